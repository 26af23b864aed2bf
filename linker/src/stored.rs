//! Functions that are stored, and called later by code that never mentions them.
//!
//! An inferred effect follows what a function mentions. A C1 function pointer in a struct, or a
//! function in an RSP1 attribute, reaches its caller by way of a handle instead. What can be known
//! before running is put in the types. For the rest, the call at a type below `io` is *hushed*, and
//! each `io` closure starts by checking that it is not.

use rustc_hash::FxHashSet;
use seam_base::limits::spend;
use seam_bytecode::{Body, Code, Function, FunctionId, GuardOp, Instr, Layout, Permits, Signature};

use crate::effects::Effects;
use crate::object::{Convention, Definition, Export, Object, Reach};
use crate::resolve::{Binding, Bindings};
use crate::symbols::{DefinitionId, Symbols};
use crate::types::{Effect, Type, TypeId, Types};

/// What each `io` closure that could be stored starts with.
pub(crate) const REQUIRE_IO: Instr = Instr::Guard(GuardOp::Require(Permits {
    heap: false,
    throw: false,
    io: true,
    stateful_calls: false,
}));

impl Export {
    /// Whether it is in a language that can keep functions in a handle, and is not pure. That is so
    /// of C, and of RSP1 with its sealed tables.
    pub fn may_find_stored(&self, types: &Types) -> bool {
        let is_sealed = |&part: &TypeId| match types[part] {
            Type::Handle(pointer) => {
                types.layouts.target(pointer).is_some_and(|it| types.is_seal(it))
            }
            _ => false,
        };
        let is_c = matches!(self.convention, Convention::C(_));
        types.effect(self.ty) != Effect::Pure
            && (is_c || types[self.ty].parts().iter().any(is_sealed))
    }
}

/// Whether a caller can give `export` a handle with functions in it, that its effect knows nothing of.
pub(crate) fn may_call_stored(export: &Export, object: &Object, types: &Types) -> bool {
    object.definitions[export.function.index()].has_inferred_effect()
        && types[export.ty].parts().iter().any(|&part| !types.is_core(part))
}

/// The function type `ty`, with `io` as the effect of each parameter that is a function.
pub(crate) fn with_any_callbacks(ty: TypeId, types: &mut Types) -> TypeId {
    let (params, result) = types.signature(ty);
    let params = params.into_iter().map(|param| types.with_effect(param, Effect::Io)).collect();
    types.function(params, types.effect(ty), result)
}

/// The function type `ty`, with `io` as its effect, and as its result's if that is a function.
pub(crate) fn unhushed(ty: TypeId, types: &mut Types) -> TypeId {
    let (params, result) = types.signature(ty);
    let result = types.with_effect(result, Effect::Io);
    types.function(params, Effect::Io, result)
}

/// Whether another language may give an `io` function to C.
fn gives_io_callbacks(objects: &[Object], bindings: &Bindings, types: &Types) -> bool {
    bindings.imports.iter().any(|(id, &binding)| match (id.get(objects), binding) {
        (Definition::Import(import), Binding::Export(export)) => {
            let params = import.stated.linking_type().map(|ty| types.signature(ty).0);
            matches!(export.get(objects).convention, Convention::C(_))
                && params.iter().flatten().any(|&param| types.effect(param) == Effect::Io)
        }
        _ => false,
    })
}

/// What calling the closure may do, if `id` is the code of one whose effect is inferred.
fn closure_effect(id: DefinitionId, objects: &[Object], effects: &Effects) -> Effect {
    match id.get(objects) {
        Definition::Function(function, _) if function.captures.is_some() => {
            // A C1 pointer records no reach of its own.
            let code = function.forwards_to().unwrap_or(id.function);
            effects.of(DefinitionId { function: code, ..id })
        }
        _ => Effect::Pure,
    }
}

/// The closures that could break the type of a function that finds one in a handle.
pub(crate) struct EffectfulClosures {
    /// Those that may do I/O.
    io: FxHashSet<DefinitionId>,
    /// Whether any may so much as throw.
    pub are_any: bool,
}

