//! A program's values, as a plugin reaches them: through the C interface.

use seam_values::{Give, Made, Store, Take};

use crate::Error;
use crate::abi::{Kind, Value};

/// As deep as Seam goes in the other direction, and leaves a plugin the stack for.
const MAX_DEPTH: u32 = 1000;

pub struct Interface;

/// A value whose data is what its kind says, for as long as the request that it is part of.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Valid(Value);

/// What the values that are being given point to, beyond the Rust values themselves.
#[derive(Default)]
pub struct Arena {
    items: Vec<Vec<Valid>>,
    depth: u32,
}

impl Arena {
    fn items(&mut self, items: Vec<Valid>) -> Valid {
        Valid(Value::slice(Kind::ITEMS, self.items.push_mut(items)))
    }

    /// The result lasts while both the arena and `value` do.
    pub(crate) fn give<T: Give<Interface> + ?Sized>(&mut self, value: &T) -> Result<Value, Error> {
        Ok(value.give(self)?.0)
    }
}

/// # Safety
/// `value` must come from Seam, in the request that is under way.
pub(crate) unsafe fn take<T: Take<Interface>>(value: &Value) -> Result<T, Error> {
    T::take(&mut Arena::default(), Valid(*value))
}

impl Valid {
    fn of(self, kind: Kind) -> Result<Value, Error> {
        if self.0.kind == kind { Ok(self.0) } else { Err(wrong_kind()) }
    }

    /// `T` must be what `kind` has at its data.
    fn slice<T>(&self, kind: Kind) -> Result<&[T], Error> {
        // SAFETY: the value is valid, and has this kind.
        Ok(unsafe { self.of(kind)?.items() })
    }
}

fn wrong_kind() -> Error {
    Error::new("Seam gave a value of the wrong kind")
}

impl Store for Interface {
    type Context<'c> = Arena;
    type Value = Valid;
    type Error = Error;

    fn out_of_range(message: String) -> Error {
        Error::out_of_range(message)
    }

    #[inline]
    fn int(_: &mut Arena, n: i128) -> Made<Self> {
        match n.try_into() {
            Ok(n) => Ok(Valid(Value::number(Kind::NUMBER, n))),
            Err(_) => Err(Error::out_of_range(format!("{n} does not fit in 63 bits"))),
        }
    }

    fn truth(arena: &mut Arena, truth: bool) -> Made<Self> {
        Self::int(arena, truth.into())
    }

    fn float(_: &mut Arena, x: f64) -> Made<Self> {
        Ok(Valid(Value::float(x)))
    }

    fn text(_: &mut Arena, text: &str) -> Made<Self> {
        Ok(Valid(Value::slice(Kind::TEXT, text.as_bytes())))
    }

    fn bytes(_: &mut Arena, bytes: &[u8]) -> Made<Self> {
        Ok(Valid(Value::slice(Kind::BYTES, bytes)))
    }

    fn ints(_: &mut Arena, ints: &[i32]) -> Made<Self> {
        Ok(Valid(Value::slice(Kind::INTS, ints)))
    }

    fn product(arena: &mut Arena, parts: &[Valid]) -> Made<Self> {
        match *parts {
            [] => Self::int(arena, 0),
            [only] => Ok(only),
            _ => Ok(arena.items(parts.into())),
        }
    }

    fn case(arena: &mut Arena, case: usize, _: usize, payload: Valid) -> Made<Self> {
        Ok(Valid(Value { kind: Kind::CASE, number: case as i64, ..arena.items(vec![payload]).0 }))
    }

    fn optional(_: &mut Arena, present: Option<Valid>) -> Made<Self> {
        Ok(Valid(present.map_or(Value::ABSENT, |it| it.0.present())))
    }

    fn list<T: Give<Self>>(arena: &mut Arena, items: &[T]) -> Made<Self> {
        let items = items.iter().map(|item| item.give(arena)).collect::<Result<_, _>>()?;
        Ok(arena.items(items))
    }

    fn map<'e, K: Give<Self> + 'e, V: Give<Self> + 'e>(
        arena: &mut Arena,
        entries: impl Iterator<Item = (&'e K, &'e V)>,
    ) -> Made<Self> {
        let mut items = Vec::new();
        for (key, value) in entries {
            items.extend([key.give(arena)?, value.give(arena)?]);
        }
        Ok(arena.items(items))
    }

    #[inline]
    fn as_int(_: &mut Arena, value: Valid) -> Result<i64, Error> {
        Ok(value.of(Kind::NUMBER)?.number)
    }

    fn as_truth(arena: &mut Arena, value: Valid) -> Result<bool, Error> {
        Ok(Self::as_int(arena, value)? != 0)
    }

    fn as_float(_: &mut Arena, value: Valid) -> Result<f64, Error> {
        Ok(f64::from_bits(value.of(Kind::FLOAT)?.number as u64))
    }

    fn as_text(_: &mut Arena, value: Valid) -> Result<Vec<u8>, Error> {
        value.slice(Kind::TEXT).map(Vec::from)
    }

    fn as_bytes(_: &mut Arena, value: Valid) -> Result<Vec<u8>, Error> {
        value.slice(Kind::BYTES).map(Vec::from)
    }

    fn as_ints(_: &mut Arena, value: Valid) -> Result<Vec<i32>, Error> {
        value.slice(Kind::INTS).map(Vec::from)
    }

    fn as_product<const N: usize>(_: &mut Arena, value: Valid) -> Result<[Valid; N], Error> {
        if N <= 1 {
            return Ok([value; N]);
        }
        value.slice(Kind::ITEMS)?.try_into().map_err(|_| wrong_kind())
    }

    fn as_case(_: &mut Arena, value: Valid, cases: usize) -> Result<(usize, Valid), Error> {
        let Value { number, data, .. } = value.of(Kind::CASE)?;
        // SAFETY: the value is valid, so its data is its payload.
        let payload = unsafe { data.cast::<Valid>().read() };
        if (number as usize) < cases { Ok((number as usize, payload)) } else { Err(wrong_kind()) }
    }

    fn as_optional(_: &mut Arena, value: Valid) -> Result<Option<Valid>, Error> {
        Ok(value.0.as_present().map(Valid))
    }

    fn as_list<T: Take<Self>>(arena: &mut Arena, value: Valid) -> Result<Vec<T>, Error> {
        value.slice(Kind::ITEMS)?.iter().map(|&item| T::take(arena, item)).collect()
    }

    fn as_map<K: Take<Self>, V: Take<Self>>(
        arena: &mut Arena,
        value: Valid,
    ) -> Result<Vec<(K, V)>, Error> {
        let (entries, _) = value.slice(Kind::ITEMS)?.as_chunks();
        entries
            .iter()
            .map(|&[key, value]| Ok((K::take(arena, key)?, V::take(arena, value)?)))
            .collect()
    }

    /// Seam has set the limits already.
    fn take_nested<T>(
        arena: &mut Arena,
        take: impl FnOnce(&mut Arena) -> Result<T, Error>,
    ) -> Result<T, Error> {
        take(arena)
    }

    fn give_nested(arena: &mut Arena, give: impl FnOnce(&mut Arena) -> Made<Self>) -> Made<Self> {
        if arena.depth == MAX_DEPTH {
            return Err(Error::new(format!("the value is nested more than {MAX_DEPTH} deep")));
        }
        arena.depth += 1;
        let given = give(arena);
        arena.depth -= 1;
        given
    }
}
