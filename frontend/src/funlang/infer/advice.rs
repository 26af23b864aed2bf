//! What to do about two types that do not match, if the mistake is one of the usual ones.

use seam_base::Span;
use seam_linker::TypeId;

use super::{Form, Inference, Ty};

const EXCEPTIONS: &str = "an exception is `fold inl ()`, or an int as in `fold inr inl 3`; \
    for any other kind of error, return a variant";

impl Inference<'_> {
    pub(super) fn advice(&mut self, found: Ty, wanted: Ty, span: Span) -> Option<String> {
        let [ours, theirs] = [found, wanted].map(|ty| self.form(ty));
        if theirs.written() == Some(self.types.universal()) {
            return Some(EXCEPTIONS.into());
        }
        let is_plain = |form: &Form| matches!(form, Form::Sum(..) | Form::Pair(..));
        if is_plain(&ours) && self.unfolded(&theirs, span).is_some() {
            let wanted = self.show(wanted);
            return Some(format!("`{wanted}` is a recursive type, so write `fold` before this"));
        }

        let [our_name, their_name] = [&ours, &theirs].map(|form| self.declared_name(form));
        let advice = if let (Form::Known(found), Form::Known(wanted)) = (&ours, &theirs) {
            conversion(*found, *wanted)?
        } else if let (Form::Known(TypeId::UNIT), Form::Ref(_) | Form::Array(_)) = (&ours, &theirs)
        {
            "a reference or an array is freed when it leaves its boundary, and becomes `()`"
        } else if self.has_fields_in_another_order(found, wanted, span) {
            "the fields are in another order, so state the type where the record is made"
        } else if is_plain(&theirs) && self.unfolded(&ours, span).is_some() {
            "`unfold` it first"
        } else if our_name.is_some() && self.show(found) == self.show(wanted) {
            "they are two declarations, or else one of them has come out of a boundary"
        } else if our_name.as_deref() == Some("option") && our_name != their_name {
            "`match` on it, with arms for `Some(x)` and `None`"
        } else {
            return None;
        };
        Some(advice.into())
    }

    fn declared_name(&self, form: &Form) -> Option<String> {
        Some(self.types.member(form.written()?)?.name.clone())
    }

    fn has_fields_in_another_order(&mut self, found: Ty, wanted: Ty, span: Span) -> bool {
        let [mut ours, mut theirs] = [found, wanted].map(|ty| {
            let fields = self.fields(ty, span).unwrap_or_default();
            Vec::from_iter(fields.into_iter().map(|(name, _)| name))
        });
        let are_alike = ours == theirs;
        ours.sort();
        theirs.sort();
        !are_alike && ours == theirs
    }
}

fn conversion(found: TypeId, wanted: TypeId) -> Option<&'static str> {
    Some(match (found, wanted) {
        (TypeId::INT, TypeId::FLOAT) => {
            "a float is written with a point, as in `1.0`, and `to_float` in <math> converts an int"
        }
        (TypeId::FLOAT, TypeId::INT) => {
            "ints and floats do not mix: `to_float` and `truncate`, in <math>, convert them"
        }
        (TypeId::INT | TypeId::FLOAT | TypeId::BOOL, TypeId::STRING) => {
            "`show`, in <text>, turns a value into a string"
        }
        (TypeId::CHAR, TypeId::STRING) => {
            "a string is in double quotes, and `string_fromchar` in <string> makes one"
        }
        _ => return None,
    })
}
