//! Finds the definition of each import, and checks that it has the type that was stated.

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_base::limits::{spend, working_on};
use seam_bytecode::{Body, Function, FunctionId, FunctionLayout};

use crate::effects::{Effects, Mention};
use crate::stored::with_any_callbacks;
use crate::symbols::{DefinitionId, ExportId, Symbols};
use crate::type_names::resolve_types;
use crate::types::{Mismatch, Opaque};
use crate::{
    Convention, Definition, Effect, Export, Import, Intrinsic, Kept, Libraries, Naming, Object,
    Progress, Stated, Type, TypeId, Types, Verdict, examine,
};

/// Explains a mismatch between two types that are shown alike.
pub const SAME_NAME: &str =
    "two modules, or two entries at the prompt, each define an abstract type of this name";

/// What to do about an import that nothing defines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Open {
    Allow,
    Refuse,
}

#[derive(Clone, Copy)]
pub(crate) enum Binding {
    Export(ExportId),
    /// A generic export that is imported at one type, and the scheme of that instance.
    Instance(ExportId, TypeId),
    /// With the `τ` of the instance.
    Intrinsic(&'static Intrinsic, TypeId),
    Open,
}

impl Binding {
    pub fn kept(self, objects: &[Object], types: &Types) -> Option<Kept> {
        let Self::Export(id) = self else { return None };
        let export = id.get(objects);
        match objects[id.object].definitions[export.function.index()] {
            Definition::Loaded(callee) => Kept::of(export, callee, types),
            _ => None,
        }
    }
}

pub(crate) struct Bindings {
    pub imports: FxHashMap<DefinitionId, Binding>,
    pub opaque: Opaque,
    pub effects: Effects,
}

pub(crate) fn resolve(
    objects: &mut [Object],
    before: &Progress,
    libraries: &dyn Libraries,
    types: &mut Types,
    open: Open,
) -> Result<Bindings, Vec<Diagnostic>> {
    let opaque = resolve_types(objects, before.opaque.clone(), types, open)?;
    let effects = Effects::infer(objects, types);
    let mut symbols = Symbols::new(objects);
    let mut errors = std::mem::take(&mut symbols.duplicates);

    let mut resolver = Resolver { objects, libraries, types, symbols, effects, opaque, open };
    let mut imports = FxHashMap::default();
    for (index, object) in objects.iter().enumerate() {
        for (function, import) in object.imports() {
            working_on(import.span);
            match resolver.bind(import).and_then(|it| resolver.check_kept(it, object, function)) {
                Ok(binding) => {
                    _ = imports.insert(DefinitionId { object: index, function }, binding)
                }
                Err(error) => errors.push(error),
            }
        }
    }
    if errors.is_empty() {
        Ok(Bindings { imports, opaque: resolver.opaque, effects: resolver.effects })
    } else {
        Err(errors)
    }
}

struct Resolver<'a> {
    objects: &'a [Object],
    libraries: &'a dyn Libraries,
    types: &'a mut Types,
    symbols: Symbols<'a>,
    effects: Effects,
    opaque: Opaque,
    open: Open,
}

