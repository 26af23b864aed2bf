//! What names mean, and what it costs to mention one.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_bytecode::FunctionId;
use seam_linker::{Demand, Effect, Export, Intrinsic, Kept, Libraries, TypeId};

use super::{Checker, ContextKind, Synthesised};
use crate::common::Fallible;
use crate::common::frame::Variable;
use crate::common::offers::{Intrinsics, Offer, Offers};
use crate::common::scopes::Scopes;
use crate::funlang::ast::{HIDDEN, Name, Program};
use crate::funlang::infer::{EffectVar, Form, Obligation, Reason, Ty};
use crate::funlang::parser::instead_of;
use crate::funlang::tree::{Binding, Import, TermKind};
use crate::unit::Unit;

/// What a top-level name stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    Term(TermKind<'a>, Ty),
    /// With its scheme.
    Generic(FunctionId, TypeId),
    /// What a prompt keeps.
    Kept(TermKind<'a>, Ty, Kept),
    /// A `let` further down.
    NotYet(Span),
}

#[derive(Clone, Copy)]
pub(super) struct Local {
    variable: Variable,
    ty: Ty,
    /// How many contexts were open when it was bound.
    depth: usize,
}

pub(super) struct Names<'a> {
    /// The module's own names, and those of its offers that it has mentioned.
    pub top: FxHashMap<&'a str, Meaning<'a>>,
    pub offers: Offers<'a>,
    /// They are numbered after the module's `defs`.
    pub imports: Vec<Import<'a>>,
    defs: u32,
    pub locals: Scopes<'a, Local>,
    pub variables: Vec<Binding<'a>>,
    /// What has been imported from the offers.
    offered: FxHashMap<&'a str, Meaning<'a>>,
    /// The mentions that each context has already been charged for.
    charged: FxHashSet<(EffectVar, ContextKind, Ty, Option<usize>)>,
    /// Whether the item has been told that it cannot be pure. Once is enough.
    pub has_needed_boundary: bool,
    /// Whether the item is the final expression.
    pub is_in_result: bool,
}

impl<'a> Names<'a> {
    pub fn new(program: &Program<'a>, unit: &Unit<'a>) -> Self {
        Self {
            top: FxHashMap::default(),
            offers: Offers::new(unit, program.uses.iter().copied(), Intrinsics::Offered),
            imports: Vec::new(),
            defs: program.defs.len() as u32,
            locals: Scopes::default(),
            variables: Vec::new(),
            offered: FxHashMap::default(),
            charged: FxHashSet::default(),
            has_needed_boundary: false,
            is_in_result: false,
        }
    }

    /// Whether it is a variable, or the module itself defines it.
    pub(super) fn is_own(&self, name: &str) -> bool {
        self.locals.get(name).is_some() || self.top.contains_key(name)
    }
}

