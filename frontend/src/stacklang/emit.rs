//! Compiles StackLang to bytecode.
//!
//! A thunk may take and leave any number of values, which no frame could describe, so they live
//! on the data stack. Frames hold only what `lam` binds.
//!
//! `getlocs` must find in a continuation exactly the names that its instructions still mention.
//! So where `I; REST` may shift, `REST` becomes a closure, and the frame that waits for `I` holds
//! that closure and nothing else. Every other call is a tail call.

use seam_base::limits::{spend, working_on};
use seam_base::{Span, deeper};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{
    self as code, Assembler, Compare, Function, FunctionId, GuardOp, Signature, Test,
};
use seam_linker::{Convention, Definition, Entry, Export, Object, Shown};

use super::ast::{Instruction, Main, Operation, Program, Simple, Value};
use super::check::Module;
use crate::common::builder::direct;
use crate::common::frame::Frame;
use crate::common::tokens::Name;

/// Moves a function's first parameter to the top, so that the frame no longer holds it.
const TAKE_FIRST: [Instr; 3] = [Local(0), Int(0), SetLocal(0)];

pub(super) fn emit(module: Module) -> Object {
    let has_imports = !module.imports.is_empty();
    // The imports come first, in the places that values know them by.
    let definitions = module.imports.into_iter().map(Definition::Import).collect();
    let object = Object { definitions, ..Object::default() };
    let mut compiler = Compiler { object, is_guarded: module.is_guarded, name: "thunk" };
    for export in module.exports {
        let Name { text: name, span } = export.name;
        compiler.name = name;
        let mut frame = Frame::new(0);
        frame.code.at(span);
        compiler.value(&mut frame, export.value);
        frame.code.emit(Return);
        let function = compiler.object.add_function(direct(name, 0, frame.code));
        let convention = Convention::Unchecked;
        let object = &mut compiler.object;
        let list = if export.is_redefinition { &mut object.private } else { &mut object.exports };
        list.push(Export { name: name.into(), span, function, convention, ty: export.ty });
    }
    if let Some(Main { body, start }) = module.main {
        let mut body = body.to_vec();
        if has_imports {
            // If the last call were a tail call, a guard's failure in it would have no place.
            let operation = Operation::Simple(Simple::Noop);
            body.push(Instruction { operation, span: start, may_shift: false });
        }
        let mut frame = Frame::new(0);
        compiler.finish_with(&mut frame, &body);
        let function = compiler.object.add_function(direct("<program>", 0, frame.code));
        compiler.object.entry = Some(Entry { function, span: start, shown: Shown::DataStack });
    }
    compiler.object
}

struct Compiler<'a> {
    object: Object,
    /// Whether the code uses the heap only as its guard allows.
    is_guarded: bool,
    /// What backtraces call the code.
    name: &'a str,
}

