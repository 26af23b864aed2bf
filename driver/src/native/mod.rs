//! Finds native libraries, and gives code to the functions that are declared to be in them.

pub(crate) mod c0;
pub(crate) mod code;
pub(crate) mod open;
pub(crate) mod plugin;
pub(crate) mod system;