impl<'a> Checker<'a, '_> {
    /// A variable that is not in scope under its name.
    pub(super) fn new_variable(&mut self, name: Name<'a>, ty: Ty) -> Variable {
        self.names.variables.push(Binding { name, ty });
        Variable(self.names.variables.len() as u32 - 1)
    }

    pub(super) fn bind(&mut self, name: Name<'a>, ty: Ty) -> Variable {
        let variable = self.new_variable(name, ty);
        if name.text != "_" {
            self.names.locals.bind(name.text, Local { variable, ty, depth: self.contexts.len() });
        }
        variable
    }

    pub(super) fn bind_params(&mut self, params: &[(Name<'a>, Ty)]) -> Vec<Variable> {
        let first = self.names.variables.len() as u32;
        let mut variables = Vec::new();
        for &(name, ty) in params {
            if self.names.locals.get(name.text).is_some_and(|twin| twin.variable.0 >= first) {
                self.report(Diagnostic::error(
                    name.span,
                    format!("two parameters are named `{}`", name.text),
                ));
            }
            variables.push(self.bind(name, ty));
        }
        variables
    }

    pub(super) fn define(&mut self, name: Name<'a>, meaning: Meaning<'a>) {
        if name.text != "_" {
            self.names.top.insert(name.text, meaning);
        }
    }

    /// Adds an import, and returns the term that stands for it.
    pub(super) fn import(&mut self, import: Import<'a>) -> TermKind<'a> {
        let id = FunctionId(self.names.defs + self.names.imports.len() as u32);
        let form = self.infer.form(import.ty);
        self.names.imports.push(import);
        match form {
            Form::Function(params, ..) => TermKind::Function(id, params.len() as u32),
            _ => TermKind::Fetch(id),
        }
    }

    /// Imports what another module exports, at the type that it has there.
    pub(super) fn import_export(
        &mut self,
        name: Name<'a>,
        export: &Export,
        library: Option<&'a str>,
    ) -> Meaning<'a> {
        let id = self.type_scope.type_of(export, self.infer.types);
        let ty = self.infer.known(id);
        match self.import(Import { name, local: name, library, native: None, ty }) {
            TermKind::Fetch(function) if self.infer.types.scheme_at(id).is_some() => {
                Meaning::Generic(function, id)
            }
            kind => Meaning::Term(kind, ty),
        }
    }

    pub(super) fn mention(&mut self, name: Name<'a>) -> Synthesised<'a> {
        if let Some(local) = self.names.locals.get(name.text) {
            self.charge(name, local.ty, Some(local.depth));
            return Ok((TermKind::Variable(local.variable), local.ty));
        }
        let (kind, ty) = match self.top_level(name)? {
            Some(Meaning::Term(kind, ty)) => (kind, ty),
            // Such a function has no state of its own, whatever its arguments turn out to be.
            Some(Meaning::Generic(function, scheme)) if self.infer.types.is_core(scheme) => {
                return Ok(self.use_generic(name, function, scheme));
            }
            Some(Meaning::Generic(function, scheme)) => self.use_generic(name, function, scheme),
            Some(Meaning::Kept(kind, ty, kept)) => {
                self.mention_kept(name, ty, kept)?;
                return Ok((kind, ty));
            }
            Some(Meaning::NotYet(definition)) => {
                return Err(about(name, "has no value yet")
                    .also(definition, "it is defined here")
                    .help("a `let` sees only those above it"));
            }
            None => {
                if !self.said.contains(&about(name, UNDEFINED).message) {
                    self.report_once(self.undefined(name));
                }
                self.is_faulty = true;
                return Ok(self.faulty());
            }
        };
        if self.context().allowed == Effect::Pure && self.infer.has_state(ty) {
            if !std::mem::replace(&mut self.names.has_needed_boundary, true) {
                return Err(self.needs_boundary(name, ty));
            }
            return Ok(self.faulty());
        }
        self.charge(name, ty, None);
        Ok((kind, ty))
    }

    /// Applies the rules for an outer name to each context between its binding and here.
    pub(super) fn charge(&mut self, name: Name<'a>, ty: Ty, depth: Option<usize>) {
        for index in (depth.unwrap_or(1)..self.contexts.len()).rev() {
            spend(4);
            let context = self.contexts[index];
            if !self.names.charged.insert((context.effect, context.kind, ty, depth)) {
                return;
            }
            match context.kind {
                ContextKind::Fun(closure) => {
                    self.oblige(
                        Obligation::Mentions { effect: context.effect, closure, held: ty },
                        name.span,
                    );
                }
                // Further out it has a core type, or else is contained by this boundary.
                ContextKind::Declared(boundary) => {
                    if depth.is_some() {
                        self.oblige(Obligation::Crosses(name.text, ty, boundary), name.span);
                    }
                    return;
                }
            }
        }
    }

    /// What a `use` offers is imported once it is mentioned.
    fn top_level(&mut self, name: Name<'a>) -> Fallible<Option<Meaning<'a>>> {
        if let Some(&meaning) = self.names.top.get(name.text) {
            return Ok(Some(meaning));
        }
        let Some(offer) = self.names.offers.find(name.text) else { return Ok(None) };
        if let Some(meaning) = self.import_with_open_effects(name, offer)? {
            return Ok(Some(meaning));
        }
        if let Some(&meaning) = self.names.offered.get(name.text) {
            return Ok(Some(meaning));
        }
        let meaning = match offer {
            Offer::Export(export, Some(library))
                if let Some(meaning) = self.pointer_or_option(name, export, library) =>
            {
                return Ok(Some(meaning));
            }
            Offer::Export(export, library) => self.import_export(name, export, library),
            Offer::Earlier(loaded) => self.import_earlier(name, loaded),
            // Each mention may be at another type.
            Offer::Intrinsic(intrinsic, library) => {
                return self.instance(name, intrinsic, library).map(Some);
            }
            Offer::Ambiguous(first, second) => {
                return Err(about(name, "is ambiguous")
                    .also(first, "this provides it")
                    .also(second, "and so does this"));
            }
        };
        self.names.offered.insert(name.text, meaning);
        Ok(Some(meaning))
    }

    fn undefined(&self, name: Name) -> Diagnostic {
        if name.text == "_" {
            return about(name, "binds nothing, so it cannot be used");
        }
        let error = about(name, UNDEFINED);
        if let Some(library) = self.unit.libraries.defining(name.text) {
            return error.help(format!("add `use <{}>`", library.name));
        }
        if let Some(help) = instead_of(name.text) {
            return error.help(help);
        }
        let Names { top, locals, offers, .. } = &self.names;
        let own = top.keys().copied().chain(locals.names()).filter(|it| !it.starts_with(HIDDEN));
        let known = own.chain(offers.names()).map(|name| name as &str);
        error.suggest(name.text, known.chain(self.labels.constructor_names()))
    }

    fn instance(
        &mut self,
        name: Name<'a>,
        intrinsic: &'static Intrinsic,
        library: &'a str,
    ) -> Fallible<Meaning<'a>> {
        let scheme = intrinsic.open_type(self.infer.types);
        let at = self.infer.fresh();
        let mut ty = self.infer.instantiate(scheme, &[at], name.span);
        if intrinsic.demand != Demand::Nothing {
            self.use_intrinsic(name, intrinsic, at);
            return Ok(Meaning::Term(TermKind::Intrinsic(intrinsic, at), ty));
        }
        if intrinsic.passes_io
            && let Form::Function(mut params, own, result) = self.infer.form(ty)
            && let Form::Function(takes, least, gives) = self.infer.form(params[0])
        {
            let effects = &mut self.infer.effects;
            let [argument, own] = [least, own].map(|fixed| effects.fresh(effects.value(fixed)));
            effects.flow_above(Effect::Io, argument, own, Reason::Use(name.span))?;
            params[0] = self.infer.make(Form::Function(takes, argument, gives));
            ty = self.infer.make(Form::Function(params, own, result));
        }
        let import = Import { name, local: name, library: Some(library), native: None, ty };
        Ok(Meaning::Term(self.import(import), ty))
    }

    /// For a function such as `parse_int`, whose result FunLang can read only as an option. Code
    /// that may use state can still take the pointer, to pass it to C0.
    fn pointer_or_option(
        &mut self,
        name: Name<'a>,
        export: &Export,
        library: &'a str,
    ) -> Option<Meaning<'a>> {
        let twin = self
            .unit
            .libraries
            .named(library)
            .filter(|it| it.header.is_some())?
            .intrinsic(name.text)?;
        let optional = twin.open_type(self.infer.types);
        let mut ty = self.infer.known(Some(optional).filter(|&it| it != export.ty)?);
        if self.context().allowed != Effect::Pure
            && let Form::Function(params, _, option) = self.infer.form(ty)
        {
            let pointer = self.infer.known(self.infer.types.signature(export.ty).1);
            let result = self.infer.fresh();
            self.oblige(Obligation::PointerOrOption { result, pointer, option }, name.span);
            ty = self.infer.make(Form::Function(params, EffectVar::fixed(Effect::State), result));
        }
        let import = Import { name, local: name, library: Some(library), native: None, ty };
        Some(Meaning::Term(self.import(import), ty))
    }

    fn needs_boundary(&mut self, name: Name, ty: Ty) -> Diagnostic {
        let effect = match self.infer.form(ty) {
            Form::Function(_, effect, _) => self.infer.effects.value(effect).max(Effect::State),
            _ => Effect::State,
        };
        let help = match effect {
            Effect::Io if self.names.is_in_result => {
                "put the whole final expression inside `io { … }`".into()
            }
            Effect::Io => "use it in a function declared `io def`".into(),
            _ => format!(
                "use it inside `{effect} {{ … }}`, or in a function declared `{effect} def`"
            ),
        };
        Diagnostic::error(name.span, format!("pure code cannot use `{}`", name.text))
            .label(format!("its type is `{}`", self.infer.show(ty)))
            .help(help)
    }
}

const UNDEFINED: &str = "is not defined";

fn about(name: Name, problem: &str) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` {problem}", name.text))
}
