//! Calls between code that holds values as C does and code that holds them by linking type.
//!
//! The two differ in truth, which is 1 in C and 0 elsewhere, and in pointers and arrays, which
//! other languages hold inside a location so that a boundary can revoke them.

use seam_base::deeper;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{
    self as code, Assembler, FailureCode, Function, FunctionId, FunctionLayout, Kind, Layout,
    LayoutId, Layouts, Side, Signature, Test,
};

use super::Glue;
use crate::stored::REQUIRE_IO;
use crate::{Effect, TypeId};

const NEGATE: [Instr; 2] = [Word(1), WordArith(code::WordArith::Xor)];

/// Which way a call goes, or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Way {
    IntoC,
    OutOfC,
}

impl Way {
    fn back(self) -> Self {
        if self == Self::IntoC { Self::OutOfC } else { Self::IntoC }
    }
}

/// Converts the value on top to the form in which memory holds a `layout`.
pub fn enter_memory(code: &mut Assembler, layout: LayoutId, layouts: &Layouts) {
    match layouts[layout] {
        Layout::Bool => code.emit_all(NEGATE),
        Layout::Array(LayoutId::INT) => code.emit(IntArray(code::IntArrayOp::Share)),
        Layout::Pointer(_) | Layout::Array(_) => code.emit(Read),
        _ => code,
    };
    code.emit(Cast(layouts.kind(layout)));
}

/// The reverse of [`enter_memory`]. A NULL pointer fails.
pub fn leave_memory(code: &mut Assembler, layout: LayoutId, layouts: &Layouts) {
    match layouts[layout] {
        Layout::Bool => code.emit_all(NEGATE),
        Layout::Float => return,
        Layout::Array(_) => code.emit(Alloc),
        Layout::Pointer(_) => refuse_null(code).emit(Alloc),
        _ => code,
    };
    code.emit(Cast(Kind::Any));
}

fn unless_null(code: &mut Assembler) -> code::Label {
    let present = code.label();
    code.emit_all([Local(code.top()), Null, JumpIf(Test::Distinct, present)]);
    present
}

fn refuse_null(code: &mut Assembler) -> &mut Assembler {
    let present = unless_null(code);
    code.fail(FailureCode::Memory, "NULL cannot leave C0, except at the type `unit + T`")
        .bind(present)
}

/// Whether a call needs nothing but the conversions that the loader makes between kinds.
pub(crate) fn needs_no_adapter(prototype: &FunctionLayout) -> bool {
    let is_plain =
        |layout| matches!(layout, LayoutId::VOID | LayoutId::INT | LayoutId::CHAR | LayoutId::TEXT);
    prototype.params.iter().copied().chain([prototype.result]).all(is_plain)
}

impl Glue<'_> {
    /// A function that calls `callee`. One of them has the prototype, and the other the type `ty`.
    pub fn adapter(
        &mut self,
        name: &str,
        way: Way,
        callee: FunctionId,
        prototype: &FunctionLayout,
        ty: TypeId,
    ) -> FunctionId {
        let arity = prototype.params.len();
        let mut code = Assembler::new(arity);
        self.forward(&mut code, name, way, Call(callee, arity as u32), prototype, ty);
        let (name, signature) = match way {
            Way::IntoC => (format!("<into C0 {name}>"), Signature::untyped(arity)),
            Way::OutOfC => (format!("<out of C0 {name}>"), self.types.layouts.signature(prototype)),
        };
        self.add(Function::direct(name, signature, code.finish()))
    }

    /// The code of a closure that calls the one it captures, for a pointer to `function`.
    fn pointer_adapter(
        &mut self,
        way: Way,
        function: LayoutId,
        prototype: &FunctionLayout,
        ty: TypeId,
    ) -> FunctionId {
        if let Some(&known) = self.pointer_adapters.get(&(way, function, ty)) {
            return known;
        }
        let arity = prototype.params.len();
        let mut code = Assembler::new(arity + 1);
        let name = self.types.layouts.name(function);
        if way == Way::OutOfC && self.types.effect(ty) == Effect::Io {
            code.emit(REQUIRE_IO);
        }
        let call = CallClosure(arity as u32);
        deeper(|| self.forward(code.emit(Capture(0)), &name, way, call, prototype, ty));
        let side = if way == Way::IntoC { "into" } else { "out of" };
        let name = format!("<{side} C0 {name}>");
        let id = self.add(Function::closure(name, arity, 1, code.finish()));
        self.pointer_adapters.insert((way, function, ty), id);
        id
    }

    /// Converts the parameters, makes the call, and returns its result converted back.
    fn forward(
        &mut self,
        code: &mut Assembler,
        name: &str,
        way: Way,
        call: Instr,
        prototype: &FunctionLayout,
        ty: TypeId,
    ) {
        let (params, result) = self.types.signature(ty);
        let first = u32::from(matches!(call, CallClosure(_)));
        for (slot, (&layout, param)) in (first..).zip(prototype.params.iter().zip(params)) {
            self.cross(code.emit(Local(slot)), way, layout, param);
        }
        if way == Way::IntoC && self.needs_hush(ty) {
            self.hushed(code, name, ty, call);
        } else {
            code.emit(call);
        }
        self.cross(code, way.back(), prototype.result, result);
        code.emit(Return);
    }

    /// Converts the value on top between `layout` and `ty`.
    fn cross(&mut self, code: &mut Assembler, way: Way, layout: LayoutId, ty: TypeId) {
        let Some(present_type) = self.types.nullable(layout, ty, self.opaque) else {
            return self.cross_present(code, way, layout, ty);
        };
        let done = code.label();
        if way == Way::IntoC {
            let present = code.label();
            code.emit_all([
                Case(present),
                Drop(1),
                Null,
                Cast(self.types.layouts.kind(layout)),
                Jump(done),
            ]);
            self.cross_present(code.bind(present), way, layout, present_type);
        } else {
            let present = unless_null(code);
            code.emit_all([Drop(1), Int(0), Inject(Side::Left), Jump(done)]);
            self.cross_present(code.bind(present), way, layout, present_type);
            code.emit(Inject(Side::Right));
        }
        code.bind(done);
    }

    fn cross_present(&mut self, code: &mut Assembler, way: Way, layout: LayoutId, ty: TypeId) {
        let layouts = &self.types.layouts;
        let target = layouts.target(layout).map(|target| (target, layouts[target].clone()));
        match (target, way) {
            (Some((function, Layout::Function(prototype))), _) => {
                let adapter = self.pointer_adapter(way.back(), function, &prototype, ty);
                if way == Way::OutOfC { refuse_null(code) } else { code }.emit(Closure(adapter, 1));
            }
            // A fresh box each time, so that comparing two pointers says nothing of the values.
            (Some((boxed, _)), Way::IntoC) if self.opaque.contains_key(&layout) => {
                let value = code.top();
                code.emit_all([
                    New(boxed),
                    Local(value + 1),
                    Local(value),
                    Store(boxed, 0),
                    Slide(1),
                ]);
            }
            (Some((boxed, _)), Way::OutOfC) if self.opaque.contains_key(&layout) => {
                refuse_null(code).emit(Load(boxed, 0));
            }
            (_, Way::IntoC) => enter_memory(code, layout, layouts),
            (_, Way::OutOfC) => leave_memory(code, layout, layouts),
        }
    }
}
