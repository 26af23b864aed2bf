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
mod seals;
mod stored;
mod terms;
mod types;
mod used;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};
use seam_linker::Types;

use self::crossing::check_crossings;
use self::seals::Seals;
use self::stored::infer_stored_effects;
use self::used::{CheckedFile, UsedFiles};
use super::ast::{self, Name};
use super::signature::{Node, Signature, SymbolId};
use super::tree::{Binder, Expr, Item, Kind, Module};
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
    let mut used = UsedFiles::default();
    let mut checker = Checker::new(unit, arena, signature, &mut used);
    let outcome = checker.module(items).map(|passed_on| module.passed_on = passed_on);
    let file = checker.file;
    module.items.clone_from(&file.items);
    for &item in used.files.iter().flat_map(|file| &file.items) {
        if let Item::Rec(named, _) | Item::Let(named, _) = item {
            module.shared.insert(named.id, item);
        }
    }
    let outcome = outcome
        .and_then(|()| Seals::of(&file, &used, signature, types))
        .and_then(|seals| check_crossings(&mut module, seals, signature, types))
        .and_then(|()| infer_stored_effects(&mut module, signature));
    (module, outcome.err())
}

struct Checker<'a, 'c> {
    arena: &'a Arena,
    signature: &'c mut Signature,
    used: &'c mut UsedFiles<'a>,
    /// What has been checked so far.
    file: CheckedFile<'a>,
    /// If a prompt has read this file before, the symbols that it declared then, in order.
    recalled: Vec<SymbolId>,
    locals: Scopes<'a, Local>,
    /// A pattern variable has none until it occurs in its pattern.
    variable_types: Vec<Option<Term>>,
    /// Whether the item in hand can reach an attribute.
    uses_attributes: bool,
    /// Whether it mentions an import, or a definition that is not self-contained.
    needs_its_file: bool,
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

impl<'a, 'c> Checker<'a, 'c> {
    fn new(
        unit: Unit<'a>,
        arena: &'a Arena,
        signature: &'c mut Signature,
        used: &'c mut UsedFiles<'a>,
    ) -> Self {
        Self {
            arena,
            signature,
            used,
            file: CheckedFile {
                unit,
                items: Vec::new(),
                symbols: FxHashMap::default(),
                uses: None,
                takes_names_from: Vec::new(),
            },
            recalled: Vec::new(),
            locals: Scopes::default(),
            variable_types: Vec::new(),
            uses_attributes: false,
            needs_its_file: false,
        }
    }

    /// What this file, or an earlier entry, has declared.
    fn own_symbol(&self, name: &str) -> Option<SymbolId> {
        self.file.symbols.get(name).map(|own| own.id).or_else(|| self.earlier_symbol(name))
    }

    /// Its own names hide those of the files that it uses, which hide the built-in ones.
    fn find_symbol(&mut self, name: Name) -> Fallible<Option<SymbolId>> {
        if let Some(own) = self.own_symbol(name.text) {
            return Ok(Some(own));
        }
        Ok(self.used_symbol(name)?.or_else(|| self.signature.built_in(name.text)))
    }

    fn symbol(&mut self, name: Name) -> Fallible<SymbolId> {
        if let Some(id) = self.find_symbol(name)? {
            return Ok(id);
        }
        let error = Diagnostic::error(name.span, format!("`{}` is not defined here", name.text));
        if let Some(help) = self.help_to_import(name.text) {
            return Err(error.help(help));
        }
        if let Some(distant) = self.distant_declaration(name.text) {
            return Err(error
                .also(distant.name.span, "it is declared here")
                .help("a `use` does not pass on what that file uses, so `use` this one too"));
        }
        let files = self.directly_used().chain([&self.file]);
        let declared = files.flat_map(|file| file.symbols.keys().copied());
        Err(error
            .suggest(name.text, self.locals.names().chain(declared).chain(self.earlier_names())))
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
