//! Reads a description. `seam_plugin::abi::Function` has the grammar.

use seam_base::deeper;

use super::{Declaration, Described, RustType};
use crate::Effect;

/// So that any walk of a type may recurse.
const MAX_DEPTH: usize = 256;

impl Described {
    /// `None` if the text makes no sense.
    pub fn parse(text: &str) -> Option<Self> {
        let mut parser = Parser { rest: text, declarations: Vec::new(), depth: 0 };
        let ty = parser.ty()?;
        parser.rest.is_empty().then_some(Self { ty, declarations: parser.declarations })
    }
}

struct Parser<'t> {
    rest: &'t str,
    declarations: Vec<Declaration>,
    depth: usize,
}

impl Parser<'_> {
    fn eat(&mut self, letter: char) -> bool {
        self.rest.strip_prefix(letter).inspect(|rest| self.rest = rest).is_some()
    }

    /// The word that `end` follows.
    fn word(&mut self, end: char) -> Option<String> {
        let (word, rest) = self.rest.split_once(end)?;
        self.rest = rest;
        let is_word = !word.is_empty() && word.chars().all(|it| it.is_alphanumeric() || it == '_');
        is_word.then(|| word.into())
    }

    fn until<T>(&mut self, end: char, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(item(self)?);
        }
        Some(items)
    }

    fn ty(&mut self) -> Option<RustType> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let (letter, rest) = self.rest.split_at_checked(1)?;
        self.rest = rest;
        let ty = deeper(|| self.after(letter));
        self.depth -= 1;
        ty
    }

    fn after(&mut self, letter: &str) -> Option<RustType> {
        Some(match letter {
            "u" => RustType::Unit,
            "b" => RustType::Bool,
            "i" => RustType::Int,
            "f" => RustType::Float,
            "c" => RustType::Char,
            "s" => RustType::Text,
            "a" => RustType::Ints,
            "y" => RustType::Bytes,
            "<" => {
                RustType::Resource(self.word('>').filter(|it| !it.starts_with(char::is_numeric))?)
            }
            "@" => RustType::Handle(self.word(';')?),
            "?" => RustType::Optional(self.ty()?.into()),
            "[" => RustType::List(self.ty()?.into()),
            "&" => RustType::Reference(self.ty()?.into()),
            "%" => RustType::Map([self.ty()?, self.ty()?].into()),
            "*" => {
                let mut parts = self.until(';', Self::ty)?;
                match parts.len() {
                    0 => RustType::Unit,
                    1 => parts.remove(0),
                    _ => RustType::Product(parts),
                }
            }
            "{" => {
                let fields = self.until('}', |this| Some((this.word(':')?, this.ty()?)));
                RustType::Record(fields.filter(|fields| !fields.is_empty())?)
            }
            "|" => {
                let cases =
                    self.until(';', |this| Some((this.word(':')?, this.until(',', Self::ty)?)));
                RustType::Variant(
                    cases.filter(|cases| (1..=u16::MAX.into()).contains(&cases.len()))?,
                )
            }
            "=" => self.declaration()?,
            "#" => RustType::Declared(
                self.word(';')?.parse().ok().filter(|&it| it < self.declarations.len())?,
            ),
            "(" => self.function(Effect::State)?,
            "!" => {
                let number: usize = self.word('(')?.parse().ok()?;
                self.function(*[Effect::Pure, Effect::State, Effect::Exn, Effect::Io].get(number)?)?
            }
            _ => return None,
        })
    }

    fn declaration(&mut self) -> Option<RustType> {
        // It takes its place first, because its body may refer to it.
        let number = self.declarations.len();
        let name = self.word(':')?;
        self.declarations.push(Declaration { name, body: RustType::Unit });
        let body =
            self.ty().filter(|it| matches!(it, RustType::Record(_) | RustType::Variant(_)))?;
        self.declarations[number].body = body;
        Some(RustType::Declared(number))
    }

    fn function(&mut self, effect: Effect) -> Option<RustType> {
        let params = self.until(')', Self::ty)?;
        Some(RustType::Function { params, effect, result: self.ty()?.into() })
    }
}
