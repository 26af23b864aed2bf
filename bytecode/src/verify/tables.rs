//! Checks what a program's functions rely on in each other: signatures and plans.

use std::ops::Deref;

use super::error::{Problem, require};
use super::{MAX_FRAME_SLOTS, TypedCode, VerifyError, kinds};
use crate::{Body, Function, FunctionId, Kind, Layouts, Plan, Program, Signature};

/// A program whose signatures and plans have been checked. It is the only source of [`TypedCode`].
///
/// It can be read like any [`Program`], but changed only in ways that keep its tables sound.
/// Its functions' bodies are verified later, one at a time, by [`typed_code`](Self::typed_code).
#[derive(Debug, Default)]
pub struct CheckedProgram {
    program: Program,
    /// What it had before it was last extended.
    earlier: Counts,
}

/// The lengths of a program's tables.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    functions: usize,
    plans: usize,
}

impl CheckedProgram {
    /// Checks the tables of `program`.
    pub fn new(program: Program) -> Result<Self, VerifyError> {
        let earlier = Counts::default();
        check(&program, earlier)?;
        Ok(Self { program, earlier })
    }

    /// Verifies one function. An external function has no code, and gives `None`.
    ///
    /// Nothing is cached, so functions can be asked for in any order, and more than once.
    ///
    /// # Panics
    ///
    /// If the program has no such function.
    pub fn typed_code(&self, id: FunctionId) -> Result<Option<TypedCode<'_>>, VerifyError> {
        match &self.functions[id.index()].body {
            Body::Code(code) => TypedCode::verify(self, id, code).map(Some),
            Body::External(_) => Ok(None),
        }
    }

    /// Appends the functions and plans of `more`, and raises the number of globals to match it.
    /// Its layouts are ignored. Only the new entries are checked, and after an error none is added.
    pub fn extend(&mut self, more: Program) -> Result<(), VerifyError> {
        self.earlier = Counts { functions: self.functions.len(), plans: self.plans.len() };
        self.program.functions.extend(more.functions);
        self.program.plans.extend(more.plans);
        if let Err(error) = check(&self.program, self.earlier) {
            self.retract();
            return Err(error);
        }
        self.program.globals = self.globals.max(more.globals);
        Ok(())
    }

    /// Removes the functions and plans that were added last. No earlier plan can refer to them,
    /// because it was checked before they came.
    pub fn retract(&mut self) {
        self.program.functions.truncate(self.earlier.functions);
        self.program.plans.truncate(self.earlier.plans);
    }

    /// The layouts are free to change, because only the verifying of a body looks into them.
    pub fn layouts_mut(&mut self) -> &mut Layouts {
        &mut self.program.layouts
    }
}

impl Deref for CheckedProgram {
    type Target = Program;

    #[inline]
    fn deref(&self) -> &Program {
        &self.program
    }
}

/// Checks the signatures and plans that come after those that are `already_checked`.
pub(super) fn check(program: &Program, already_checked: Counts) -> Result<(), VerifyError> {
    for function in &program.functions[already_checked.functions..] {
        check_signature(function).map_err(|problem| problem.at(format!("`{}`", function.name)))?;
    }
    for (index, &plan) in program.plans.iter().enumerate().skip(already_checked.plans) {
        check_plan(plan, program).map_err(|problem| problem.at(format!("plan {index}")))?;
    }
    Ok(())
}

fn check_signature(function: &Function) -> Result<(), Problem> {
    let Signature { params, result } = &function.signature;
    for &kind in params.iter().chain([result]) {
        kinds::representable(kind)?;
    }
    require(params.len() <= MAX_FRAME_SLOTS as usize, Problem::FrameTooLarge)?;
    if function.captures.is_none() {
        return Ok(());
    }

    // A closure's header has sixteen bits for its arity.
    require(params.len() <= u16::MAX.into(), Problem::TooManyParameters)?;
    // A closure's callers know nothing about it, so it may assume nothing of them.
    let is_untyped = params.iter().chain([result]).all(|&kind| kind == Kind::Any);
    let takes_itself = !params.is_empty();
    let is_code = matches!(function.body, Body::Code(_));
    require(is_code && takes_itself && is_untyped, Problem::WrongEntry)
}

fn check_plan(plan: Plan, program: &Program) -> Result<(), Problem> {
    for part in plan.parts() {
        require(part.index() < program.plans.len(), Problem::Missing("plan"))?;
    }
    if let Some(wrapper) = plan.wrapper() {
        let function = kinds::callee(wrapper.function, program)?;
        require(function.captures == Some(wrapper.captures), Problem::WrongEntry)?;
    }
    Ok(())
}
