//! `nil` at each type, and the test for it.
//!
//! Only an `alpha` can hold `nil` itself. Any other type has a *blank* value in its place: `0`,
//! `false`, `[]`, or a struct of those.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Test};

use super::kinds::{MAKER, Maker};
use super::{
    CONTENTS, FALSE, KIND, Routine, Runtime, TRUE, each_part, fill, if_aggregate, length, part,
};
use crate::common::code::Structured;
use crate::svejk::types::Ty;

const VALUE: Instr = Local(0);

/// What the parts of an aggregate are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::svejk) enum Parts {
    Values,
    Cells,
}

fn yes(code: &mut Assembler) {
    code.emit_all(TRUE).emit(Return);
}

fn no(code: &mut Assembler) {
    code.emit_all(FALSE).emit(Return);
}

impl Runtime<'_, '_> {
    pub(super) fn zero(&mut self, code: &mut Assembler, ty: Ty) {
        match ty {
            Ty::INT => _ = code.emit(Int(0)),
            Ty::BOOL => _ = code.emit_all(FALSE),
            Ty { depth: 1.., .. } => _ = self.new_aggregate(code, None, Int(0)),
            _ if let Some(id) = ty.as_struct() => {
                let attributes = &self.structs[id].attributes;
                let built = code.keep([
                    self.kind(id, Maker::Nil),
                    Int(attributes.len() as i64),
                    self.call(Routine::NewAggregate),
                ]);
                for (attribute, position) in attributes.iter().zip(1..) {
                    fill(code, built, Int(position), |code| {
                        _ = code.emit(self.call(Routine::Zero(attribute.ty)))
                    });
                }
            }
            _ => _ = code.emit(Null),
        }
    }

    /// The call that says whether a value of this type is `nil`.
    pub fn nil_test(&mut self, ty: Ty, parts: Parts) -> Instr {
        let may_be_any_value = ty.depth == 0 && !self.structs.is_safe(ty);
        self.call(if may_be_any_value { Routine::IsNil(parts) } else { Routine::IsBlank(parts) })
    }

    /// The last node of a linked list may well be blank, so a struct must also have come from `nil`.
    pub(super) fn is_nil(&mut self, code: &mut Assembler, parts: Parts) {
        code.when([VALUE, Null], Test::Same, yes);
        if_aggregate(code, VALUE, |code| {
            code.when([VALUE, KIND.load(), Null], Test::Same, no);
            code.when([VALUE, KIND.load(), MAKER, Maker::Nil.number()], Test::Same, |code| {
                code.emit_all([VALUE, self.call(Routine::IsBlank(parts)), Return]);
            });
        });
        code.emit_all(FALSE);
    }

    pub(super) fn is_blank(&mut self, code: &mut Assembler, parts: Parts) {
        for blank in [&[Null][..], &[Int(0)], &FALSE] {
            code.when([&[VALUE], blank].concat(), Test::Same, yes);
        }
        if_aggregate(code, VALUE, |code| {
            code.when([VALUE, KIND.load(), Null], Test::Same, |code| {
                code.when(length(VALUE).into_iter().chain([Int(0)]), Test::Same, yes);
                no(code);
            });
            code.when([VALUE, KIND.load(), MAKER, Maker::Literal.number()], Test::Same, no);
            each_part(code, VALUE, |code, position| {
                code.emit_all(part(VALUE, position));
                if parts == Parts::Cells {
                    code.emit_all(CONTENTS);
                }
                code.emit(self.call(Routine::IsBlank(parts)));
                code.when(TRUE, Test::Distinct, no);
            });
            yes(code);
        });
        code.emit_all(FALSE);
    }
}
