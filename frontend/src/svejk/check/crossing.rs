//! Checks that what a module imports and exports can cross to other languages.

use seam_base::{Diagnostic, Span};
use seam_linker::{Effect, TypeId};

use super::Checker;
use super::functions::Callee;
use crate::common::Fallible;
use crate::common::builder::Visibility;
use crate::svejk::ast::{self, Name};
use crate::svejk::tree::{Export, LinkingSignature, Origin, Signature};
use crate::svejk::types::{Base, StructId, Ty};

impl<'a> Checker<'a, '_> {
    fn linking_type(&mut self, ty: Ty, span: Span) -> Fallible<TypeId> {
        self.correspondence.linking_type(ty, self.structs, self.types).ok_or_else(|| {
            let message = format!("the type `{}` cannot cross to another language", self.show(ty));
            Diagnostic::error(span, message)
                .help("only safe types can, and no struct that holds a list of itself")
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

    /// Imports a function that no `import` has given a type, at the match for its `offered` one.
    pub(super) fn import_offered(&mut self, name: Name, offered: TypeId) -> Fallible<Callee<'a>> {
        let (params, result) = self.types.signature(offered);
        // Going through every earlier struct takes time, so it waits until one could be of use.
        if params.iter().chain([&result]).any(|&ty| self.own_type(ty).is_none()) {
            self.offer_earlier_structs();
        }
        let Some(signature) = self.own_signature(&params, result) else {
            let ty = self.types.show(offered);
            let message = format!("Švejk cannot call `{}`, whose type is `{ty}`", name.text);
            return Err(Diagnostic::error(name.span, message)
                .help("it can pass ints, bools, lists, and pairs that match one of its structs"));
        };
        self.import(name, signature)
    }

    fn own_type(&self, ty: TypeId) -> Option<Ty> {
        self.correspondence.own_type(ty, self.types)
    }

    fn own_signature(&self, params: &[TypeId], result: TypeId) -> Option<Signature<'a>> {
        let mut own_params = Vec::new();
        for &param in params {
            // There is no value to pass for a `unit`.
            own_params.push(self.own_type(param).filter(|&ty| ty != Ty::VOID)?);
        }
        Some(self.signature(&own_params, self.own_type(result)?))
    }
}
