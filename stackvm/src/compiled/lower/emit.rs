//! Appends Cranelift's instructions, in the forms that many of Seam's share.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    Block, BlockArg, DataFlowGraph, ExtFuncData, ExternalName, FuncRef, Inst, InstBuilder,
    InstBuilderBase, InstructionData, MemFlagsData, Signature, Type, UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;

use super::knowledge::Definition;
use super::{Lowering, Operand};
use crate::compiled::thunks;
use crate::value;

/// Appends one instruction to a block.
pub(super) struct Append<'f>(FuncCursor<'f>);

impl<'f> InstBuilderBase<'f> for Append<'f> {
    fn data_flow_graph(&self) -> &DataFlowGraph {
        &self.0.func.dfg
    }

    fn data_flow_graph_mut(&mut self) -> &mut DataFlowGraph {
        &mut self.0.func.dfg
    }

    fn build(mut self, data: InstructionData, ty: Type) -> (Inst, &'f mut DataFlowGraph) {
        let inst = self.build_aux_inst(data, ty);
        (inst, &mut self.0.func.dfg)
    }

    fn build_aux_inst(&mut self, data: InstructionData, ty: Type) -> Inst {
        let inst = self.0.func.dfg.make_inst(data);
        self.0.func.dfg.make_inst_results(inst, ty);
        self.0.insert_inst(inst);
        inst
    }
}

/// The address of a field of the context.
macro_rules! context_field {
    ($lowering:ident, $field:ident) => {
        $lowering
            .job
            .context
            .wrapping_byte_add(std::mem::offset_of!($crate::compiled::Context, $field))
    };
}
pub(super) use context_field;

