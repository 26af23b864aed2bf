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
//! | Rust | Linking type | As a parameter | As a result |
//! | --- | --- | --- | --- |
//! | `()` | `unit` | | yes |
//! | `bool`, `i32`, `i64`, `String` | `bool`, `int`, `string` | yes | yes |
//! | `&str` | `string` | yes | if `'static` |
//! | `Vec<i32>` | `array int`, copied | yes | yes |
//! | a declared type `T` | an abstract type | as `&T` or `&mut T` | yes |
//! | `Option<T>` | `unit + T` | yes | yes |
//! | [`Callback`] | a `-[state]->` function | yes | |
//! | `Result<T, E>` | that of `T`; see [`Error`] | | yes |
//!
//! A function has at most eight parameters. A panic becomes an `ASSERT` failure. A resource is
//! dropped when the program frees it, when it is collected, or when the program ends.

pub mod abi;
mod callback;
mod error;
#[doc(hidden)]
pub mod internal;
mod values;

pub use callback::Callback;
pub use error::Error;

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
