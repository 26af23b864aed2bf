//! Recognises the habits of other languages, and shows FunLang's way.

use seam_base::{Diagnostic, Span};
use seam_bytecode::Compare;

use super::Parser;
use crate::common::Fallible;
use crate::funlang::ast::{Expr, ExprKind, Name, Operator, is_constructor};
use crate::funlang::lexer::Token;

const MATCH_FORM: &str = "write `match e { pattern => e, pattern => e }`";

/// What to write in place of a word that means something in another language.
pub(in crate::funlang) fn instead_of(word: &str) -> Option<&'static str> {
    Some(match word {
        "return" => "a function gives the value of its last expression, so write that alone",
        "while" | "for" | "loop" => {
            "write a function that calls itself, or use `list_each` or `list_fold` from <list>"
        }
        "fn" | "func" | "function" => {
            "write `def f(x: int): int { … }` as an item, or `fun (x) { … }` as an expression"
        }
        "var" | "val" | "const" => "write `let x = … in …`",
        "then" => "write `if c { … } else { … }`",
        "elif" | "elsif" => "write `else if`",
        "case" | "switch" => MATCH_FORM,
        "and" => "write `&&`",
        "or" => "write `||`",
        "not" => "write `!`",
        "mod" => "write `%`",
        "True" | "False" => "write `true` or `false`",
        "null" | "nil" | "NULL" => "write `None` for a missing value, or `[]` for an empty list",
        "List" | "Map" => {
            "write `use <list>` or `use <map>`, and then a call such as `list_map(l, f)`"
        }
        "Ok" | "Error" => "declare it: `type result[a] = | Ok(a) | Error(string)`",
        "raise" | "failwith" => "`throw`, in <exn>, throws an exception",
        _ => return None,
    })
}

fn refuse(span: Span, message: &str, help: impl Into<String>) -> Fallible<()> {
    Err(Diagnostic::error(span, message).help(help))
}

impl<'a> Parser<'a> {
    /// Improves the error for a token that nothing expected, if it looks like some habit.
    pub(super) fn with_habit_in_mind(&self, error: Diagnostic) -> Diagnostic {
        let (last, last_text) = self.tokens.last_taken();
        let next = self.tokens.peek();
        if !error.message.starts_with("expected") || next == Token::End {
            return error;
        }
        let words = [
            (last, last_text, self.tokens.previous()),
            (next, self.tokens.text(), self.tokens.span()),
        ];
        for (token, word, span) in words {
            if let Some(help) = instead_of(word)
                && token == Token::Name
                && !self.tokens.has_after(
                    &[Token::Def, Token::Fun, Token::Let, Token::LeftParen, Token::Comma],
                    word,
                )
            {
                return Diagnostic::error(span, format!("FunLang has no `{word}`")).help(help);
            }
        }

        let is_argument = matches!(
            next,
            Token::Name
                | Token::Number
                | Token::Float
                | Token::Text
                | Token::Character
                | Token::True
                | Token::False
        );
        let span = self.tokens.span();
        let (message, help) = match next {
            Token::Name if last == Token::Number && self.tokens.text().starts_with('_') => {
                ("a number cannot have `_` in it", "write its digits together")
            }
            Token::Character if last == Token::Name && self.tokens.previous().end == span.start => {
                ("a name cannot have `'` in it", "it is made of letters, digits and `_`")
            }
            Token::Comma if error.message.starts_with("expected a name") => {
                return error
                    .help("to match two values, pair them: `match (a, b) { (p, q) => e }`");
            }
            _ if last == Token::Name && is_argument && !self.tokens.starts_line() => {
                let call = format!("{last_text}({})", self.tokens.text());
                return error
                    .help(format!("if this is a call, its arguments go in brackets: `{call}`"));
            }
            Token::Colon if self.tokens.peek_at(1) == Token::Colon => {
                ("FunLang has no `::`", "write `[first, ..rest]`")
            }
            Token::Colon if self.tokens.peek_at(1) == Token::Equal => {
                ("FunLang has no `:=`", "`write(r, v)`, in <state>, changes a reference")
            }
            Token::LeftBracket if last == Token::Name && !self.tokens.starts_line() => (
                "brackets cannot follow a value",
                "use `array_get` for an array, or a pattern for a list; type arguments are inferred",
            ),
            Token::FatArrow => {
                return error.help("if an arm starts on this line, end the one before it with `,`");
            }
            Token::Arrow if last == Token::RightParen => {
                return error.help("write `:` before the type of a result");
            }
            _ => return error,
        };
        Diagnostic::error(span, message).help(help)
    }