pub(super) fn block_args(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl Lowering<'_, '_> {
    pub(super) fn ins(&mut self) -> Append<'_> {
        let block = self.block.expect("only code that can be reached is lowered");
        Append(FuncCursor::new(&mut self.function).at_bottom(block))
    }

    pub(super) fn new_block(&mut self) -> Block {
        let block = self.function.dfg.make_block();
        self.function.layout.append_block(block);
        block
    }

    /// A block that is kept out of the way of the others.
    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.new_block();
        self.function.layout.set_cold(block);
        block
    }

    pub(super) fn add_param(&mut self, block: Block, ty: Type) -> Value {
        self.function.dfg.append_block_param(block, ty)
    }

    pub(super) fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    /// Ends the block.
    pub(super) fn go_to(&mut self, block: Block, values: &[Value]) {
        self.ins().jump(block, &block_args(values));
        self.block = None;
    }

    /// Goes to `other` unless `condition` holds.
    pub(super) fn unless(&mut self, condition: Value, other: Block) {
        let next = self.block_like_this();
        self.ins().brif(condition, next, &[], other, &[]);
        self.block = Some(next);
    }

    /// Goes to `other` if `condition` holds.
    pub(super) fn when(&mut self, condition: Value, other: Block) {
        let next = self.block_like_this();
        self.ins().brif(condition, other, &[], next, &[]);
        self.block = Some(next);
    }

    /// A new block that is cold if the current one is.
    pub(super) fn block_like_this(&mut self) -> Block {
        let is_cold = self.block.is_some_and(|block| self.function.layout.is_cold(block));
        if is_cold { self.cold_block() } else { self.new_block() }
    }

    /// Fills in `block`, and comes back. What is learned there is forgotten.
    pub(super) fn aside<T>(&mut self, block: Block, fill: impl FnOnce(&mut Self) -> T) -> T {
        let (current, state) = (self.block.replace(block), self.state.clone());
        let result = fill(self);
        self.block = current;
        self.state = state;
        result
    }

    /// Equal constants are one value, so that what is known about it can be found again.
    pub(super) fn constant(&mut self, ty: Type, bits: i64) -> Value {
        if let Some(&known) = self.constants.get(&(ty, bits)) {
            return known;
        }
        let entry = self.function.layout.entry_block().expect("the walk has started");
        let mut cursor = FuncCursor::new(&mut self.function).at_first_insertion_point(entry);
        let value = match ty {
            F64 => cursor.ins().f64const(Ieee64::with_bits(bits as u64)),
            _ => cursor.ins().iconst(ty, bits),
        };
        self.constants.insert((ty, bits), value);
        self.definitions.insert(value, Definition::Constant(bits));
        value
    }

    pub(super) fn word(&mut self, word: i32) -> Value {
        self.constant(I32, word.into())
    }

    pub(super) fn literal(&mut self, value: value::Value) -> Value {
        self.constant(I64, value.0 as i64)
    }

    pub(super) fn address<T>(&mut self, pointer: *const T) -> Value {
        self.constant(I64, pointer.expose_provenance() as i64)
    }

    pub(super) fn compare(&mut self, condition: IntCC, left: Value, right: i64) -> Value {
        let right = self.constant(self.type_of(left), right);
        self.ins().icmp(condition, left, right)
    }

    pub(super) fn masked(&mut self, value: Value, mask: u64) -> Value {
        let mask = self.constant(self.type_of(value), mask as i64);
        self.ins().band(value, mask)
    }

    pub(super) fn load(&mut self, ty: Type, address: Value, offset: i32) -> Value {
        self.ins().load(ty, MemFlagsData::trusted(), address, offset)
    }

    pub(super) fn store(&mut self, value: Value, address: Value, offset: i32) {
        self.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    pub(super) fn load_from<T>(&mut self, ty: Type, pointer: *const T) -> Value {
        let address = self.address(pointer);
        self.load(ty, address, 0)
    }

    pub(super) fn store_to<T>(&mut self, value: Value, pointer: *const T) {
        let address = self.address(pointer);
        self.store(value, address, 0);
    }

    pub(super) fn store_scratch(&mut self, slot: usize, value: Value) {
        let scratch = self.address(context_field!(self, scratch));
        self.store(value, scratch, slot as i32 * 8);
    }

    pub(super) fn import(&mut self, id: FuncId, signature: Signature) -> FuncRef {
        let name = UserExternalName { namespace: 0, index: id.as_u32() };
        let name = ExternalName::User(self.function.declare_imported_user_function(name));
        let signature = self.function.import_signature(signature);
        let data = ExtFuncData { name, signature, colocated: true, patchable: false };
        self.function.import_function(data)
    }

    /// Calls the [helper](crate::compiled::Helpers) at `address`.
    pub(super) fn call_helper(
        &mut self,
        address: usize,
        argument: Value,
        results: &[Type],
    ) -> Inst {
        let signature = thunks::signature(self.job.c_convention, &[I64; 2], results);
        let signature = self.function.import_signature(signature);
        let helper = self.constant(I64, address as i64);
        let context = self.address(self.job.context);
        self.ins().call_indirect(signature, helper, &[context, argument])
    }

    /// Calls one of the [`Thunks`](thunks::Thunks).
    pub(super) fn call_preserving(&mut self, thunk: FuncId, argument: Value) {
        let convention = CallConv::PreserveAll;
        let thunk = self.import(thunk, thunks::signature(convention, &[I64; 2], &[]));
        let context = self.address(self.job.context);
        self.ins().call(thunk, &[context, argument]);
    }

    pub(super) fn push(&mut self, value: Value) {
        self.state.slots.push(Operand::Ready(value));
    }

    pub(super) fn pop_operand(&mut self) -> Operand {
        self.state.slots.pop().expect("the verifier has counted the operands")
    }

    pub(super) fn pop(&mut self) -> Value {
        let operand = self.pop_operand();
        self.ready(operand)
    }

    /// The top operands, the deepest first.
    pub(super) fn pop_many(&mut self, count: usize) -> Vec<Value> {
        let operands = self.state.slots.split_off(self.state.slots.len() - count);
        operands.into_iter().map(|operand| self.ready(operand)).collect()
    }

    pub(super) fn pop_array<const COUNT: usize>(&mut self) -> [Value; COUNT] {
        self.pop_many(COUNT).try_into().expect("that many were popped")
    }
}
