//! The types of a host's or a plugin's values, as Rust describes them.

mod linking;
mod parse;

pub use linking::RustScope;

use crate::Effect;

/// A type, with the records and the variants that it mentions.
#[derive(Clone, Debug)]
pub struct Described {
    pub ty: RustType,
    pub declarations: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    /// A `Record` or a `Variant`.
    pub body: RustType,
}

#[derive(Clone, Debug)]
pub enum RustType {
    Unit,
    Bool,
    Int,
    Float,
    Char,
    Text,
    Ints,
    Bytes,
    /// An object of Rust's own.
    Resource(String),
    /// An abstract type that the program defines.
    Handle(String),
    Optional(Box<RustType>),
    List(Box<RustType>),
    Reference(Box<RustType>),
    /// The key and the value.
    Map(Box<[RustType; 2]>),
    Product(Vec<RustType>),
    Record(Vec<(String, RustType)>),
    /// The name and the payload of each constructor.
    Variant(Vec<(String, Vec<RustType>)>),
    /// By its position among the declarations.
    Declared(usize),
    Function {
        params: Vec<RustType>,
        effect: Effect,
        result: Box<RustType>,
    },
}

/// A function that is written in Rust, or behind the plugins' interface.
#[derive(Clone, Debug)]
pub struct RustFunction {
    pub name: String,
    pub effect: Effect,
    pub params: Vec<RustType>,
    pub result: RustType,
    pub declarations: Vec<Declaration>,
}

impl RustFunction {
    /// `None` unless `description` is that of a function.
    pub fn parse(name: &str, effect: Effect, description: &str) -> Option<Self> {
        let Described { ty: RustType::Function { params, result, .. }, declarations } =
            Described::parse(description)?
        else {
            return None;
        };
        Some(Self { name: name.into(), effect, params, result: *result, declarations })
    }

    /// Every type in it, and in its declarations.
    pub fn walk(&self) -> impl Iterator<Item = &RustType> {
        let bodies = self.declarations.iter().map(|declaration| &declaration.body);
        self.params.iter().chain([&self.result]).chain(bodies).flat_map(RustType::walk)
    }

    /// The name of each resource that it mentions, perhaps more than once.
    pub fn resources(&self) -> impl Iterator<Item = &str> {
        self.walk().filter_map(|ty| match ty {
            RustType::Resource(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

impl RustType {
    /// Itself and every type that is written inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let ty = pending.pop()?;
            match ty {
                Self::Optional(inner) | Self::List(inner) | Self::Reference(inner) => {
                    pending.push(inner)
                }
                Self::Map(parts) => pending.extend(parts.iter()),
                Self::Product(parts) => pending.extend(parts),
                Self::Record(fields) => pending.extend(fields.iter().map(|field| &field.1)),
                Self::Variant(cases) => pending.extend(cases.iter().flat_map(|case| &case.1)),
                Self::Function { params, result, .. } => {
                    pending.extend(params.iter().chain([&**result]))
                }
                _ => {}
            }
            Some(ty)
        })
    }
}
