//! Linking types as text, in FunLang's syntax.

use seam_base::limits::{deeper, spend};
use seam_bytecode::Layout;

use super::{Effect, Type, TypeId, Types};

/// A shared type can be exponentially long, so text is cut short beyond this.
const MESSAGE_LENGTH: usize = 300;
const INTERFACE_LENGTH: usize = 1 << 20;

/// How tightly a position binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Sum,
    Product,
    Prefix,
}

impl Types {
    /// The type, for a message.
    pub fn show(&self, id: TypeId) -> String {
        self.show_within(id, MESSAGE_LENGTH)
    }

    /// The type, for an interface.
    pub fn show_in_full(&self, id: TypeId) -> String {
        self.show_within(id, INTERFACE_LENGTH)
    }

    fn show_within(&self, id: TypeId, limit: usize) -> String {
        let mut printer = Printer { types: self, text: String::new(), limit };
        printer.write(id, Level::Any, 0);
        spend(printer.text.len() / 16);
        printer.text
    }
}

struct Printer<'t> {
    types: &'t Types,
    text: String,
    limit: usize,
}

impl Printer<'_> {
    fn write(&mut self, id: TypeId, position: Level, depth: u32) {
        if id == self.types.universal {
            return self.text.push('U');
        }
        if self.text.len() > self.limit {
            return self.text.push('…');
        }
        let level = match self.types[id] {
            Type::Mu(_) | Type::Function { .. } => Level::Any,
            Type::Sum(..) => Level::Sum,
            Type::Pair(..) => Level::Product,
            _ => Level::Prefix,
        };
        let (open, close) = if level < position { ("(", ")") } else { ("", "") };
        self.text.push_str(open);
        deeper(|| self.write_bare(id, depth));
        self.text.push_str(close);
    }

    fn write_bare(&mut self, id: TypeId, depth: u32) {
        let types = self.types;
        let mut prefix = |text: &str, operand, level, depth| {
            self.text.push_str(text);
            self.write(operand, level, depth);
        };
        match &types[id] {
            Type::Pair(first, second) => {
                prefix("", *first, Level::Prefix, depth);
                prefix(" * ", *second, Level::Product, depth);
            }
            Type::Sum(left, right) => {
                prefix("", *left, Level::Product, depth);
                prefix(" + ", *right, Level::Sum, depth);
            }
            Type::Ref(contents) => prefix("ref ", *contents, Level::Prefix, depth),
            Type::Array(element) => prefix("array ", *element, Level::Prefix, depth),
            Type::Mu(body) => {
                prefix(&format!("mu {}. ", variable(depth)), *body, Level::Any, depth + 1)
            }
            Type::Function { params, effect, result } => {
                for (index, &param) in params.iter().enumerate() {
                    prefix(if index == 0 { "(" } else { ", " }, param, Level::Any, depth);
                }
                let close = if params.is_empty() { "()" } else { ")" };
                let arrow =
                    if *effect == Effect::Pure { "->".into() } else { format!("-[{effect}]->") };
                prefix(&format!("{close} {arrow} "), *result, Level::Any, depth);
            }
            Type::Bound(index) => self.text += &variable(depth.wrapping_sub(index + 1)),
            Type::Handle(layout) => {
                let target = match types.layouts[*layout] {
                    Layout::Pointer(target) => Some(&types.layouts[target]),
                    _ => None,
                };
                match target {
                    Some(Layout::Struct { name, .. }) => self.text += name,
                    _ => self.text += &format!("<{}>", types.layouts.name(*layout)),
                }
            }
            Type::Abstract(name) => self.text += name,
            Type::Unit => self.text += "unit",
            Type::Bool => self.text += "bool",
            Type::Int => self.text += "int",
            Type::Char => self.text += "char",
            Type::String => self.text += "string",
            Type::Param => self.text += "τ",
        }
    }
}

fn variable(depth: u32) -> String {
    match char::from_u32(u32::from('a').saturating_add(depth)).filter(char::is_ascii_lowercase) {
        Some(letter) => letter.into(),
        None => format!("a{depth}"),
    }
}
