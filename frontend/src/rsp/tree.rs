//! RSP1 once it is checked: names are resolved, every term has its type, and `let` and `if` are
//! matches.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::LayoutId;
use seam_linker::{Effect, TypeId};

use super::flow::FlowId;
use super::prompt::signature_for;
use super::signature::{Signature, SymbolId, Truths};
use crate::common::frame::Variable;
use crate::common::offers::Imported;
use crate::common::terms::Term;
use crate::common::tokens::Name;
use crate::unit::Unit;

pub(super) struct Module<'a> {
    pub unit: Unit<'a>,
    /// Says what each [`SymbolId`] and each [`Term`] stands for.
    pub signature: Rc<RefCell<Signature>>,
    pub items: Vec<Item<'a>>,
    /// The definitions of the files that it uses, of which it emits those that it needs.
    pub shared: FxHashMap<SymbolId, Item<'a>>,
    /// For an entry, the names from those files that later entries have no other way to know.
    pub passed_on: Vec<Named<'a>>,
    /// What its imports and exports come to.
    pub crossings: Vec<Crossing<'a>>,
    /// Those that it makes.
    pub seals: Vec<Seal>,
    /// Those that the files which it uses have made.
    pub inherited_seals: Vec<Seal>,
    /// That of each type in its crossings, and of each part of such a type.
    pub forms: FxHashMap<Passage, Form>,
    /// If it has an export that takes the tables: their seal, and all such exports so far.
    pub table_users: Option<(LayoutId, Vec<TableUser>)>,
}

impl<'a> Module<'a> {
    pub fn new(unit: Unit<'a>) -> Self {
        Self {
            unit,
            signature: signature_for(&unit),
            items: Vec::new(),
            shared: FxHashMap::default(),
            passed_on: Vec::new(),
            crossings: Vec::new(),
            seals: Vec::new(),
            inherited_seals: Vec::new(),
            forms: FxHashMap::default(),
            table_users: None,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    /// A family, a constructor, an attribute or an alias.
    Declared(Named<'a>),
    Import(Named<'a>),
    Export(Named<'a>),
    ExportTables(Name<'a>),
    /// Evaluated each time that it is used.
    Rec(Named<'a>, &'a Expr<'a>),
    Let(Named<'a>, Outermost<'a>),
    Term(Outermost<'a>),
}

/// A symbol, as an item names it.
#[derive(Clone, Copy)]
pub(super) struct Named<'a> {
    pub name: Name<'a>,
    pub id: SymbolId,
}

/// A term that is inside no other, and is evaluated once.
#[derive(Clone, Copy)]
pub(super) struct Outermost<'a> {
    pub expr: &'a Expr<'a>,
    /// Whether evaluating it can reach an attribute.
    pub uses_attributes: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Expr<'a> {
    pub kind: Kind<'a>,
    pub ty: Term,
    pub span: Span,
    pub may_be_null: bool,
}

type Sub<'a> = &'a Expr<'a>;

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Null,
    Variable(Variable),
    Definition(SymbolId),
    /// As a value, which can be held and shown. Nothing reads or writes through one.
    Attribute(SymbolId),
    /// With any number of its arguments.
    Construct(SymbolId, &'a [Sub<'a>]),
    Call(Sub<'a>, Sub<'a>),
    Record(&'a [RecordField<'a>]),
    Select(Sub<'a>, u32),
    Read(SymbolId, Sub<'a>),
    Write(SymbolId, Sub<'a>, Sub<'a>),
    Abstraction(&'a [Clause<'a>]),
    /// An abstraction that is applied where it stands.
    Match(Sub<'a>, &'a [Clause<'a>]),
    /// The variable stands for all the definitions together.
    LetRec(Variable, &'a [Sub<'a>], Sub<'a>),
    /// Evaluates one of the definitions of a `LetRec`.
    Unfold(Variable, u32),
}

#[derive(Clone, Copy)]
pub(super) struct RecordField<'a> {
    /// That by which the later fields know it.
    pub variable: Variable,
    pub value: Sub<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct Clause<'a> {
    pub whole: Option<Binder<'a>>,
    pub pattern: Pattern<'a>,
    pub body: Sub<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct Binder<'a> {
    pub variable: Variable,
    pub name: &'a str,
    pub ty: Term,
}

/// Only `Null` matches null.
#[derive(Clone, Copy)]
pub(super) enum Pattern<'a> {
    Null,
    Any(Option<Binder<'a>>),
    /// What equals a pure term.
    Equal(Sub<'a>),
    Constructor(SymbolId, &'a [Pattern<'a>]),
    Record(&'a [Pattern<'a>]),
}

/// Something that the module takes from other languages, or gives to them.
pub(super) enum Crossing<'a> {
    Import(Import<'a>),
    Export(Export<'a>),
    /// A family or an alias that is exported.
    Type {
        name: Name<'a>,
        ty: TypeId,
    },
    Tables(ExportedTables<'a>),
}

pub(super) struct Import<'a> {
    pub definition: Named<'a>,
    pub imported: Imported,
    /// Those of its parameters, and then that of its result.
    pub passages: Vec<Passage>,
}

pub(super) struct Export<'a> {
    pub definition: Named<'a>,
    /// If it can reach an attribute, the seal of the tables. They are then its first parameter.
    pub tables: Option<LayoutId>,
    pub linked: LinkingSignature,
    /// What it may do by calling functions that it finds in the tables, beyond what it mentions.
    pub stored_effect: Effect,
}

/// An export that takes the attributes' tables.
#[derive(Clone)]
pub(super) struct TableUser {
    pub name: String,
    /// The definition, given all of its arguments.
    pub call: FlowId,
    pub stored_effect: Effect,
}

pub(super) struct LinkingSignature {
    pub params: Vec<TypeId>,
    pub result: TypeId,
}

/// `export attributes NAME`
pub(super) struct ExportedTables<'a> {
    pub name: Name<'a>,
    pub seal: LayoutId,
    /// A handle to the seal.
    pub ty: TypeId,
}

/// What lets other languages hold a value, and neither make one nor look inside.
#[derive(Clone, Copy)]
pub(super) struct Seal {
    pub sealed: Sealed,
    pub layout: LayoutId,
    /// Of the name that it is exported under.
    pub span: Span,
}

/// What a seal is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sealed {
    Type(Term),
    /// Those of the attributes.
    Tables,
}

/// A type, at one place where it crosses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Passage {
    pub ty: Term,
    /// What it crosses as there, if that need not be its own linking type.
    pub offered: Option<TypeId>,
}

impl From<Term> for Passage {
    fn from(ty: Term) -> Self {
        Self { ty, offered: None }
    }
}

/// How the values of a type cross to other languages.
pub(super) enum Form {
    /// As an `int`.
    Number {
        zero: SymbolId,
        successor: SymbolId,
    },
    Bool(Truths),
    /// As a sum.
    Data(Vec<Variant>),
    /// As a product of these types.
    Fields(Vec<Passage>),
    Sealed(LayoutId),
}

impl Form {
    pub fn parts(&self) -> Vec<Passage> {
        match self {
            Self::Data(variants) => variants.iter().flat_map(|it| &it.arguments).copied().collect(),
            Self::Fields(fields) => fields.clone(),
            Self::Number { .. } | Self::Bool(_) | Self::Sealed(_) => Vec::new(),
        }
    }
}

pub(super) struct Variant {
    pub constructor: SymbolId,
    /// Their types.
    pub arguments: Vec<Passage>,
}
