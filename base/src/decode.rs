//! From the bytes of a file, as an editor saved them, to text.

/// Follows a byte-order mark, and ends every line with `\n`. Bytes that are not text become
/// U+FFFD, which is harmless in a comment and an error anywhere else.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, ..] => utf8(&bytes[3..]),
        [0xFF, 0xFE, ..] => utf16(&bytes[2..], u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(&bytes[2..], u16::from_be_bytes),
        // No program has a NUL in it, so one beside the first character means UTF-16.
        [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    };
    if !text.contains('\r') {
        return text;
    }
    // Among real line ends, a lone CR is only white space, as it is to cc0.
    let text = text.replace("\r\n", "\n");
    if text.matches('\r').count() > text.matches('\n').count() {
        text.replace('\r', "\n")
    } else {
        text
    }
}

fn utf8(bytes: &[u8]) -> String {
    // The strict check is much the faster.
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    // One character for each bad byte keeps the columns of a Latin-1 file right.
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|it| {
            it.valid().chars().chain(it.invalid().iter().map(|_| char::REPLACEMENT_CHARACTER))
        })
        .collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd) = bytes.as_chunks();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    characters
        .chain(odd.iter().map(|_| None))
        .map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}
