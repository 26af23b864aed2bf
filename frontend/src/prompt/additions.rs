//! What a unit adds to a prompt, beyond what the linker learns from its object.

use std::any::Any;
use std::rc::Rc;

use seam_base::Span;
use seam_bytecode::{FunctionId, LayoutId, Seen};

/// Its functions are numbered as in the unit's object.
#[derive(Clone, Debug, Default)]
pub struct Additions {
    /// What to run and show, in order, once the globals are set.
    pub steps: Vec<Step>,
    /// The type of the last step's value, if it is not a linking type or a layout.
    pub result_type: Option<String>,
    pub typedefs: Vec<Typedef>,
    pub notes: Vec<Note>,
    pub private_notes: Vec<(Key, Rc<dyn Any>)>,
    /// The functions that later entries in the same language can call, with no conversions.
    pub lent: Vec<(Key, FunctionId)>,
}

/// Stands for something that a language keeps between entries, and that no source can name. Unlike
/// a name, it goes on meaning the same thing after a redefinition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// What is defined at this place.
    DefinedAt(Span),
    /// A kind of thing, and a language's own number for one of them.
    Numbered(&'static str, u32),
    /// Something of which a prompt has only one.
    Only(&'static str),
}

/// What a name means in a language whose types say more than linking types can.
#[derive(Clone, Debug)]
pub struct Note {
    pub name: String,
    /// Its type, as that language writes it.
    pub summary: Option<String>,
    /// Only the front end that wrote it can read it.
    pub meaning: Rc<dyn Any>,
    /// If so, the other languages keep what they have under this name.
    pub is_import: bool,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// It takes the debugger's variables.
    pub function: FunctionId,
    /// What its result is the value of, if that is worth saying.
    pub subject: Option<String>,
    /// `None` if there is nothing to show.
    pub result: Option<Seen>,
    /// Those that it declares or first assigns.
    pub variables: Vec<Variable>,
}

/// A C0 variable at the prompt.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub layout: LayoutId,
    pub is_assigned: bool,
}

impl Variable {
    /// The function that is lent under this key gives a pointer to the variable.
    pub(crate) fn cell(&self) -> Key {
        Key::DefinedAt(self.span)
    }
}

#[derive(Clone, Debug)]
pub struct Typedef {
    pub name: String,
    pub span: Span,
    pub layout: LayoutId,
}
