//! A generated program, as text.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Language {
    FunLang,
    C0,
    C1,
    StackLang,
    Svejk,
    Rsp1,
    Stal,
}

impl Language {
    pub const ALL: [Self; 7] =
        [Self::FunLang, Self::C0, Self::C1, Self::StackLang, Self::Svejk, Self::Rsp1, Self::Stal];

    pub fn extension(self) -> &'static str {
        ["fun", "c0", "c1", "stack", "svejk", "rsp", "tal"][self as usize]
    }

    pub fn is_c(self) -> bool {
        matches!(self, Self::C0 | Self::C1)
    }
}

pub struct Item {
    pub text: String,
    /// The prompt has no need of most imports, nor of an entry point.
    pub is_entry: bool,
}

pub struct Module {
    pub file: String,
    pub language: Language,
    pub items: Vec<Item>,
    /// The manual gives it another meaning when it is typed, so the prompt must load it.
    pub must_be_loaded: bool,
}

impl Module {
    pub fn new(name: &str, language: Language) -> Self {
        let file = format!("{name}.{}", language.extension());
        Self { file, language, items: Vec::new(), must_be_loaded: false }
    }

    pub fn add(&mut self, text: impl Into<String>) {
        self.items.push(Item { text: text.into(), is_entry: true });
    }

    pub fn add_to_file_only(&mut self, text: impl Into<String>) {
        self.items.push(Item { text: text.into(), is_entry: false });
    }

    pub fn text(&self) -> String {
        self.items.iter().flat_map(|item| [&item.text, "\n"]).collect()
    }
}

/// One language's code calling another's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Crossing {
    pub caller: Language,
    pub callee: Language,
}

impl Display for Crossing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?} calls {:?}", self.caller, self.callee)
    }
}

pub struct Program {
    /// Each needs only those before it. Running the program is calling FunLang's `drive()`.
    pub modules: Vec<Module>,
    pub crossings: BTreeSet<Crossing>,
    /// What it has in it that is worth counting.
    pub features: BTreeSet<&'static str>,
    /// Whether it claims less effect than there is, somewhere.
    pub is_optimistic: bool,
}

impl Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for module in &self.modules {
            write!(out, "=== {}\n{}", module.file, module.text())?;
        }
        Ok(())
    }
}
