//! RSP1's typing rules (Figures 6 to 10), with local type inference. This file has the signature's.

mod functions;
mod patterns;
mod records;
mod terms;
mod types;

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};

use super::ast::{self, Name};
use super::ir::{Binder, Expr, Item, Kind};
use super::signature::{Arrow, Node, Role, Signature, SymbolId};
use crate::Unit;
use crate::common::Fallible;
use crate::common::errors::{defined_twice, require_distinct};
use crate::common::frame::Variable;
use crate::common::scopes::Scopes;
use crate::common::terms::Term;

pub(super) fn check<'a>(
    items: &[ast::Item<'a>],
    signature: &mut Signature,
    unit: &Unit,
    arena: &'a Bump,
) -> Fallible<Vec<Item<'a>>> {
    let (symbols, locals, variable_types, checked, uses_attributes) = Default::default();
    let mut checker = Checker {
        signature,
        unit,
        arena,
        symbols,
        locals,
        variable_types,
        checked,
        uses_attributes,
    };
    require_distinct(items.iter().filter_map(|item| match *item {
        ast::Item::Export(name) | ast::Item::ExportTables(name) => Some(name),
        _ => None,
    }))?;
    items.iter().try_for_each(|item| checker.item(item))?;
    Ok(checker.checked)
}

struct Checker<'a, 's> {
    signature: &'s mut Signature,
    unit: &'s Unit<'s>,
    arena: &'a Bump,
    symbols: FxHashMap<&'a str, (SymbolId, Span)>,
    locals: Scopes<'a, Local>,
    /// A pattern variable has none until it occurs in its pattern.
    variable_types: Vec<Option<Term>>,
    checked: Vec<Item<'a>>,
    /// Whether the item in hand can reach an attribute.
    uses_attributes: bool,
}

#[derive(Clone, Copy)]
enum Local {
    /// With what stands for it in types, unless it is impure.
    Variable(Variable, Option<Term>),
    /// One of the definitions of a `let rec`, with its type.
    Recursive(Variable, u32, Term),
}

#[derive(Clone, Copy)]
struct Typed<'a> {
    expr: &'a Expr<'a>,
    ty: Term,
    /// Its normal form, if it is pure. A pure term is never null.
    pure: Option<Term>,
    /// For a record that is written out: its normal form, with variables in place of its impure
    /// fields, and the first of those variables.
    outline: Option<(Term, Term)>,
}

