//! What one entry at a prompt leaves for later ones. Emission notes it, and analysis recalls it.
//!
//! The name of a struct is noted as its [`StructId`](super::types::StructId).

use std::cell::RefCell;
use std::rc::Rc;

use super::tree::Param;
use super::types::{Structs, Ty};
use crate::prompt::{Key, Store};
use crate::unit::Unit;

pub(super) struct KeptFunction {
    /// That of the function itself, which takes Švejk's own values.
    pub key: Key,
    pub params: Vec<Param>,
    pub result: Ty,
}

pub(super) struct KeptVariable {
    /// That of the function that gives its address.
    pub key: Key,
    pub ty: Ty,
    pub is_safe: bool,
}

impl Store for Structs {}

/// The table that a unit adds its structs to. All that is compiled for one prompt shares one.
pub(super) fn structs_for(unit: &Unit) -> Rc<RefCell<Structs>> {
    unit.store()
}