    pub(super) fn no_expression(&self) -> Diagnostic {
        use Token::{
            Arrow, Bar, Comma, Dot, End, Equal, LeftBrace, Minus, Plus, RightBrace, RightParen,
            Semicolon, Slash, Star,
        };
        let last = self.tokens.previous();
        let (span, message, help) = match (self.tokens.last_taken().0, self.tokens.peek()) {
            (Semicolon, RightBrace | RightParen | Comma | End) => (
                last,
                "this `;` has no expression after it",
                "remove it: `;` goes between expressions, and the last one gives the value",
            ),
            (Plus | Minus | Star | Slash, Dot) => (
                last.to(self.tokens.span()),
                "this is not an operator",
                "`+`, `-`, `*` and `/` work on floats too",
            ),
            (Plus | Minus | Star | Slash, Equal) => (
                last.to(self.tokens.span()),
                "a variable cannot be changed",
                "give the new value a name with `let`",
            ),
            (Token::Less, Token::Greater) => (
                last.to(self.tokens.span()),
                "FunLang has no `<>`",
                "`!=` compares, and `+` joins strings",
            ),
            (Token::LeftParen, Star) => {
                (last.to(self.tokens.span()), "this is not a comment", "write `// …` or `/* … */`")
            }
            (LeftBrace, Token::Rest) => {
                (self.tokens.span(), "a record has no `..`", "write `{ old with field: new }`")
            }
            (Token::Fst | Token::Snd, RightParen | Comma) => (
                last,
                "this is a keyword, and not a function",
                "to pass it to one, write `fun (p) { fst p }`",
            ),
            (Plus, Plus) if last != self.tokens.span() => (
                last.to(self.tokens.span()),
                "FunLang has no `++`",
                "`+` joins strings, and `list_append` lists",
            ),
            (Bar, Token::Greater) => {
                (last.to(self.tokens.span()), "FunLang has no `|>`", "write the call: `f(x)`")
            }
            (_, Dot) if self.tokens.peek_at(1) == Token::Number => (
                self.tokens.span(),
                "a float needs a digit before its point",
                "write it as in `0.5`",
            ),
            (LeftBrace, RightBrace) => {
                return self
                    .tokens
                    .unexpected("an expression")
                    .help("to do nothing, write `{ () }`");
            }
            (_, Arrow) => {
                return self
                    .tokens
                    .unexpected("an expression")
                    .help("a function is written `fun (x) { … }`");
            }
            _ => return self.tokens.unexpected("an expression"),
        };
        Diagnostic::error(span, message).help(help)
    }

    pub(super) fn no_pattern(&self) -> Diagnostic {
        let error = self.tokens.unexpected("a pattern");
        if self.tokens.peek() == Token::Bar { error.help(MATCH_FORM) } else { error }
    }

    /// `match e with | …`
    pub(super) fn refuse_match_with(&self) -> Fallible<()> {
        if self.tokens.text() == "with" && self.tokens.peek_at(1) != Token::LeftBrace {
            return refuse(
                self.tokens.span(),
                "the arms of a `match` go in braces, with no `with`",
                MATCH_FORM,
            );
        }
        // `match e with { p => …`, which starts as the paper's form would with a variable `with`.
        let mut ahead = (2..16).map(|ahead| self.tokens.peek_at(ahead));
        let first_sign =
            ahead.find(|it| matches!(it, Token::FatArrow | Token::Match | Token::RightBrace));
        if self.tokens.text() == "with" && first_sign == Some(Token::FatArrow) {
            return refuse(self.tokens.span(), "a `match` has no `with`", MATCH_FORM);
        }
        Ok(())
    }

    /// What may follow a pattern elsewhere.
    pub(super) fn refuse_other_arrow(&self) -> Fallible<()> {
        let span = self.tokens.span();
        match self.tokens.peek() {
            Token::Arrow => refuse(span, "an arm is written with `=>`", MATCH_FORM),
            Token::Bar => refuse(span, "an arm has only one pattern", "write an arm for each"),
            _ if self.tokens.text() == "when" => {
                refuse(span, "a guard starts with `if`", "write `pattern if condition => e`")
            }
            _ => Ok(()),
        }
    }

