//! Declarations, assignments and control flow (Figures 9 to 16, 21, 22, 26, 27, 29 and 30).

use seam_base::Diagnostic;
use seam_base::limits::nested;

use super::Checker;
use super::place::Rooted;
use super::variables::Memory;
use crate::common::Fallible;
use crate::svejk::ast::{self, Expr, ExprKind, Name, StatementKind as Written};
use crate::svejk::tree::{Block, ForLoop, Given, Statement, StatementKind};
use crate::svejk::types::Ty;

/// The side of the variable, the part or the parameter that is given a reference.
#[derive(Clone, Copy)]
pub(super) enum Referrer {
    Safe,
    Unsafe,
}

impl Referrer {
    pub fn safe_if(is_safe: bool) -> Self {
        if is_safe { Self::Safe } else { Self::Unsafe }
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn statements(
        &mut self,
        statements: &[ast::Statement<'a>],
    ) -> Fallible<&'a [Statement<'a>]> {
        let mut checked = Vec::new();
        for statement in statements {
            checked.push(self.statement(statement)?);
        }
        Ok(self.arena.alloc_slice_copy(&checked))
    }

    pub(super) fn statement(&mut self, statement: &ast::Statement<'a>) -> Fallible<Statement<'a>> {
        let kind = nested(statement.span, || self.statement_kind(statement))?;
        Ok(Statement { kind, span: statement.span })
    }

    fn scope<T>(&mut self, inside: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let mark = self.variables.mark();
        self.depth += 1;
        let result = inside(self)?;
        self.depth -= 1;
        self.variables.leave(mark);
        Ok(result)
    }

    fn block(&mut self, ast::Block { statements, span }: ast::Block<'a>) -> Fallible<Block<'a>> {
        self.scope(|this| Ok(Block { statements: this.statements(statements)?, span }))
    }

    fn statement_kind(&mut self, statement: &ast::Statement<'a>) -> Fallible<StatementKind<'a>> {
        Ok(match statement.kind {
            Written::Let(name, stated, value) => {
                let stated = stated.map(|it| self.ty(it)).transpose()?;
                match value.kind {
                    ExprKind::Reference(target) => self.let_reference(name, stated, target)?,
                    _ => self.let_value(name, stated, value)?,
                }
            }
            Written::Assign(target, value) => self.assignment(target, value)?,
            Written::Push(list, value) => {
                let (list, element) = self.resizable(list, "`<<`")?;
                StatementKind::Push(list, self.value(value, element)?)
            }
            Written::Free(argument) => self.free(argument)?,
            Written::Return(value) => StatementKind::Return(match self.enclosing {
                Some(function) => self.value(value, function.result)?,
                None => {
                    self.refuse_return_at_prompt(statement.span)?;
                    self.expr(value)?
                }
            }),
            Written::Expr(expr) => StatementKind::Expr(self.expr_or_void(expr)?),
            Written::If(condition, then, otherwise) => {
                let condition = self.operand(condition, Ty::BOOL)?;
                let then = self.block(then)?;
                StatementKind::If(condition, then, otherwise.map(|it| self.block(it)).transpose()?)
            }
            Written::While(condition, body) => {
                StatementKind::While(self.operand(condition, Ty::BOOL)?, self.block(body)?)
            }
            Written::For(name, list, body) => StatementKind::For(self.for_loop(name, list, body)?),
        })
    }

    fn free(&mut self, argument: &'a Expr<'a>) -> Fallible<StatementKind<'a>> {
        let ExprKind::Reference(target) = argument.kind else {
            return Err(Diagnostic::error(argument.span, "`free` takes a reference")
                .help("write `free(&…)`"));
        };
        let Rooted { place, root } = self.stored_place(target)?;
        if root.is_safe || self.structs.is_safe(place.ty) {
            let ty = self.show(place.ty);
            let message = format!("this has the safe type `{ty}`, so it cannot be freed");
            return Err(Diagnostic::error(target.span, message)
                .help("it is freed with what holds it, or when its scope closes"));
        }
        Ok(StatementKind::Free(place))
    }

    fn for_loop(
        &mut self,
        name: Name<'a>,
        list: &'a Expr<'a>,
        body: ast::Block<'a>,
    ) -> Fallible<ForLoop<'a>> {
        let list = self.place(list)?;
        let element = self.element(list.ty, list.span)?.settled();
        let parent = list.variable();
        self.scope(|this| {
            let memory = parent.map_or(Memory::OfItsType, Memory::within);
            let variable = this.declare(name, element, memory, parent)?;
            this.loop_variables.push(variable);
            if let Some(parent) = parent {
                this.lifetimes.alias(variable, parent, element);
            }
            let before = this.replacements;
            let body = Block { statements: this.statements(body.statements)?, span: body.span };
            Ok(ForLoop { variable, list, body, may_replace: this.replacements > before })
        })
    }

    fn let_value(
        &mut self,
        name: Name<'a>,
        stated: Option<Ty>,
        value: &'a Expr<'a>,
    ) -> Fallible<StatementKind<'a>> {
        let value = match stated {
            Some(ty) => self.value(value, ty)?,
            None => self.expr(value)?,
        };
        let ty = stated.unwrap_or(value.ty.settled());
        match self.declare(name, ty, Memory::OfItsType, None) {
            Ok(variable) => Ok(StatementKind::Let(variable, Given::Value(value))),
            // It has been taken for an `[alpha]`, which a safe function cannot have.
            Err(error) if stated.is_none() && ty != value.ty => {
                Err(error.help("an empty list needs a type, as in `let x: [int] = [];`"))
            }
            Err(error) => Err(error),
        }
    }

    fn let_reference(
        &mut self,
        name: Name<'a>,
        stated: Option<Ty>,
        target: &'a Expr<'a>,
    ) -> Fallible<StatementKind<'a>> {
        let referent @ Rooted { place, root } = self.stored_place(target)?;
        refuse_itself(name, referent)?;
        let ty = stated.unwrap_or(place.ty);
        let referrer = Referrer::safe_if(root.is_safe && self.structs.is_safe(ty));
        self.require_reference(referent, ty, referrer)?;
        let variable = self.declare(name, ty, Memory::within(root), None)?;
        variable.require_cells();
        self.lifetimes.alias(variable, root, place.ty);
        Ok(StatementKind::Let(variable, Given::Reference(place)))
    }

