//! No handler may grow the native stack, in any build profile.
//!
//! Each handler gets a loop of its own, on a thread whose stack is far too small for a frame per
//! turn. `SEAM_DISPATCHES` sets the least number of dispatches to run in all.

use std::collections::HashSet;

use seam_base::{FileId, Span};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{
    self as code, Assembler, Cell, Compare, ExternalId, Function, FunctionId, GlobalId, Kind,
    Layout, LayoutId, Program, Side, Signature, Test,
};

use super::{Arity, Division, Mode, Opcode, Place, Wanted};
use crate::threaded::Instrumentation;
use crate::{External, Limits, Loaded, Machine, View};

const NATIVE_STACK_BYTES: usize = 128 << 10;
/// The smallest native frame is 16 bytes.
const LEAST_TURNS: u64 = NATIVE_STACK_BYTES as u64 / 16 * 2;
/// The handler under test, an addition and a jump.
const LEAST_DISPATCHES_PER_TURN: u64 = 3;

/// What holds each kind of [`Cell`], in order.
const CELLS: [LayoutId; 4] = [LayoutId::BOOL, LayoutId::INT, LayoutId::VALUE, LayoutId::FLOAT];

fn number(kind: Kind, n: i32) -> Instr {
    match kind {
        Kind::Word => Word(n),
        Kind::Float => Float(f64::from(n).to_bits()),
        _ => Int(n.into()),
    }
}

/// A value that is both in a slot and in the global of the same number.
#[derive(Clone, Copy)]
struct Sample {
    slot: u32,
    kind: Kind,
    immediate: Instr,
}

struct Loops {
    program: Program,
    externals: Vec<External>,
    code: Assembler,
    int: Sample,
    word: Sample,
    float: Sample,
}

impl Loops {
    fn sample(code: &mut Assembler, make: &[Instr], kind: Kind) -> Sample {
        let slot = code.emit_all(make.iter().copied()).top();
        code.emit_all([Local(slot), SetGlobal(GlobalId(slot))]);
        Sample { slot, kind, immediate: number(kind, 1) }
    }

    fn make(&mut self, make: &[Instr], kind: Kind) -> Sample {
        Self::sample(&mut self.code, make, kind)
    }

    /// Pushes the operands so that the loader finds each in the given way.
    fn operands(&mut self, operands: &[(Sample, Mode)]) -> &mut Assembler {
        let computed = self.code.height();
        if let Some((sample, _)) = operands.iter().find(|operand| operand.1 == Mode::Acc) {
            self.code.emit_all([Global(GlobalId(sample.slot)), Cast(sample.kind)]);
        }
        self.code.emit_all(operands.iter().map(|&(sample, mode)| match mode {
            Mode::Slot => Local(sample.slot),
            Mode::Acc => Local(computed),
            Mode::Immediate => sample.immediate,
        }))
    }

