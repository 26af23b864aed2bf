//! The small-step machine: the reductions of the paper's Figure 0.4, by substitution, with none of
//! the VM's machinery. It is there to be read, and to be compared with the VM.

use std::fmt::Write;
use std::ops::ControlFlow;

use bumpalo::Bump;
use rustc_hash::FxHashSet;
use seam_base::{Diagnostic, Span, deeper};
use seam_bytecode::FailureCode::{self, Arithmetic, Control, Index, Limit, Memory, Type};
use seam_bytecode::{Arith, MAX_INT, MIN_INT};

use super::ast::{Binder, Instruction, Main, Operation, Program, Simple, Value};
use super::parser::parse;
use super::print::Line;
use crate::Source;

/// Nothing is ever freed, so a long run must be stopped.
const MAX_BYTES: usize = 1 << 30;
const PART_LENGTH: usize = 4_000;
const RESULT_LENGTH: usize = 1 << 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With the final stack, as `seam run` prints it.
    Finished(String),
    /// With the instruction that failed.
    Failed(FailureCode, Span),
    /// The observer has seen enough.
    Stopped,
}

/// Runs a program, and shows `observe` the machine before each reduction and after the last.
pub fn run(
    source: Source,
    observe: &mut dyn FnMut(&Machine) -> ControlFlow<()>,
) -> Result<Ending, Diagnostic> {
    let arena = Bump::new();
    let file = parse(source, None, &arena)?;
    if let Some(import) = file.imports.first() {
        let error =
            Diagnostic::error(import.name.span, "the small-step machine has only StackLang");
        return Err(error.help("only `seam run` can run this program"));
    }
    let Some(Main { body: program, .. }) = file.main else {
        return Err(Diagnostic::error(file.exports[0].name.span, "a library has no steps to take"));
    };
    let mut machine =
        Machine { arena: &arena, heap: Vec::new(), stack: Vec::new(), program: Vec::new() };
    machine.prepend(program);
    while observe(&machine).is_continue() {
        let Some(instruction) = machine.program.pop() else {
            return Ok(Ending::Finished(Line::of(RESULT_LENGTH, true, |line| {
                line.list(&machine.stack, ", ", Line::value)
            })));
        };
        if let Err(code) = machine.reduce(instruction).and_then(|()| machine.check_size()) {
            return Ok(Ending::Failed(code, instruction.span));
        }
    }
    Ok(Ending::Stopped)
}

/// The configuration `⟨H; S; P⟩`.
pub struct Machine<'a> {
    arena: &'a Bump,
    /// By location. A freed one has nothing.
    heap: Vec<Option<Value<'a>>>,
    stack: Vec<Value<'a>>,
    /// The next instruction is the last.
    program: Vec<Instruction<'a>>,
}

type Reduced<T = ()> = Result<T, FailureCode>;

impl std::fmt::Display for Machine<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let live = self
            .heap
            .iter()
            .enumerate()
            .filter_map(|(number, cell)| Some((number, cell.as_ref()?)));
        let cell = |line: &mut Line, (number, value)| {
            write!(line, "ℓ{number} ↦ ").and_then(|()| line.value(value))
        };
        let parts = [
            Line::of(PART_LENGTH, false, |line| line.list(live, ", ", cell)),
            Line::of(PART_LENGTH, false, |line| line.list(&self.stack, ", ", Line::value)),
            Line::of(PART_LENGTH, false, |line| {
                line.list(self.program.iter().rev(), "; ", Line::instruction)
            }),
        ];
        let [heap, stack, program] =
            parts.map(|part| if part.is_empty() { "·".into() } else { part });
        write!(out, "⟨{heap} | {stack} | {program}⟩")
    }
}

/// A value without the mark of having been substituted.
fn open(mut value: Value) -> Value {
    while let Value::Closed(inner) = value {
        value = *inner;
    }
    value
}

/// What tells apart a thunk or an array from equal copies of it.
fn identity<T>(parts: &[T]) -> (*const (), usize) {
    (parts.as_ptr().cast(), parts.len())
}

impl<'a> Machine<'a> {
    fn check_size(&self) -> Reduced {
        let held = size_of_val(&self.program[..])
            + size_of_val(&self.stack[..])
            + size_of_val(&self.heap[..]);
        if self.arena.allocated_bytes() + held > MAX_BYTES { Err(Limit) } else { Ok(()) }
    }

