//! The code of a term.

use seam_base::deeper;
use seam_bytecode::{Assembler, Function, FunctionId, Instr, Kind, PlanId, Side};

use super::{Emitter, Position};
use crate::common::frame::Frame;
use crate::funlang::tree::{Lambda, Term, TermKind};

impl<'a> Emitter<'a, '_> {
    pub(super) fn term(&mut self, frame: &mut Frame, term: &Term<'a>, position: Position) {
        deeper(|| self.compile(frame, term, position));
        if position == Position::Returned {
            frame.code.emit(Instr::Return);
        }
    }

    /// Pushes the operands of `term`, and then carries out `instr`.
    pub(super) fn apply(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        operands: &[&Term<'a>],
        instr: Instr,
    ) {
        for operand in operands {
            self.push(frame, operand);
        }
        frame.code.at(term.span).emit(instr);
    }

    /// Leaves the value on top, unless it has returned already.
    fn compile(&mut self, frame: &mut Frame, term: &Term<'a>, position: Position) {
        let slot = frame.code.at(term.span).height();
        match term.kind {
            TermKind::Int(n) => self.apply(frame, term, &[], Instr::Int(n)),
            TermKind::Float(x) => self.apply(frame, term, &[], Instr::Float(x.to_bits())),
            TermKind::Text(bytes) => _ = frame.code.text(bytes),
            TermKind::Variable(variable) => frame.load(variable),
            TermKind::Global(id) => self.apply(frame, term, &[], Instr::Global(id)),
            TermKind::Fetch(id) => self.apply(frame, term, &[], Instr::Call(id, 0)),
            TermKind::Function(id, arity) => self.push_function(frame, id, arity),
            TermKind::Generic(id, args) => self.push_generic(frame, id, args, term.span),
            TermKind::Intrinsic(intrinsic, at) => {
                let at = self.infer.finish(at);
                self.push_intrinsic(frame, intrinsic.name, at, term.span);
            }
            TermKind::Fun(lambda) => self.fun(frame, lambda, term),
            TermKind::Call(callee, arguments) => {
                self.call(frame, term, callee, arguments, position)
            }

            TermKind::Pair(first, second) => {
                self.apply(frame, term, &[first, second], Instr::Tuple(2))
            }
            TermKind::Project(index, pair) => self.apply(frame, term, &[pair], Instr::Field(index)),
            TermKind::Construct(case, payload) => self.construct(frame, term, case, payload),
            TermKind::List(items, rest) => self.list(frame, term, items, rest),
            TermKind::Record(fields) => self.record(frame, term, fields),
            TermKind::Update(record, changes) => self.update(frame, term, record, changes),
            TermKind::Field(record, name) => self.field(frame, term, record, name),
            TermKind::Retype(inner) if self.kind_of(term.ty) == Kind::Float => {
                self.term(frame, inner, position)
            }
            TermKind::Retype(inner) => self.boxed(frame, inner, position),

            TermKind::Negate(operand) => self.negate(frame, term, operand),
            TermKind::Arith(operator, left, right) => {
                self.arith(frame, term, operator, left, right)
            }
            TermKind::Compare(..) | TermKind::Not(_) | TermKind::And(..) | TermKind::Or(..) => {
                self.truth(frame, term, position);
            }
            TermKind::If(condition, then, otherwise) => {
                self.choose(frame, condition, then, otherwise, position)
            }
            TermKind::Match(subject, arms) => self.matching(frame, term, subject, arms, position),
            TermKind::Let(variable, value, body) => {
                self.unboxed(frame, value, Position::Pushed);
                frame.bind_top(variable);
                let kind = self.kind_of(value.ty);
                self.describe(frame, variable, kind, Some(body.span));
                self.term(frame, body, position);
                frame.code.slide_to(slot);
            }
            TermKind::Sequence(first, rest) => {
                self.push(frame, first);
                frame.code.emit(Instr::Drop(1));
                self.term(frame, rest, position);
            }
            TermKind::Boundary(effect, body) if effect.may_throw() => {
                let thrown = frame.code.label();
                let done = frame.code.label();
                frame.code.emit(Instr::Try(thrown));
                self.contained(frame, term, body, Position::Pushed);
                frame.code.emit(Instr::Inject(Side::Right)).slide_to(slot).emit(Instr::Jump(done));
                frame.code.bind(thrown).emit(Instr::Inject(Side::Left)).bind(done);
            }
            TermKind::Boundary(_, body) => self.contained(frame, term, body, position),
            TermKind::Faulty => unreachable!("a module with an error is not emitted"),
        }
    }

    fn fun(&mut self, frame: &mut Frame, lambda: &Lambda<'a>, term: &Term) {
        let mut inner = self.frame_for(lambda, &[], 0);
        self.term(&mut inner, lambda.body, Position::Returned);
        for captured in inner.captures().to_vec() {
            self.describe(&mut inner, captured, Kind::Any, None);
        }
        frame.code.at(term.span);
        frame.close(inner, lambda.name.text, lambda.params.len() - 1, &mut self.builder.object);
    }

    /// Pushes a closure of a `def` or an import.
    pub(super) fn push_function(&mut self, frame: &mut Frame, function: FunctionId, arity: u32) {
        let closure = *self.closures.entry(function).or_insert_with(|| {
            let mut code = Assembler::new(arity as usize + 1);
            code.emit_all((1..=arity).map(Instr::Local)).emit(Instr::TailCall(function, arity));
            self.builder.object.add_function(Function::closure(
                "<closure>",
                arity as usize,
                0,
                code.finish(),
            ))
        });
        frame.code.emit(Instr::Closure(closure, 0));
    }

    fn call(
        &mut self,
        frame: &mut Frame,
        term: &Term,
        callee: &Term<'a>,
        arguments: &[&Term<'a>],
        position: Position,
    ) {
        let direct = match callee.kind {
            TermKind::Function(id, _) | TermKind::Generic(id, _) => Some(id),
            TermKind::Intrinsic(intrinsic, at) => {
                let at = self.infer.finish(at);
                self.import_intrinsic(intrinsic.name, at, callee.span)
            }
            _ => None,
        };
        if direct.is_none() {
            self.push(frame, callee);
        }
        for argument in arguments {
            self.push(frame, argument);
        }
        let mut count = arguments.len() as u32;
        if let TermKind::Generic(id, args) = callee.kind {
            count += self.supply(frame, id, args, callee.span);
        }
        frame.code.at(term.span).emit(match (direct, position) {
            (Some(id), Position::Returned) => Instr::TailCall(id, count),
            (Some(id), Position::Pushed) => Instr::Call(id, count),
            (None, Position::Returned) => Instr::TailCallClosure(count),
            (None, Position::Pushed) => Instr::CallClosure(count),
        });
    }

    /// The body of a boundary, and the place for its wrapper. A core type needs none.
    fn contained(
        &mut self,
        frame: &mut Frame,
        boundary: &Term,
        body: &Term<'a>,
        position: Position,
    ) {
        let ty = self.infer.finish(body.ty);
        if self.infer.types.is_core(ty) {
            return self.term(frame, body, position);
        }
        self.push(frame, body);
        let plan = PlanId::next(&self.builder.object.boundaries);
        frame.code.at(boundary.span).emit(Instr::Reshape(plan));
        self.builder.object.boundaries.push(ty);
    }
}
