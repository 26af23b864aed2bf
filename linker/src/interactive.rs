//! What a prompt or a debugger needs beyond an ordinary link.

use std::any::Any;
use std::rc::Rc;

use seam_base::Span;
use seam_bytecode::{FunctionId, LayoutId, Seen};

use crate::types::Opaque;
use crate::{Effect, Export, TypeExport, Types};

/// The part of an object that only a prompt sees.
#[derive(Clone, Debug, Default)]
pub struct Interactive {
    /// Definitions that later entries can use, and the modules linked with this one cannot.
    pub private: Vec<Export>,
    pub private_types: Vec<TypeExport>,
    pub typedefs: Vec<(String, LayoutId, Span)>,
    /// What to run and show, in order, once the globals are set.
    pub steps: Vec<Step>,
    pub notes: Vec<(String, Note)>,
    /// The type of the last step's value, if it is not a linking type or a layout.
    pub result_type: Option<String>,
}

/// What a name means in a language whose types say more than linking types can.
#[derive(Clone, Debug)]
pub struct Note {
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
    pub variables: Vec<PromptVariable>,
}

/// A C0 variable at the prompt. It is a cell, which the function `&NAME` gives a pointer to.
#[derive(Clone, Debug)]
pub struct PromptVariable {
    pub name: String,
    pub span: Span,
    pub layout: LayoutId,
    pub is_assigned: bool,
}

/// A function that a machine has loaded.
#[derive(Clone, Copy, Debug)]
pub struct Callee {
    pub function: FunctionId,
    /// What was inferred for it, if its language declares no effects.
    pub effect: Effect,
    pub is_bytecode: bool,
}

#[derive(Clone, Debug)]
pub struct LoadedExport {
    pub export: Export,
    pub callee: Callee,
}

/// What is left of an object once it is linked.
#[derive(Debug)]
pub struct LinkedModule {
    pub library: Option<String>,
    /// The private ones come first.
    pub exports: Vec<LoadedExport>,
    pub types: Vec<TypeExport>,
    pub structs: Vec<crate::StructDefinition>,
    pub typedefs: Vec<(String, LayoutId, Span)>,
    pub steps: Vec<Step>,
    pub notes: Vec<(String, Note)>,
}

/// How much has been linked before, for the same machine.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub(crate) functions: u32,
    pub(crate) plans: u32,
    pub(crate) globals: u32,
    pub(crate) opaque: Opaque,
}

impl Progress {
    /// The structs that C never defines, and that hold a value of another language.
    pub fn boxed(&self, types: &Types) -> Vec<LayoutId> {
        self.opaque.keys().filter_map(|&pointer| types.layouts.target(pointer)).collect()
    }
}
