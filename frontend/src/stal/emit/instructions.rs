//! The bytecode of each instruction and operand.

use seam_base::Span;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Side, Test};

use super::Emitter;
use super::frame::Frame;
use super::routines::Routine;
use crate::common::code::{ADD, ANY, GET, NEW_ARRAY, PUT, SUBTRACT, Structured};
use crate::stal::tree::{Address, Instruction, Operand, OperandKind, Operation, Value};
use crate::stal::types::RegisterType;

impl Emitter<'_> {
    /// `given` has the registers that a debugger is to see from the first instruction on.
    pub(super) fn instructions(
        &mut self,
        frame: &mut Frame,
        given: &[RegisterType],
        instructions: &[Instruction],
    ) {
        let Some(last) = instructions.last() else { return };
        let mut changed = given;
        for instruction in instructions {
            self.describe(frame, changed, instruction.span.to(last.span));
            frame.code.at(instruction.span);
            self.operation(frame, &instruction.operation);
            changed = instruction.changes;
        }
    }

    /// Tells a debugger of the registers' new values.
    fn describe(&mut self, frame: &mut Frame, changed: &[RegisterType], scope: Span) {
        if !self.builder.is_debuggable() {
            return;
        }
        for register in changed {
            // The copy is no step of the program, so a debugger must not stop at it.
            frame.code.unplaced();
            frame.push_whole(register.name);
            let load = Local(frame.code.top());
            let name = self.terms.text(register.name);
            let describe = Routine::Describe(register.ty);
            self.builder.declare(&mut frame.code, name, load, Some(scope), describe);
        }
    }

    fn operation(&mut self, frame: &mut Frame, operation: &Operation) {
        match *operation {
            Operation::Assign(destination, ref value) => {
                self.push_value(frame, value);
                frame.set_to_top(destination.name);
            }
            Operation::Store(address, source) => {
                self.refuse_constant(frame, address.base);
                push_tuple_address(frame, address);
                frame.push(source.name);
                frame.code.emit(PUT);
            }
            Operation::CutStack(pointer) => frame.depth = frame.load(pointer.name),
            Operation::StackAlloc(words) => {
                frame.depth = frame.code.keep([frame.depth, Int(words.into()), ADD]);
                let reserve = self.call(Routine::Reserve);
                frame.stack = frame.code.keep([frame.stack, frame.depth, reserve]);
            }
            Operation::StackFree(words) => {
                frame.depth = frame.code.keep([frame.depth, Int(words.into()), SUBTRACT]);
            }
            Operation::StackStore(address, source) => {
                push_stack_address(frame, address);
                frame.push(source.name);
                frame.code.emit(PUT);
            }
            Operation::Branch { compare, tested, ref target } => {
                let past = frame.code.label();
                frame.push(tested.name);
                frame.code.emit_all([Int(0), JumpIf(Test::Int(compare.negated()), past)]);
                self.jump(frame, target);
                frame.code.bind(past);
            }
            Operation::Jump(ref target) => self.jump(frame, target),
            Operation::Halt(shown) => {
                frame.push(shown.name);
                let show = self.call(Routine::Show(shown.ty));
                frame.code.emit_all([show, Inject(Side::Left), Return]);
            }
        }
    }

    fn jump(&mut self, frame: &mut Frame, target: &Operand) {
        self.push_operand(frame, target);
        frame.jump(target.ty);
    }

    fn push_value(&mut self, frame: &mut Frame, value: &Value) {
        match *value {
            Value::Arith(operator, left, ref right) => {
                frame.push(left.name);
                self.push_operand(frame, right);
                frame.code.emit(Arith(operator));
            }
            Value::Move(ref source) | Value::Unpack { package: ref source, .. } => {
                self.push_operand(frame, source);
            }
            Value::StackPointer => {
                frame.code.emit(frame.depth);
            }
            Value::Malloc(words) => {
                let tuple = frame.code.keep([Int(words.len() as i64), NEW_ARRAY]);
                self.fill(frame, tuple, words);
                frame.code.emit(ANY);
            }
            Value::Load(address) => {
                push_tuple_address(frame, address);
                frame.code.emit(GET);
            }
            Value::StackLoad(address) => {
                push_stack_address(frame, address);
                frame.code.emit(GET);
            }
        }
    }

    /// Puts `words` in the array that `tuple` reads.
    pub(super) fn fill(&mut self, frame: &mut Frame, tuple: Instr, words: &[Operand]) {
        for (word, index) in words.iter().zip(0..) {
            frame.code.emit_all([tuple, Int(index)]);
            self.push_operand(frame, word);
            frame.code.emit(PUT);
        }
    }

    fn push_operand(&mut self, frame: &mut Frame, mut operand: &Operand) {
        let load = loop {
            match operand.kind {
                // Types are erased, and these two change only the type.
                OperandKind::Instance(inner) | OperandKind::Pack(inner) => operand = inner,
                OperandKind::Register(register) => break frame.load(register),
                OperandKind::Label(label) => break self.load_label(label),
                OperandKind::Int(n) => break Int(n),
                OperandKind::Nonsense => break Int(0),
            }
        };
        frame.code.emit(load);
    }
}

/// Pushes the array and the index of a word in a tuple.
fn push_tuple_address(frame: &mut Frame, address: Address) {
    frame.push(address.base.name);
    frame.code.emit(Int(address.offset.into()));
}

/// Pushes the array and the index of a word on the stack. Offsets count down from the base.
fn push_stack_address(frame: &mut Frame, address: Address) {
    let depth = frame.load(address.base.name);
    frame.code.emit_all([frame.stack, depth, Int(i64::from(address.offset) + 1), SUBTRACT]);
}
