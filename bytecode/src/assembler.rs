//! Builds one function's code, and keeps count of its stack.

use seam_base::Span;

use crate::{Code, FailureCode, Instr, Label, TextId, Variable};

/// Room for this many instructions spares most functions from growing.
const USUAL_LENGTH: usize = 60;

#[derive(Debug)]
pub struct Assembler {
    code: Code,
    /// The source position given to the instructions that follow.
    span: Option<Span>,
    /// `None` where control cannot reach. Instructions emitted there are dropped.
    height: Option<u32>,
    label_heights: Vec<Option<u32>>,
}

impl Assembler {
    /// Starts a function whose frame holds `params` slots.
    pub fn new(params: usize) -> Self {
        let height = Some(params as u32);
        let (instrs, spans) = (Vec::with_capacity(USUAL_LENGTH), Vec::with_capacity(USUAL_LENGTH));
        Self {
            code: Code { instrs, spans, ..Code::default() },
            span: None,
            height,
            label_heights: Vec::new(),
        }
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

    pub fn emit(&mut self, instr: Instr) -> &mut Self {
        let Some(height) = self.height else { return self };
        let (pops, pushes) = instr.stack_effect();
        let height = height.saturating_sub(pops) + u32::from(pushes);
        if let Some(label) = instr.target() {
            self.label_heights[label.0 as usize] = Some(height);
        }
        self.height = instr.falls_through().then_some(height);
        self.code.instrs.push(instr);
        self.code.spans.push(self.span);
        self
    }

    pub fn emit_all(&mut self, instrs: impl IntoIterator<Item = Instr>) -> &mut Self {
        for instr in instrs {
            self.emit(instr);
        }
        self
    }

    pub fn label(&mut self) -> Label {
        self.label_heights.push(None);
        Label(self.label_heights.len() as u32 - 1)
    }

    /// Places `label` here.
    pub fn bind(&mut self, label: Label) -> &mut Self {
        self.height = self.height.or(self.label_heights[label.0 as usize]);
        self.emit(Instr::Label(label))
    }

    /// Pushes a string constant.
    pub fn text(&mut self, bytes: &[u8]) -> &mut Self {
        let id = TextId::next(&self.code.texts);
        self.code.texts.push(bytes.into());
        self.emit(Instr::Text(id))
    }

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

    pub fn declare(&mut self, variable: Variable) {
        self.code.variables.push(variable);
    }

    pub fn finish(mut self) -> Code {
        // In a large program, touching fresh memory costs more than anything that is done with it.
        self.code.instrs.shrink_to_fit();
        self.code.spans.shrink_to_fit();
        self.code
    }
}
