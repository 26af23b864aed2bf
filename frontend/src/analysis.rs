//! What lies between the two steps of every front end.

use seam_base::{Diagnostic, Span, has_errors};
use seam_linker::{Object, Types};

use crate::common::tokens::Name;
use crate::prompt::Additions;

/// Holds the syntax trees and the checked tree of a unit, and frees them all at once.
pub type Arena = bumpalo::Bump;

/// A checked tree, along with the errors and warnings that were found in making it.
///
/// After an error the tree has what could be checked, so that an editor can still use it.
pub struct Analysis<'a> {
    /// `None` if the text did not parse.
    tree: Option<Box<dyn CheckedTree + 'a>>,
    diagnostics: Vec<Diagnostic>,
}

/// Each language has a tree of its own, with the spans, names and types of its source.
pub(crate) trait CheckedTree {
    fn definitions(&mut self, types: &mut Types) -> Vec<Defined>;

    /// Is called only if there were no errors, and cannot find any.
    fn emit(self: Box<Self>, types: &mut Types) -> Emitted;
}

/// A function or a value that a unit defines at its top level.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defined {
    pub name: String,
    /// Of the name.
    pub span: Span,
    /// As its language writes it.
    pub ty: String,
}

impl Defined {
    pub(crate) fn new(name: Name, ty: String) -> Self {
        Self { name: name.text.into(), span: name.span, ty }
    }
}

/// What emission gives.
#[derive(Debug, Default)]
pub struct Emitted {
    pub object: Object,
    /// Empty unless the unit was compiled for a prompt.
    pub additions: Additions,
}

impl<'a> Analysis<'a> {
    pub(crate) fn new(tree: impl CheckedTree + 'a, diagnostics: Vec<Diagnostic>) -> Self {
        Self { tree: Some(Box::new(tree)), diagnostics }
    }

    pub(crate) fn unparsed(errors: impl Into<Vec<Diagnostic>>) -> Self {
        Self { tree: None, diagnostics: errors.into() }
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// In the order of the source.
    pub fn definitions(&mut self, types: &mut Types) -> Vec<Defined> {
        let Some(tree) = &mut self.tree else { return Vec::new() };
        let mut definitions = tree.definitions(types);
        definitions.sort_by_key(|defined| defined.span);
        definitions
    }

    /// `None` if there was an error. `types` must be the table that the analysis was given.
    pub fn emit(self, types: &mut Types) -> Option<Emitted> {
        if has_errors(&self.diagnostics) {
            return None;
        }
        Some(self.tree?.emit(types))
    }
}

impl From<Object> for Emitted {
    fn from(object: Object) -> Self {
        Self { object, additions: Additions::default() }
    }
}
