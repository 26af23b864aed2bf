//! How a built-in library describes itself.

use seam_bytecode::{Assembler, Instr, LayoutId, Layouts};

use crate::{Effect, Type, TypeId, Types};

/// What the compiler knows of one. The functions that it has no source for are bound as native
/// code is.
#[derive(Clone, Copy, Debug)]
pub struct Library {
    pub name: &'static str,
    /// Its C0 prototypes. A library of generic functions has none.
    pub header: Option<&'static str>,
    /// C0 that defines what the natives do not.
    pub source: Option<&'static str>,
    /// Its global variables. Each is declared `T* NAME();`, and gives the same zeroed `T` always.
    pub cells: &'static [&'static str],
    pub generics: &'static [Generic],
}

/// A function that works at any type `τ`. The linker makes an instance for each import.
#[derive(Debug)]
pub struct Generic {
    pub name: &'static str,
    /// Its type, given `τ`.
    pub scheme: fn(&mut Types, TypeId) -> TypeId,
    /// Whether `τ` must be something that can be freed.
    pub needs_location: bool,
    /// Whether its first argument is a function that may be `io`, which makes it `io` too.
    pub passes_io: bool,
    pub expansion: Expansion,
}

#[derive(Debug)]
pub enum Expansion {
    /// Takes the place of the call.
    Inline(&'static [Instr]),
    /// Emits the body of a function, given the layout that memory holds `τ` in.
    Function(fn(&mut Assembler, LayoutId, &Layouts)),
}

/// The built-in libraries, as the linker needs to know them.
pub trait Libraries {
    fn all(&self) -> &'static [Library];

    /// The library whose header declares the function `name`, for a message.
    fn declaring(&self, name: &str) -> Option<&'static Library>;
}

impl Generic {
    pub const fn new(
        name: &'static str,
        expansion: Expansion,
        scheme: fn(&mut Types, TypeId) -> TypeId,
    ) -> Self {
        Self { name, scheme, needs_location: false, passes_io: false, expansion }
    }

    /// The `τ` at which this function has the type `stated`, if there is one.
    pub(crate) fn instance(&self, stated: TypeId, types: &mut Types) -> Option<TypeId> {
        let param = types.intern(Type::Param);
        let scheme = (self.scheme)(types, param);
        let mut candidates = Vec::new();
        occurrences(types, scheme, stated, &mut candidates);
        candidates.into_iter().find(|&candidate| {
            let is_location = matches!(
                types[candidate],
                Type::Ref(_) | Type::Array(_) | Type::Handle(_) | Type::Abstract(_)
            );
            let instance = (self.scheme)(types, candidate);
            let with_io = self.passes_io.then(|| io_variant(instance, types));
            let mut instances = [instance].into_iter().chain(with_io);
            (is_location || !self.needs_location)
                && instances.any(|instance| types.check_subtype(instance, stated).is_ok())
        })
    }
}

/// Collects the parts of `stated` that stand where `scheme` has its parameter.
fn occurrences(types: &Types, scheme: TypeId, stated: TypeId, found: &mut Vec<TypeId>) {
    if types[scheme] == Type::Param {
        return found.push(stated);
    }
    for (scheme, stated) in types[scheme].parts().into_iter().zip(types[stated].parts()) {
        occurrences(types, scheme, stated, found);
    }
}

fn io_variant(instance: TypeId, types: &mut Types) -> TypeId {
    let Type::Function { mut params, result, .. } = types[instance].clone() else {
        return instance;
    };
    params[0] = types.with_effect(params[0], Effect::Io);
    types.function(params, Effect::Io, result)
}
