//! The C interface between Seam and a plugin. Only a plugin written without this kit needs it.
//!
//! A plugin exports two functions:
//!
//! - `uint32_t seam_plugin_abi_version(void)`, which gives [`VERSION`].
//! - `seam_plugin(void)`, which gives a [`Slice`] of [`Function`]s that lasts while it is loaded.

use std::ffi::c_void;

/// The version of everything in this module.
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
    /// Its type, as in `(si)?<file>`. The letters `u`, `b`, `i`, `s` and `a` are unit, bool, int,
    /// string and an array of ints. `?T` is an optional `T`, `<name>` a resource, and `(T…)R` a
    /// function.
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
    /// Calls a callback, and gives false if that fails. A string in the result lasts until the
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
    /// An optional value that is not there.
    pub const ABSENT: Self = Self(0);
    /// An int, a bool as 1 or 0, or unit as 0.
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
