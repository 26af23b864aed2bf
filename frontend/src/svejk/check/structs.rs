//! The definitions of structs, and the types that are written with their names.
//!
//! With [`functions`](super::functions), this has the rules of Figures 17, 19 and 24.

use seam_base::Diagnostic;

use super::Checker;
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::svejk::ast::{self, Name};
use crate::svejk::tree::DeclaredStruct;
use crate::svejk::types::{Attribute, Base, Struct, StructId, Ty};

impl<'a> Checker<'a, '_> {
    pub(super) fn struct_named(&self, name: Name) -> Fallible<StructId> {
        let own = self.struct_names.get(name.text).copied();
        own.or_else(|| self.earlier_struct(name.text)).ok_or_else(|| {
            let known = self.struct_names.keys().copied().chain(["int", "bool", "alpha"]);
            Diagnostic::error(name.span, format!("there is no struct `{}`", name.text))
                .suggest(name.text, known)
        })
    }

    pub(super) fn ty(&self, ast::Type { name, depth }: ast::Type) -> Fallible<Ty> {
        let base = match name.text {
            "int" => Base::Int,
            "bool" => Base::Bool,
            "alpha" | "α" => Base::Alpha,
            _ => Base::Struct(self.struct_named(name)?),
        };
        Ok(Ty { base, depth })
    }

    pub(super) fn declare_structs(&mut self, written: &[ast::Struct<'a>]) -> Fallible<()> {
        require_distinct(written.iter().map(|it| it.name))?;

        // They can mention each other, so each has its number before any is looked into.
        let first = self.structs.next_id();
        for (it, id) in written.iter().zip(first.0..) {
            self.struct_names.insert(it.name.text, StructId(id));
        }
        for it in written {
            let checked = self.check_struct(it)?;
            self.structs.add(checked);
        }
        if let Some(endless) = self.structs.settle_from(first) {
            let name = written[endless].name;
            let message =
                format!("a `{}` would have no end: a struct cannot hold itself", name.text);
            return Err(Diagnostic::error(name.span, message)
                .help("it can hold a list of them, or an `alpha`"));
        }

        self.correspondence.offer(self.struct_names.values().copied(), self.structs, self.types);
        for it in written {
            let id = self.struct_names[it.name.text];
            let exported_as = self.export_struct(it, id)?;
            self.module.declared.push(DeclaredStruct { name: it.name, id, exported_as });
        }
        Ok(())
    }

    fn check_struct(&self, written: &ast::Struct<'a>) -> Fallible<Struct> {
        let name = written.name;
        if written.attributes.is_empty() {
            return Err(Diagnostic::error(name.span, "a struct needs at least one attribute"));
        }
        require_distinct(written.attributes.iter().map(|it| it.name))?;
        let mut attributes = Vec::new();
        for it in &written.attributes {
            attributes.push(Attribute { name: it.name.text.into(), ty: self.ty(it.ty)? });
        }
        // It counts as safe until it is settled, along with the others.
        Ok(Struct { name: name.text.into(), attributes, is_safe: true })
    }
}
