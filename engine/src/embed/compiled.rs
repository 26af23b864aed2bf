//! What all the engines of one program share, and what each has for itself.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_base::limits::bounded;
use seam_bytecode::{Cause, Failure, FunctionId, LayoutId};
use seam_driver::Sources;
use seam_linker::{Effect, ExposedExport, RustFunction, RustScope, Startup, Type, TypeId, Types};
use seam_stackvm::{Held, Loaded, Machine, Scope};
use seam_values::Description;

use super::error::{Error, Source};
use super::store::Describe;
use super::values::{Arguments, Value, describe_function};
use crate::start::explain;

/// What the program's types call the host, as the owner of its objects.
pub(super) const HOST: &str = "<host>";

pub(super) struct Compiled {
    pub loaded: Loaded,
    pub startup: Startup,
    pub exports: FxHashMap<String, ExposedExport>,
    /// The abstract types that the program defines.
    pub handles: FxHashMap<String, TypeId>,
    /// For each type of the host's objects, by name.
    pub object_layouts: FxHashMap<String, LayoutId>,
    pub sources: Sources,
    pub heap_bytes: usize,
    pub forbids_files: bool,
    /// Checking a type adds to the table.
    pub types: Mutex<Types>,
}

/// An export that has been found to have the type that a host expects.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub code: FunctionId,
    pub effect: Effect,
}

impl Found {
    #[inline]
    pub fn call<R: Value>(
        self,
        scope: &mut Scope,
        arguments: impl Arguments,
    ) -> Result<R, Failure> {
        let arguments = arguments.give_all(scope)?;
        let result = scope.call_function(self.code, arguments.as_ref())?;
        R::take(scope, result)
    }
}

impl Compiled {
    pub fn types(&self) -> MutexGuard<'_, Types> {
        self.types.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn export(&self, name: &str) -> Result<&ExposedExport, Diagnostic> {
        self.exports.get(name).ok_or_else(|| {
            let error = Diagnostic::unplaced(format!("the program does not export `{name}`"));
            error.suggest(name, self.exports.keys().map(String::as_str))
        })
    }

    /// Gives the export's effect.
    fn check(&self, export: &ExposedExport, signature: Describe) -> Result<Effect, Diagnostic> {
        let ExposedExport { ref name, ty: found, .. } = *export;
        let types = &mut *self.types();
        let effect = types.effect(found);
        let expected = parse(name, effect, signature)?;
        let scope = RustScope::new(HOST, &expected.declarations, types);
        // An export that is no function is fetched by a call with no arguments.
        let is_value = !matches!(types[found], Type::Function { .. }) && expected.params.is_empty();
        let wanted = if is_value {
            scope.linking_type(&expected.result, types)
        } else {
            scope.function_type(&expected, types)
        };
        let wanted = types.concretise(wanted, |name| self.handles.get(name).copied());
        let Err(mismatch) = types.check_subtype(found, wanted) else { return Ok(effect) };

        let message = format!(
            "`{name}` is `{}`, but the host expects `{}`",
            types.show(found),
            types.show(wanted)
        );
        let mut error = Diagnostic::unplaced(message);
        // A declared type is shown by its name, which may be the same on both sides.
        let mut parts = [mismatch.found, mismatch.wanted];
        if types.show(parts[0]) == types.show(parts[1]) {
            parts = parts.map(|ty| types.expand(ty));
        }
        if parts != [found, wanted] {
            error = error.help(difference(parts, types));
        }
        Err(error)
    }
}

/// Says how the program's type and the host's differ, and what a host has usually got wrong.
fn difference(parts: [TypeId; 2], types: &mut Types) -> String {
    let [found, wanted] = parts.map(|ty| types.show(ty));
    if found == wanted && parts.iter().any(|&ty| matches!(types[ty], Type::Handle(_))) {
        return "use `Object<T>` for a type of the host's, and `Handle<T>` for the program's"
            .into();
    }
    let advice = match (&found[..], &wanted[..]) {
        ("list[int]", "array int" | "bytes") | ("array int" | "bytes", "list[int]") => {
            "\n`Vec<i64>` is a list, `Vec<i32>` is an array, and `Vec<u8>` is `bytes`"
        }
        _ => "",
    };
    format!("the program has `{found}` where the host has `{wanted}`{advice}")
}

pub(super) fn parse(
    name: &str,
    effect: Effect,
    signature: Describe,
) -> Result<RustFunction, Diagnostic> {
    RustFunction::parse(name, effect, &Description::of(signature)).ok_or_else(|| {
        Diagnostic::unplaced(format!("the host's type for `{name}` has no linking type"))
            .help("each `Named::NAME` must be a word, and only a struct with named fields or an enum can contain itself")
    })
}

/// A host function, as one engine has it.
pub(super) type Invoke = Box<dyn Fn(&mut Scope, &Instance, &Declared) -> Result<Held, Failure>>;

/// What the program knows of a host function.
pub struct Declared {
    pub(super) name: String,
    pub(super) effect: Effect,
}

/// One engine's part of the host. It is attached to the machine.
pub struct Instance {
    pub(super) compiled: Arc<Compiled>,
    pub(super) functions: Vec<Invoke>,
    /// The effect of each export that has been checked, by the signature that it was checked at.
    checked: RefCell<FxHashMap<(FunctionId, usize), Effect>>,
    /// What the last host function to fail has given as the reason.
    pub(super) last_source: RefCell<Option<Source>>,
}

impl Instance {
    pub(super) fn new(compiled: Arc<Compiled>, functions: Vec<Invoke>) -> Self {
        Self { compiled, functions, checked: RefCell::default(), last_source: RefCell::default() }
    }

    #[inline]
    pub(super) fn of(scope: &Scope) -> Rc<Self> {
        scope.machine().attachment().expect("every engine has one")
    }

    /// Finds an export that can be called with `arguments`, and gives an `R`.
    pub(super) fn find_for<A: Arguments, R: Value>(
        &self,
        name: &str,
        _arguments: &A,
    ) -> Result<Found, Error> {
        self.find(name, describe_function::<A, R>)
    }

    pub(super) fn find(&self, name: &str, signature: Describe) -> Result<Found, Error> {
        let find = || {
            let export = self.compiled.export(name)?;
            let key = (export.function, signature as usize);
            let known = self.checked.borrow().get(&key).copied();
            let effect =
                known.map_or_else(|| bounded(|| self.compiled.check(export, signature)), Ok)?;
            if known.is_none() {
                self.checked.borrow_mut().insert(key, effect);
            }
            Ok(Found { code: export.function, effect })
        };
        find().map_err(|error: Diagnostic| Error::new(&self.compiled.sources, error))
    }

    /// The error for a failure that has just ended a call in `machine`.
    #[cold]
    pub(super) fn error(&self, failure: Failure, machine: &Machine) -> Error {
        let source = self.last_source.take().filter(|_| failure.cause == Some(Cause::Host));
        let exception = machine.uncaught().filter(|_| failure.cause == Some(Cause::Exception));
        let code = exception.and_then(seam_stdlib::exception_code);
        Error::new(&self.compiled.sources, explain(failure, machine)).with_causes(source, code)
    }
}
