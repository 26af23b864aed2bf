//! The verifier gives each instruction a stack shape, in one pass over each function.
//!
//! The first way of reaching a label fixes its shape, and every other way must agree. That needs
//! no fixed point, so the cost is linear but for a logarithm in the height of the stack.

mod kinds;
mod shape;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{
    Body, Code, Function, Instr, Kind, Label, MAX_INT, MIN_INT, Plan, PlanId, Program, Signature,
};

pub use kinds::{Typing, typing};
pub use shape::{Shape, Shapes, Slot};

pub const MAX_FRAME_SLOTS: u32 = 1 << 22;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {place}: {problem}", if problem.is_limit() { "the program is too large" } else { "the bytecode is not valid" })]
pub struct VerifyError {
    place: String,
    problem: Problem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("it takes more from the stack than this frame has put there")]
    Underflow,
    #[error("the frame needs more than {MAX_FRAME_SLOTS} slots")]
    FrameTooLarge,
    #[error("it names a {0} that does not exist")]
    Missing(&'static str),
    #[error("it uses a handler as a value")]
    HandlerAsValue,
    #[error("it overwrites the running closure")]
    OverwritesClosure,
    #[error("the stack differs from that of an earlier way to the same label")]
    ShapeMismatch,
    #[error("the label is placed twice")]
    DuplicateLabel,
    #[error("it jumps to code that is not reached from above")]
    JumpIntoDeadCode,
    #[error("control runs off the end")]
    FallsOffEnd,
    #[error("the number of values does not match the function")]
    WrongArity,
    #[error("the function cannot be entered in this way")]
    WrongEntry,
    #[error("the integer does not fit in 63 bits")]
    IntOutOfRange,
    #[error("the layout has no size")]
    Unsized,
    #[error("the layout has no scalar at offset {0}")]
    NoSuchField(u32),
    #[error("the program has more than 65,536 types")]
    TooManyLayouts,
    #[error("a closure has more than 65,534 parameters")]
    TooManyParameters,
}

impl Problem {
    fn is_limit(self) -> bool {
        matches!(self, Self::FrameTooLarge | Self::TooManyLayouts | Self::TooManyParameters)
    }
}

/// What the verifier has proved about one function.
pub struct Facts {
    pub shapes: Shapes,
    /// The stack before each instruction, or `None` where control cannot reach.
    pub before: Vec<Option<Shape>>,
}

/// Verifies a program without loading it.
pub fn verify(program: &Program) -> Result<(), VerifyError> {
    verify_tables(program, 0, 0)?;
    program.functions.iter().try_for_each(|function| match &function.body {
        Body::Code(code) => verify_function(function, code, program).map(drop),
        _ => Ok(()),
    })
}

/// Checks what the program's functions rely on in each other: signatures and plans.
pub fn verify_tables(
    program: &Program,
    first_function: usize,
    first_plan: usize,
) -> Result<(), VerifyError> {
    for function in &program.functions[first_function..] {
        check_signature(function)
            .map_err(|problem| VerifyError { place: format!("`{}`", function.name), problem })?;
    }
    for (index, &plan) in program.plans.iter().enumerate().skip(first_plan) {
        check_plan(plan, program)
            .map_err(|problem| VerifyError { place: format!("plan {index}"), problem })?;
    }
    Ok(())
}

fn check_signature(function: &Function) -> Result<(), Problem> {
    let Signature { params, result } = &function.signature;
    params.iter().chain([result]).try_for_each(|&kind| kinds::known(kind).map(drop))?;
    if params.len() > MAX_FRAME_SLOTS as usize {
        return Err(Problem::FrameTooLarge);
    }
    require(
        function.captures.is_none() || params.len() <= u16::MAX.into(),
        Problem::TooManyParameters,
    )?;
    // A closure's callers know nothing about it, so it may assume nothing of them.
    let fit_for_closure = matches!(function.body, Body::Code(_))
        && !params.is_empty()
        && params.iter().chain([result]).all(|&kind| kind == Kind::Any);
    require(function.captures.is_none() || fit_for_closure, Problem::WrongEntry)
}

fn check_plan(plan: Plan, program: &Program) -> Result<(), Problem> {
    let exists = |part: &PlanId| part.index() < program.plans.len();
    require(plan.parts().iter().all(exists), Problem::Missing("plan"))?;
    plan.closure().map_or(Ok(()), |(wrapper, captures)| {
        require(kinds::callee(wrapper, program)?.captures == Some(captures), Problem::WrongEntry)
    })
}

fn require(holds: bool, problem: Problem) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(problem) }
}

pub fn verify_function(
    function: &Function,
    code: &Code,
    program: &Program,
) -> Result<Facts, VerifyError> {
    let error = |index: usize, problem: Problem| VerifyError {
        place: format!("instruction {index} of `{}`", function.name),
        problem,
    };
    let (shapes, labels) =
        (Shapes::new(), FxHashMap::with_capacity_and_hasher(code.instrs.len() / 8, FxBuildHasher));
    let mut verifier = Verifier { program, function, code, shapes, labels };
    let push = |shape, &kind| verifier.shapes.push(shape, Slot::Value(kind));
    let mut current = Some(function.signature.params.iter().fold(Shape::EMPTY, push));

    let mut before = Vec::with_capacity(code.instrs.len());
    for (index, &instr) in code.instrs.iter().enumerate() {
        if let Instr::Label(label) = instr {
            current = verifier.place(label, current).map_err(|problem| error(index, problem))?;
        }
        before.push(current);
        if let Some(shape) = current {
            current = verifier.step(instr, shape).map_err(|problem| error(index, problem))?;
        }
    }
    if current.is_some() {
        return Err(error(code.instrs.len(), Problem::FallsOffEnd));
    }
    if verifier.labels.values().any(|label| !label.placed) {
        return Err(error(code.instrs.len(), Problem::Missing("label")));
    }
    Ok(Facts { shapes: verifier.shapes, before })
}

