//! What names mean, and what it costs to mention one.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_bytecode::FunctionId;
use seam_linker::{Convention, Effect, Export, Generic, Library, SystemFunction, Type, TypeId};

use super::Checker;
use crate::common::Fallible;
use crate::common::frame::Variable;
use crate::funlang::ast::Name;
use crate::funlang::infer::{EffectVar, Obligation, Reason, Shape, Ty};
use crate::funlang::term::TermKind;
use crate::{Earlier, Unit};

/// What a top-level name stands for.
#[derive(Clone, Copy)]
pub(in crate::funlang) enum Meaning<'a> {
    Term(TermKind<'a>, Ty),
    /// A `let` at the prompt, which may hold state.
    Kept(TermKind<'a>, Ty),
    /// Brought in by `use`, and imported once it is mentioned.
    Used(&'a Export, Option<&'a str>),
    Generic(&'static Generic, &'static Library),
    /// Brought in by the two uses at these spans.
    Ambiguous(Span, Span),
    /// A `let` further down.
    NotYet(Span),
}

/// An import whose type may not be finished.
pub(in crate::funlang) struct PendingImport<'a> {
    pub name: Name<'a>,
    pub library: Option<&'a str>,
    /// Set if the library is a native one.
    pub native: Option<SystemFunction>,
    pub ty: Ty,
}

#[derive(Clone, Copy)]
struct Local {
    variable: Variable,
    ty: Ty,
    /// How many contexts were open when it was bound.
    depth: usize,
}

pub(in crate::funlang) struct Names<'a> {
    pub top: FxHashMap<&'a str, Meaning<'a>>,
    /// They follow the module's `defs` in its object.
    pub imports: Vec<PendingImport<'a>>,
    defs: u32,
    /// For each name, its bindings from the outermost in.
    locals: FxHashMap<&'a str, Vec<Local>>,
    /// The name of each variable.
    pub variables: Vec<&'a str>,
    pub variable_types: Vec<Ty>,
    /// Those in scope that can stand for a struct which C0 never defines.
    pub exported_types: FxHashMap<&'a str, TypeId>,
    /// The mentions that each context has already been charged for.
    charged: FxHashSet<(EffectVar, Option<Span>, Ty, Option<usize>)>,
    libraries: &'static [Library],
    earlier: &'a Earlier,
}

