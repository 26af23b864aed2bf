//! When one linking type can stand in for another.

use rustc_hash::FxHashSet;
use seam_base::limits::spend;

use super::{Type, TypeId, Types};

/// The innermost parts at which two types disagree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The part of the type that was offered.
    pub found: TypeId,
    pub wanted: TypeId,
}

impl Types {
    /// Checks that a value of type `found` may be used as a `wanted`. Effects may grow, parameters
    /// are contravariant, and references and arrays are invariant. A record or a variant can stand
    /// for its encoding, and the other way round, but not for one with other labels.
    pub fn check_subtype(&mut self, found: TypeId, wanted: TypeId) -> Result<(), Mismatch> {
        // A pair met again is assumed to hold, which is what ends the walk around a `Mu`.
        let mut assumed = FxHashSet::default();
        let mut pending = vec![(found, wanted, false)];
        while let Some((found, wanted, flipped)) = pending.pop() {
            spend(2);
            if found == wanted || !assumed.insert((found, wanted, flipped)) {
                continue;
            }
            if self.has_names(found) || self.has_names(wanted) {
                if let Some(parts) = self.parts_by_name(found, wanted)? {
                    pending.extend(parts.into_iter().rev().map(|(a, b)| (a, b, flipped)));
                    continue;
                }
                let plain = (self.underlying(found), self.underlying(wanted), flipped);
                if plain != (found, wanted, flipped) {
                    pending.push(plain);
                    continue;
                }
            }
            if let Some((found, wanted)) = self.unfold(found).zip(self.unfold(wanted)) {
                pending.push((found, wanted, flipped));
                continue;
            }
            if let (&Type::Ref(a), &Type::Ref(b)) | (&Type::Array(a), &Type::Array(b)) =
                (&self[found], &self[wanted])
                && self.encoding(a) == self.encoding(b)
            {
                // Only their names are left to differ.
                pending.push((a, b, flipped));
                continue;
            }
            match (&self[found], &self[wanted]) {
                (Type::Pair(a, b), Type::Pair(c, d)) | (Type::Sum(a, b), Type::Sum(c, d)) => {
                    pending.extend([(*b, *d, flipped), (*a, *c, flipped)]);
                }
                (
                    Type::Function { params: takes, effect: does, result: gives },
                    Type::Function { params: given, effect: allowed, result: expected },
                ) if takes.len() == given.len()
                    && if flipped { allowed <= does } else { does <= allowed } =>
                {
                    pending.push((*gives, *expected, flipped));
                    pending.extend(takes.iter().zip(given).rev().map(|(&a, &b)| (a, b, !flipped)));
                }
                (&Type::Raised { function: a, by }, &Type::Raised { function: b, by: same })
                    if by == same =>
                {
                    pending.push((a, b, flipped));
                }
                // The code that uses a generic function depends on just what that function needs.
                (Type::Scheme(a), Type::Scheme(b)) if a.needs == b.needs => {
                    pending.push((a.body, b.body, flipped));
                }
                _ => return Err(Mismatch { found, wanted }),
            }
        }
        Ok(())
    }

    /// The parts that correspond, if both types have labels. Those labels must then be the same.
    fn parts_by_name(
        &mut self,
        found: TypeId,
        wanted: TypeId,
    ) -> Result<Option<Vec<(TypeId, TypeId)>>, Mismatch> {
        let [ours, theirs] = [found, wanted].map(|ty| self.expand(ty));
        let [ours, theirs] = [&self[ours], &self[theirs]];
        let is_labelled = |ty: &Type| matches!(ty, Type::Record(_) | Type::Variant(_));
        if !is_labelled(ours) || !is_labelled(theirs) {
            return Ok(None);
        }
        if ours.map(|_| TypeId::UNIT) != theirs.map(|_| TypeId::UNIT) {
            return Err(Mismatch { found, wanted });
        }
        Ok(Some(ours.parts().into_iter().zip(theirs.parts()).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Effect::{self, Exn, Pure, State};

    fn thunk(types: &mut Types, effect: Effect) -> TypeId {
        types.function(vec![], effect, TypeId::INT)
    }

    #[test]
    fn effects_grow_in_results_and_shrink_in_parameters() {
        let mut types = Types::default();
        let (pure, exn) = (thunk(&mut types, Pure), thunk(&mut types, Exn));
        assert_eq!(types.check_subtype(pure, exn), Ok(()));
        assert_eq!(types.check_subtype(exn, pure), Err(Mismatch { found: exn, wanted: pure }));

        let takes_pure = types.function(vec![pure], State, TypeId::INT);
        let takes_exn = types.function(vec![exn], State, TypeId::INT);
        assert_eq!(types.check_subtype(takes_exn, takes_pure), Ok(()));
        let mismatch = Mismatch { found: pure, wanted: exn };
        assert_eq!(types.check_subtype(takes_pure, takes_exn), Err(mismatch));
    }

    #[test]
    fn references_are_invariant() {
        let mut types = Types::default();
        let [pure, exn] = [Pure, Exn].map(|effect| {
            let contents = thunk(&mut types, effect);
            types.intern(Type::Ref(contents))
        });
        assert!(types.check_subtype(pure, exn).is_err());
    }

    #[test]
    fn a_recursive_type_in_a_parameter_is_invariant() {
        let mut types = Types::default();
        let a = types.intern(Type::Bound(0));
        let mut recursive = |params: &[TypeId], effect| {
            let body = types.function(params.to_vec(), effect, a);
            types.intern(Type::Mu(body))
        };
        let streams = (recursive(&[], Pure), recursive(&[], State));
        let consumers = (recursive(&[a], Pure), recursive(&[a], State));
        assert_eq!(types.check_subtype(streams.0, streams.1), Ok(()));
        assert!(types.check_subtype(consumers.0, consumers.1).is_err());
    }
}
