//! The process's standard streams.

use std::env;
use std::io::{self, IsTerminal, Write};

use seam_engine::{Error, Host, Session, Style};

pub fn host() -> Host {
    Host::new(Box::new(io::stdin().lock()), Box::new(io::stdout()), io::stdout().is_terminal())
}

pub fn style() -> Style {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    if io::stderr().is_terminal() && !is_refused { Style::Coloured } else { Style::Plain }
}

pub fn report(text: &str) {
    // If standard error is closed, there is nowhere left to say so.
    _ = io::stderr().write_all(text.as_bytes());
}

/// Compiles, and reports the warnings whatever the outcome.
pub fn with_warnings<T>(
    session: &mut Session,
    compile: impl FnOnce(&mut Session) -> Result<T, Error>,
) -> Result<T, Error> {
    let compiled = compile(session);
    let warnings = session.render_warnings(style());
    report(&warnings);
    report(if warnings.is_empty() || compiled.is_ok() { "" } else { "\n" });
    compiled
}
