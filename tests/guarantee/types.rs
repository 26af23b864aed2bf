//! Linking types, written apart from the linker's so that its mistakes are not copied.

use std::fmt::{self, Display};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    #[default]
    Pure,
    State,
    Exn,
    Io,
}

impl Effect {
    /// As it is written before `def`.
    pub fn keyword(self) -> &'static str {
        ["", "state", "exn", "io"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Unit,
    Int,
    Float,
    /// With its arguments.
    Named(Shape, Vec<Type>),
    Pair(Rc<Type>, Rc<Type>),
    Sum(Rc<Type>, Rc<Type>),
    Ref(Rc<Type>),
    Array(Rc<Type>),
    /// A C struct or RSP1's tables. `NAME_new()` makes one.
    Handle(String),
    Function(Rc<Signature>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `{left: a, right: b}`
    Record,
    Option,
    List,
    /// The variant `choice[a, b]`, which [`generic`](crate::generic) declares.
    Choice,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub params: Vec<Type>,
    pub effect: Effect,
    pub result: Type,
}

impl Signature {
    /// Whether Švejk, RSP1 and STAL can all call it, as far as its types go.
    pub fn is_flat(&self) -> bool {
        self.params.iter().all(Type::is_flat)
            && (self.result.is_flat() || self.result == Type::Unit)
    }

    /// Whether it is `(int) -> int`, at any effect.
    pub fn is_int_to_int(&self) -> bool {
        self.params == [Type::Int] && self.result == Type::Int
    }
}

impl Type {
    /// Pure code cannot make a result that is not core, so such a function is at least `state`.
    pub fn function(params: Vec<Self>, effect: Effect, result: Self) -> Self {
        let effect = if result.is_core() { effect } else { effect.max(Effect::State) };
        Self::Function(Rc::new(Signature { params, effect, result }))
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Self::Pair(first.into(), second.into())
    }

    pub fn sum(left: Self, right: Self) -> Self {
        Self::Sum(left.into(), right.into())
    }

    pub fn signature(&self) -> Option<&Signature> {
        match self {
            Self::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// The same function, but for its arrow.
    pub fn with_effect(&self, effect: Effect) -> Self {
        match self.signature() {
            Some(it) => Self::function(it.params.clone(), effect, it.result.clone()),
            None => self.clone(),
        }
    }

    /// Whether StackLang can only pass one on, and cannot make one.
    pub fn is_foreign(&self) -> bool {
        matches!(self, Self::Float | Self::Array(_) | Self::Handle(_))
    }

    /// An int, or a pair or a record of ints.
    pub fn is_flat(&self) -> bool {
        match self {
            Self::Pair(first, second) => **first == Self::Int && **second == Self::Int,
            Self::Named(Shape::Record, fields) => *fields == [Self::Int, Self::Int],
            other => *other == Self::Int,
        }
    }

    /// Whether `test` holds of this type or of any type inside it.
    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Unit | Self::Int | Self::Float | Self::Handle(_) => false,
                Self::Named(_, args) => args.iter().any(|arg| arg.contains(test)),
                Self::Pair(a, b) | Self::Sum(a, b) => a.contains(test) || b.contains(test),
                Self::Ref(item) | Self::Array(item) => item.contains(test),
                Self::Function(it) => {
                    it.params.iter().any(|param| param.contains(test)) || it.result.contains(test)
                }
            }
    }

    pub fn has_function(&self) -> bool {
        self.contains(&|part| part.signature().is_some())
    }

    pub fn is_core(&self) -> bool {
        !self.contains(&|part| match part {
            Self::Ref(_) | Self::Array(_) | Self::Handle(_) => true,
            Self::Function(it) => it.effect > Effect::Pure,
            _ => false,
        })
    }

    /// Whether a value of this type can be used where `expected` is.
    pub fn fits(&self, expected: &Self) -> bool {
        match (self, expected) {
            (Self::Pair(a, b), Self::Pair(c, d)) | (Self::Sum(a, b), Self::Sum(c, d)) => {
                a.fits(c) && b.fits(d)
            }
            (Self::Named(shape, given), Self::Named(wanted_shape, wanted)) => {
                shape == wanted_shape && given.iter().zip(wanted).all(|(a, b)| a.fits(b))
            }
            (Self::Function(given), Self::Function(wanted)) => {
                given.effect <= wanted.effect
                    && given.result.fits(&wanted.result)
                    && given.params.len() == wanted.params.len()
                    && wanted.params.iter().zip(&given.params).all(|(a, b)| a.fits(b))
            }
            _ => self == expected,
        }
    }

    /// Changes each arrow that subtyping can change.
    pub fn map_arrows(&self, change: &mut impl FnMut(Effect, Position) -> Effect) -> Self {
        self.map_arrows_at(Position::Result, change)
    }

    fn map_arrows_at(
        &self,
        position: Position,
        change: &mut impl FnMut(Effect, Position) -> Effect,
    ) -> Self {
        let mut map = |part: &Self, position| part.map_arrows_at(position, change);
        match self {
            Self::Pair(a, b) => Self::pair(map(a, position), map(b, position)),
            Self::Sum(a, b) => Self::sum(map(a, position), map(b, position)),
            Self::Named(shape, args) => {
                Self::Named(*shape, args.iter().map(|arg| map(arg, position)).collect())
            }
            Self::Function(it) => {
                let params = it.params.iter().map(|it| map(it, position.opposite())).collect();
                let result = map(&it.result, position);
                Self::function(params, change(it.effect, position), result)
            }
            _ => self.clone(),
        }
    }

    /// The core type that this can be upcast to, if there is one.
    pub fn core_supertype(&self) -> Option<Self> {
        Some(self.map_arrows(&mut |_, _| Effect::Pure)).filter(|it| it.is_core() && self.fits(it))
    }
}

/// Whether a value gives a part of its type, or takes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    Result,
    Parameter,
}

impl Position {
    fn opposite(self) -> Self {
        match self {
            Self::Result => Self::Parameter,
            Self::Parameter => Self::Result,
        }
    }
}

/// In FunLang's syntax.
impl Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unit => write!(out, "unit"),
            Self::Int => write!(out, "int"),
            Self::Float => write!(out, "float"),
            Self::Named(Shape::Record, fields) => {
                write!(out, "{{left: {}, right: {}}}", fields[0], fields[1])
            }
            Self::Named(Shape::Option, args) => write!(out, "option[{}]", args[0]),
            Self::Named(Shape::List, args) => write!(out, "list[{}]", args[0]),
            Self::Named(Shape::Choice, args) => write!(out, "choice[{}]", commas(args)),
            Self::Pair(first, second) => write!(out, "({first} * {second})"),
            Self::Sum(left, right) => write!(out, "({left} + {right})"),
            Self::Ref(item) => write!(out, "ref {item}"),
            Self::Array(item) => write!(out, "array {item}"),
            Self::Handle(name) => write!(out, "{name}"),
            Self::Function(it) => {
                let params = commas(&it.params);
                match it.effect {
                    Effect::Pure => write!(out, "(({params}) -> {})", it.result),
                    effect => write!(out, "(({params}) -[{}]-> {})", effect.keyword(), it.result),
                }
            }
        }
    }
}

pub fn commas(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
