//! FunLang's tokens. The names of types are not reserved.

use seam_linker::{Diagnostic, Effect};

use crate::common::Fallible;
use crate::common::lexical::string_literal;
use crate::common::tokens::{Tokens, lex_from, tokens};
use crate::{Source, Use, Used};

tokens! {
    Use "use", Import "import", Export "export", Type "type", Def "def", Let "let", In "in",
    If "if", Else "else", Match "match", Fun "fun", True "true", False "false",
    Fst "fst", Snd "snd", Inl "inl", Inr "inr", Fold "fold", Unfold "unfold",
    State "state", Exn "exn", Io "io", Mu "mu" | "μ",
    LeftParen "(", RightParen ")", LeftBrace "{", RightBrace "}",
    Comma ",", Semicolon ";", Colon ":", Dot ".",
    Arrow "->" | "→", EffectOpen "-[", EffectClose "]->" | "]→",
    Plus "+", Minus "-", Star "*" | "×", Slash "/", Percent "%", Bang "!", And "&&", Or "||",
    Equal "=", NotEqual "!=", Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=",
    DoubleEqual "==",
    ;
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
}

impl Token {
    pub fn effect(self) -> Option<Effect> {
        match self {
            Self::State => Some(Effect::State),
            Self::Exn => Some(Effect::Exn),
            Self::Io => Some(Effect::Io),
            _ => None,
        }
    }
}

pub(super) fn uses(source: Source) -> Fallible<Vec<Use>> {
    /// `use < name >` has the most.
    const TOKENS_IN_A_USE: usize = 4;
    // The last one is usually near the top, and what follows it need not be read.
    let last = source.text.match_indices("use").last().map_or(0, |(at, _)| at);
    let (mut tokens, mut uses) = (lex_from::<Token>(source, 0), Vec::new());
    while let Some((token, span)) =
        tokens.next().transpose()?.filter(|it| it.1.range().start <= last)
    {
        if token == Token::Use {
            let written = lex_from(source, span.range().start).take(TOKENS_IN_A_USE);
            uses.push(parse_use(&mut Tokens::new(source, written.collect::<Fallible<_>>()?))?);
        }
    }
    Ok(uses)
}

pub(super) fn parse_use(tokens: &mut Tokens<Token>) -> Result<Use, Diagnostic> {
    let start = tokens.expect(Token::Use)?;
    let target = if tokens.eat(Token::Less) {
        if tokens.peek() != Token::Name && tokens.peek().effect().is_none() {
            return Err(tokens.unexpected("the name of a library"));
        }
        let (name, _) = tokens.advance();
        tokens.expect(Token::Greater)?;
        Used::Library(name.to_owned())
    } else {
        let (literal, span) = tokens.expect_kind(Token::Text, "`\"FILE\"` or `<LIBRARY>`")?;
        Used::File(String::from_utf8_lossy(&string_literal(literal, span)?).into_owned())
    };
    Ok(Use { target, span: tokens.since(start) })
}
