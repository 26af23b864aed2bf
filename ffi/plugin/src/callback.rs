//! The functions that a script gives to a plugin.

use std::marker::PhantomData;

use crate::Error;
use crate::abi::{Host, Value};
use crate::values::{Param, Plain};

/// A function of the program's, which a plugin may call while it is being called.
///
/// `Args` is a tuple of up to four plain values: `bool`, `i32`, `i64`, `String` or `Vec<i32>`. `R`
/// is one of those, or `()`.
///
/// ```
/// use seam_plugin::{Callback, Error};
///
/// fn sum_to(n: i64, term: Callback<(i64,), i64>) -> Result<i64, Error> {
///     (1..=n).map(|i| term.call((i,))).sum()
/// }
/// # seam_plugin::plugin! { state fn sum_to; }
/// ```
pub struct Callback<'call, Args, R> {
    host: &'call Host,
    index: i64,
    signature: PhantomData<fn(Args) -> R>,
}

pub trait Arguments {
    fn describe() -> String;
    fn with_values<T>(&self, work: impl FnOnce(&[Value]) -> T) -> T;
}

macro_rules! arguments {
    ($(($($ty:ident.$index:tt)*))*) => {$(
        impl<$($ty: Plain),*> Arguments for ($($ty,)*) {
            fn describe() -> String {
                String::new() $(+ &$ty::describe())*
            }

            fn with_values<T>(&self, work: impl FnOnce(&[Value]) -> T) -> T {
                work(&[$(self.$index.as_value()),*])
            }
        }
    )*};
}

arguments!(() (A.0) (A.0 B.1) (A.0 B.1 C.2) (A.0 B.1 C.2 D.3));

impl<Args: Arguments, R: Plain> Callback<'_, Args, R> {
    /// Calls it. If the program fails in it, that failure stands whatever the plugin does next, so
    /// the error should just be returned.
    pub fn call(&self, arguments: Args) -> Result<R, Error> {
        let mut result = Value::ABSENT;
        // SAFETY: the host lasts for the call, and the values are those of the signature.
        let succeeded = arguments.with_values(|values| unsafe {
            (self.host.call_back)(self.host.context, self.index, values.as_ptr(), &raw mut result)
        });
        if succeeded {
            // SAFETY: Seam has given a value of the signature's type.
            unsafe { R::from_value(&result) }
        } else {
            Err(Error::new("a callback failed"))
        }
    }
}

impl<Args: Arguments, R: Plain> Param for Callback<'_, Args, R> {
    type Held<'call> = (&'call Host, i64);
    type Lent<'held> = Callback<'held, Args, R>;

    fn describe() -> String {
        format!("({}){}", Args::describe(), R::describe())
    }

    unsafe fn hold<'call>(value: &Value, host: &'call Host) -> Result<Self::Held<'call>, Error> {
        Ok((host, value.number))
    }

    fn lend<'held>(&mut (host, index): &'held mut Self::Held<'_>) -> Self::Lent<'held> {
        Callback { host, index, signature: PhantomData }
    }
}
