//! The functions and values that a module can name without defining them.

use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span};
use seam_linker::{
    Effect, Export, Import, Interface, Intrinsic, Library, LoadedExport, Stated, TypeId, Types,
};

use super::Fallible;
use super::tokens::Name;
use crate::unit::Unit;

/// What a `use`, or an earlier entry, offers under some name.
#[derive(Clone, Copy)]
pub(crate) enum Offer<'u> {
    /// With the library that it is from, if any.
    Export(&'u Export, Option<&'u str>),
    /// With its library.
    Intrinsic(&'static Intrinsic, &'u str),
    Earlier(&'u LoadedExport),
    /// Different libraries, or a library and a file, offer it at these two places.
    Ambiguous(Span, Span),
}

/// Whether a language can call the library functions that C0 has no prototype for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intrinsics {
    Offered,
    Hidden,
}

pub(crate) struct Offers<'u> {
    unit: Unit<'u>,
    by_name: FxHashMap<&'u str, Provided<'u>>,
}

struct Provided<'u> {
    /// The first `use` to offer the name.
    span: Span,
    library: Option<&'u str>,
    offer: Offer<'u>,
}

/// A function of another module, in a language whose effects are inferred.
#[derive(Clone)]
pub(crate) struct Imported {
    pub import: Import,
    /// The effect that calling it gives to the caller.
    pub effect: Effect,
}

/// What the module uses, each with the place that says so. `spans` has one for each of its `use`s.
pub(crate) fn interfaces<'u>(
    unit: &Unit<'u>,
    spans: impl IntoIterator<Item = Span>,
) -> impl Iterator<Item = (Span, &'u Interface)> {
    let standing = if unit.is_entry() { unit.history.libraries() } else { &[] };
    let start = unit.start();
    standing.iter().map(move |library| (start, library)).chain(spans.into_iter().zip(unit.used))
}

impl<'u> Offers<'u> {
    /// `spans` has one for each of the module's `use`s.
    pub fn new(
        unit: &Unit<'u>,
        spans: impl IntoIterator<Item = Span>,
        intrinsics: Intrinsics,
    ) -> Self {
        let mut offers = Self { unit: *unit, by_name: FxHashMap::default() };
        for (span, interface) in interfaces(unit, spans) {
            working_on(span);
            spend(interface.values.len());
            let library = interface.library.as_deref();
            for export in &interface.values {
                offers.add(&export.name, span, library, Offer::Export(export, library));
            }
            let built_in = library.and_then(|name| unit.libraries.named(name));
            // If it has exports, then its intrinsics are private, or it is not the built-in one.
            if interface.values.is_empty() && intrinsics == Intrinsics::Offered {
                offers.add_intrinsics(built_in, span);
            }
        }
        offers
            .add_intrinsics(unit.library.and_then(|name| unit.libraries.named(name)), unit.start());
        offers
    }

    fn add_intrinsics(&mut self, library: Option<&'static Library>, span: Span) {
        let Some(Library { name, intrinsics, .. }) = library else { return };
        for intrinsic in *intrinsics {
            self.add(intrinsic.name, span, Some(name), Offer::Intrinsic(intrinsic, name));
        }
    }

    /// For a language with no intrinsics, and no message that points at a `use`.
    pub fn plain(unit: &Unit<'u>) -> Self {
        Self::new(unit, std::iter::repeat(unit.start()), Intrinsics::Hidden)
    }

    fn add(&mut self, name: &'u str, span: Span, library: Option<&'u str>, offer: Offer<'u>) {
        let gives_way = |library: Option<&str>| {
            library.and_then(|name| self.unit.libraries.named(name)).is_some_and(|it| it.gives_way)
        };
        // Otherwise each function that such a library gains could break some program.
        match self.by_name.get(name).map(|known| [known.library, library].map(gives_way)) {
            Some([false, true]) => return,
            Some([true, false]) => _ = self.by_name.remove(name),
            _ => {}
        }
        let first = self.by_name.entry(name).or_insert(Provided { span, library, offer });
        // The program's own files share one namespace, in which the linker finds any clash.
        first.offer =
            if first.library == library { offer } else { Offer::Ambiguous(first.span, span) };
    }

    /// A file that the module uses hides an earlier entry, which in turn hides the libraries.
    pub fn find(&self, name: &str) -> Option<Offer<'u>> {
        match self.by_name.get(name).map(|provided| provided.offer) {
            from_file @ Some(Offer::Export(_, None)) => from_file,
            other => self.unit.history.value(name).map(Offer::Earlier).or(other),
        }
    }

    /// For suggestions.
    pub fn names(&self) -> impl Iterator<Item = &'u str> {
        self.by_name.keys().copied().chain(self.unit.history.names())
    }

    /// Like [`find`](Self::find), with an error in place of [`Offer::Ambiguous`].
    pub fn find_unambiguous(&self, name: Name) -> Fallible<Option<Offer<'u>>> {
        match self.find(name.text) {
            Some(Offer::Ambiguous(..)) => {
                Err(Diagnostic::error(name.span, format!("two `use`s offer `{}`", name.text)))
            }
            found => Ok(found),
        }
    }

    /// The type that `name` is offered at, if it is. Records and variants come as their encodings.
    pub fn type_of(&self, name: Name, types: &mut Types) -> Fallible<Option<TypeId>> {
        Ok(match self.find_unambiguous(name)? {
            Some(Offer::Export(export, _)) => Some(types.encoding(export.ty)),
            Some(Offer::Earlier(loaded)) => Some(types.encoding(loaded.export.ty)),
            _ => None,
        })
    }

    /// Imports a function at the effect that it is offered at. Failing an offer, its effect is the
    /// one that is `stated`, or more if its signature needs that.
    pub fn import(
        &self,
        name: Name,
        params: Vec<TypeId>,
        stated: Effect,
        result: TypeId,
        types: &mut Types,
    ) -> Fallible<Imported> {
        // A value is imported as a function of no parameters would be.
        let offered = self.type_of(name, types)?;
        let is_value = params.is_empty()
            && offered
                .is_some_and(|ty| types.signature(ty).1 == ty && types.scheme_at(ty).is_none());
        let (library, effect) = match self.find(name.text) {
            Some(Offer::Export(export, library)) => (library, types.effect(export.ty)),
            Some(Offer::Earlier(loaded)) => (None, loaded.effect_of_use(types)),
            _ => (None, types.least_effect(&params, result).max(stated)),
        };
        let ty = if is_value { result } else { types.function(params, effect, result) };
        let import = Import {
            name: name.text.into(),
            library: library.map(String::from),
            span: name.span,
            stated: Stated::Typed(ty),
        };
        Ok(Imported { import, effect })
    }
}
