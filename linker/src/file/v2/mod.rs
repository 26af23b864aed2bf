//! Version 2 of the object format. **These types never change.**
//!
//! It is version 1, followed by what version 1 cannot say.

mod code;
pub mod native;
#[cfg(test)]
mod tests;
mod types;

use serde::{Deserialize, Serialize};

use super::v1;
pub use code::{Amendment, Bitwise, FloatArith, Instr};
pub use types::{Need, Param, Type};

/// The whole body of a file. No byte may follow it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Contents {
    /// The libraries, sources, tables and modules.
    pub base: v1::Contents,
    /// The imports of unchecked code, which are behind a guard. `base` has each as a typed import.
    pub guarded_imports: Vec<DefinitionId>,
    /// Those of one source are in the order of its `use`s.
    pub relations: Vec<Relation>,
    /// One for each [`v1::Type::Param`] in the table of `base`, in order. It takes that place.
    pub types: Vec<Type>,
    pub amendments: Vec<Amendment>,
    pub natives: Vec<native::SystemFunction>,
}

/// A Švejk or RSP1 source uses another in the same language.
#[derive(Debug, Serialize, Deserialize)]
pub struct Relation {
    pub user: v1::FileId,
    pub used: v1::FileId,
}

/// One definition of one module.
#[derive(Debug, Serialize, Deserialize)]
pub struct DefinitionId {
    /// An entry of [`v1::Contents::modules`].
    pub module: u32,
    /// An entry of [`v1::Object::definitions`].
    pub definition: u32,
}
