//! What every stage of Seam shares. **Internal:** this API changes without notice.
//!
//! Nothing here knows a language, an instruction or a file system.

mod decode;
mod diagnostic;
mod index;
pub mod limits;
mod printable;
mod source_text;
mod span;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Label, Severity, closest, count, has_errors};
pub use limits::deeper;
pub use printable::{is_unprintable, one_line, printable, shortened};
pub use source_text::{Position, SourceText};
pub use span::{FileId, Span};
