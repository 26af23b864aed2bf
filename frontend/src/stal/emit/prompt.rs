//! Emission for a prompt: what a unit takes from earlier entries, and leaves for later ones.

use seam_base::limits::spend;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, FailureCode, GlobalId, Test};

use super::Emitter;
use super::frame::Frame;
use super::routines::Routine;
use crate::common::builder::direct;
use crate::common::code::{ARRAY_LENGTH, GET, NEW_ARRAY, PUT, Structured};
use crate::common::terms::Terms;
use crate::prompt::Key;
use crate::stal::ast::Name;
use crate::stal::prompt::{EarlierLabel, Entry, Machine};
use crate::stal::tree::{Instruction, LabelId, LabelKind, LabelRef, Register, Tuple, TypeMeaning};
use crate::stal::types::Node;

impl Emitter<'_> {
    pub(super) fn load_earlier_label(&mut self, label: EarlierLabel) -> Instr {
        self.call_lent(label.getter)
    }

    fn call_lent(&mut self, getter: Key) -> Instr {
        Call(self.builder.borrow(getter).expect("the checker saw that it is lent"), 0)
    }

    /// Lets later entries use the unit's abbreviations and labels.
    pub(super) fn keep_names(&mut self) {
        let module = self.module;
        if !module.unit.options.is_interactive {
            return;
        }
        for abbreviation in &module.abbreviations {
            let meaning = abbreviation.meaning;
            let summary = || Some(summarise(meaning, self.terms));
            self.builder.note(abbreviation.name.text, meaning, summary);
        }
        // An export would otherwise hide what STAL knows of an earlier label.
        for export in &module.exports {
            if let LabelRef::Earlier(earlier) = export.label {
                self.builder.note(export.name.text, earlier, || None);
            }
        }
        // A prompt announces them in the order that they are noted, which should be the source's.
        let mut labels: Vec<_> = self.label_loads.keys().copied().collect();
        labels.sort_unstable_by_key(|&id| module.label(id).name.span);
        for id in labels {
            self.keep_label(id);
        }
    }

    fn keep_label(&mut self, id: LabelId) {
        let label = self.module.label(id);
        // A file keeps the names of its constants to itself.
        if label.kind == LabelKind::Tuple && self.marks_constants() {
            return;
        }
        let ty = label.ty.expect("only an error leaves a label with no type");
        let mut code = Assembler::new(0);
        code.emit_all([self.label_loads[&id], Return]);
        let function = self.builder.object.add_function(direct(label.name.text, 0, code));
        let getter = Key::DefinedAt(label.name.span);
        self.builder.lend(getter, function);
        let summary = || Some(self.terms.show(ty));
        self.builder.note(label.name.text, EarlierLabel { ty, getter }, summary);
    }

    /// With no `st`, a file's labelled tuples are constants, which pure code can read. But a prompt
    /// can jump to any of its blocks, and so come by one, at a type that allows `st`.
    pub(super) fn marks_constants(&self) -> bool {
        self.module.unit.options.is_interactive && !self.module.has_stores
    }

    /// Pushes room for a constant. Its mark is one word more than its type shows, which has the
    /// message for whatever tries to change it.
    pub(super) fn new_constant(&self, code: &mut Assembler, tuple: &Tuple) {
        let name = self.module.label(tuple.label).name.text;
        let message = format!("the tuple `{name}` is a constant, since its file has no `st`");
        let words = tuple.words.len() as i64;
        let constant = code.keep([Int(words + 1), NEW_ARRAY]);
        code.emit_all([constant, Int(words)]).text(message.as_bytes()).emit(PUT);
    }

    /// Fails if the tuple that an `st` is about to change is [a constant](Self::new_constant).
    pub(super) fn refuse_constant(&self, frame: &mut Frame, tuple: Register) {
        if self.module.unit.options.is_interactive
            && let Node::Tuple(words) = &self.terms[tuple.ty]
        {
            let words = Int(words.len() as i64);
            let tuple = frame.load(tuple.name);
            frame.code.when([words, tuple, ARRAY_LENGTH], Test::Int(Compare::Lt), |code| {
                code.emit_all([tuple, words, GET, Fail(FailureCode::Memory)]);
            });
        }
    }

    /// The instructions are the initialiser of a global, so they run once, as the entry is loaded.
    pub(super) fn entry(&mut self, entry: &Entry) {
        let name = Name { text: "<prompt>", span: entry.instructions[0].span };
        let mut frame = Frame::empty(self.terms);
        if let Some(machine) = entry.before {
            self.resume(&mut frame, machine);
        }
        self.instructions(&mut frame, &[], &entry.instructions);
        match &entry.after {
            Some(machine) => {
                let kept = self.suspend(frame, machine, name);
                self.show_changes(&entry.instructions, machine, kept);
                let getter = self.builder.getter("<global>", kept, 0);
                self.builder.lend(Machine::KEY, getter);
                self.builder.note_privately(Machine::KEY, machine.clone());
            }
            None => {
                let code = self.run_to_halt(name.text, frame.code);
                let mut shown = Assembler::new(0);
                shown.emit(Global(self.builder.global(name, code)));
                self.builder.answer(None, shown, None);
            }
        }
    }

    /// Reads the registers that the last entry has kept.
    fn resume(&mut self, frame: &mut Frame, machine: &Machine) {
        let kept = frame.code.keep([self.call_lent(Machine::KEY)]);
        for (register, index) in machine.registers.iter().zip(0..) {
            let value = frame.code.keep([kept, Field(index)]);
            if self.terms.is_sp(register.name) {
                // A copy, so that an entry which fails or halts changes no word's type.
                let copy = self.call(Routine::Copy);
                frame.stack = frame.code.keep([value, Field(0), value, Field(1), copy]);
                frame.depth = frame.code.keep([value, Field(1)]);
            } else {
                frame.set(register.name, value);
            }
        }
    }

    /// Ends the code with a tuple of the registers, and gives the global that keeps it.
    fn suspend(&mut self, mut frame: Frame, machine: &Machine, name: Name) -> GlobalId {
        for register in &machine.registers {
            frame.push_whole(register.name);
        }
        frame.code.emit_all([Tuple(machine.registers.len() as u32), Return]);
        self.builder.global(name, frame.code)
    }

    /// Has the prompt show each register that the instructions have changed.
    fn show_changes(&mut self, instructions: &[Instruction], machine: &Machine, kept: GlobalId) {
        let mut changed = Vec::new();
        for instruction in instructions {
            changed.extend(instruction.changes.iter().map(|change| change.name));
        }
        for (register, index) in machine.registers.iter().zip(0..) {
            spend(changed.len() / 8);
            if changed.contains(&register.name) {
                let mut shown = Assembler::new(0);
                shown.emit_all([Global(kept), Field(index), self.call(Routine::Show(register.ty))]);
                let name = self.terms.text(register.name);
                self.builder.answer(Some(name), shown, Some(self.terms.show(register.ty)));
            }
        }
    }
}

/// `type = int`, or `type[a] = <a, a>`.
fn summarise(meaning: TypeMeaning, terms: &Terms<Node>) -> String {
    let shown = terms.show(meaning.ty);
    match shown.strip_prefix("forall") {
        Some(rest) if meaning.params > 0 => format!("type{}", rest.replacen("].", "] = ", 1)),
        _ => format!("type = {shown}"),
    }
}
