//! StackLang as text.

use std::fmt::{self, Write};

use seam_base::deeper;

use super::ast::{Instruction, Operation, SIMPLE, Value};

/// Text that stops growing at a limit, since shared values can be exponentially long.
pub(super) struct Line {
    text: String,
    limit: usize,
    /// Whether thunks and locations are shown as in a program's result, rather than in full.
    is_result: bool,
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.text.len() > self.limit {
            return Err(fmt::Error);
        }
        self.text.push_str(text);
        Ok(())
    }
}

impl Line {
    pub fn of(
        limit: usize,
        is_result: bool,
        write: impl FnOnce(&mut Self) -> fmt::Result,
    ) -> String {
        let mut line = Self { text: String::new(), limit, is_result };
        let ending = if write(&mut line).is_ok() { "" } else { "…" };
        line.text + ending
    }

    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T) -> fmt::Result,
    ) -> fmt::Result {
        items.into_iter().enumerate().try_for_each(|(index, item)| {
            self.write_str(if index == 0 { "" } else { separator })?;
            deeper(|| write(self, item))
        })
    }

    pub fn value(&mut self, value: &Value) -> fmt::Result {
        match *value {
            Value::Int(n) => write!(self, "{n}"),
            Value::Variable(binder) => self.write_str(binder.name),
            Value::Import(_) => unreachable!("the small-step machine takes no imports"),
            Value::Closed(value) => self.value(value),
            Value::Thunk(_) if self.is_result => self.write_str("<thunk>"),
            Value::Thunk(body) => self.body("thunk ", body),
            Value::Location(_) if self.is_result => self.write_str("<loc>"),
            Value::Location(number) => write!(self, "ℓ{number}"),
            Value::Array(elements) => {
                self.write_char('[')?;
                self.list(elements, ", ", Self::value)?;
                self.write_char(']')
            }
        }
    }

    fn body(&mut self, prefix: &str, body: &[Instruction]) -> fmt::Result {
        write!(self, "{prefix}(")?;
        self.list(body, "; ", Self::instruction)?;
        self.write_char(')')
    }

    pub fn instruction(&mut self, instruction: &Instruction) -> fmt::Result {
        match instruction.operation {
            Operation::Push(value) => self.write_str("push ").and_then(|()| self.value(&value)),
            Operation::If0(zero, other) => {
                self.body("if0 ", zero).and_then(|()| self.body(" ", other))
            }
            Operation::Lam(binder, body) => self.body(&format!("lam {}.", binder.name), body),
            Operation::Shift(binder, body) => self.body(&format!("shift {} ", binder.name), body),
            Operation::Fail(code) => write!(self, "fail {code}"),
            Operation::Simple(simple) => SIMPLE
                .iter()
                .filter(|entry| entry.1 == simple)
                .try_for_each(|entry| self.write_str(entry.0)),
        }
    }
}
