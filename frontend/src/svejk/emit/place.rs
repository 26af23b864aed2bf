//! Variables and their parts.
//!
//! Any call can replace a stored list and free its cells. So everything that an operation needs is
//! evaluated first, and only then is the path to its place followed.

use seam_base::Span;
use seam_base::limits::spend;
use seam_bytecode::Instr::{self, *};

use super::Emitter;
use crate::common::code::Structured;
use crate::svejk::runtime::{CONTENTS, CURRENT, PARTS, Routine};
use crate::svejk::tree::{Part, Place, Root, Selection, Variable};
use crate::svejk::types::Ty;

/// A place whose root and indices are in slots.
pub(super) struct Path<'a> {
    pub place: Place<'a>,
    /// The root, if it is no variable, and then each index.
    operands: Vec<Instr>,
    pub is_stored: bool,
    /// Whether a reference could have put a value of any type there.
    pub is_suspect: bool,
}

impl Emitter<'_, '_> {
    /// Pushes its cell if it is stored, and otherwise its value.
    pub(super) fn load(&mut self, variable: &Variable) {
        match variable.kept {
            Some(key) => self.load_kept(key),
            None => _ = self.code.emit(self.slots[&variable.number]),
        }
    }

    /// Makes a variable hold what is in the slot `new`.
    pub(super) fn set(&mut self, variable: &Variable, new: Instr) {
        match variable.kept {
            Some(key) => self.set_kept(key, new),
            None => _ = self.code.set(self.slots[&variable.number], [new]),
        }
    }

    /// Declares a variable whose slot is `load`.
    pub(super) fn name_slot(&mut self, variable: &Variable, load: Instr, scope: Option<Span>) {
        if let Some(key) = variable.kept {
            return self.set_kept(key, load);
        }
        self.slots.insert(variable.number, load);
        let describe = Routine::Describe { ty: variable.ty, is_cell: variable.is_stored.get() };
        self.runtime.builder.declare(&mut self.code, variable.name.text, load, scope, describe);
    }

    /// Declares a variable that starts with the frozen value on top.
    pub(super) fn own(&mut self, variable: &Variable, scope: Span) {
        if variable.is_stored.get() {
            let cell = self.code.keep([self.runtime.call(Routine::NewCell)]);
            if variable.is_safe && variable.kept.is_none() {
                self.regions.push(cell);
            }
            // It may come to refer to another cell, and this one must still be freed.
            self.code.emit(cell);
        }
        self.name_slot(variable, Local(self.code.top()), Some(scope));
    }

    /// Frees the cells that were made after the first `kept`.
    pub(super) fn free_from(&mut self, kept: usize) {
        spend((self.regions.len() - kept) * 6);
        for &cell in self.regions[kept..].iter().rev() {
            self.code.unplaced().emit_all([cell, self.runtime.call(Routine::Free), Drop(1)]);
        }
    }

    /// Evaluates the root and the indices, in order.
    pub(super) fn path<'a>(&mut self, place: Place<'a>) -> Path<'a> {
        let mut operands = Vec::new();
        if let Root::Value(value) = place.root {
            self.push(value);
            operands.push(Local(self.code.top()));
        }
        for selection in place.selections {
            if let Part::Element(index) = selection.part {
                self.push_as(index, Ty::INT);
                operands.push(Local(self.code.top()));
            }
        }
        let stored = place.variable().filter(|root| root.is_stored.get());
        Path {
            place,
            operands,
            is_stored: stored.is_some(),
            is_suspect: stored.is_some_and(|root| !root.is_safe),
        }
    }

    /// Pushes the place's cell if it is stored, and otherwise its value.
    pub(super) fn follow(&mut self, path: &Path) {
        let slot = self.code.height();
        self.follow_to_last(path);
        if !path.place.selections.is_empty() {
            self.code.emit(CURRENT.load_element()).slide_to(slot);
        }
    }

    /// Pushes the array and the position of the last selection. For a place with none, it
    /// does as [`follow`](Self::follow) does.
    pub(super) fn follow_to_last(&mut self, path: &Path) {
        let mut operands = path.operands.iter().copied();
        self.code.at(path.place.span);
        match path.place.root {
            Root::Variable(variable) => self.load(variable),
            Root::Value(_) => _ = self.code.emit_all(operands.next()),
        }
        for (index, &Selection { part, whole, span }) in path.place.selections.iter().enumerate() {
            // The selection before this has left an array and a position.
            if index > 0 {
                self.code.emit(CURRENT.load_element());
            }
            self.code.at(span);
            match part {
                Part::Element(_) => {
                    self.open(path, whole, Ty::ANY_LIST);
                    let index = operands.next();
                    self.code
                        .emit_all(index)
                        .emit(self.runtime.call(Routine::Within))
                        .emit_all(index);
                }
                Part::Attribute(position) => {
                    self.open(path, whole, whole);
                    self.code.emit_all([PARTS.load(), Int(position.into())]);
                }
                Part::Named(name) => {
                    self.open(path, whole, whole);
                    let aggregate = Local(self.code.top());
                    let position = self
                        .code
                        .emit(aggregate)
                        .text(name.as_bytes())
                        .keep([self.runtime.call(Routine::Position)]);
                    self.code.emit_all([aggregate, PARTS.load(), position]);
                }
            }
        }
    }

    /// Takes what is on top, whose type is `known`, to a value with the form of `wanted`.
    fn open(&mut self, path: &Path, known: Ty, wanted: Ty) {
        if path.is_stored {
            self.code.emit_all(CONTENTS);
        }
        if path.is_suspect || known == Ty::ALPHA {
            self.code.emit_all(self.runtime.expectation(wanted));
        }
    }

    /// Pushes the list that is there, whose parts are cells if it is stored.
    pub(super) fn follow_to_list(&mut self, path: &Path) {
        self.follow(path);
        self.open(path, path.place.ty, Ty::ANY_LIST);
    }

    /// Makes what was taken from the path, and is on top, a frozen `ty`.
    pub(super) fn freeze(&mut self, path: &Path, ty: Ty) {
        if path.is_stored && (path.is_suspect || !ty.is_scalar()) {
            self.call(Routine::Freeze);
        }
        if path.is_suspect {
            self.code.emit_all(self.runtime.conformance(ty));
        }
    }

    /// Pushes a cell that will last for as long as its owner.
    pub(super) fn refer_to(&mut self, place: Place) {
        let slot = self.code.height();
        let path = self.path(place);
        self.follow(&path);
        self.call(Routine::Pin);
        self.code.slide_to(slot);
    }
}
