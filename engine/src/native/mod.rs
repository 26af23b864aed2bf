//! Finds and opens native libraries, and binds `import native` to them.

mod c0;
pub(crate) mod plugin;

use std::collections::BTreeMap;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use seam_base::{Diagnostic, FileId};
use seam_bytecode::{ExternalId, Failure, Function, Signature};
use seam_ffi::NativeLibrary;
use seam_linker::{Definition, Effect, NativeImport, NativeSignature, Object, Reach, Types};
use seam_stackvm::{External, Foreign, Held, Scope};
use seam_stdlib::Host;

use crate::internal::Error;
use crate::libraries::looked_for;
use crate::sources::Sources;

pub(crate) use c0::C0Library;

/// Makes an error at the place that asked for a library.
pub(crate) type Complain<'a> = &'a dyn Fn(String) -> Diagnostic;

type Open = fn(&Path) -> Result<Rc<NativeLibrary>, seam_ffi::Error>;

#[derive(Default)]
pub(crate) struct NativeCode {
    pub is_forbidden: bool,
    pub externals: Vec<External>,
    pub open: BTreeMap<PathBuf, Rc<NativeLibrary>>,
}

/// As in `libNAME.so`.
pub(crate) fn file_name(library: &str) -> String {
    format!("{DLL_PREFIX}{library}{DLL_SUFFIX}")
}

impl Sources {
    /// The one way in for native code. It opens the first of `paths` that exists, or else lets the
    /// system find `system_name`.
    fn open_native(
        &mut self,
        name: &str,
        paths: &[PathBuf],
        system_name: Option<&str>,
        open: Open,
        error: Complain,
    ) -> Result<Rc<NativeLibrary>, Diagnostic> {
        if self.native.is_forbidden {
            return Err(error(format!("{name} is native code, which is not allowed here")));
        }
        let is_confined = self.confinement.is_some();
        let is_offered = |path: &&PathBuf| {
            !is_confined || self.library_path.iter().any(|it| path.parent() == Some(it))
        };
        let found =
            paths.iter().filter(is_offered).find_map(|path| self.storage.identify(path).ok());
        if is_confined && found.is_none() {
            return Err(error(format!("{name} is native code, and is in no library folder"))
                .help("where files are not allowed, no other native code is"));
        }
        let Some(path) = found.clone().or(system_name.map(PathBuf::from)) else {
            return Err(error(format!("cannot find {name}")).help(looked_for(paths)));
        };
        if let Some(known) = self.native.open.get(&path) {
            return Ok(Rc::clone(known));
        }
        let library = open(&path).map_err(|cause| match (&found, paths) {
            (Some(_), _) => error(cause.to_string()),
            (None, []) => error(cause.to_string()).help("looked in the system's library folders"),
            (None, _) => error(cause.to_string())
                .help(format!("{}, and in the system's library folders", looked_for(paths))),
        })?;
        self.native.open.insert(path, Rc::clone(&library));
        Ok(library)
    }

    /// Opens the library that `user` names in quotes. A path is relative to that file.
    fn open_named(
        &mut self,
        name: &str,
        user: FileId,
        open: Open,
        error: Complain,
    ) -> Result<Rc<NativeLibrary>, Diagnostic> {
        let is_path = name.contains('/');
        // An object file may have moved since it was built, so the search path applies to both.
        let mut paths = self.on_path([Path::new(name).file_name().unwrap_or(name.as_ref())]);
        if is_path && self.confinement.is_none() {
            paths.insert(0, Path::new(&self[user].name).with_file_name(name));
        }
        self.open_native(name, &paths, (!is_path).then_some(name), open, error)
    }

    /// Replaces each `import native` with a function that calls it.
    pub fn bind_imports(&mut self, objects: &mut [Object], types: &mut Types) -> Result<(), Error> {
        let mut errors: Vec<Diagnostic> = Vec::new();
        for definition in objects.iter_mut().flat_map(|object| &mut object.definitions) {
            let Definition::Native(import) = definition else { continue };
            match self.bind_import(import, types) {
                Ok(bound) => *definition = bound,
                Err(error) if errors.iter().any(|known| known.message == error.message) => {}
                Err(error) => errors.push(error),
            }
        }
        if errors.is_empty() { Ok(()) } else { Err(Error::Rejected(errors)) }
    }

    fn bind_import(
        &mut self,
        NativeImport { library: name, symbol, span, signature }: &NativeImport,
        types: &mut Types,
    ) -> Result<Definition, Diagnostic> {
        let error = |message| Diagnostic::error(*span, message);
        let NativeSignature::System(signature) = signature else {
            return Err(error(format!("the library <{name}> has no code for `{symbol}`")));
        };
        let library = self.open_named(name, span.file, NativeLibrary::open, &error)?;
        let code = seam_ffi::system::function(&library, name, symbol, signature, types)
            .map_err(|cause| error(cause.to_string()))?;
        Ok(self.native.define(
            symbol,
            Signature::untyped(signature.params.len()),
            signature.effect,
            code,
        ))
    }
}

impl NativeCode {
    pub fn define(
        &mut self,
        name: &str,
        signature: Signature,
        effect: Effect,
        code: Rc<dyn Foreign>,
    ) -> Definition {
        let code = if effect == Effect::Io { Rc::new(AfterFlush(code)) } else { code };
        self.add(name, signature, effect, External::Foreign(code))
    }

    fn add(
        &mut self,
        name: &str,
        signature: Signature,
        effect: Effect,
        code: External,
    ) -> Definition {
        let function = Function::external(name, signature, ExternalId::next(&self.externals));
        self.externals.push(code);
        Definition::Function(function, Reach { effect, calls: Vec::new() })
    }

    pub fn bind_built_in(&mut self, object: &mut Object, types: &Types) {
        for definition in &mut object.definitions {
            if let Definition::Native(NativeImport {
                library,
                symbol,
                signature: NativeSignature::C0(prototype),
                ..
            }) = definition
                && let Some(native) = seam_stdlib::native(library, symbol)
            {
                let signature = types.layouts.signature(prototype);
                *definition =
                    self.add(symbol, signature, native.effect, External::Native(native.run));
            }
        }
    }
}

/// Keeps the program's output in order with what a foreign function prints.
struct AfterFlush(Rc<dyn Foreign>);

impl Foreign for AfterFlush {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        scope.host().downcast_mut().map_or(Ok(()), Host::flush)?;
        self.0.call(scope)
    }

    fn shares_memory(&self) -> bool {
        self.0.shares_memory()
    }
}
