//! FunLang once it is checked: names are resolved, and every term has its type.

use seam_base::Span;
use seam_bytecode::{Arith, Compare, FunctionId, GlobalId, Side};
use seam_linker::{Effect, SystemFunction, TypeId};

use super::ast::Name;
use super::infer::{Solution, Ty};
use crate::common::builder::Visibility;
use crate::common::frame::Variable;
use crate::unit::Unit;

/// A [`FunctionId`] counts the `defs` and then the `imports`. A [`GlobalId`] counts the `lets`.
pub(super) struct Module<'a> {
    pub unit: Unit<'a>,
    pub types: Vec<NamedType<'a>>,
    pub defs: Vec<Def<'a>>,
    /// Those that are written out, and then those that a `use` offers and the module mentions.
    pub imports: Vec<Import<'a>>,
    pub lets: Vec<Let<'a>>,
    /// The final expression.
    pub result: Option<Lambda<'a>>,
    /// A [`Variable`] is an index into this.
    pub variables: Vec<Binding<'a>>,
    /// Says what each [`Ty`] has turned out to be.
    pub solution: Solution,
}

impl<'a> Module<'a> {
    pub fn new(unit: Unit<'a>) -> Self {
        Self {
            unit,
            types: Vec::new(),
            defs: Vec::new(),
            imports: Vec::new(),
            lets: Vec::new(),
            result: None,
            variables: Vec::new(),
            solution: Solution::default(),
        }
    }
}

pub(super) struct NamedType<'a> {
    pub name: Name<'a>,
    pub ty: TypeId,
    pub visibility: Visibility,
    /// Whether another module must define it.
    pub is_imported: bool,
}

pub(super) struct Def<'a> {
    pub visibility: Visibility,
    pub signature: TypeId,
    pub lambda: Lambda<'a>,
}

pub(super) struct Import<'a> {
    pub name: Name<'a>,
    /// What this module calls it.
    pub local: Name<'a>,
    pub library: Option<&'a str>,
    /// Set if the library is a native one.
    pub native: Option<SystemFunction>,
    pub ty: Ty,
}

pub(super) struct Let<'a> {
    pub visibility: Visibility,
    /// It has no parameters.
    pub value: Lambda<'a>,
}

/// Where a variable is bound, and its type.
#[derive(Clone, Copy)]
pub(super) struct Binding<'a> {
    pub name: Name<'a>,
    pub ty: Ty,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Term<'a> {
    pub kind: TermKind<'a>,
    /// The type that it is used at, which may be larger than its own.
    pub ty: Ty,
    pub span: Span,
}

type Sub<'a> = &'a Term<'a>;

#[derive(Clone, Copy, Debug)]
pub(super) enum TermKind<'a> {
    /// Also `()`, a bool, of which `true` is 0, and a char.
    Int(i64),
    Text(&'a [u8]),
    Variable(Variable),
    Global(GlobalId),
    /// A `def` or an imported function, and its arity.
    Function(FunctionId, u32),
    /// An imported value.
    Fetch(FunctionId),
    Pair(Sub<'a>, Sub<'a>),
    Project(u32, Sub<'a>),
    Inject(Side, Sub<'a>),
    Arith(Arith, Sub<'a>, Sub<'a>),
    Compare(Compare, Sub<'a>, Sub<'a>),
    Not(Sub<'a>),
    And(Sub<'a>, Sub<'a>),
    Or(Sub<'a>, Sub<'a>),
    Call(Sub<'a>, &'a [Sub<'a>]),
    If(Sub<'a>, Sub<'a>, Sub<'a>),
    Match(Sub<'a>, [(Variable, Sub<'a>); 2]),
    Let(Variable, Sub<'a>, Sub<'a>),
    Sequence(Sub<'a>, Sub<'a>),
    Fun(&'a Lambda<'a>),
    Boundary(Effect, Sub<'a>),
    /// Stands for a body that has an error.
    Faulty,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lambda<'a> {
    pub name: Name<'a>,
    /// In the order of their slots. A closure's first is itself.
    pub params: &'a [Variable],
    pub body: Sub<'a>,
}
