//! The types that hold other types.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

use crate::{Description, Give, Made, Store, Take};

/// These cross as what they point to.
macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<S: Store, T: Give<S> + ?Sized> Give<S> for $pointer {
            fn describe(description: &mut Description) {
                T::describe(description);
            }

            #[inline]
            fn give(&self, cx: &mut S::Context<'_>) -> Made<S> {
                T::give(self, cx)
            }
        }
    )*};
}

pointers!(&T, Box<T>);

impl<S: Store, T: Take<S>> Take<S> for Box<T> {
    fn take(cx: &mut S::Context<'_>, value: S::Value) -> Result<Self, S::Error> {
        T::take(cx, value).map(Box::new)
    }
}

impl<S: Store, T: Give<S>> Give<S> for Option<T> {
    fn describe(description: &mut Description) {
        T::describe(description.push("?"));
    }

    fn give(&self, cx: &mut S::Context<'_>) -> Made<S> {
        let present = self.as_ref().map(|present| present.give(cx)).transpose()?;
        S::optional(cx, present)
    }
}

impl<S: Store, T: Take<S>> Take<S> for Option<T> {
    fn take(cx: &mut S::Context<'_>, value: S::Value) -> Result<Self, S::Error> {
        S::as_optional(cx, value)?.map(|present| T::take(cx, present)).transpose()
    }
}

macro_rules! sequences {
    ($($sequence:ty),*) => {$(
        impl<S: Store, T: Give<S>> Give<S> for $sequence {
            fn describe(description: &mut Description) {
                T::describe_slice(description);
            }

            fn give(&self, cx: &mut S::Context<'_>) -> Made<S> {
                T::give_slice(self, cx)
            }
        }
    )*};
}

sequences!([T], Vec<T>);

impl<S: Store, T: Take<S>> Take<S> for Vec<T> {
    fn take(cx: &mut S::Context<'_>, value: S::Value) -> Result<Self, S::Error> {
        T::take_vec(cx, value)
    }
}

macro_rules! maps {
    ($($map:ty, [$($hasher:ident)?], [$($key_bound:tt)*];)*) => {$(
        impl<S: Store, K: Give<S>, V: Give<S> $(, $hasher)?> Give<S> for $map {
            fn describe(description: &mut Description) {
                K::describe(description.push("%"));
                V::describe(description);
            }

            fn give(&self, cx: &mut S::Context<'_>) -> Made<S> {
                S::map(cx, self.iter())
            }
        }

        impl<S: Store, K: Take<S> + $($key_bound)*, V: Take<S> $(, $hasher: BuildHasher + Default)?> Take<S> for $map {
            fn take(cx: &mut S::Context<'_>, value: S::Value) -> Result<Self, S::Error> {
                Ok(S::as_map::<K, V>(cx, value)?.into_iter().collect())
            }
        }
    )*};
}

maps! {
    BTreeMap<K, V>, [], [Ord];
    HashMap<K, V, H>, [H], [Eq + Hash];
}

macro_rules! tuples {
    ($(($($ty:ident $part:ident),*))*) => {$(
        impl<S: Store, $($ty: Give<S>),*> Give<S> for ($($ty,)*) {
            fn describe(description: &mut Description) {
                description.push("*");
                $($ty::describe(description);)*
                description.push(";");
            }

            fn give(&self, cx: &mut S::Context<'_>) -> Made<S> {
                let ($($part,)*) = self;
                let parts = [$($part.give(cx)?),*];
                S::product(cx, &parts)
            }
        }

        impl<S: Store, $($ty: Take<S>),*> Take<S> for ($($ty,)*) {
            fn take(cx: &mut S::Context<'_>, value: S::Value) -> Result<Self, S::Error> {
                let [$($part),*] = S::as_product(cx, value)?;
                Ok(($($ty::take(cx, $part)?,)*))
            }
        }
    )*};
}

tuples!((A a, B b) (A a, B b, C c) (A a, B b, C c, D d));
