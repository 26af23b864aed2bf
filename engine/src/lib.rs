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

mod confinement;
#[warn(missing_docs)]
mod embed;
#[doc(hidden)]
pub mod internal;
mod natives;
mod run;
mod session;
mod start;
mod step;
mod storage;

pub use embed::builder::Builder;
pub use embed::engine::{Engine, Function, Interrupter};
pub use embed::error::{Error, ErrorKind};
pub use embed::host::{Effect, HostFunction, HostResult};
pub use embed::values::{Argument, Arguments, Value};