impl Compiler<'_> {
    /// Pushes a thunk whose body `emit` writes.
    fn thunk(&mut self, frame: &mut Frame, emit: impl FnOnce(&mut Self, &mut Frame)) {
        let mut inner = Frame::new(1);
        deeper(|| emit(self, &mut inner));
        frame.close(inner, self.name, 0, &mut self.object);
    }

    /// Calls, in tail position, a new function whose body `emit` writes.
    fn delegate(
        &mut self,
        frame: &mut Frame,
        arity: usize,
        span: Span,
        emit: impl FnOnce(&mut Assembler),
    ) {
        working_on(span);
        spend(self.name.len() / 16);
        let mut code = Assembler::new(arity);
        emit(code.at(span));
        let id = self.object.add_function(Function::direct(
            self.name,
            Signature::untyped(arity),
            code.finish(),
        ));
        frame.code.at(span).emit(TailCall(id, arity as u32));
    }

    /// Runs `program` as all that is left of the function.
    fn finish_with(&mut self, frame: &mut Frame, program: Program) {
        // A reset limits the shifts of everything before it in the same body.
        let Some(at) = program.iter().rposition(Instruction::is_reset) else {
            return self.finish_without_reset(frame, program);
        };
        self.thunk(frame, |this, inner| this.finish_with(inner, &program[..at]));
        self.and_then(frame, Reset, program[at].span, &program[at + 1..]);
    }

    fn finish_without_reset(&mut self, frame: &mut Frame, program: Program) {
        let plain = program.iter().take_while(|instruction| !instruction.may_shift).count();
        self.straight(frame, &program[..plain]);
        match &program[plain..] {
            [] => _ = frame.code.emit_all([Int(0), Return]),
            [last] => deeper(|| self.last(frame, last)),
            [first, rest @ ..] => {
                self.thunk(frame, |this, inner| this.last(inner, first));
                self.and_then(frame, CallClosure(0), first.span, rest);
            }
        }
    }

    /// Runs the thunk on top by means of `call`, and then `rest`.
    fn and_then(&mut self, frame: &mut Frame, call: Instr, span: Span, rest: Program) {
        self.thunk(frame, |this, inner| this.finish_without_reset(inner, rest));
        self.delegate(frame, 2, span, |code| {
            code.emit_all(TAKE_FIRST).emit_all([call, Drop(1), Local(1), TailCallClosure(0)]);
        });
    }

    /// Compiles an instruction that may shift, as the last of its function.
    fn last(&mut self, frame: &mut Frame, &Instruction { operation, span, .. }: &Instruction) {
        frame.code.at(span);
        match operation {
            Operation::Simple(Simple::Call) => {
                _ = frame.code.emit_all([Unstash, TailCallClosure(0)])
            }
            Operation::Simple(Simple::Fix) => {
                let fixed = self.fixed_point(span);
                frame.code.emit_all([Unstash, Closure(fixed, 1), TailCallClosure(0)]);
            }
            Operation::Simple(Simple::GetLocs) => self.delegate(frame, 0, span, getlocs),
            Operation::Shift(continuation, body) => {
                let mut inner = Frame::new(2);
                inner.bind(continuation.variable, 1);
                self.finish_with(&mut inner, body);
                frame.close(inner, self.name, 1, &mut self.object);
                self.delegate(frame, 1, span, |code| {
                    _ = code.emit_all(TAKE_FIRST).emit_all([Shift, Return])
                });
            }
            _ => self.compound(frame, operation, Self::finish_with),
        }
    }

    /// The code of `thunk (push t; fix)`, for a captured `t`.
    fn fixed_point(&mut self, span: Span) -> FunctionId {
        spend(self.name.len() / 16);
        let mut code = Assembler::new(1);
        code.at(span).emit_all([Local(0), Stash, Capture(0), TailCallClosure(0)]);
        self.object.add_function(Function::closure(self.name, 0, 1, code.finish()))
    }

    /// Compiles `if0` or `lam`, with `body` for what is inside it.
    fn compound(
        &mut self,
        frame: &mut Frame,
        operation: Operation,
        body: fn(&mut Self, &mut Frame, Program),
    ) {
        let height = frame.code.height();
        frame.code.emit(Unstash);
        match operation {
            Operation::If0(zero, other) => {
                let (otherwise, done) = (frame.code.label(), frame.code.label());
                frame.code.emit_all([Int(0), JumpIf(Test::Int(Compare::Ne), otherwise)]);
                body(self, frame, zero);
                frame.code.emit(Jump(done)).bind(otherwise);
                body(self, frame, other);
                frame.code.bind(done);
            }
            Operation::Lam(binder, scope) => {
                frame.bind_top(binder.variable);
                body(self, frame, scope);
                frame.code.drop_to(height);
            }
            _ => unreachable!("only these two have bodies that run in place"),
        }
    }

    /// Compiles instructions that cannot shift.
    fn straight(&mut self, frame: &mut Frame, program: Program) {
        for &Instruction { operation, span, .. } in program {
            frame.code.at(span);
            match operation {
                Operation::Push(value) => {
                    self.value(frame, value);
                    frame.code.at(span).emit(Stash);
                }
                Operation::Fail(failure) => _ = frame.code.fail(failure, "the program ran `fail`"),
                Operation::Simple(simple) => self.simple(&mut frame.code, simple),
                _ => deeper(|| self.compound(frame, operation, Self::straight)),
            }
        }
    }

    fn simple(&self, code: &mut Assembler, simple: Simple) {
        let top = code.height();
        let heap = |plain, guarded| if self.is_guarded { Guard(guarded) } else { plain };
        let allowed = self.is_guarded.then_some(Guard(GuardOp::CheckHeap));
        match simple {
            Simple::Arith(operator) => code.emit_all([Unstash, Unstash, Arith(operator), Stash]),
            Simple::Less => {
                let (less, done) = (code.label(), code.label());
                code.emit_all([Unstash, Unstash, JumpIf(Test::Int(Compare::Lt), less)]);
                code.emit_all([Int(1), Jump(done)]).bind(less).emit(Int(0)).bind(done).emit(Stash)
            }
            Simple::Equal => code.emit_all([Unstash, Unstash, Equal, Stash]),
            Simple::Idx => code.emit_all([Unstash, Unstash, Local(top), Index, Stash, Drop(1)]),
            Simple::Len => code.emit_all([Unstash, Length, Stash]),
            Simple::Alloc => code.emit_all([Unstash, heap(Alloc, GuardOp::Alloc), Stash]),
            Simple::Read => code.emit_all([Unstash, heap(Read, GuardOp::Read), Stash]),
            Simple::Write => {
                code.emit_all([Unstash, Unstash, Local(top), heap(Write, GuardOp::Write), Drop(1)])
            }
            Simple::Free => code.emit_all(allowed).emit_all([Unstash, Free]),
            Simple::Release => code.emit_all(allowed).emit_all([Unstash, Release]),
            Simple::Swap => code.emit_all([Unstash, Unstash, Local(top), Stash, Stash, Drop(1)]),
            Simple::Dup => code.emit_all([Unstash, Local(top), Stash, Stash]),
            Simple::Drop => code.emit_all([Unstash, Drop(1)]),
            Simple::Noop | Simple::Reset => code,
            Simple::Call | Simple::Fix | Simple::GetLocs => unreachable!("these may shift"),
        };
    }

    fn value(&mut self, frame: &mut Frame, value: Value) {
        match value {
            Value::Int(n) => _ = frame.code.emit(Int(n)),
            Value::Variable(binder) => frame.load(binder.variable),
            Value::Import(place) => _ = frame.code.emit(Call(FunctionId(place), 0)),
            Value::Location(_) | Value::Closed(_) => unreachable!("no program text has these"),
            Value::Thunk(body) => self.thunk(frame, |this, inner| this.finish_with(inner, body)),
            Value::Array(elements) => {
                deeper(|| elements.iter().for_each(|&element| self.value(frame, element)));
                frame.code.emit(Tuple(elements.len() as u32));
            }
        }
    }
}

/// The body of a function of no parameters that does `getlocs`.
fn getlocs(code: &mut Assembler) {
    let (thunk, count, found) = (0, 1, 2);
    let add = |n| [Local(count), Int(n), Arith(code::Arith::Add), SetLocal(count)];
    let [push, call, last, done] = [(); 4].map(|()| code.label());
    code.emit_all([Unstash, Local(thunk), CheckClosure, Int(0), Unstash, GetLocs]);

    let pushed = code.label();
    code.bind(push).emit_all([Local(count), Local(found), Length, JumpIf(Test::Same, pushed)]);
    code.emit_all([Local(found), Local(count), Index, Stash]).emit_all(add(1)).emit(Jump(push));
    code.bind(pushed).emit_all([Drop(1), Local(count), Int(0), JumpIf(Test::Same, done)]);

    code.bind(call).emit_all([Local(count), Int(1), JumpIf(Test::Same, last)]);
    code.emit_all([Local(thunk), CallClosure(0), Drop(1)]).emit_all(add(-1)).emit(Jump(call));
    code.bind(last).emit_all([Local(thunk), TailCallClosure(0)]);
    code.bind(done).emit_all([Int(0), Return]);
}
