//! Checks a module's items, and gathers them into an object.

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span};
use seam_bytecode::{FunctionId, GlobalId, Seen};
use seam_linker::{
    Convention, Definition, Effect, Entry, Export, Global, Import, NativeImport, NativeSignature,
    Object, Shown, Stated, Step, Type, TypeExport, TypeId, Types,
};

use super::ast::{Def, Expr, ExprKind, LetItem, Name, Program, TypeItem, TypeOrigin};
use super::check::{Checker, Meaning, Names, PendingImport, keyword_span};
use super::compile::Compiler;
use super::infer::{Inference, Obligation, Ty};
use super::native::NativeScope;
use super::term::{Lambda, TermKind};
use super::type_syntax::is_built_in;
use crate::common::Fallible;
use crate::common::errors::defined_twice;
use crate::prompt::words;
use crate::{Interface, Unit};

const MAX_RESULT_TYPE: u32 = 1_000_000;

/// A module whose types are all known.
pub(super) struct Checked<'a, 't> {
    pub checker: Checker<'a, 't>,
    /// It has the module's types, and nothing else yet.
    object: Object,
    signatures: Vec<TypeId>,
    pub defs: Vec<Lambda<'a>>,
    pub lets: Vec<(Lambda<'a>, Ty)>,
    pub result: Option<(Lambda<'a>, Ty)>,
}

pub(super) fn check<'a, 't>(
    program: &Program<'a>,
    unit: &Unit<'a>,
    types: &'t mut Types,
    arena: &'a Bump,
) -> Result<Checked<'a, 't>, Vec<Diagnostic>> {
    let names = Names::new(program.defs.len(), unit);
    let checker = Checker::new(arena, Inference::new(types), names);
    let mut module = Module { checker, object: Object::default(), errors: Vec::new(), unit: *unit };

    module.bring_in(&program.uses, unit);
    module.bring_in_earlier();
    module.declare_types(&program.types, unit.handles)?;
    let signatures = module.declare_values(program)?;

    let lets = module.each(program.lets.iter().zip(0..), Module::check_let);
    let defs = module.each(program.defs.iter().zip(&signatures), Module::check_def);
    let result = module.each(program.result, Module::check_result).pop();
    module.stop_at_errors()?;
    let Module { mut checker, object, .. } = module;
    checker.infer.conclude(std::mem::take(&mut checker.obligations))?;
    Ok(Checked { checker, object, signatures, defs, lets, result })
}

pub(super) fn compile<'a>(
    program: &Program<'a>,
    unit: &Unit<'a>,
    types: &mut Types,
    arena: &'a Bump,
) -> Result<Object, Vec<Diagnostic>> {
    let Checked { mut checker, mut object, signatures, defs, lets, result } =
        check(program, unit, types, arena)?;
    let imports = checker.names.imports.iter().map(|import| {
        let (name, library, span) =
            (import.name.text.to_owned(), import.library.map(String::from), import.name.span);
        match import.native.clone().zip(library.clone()) {
            Some((function, library)) => Definition::Native(NativeImport {
                library,
                symbol: name,
                span,
                signature: NativeSignature::System(function),
            }),
            None => Definition::Import(Import {
                name,
                library,
                span,
                stated: Stated::Typed(checker.infer.finish(import.ty)),
            }),
        }
    });
    let imports = imports.collect();
    let names = checker.names.variables.iter().zip(&checker.names.variable_types);
    let variables =
        names.filter(|_| unit.options.is_interactive).map(|(&name, &ty)| (name, ty)).collect();
    let mut compiler = Compiler::new(&mut object, &mut checker.infer, variables, &defs, imports);

    // An entry may use the name that it redefines, so the linker must not see its definitions.
    let is_entry = unit.is_entry();
    let is_wanted = |exported| exported || unit.options.is_interactive;
    let publish = |object: &mut Object, exported: bool, export| match exported && !is_entry {
        true => object.exports.push(export),
        false => object.interactive.private.extend(is_wanted(exported).then_some(export)),
    };
    for ((def, &ty), id) in program.defs.iter().zip(&signatures).zip(0..) {
        publish(
            compiler.object,
            def.exported,
            export(def.name, FunctionId(id), Convention::Function, ty),
        );
    }
    // The declared imports are the first, and follow the defs.
    for ((import, pending), id) in
        program.imports.iter().zip(&checker.names.imports).zip(defs.len() as u32..)
    {
        if pending.native.is_some() {
            let ty = compiler.infer.finish(pending.ty);
            publish(
                compiler.object,
                false,
                export(import.local, FunctionId(id), Convention::Function, ty),
            );
        }
    }
    for ((item, (value, ty)), id) in program.lets.iter().zip(lets).zip(0..) {
        let name = item.binder.name;
        let initialiser = compiler.outermost(&value);
        compiler.object.globals.push(Global {
            name: name.text.into(),
            span: name.span,
            initialiser,
        });
        if is_wanted(item.exported) {
            let (function, ty) =
                (compiler.getter(name.text, GlobalId(id)), compiler.infer.finish(ty));
            publish(compiler.object, item.exported, export(name, function, Convention::Value, ty));
            let (subject, result) = (Some(name.text.into()), Some(Seen::Type(ty.0)));
            let step = Step { function, subject, result, variables: Vec::new() };
            compiler.object.interactive.steps.extend(is_entry.then_some(step));
        }
    }
    if let Some((body, ty)) = result {
        let (function, ty) = (compiler.outermost(&body), compiler.infer.finish(ty));
        if !is_entry && compiler.infer.types.size(ty) > MAX_RESULT_TYPE {
            let message =
                format!("the type of this result is over the limit of {MAX_RESULT_TYPE} parts");
            return Err(Diagnostic::error(body.body.span, message)
                .help("it would take too long to print")
                .into());
        }
        let shown = Shown::Result(ty);
        compiler.object.entry = Some(Entry { function, span: body.body.span, shown });
    }
    Ok(object)
}

fn export(name: Name, function: FunctionId, convention: Convention, ty: TypeId) -> Export {
    Export { name: name.text.to_owned(), span: name.span, function, convention, ty }
}

struct Module<'a, 't> {
    checker: Checker<'a, 't>,
    object: Object,
    errors: Vec<Diagnostic>,
    unit: Unit<'a>,
}

impl<'a> Module<'a, '_> {
    fn is_entry(&self) -> bool {
        self.unit.is_entry()
    }

