//! Compiles the checks of contracts and assertions.

use seam_bytecode::{FailureCode, Instr, Layout, LayoutId};

use super::{Compiler, Frame};
use crate::c0::ast::ContractKind;
use crate::c0::ir::Contract;

/// A contract with more variables than this shows only the first ones when it fails.
const SHOWN_VARIABLES: usize = 12;

impl<'a> Compiler<'a, '_> {
    /// Compiles a whole function: the preconditions, `body`, the postconditions and the return.
    /// `body` leaves the result on top, unless it returns in some other way.
    pub(super) fn within_contracts(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        contracts: &[Contract<'a>],
        body: impl FnOnce(&mut Self, &mut Frame<'_, 'a>),
    ) {
        let contracts = self.checked(contracts);
        let of_kind = |kind| contracts.iter().filter(move |contract| contract.kind == kind);
        of_kind(ContractKind::Requires).for_each(|contract| self.contract(frame, contract));
        if of_kind(ContractKind::Ensures).next().is_none() {
            body(self, frame);
            frame.code.emit(Instr::Return);
            return;
        }

        let exit = frame.code.label();
        frame.exit = Some((exit, frame.code.height()));
        body(self, frame);
        self.leave(frame);

        frame.code.bind(exit);
        of_kind(ContractKind::Ensures).for_each(|contract| self.contract(frame, contract));
        frame.code.emit(Instr::Return);
    }

    /// Returns the value on top.
    pub(super) fn leave(&mut self, frame: &mut Frame) {
        match frame.exit {
            Some((exit, slot)) => frame
                .code
                .emit(Instr::Cast(self.layouts.kind(frame.result)))
                .slide_to(slot)
                .emit(Instr::Jump(exit)),
            None => frame.code.emit(Instr::Return),
        };
    }

    pub(super) fn contract(&mut self, frame: &mut Frame<'_, 'a>, contract: &Contract<'a>) {
        self.assertion(frame, contract, contract.kind.spelling());
    }

    /// Fails unless the condition holds, with its text and the values of its variables.
    pub(super) fn assertion(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        contract: &Contract<'a>,
        keyword: &str,
    ) {
        let span = contract.condition.span;
        let holds = frame.code.label();
        self.jump_if(frame, contract.condition, true, holds);

        let mut template = format!("{keyword} failed");
        if let Some(source) =
            self.unit.sources.iter().find(|it| it.id == span.file && !it.is_secret)
        {
            let words = source.text[span.range()].split_whitespace().filter(|&word| word != "@");
            template += &format!(": {}", words.collect::<Vec<_>>().join(" ").replace('%', "%%"));
        }
        let variables = &contract.variables[..contract.variables.len().min(SHOWN_VARIABLES)];
        for (name, variable) in variables {
            template += &format!("\n{name} is %{}", self.specifier(variable.ty));
        }
        frame.code.text(template.as_bytes());
        variables.iter().for_each(|(_, variable)| self.value(frame, variable));
        frame.code.emit(Instr::Format(variables.len() as u32));
        let fail = match contract.kind {
            ContractKind::Requires => Instr::FailPrecondition,
            _ => Instr::Fail(FailureCode::Assertion),
        };
        frame.code.at(span).emit(fail).bind(holds);
    }

    fn specifier(&self, ty: LayoutId) -> char {
        match self.layouts[ty] {
            Layout::Int => 'd',
            Layout::Bool => 'b',
            Layout::Char => 'c',
            Layout::Text => 's',
            Layout::Array(_) => 'a',
            _ => 'p',
        }
    }
}