    fn prepend(&mut self, program: &[Instruction<'a>]) {
        self.program.extend(program.iter().rev());
    }

    fn pop(&mut self) -> Reduced<Value<'a>> {
        self.stack.pop().map(open).ok_or(Type)
    }

    fn pop_int(&mut self) -> Reduced<i64> {
        if let Value::Int(n) = self.pop()? { Ok(n) } else { Err(Type) }
    }

    fn pop_thunk(&mut self) -> Reduced<Program<'a>> {
        if let Value::Thunk(body) = self.pop()? { Ok(body) } else { Err(Type) }
    }

    fn pop_array(&mut self) -> Reduced<&'a [Value<'a>]> {
        if let Value::Array(elements) = self.pop()? { Ok(elements) } else { Err(Type) }
    }

    fn pop_cell(&mut self) -> Reduced<&mut Option<Value<'a>>> {
        if let Value::Location(number) = self.pop()? {
            Ok(&mut self.heap[number])
        } else {
            Err(Type)
        }
    }

    fn closed(&self, value: Value<'a>) -> Value<'a> {
        Value::Closed(self.arena.alloc(value))
    }

    fn reduce(&mut self, Instruction { operation, span, .. }: Instruction<'a>) -> Reduced {
        match operation {
            Operation::Push(value) => self.stack.push(value),
            Operation::If0(zero, other) => {
                let chosen = if self.pop_int()? == 0 { zero } else { other };
                self.prepend(chosen);
            }
            Operation::Lam(binder, body) => {
                let value = self.pop()?;
                self.prepend(self.substitute(body, binder, self.closed(value)));
            }
            Operation::Shift(binder, body) => {
                let reset = self.program.iter().rposition(Instruction::is_reset).ok_or(Control)?;
                let captured =
                    self.arena.alloc_slice_fill_iter(self.program.drain(reset + 1..).rev());
                self.program.pop();
                self.prepend(self.substitute(body, binder, self.closed(Value::Thunk(captured))));
            }
            Operation::Fail(code) => return Err(code),
            Operation::Simple(simple) => {
                let result = self.reduce_simple(simple, span)?;
                self.stack.extend(result);
            }
        }
        Ok(())
    }

    /// Returns what is to be pushed.
    fn reduce_simple(&mut self, simple: Simple, span: Span) -> Reduced<Option<Value<'a>>> {
        let truth = |holds: bool| Some(Value::Int((!holds).into()));
        // `push thunk (body); then`
        let apply = |this: &Self, body, then| {
            [Operation::Push(this.closed(Value::Thunk(body))), Operation::Simple(then)]
                .map(|it| Instruction::new(it, span))
        };
        Ok(match simple {
            Simple::Arith(operator) => {
                Some(Value::Int(arithmetic(operator, self.pop_int()?, self.pop_int()?)?))
            }
            Simple::Less => truth(self.pop_int()? < self.pop_int()?),
            Simple::Equal => truth(equal(self.pop()?, self.pop()?, &mut FxHashSet::default())?),
            Simple::Call | Simple::Fix => {
                let body = self.pop_thunk()?;
                self.prepend(body);
                (simple == Simple::Fix)
                    .then(|| Value::Thunk(self.arena.alloc(apply(self, body, Simple::Fix))))
            }
            Simple::Idx => {
                let (index, elements) = (self.pop_int()?, self.pop_array()?);
                Some(
                    *usize::try_from(index)
                        .ok()
                        .and_then(|index| elements.get(index))
                        .ok_or(Index)?,
                )
            }
            Simple::Len => Some(Value::Int(self.pop_array()?.len() as i64)),
            Simple::Alloc => {
                let value = self.pop()?;
                self.heap.push(Some(value));
                Some(Value::Location(self.heap.len() - 1))
            }
            Simple::Read => Some(self.pop_cell()?.ok_or(Memory)?),
            Simple::Write => {
                let value = self.pop()?;
                *self.pop_cell()?.as_mut().ok_or(Memory)? = value;
                None
            }
            Simple::Free => self.pop_cell()?.take().ok_or(Memory).map(|_| None)?,
            Simple::Release => self.pop_cell()?.take().and(None),
            Simple::GetLocs => {
                let (body, value) = (self.pop_thunk()?, self.pop()?);
                let mut finder = Finder::default();
                finder.value(value);
                for number in finder.found {
                    self.stack.push(Value::Location(number));
                    self.prepend(&apply(self, body, Simple::Call));
                }
                None
            }
            Simple::Reset | Simple::Noop => None,
            Simple::Swap => {
                let (top, under) = (self.pop()?, self.pop()?);
                self.stack.push(top);
                Some(under)
            }
            Simple::Dup => Some(*self.stack.last().ok_or(Type)?),
            Simple::Drop => self.pop().map(|_| None)?,
        })
    }

    /// `[binder ↦ closed] program`
    fn substitute(&self, program: Program<'a>, binder: &Binder, closed: Value<'a>) -> Program<'a> {
        let within = |body| deeper(|| self.substitute(body, binder, closed));
        self.arena.alloc_slice_fill_iter(program.iter().map(|&instruction| {
            let operation = match instruction.operation {
                Operation::Push(value) => {
                    Operation::Push(self.substitute_in(value, binder, closed))
                }
                Operation::If0(zero, other) => Operation::If0(within(zero), within(other)),
                Operation::Lam(inner, body) => Operation::Lam(inner, within(body)),
                Operation::Shift(inner, body) => Operation::Shift(inner, within(body)),
                other => other,
            };
            Instruction { operation, ..instruction }
        }))
    }

    fn substitute_in(&self, value: Value<'a>, binder: &Binder, closed: Value<'a>) -> Value<'a> {
        deeper(|| match value {
            Value::Variable(named) if named.variable == binder.variable => closed,
            Value::Thunk(body) => Value::Thunk(self.substitute(body, binder, closed)),
            Value::Array(elements) => {
                let elements =
                    elements.iter().map(|&element| self.substitute_in(element, binder, closed));
                Value::Array(self.arena.alloc_slice_fill_iter(elements))
            }
            other => other,
        })
    }
}

