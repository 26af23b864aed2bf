//! Converts values to and from the [forms](Form) in which they cross to other languages.

use seam_base::limits::spend;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, FailureCode, LayoutId, Side, Test};

use super::compile::Compiler;
use super::crossing::Form;
use super::routines::Routine;
use crate::common::code::{ADD, ANY, Structured};
use crate::common::terms::Term;

impl Compiler<'_, '_> {
    pub fn lower(&mut self, code: &mut Assembler, ty: Term) {
        let (value, form) = (Local(0), self.form(ty).expect("it has a linking type"));
        let mut parts = |code: &mut Assembler, parts: &[Term], first: u32| {
            for (&part, index) in parts.iter().zip(first..) {
                code.emit_all([
                    value,
                    Field(index),
                    Call(self.module.routine(Routine::Lower(part)), 1),
                ]);
            }
            code.gather(parts.len());
        };
        match form {
            Form::Sealed(layout) => return wrap(code, value, layout),
            Form::Fields(fields) => {
                parts(code, &fields, 0);
                code.emit(Return);
            }
            Form::Number(zero, successor) => {
                let number = code.keep([Int(0)]);
                code.repeat_while([value, Field(0), successor], Test::Same, |code| {
                    code.set(number, [number, Int(1), ADD]).set(value, [value, Field(1)]);
                });
                code.when([value, Field(0), zero], Test::Same, |code| {
                    _ = code.emit_all([number, Return])
                });
            }
            Form::Data(cases) => {
                for (position, (tag, case)) in cases.iter().enumerate() {
                    spend(position * 4);
                    code.when([value, Field(0), *tag], Test::Same, |code| {
                        parts(code, case, 1);
                        code.emit_all((position + 1 < cases.len()).then_some(Inject(Side::Left)));
                        code.emit_all((0..position).map(|_| Inject(Side::Right))).emit(Return);
                    });
                }
            }
        }
        code.fail(
            FailureCode::Assertion,
            "this value has a constructor that was declared after its type was exported",
        );
    }

    pub fn raise(&mut self, code: &mut Assembler, ty: Term) {
        let (value, form) = (Local(0), self.form(ty).expect("it has a linking type"));
        let mut parts = |code: &mut Assembler, parts: &[Term]| {
            for (index, &part) in parts.iter().enumerate() {
                code.emit(value)
                    .project(index, parts.len())
                    .emit(Call(self.module.routine(Routine::Raise(part)), 1));
            }
        };
        match form {
            Form::Sealed(layout) => _ = code.emit_all([value, Read, Load(layout, 0)]),
            Form::Fields(fields) => {
                parts(code, &fields);
                code.emit(Tuple(fields.len() as u32));
            }
            Form::Number(zero, successor) => {
                let message = format!("%d is negative, so it is no `{}`", self.signature.show(ty));
                code.when([value, Int(0)], Test::Int(Compare::Lt), |code| {
                    code.text(message.as_bytes()).emit_all([
                        value,
                        Format(1),
                        Fail(FailureCode::Arithmetic),
                    ]);
                });
                let number = code.keep([zero, Tuple(1)]);
                code.count(Int(1), value, |code, _| {
                    _ = code.set(number, [successor, number, Tuple(2)])
                });
            }
            Form::Data(cases) => {
                for (position, (tag, case)) in cases.iter().enumerate() {
                    let later = code.label();
                    if position + 1 < cases.len() {
                        code.emit_all([value, Case(later)]).set(value, []);
                    }
                    parts(code.emit(*tag), case);
                    code.emit_all([Tuple(case.len() as u32 + 1), Return])
                        .bind(later)
                        .set(value, []);
                }
            }
        }
        code.emit(Return);
    }
}

/// Returns a handle, which a boundary can revoke, to a sealed `value`.
pub(super) fn wrap(code: &mut Assembler, value: Instr, layout: LayoutId) {
    let sealed = code.keep([New(layout)]);
    code.emit_all([sealed, value, Store(layout, 0), ANY, Alloc, Return]);
}
