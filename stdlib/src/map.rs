//! Makes and reads a `<map>` from Rust. `map.fun` has its layout.

use std::cmp::Ordering;

use seam_bytecode::{Failure, Side};
use seam_linker::{TypeId, Types};
use seam_stackvm::{Held, Scope};

use crate::compare::{Comparison, Question};
use crate::data::look_at;

/// The order in which `<map>` keeps keys of one type. Rust's own may be another.
pub struct KeyOrder(Comparison);

impl KeyOrder {
    pub fn of(key: TypeId, types: &mut Types) -> Self {
        Self(Comparison::new(key, Question::Order, types))
    }

    /// A map of these keys and values. Of two with one key, the later stays.
    pub fn map(&self, scope: &mut Scope, mut entries: Vec<[Held; 2]>) -> Result<Held, Failure> {
        let compare =
            |a: Held, b: Held| self.0.order(look_at(scope, a)?, look_at(scope, b)?, |_| Ok(()));
        let mut failure = None;
        let mut order = |a: &[Held; 2], b: &[Held; 2]| {
            compare(a[0], b[0]).unwrap_or_else(|problem| {
                failure.get_or_insert(problem);
                Ordering::Equal
            })
        };
        entries.reverse();
        entries.sort_by(&mut order);
        entries.dedup_by(|a, b| order(a, b).is_eq());
        failure.map_or_else(|| balanced(scope, &entries), Err)
    }
}

fn balanced(scope: &mut Scope, entries: &[[Held; 2]]) -> Result<Held, Failure> {
    let (smaller, rest) = entries.split_at(entries.len() / 2);
    let Some((&[key, value], larger)) = rest.split_first() else { return scope.optional(None) };
    let size = scope.int(entries.len() as u64)?;
    let mark = scope.mark();
    let parts =
        [size, scope.pair(key, value)?, balanced(scope, smaller)?, balanced(scope, larger)?];
    let node = scope.product(&parts)?;
    let node = scope.inject(Side::Right, node)?;
    // The node takes the place of its size, so that its other parts can be let go.
    scope.copy(node, size);
    scope.release(mark);
    Ok(size)
}

/// Visits each key and its value, in order. What `visit` holds is let go after each.
pub fn for_each_entry<'m>(
    scope: &mut Scope<'m>,
    map: Held,
    mut visit: impl FnMut(&mut Scope<'m>, [Held; 2]) -> Result<(), Failure>,
) -> Result<(), Failure> {
    // The entries that follow `next`, nearest last, each with the subtree after it.
    let mut waiting = Vec::new();
    let mut next = map;
    loop {
        while let (Side::Right, node) = scope.as_sum(next)? {
            let [_size, entry, left, right] = scope.as_product(node)?;
            // Another language could make a tree with far more nodes than it has objects.
            scope.count_copy(8 * size_of::<Held>())?;
            waiting.push((entry, right));
            next = left;
        }
        let Some((entry, right)) = waiting.pop() else { return Ok(()) };
        let mark = scope.mark();
        let entry = scope.as_pair(entry)?;
        visit(scope, entry)?;
        scope.release(mark);
        next = right;
    }
}
