//! Replaces calls of small functions with their code: a step from typed code to typed code.
//!
//! Only a sealed function that calls nothing is inlined, and only into another sealed one. Its
//! frame then matters to nothing but a backtrace, which an [`InlinedCall`] can restore.

mod template;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::verify::{CheckedProgram, InlinedCall, TypedCode};
use crate::{Body, FunctionId, Instr};
use template::Template;

/// In instructions.
const LARGEST_CALLEE: usize = 48;
/// How many times over a function may grow, so that loading stays linear.
const GROWTH: usize = 8;

/// Inlines calls in the functions of one program.
///
/// It remembers the callees that it has seen, but only to save time. What becomes of a function
/// does not depend on which others went before it.
pub struct Inliner<'p> {
    program: &'p CheckedProgram,
    /// `None` for a callee that has turned out to be unfit.
    templates: FxHashMap<FunctionId, Option<Rc<Template>>>,
}

/// A call that is going to be inlined.
struct ChosenCall {
    position: usize,
    callee: FunctionId,
    /// The slot of its first argument.
    base: u32,
    template: Rc<Template>,
}

impl<'p> Inliner<'p> {
    /// An inliner that takes its callees from `program`.
    pub fn new(program: &'p CheckedProgram) -> Self {
        Self { program, templates: FxHashMap::default() }
    }

    /// Puts the small callees of `code` into it. If it has none, or has had calls inlined already,
    /// it comes back as it was.
    ///
    /// # Panics
    ///
    /// If the code is from another program.
    pub fn inline(&mut self, code: TypedCode<'p>) -> TypedCode<'p> {
        assert!(std::ptr::eq(code.program(), self.program), "the code is from another program");
        let is_sealed = self.program.functions[code.id().index()].sealed;
        if !is_sealed || !code.inlined_calls().is_empty() {
            return code;
        }
        let calls = self.choose_calls(&code);
        if calls.is_empty() {
            return code;
        }
        expand(&code, &calls).unwrap_or(code)
    }

    /// The calls to inline, in order. The earlier ones have first claim on the room to grow.
    fn choose_calls(&mut self, code: &TypedCode) -> Vec<ChosenCall> {
        let instrs = code.untyped_instrs();
        let mut room = instrs.len() * GROWTH + LARGEST_CALLEE;
        let mut chosen = Vec::new();
        for (position, &instr) in instrs.iter().enumerate() {
            let Instr::Call(callee, _) = instr else { continue };
            // A call in dead code may not even name a function.
            let Some(call) = code.instr(position) else { continue };
            let Some(template) = self.template(callee) else { continue };
            // The arguments become the parameters where they lie, so nothing would convert them.
            let arguments_fit = call.operands().all(|operand| operand.found == operand.wanted);
            if arguments_fit && template.len() <= room {
                room -= template.len();
                chosen.push(ChosenCall { position, callee, base: call.base(), template });
            }
        }
        chosen
    }

    /// What takes the place of a call of `callee`, if it can be inlined.
    fn template(&mut self, callee: FunctionId) -> Option<Rc<Template>> {
        let program = self.program;
        let function = &program.functions[callee.index()];
        let Body::Code(code) = &function.body else { return None };
        if !function.sealed || code.instrs.len() > LARGEST_CALLEE {
            return None;
        }
        let make = || {
            if !code.instrs.iter().all(|&instr| template::can_move(instr)) {
                return None;
            }
            // A fault in the callee is reported when it is verified in its own right.
            let Ok(Some(typed)) = program.typed_code(callee) else { return None };
            Some(Rc::new(Template::of(&typed)))
        };
        self.templates.entry(callee).or_insert_with(make).clone()
    }
}

/// The code with a template in place of each of `calls`. Gives `None` if that would go over a
/// limit, such as the number of labels or of slots. The calls are then better left alone.
fn expand<'p>(code: &TypedCode<'p>, calls: &[ChosenCall]) -> Option<TypedCode<'p>> {
    let original = code.untyped_instrs();
    let added: usize = calls.iter().map(|call| call.template.len()).sum();
    let mut instrs = Vec::with_capacity(original.len() + added);
    let mut spans = Vec::with_capacity(original.len() + added);
    let mut inlined = Vec::with_capacity(calls.len());
    let mut unused_label = first_unused_label(original)?;

    let mut calls = calls.iter().peekable();
    for (position, &instr) in original.iter().enumerate() {
        let span = code.span(position);
        let Some(call) = calls.next_if(|call| call.position == position) else {
            instrs.push(instr);
            spans.push(span);
            continue;
        };
        let first_label = unused_label;
        unused_label = first_label.checked_add(call.template.labels())?;
        let start = instrs.len();
        for copy in call.template.instantiate(call.base, first_label) {
            instrs.push(copy.instr);
            spans.push(copy.span);
        }
        let positions = start..instrs.len();
        inlined.push(InlinedCall { positions, callee: call.callee, span, base: call.base });
    }
    code.verify_rewritten(instrs, spans, inlined).ok()
}

/// The number after that of the highest label, if there is such a number.
fn first_unused_label(instrs: &[Instr]) -> Option<u32> {
    let mut unused = 0;
    for mut instr in instrs.iter().copied() {
        if let Some(label) = instr.label_mut() {
            unused = unused.max(label.0.checked_add(1)?);
        }
    }
    Some(unused)
}
