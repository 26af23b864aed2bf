//! Walks over immutable data. None recurses, and sharing cannot make one exponential.

use std::hash::{BuildHasher, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use seam_bytecode::{Failure, FailureCode};

use super::Machine;
use crate::heap::{Object, Tag};
use crate::value::Value;

/// Comparing this many costs less than remembering which have been compared.
const FEW_TUPLES: usize = 64;

/// Only integers and tuples count, so that it does not depend on where anything is in memory.
pub(super) fn hash(value: Value) -> u64 {
    let mut hashes: FxHashMap<Object, u64> = FxHashMap::default();
    let known = |hashes: &FxHashMap<_, _>, value: Value| match value.as_tagged(Tag::Tuple) {
        Some(tuple) => hashes.get(&tuple).copied().ok_or(tuple),
        None => Ok(FxBuildHasher.hash_one(value.as_int())),
    };
    let mut pending = Vec::from_iter(value.as_tagged(Tag::Tuple));
    while let Some(&tuple) = pending.last() {
        let (mut hasher, waiting) = (FxBuildHasher.build_hasher(), pending.len());
        for &field in tuple.values() {
            match known(&hashes, field) {
                Ok(hash) => hasher.write_u64(hash),
                Err(inner) => pending.push(inner),
            }
        }
        if pending.len() == waiting {
            hashes.insert(tuple, hasher.finish());
            pending.pop();
        }
    }
    known(&hashes, value).unwrap_or_default()
}

impl Machine {
    pub(super) fn equal(&self, left: Value, right: Value) -> Result<bool, Failure> {
        let mut pending = Vec::new();
        let mut compared = FxHashSet::default();
        let mut tuples = 0;
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            let both = |tag| left.as_tagged(tag).zip(right.as_tagged(tag));
            let alike = if let Some((left, right)) = both(Tag::Tuple) {
                self.check_interrupt()?;
                // Two values that share their parts differently have quadratically many pairs.
                if (compared.len() + pending.len()) * size_of::<(Value, Value)>()
                    > self.limits.heap_bytes
                {
                    return Err(self.heap_overflow());
                }
                tuples += 1;
                if tuples < FEW_TUPLES || compared.insert((left, right)) {
                    let fields = left.values().iter().zip(right.values());
                    pending.extend(fields.rev().map(|(&left, &right)| (left, right)));
                }
                left.len() == right.len()
            } else if let Some((left, right)) = left.as_sum().zip(right.as_sum()) {
                pending.push((left.1, right.1));
                left.0 == right.0
            } else if let Some((left, right)) = left.as_text().zip(right.as_text()) {
                left == right
            } else if let Some((left, right)) = left.as_float().zip(right.as_float()) {
                left == right
            } else if both(Tag::Closure).is_some() {
                return Err(Failure::new(FailureCode::Type, "two thunks cannot be compared"));
            } else {
                left == right
            };
            if !alike {
                return Ok(false);
            }
            next = pending.pop();
        }
        Ok(true)
    }
}
