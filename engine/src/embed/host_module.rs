//! The host as one more module of the program.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, FileId, Span};
use seam_bytecode::{Failure, FailureCode, LayoutId, Signature};
use seam_linker::{
    Convention, Definition, Export, Object, RustFunction, RustScope, RustType, TypeExport,
};
use seam_stackvm::{Foreign, Held, Scope};

use super::compiled::{Declared, HOST, Instance, parse};
use super::store::Describe;
use crate::session::Session;

/// A host function, without its code.
pub(super) struct Prototype {
    pub declared: Declared,
    pub signature: Describe,
}

/// Calls the function that each engine has at one position.
struct Slot {
    position: usize,
    declared: Declared,
}

impl Foreign for Slot {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let instance = Instance::of(scope);
        let call = || instance.functions[self.position](scope, &instance, &self.declared);
        // A panic must not unwind through the machine, which may have frames of C below it.
        catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            let message = format!("`{}` panicked: {text}", self.declared.name);
            Err(Failure::new(FailureCode::Assertion, message))
        })
    }
}

pub(super) struct HostModule {
    pub object: Object,
    /// For each type of the host's objects, by name.
    pub object_layouts: FxHashMap<String, LayoutId>,
    file: FileId,
    /// Text for messages to point into.
    listing: String,
}

impl HostModule {
    /// `object_types` are those that it has even if no function mentions them.
    pub fn new(
        prototypes: Vec<Prototype>,
        object_types: &[&str],
        session: &mut Session,
    ) -> Result<Self, Diagnostic> {
        let mut module = Self {
            object: Object::default(),
            object_layouts: FxHashMap::default(),
            file: session.sources.next_id(),
            listing: String::new(),
        };
        for name in object_types {
            module.add_object_type(name, session);
        }
        for (position, Prototype { declared, signature }) in prototypes.into_iter().enumerate() {
            let function = parse(&declared.name, declared.effect, signature)?;
            module.add_function(&function, Slot { position, declared }, session);
        }
        session.sources.add_record(HOST.into(), std::mem::take(&mut module.listing));
        Ok(module)
    }

    /// Gives the span of `name`, which starts the line.
    fn add_line(&mut self, name: &str, rest: &str) -> Span {
        let start = self.listing.len() as u32;
        self.listing += &format!("{name} : {rest}\n");
        Span { file: self.file, start, end: start + name.len() as u32 }
    }

    fn add_object_type(&mut self, name: &str, Session { types, .. }: &mut Session) {
        if self.object_layouts.insert(name.into(), types.resource_layout(HOST, name)).is_none() {
            let span = self.add_line(name, "a type");
            let ty = types.resource(HOST, name);
            self.object.type_exports.push(TypeExport { name: name.into(), span, ty, is_c: false });
        }
    }

    fn add_function(&mut self, function: &RustFunction, slot: Slot, session: &mut Session) {
        for name in function.resources() {
            self.add_object_type(name, session);
        }
        let Session { types, native, .. } = session;
        let ty = RustScope::new(HOST, &function.declarations, types).function_type(function, types);
        let name = function.name.clone();
        let span = self.add_line(&name, &types.show(ty));
        for part in function.walk() {
            if let RustType::Handle(handle) = part {
                self.object.type_imports.push((handle.clone(), span));
            }
        }
        let bound = native.add_foreign(Arc::new(slot), function.effect);
        let function =
            self.object.add(bound.definition(&name, Signature::untyped(function.params.len())));
        self.object.exports.push(Export {
            name,
            span,
            function,
            convention: Convention::Function,
            ty,
        });
    }
}

/// Where the host has a function with the name of a library's, makes the program use the host's.
pub(super) fn override_libraries(host: &Object, objects: &mut [Object]) {
    let own = objects.iter_mut().filter(|object| object.library.is_none());
    for definition in own.flat_map(|object| &mut object.definitions) {
        if let Definition::Import(import) = definition
            && import.library.is_some()
            && host.exports.iter().any(|export| export.name == import.name)
        {
            import.library = None;
        }
    }
}