impl<'a> Checker<'a, '_> {
    fn item(&mut self, item: &ast::Item<'a>) -> Fallible<()> {
        self.uses_attributes = false;
        let checked = match *item {
            ast::Item::Declaration(name, stated) => {
                Item::Declared(name, self.declare(name, stated)?)
            }
            ast::Item::Alias(name, stated) => {
                let ty = self.ty(stated)?;
                Item::Declared(name, self.add(name, ty, Role::Alias)?)
            }
            ast::Item::Import(name, stated) => {
                let ty = self.value_type(stated)?;
                Item::Import(name, self.add(name, ty, IMPURE)?)
            }
            ast::Item::Export(name) => Item::Export(name, self.symbol(name)?),
            ast::Item::ExportTables(name) => Item::ExportTables(name),
            ast::Item::Rec(definitions) => return self.define_recursively(definitions),
            ast::Item::Let(name, value) => {
                let Typed { expr, ty, pure, .. } = self.term(value, None)?;
                let itself = self.make(Node::Symbol(self.signature.next_symbol()));
                // Data is made once. Only a function can go on to use attributes.
                let uses_attributes = self.uses_attributes && !self.signature.is_zero_order(ty);
                let role = Role::Definition { pure: pure.or(Some(itself)), uses_attributes };
                Item::Let(name, self.add(name, ty, role)?, expr, self.uses_attributes)
            }
            ast::Item::Term(term) => {
                self.term(term, None).map(|it| Item::Term(it.expr, it.ty, self.uses_attributes))?
            }
        };
        self.checked.push(checked);
        Ok(())
    }

    fn declare(&mut self, name: Name<'a>, stated: &ast::Type<'a>) -> Fallible<SymbolId> {
        let earlier = self.unit.recall::<SymbolId>(name.text).map(|&id| &self.signature[id].role);
        if let Some(Role::Definition { .. }) = earlier {
            return Err(Diagnostic::error(
                name.span,
                format!("this would make `{}` a new constant, and not check it", name.text),
            )
            .help(format!("to check its type, write `({} :: …)`", name.text)));
        }
        let (ty, is_kind) = self.kind_or_type(stated)?;
        if is_kind {
            self.make(Node::Symbol(self.signature.next_symbol()));
            return self.add(name, ty, Role::Family(Vec::new()));
        }
        if let Node::Arrow(Arrow::Attribute, _, _, contents) = self.signature.terms[ty] {
            self.require_values(contents, stated.span)?;
            return self.add(name, ty, Role::Attribute);
        }
        let id = self.signature.add_constructor(name.text, ty).ok_or_else(|| {
            Diagnostic::error(
                stated.span,
                format!("a constant cannot have the type `{}`", self.show(ty)),
            )
            .help("a constructor has a type such as `x:a => b x`, and an attribute one with `=a>`")
            .help("to define a function, write `rec NAME :: TYPE = …`")
        })?;
        self.name(name, id)
    }

    fn define_recursively(&mut self, definitions: &[ast::Definition<'a>]) -> Fallible<()> {
        let mut symbols = Vec::new();
        for definition in definitions {
            symbols.push(self.value_type(definition.ty)?);
        }
        let symbols: Vec<_> = definitions
            .iter()
            .zip(symbols)
            .map(|(it, ty)| self.add(it.name, ty, IMPURE))
            .collect::<Fallible<_>>()?;
        for (definition, &id) in definitions.iter().zip(&symbols) {
            let value = self.term(definition.value, Some(self.signature[id].ty))?;
            self.checked.push(Item::Rec(definition.name, id, value.expr));
        }
        for id in symbols {
            *self.signature.role_mut(id) =
                Role::Definition { pure: None, uses_attributes: self.uses_attributes };
        }
        Ok(())
    }

    fn add(&mut self, name: Name<'a>, ty: Term, role: Role) -> Fallible<SymbolId> {
        let id = self.signature.add(name.text, ty, role);
        self.name(name, id)
    }

    fn name(&mut self, name: Name<'a>, id: SymbolId) -> Fallible<SymbolId> {
        self.symbols
            .insert(name.text, (id, name.span))
            .map_or(Ok(id), |first| Err(defined_twice(name, first.1)))
    }

    fn find_symbol(&self, name: &str) -> Option<SymbolId> {
        self.symbols.get(name).map(|it| it.0).or_else(|| self.unit.recall(name).copied())
    }

    fn symbol(&self, name: Name) -> Fallible<SymbolId> {
        self.find_symbol(name.text).ok_or_else(|| {
            let error =
                Diagnostic::error(name.span, format!("`{}` is not defined here", name.text));
            if self.unit.history.value(name.text).is_some() {
                return error.help(format!(
                    "it is another language's: write `import {} :: TYPE;;`",
                    name.text
                ));
            }
            error.suggest(
                name.text,
                self.locals
                    .names()
                    .chain(self.symbols.keys().copied())
                    .chain(self.unit.history.names()),
            )
        })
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
        Typed { expr: self.arena.alloc(Expr { kind, span, may_be_null }), ty, pure, outline: None }
    }

    fn mismatch(&self, span: Span, wanted: Term, found: Term) -> Diagnostic {
        let (wanted, found) = (self.show(wanted), self.show(found));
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
            (None, Some((outline, unknown))) => {
                Some(terms.open(body, outline)).filter(|&it| !terms.has_since(it, unknown))
            }
            (None, None) => (!terms.is_dependent(body)).then_some(body),
        };
        instance.ok_or_else(|| impure(argument.expr.span))
    }
}

const IMPURE: Role = Role::Definition { pure: None, uses_attributes: false };

fn impure(span: Span) -> Diagnostic {
    Diagnostic::error(span, "a type depends on this, but it is not pure")
        .help("only variables, constructors, records and their fields can index a type")
        .help("name its value first, with `let x = … in`")
}
