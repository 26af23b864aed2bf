//! Converts values to and from the [forms](Form) in which they cross to other languages.

use seam_base::limits::spend;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, FailureCode, LayoutId, Side, Test};

use super::Emitter;
use super::routines::Routine;
use crate::common::code::{ADD, ANY, Structured};
use crate::rsp::signature::Truths;
use crate::rsp::tree::{Form, Passage};

/// What is being converted.
const VALUE: Instr = Local(0);

// The values of the linking type `bool`. Any other integer is false too.
const TRUE: Instr = Int(0);
const FALSE: Instr = Int(1);

impl<'e> Emitter<'e, '_> {
    fn form(&self, passage: Passage) -> &'e Form {
        let form = &self.forms[&passage];
        spend(match form {
            Form::Data(variants) => variants.iter().map(|it| 1 + it.arguments.len()).sum(),
            Form::Fields(fields) => fields.len(),
            Form::Number { .. } | Form::Bool(_) | Form::Sealed(_) => 0,
        });
        form
    }

    /// The body of [`Routine::Lower`].
    pub(super) fn lower(&mut self, code: &mut Assembler, passage: Passage) {
        match *self.form(passage) {
            Form::Sealed(layout) => return wrap(code, VALUE, layout),
            Form::Fields(ref fields) => {
                self.lower_parts(code, fields, 0);
                code.emit(Return);
            }
            Form::Bool(Truths { yes, no }) => {
                for (constant, truth) in [(yes, TRUE), (no, FALSE)] {
                    code.when([VALUE, Field(0), self.tag(constant)], Test::Same, |code| {
                        code.emit_all([truth, Return]);
                    });
                }
            }
            Form::Number { zero, successor } => {
                let number = code.keep([Int(0)]);
                code.repeat_while([VALUE, Field(0), self.tag(successor)], Test::Same, |code| {
                    code.set(number, [number, Int(1), ADD]).set(VALUE, [VALUE, Field(1)]);
                });
                code.when([VALUE, Field(0), self.tag(zero)], Test::Same, |code| {
                    code.emit_all([number, Return]);
                });
            }
            Form::Data(ref variants) => {
                for (position, variant) in variants.iter().enumerate() {
                    spend(position * 4);
                    code.when(
                        [VALUE, Field(0), self.tag(variant.constructor)],
                        Test::Same,
                        |code| {
                            self.lower_parts(code, &variant.arguments, 1);
                            // The sum is `A + (B + C)`, so the last variant is on no left side.
                            if position + 1 < variants.len() {
                                code.emit(Inject(Side::Left));
                            }
                            for _ in 0..position {
                                code.emit(Inject(Side::Right));
                            }
                            code.emit(Return);
                        },
                    );
                }
            }
        }
        code.fail(
            FailureCode::Assertion,
            "this value has a constructor that was declared after the `export` or `import` that it crosses by",
        );
    }

    /// Pushes the product of the value's fields, from the one at the index `first`.
    fn lower_parts(&mut self, code: &mut Assembler, parts: &[Passage], first: u32) {
        for (&part, index) in parts.iter().zip(first..) {
            code.emit_all([VALUE, Field(index), self.call(Routine::Lower(part))]);
        }
        code.gather(parts.len());
    }

    /// The body of [`Routine::Raise`].
    pub(super) fn raise(&mut self, code: &mut Assembler, passage: Passage) {
        match *self.form(passage) {
            Form::Sealed(layout) => _ = code.emit_all(unwrap(VALUE, layout)),
            Form::Fields(ref fields) => {
                self.raise_parts(code, fields);
                code.emit(Tuple(fields.len() as u32));
            }
            Form::Bool(Truths { yes, no }) => {
                code.when([VALUE, TRUE], Test::Same, |code| {
                    code.emit_all([self.tag(yes), Tuple(1), Return]);
                });
                code.emit_all([self.tag(no), Tuple(1)]);
            }
            Form::Number { zero, successor } => {
                let message =
                    format!("%d is negative, so it is no `{}`", self.signature.show(passage.ty));
                code.when([VALUE, Int(0)], Test::Int(Compare::Lt), |code| {
                    code.text(message.as_bytes());
                    code.emit_all([VALUE, Format(1), Fail(FailureCode::Arithmetic)]);
                });
                let number = code.keep([self.tag(zero), Tuple(1)]);
                code.count(Int(1), VALUE, |code, _| {
                    code.set(number, [self.tag(successor), number, Tuple(2)]);
                });
            }
            Form::Data(ref variants) => {
                for (position, variant) in variants.iter().enumerate() {
                    // Either way, the value is replaced with what is inside its injection.
                    let later = code.label();
                    if position + 1 < variants.len() {
                        code.emit_all([VALUE, Case(later)]).set(VALUE, []);
                    }
                    code.emit(self.tag(variant.constructor));
                    self.raise_parts(code, &variant.arguments);
                    code.emit_all([Tuple(variant.arguments.len() as u32 + 1), Return]);
                    code.bind(later).set(VALUE, []);
                }
            }
        }
        code.emit(Return);
    }

    /// Pushes each part of the value, which is a product.
    fn raise_parts(&mut self, code: &mut Assembler, parts: &[Passage]) {
        for (index, &part) in parts.iter().enumerate() {
            code.emit(VALUE).project(index, parts.len()).emit(self.call(Routine::Raise(part)));
        }
    }
}

/// Returns a handle, which a boundary can revoke, to a sealed `value`.
pub(super) fn wrap(code: &mut Assembler, value: Instr, layout: LayoutId) {
    let sealed = code.keep([New(layout)]);
    code.emit_all([sealed, value, Store(layout, 0), ANY, Alloc, Return]);
}

/// Pushes the value that was given to [`wrap`].
pub(super) fn unwrap(handle: Instr, layout: LayoutId) -> [Instr; 3] {
    [handle, Read, Load(layout, 0)]
}