    /// Items are checked apart, so one's error does not hide another's.
    fn each<Item, Checked>(
        &mut self,
        items: impl IntoIterator<Item = Item>,
        mut check: impl FnMut(&mut Self, Item) -> Fallible<Checked>,
    ) -> Vec<Checked> {
        let check = |item| check(self, item).map_err(|error| self.errors.push(error)).ok();
        items.into_iter().filter_map(check).collect()
    }

    fn stop_at_errors(&mut self) -> Result<(), Vec<Diagnostic>> {
        self.errors.sort_by_key(Diagnostic::span);
        if self.errors.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.errors)) }
    }

    fn bring_in(&mut self, uses: &[Span], unit: &Unit<'a>) {
        let mut providers: FxHashMap<&str, (Span, &Interface)> = FxHashMap::default();
        let start = Span { file: unit.sources[0].id, start: 0, end: 0 };
        let standing = unit.earlier.libraries.iter().filter(|_| unit.is_entry());
        for (span, interface) in
            standing.map(|it| (start, it)).chain(uses.iter().copied().zip(unit.used))
        {
            working_on(span);
            spend(interface.values.len() + interface.types.len());
            let library = interface.library.as_deref();
            let values = interface
                .values
                .iter()
                .map(|export| (export.name.as_str(), Meaning::Used(export, library)));
            let generics = unit.built_in(library).into_iter().flat_map(|library| {
                library
                    .generics
                    .iter()
                    .map(move |generic| (generic.name, Meaning::Generic(generic, library)))
            });
            for (name, meaning) in values.chain(generics) {
                // The program's own files share one namespace, in which the linker finds any clash.
                let (first, other) = *providers.entry(name).or_insert((span, interface));
                let clashes = other.library != interface.library;
                self.checker
                    .names
                    .top
                    .insert(name, if clashes { Meaning::Ambiguous(first, span) } else { meaning });
            }
            for export in interface.types.iter().filter(|export| !is_built_in(&export.name)) {
                let Checker { names, type_scope, .. } = &mut self.checker;
                if !export.is_c {
                    names.exported_types.insert(&export.name, export.ty);
                }
                // A struct that C0 leaves undefined does not hide the type that stands for it.
                let ty =
                    names.exported_types.get(export.name.as_str()).copied().unwrap_or(export.ty);
                type_scope.named.insert(&export.name, ty);
            }
        }
    }

    /// An entry's own uses hide what came before it, and the libraries of earlier ones do not.
    fn bring_in_earlier(&mut self) {
        let (earlier, Checker { names, type_scope, .. }) = (self.unit.earlier, &mut self.checker);
        if earlier.values.is_empty() && earlier.types.is_empty() {
            return;
        }
        for word in words(self.unit.sources) {
            let is_used = matches!(names.top.get(word), Some(Meaning::Used(_, None)));
            if let Some(known) = earlier.values.get(word).filter(|_| !is_used) {
                names.top.insert(word, Meaning::Used(&known.export, None));
            }
            if let Some(known) = earlier.types.get(word).filter(|_| !is_built_in(word)) {
                type_scope.named.entry(word).or_insert(known.ty);
            }
        }
    }

    fn check_distinct(&mut self, names: impl Iterator<Item = Name<'a>>) {
        let mut names: Vec<_> = names.filter(|name| name.text != "_").collect();
        names.sort_by_key(|name| name.span);
        let mut seen = FxHashMap::default();
        self.each(names, |_, name| match seen.insert(name.text, name.span) {
            Some(first) => Err(defined_twice(name, first)),
            None => Ok(()),
        });
    }

    fn declare_types(
        &mut self,
        items: &[TypeItem<'a>],
        handles: &[(String, TypeId)],
    ) -> Result<(), Vec<Diagnostic>> {
        self.check_distinct(items.iter().map(|item| item.name));
        self.stop_at_errors()?;
        for &TypeItem { exported, name: Name { text: name, span }, origin } in items {
            if is_built_in(name) {
                return Err(Diagnostic::error(span, format!("`{name}` is a built-in type")).into());
            }
            let Checker { type_scope, infer, .. } = &mut self.checker;
            let ty = match origin {
                TypeOrigin::Native { library, .. } => infer.types.resource(library, name),
                TypeOrigin::Defined(definition) => {
                    type_scope.resolve(definition, infer.types).map_err(|error| {
                        error
                            .help("a type sees only those above it, and refers to itself with `mu`")
                    })?
                }
                TypeOrigin::Imported => {
                    self.object.type_imports.push((name.to_owned(), span));
                    spend(handles.len() / 8);
                    let known =
                        handles.iter().find(|handle| handle.0 == name).map(|handle| handle.1);
                    known.unwrap_or_else(|| infer.types.intern(Type::Abstract(name.to_owned())))
                }
            };
            type_scope.named.insert(name, ty);
            let export = TypeExport { name: name.to_owned(), span, ty, is_c: false };
            if exported {
                self.checker.names.exported_types.insert(name, ty);
                self.object.type_exports.push(export);
            } else if self.unit.options.is_interactive && !matches!(origin, TypeOrigin::Imported) {
                self.object.interactive.private_types.push(export);
            }
        }
        Ok(())
    }

    /// Returns the type of each `def`.
    fn declare_values(&mut self, program: &Program<'a>) -> Result<Vec<TypeId>, Vec<Diagnostic>> {
        let lets = program.lets.iter().map(|item| item.binder.name);
        let defs = program.defs.iter().map(|def| def.name);
        self.check_distinct(
            program.imports.iter().map(|import| import.local).chain(defs).chain(lets.clone()),
        );

        let is_entry = self.is_entry();
        self.each(&program.imports, |Self { checker, .. }, import| {
            if is_entry && import.library.is_none() {
                return Err(Diagnostic::error(import.name.span, "the prompt needs no `import`")
                    .help("all that is defined is in scope, and `use` adds a file or a library"));
            }
            let scope =
                import.library.map(|library| NativeScope { library, types: &program.types });
            let native = scope.map(|scope| scope.function(import.ty)).transpose()?;
            let id = match import.library.zip(native.as_ref()) {
                Some((library, function)) => {
                    checker.infer.types.of_system_function(library, function)
                }
                None => checker.annotation_under(import.ty, false)?,
            };
            let ty = checker.infer.known(id);
            let kind = checker.import(PendingImport {
                name: import.name,
                library: import.library,
                native,
                ty,
            });
            checker.define(import.local, Meaning::Term(kind, ty));
            Ok(())
        });
        let signatures =
            self.each(program.defs.iter().zip(0..), |Self { checker, .. }, (def, id)| {
                let mut resolve = |ty| checker.annotation_under(ty, def.effect == Effect::Pure);
                let params =
                    def.params.iter().map(|param| resolve(param.1)).collect::<Fallible<_>>()?;
                let result = resolve(def.result)?;
                let signature = checker.infer.types.function(params, def.effect, result);
                let kind = TermKind::Function(FunctionId(id), def.params.len() as u32);
                let ty = checker.infer.known(signature);
                checker.define(def.name, Meaning::Term(kind, ty));
                Ok(signature)
            });
        for name in lets {
            // At the prompt, the new `x` can be made from the old one.
            if !(is_entry && self.checker.names.top.contains_key(name.text)) {
                self.checker.define(name, Meaning::NotYet(name.span));
            }
        }
        self.stop_at_errors().map(|()| signatures)
    }

    fn check_let(&mut self, (item, id): (&LetItem<'a>, u32)) -> Fallible<(Lambda<'a>, Ty)> {
        let (is_entry, Self { checker, .. }) = (self.is_entry(), self);
        let (name, ty) = (item.binder.name, checker.infer.fresh());
        let stated =
            item.binder.annotation.map(|ty| checker.annotation_under(ty, !is_entry)).transpose();
        let ty = stated.clone().ok().flatten().map_or(ty, |id| checker.infer.known(id));
        let effect = if is_entry { Effect::Io } else { Effect::Pure };
        let value = stated.and_then(|_| checker.item(name, effect, &[], item.value, ty));
        let global = TermKind::Global(GlobalId(id));
        if is_entry {
            checker.define(name, Meaning::Kept(global, ty));
        } else {
            checker.define(name, Meaning::Term(global, ty));
            // Later code may yet add to its type, and no boundary may reach state through it.
            checker.obligations.push((Obligation::Global(name.text, ty), name.span));
        }
        Ok((value?, ty))
    }

    fn check_def(&mut self, (def, &signature): (&Def<'a>, &TypeId)) -> Fallible<Lambda<'a>> {
        let infer = &mut self.checker.infer;
        let parts: Vec<_> =
            infer.types[signature].parts().into_iter().map(|id| infer.known(id)).collect();
        let params: Vec<_> =
            def.params.iter().map(|param| param.0).zip(parts.iter().copied()).collect();
        self.checker.item(def.name, def.effect, &params, def.body, parts[params.len()])
    }

    fn check_result(&mut self, expr: &'a Expr<'a>) -> Fallible<(Lambda<'a>, Ty)> {
        let (effect, body, span) = match expr.kind {
            ExprKind::Boundary(Effect::Io, body) => {
                (Effect::Io, body, keyword_span(Effect::Io, expr.span))
            }
            _ if self.is_entry() => (Effect::Io, expr, expr.span),
            _ => (Effect::Pure, expr, expr.span),
        };
        let ty = self.checker.infer.fresh();
        let local = |(text, seen): &'a (String, Seen)| {
            let id = if let Seen::Type(id) = *seen { TypeId(id) } else { TypeId::UNIT };
            (Name { text, span }, self.checker.infer.known(id))
        };
        let locals: Vec<_> = self.unit.earlier.locals.iter().map(local).collect();
        let text = if self.is_entry() { "<prompt>" } else { "<program>" };
        Ok((self.checker.item(Name { text, span }, effect, &locals, body, ty)?, ty))
    }
}
