//! Terms. Each leaves one value, which is null if a part that it needs is.

use seam_base::limits::{spend, working_on};
use seam_base::{Span, deeper};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Test};

use super::routines::Routine;
use super::{Emitter, TABLES};
use crate::common::frame::{Frame, Variable};
use crate::rsp::signature::{Role, SymbolId};
use crate::rsp::tree::{Expr, Kind};

/// A closure's slots have itself, then the tables, and then this.
const ARGUMENT: Instr = Local(2);

/// What is to become of a term's value.
#[derive(Clone, Copy)]
pub(super) enum Position {
    Pushed,
    Returned,
}

/// A value that is in a slot.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub load: Instr,
    pub may_be_null: bool,
}

impl Emitter<'_, '_> {
    pub(super) fn push(&mut self, frame: &mut Frame, expr: &Expr) {
        deeper(|| self.expr(frame, expr, Position::Pushed));
    }

    pub(super) fn finish_with(&mut self, frame: &mut Frame, expr: &Expr) {
        deeper(|| self.expr(frame, expr, Position::Returned));
        frame.code.emit(Return);
    }

    fn operand(&mut self, frame: &mut Frame, expr: &Expr) -> Operand {
        self.push(frame, expr);
        Operand { load: Local(frame.code.top()), may_be_null: expr.may_be_null }
    }

    /// Leaves the value on top, unless it has made a call in tail position.
    pub(super) fn expr(&mut self, frame: &mut Frame, expr: &Expr, position: Position) {
        let span = expr.span;
        working_on(span);
        let slot = frame.code.at(span).height();
        let call_closure = match position {
            Position::Returned => TailCallClosure(2),
            Position::Pushed => CallClosure(2),
        };
        match expr.kind {
            Kind::Null => _ = frame.code.emit(Null),
            Kind::Variable(variable) => frame.load(variable),
            Kind::Definition(id) => {
                frame.load(TABLES);
                frame.code.emit(Call(self.definition(id), 1));
            }
            Kind::Attribute(id) => {
                // Its value is the text that shows it.
                frame.code.text(self.signature[id].name.as_bytes()).emit(Tuple(1));
            }
            Kind::Unfold(group, index) => {
                frame.load(group);
                frame.load(TABLES);
                frame.code.emit_all([Int(index.into()), call_closure]);
            }
            Kind::Construct(id, arguments) => self.construct(frame, id, arguments, span),
            Kind::Record(fields) => {
                let mut operands = Vec::new();
                for field in fields {
                    operands.push(self.operand(frame, field.value));
                    frame.bind_top(field.variable);
                }
                unless_null(frame.code.at(span), slot, &operands, Tuple(fields.len() as u32));
            }
            Kind::Select(record, index) => {
                let record = self.operand(frame, record);
                unless_null(frame.code.at(span), slot, &[record], Field(index));
            }
            Kind::Call(function, argument) => {
                let function = self.operand(frame, function);
                frame.load(TABLES);
                self.push(frame, argument);
                unless_null(frame.code.at(span), slot, &[function], call_closure);
            }
            Kind::Read(attribute, key) => {
                let key = self.attribute_at(frame, attribute, key);
                let read = self.call(Routine::ReadAttribute);
                unless_null(frame.code.at(span), slot, &[key], read);
            }
            Kind::Write(attribute, key, value) => {
                let key = self.attribute_at(frame, attribute, key);
                self.push(frame, value);
                let write = self.call(Routine::WriteAttribute);
                unless_null(frame.code.at(span), slot, &[key], write);
            }
            Kind::Abstraction(clauses) => self.closure(frame, span, |this, inner| {
                let argument = Operand { load: ARGUMENT, may_be_null: true };
                this.clauses(inner, argument, clauses, Position::Returned);
            }),
            Kind::Match(argument, clauses) => {
                let argument = Operand { load: Local(slot), ..self.operand(frame, argument) };
                self.clauses(frame, argument, clauses, position);
                frame.code.slide_to(slot);
            }
            Kind::LetRec(group, values, body) => {
                self.group(frame, group, values, span);
                deeper(|| self.expr(frame, body, position));
                frame.code.slide_to(slot);
            }
        }
    }

    /// A constructor that lacks some of its arguments is a closure that has the others.
    fn construct(&mut self, frame: &mut Frame, id: SymbolId, arguments: &[&Expr], span: Span) {
        let Role::Constructor { arity, .. } = self.signature[id].role else {
            unreachable!("the checker has looked")
        };
        let slot = frame.code.height();
        let given = arguments.len() as u32;
        let build = if given == arity {
            frame.code.emit(self.tag(id));
            Tuple(arity + 1)
        } else {
            Closure(self.builder.routine(Routine::Curried(id, given)), given)
        };
        let mut operands = Vec::new();
        for argument in arguments {
            operands.push(self.operand(frame, argument));
        }
        unless_null(frame.code.at(span), slot, &operands, build);
    }

    /// Pushes the tables, the attribute's number and the key. Gives the last.
    fn attribute_at(&mut self, frame: &mut Frame, attribute: SymbolId, key: &Expr) -> Operand {
        frame.load(TABLES);
        frame.code.emit(Int(attribute.0.into()));
        self.operand(frame, key)
    }

    /// Binds `group` to one closure, which evaluates whichever definition its argument asks for.
    fn group(&mut self, frame: &mut Frame, group: Variable, values: &[&Expr], span: Span) {
        self.closure(frame, span, |this, inner| {
            inner.bind(group, 0);
            for (value, index) in values.iter().zip(0..) {
                let other = inner.code.label();
                inner.code.emit_all([ARGUMENT, Int(index), JumpIf(Test::Distinct, other)]);
                this.finish_with(inner, value);
                inner.code.bind(other);
            }
            inner.code.emit(Null);
        });
        frame.bind_top(group);
    }

    fn closure(&mut self, frame: &mut Frame, span: Span, body: impl FnOnce(&mut Self, &mut Frame)) {
        let mut inner = Frame::new(3);
        inner.bind(TABLES, 1);
        inner.code.at(span);
        body(self, &mut inner);
        inner.code.emit(Return);
        frame.code.at(span);
        frame.close(inner, self.name, 2, &mut self.builder.object);
    }
}

/// Replaces the values from `slot` up with the result of `finish`, or with null if an operand is.
fn unless_null(code: &mut Assembler, slot: u32, operands: &[Operand], finish: Instr) {
    let nullable: Vec<_> = operands.iter().filter(|operand| operand.may_be_null).collect();
    if nullable.is_empty() {
        code.emit(finish);
        return;
    }
    spend(nullable.len());
    let is_null = code.label();
    let done = code.label();
    for operand in nullable {
        code.emit_all([operand.load, Null, JumpIf(Test::Same, is_null)]);
    }
    code.emit(finish).emit(Jump(done));
    code.bind(is_null).drop_to(slot).emit(Null).bind(done);
}
