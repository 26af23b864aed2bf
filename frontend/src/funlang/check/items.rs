//! Checks a module's items: its types, imports, `def`s, `let`s and final expression.

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_base::limits::spend;
use seam_bytecode::{FunctionId, GlobalId};
use seam_linker::{Effect, Type, TypeId, Types};

use super::names::Meaning;
use super::{Checker, keyword_span};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::builder::Visibility;
use crate::common::errors::defined_twice;
use crate::funlang::ast::{self, Expr, ExprKind, LetItem, Name, Program, TypeItem, TypeOrigin};
use crate::funlang::infer::{Obligation, Ty};
use crate::funlang::native::NativeScope;
use crate::funlang::tree::{Def, Import, Lambda, Let, Module, NamedType, TermKind};
use crate::funlang::type_syntax::is_built_in;
use crate::unit::Unit;

const MAX_RESULT_TYPE: u32 = 1_000_000;

/// Gives the checked tree, and the errors in the order of the source.
pub(in crate::funlang) fn check<'a>(
    program: &Program<'a>,
    unit: Unit<'a>,
    arena: &'a Arena,
    types: &mut Types,
) -> (Module<'a>, Vec<Diagnostic>) {
    let mut items = Items {
        checker: Checker::new(program, unit, arena, types),
        module: Module::new(unit),
        errors: Vec::new(),
    };
    items.check(program);

    let Items { checker, mut module, mut errors } = items;
    errors.sort_by_key(Diagnostic::span);
    module.imports = checker.names.imports;
    module.variables = checker.names.variables;
    module.solution = checker.infer.suspend();
    (module, errors)
}

struct Items<'a, 't> {
    checker: Checker<'a, 't>,
    module: Module<'a>,
    errors: Vec<Diagnostic>,
}

