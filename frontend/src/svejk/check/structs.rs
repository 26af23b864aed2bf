//! What the name of a struct means: one of the file's own, or one that it gets from elsewhere.

use std::rc::Rc;

use seam_base::Diagnostic;
use seam_base::limits::spend;

use super::Checker;
use super::declarations::{built_in, declare, others_mentioned};
use super::readings::Reading;
use super::used_files::{Exports, no_struct};
use crate::common::Fallible;
use crate::svejk::ast::{self, Name};
use crate::svejk::tree::DeclaredStruct;
use crate::svejk::types::{Base, StructId, Structs, Ty};

impl<'a> Checker<'a, '_> {
    pub(super) fn ty(&mut self, ast::Type { name, depth }: ast::Type) -> Fallible<Ty> {
        let base = match built_in(name.text) {
            Some(base) => base,
            None => Base::Struct(self.struct_named(name)?),
        };
        Ok(Ty { base, depth })
    }

    /// One that the file declares, or that an earlier entry did.
    pub(super) fn declared_struct(&self, name: &str) -> Option<StructId> {
        self.struct_names.get(name).copied().or_else(|| self.earlier_struct(name))
    }

    pub(super) fn struct_named(&mut self, name: Name) -> Fallible<StructId> {
        self.struct_among(name, &[])
    }

    /// `undeclared` are the file's own structs, if they have no numbers yet, for suggestions.
    fn struct_among(&mut self, name: Name, undeclared: &[ast::Struct]) -> Fallible<StructId> {
        if let Some(id) = self.declared_struct(name.text) {
            return Ok(id);
        }
        let used = self.used_exports();
        let found = match only_struct(name, &used, self.structs)? {
            Some(id) => Some(id),
            None => self.loaded_struct(name.text),
        };
        self.findings.names_used_struct |= found.is_some();
        found.filter(|_| self.reading == Reading::ByName).ok_or_else(|| {
            let offered = used.iter().flat_map(|it| it.structs.keys()).map(String::as_str);
            let own = undeclared.iter().map(|it| it.name.text);
            let known = self.struct_names.keys().copied().chain(own).chain(offered);
            no_struct(name).suggest(name.text, known.chain(["int", "bool", "alpha"]))
        })
    }

    /// What each of the Švejk files that this one uses gives to it.
    pub(super) fn used_exports(&mut self) -> Rc<[Rc<Exports>]> {
        let file = self.unit.sources[0].id;
        let read = || self.used_files.used_by(file, self.structs).into();
        Rc::clone(self.used_exports.get_or_insert_with(read))
    }

    pub(super) fn declare_structs(&mut self, written: &[ast::Struct<'a>]) -> Fallible<()> {
        let mut others = Vec::new();
        for name in others_mentioned(written) {
            others.push(self.struct_among(name, written)?);
        }
        self.struct_names = declare(self.unit.sources[0], written, &others, self.structs)?;
        for it in written {
            let id = self.struct_names[it.name.text];
            let exported_as = self.export_struct(it, id)?;
            self.module.declared.push(DeclaredStruct { name: it.name, id, exported_as });
        }
        Ok(())
    }
}

/// The struct of this name that the `used` files give, if any does. They must agree.
fn only_struct(name: Name, used: &[Rc<Exports>], structs: &Structs) -> Fallible<Option<StructId>> {
    spend(used.len());
    let mut offered = used.iter().filter_map(|it| it.structs.get(name.text).copied());
    let Some(first) = offered.next() else { return Ok(None) };
    let Some(other) = offered.find(|&id| id != first) else { return Ok(Some(first)) };
    let message = format!("two `use`s offer different structs named `{}`", name.text);
    Err(Diagnostic::error(name.span, message)
        .also(structs[first].span, "this is one")
        .also(structs[other].span, "this is the other")
        .help("rename one of them, or declare the one that you mean again in this file"))
}
