//! Chooses the operations for each instruction.

use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Body, FunctionId, Instr, IntArrayOp, Label, Test};

use super::Translator;
use super::operands::Source;
use crate::heap::Blueprint;
use crate::machine::reads_a_header;
use crate::threaded::handlers::{Fields, Opcode, Wanted};
use crate::threaded::landmarks::Head;
use crate::value::Value;

impl Translator<'_, '_> {
    /// Emits the operations of an instruction whose operands have the kinds that it wants.
    #[inline(always)]
    pub(super) fn select(&mut self, typed: &TypedInstr) {
        let instr = typed.instr();
        let base = typed.base();
        match instr {
            _ if self.loader.instrumentation.shares_memory
                && reads_a_header(instr, &self.loader.program.layouts) =>
            {
                self.service(typed)
            }

            Instr::Int(n) => self.defer(base, Source::Constant(Value::int(n))),
            Instr::Word(n) => self.defer(base, Source::Constant(Value(n as u64))),
            Instr::Float(bits) => self.defer(base, Source::Constant(Value(bits))),
            Instr::Null => self.defer(base, Source::Constant(Value::NULL)),
            Instr::Text(id) => {
                let text = self.loader.text(self.code.text(id));
                self.note_literal(typed, text);
                self.defer(base, Source::Constant(text));
            }
            Instr::Closure(id, 0) => {
                let closure = self.loader.static_closure(id);
                self.note_literal(typed, closure);
                self.defer(base, Source::Constant(closure));
            }
            Instr::Local(slot) => self.defer(base, self.operands.source(slot)),
            Instr::SetLocal(slot) => self.assign(slot, base),
            // These change only the shape. A cast's work was done when its operand was coerced.
            Instr::Slide(0) | Instr::Drop(_) | Instr::Cast(_) => {}
            Instr::Slide(count) => self.slide(base, base + count),
            Instr::Capture(index) => {
                self.produce(base, Opcode::Capture, Fields::bc(self.offset(0), index as i32));
            }
            Instr::Global(id) => {
                self.produce(base, Opcode::Global, Fields { wide: id.0.into(), ..Fields::NONE });
            }
            Instr::SetGlobal(id) => self.consume(base, Opcode::SetGlobal, id.0.into()),

            Instr::Arith(operator) => self.int_arith(base, operator),
            Instr::WordArith(operator) => self.word_arith(base, operator),
            Instr::FloatArith(operator) => self.float_arith(base, operator),
            Instr::SquareRoot => self.unary(base, Opcode::SquareRoot, 0),
            Instr::ToFloat => self.unary(base, Opcode::ToFloat, 0),
            Instr::Truncate => self.unary(base, Opcode::Truncate, 0),

            Instr::Label(label) => {
                self.labels.insert(label, self.loader.ops.len());
                self.operands.forget_history();
                self.mark_head(Head::Label(typed.position() as u32), Some(label));
                self.burn_fuel();
            }
            // The sites within its reach name the handler, so entering it costs nothing.
            Instr::Try(_) => {}
            Instr::Jump(label) => self.jump(label, Opcode::Jump, Fields::NONE),
            Instr::JumpIf(test, label) => self.jump_if(base, test, label),
            Instr::Case(label) => {
                let sum = self.place(base);
                self.jump(label, Opcode::Case(sum.mode), Fields::ab(self.offset(base), sum.field));
                self.operands.received(base);
            }
            Instr::Switch(_, cases) => {
                let sum = self.place(base);
                let fields = Fields::abc(self.offset(base), sum.field, i32::from(cases) - 1);
                self.emit(Opcode::Switch(sum.mode), fields);
                for label in instr.targets() {
                    self.jump(label, Opcode::Skip, Fields::NONE);
                }
            }
            Instr::Call(id, _) if self.is_external(id) => self.service(typed),
            Instr::Call(..) | Instr::CallClosure(_) | Instr::Reset => self.call(typed),
            Instr::TailCall(..) | Instr::TailCallClosure(_) => self.tail_call(typed),
            Instr::Return => {
                let result = self.operand(base);
                self.emit(Opcode::Return(result.mode), Fields::ab(self.bottom(), result.field));
            }

            Instr::Tuple(2) => self.pair(typed),
            Instr::Tuple(len) => {
                self.loader.image.has_only_pairs = false;
                self.gather(typed, Opcode::Tuple, Blueprint::tuple(len));
            }
            Instr::Closure(id, _) => {
                let blueprint = Blueprint::closure_of(&self.loader.program.functions[id.index()]);
                self.gather(typed, Opcode::Closure, blueprint);
                // That operation has no field to spare, so the next one carries the code's address.
                self.emit_with_entry(id, Opcode::Skip, Fields::NONE);
            }
            Instr::Field(index) => self.field(base, index),
            Instr::Inject(side) => self.inject(typed, 0, side),
            Instr::InjectUnder(rights, side) => self.inject(typed, rights, side),

            Instr::Read => self.unary(base, Opcode::Read, 0),
            Instr::Write => {
                let location = self.place(base);
                let value = self.operand(base + 1);
                let opcode = Opcode::Write(location.mode, value.mode);
                self.emit(opcode, Fields::bc(location.field, value.field));
            }
            Instr::Stash => {
                let value = self.operand(base);
                self.emit(Opcode::Stash(value.mode), Fields { b: value.field, ..Fields::NONE });
            }
            Instr::Unstash => self.produce(base, Opcode::Unstash, Fields::NONE),

            Instr::New(layout) => self.new_record(typed, layout),
            Instr::Load(layout, at) => self.load(base, layout, at),
            Instr::Store(layout, at) => self.store(base, layout, at),
            Instr::LoadElement(layout, at) => self.load_element(base, layout, at),
            Instr::StoreElement(layout, at) => self.store_element(base, layout, at),
            Instr::ArrayLength(_) => self.unary(base, Opcode::ArrayLength, 0),
            Instr::CheckPointer => self.consume(base, Opcode::CheckPointer, 0),
            Instr::CheckIndex(_) => self.check_index(base),
            Instr::PointsTo(layout) => self.unary(base, Opcode::PointsTo, layout.0 as i32),
            Instr::Downcast(layout) => self.unary(base, Opcode::Downcast, layout.0 as i32),
            Instr::IntArray(IntArrayOp::IsWide) => self.unary(base, Opcode::IsWide, 0),

            Instr::Equal
            | Instr::Join
            | Instr::TextOrder
            | Instr::Hash
            | Instr::Throw
            | Instr::Shift
            | Instr::Format(_)
            | Instr::Guard(_)
            | Instr::IntArray(_)
            | Instr::Fail(_)
            | Instr::FailPrecondition
            | Instr::Index
            | Instr::Length
            | Instr::CheckClosure
            | Instr::Alloc
            | Instr::Free
            | Instr::Release
            | Instr::GetLocs
            | Instr::Reshape(_)
            | Instr::NewArray(_) => self.service(typed),
        }
    }

