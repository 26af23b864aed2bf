//! How each Rust type crosses. These traits are the kit's own business.

use std::cell::{Ref, RefCell, RefMut};
use std::ffi::c_void;

use crate::Error;
use crate::abi::{Dispose, Host, Kind, Value};

/// A type that `plugin!` has declared.
pub trait Resource: Sized + 'static {
    /// What programs call it.
    const NAME: &str;
}

/// An argument is first held, which may borrow a resource, and then lent to the function.
pub trait Param {
    type Held<'call>;
    type Lent<'held>;

    /// Its part of a signature.
    fn describe() -> String;

    /// # Safety
    /// `value` must come from Seam, for a parameter with this description, and last for `'call`.
    unsafe fn hold<'call>(value: &Value, host: &'call Host) -> Result<Self::Held<'call>, Error>;
    fn lend<'held>(held: &'held mut Self::Held<'_>) -> Self::Lent<'held>;
}

/// A value that owns nothing of Seam's or the plugin's, and so can be passed by copy.
pub trait Plain: Output + Default {
    fn as_value(&self) -> Value;

    /// # Safety
    /// `value` must come from Seam, for something with this description.
    unsafe fn from_value(value: &Value) -> Result<Self, Error>;
}

pub trait Output {
    fn describe() -> String;
    fn finish(self, give: &dyn Fn(Value, Option<Dispose>));
}

macro_rules! plain {
    ($($ty:ty: $letter:literal, |$own:ident| $out:expr, |$value:ident| $back:expr;)*) => {$(
        impl Plain for $ty {
            fn as_value(&self) -> Value {
                let $own = self;
                $out
            }

            unsafe fn from_value($value: &Value) -> Result<Self, Error> {
                $back
            }
        }

        impl Param for $ty {
            type Held<'call> = Self;
            type Lent<'held> = Self;

            fn describe() -> String {
                $letter.into()
            }

            unsafe fn hold(value: &Value, _: &Host) -> Result<Self, Error> {
                // SAFETY: as the caller promises.
                unsafe { Self::from_value(value) }
            }

            fn lend(held: &mut Self) -> Self {
                std::mem::take(held)
            }
        }

        impl Output for $ty {
            fn describe() -> String {
                $letter.into()
            }

            fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
                give(self.as_value(), None);
            }
        }
    )*};
}

plain! {
    (): "u", |_unit| Value::number(Kind::NUMBER, 0), |_value| Ok(());
    bool: "b", |truth| Value::number(Kind::NUMBER, (*truth).into()), |value| Ok(value.number != 0);
    i64: "i", |n| Value::number(Kind::NUMBER, *n), |value| Ok(value.number);
    i32: "i", |n| Value::number(Kind::NUMBER, (*n).into()),
        |value| value.number.try_into().map_err(|_| Error::out_of_range(format!("{} does not fit in `i32`", value.number)));
    // SAFETY: as the caller promises.
    String: "s", |text| Value::slice(Kind::TEXT, text.as_bytes()), |value| unsafe { text(value) }.map(String::from);
    // SAFETY: as the caller promises.
    Vec<i32>: "a", |ints| Value::slice(Kind::INTS, ints), |value| Ok(unsafe { value.items() }.to_vec());
}

/// # Safety
/// `value` must be a string that lasts for `'a`.
unsafe fn text<'a>(value: &Value) -> Result<&'a str, Error> {
    // SAFETY: as the caller promises.
    str::from_utf8(unsafe { value.items() })
        .map_err(|_| Error::out_of_range("the string is not UTF-8".into()))
}

impl Param for &str {
    type Held<'call> = &'call str;
    type Lent<'held> = &'held str;

    fn describe() -> String {
        "s".into()
    }

    unsafe fn hold<'call>(value: &Value, _: &'call Host) -> Result<&'call str, Error> {
        // SAFETY: as the caller promises.
        unsafe { text(value) }
    }

    fn lend<'held>(held: &'held mut &str) -> &'held str {
        held
    }
}

impl Output for &'static str {
    fn describe() -> String {
        "s".into()
    }

    fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
        give(Value::slice(Kind::TEXT, self.as_bytes()), None);
    }
}

impl<R: Resource> Output for R {
    fn describe() -> String {
        format!("<{}>", R::NAME)
    }

    fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
        unsafe extern "C" fn dispose<R>(resource: *mut c_void) {
            // SAFETY: Seam gives back the box below, once.
            let resource = unsafe { Box::from_raw(resource.cast::<RefCell<R>>()) };
            // There is no call to fail, and a panic must not reach C.
            _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(resource)));
        }
        let data = Box::into_raw(Box::new(RefCell::new(self))).cast();
        give(Value { kind: Kind::RESOURCE, number: 0, data }, Some(dispose::<R>));
    }
}

macro_rules! borrowed {
    ($guard:ident, $borrow:ident, $($mutability:tt)?) => {
        impl<R: Resource> Param for &$($mutability)? R {
            type Held<'call> = $guard<'call, R>;
            type Lent<'held> = &'held $($mutability)? R;

            fn describe() -> String {
                <R as Output>::describe()
            }

            unsafe fn hold<'call>(value: &Value, _: &'call Host) -> Result<$guard<'call, R>, Error> {
                // SAFETY: Seam checks a resource's type, and keeps it for the whole call.
                let cell = unsafe { &*value.data.cast::<RefCell<R>>() };
                cell.$borrow().map_err(|_| Error::new(format!("the {} is already in use", R::NAME)))
            }

            fn lend<'held>(held: &'held mut $guard<'_, R>) -> Self::Lent<'held> {
                held
            }
        }
    };
}

borrowed!(Ref, try_borrow,);
borrowed!(RefMut, try_borrow_mut, mut);

impl<T: Param> Param for Option<T> {
    type Held<'call> = Option<T::Held<'call>>;
    type Lent<'held> = Option<T::Lent<'held>>;

    fn describe() -> String {
        format!("?{}", T::describe())
    }

    unsafe fn hold<'call>(value: &Value, host: &'call Host) -> Result<Self::Held<'call>, Error> {
        // SAFETY: as the caller promises.
        (value.kind != Kind::ABSENT).then(|| unsafe { T::hold(value, host) }).transpose()
    }

    fn lend<'held>(held: &'held mut Self::Held<'_>) -> Self::Lent<'held> {
        held.as_mut().map(T::lend)
    }
}

impl<T: Output> Output for Option<T> {
    fn describe() -> String {
        format!("?{}", T::describe())
    }

    fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
        self.map_or_else(|| give(Value::ABSENT, None), |present| present.finish(give));
    }
}

impl<T: Output, E: Into<Error>> Output for Result<T, E> {
    fn describe() -> String {
        T::describe()
    }

    fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
        self.map_or_else(|error| give(error.into().as_value(), None), |value| value.finish(give));
    }
}
