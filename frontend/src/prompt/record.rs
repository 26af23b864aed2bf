//! How emission leaves things for later entries, and says what a prompt is to show.

use std::any::Any;
use std::hash::Hash;
use std::rc::Rc;

use seam_bytecode::{Assembler, FunctionId, Instr, Seen};
use seam_linker::Definition;

use super::additions::{Key, Note, Step};
use crate::common::builder::{ObjectBuilder, direct};

impl<R: Copy + Eq + Hash> ObjectBuilder<'_, R> {
    /// Lets later entries in this language [borrow](Self::borrow) a function.
    pub(crate) fn lend(&mut self, key: Key, function: FunctionId) {
        if self.unit.options.is_interactive {
            self.additions.lent.push((key, function));
        }
    }

    /// `None` if nothing has lent it.
    pub(crate) fn borrow(&mut self, key: Key) -> Option<FunctionId> {
        let callee = self.unit.history.lent(key)?;
        let add = || self.object.add(Definition::Loaded(callee));
        Some(*self.borrowed.entry(key).or_insert_with(add))
    }

    /// Records what a name means, for later entries to [recall](crate::Unit::recall).
    pub(crate) fn note(
        &mut self,
        name: &str,
        meaning: impl Any,
        summary: impl FnOnce() -> Option<String>,
    ) {
        if self.unit.options.is_interactive {
            let meaning = Rc::new(meaning);
            let note = Note { name: name.into(), summary: summary(), meaning, is_import: false };
            self.additions.notes.push(note);
        }
    }

    /// Like [`note`](Self::note), for what has no name.
    pub(crate) fn note_privately(&mut self, key: Key, meaning: impl Any) {
        if self.unit.options.is_interactive {
            self.additions.private_notes.push((key, Rc::new(meaning)));
        }
    }

    /// If this is an entry, has the prompt call `function` and show what it returns.
    pub(crate) fn show(&mut self, subject: Option<&str>, function: FunctionId, seen: Seen) {
        if !self.unit.is_entry() {
            return;
        }
        let subject = subject.map(String::from);
        let step = Step { function, subject, result: Some(seen), variables: Vec::new() };
        self.additions.steps.push(step);
    }

    /// Has a prompt show the [text](Seen::Text) that `code` leaves on top, and then its type.
    pub(crate) fn answer(
        &mut self,
        subject: Option<&str>,
        mut code: Assembler,
        ty: Option<String>,
    ) {
        if let Some(ty) = &ty {
            with_type(&mut code, ty);
        }
        code.emit(Instr::Return);
        let function = self.object.add_function(direct("<prompt>", 0, code));
        self.show(subject, function, Seen::Text);
        self.additions.result_type = ty;
    }
}

/// Returns the text on top, with its type after it as a prompt shows one.
pub(crate) fn with_type(code: &mut Assembler, ty: &str) {
    code.text(format!(" ({ty})").as_bytes()).emit_all([Instr::Tuple(2), Instr::Return]);
}
