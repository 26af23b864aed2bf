//! The Rust types that cross. The public traits are names for private ones, so that nothing
//! outside can call their methods.

use seam_bytecode::Failure;
use seam_stackvm::{Held, Scope};
use seam_values::{Description, Give, Take};

use super::store::Vm;

/// A type that can cross in either direction.
///
/// These are copied:
///
/// | Rust | Linking type | C0 |
/// | --- | --- | --- |
/// | `()` | `unit` | `void` |
/// | `bool` | `bool` | `bool` |
/// | `i8` to `i64`, `u8` to `u64`, `isize`, `usize` | `int` | `int` |
/// | `f64`, `f32` | `float` | |
/// | `char` | `char` | `char` |
/// | `String` | `string` | `string` |
/// | `Vec<u8>` | `bytes` | |
/// | `Vec<i32>` | `array int` | `int[]` |
/// | any other `Vec<T>` | `list[T]` | |
/// | `BTreeMap<K, V>`, `HashMap<K, V>` | `map[K, V]` | |
/// | `(A, B)`, and up to four | `A * B`, or a record of those fields | |
/// | `Option<T>` | `option[T]`, which is `unit + T` | |
/// | `Box<T>` | that of `T` | |
/// | a type with [`#[derive(Data)]`](crate::Data) | a record or a variant | |
///
/// These are shared: [`Closure`](crate::Closure), [`Reference`](crate::Reference),
/// [`Handle`](crate::Handle) and [`Object`](crate::Object).
///
/// A value that the other side cannot hold is an [`Arithmetic`](crate::ErrorKind::Arithmetic)
/// failure: a number out of range, a `char` beyond ASCII, or a string with a NUL or bad UTF-8.
pub trait Value: Argument + Take<Vm> {}
impl<T: Take<Vm>> Value for T {}

/// A type that can be given to a program: any [`Value`], a reference to one, `&str` or a slice.
pub trait Argument: Give<Vm> {}
impl<T: Give<Vm>> Argument for T {}

/// A tuple of up to eight [`Argument`]s, such as `()`, `(1,)` or `(1, "two")`.
#[diagnostic::on_unimplemented(
    note = "the arguments are a tuple, even if there is one: write `(x,)`"
)]
pub trait Arguments: GiveAll {}
impl<T: GiveAll> Arguments for T {}

/// The [`Arguments`] `A`, of which any may be borrowed: `&T` for `T`, `&str` for `String`, or a
/// slice for a `Vec`.
pub trait ArgumentsFor<A>: Arguments + StandAllFor<A> {}
impl<A, T: GiveAll + StandAllFor<A>> ArgumentsFor<A> for T {}

#[diagnostic::on_unimplemented(
    note = "the arguments are a tuple, even if there is one: write `(x,)`"
)]
pub trait GiveAll {
    type Given: AsRef<[Held]>;

    fn describe_all(description: &mut Description);
    fn give_all(&self, scope: &mut Scope) -> Result<Self::Given, Failure>;
}

/// A type that has the linking type of `T`.
pub trait StandFor<T> {}
impl<T> StandFor<T> for T {}
impl<T> StandFor<T> for &T {}
impl StandFor<String> for &str {}
impl<T> StandFor<Vec<T>> for &[T] {}

pub trait StandAllFor<A> {}

/// Describes a function. The effect is left for the caller to supply.
pub(super) fn describe_function<A: GiveAll, R: Give<Vm>>(description: &mut Description) {
    A::describe_all(description.push("("));
    R::describe(description.push(")"));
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
        impl<$($ty: Give<Vm>),*> GiveAll for ($($ty,)*) {
            type Given = [Held; $arity];

            fn describe_all(description: &mut Description) {
                $($ty::describe(description);)*
            }

            #[inline]
            fn give_all(&self, scope: &mut Scope) -> Result<Self::Given, Failure> {
                Ok([$(self.$index.give(scope)?),*])
            }
        }
    };
}

for_each_arity!(arguments);

macro_rules! stand_all_for {
    ($(($($given:ident $wanted:ident),*))*) => {$(
        impl<$($given: StandFor<$wanted>, $wanted),*> StandAllFor<($($wanted,)*)> for ($($given,)*) {}
    )*};
}

stand_all_for! {
    ()
    (A S)
    (A S, B T)
    (A S, B T, C U)
    (A S, B T, C U, D V)
    (A S, B T, C U, D V, E W)
    (A S, B T, C U, D V, E W, F X)
    (A S, B T, C U, D V, E W, F X, G Y)
    (A S, B T, C U, D V, E W, F X, G Y, H Z)
}
