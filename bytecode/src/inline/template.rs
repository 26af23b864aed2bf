//! A callee's body, made ready to be copied into its callers.

use rustc_hash::FxHashMap;
use seam_base::Span;

use crate::verify::TypedCode;
use crate::{Instr, Label};

/// Where each return jumps to. The callee's own labels are numbered after it.
const END: Label = Label(0);

/// A function's body that does not return, but leaves its result in place of its parameters.
pub(super) struct Template {
    instrs: Vec<SpannedInstr>,
    labels: u32,
}

#[derive(Clone, Copy)]
pub(super) struct SpannedInstr {
    pub instr: Instr,
    pub span: Option<Span>,
}

impl Template {
    /// Each instruction of `callee` must be one that [can move](can_move).
    pub fn of(callee: &TypedCode) -> Self {
        let mut instrs = Vec::new();
        let mut renumbered = FxHashMap::default();
        for typed in callee.instrs() {
            let mut instr = typed.instr();
            if let Some(label) = instr.label_mut() {
                let fresh = Label(renumbered.len() as u32 + 1);
                *label = *renumbered.entry(*label).or_insert(fresh);
            }
            let mut push = |instr| instrs.push(SpannedInstr { instr, span: typed.span() });
            if instr == Instr::Return {
                // A return converts its result and discards the frame, so its stand-in must too.
                push(Instr::Cast(callee.signature().result));
                push(Instr::Slide(typed.base()));
                push(Instr::Jump(END));
            } else {
                push(instr);
            }
        }

        // The last return can fall through. If it is the only one, the end needs no label.
        instrs.pop_if(|last| last.instr == Instr::Jump(END));
        if instrs.iter().any(|it| it.instr == Instr::Jump(END)) {
            instrs.push(SpannedInstr { instr: Instr::Label(END), span: None });
        }
        Self { instrs, labels: renumbered.len() as u32 + 1 }
    }

    /// How many instructions a copy has.
    pub fn len(&self) -> usize {
        self.instrs.len()
    }

    /// How many labels a copy uses up.
    pub fn labels(&self) -> u32 {
        self.labels
    }

    /// A copy whose slots start at `base`, and whose labels start at `first_label`.
    pub fn instantiate(&self, base: u32, first_label: u32) -> impl Iterator<Item = SpannedInstr> {
        self.instrs.iter().copied().map(move |mut copy| {
            if let Instr::Local(slot) | Instr::SetLocal(slot) = &mut copy.instr {
                *slot += base;
            }
            if let Some(label) = copy.instr.label_mut() {
                label.0 += first_label;
            }
            copy
        })
    }
}

/// Whether the instruction means the same in another function.
pub(super) fn can_move(mut instr: Instr) -> bool {
    use Instr::*;
    let moves_slots = matches!(instr, Local(_) | SetLocal(_) | Drop(_) | Slide(_) | Cast(_));
    let computes = matches!(instr, Word(_) | Null | WordArith(_) | CheckPointer);
    let jumps = matches!(instr, Label(_) | Jump(_) | JumpIf(..) | Return);
    let uses_memory = instr.layout_mut().is_some();
    moves_slots || computes || jumps || uses_memory
}
