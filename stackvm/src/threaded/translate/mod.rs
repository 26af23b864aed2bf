//! Turns the typed code of one function into operations on frame slots.
//!
//! This file walks the code. For each instruction, [`coerce`] gives the operands the kinds that it
//! wants, and [`select`] chooses its operations. [`operands`] knows where each value really is, and
//! [`sites`] records what the machine must know if an operation waits or fails.

mod calls;
mod coerce;
mod emit;
mod floats;
mod fuse;
mod landmarks;
mod marks;
mod memory;
mod operands;
mod pauses;
mod select;
mod sites;

use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};
use seam_base::Span;
use seam_bytecode::verify::{FrameShape, InlinedCall, TypedCode, TypedInstr};
use seam_bytecode::{Instr, Label};

use super::Loader;
use super::handlers::{Fields, Opcode, slot_offset};
use super::image::InlinedSites;
use super::landmarks::Head;
use super::loader::Patch;
use landmarks::Survey;
use operands::Operands;
use pauses::Pauses;
use sites::Waiting;

/// Appends the operations of `code` to those of `loader`.
pub(super) fn translate(loader: &mut Loader, code: &TypedCode) {
    let mut translator = Translator::new(loader, code);
    translator.summarise_shapes();
    translator.start_survey();
    translator.mark_head(Head::Entry, None);
    translator.burn_fuel();

    let mut next = 0;
    for call in code.inlined_calls() {
        translator.translate_range(next..call.positions.start);
        translator.translate_inlined(call);
        next = call.positions.end;
    }
    translator.translate_range(next..code.positions().end);

    translator.finish_survey();
    translator.resolve_labels();
}

struct Translator<'l, 'p> {
    loader: &'l mut Loader<'p>,
    code: &'l TypedCode<'l>,
    params: u32,
    operands: Operands,
    pauses: Pauses,
    marked_line: marks::MarkedLine,
    /// Set if the function may be compiled.
    survey: Option<Survey>,
    /// One for each shape of the frame, by its number.
    waiting: Vec<Waiting>,
    /// Where each label that has been passed is among the loader's operations.
    labels: FxHashMap<Label, usize>,
    /// The operations that jump.
    jumps: Vec<LabelUse>,
    /// The entries of the image's catches that are this function's.
    catches: Vec<LabelUse>,
    current: Current<'l>,
}

/// An operation or a catch that leads to a label, which may be further on.
struct LabelUse {
    index: usize,
    label: Label,
}

/// What each operation needs to know of the instruction that it comes from.
struct Current<'l> {
    span: Option<Span>,
    frame: FrameShape<'l>,
    /// Made when an operation first needs it. Most instructions emit none.
    site: Option<u32>,
    /// Whether it has been left to the machine.
    is_service: bool,
}

impl<'l> Current<'l> {
    fn at(typed: &TypedInstr<'l>) -> Self {
        Self { span: typed.span(), frame: typed.frame(), site: None, is_service: false }
    }
}

impl<'l, 'p> Translator<'l, 'p> {
    fn new(loader: &'l mut Loader<'p>, code: &'l TypedCode<'l>) -> Self {
        // What runs on entry is put down to the first instruction.
        let first = code.instrs().next().expect("verified code is not empty");
        Self {
            loader,
            code,
            params: code.signature().params.len() as u32,
            operands: Operands::default(),
            pauses: Pauses::default(),
            marked_line: None,
            survey: None,
            waiting: Vec::with_capacity(code.frame_shapes().len()),
            labels: FxHashMap::with_capacity_and_hasher(code.positions().len() / 8, FxBuildHasher),
            jumps: Vec::new(),
            catches: Vec::new(),
            current: Current::at(&first),
        }
    }

    /// Translates a callee's code, and notes which sites are its own, for backtraces.
    fn translate_inlined(&mut self, call: &InlinedCall) {
        let first_site = self.loader.image.sites.len() as u32;
        self.operands.floor = if self.has_hotspot(call) { 0 } else { call.base };
        self.translate_range(call.positions.clone());
        self.operands.floor = 0;

        let image = &mut *self.loader.image;
        let sites = first_site..image.sites.len() as u32;
        image.inlined.push(InlinedSites { sites, callee: call.callee, call: call.span });
    }

    fn translate_range(&mut self, positions: Range<usize>) {
        for position in positions {
            let Some(typed) = &self.code.instr(position) else { continue };
            self.current = Current::at(typed);
            let lines = self.loader.instrumentation.lines;
            if let Some(lines) = lines {
                self.prepare_to_stop(typed, lines);
            }
            if let Some(lines) = self.loader.instrumentation.marks {
                self.mark_line(typed, lines);
            }
            self.translate_instr(typed);
            // A debugger reads the slots themselves, so none may be left unwritten.
            if lines.is_some() {
                self.settle(0..u32::MAX);
            }
        }
    }

    #[inline(always)]
    fn translate_instr(&mut self, typed: &TypedInstr) {
        let instr = typed.instr();
        for operand in typed.operands() {
            if operand.found != operand.wanted {
                self.coerce(typed, operand);
            }
        }
        // Code on both sides of a jump must agree on where everything is.
        if instr.targets().len() > 0 || matches!(instr, Instr::Label(_)) {
            self.settle(0..typed.base());
        }
        self.select(typed);
        self.mark_after(typed);

        let (_, pushes) = instr.stack_effect();
        let height = typed.base() + u32::from(pushes);
        // If control does not go on, the next code to run is at a label, where all is settled.
        self.operands.truncate(if instr.falls_through() { height } else { self.operands.floor });
        self.keep_window(height);
    }

    /// Any run that does not end must pass the start of a function, or a label, without end.
    fn burn_fuel(&mut self) {
        if self.loader.instrumentation.burns_fuel {
            self.emit(Opcode::Burn, Fields::NONE);
        }
    }

    /// Now that every label has been passed, tells the loader where each use of one leads.
    fn resolve_labels(self) {
        for LabelUse { index, label } in self.jumps {
            self.loader.patch_later(Patch::Jump { op: index, target: self.labels[&label] });
        }
        for LabelUse { index, label } in self.catches {
            self.loader.patch_later(Patch::Catch { catch: index, target: self.labels[&label] });
        }
    }

    /// The slot's distance from the frame pointer.
    fn offset(&self, slot: u32) -> i32 {
        slot_offset(slot, self.params)
    }

    /// Where the frame starts: its first parameter, or its link if it has none.
    fn bottom(&self) -> i32 {
        self.params as i32 * -8
    }
}
