//! The public API.

pub mod builder;
pub mod caller;
mod capture;
mod compiled;
pub mod context;
pub mod effects;
pub mod engine;
pub mod error;
pub mod functions;
mod host_module;
pub mod kept;
pub mod object;
pub mod program;
pub mod store;
pub mod values;
