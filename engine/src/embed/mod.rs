//! The public API.

pub mod builder;
mod capture;
pub mod engine;
pub mod error;
pub mod host;
pub mod values;