impl<'a> Items<'a, '_> {
    /// An error in a declaration stops the checking, since each use of it would be another. Bodies
    /// are checked apart, so that one's error does not hide another's.
    fn check(&mut self, program: &Program<'a>) {
        self.declare_types(&program.types);
        if !self.errors.is_empty() {
            return;
        }
        let signatures = self.declare_values(program);
        if !self.errors.is_empty() {
            return;
        }

        for (item, id) in program.lets.iter().zip(0..) {
            self.check_let(item, GlobalId(id));
        }
        for (def, signature) in program.defs.iter().zip(signatures) {
            self.check_def(def, signature);
        }
        if let Some(expr) = program.result {
            let checked = self.check_result(expr);
            self.module.result = self.report(checked);
        }
        if self.errors.is_empty() {
            let concluded = self.conclude();
            self.report(concluded);
        }
    }

    fn report<T>(&mut self, outcome: Fallible<T>) -> Option<T> {
        outcome.map_err(|error| self.errors.push(error)).ok()
    }

    fn require_distinct(&mut self, names: impl Iterator<Item = Name<'a>>) {
        let mut names: Vec<_> = names.filter(|name| name.text != "_").collect();
        names.sort_by_key(|name| name.span);
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.text, name.span) {
                self.errors.push(defined_twice(name, first));
            }
        }
    }

    fn declare_types(&mut self, items: &[TypeItem<'a>]) {
        self.require_distinct(items.iter().map(|item| item.name));
        for item in items {
            // A later type may be made of this one.
            if !self.errors.is_empty() {
                return;
            }
            let declared = self.declare_type(item);
            self.report(declared);
        }
    }

    fn declare_type(&mut self, item: &TypeItem<'a>) -> Fallible<()> {
        let name = item.name;
        if is_built_in(name.text) {
            return Err(Diagnostic::error(
                name.span,
                format!("`{}` is a built-in type", name.text),
            ));
        }
        let Checker { unit, type_scope, infer, .. } = &mut self.checker;
        let ty = match item.origin {
            TypeOrigin::Native { library, .. } => infer.types.resource(library, name.text),
            TypeOrigin::Defined(definition) => {
                type_scope.resolve(definition, infer.types).map_err(|error| {
                    error.help("a type sees only those above it, and refers to itself with `mu`")
                })?
            }
            TypeOrigin::Imported => {
                spend(unit.handles.len() / 8);
                let of_c = unit.handles.iter().find(|handle| handle.name == name.text);
                let used = type_scope.named.get(name.text).copied();
                let used = used.filter(|&ty| matches!(infer.types[ty], Type::Handle(_)));
                let known = of_c.map(|handle| handle.ty).or(used);
                known.unwrap_or_else(|| infer.types.intern(Type::Abstract(name.text.into())))
            }
        };
        type_scope.named.insert(name.text, ty);
        if item.exported {
            type_scope.exported.insert(name.text, ty);
        }
        let visibility = Visibility::exported_if(item.exported);
        let is_imported = matches!(item.origin, TypeOrigin::Imported);
        self.module.types.push(NamedType { name, ty, visibility, is_imported });
        Ok(())
    }

    /// Returns the type of each `def`.
    fn declare_values(&mut self, program: &Program<'a>) -> Vec<TypeId> {
        let imports = program.imports.iter().map(|import| import.local);
        let defs = program.defs.iter().map(|def| def.name);
        let lets = program.lets.iter().map(|item| item.binder.name);
        self.require_distinct(imports.chain(defs).chain(lets.clone()));

        for import in &program.imports {
            let declared = self.declare_import(import, &program.types);
            self.report(declared);
        }
        let mut signatures = Vec::new();
        for (def, id) in program.defs.iter().zip(0..) {
            let declared = self.declare_def(def, FunctionId(id));
            signatures.extend(self.report(declared));
        }
        for name in lets {
            if !self.checker.is_redefinition(name) {
                self.checker.define(name, Meaning::NotYet(name.span));
            }
        }
        signatures
    }

    fn declare_import(&mut self, import: &ast::Import<'a>, types: &[TypeItem<'a>]) -> Fallible<()> {
        let checker = &mut self.checker;
        let mut native = None;
        let id = if let Some(library) = import.library {
            let function = native.insert(NativeScope { library, types }.function(import.ty)?);
            checker.infer.types.of_system_function(library, function)
        } else {
            checker.refuse_import_in_entry(import.name)?;
            checker.annotation_under(import.ty, Effect::Io)?
        };
        let ty = checker.infer.known(id);
        let ast::Import { name, local, library, .. } = *import;
        let kind = checker.import(Import { name, local, library, native, ty });
        let meaning = match library {
            None => checker.meaning_of_import(name, kind, ty),
            Some(_) => Meaning::Term(kind, ty),
        };
        checker.define(local, meaning);
        Ok(())
    }

    fn declare_def(&mut self, def: &ast::Def<'a>, id: FunctionId) -> Fallible<TypeId> {
        let checker = &mut self.checker;
        let mut resolve = |ty| checker.annotation_under(ty, def.effect);
        let params = def.params.iter().map(|&(_, ty)| resolve(ty)).collect::<Fallible<_>>()?;
        let result = resolve(def.result)?;
        let signature = checker.infer.types.function(params, def.effect, result);
        let ty = checker.infer.known(signature);
        checker
            .define(def.name, Meaning::Term(TermKind::Function(id, def.params.len() as u32), ty));
        Ok(signature)
    }

    fn check_let(&mut self, item: &LetItem<'a>, id: GlobalId) {
        let name = item.binder.name;
        let effect = self.checker.top_level_effect();
        let stated = item.binder.annotation.map(|ty| self.checker.annotation_under(ty, effect));
        let ty = match stated {
            Some(Ok(stated)) => self.checker.infer.known(stated),
            _ => self.checker.infer.fresh(),
        };
        let value = match stated {
            Some(Err(error)) => Err(error),
            _ => self.checker.item(name, effect, &[], item.value, ty),
        };
        let value = self.body_or_faulty(value, name, ty);
        let visibility = Visibility::exported_if(item.exported);
        self.module.lets.push(Let { visibility, value });

        if effect == Effect::Io {
            self.checker.define_kept(name, id, ty);
        } else {
            self.checker.define(name, Meaning::Term(TermKind::Global(id), ty));
            // Later code may yet add to its type, and no boundary may reach state through it.
            self.checker.obligations.push((Obligation::Global(name.text, ty), name.span));
        }
    }

    fn check_def(&mut self, def: &ast::Def<'a>, signature: TypeId) {
        let infer = &mut self.checker.infer;
        let (param_types, result) = infer.types.signature(signature);
        let params = def.params.iter().zip(param_types);
        let params: Vec<_> = params.map(|(&(name, _), ty)| (name, infer.known(ty))).collect();
        let result = infer.known(result);

        let checked = self.checker.item(def.name, def.effect, &params, def.body, result);
        let lambda = self.body_or_faulty(checked, def.name, result);
        let visibility = Visibility::exported_if(def.exported);
        self.module.defs.push(Def { visibility, signature, lambda });
    }

    /// An item with an error in its body still has its name and its type.
    fn body_or_faulty(
        &mut self,
        checked: Fallible<Lambda<'a>>,
        name: Name<'a>,
        ty: Ty,
    ) -> Lambda<'a> {
        self.report(checked).unwrap_or_else(|| Lambda {
            name,
            params: &[],
            body: self.checker.term(TermKind::Faulty, ty, name.span),
        })
    }

    fn check_result(&mut self, expr: &'a Expr<'a>) -> Fallible<Lambda<'a>> {
        let checker = &mut self.checker;
        let (effect, body, span) = match expr.kind {
            ExprKind::Boundary(Effect::Io, body) => {
                (Effect::Io, body, keyword_span(Effect::Io, expr.span))
            }
            _ => (checker.top_level_effect(), expr, expr.span),
        };
        let ty = checker.infer.fresh();
        let params = checker.debugger_locals(span);
        checker.item(Name { text: checker.unit.root_name(), span }, effect, &params, body, ty)
    }

    /// The checks that need all of the module's types to be known.
    fn conclude(&mut self) -> Fallible<()> {
        self.checker.infer.conclude(std::mem::take(&mut self.checker.obligations))?;
        let values = self.module.lets.iter().map(|item| &item.value).chain(&self.module.result);
        self.checker.settle_open_effects(&values.map(|value| value.body.ty).collect::<Vec<_>>())?;

        let Checker { unit, infer, .. } = &mut self.checker;
        // A prompt shows only the start of a value.
        let Some(result) = self.module.result.filter(|_| !unit.is_entry()) else { return Ok(()) };
        let ty = infer.finish(result.body.ty);
        if infer.types.size(ty) > MAX_RESULT_TYPE {
            let message =
                format!("the type of this result is over the limit of {MAX_RESULT_TYPE} parts");
            return Err(Diagnostic::error(result.body.span, message)
                .help("it would take too long to print"));
        }
        Ok(())
    }
}
