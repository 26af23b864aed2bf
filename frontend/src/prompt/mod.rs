//! Where the front ends meet a prompt.
//!
//! No state is kept here. A unit asks about earlier entries through [`Earlier`], and its emission
//! gives the [`Additions`] that the prompt is to make. Within a language, the files named `prompt`
//! have what is particular to entries.

mod additions;
mod earlier;
mod reading;
mod recall;
mod record;
mod store;

pub use additions::{Additions, Key, Note, Step, Typedef, Variable};
pub use earlier::{Earlier, History, Local};
pub use reading::{Class, Lexeme, Prompt, Reading};
pub(crate) use reading::{scan, show_linking_type};
pub(crate) use record::with_type;
pub(crate) use store::Store;
pub use store::Stores;
