//! The code that gives a generic function what it [needs](Need): a closure for each intrinsic
//! whose code depends on a type parameter.

use seam_base::Span;
use seam_bytecode::{Assembler, Function, FunctionId, Instr};
use seam_linker::{Definition, Import, Libraries, Need, Stated, TypeId};

use super::Emitter;
use crate::common::frame::{Frame, Variable};
use crate::funlang::infer::Ty;

/// An intrinsic at one type.
pub(super) struct Supplied {
    name: String,
    at: TypeId,
}

impl Emitter<'_, '_> {
    /// What follows the arguments of a function with this type.
    pub(super) fn supplied_to(&self, signature: TypeId) -> Vec<Supplied> {
        let needs = self.infer.types.scheme_at(signature).into_iter().flat_map(|it| &it.needs);
        let supplied = needs.filter_map(|need| match need {
            Need::Intrinsic { name, at } => Some(Supplied { name: name.clone(), at: *at }),
            Need::Core(_) | Need::Contained { .. } => None,
        });
        supplied.collect()
    }

    /// They are numbered after the source's own, so a closure captures one as it would any other.
    pub(super) fn supplied_variable(&self, index: usize) -> Variable {
        Variable((self.variables.len() + index) as u32)
    }

    /// Pushes what a generic function needs at these arguments, and returns how many values that is.
    pub(super) fn supply(
        &mut self,
        frame: &mut Frame,
        function: FunctionId,
        args: &[Ty],
        span: Span,
    ) -> u32 {
        let needed = self.supplied_to(self.signatures[function.index()]);
        for Supplied { name, at } in &needed {
            let args: Vec<_> = args.iter().map(|&arg| self.infer.finish(arg)).collect();
            let at = self.infer.types.substitute(*at, &args);
            self.push_intrinsic(frame, name, at, span);
        }
        needed.len() as u32
    }

    /// Pushes a generic function as a closure, which captures what it needs.
    pub(super) fn push_generic(
        &mut self,
        frame: &mut Frame,
        function: FunctionId,
        args: &[Ty],
        span: Span,
    ) {
        let types = &*self.infer.types;
        let scheme = types.scheme_at(self.signatures[function.index()]).expect("it is generic");
        let arity = types.signature(types.unraised(scheme.body).0).0.len() as u32;
        let count = self.supply(frame, function, args, span);
        if count == 0 {
            return self.push_function(frame, function, arity);
        }
        let mut code = Assembler::new(arity as usize + 1);
        code.emit_all((1..=arity).map(Instr::Local)).emit_all((0..count).map(Instr::Capture));
        code.emit(Instr::TailCall(function, arity + count));
        let closure = Function::closure("<closure>", arity as usize, count, code.finish());
        frame.code.emit(Instr::Closure(self.builder.object.add_function(closure), count));
    }

    /// Pushes a closure of an intrinsic. If its type is not known here, the caller has supplied one.
    pub(super) fn push_intrinsic(&mut self, frame: &mut Frame, name: &str, at: TypeId, span: Span) {
        if let Some(function) = self.import_intrinsic(name, at, span) {
            let (_, intrinsic) =
                self.builder.unit.libraries.intrinsic(name).expect("it has been imported");
            let ty = (intrinsic.scheme)(self.infer.types, at);
            let arity = self.infer.types.signature(ty).0.len();
            return self.push_function(frame, function, arity as u32);
        }
        let index = self.supplied.iter().position(|it| it.name == name && it.at == at);
        frame.load(self.supplied_variable(index.expect("the checker has found each need")));
    }

    /// `None` if the type has a parameter in it.
    pub(super) fn import_intrinsic(
        &mut self,
        name: &str,
        at: TypeId,
        span: Span,
    ) -> Option<FunctionId> {
        let types = &mut *self.infer.types;
        if !types.params_in(at).is_empty() {
            return None;
        }
        let (library, intrinsic) = self.builder.unit.libraries.intrinsic(name)?;
        Some(*self.intrinsics.entry((intrinsic.name, at)).or_insert_with(|| {
            let stated = Stated::Typed((intrinsic.scheme)(types, at));
            let import =
                Import { name: name.into(), library: Some(library.name.into()), span, stated };
            self.builder.object.add(Definition::Import(import))
        }))
    }
}
