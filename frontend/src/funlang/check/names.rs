//! What names mean, and what it costs to mention one.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_bytecode::FunctionId;
use seam_linker::{Effect, Export, Generic, Kept, Type};

use super::{Checker, Synthesised};
use crate::common::Fallible;
use crate::common::frame::Variable;
use crate::common::offers::{Generics, Offer, Offers};
use crate::funlang::ast::{Name, Program};
use crate::funlang::infer::{EffectVar, Form, Obligation, Reason, Ty};
use crate::funlang::tree::{Binding, Import, TermKind};
use crate::unit::Unit;

/// What a top-level name stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    Term(TermKind<'a>, Ty),
    /// What a prompt keeps.
    Kept(TermKind<'a>, Ty, Kept),
    /// A `let` further down.
    NotYet(Span),
}

#[derive(Clone, Copy)]
struct Local {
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
    /// For each name, its bindings from the outermost in.
    locals: FxHashMap<&'a str, Vec<Local>>,
    pub variables: Vec<Binding<'a>>,
    /// What has been imported from the offers.
    offered: FxHashMap<&'a str, Meaning<'a>>,
    /// The mentions that each context has already been charged for.
    charged: FxHashSet<(EffectVar, Option<Span>, Ty, Option<usize>)>,
}

impl<'a> Names<'a> {
    pub fn new(program: &Program<'a>, unit: &Unit<'a>) -> Self {
        Self {
            top: FxHashMap::default(),
            offers: Offers::new(unit, program.uses.iter().copied(), Generics::Offered),
            imports: Vec::new(),
            defs: program.defs.len() as u32,
            locals: FxHashMap::default(),
            variables: Vec::new(),
            offered: FxHashMap::default(),
            charged: FxHashSet::default(),
        }
    }

    pub(super) fn clear_locals(&mut self) {
        // Clearing takes as long as the table is large, and one function may have made it huge.
        if self.locals.capacity() > 256 {
            self.locals = FxHashMap::default()
        } else {
            self.locals.clear()
        }
    }

    pub(super) fn unbind(&mut self, name: &str) {
        self.locals.get_mut(name).and_then(Vec::pop);
    }

    fn local(&self, name: &str) -> Option<Local> {
        self.locals.get(name)?.last().copied()
    }
}

