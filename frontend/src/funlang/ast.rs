//! FunLang as it is written.

use seam_base::Span;
use seam_bytecode::{Arith, Compare, Side};
use seam_linker::Effect;

pub(super) use crate::common::tokens::Name;

#[derive(Default)]
pub(super) struct Program<'a> {
    pub uses: Vec<Span>,
    pub types: Vec<TypeItem<'a>>,
    pub imports: Vec<Import<'a>>,
    pub defs: Vec<Def<'a>>,
    pub lets: Vec<LetItem<'a>>,
    pub result: Option<&'a Expr<'a>>,
}

pub(super) struct TypeItem<'a> {
    pub exported: bool,
    pub name: Name<'a>,
    pub params: &'a [TypeParam<'a>],
    pub origin: TypeOrigin<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct TypeParam<'a> {
    pub name: Name<'a>,
    pub is_effect: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Constructor<'a> {
    pub name: Name<'a>,
    pub payload: &'a [&'a TypeExpr<'a>],
}

#[derive(Clone, Copy)]
pub(super) enum TypeOrigin<'a> {
    Defined(&'a TypeExpr<'a>),
    Variant(&'a [Constructor<'a>]),
    Imported,
    /// A pointer of the library's own.
    Native {
        library: &'a str,
        drop: Option<&'a str>,
        size: Option<u64>,
    },
    /// A C struct, which is a record.
    Struct {
        library: &'a str,
        fields: &'a [(Name<'a>, &'a TypeExpr<'a>)],
    },
}

pub(super) struct Import<'a> {
    pub name: Name<'a>,
    pub local: Name<'a>,
    /// The native library that it comes from.
    pub library: Option<&'a str>,
    pub ty: &'a TypeExpr<'a>,
}

pub(super) struct Def<'a> {
    pub exported: bool,
    pub effect: Effect,
    pub name: Name<'a>,
    pub type_params: &'a [TypeParam<'a>],
    pub params: Vec<(Name<'a>, &'a TypeExpr<'a>)>,
    pub result: &'a TypeExpr<'a>,
    pub body: &'a Expr<'a>,
}

pub(super) struct LetItem<'a> {
    pub exported: bool,
    pub binder: Binder<'a>,
    pub value: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Binder<'a> {
    pub name: Name<'a>,
    pub annotation: Option<&'a TypeExpr<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TypeExpr<'a> {
    pub(super) kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum TypeKind<'a> {
    Named(&'a str),
    Applied(Name<'a>, &'a [&'a TypeExpr<'a>]),
    /// `state`, `exn` or `io`, as the argument for an effect parameter.
    Effect(Effect),
    Record(&'a [(Name<'a>, &'a TypeExpr<'a>)]),
    Pair(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    Sum(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    Mu(&'a str, &'a TypeExpr<'a>),
    Function(&'a [&'a TypeExpr<'a>], Arrow<'a>, &'a TypeExpr<'a>),
    Ref(&'a TypeExpr<'a>),
    Array(&'a TypeExpr<'a>),
    /// Only in `import native`, as is the next.
    Marked(Mark, &'a TypeExpr<'a>),
    /// `...`
    Variadic,
}

/// What `import native` can say about a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    In,
    Out,
    InOut,
    Kept,
    /// It follows a result.
    Errno,
    /// `[T; N]`
    Repeated(u32),
}

/// What is written in `-[…]->`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arrow<'a> {
    pub effect: Effect,
    pub params: &'a [Name<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum ExprKind<'a> {
    Literal(Literal<'a>),
    /// Also a constructor, which only the checker can tell from a variable.
    Name(&'a str),
    /// The items, and the list after `..`.
    List(&'a [&'a Expr<'a>], Option<&'a Expr<'a>>),
    Record(&'a [FieldValue<'a>]),
    Update(&'a Expr<'a>, &'a [FieldValue<'a>]),
    Field(&'a Expr<'a>, Name<'a>),
    Pair(&'a Expr<'a>, &'a Expr<'a>),
    Annotated(&'a Expr<'a>, &'a TypeExpr<'a>),
    Prefix(Prefix, &'a Expr<'a>),
    Binary(Operator, &'a Expr<'a>, &'a Expr<'a>),
    Call(&'a Expr<'a>, &'a [&'a Expr<'a>]),
    If(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    /// An `if` with one branch. It is an error, and what to say depends on that branch's type.
    HalfIf(&'a Expr<'a>, &'a Expr<'a>),
    Match(&'a Expr<'a>, &'a [Arm<'a>]),
    /// A `let` with a pattern. The body is that of the arm.
    Destructure(&'a Expr<'a>, &'a Arm<'a>),
    Let(&'a Binder<'a>, &'a Expr<'a>, &'a Expr<'a>),
    Sequence(&'a Expr<'a>, &'a Expr<'a>),
    Fun(&'a Fun<'a>),
    Boundary(Effect, &'a Expr<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Literal<'a> {
    Unit,
    Bool(bool),
    Int(i64),
    Float(f64),
    Char(u8),
    Text(&'a [u8]),
}

pub(super) type FieldValue<'a> = (Name<'a>, &'a Expr<'a>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Arm<'a> {
    pub pattern: &'a Pattern<'a>,
    pub guard: Option<&'a Expr<'a>>,
    pub body: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum PatternKind<'a> {
    /// Also `_`.
    Variable(Name<'a>),
    Literal(Literal<'a>),
    Pair(&'a Pattern<'a>, &'a Pattern<'a>),
    Constructor(Name<'a>, &'a [&'a Pattern<'a>]),
    Inject(Side, &'a Pattern<'a>),
    Fold(&'a Pattern<'a>),
    Record(&'a [(Name<'a>, &'a Pattern<'a>)]),
    /// The items, and the pattern after `..`.
    List(&'a [&'a Pattern<'a>], Option<&'a Pattern<'a>>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fun<'a> {
    /// `_` if it has none.
    pub name: Name<'a>,
    pub params: &'a [Binder<'a>],
    pub result: Option<&'a TypeExpr<'a>>,
    pub body: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prefix {
    /// `fst` is 0 and `snd` is 1.
    Project(u32),
    Inject(Side),
    Fold,
    Unfold,
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Arith(Arith),
    Compare(Compare),
    And,
    Or,
}

/// Starts each name that the parser makes up, so that no source can write one.
pub(super) const HIDDEN: char = '<';

pub(super) fn is_constructor(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
}

impl TypeItem<'_> {
    /// Whether it declares a record or a variant.
    pub fn is_labelled(&self) -> bool {
        match self.origin {
            TypeOrigin::Defined(definition) => matches!(definition.kind, TypeKind::Record(_)),
            TypeOrigin::Variant(_) | TypeOrigin::Struct { .. } => true,
            TypeOrigin::Imported | TypeOrigin::Native { .. } => false,
        }
    }
}
