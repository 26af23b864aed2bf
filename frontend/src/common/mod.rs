//! What the front ends share.

pub(crate) mod characters;
pub(crate) mod frame;
pub(crate) mod lexical;
pub(crate) mod tokens;

pub(crate) type Fallible<T> = Result<T, seam_linker::Diagnostic>;
