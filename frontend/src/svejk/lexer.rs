//! Švejk's tokens.

use logos::Lexer;

use crate::common::lexical::rest_of_line;
use crate::common::tokens::tokens;

tokens! {
    Use "use", Import "import", Export "export", Def "def", Struct "struct", Let "let",
    If "if", Else "else", While "while", For "for", In "in", Return "return", Free "free",
    And "and", Or "or", True "true", False "false", Nil "nil",
    Int "int", Bool "bool", Alpha "alpha" | "α",
    LeftParen "(", RightParen ")", LeftBracket "[", RightBracket "]", LeftBrace "{", RightBrace "}",
    Comma ",", Semicolon ";", Colon ":", Dot ".", Arrow "->" | "→", Assign "=", Push "<<",
    Plus "+", Minus "-", Star "*", Slash "/", Percent "%", Bang "!", Ampersand "&",
    Equal "==", NotEqual "!=", Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=",
    ;
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[token("#", length_or_comment)]
    Length,
}

/// `#` is the length of an operand that it touches, and otherwise starts a comment.
fn length_or_comment(lexer: &mut Lexer<Token>) -> Token {
    let is_in_name = |it: char| it.is_ascii_alphanumeric() || it == '_';
    let before = &lexer.source()[..lexer.span().start];
    let follows_operand = before.ends_with(|it| is_in_name(it) || matches!(it, ')' | ']' | '!'));
    if follows_operand
        || lexer.remainder().starts_with(|it| is_in_name(it) || matches!(it, '(' | '['))
    {
        return Token::Length;
    }
    rest_of_line(lexer);
    Token::Comment
}
