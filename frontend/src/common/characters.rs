//! Names for the characters that word processors and PDFs put in place of ASCII.

use seam_base::{Diagnostic, Span};

/// Each with its name, and what was meant.
const LOOKALIKES: &[(char, &str, &str)] = &[
    ('\u{a0}', "no-break space", " "),
    ('\u{ad}', "soft hyphen", "-"),
    ('\u{b4}', "acute accent", "'"),
    ('\u{d7}', "multiplication sign", "*"),
    ('\u{f7}', "division sign", "/"),
    ('\u{2c6}', "circumflex accent", "^"),
    ('\u{2dc}', "small tilde", "~"),
    ('\u{37e}', "Greek question mark", ";"),
    ('\u{2002}', "en space", " "),
    ('\u{2003}', "em space", " "),
    ('\u{2007}', "figure space", " "),
    ('\u{2009}', "thin space", " "),
    ('\u{200b}', "zero-width space", ""),
    ('\u{2010}', "hyphen", "-"),
    ('\u{2011}', "no-break hyphen", "-"),
    ('\u{2013}', "en dash", "-"),
    ('\u{2014}', "em dash", "-"),
    ('\u{2018}', "curly left single quotation mark", "'"),
    ('\u{2019}', "curly right single quotation mark", "'"),
    ('\u{201c}', "curly left double quotation mark", "\""),
    ('\u{201d}', "curly right double quotation mark", "\""),
    ('\u{201e}', "curly low double quotation mark", "\""),
    ('\u{2026}', "ellipsis", "..."),
    ('\u{202f}', "narrow no-break space", " "),
    ('\u{2192}', "right arrow", "->"),
    ('\u{2212}', "minus sign", "-"),
    ('\u{2217}', "asterisk operator", "*"),
    ('\u{2260}', "not-equal sign", "!="),
    ('\u{2264}', "less-or-equal sign", "<="),
    ('\u{2265}', "greater-or-equal sign", ">="),
    ('\u{3000}', "ideographic space", " "),
    ('\u{fb00}', "ligature ff", "ff"),
    ('\u{fb01}', "ligature fi", "fi"),
    ('\u{fb02}', "ligature fl", "fl"),
    ('\u{fb03}', "ligature ffi", "ffi"),
    ('\u{feff}', "byte-order mark", ""),
    ('\u{ff08}', "full-width left parenthesis", "("),
    ('\u{ff09}', "full-width right parenthesis", ")"),
    ('\u{ff0c}', "full-width comma", ","),
    ('\u{ff1b}', "full-width semicolon", ";"),
];

/// An error at the first character of `rest`, which starts at `span`. Its name ends the message.
pub(crate) fn unwanted(problem: &str, span: Span, rest: &str) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    let span = Span { end: span.start + character.len_utf8() as u32, ..span };
    let error = |name: String| Diagnostic::error(span, format!("{problem} {name}"));
    let code = format!("U+{:04X}", u32::from(character));
    match LOOKALIKES.iter().find(|lookalike| lookalike.0 == character) {
        Some(&(_, name, meant)) => error(format!("{code} ({name})")).help(match meant {
            "" => "delete it".into(),
            " " => "type an ordinary space in its place".into(),
            _ => format!("type `{meant}` in its place"),
        }),
        None if character == char::REPLACEMENT_CHARACTER => {
            Diagnostic::error(span, "the file is not valid UTF-8 here")
                .help("save it as UTF-8, and retype any curly quote or no-break space")
        }
        None if character.is_ascii_graphic() => error(format!("`{character}`")),
        None if character.is_alphanumeric() => error(format!("`{character}` ({code})")),
        None => error(code),
    }
}

/// Like [`unwanted`], for the first character of `text` that is one of `these`, if it has any.
pub(crate) fn first_unwanted(
    problem: &str,
    span: Span,
    text: &str,
    these: impl FnMut(char) -> bool,
) -> Option<Diagnostic> {
    let at = text.find(these)?;
    Some(unwanted(problem, Span { start: span.start + at as u32, ..span }, &text[at..]))
}

pub(crate) fn is_curly_quote(character: char) -> bool {
    ('\u{2018}'..='\u{201e}').contains(&character)
}
