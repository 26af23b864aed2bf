//! The two ways to read the functions of another Švejk file, and which of them a file gets.
//!
//! A file can name the structs of one that it uses. It can also treat that file as it would one in
//! any other language, and declare structs of the same shapes. Those two can give one call different
//! types, so the choice is made once for the whole file.

use seam_base::Diagnostic;

use crate::svejk::tree::Module;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// They have the signatures that they were written with.
    ByName,
    /// They have their linking types. A pair is the first of this file's structs to fit it, and a
    /// struct of one attribute is that attribute.
    ByShape,
}

/// What checking a file has shown of how it means the files that it uses.
#[derive(Clone, Copy, Default)]
pub(super) struct Findings {
    /// Whether it names a struct that only another file declares, which rules out `ByShape`.
    pub names_used_struct: bool,
    /// Whether it calls a function to which the readings give different signatures.
    pub readings_differ: bool,
}

/// A file, checked in one of the readings.
pub(super) struct Attempt<'a> {
    pub module: Module<'a>,
    pub diagnostic: Option<Diagnostic>,
    pub findings: Findings,
}

impl Attempt<'_> {
    /// How far it got: the items that it finished, and then the place of its error.
    fn progress(&self) -> (usize, Option<u32>) {
        let items = self.module.functions.len() + self.module.statements.len();
        (items, self.diagnostic.as_ref().and_then(Diagnostic::span).map(|span| span.start))
    }
}

/// A file that is well typed by shape is read that way, which is all that Seam 0.1.0 could do.
pub(super) fn choose<'a>(mut attempt: impl FnMut(Reading) -> Attempt<'a>) -> Attempt<'a> {
    let by_name = attempt(Reading::ByName);
    if by_name.findings.names_used_struct || !by_name.findings.readings_differ {
        return by_name;
    }

    let by_shape = attempt(Reading::ByShape);
    // If both fail, the first error may be no more than the sign of the wrong reading.
    let fails_later = by_name.diagnostic.is_some()
        && !by_shape.findings.names_used_struct
        && by_shape.progress() > by_name.progress();
    if by_shape.diagnostic.is_none() || fails_later { by_shape } else { by_name }
}
