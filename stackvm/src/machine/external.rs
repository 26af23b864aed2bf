//! The functions of a program that are not bytecode.

use std::sync::Arc;

use seam_bytecode::{Body, Function, FunctionId};

use super::{Foreign, LoadError, Machine, NativeFn};

/// What an [`ExternalId`](seam_bytecode::ExternalId) stands for.
#[derive(Clone, Debug)]
pub enum External {
    /// It only reads its arguments and describes its result, which makes it the cheaper to call.
    Native(NativeFn),
    /// It can hold values, and call back into the program.
    Foreign(Arc<dyn Foreign>),
}

/// Checks that `externals` has code for each of `functions` that needs it. Says whether any of
/// that code may put addresses of its own where the program keeps pointers.
pub(super) fn shares_memory(
    functions: &[Function],
    externals: &[External],
) -> Result<bool, LoadError> {
    let mut is_shared = false;
    for function in functions {
        let Body::External(id) = function.body else { continue };
        match externals.get(id.index()) {
            Some(External::Native(_)) => {}
            Some(External::Foreign(foreign)) => is_shared |= foreign.shares_memory(),
            None => return Err(LoadError::NoCode(function.name.clone())),
        }
    }
    Ok(is_shared)
}

impl Machine {
    #[inline]
    pub(super) fn external(&self, function: FunctionId) -> &External {
        match self.program.functions[function.index()].body {
            Body::External(id) => &self.externals[id.index()],
            Body::Code(_) => unreachable!("bytecode is called by a handler"),
        }
    }
}
