//! Checks that what a module imports and exports can cross to other modules.

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_linker::{Effect, TypeId};

use super::Checker;
use super::functions::Callee;
use super::readings::Reading;
use crate::common::Fallible;
use crate::common::builder::Visibility;
use crate::common::offers::Offer;
use crate::svejk::ast::{self, Name};
use crate::svejk::tree::{Export, LinkingSignature, Origin, Signature};
use crate::svejk::types::{Base, StructId, Ty};

impl<'a> Checker<'a, '_> {
    fn linking_type(&mut self, ty: Ty, span: Span) -> Fallible<TypeId> {
        self.correspondence.linking_type(ty, self.structs, self.types).ok_or_else(|| {
            let message = format!("the type `{}` cannot cross to another module", self.show(ty));
            Diagnostic::error(span, message).help(if self.structs.is_safe(ty) {
                "its structs lead back to each other in too many ways to write out"
            } else {
                "only safe types can"
            })
        })
    }

    pub(super) fn linking_signature(
        &mut self,
        signature: Signature,
        span: Span,
    ) -> Fallible<LinkingSignature> {
        let mut params = Vec::new();
        for param in signature.params {
            params.push(self.linking_type(param.ty, span)?);
        }
        Ok(LinkingSignature { params, result: self.linking_type(signature.result, span)? })
    }

    /// Its linking type, if the file exports it.
    pub(super) fn export_struct(
        &mut self,
        written: &ast::Struct,
        id: StructId,
    ) -> Fallible<Option<TypeId>> {
        if !written.is_exported {
            return Ok(None);
        }
        self.linking_type(Ty::of(Base::Struct(id)), written.name.span).map(Some)
    }

    pub(super) fn export_function(
        &mut self,
        written: &ast::Function,
        signature: Signature,
    ) -> Fallible<Option<Export>> {
        if !written.is_exported {
            return Ok(self.export_to_prompt(written.name, signature));
        }
        let linked = self.linking_signature(signature, written.name.span)?;
        Ok(Some(Export { linked, visibility: Visibility::Exported }))
    }

    pub(super) fn import(&mut self, name: Name, signature: Signature<'a>) -> Fallible<Callee<'a>> {
        let LinkingSignature { params, result } = self.linking_signature(signature, name.span)?;
        let imported = self.offers.import(name, params, Effect::Pure, result, self.types)?;
        Ok(self.add_callee(Origin::Imported(imported), signature))
    }

    /// Imports a function that no `import` has given a type.
    pub(super) fn import_offered(&mut self, name: Name, offered: TypeId) -> Fallible<Callee<'a>> {
        let by_shape = self.signature_by_shape(offered);
        let by_name = self.signature_by_name(name, by_shape);
        let signature = match self.reading {
            Reading::ByShape => by_shape,
            Reading::ByName => by_name.or(by_shape).or_else(|| {
                self.offer_used_structs();
                self.own_signature(offered)
            }),
        };
        let Some(signature) = signature else {
            let ty = self.types.show(offered);
            let message = format!("Švejk cannot call `{}`, whose type is `{ty}`", name.text);
            return Err(Diagnostic::error(name.span, message)
                .help("it can pass ints, bools, lists, and pairs that match one of its structs"));
        };
        self.import(name, signature)
    }

    /// The match for a linking type, with a struct of the file's or of an earlier entry's for a pair.
    fn signature_by_shape(&mut self, offered: TypeId) -> Option<Signature<'a>> {
        // Going through the structs takes time, so it waits until one could be of use.
        if let Some(signature) = self.own_signature(offered) {
            return Some(signature);
        }
        spend(self.struct_names.len());
        self.correspondence.offer(self.struct_names.values().copied(), self.structs, self.types);
        self.own_signature(offered).or_else(|| {
            self.offer_earlier_structs();
            self.own_signature(offered)
        })
    }

    /// Lets the pairs that fit none of the file's own structs be those of the files that it uses.
    fn offer_used_structs(&mut self) {
        for exports in self.used_exports().iter() {
            spend(exports.structs.len());
            let mut offered: Vec<_> = exports.structs.values().copied().collect();
            offered.sort();
            self.correspondence.offer_spare(offered, self.structs, self.types);
        }
    }

    /// The signature that a function was written with, if that was in Švejk.
    fn signature_by_name(
        &mut self,
        name: Name,
        by_shape: Option<Signature>,
    ) -> Option<Signature<'a>> {
        let export = match self.offers.find(name.text)? {
            Offer::Export(export, _) => export,
            Offer::Earlier(loaded) => &loaded.export,
            Offer::Intrinsic(..) | Offer::Ambiguous(..) => return None,
        };
        let this_file = self.unit.sources[0].id;
        let exports = self.used_files.relative_of(this_file, export.span.file, self.structs)?;
        let written = exports.functions.get(name.text)?;
        let result = self.redeclared(written.result);
        let signature = self.signature(&written.params, result);

        if let Some(by_shape) = by_shape {
            self.findings.readings_differ |= !by_shape.types().eq(signature.types());
        }
        Some(signature)
    }

    /// The type, with this file's own struct in place of another file's that it declares again.
    pub(super) fn redeclared(&mut self, ty: Ty) -> Ty {
        let Some(used) = ty.innermost_struct() else { return ty };
        let Some(own) = self.declared_struct(&self.structs[used].name) else { return ty };
        let names = |id: StructId| self.structs[id].attributes.iter().map(|it| &it.name);
        let mut linked = |id| {
            self.correspondence.linking_type(Ty::of(Base::Struct(id)), self.structs, self.types)
        };
        if own != used && names(own).eq(names(used)) && linked(own) == linked(used) {
            Ty { base: Base::Struct(own), ..ty }
        } else {
            ty
        }
    }

    fn own_type(&self, ty: TypeId) -> Option<Ty> {
        self.correspondence.own_type(ty, self.types)
    }

    fn own_signature(&self, offered: TypeId) -> Option<Signature<'a>> {
        let (params, result) = self.types.signature(offered);
        let mut own_params = Vec::new();
        for param in params {
            // There is no value to pass for a `unit`.
            own_params.push(self.own_type(param).filter(|&ty| ty != Ty::VOID)?);
        }
        Some(self.signature(&own_params, self.own_type(result)?))
    }
}
