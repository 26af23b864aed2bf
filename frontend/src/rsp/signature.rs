//! The constants that a program declares, and the kinds, types and pure terms that describe them.

use rustc_hash::FxHashSet;
use seam_base::deeper;
use seam_base::limits::spend;

use super::flow::Flows;
use super::identity::Identities;
use super::prompt::Journal;
use crate::common::terms::{self, Hint, Term, Terms, Var, Word, Writer};

seam_base::index_type!(pub(super) SymbolId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Arrow {
    Representational,
    Computational,
    Attribute,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Var(Var),
    /// A family, a constructor, or a definition whose value is not known.
    Symbol(SymbolId),
    Apply(Term, Term),
    EmptyRecord,
    /// The first field, and a record of the rest.
    Record(Word, Term, Term),
    Select(Term, Word),

    /// The kind `type`.
    Type,
    /// Binds a variable in its result.
    Arrow(Arrow, Hint, Term, Term),
    EmptyRecordType,
    /// The first field, which it binds in a record type of the rest.
    RecordType(Word, Term, Term),
}

impl From<Var> for Node {
    fn from(variable: Var) -> Self {
        Self::Var(variable)
    }
}

impl terms::Node for Node {
    fn as_var(&self) -> Option<Var> {
        if let Self::Var(variable) = self { Some(*variable) } else { None }
    }

    fn map(&self, mut change: impl FnMut(Term, bool) -> Term) -> Self {
        use Node::*;
        match *self {
            Apply(function, argument) => Apply(change(function, false), change(argument, false)),
            Record(label, value, rest) => Record(label, change(value, false), change(rest, false)),
            Select(record, label) => Select(change(record, false), label),
            Arrow(arrow, hint, from, to) => {
                Arrow(arrow, hint, change(from, false), change(to, true))
            }
            RecordType(label, ty, rest) => RecordType(label, change(ty, false), change(rest, true)),
            leaf => leaf,
        }
    }

    /// Selecting from a record is the only computation in types.
    fn reduce(&self, terms: &mut Terms<Self>) -> Option<Term> {
        let Self::Select(mut record, wanted) = *self else { return None };
        while let Self::Record(label, value, rest) = terms[record] {
            spend(1);
            if label == wanted {
                return Some(value);
            }
            record = rest;
        }
        None
    }
}

pub(super) struct Symbol {
    pub name: String,
    /// Its type, a family's kind, or what an alias stands for.
    pub ty: Term,
    pub role: Role,
}

impl Symbol {
    /// Whether it is a definition whose value can reach an attribute.
    pub fn uses_attributes(&self) -> bool {
        matches!(self.role, Role::Definition { uses_attributes: true, .. })
    }

    /// Whether a file that uses its file can name it.
    pub fn is_shared(&self) -> bool {
        !matches!(self.role, Role::Attribute | Role::Definition { is_self_contained: false, .. })
    }
}

pub(super) enum Role {
    /// With its constructors so far.
    Family(Vec<SymbolId>),
    Constructor {
        arity: u32,
        /// What tells its values from those of its family's other constructors.
        tag: u32,
    },
    Attribute,
    Alias,
    Definition {
        /// What stands for it in types, unless it is impure.
        pure: Option<Term>,
        uses_attributes: bool,
        /// Whether it needs no attribute and no import, even by way of a `let` that is data.
        is_self_contained: bool,
    },
}

/// The built-in family `bool`. Every signature starts with it, and then its two constants.
pub(super) const BOOL: SymbolId = SymbolId(0);
pub(super) const TRUTHS: Truths = Truths { yes: SymbolId(1), no: SymbolId(2) };

/// A family's constants `true` and `false`.
#[derive(Clone, Copy)]
pub(super) struct Truths {
    pub yes: SymbolId,
    pub no: SymbolId,
}

pub(super) struct Signature {
    pub terms: Terms<Node>,
    symbols: Vec<Symbol>,
    pub flows: Flows,
    pub identities: Identities,
    pub journal: Journal,
}

impl std::ops::Index<SymbolId> for Signature {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }
}

impl Default for Signature {
    fn default() -> Self {
        let mut signature = Self {
            terms: Terms::default(),
            symbols: Vec::new(),
            flows: Flows::default(),
            identities: Identities::default(),
            journal: Journal::default(),
        };
        let kind = signature.terms.make(Node::Type);
        let ty = signature.terms.make(Node::Symbol(BOOL));
        signature.add("bool", kind, Role::Family(Vec::new()));
        signature.add("true", ty, Role::Constructor { arity: 0, tag: 0 });
        signature.add("false", ty, Role::Constructor { arity: 0, tag: 1 });
        signature
    }
}

impl Signature {
    pub fn built_in(&self, name: &str) -> Option<SymbolId> {
        [BOOL, TRUTHS.yes, TRUTHS.no].into_iter().find(|&id| self[id].name == name)
    }

    pub fn next_symbol(&self) -> SymbolId {
        SymbolId::next(&self.symbols)
    }

    /// A constructor also joins its family.
    pub fn add(&mut self, name: &str, ty: Term, role: Role) -> SymbolId {
        let id = self.next_symbol();
        if let Role::Constructor { .. } = role
            && let Some(family) = self.family_made_by(ty)
            && let Role::Family(constructors) = self.role_mut(family)
        {
            constructors.push(id);
            self.journal.record(id, family);
        }
        self.symbols.push(Symbol { name: name.into(), ty, role });
        id
    }