    fn function(&mut self, arity: u32, captures: Option<u32>, body: &[Instr]) -> FunctionId {
        let mut code = Assembler::new(arity as usize);
        code.emit_all(body.iter().copied());
        let function =
            Function::direct("helper", Signature::untyped(arity as usize), code.finish());
        self.program.functions.push(Function { captures, ..function });
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    fn call(&mut self, body: &[Instr]) -> &mut Assembler {
        let function = self.function(1, None, body);
        self.code.emit_all([Int(0), Call(function, 1)])
    }

    fn branch(&mut self, test: Test, sample: Sample, [b, c]: [Mode; 2]) -> &mut Assembler {
        // One way for each outcome, unless both operands are the accumulator.
        let two = number(sample.kind, 2);
        let other = Sample { immediate: two, ..self.make(&[two], sample.kind) };
        for (left, right) in [(sample, sample), (sample, other), (other, sample)] {
            let (height, next) = (self.code.height(), self.code.label());
            self.forget_accumulator();
            self.operands(&[(left, b), (right, c)])
                .emit(JumpIf(test, next))
                .bind(next)
                .drop_to(height);
        }
        &mut self.code
    }

    fn forget_accumulator(&mut self) {
        let label = self.code.label();
        self.code.bind(label);
    }

    /// Emits one turn of the loop for `opcode`.
    fn turn(&mut self, opcode: Opcode, memory: &Memory) {
        let Self { int, word, float, .. } = *self;
        let at = |sample: Sample, place: Place| (sample, Mode::from(place));
        // Only the bits of a zero are few enough to be stored as an immediate.
        let zero = Sample { immediate: Float(0), ..float };
        let scalar = |cell| [word, word, int, zero][cell as usize];
        let layout = |cell| CELLS[cell as usize];
        let offset = |cell| [0, 4, 8, 16][cell as usize];
        let (pointer, array) =
            (|cell| memory.pointers[cell as usize], |cell| memory.arrays[cell as usize]);
        let any = |sample| Sample { kind: Kind::Any, slot: memory.untyped[sample], ..int };
        let count = |arity: Arity| arity.count(5) as u32;
        match opcode {
            Opcode::Move(b) => self.operands(&[at(int, b)]).emit(Tuple(1)),
            Opcode::MoveTwo | Opcode::Tuple => {
                self.operands(&[(int, Mode::Slot); 3]).emit(Tuple(3))
            }
            Opcode::Constant | Opcode::Call => self.call(&[Int(0), Return]),
            Opcode::Capture | Opcode::Closure | Opcode::CallClosure => {
                let function = self.function(1, Some(1), &[Capture(0), Return]);
                self.code.emit_all([Int(0), Closure(function, 1), CallClosure(0)])
            }
            Opcode::Global => self.code.emit(Global(GlobalId(0))),
            Opcode::SetGlobal(b) => {
                self.operands(&[at(int, b)]).emit(SetGlobal(GlobalId(int.slot)))
            }
            Opcode::Pair(b, c) => self.operands(&[(int, b), (int, c)]).emit(Tuple(2)),
            Opcode::Field(b) => self.operands(&[at(memory.pair, b)]).emit(Field(0)),
            Opcode::FieldOfField(b) => {
                self.operands(&[at(memory.pair, b)]).emit_all([Field(1), Field(0)])
            }
            Opcode::Unpair(b) => {
                let pair = self.code.height();
                let pair = if b == Place::Acc { pair } else { memory.pair.slot };
                self.operands(&[at(memory.pair, b)]).emit_all([Field(1), Local(pair), Field(0)])
            }
            Opcode::EqualTexts => self.code.emit_all([Null, Null, Equal]),
            Opcode::OrderTexts => self.code.emit_all([Null, Null, TextOrder]),
            Opcode::Inject(Mode::Immediate) => self.code.emit_all([Null, Inject(Side::Left)]),
            Opcode::Inject(b) => self.operands(&[(int, b)]).emit(Inject(Side::Left)),
            Opcode::Case(b) => {
                for sum in memory.sums {
                    let next = self.code.label();
                    self.operands(&[at(sum, b)]).emit(Case(next)).bind(next);
                }
                &mut self.code
            }
            Opcode::Switch(b) => {
                for sum in memory.sums {
                    let cases = self.code.labels(2);
                    self.operands(&[at(sum, b)]).emit(Switch(cases[0], 2));
                    self.code.bind(cases[0]).bind(cases[1]);
                }
                &mut self.code
            }
            Opcode::Read(b) => self.operands(&[at(memory.location, b)]).emit(Read),
            Opcode::Write(b, c) => self.operands(&[at(memory.location, b), (int, c)]).emit(Write),
            Opcode::Stash(b) => self.operands(&[(int, b)]).emit_all([Stash, Unstash]),
            Opcode::Unstash => self.code.emit_all([Int(0), Stash, Unstash]),
            Opcode::Arith(operator, b, c) => {
                self.operands(&[(int, b), (int, c)]).emit(Arith(operator))
            }
            Opcode::WordArith(operator, b, c) => {
                self.operands(&[(word, b), (word, c)]).emit(WordArith(operator))
            }
            Opcode::DivideInt(part, b) => {
                let operator =
                    if part == Division::Quotient { code::Arith::Div } else { code::Arith::Rem };
                self.operands(&[at(int, b)]).emit_all([Int(3), Arith(operator)])
            }
            Opcode::DivideWord(part, b) => {
                let operator = if part == Division::Quotient {
                    code::WordArith::Div
                } else {
                    code::WordArith::Rem
                };
                self.operands(&[at(word, b)]).emit_all([Word(3), WordArith(operator)])
            }
            Opcode::StepAndJumpIf(compare, c) => {
                for start in [-1, 0, 1] {
                    let (counter, next) = (self.code.emit(Word(start)).top(), self.code.label());
                    self.forget_accumulator();
                    let limit = [Local(word.slot), Local(counter), Word(1)][c as usize];
                    let step = [
                        Local(counter),
                        Word(1),
                        WordArith(code::WordArith::Add),
                        SetLocal(counter),
                    ];
                    self.code.emit_all(step).emit_all([Local(counter), limit]);
                    self.code.emit(JumpIf(Test::Word(compare), next)).bind(next);
                }
                &mut self.code
            }
            Opcode::MoveAndCall => {
                let callee = self.function(1, None, &[Int(0), Return]);
                self.code.emit_all([Local(int.slot), Call(callee, 1)])
            }
            Opcode::Tag(b) => self.operands(&[at(word, b)]).emit(Cast(Kind::Any)),
            Opcode::Untag(b) => self.operands(&[at(int, b)]).emit(Cast(Kind::Word)),
            Opcode::FloatArith(operator, b, c) => {
                self.operands(&[(float, b), (float, c)]).emit(FloatArith(operator))
            }
            Opcode::SquareRoot(b) => self.operands(&[at(float, b)]).emit(SquareRoot),
            Opcode::ToFloat(b) => self.operands(&[at(int, b)]).emit(ToFloat),
            Opcode::Truncate(b) => self.operands(&[at(float, b)]).emit(Truncate),
            Opcode::BoxFloat(b) => self.operands(&[at(float, b)]).emit(Cast(Kind::Any)),
            Opcode::UnboxFloat(b) => self.operands(&[at(any(2), b)]).emit(Cast(Kind::Float)),
            Opcode::JumpIfFloat(compare, wanted, b, c) => {
                let test = if wanted == Wanted::True { Test::Float } else { Test::NotFloat };
                self.branch(test(compare), float, [b.into(), c.into()])
            }
            Opcode::Jump | Opcode::Burn | Opcode::Count | Opcode::Mark => {
                let next = self.code.label();
                self.code.emit(Jump(next)).bind(next)
            }
            Opcode::JumpIfInt(compare, b, c) => self.branch(Test::Int(compare), int, [b, c]),
            Opcode::JumpIfWord(compare, b, c) => self.branch(Test::Word(compare), word, [b, c]),
            Opcode::JumpIfSame(b, c) => self.branch(Test::Same, int, [b, c]),
            Opcode::JumpIfDistinct(b, c) => self.branch(Test::Distinct, int, [b, c]),
            Opcode::TailCall(arity) => {
                let callee = self.function(count(arity), None, &[Int(0), Return]);
                self.call(
                    &[vec![Int(0); count(arity) as usize], vec![TailCall(callee, count(arity))]]
                        .concat(),
                )
            }
            Opcode::TailCallClosure(arity) => {
                let callee = self.function(count(arity), Some(0), &[Int(0), Return]);
                let arguments = vec![Int(0); count(arity) as usize - 1];
                self.call(
                    &[&[Closure(callee, 0)], &arguments[..], &[TailCallClosure(count(arity) - 1)]]
                        .concat(),
                )
            }
            Opcode::Return(b) => {
                self.call(&[[Local(0), Global(GlobalId(0)), Int(0)][b as usize], Return])
            }
            Opcode::Skip => {
                let thunk = self.function(1, Some(0), &[Int(0), Return]);
                self.code.emit_all([Closure(thunk, 0), Reset])
            }
            Opcode::Service | Opcode::Resume | Opcode::Halt => {
                let body = self.function(2, Some(0), &[Local(1), CallClosure(0), Return]);
                let thunk = self.function(1, Some(0), &[Closure(body, 0), Shift, Return]);
                self.code.emit_all([Closure(thunk, 0), Reset])
            }
            Opcode::Primitive(primitive) => {
                let signature = primitive.signature();
                for kind in &signature.params {
                    _ = if *kind == Kind::Any {
                        self.code.text(b"a")
                    } else {
                        self.code.emit(Word(0))
                    };
                }
                let call =
                    Call(FunctionId::next(&self.program.functions), signature.params.len() as u32);
                let id = ExternalId::next(&self.externals);
                self.externals.push(External::Native(|call| call.joined(&[]), Some(primitive)));
                self.program.functions.push(Function::external("primitive", signature, id));
                self.code.emit(call)
            }
            Opcode::New => self.code.emit(New(LayoutId::INT)),
            Opcode::Load(cell, b) => {
                self.operands(&[at(pointer(cell), b)]).emit(Load(layout(cell), 0))
            }
            Opcode::Store(cell, b, a) => self
                .operands(&[at(pointer(cell), b), (scalar(cell), a)])
                .emit(Store(layout(cell), 0)),
            Opcode::LoadElement(cell, b, c) => {
                self.operands(&[at(array(cell), b), (word, c)]).emit(LoadElement(layout(cell), 0))
            }
            Opcode::StoreElement(cell, b, c, a) => self
                .operands(&[at(array(cell), b), (word, c), (scalar(cell), a)])
                .emit(StoreElement(layout(cell), 0)),
            Opcode::LoadMember(cell) => self
                .operands(&[(memory.records, Mode::Slot), (word, Mode::Slot)])
                .emit(LoadElement(memory.record, offset(cell))),
            Opcode::StoreMember(cell) => self
                .operands(&[memory.records, word, scalar(cell)].map(|sample| (sample, Mode::Slot)))
                .emit(StoreElement(memory.record, offset(cell))),
            Opcode::ArrayLength(b) => {
                self.operands(&[at(array(Cell::Word), b)]).emit(ArrayLength(LayoutId::INT))
            }
            Opcode::CheckPointer(b) => {
                self.operands(&[at(pointer(Cell::Word), b)]).emit(CheckPointer)
            }
            Opcode::CheckIndex(b, c) => self
                .operands(&[at(array(Cell::Word), b), (word, c)])
                .emit(CheckIndex(LayoutId::INT)),
            Opcode::AsPointer(b) => {
                self.operands(&[at(any(0), b)]).emit(Cast(Kind::Pointer(LayoutId::INT)))
            }
            Opcode::AsArray(b) => {
                self.operands(&[at(any(1), b)]).emit(Cast(Kind::Array(LayoutId::INT)))
            }
            Opcode::Downcast(b) => self.operands(&[at(any(0), b)]).emit(Downcast(LayoutId::INT)),
            Opcode::IsWide(b) => {
                self.operands(&[at(any(1), b)]).emit(IntArray(seam_bytecode::IntArrayOp::IsWide))
            }
            Opcode::PointsTo(b) => self.operands(&[at(any(0), b)]).emit(PointsTo(LayoutId::INT)),
        };
    }
}

/// The objects that the loops work on.
struct Memory {
    pair: Sample,
    sums: [Sample; 4],
    location: Sample,
    /// One for each kind of cell.
    pointers: [Sample; 4],
    arrays: [Sample; 4],
    /// A struct with each kind of cell, and an array of it.
    record: LayoutId,
    records: Sample,
    /// The slots of a pointer, an array and a float whose kinds are not known.
    untyped: [u32; 3],
}

impl Memory {
    fn new(loops: &mut Loops) -> Self {
        let cells = CELLS;
        let record =
            loops.program.layouts.intern(Layout::Struct { name: "record".into(), library: None });
        loops.program.layouts.define(record, &cells).unwrap();
        let sums = [
            vec![Int(1), Inject(Side::Left)],
            vec![Int(1), Inject(Side::Right)],
            vec![Tuple(0), Inject(Side::Left)],
            vec![Null, Inject(Side::Right)],
        ];
        Self {
            pair: loops.make(&[Int(1), Int(2), Tuple(1), Tuple(2)], Kind::Any),
            sums: sums.map(|sum| loops.make(&sum, Kind::Any)),
            location: loops.make(&[Int(1), Alloc], Kind::Any),
            pointers: cells.map(|cell| loops.make(&[New(cell)], Kind::Pointer(cell))),
            arrays: cells.map(|cell| loops.make(&[Word(2), NewArray(cell)], Kind::Array(cell))),
            record,
            records: loops.make(&[Word(2), NewArray(record)], Kind::Array(record)),
            untyped: [&[New(LayoutId::INT)][..], &[Word(2), NewArray(LayoutId::INT)], &[Float(0)]]
                .map(|make| loops.make(&[make, &[Cast(Kind::Any)]].concat(), Kind::Any).slot),
        }
    }
}

/// The accumulator cannot be a word and a reference at once, and arithmetic on two constant
/// words or floats is left for run time only if it fails.
fn is_impossible(opcode: Opcode) -> bool {
    use {Cell::*, Mode::Acc, Opcode::*};
    matches!(
        opcode,
        WordArith(_, Mode::Immediate, Mode::Immediate)
            | FloatArith(_, Mode::Immediate, Mode::Immediate)
            | Store(Byte | Word | Float, Place::Acc, Acc)
            | LoadElement(_, Place::Acc, Acc)
            | CheckIndex(Place::Acc, Acc)
            | StoreElement(_, Place::Acc, Acc, _)
            | StoreElement(Byte | Word | Float, Place::Acc, _, Acc)
            | StoreElement(Value | Float, _, Acc, Acc)
    )
}

/// A program that returns the number of turns that it took.
fn program(opcodes: &[Opcode], turns: i64) -> (Program, Vec<External>, FunctionId) {
    let mut code = Assembler::new(0);
    code.at(Span { file: FileId::new(0), start: 0, end: 0 });
    let [int, word, float] = [Kind::Any, Kind::Word, Kind::Float]
        .map(|kind| Loops::sample(&mut code, &[number(kind, 1)], kind));
    let program = Program { globals: 64, ..Program::default() };
    let mut loops = Loops { program, externals: Vec::new(), code, int, word, float };
    let memory = Memory::new(&mut loops);
    let taken = loops.code.emit(Int(0)).top();

    for (&opcode, done) in opcodes.iter().zip(1..) {
        let again = loops.code.label();
        loops.code.bind(again);
        loops.turn(opcode, &memory);
        loops.code.drop_to(taken + 1).emit_all([
            Local(taken),
            Int(1),
            Arith(code::Arith::Add),
            SetLocal(taken),
        ]);
        loops.code.emit_all([
            Local(taken),
            Int(done * turns),
            JumpIf(Test::Int(Compare::Lt), again),
        ]);
    }
    loops.code.emit(Return);
    let main = FunctionId::next(&loops.program.functions);
    loops.program.functions.push(Function::direct(
        "main",
        Signature::untyped(0),
        loops.code.finish(),
    ));
    (loops.program, loops.externals, main)
}

#[test]
fn no_handler_grows_the_native_stack() {
    let opcodes: Vec<_> =
        Opcode::all().into_iter().filter(|&opcode| !is_impossible(opcode)).collect();
    let dispatches: u64 =
        std::env::var("SEAM_DISPATCHES").map_or(0, |number| number.parse().unwrap());
    let turns = dispatches
        .div_ceil(LEAST_DISPATCHES_PER_TURN * opcodes.len() as u64)
        .max(LEAST_TURNS) as i64;

    let run = move || {
        let (program, externals, main) = program(&opcodes, turns);
        let limits = Limits { fuel: Some(u64::MAX), ..Limits::default() };
        let instrumentation = Instrumentation {
            burns_fuel: true,
            shares_memory: false,
            hot_after: Some(i32::MAX),
            lines: None,
            marks: Some(&|_| Some(1)),
        };
        let loaded = Loaded::instrumented(program, &externals, limits, instrumentation);
        let mut machine = loaded.and_then(Machine::running).unwrap();
        let loaded: HashSet<_> = machine.loaded_opcodes().iter().collect();
        let missing: Vec<_> = opcodes.iter().filter(|opcode| !loaded.contains(opcode)).collect();
        assert!(missing.is_empty(), "no loop runs {missing:?}");

        let result = machine.run(main, &mut ()).unwrap().view();
        assert!(matches!(result, View::Int(taken) if taken == turns * opcodes.len() as i64));
        println!(
            "{} handlers, {turns} turns each, tail dispatch: {}",
            opcodes.len(),
            super::TAIL_DISPATCH
        );
    };
    std::thread::Builder::new().stack_size(NATIVE_STACK_BYTES).spawn(run).unwrap().join().unwrap();
}
