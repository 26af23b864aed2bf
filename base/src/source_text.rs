//! The text of a file, and the way from a byte in it to a line and a column.

use std::sync::OnceLock;

/// Decoded text, in which every line ends with `\n` alone.
#[derive(Debug, Default)]
pub struct SourceText {
    text: String,
    /// Where each line but the first starts. Most files never need it, so it is found on demand.
    line_starts: OnceLock<Vec<u32>>,
}

/// A place as an editor shows it. Both numbers count from 1, and a column is one character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl SourceText {
    pub fn new(text: String) -> Self {
        Self { text, line_starts: OnceLock::new() }
    }

    /// The line that the byte at `offset` is on, counted from 1.
    pub fn line(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) + 1
    }

    /// The line and column of the byte at `offset`.
    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let line_start = if line == 1 { 0 } else { self.line_starts()[line - 2] };
        let before = self.text.get(line_start as usize..offset as usize).unwrap_or_default();
        Position { line, column: before.chars().count() + 1 }
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            self.text.match_indices('\n').map(|(offset, _)| offset as u32 + 1).collect()
        })
    }
}

impl std::ops::Deref for SourceText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_a_line_owns_its_end() {
        let text = SourceText::new("é x\n\ny".into());
        let at = |offset| text.position(offset);
        assert_eq!(at(3), Position { line: 1, column: 3 });
        assert_eq!(at(4), Position { line: 1, column: 4 });
        assert_eq!(at(5), Position { line: 2, column: 1 });
        assert_eq!(at(7), Position { line: 3, column: 2 });
    }
}
