//! The only way in which code that is not bytecode reaches the compiler.

use std::path::{Path, PathBuf};

use seam_bytecode::{ExternalId, Function, FunctionLayout, Signature};
use seam_linker::{
    Definition, Effect, Library, Reach, RustFunction, SystemFunction, TypeId, Types,
};

/// The runtime's side of linking. The driver decides what is to be opened and bound, and gets back
/// numbers that only the runtime can call. An error is the text of a message.
pub trait NativeCode {
    fn built_in_libraries(&self) -> &'static [Library];

    /// A function that a built-in library declares, and has no C0 for.
    fn bind_built_in(&mut self, library: &str, symbol: &str) -> Option<Bound>;

    /// An intrinsic that is written in Rust, where its `τ` is `at`.
    fn bind_intrinsic(&mut self, name: &str, at: TypeId, types: &mut Types) -> Option<ExternalId>;

    /// Says that the program has this function of a built-in library, so C0 libraries may call it.
    fn offer_built_in(&mut self, name: &str, prototype: &FunctionLayout);

    /// A `path` with no `/` in it is looked for where the system keeps libraries. The libraries
    /// that it was linked against may be in `folders`.
    fn open(
        &mut self,
        path: &Path,
        kind: NativeKind,
        folders: &[PathBuf],
    ) -> Result<NativeLibraryId, String>;

    /// A function that fails with `message` whenever it is called.
    fn bind_failure(&mut self, message: &str) -> Bound;

    /// A function that holds values as C0 does.
    fn bind_c0(
        &mut self,
        library: NativeLibraryId,
        symbol: &str,
        prototype: &FunctionLayout,
        effect: Effect,
        types: &Types,
    ) -> Result<Bound, String>;

    /// A function of the library that the program calls `name`, which knows nothing of Seam.
    fn bind_system(
        &mut self,
        library: NativeLibraryId,
        name: &str,
        symbol: &str,
        function: &SystemFunction,
        types: &mut Types,
    ) -> Result<Bound, String>;

    /// Each function of the plugin that the program calls `name`.
    fn bind_plugin(
        &mut self,
        library: NativeLibraryId,
        name: &str,
        types: &mut Types,
    ) -> Result<Vec<(RustFunction, Bound)>, String>;
}

seam_base::index_type!(
    /// A library that has been [opened](NativeCode::open).
    pub NativeLibraryId
);

/// What a native library has been written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NativeKind<'a> {
    /// With the program's other C0 libraries, which it may call.
    C0(&'a [&'a Path]),
    Plugin,
    System,
}

/// A function that the runtime is ready to call.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub code: ExternalId,
    pub effect: Effect,
}

impl Bound {
    pub fn definition(self, name: &str, signature: Signature) -> Definition {
        let reach = Reach { effect: self.effect, calls: Vec::new() };
        Definition::Function(Function::external(name, signature, self.code), reach)
    }
}
