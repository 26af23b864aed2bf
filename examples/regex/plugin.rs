//! The `regex` crate as a Seam plugin.

use regex::Regex;
use seam_plugin::{Callback, Error};

struct Pattern(Regex);

fn regex_new(pattern: &str) -> Result<Pattern, regex::Error> {
    Regex::new(pattern).map(Pattern)
}

fn regex_matches(pattern: &Pattern, text: &str) -> bool {
    pattern.0.is_match(text)
}

fn regex_find(pattern: &Pattern, text: &str) -> Option<String> {
    pattern.0.find(text).map(|found| found.as_str().into())
}

/// Replaces each match with what `change` makes of it.
fn regex_replace(
    pattern: &Pattern,
    text: &str,
    change: Callback<(String,), String>,
) -> Result<String, Error> {
    let (mut changed, mut copied) = (String::new(), 0);
    for found in pattern.0.find_iter(text) {
        changed += &text[copied..found.start()];
        changed += &change.call((found.as_str().into(),))?;
        copied = found.end();
    }
    Ok(changed + &text[copied..])
}

seam_plugin::plugin! {
    type regex = Pattern;
    state fn regex_new;
    state fn regex_matches;
    state fn regex_find;
    state fn regex_replace;
}