    fn is_external(&self, id: FunctionId) -> bool {
        matches!(self.loader.program.functions[id.index()].body, Body::External(_))
    }

    fn jump_if(&mut self, base: u32, test: Test, label: Label) {
        let left = self.operand(base);
        let right = self.operand(base + 1);
        if let Test::Word(compare) = test
            && let Some(step) = self.take_back_step(base)
        {
            let opcode = Opcode::StepAndJumpIf(compare, right.mode);
            return self.jump(label, opcode, Fields::abc(step.from, step.constant, right.field));
        }
        let opcode = match test {
            Test::Word(compare) => Opcode::JumpIfWord(compare, left.mode, right.mode),
            Test::Int(compare) => Opcode::JumpIfInt(compare, left.mode, right.mode),
            Test::Float(compare) => return self.jump_if_float(base, compare, Wanted::True, label),
            Test::NotFloat(compare) => {
                return self.jump_if_float(base, compare, Wanted::False, label);
            }
            Test::Same => Opcode::JumpIfSame(left.mode, right.mode),
            Test::Distinct => Opcode::JumpIfDistinct(left.mode, right.mode),
        };
        self.jump(label, opcode, Fields::bc(left.field, right.field));
    }

    /// A pair is common enough to take its halves from wherever they are.
    fn pair(&mut self, typed: &TypedInstr) {
        let base = typed.base();
        let first = self.operand(base);
        let second = self.operand(base + 1);
        self.root_slots_and_operands(typed);
        let opcode = Opcode::Pair(first.mode, second.mode);
        self.produce(base, opcode, Fields::bc(first.field, second.field));
    }

    /// Makes an object of all the operands, which its handler copies from consecutive slots.
    fn gather(&mut self, typed: &TypedInstr, opcode: Opcode, blueprint: Blueprint) {
        let base = typed.base();
        self.settle(base..typed.frame().height());
        self.root_slots_and_operands(typed);
        let fields = Fields::bc(self.offset(base), blueprint.class().0.into());
        self.produce(base, opcode, Fields { wide: blueprint.header.to_bits(), ..fields });
    }
}
