//! What the front ends share.

pub(crate) mod builder;
pub(crate) mod characters;
pub(crate) mod code;
pub(crate) mod errors;
pub(crate) mod frame;
pub(crate) mod lexical;
pub(crate) mod offers;
pub(crate) mod scopes;
pub(crate) mod terms;
pub(crate) mod tokens;
pub(crate) mod uses;

pub(crate) type Fallible<T> = Result<T, seam_base::Diagnostic>;
