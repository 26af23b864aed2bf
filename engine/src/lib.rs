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
//! [`Value`] lists the types that can cross. An [`Engine`] stays on the thread that built it, and
//! shares nothing with any other.

mod compile;
mod confinement;
#[warn(missing_docs)]
mod embed;
mod interactive;
mod interface;
#[doc(hidden)]
pub mod internal;
mod libraries;
mod load;
mod native;
mod objects;
mod print;
#[cfg(test)]
mod properties;
mod report;
mod run;
mod sources;
mod step;
mod storage;

pub use embed::builder::Builder;
pub use embed::error::{Error, ErrorKind};
pub use embed::host::{Effect, HostFunction, HostResult};
pub use embed::values::{Argument, Arguments, Value};
pub use embed::{Engine, Function, Interrupter};
