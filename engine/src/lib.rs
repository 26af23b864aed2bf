//! Embeds Seam in a Rust program: load FunLang, C0 or object files, give them functions of your
//! own, and call theirs.
//!
//! ```
//! use seam_engine::{Effect, Engine};
//!
//! let script = r#"
//!     import (price : (string) -> int)
//!     export def total(item: string, count: int): int { price(item) * count }
//! "#;
//! let mut engine = Engine::builder()
//!     .source("shop.fun", script)
//!     .function("price", Effect::Pure, |item: String| item.len() as i64)
//!     .fuel(10_000)
//!     .build()?;
//! assert_eq!(engine.call::<i64>("total", ("tea", 4))?, 12);
//! # Ok::<(), seam_engine::Error>(())
//! ```
//!
//! [`Value`] lists the types that can cross. An [`Engine`] stays on the thread that built it. A
//! [`Program`] is compiled once, and makes engines for any thread.

mod confinement;
#[warn(missing_docs)]
mod embed;
#[doc(hidden)]
pub mod internal;
mod natives;
mod profile;
mod run;
mod session;
mod start;
mod step;
mod storage;

pub use embed::builder::Builder;
pub use embed::caller::Caller;
pub use embed::context::Context;
pub use embed::effects;
pub use embed::engine::{Engine, Function, Interrupter};
pub use embed::error::{Error, ErrorKind, HostError};
pub use embed::functions::{Effect, HostFunction, HostResult};
pub use embed::kept::{Closure, Handle, Reference};
pub use embed::object::{Named, Object};
pub use embed::program::Program;
pub use embed::values::{Argument, Arguments, ArgumentsFor, Value};
/// Makes a struct or an enum a [`Value`].
///
/// | Rust | FunLang |
/// | --- | --- |
/// | `struct Item { name: String, price: f64 }` | `type item = {name: string, price: float}` |
/// | `enum Shape { Dot, Circle(f64) }` | `type shape = \| Dot \| Circle(float)` |
/// | the variant `Square { side: f64 }` | `\| Square({side: float})` |
/// | `struct Span(i64, i64)`, `struct Metres(f64)` | `int * int`, `float` |
///
/// The fields and the variants must have the program's names, in its order. That is checked when a
/// function is looked up, and the name of the type itself does not matter. A type can be generic or
/// recursive. One that borrows is only an [`Argument`].
///
/// ```
/// #[derive(seam_engine::Data, Debug, PartialEq)]
/// struct Point {
///     x: f64,
///     y: f64,
/// }
///
/// let source = "
///     type point = {x: float, y: float}
///     export def flip(p: point): point { {x: p.y, y: p.x} }";
/// let mut engine = seam_engine::Engine::builder().source("flip.fun", source).build()?;
/// let flipped: Point = engine.call("flip", (Point { x: 1.0, y: 2.0 },))?;
/// assert_eq!(flipped, Point { x: 2.0, y: 1.0 });
/// # Ok::<(), seam_engine::Error>(())
/// ```
pub use seam_derive::HostData as Data;
pub use seam_stackvm::Jit;

/// Makes tests of the guide's code.
#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
struct Guide;