#[derive(Default)]
struct LabelState {
    shape: Option<Shape>,
    placed: bool,
}

struct Verifier<'p> {
    program: &'p Program,
    function: &'p Function,
    code: &'p Code,
    shapes: Shapes,
    labels: FxHashMap<Label, LabelState>,
}

impl Verifier<'_> {
    fn place(&mut self, label: Label, above: Option<Shape>) -> Result<Option<Shape>, Problem> {
        above.map_or(Ok(()), |shape| self.reach(label, shape))?;
        let state = self.labels.entry(label).or_default();
        require(!state.placed, Problem::DuplicateLabel)?;
        state.placed = true;
        Ok(state.shape)
    }

    fn reach(&mut self, label: Label, shape: Shape) -> Result<(), Problem> {
        let state = self.labels.entry(label).or_default();
        require(state.shape.is_some() || !state.placed, Problem::JumpIntoDeadCode)?;
        require(*state.shape.get_or_insert(shape) == shape, Problem::ShapeMismatch)
    }

    /// The stack after `instr`, if control goes on from it.
    fn step(&mut self, instr: Instr, shape: Shape) -> Result<Option<Shape>, Problem> {
        let typing = typing(instr, self.function, self.program)?;
        self.check_immediates(instr)?;

        let (pops, pushes) = instr.stack_effect();
        let height = self.shapes.height(shape);
        // Parameters stay for the whole call, because the return address lies just above them.
        let floor = self.function.signature.params.len() as u32;
        let base =
            height.checked_sub(pops).filter(|&base| base >= floor).ok_or(Problem::Underflow)?;
        require(height < MAX_FRAME_SLOTS, Problem::FrameTooLarge)?;
        let rest = self.shapes.truncate(shape, base);

        let pushed = match instr {
            Instr::Drop(_) => None,
            Instr::Slide(_) => Some(Slot::Value(self.value_at(shape, height - 1)?)),
            Instr::Local(index) => Some(Slot::Value(self.value_at(shape, index)?)),
            Instr::Try(label) => Some(Slot::Handler(label)),
            _ => {
                (base..height).try_for_each(|index| self.value_at(shape, index).map(drop))?;
                if let Instr::SetLocal(index) = instr {
                    self.value_at(rest, index)?;
                }
                pushes.then_some(Slot::Value(typing.result))
            }
        };
        let after = pushed.map_or(rest, |slot| self.shapes.push(rest, slot));
        match instr {
            Instr::Try(label) => {
                let caught = self.shapes.push(rest, Slot::Value(Kind::Any));
                self.reach(label, caught)?;
            }
            _ => instr.target().map_or(Ok(()), |label| self.reach(label, after))?,
        }
        Ok(instr.falls_through().then_some(after))
    }

    fn value_at(&self, shape: Shape, index: u32) -> Result<Kind, Problem> {
        require(index < self.shapes.height(shape), Problem::Missing("slot"))?;
        match self.shapes.slot(shape, index) {
            Slot::Value(kind) => Ok(kind),
            Slot::Handler(_) => Err(Problem::HandlerAsValue),
        }
    }

    fn check_immediates(&self, instr: Instr) -> Result<(), Problem> {
        use Problem::{Missing, WrongArity, WrongEntry};
        let Self { program, function, code, .. } = self;
        let result = function.signature.result;
        match instr {
            Instr::Int(n) => require((MIN_INT..=MAX_INT).contains(&n), Problem::IntOutOfRange),
            Instr::Text(id) => require(id.index() < code.texts.len(), Missing("string")),
            Instr::SetLocal(0) => require(function.captures.is_none(), Problem::OverwritesClosure),
            Instr::Capture(index) => {
                require(index < function.captures.unwrap_or(0), Missing("capture"))
            }
            Instr::Global(id) | Instr::SetGlobal(id) => {
                require(id.0 < program.globals, Missing("global"))
            }
            Instr::Reshape(id) => require(id.index() < program.plans.len(), Missing("plan")),
            Instr::Closure(id, count) => {
                require(kinds::callee(id, program)?.captures == Some(count), WrongArity)
            }
            Instr::Call(id, _) => {
                require(kinds::callee(id, program)?.captures.is_none(), WrongEntry)
            }
            Instr::TailCall(id, _) => {
                let callee = kinds::callee(id, program)?;
                let is_code = matches!(callee.body, Body::Code(_)) && callee.captures.is_none();
                require(is_code && callee.signature.result == result, WrongEntry)
            }
            Instr::TailCallClosure(_) => require(result == Kind::Any, WrongEntry),
            _ => Ok(()),
        }
    }
}