impl EffectfulClosures {
    /// If `more_may_follow`, a later piece could share the closures of any object.
    pub fn find(
        objects: &[Object],
        bindings: &Bindings,
        more_may_follow: bool,
        types: &Types,
    ) -> Self {
        let are_any = more_may_follow || gives_io_callbacks(objects, bindings, types);
        let mut found = Self { io: FxHashSet::default(), are_any };
        for (index, object) in objects.iter().enumerate() {
            // All the units of C share one another's memory.
            let shares = |export: &Export| {
                matches!(export.convention, Convention::C(_))
                    || may_call_stored(export, object, types)
            };
            if !more_may_follow && !object.exports.iter().any(shares) {
                continue;
            }
            for function in (0..object.definitions.len() as u32).map(FunctionId) {
                let id = DefinitionId { object: index, function };
                let effect = closure_effect(id, objects, &bindings.effects);
                found.are_any |= effect.may_throw();
                if effect == Effect::Io {
                    found.io.insert(id);
                }
            }
        }
        found
    }

    /// Makes `code` start with the check, if it is that of a closure which needs one.
    pub fn add_check(&self, id: DefinitionId, code: &mut Code) {
        if self.io.contains(&id) {
            code.instrs.insert(0, REQUIRE_IO);
            code.spans.insert(0, None);
        }
    }
}

/// Gives the result `-[io]->` to each C1 export that may return a pointer to an `io` function.
pub(crate) fn raise_returned_pointers(
    objects: &mut [Object],
    effects: &Effects,
    types: &mut Types,
) {
    let mut symbols = None;
    let mut raised = Vec::new();
    for (index, object) in objects.iter().enumerate() {
        for (position, export) in object.exports.iter().enumerate() {
            let id = DefinitionId { object: index, function: export.function };
            // To take the address of an `io` function is to be one.
            if let Convention::C(prototype) = &export.convention
                && let Some(target) = types.layouts.target(prototype.result)
                && let Layout::Function(pointed_to) = &types.layouts[target]
                && effects.of(id) == Effect::Io
            {
                let symbols = symbols.get_or_insert_with(|| Symbols::new(objects));
                let search = PointerSearch { objects, symbols, effects };
                if search.reaches_io_pointer(id, &types.layouts.signature(pointed_to), types) {
                    raised.push((index, position));
                }
            }
        }
    }
    for (index, position) in raised {
        let export = &mut objects[index].exports[position];
        let (params, result) = types.signature(export.ty);
        let result = types.with_effect(result, Effect::Io);
        export.ty = types.function(params, Effect::Io, result);
    }
}

struct PointerSearch<'a> {
    objects: &'a [Object],
    symbols: &'a Symbols<'a>,
    effects: &'a Effects,
}

impl PointerSearch<'_> {
    /// Whether anything that `start` can reach takes the address of an `io` function like `wanted`.
    fn reaches_io_pointer(&self, start: DefinitionId, wanted: &Signature, types: &Types) -> bool {
        let mut seen = FxHashSet::from_iter([start]);
        let mut pending = vec![start];
        while let Some(id) = pending.pop() {
            let mut visit = |next: DefinitionId| {
                spend(1);
                if self.effects.of(next) == Effect::Io && seen.insert(next) {
                    pending.push(next);
                }
            };
            match id.get(self.objects) {
                Definition::Function(
                    Function { body: Body::Code(code), .. },
                    Reach { calls, .. },
                ) => {
                    spend(code.instrs.len() / 8);
                    if code.instrs.iter().any(|&it| self.is_io_pointer(it, id, wanted, types)) {
                        return true;
                    }
                    for &(function, _) in calls {
                        visit(DefinitionId { function, ..id });
                    }
                }
                Definition::Import(import) => {
                    if let Some(found) = self.symbols.find(import) {
                        let function = found.get(self.objects).function;
                        visit(DefinitionId { object: found.object, function });
                    }
                }
                _ => {}
            }
        }
        false
    }

    fn is_io_pointer(
        &self,
        instr: Instr,
        user: DefinitionId,
        wanted: &Signature,
        types: &Types,
    ) -> bool {
        let in_same_object = |function| DefinitionId { function, ..user };
        let Instr::Closure(code, _) = instr else { return false };
        let Definition::Function(pointer, _) = in_same_object(code).get(self.objects) else {
            return false;
        };
        let Some(callee) = pointer.forwards_to().map(in_same_object) else { return false };
        let is_alike = match callee.get(self.objects) {
            Definition::Function(function, _) => function.signature == *wanted,
            Definition::Import(import) => import.stated.signature(types) == *wanted,
            Definition::Native(_) | Definition::Loaded(_) => false,
        };
        is_alike && self.effects.of(callee) == Effect::Io
    }
}
