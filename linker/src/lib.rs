//! Seam's linker. **Internal:** this API changes without notice.
//!
//! Front ends compile to [`Object`]s whose imports and exports have linking [`Types`]. [`link`]
//! checks that they agree, generates the code that makes the types true at run time, and joins
//! everything into one program.

mod assemble;
mod effects;
pub mod file;
mod glue;
mod initialise;
mod interactive;
mod library;
mod native;
mod object;
mod resolve;
mod symbols;
mod type_names;
mod types;

use seam_base::Diagnostic;
use seam_bytecode::{FunctionId, GlobalId, LayoutId, Program};
use symbols::Symbols;

pub use effects::infer_effects;
pub use glue::crossing::{enter_memory, leave_memory};
pub use interactive::{
    Callee, Interactive, LinkedModule, LoadedExport, Note, Progress, PromptVariable, Step,
};
pub use library::{Expansion, Generic, Library};
pub use native::{CNumber, CParam, CPointer, CType, NativeImport, NativeSignature, SystemFunction};
pub use object::{
    Convention, Definition, Entry, Export, Global, Import, Object, Reach, Shown, Stated,
    StructDefinition, TypeExport,
};
pub use types::{Effect, Type, TypeId, Types};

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
    pub modules: Vec<LinkedModule>,
    pub progress: Progress,
}

/// Links `objects` into a program. Every import must be defined. With `expose`, the exports can
/// be called from outside.
pub fn link(
    mut objects: Vec<Object>,
    expose: bool,
    libraries: &'static [Library],
    types: &mut Types,
) -> Result<Linked, Vec<Diagnostic>> {
    let start = Progress::default();
    let bindings = resolve::resolve(&mut objects, &start, libraries, types, resolve::Open::Refuse)?;
    assemble::assemble(objects, &bindings, &start, expose, types).map(|it| with_layouts(it, types))
}

/// Links `objects` to follow what a machine has loaded. The program has only what is new, and no
/// layouts.
pub fn link_more(
    mut objects: Vec<Object>,
    before: &Progress,
    libraries: &'static [Library],
    types: &mut Types,
) -> Result<Linked, Vec<Diagnostic>> {
    let bindings = resolve::resolve(&mut objects, before, libraries, types, resolve::Open::Refuse)?;
    assemble::assemble(objects, &bindings, before, false, types)
}

fn with_layouts(mut linked: Linked, types: &Types) -> Linked {
    linked.program.layouts = types.layouts.clone();
    for boxed in linked.progress.boxed(types) {
        linked.program.layouts.define(boxed, &[LayoutId::VALUE]).expect("nothing else defines it");
    }
    linked
}

/// Checks the links that can be made, and allows the other imports to stay open.
/// Gives each export its final type.
pub fn check(
    objects: &mut [Object],
    libraries: &'static [Library],
    types: &mut Types,
) -> Result<(), Vec<Diagnostic>> {
    let start = Progress::default();
    let bindings = resolve::resolve(objects, &start, libraries, types, resolve::Open::Allow)?;
    let linked = assemble::assemble(objects.to_vec(), &bindings, &start, false, types)?;
    seam_bytecode::verify::verify(&with_layouts(linked, types).program)
        .map_err(|error| Diagnostic::unplaced(error.to_string()).into())
}
