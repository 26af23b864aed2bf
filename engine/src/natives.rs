//! Opens native libraries for the driver, and keeps the code that a program's externals stand for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use seam_bytecode::{ExternalId, Failure, FailureCode, FunctionLayout};
use seam_driver::{Bound, NativeCode, NativeKind, NativeLibraryId};
use seam_ffi::{BuiltIn, Company, Opened};
use seam_linker::{Effect, Library, RustFunction, SystemFunction, TypeId, Types};
use seam_stackvm::{External, Foreign, Held, Scope};
use seam_stdlib::Host;

#[derive(Default)]
pub struct Natives {
    externals: Vec<External>,
    libraries: Vec<Opened>,
    /// What C0 libraries may call.
    built_ins: Vec<BuiltIn>,
    by_path: BTreeMap<PathBuf, NativeLibraryId>,
}

impl Natives {
    /// What a machine needs, to load a program that was linked with these.
    pub fn externals(&self) -> &[External] {
        &self.externals
    }

    /// The libraries that have been opened so far.
    pub fn library_names(&self) -> impl Iterator<Item = std::path::Display<'_>> {
        self.by_path.keys().map(|path| path.display())
    }

    pub(crate) fn add_foreign(&mut self, code: Arc<dyn Foreign>, effect: Effect) -> Bound {
        let code = if effect == Effect::Io { Arc::new(AfterFlush(code)) } else { code };
        self.add(External::Foreign(code), effect)
    }

    fn add(&mut self, external: External, effect: Effect) -> Bound {
        let code = ExternalId::next(&self.externals);
        self.externals.push(external);
        Bound { code, effect }
    }
}

impl NativeCode for Natives {
    fn built_in_libraries(&self) -> &'static [Library] {
        seam_stdlib::libraries()
    }

    fn bind_built_in(&mut self, library: &str, symbol: &str) -> Option<Bound> {
        let native = seam_stdlib::native(library, symbol)?;
        Some(self.add(External::Native(native.run, native.primitive), native.effect))
    }

    fn bind_intrinsic(&mut self, name: &str, at: TypeId, types: &mut Types) -> Option<ExternalId> {
        let code = ExternalId::next(&self.externals);
        self.externals.push(seam_stdlib::intrinsic(name, at, types)?);
        Some(code)
    }

    fn offer_built_in(&mut self, name: &str, prototype: &FunctionLayout) {
        self.built_ins.push(BuiltIn::new(name, prototype));
    }

    fn bind_failure(&mut self, message: &str) -> Bound {
        self.add_foreign(Arc::new(Failing(message.into())), Effect::Pure)
    }

    fn open(
        &mut self,
        path: &Path,
        kind: NativeKind,
        folders: &[PathBuf],
    ) -> Result<NativeLibraryId, String> {
        if let Some(&known) = self.by_path.get(path) {
            return Ok(known);
        }
        let alone = Company { folders, ..Company::default() };
        let for_c0 =
            |company| seam_ffi::load_c0_runtime().and_then(|()| seam_ffi::open(path, company));
        let opened = match kind {
            NativeKind::C0(siblings) => {
                for_c0(&Company { folders, siblings, built_ins: &self.built_ins })
            }
            NativeKind::System => seam_ffi::open(path, &alone),
            // A C0 library that has lost its header gets the better message if it can be opened.
            NativeKind::Plugin => seam_ffi::open(path, &alone).or_else(|_| for_c0(&alone)),
        };
        let id = NativeLibraryId::next(&self.libraries);
        self.libraries.push(opened.map_err(|error| error.to_string())?);
        self.by_path.insert(path.into(), id);
        Ok(id)
    }

    fn bind_c0(
        &mut self,
        library: NativeLibraryId,
        symbol: &str,
        prototype: &FunctionLayout,
        effect: Effect,
        types: &Types,
    ) -> Result<Bound, String> {
        let library = &self.libraries[library.index()];
        let code = seam_ffi::c0::function(library, symbol, prototype, effect, &types.layouts);
        Ok(self.add_foreign(code.map_err(|error| error.to_string())?, effect))
    }

    fn bind_system(
        &mut self,
        library: NativeLibraryId,
        name: &str,
        symbol: &str,
        function: &SystemFunction,
        types: &mut Types,
    ) -> Result<Bound, String> {
        let library = &self.libraries[library.index()].library;
        let code = seam_ffi::system::function(library, name, symbol, function, types);
        Ok(self.add_foreign(code.map_err(|error| error.to_string())?, function.effect))
    }

    fn bind_plugin(
        &mut self,
        library: NativeLibraryId,
        name: &str,
        types: &mut Types,
    ) -> Result<Vec<(RustFunction, Bound)>, String> {
        let described = seam_ffi::plugin::describe(&self.libraries[library.index()].library);
        let mut functions = Vec::new();
        for function in described.map_err(|error| error.to_string())? {
            let bound = self.add_foreign(function.bind(name, types), function.signature.effect);
            functions.push((function.signature, bound));
        }
        Ok(functions)
    }
}

struct Failing(String);

impl Foreign for Failing {
    fn call(&self, _: &mut Scope) -> Result<Held, Failure> {
        Err(Failure::new(FailureCode::Type, &self.0))
    }
}

/// Keeps the program's output in order with what a foreign function prints.
struct AfterFlush(Arc<dyn Foreign>);

impl Foreign for AfterFlush {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        if let Some(host) = scope.host().downcast_mut::<Host>() {
            host.flush()?;
        }
        self.0.call(scope)
    }

    fn shares_memory(&self) -> bool {
        self.0.shares_memory()
    }
}
