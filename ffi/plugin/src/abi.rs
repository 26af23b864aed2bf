//! The C interface between Seam and a plugin. Only a plugin written without this kit needs it.
//!
//! A plugin exports two functions:
//!
//! - `uint32_t seam_plugin_abi_version(void)`, which gives [`VERSION`].
//! - `seam_plugin(void)`, which gives a [`Slice`] of [`Function`]s that lasts while it is loaded.

use std::ffi::c_void;

/// The version of everything in this module. New kinds of value leave it as it is, since a plugin
/// meets only those that its own signatures ask for.
pub const VERSION: u32 = 1;

/// An array that someone else owns.
#[repr(C)]
pub struct Slice<T> {
    /// Its first item. Never null.
    pub start: *const T,
    /// How many items it has.
    pub len: usize,
}

impl<T> Clone for Slice<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slice<T> {}

impl<T> Slice<T> {
    /// Borrows `items`.
    pub fn new(items: &[T]) -> Self {
        Self { start: items.as_ptr(), len: items.len() }
    }

    /// # Safety
    /// The array must still be there for all of `'a`.
    pub unsafe fn get<'a>(self) -> &'a [T] {
        // SAFETY: as the caller promises.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }
}

/// One of a plugin's functions.
#[repr(C)]
pub struct Function {
    /// What programs call it.
    pub name: Slice<u8>,
    /// Its type, as in `(si)?<file>`.
    ///
    /// | Text | Type |
    /// | --- | --- |
    /// | `u`, `b`, `i`, `f`, `c`, `s` | `unit`, `bool`, `int`, `float`, `char`, `string` |
    /// | `a`, `y` | `array int`, `bytes` |
    /// | `?T`, `[T`, `%KV` | an optional `T`, a list, a map |
    /// | `*T…;` | a tuple |
    /// | `{x:T…}` | a record, with a name before each field's type |
    /// | `\|A:T…,…;` | a variant, with a name before each payload and a comma after it |
    /// | `=name:T` | the record or variant `T`, declared with a name |
    /// | `#n;` | the declaration that `n` others have started before |
    /// | `<name>` | a resource |
    /// | `(T…)R` | a function |
    ///
    /// A host's descriptions have three more: `&T` is a reference, `@name;` an abstract type of the
    /// program's, and `!e(T…)R` a function whose [effect](Self::effect) is `e`.
    pub signature: Slice<u8>,
    /// 0 to 3 for pure, state, exn and io.
    pub effect: u32,
    /// Is passed to `call`.
    pub data: *const c_void,
    /// Takes a value for each parameter, and must call [`Host::finish`] once.
    pub call: unsafe extern "C" fn(data: *const c_void, host: &Host, arguments: *const Value),
}

/// Disposes of a resource.
pub type Dispose = unsafe extern "C" fn(resource: *mut c_void);

/// What a function can ask of Seam, until it returns.
#[repr(C)]
pub struct Host {
    /// Is passed to the other two.
    pub context: *mut c_void,
    /// Gives the outcome, which Seam copies. A resource comes with the way to dispose of it.
    pub finish:
        unsafe extern "C" fn(context: *mut c_void, outcome: &Value, dispose: Option<Dispose>),
    /// Calls a callback, and gives false if that fails. What the result points to lasts until the
    /// next request.
    pub call_back: unsafe extern "C" fn(
        context: *mut c_void,
        callback: i64,
        arguments: *const Value,
        result: *mut Value,
    ) -> bool,
}

/// What a [`Value`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Kind(pub u32);

impl Kind {
    /// An optional value that is not there. One that is there is just itself. Where optional types
    /// nest, `number` counts those around it that are there.
    pub const ABSENT: Self = Self(0);
    /// An int, a char, a bool as 1 or 0, or unit as 0.
    pub const NUMBER: Self = Self(1);
    /// `number` bytes at `data`.
    pub const TEXT: Self = Self(2);
    /// `number` 32-bit integers at `data`.
    pub const INTS: Self = Self(3);
    /// The plugin's own pointer, in `data`.
    pub const RESOURCE: Self = Self(4);
    /// The callback that `number` names.
    pub const CALLBACK: Self = Self(5);
    /// An outcome: an `ASSERT` failure, with a message as for `TEXT`.
    pub const ERROR: Self = Self(6);
    /// An outcome: an `ARITH` failure, with a message.
    pub const OUT_OF_RANGE: Self = Self(7);
    /// An outcome: the exception `fold inr inl number`.
    pub const THROW: Self = Self(8);
    /// The bits of a double, in `number`.
    pub const FLOAT: Self = Self(9);
    /// A buffer, as for `TEXT`.
    pub const BYTES: Self = Self(10);
    /// `number` values at `data`: the items of a list, the keys and values of a map in turn, or the
    /// parts of a tuple or a record. One with a single part is that part, and one with none is unit.
    pub const ITEMS: Self = Self(11);
    /// The constructor `number` of a variant. Its payload is the one value at `data`, as a tuple.
    pub const CASE: Self = Self(12);
}

/// A value that is passing between Seam and a plugin.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Value {
    /// Says what the other two mean.
    pub kind: Kind,
    /// A number, or a length.
    pub number: i64,
    /// An address, or null.
    pub data: *mut c_void,
}

impl Value {
    /// An optional value that is not there.
    pub const ABSENT: Self = Self::number(Kind::ABSENT, 0);

    /// A value with no data.
    pub const fn number(kind: Kind, number: i64) -> Self {
        Self { kind, number, data: std::ptr::null_mut() }
    }

    /// A float.
    pub const fn float(x: f64) -> Self {
        Self::number(Kind::FLOAT, x.to_bits() as i64)
    }

    /// An optional value that is there, and is this.
    #[must_use]
    pub fn present(self) -> Self {
        if self.kind == Kind::ABSENT { Self::number(Kind::ABSENT, self.number + 1) } else { self }
    }

    /// The reverse of [`present`](Self::present).
    pub fn as_present(&self) -> Option<Self> {
        match self.kind {
            Kind::ABSENT => (self.number > 0).then(|| Self::number(Kind::ABSENT, self.number - 1)),
            _ => Some(*self),
        }
    }

    /// A value that borrows `items`.
    pub fn slice<T>(kind: Kind, items: &[T]) -> Self {
        Self { kind, number: items.len() as i64, data: items.as_ptr().cast_mut().cast() }
    }

    /// # Safety
    /// The value must borrow items of this type, which are still there for all of `'a`.
    pub unsafe fn items<'a, T>(&self) -> &'a [T] {
        // SAFETY: as the caller promises.
        unsafe { std::slice::from_raw_parts(self.data.cast(), self.number as usize) }
    }
}
