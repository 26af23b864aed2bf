//! [`Instr::Format`](seam_bytecode::Instr::Format): values in a failure's message.

use crate::fault::Fault;
use crate::value::Value;

/// A string longer than this is cut short.
const SHOWN_BYTES: usize = 80;

pub(super) fn format(
    template: Value,
    mut values: impl Iterator<Item = Value>,
) -> Result<Vec<u8>, Fault> {
    let mut template = template.as_text().ok_or(Fault::Expected("a string", template))?.iter();
    let mut text = Vec::new();
    while let Some(&byte) = template.next() {
        match (byte == b'%').then(|| template.next()).flatten() {
            None | Some(b'%') => text.push(byte),
            Some(&specifier) => {
                text.extend(values.next().map(|it| show(specifier, it)).unwrap_or_default().bytes())
            }
        }
    }
    Ok(text)
}

fn show(specifier: u8, value: Value) -> String {
    match (specifier, value.as_int(), value.as_text()) {
        (b'd', Some(n), _) => n.to_string(),
        (b'b', Some(n), _) => (n != 0).to_string(),
        (b'c', Some(0), _) => r"'\0'".into(),
        (b'c', Some(n), _) => format!("'{}'", (n as u8).escape_ascii()),
        (b's', _, Some(text)) if text.len() > SHOWN_BYTES => {
            format!("\"{}\"…", text[..SHOWN_BYTES].escape_ascii())
        }
        (b's', _, Some(text)) => format!("\"{}\"", text.escape_ascii()),
        (b'a', ..) => {
            format!("an array of length {}", value.as_object().map_or(0, |array| array.len()))
        }
        (b'p', ..) if value != Value::NULL => "not NULL".into(),
        _ => value.describe(),
    }
}
