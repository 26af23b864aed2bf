//! Fits the type that an `import` states to the type that the function is offered at.
//!
//! A type has one linking type of its own, but some can cross as another. A family of just the
//! constants `true` and `false` is a sum, and can also be a `bool`. A type that several used files
//! have sealed can have the seal of any.

use rustc_hash::FxHashMap;
use seam_base::limits::spend;
use seam_linker::{Type, TypeId};

use super::linking_types::Correspondence;
use crate::rsp::signature::Truths;
use crate::rsp::tree::{Form, Passage, Sealed, Variant};

impl Correspondence<'_, '_> {
    /// Whether each type can cross as what is offered for it. If so, their forms are now known.
    pub(super) fn fit(&mut self, passages: &[Passage]) -> bool {
        let mut fitted = FxHashMap::default();
        let mut pending = passages.to_vec();
        while let Some(passage) = pending.pop() {
            spend(4);
            // To meet one again is what ends the walk around a recursive family.
            if fitted.contains_key(&passage) {
                continue;
            }
            let Some(form) = self.fitted_form(passage) else { return false };
            pending.extend(form.parts());
            fitted.insert(passage, form);
        }
        self.forms.extend(fitted);
        true
    }

    /// Its parts have yet to be fitted.
    fn fitted_form(&mut self, passage: Passage) -> Option<Form> {
        let offered = self.types.unfold_all(passage.offered?);
        match self.form(passage.ty)? {
            form @ Form::Number { .. } => (offered == TypeId::INT).then_some(form),
            form @ Form::Bool(_) => (offered == TypeId::BOOL).then_some(form),
            Form::Sealed(first) => {
                let others = self.seals.get(&Sealed::Type(passage.ty)).into_iter().flatten();
                let mut seals = others.copied().chain([first]);
                seals.find(|&seal| self.types.handle_to(seal) == offered).map(Form::Sealed)
            }
            Form::Fields(fields) => self.fit_product(fields, offered).map(Form::Fields),
            Form::Data(variants) if offered == TypeId::BOOL => self.as_bool(&variants),
            Form::Data(variants) => self.fit_sum(variants, offered).map(Form::Data),
        }
    }

    /// The constants go by their names, and not by their order.
    fn as_bool(&self, variants: &[Variant]) -> Option<Form> {
        let constant = |name: &str| {
            let variant = variants.iter().find(|it| self.signature[it.constructor].name == name)?;
            variant.arguments.is_empty().then_some(variant.constructor)
        };
        let truths = Truths { yes: constant("true")?, no: constant("false")? };
        (variants.len() == 2).then_some(Form::Bool(truths))
    }

    fn fit_product(
        &mut self,
        mut parts: Vec<Passage>,
        mut offered: TypeId,
    ) -> Option<Vec<Passage>> {
        let Some((last, others)) = parts.split_last_mut() else {
            return (self.types.unfold_all(offered) == TypeId::UNIT).then_some(parts);
        };
        for part in others {
            let unfolded = self.types.unfold_all(offered);
            let Type::Pair(first, rest) = self.types[unfolded] else { return None };
            part.offered = Some(first);
            offered = rest;
        }
        last.offered = Some(offered);
        Some(parts)
    }

    fn fit_sum(&mut self, mut variants: Vec<Variant>, mut offered: TypeId) -> Option<Vec<Variant>> {
        let (last, others) = variants.split_last_mut()?;
        for variant in others {
            let unfolded = self.types.unfold_all(offered);
            let Type::Sum(left, right) = self.types[unfolded] else { return None };
            variant.arguments = self.fit_product(std::mem::take(&mut variant.arguments), left)?;
            offered = right;
        }
        last.arguments = self.fit_product(std::mem::take(&mut last.arguments), offered)?;
        Some(variants)
    }
}
