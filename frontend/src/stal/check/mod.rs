//! The typing rules of Figures 10 to 12, which turn a program into a checked tree.
//!
//! The rules follow the syntax, and each block states its type, so a block is checked in one walk
//! from its first instruction to its last. Checking stops at the first error.

mod bools;
mod convention;
mod instructions;
mod items;
mod operands;
mod prompt;
mod registers;
mod stack;
mod type_syntax;

use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};
use seam_linker::{TypeId, Types};

use self::registers::RegisterFile;
use self::type_syntax::Sorted;
use super::ast::Program;
use super::prompt::SharedTerms;
use super::tree::{Abbreviation, LabelId, Module};
use super::types::{Node, RegisterType};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::offers::Offers;
use crate::common::scopes::Scopes;
use crate::common::terms::{Term, Terms};
use crate::unit::Unit;

/// Gives the checked tree, and the error at which the checking stopped, if there is one.
pub(super) fn check<'a>(
    program: &Program<'a>,
    unit: Unit<'a>,
    arena: &'a Arena,
    types: &mut Types,
) -> (Module<'a>, Vec<Diagnostic>) {
    let terms = SharedTerms::of(&unit);
    let mut checker = Checker {
        module: Module::new(unit, terms.clone()),
        arena,
        offers: Offers::plain(&unit),
        types,
        terms: &mut terms.edit(),
        variables: Scopes::default(),
        abbreviations: FxHashMap::default(),
        labels: FxHashMap::default(),
        registers: RegisterFile::default(),
        linking_types: FxHashMap::default(),
        erased: FxHashMap::default(),
    };
    let errors = match checker.program(program) {
        Ok(()) => Vec::new(),
        Err(error) => vec![error],
    };
    (checker.module, errors)
}

struct Checker<'a, 'c> {
    /// As much as has been checked.
    module: Module<'a>,
    arena: &'a Arena,
    offers: Offers<'a>,
    types: &'c mut Types,
    terms: &'c mut Terms<Node>,
    /// The type variables that are in scope.
    variables: Scopes<'a, Sorted>,
    abbreviations: FxHashMap<&'a str, Abbreviation<'a>>,
    labels: FxHashMap<&'a str, LabelId>,
    /// As they are at the instruction that is being checked.
    registers: RegisterFile,
    /// Those of the tuples met so far, since tuples that share parts can be exponentially large.
    linking_types: FxHashMap<Term, TypeId>,
    /// What the types that have been compared are with `int` for `bool`, for the same reason.
    erased: FxHashMap<Term, Term>,
}

impl Checker<'_, '_> {
    fn require(&mut self, wanted: Term, found: Term, span: Span) -> Fallible<()> {
        if self.are_equivalent(wanted, found) {
            return Ok(());
        }
        Err(self.expected(&format!("`{}`", self.terms.show(wanted)), span, found))
    }

    /// The first register that `code` needs, and that is not there at that type.
    fn first_unmet(&mut self, code: Term) -> Option<RegisterType> {
        let mut differing = Vec::new();
        for &needed in self.terms.registers_of(code) {
            if self.registers.get(needed.name) != Some(needed.ty) {
                differing.push(needed);
            }
        }
        differing.into_iter().find(|needed| {
            let found = self.registers.get(needed.name);
            !found.is_some_and(|found| self.are_equivalent(needed.ty, found))
        })
    }

    fn expected(&self, wanted: &str, span: Span, found: Term) -> Diagnostic {
        let found = self.terms.show(found);
        Diagnostic::error(span, format!("expected {wanted}, but found `{found}`"))
    }
}
