//! The Rust types that cross. The public traits are names for private ones, so that nothing
//! outside can implement them or call their methods.

use seam_bytecode::{Failure, FailureCode, Side};
use seam_linker::{Type, TypeId, Types};
use seam_stackvm::{Held, Scope};

/// A type that can cross in either direction. It is always copied.
///
/// | Rust | Linking type | C0 |
/// | --- | --- | --- |
/// | `()` | `unit` | `void` |
/// | `bool` | `bool` | `bool` |
/// | `i64`, `i32` | `int` | `int` |
/// | `f64` | `float` | |
/// | `char` | `char` | `char` |
/// | `String` | `string` | `string` |
/// | `Vec<i32>` | `array int` | `int[]` |
/// | `(A, B)` | `A * B`, or a record of those fields | |
/// | `Option<T>` | `option[T]`, which is `unit + T` | |
///
/// A value that the other side cannot hold is an [`Arithmetic`](crate::ErrorKind::Arithmetic)
/// failure: a number out of range, a `char` beyond ASCII, or a string with a NUL or bad UTF-8.
pub trait Value: Argument + Take {}
impl<T: Argument + Take> Value for T {}

/// A type that can be given to a program: any [`Value`], `&str` or `&[i32]`.
pub trait Argument: Give {}
impl<T: Give> Argument for T {}

/// A tuple of up to eight [`Argument`]s, such as `()`, `(1,)` or `(1, "two")`.
pub trait Arguments: GiveAll {}
impl<T: GiveAll> Arguments for T {}

pub trait Give {
    fn linking_type(types: &mut Types) -> TypeId;
    fn give(&self, scope: &mut Scope) -> Result<Held, Failure>;
}

pub trait Take: Sized {
    fn take(scope: &mut Scope, held: Held) -> Result<Self, Failure>;
}

pub trait GiveAll {
    type Given: AsRef<[Held]>;

    fn linking_types(types: &mut Types) -> Vec<TypeId>;
    fn give_all(&self, scope: &mut Scope) -> Result<Self::Given, Failure>;
}

#[cold]
fn out_of_range(message: String) -> Failure {
    Failure::new(FailureCode::Arithmetic, message)
}

fn ascii(code: i64) -> Result<u8, Failure> {
    let byte = u8::try_from(code).ok().filter(u8::is_ascii);
    byte.ok_or_else(|| out_of_range(format!("the character {code} is not ASCII")))
}

macro_rules! crossing {
    ($($ty:ty: $linking:expr, |$own:ident, $scope:ident| $give:expr $(, |$held:ident| $take:expr)?;)*) => {$(
        impl Give for $ty {
            fn linking_type(types: &mut Types) -> TypeId {
                types.intern($linking)
            }

            #[inline]
            fn give(&self, $scope: &mut Scope) -> Result<Held, Failure> {
                let $own = self;
                $give
            }
        }

        $(impl Take for $ty {
            #[inline]
            fn take($scope: &mut Scope, $held: Held) -> Result<Self, Failure> {
                $take
            }
        })?
    )*};
}

crossing! {
    (): Type::Unit, |_unit, scope| scope.int(0), |held| scope.as_int(held).map(drop);
    // As in the paper, 0 is true.
    bool: Type::Bool, |truth, scope| scope.int(!*truth), |held| Ok(scope.as_int(held)? == 0);
    i64: Type::Int, |n, scope| scope.int(*n), |held| scope.as_int(held);
    i32: Type::Int, |n, scope| scope.int(*n), |held| {
        let n = scope.as_int(held)?;
        n.try_into().map_err(|_| out_of_range(format!("{n} does not fit in `i32`")))
    };
    f64: Type::Float, |x, scope| scope.float(*x), |held| scope.as_float(held);
    char: Type::Char, |letter, scope| scope.int(ascii(*letter as i64)?),
        |held| ascii(scope.as_int(held)?).map(char::from);
    &str: Type::String, |text, scope| scope.text(text.as_bytes());
    String: Type::String, |text, scope| scope.text(text.as_bytes()), |held| {
        let text = String::from_utf8(scope.as_text(held)?.into());
        text.map_err(|_| out_of_range("the string is not UTF-8".into()))
    };
    &[i32]: Type::Array(TypeId::INT), |items, scope| scope.ints(items);
    Vec<i32>: Type::Array(TypeId::INT), |items, scope| scope.ints(items), |held| scope.as_ints(held);
}

impl<A: Give, B: Give> Give for (A, B) {
    fn linking_type(types: &mut Types) -> TypeId {
        let pair = Type::Pair(A::linking_type(types), B::linking_type(types));
        types.intern(pair)
    }

    fn give(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let [first, second] = self.give_all(scope)?;
        scope.pair(first, second)
    }
}

impl<A: Take, B: Take> Take for (A, B) {
    fn take(scope: &mut Scope, held: Held) -> Result<Self, Failure> {
        let [first, second] = scope.as_pair(held)?;
        Ok((A::take(scope, first)?, B::take(scope, second)?))
    }
}

impl<T: Give> Give for Option<T> {
    fn linking_type(types: &mut Types) -> TypeId {
        let present = T::linking_type(types);
        types.optional(present)
    }

    fn give(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let present = self.as_ref().map(|present| present.give(scope)).transpose()?;
        scope.optional(present)
    }
}

impl<T: Take> Take for Option<T> {
    fn take(scope: &mut Scope, held: Held) -> Result<Self, Failure> {
        let (side, payload) = scope.as_sum(held)?;
        (side == Side::Right).then(|| T::take(scope, payload)).transpose()
    }
}

/// Calls a macro with the number, type parameters and indices of each size of tuple.
macro_rules! for_each_arity {
    ($implement:ident) => {
        $implement!(0:);
        $implement!(1: A 0);
        $implement!(2: A 0, B 1);
        $implement!(3: A 0, B 1, C 2);
        $implement!(4: A 0, B 1, C 2, D 3);
        $implement!(5: A 0, B 1, C 2, D 3, E 4);
        $implement!(6: A 0, B 1, C 2, D 3, E 4, F 5);
        $implement!(7: A 0, B 1, C 2, D 3, E 4, F 5, G 6);
        $implement!(8: A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
    };
}
pub(super) use for_each_arity;

macro_rules! arguments {
    ($arity:literal: $($ty:ident $index:tt),*) => {
        #[allow(unused_variables, reason = "the empty tuple needs none of them")]
        impl<$($ty: Give),*> GiveAll for ($($ty,)*) {
            type Given = [Held; $arity];

            fn linking_types(types: &mut Types) -> Vec<TypeId> {
                vec![$($ty::linking_type(types)),*]
            }

            #[inline]
            fn give_all(&self, scope: &mut Scope) -> Result<Self::Given, Failure> {
                Ok([$(self.$index.give(scope)?),*])
            }
        }
    };
}

for_each_arity!(arguments);
