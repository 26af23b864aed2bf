//! Makes strings for both back ends, which call these functions directly.
//!
//! Each gives NULL if it cannot do the work, as when a collection has to come first. None is inlined,
//! since a handler must have nothing on the native stack.

use super::{Blueprint, Heap};
use crate::value::Value;

#[inline(never)]
pub(crate) extern "C" fn join_texts(heap: &mut Heap, first: Value, second: Value) -> Value {
    let both = first.as_text().zip(second.as_text());
    both.and_then(|(first, second)| heap.text(first, second)).unwrap_or(Value::NULL)
}

#[inline(never)]
pub(crate) extern "C" fn text_of_word(heap: &mut Heap, word: i32) -> Value {
    heap.text(itoa::Buffer::new().format(word).as_bytes(), &[]).unwrap_or(Value::NULL)
}

impl Heap {
    #[inline(always)]
    fn text(&mut self, first: &[u8], second: &[u8]) -> Option<Value> {
        let len = i32::try_from(first.len() + second.len()).ok()?;
        let blueprint = Blueprint::text(len as u32);
        let text = match self.take_for(blueprint) {
            Some(text) => text,
            None if self.refill(blueprint.words) => self.take_for(blueprint)?,
            None => return None,
        };
        text.init(blueprint.words - 1, Value::NULL);
        text.init_items(first);
        if !second.is_empty() {
            text.init_items_from(first.len(), second);
        }
        Some(text.into())
    }
}
