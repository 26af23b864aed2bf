//! Comments and literals. Every language takes C0's.

use logos::{Lexer, Logos};
use seam_base::{Diagnostic, Span};

use super::Fallible;
use super::characters::{first_unwanted, is_curly_quote, unwanted};

pub(crate) const STRAY: &str = "unexpected character";

/// Why some text is not a token.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum LexError {
    #[default]
    Stray,
    OpenComment,
    OpenString,
    OpenChar,
}

impl LexError {
    /// `rest` is the source from the start of `span`.
    pub fn at(self, span: Span, rest: &str) -> Diagnostic {
        let opening = |len: usize| Span { end: span.start + len as u32, ..span };
        match self {
            Self::OpenComment => Diagnostic::error(opening(2), "this comment is never closed")
                .help("comments nest: each `/*` needs its own `*/`"),
            Self::OpenString | Self::OpenChar
                if let Some(curly) = first_unwanted(
                    "a literal cannot end with",
                    span,
                    &rest[..span.range().len()],
                    is_curly_quote,
                ) =>
            {
                curly
            }
            Self::OpenString => Diagnostic::error(span, "this string is not closed on its line"),
            Self::OpenChar => Diagnostic::error(opening(1), "this character is not closed"),
            Self::Stray => unwanted(STRAY, span, rest),
        }
    }
}

/// Consumes the rest of a comment after its `/*`.
pub(crate) fn block_comment<'s, T>(lexer: &mut Lexer<'s, T>) -> Result<(), LexError>
where
    T: Logos<'s, Source = str>,
{
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut at) = (1, 0);
    while depth > 0 {
        match rest.get(at..at + 2).ok_or(LexError::OpenComment)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    Ok(())
}

/// Consumes the rest of the line, but not its end.
pub(crate) fn rest_of_line<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

/// Consumes the rest of a string or a character after its opening quote.
pub(crate) fn quoted<'s, T>(lexer: &mut Lexer<'s, T>) -> Result<(), LexError>
where
    T: Logos<'s, Source = str>,
{
    let (quote, error) = if lexer.slice() == "'" {
        (b'\'', LexError::OpenChar)
    } else {
        (b'"', LexError::OpenString)
    };
    let mut escaped = false;
    for (at, byte) in lexer.remainder().bytes().enumerate().take_while(|&(_, byte)| byte != b'\n') {
        if byte == quote && !escaped {
            lexer.bump(at + 1);
            return Ok(());
        }
        escaped = byte == b'\\' && !escaped;
    }
    rest_of_line(lexer);
    Err(error)
}

/// The bytes between the quotes of `literal`.
pub(crate) fn string_literal(literal: &str, span: Span) -> Fallible<Vec<u8>> {
    let mut bytes = Vec::with_capacity(literal.len());
    let mut characters = literal[..literal.len() - 1].char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        let place = |len: usize| {
            let start = span.start + at as u32;
            Span { start, end: start + len as u32, ..span }
        };
        if character.is_control() || character == char::REPLACEMENT_CHARACTER {
            let error = unwanted("a literal cannot hold", place(0), &literal[at..]);
            let is_control = character.is_control();
            return Err(if is_control {
                error.help("write an escape, such as `\\t`")
            } else {
                error
            });
        }
        if character != '\\' {
            bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
            continue;
        }
        bytes.push(match characters.next().map_or('\\', |(_, escape)| escape) {
            'n' => b'\n',
            't' => b'\t',
            'r' => b'\r',
            'a' => 0x07,
            'b' => 0x08,
            'v' => 0x0b,
            'f' => 0x0c,
            '0' if literal.starts_with('\'') => 0,
            '0' => return Err(Diagnostic::error(place(2), "a string cannot hold `\\0`")),
            quote @ ('\\' | '\'' | '"') => quote as u8,
            other => {
                return Err(Diagnostic::error(
                    place(1 + other.len_utf8()),
                    "this is not an escape",
                )
                .help(r#"the escapes are \n \t \r \a \b \v \f \\ \' \" and, in a char, \0"#));
            }
        });
    }
    Ok(bytes)
}

pub(crate) fn char_literal(literal: &str, span: Span) -> Fallible<u8> {
    match string_literal(literal, span)?[..] {
        [byte] => Ok(byte),
        [] => Err(Diagnostic::error(span, "a char cannot be empty")),
        _ if let Some(error) = not_ascii("a char", literal, span) => Err(error),
        _ => Err(Diagnostic::error(span, "a char holds one character")
            .help("a string is written in double quotes")),
    }
}

pub(crate) fn not_ascii(what: &str, literal: &str, span: Span) -> Option<Diagnostic> {
    let problem =
        (!literal.is_ascii()).then(|| format!("{what} must be ASCII, so it cannot hold"))?;
    first_unwanted(&problem, span, literal, |character| !character.is_ascii())
}

/// A 63-bit integer, from its decimal digits.
pub(crate) fn int_literal(digits: &str, negative: bool, span: Span) -> Fallible<i64> {
    use seam_bytecode::{MAX_INT, MIN_INT};
    let signed = digits.parse::<i64>().ok().map(|n| if negative { -n } else { n });
    signed.filter(|n| (MIN_INT..=MAX_INT).contains(n)).ok_or_else(|| {
        Diagnostic::error(span, "this integer does not fit in 63 bits")
            .help(format!("integers run from {MIN_INT} to {MAX_INT}"))
    })
}
