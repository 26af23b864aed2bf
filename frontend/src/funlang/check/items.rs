//! Checks a module's items: its imports, `def`s, `let`s and final expression.

use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, has_errors};
use seam_bytecode::{FunctionId, GlobalId};
use seam_linker::{Effect, Scheme, TypeId, Types};

use super::conclude::Checked;
use super::names::Meaning;
use super::{Checker, keyword_span};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::builder::Visibility;
use crate::common::errors::defined_twice;
use crate::funlang::ast::{self, Expr, ExprKind, LetItem, Name, Program, TypeOrigin};
use crate::funlang::infer::Obligation;
use crate::funlang::tree::{Def, Import, Lambda, Let, Module, TermKind};
use crate::unit::Unit;

const MAX_RESULT_TYPE: u32 = 1_000_000;

/// Gives the checked tree, and the errors and warnings in the order of the source.
pub(in crate::funlang) fn check<'a>(
    program: &Program<'a>,
    unit: Unit<'a>,
    arena: &'a Arena,
    types: &mut Types,
) -> (Module<'a>, Vec<Diagnostic>) {
    let mut items =
        Items { checker: Checker::new(program, unit, arena, types), module: Module::new(unit) };
    items.check(program);

    let Items { checker, mut module } = items;
    let mut diagnostics = checker.diagnostics;
    // One place needs only one message, though a pattern may have been checked several times.
    diagnostics.sort_by_key(Diagnostic::span);
    diagnostics
        .dedup_by(|later, first| later.span() == first.span() && later.severity == first.severity);
    module.imports = checker.names.imports;
    module.variables = checker.names.variables;
    module.patterns = checker.patterns;
    module.solution = checker.infer.suspend();
    (module, diagnostics)
}

struct Items<'a, 't> {
    checker: Checker<'a, 't>,
    module: Module<'a>,
}

