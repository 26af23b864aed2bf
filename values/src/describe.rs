//! Writes a Rust type's linking type as text. `seam_plugin::abi::Function` has the grammar.

/// Beyond this, a type that has no name of its own must contain itself.
const MAX_UNNAMED_DEPTH: usize = 100;

#[derive(Default)]
pub struct Description {
    text: String,
    /// What tells apart each type that has been declared so far.
    declared: Vec<&'static str>,
    unnamed_depth: usize,
}

impl Description {
    /// The text that `describe` writes.
    pub fn of(describe: impl FnOnce(&mut Self)) -> String {
        let mut description = Self::default();
        describe(&mut description);
        description.text
    }

    pub fn push(&mut self, text: &str) -> &mut Self {
        self.text += text;
        self
    }

    /// Declares `T` the first time that it is met, and refers to that afterwards.
    pub fn declare<T: ?Sized>(&mut self, name: &str, body: impl FnOnce(&mut Self)) {
        let identity = std::any::type_name::<T>();
        match self.declared.iter().position(|&known| known == identity) {
            Some(number) => _ = self.push(&format!("#{number};")),
            None => {
                self.declared.push(identity);
                body(self.push("=").push(name).push(":"));
            }
        }
    }

    /// Describes a type that is only another name for its parts.
    pub fn unnamed(&mut self, parts: impl FnOnce(&mut Self)) {
        if self.unnamed_depth == MAX_UNNAMED_DEPTH {
            // No type starts with this, so the whole description is refused.
            self.push("\0");
            return;
        }
        self.unnamed_depth += 1;
        parts(self);
        self.unnamed_depth -= 1;
    }
}
