//! The two ways to read the functions of another Švejk file, and which of them a file gets.
//!
//! A file can name the structs of one that it uses. It can also treat that file as it would one in
//! any other language, and declare structs of the same shapes. Those two can give one call different
//! types, so the choice is made once for the whole file.

use seam_base::{Diagnostic, Severity};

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
    /// Whether it has a struct with the name of a used one, or the shape of one in a call.
    pub declares_again: bool,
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

/// A file that is well typed in only one reading gets that one. If it is in both, it is read by
/// shape when it declares the structs again, and otherwise by name.
pub(super) fn choose<'a>(mut attempt: impl FnMut(Reading) -> Attempt<'a>) -> Attempt<'a> {
    let by_name = attempt(Reading::ByName);
    let Findings { names_used_struct, readings_differ, declares_again } = by_name.findings;
    if names_used_struct || !readings_differ || by_name.diagnostic.is_none() && !declares_again {
        return by_name;
    }

    let by_shape = attempt(Reading::ByShape);
    let declares_again = declares_again || by_shape.findings.declares_again;
    match (&by_name.diagnostic, &by_shape.diagnostic) {
        (Some(error), None) if !declares_again => {
            let mut warning = error.clone().help(
                "the file is accepted only by taking each struct of one attribute as that attribute",
            );
            warning.severity = Severity::Warning;
            Attempt { diagnostic: Some(warning), ..by_shape }
        }
        (_, None) => by_shape,
        // The first error may be no more than the sign of the wrong reading.
        (Some(_), Some(_))
            if declares_again
                && !by_shape.findings.names_used_struct
                && by_shape.progress() > by_name.progress() =>
        {
            by_shape
        }
        _ => by_name,
    }
}