    fn assignment(
        &mut self,
        target: &'a Expr<'a>,
        value: &'a Expr<'a>,
    ) -> Fallible<StatementKind<'a>> {
        let Rooted { place, root } = self.rooted_place(target)?;
        let ExprKind::Reference(referent) = value.kind else {
            if !place.ty.is_scalar() {
                self.replacements += 1;
            }
            // The variable of a `for` is the element itself.
            if !place.selections.is_empty() || root.parent.is_some() {
                root.require_cells();
            }
            return Ok(StatementKind::Assign(place, Given::Value(self.value(value, place.ty)?)));
        };
        root.require_cells();
        let referent = self.stored_place(referent)?;
        if place.selections.is_empty() {
            refuse_itself(root.name, referent)?;
        }
        // TS-V-A-2a. An unsafe variable is checked whenever it is read, so it can refer to an `alpha`.
        let may_take_alpha = place.selections.is_empty() && !self.structs.is_safe(place.ty);
        let is_loosened = may_take_alpha && referent.place.ty == Ty::ALPHA;
        let wanted = if is_loosened { Ty::ALPHA } else { place.ty };
        self.require_reference(referent, wanted, Referrer::safe_if(root.is_safe))?;
        self.lifetimes.bind(&place, root, &referent.place, referent.root)?;
        Ok(StatementKind::Assign(place, Given::Reference(referent.place)))
    }

    /// No reference joins the safe side to the unsafe one, which could free it or change its type.
    pub(super) fn require_reference(
        &self,
        Rooted { place, root }: Rooted,
        wanted: Ty,
        referrer: Referrer,
    ) -> Fallible<()> {
        let found = self.show(place.ty);
        if place.ty != wanted && wanted != Ty::ALPHA {
            let wanted = self.show(wanted);
            let message =
                format!("expected a reference to `{wanted}`, but this is one to `{found}`");
            return Err(Diagnostic::error(place.span, message));
        }
        let owner = root.name.text;
        let problem = match referrer {
            Referrer::Safe if !root.is_safe => {
                format!("`{owner}` is unsafe, so nothing safe can refer to it or to its parts")
            }
            Referrer::Unsafe if root.is_safe => {
                format!("`{owner}` is safe, so nothing unsafe can refer to it or to its parts")
            }
            _ if wanted == Ty::ALPHA && self.structs.is_safe(place.ty) => {
                format!("an `alpha` cannot refer to the safe type `{found}`")
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::error(place.span, problem).help("without the `&`, it is copied"))
    }
}

/// A part of it is allowed, as in `p = &p.next`: that lasts as long as the whole does.
fn refuse_itself(name: Name, referent: Rooted) -> Fallible<()> {
    if name.text == referent.root.name.text && referent.place.selections.is_empty() {
        let message = format!("`{}` cannot be a reference to its own name", name.text);
        return Err(Diagnostic::error(referent.place.span, message)
            .help("give the reference another name first"));
    }
    Ok(())
}
