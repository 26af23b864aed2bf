//! Calls between code that holds values as C does and code that holds them by linking type.
//!
//! The two differ in truth, which is 1 in C and 0 elsewhere, and in pointers and arrays, which
//! other languages hold inside a location so that a boundary can revoke them.

use seam_stackvm::FailureCode;
use seam_stackvm::bytecode::{Assembler, Function, FunctionId, FunctionLayout, Instr, Kind};
use seam_stackvm::bytecode::{Layout, LayoutId, Layouts, Side, Signature, Test, WordArith};

use super::Glue;
use crate::TypeId;

const NEGATE: [Instr; 2] = [Instr::Word(1), Instr::WordArith(WordArith::Xor)];

/// Converts the value on top to the form in which memory holds a `layout`.
pub fn enter_memory(code: &mut Assembler, layout: LayoutId, layouts: &Layouts) {
    match layouts[layout] {
        Layout::Bool => code.emit_all(NEGATE),
        Layout::Pointer(_) | Layout::Array(_) => code.emit(Instr::Read),
        _ => code,
    };
    code.emit(Instr::Cast(layouts.kind(layout)));
}

/// The reverse of [`enter_memory`]. A NULL pointer fails.
pub fn leave_memory(code: &mut Assembler, layout: LayoutId, layouts: &Layouts) {
    match layouts[layout] {
        Layout::Bool => code.emit_all(NEGATE),
        Layout::Array(_) => code.emit(Instr::Alloc),
        Layout::Pointer(_) => {
            let present = code.label();
            code.emit_all([
                Instr::Local(code.top()),
                Instr::Null,
                Instr::JumpIf(Test::Distinct, present),
            ]);
            code.fail(FailureCode::Memory, "NULL cannot leave C0, except at the type `unit + T`");
            code.bind(present).emit(Instr::Alloc)
        }
        _ => code,
    };
    code.emit(Instr::Cast(Kind::Any));
}

impl Glue<'_> {
    /// A function of type `ty` that calls the C function `callee`.
    pub fn call_into_c(
        &mut self,
        name: &str,
        callee: FunctionId,
        prototype: &FunctionLayout,
        ty: TypeId,
    ) -> FunctionId {
        let code = self.forward(callee, prototype, ty, Self::give_to_c, Self::take_from_c);
        let signature = Signature::untyped(prototype.params.len());
        self.add(Function::direct(format!("<into C0 {name}>"), signature, code.finish()))
    }

    /// A C function that calls `callee`, whose type is `ty`.
    pub fn call_from_c(
        &mut self,
        name: &str,
        callee: FunctionId,
        prototype: &FunctionLayout,
        ty: TypeId,
    ) -> FunctionId {
        let code = self.forward(callee, prototype, ty, Self::take_from_c, Self::give_to_c);
        let signature = self.types.layouts.signature(prototype);
        self.add(Function::direct(format!("<from C0 {name}>"), signature, code.finish()))
    }

    fn forward(
        &self,
        callee: FunctionId,
        prototype: &FunctionLayout,
        ty: TypeId,
        argument: fn(&Self, &mut Assembler, LayoutId, TypeId),
        result: fn(&Self, &mut Assembler, LayoutId, TypeId),
    ) -> Assembler {
        let arity = prototype.params.len();
        let parts = self.types[ty].parts();
        let mut code = Assembler::new(arity);
        for (slot, &layout) in prototype.params.iter().enumerate() {
            argument(self, code.emit(Instr::Local(slot as u32)), layout, parts[slot]);
        }
        result(self, code.emit(Instr::Call(callee, arity as u32)), prototype.result, parts[arity]);
        code.emit(Instr::Return);
        code
    }

    fn give_to_c(&self, code: &mut Assembler, layout: LayoutId, ty: TypeId) {
        let layouts = &self.types.layouts;
        if self.types.nullable(ty).is_none() {
            return enter_memory(code, layout, layouts);
        }
        let (present, done) = (code.label(), code.label());
        code.emit_all([Instr::Case(present), Instr::Drop(1), Instr::Null]);
        code.emit_all([Instr::Cast(layouts.kind(layout)), Instr::Jump(done)]);
        enter_memory(code.bind(present), layout, layouts);
        code.bind(done);
    }

    fn take_from_c(&self, code: &mut Assembler, layout: LayoutId, ty: TypeId) {
        if self.types.nullable(ty).is_none() {
            return leave_memory(code, layout, &self.types.layouts);
        }
        let (present, done) = (code.label(), code.label());
        code.emit_all([
            Instr::Local(code.top()),
            Instr::Null,
            Instr::JumpIf(Test::Distinct, present),
        ]);
        code.emit_all([
            Instr::Drop(1),
            Instr::Int(0),
            Instr::Inject(Side::Left),
            Instr::Jump(done),
        ]);
        code.bind(present).emit_all([Instr::Alloc, Instr::Inject(Side::Right)]).bind(done);
    }
}
