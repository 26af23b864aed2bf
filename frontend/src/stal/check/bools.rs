//! `bool`, which is `int` within STAL, and is a type of its own only where a word crosses.
//!
//! A type keeps its `bool`s as they are written, for exports and for messages. They are erased only
//! to compare it with another.

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_base::limits::spend;
use seam_linker::{Type, TypeId};

use super::Checker;
use crate::common::terms::{Node as _, Term};
use crate::stal::types::Node;

/// It is no keyword, so a program's own type of this name hides it.
pub(super) const BOOL: &str = "bool";

/// What each pair of a type and an offer has given, since tuples that share parts can be
/// exponentially large.
type Matched = FxHashMap<(Term, TypeId), Term>;

impl Checker<'_, '_> {
    /// Terms are kept in normal form, so equivalent types are equal, but for their `bool`s.
    pub(super) fn are_equivalent(&mut self, one: Term, other: Term) -> bool {
        one == other || self.without_bools(one) == self.without_bools(other)
    }

    /// `ty`, with `int` for each `bool`.
    fn without_bools(&mut self, ty: Term) -> Term {
        spend(1);
        if let Some(&known) = self.erased.get(&ty) {
            return known;
        }
        let node = match self.terms[ty].clone() {
            Node::Bool => Node::Int,
            node => deeper(|| node.map(|part, _| self.without_bools(part))),
        };
        let erased = self.terms.make(node);
        self.erased.insert(ty, erased);
        erased
    }

    /// `ty`, with `bool` for each `int` that stands where `offered` has a `bool`. Any other
    /// difference is left for the linker to report.
    pub(super) fn with_bools_of(&mut self, ty: Term, offered: TypeId) -> Term {
        self.match_bools(ty, offered, &mut Matched::default())
    }

    fn match_bools(&mut self, ty: Term, offered: TypeId, matched: &mut Matched) -> Term {
        if let Some(&known) = matched.get(&(ty, offered)) {
            return known;
        }
        let mut words = match &self.terms[ty] {
            Node::Int if offered == TypeId::BOOL => return self.terms.make(Node::Bool),
            Node::Tuple(words) => words.clone(),
            _ => return ty,
        };
        spend(words.len());
        // A tuple is its words in pairs, so its last word has whatever the others have left.
        let mut rest = offered;
        if let Some((last, others)) = words.split_last_mut() {
            for word in others {
                let Type::Pair(first, second) = self.types[rest] else { return ty };
                *word = deeper(|| self.match_bools(*word, first, matched));
                rest = second;
            }
            *last = deeper(|| self.match_bools(*last, rest, matched));
        }
        let tuple = self.terms.make(Node::Tuple(words));
        matched.insert((ty, offered), tuple);
        tuple
    }
}
