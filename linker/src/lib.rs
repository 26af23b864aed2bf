//! Seam's linker. **Internal:** this API changes without notice.
//!
//! Front ends compile to [`Object`]s whose imports and exports have linking [`Types`]. [`link`]
//! checks that they agree, generates the code that makes the types true at run time, and joins
//! everything into one program.

mod assemble;
mod diagnostic;
mod effects;
pub mod file;
mod glue;
mod initialise;
mod library;
mod native;
mod object;
mod resolve;
mod symbols;
mod type_names;
mod types;

use seam_stackvm::bytecode::{FunctionId, GlobalId, Program};

pub use diagnostic::{Diagnostic, Severity, closest, count};
pub use effects::infer_effects;
pub use glue::crossing::{enter_memory, leave_memory};
pub use library::{Expansion, Generic, Library, Native};
pub use native::{CNumber, CParam, CPointer, CType, NativeImport, NativeSignature, SystemFunction};
pub use object::{
    Convention, Definition, Entry, Export, Global, Import, Object, Reach, Shown, Stated,
    StructDefinition, TypeExport,
};
pub use types::{Effect, Type, TypeId, Types};

use symbols::Symbols;

pub struct Linked {
    pub program: Program,
    /// Sets the globals, if there are any. It must be called first.
    pub initialise: Option<FunctionId>,
    /// If they were asked for: the name, type and function of each of the program's exports.
    pub exports: Vec<(String, TypeId, FunctionId)>,
    /// The entry point.
    pub start: Option<(FunctionId, Shown)>,
    /// The order in which the globals are set. They are numbered object by object.
    pub initialisation: Vec<GlobalId>,
}

/// Links `objects` into a program. Every import must be defined. With `expose`, the exports can
/// be called from outside.
pub fn link(
    mut objects: Vec<Object>,
    expose: bool,
    libraries: &'static [Library],
    types: &mut Types,
) -> Result<Linked, Vec<Diagnostic>> {
    let bindings = resolve::resolve(&mut objects, libraries, types, resolve::Open::Refuse)?;
    assemble::assemble(objects, &bindings, expose, types)
}

/// Checks the links that can be made, and allows the other imports to stay open.
/// Gives each export its final type.
pub fn check(
    objects: &mut [Object],
    libraries: &'static [Library],
    types: &mut Types,
) -> Result<(), Vec<Diagnostic>> {
    let bindings = resolve::resolve(objects, libraries, types, resolve::Open::Allow)?;
    let linked = assemble::assemble(objects.to_vec(), &bindings, false, types)?;
    seam_stackvm::verify(&linked.program)
        .map_err(|error| Diagnostic::unplaced(error.to_string()).into())
}

/// Runs one level of a recursion whose depth the input decides, on a new stack if need be.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
