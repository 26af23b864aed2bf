//! The types of expressions.

use seam_base::limits::{can_spare, nested};
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Compare, Layout, LayoutId, WordArith};

use super::{Checker, Global};
use crate::c0::ast::{self, ContractKind, Name, Operator, Prefix, Type};
use crate::c0::habits;
use crate::c0::ir::{Expr, ExprKind, Place, Sub};
use crate::common::Fallible;

type Source<'a> = &'a ast::Expr<'a>;
pub(super) type Typed<'a> = Fallible<(ExprKind<'a>, LayoutId)>;

const INT: LayoutId = LayoutId::INT;
const BOOL: LayoutId = LayoutId::BOOL;

impl<'a> Checker<'a, '_> {
    pub(super) fn node(&self, kind: ExprKind<'a>, ty: LayoutId, span: Span) -> Sub<'a> {
        self.arena.alloc(Expr { kind, ty, span })
    }

    pub(super) fn expr(&mut self, expr: Source<'a>) -> Fallible<Sub<'a>> {
        let (kind, ty) = nested(expr.span, || self.infer(expr))?;
        Ok(self.node(kind, ty, expr.span))
    }

    pub(super) fn expect(&mut self, expr: Source<'a>, wanted: LayoutId) -> Fallible<Sub<'a>> {
        let expr = self.expr(expr)?;
        if self.converts(expr.ty, wanted) { Ok(expr) } else { Err(self.mismatch(expr, wanted)) }
    }

    fn mismatch(&self, expr: Sub, wanted: LayoutId) -> Diagnostic {
        let message = format!("expected {}, but found {}", self.show(wanted), self.show(expr.ty));
        let mut error = Diagnostic::error(expr.span, message);
        let advice = match (expr.ty, wanted) {
            (LayoutId::VOID, _) => Some("this function returns nothing"),
            (INT, BOOL) => Some("a number is not a truth value: compare it, as in `n != 0`"),
            (BOOL, INT) => Some("a truth value is not a number: choose one, as in `b ? 1 : 0`"),
            (LayoutId::CHAR, INT) | (INT, LayoutId::CHAR) => {
                Some("`char_ord` and `char_chr`, from <string>, convert")
            }
            (LayoutId::CHAR, LayoutId::TEXT) => Some("a string is written in double quotes"),
            (LayoutId::TEXT, LayoutId::CHAR) => Some("a char is written in single quotes"),
            (INT, LayoutId::TEXT) => {
                Some("`string_fromint`, from <string>, converts; `printint` prints an int")
            }
            (found, _) if found == self.null => Some("only a pointer can be `NULL`"),
            (found, BOOL) if self.target(found).is_some() => Some("compare it, as in `p != NULL`"),
            (found, _) => {
                let targets = [found, wanted].map(|ty| self.target(ty));
                let needs_cast =
                    targets.contains(&Some(LayoutId::VOID)) && !targets.contains(&None);
                needs_cast.then_some("going to or from `void*` takes a cast")
            }
        };
        error.help.extend(advice.map(String::from));
        error
    }

    pub(super) fn arithmetic_operand(&mut self, expr: Source<'a>) -> Fallible<Sub<'a>> {
        let expr = self.expr(expr)?;
        match expr.ty {
            INT => Ok(expr),
            LayoutId::TEXT => {
                Err(self.mismatch(expr, INT).help("`string_join`, from <string>, joins strings"))
            }
            ty if self.target(ty).is_some() => {
                Err(self.mismatch(expr, INT).help("C0 has no pointer arithmetic"))
            }
            _ => Err(self.mismatch(expr, INT)),
        }
    }

    fn infer(&mut self, expr: Source<'a>) -> Typed<'a> {
        use ast::ExprKind as Ast;
        let span = expr.span;
        Ok(match expr.kind {
            Ast::Word(word, ty) => (ExprKind::Word(word), ty),
            Ast::Text(bytes) => (ExprKind::Text(bytes), LayoutId::TEXT),
            Ast::Null => (ExprKind::Null, self.null),
            Ast::Name(text) => self.variable(Name { text, span })?,
            Ast::Prefix(prefix, operand) => self.prefix(prefix, operand, span)?,
            Ast::Binary(Operator::Arith(operator), left, right) => (
                ExprKind::Arith(
                    operator,
                    self.arithmetic_operand(left)?,
                    self.arithmetic_operand(right)?,
                ),
                INT,
            ),
            Ast::Binary(Operator::And, left, right) => {
                (ExprKind::And(self.expect(left, BOOL)?, self.expect(right, BOOL)?), BOOL)
            }
            Ast::Binary(Operator::Or, left, right) => {
                (ExprKind::Or(self.expect(left, BOOL)?, self.expect(right, BOOL)?), BOOL)
            }
            Ast::Binary(Operator::Compare(compare), left, right) => {
                self.compare(compare, left, right, span)?
            }
            Ast::Conditional(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.expect(condition, BOOL)?, self.expr(then)?, self.expr(otherwise)?);
                let ty =
                    self.common_type(then, otherwise, "the two branches have different types")?;
                (ExprKind::Conditional(condition, then, otherwise), self.small(ty, span)?)
            }
            Ast::Call(callee, arguments) => self.call(callee, arguments, span)?,
            Ast::Select(holder, &field) => {
                let holder = self.expr(holder)?;
                self.select(holder, field)?
            }
            Ast::Arrow(pointer, &field) => {
                let (kind, ty) = self.dereference(pointer)?;
                self.select(self.node(kind, ty, pointer.span), field)?
            }
            Ast::Index(array, index) => {
                let (holder, layout) = self.array(array)?;
                let index = Some(self.expect(index, INT)?);
                let place =
                    Place { holder, index, layout, offset: 0, is_field: false, blame: span };
                (ExprKind::Load(self.arena.alloc(place)), layout)
            }
            Ast::Alloc(ty) => {
                let layout = self.sized(ty)?;
                (ExprKind::New(layout), self.pointer_to(layout))
            }
            Ast::AllocArray(ty, len) => {
                let layout = self.sized(ty)?;
                (
                    ExprKind::NewArray(layout, self.expect(len, INT)?),
                    self.layouts.intern(Layout::Array(layout)),
                )
            }
            Ast::Cast(ty, operand) => self.cast(ty, operand, span)?,
            Ast::Result => match (self.scope.contract, self.scope.result) {
                (Some(ContractKind::Ensures), Some(ty)) if ty != LayoutId::VOID => {
                    (ExprKind::Result, ty)
                }
                (Some(ContractKind::Ensures), _) => {
                    return Err(Diagnostic::error(span, "a `void` function has no `\\result`"));
                }
                _ => return Err(Diagnostic::error(span, "`\\result` can only be in `@ensures`")),
            },
            Ast::Length(array) => {
                self.require_contract("\\length", span)?;
                self.array(array).map(|(array, element)| (ExprKind::Length(element, array), INT))?
            }
            Ast::HasTag(ty, operand) => {
                self.require_contract("\\hastag", span)?;
                let (tag, intrinsic) = (self.resolve(ty)?, self.pointer_to(LayoutId::VOID));
                let Some(target) = self.target(tag).filter(|_| tag != intrinsic) else {
                    return Err(Diagnostic::error(
                        ty.span,
                        "a tag is a pointer type other than `void*`",
                    ));
                };
                (ExprKind::HasTag(target, self.expect(operand, intrinsic)?), BOOL)
            }
        })
    }

    fn require_contract(&self, what: &str, span: Span) -> Fallible<()> {
        match self.scope.contract {
            Some(_) => Ok(()),
            None => Err(Diagnostic::error(span, format!("`{what}` can only be in a contract"))),
        }
    }

    fn variable(&mut self, name: Name<'a>) -> Typed<'a> {
        if let Some(&id) = self.scope.visible.get(name.text) {
            let local = &mut self.scope.locals[id.index()];
            local.is_read = true;
            return Ok((ExprKind::Local(id), local.ty));
        }
        if let Some(kept) = self.kept_variable(name) {
            return kept;
        }
        let error =
            |problem: &str| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        let ended = self
            .scope
            .locals
            .iter()
            .rev()
            .take_while(|_| can_spare(1))
            .find(|local| local.name.text == name.text);
        Err(match (self.globals.get(name.text), ended, habits::advice(name.text)) {
            (_, Some(local), _) => {
                error("is not in scope").also(local.name.span, "this one ended with its block")
            }
            (Some(Global::Function(_)), ..) => error("is a function, not a variable")
                .help(format!("call it, as in `{}(…)`", name.text)),
            _ if let Some(other) = self.unit.history.value(name.text) => {
                error("is not a C0 variable")
                    .also(other.export.span, "C0 can use only the functions of other languages")
            }
            (.., Some(advice)) => error("is not declared").help(advice),
            _ => error("is not declared").suggest(
                name.text,
                self.scope.visible.keys().copied().chain(self.unit.history.names()),
            ),
        })
    }

    fn prefix(&mut self, prefix: Prefix, operand: Source<'a>, span: Span) -> Typed<'a> {
        Ok(match prefix {
            Prefix::Not => (ExprKind::Not(self.expect(operand, BOOL)?), BOOL),
            Prefix::Dereference => self.dereference(operand)?,
            Prefix::AddressOf => self.address_of(operand, span)?,
            Prefix::Negate | Prefix::Complement => {
                // `-n` is `0 - n`, and `~n` is `-1 - n`.
                let from = if prefix == Prefix::Negate { 0i32 } else { -1 };
                match self.arithmetic_operand(operand)? {
                    &Expr { kind: ExprKind::Word(word), .. } => {
                        (ExprKind::Word(from.wrapping_sub(word)), INT)
                    }
                    operand => (
                        ExprKind::Arith(
                            WordArith::Sub,
                            self.node(ExprKind::Word(from), INT, span),
                            operand,
                        ),
                        INT,
                    ),
                }
            }
        })
    }

    fn common_type(&self, left: Sub, right: Sub, problem: &str) -> Fallible<LayoutId> {
        self.join(left.ty, right.ty).ok_or_else(|| {
            let describe = |expr: Sub| format!("this is {}", self.show(expr.ty));
            Diagnostic::error(right.span, problem)
                .label(describe(right))
                .also(left.span, describe(left))
        })
    }

    fn compare(
        &mut self,
        compare: Compare,
        left: Source<'a>,
        right: Source<'a>,
        span: Span,
    ) -> Typed<'a> {
        let (left, right) = (self.expr(left)?, self.expr(right)?);
        let is_equality = matches!(compare, Compare::Eq | Compare::Ne);
        let ty = self
            .common_type(left, right, "values of different types cannot be compared")
            .map_err(|error| match left.kind {
                ExprKind::Compare(..) => {
                    error.help("comparisons do not chain: write `a < b && b < c`")
                }
                _ => error,
            })?;
        match ty {
            LayoutId::TEXT => {
                let function = if is_equality { "string_equal" } else { "string_compare" };
                Err(Diagnostic::error(span, "strings cannot be compared with an operator")
                    .help(format!("use `{function}(a, b)`, from <string>")))
            }
            _ if matches!(ty, INT | LayoutId::CHAR) || is_equality && self.is_small(ty) => {
                Ok((ExprKind::Compare(compare, left, right), BOOL))
            }
            _ => {
                let how = if is_equality { "compared" } else { "ordered" };
                Err(Diagnostic::error(
                    span,
                    format!("values of type {} cannot be {how}", self.show(ty)),
                ))
            }
        }
    }

    fn array(&mut self, array: Source<'a>) -> Fallible<(Sub<'a>, LayoutId)> {
        let array = self.expr(array)?;
        let error = || {
            Diagnostic::error(
                array.span,
                format!("expected an array, but found {}", self.show(array.ty)),
            )
        };
        match self.layouts[array.ty] {
            Layout::Array(element) => Ok((array, element)),
            Layout::Text => Err(error()
                .help("`string_charat` and `string_length`, from <string>, look into a string")),
            Layout::Pointer(_) => Err(error().help("in C0 a pointer is not an array")),
            _ => Err(error()),
        }
    }

    pub(super) fn dereference(&mut self, pointer: Source<'a>) -> Typed<'a> {
        let holder = self.expr(pointer)?;
        let error = |message: String| Diagnostic::error(holder.span, message);
        match self.target(holder.ty) {
            Some(LayoutId::VOID) => {
                Err(error("a `void*` must be cast before it is followed".into()))
            }
            Some(layout) => {
                let place = Place {
                    holder,
                    index: None,
                    layout,
                    offset: 0,
                    is_field: false,
                    blame: holder.span,
                };
                Ok((ExprKind::Load(self.arena.alloc(place)), layout))
            }
            None if holder.ty == self.null => Err(error("`NULL` points to nothing".into())),
            None => {
                let error =
                    error(format!("expected a pointer, but found {}", self.show(holder.ty)));
                let is_struct = matches!(self.layouts[holder.ty], Layout::Struct { .. });
                Err(if is_struct {
                    error.help("the field of a struct itself is reached with `.`")
                } else {
                    error
                })
            }
        }
    }

    fn select(&mut self, holder: Sub<'a>, field: Name<'a>) -> Typed<'a> {
        let fields =
            self.fields(holder.ty, holder.span).map_err(|error| match self.layouts[holder.ty] {
                Layout::Pointer(_) => error.help("a field is reached through a pointer with `->`"),
                Layout::Array(_) if field.text == "length" => {
                    error.help(habits::advice("length").unwrap_or_default())
                }
                _ => error,
            })?;
        match (fields.get(field.text), holder.kind) {
            (Some(&(ty, offset)), ExprKind::Load(place)) => {
                let place = Place { offset: place.offset + offset, is_field: true, ..*place };
                Ok((ExprKind::Load(self.arena.alloc(place)), ty))
            }
            _ => Err(Diagnostic::error(
                field.span,
                format!("{} has no field `{}`", self.show(holder.ty), field.text),
            )
            .suggest(field.text, fields.keys().copied())),
        }
    }

    fn cast(&mut self, ty: &Type<'a>, operand: Source<'a>, span: Span) -> Typed<'a> {
        let (to, operand) = (self.resolve(ty)?, self.expr(operand)?);
        let kind = match (self.target(operand.ty), self.target(to)) {
            (None, Some(_)) if operand.ty == self.null => {
                ExprKind::ToVoid(LayoutId::VALUE, operand)
            }
            (Some(LayoutId::VOID), Some(LayoutId::VOID)) => {
                return Err(Diagnostic::error(span, "this is a `void*` already"));
            }
            (Some(LayoutId::VOID), Some(target)) => ExprKind::FromVoid(target, operand),
            (Some(target), Some(LayoutId::VOID)) => {
                if matches!(&self.layouts[target], Layout::Function(function) if function.name.is_none())
                {
                    return Err(Diagnostic::error(
                        operand.span,
                        "this pointer has no named type to be tagged with",
                    )
                    .help("put it in a variable, and cast that"));
                }
                ExprKind::ToVoid(target, operand)
            }
            _ => {
                let message = format!("cannot cast {} to {}", self.show(operand.ty), self.show(to));
                return Err(Diagnostic::error(span, message)
                    .help("a cast goes between `void*` and another pointer type"));
            }
        };
        Ok((kind, to))
    }
}
