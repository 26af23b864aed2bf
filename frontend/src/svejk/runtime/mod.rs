//! How Švejk's values are held, and the routines that compiled code calls.
//!
//! An int is itself, a bool is a sum, and `nil` is NULL, so an `alpha` needs no wrapping. A list or
//! a struct is an *aggregate*: a mutable pair of its *kind* and an array. The kind is NULL for a
//! list, and a [tuple](kinds) for a struct. The array has the length at 0, and the parts from 1.
//!
//! The value of an expression is *frozen*: its parts are values, and nothing changes it, so it
//! needs no copying and belongs to no region. A variable that is referred to, or changed in part,
//! is *stored* instead: it and each of its parts has a [cell](cells).

mod cells;
mod checks;
mod convert;
mod kinds;
mod lists;
mod nil;

use rustc_hash::FxHashMap;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, GlobalId, LayoutId, Side, Test};

use self::kinds::Maker;
use super::types::{StructId, Structs, Ty};
use crate::common::builder::{ObjectBuilder, direct};
use crate::common::code::{ADD, Half, Structured};
use crate::prompt::with_type;

pub(super) use cells::{CONTENTS, LOCATION};
pub(super) use nil::Parts;

pub(super) const TRUE: [Instr; 2] = [Int(0), Inject(Side::Left)];
pub(super) const FALSE: [Instr; 2] = [Int(0), Inject(Side::Right)];

const KIND: Half = Half::FIRST;
pub(super) const PARTS: Half = Half::SECOND;
/// In the array: a part's value, or the cell that it refers to now.
pub(super) const CURRENT: Half = Half::FIRST;
/// In the array of a stored aggregate: the cell that the part was made with, and will be freed with.
const OWN: Half = Half::SECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    /// `kind length`
    NewAggregate,
    /// A new cell that holds a frozen value.
    NewCell,
    Thaw,
    Freeze,
    /// `cell value`
    Assign,
    /// `cell holder`: frees a cell that has gone from its aggregate, or leaves that to `holder`.
    Discard,
    /// Records that something refers to a cell, and gives it.
    Pin,
    Free,
    /// `list index`: gives the array, if the index is in bounds.
    Within,
    /// `list first last`: a new aggregate with the same parts.
    Slice,
    Concatenate,
    /// `cell value`
    Push,
    Pop,
    /// `value list`
    Contains,
    Equal,
    Plus,
    /// `struct name`: gives the attribute's position.
    Position,
    /// Gives the value, or fails if its outermost form is not that of the type.
    Expect(Ty),
    /// The same, all the way through a frozen value.
    Conform(Ty),
    /// What `nil` is at this type.
    Zero(Ty),
    /// For an `alpha` or an unsafe struct.
    IsNil(Parts),
    /// Whether it is what [`Zero`](Self::Zero) gives.
    IsBlank(Parts),
    Show,
    /// The text of a variable, with its type.
    Describe {
        ty: Ty,
        is_cell: bool,
    },
    /// From a frozen value to that of the corresponding linking type.
    Lower(Ty),
    Raise(Ty),
}

impl Routine {
    fn arity(self) -> u32 {
        use Routine::*;
        match self {
            Zero(_) => 0,
            Slice => 3,
            NewAggregate | Assign | Discard | Within | Concatenate | Push | Contains | Equal
            | Plus | Position => 2,
            _ => 1,
        }
    }
}

pub(super) struct Runtime<'u, 's> {
    pub builder: ObjectBuilder<'u, Routine>,
    pub structs: &'s Structs,
    /// Those of the structs that this module has made values of so far.
    pub kinds: FxHashMap<(StructId, Maker), GlobalId>,
}

pub(super) fn part(aggregate: Instr, position: Instr) -> [Instr; 4] {
    [aggregate, PARTS.load(), position, CURRENT.load_element()]
}

pub(super) fn length(aggregate: Instr) -> [Instr; 4] {
    part(aggregate, Int(0))
}

/// Sets a part of an aggregate to what `value` pushes.
pub(super) fn fill(
    code: &mut Assembler,
    aggregate: Instr,
    position: Instr,
    value: impl FnOnce(&mut Assembler),
) {
    value(code.emit_all([aggregate, PARTS.load(), position]));
    code.emit(CURRENT.store_element());
}

fn each_part(code: &mut Assembler, aggregate: Instr, visit: impl FnOnce(&mut Assembler, Instr)) {
    let last = code.keep(length(aggregate));
    code.count(Int(1), last, visit).emit(Drop(1));
}

