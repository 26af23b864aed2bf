//! Švejk's typing rules (Chapter 3). This file has the checker's state, and the order of its work.

mod crossing;
mod declarations;
mod expr;
mod functions;
mod lifetimes;
mod linking_types;
mod place;
mod prompt;
mod readings;
mod statement;
mod structs;
mod used_files;
mod variables;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_linker::Types;

use self::functions::{Callee, Enclosing};
use self::lifetimes::Lifetimes;
use self::linking_types::Correspondence;
use self::readings::{Attempt, Findings, Reading};
use self::used_files::{Exports, UsedFiles};
use super::ast::Program;
use super::prompt::structs_for;
use super::tree::{Module, Variable};
use super::types::{StructId, Structs, Ty};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::common::offers::Offers;
use crate::common::scopes::Scopes;
use crate::unit::Unit;

/// Checking stops at the first error. The tree then has the items that were checked before it. The
/// diagnostic may instead be a warning of how the file has been [read](readings).
pub(super) fn check<'a>(
    program: &Program<'a>,
    unit: Unit<'a>,
    arena: &'a Arena,
    types: &mut Types,
) -> (Module<'a>, Option<Diagnostic>) {
    let structs = structs_for(&unit);
    let mut used_files = UsedFiles::new(unit.relatives);
    let chosen = readings::choose(|reading| {
        let mut module = Module::new(unit, Rc::clone(&structs));
        let mut checker = Checker {
            unit,
            arena,
            types,
            module: &mut module,
            structs: &mut structs.borrow_mut(),
            offers: Offers::plain(&unit),
            used_files: &mut used_files,
            used_exports: None,
            reading,
            findings: Findings::default(),
            struct_names: FxHashMap::default(),
            callees: FxHashMap::default(),
            variables: Scopes::default(),
            loop_variables: Vec::new(),
            lifetimes: Lifetimes::default(),
            correspondence: Correspondence::default(),
            depth: 0,
            next_variable: 0,
            replacements: 0,
            enclosing: None,
        };
        let diagnostic = checker.program(program).err();
        let findings = checker.findings;
        Attempt { module, diagnostic, findings }
    });
    (chosen.module, chosen.diagnostic)
}

struct Checker<'a, 'c> {
    unit: Unit<'a>,
    arena: &'a Arena,
    types: &'c mut Types,
    /// What has been checked so far.
    module: &'c mut Module<'a>,
    structs: &'c mut Structs,
    offers: Offers<'a>,
    used_files: &'c mut UsedFiles<'a>,
    /// Those of the Švejk files that this one uses, once something has needed them.
    used_exports: Option<Rc<[Rc<Exports>]>>,
    reading: Reading,
    findings: Findings,
    /// Those that this module declares.
    struct_names: FxHashMap<&'a str, StructId>,
    callees: FxHashMap<&'a str, Callee<'a>>,
    variables: Scopes<'a, &'a Variable<'a>>,
    /// The variable of each `for`, in the order of the checking.
    loop_variables: Vec<&'a Variable<'a>>,
    lifetimes: Lifetimes<'a>,
    correspondence: Correspondence,
    /// How many blocks are open, not counting a function's body.
    depth: u32,
    next_variable: u32,
    /// How many operations so far could take the parts out of a list or a struct.
    replacements: u32,
    /// `None` outside any function.
    enclosing: Option<Enclosing<'a>>,
}

impl<'a> Checker<'a, '_> {
    fn program(&mut self, program: &Program<'a>) -> Fallible<()> {
        // Everything is declared first, so that a body can use what is written below it.
        require_distinct(program.functions.iter().map(|function| function.name))?;
        self.declare_structs(&program.structs)?;
        for function in &program.functions {
            self.declare_function(function)?;
        }

        for function in &program.functions {
            if let Some(body) = function.body {
                let checked = self.function(function, body)?;
                self.module.functions.push(checked);
            }
        }
        for statement in &program.statements {
            let checked = self.statement(statement)?;
            self.module.statements.push(checked);
        }

        self.lifetimes.conclude()?;
        self.settle_cells();
        Ok(())
    }

    fn show(&self, ty: Ty) -> String {
        self.structs.show(ty)
    }
}