impl<'a> Items<'a, '_> {
    /// An error in a declaration stops the checking, since each use of it would be another.
    fn check(&mut self, program: &Program<'a>) {
        self.require_distinct(program.types.iter().map(|item| item.name));
        if self.checker.is_faulty {
            return;
        }
        self.module.types = self.checker.declare_types(&program.types);
        if self.checker.is_faulty {
            return;
        }
        let signatures = self.declare_values(program);
        if self.checker.is_faulty {
            return;
        }

        let mut lets = Vec::new();
        for (item, id) in program.lets.iter().zip(0..) {
            self.check_let(item, GlobalId(id));
            lets.push(self.checked(TypeId::UNIT));
        }
        let mut checked = Vec::new();
        for (def, signature) in program.defs.iter().zip(signatures) {
            self.check_def(def, signature);
            checked.push(self.checked(signature));
        }
        checked.extend(lets);
        if let Some(expr) = program.result {
            self.module.result = Some(self.check_result(expr));
            checked.push(self.checked(TypeId::UNIT));
        }
        self.conclude(checked);
    }

    /// Ends an item, whose type is `body` if it is a `def`.
    fn checked(&mut self, body: TypeId) -> Checked<'a> {
        let checker = &mut self.checker;
        checker.settle(0);
        checker.infer.effects.params.clear();
        Checked {
            scheme: Scheme {
                params: std::mem::take(&mut checker.type_scope.params),
                needs: Vec::new(),
                body,
            },
            pending: std::mem::take(&mut checker.pending),
            is_faulty: std::mem::take(&mut checker.is_faulty),
        }
    }

    fn require_distinct(&mut self, names: impl Iterator<Item = Name<'a>>) {
        let mut names: Vec<_> = names.filter(|name| name.text != "_").collect();
        names.sort_by_key(|name| name.span);
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.text, name.span) {
                self.checker.report(defined_twice(name, first));
            }
        }
    }

    /// Returns the type of each `def`, with its parameters left in it.
    fn declare_values(&mut self, program: &Program<'a>) -> Vec<TypeId> {
        let imports = program.imports.iter().map(|import| import.local);
        let defs = program.defs.iter().map(|def| def.name);
        let lets = program.lets.iter().map(|item| item.binder.name);
        // Two variants may share a constructor's name, but nothing else may have it.
        let mut constructors = FxHashMap::default();
        for item in &program.types {
            if let TypeOrigin::Variant(declared) = item.origin {
                constructors.extend(declared.iter().map(|it| (it.name.text, it.name)));
            }
        }
        self.require_distinct(
            imports.chain(defs).chain(lets.clone()).chain(constructors.into_values()),
        );

        for import in &program.imports {
            let declared = self.declare_import(import);
            self.checker.reported(declared);
        }
        let mut signatures = Vec::new();
        for (def, id) in program.defs.iter().zip(0..) {
            let declared = self.declare_def(def, FunctionId(id));
            signatures.extend(self.checker.reported(declared));
        }
        _ = self.checker.enter_params(&[]);
        for name in lets {
            if !self.checker.is_redefinition(name) {
                self.checker.define(name, Meaning::NotYet(name.span));
            }
        }
        signatures
    }

    fn declare_import(&mut self, import: &ast::Import<'a>) -> Fallible<()> {
        let checker = &mut self.checker;
        let mut native = None;
        let id = if let Some(library) = import.library {
            let function = native.insert(checker.native_types.of(library).function(import.ty)?);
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
        let type_params = checker.enter_params(def.type_params)?;
        let mut resolve = |ty| checker.annotation_under(ty, def.effect);
        let params = def.params.iter().map(|&(_, ty)| resolve(ty)).collect::<Fallible<_>>()?;
        let result = resolve(def.result)?;

        let effect_params = checker.effect_params();
        let types = &mut *checker.infer.types;
        let function = types.function(params, def.effect, result);
        let body = types.raised(function, effect_params);
        let signature = types.scheme(type_params, Vec::new(), body);
        let meaning = if def.type_params.is_empty() {
            Meaning::Term(
                TermKind::Function(id, def.params.len() as u32),
                checker.infer.known(signature),
            )
        } else {
            Meaning::Generic(id, signature)
        };
        checker.define(def.name, meaning);
        Ok(body)
    }

    fn check_let(&mut self, item: &LetItem<'a>, id: GlobalId) {
        let checker = &mut self.checker;
        let name = item.binder.name;
        let effect = checker.top_level_effect();
        let stated = item.binder.annotation.map(|ty| checker.annotation_under(ty, effect));
        let ty = match stated.and_then(|stated| checker.reported(stated)) {
            Some(stated) => checker.infer.known(stated),
            None => checker.infer.fresh(),
        };
        let value = checker.item(name, effect, &[], item.value, ty);
        self.module.lets.push(Let { visibility: Visibility::exported_if(item.exported), value });

        if effect == Effect::Io {
            checker.define_kept(name, id, ty);
        } else {
            checker.define(name, Meaning::Term(TermKind::Global(id), ty));
            // Later code may yet add to its type, and no boundary may reach state through it.
            checker.pending.obligations.push((Obligation::Global(name.text, ty), name.span));
        }
    }

    /// `signature` has its parameters in it, and is not under them.
    fn check_def(&mut self, def: &ast::Def<'a>, signature: TypeId) {
        _ = self.checker.enter_params(def.type_params);
        let infer = &mut self.checker.infer;
        let (param_types, result) = infer.types.signature(infer.types.unraised(signature).0);
        let params = def.params.iter().zip(param_types);
        let params: Vec<_> = params.map(|(&(name, _), ty)| (name, infer.known(ty))).collect();
        let result = infer.known(result);

        let lambda = self.checker.item(def.name, def.effect, &params, def.body, result);
        let visibility = Visibility::exported_if(def.exported);
        self.module.defs.push(Def { visibility, signature, lambda });
    }

    fn check_result(&mut self, expr: &'a Expr<'a>) -> Lambda<'a> {
        let checker = &mut self.checker;
        let (effect, body, span) = match expr.kind {
            ExprKind::Boundary(Effect::Io, body) => {
                (Effect::Io, body, keyword_span(Effect::Io, expr.span))
            }
            _ => (checker.top_level_effect(), expr, expr.span),
        };
        let ty = checker.infer.fresh();
        let params = checker.debugger_locals(span);
        checker.names.is_in_result = true;
        checker.item(Name { text: checker.unit.root_name(), span }, effect, &params, body, ty)
    }

    /// The checks that need all of the module's types to be known.
    fn conclude(&mut self, mut checked: Vec<Checked<'a>>) {
        let Self { checker, module } = self;
        let values = module.lets.iter().map(|item| &item.value).chain(&module.result);
        let shown: Vec<_> = values.map(|value| value.body.ty).collect();
        checker.conclude(&mut checked, module.defs.len(), &shown);
        for (def, Checked { scheme, .. }) in module.defs.iter_mut().zip(checked) {
            def.signature = checker.infer.types.scheme(scheme.params, scheme.needs, scheme.body);
        }
        if has_errors(&checker.diagnostics) {
            return;
        }

        for Let { value, .. } in &module.lets {
            let ty = checker.infer.finish(value.body.ty);
            if !checker.infer.types.params_in(ty).is_empty() {
                let message = format!(
                    "`{}` has one type, but a generic function uses it at any",
                    value.name.text
                );
                checker.report(
                    Diagnostic::error(value.name.span, message).help("only a `def` can be generic"),
                );
            }
        }
        // A prompt shows only the start of a value.
        let Some(result) = module.result.filter(|_| !checker.unit.is_entry()) else { return };
        let ty = checker.infer.finish(result.body.ty);
        if checker.infer.types.size(ty) > MAX_RESULT_TYPE {
            let message =
                format!("the type of this result is over the limit of {MAX_RESULT_TYPE} parts");
            checker.report(
                Diagnostic::error(result.body.span, message)
                    .help("it would take too long to print"),
            );
        }
    }
}
