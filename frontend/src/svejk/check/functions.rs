//! The definitions of functions, and what the name in a call means.
//!
//! With [`structs`](super::structs), this has the rules of Figures 17, 19 and 24.

use std::cell::Cell;

use seam_base::{Diagnostic, Span, deeper};

use super::Checker;
use super::variables::Memory;
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::svejk::ast::{self, Name};
use crate::svejk::tree::{
    Block, CalleeId, Function, Origin, Param, Signature, Statement, StatementKind,
};
use crate::svejk::types::Ty;

#[derive(Clone, Copy)]
pub(super) struct Callee<'a> {
    pub id: CalleeId,
    pub signature: Signature<'a>,
}

/// The function whose body is being checked.
#[derive(Clone, Copy)]
pub(super) struct Enclosing<'a> {
    pub name: Name<'a>,
    pub result: Ty,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn signature(&self, params: &[Ty], result: Ty) -> Signature<'a> {
        let is_cell = self.may_have_unseen_calls();
        let params = params.iter().map(|&ty| Param {
            ty,
            is_cell: Cell::new(is_cell),
            refuses_reference: Cell::new(None),
        });
        Signature { params: self.arena.alloc_slice_fill_iter(params), result }
    }

    pub(super) fn add_callee(&mut self, origin: Origin, signature: Signature<'a>) -> Callee<'a> {
        let id = CalleeId::next(&self.module.callees);
        self.module.callees.push(origin);
        Callee { id, signature }
    }

    pub(super) fn declare_function(&mut self, function: &ast::Function<'a>) -> Fallible<()> {
        require_distinct(function.params.iter().map(|param| param.name))?;
        let mut params = Vec::new();
        for param in &function.params {
            params.push(self.ty(param.ty)?);
        }
        let result = match function.result {
            Some(stated) => self.ty(stated)?,
            None => Ty::VOID,
        };
        let signature = self.signature(&params, result);
        let callee = match function.body {
            Some(_) => self.add_callee(Origin::Defined, signature),
            None => self.import(function.name, signature)?,
        };
        self.callees.insert(function.name.text, callee);
        Ok(())
    }

    /// One of the file's own, of an earlier entry's, or of those that a `use` offers.
    pub(super) fn callee(&mut self, name: Name<'a>) -> Fallible<Callee<'a>> {
        if let Some(&known) = self.callees.get(name.text) {
            return Ok(known);
        }
        let callee = if let Some(earlier) = self.earlier_function(name) {
            earlier
        } else if let Some(offered) = self.offers.type_of(name, self.types)? {
            self.import_offered(name, offered)?
        } else {
            let known = self.callees.keys().copied().chain(self.offers.names());
            let message = format!("there is no function `{}`", name.text);
            return Err(Diagnostic::error(name.span, message).suggest(name.text, known));
        };
        self.callees.insert(name.text, callee);
        Ok(callee)
    }

    pub(super) fn function(
        &mut self,
        function: &ast::Function<'a>,
        body: ast::Block<'a>,
    ) -> Fallible<Function<'a>> {
        let name = function.name;
        let Callee { id, signature } = self.callees[name.text];
        let mark = self.variables.mark();
        self.enclosing = Some(Enclosing { name, result: signature.result });

        let mut params = Vec::new();
        for (written, param) in function.params.iter().zip(signature.params) {
            let variable = self.declare(written.name, param.ty, Memory::OfItsType, None)?;
            self.lifetimes.parameter(variable, param);
            params.push(variable);
        }
        let statements = self.statements(body.statements)?;
        if !always_returns(statements) {
            let end = Span { start: body.span.end - 1, ..body.span };
            return Err(Diagnostic::error(end, format!("`{}` must end with `return`", name.text)));
        }

        self.variables.leave(mark);
        self.enclosing = None;
        let export = self.export_function(function, signature)?;
        let body = Block { statements, span: body.span };
        Ok(Function { name, id, signature, params, body, export })
    }

    /// A function whose result is safe has nothing unsafe in it (TS-F-1).
    pub(super) fn allow(&self, ty: Ty, span: Span) -> Fallible<()> {
        let Some(Enclosing { name, result }) = self.enclosing else { return Ok(()) };
        if !self.structs.is_safe(result) || self.structs.is_safe(ty) {
            return Ok(());
        }
        let message = format!("this is an unsafe `{}`, in a safe function", self.show(ty));
        Err(Diagnostic::error(span, message)
            .also(name.span, format!("its result, `{}`, is safe", self.show(result)))
            .help("only a function with an unsafe result can use unsafe values"))
    }
}

fn always_returns(statements: &[Statement]) -> bool {
    match statements.last().map(|last| last.kind) {
        Some(StatementKind::Return(_)) => true,
        Some(StatementKind::If(_, then, Some(otherwise))) => {
            deeper(|| always_returns(then.statements))
                && deeper(|| always_returns(otherwise.statements))
        }
        _ => false,
    }
}
