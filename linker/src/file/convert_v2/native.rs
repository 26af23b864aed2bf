//! Converts the signatures of native functions.

use super::super::v2::native::{self as stored, Step};
use super::super::{Checked, FileError, convert_all, read_v1, require, v2, write_v1};
use crate::{CCallback, CNumber, CParam, CPointer, CStruct, CType, SystemFunction};

pub(super) fn write(import: v2::DefinitionId, function: &SystemFunction) -> stored::SystemFunction {
    let SystemFunction { params, fixed_params, result, gives_errno, effect: _ } = function;
    stored::SystemFunction {
        import,
        params: params.iter().map(write_param).collect(),
        fixed_params: fixed_params.map(|count| count as u32),
        result: write_type(result),
        gives_errno: *gives_errno,
    }
}

fn write_param(param: &CParam) -> stored::CParam {
    match param {
        CParam::Value(ty) => stored::CParam::Value(write_type(ty)),
        CParam::Out(ty) => stored::CParam::Out(write_type(ty)),
        CParam::InOut(ty) => stored::CParam::InOut(write_type(ty)),
        &CParam::Callback(CCallback { ref params, ref result, effect, is_kept, may_be_null }) => {
            stored::CParam::Callback {
                params: params.iter().map(write_type).collect(),
                result: write_type(result),
                effect: write_v1::effect(effect),
                is_kept,
                may_be_null,
            }
        }
    }
}

fn write_type(ty: &CType) -> stored::CType {
    // A walk meets each type before its parts, and the last part first.
    let mut steps: Vec<_> = ty.walk().map(step).collect();
    steps.reverse();
    stored::CType(steps)
}

fn step(ty: &CType) -> Step {
    match *ty {
        CType::Unit => Step::Unit,
        CType::Number(number) => Step::Number(write_number(number)),
        CType::Array(element) => Step::Array(write_number(element)),
        CType::Bytes => Step::Bytes,
        CType::Pointer(CPointer::String, may_be_null) => Step::String { may_be_null },
        CType::Pointer(CPointer::Opaque { ref name, ref drop, size }, may_be_null) => {
            Step::Opaque { name: name.clone(), drop: drop.clone(), size, may_be_null }
        }
        CType::Pointer(CPointer::Copy(_), may_be_null) => Step::Copy { may_be_null },
        CType::Repeated(_, count) => Step::Repeated(count),
        CType::Struct(ref definition) => Step::Struct {
            name: definition.name.clone(),
            fields: definition.fields().iter().map(|field| field.name.clone()).collect(),
        },
    }
}

fn write_number(number: CNumber) -> stored::CNumber {
    match write_v1::c_number(number) {
        Some(integer) => stored::CNumber::Integer(integer),
        None if number == CNumber::F32 => stored::CNumber::F32,
        None => stored::CNumber::F64,
    }
}

/// Fills in all of `function` but its effect, which version 1 has given.
pub(super) fn read(stored: &stored::SystemFunction, function: &mut SystemFunction) -> Checked {
    function.params = convert_all(&stored.params, read_param)?;
    function.fixed_params = stored.fixed_params.map(|count| count as usize);
    function.result = read_type(&stored.result)?;
    function.gives_errno = stored.gives_errno;
    let is_among_params = |count| (1..=function.params.len()).contains(&count);
    require(function.fixed_params.is_none_or(is_among_params), "it has a `...` out of place")
}

fn read_param(param: &stored::CParam) -> Checked<CParam> {
    Ok(match param {
        stored::CParam::Value(ty) => CParam::Value(read_type(ty)?),
        stored::CParam::Out(ty) => CParam::Out(read_type(ty)?),
        stored::CParam::InOut(ty) => CParam::InOut(read_type(ty)?),
        &stored::CParam::Callback { ref params, ref result, effect, is_kept, may_be_null } => {
            CParam::Callback(CCallback {
                params: convert_all(params, read_type)?,
                result: read_type(result)?,
                effect: read_v1::effect(effect),
                is_kept,
                may_be_null,
            })
        }
    })
}

fn read_type(stored::CType(steps): &stored::CType) -> Checked<CType> {
    const IMPOSSIBLE: FileError = FileError::Malformed("it has an impossible C type");
    let mut stack = Vec::new();
    for step in steps {
        let ty = apply(step, &mut stack).filter(|ty| ty.check_limits().is_ok());
        stack.push(ty.ok_or(IMPOSSIBLE)?);
    }
    stack.pop().filter(|_| stack.is_empty()).ok_or(IMPOSSIBLE)
}

fn apply(step: &Step, stack: &mut Vec<CType>) -> Option<CType> {
    let mut pop = || stack.pop().filter(|part| *part != CType::Unit);
    Some(match *step {
        Step::Unit => CType::Unit,
        Step::Number(number) => CType::Number(read_number(number)),
        Step::Array(element) => CType::Array(read_number(element)),
        Step::Bytes => CType::Bytes,
        Step::String { may_be_null } => CType::Pointer(CPointer::String, may_be_null),
        Step::Opaque { ref name, ref drop, size, may_be_null } => {
            let target = CPointer::Opaque { name: name.clone(), drop: drop.clone(), size };
            CType::Pointer(target, may_be_null)
        }
        Step::Copy { may_be_null } => CType::Pointer(CPointer::Copy(pop()?.into()), may_be_null),
        Step::Repeated(0) => return None,
        Step::Repeated(count) => CType::Repeated(pop()?.into(), count),
        Step::Struct { ref fields, .. } if fields.is_empty() => return None,
        Step::Struct { ref name, ref fields } => {
            let last_first = fields.iter().rev().map(|name| Some((name.clone(), pop()?)));
            let mut fields = last_first.collect::<Option<Vec<_>>>()?;
            fields.reverse();
            CType::Struct(CStruct::new(name.clone(), fields).into())
        }
    })
}

fn read_number(number: stored::CNumber) -> CNumber {
    match number {
        stored::CNumber::Integer(integer) => read_v1::c_number(integer),
        stored::CNumber::F32 => CNumber::F32,
        stored::CNumber::F64 => CNumber::F64,
    }
}
