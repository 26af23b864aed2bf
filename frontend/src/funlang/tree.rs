//! FunLang once it is checked: names are resolved, and every term has its type.

use seam_base::Span;
use seam_bytecode::{Arith, Compare, FunctionId, GlobalId};
use seam_linker::{Effect, Intrinsic, SystemFunction, TypeId};

use super::ast::{HIDDEN, Name};
use super::infer::{Solution, Ty};
use super::pattern::{Case, Pattern};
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
    /// A [`PatternId`] is an index into this.
    pub patterns: Vec<&'a Pattern<'a>>,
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
            patterns: Vec::new(),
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
    /// If it is generic, a scheme with all that it needs.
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

impl Let<'_> {
    /// Whether it only holds a value for the `let`s that take it apart.
    pub fn is_hidden(&self) -> bool {
        self.value.name.text.starts_with(HIDDEN)
    }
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
    Float(f64),
    Text(&'a [u8]),
    Variable(Variable),
    Global(GlobalId),
    /// A `def` or an imported function, and its arity.
    Function(FunctionId, u32),
    /// An imported value.
    Fetch(FunctionId),
    /// A generic `def` or import, at these arguments.
    Generic(FunctionId, &'a [Ty]),
    /// An intrinsic whose code depends on its `τ`, which is this.
    Intrinsic(&'static Intrinsic, Ty),
    Pair(Sub<'a>, Sub<'a>),
    Project(u32, Sub<'a>),
    /// One case of a sum or a variant, and its payload.
    Construct(Case, &'a [Sub<'a>]),
    /// The items, and the list that follows them.
    List(&'a [Sub<'a>], Option<Sub<'a>>),
    /// Its fields in the order in which they are written, each with its position.
    Record(&'a [(usize, Sub<'a>)]),
    Update(Sub<'a>, &'a [(&'a str, Sub<'a>)]),
    Field(Sub<'a>, &'a str),
    /// `fold` or `unfold`, which changes only the type.
    Retype(Sub<'a>),
    Negate(Sub<'a>),
    /// On ints, floats or strings, as the type of the operands says.
    Arith(Arith, Sub<'a>, Sub<'a>),
    Compare(Compare, Sub<'a>, Sub<'a>),
    Not(Sub<'a>),
    And(Sub<'a>, Sub<'a>),
    Or(Sub<'a>, Sub<'a>),
    Call(Sub<'a>, &'a [Sub<'a>]),
    If(Sub<'a>, Sub<'a>, Sub<'a>),
    Match(Sub<'a>, &'a [Arm<'a>]),
    Let(Variable, Sub<'a>, Sub<'a>),
    Sequence(Sub<'a>, Sub<'a>),
    Fun(&'a Lambda<'a>),
    Boundary(Effect, Sub<'a>),
    /// Stands for an expression that has an error.
    Faulty,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Arm<'a> {
    pub pattern: PatternId,
    pub guard: Option<Sub<'a>>,
    pub body: Sub<'a>,
}

/// A record's pattern can be finished only when inference is, so terms do not hold their own.
#[derive(Clone, Copy, Debug)]
pub(super) struct PatternId(pub usize);

#[derive(Clone, Copy, Debug)]
pub(super) struct Lambda<'a> {
    pub name: Name<'a>,
    /// In the order of their slots. A closure's first is itself.
    pub params: &'a [Variable],
    pub body: Sub<'a>,
}
