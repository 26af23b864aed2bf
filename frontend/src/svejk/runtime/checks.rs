//! The checks that the unsafe side makes while it runs. Each fails TYPE.

use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, FailureCode, Test};

use super::kinds::{NAMES, NUMBER, number};
use super::{FALSE, KIND, Routine, Runtime, TRUE, each_part, if_aggregate, part};
use crate::common::code::Structured;
use crate::svejk::types::Ty;

const VALUE: Instr = Local(0);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Nil,
    Bool,
    List,
    Struct,
    Int,
}

/// Has `then` write, for each form that the value can have, code that returns or fails.
fn by_form(code: &mut Assembler, mut then: impl FnMut(&mut Assembler, Form)) {
    for (constant, form) in [(&TRUE[..], Form::Bool), (&FALSE, Form::Bool), (&[Null], Form::Nil)] {
        code.when([VALUE].into_iter().chain(constant.iter().copied()), Test::Same, |code| {
            then(code, form)
        });
    }
    if_aggregate(code, VALUE, |code| {
        code.when([VALUE, KIND.load(), Null], Test::Same, |code| then(code, Form::List));
        then(code, Form::Struct);
    });
    then(code, Form::Int);
}

fn refuse(code: &mut Assembler, wanted: &str, found: Form) {
    let (found, shown) = match found {
        Form::Nil => ("nil", &[][..]),
        Form::Bool => ("a bool", &[][..]),
        Form::List => ("a list", &[][..]),
        Form::Struct => ("the struct %s", &[VALUE, KIND.load(), NAMES, Field(0)][..]),
        Form::Int => ("the int %d", &[VALUE][..]),
    };
    code.text(format!("expected {wanted}, but found {found}").as_bytes())
        .emit_all(shown.iter().copied());
    code.emit_all([Format((!shown.is_empty()).into()), Fail(FailureCode::Type)]);
}

pub(super) fn position(code: &mut Assembler) {
    let name = Local(1);
    by_form(code, |code, form| {
        if form != Form::Struct {
            return refuse(code, "a struct", form);
        }
        let names = code.keep([VALUE, KIND.load(), NAMES]);
        each_part(code, VALUE, |code, position| {
            code.when([names, position, Index, name, Equal, Int(0)], Test::Same, |code| {
                _ = code.emit_all([position, Return])
            });
        });
        code.text(b"the struct %s has no attribute %s").emit_all([
            names,
            Field(0),
            name,
            Format(2),
            Fail(FailureCode::Type),
        ]);
    });
}

impl Runtime<'_, '_> {
    pub(super) fn expect(&mut self, code: &mut Assembler, ty: Ty) {
        let (wanted, description) = match ty {
            Ty::INT => (Form::Int, "an int".into()),
            Ty::BOOL => (Form::Bool, "a bool".into()),
            Ty { depth: 1.., .. } => (Form::List, "a list".into()),
            _ => (Form::Struct, format!("the struct \"{}\"", self.structs.show(ty))),
        };
        let accept = |code: &mut Assembler| _ = code.emit_all([VALUE, Return]);
        by_form(code, |code, form| {
            match ty.as_struct() {
                _ if form != wanted => {}
                Some(id) => {
                    code.when([VALUE, KIND.load(), NUMBER, number(id)], Test::Same, accept);
                }
                None => accept(code),
            }
            refuse(code, &description, form);
        });
    }

    /// The call that checks a value's outermost form, unless any will do.
    pub fn expectation(&mut self, ty: Ty) -> Option<Instr> {
        let form = if ty.depth > 0 { Ty::ANY_LIST } else { ty };
        (ty != Ty::ALPHA).then(|| self.call(Routine::Expect(form)))
    }

    pub fn conformance(&mut self, ty: Ty) -> Option<Instr> {
        match ty {
            Ty::INT | Ty::BOOL | Ty::ALPHA => self.expectation(ty),
            _ => Some(self.call(Routine::Conform(ty))),
        }
    }

    pub(super) fn conform(&mut self, code: &mut Assembler, ty: Ty) {
        code.emit(VALUE).emit_all(self.expectation(ty));
        if let Some(check) = ty.element().and_then(|element| self.conformance(element)) {
            each_part(code, VALUE, |code, position| {
                _ = code.emit_all(part(VALUE, position)).emit(check)
            });
        }
        let Some(id) = ty.as_struct() else { return };
        for (attribute, position) in self.structs[id].attributes.iter().zip(1..) {
            code.emit_all(part(VALUE, Int(position)))
                .emit_all(self.conformance(attribute.ty))
                .emit(Drop(1));
        }
    }
}
