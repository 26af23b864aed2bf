//! Layouts as C would spell them, and floats, for messages and listings.

use crate::{FunctionLayout, Layout, LayoutId, Layouts};

/// A chain of typedefs can make any number of `*` and `[]`.
const MOST_SUFFIXES: usize = 64;

/// The shortest text that reads back as `x`. It never looks like an integer.
pub fn float_text(x: f64) -> String {
    if x.is_nan() { "nan".into() } else { format!("{x:?}") }
}

impl Layouts {
    /// The layout as C would spell it.
    pub fn name(&self, id: LayoutId) -> String {
        self.spell(id, |function| format!("({})", self.prototype_name(function)))
    }

    /// As in `int (bool, char[])`.
    pub fn prototype_name(&self, function: &FunctionLayout) -> String {
        // A prototype within a prototype is not spelled out, so this never recurses.
        let name = |&id: &LayoutId| self.spell(id, |_| "function".into());
        let params: Vec<String> = function.params.iter().map(name).collect();
        format!("{} ({})", name(&function.result), params.join(", "))
    }

    /// `unnamed` spells a function type that has no name of its own.
    fn spell(&self, mut id: LayoutId, unnamed: impl Fn(&FunctionLayout) -> String) -> String {
        // The outermost is found first, and written last.
        let mut suffixes = Vec::new();
        let mut name = loop {
            match self.get(id) {
                _ if suffixes.len() > MOST_SUFFIXES => break "…".to_owned(),
                Some(&Layout::Pointer(target)) => {
                    suffixes.push("*");
                    id = target;
                }
                Some(&Layout::Array(element)) => {
                    suffixes.push("[]");
                    id = element;
                }
                Some(Layout::Void) => break "void".to_owned(),
                Some(Layout::Bool) => break "bool".to_owned(),
                Some(Layout::Char) => break "char".to_owned(),
                Some(Layout::Int) => break "int".to_owned(),
                Some(Layout::Float) => break "float".to_owned(),
                Some(Layout::Text) => break "string".to_owned(),
                Some(Layout::Value) | None => break "value".to_owned(),
                Some(Layout::Struct { name, .. }) => break format!("struct {name}"),
                Some(Layout::Function(function)) => {
                    break function.name.clone().unwrap_or_else(|| unnamed(function));
                }
            }
        };
        name.extend(suffixes.into_iter().rev());
        name
    }
}
