//! Švejk's typing rules (Chapter 3). This file has those of definitions (Figures 17, 19 and 24).

mod expr;
mod lifetimes;
mod place;
mod statement;

use std::cell::Cell;

use bumpalo::Bump;
use lifetimes::Lifetimes;
use rustc_hash::FxHashMap;
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_bytecode::FunctionId;
use seam_linker::{Effect, TypeId, Types};

use super::ast::{self, Name};
use super::crossing::Correspondence;
use super::ir::{Block, Function, KeptFunction, Param, Program, Signature, Variable};
use super::runtime::Routine;
use super::types::{Base, Store, Struct, StructId, Ty};
use crate::common::Fallible;
use crate::common::builder::ObjectBuilder;
use crate::common::errors::require_distinct;
use crate::common::scopes::Scopes;

pub(super) fn check<'a>(
    program: &ast::Program<'a>,
    module: &mut ObjectBuilder<'a, Routine>,
    store: &mut Store,
    types: &mut Types,
    arena: &'a Bump,
) -> Fallible<Program<'a>> {
    let (structs, callees, variables, lifetimes, correspondence) = Default::default();
    let mut checker = Checker {
        offers: crate::common::offers::Offers::plain(&module.unit),
        module,
        store,
        types,
        arena,
        structs,
        callees,
        variables,
        lifetimes,
        correspondence,
        depth: 0,
        next_variable: 0,
        replacements: 0,
        function: None,
    };
    require_distinct(program.functions.iter().map(|it| it.name))?;
    let structs = checker.declare_structs(&program.structs)?;
    program.functions.iter().try_for_each(|function| checker.declare_function(function))?;
    let defined = program.functions.iter().filter_map(|function| Some((function, function.body?)));
    let functions = defined
        .map(|(function, body)| checker.function(function, body))
        .collect::<Fallible<_>>()?;

    let statements = checker.statements(&program.statements)?;
    checker.lifetimes.conclude()?;
    Ok(Program { structs, functions, statements })
}

struct Checker<'a, 'c> {
    module: &'c mut ObjectBuilder<'a, Routine>,
    offers: crate::common::offers::Offers<'a>,
    store: &'c mut Store,
    types: &'c mut Types,
    arena: &'a Bump,
    structs: FxHashMap<&'a str, StructId>,
    callees: FxHashMap<&'a str, Callee<'a>>,
    variables: Scopes<'a, &'a Variable<'a>>,
    lifetimes: Lifetimes<'a>,
    correspondence: Correspondence,
    depth: u32,
    next_variable: u32,
    /// How many operations so far could take the parts out of a list or a struct.
    replacements: u32,
    /// The one in hand, and its result.
    function: Option<(Name<'a>, Ty)>,
}

#[derive(Clone, Copy)]
struct Callee<'a> {
    id: FunctionId,
    signature: Signature<'a>,
    is_foreign: bool,
}

