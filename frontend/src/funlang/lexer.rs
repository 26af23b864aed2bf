//! FunLang's tokens. The names of types are not reserved, and nor are `with` and `effect`.

use seam_linker::Effect;

use crate::common::tokens::tokens;

tokens! {
    Use "use", Import "import", Export "export", Type "type", Def "def", Let "let", In "in",
    If "if", Else "else", Match "match", Fun "fun", True "true", False "false",
    Fst "fst", Snd "snd", Inl "inl", Inr "inr", Fold "fold", Unfold "unfold",
    State "state", Exn "exn", Io "io", Mu "mu" | "μ",
    LeftParen "(", RightParen ")", LeftBrace "{", RightBrace "}",
    LeftBracket "[", RightBracket "]",
    Comma ",", Semicolon ";", Colon ":", Dot ".", Rest "..", Ellipsis "...", FatArrow "=>",
    Arrow "->" | "→", EffectOpen "-[", EffectClose "]->" | "]→",
    Plus "+", Minus "-", Star "*" | "×", Slash "/", Percent "%", Bang "!", And "&&", Or "||",
    Equal "=", NotEqual "!=", Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=",
    Ampersand "&", Bar "|", Caret "^", ShiftLeft "<<", ShiftRight ">>",
    DoubleEqual "==",
    ;
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[regex("0[xX][0-9A-Fa-f]+")]
    HexNumber,
    #[regex(r"[0-9]+(\.[0-9]+([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")]
    Float,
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
