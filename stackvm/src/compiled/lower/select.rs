//! Chooses what to emit for each instruction.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::F64;
use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Body, GuardOp, Instr, IntArrayOp, Kind};

use super::{Lowering, Operand};
use crate::heap::Tag;
use crate::machine::{Primitive, reads_a_header};
use crate::value;

impl Lowering<'_, '_> {
    /// Lowers an instruction that can be reached and is no label. Gives the next position to lower.
    pub(super) fn select(&mut self, typed: &TypedInstr) -> usize {
        let position = typed.position();
        let instr = typed.instr();
        let source = self.job.source;
        if let Some(&mark) =
            source.image.marks.before.get(&(self.frame().outline.code.id(), position))
        {
            let mark = self.word(mark as i32);
            self.store_to(mark, source.targets.mark);
        }
        // These look at the kinds that the operands come with.
        match instr {
            Instr::Call(id, _)
                if matches!(source.program.functions[id.index()].body, Body::External(_)) =>
            {
                return self.call_external(typed, id);
            }
            Instr::Return if self.returns_bare_float(typed) => return position + 1,
            _ => self.coerce_operands(typed),
        }

        match instr {
            _ if source.shares_memory && reads_a_header(instr, &source.program.layouts) => {
                self.serve(typed)
            }

            Instr::Int(n) => self.push_literal(value::Value::int(n)),
            Instr::Null => self.push_literal(value::Value::NULL),
            Instr::Text(_) | Instr::Closure(_, 0) => {
                self.push_literal(self.frame().outline.landmarks.literal(position))
            }
            Instr::Word(word) => {
                let word = self.word(word);
                self.push(word);
            }
            Instr::Float(bits) => {
                let float = self.constant(F64, bits as i64);
                self.push(float);
            }
            Instr::Local(slot) => self.state.slots.push(self.state.slots[slot as usize]),
            Instr::SetLocal(slot) => self.state.slots[slot as usize] = self.pop_operand(),
            Instr::Drop(_) => self.state.slots.truncate(typed.base() as usize),
            Instr::Slide(_) => {
                let top = self.pop_operand();
                self.state.slots.truncate(typed.base() as usize);
                self.state.slots.push(top);
            }
            Instr::Cast(_) => {}
            Instr::Capture(index) => self.capture(index),
            Instr::Global(id) => self.global(id),
            Instr::SetGlobal(id) => self.set_global(id, position),

            Instr::Arith(operator) => self.int_arith(operator),
            Instr::WordArith(operator) => self.word_arith(operator),
            Instr::FloatArith(operator) => self.float_arith(operator),
            Instr::SquareRoot => {
                let x = self.pop();
                let root = self.ins().sqrt(x);
                self.push(root);
            }
            Instr::ToFloat => self.int_to_float(),
            Instr::Truncate => self.truncate(),

            Instr::Label(_) => unreachable!("the walk takes labels itself"),
            Instr::Jump(label) => self.jump(label),
            Instr::JumpIf(test, label) => self.jump_if(test, label),
            Instr::Case(label) => self.case(typed, label),
            Instr::Switch(..) => self.switch(&instr.targets().collect::<Vec<_>>()),
            Instr::Call(..)
            | Instr::TailCall(..)
            | Instr::CallClosure(_)
            | Instr::TailCallClosure(_) => return self.call(typed),
            Instr::Return => {
                let result = self.pop();
                self.give_back(result);
            }
            Instr::Try(label) => self.state.slots.push(Operand::Handler(label)),
            Instr::Throw => self.throw(),

            Instr::Tuple(len) => self.tuple(len),
            Instr::Closure(id, _) => self.closure(id),
            Instr::Field(index) => self.field(index),
            Instr::Inject(side) => self.inject(0, side),
            Instr::InjectUnder(rights, side) => self.inject(rights, side),
            Instr::Equal => self.equal(typed),
            Instr::Join => {
                let joined = self.primitive(Primitive::JoinTexts);
                self.push(joined);
            }
            Instr::TextOrder => {
                let order = self.order_of_texts();
                let order = self.tagged(order);
                self.push(order);
            }

            Instr::Alloc => self.new_location(position),
            Instr::Stash => self.stash(position),
            Instr::Unstash => self.unstash(position),
            Instr::CheckClosure => {
                let closure = self.pop_operand();
                self.ready_as(closure, Tag::Closure);
            }
            Instr::Read => self.read(),
            Instr::Write => self.write(position),

            Instr::New(layout) => self.new_record(layout),
            Instr::Load(..) | Instr::LoadElement(..) => self.load_cell(instr),
            Instr::Store(..) | Instr::StoreElement(..) => self.store_cell(instr, position),
            Instr::ArrayLength(_) => {
                let array = self.pop();
                let length = self.length(array);
                self.push(length);
            }
            Instr::CheckPointer => {
                let pointer = self.pop();
                self.require_not_null(pointer);
            }
            Instr::CheckIndex(_) => {
                let [array, index] = self.pop_array();
                self.require_index(array, index);
            }
            Instr::PointsTo(layout) => self.points_to(layout),
            Instr::Downcast(layout) => {
                let pointer = self.pop();
                self.require_kind(pointer, Kind::Pointer(layout));
                self.push(pointer);
            }
            Instr::IntArray(IntArrayOp::IsWide) => self.is_wide(),

            Instr::Hash
            | Instr::Format(_)
            | Instr::Index
            | Instr::Length
            | Instr::Free
            | Instr::Release
            | Instr::GetLocs
            | Instr::NewArray(_)
            | Instr::IntArray(_)
            | Instr::Guard(
                GuardOp::Require(_) | GuardOp::Admit(_) | GuardOp::CheckHeap | GuardOp::Alloc,
            ) => self.serve(typed),

            // These need the interpreter's frames, or may have done half their work when they fail.
            Instr::Reset
            | Instr::Shift
            | Instr::Reshape(_)
            | Instr::Guard(_)
            | Instr::Fail(_)
            | Instr::FailPrecondition => self.bail(),
        }
        position + 1
    }

    fn push_literal(&mut self, literal: value::Value) {
        let value = self.literal(literal);
        self.push(value);
    }

    /// Converts or checks each operand that the verifier has found to be of another kind.
    pub(super) fn coerce_operands(&mut self, typed: &TypedInstr) {
        for operand in typed.operands().filter(|operand| operand.found != operand.wanted) {
            let slot = operand.slot as usize;
            let found = self.ready(self.state.slots[slot]);
            let value = match operand.found {
                Kind::Word => self.tagged(found),
                Kind::Float => self.boxed(found),
                Kind::Any | Kind::Pointer(_) | Kind::Array(_) => found,
            };
            self.state.slots[slot] = Operand::Ready(match operand.wanted {
                Kind::Any => value,
                Kind::Word => self.untagged(value),
                Kind::Float => self.unboxed(value),
                // Nothing can tell what C's own memory is, so a program that has any is trusted.
                Kind::Pointer(_) | Kind::Array(_) if self.job.source.shares_memory => value,
                kind @ (Kind::Pointer(_) | Kind::Array(_)) => {
                    self.require_kind(value, kind);
                    value
                }
            });
        }
    }
}