impl Resolver<'_> {
    fn bind(&mut self, import: &Import) -> Result<Binding, Diagnostic> {
        if let Some(id) = self.symbols.find(import) {
            if let Some(wider) = self.wider_than_c0(import, id) {
                return Ok(wider);
            }
            let is_generic = |ty| self.types.scheme_at(ty).is_some();
            if is_generic(id.get(self.objects).ty)
                && !matches!(import.stated, Stated::Typed(ty) if is_generic(ty))
            {
                return self.instantiate(import, id);
            }
            return self.check(import, id).map(|()| Binding::Export(id));
        }
        if let Some(stated) = import.stated.linking_type()
            && let Some(intrinsic) = self.find_intrinsic(import)
        {
            let instance = intrinsic.instance(stated, self.types);
            return instance
                .map(|param| Binding::Intrinsic(intrinsic, param))
                .ok_or_else(|| self.not_an_instance(import, intrinsic, stated));
        }
        if self.open == Open::Allow {
            return Ok(Binding::Open);
        }
        Err(self.undefined(import))
    }

    /// Every use of what a prompt keeps is `io`. A guard, an inferred effect or the importer's own
    /// checker must see to that.
    fn check_kept(
        &self,
        binding: Binding,
        importer: &Object,
        id: FunctionId,
    ) -> Result<Binding, Diagnostic> {
        let is_unaccounted = |definition: &Definition| match definition {
            Definition::Function(Function { body: Body::Code(code), .. }, reach) => {
                spend(code.instrs.len() / 8);
                code.instrs.iter().any(|instr| instr.function() == Some(id))
                    && reach.effect != Effect::Io
                    && !reach.calls.iter().any(|&(callee, _)| callee == id)
            }
            _ => false,
        };
        if !importer.knows_what_is_kept
            && binding.kept(self.objects, self.types).is_some()
            && let Definition::Import(import @ Import { stated: Stated::Typed(_), .. }) =
                &importer.definitions[id.index()]
            && importer.definitions.iter().any(is_unaccounted)
        {
            let message = format!(
                "`{}` is state that the prompt keeps, so only `io` code can use it",
                import.name
            );
            return Err(Diagnostic::error(import.span, message)
                .help("an object file was compiled without knowing that, so load its source"));
        }
        Ok(binding)
    }

    fn find_intrinsic(&self, import: &Import) -> Option<&'static Intrinsic> {
        let (library, intrinsic) = self.libraries.intrinsic(&import.name)?;
        let is_allowed = match &import.library {
            Some(named) => named == library.name,
            None => !library.gives_way && library.header.is_none(),
        };
        is_allowed.then_some(intrinsic)
    }

    /// The intrinsic that stands in for a function of one of C0's libraries, where the importer
    /// has larger ints than C0, or has options.
    fn wider_than_c0(&mut self, import: &Import, id: ExportId) -> Option<Binding> {
        let stated = import.stated.linking_type()?;
        let owner = self.objects[id.object].library.as_deref()?;
        let (library, intrinsic) = self.libraries.intrinsic(&import.name)?;
        if library.name != owner || library.header.is_none() {
            return None;
        }
        Some(Binding::Intrinsic(intrinsic, intrinsic.instance(stated, self.types)?))
    }

    /// Binds an import that states one type for a generic export.
    fn instantiate(&mut self, import: &Import, id: ExportId) -> Result<Binding, Diagnostic> {
        let export = id.get(self.objects);
        let name = &import.name;
        let Some(stated) = import.stated.linking_type() else {
            return Err(Diagnostic::error(import.span, format!("C0 cannot call `{name}`"))
                .also(export.span, "it is generic")
                .help("export a function that calls it at one type"));
        };
        if self.types.scheme_at(stated).is_some() {
            return Err(Diagnostic::error(import.span, format!("`{name}` is generic"))
                .help("`import` it at one type, in the same file or entry"));
        }
        let scheme = self.types.scheme_at(export.ty).cloned();
        let Some(instance) = scheme.and_then(|it| self.types.instance_of(&it, stated)) else {
            let [stated, defined] = [stated, export.ty].map(|ty| self.types.show(ty));
            return Err(self.conflict(import, export, stated, defined));
        };
        for need in &instance.needs {
            let verdict = examine(need, self.libraries, Naming::default(), self.types);
            if let Verdict::Refused { does, rule } = verdict {
                let message = format!("`{name}` cannot be used at this type");
                return Err(Diagnostic::error(import.span, message)
                    .label(format!("here it {does}"))
                    .also(export.span, "it is defined here")
                    .help(rule));
            }
        }
        Ok(Binding::Instance(id, self.types.intern(Type::Scheme(Box::new(instance)))))
    }

    fn check(&mut self, import: &Import, id: ExportId) -> Result<(), Diagnostic> {
        let export = id.get(self.objects);
        let (found, wanted) = match (&import.stated, &export.convention) {
            (Stated::Prototype(stated), Convention::C(defined)) => {
                if (&stated.params, stated.result) == (&defined.params, defined.result) {
                    return Ok(());
                }
                let [stated, defined] =
                    [stated, defined].map(|it| self.types.layouts.prototype_name(it));
                return Err(self.conflict(import, export, stated, defined));
            }
            (Stated::Typed(stated) | Stated::Guarded(stated), Convention::C(defined)) => {
                let found = self.allow_null(defined, export.ty, *stated);
                (self.allow_io_callbacks(found, *stated), *stated)
            }
            (Stated::Typed(stated) | Stated::Guarded(stated), _) => (export.ty, *stated),
            (Stated::Prototype(prototype), _) => {
                if self.types.effect(export.ty) == Effect::Exn {
                    let message = format!("`{}` may throw, so C0 cannot call it", import.name);
                    return Err(Diagnostic::error(import.span, message)
                        .also(export.span, "it is defined here, with the effect `exn`")
                        .help("catch the exception in an `exn { … }` boundary"));
                }
                let stated = self.types.of_prototype(prototype);
                let stated = self.types.reveal_opaque(stated, &self.opaque);
                let stated = self.types.with_effect(stated, self.types.effect(export.ty));
                (export.ty, self.allow_null(prototype, stated, export.ty))
            }
        };
        self.types
            .check_subtype(found, wanted)
            .map_err(|mismatch| self.explain(import, id, Mismatch { found, wanted }, mismatch))
    }

    /// The type of a C function, with `unit + T` for each pointer where `other` has it.
    fn allow_null(&mut self, prototype: &FunctionLayout, c: TypeId, other: TypeId) -> TypeId {
        let (mut parts, theirs) = (self.types[c].parts(), self.types[other].parts());
        let layouts = prototype.params.iter().chain([&prototype.result]);
        for ((part, their), &layout) in parts.iter_mut().zip(theirs).zip(layouts) {
            if self.types.nullable(layout, their, &self.opaque).is_some() {
                *part = self.types.intern(Type::Sum(TypeId::UNIT, *part));
            }
        }
        let Some(result) = parts.pop() else { return c };
        self.types.function(parts, self.types.effect(c), result)
    }

    /// The type of a C function, with `io` callbacks if `stated` is `io` and has none that is `exn`.
    fn allow_io_callbacks(&mut self, c: TypeId, stated: TypeId) -> TypeId {
        let (params, _) = self.types.signature(stated);
        let throws = params.iter().any(|&param| self.types.effect(param) == Effect::Exn);
        if self.types.effect(stated) == Effect::Io && !throws {
            return with_any_callbacks(c, self.types);
        }
        c
    }

    fn conflict(
        &self,
        import: &Import,
        export: &Export,
        stated: String,
        defined: String,
    ) -> Diagnostic {
        let message = format!("`{}` is not defined with the type that it is used at", import.name);
        Diagnostic::error(import.span, message)
            .label(format!("used as `{stated}`"))
            .also(export.span, format!("defined as `{defined}`"))
    }

    fn explain(
        &self,
        import: &Import,
        id: ExportId,
        whole: Mismatch,
        part: Mismatch,
    ) -> Diagnostic {
        let show = |ty| self.types.show(ty);
        let export = id.get(self.objects);
        let error = self.conflict(import, export, show(whole.wanted), show(whole.found));
        if self.types.scheme_at(whole.wanted).is_some() {
            return error.help("it has changed since its user was built, so build that again");
        }
        let (does, allowed) = (self.types.effect(whole.found), self.types.effect(whole.wanted));
        if part != whole {
            let (found, wanted) = (show(part.found), show(part.wanted));
            let error = match self.types[part.wanted] {
                Type::Handle(pointer) if self.opaque.contains_key(&pointer) => {
                    error.help(format!("`{wanted}` is another module's type: `use` that module"))
                }
                Type::Array(_) if found == wanted => error
                    .help("an array is shared as it is, so C0 cannot have its elements by name"),
                _ if found == wanted => error.help(SAME_NAME),
                _ => error,
            };
            return error
                .help(format!("the definition has `{found}` where the use has `{wanted}`"));
        }
        if does <= allowed {
            return error;
        }
        let error = error.help(format!("its effect is `{does}`, which is more than `{allowed}`"));
        let error = error.help(format!(
            "`import` it as `{}`, and call it where that is allowed",
            show(whole.found)
        ));
        let node = DefinitionId { object: id.object, function: export.function };
        match export.convention {
            Convention::C(_) if self.effects.of(node) > allowed => self.blame_calls(error, node),
            Convention::C(_) => {
                error.help("a pointer or an array in its signature makes it `state`")
            }
            _ => error,
        }
    }

    fn blame_calls(&self, mut error: Diagnostic, mut caller: DefinitionId) -> Diagnostic {
        let effect = self.effects.of(caller);
        for Mention { callee, span, .. } in self.effects.chain(caller) {
            let Some(span) = span else { continue };
            spend(8);
            let (caller_name, callee_name) = (self.name_of(caller), self.name_of(callee));
            // Two of one name are a function and the check of its contracts.
            if self.objects[caller.object].library.is_some() || caller_name == callee_name {
                continue;
            }
            let call = format!("`{caller_name}` calls `{callee_name}`, which is `{effect}`");
            error = error.also(span, call);
            caller = callee;
        }
        error
    }

    fn name_of(&self, id: DefinitionId) -> &str {
        match id.get(self.objects) {
            Definition::Function(function, _) => &function.name,
            Definition::Import(import) => &import.name,
            Definition::Native(native) => &native.symbol,
            Definition::Loaded(_) => {
                let mut exports = self.objects[id.object].exports.iter();
                let export = exports.find(|export| export.function == id.function);
                export.map_or("", |export| &export.name)
            }
        }
    }

    fn not_an_instance(
        &mut self,
        import: &Import,
        intrinsic: &Intrinsic,
        stated: TypeId,
    ) -> Diagnostic {
        let scheme = intrinsic.open_type(self.types);
        let is_generic = !self.types.params_in(scheme).is_empty();
        let (name, stated, scheme) =
            (intrinsic.name, self.types.show(stated), self.types.show(scheme));
        let which = format!(", for {} `τ`", intrinsic.demand.describe());
        Diagnostic::error(import.span, format!("`{name}` does not have the type `{stated}`"))
            .help(format!("its type is `{scheme}`{}", if is_generic { &which } else { "" }))
    }

    fn undefined(&self, import: &Import) -> Diagnostic {
        let name = &import.name;
        let error = Diagnostic::error(import.span, format!("no module defines `{name}`"));
        match self.libraries.defining(name) {
            Some(library) => error.help(format!("it is in the library <{}>", library.name)),
            None => error
                .suggest(name, self.symbols.names())
                .help("define it, or name the file that does on the command line"),
        }
    }
}
