//! Entries at the prompt, one on each line. A line such as `:fun` changes the language.

#![no_main]

use seam_engine::internal::Style;
use seam_frontend::{C0, LANGUAGES};
use seam_repl::{Answer, Workspace};

libfuzzer_sys::fuzz_target!(|lines: &str| {
    let (mut workspace, mut host) = (Workspace::new(seam_fuzz::session()), seam_fuzz::host());
    let mut machine = workspace.machine(seam_fuzz::LIMITS).unwrap();
    let mut language = C0;
    for line in lines.lines() {
        if let Some(next) =
            LANGUAGES.iter().find(|it| line.strip_prefix(':') == Some(it.prompt.name))
        {
            language = next;
            continue;
        }
        workspace.read(language, line);
        let scope = &mut machine.enter(&mut host);
        let evaluated =
            workspace.evaluate(scope, language, line, &[], &mut |workspace, scope, answer| {
                if let Answer::Value { value, seen, .. } = answer {
                    workspace.viewer(scope.machine()).show(scope.view(value), seen);
                }
                Ok(())
            });
        evaluated.unwrap_or_else(|error| _ = workspace.render(&error, Style::Plain));
    }
});
