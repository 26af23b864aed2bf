//! Numbers, truth, characters and strings.

use crate::{Description, Give, Made, Store, Take};

macro_rules! integers {
    ($($ty:ty $(, as $letter:literal by $give_all:ident and $take_all:ident)?;)*) => {$(
        impl<S: Store> Give<S> for $ty {
            fn describe(description: &mut Description) {
                description.push("i");
            }

            #[inline]
            fn give(&self, cx: &mut S::Context<'_>) -> Made<S> {
                S::int(cx, *self as i128)
            }

            $(
                fn describe_slice(description: &mut Description) {
                    description.push($letter);
                }

                fn give_slice(items: &[Self], cx: &mut S::Context<'_>) -> Made<S> {
                    S::$give_all(cx, items)
                }
            )?
        }

        impl<S: Store> Take<S> for $ty {
            #[inline]
            fn take(cx: &mut S::Context<'_>, value: S::Value) -> Result<Self, S::Error> {
                let n = S::as_int(cx, value)?;
                Self::try_from(n).map_err(|_| does_not_fit::<S>(n, stringify!($ty)))
            }

            $(
                fn take_vec(cx: &mut S::Context<'_>, value: S::Value) -> Result<Vec<Self>, S::Error> {
                    S::$take_all(cx, value)
                }
            )?
        }
    )*};
}

integers! {
    i8; i16; i64; isize; u16; u32; u64; usize;
    i32, as "a" by ints and as_ints;
    u8, as "y" by bytes and as_bytes;
}

#[cold]
fn does_not_fit<S: Store>(n: i64, ty: &str) -> S::Error {
    S::out_of_range(format!("{n} does not fit in `{ty}`"))
}

fn ascii<S: Store>(code: i64) -> Result<u8, S::Error> {
    let byte = u8::try_from(code).ok().filter(u8::is_ascii);
    byte.ok_or_else(|| S::out_of_range(format!("the character {code} is not ASCII")))
}

macro_rules! scalars {
    ($($ty:ty: $letter:literal, |$own:ident, $cx:ident| $give:expr $(, |$value:ident| $take:expr)?;)*) => {$(
        impl<S: Store> Give<S> for $ty {
            fn describe(description: &mut Description) {
                description.push($letter);
            }

            #[inline]
            fn give(&self, $cx: &mut S::Context<'_>) -> Made<S> {
                let $own = self;
                $give
            }
        }

        $(impl<S: Store> Take<S> for $ty {
            #[inline]
            fn take($cx: &mut S::Context<'_>, $value: S::Value) -> Result<Self, S::Error> {
                $take
            }
        })?
    )*};
}

scalars! {
    (): "u", |_unit, cx| S::int(cx, 0), |value| S::as_int(cx, value).map(drop);
    bool: "b", |truth, cx| S::truth(cx, *truth), |value| S::as_truth(cx, value);
    f64: "f", |x, cx| S::float(cx, *x), |value| S::as_float(cx, value);
    f32: "f", |x, cx| S::float(cx, (*x).into()), |value| Ok(S::as_float(cx, value)? as f32);
    char: "c", |letter, cx| S::int(cx, ascii::<S>(*letter as i64)?.into()),
        |value| ascii::<S>(S::as_int(cx, value)?).map(char::from);
    str: "s", |text, cx| S::text(cx, text);
    String: "s", |text, cx| S::text(cx, text), |value| {
        let text = String::from_utf8(S::as_text(cx, value)?);
        text.map_err(|_| S::out_of_range("the string is not UTF-8".into()))
    };
}
