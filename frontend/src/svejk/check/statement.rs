//! Declarations, assignments and control flow (Figures 9 to 16, 21, 22, 26, 27, 29 and 30).

use std::cell::Cell;

use seam_base::limits::nested;
use seam_base::{Diagnostic, deeper};

use super::Checker;
use crate::common::Fallible;
use crate::common::errors::defined_twice;
use crate::svejk::ast::{self, Expr, ExprKind, Name, StatementKind as Written};
use crate::svejk::ir::{Block, Place, Source, Statement, StatementKind, Variable};
use crate::svejk::types::Ty;

pub(super) fn always_returns(statements: &[Statement]) -> bool {
    match statements.last().map(|last| last.kind) {
        Some(StatementKind::If(_, then, Some(otherwise))) => {
            [then, otherwise].iter().all(|block| deeper(|| always_returns(block.statements)))
        }
        last => matches!(last, Some(StatementKind::Return(_))),
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn statements(
        &mut self,
        statements: &[ast::Statement<'a>],
    ) -> Fallible<&'a [Statement<'a>]> {
        let check = |it: &ast::Statement<'a>| {
            Ok(Statement { kind: nested(it.span, || self.statement(it))?, span: it.span })
        };
        let checked = statements.iter().map(check).collect::<Fallible<Vec<_>>>()?;
        Ok(self.arena.alloc_slice_copy(&checked))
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

    /// A variable in the current scope. It is safe if its type is, and `may_be_safe`.
    pub(super) fn declare(
        &mut self,
        name: Name<'a>,
        ty: Ty,
        may_be_safe: bool,
        parent: Option<&'a Variable<'a>>,
    ) -> Fallible<&'a Variable<'a>> {
        self.allow(ty, name.span)?;
        if let Some(first) = self.variables.get(name.text).filter(|it| it.depth == self.depth) {
            return Err(defined_twice(name, first.name.span));
        }
        let is_kept = self.module.unit.is_entry() && self.function.is_none() && self.depth == 0;
        let key = is_kept.then_some(crate::prompt::Key::DefinedAt(name.span));
        let (is_safe, is_stored) = (may_be_safe && self.store.is_safe(ty), Cell::new(is_kept));
        let variable = self.arena.alloc(Variable {
            name,
            number: self.next_variable,
            ty,
            is_safe,
            depth: self.depth,
            key,
            parent,
            is_stored,
        });
        self.next_variable += 1;
        self.variables.bind(name.text, variable);
        Ok(variable)
    }

    fn statement(&mut self, statement: &ast::Statement<'a>) -> Fallible<StatementKind<'a>> {
        Ok(match statement.kind {
            Written::Let(name, stated, value) => {
                self.declaration(name, stated.map(|it| self.ty(it)).transpose()?, value)?
            }
            Written::Assign(target, value) => self.assignment(target, value)?,
            Written::Push(list, value) => {
                let (list, element) = self.resizable(list, "`<<`")?;
                StatementKind::Push(list, self.value(value, element)?)
            }
            Written::Free(&Expr { kind: ExprKind::Reference(target), .. }) => {
                match self.stored_place(target)? {
                    (place, root) if !root.is_safe && !self.store.is_safe(place.ty) => {
                        StatementKind::Free(place)
                    }
                    (place, _) => {
                        return Err(Diagnostic::error(
                            target.span,
                            format!(
                                "this has the safe type `{}`, so it cannot be freed",
                                self.show(place.ty)
                            ),
                        )
                        .help("it is freed with what holds it, or when its scope closes"));
                    }
                }
            }
            Written::Free(value) => {
                return Err(Diagnostic::error(value.span, "`free` takes a reference")
                    .help("write `free(&…)`"));
            }
            Written::Return(value) => StatementKind::Return(match self.function {
                Some((_, result)) => self.value(value, result)?,
                None if self.module.unit.is_entry() => {
                    return Err(Diagnostic::error(statement.span, "the prompt needs no `return`")
                        .help("it shows the value of an expression"));
                }
                None => self.expr(value)?,
            }),
            Written::Expr(expr) => StatementKind::Expr(self.expr_or_void(expr)?),
            Written::If(condition, then, otherwise) => {
                let (condition, then) = (self.operand(condition, Ty::BOOL)?, self.block(then)?);
                StatementKind::If(condition, then, otherwise.map(|it| self.block(it)).transpose()?)
            }
            Written::While(condition, body) => {
                StatementKind::While(self.operand(condition, Ty::BOOL)?, self.block(body)?)
            }
            Written::For(name, list, ast::Block { statements, span }) => {
                let list = self.place(list)?;
                let (element, parent) =
                    (self.element(list.ty, list.span)?.settled(), list.variable());
                self.scope(|this| {
                    let variable =
                        this.declare(name, element, parent.is_none_or(|it| it.is_safe), parent)?;
                    parent.inspect(|parent| this.lifetimes.alias(variable, parent, element));
                    let before = this.replacements;
                    let body = Block { statements: this.statements(statements)?, span };
                    Ok(StatementKind::For {
                        variable,
                        list,
                        body,
                        may_replace: this.replacements > before,
                    })
                })?
            }
        })
    }

    fn declaration(
        &mut self,
        name: Name<'a>,
        stated: Option<Ty>,
        value: &'a Expr<'a>,
    ) -> Fallible<StatementKind<'a>> {
        let ExprKind::Reference(target) = value.kind else {
            let value = match stated {
                Some(ty) => self.value(value, ty)?,
                None => self.expr(value)?,
            };
            let variable = self
                .declare(name, stated.unwrap_or(value.ty.settled()), true, None)
                .map_err(|error| match value.ty.settled() {
                    settled if stated.is_none() && settled != value.ty => {
                        error.help("an empty list needs a type, as in `let x: [int] = [];`")
                    }
                    _ => error,
                })?;
            return Ok(StatementKind::Let(variable, Source::Value(value)));
        };
        let (place, root) = self.stored_place(target)?;
        refuse_itself(name, root, &place)?;
        let ty = stated.unwrap_or(place.ty);
        self.require_reference(place, root, ty, root.is_safe && self.store.is_safe(ty))?;
        let variable = self.declare(name, ty, root.is_safe, None)?;
        variable.require_cells();
        self.lifetimes.alias(variable, root, place.ty);
        Ok(StatementKind::Let(variable, Source::Reference(place)))
    }

    fn assignment(
        &mut self,
        target: &'a Expr<'a>,
        value: &'a Expr<'a>,
    ) -> Fallible<StatementKind<'a>> {
        let (place, root) = self.rooted_place(target)?;
        let ExprKind::Reference(referent) = value.kind else {
            self.replacements += u32::from(!place.ty.is_scalar());
            // The variable of a `for` is the element itself.
            if !place.steps.is_empty() || root.parent.is_some() {
                root.require_cells();
            }
            return Ok(StatementKind::Assign(place, Source::Value(self.value(value, place.ty)?)));
        };
        root.require_cells();
        let (source, owner) = self.stored_place(referent)?;
        if place.steps.is_empty() {
            refuse_itself(root.name, owner, &source)?;
        }
        self.require_reference(source, owner, place.ty, root.is_safe)?;
        self.lifetimes.bind(&place, root, &source, owner)?;
        Ok(StatementKind::Assign(place, Source::Reference(source)))
    }

    /// No reference joins the safe side to the unsafe one, which could free it or change its type.
    pub(super) fn require_reference(
        &self,
        source: Place,
        owner: &Variable,
        wanted: Ty,
        is_safe: bool,
    ) -> Fallible<()> {
        let (found, error) =
            (self.show(source.ty), |message| Err(Diagnostic::error(source.span, message)));
        if source.ty != wanted && wanted != Ty::ALPHA {
            return error(format!(
                "expected a reference to `{}`, but this is one to `{found}`",
                self.show(wanted)
            ));
        }
        let problem = match (is_safe, owner.is_safe) {
            (true, false) => format!(
                "`{}` is unsafe, so nothing safe can refer to it or to its parts",
                owner.name.text
            ),
            (false, true) => format!(
                "`{}` is safe, so nothing unsafe can refer to it or to its parts",
                owner.name.text
            ),
            _ if wanted == Ty::ALPHA && self.store.is_safe(source.ty) => {
                format!("an `alpha` cannot refer to the safe type `{found}`")
            }
            _ => return Ok(()),
        };
        error(problem).map_err(|it| it.help("without the `&`, it is copied"))
    }
}

fn refuse_itself(name: Name, owner: &Variable, source: &Place) -> Fallible<()> {
    if name.text == owner.name.text {
        return Err(Diagnostic::error(
            source.span,
            format!("`{}` cannot be a reference to its own name", name.text),
        )
        .help("give the reference another name first"));
    }
    Ok(())
}
