//! Small functions that go between C's way of calling and those that machine code uses.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Function, InstBuilder, MemFlagsData, Signature, Type, UserFuncName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;

use super::Status;
use crate::value;

/// Calls the code with the arguments in consecutive slots, and stores its result.
pub(crate) type EntryThunk = unsafe extern "C" fn(
    code: *const u8,
    arguments: *const value::Value,
    result: *mut value::Value,
) -> Status;

/// The helpers that hot code calls now and then. These save every register, so that the code around
/// such a call can be as if there were none.
#[derive(Clone, Copy)]
pub(super) struct Thunks {
    pub refill: FuncId,
    pub mark: FuncId,
    pub miss: FuncId,
}

pub(super) fn signature(convention: CallConv, params: &[Type], results: &[Type]) -> Signature {
    let plain = |types: &[Type]| types.iter().copied().map(AbiParam::new).collect();
    Signature { params: plain(params), returns: plain(results), call_conv: convention }
}

/// A function with one block, which `body` fills in from its parameters.
fn build(signature: Signature, body: impl FnOnce(&mut FuncCursor, &[Value])) -> Function {
    let types: Vec<_> = signature.params.iter().map(|param| param.value_type).collect();
    let mut function = Function::with_name_signature(UserFuncName::default(), signature);
    let block = function.dfg.make_block();
    function.layout.append_block(block);
    let params: Vec<_> =
        types.into_iter().map(|ty| function.dfg.append_block_param(block, ty)).collect();
    body(&mut FuncCursor::new(&mut function).at_bottom(block), &params);
    function
}

/// An [`EntryThunk`] for code with the signature `callee`.
pub(super) fn entry(callee: &Signature, c_convention: CallConv) -> Function {
    build(signature(c_convention, &[I64; 3], &[I32]), |cursor, params| {
        let &[code, slots, place] = params else { unreachable!("it has three parameters") };
        let flags = MemFlagsData::trusted();
        let mut arguments = Vec::new();
        for (index, param) in callee.params.iter().enumerate() {
            arguments.push(cursor.ins().load(param.value_type, flags, slots, index as i32 * 8));
        }
        let callee = cursor.func.import_signature(callee.clone());
        let call = cursor.ins().call_indirect(callee, code, &arguments);
        let &[result, status] = cursor.func.dfg.inst_results(call) else {
            unreachable!("machine code has two results")
        };
        cursor.ins().store(flags, result, place, 0);
        cursor.ins().return_(&[status]);
    })
}

/// Calls the helper at `address`, which has no result, and leaves every register as it was.
pub(super) fn preserving(address: usize, c_convention: CallConv) -> Function {
    build(signature(CallConv::PreserveAll, &[I64; 2], &[]), |cursor, params| {
        let helper = cursor.func.import_signature(signature(c_convention, &[I64; 2], &[]));
        let address = cursor.ins().iconst(I64, address as i64);
        cursor.ins().call_indirect(helper, address, params);
        cursor.ins().return_(&[]);
    })
}