fn arithmetic(operator: Arith, left: i64, right: i64) -> Reduced<i64> {
    let result = match operator {
        Arith::Add => left.checked_add(right),
        Arith::Sub => left.checked_sub(right),
        Arith::Mul => left.checked_mul(right),
        Arith::Div => left.checked_div(right),
        Arith::Rem => left.checked_rem(right),
        Arith::And | Arith::Or | Arith::Xor | Arith::Shl | Arith::Shr => {
            unreachable!("StackLang has no word for an operation on bits")
        }
    };
    result.filter(|n| (MIN_INT..=MAX_INT).contains(n)).ok_or(Arithmetic)
}

/// `compared` has the arrays that have been found equal already.
fn equal(
    left: Value,
    right: Value,
    compared: &mut FxHashSet<[(*const (), usize); 2]>,
) -> Reduced<bool> {
    match (open(left), open(right)) {
        (Value::Int(left), Value::Int(right)) => Ok(left == right),
        (Value::Location(left), Value::Location(right)) => Ok(left == right),
        (Value::Thunk(_), Value::Thunk(_)) => Err(Type),
        (Value::Array(left), Value::Array(right)) if left.len() == right.len() => {
            if compared.insert([identity(left), identity(right)]) {
                for (&left, &right) in left.iter().zip(right) {
                    if !deeper(|| equal(left, right, compared))? {
                        return Ok(false);
                    }
                }
            }
            Ok(true)
        }
        _ => Ok(false),
    }
}

/// Finds the distinct locations that occur in a value, from left to right.
#[derive(Default)]
struct Finder {
    found: Vec<usize>,
    locations: FxHashSet<usize>,
    searched: FxHashSet<(*const (), usize)>,
}

impl Finder {
    fn value(&mut self, value: Value) {
        deeper(|| match open(value) {
            Value::Location(number) if self.locations.insert(number) => self.found.push(number),
            Value::Array(elements) if self.searched.insert(identity(elements)) => {
                elements.iter().for_each(|&element| self.value(element));
            }
            Value::Thunk(body) if self.searched.insert(identity(body)) => self.program(body),
            _ => {}
        });
    }

    fn program(&mut self, program: Program) {
        for instruction in program {
            match instruction.operation {
                Operation::Push(value) => self.value(value),
                Operation::If0(zero, other) => {
                    deeper(|| [zero, other].into_iter().for_each(|body| self.program(body)))
                }
                Operation::Lam(_, body) | Operation::Shift(_, body) => {
                    deeper(|| self.program(body))
                }
                Operation::Fail(_) | Operation::Simple(_) => {}
            }
        }
    }
}
