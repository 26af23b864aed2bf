//! The code by which a block is a function of another language, and the reverse.

use seam_bytecode::Instr::*;
use seam_bytecode::{Assembler, FailureCode, FunctionId};

use super::Emitter;
use super::frame::Frame;
use super::routines::Routine;
use crate::common::builder::{Visibility, direct};
use crate::common::terms::Word;
use crate::stal::tree::{Export, Handler, Import, Input, Purpose};
use crate::stal::types::RegisterType;

impl Emitter<'_> {
    /// A function that fills the block's registers, and calls it.
    pub(super) fn export(&mut self, export: &Export) {
        let name = export.name;
        let arity = export.convention.params.len();
        let mut code = Assembler::new(arity);
        code.at(name.span).emit(self.load_label(export.label));
        let first_argument = code.height();
        for &input in &export.convention.inputs {
            self.push_input(&mut code, input);
        }
        let returned = code.label();
        code.emit_all([CallClosure(code.height() - first_argument), Case(returned)]);
        code.fail(FailureCode::Control, &format!("`{}` halted, and did not return", name.text));
        code.bind(returned).emit(Return);

        let function = self.builder.object.add_function(direct(name.text, arity, code));
        let convention = seam_linker::Convention::Function;
        self.builder.export(name, function, convention, export.linking_type, Visibility::Exported);
    }

    fn push_input(&mut self, code: &mut Assembler, Input { ty, purpose }: Input) {
        match purpose {
            // Each call gets an empty stack of its own.
            Purpose::Stack => code.emit_all([Null, Int(0)]),
            Purpose::Argument(index) => {
                code.emit_all([Local(index as u32), self.call(Routine::Raise(ty))])
            }
            Purpose::Return => code.emit(Closure(self.builder.routine(Routine::Return(ty)), 0)),
            Purpose::Handler => code.emit(Closure(self.builder.routine(Routine::Throw(ty)), 0)),
            Purpose::Nothing => code.emit(Int(0)),
        };
    }

    /// A block that calls another language's function, and then jumps to `ra`, or to `rex` if that
    /// throws an int.
    pub(super) fn import(&mut self, import: &Import) -> FunctionId {
        let name = self.module.label(import.label).name;
        let convention = &import.convention;
        let function = self.builder.import(import.function.clone());
        let mut frame = Frame::of_block(self.terms, convention.code);
        frame.code.at(name.span);

        let first_free_slot = frame.code.height();
        let thrown = frame.code.label();
        if import.handler.is_some() {
            frame.code.emit(Try(thrown));
        }
        for param in &convention.params {
            frame.push(param.register);
            frame.code.emit(self.call(Routine::Lower(param.ty)));
        }
        frame.code.emit(Call(function, convention.params.len() as u32));
        frame.code.emit(self.call(Routine::Raise(convention.result.ty)));
        // The handler must be gone before the jump.
        frame.code.slide_to(first_free_slot);
        let r1 = convention.result.register;
        frame.set_to_top(r1);
        continue_at(&mut frame, convention.ra);

        if let Some(handler) = import.handler {
            frame.code.bind(thrown);
            catch(&mut frame, handler, r1);
        }
        self.builder.object.add_function(frame.into_closure(name.text))
    }
}

/// Takes the exception on top to `rex` if it is an int, and throws any other again.
fn catch(frame: &mut Frame, handler: Handler, r1: Word) {
    let exception = Local(frame.code.top());
    // The first case of `U` is unit, and the second is an int.
    let not_unit = frame.code.label();
    let not_int = frame.code.label();
    frame.code.emit_all([exception, Case(not_unit), Jump(not_int)]);
    frame.code.bind(not_unit).emit(Case(not_int));
    frame.set_to_top(r1);
    if let Some(pointer) = handler.unwind_to {
        frame.depth = frame.load(pointer);
    }
    continue_at(frame, handler.rex);
    frame.code.bind(not_int).emit_all([exception, Throw]);
}

/// Jumps to the code in a register.
fn continue_at(frame: &mut Frame, target: RegisterType) {
    frame.push(target.name);
    frame.jump(target.ty);
}
