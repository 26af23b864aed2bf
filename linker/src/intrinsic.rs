//! The library functions that have no source. The linker writes their code.

use seam_bytecode::{Assembler, Instr, LayoutId, Layouts};

use crate::{Effect, Type, TypeId, Types};

/// It may have one type parameter, `τ`. The linker makes an instance for each import.
#[derive(Debug)]
pub struct Intrinsic {
    pub name: &'static str,
    /// Its type, given `τ`.
    pub scheme: fn(&mut Types, TypeId) -> TypeId,
    pub demand: Demand,
    /// Whether its first argument is a function that may be `io`, which makes it `io` too.
    pub passes_io: bool,
    pub expansion: Expansion,
}

/// What an intrinsic asks of its `τ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// It does the same at every type, so it need not even know which.
    Nothing,
    /// Any type will do, but its code depends on which.
    Known,
    /// Something that can be freed.
    Location,
    Core,
    /// A core type with no function in it.
    Comparable,
    /// `float` or `int`. It is `float` where nothing decides.
    Number,
}

#[derive(Clone, Copy, Debug)]
pub enum Expansion {
    /// Takes the place of the call.
    Inline(&'static [Instr]),
    /// Emits the body of a function, given the layout that memory holds `τ` in.
    Function(fn(&mut Assembler, LayoutId, &Layouts)),
    /// It is written in Rust, and [bound](crate::NativeInstance) once the program is linked.
    Native,
    /// One of the others, as `τ` decides.
    Chosen(fn(TypeId, &mut Types) -> Expansion),
}

impl Demand {
    /// A parameter could be anything, so it is admitted.
    pub fn admits(self, ty: TypeId, types: &Types) -> bool {
        match self {
            _ if matches!(types[ty], Type::Param(_)) => true,
            Self::Nothing | Self::Known => true,
            Self::Location => matches!(
                types[ty],
                Type::Ref(_) | Type::Array(_) | Type::Handle(_) | Type::Abstract(_)
            ),
            Self::Core => types.is_core(ty),
            Self::Comparable => types.is_core(ty) && !types.has_function(ty),
            Self::Number => matches!(ty, TypeId::FLOAT | TypeId::INT),
        }
    }

    /// The types that it admits, for a message.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Nothing | Self::Known => "any type",
            Self::Location => "a reference, array or handle",
            Self::Core => "a core type",
            Self::Comparable => "a core type with no function in it",
            Self::Number => "a float or an int",
        }
    }
}

impl Intrinsic {
    /// The name of the one that FunLang's `=` stands for.
    pub const EQUAL: &str = "=";

    pub const fn new(
        name: &'static str,
        expansion: Expansion,
        scheme: fn(&mut Types, TypeId) -> TypeId,
    ) -> Self {
        Self { name, scheme, demand: Demand::Nothing, passes_io: false, expansion }
    }

    #[must_use]
    pub const fn demanding(self, demand: Demand) -> Self {
        Self { demand, ..self }
    }

    /// Its type, with `τ` left as it is.
    pub fn open_type(&self, types: &mut Types) -> TypeId {
        let param = types.intern(Type::Param(0));
        (self.scheme)(types, param)
    }

    /// The `τ` at which this function has the type `stated`, if there is one.
    pub(crate) fn instance(&self, stated: TypeId, types: &mut Types) -> Option<TypeId> {
        // Its code is the same at every effect, so a generic user is checked at the largest.
        let stated =
            if self.passes_io { types.with_effect_params_as(Effect::Io, stated) } else { stated };
        let scheme = self.open_type(types);
        let mut candidates = Vec::new();
        occurrences(types, scheme, stated, &mut candidates);
        if types.params_in(scheme).is_empty() {
            candidates.push(TypeId::UNIT);
        }
        candidates.into_iter().find(|&candidate| {
            let instance = (self.scheme)(types, candidate);
            let with_io = self.passes_io.then(|| io_variant(instance, types));
            let mut instances = [instance].into_iter().chain(with_io);
            self.demand.admits(candidate, types)
                && instances.any(|instance| types.check_subtype(instance, stated).is_ok())
        })
    }
}

/// Collects the parts of `stated` that stand where `scheme` has its parameter.
fn occurrences(types: &mut Types, scheme: TypeId, stated: TypeId, found: &mut Vec<TypeId>) {
    if types.params_in(scheme).is_empty() {
        return;
    }
    if let Type::Param(_) = types[scheme] {
        return found.push(stated);
    }
    let stated = types.underlying(stated);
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
