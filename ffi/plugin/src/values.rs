//! How each Rust type crosses. These traits are the kit's own business.

use std::cell::{Ref, RefCell, RefMut};
use std::collections::{BTreeMap, HashMap};
use std::ffi::c_void;
use std::hash::{BuildHasher, Hash};

use seam_values::{Description, Give, Take};

use crate::Error;
use crate::abi::{Dispose, Host, Kind, Value};
use crate::store::{Arena, Interface, take};

/// A type that `plugin!` has declared.
pub trait Resource: Sized + 'static {
    /// What programs call it.
    const NAME: &str;
}

/// A value that Seam has given for a parameter. It has that one's type, and lasts for `'call`.
#[derive(Clone, Copy)]
pub struct Argument<'call> {
    pub(crate) value: Value,
    pub(crate) host: &'call Host,
}

impl Argument<'_> {
    #[inline]
    pub fn copy<T: Take<Interface>>(self) -> Result<T, Error> {
        // SAFETY: it comes from Seam, and no request is made before all the arguments are held.
        unsafe { take(&self.value) }
    }
}

/// An argument is first held, which may borrow a resource, and then lent to the function.
pub trait Param {
    type Held<'call>;
    type Lent<'held>;

    /// Its part of a signature.
    fn describe(description: &mut Description);
    fn hold<'call>(argument: Argument<'call>) -> Result<Self::Held<'call>, Error>;
    fn lend<'held>(held: &'held mut Self::Held<'_>) -> Self::Lent<'held>;
}

pub trait Output {
    fn describe(description: &mut Description);
    fn finish(self, give: &dyn Fn(Value, Option<Dispose>));
}

/// Makes a type that is copied in both directions a parameter and a result. One blanket
/// implementation would overlap with those for resources.
#[doc(hidden)]
#[macro_export]
macro_rules! copied {
    ([$($generics:tt)*] $ty:ty, [$($conditions:tt)*]) => {
        const _: () = {
            use $crate::internal::derived as __kit;

            impl $($generics)* __kit::Param for $ty $($conditions)* {
                type Held<'call> = ::core::option::Option<Self>;
                type Lent<'held> = Self;

                fn describe(description: &mut __kit::Description) {
                    <Self as __kit::Give<__kit::Place>>::describe(description);
                }

                fn hold<'call>(argument: __kit::Argument<'call>) -> ::core::result::Result<Self::Held<'call>, $crate::Error> {
                    argument.copy().map(::core::option::Option::Some)
                }

                fn lend(held: &mut Self::Held<'_>) -> Self {
                    held.take().expect("it is lent once")
                }
            }

            impl $($generics)* __kit::Output for $ty $($conditions)* {
                fn describe(description: &mut __kit::Description) {
                    <Self as __kit::Give<__kit::Place>>::describe(description);
                }

                fn finish(self, give: &dyn Fn($crate::abi::Value, ::core::option::Option<$crate::abi::Dispose>)) {
                    __kit::give_copy(&self, give);
                }
            }
        };
    };
}

#[inline]
pub fn give_copy<T: Give<Interface> + ?Sized>(result: &T, give: &dyn Fn(Value, Option<Dispose>)) {
    let mut arena = Arena::default();
    match arena.give(result) {
        Ok(value) => give(value, None),
        Err(error) => give(error.as_value(), None),
    }
}

macro_rules! all_copied {
    ($($ty:ty),*) => { $(copied!([] $ty, []);)* };
}

all_copied!((), bool, char, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, f32, f64, String);
copied!([<T: Take<Interface>>] Vec<T>, []);
copied!([<K: Take<Interface> + Ord, V: Take<Interface>>] BTreeMap<K, V>, []);
copied!([<K: Take<Interface> + Eq + Hash, V: Take<Interface>, H: BuildHasher + Default>] HashMap<K, V, H>, []);
copied!([<A: Take<Interface>, B: Take<Interface>>] (A, B), []);
copied!([<A: Take<Interface>, B: Take<Interface>, C: Take<Interface>>] (A, B, C), []);
copied!([<A: Take<Interface>, B: Take<Interface>, C: Take<Interface>, D: Take<Interface>>] (A, B, C, D), []);

impl Param for &str {
    type Held<'call> = &'call str;
    type Lent<'held> = &'held str;

    fn describe(description: &mut Description) {
        description.push("s");
    }

    fn hold<'call>(argument: Argument<'call>) -> Result<Self::Held<'call>, Error> {
        // SAFETY: the argument is a string, which never changes and lasts for the call.
        let bytes = unsafe { argument.value.items() };
        str::from_utf8(bytes).map_err(|_| Error::out_of_range("the string is not UTF-8".into()))
    }

    fn lend<'held>(held: &'held mut &str) -> &'held str {
        held
    }
}

/// It is a copy, since a callback could change an array while it is borrowed.
impl<T: Take<Interface> + 'static> Param for &[T] {
    type Held<'call> = Vec<T>;
    type Lent<'held> = &'held [T];

    fn describe(description: &mut Description) {
        T::describe_slice(description);
    }

    fn hold<'call>(argument: Argument<'call>) -> Result<Self::Held<'call>, Error> {
        argument.copy()
    }

    fn lend<'held>(held: &'held mut Self::Held<'_>) -> &'held [T] {
        held
    }
}

impl Output for &'static str {
    fn describe(description: &mut Description) {
        description.push("s");
    }

    fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
        give_copy(self, give);
    }
}

impl<R: Resource> Output for R {
    fn describe(description: &mut Description) {
        description.push("<").push(R::NAME).push(">");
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

            fn describe(description: &mut Description) {
                <R as Output>::describe(description);
            }

            fn hold<'call>(argument: Argument<'call>) -> Result<Self::Held<'call>, Error> {
                // SAFETY: Seam checks a resource's type, and keeps it for the whole call.
                let cell = unsafe { &*argument.value.data.cast::<RefCell<R>>() };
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

    fn describe(description: &mut Description) {
        T::describe(description.push("?"));
    }

    fn hold<'call>(argument: Argument<'call>) -> Result<Self::Held<'call>, Error> {
        argument.value.as_present().map(|value| T::hold(Argument { value, ..argument })).transpose()
    }

    fn lend<'held>(held: &'held mut Self::Held<'_>) -> Self::Lent<'held> {
        held.as_mut().map(T::lend)
    }
}

impl<T: Output> Output for Option<T> {
    fn describe(description: &mut Description) {
        T::describe(description.push("?"));
    }

    fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
        match self {
            Some(present) => present.finish(&|value, dispose| give(value.present(), dispose)),
            None => give(Value::ABSENT, None),
        }
    }
}

impl<T: Output, E: Into<Error>> Output for Result<T, E> {
    fn describe(description: &mut Description) {
        T::describe(description);
    }

    fn finish(self, give: &dyn Fn(Value, Option<Dispose>)) {
        self.map_or_else(|error| give(error.into().as_value(), None), |value| value.finish(give));
    }
}
