//! Copies values to and from the form that their linking types give them.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, Side, Test};

use super::{FALSE, Routine, Runtime, TRUE, fill, length, part};
use crate::common::code::{ADD, SUBTRACT, Structured};
use crate::svejk::types::Ty;

impl Runtime<'_, '_> {
    /// The body of [`Routine::Lower`].
    pub(super) fn lower(&mut self, code: &mut Assembler, ty: Ty) {
        let value = Local(0);
        if let Some(element) = ty.element() {
            // It is built from its end.
            let list = code.keep([Int(0), Inject(Side::Left)]);
            let position = code.keep(length(value));
            code.repeat_while([position, Int(0)], Test::Int(Compare::Gt), |code| {
                code.emit_all(part(value, position))
                    .emit_all(self.convert(Routine::Lower, element));
                code.set(list, [list, Tuple(2), Inject(Side::Right)])
                    .set(position, [position, Int(1), SUBTRACT]);
            });
            code.emit(list);
        } else if let Some(id) = ty.as_struct() {
            let attributes = &self.structs[id].attributes;
            for (attribute, position) in attributes.iter().zip(1..) {
                code.emit_all(part(value, Int(position)))
                    .emit_all(self.convert(Routine::Lower, attribute.ty));
            }
            code.gather(attributes.len());
        } else {
            // Other languages have 0 for `true`.
            code.when([value].into_iter().chain(TRUE), Test::Same, |code| {
                _ = code.emit_all([Int(0), Return])
            })
            .emit(Int(1));
        }
    }

    /// The body of [`Routine::Raise`].
    pub(super) fn raise(&mut self, code: &mut Assembler, ty: Ty) {
        let value = Local(0);
        if let Some(element) = ty.element() {
            // The first pass only counts.
            let length = each_cell(code, value, |_, _, _| {});
            let list = self.new_aggregate(code, None, length);
            each_cell(code, value, |code, position, head| {
                fill(code, list, position, |code| {
                    _ = code.emit_all(head).emit_all(self.convert(Routine::Raise, element))
                });
            });
            code.emit(list);
        } else if let Some(id) = ty.as_struct() {
            let attributes = &self.structs[id].attributes;
            let built = self.new_aggregate(code, Some(id), Int(attributes.len() as i64));
            for (index, attribute) in attributes.iter().enumerate() {
                fill(code, built, Int(index as i64 + 1), |code| {
                    code.emit(value)
                        .project(index, attributes.len())
                        .emit_all(self.convert(Routine::Raise, attribute.ty));
                });
            }
        } else {
            code.when([value, Int(0)], Test::Same, |code| _ = code.emit_all(TRUE).emit(Return))
                .emit_all(FALSE);
        }
    }

    /// The call that converts a value of this type, unless it needs none.
    pub fn convert(&mut self, direction: fn(Ty) -> Routine, ty: Ty) -> Option<Instr> {
        (ty != Ty::INT && ty != Ty::VOID).then(|| self.call(direction(ty)))
    }
}

/// Visits each element of another language's list, with its position. Leaves the length in a slot.
fn each_cell(
    code: &mut Assembler,
    list: Instr,
    visit: impl FnOnce(&mut Assembler, Instr, [Instr; 2]),
) -> Instr {
    let position = code.keep([Int(0)]);
    let rest = code.keep([list]);
    let again = code.label();
    let more = code.label();
    let done = code.label();
    code.bind(again).emit_all([rest, Case(more), Drop(2), Jump(done)]).bind(more).set(rest, []);
    visit(code.set(position, [position, Int(1), ADD]), position, [rest, Field(0)]);
    code.set(rest, [rest, Field(1)]).emit(Jump(again)).bind(done);
    position
}