impl<'a> Checker<'a, '_> {
    fn bind(&mut self, name: Name<'a>, ty: Ty) -> Variable {
        let variable = Variable(self.names.variables.len() as u32);
        self.names.variables.push(Binding { name, ty });
        if name.text != "_" {
            let local = Local { variable, ty, depth: self.contexts.len() };
            self.names.locals.entry(name.text).or_default().push(local);
        }
        variable
    }

    pub(super) fn with_local<T>(
        &mut self,
        name: Name<'a>,
        ty: Ty,
        scope: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<(Variable, T)> {
        let variable = self.bind(name, ty);
        let result = scope(self)?;
        self.names.unbind(name.text);
        Ok((variable, result))
    }

    pub(super) fn bind_params(&mut self, params: &[(Name<'a>, Ty)]) -> Fallible<Vec<Variable>> {
        let first = self.names.variables.len() as u32;
        let bind = |&(name, ty): &(Name<'a>, Ty)| match self.names.local(name.text) {
            Some(twin) if twin.variable.0 >= first => Err(Diagnostic::error(
                name.span,
                format!("two parameters are named `{}`", name.text),
            )),
            _ => Ok(self.bind(name, ty)),
        };
        params.iter().map(bind).collect()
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
    ) -> (TermKind<'a>, Ty) {
        let id = self.type_scope.type_of(export, self.infer.types);
        let ty = self.infer.known(id);
        (self.import(Import { name, local: name, library, native: None, ty }), ty)
    }

    pub(super) fn mention(&mut self, name: Name<'a>) -> Synthesised<'a> {
        if let Some(local) = self.names.local(name.text) {
            self.charge(name, local.ty, Some(local.depth))?;
            return Ok((TermKind::Variable(local.variable), local.ty));
        }
        match self.top_level(name)? {
            Meaning::Term(kind, ty) => {
                if self.context().allowed == Effect::Pure && self.infer.has_state(ty) {
                    return Err(self.needs_boundary(name, ty));
                }
                self.charge(name, ty, None)?;
                Ok((kind, ty))
            }
            Meaning::Kept(kind, ty, kept) => {
                self.mention_kept(name, ty, kept)?;
                Ok((kind, ty))
            }
            Meaning::NotYet(definition) => Err(about(name, "has no value yet")
                .also(definition, "it is defined here")
                .help("a `let` sees only those above it")),
        }
    }

    /// Applies the rules for an outer name to each context between its binding and here.
    pub(super) fn charge(&mut self, name: Name<'a>, ty: Ty, depth: Option<usize>) -> Fallible<()> {
        for index in (depth.unwrap_or(1)..self.contexts.len()).rev() {
            spend(4);
            let context = self.contexts[index];
            if !self.names.charged.insert((context.effect, context.declared, ty, depth)) {
                break;
            }
            match (context.declared, depth) {
                (None, _) => self.oblige(Obligation::Mentions(context.effect, ty), name.span)?,
                // Further out it has a core type, or else is contained by this boundary.
                (Some(boundary), Some(_)) => {
                    return self.oblige(Obligation::Crosses(name.text, ty, boundary), name.span);
                }
                (Some(_), None) => break,
            }
        }
        Ok(())
    }

    /// What a `use` offers is imported once it is mentioned.
    fn top_level(&mut self, name: Name<'a>) -> Fallible<Meaning<'a>> {
        if let Some(&meaning) = self.names.top.get(name.text) {
            return Ok(meaning);
        }
        let offer = self.names.offers.find(name.text);
        if let Some(offer) = offer
            && let Some(meaning) = self.import_with_open_effects(name, offer)?
        {
            return Ok(meaning);
        }
        if let Some(&meaning) = self.names.offered.get(name.text) {
            return Ok(meaning);
        }
        let meaning = match offer {
            Some(Offer::Export(export, library)) => {
                let (kind, ty) = self.import_export(name, export, library);
                Meaning::Term(kind, ty)
            }
            Some(Offer::Earlier(loaded)) => self.import_earlier(name, loaded),
            // Each mention may be at another type, so each is an import of its own.
            Some(Offer::Generic(generic, library)) => {
                let ty = self.instance(generic, name.span)?;
                let import = Import { name, local: name, library: Some(library), native: None, ty };
                return Ok(Meaning::Term(self.import(import), ty));
            }
            Some(Offer::Ambiguous(first, second)) => {
                return Err(about(name, "is ambiguous")
                    .also(first, "this provides it")
                    .also(second, "and so does this"));
            }
            None => return Err(self.undefined(name)),
        };
        self.names.offered.insert(name.text, meaning);
        Ok(meaning)
    }

    fn undefined(&self, name: Name) -> Diagnostic {
        if name.text == "_" {
            return about(name, "binds nothing, so it cannot be used");
        }
        let error = about(name, "is not defined");
        if let Some(library) = self.unit.libraries.defining(name.text) {
            return error.help(format!("add `use <{}>`", library.name));
        }
        let Names { top, locals, offers, .. } = &self.names;
        let bound = locals.iter().filter(|(_, bindings)| !bindings.is_empty());
        let own = top.keys().chain(bound.map(|(name, _)| name)).copied();
        error.suggest(name.text, own.chain(offers.names()))
    }

    fn instance(&mut self, generic: &Generic, span: Span) -> Fallible<Ty> {
        let param = self.infer.types.intern(Type::Param);
        let scheme = (generic.scheme)(self.infer.types, param);
        let param = self.infer.fresh();
        let ty = self.infer.instantiate(scheme, param);
        if generic.passes_io
            && let Form::Function(mut params, own, result) = self.infer.form(ty)
            && let Form::Function(takes, least, gives) = self.infer.form(params[0])
        {
            let effects = &mut self.infer.effects;
            let [argument, own] = [least, own].map(|fixed| effects.fresh(effects.value(fixed)));
            effects.flow_above(Effect::Io, argument, own, Reason::Use(span))?;
            params[0] = self.infer.make(Form::Function(takes, argument, gives));
            return Ok(self.infer.make(Form::Function(params, own, result)));
        }
        Ok(ty)
    }

    fn needs_boundary(&mut self, name: Name, ty: Ty) -> Diagnostic {
        let effect = match self.infer.form(ty) {
            Form::Function(_, effect, _) => self.infer.effects.value(effect).max(Effect::State),
            _ => Effect::State,
        };
        Diagnostic::error(name.span, format!("pure code cannot use `{}`", name.text))
            .label(format!("its type is `{}`", self.infer.show(ty)))
            .help(format!(
                "use it inside `{effect} {{ … }}`, or in a function declared `{effect} def`"
            ))
    }
}

fn about(name: Name, problem: &str) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` {problem}", name.text))
}
