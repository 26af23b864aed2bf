//! How Rust values cross into a program and back. **Internal:** this API changes without notice.
//!
//! A host reaches a program's values directly, and a plugin through a C interface. Each of those is
//! a [`Store`]. The conversions are written once, here, in terms of it.

mod collections;
mod describe;
mod scalars;

pub use describe::Description;

/// Where a program's values are, and how they are made and taken apart.
pub trait Store: Sized {
    /// What is at hand during one call.
    type Context<'c>;
    /// A value that lasts for as long as the context does.
    type Value: Copy;
    type Error;

    fn out_of_range(message: String) -> Self::Error;

    fn int(cx: &mut Self::Context<'_>, n: i128) -> Made<Self>;
    fn truth(cx: &mut Self::Context<'_>, truth: bool) -> Made<Self>;
    fn float(cx: &mut Self::Context<'_>, x: f64) -> Made<Self>;
    fn text(cx: &mut Self::Context<'_>, text: &str) -> Made<Self>;
    fn bytes(cx: &mut Self::Context<'_>, bytes: &[u8]) -> Made<Self>;
    fn ints(cx: &mut Self::Context<'_>, ints: &[i32]) -> Made<Self>;
    /// A tuple or a record. One of no parts is unit, and one of a single part is that part.
    fn product(cx: &mut Self::Context<'_>, parts: &[Self::Value]) -> Made<Self>;
    fn case(
        cx: &mut Self::Context<'_>,
        case: usize,
        cases: usize,
        payload: Self::Value,
    ) -> Made<Self>;
    fn optional(cx: &mut Self::Context<'_>, present: Option<Self::Value>) -> Made<Self>;
    fn list<T: Give<Self>>(cx: &mut Self::Context<'_>, items: &[T]) -> Made<Self>;
    /// The entries may come in any order.
    fn map<'e, K: Give<Self> + 'e, V: Give<Self> + 'e>(
        cx: &mut Self::Context<'_>,
        entries: impl Iterator<Item = (&'e K, &'e V)>,
    ) -> Made<Self>;

    fn as_int(cx: &mut Self::Context<'_>, value: Self::Value) -> Result<i64, Self::Error>;
    fn as_truth(cx: &mut Self::Context<'_>, value: Self::Value) -> Result<bool, Self::Error>;
    fn as_float(cx: &mut Self::Context<'_>, value: Self::Value) -> Result<f64, Self::Error>;
    fn as_text(cx: &mut Self::Context<'_>, value: Self::Value) -> Result<Vec<u8>, Self::Error>;
    fn as_bytes(cx: &mut Self::Context<'_>, value: Self::Value) -> Result<Vec<u8>, Self::Error>;
    fn as_ints(cx: &mut Self::Context<'_>, value: Self::Value) -> Result<Vec<i32>, Self::Error>;
    fn as_product<const N: usize>(
        cx: &mut Self::Context<'_>,
        value: Self::Value,
    ) -> Result<[Self::Value; N], Self::Error>;
    /// The number that it gives is below `cases`.
    fn as_case(
        cx: &mut Self::Context<'_>,
        value: Self::Value,
        cases: usize,
    ) -> Result<(usize, Self::Value), Self::Error>;
    fn as_optional(
        cx: &mut Self::Context<'_>,
        value: Self::Value,
    ) -> Result<Option<Self::Value>, Self::Error>;
    fn as_list<T: Take<Self>>(
        cx: &mut Self::Context<'_>,
        value: Self::Value,
    ) -> Result<Vec<T>, Self::Error>;
    fn as_map<K: Take<Self>, V: Take<Self>>(
        cx: &mut Self::Context<'_>,
        value: Self::Value,
    ) -> Result<Vec<(K, V)>, Self::Error>;

    /// Takes a `T` that is part of a type which may be recursive, so that the store can set limits.
    fn take_nested<T>(
        cx: &mut Self::Context<'_>,
        take: impl FnOnce(&mut Self::Context<'_>) -> Result<T, Self::Error>,
    ) -> Result<T, Self::Error>;

    /// Likewise, for giving one.
    fn give_nested(
        cx: &mut Self::Context<'_>,
        give: impl FnOnce(&mut Self::Context<'_>) -> Made<Self>,
    ) -> Made<Self>;
}

pub type Made<S> = Result<<S as Store>::Value, <S as Store>::Error>;

/// A type that can go into a program.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot cross into a Seam program",
    note = "for a struct or an enum of your own, add `#[derive(Data)]`",
    note = "of the standard collections, only `Vec`, slices, `BTreeMap` and `HashMap` cross"
)]
pub trait Give<S: Store> {
    /// Adds its linking type.
    fn describe(description: &mut Description);
    fn give(&self, cx: &mut S::Context<'_>) -> Made<S>;

    /// A slice is a list, unless its items have a form of their own for that.
    fn describe_slice(description: &mut Description) {
        Self::describe(description.push("["));
    }

    fn give_slice(items: &[Self], cx: &mut S::Context<'_>) -> Made<S>
    where
        Self: Sized,
    {
        S::list(cx, items)
    }
}

/// A type that can also come out of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot come out of a Seam program",
    note = "it must own its contents, as `String` and `Vec<T>` do"
)]
pub trait Take<S: Store>: Give<S> + Sized {
    fn take(cx: &mut S::Context<'_>, value: S::Value) -> Result<Self, S::Error>;

    fn take_vec(cx: &mut S::Context<'_>, value: S::Value) -> Result<Vec<Self>, S::Error> {
        S::as_list(cx, value)
    }
}
