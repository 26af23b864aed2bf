//! Makes a program's text fit to show. A name or a message could otherwise drive the terminal.

use std::borrow::Cow;

/// A name can be as long as a file.
const SHOWN_CHARACTERS: usize = 2_000;

/// Whether a terminal would obey the character, or XML refuse it.
pub fn is_unprintable(character: char) -> bool {
    let is_layout = matches!(character, '\n' | '\t');
    let reorders_text = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_noncharacter = matches!(character, '\u{fffe}' | '\u{ffff}');
    (character.is_control() && !is_layout) || reorders_text || is_noncharacter
}

/// The text with nothing in it but ordinary characters, tabs and line ends.
pub fn printable(text: &str) -> String {
    text.replace(is_unprintable, "\u{fffd}")
}

/// The start of the text, if the whole is too long for a message.
pub fn shortened(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// A name from a program, which must not pass for several lines of a report.
pub fn one_line(text: &str) -> Cow<'_, str> {
    let text = shortened(text);
    if text.contains(|character| character == '\n' || is_unprintable(character)) {
        return printable(&text).replace('\n', "\u{fffd}").into();
    }
    text
}
