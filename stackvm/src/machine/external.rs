//! The functions of a program that are not bytecode.

use std::sync::Arc;

use seam_bytecode::{Body, Function, FunctionId, Kind, Program, Signature};

use super::{Foreign, LoadError, Machine, NativeFn};

/// What an [`ExternalId`](seam_bytecode::ExternalId) stands for.
#[derive(Clone, Debug)]
pub enum External {
    /// It only reads its arguments and describes its result, which makes it the cheaper to call.
    /// With a primitive, both back ends do its work themselves, and call it only to fail or to collect.
    Native(NativeFn, Option<Primitive>),
    /// It can hold values, and call back into the program.
    Foreign(Arc<dyn Foreign>),
}

/// A library function that is so small that a call would cost more than its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// `string -- word`
    TextLength,
    /// `string index -- word`
    CharAt,
    /// `string string -- word`: 1 or 0.
    TextsAreEqual,
    /// `string string -- word`: -1, 0 or 1.
    TextOrder,
    /// `string string -- string`
    JoinTexts,
    /// `word -- string`, in decimal.
    TextOfWord,
    /// `word -- word`: the same word.
    CharCode,
    /// `word -- word`: the same word, which must be from 0 to 127.
    CharOfCode,
}

impl Primitive {
    /// The primitive that `function` is, if it is declared as one must be.
    pub(crate) fn of(
        program: &Program,
        externals: &[External],
        function: FunctionId,
    ) -> Option<Self> {
        let Function { body, signature, .. } = &program.functions[function.index()];
        let Body::External(id) = body else { return None };
        let &External::Native(_, Some(primitive)) = externals.get(id.index())? else { return None };
        (*signature == primitive.signature()).then_some(primitive)
    }

    pub fn signature(self) -> Signature {
        use Kind::{Any, Word};
        let (params, result) = match self {
            Self::TextLength => (vec![Any], Word),
            Self::CharAt => (vec![Any, Word], Word),
            Self::TextsAreEqual | Self::TextOrder => (vec![Any, Any], Word),
            Self::JoinTexts => (vec![Any, Any], Any),
            Self::TextOfWord => (vec![Word], Any),
            Self::CharCode | Self::CharOfCode => (vec![Word], Word),
        };
        Signature { params, result }
    }
}

/// A C function that takes and gives only numbers, so that machine code can call it directly.
#[derive(Clone, Debug)]
pub struct ScalarFunction {
    pub address: usize,
    pub params: Vec<Scalar>,
    /// Without one, the program gets the integer 0.
    pub result: Option<Scalar>,
}

/// How C holds a value that the program has as an integer or a float.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    /// The program has 0 for true.
    Bool,
    /// The program has it from 0 to 255, whether or not C gives it a sign.
    Char,
    Signed {
        bytes: u8,
    },
    Unsigned {
        bytes: u8,
    },
    F32,
    F64,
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
            Some(External::Native(..)) => {}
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
