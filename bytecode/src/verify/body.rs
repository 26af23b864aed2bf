//! Gives each instruction of one function the shape of its frame, in one pass.
//!
//! The first way of reaching a label fixes its shape, and every other way must agree. That needs
//! no fixed point, so the cost is linear but for a logarithm in the height of the stack.

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::error::{Problem, require};
use super::shape::{ShapeId, ShapeTable, Slot};
use super::{MAX_FRAME_SLOTS, VerifyError, kinds};
use crate::{Body, Function, Instr, Kind, Label, MAX_INT, MIN_INT, Program};

/// What the verifier has proved about one function.
pub(super) struct Facts {
    pub shapes: ShapeTable,
    /// The frame before each instruction, or `None` where control cannot reach.
    pub before: Vec<Option<ShapeId>>,
    pub loop_labels: Vec<Label>,
}

/// Verifies `instrs` as the body of `function`. The program's tables must have been checked.
pub(super) fn check(
    program: &Program,
    function: &Function,
    instrs: &[Instr],
    texts: &[Box<[u8]>],
) -> Result<Facts, VerifyError> {
    let error = |index: usize, problem: Problem| {
        problem.at(format!("instruction {index} of `{}`", function.name))
    };
    let mut verifier = Verifier {
        program,
        function,
        texts,
        shapes: ShapeTable::new(),
        labels: FxHashMap::with_capacity_and_hasher(instrs.len() / 8, FxBuildHasher),
    };

    let mut current = Some(verifier.entry_shape());
    let mut before = Vec::with_capacity(instrs.len());
    for (index, &instr) in instrs.iter().enumerate() {
        if let Instr::Label(label) = instr {
            current = verifier.place(label, current).map_err(|problem| error(index, problem))?;
        }
        before.push(current);
        // Dead code is not checked at all. Typed code never shows it to a back end.
        if let Some(shape) = current {
            current = verifier.step(instr, shape).map_err(|problem| error(index, problem))?;
        }
    }

    if current.is_some() {
        return Err(error(instrs.len(), Problem::FallsOffEnd));
    }
    if verifier.labels.values().any(|label| !label.is_placed) {
        return Err(error(instrs.len(), Problem::Missing("label")));
    }
    let loops = verifier.labels.iter().filter(|(_, state)| state.starts_loop);
    let loop_labels = loops.map(|(&label, _)| label).collect();
    Ok(Facts { shapes: verifier.shapes, before, loop_labels })
}

#[derive(Default)]
struct LabelState {
    /// `None` until some way to the label has been seen.
    shape: Option<ShapeId>,
    is_placed: bool,
    starts_loop: bool,
}

struct Verifier<'p> {
    program: &'p Program,
    function: &'p Function,
    texts: &'p [Box<[u8]>],
    shapes: ShapeTable,
    labels: FxHashMap<Label, LabelState>,
}