impl<'a> Checker<'a, '_> {
    fn show(&self, ty: Ty) -> String {
        self.store.show(ty)
    }

    fn struct_named(&self, name: Name) -> Fallible<StructId> {
        let found = self.structs.get(name.text).or_else(|| self.module.unit.recall(name.text));
        found.copied().ok_or_else(|| {
            Diagnostic::error(name.span, format!("there is no struct `{}`", name.text))
                .suggest(name.text, self.structs.keys().copied().chain(["int", "bool", "alpha"]))
        })
    }

    fn ty(&self, ast::Type { name, depth }: ast::Type) -> Fallible<Ty> {
        let base = match name.text {
            "int" => Base::Int,
            "bool" => Base::Bool,
            "alpha" | "α" => Base::Alpha,
            _ => Base::Struct(self.struct_named(name)?),
        };
        Ok(Ty { base, depth })
    }

    fn declare_structs(
        &mut self,
        structs: &[ast::Struct<'a>],
    ) -> Fallible<Vec<(Name<'a>, StructId)>> {
        require_distinct(structs.iter().map(|it| it.name))?;
        let first = self.store.structs.len() as u32;
        let declared: Vec<_> =
            structs.iter().zip(first..).map(|(it, id)| (it.name, StructId(id))).collect();
        self.structs.extend(declared.iter().map(|&(name, id)| (name.text, id)));
        for ast::Struct { name, attributes, .. } in structs {
            if attributes.is_empty() {
                return Err(Diagnostic::error(name.span, "a struct needs at least one attribute"));
            }
            require_distinct(attributes.iter().map(|it| it.0))?;
            let attributes = attributes
                .iter()
                .map(|&(name, ty)| Ok((name.text.into(), self.ty(ty)?)))
                .collect::<Fallible<_>>()?;
            self.store.structs.push(Struct { name: name.text.into(), attributes, is_safe: true });
        }
        if let Some(endless) = self.store.settle_structs(first as usize) {
            let name = structs[endless].name;
            return Err(Diagnostic::error(
                name.span,
                format!("a `{}` would have no end: a struct cannot hold itself", name.text),
            )
            .help("it can hold a list of them, or an `alpha`"));
        }
        self.correspondence.offer(self.structs.values().copied(), self.store, self.types);
        for (ast::Struct { name, .. }, &(_, id)) in
            structs.iter().zip(&declared).filter(|it| it.0.is_exported)
        {
            let ty = self.linking_type(Ty::of(Base::Struct(id)), name.span)?;
            self.module.export_type(*name, ty, crate::common::builder::Visibility::Exported);
        }
        Ok(declared)
    }

    fn linking_type(&mut self, ty: Ty, span: Span) -> Fallible<TypeId> {
        self.correspondence.linking_type(ty, self.store, self.types).ok_or_else(|| {
            Diagnostic::error(
                span,
                format!("the type `{}` cannot cross to another language", self.show(ty)),
            )
            .help("only safe types can, and no struct that holds a list of itself")
        })
    }

    fn signature(&self, params: impl ExactSizeIterator<Item = Ty>, result: Ty) -> Signature<'a> {
        // At a prompt, any later call could pass a reference.
        let is_cell = Cell::new(self.module.unit.options.is_interactive);
        let params = params.map(|ty| Param {
            ty,
            is_cell: is_cell.clone(),
            refuses_reference: Cell::new(None),
        });
        Signature { params: self.arena.alloc_slice_fill_iter(params), result }
    }

    fn declare_function(&mut self, function: &ast::Function<'a>) -> Fallible<()> {
        require_distinct(function.params.iter().map(|it| it.0))?;
        let params =
            function.params.iter().map(|it| self.ty(it.1)).collect::<Fallible<Vec<_>>>()?;
        let signature = self
            .signature(params.into_iter(), function.result.map_or(Ok(Ty::VOID), |it| self.ty(it))?);
        let callee = match function.body {
            Some(_) => Callee { id: self.module.reserve(), signature, is_foreign: false },
            None => self.import(function.name, signature)?,
        };
        self.callees.insert(function.name.text, callee);
        Ok(())
    }

    fn linking_signature(
        &mut self,
        signature: Signature,
        span: Span,
    ) -> Fallible<(Vec<TypeId>, TypeId)> {
        let params = signature
            .params
            .iter()
            .map(|param| self.linking_type(param.ty, span))
            .collect::<Fallible<_>>()?;
        Ok((params, self.linking_type(signature.result, span)?))
    }

    fn import(&mut self, name: Name, signature: Signature<'a>) -> Fallible<Callee<'a>> {
        let (params, result) = self.linking_signature(signature, name.span)?;
        Ok(Callee {
            id: {
                let imported =
                    self.offers.import(name, params, Effect::Pure, result, self.types)?;
                self.module.import(imported)
            },
            signature,
            is_foreign: true,
        })
    }

    /// One of the file's own, of an earlier entry's, or of those that a `use` offers.
    fn callee(&mut self, name: Name<'a>) -> Fallible<Callee<'a>> {
        if let Some(&known) = self.callees.get(name.text) {
            return Ok(known);
        }
        let kept = self.module.unit.recall::<KeptFunction>(name.text);
        let callee = if let Some((kept, id)) =
            kept.and_then(|kept| Some((kept, self.module.borrow(kept.key)?)))
        {
            Callee {
                id,
                signature: Signature { params: &kept.params, result: kept.result },
                is_foreign: false,
            }
        } else if let Some(offer) = self.offers.type_of(name)? {
            let (params, result) = self.types.signature(offer);
            if params
                .iter()
                .chain([&result])
                .any(|&ty| self.correspondence.own_type(ty, self.types).is_none())
            {
                let unit = self.module.unit;
                let earlier = unit
                    .history
                    .names()
                    .inspect(|_| spend(1))
                    .filter_map(|name| unit.recall(name).copied());
                self.correspondence.offer(earlier, self.store, self.types);
            }
            let own = |ty| self.correspondence.own_type(ty, self.types);
            let params: Option<Vec<_>> =
                params.into_iter().map(|ty| own(ty).filter(|&it| it != Ty::VOID)).collect();
            let (params, result) = params.zip(own(result)).ok_or_else(|| {
                Diagnostic::error(
                    name.span,
                    format!(
                        "Švejk cannot call `{}`, whose type is `{}`",
                        name.text,
                        self.types.show(offer)
                    ),
                )
                .help("it can pass ints, bools, lists, and pairs that match one of its structs")
            })?;
            self.import(name, self.signature(params.into_iter(), result))?
        } else {
            return Err(Diagnostic::error(
                name.span,
                format!("there is no function `{}`", name.text),
            )
            .suggest(name.text, self.callees.keys().copied().chain(self.offers.names())));
        };
        self.callees.insert(name.text, callee);
        Ok(callee)
    }

    fn function(
        &mut self,
        function: &ast::Function<'a>,
        body: ast::Block<'a>,
    ) -> Fallible<Function<'a>> {
        let (name, mark) = (function.name, self.variables.mark());
        let Callee { id, signature, .. } = self.callees[name.text];
        self.function = Some((name, signature.result));
        let mut params = Vec::new();
        for (&(name, _), param) in function.params.iter().zip(signature.params) {
            let variable = self.declare(name, param.ty, true, None)?;
            self.lifetimes.parameter(variable, param);
            params.push(variable);
        }
        let statements = self.statements(body.statements)?;
        if !statement::always_returns(statements) {
            let end = Span { start: body.span.end - 1, ..body.span };
            return Err(Diagnostic::error(end, format!("`{}` must end with `return`", name.text)));
        }
        self.variables.leave(mark);
        self.function = None;
        let crossing = match function.is_exported {
            true => Some(self.linking_signature(signature, name.span)?),
            false if self.module.unit.options.is_interactive => {
                self.linking_signature(signature, name.span).ok()
            }
            false => None,
        };
        let crossing = crossing.map(|(params, result)| (params, result, function.is_exported));
        Ok(Function {
            name,
            signature,
            params,
            body: Block { statements, span: body.span },
            id,
            crossing,
        })
    }

    /// A function whose result is safe has nothing unsafe in it (TS-F-1).
    fn allow(&self, ty: Ty, span: Span) -> Fallible<()> {
        match self.function {
            Some((name, result)) if self.store.is_safe(result) && !self.store.is_safe(ty) => {
                let message = format!("this is an unsafe `{}`, in a safe function", self.show(ty));
                Err(Diagnostic::error(span, message)
                    .also(name.span, format!("its result, `{}`, is safe", self.show(result)))
                    .help("only a function with an unsafe result can use unsafe values"))
            }
            _ => Ok(()),
        }
    }
}