    /// `let rec f`, `let mut x` and `let f x =`
    pub(super) fn refuse_local_function(&self) -> Fallible<()> {
        if self.tokens.peek() != Token::Name {
            return Ok(());
        }
        let span = self.tokens.span();
        let is_call =
            self.tokens.peek_at(1) == Token::LeftParen && !is_constructor(self.tokens.text());
        match self.tokens.text() {
            _ if self.tokens.peek_at(1) != Token::Name && !is_call => Ok(()),
            "mut" => refuse(
                span,
                "a variable cannot be changed",
                "`alloc`, in <state>, makes a reference",
            ),
            _ => refuse(
                span,
                "a `let` has no parameters",
                "write `def f(x: int): int { … }`, or `let f = fun f(x) { … } in …`; both can call themselves",
            ),
        }
    }

    /// `fun x -> e` and `fun (x) -> e`
    pub(super) fn refuse_fun_with_arrow(&self, name: Name) -> Fallible<()> {
        let has_bare_params =
            self.tokens.previous() == name.span && self.tokens.peek() == Token::Name;
        if has_bare_params || matches!(self.tokens.peek(), Token::Arrow | Token::FatArrow) {
            return refuse(
                self.tokens.span(),
                "a `fun` has its parameters in brackets, and its body in braces",
                "write `fun (x) { … }`",
            );
        }
        Ok(())
    }

    /// `1.`
    pub(super) fn refuse_bare_point(&self) -> Fallible<()> {
        let span = self.tokens.span();
        match (self.tokens.last_taken(), self.tokens.peek_at(1)) {
            ((Token::Number, digits), _) => {
                refuse(span, "a float needs a digit after its point", format!("write `{digits}.0`"))
            }
            (_, Token::Number) => refuse(
                span,
                "a field has a name",
                "`fst` and `snd` take a pair apart, and so does a pattern",
            ),
            _ => Ok(()),
        }
    }

    /// `{ x = 1, y = 2 }`, where `first` is `x = 1`.
    pub(super) fn refuse_fields_with_equals(&self, first: &Expr) -> Fallible<()> {
        let is_equation =
            matches!(first.kind, ExprKind::Binary(Operator::Compare(Compare::Eq), ..));
        if is_equation && self.tokens.peek() == Token::Comma {
            return refuse(first.span, "a field is written with `:`", "write `{ x: 1, y: 2 }`");
        }
        Ok(())
    }

    /// A variable that is called `state`, `exn` or `io`.
    pub(super) fn refuse_effect_as_name(&self) -> Fallible<()> {
        if matches!(self.tokens.peek_at(1), Token::LeftBrace | Token::End) {
            return Ok(());
        }
        let word = self.tokens.text();
        refuse(
            self.tokens.span(),
            &format!("`{word}` is a keyword, and must have `{{` after it"),
            "a variable needs another name",
        )
    }

    /// `type t = A | B`, where `A` starts at `first`.
    pub(super) fn refuse_variant_without_bar(&self, first: Span) -> Fallible<()> {
        let has_payload =
            self.tokens.peek() == Token::LeftParen && self.tokens.span().start == first.end;
        let is_capital = is_constructor(self.tokens.last_taken().1);
        let is_payload_of_type = has_payload
            && is_capital
            && matches!(self.tokens.text_at(1), "int" | "float" | "string" | "bool");
        if self.tokens.peek() == Token::Bar || is_payload_of_type {
            return refuse(first, "a variant starts with `|`", "write `type t = | A | B(int)`");
        }
        Ok(())
    }

    /// `| A of int`
    pub(super) fn refuse_of(&self, constructor: Name) -> Fallible<()> {
        if self.tokens.text() == "of" && !self.tokens.starts_line() {
            let help = format!("write `{}(int, string)`", constructor.text);
            return refuse(self.tokens.span(), "a constructor's payload goes in brackets", help);
        }
        Ok(())
    }

    /// What may follow a type elsewhere: `list<int>`, `int list` and `int -> int`.
    pub(super) fn refuse_type_habits(&self) -> Fallible<()> {
        let span = self.tokens.span();
        let is_holder = matches!(self.tokens.text(), "list" | "option")
            && self.tokens.peek_at(1) != Token::LeftParen;
        match self.tokens.peek() {
            Token::Less => refuse(
                span,
                "a type's arguments go in square brackets",
                "write it as in `list[int]`",
            ),
            Token::Name
                if is_holder
                    && !self.tokens.starts_line()
                    && self.tokens.peek_at(1) != Token::End =>
            {
                refuse(
                    span,
                    "a type's arguments follow its name",
                    format!("write it as in `{}[int]`", self.tokens.text()),
                )
            }
            Token::Arrow | Token::EffectOpen => refuse(
                span,
                "a function's parameters go in brackets",
                "write it as in `(int) -> int`",
            ),
            _ => Ok(()),
        }
    }
}
