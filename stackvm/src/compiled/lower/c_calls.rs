//! Direct calls of C functions that take and give only numbers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Type, Value};
use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Kind, MAX_INT, MIN_INT};

use super::Lowering;
use super::bounds::Bounds;
use super::emit::context_field;
use super::knowledge::Definition;
use crate::heap::{Blueprint, Tag};
use crate::machine::{Scalar, ScalarFunction};
use crate::value;

fn abi_param(scalar: Scalar) -> AbiParam {
    let integer = |bytes: u8| {
        AbiParam::new(Type::int_with_byte_size(bytes.into()).expect("C has no other sizes"))
    };
    match scalar {
        Scalar::Char if std::ffi::c_char::MIN != 0 => integer(1).sext(),
        Scalar::Bool | Scalar::Char => integer(1).uext(),
        Scalar::Signed { bytes } => integer(bytes).sext(),
        Scalar::Unsigned { bytes } => integer(bytes).uext(),
        Scalar::F32 => AbiParam::new(F32),
        Scalar::F64 => AbiParam::new(F64),
    }
}

/// The integers that both C and the program can hold.
fn bounds_of(scalar: Scalar) -> Bounds {
    match scalar {
        Scalar::Signed { bytes: bytes @ ..8 } => {
            let half = 1 << (bytes * 8 - 1);
            Bounds::new(-half, half - 1)
        }
        Scalar::Unsigned { bytes: bytes @ ..8 } => Bounds::new(0, (1 << (bytes * 8)) - 1),
        Scalar::Unsigned { .. } => Bounds::new(0, MAX_INT),
        Scalar::Char => Bounds::BYTE,
        _ => Bounds::INT,
    }
}

impl Lowering<'_, '_> {
    /// Gives the next position to lower, or `None` if the function is declared in some unusual way.
    pub(super) fn call_c(
        &mut self,
        typed: &TypedInstr,
        function: &ScalarFunction,
    ) -> Option<usize> {
        let is_usual = typed.operands().count() == function.params.len()
            && typed.operands().all(|operand| operand.wanted == Kind::Any)
            && typed.result() == Some(Kind::Any);
        if !is_usual {
            return None;
        }
        // A callback needs the interpreter's frames beneath it.
        let may_call_back = self.load_from(I8, context_field!(self, expects_callbacks));
        self.bail_if(may_call_back);

        let mut arguments = self.pop_many(function.params.len());
        for (argument, &scalar) in arguments.iter_mut().zip(&function.params) {
            *argument = self.give_to_c(*argument, scalar);
        }
        // Nothing may bail between the call and its checkpoint, so a box must be made first.
        let gives_float = matches!(function.result, Some(Scalar::F32 | Scalar::F64));
        let is_cast = gives_float && self.casts_to_float(typed.position());
        let mut empty_box = None;
        if gives_float && !is_cast {
            let blueprint = Blueprint::FLOAT;
            let definition = Definition::New(Tag::Float);
            empty_box = Some(self.allocate(blueprint, &[], definition));
        }

        let signature = self.function.import_signature(Signature {
            params: function.params.iter().copied().map(abi_param).collect(),
            returns: function.result.into_iter().map(abi_param).collect(),
            call_conv: self.job.c_convention,
        });
        let address = self.constant(I64, function.address as i64);
        let call = self.ins().call_indirect(signature, address, &arguments);
        self.heavy_parts += 1;
        self.state.known.forget(|_| true);
        self.fail_if_interrupted();

        let mut result = match function.result {
            Some(scalar) => self.take_from_c(self.function.dfg.first_result(call), scalar),
            None => self.literal(value::Value::ZERO),
        };
        if let Some(empty_box) = empty_box {
            self.store(result, empty_box, 0);
            result = empty_box;
        }
        self.push(result);
        let last = typed.position() + usize::from(is_cast);
        self.checkpoint_after(last);
        Some(last + 1)
    }

    /// That is how a callback that has expired makes itself known.
    fn fail_if_interrupted(&mut self) {
        let targets = self.job.source.targets;
        let (guard, interrupted) = (self.load_signal(targets.stack_guard), self.cold_block());
        self.unless(guard, interrupted);
        self.aside(interrupted, |this| {
            this.call_helper(targets.helpers.interrupt_call as usize, guard, &[]);
            this.bail();
        });
    }

    /// `value` is of the kind that it came with, so a float may have no box.
    fn give_to_c(&mut self, value: Value, scalar: Scalar) -> Value {
        let wants_float = matches!(scalar, Scalar::F32 | Scalar::F64);
        let value = match self.type_of(value) {
            F64 if wants_float => value,
            F64 => self.boxed(value),
            ty => {
                let value = if ty == I64 { value } else { self.tagged(value) };
                if wants_float { self.unboxed(value) } else { value }
            }
        };
        match scalar {
            Scalar::F64 => value,
            Scalar::F32 => self.ins().fdemote(F32, value),
            Scalar::Bool => {
                self.require_int(value);
                self.compare(IntCC::Equal, value, value::Value::ZERO.0 as i64)
            }
            Scalar::Char | Scalar::Signed { .. } | Scalar::Unsigned { .. } => {
                self.require_within(value, bounds_of(scalar));
                let number = self.without_tag(value);
                let ty = abi_param(scalar).value_type;
                if ty == I64 { number } else { self.ins().ireduce(ty, number) }
            }
        }
    }

    /// A float is left without a box.
    fn take_from_c(&mut self, result: Value, scalar: Scalar) -> Value {
        let number = match scalar {
            Scalar::F64 => return result,
            Scalar::F32 => return self.ins().fpromote(F64, result),
            Scalar::Bool => {
                let is_false = self.compare(IntCC::Equal, result, 0);
                self.ins().uextend(I64, is_false)
            }
            Scalar::Signed { bytes: ..8 } => self.ins().sextend(I64, result),
            Scalar::Char | Scalar::Unsigned { bytes: ..8 } => self.ins().uextend(I64, result),
            Scalar::Signed { .. } => self.unless_too_wide(result, MIN_INT),
            Scalar::Unsigned { .. } => self.unless_too_wide(result, 0),
        };
        self.with_tag(number, bounds_of(scalar))
    }

    /// The interpreter will come to the call again, and must then fail without making it.
    fn unless_too_wide(&mut self, result: Value, least: i64) -> Value {
        let above_least = self.ins().iadd_imm_s(result, -least);
        let fits = self.compare(IntCC::UnsignedLessThanOrEqual, above_least, MAX_INT - least);
        let too_wide = self.cold_block();
        self.unless(fits, too_wide);
        self.aside(too_wide, |this| {
            this.store_scratch(0, result);
            let is_signed = this.constant(I64, (least < 0).into());
            this.call_helper(
                this.job.source.targets.helpers.refuse_result as usize,
                is_signed,
                &[],
            );
            this.bail();
        });
        result
    }
}