impl Verifier<'_> {
    /// A frame starts with the parameters, and nothing else.
    fn entry_shape(&mut self) -> ShapeId {
        let mut shape = ShapeId::EMPTY;
        for &kind in &self.function.signature.params {
            shape = self.shapes.push(shape, Slot::Value(kind));
        }
        shape
    }

    /// Comes to the label itself, with the shape from `above` if control falls into it.
    /// Gives the shape after it, if control can get there at all.
    fn place(&mut self, label: Label, above: Option<ShapeId>) -> Result<Option<ShapeId>, Problem> {
        if let Some(shape) = above {
            self.reach(label, shape)?;
        }
        let state = self.labels.entry(label).or_default();
        require(!state.is_placed, Problem::DuplicateLabel)?;
        state.is_placed = true;
        Ok(state.shape)
    }

    /// Records one way of getting to `label`.
    fn reach(&mut self, label: Label, shape: ShapeId) -> Result<(), Problem> {
        let state = self.labels.entry(label).or_default();
        state.starts_loop |= state.is_placed;
        match state.shape {
            Some(expected) => require(shape == expected, Problem::ShapeMismatch),
            // The code after the label has been passed over as dead, and there is no second pass.
            None if state.is_placed => Err(Problem::JumpIntoDeadCode),
            None => {
                state.shape = Some(shape);
                Ok(())
            }
        }
    }

    /// The frame after `instr`, if control goes on from it.
    fn step(&mut self, instr: Instr, shape: ShapeId) -> Result<Option<ShapeId>, Problem> {
        let typing = kinds::typing(instr, self.function, self.program)?;
        self.check_immediates(instr)?;

        let (pops, pushes) = instr.stack_effect();
        let height = self.shapes.height(shape);
        // Parameters stay for the whole call, because the return address lies just above them.
        let params = self.function.signature.params.len() as u32;
        require(pops <= height - params, Problem::Underflow)?;
        require(height < MAX_FRAME_SLOTS, Problem::FrameTooLarge)?;
        let base = height - pops;
        let rest = self.shapes.truncate(shape, base);

        let pushed = match instr {
            // These two may discard handlers, which is how the reach of a `Try` ends.
            Instr::Drop(_) => None,
            Instr::Slide(_) => Some(Slot::Value(self.value_at(shape, height - 1)?)),
            Instr::Local(index) => Some(Slot::Value(self.value_at(shape, index)?)),
            Instr::Try(label) => Some(Slot::Handler(label)),
            _ => {
                for operand in base..height {
                    self.value_at(shape, operand)?;
                }
                if let Instr::SetLocal(index) = instr {
                    self.value_at(rest, index)?;
                }
                if pushes { Some(Slot::Value(typing.result)) } else { None }
            }
        };
        let after = match pushed {
            Some(slot) => self.shapes.push(rest, slot),
            None => rest,
        };

        if let Instr::Try(label) = instr {
            // A throw arrives with the exception in the handler's slot.
            let caught = self.shapes.push(rest, Slot::Value(Kind::Any));
            self.reach(label, caught)?;
        } else {
            for label in instr.targets() {
                self.reach(label, after)?;
            }
        }
        Ok(if instr.falls_through() { Some(after) } else { None })
    }

    /// The kind of a slot, which must exist and hold a value.
    #[inline(always)]
    fn value_at(&self, shape: ShapeId, index: u32) -> Result<Kind, Problem> {
        require(index < self.shapes.height(shape), Problem::Missing("slot"))?;
        match self.shapes.slot(shape, index) {
            Slot::Value(kind) => Ok(kind),
            Slot::Handler(_) => Err(Problem::HandlerAsValue),
        }
    }

    /// Checks the immediates that have no bearing on kinds. [`kinds::typing`] checks the others.
    fn check_immediates(&self, instr: Instr) -> Result<(), Problem> {
        use Problem::{Missing, WrongArity, WrongEntry};
        let Self { program, function, texts, .. } = self;
        let result = function.signature.result;
        match instr {
            Instr::Int(n) => require((MIN_INT..=MAX_INT).contains(&n), Problem::IntOutOfRange),
            Instr::Text(id) => require(id.index() < texts.len(), Missing("string")),
            // `Capture` reads the closure in slot 0 without checking what is there.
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
            // After a tail call, no frame is left to convert the result to another kind.
            Instr::TailCall(id, _) => {
                let callee = kinds::callee(id, program)?;
                let is_code = matches!(callee.body, Body::Code(_)) && callee.captures.is_none();
                require(is_code && callee.signature.result == result, WrongEntry)
            }
            Instr::Switch(_, cases) => {
                require(cases >= 2, Missing("case"))?;
                // If switches could share labels, a few of them could take any time to verify.
                let are_new = instr.targets().all(|label| !self.labels.contains_key(&label));
                require(are_new, Problem::SharedCase)
            }
            Instr::TailCallClosure(_) => require(result == Kind::Any, WrongEntry),
            _ => Ok(()),
        }
    }
}
