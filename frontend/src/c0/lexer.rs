//! C0's tokens, annotations and `#use` lines.

use logos::Logos;
use seam_base::limits::count_token;
use seam_base::{Diagnostic, Span};

use crate::common::Fallible;
use crate::common::characters::{first_unwanted, is_curly_quote};
use crate::common::lexical::{LexError, STRAY, rest_of_line};
use crate::common::tokens::{Tokens, lex_from, span_of, tokens};
use crate::{Source, Use, Used};

tokens! {
    Int "int", Bool "bool", Char "char", String "string", Void "void", Struct "struct",
    Typedef "typedef", If "if", Else "else", While "while", For "for", Continue "continue",
    Break "break", Return "return", Assert "assert", Error "error", True "true", False "false",
    Null "NULL", Alloc "alloc", AllocArray "alloc_array",
    Requires "requires", Ensures "ensures", LoopInvariant "loop_invariant",
    Result "\\result", Length "\\length", HasTag "\\hastag",
    LeftParen "(", RightParen ")", LeftBracket "[", RightBracket "]", LeftBrace "{", RightBrace "}",
    Comma ",", Semicolon ";", Dot ".", Arrow "->", Question "?", Colon ":",
    Bang "!", Tilde "~", Plus "+", Minus "-", Star "*", Slash "/", Percent "%",
    ShiftLeft "<<", ShiftRight ">>", Ampersand "&", Caret "^", Bar "|", And "&&", Or "||",
    Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=", Equal "==", NotEqual "!=",
    Assign "=", PlusAssign "+=", MinusAssign "-=", StarAssign "*=", SlashAssign "/=",
    PercentAssign "%=", ShiftLeftAssign "<<=", ShiftRightAssign ">>=", AmpersandAssign "&=",
    CaretAssign "^=", BarAssign "|=", Increment "++", Decrement "--",
    LineAnnotation "//@", BlockAnnotation "/*@", AnnotationEnd "@*/", At "@",
    ;
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex(r"[0-9][A-Za-z0-9_]*(\.[0-9]+)?")]
    Number,
    #[token("#", directive)]
    Directive,
}

/// Consumes the rest of a directive. A backslash at the end of a line continues it.
fn directive(lexer: &mut logos::Lexer<Token>) {
    rest_of_line(lexer);
    while lexer.slice().ends_with('\\') && !lexer.remainder().is_empty() {
        lexer.bump(1);
        rest_of_line(lexer);
    }
}

fn is_understood(directive: &str) -> bool {
    directive.starts_with("#use") || directive.starts_with("#seam")
}

/// The tokens of a file. Every annotation is closed by an `AnnotationEnd`, a line's included.
pub(super) fn tokenise(source: Source<'_>) -> Fallible<Tokens<'_, Token>> {
    let mut tokens = Vec::with_capacity(source.text.len() / 4);
    let mut open: Option<(Token, Span)> = None;
    let mut previous_end = 0;
    for (token, range) in Token::lexer(source.text).spanned() {
        let span = span_of(source.id, range.clone());
        if matches!(open, Some((Token::LineAnnotation, _)))
            && source.text[previous_end..range.start].contains('\n')
        {
            tokens.push((Token::AnnotationEnd, span_of(source.id, previous_end..previous_end)));
            open = None;
        }
        previous_end = range.end;
        let text = &source.text[range.clone()];
        let stray = |error: LexError| error.at(span, &source.text[range.start..]);
        match (token.map_err(stray)?, open) {
            (Token::Comment, Some((Token::LineAnnotation, _))) if text.contains('\n') => {
                return Err(Diagnostic::error(
                    span,
                    "a comment in a `//@` annotation must end on its line",
                ));
            }
            // cc0 refuses any last line of these kinds that has no end. One that means something
            // is let through, because editors save those.
            (token, _)
                if range.end == source.text.len()
                    && (token == Token::Directive && !is_understood(text) || text == "//") =>
            {
                return Err(Diagnostic::error(span, "the file stops in the middle of this line")
                    .help("end the line, or remove it"));
            }
            (Token::Comment, _) | (Token::At, Some(_)) => continue,
            (Token::LineAnnotation | Token::BlockAnnotation, Some((_, outer))) => {
                return Err(Diagnostic::error(span, "annotations do not nest")
                    .also(outer, "this one is still open"));
            }
            (token @ (Token::LineAnnotation | Token::BlockAnnotation), None) => {
                open = Some((token, span))
            }
            (Token::AnnotationEnd, Some((Token::BlockAnnotation, _))) => open = None,
            (Token::At | Token::AnnotationEnd, _) => {
                return Err(stray(LexError::Stray)
                    .help("a contract starts with `//@`, with no space in it"));
            }
            _ => {}
        }
        count_token(span);
        tokens.extend(token.map(|token| (token, span)));
    }
    match open {
        Some((Token::BlockAnnotation, opening)) => {
            return Err(Diagnostic::error(opening, "this annotation is never closed")
                .help("end it with `@*/`"));
        }
        Some(_) => {
            tokens.push((Token::AnnotationEnd, span_of(source.id, previous_end..previous_end)))
        }
        None => {}
    }
    Ok(Tokens::new(source, tokens))
}

/// The `#use` lines at the top of a file. The parser reports any that come later.
pub(super) fn uses(source: Source) -> Fallible<Vec<Use>> {
    let directives = lex_from::<Token>(source, 0)
        .map_while(|token| token.ok().filter(|it| it.0 == Token::Directive));
    directives
        .filter_map(|(_, span)| parse_use(&source.text[span.range()], span).transpose())
        .collect()
}

/// The `#seam` lines of a library's header, up to anything that is no token.
pub(super) fn seam_lines(source: Source) -> Vec<Span> {
    let tokens = lex_from::<Token>(source, 0).map_while(Result::ok);
    let directives = tokens.filter(|token| token.0 == Token::Directive).map(|token| token.1);
    directives.filter(|span| source.text[span.range()].starts_with("#seam")).collect()
}

/// Whether C0 allows `text` as the name of a function.
pub(super) fn is_c0_name(text: &str) -> bool {
    Token::lexer(text).eq([Ok(Token::Name)])
}

/// What a directive uses, if it is a `#use`.
pub(super) fn parse_use(line: &str, span: Span) -> Fallible<Option<Use>> {
    let rest = line.strip_prefix("#use").filter(|rest| !rest.starts_with(char::is_alphanumeric));
    let Some(rest) = rest.map(str::trim_start) else { return Ok(None) };
    let library = rest.strip_prefix('<').and_then(|rest| rest.split_once('>'));
    let file = rest.strip_prefix('"').and_then(|rest| rest.split_once('"'));
    let (target, after) = match (library, file) {
        (Some((name, after)), _) => (Used::Library(name.to_owned()), after),
        (_, Some((path, after))) => (Used::File(path.to_owned()), after),
        _ => {
            let expected = Diagnostic::error(span, "expected `#use <LIBRARY>` or `#use \"FILE\"`");
            return Err(first_unwanted(STRAY, span, line, is_curly_quote).unwrap_or(expected));
        }
    };
    let end = span.end - after.len() as u32;
    let after = after.trim();
    let is_comment = after.starts_with("//") || after.starts_with("/*") && after.ends_with("*/");
    if !after.is_empty() && !is_comment {
        let message =
            if after == ";" { "`#use` takes no `;`" } else { "`#use` must be alone on its line" };
        return Err(Diagnostic::error(Span { start: end, ..span }, message));
    }
    Ok(Some(Use { target, span: Span { end, ..span } }))
}