impl<'a> Names<'a> {
    pub fn new(defs: usize, &Unit { libraries, earlier, .. }: &Unit<'a>) -> Self {
        let (top, imports, locals, variables, exported_types, charged) = Default::default();
        Self {
            top,
            imports,
            defs: defs as u32,
            locals,
            variables,
            exported_types,
            charged,
            libraries,
            earlier,
            variable_types: Vec::new(),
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
        self.names.variables.push(name.text);
        self.names.variable_types.push(ty);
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

    pub fn define(&mut self, name: Name<'a>, meaning: Meaning<'a>) {
        if name.text != "_" {
            self.names.top.insert(name.text, meaning);
        }
    }

    /// Adds an import, and returns the term that stands for it.
    pub fn import(&mut self, import: PendingImport<'a>) -> TermKind<'a> {
        let id = FunctionId(self.names.defs + self.names.imports.len() as u32);
        let shape = self.infer.shape(import.ty);
        self.names.imports.push(import);
        match shape {
            Shape::Function(params, ..) => TermKind::Function(id, params.len() as u32),
            _ => TermKind::Fetch(id),
        }
    }

    pub(super) fn mention(&mut self, name: Name<'a>) -> Fallible<(TermKind<'a>, Ty)> {
        if let Some(local) = self.names.local(name.text) {
            self.charge(name, local.ty, Some(local.depth))?;
            return Ok((TermKind::Variable(local.variable), local.ty));
        }
        let (kind, ty) = self.top_level(name)?;
        if let Some(Meaning::Kept(..)) = self.names.top.get(name.text) {
            return self.mention_kept(name, ty).map(|()| (kind, ty));
        }
        if self.context().is_pure && self.infer.has_state(ty) {
            return Err(self.needs_boundary(name, ty));
        }
        self.charge(name, ty, None)?;
        Ok((kind, ty))
    }

    /// The prompt is one long `io` body, and what it keeps is a variable of that body.
    fn mention_kept(&mut self, name: Name<'a>, ty: Ty) -> Fallible<()> {
        let error = |problem| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        let is_io = self.infer.effects.value(self.contexts[0].effect) == Effect::Io;
        let is_variable = self.names.earlier.variables.contains_key(name.text)
            && matches!(self.names.top.get(name.text), Some(Meaning::Kept(TermKind::Fetch(_), _)));
        if is_variable && !(is_io && self.contexts.len() == 1) {
            return Err(error("is a C0 variable, which can change, so only `io` code can read it")
                .help("give its present value a name with `let`, and use that"));
        }
        if is_io {
            return self.charge(name, ty, Some(1));
        }
        if self.infer.has_state(ty) {
            return Err(error(
                "holds state that no boundary contains, so only `io` code can use it",
            )
            .label(format!("its type is `{}`", self.infer.show(ty)))
            .help("take it as a parameter, or write `io def`"));
        }
        self.obligations.push((Obligation::Global(name.text, ty), name.span));
        Ok(())
    }

    /// Applies the rules for an outer name to each context between its binding and here.
    fn charge(&mut self, name: Name<'a>, ty: Ty, depth: Option<usize>) -> Fallible<()> {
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

    fn top_level(&mut self, name: Name<'a>) -> Fallible<(TermKind<'a>, Ty)> {
        let error =
            |problem: &str| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        match self.names.top.get(name.text).copied() {
            Some(Meaning::Term(kind, ty) | Meaning::Kept(kind, ty)) => Ok((kind, ty)),
            Some(Meaning::Used(export, library)) => {
                let known = &self.names.exported_types;
                let id = match export.convention {
                    Convention::C(_) => {
                        self.infer.types.reveal(export.ty, |tag| known.get(tag).copied())
                    }
                    _ => export.ty,
                };
                let ty = self.infer.known(id);
                let kind = self.import(PendingImport { name, library, native: None, ty });
                // Only a prompt has values that hold state, or that change.
                let is_kept = matches!(export.convention, Convention::Value)
                    && (!self.infer.types.is_core(id)
                        || self.names.earlier.variables.contains_key(name.text));
                let meaning = if is_kept { Meaning::Kept } else { Meaning::Term };
                self.names.top.insert(name.text, meaning(kind, ty));
                Ok((kind, ty))
            }
            Some(Meaning::Generic(generic, library)) => {
                let ty = self.instance(generic, name.span)?;
                Ok((
                    self.import(PendingImport {
                        name,
                        library: Some(library.name),
                        native: None,
                        ty,
                    }),
                    ty,
                ))
            }
            Some(Meaning::Ambiguous(first, second)) => Err(error("is ambiguous")
                .also(first, "this provides it")
                .also(second, "and so does this")),
            Some(Meaning::NotYet(definition)) => Err(error("has no value yet")
                .also(definition, "it is defined here")
                .help("a `let` sees only those above it")),
            None if name.text == "_" => Err(error("binds nothing, so it cannot be used")),
            None => {
                let error = error("is not defined");
                let Names { top, locals, libraries, earlier, .. } = &self.names;
                Err(match libraries.iter().find(|library| library.defines(name.text)) {
                    Some(library) => error.help(format!("add `use <{}>`", library.name)),
                    None => {
                        let bound =
                            locals.iter().filter(|local| !local.1.is_empty()).map(|local| local.0);
                        error.suggest(
                            name.text,
                            top.keys().chain(bound).copied().chain(earlier.names()),
                        )
                    }
                })
            }
        }
    }

    fn instance(&mut self, generic: &Generic, span: Span) -> Fallible<Ty> {
        let param = self.infer.types.intern(Type::Param);
        let scheme = (generic.scheme)(self.infer.types, param);
        let param = self.infer.fresh();
        let ty = self.infer.instantiate(scheme, param);
        if generic.passes_io
            && let Shape::Function(mut params, own, result) = self.infer.shape(ty)
            && let Shape::Function(takes, least, gives) = self.infer.shape(params[0])
        {
            let effects = &mut self.infer.effects;
            let [argument, own] = [least, own].map(|fixed| effects.fresh(effects.value(fixed)));
            effects.flow_above(Effect::Io, argument, own, Reason::Use(span))?;
            params[0] = self.infer.make(Shape::Function(takes, argument, gives));
            return Ok(self.infer.make(Shape::Function(params, own, result)));
        }
        Ok(ty)
    }

    fn needs_boundary(&mut self, name: Name, ty: Ty) -> Diagnostic {
        let effect = match self.infer.shape(ty) {
            Shape::Function(_, effect, _) => self.infer.effects.value(effect).max(Effect::State),
            _ => Effect::State,
        };
        Diagnostic::error(name.span, format!("pure code cannot use `{}`", name.text))
            .label(format!("its type is `{}`", self.infer.show(ty)))
            .help(format!(
                "use it inside `{effect} {{ … }}`, or in a function declared `{effect} def`"
            ))
    }
}
