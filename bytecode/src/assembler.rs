//! Builds one function's code, and keeps count of its stack.

use seam_base::Span;

use crate::{Code, FailureCode, Instr, Label, TextId, Variable};

/// Room for this many instructions spares most functions from growing.
const USUAL_LENGTH: usize = 60;

/// Writes the [`Code`] of one function, an instruction at a time.
///
/// It counts slots so that a front end need not, but it checks nothing. That is the verifier's job.
#[derive(Debug)]
pub struct Assembler {
    code: Code,
    /// The source position given to the instructions that follow.
    span: Option<Span>,
    /// `None` where control cannot reach. Instructions emitted there are dropped.
    height: Option<u32>,
    /// For each label, the height that a jump brings to it, once there is such a jump.
    label_heights: Vec<Option<u32>>,
}

impl Assembler {
    /// Starts a function whose frame holds `params` slots.
    pub fn new(params: usize) -> Self {
        let code = Code {
            instrs: Vec::with_capacity(USUAL_LENGTH),
            spans: Vec::with_capacity(USUAL_LENGTH),
            ..Code::default()
        };
        Self { code, span: None, height: Some(params as u32), label_heights: Vec::new() }
    }

    /// Attributes the instructions that follow to `span`.
    pub fn at(&mut self, span: Span) -> &mut Self {
        self.span = Some(span);
        self
    }

    /// Attributes the instructions that follow to no place, which hides them from backtraces.
    pub fn unplaced(&mut self) -> &mut Self {
        self.span = None;
        self
    }

    /// The number of slots in use, which is also the slot that the next value will take.
    pub fn height(&self) -> u32 {
        self.height.unwrap_or(0)
    }

    /// The slot of the value on top.
    pub fn top(&self) -> u32 {
        self.height().saturating_sub(1)
    }

    /// Appends an instruction, unless control cannot reach it.
    pub fn emit(&mut self, instr: Instr) -> &mut Self {
        let Some(height) = self.height else { return self };
        let (pops, pushes) = instr.stack_effect();
        let height = height.saturating_sub(pops) + u32::from(pushes);
        for label in instr.targets() {
            self.label_heights[label.0 as usize] = Some(height);
        }
        self.height = if instr.falls_through() { Some(height) } else { None };
        self.code.instrs.push(instr);
        self.code.spans.push(self.span);
        self
    }

    /// Appends each of `instrs` in turn.
    pub fn emit_all(&mut self, instrs: impl IntoIterator<Item = Instr>) -> &mut Self {
        for instr in instrs {
            self.emit(instr);
        }
        self
    }

    /// A new label, which [`bind`](Self::bind) will place.
    pub fn label(&mut self) -> Label {
        self.label_heights.push(None);
        Label(self.label_heights.len() as u32 - 1)
    }

    /// New labels with consecutive numbers, as a [`Switch`](Instr::Switch) needs.
    pub fn labels(&mut self, count: usize) -> Vec<Label> {
        (0..count).map(|_| self.label()).collect()
    }

    /// Places `label` here.
    pub fn bind(&mut self, label: Label) -> &mut Self {
        // After a jump or a return, only an earlier jump to this label can revive the code.
        self.height = self.height.or(self.label_heights[label.0 as usize]);
        self.emit(Instr::Label(label))
    }

    /// Like [`bind`](Self::bind), and takes back a jump to `label` that comes just before.
    pub fn fall_into(&mut self, label: Label) -> &mut Self {
        if self.code.instrs.pop_if(|last| *last == Instr::Jump(label)).is_some() {
            self.code.spans.pop();
        }
        self.bind(label)
    }

    pub fn is_reachable(&self) -> bool {
        self.height.is_some()
    }

    /// Pushes a string constant.
    pub fn text(&mut self, bytes: &[u8]) -> &mut Self {
        let id = TextId::next(&self.code.texts);
        self.code.texts.push(bytes.into());
        self.emit(Instr::Text(id))
    }

    /// Ends the run with a failure that has a fixed message.
    pub fn fail(&mut self, code: FailureCode, message: &str) -> &mut Self {
        self.text(message.as_bytes()).emit(Instr::Fail(code))
    }

    /// Drops slots until `height` are left.
    pub fn drop_to(&mut self, height: u32) -> &mut Self {
        match self.height().saturating_sub(height) {
            0 => self,
            count => self.emit(Instr::Drop(count)),
        }
    }

    /// Moves the top value down to `slot`, and drops everything between.
    pub fn slide_to(&mut self, slot: u32) -> &mut Self {
        match self.top().saturating_sub(slot) {
            0 => self,
            count => self.emit(Instr::Slide(count)),
        }
    }

    /// Tells a debugger about a variable.
    pub fn declare(&mut self, variable: Variable) {
        self.code.variables.push(variable);
    }

    /// The code that has been written.
    pub fn finish(mut self) -> Code {
        // In a large program, touching fresh memory costs more than anything that is done with it.
        self.code.instrs.shrink_to_fit();
        self.code.spans.shrink_to_fit();
        self.code
    }
}