    pub fn role_mut(&mut self, id: SymbolId) -> &mut Role {
        &mut self.symbols[id.index()].role
    }

    /// The family that a constructor of this type would belong to.
    pub fn family_made_by(&self, ty: Term) -> Option<SymbolId> {
        self.family_of(self.split(ty, Arrow::Representational).1)
    }

    pub fn constructors(&self, family: SymbolId) -> &[SymbolId] {
        if let Role::Family(constructors) = &self[family].role { constructors } else { &[] }
    }

    /// The types of a constructor's arguments, in which earlier ones are left bound.
    pub fn arguments(&self, constructor: SymbolId) -> Vec<Term> {
        self.split(self[constructor].ty, Arrow::Representational).0
    }

    /// The parameters and the result of a chain of one arrow. Their variables are left bound.
    pub fn split(&self, mut ty: Term, wanted: Arrow) -> (Vec<Term>, Term) {
        let mut params = Vec::new();
        while let Node::Arrow(arrow, _, domain, result) = self.terms[ty]
            && arrow == wanted
        {
            params.push(domain);
            ty = result;
        }
        spend(params.len() / 4);
        (params, ty)
    }

    /// The fields of a record type. Their variables are left bound.
    pub fn fields(&self, mut ty: Term) -> Option<Vec<(Word, Term)>> {
        let mut fields = Vec::new();
        while let Node::RecordType(label, field, rest) = self.terms[ty] {
            spend(1);
            fields.push((label, field));
            ty = rest;
        }
        (self.terms[ty] == Node::EmptyRecordType).then_some(fields)
    }

    /// `a`, if the type is `a M1 … Mn`.
    pub fn family_of(&self, mut ty: Term) -> Option<SymbolId> {
        while let Node::Apply(family, _) = self.terms[ty] {
            ty = family;
        }
        if let Node::Symbol(family) = self.terms[ty] { Some(family) } else { None }
    }

    /// Whether it has no arrow in it.
    pub fn is_zero_order(&self, ty: Term) -> bool {
        // Records can share their fields' types, so each is looked at once.
        let mut pending = vec![ty];
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            match self.fields(ty) {
                Some(fields) => {
                    pending.extend(fields.iter().map(|it| it.1).filter(|&it| seen.insert(it)))
                }
                None if self.family_of(ty).is_some() => {}
                None => return false,
            }
        }
        true
    }

    pub fn show(&self, term: Term) -> String {
        let mut writer = Writer::default();
        self.write(&mut writer, term, Position::Anywhere);
        writer.finish()
    }

    fn write(&self, out: &mut Writer, term: Term, position: Position) {
        let needs_parentheses = match self.terms[term] {
            Node::Apply(..) => position == Position::Argument,
            Node::Arrow(..) => position != Position::Anywhere,
            _ => false,
        };
        if !out.is_full() {
            out.put(if needs_parentheses { "(" } else { "" });
            deeper(|| self.write_bare(out, term));
            out.put(if needs_parentheses { ")" } else { "" });
        }
    }

    fn write_bare(&self, out: &mut Writer, term: Term) {
        let text = |word| self.terms.text(word);
        match self.terms[term] {
            Node::Var(variable) => out.variable(variable, &self.terms),
            Node::Symbol(id) => _ = out.put(&self[id].name),
            Node::Type => _ = out.put("type"),
            Node::Apply(function, argument) => {
                self.write(out, function, Position::Domain);
                self.write(out.put(" "), argument, Position::Argument);
            }
            Node::Select(record, label) => {
                self.write(out, record, Position::Argument);
                out.put(".").put(text(label));
            }
            Node::EmptyRecord | Node::Record(..) => self.write_fields(out.put("["), term, ""),
            Node::EmptyRecordType | Node::RecordType(..) => {
                self.write_fields(out.put("{"), term, "")
            }
            Node::Arrow(arrow, Hint(hint), domain, result) => out.bind(text(hint), |out, name| {
                if text(hint) != "_" {
                    out.put(name).put(":");
                }
                out.outside(|out| self.write(out, domain, Position::Domain));
                out.put([" => ", " =c> ", " =a> "][arrow as usize]);
                self.write(out, result, Position::Anywhere);
            }),
        }
    }

    /// The rest of a record or a record type, with its closing bracket.
    fn write_fields(&self, out: &mut Writer, fields: Term, comma: &str) {
        match self.terms[fields] {
            _ if out.is_full() => {}
            Node::Record(label, value, rest) => {
                self.write(
                    out.put(comma).put(self.terms.text(label)).put(" = "),
                    value,
                    Position::Anywhere,
                );
                self.write_fields(out, rest, ", ");
            }
            Node::RecordType(label, ty, rest) => {
                self.write(
                    out.put(comma).put(self.terms.text(label)).put(":"),
                    ty,
                    Position::Anywhere,
                );
                out.bind(self.terms.text(label), |out, _| self.write_fields(out, rest, ", "));
            }
            Node::EmptyRecord => _ = out.put("]"),
            _ => _ = out.put("}"),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Anywhere,
    /// Before an arrow or an argument.
    Domain,
    Argument,
}
