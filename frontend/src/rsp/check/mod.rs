//! RSP1's typing rules (Figures 6 to 10), with local type inference. This file has the checker's
//! state, and what the rules share.

mod crossing;
mod functions;
mod items;
mod linking_types;
mod offered;
mod patterns;
mod prompt;
mod records;
mod stored;
mod terms;
mod types;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};
use seam_linker::Types;

use self::crossing::check_crossings;
use self::stored::infer_stored_effects;
use super::ast::{self, Name};
use super::signature::{Node, Signature, SymbolId};
use super::tree::{Binder, Expr, Item, Kind, Module, Named};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::frame::Variable;
use crate::common::scopes::Scopes;
use crate::common::terms::Term;
use crate::unit::Unit;

/// Checking stops at the first error. The tree then has the items that were checked before it.
pub(super) fn check<'a>(
    items: &[ast::Item<'a>],
    unit: Unit<'a>,
    arena: &'a Arena,
    types: &mut Types,
) -> (Module<'a>, Option<Diagnostic>) {
    let mut module = Module::new(unit);
    let signature = Rc::clone(&module.signature);
    let signature = &mut *signature.borrow_mut();
    let mut checker = Checker {
        unit,
        arena,
        signature,
        checked: &mut module.items,
        symbols: FxHashMap::default(),
        locals: Scopes::default(),
        variable_types: Vec::new(),
        uses_attributes: false,
    };
    let outcome = checker
        .items(items)
        .and_then(|()| check_crossings(&mut module, signature, types))
        .and_then(|()| infer_stored_effects(&mut module, signature));
    (module, outcome.err())
}

struct Checker<'a, 'c> {
    unit: Unit<'a>,
    arena: &'a Arena,
    signature: &'c mut Signature,
    checked: &'c mut Vec<Item<'a>>,
    /// Those that this module has declared so far.
    symbols: FxHashMap<&'a str, Named<'a>>,
    locals: Scopes<'a, Local>,
    /// A pattern variable has none until it occurs in its pattern.
    variable_types: Vec<Option<Term>>,
    /// Whether the item in hand can reach an attribute.
    uses_attributes: bool,
}

#[derive(Clone, Copy)]
enum Local {
    /// With what stands for it in types, unless it is impure.
    Variable(Variable, Option<Term>),
    /// One of the definitions of a `let rec`.
    Recursive { group: Variable, index: u32, ty: Term },
}

/// A checked term, with what a type can know of its value.
#[derive(Clone, Copy)]
struct Typed<'a> {
    expr: &'a Expr<'a>,
    /// Its normal form, if it is pure. A pure term is never null.
    pure: Option<Term>,
    /// Only a record that is written out has one.
    outline: Option<Outline>,
}

impl Typed<'_> {
    fn ty(&self) -> Term {
        self.expr.ty
    }
}

/// A record's normal form, with variables in place of its impure fields.
#[derive(Clone, Copy)]
struct Outline {
    record: Term,
    /// The first of those variables.
    unknown: Term,
}

impl<'a> Checker<'a, '_> {
    fn find_symbol(&self, name: &str) -> Option<SymbolId> {
        let own = self.symbols.get(name).map(|own| own.id);
        own.or_else(|| self.earlier_symbol(name)).or_else(|| self.signature.built_in(name))
    }

    fn symbol(&self, name: Name) -> Fallible<SymbolId> {
        if let Some(id) = self.find_symbol(name.text) {
            return Ok(id);
        }
        let error = Diagnostic::error(name.span, format!("`{}` is not defined here", name.text));
        if let Some(help) = self.help_to_import(name.text) {
            return Err(error.help(help));
        }
        let own = self.locals.names().chain(self.symbols.keys().copied());
        Err(error.suggest(name.text, own.chain(self.earlier_names())))
    }

    fn new_variable(&mut self, ty: Option<Term>) -> Variable {
        self.variable_types.push(ty);
        Variable(self.variable_types.len() as u32 - 1)
    }

    /// Brings a variable into scope. `pure` stands for it in types.
    fn bind(&mut self, name: &'a str, ty: Term, pure: Option<Term>) -> Binder<'a> {
        let variable = self.new_variable(Some(ty));
        self.locals.bind(name, Local::Variable(variable, pure));
        Binder { variable, name, ty }
    }

    /// Forgets the names that `inside` binds.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let mark = self.locals.mark();
        let result = inside(self);
        self.locals.leave(mark);
        result
    }

    fn make(&mut self, node: Node) -> Term {
        self.signature.terms.make(node)
    }

    fn show(&self, term: Term) -> String {
        self.signature.show(term)
    }

    fn typed(&self, kind: Kind<'a>, span: Span, ty: Term, pure: Option<Term>) -> Typed<'a> {
        let may_be_null = pure.is_none() && !matches!(kind, Kind::Abstraction(_));
        Typed { expr: self.arena.alloc(Expr { kind, ty, span, may_be_null }), pure, outline: None }
    }

    fn mismatch(&self, span: Span, wanted: Term, found: Term) -> Diagnostic {
        let wanted = self.show(wanted);
        let found = self.show(found);
        let error = Diagnostic::error(
            span,
            format!("expected `{wanted}`, but this has the type `{found}`"),
        );
        if wanted == found {
            error.help("they mention different things that have the same name")
        } else {
            error
        }
    }

    /// A binder's `body`, with `argument` for its variable. What is used of that must be pure.
    fn instantiate(&mut self, body: Term, argument: Typed) -> Fallible<Term> {
        let terms = &mut self.signature.terms;
        let instance = match (argument.pure, argument.outline) {
            (Some(value), _) => Some(terms.open(body, value)),
            (None, Some(Outline { record, unknown })) => {
                Some(terms.open(body, record)).filter(|&it| !terms.has_since(it, unknown))
            }
            (None, None) => (!terms.is_dependent(body)).then_some(body),
        };
        instance.ok_or_else(|| impure(argument.expr.span))
    }
}

fn impure(span: Span) -> Diagnostic {
    Diagnostic::error(span, "a type depends on this, but it is not pure")
        .help("only variables, constructors, records and their fields can index a type")
        .help("name its value first, with `let x = … in`")
}