fn if_aggregate(code: &mut Assembler, value: Instr, body: impl FnOnce(&mut Assembler)) {
    code.when([value, Null], Test::Distinct, |code| {
        code.when([value, PointsTo(LayoutId::TAGGED), Word(1)], Test::Word(Compare::Eq), body);
    });
}

impl Runtime<'_, '_> {
    pub fn call(&mut self, routine: Routine) -> Instr {
        Call(self.builder.routine(routine), routine.arity())
    }

    /// Leaves a list or a struct, with its parts still to [`fill`], in a slot.
    pub fn new_aggregate(
        &mut self,
        code: &mut Assembler,
        of: Option<StructId>,
        length: Instr,
    ) -> Instr {
        code.keep([
            of.map_or(Null, |id| self.kind(id, Maker::Literal)),
            length,
            self.call(Routine::NewAggregate),
        ])
    }

    /// Writes every routine that has been called.
    pub fn write_all(&mut self) {
        while let Some((routine, id)) = self.builder.next_unwritten() {
            let mut code = Assembler::new(routine.arity() as usize);
            self.write(&mut code, routine);
            code.emit(Return);
            self.builder.define(id, direct("<svejk>", routine.arity() as usize, code));
        }
    }

    /// Leaves the result on top.
    fn write(&mut self, code: &mut Assembler, routine: Routine) {
        match routine {
            Routine::NewAggregate => {
                let aggregate = code.keep([Half::NEW_PAIR]);
                code.emit_all([aggregate, Local(0), KIND.store()]);
                code.emit_all([
                    aggregate,
                    Local(1),
                    Int(1),
                    ADD,
                    NewArray(LayoutId::TAGGED),
                    PARTS.store(),
                ]);
                fill(code, aggregate, Int(0), |code| _ = code.emit(Local(1)));
            }
            Routine::NewCell => self.new_cell(code),
            Routine::Thaw => self.thaw(code),
            Routine::Freeze => self.freeze(code),
            Routine::Assign => self.assign(code),
            Routine::Discard => self.discard(code),
            Routine::Pin => cells::pin(code),
            Routine::Free => self.free(code),
            Routine::Within => lists::within(code),
            Routine::Slice => self.slice(code),
            Routine::Concatenate => self.concatenate(code),
            Routine::Push => self.push(code),
            Routine::Pop => self.pop(code),
            Routine::Contains => self.contains(code),
            Routine::Equal => self.equal(code),
            Routine::Plus => self.plus(code),
            Routine::Position => checks::position(code),
            Routine::Expect(ty) => self.expect(code, ty),
            Routine::Conform(ty) => self.conform(code, ty),
            Routine::Zero(ty) => self.zero(code, ty),
            Routine::IsNil(parts) => self.is_nil(code, parts),
            Routine::IsBlank(parts) => self.is_blank(code, parts),
            Routine::Show => self.show(code),
            Routine::Describe { ty, is_cell } => {
                code.emit(Local(0));
                if is_cell {
                    code.emit_all(CONTENTS).emit(self.call(Routine::Freeze));
                }
                with_type(code.emit(self.call(Routine::Show)), &self.structs.show(ty));
            }
            Routine::Lower(ty) => self.lower(code, ty),
            Routine::Raise(ty) => self.raise(code, ty),
        }
    }

    /// As a literal would write it.
    fn show(&mut self, code: &mut Assembler) {
        let value = Local(0);
        for (constant, text) in [(&TRUE[..], "true"), (&FALSE, "false"), (&[Null], "nil")] {
            code.when([value].into_iter().chain(constant.iter().copied()), Test::Same, |code| {
                _ = code.text(text.as_bytes()).emit(Return)
            });
        }
        if_aggregate(code, value, |code| {
            let kind = code.keep([value, KIND.load()]);
            let text = code.keep([Tuple(0)]);
            each_part(code, value, |code, position| {
                code.when([position, Int(1)], Test::Distinct, |code| {
                    _ = code.emit(text).text(b", ").set(text, [Tuple(2)])
                });
                code.when([kind, Null], Test::Distinct, |code| {
                    _ = code
                        .emit_all([text, kind, kinds::NAMES, position, Index])
                        .text(b"=")
                        .set(text, [Tuple(3)])
                });
                code.emit(text)
                    .emit_all(part(value, position))
                    .set(text, [self.call(Routine::Show), Tuple(2)]);
            });
            code.when([kind, Null], Test::Same, |code| {
                _ = code.text(b"[").emit(text).text(b"]").emit_all([Tuple(3), Return])
            });
            code.emit_all([kind, kinds::NAMES, Field(0)])
                .text(b"{")
                .emit(text)
                .text(b"}")
                .emit_all([Tuple(4), Return]);
        });
        code.emit(value);
    }
}
