//! Replaces calls of small functions with their code. The result is verified like any other code.
//!
//! Only a sealed function that calls nothing is inlined, and only into another sealed one. Its
//! frame then matters to nothing but a backtrace, which [`Inlined`] restores.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::verify::{Facts, Slot, verify_function};
use seam_bytecode::{Body, Code, Function, FunctionId, Instr, Label, Program};

/// In instructions.
const LARGEST_CALLEE: usize = 48;
/// How many times over a function may grow, so that loading stays linear.
const GROWTH: usize = 8;

/// Where a callee's code has been put.
#[derive(Clone, Debug)]
pub(crate) struct Inlined {
    /// Of instructions while it is translated, and of sites after that.
    pub range: Range<u32>,
    pub callee: FunctionId,
    pub call: Option<Span>,
    /// The slot of its first parameter. It touches none below.
    pub base: u32,
}

/// A function's body that leaves the result in place of the parameters.
struct Template {
    instrs: Vec<(Instr, Option<Span>)>,
    /// They are numbered from 0.
    labels: u32,
}

#[derive(Default)]
pub(super) struct Inliner {
    templates: FxHashMap<FunctionId, Option<Rc<Template>>>,
}

impl Inliner {
    /// The code with its small callees in it, if it has any.
    pub fn expand(
        &mut self,
        caller: &Function,
        (code, facts): (&Code, &Facts),
        program: &Program,
    ) -> Option<(Code, Vec<Inlined>)> {
        let mut room = code.instrs.len() * GROWTH + LARGEST_CALLEE;
        let calls = code.instrs.iter().zip(&facts.before).enumerate().filter(|_| caller.sealed);
        let chosen = calls.filter_map(|(index, (&instr, &shape))| {
            let (Instr::Call(callee, count), Some(shape)) = (instr, shape) else { return None };
            let template = self.template(callee, program)?;
            let base = facts.shapes.height(shape) - count;
            let mut params = (base..).zip(&program.functions[callee.index()].signature.params);
            params
                .all(|(slot, &kind)| facts.shapes.slot(shape, slot) == Slot::Value(kind))
                .then_some(())?;
            room = room.checked_sub(template.instrs.len())?;
            Some((index, callee, base, template))
        });
        let mut chosen = chosen.peekable();
        chosen.peek()?;

        let placed = code.instrs.iter().filter_map(|&(mut instr)| Some(instr.label_mut()?.0));
        let mut first_label = placed.max().map_or(Some(0), |last| last.checked_add(1))?;
        let mut expanded = Code { texts: code.texts.clone(), ..Code::default() };
        let mut places = Vec::new();
        for (index, &instr) in code.instrs.iter().enumerate() {
            let span = code.spans.get(index).copied().flatten();
            let Some((_, callee, base, template)) = chosen.next_if(|call| call.0 == index) else {
                expanded.instrs.push(instr);
                expanded.spans.push(span);
                continue;
            };
            let (start, next_label) =
                (expanded.instrs.len() as u32, first_label.checked_add(template.labels)?);
            for &(mut instr, span) in &template.instrs {
                if let Instr::Local(slot) | Instr::SetLocal(slot) = &mut instr {
                    *slot += base;
                }
                instr.label_mut().into_iter().for_each(|label| label.0 += first_label);
                expanded.instrs.push(instr);
                expanded.spans.push(span);
            }
            first_label = next_label;
            places.push(Inlined {
                range: start..expanded.instrs.len() as u32,
                callee,
                call: span,
                base,
            });
        }
        Some((expanded, places))
    }

    fn template(&mut self, id: FunctionId, program: &Program) -> Option<Rc<Template>> {
        let function = &program.functions[id.index()];
        let Body::Code(code) = &function.body else { return None };
        if !function.sealed || code.instrs.len() > LARGEST_CALLEE {
            return None;
        }
        self.templates
            .entry(id)
            .or_insert_with(|| template(function, code, program).map(Rc::new))
            .clone()
    }
}

fn template(function: &Function, code: &Code, program: &Program) -> Option<Template> {
    code.instrs.iter().all(|&instr| can_move(instr)).then_some(())?;
    // A fault in it is reported when it is loaded in its own right.
    let facts = verify_function(function, code, program).ok()?;
    let end = Label(0);
    let (mut instrs, mut labels) = (Vec::new(), FxHashMap::default());
    for (index, (&(mut instr), &shape)) in code.instrs.iter().zip(&facts.before).enumerate() {
        let (Some(shape), span) = (shape, code.spans.get(index).copied().flatten()) else {
            continue;
        };
        if let Some(label) = instr.label_mut() {
            let fresh = Label(labels.len() as u32 + 1);
            *label = *labels.entry(*label).or_insert(fresh);
        }
        if instr == Instr::Return {
            let slide = Instr::Slide(facts.shapes.height(shape) - 1);
            instrs.extend([Instr::Cast(function.signature.result), slide].map(|it| (it, span)));
            instr = Instr::Jump(end);
        }
        instrs.push((instr, span));
    }
    instrs.pop_if(|last| last.0 == Instr::Jump(end));
    if instrs.iter().any(|it| it.0 == Instr::Jump(end)) {
        instrs.push((Instr::Label(end), None));
    }
    Some(Template { instrs, labels: labels.len() as u32 + 1 })
}

/// Whether the instruction means the same in another function.
fn can_move(instr: Instr) -> bool {
    use Instr::*;
    let moves_slots = matches!(instr, Local(_) | SetLocal(_) | Drop(_) | Slide(_) | Cast(_));
    let computes = matches!(instr, Word(_) | Null | WordArith(_) | CheckPointer);
    let jumps = matches!(instr, Label(_) | Jump(_) | JumpIf(..) | Return);
    moves_slots || computes || jumps || { instr }.layout_mut().is_some()
}
