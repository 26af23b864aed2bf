//! Functions written in Rust. They borrow their arguments and describe their result, so they
//! never hold a value across a collection.

use std::any::Any;

use seam_bytecode::{Failure, FailureCode, FunctionId, Kind, LayoutId};

use super::Machine;
use super::services::checked_len;
use crate::fault::Fault;
use crate::heap::{Object, Tag};
use crate::threaded::FramePointer;
use crate::value::Value;

pub type NativeFn = fn(&mut NativeCall<'_>) -> Result<Reply, Failure>;

#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Word(i32),
    /// It must lie between `MIN_INT` and `MAX_INT`.
    Int(i64),
    Float(f64),
    /// A float with no fraction. It becomes an integer, unless the function gives a float.
    Whole(f64),
    Text(Vec<u8>),
    /// The string that [`NativeCall::joined`] has put together.
    Joined,
    /// A new array of chars.
    Chars(Vec<u8>),
    /// A new array of ints.
    Ints(Vec<i32>),
}

impl From<()> for Reply {
    #[inline]
    fn from((): ()) -> Self {
        Self::Word(0)
    }
}

impl From<bool> for Reply {
    #[inline]
    fn from(truth: bool) -> Self {
        Self::Word(truth.into())
    }
}

impl From<String> for Reply {
    fn from(text: String) -> Self {
        Self::Text(text.into_bytes())
    }
}

pub struct NativeCall<'a> {
    arguments: FramePointer,
    kinds: &'a [Kind],
    host: &'a mut dyn Any,
    /// The machine keeps it, so that making a short string allocates nothing but the string.
    joined: &'a mut Vec<u8>,
    pub room: Room,
}

/// The heap's limit, which a native function must respect before it makes anything large.
#[derive(Clone, Copy, Debug)]
pub struct Room(pub(super) usize);

impl Room {
    pub fn bytes(self) -> usize {
        self.0
    }

    pub fn require(self, bytes: usize) -> Result<(), Failure> {
        if bytes <= self.0 { Ok(()) } else { Err(super::heap_overflow(self.0)) }
    }
}

#[cold]
fn wrong_signature() -> Failure {
    Failure::new(FailureCode::Type, "the native function was declared with the wrong type")
}

impl<'a> NativeCall<'a> {
    #[inline]
    fn argument(&self, index: usize, kind: Kind) -> Result<Value, Failure> {
        if self.kinds.get(index) != Some(&kind) {
            return Err(wrong_signature());
        }
        Ok(self.arguments.get(index as i32 * 8))
    }

    #[inline]
    pub fn word(&self, index: usize) -> Result<i32, Failure> {
        Ok(self.argument(index, Kind::Word)?.0 as i32)
    }

    #[inline]
    pub fn int(&self, index: usize) -> Result<i64, Failure> {
        let value = self.argument(index, Kind::Any)?;
        Ok(value.as_int().ok_or(Fault::Expected("an integer", value))?)
    }

    #[inline]
    pub fn float(&self, index: usize) -> Result<f64, Failure> {
        Ok(f64::from_bits(self.argument(index, Kind::Float)?.0))
    }

    #[inline]
    pub fn text(&self, index: usize) -> Result<&'a [u8], Failure> {
        let value = self.argument(index, Kind::Any)?;
        Ok(value.as_text().ok_or(Fault::Expected("a string", value))?)
    }

    pub fn chars(&self, index: usize) -> Result<&'a [u8], Failure> {
        let array = self.argument(index, Kind::Array(LayoutId::CHAR))?;
        Ok(array.as_object().map_or(&[], Object::bytes))
    }

    pub fn ints(&self, index: usize) -> Result<&'a [i32], Failure> {
        let Some(array) = self.argument(index, Kind::Array(LayoutId::INT))?.as_object() else {
            return Ok(&[]);
        };
        // SAFETY: verified: it is an array of `len` ints, and no code runs during a native call.
        Ok(unsafe { std::slice::from_raw_parts(array.payload().cast(), array.len() as usize) })
    }

    /// Replies with a string of these pieces.
    #[inline]
    pub fn joined(&mut self, pieces: &[&[u8]]) -> Result<Reply, Failure> {
        const MOST_KEPT: usize = 4096;
        let len = pieces.iter().map(|piece| piece.len()).sum();
        if len > MOST_KEPT {
            self.room.require(len)?;
            return Ok(Reply::Text(pieces.concat()));
        }
        self.joined.clear();
        for piece in pieces {
            self.joined.extend_from_slice(piece);
        }
        Ok(Reply::Joined)
    }

    /// What was given to [`Machine::run`].
    #[inline]
    pub fn host<T: Any>(&mut self) -> Result<&mut T, Failure> {
        let missing = || Failure::new(FailureCode::Type, "the host does not offer this function");
        self.host.downcast_mut().ok_or_else(missing)
    }
}

impl Machine {
    /// `T` is the Rust type of `element`.
    pub(super) fn array_of<T: Copy>(
        &mut self,
        element: LayoutId,
        items: &[T],
    ) -> Result<Value, Failure> {
        let array = self.new_array(element, checked_len(items.len())?)?;
        array.expect(Tag::Array)?.init_items(items);
        Ok(array)
    }

    #[inline(always)]
    pub(super) fn call_native(
        &mut self,
        id: FunctionId,
        native: NativeFn,
        arguments: FramePointer,
        host: &mut dyn Any,
    ) -> Result<Value, Failure> {
        let function = &self.program.functions[id.index()];
        let (kinds, room) = (&function.signature.params, Room(self.limits.heap_bytes));
        let reply = if self.unfinished.is_none() {
            native(&mut NativeCall { arguments, kinds, host, joined: &mut self.joined, room })
        } else {
            *self.unfinished.take().expect("it is there")
        };
        let kind = function.signature.result;
        let value = match &reply {
            Ok(reply) => self.value_of(reply, kind),
            Err(failure) => Err(failure.clone()),
        };
        // It may have printed or read something, so the interpreter must not call it again.
        if value.is_err() && self.is_in_machine_code {
            // A primitive on the way back to this call may use the buffer.
            let reply = match reply {
                Ok(Reply::Joined) => Ok(Reply::Text(self.joined.clone())),
                other => other,
            };
            self.unfinished = Some(Box::new(reply));
        }
        value
    }

    #[inline(always)]
    fn value_of(&mut self, reply: &Reply, kind: Kind) -> Result<Value, Failure> {
        match (reply, kind) {
            (&Reply::Word(word), Kind::Word) => Ok(Value(word as u64)),
            (&Reply::Int(n), Kind::Any) => Ok(Value::int(n)),
            (Reply::Float(x) | Reply::Whole(x), Kind::Float) => Ok(Value(x.to_bits())),
            (&Reply::Whole(x), Kind::Any) => Ok(Value::truncated(x)?),
            (Reply::Text(bytes), Kind::Any) => self.text(bytes),
            (Reply::Joined, Kind::Any) => {
                let text = self.blank_text(self.joined.len())?;
                text.init_items(&self.joined);
                Ok(text.into())
            }
            (Reply::Chars(bytes), Kind::Array(LayoutId::CHAR)) => {
                self.array_of(LayoutId::CHAR, bytes)
            }
            (Reply::Ints(ints), Kind::Array(LayoutId::INT)) => self.array_of(LayoutId::INT, ints),
            _ => Err(wrong_signature()),
        }
    }
}
