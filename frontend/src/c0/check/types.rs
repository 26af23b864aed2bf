//! Types and structs.

use rustc_hash::FxHashMap;
use seam_base::limits::{nested, spend};
use seam_base::{Diagnostic, Span};
use seam_bytecode::{Layout, LayoutId};
use seam_linker::StructDefinition;

use super::{Checker, Global, Structure};
use crate::c0::ast::{Name, Type, TypeKind, Typed};
use crate::common::Fallible;

impl<'a> Checker<'a, '_> {
    pub(super) fn resolve(&mut self, ty: &Type<'a>) -> Fallible<LayoutId> {
        Ok(match ty.kind {
            TypeKind::Base(layout) => layout,
            TypeKind::Named(name) => match self.globals.get(name) {
                Some(&Global::Type(layout, _)) => layout,
                _ => return Err(Diagnostic::error(ty.span, format!("`{name}` is not a type"))),
            },
            TypeKind::Struct(text) => self.structure(Name { text, span: ty.span }).layout,
            TypeKind::Pointer(target) => {
                let target = nested(ty.span, || self.resolve(target))?;
                self.pointer_to(target)
            }
            TypeKind::Array(element) => {
                let layout = nested(ty.span, || self.resolve(element))?;
                self.layouts.intern(Layout::Array(self.not_void(layout, element.span)?))
            }
        })
    }

    pub(super) fn pointer_to(&mut self, target: LayoutId) -> LayoutId {
        self.layouts.intern(Layout::Pointer(target))
    }

    /// What a pointer type points to. `NULL` points to nothing.
    pub(super) fn target(&self, ty: LayoutId) -> Option<LayoutId> {
        self.layouts.target(ty).filter(|_| ty != self.null)
    }

    pub(super) fn show(&self, ty: LayoutId) -> String {
        if ty == self.null { "`NULL`".into() } else { format!("`{}`", self.layouts.name(ty)) }
    }

    pub(super) fn not_void(&self, ty: LayoutId, span: Span) -> Fallible<LayoutId> {
        if ty == LayoutId::VOID {
            return Err(Diagnostic::error(span, "`void` can only be the result of a function"));
        }
        Ok(ty)
    }

    /// Whether a variable can hold it.
    pub(super) fn is_small(&self, ty: LayoutId) -> bool {
        !matches!(self.layouts[ty], Layout::Void | Layout::Struct { .. } | Layout::Function(_))
    }

    pub(super) fn small(&self, ty: LayoutId, span: Span) -> Fallible<LayoutId> {
        if self.is_small(self.not_void(ty, span)?) {
            return Ok(ty);
        }
        let name = self.layouts.name(ty);
        Err(Diagnostic::error(
            span,
            format!("a `{name}` cannot be stored, passed or returned as a whole"),
        )
        .help(format!("use a pointer to it, of type `{name}*`")))
    }

    /// A type that memory can be allocated for.
    pub(super) fn sized(&mut self, ty: &Type<'a>) -> Fallible<LayoutId> {
        let layout = self.resolve(ty)?;
        match self.layouts[self.not_void(layout, ty.span)?] {
            Layout::Function(_) => {
                Err(Diagnostic::error(ty.span, "memory can hold only a pointer to a function"))
            }
            Layout::Struct { .. } => self.fields(layout, ty.span).map(|_| layout),
            _ => Ok(layout),
        }
    }

    /// The fields of a struct type.
    pub(super) fn fields(
        &self,
        ty: LayoutId,
        span: Span,
    ) -> Fallible<&FxHashMap<&'a str, (LayoutId, u32)>> {
        let Layout::Struct { name, .. } = &self.layouts[ty] else {
            return Err(Diagnostic::error(span, format!("{} has no fields", self.show(ty))));
        };
        let structure = self.structures.get(name.as_str());
        structure.and_then(|structure| structure.fields.as_ref()).ok_or_else(|| {
            let error =
                Diagnostic::error(span, format!("`struct {name}` is not defined at this point"));
            match structure.and_then(|structure| structure.library) {
                Some(library) => {
                    error.help(format!("only the library <{}> knows its fields", library))
                }
                None => error.suggest(name, self.structures.keys().copied()),
            }
        })
    }

    /// The struct with this tag. Mentioning one declares it.
    pub(super) fn structure(&mut self, name: Name<'a>) -> &mut Structure<'a> {
        let library = self.source.library;
        self.structures.entry(name.text).or_insert_with(|| {
            let layout =
                Layout::Struct { name: name.text.into(), library: library.map(String::from) };
            Structure {
                layout: self.layouts.intern(layout),
                span: name.span,
                library,
                fields: None,
            }
        })
    }

    pub(super) fn define_structure(
        &mut self,
        name: Name<'a>,
        fields: &[Typed<'a>],
    ) -> Fallible<()> {
        let error = |problem: &str| {
            Diagnostic::error(name.span, format!("`struct {}` {problem}", name.text))
        };
        let is_library = self.source.library.is_some();
        let known = self.structure(name);
        if known.fields.is_some() {
            return Err(error("is defined twice").also(known.span, "it was first defined here"));
        }
        if let Some(library) = known.library.filter(|_| !is_library) {
            return Err(error(&format!(
                "belongs to the library <{}>, so it cannot be defined",
                library
            )));
        }
        let layout = known.layout;

        let mut seen = FxHashMap::default();
        let mut layouts = Vec::new();
        for &Typed { ty, name: Name { text, span } } in fields {
            if let Some(first) = seen.insert(text, span) {
                let error = Diagnostic::error(span, format!("two fields are named `{text}`"));
                self.diagnostics.push(error.also(first, "the other one is here"));
            }
            let field = match self.resolve(ty) {
                Ok(field) if field == layout => {
                    Err(error("cannot contain itself").also(ty.span, "make this a pointer"))
                }
                _ => self.sized(ty),
            };
            layouts.push(self.report(field).unwrap_or(LayoutId::INT));
        }
        let offsets = self.layouts.define(layout, &layouts);
        let offsets = offsets.map_err(|problem| error(&format!("cannot be defined: {problem}")))?;
        let names = fields.iter().map(|field| field.name.text);
        if !is_library {
            let fields = names.clone().map(String::from).zip(layouts.iter().copied()).collect();
            self.program.structs.push(StructDefinition { layout, span: name.span, fields });
        }
        let known = self.structure(name);
        (known.span, known.fields) =
            (name.span, Some(names.zip(layouts.into_iter().zip(offsets)).collect()));
        Ok(())
    }

    /// Whether a value of type `found` can be used as a `wanted`.
    pub(super) fn converts(&self, found: LayoutId, wanted: LayoutId) -> bool {
        let function = |ty| match self.target(ty).map(|target| &self.layouts[target]) {
            Some(Layout::Function(function)) => Some(function),
            _ => None,
        };
        // `&f` fits any function type with its signature, but two named ones never mix.
        let fits = function(found).zip(function(wanted)).is_some_and(|(found, wanted)| {
            spend(found.params.len() / 16);
            found.name.is_none() && (&found.params, found.result) == (&wanted.params, wanted.result)
        });
        found == wanted || fits || found == self.null && self.target(wanted).is_some()
    }

    /// The type that both convert to.
    pub(super) fn join(&self, a: LayoutId, b: LayoutId) -> Option<LayoutId> {
        [(a, b), (b, a)].into_iter().find(|&(from, to)| self.converts(from, to)).map(|(_, to)| to)
    }
}
