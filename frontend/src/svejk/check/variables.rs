//! Declares variables, finds them by name, and settles which of them need cells.

use std::cell::Cell;

use seam_base::Diagnostic;

use super::Checker;
use crate::common::Fallible;
use crate::common::errors::defined_twice;
use crate::svejk::ast::Name;
use crate::svejk::tree::Variable;
use crate::svejk::types::Ty;

/// The side that a new variable is on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Memory {
    /// The safe side, if its type is safe.
    OfItsType,
    /// The unsafe side whatever its type, since it refers into an unsafe variable.
    Unsafe,
}

impl Memory {
    /// For a variable that stands for `owner`, or for a part of it.
    pub fn within(owner: &Variable) -> Self {
        if owner.is_safe { Self::OfItsType } else { Self::Unsafe }
    }
}

impl<'a> Checker<'a, '_> {
    /// A variable in the current scope.
    pub(super) fn declare(
        &mut self,
        name: Name<'a>,
        ty: Ty,
        memory: Memory,
        parent: Option<&'a Variable<'a>>,
    ) -> Fallible<&'a Variable<'a>> {
        self.allow(ty, name.span)?;
        if let Some(first) = self.variables.get(name.text)
            && first.depth == self.depth
        {
            return Err(defined_twice(name, first.name.span));
        }
        let kept = self.key_if_kept(name);
        let variable = self.arena.alloc(Variable {
            name,
            number: self.new_number(),
            ty,
            is_safe: memory == Memory::OfItsType && self.structs.is_safe(ty),
            depth: self.depth,
            kept,
            parent,
            // A later entry may refer to one that is kept.
            is_stored: Cell::new(kept.is_some()),
        });
        self.variables.bind(name.text, variable);
        Ok(variable)
    }

    pub(super) fn new_number(&mut self) -> u32 {
        self.next_variable += 1;
        self.next_variable - 1
    }

    pub(super) fn variable(&mut self, name: Name<'a>) -> Fallible<&'a Variable<'a>> {
        let own = self.variables.get(name.text);
        if let Some(variable) = own.or_else(|| self.earlier_variable(name)) {
            return Ok(variable);
        }
        let message = format!("there is no variable `{}` here", name.text);
        let error = Diagnostic::error(name.span, message);
        if self.callees.contains_key(name.text) || self.offers.type_of(name, self.types)?.is_some()
        {
            Err(error.help(format!("to call it, write `{}(…)`", name.text)))
        } else if self.enclosing.is_some() {
            Err(error
                .suggest(name.text, self.variables.names())
                .help("a function sees only its own variables"))
        } else {
            Err(error.suggest(name.text, self.variables.names().chain(self.earlier_names())))
        }
    }

    /// Called last, since any call in the module can make a parameter a cell.
    pub(super) fn settle_cells(&self) {
        for function in &self.module.functions {
            for (variable, param) in function.params.iter().zip(function.signature.params) {
                if param.is_cell.get() {
                    variable.require_cells();
                }
            }
        }
        // The elements of a stored list are cells. An outer loop comes before those inside it.
        for variable in &self.loop_variables {
            if variable.parent.is_some_and(|list| list.is_stored.get()) {
                variable.require_cells();
            }
        }
    }
}
