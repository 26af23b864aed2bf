//! The functions that a script gives to a plugin.

use std::marker::PhantomData;

use seam_values::{Description, Give, Take};

use crate::Error;
use crate::abi::{Host, Value};
use crate::store::{Arena, Interface, take};
use crate::values::{Argument, Param};

/// A function of the program's, which a plugin may call while it is being called.
///
/// `Args` is a tuple of up to four values, and `R` is one. Each must be of a type that is copied.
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
    type Given: AsRef<[Value]>;

    fn describe(description: &mut Description);
    fn give(&self, arena: &mut Arena) -> Result<Self::Given, Error>;
}

macro_rules! arguments {
    ($($count:literal: ($($ty:ident.$index:tt)*))*) => {$(
        #[allow(unused_variables, reason = "the empty tuple needs none of them")]
        impl<$($ty: Give<Interface>),*> Arguments for ($($ty,)*) {
            type Given = [Value; $count];

            fn describe(description: &mut Description) {
                $($ty::describe(description);)*
            }

            fn give(&self, arena: &mut Arena) -> Result<Self::Given, Error> {
                Ok([$(arena.give(&self.$index)?),*])
            }
        }
    )*};
}

arguments!(0: () 1: (A.0) 2: (A.0 B.1) 3: (A.0 B.1 C.2) 4: (A.0 B.1 C.2 D.3));

impl<Args: Arguments, R: Take<Interface>> Callback<'_, Args, R> {
    /// Calls it. If the program fails in it, that failure stands whatever the plugin does next, so
    /// the error should just be returned.
    pub fn call(&self, arguments: Args) -> Result<R, Error> {
        let mut arena = Arena::default();
        let values = arguments.give(&mut arena)?;
        let mut result = Value::ABSENT;
        let Host { context, call_back, .. } = *self.host;
        // SAFETY: the host lasts for the call, and the values are those of the signature.
        if unsafe { call_back(context, self.index, values.as_ref().as_ptr(), &raw mut result) } {
            // SAFETY: Seam has just given it.
            unsafe { take(&result) }
        } else {
            Err(Error::new("a callback failed"))
        }
    }
}

impl<Args: Arguments, R: Take<Interface>> Param for Callback<'_, Args, R> {
    type Held<'call> = (&'call Host, i64);
    type Lent<'held> = Callback<'held, Args, R>;

    fn describe(description: &mut Description) {
        Args::describe(description.push("("));
        R::describe(description.push(")"));
    }

    fn hold<'call>(argument: Argument<'call>) -> Result<Self::Held<'call>, Error> {
        Ok((argument.host, argument.value.number))
    }

    fn lend<'held>(&mut (host, index): &'held mut Self::Held<'_>) -> Self::Lent<'held> {
        Callback { host, index, signature: PhantomData }
    }
}
