//! Write a plugin for Seam in ordinary, safe Rust.
//!
//! A plugin is a crate with `crate-type = ["cdylib"]`. Built as `libNAME.so` and put on the `-L`
//! path, it serves both `use <NAME>` in FunLang and `#use <NAME>` in C0.
//!
//! ```
//! struct Tally(i64);
//!
//! fn tally_new() -> Tally {
//!     Tally(0)
//! }
//!
//! fn tally_add(tally: &mut Tally, text: &str) -> Result<i64, std::num::ParseIntError> {
//!     tally.0 += text.parse::<i64>()?;
//!     Ok(tally.0)
//! }
//!
//! fn shout(text: &str) -> String {
//!     text.to_uppercase()
//! }
//!
//! seam_plugin::plugin! {
//!     type tally = Tally;
//!     state fn tally_new;
//!     state fn tally_add;
//!     pure fn shout;
//! }
//! ```
//!
//! | Rust | Linking type |
//! | --- | --- |
//! | `()`, `bool`, `char` | `unit`, `bool`, `char` |
//! | `i8` to `i64`, `u8` to `u64`, `isize`, `usize` | `int` |
//! | `f64`, `f32` | `float` |
//! | `String`, `&str` | `string` |
//! | `Vec<u8>`, `Vec<i32>` | `bytes`, `array int` |
//! | any other `Vec<T>` | `list[T]` |
//! | `BTreeMap<K, V>`, `HashMap<K, V>` | `map[K, V]` |
//! | `(A, B)`, and up to four | `A * B` |
//! | `Option<T>` | `unit + T`, which is `option[T]` |
//! | a type with [`#[derive(Data)]`](Data) | a record or a variant |
//!
//! All of those are copied. A parameter can also be a slice in place of a `Vec`. These can be a
//! parameter or a result, or be in an `Option` that is one:
//!
//! | Rust | Linking type | As a parameter | As a result |
//! | --- | --- | --- | --- |
//! | a resource `T`, from `type NAME = T;` | an abstract type | as `&T` or `&mut T` | yes |
//! | [`Callback`] | a `-[state]->` function | yes | |
//! | `Result<T, E>` | that of `T`; see [`Error`] | | yes |
//!
//! A function has at most eight parameters. A panic in it becomes an `ASSERT` failure. A resource is
//! dropped when the program frees it, when it is collected, or when the program ends.

pub mod abi;
mod callback;
mod error;
#[doc(hidden)]
pub mod internal;
#[doc(hidden)]
mod store;
#[doc(hidden)]
mod values;

pub use callback::Callback;
pub use error::Error;
/// Lets a struct cross as a record, or an enum as a variant. The plugin offers it to programs as a
/// type, whose name is the Rust one in `snake_case`.
///
/// ```
/// #[derive(seam_plugin::Data)]
/// enum Shape {
///     Circle(f64),
///     Rectangle(f64, f64),
/// }
///
/// fn squares(sides: Vec<f64>) -> Vec<Shape> {
///     sides.into_iter().map(|side| Shape::Rectangle(side, side)).collect()
/// }
/// # seam_plugin::plugin! { pure fn squares; }
/// ```
pub use seam_derive::PluginData as Data;

/// Declares a plugin's resources, and its functions with their effects: `pure`, `state`, `exn` or
/// `io`. Seam takes the effects on trust. The [crate's own page](crate) has an example.
#[macro_export]
macro_rules! plugin {
    ($($first:ident $second:ident $($name:ident)? $(= $resource:ty)?;)*) => {
        $($crate::plugin!(@resource $first $second $(= $resource)?);)*

        #[unsafe(no_mangle)]
        extern "C" fn seam_plugin_abi_version() -> u32 {
            $crate::abi::VERSION
        }

        #[unsafe(no_mangle)]
        extern "C" fn seam_plugin() -> $crate::abi::Slice<$crate::abi::Function> {
            static TABLE: $crate::internal::Table = $crate::internal::Table::new();
            TABLE.get(|table| {
                $($crate::plugin!(@function table $first $second $($name)?);)*
            })
        }
    };
    (@resource type $name:ident = $resource:ty) => {
        impl $crate::internal::Resource for $resource {
            const NAME: &str = stringify!($name);
        }
    };
    (@resource $effect:ident fn) => {};
    (@function $table:ident type $name:ident) => {};
    (@function $table:ident $effect:ident fn $name:ident) => {
        $table.add(stringify!($name), $crate::internal::Effect::$effect, $name)
    };
}
