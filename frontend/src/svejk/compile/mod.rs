//! Compiles checked Švejk to bytecode. This file has the functions and the top level.

mod expr;
mod place;
mod statement;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, GlobalId};
use seam_linker::Types;

use super::ir::{
    Function, KeptFunction, KeptVariable, Program, Signature, Statement, StatementKind, Variable,
};
use super::runtime::{CONTENTS, Routine, Runtime, key_of};
use super::types::{Store, StructId, Ty};
use crate::common::builder::{ObjectBuilder, direct};
use crate::common::code::{Half, Structured};
use crate::common::tokens::Name;

pub(super) fn compile(
    program: &Program,
    module: ObjectBuilder<Routine>,
    store: &mut Store,
    types: &mut Types,
) -> crate::Emitted {
    let keys: Vec<_> =
        program.functions.iter().map(|it| crate::prompt::Key::DefinedAt(it.name.span)).collect();
    let (runtime, code) =
        (Runtime { module, store, kinds: FxHashMap::default() }, Assembler::new(0));
    let (slots, addresses, regions) = Default::default();
    let mut compiler = Compiler {
        runtime,
        types,
        code,
        slots,
        addresses,
        regions,
        scope: None,
        is_program: false,
    };
    program.structs.iter().for_each(|&(name, id)| compiler.declare_struct(name, id));
    program.functions.iter().zip(keys).for_each(|(function, key)| compiler.function(function, key));
    match program.statements {
        [] => {}
        statements if compiler.runtime.module.unit.is_entry() => compiler.entry(statements),
        statements => compiler.program(statements),
    }
    compiler.runtime.write_all();
    compiler.runtime.module.finish_for_inference()
}

struct Compiler<'u, 'c> {
    runtime: Runtime<'u, 'c>,
    types: &'c mut Types,
    code: Assembler,
    /// By a variable's number: its value or, if it is stored, the cell that it refers to.
    slots: FxHashMap<u32, Instr>,
    /// By key: the mutable pair in which a prompt's variable keeps its cell.
    addresses: FxHashMap<crate::prompt::Key, GlobalId>,
    /// The cells that the open scopes must free, oldest first.
    regions: Vec<Instr>,
    /// The innermost block.
    scope: Option<Span>,
    /// Whether `return` ends the program, and shows its value.
    is_program: bool,
}

impl Compiler<'_, '_> {
    fn call(&mut self, routine: Routine) {
        self.code.emit(self.runtime.call(routine));
    }

    fn take_code(&mut self) -> Assembler {
        std::mem::replace(&mut self.code, Assembler::new(0))
    }

    fn declare_struct(&mut self, name: Name, id: StructId) {
        let (Runtime { module, store, kinds }, mut code) = (&mut self.runtime, Assembler::new(0));
        let attributes = &store[id].attributes;
        code.text(name.text.as_bytes());
        attributes.iter().for_each(|(attribute, _)| _ = code.text(attribute.as_bytes()));
        code.emit_all([Tuple(attributes.len() as u32 + 1), Return]);
        let kind = *kinds.entry(id).or_insert(module.global(name, code));
        if module.unit.options.is_interactive {
            let getter = module.getter("<global>", kind, 0);
            module.lend(key_of(id), getter);
            let attributes: Vec<_> =
                attributes.iter().map(|(name, ty)| format!("{name}:{}", store.show(*ty))).collect();
            module.note(name.text, id, || Some(format!("struct {{{}}}", attributes.join(", "))));
        }
    }

    fn function(&mut self, function: &Function, key: crate::prompt::Key) {
        let &Function { name, signature: Signature { params, result }, id, body, .. } = function;
        (self.code, self.scope) = (Assembler::new(params.len()), Some(body.span));
        for ((&variable, param), slot) in function.params.iter().zip(params).zip(0..) {
            // The caller frees a cell that it has made.
            if param.is_cell.get() {
                variable.require_cells();
                self.name_slot(variable, Local(slot), None);
            } else {
                self.code.at(variable.name.span).emit(Local(slot));
                self.own(variable, body.span);
            }
        }
        self.statements(body.statements);
        self.regions.clear();
        let (code, Runtime { module, store, .. }) = (self.take_code(), &mut self.runtime);
        module.define(id, direct(name.text, params.len(), code));
        module.lend(key, id);
        module.note(name.text, KeptFunction { key, params: params.to_vec(), result }, || {
            let params: Vec<_> = params.iter().map(|param| store.show(param.ty)).collect();
            Some(format!("({}) -> {}", params.join(", "), store.show(result)))
        });
        self.export(function);
    }

    fn export(&mut self, function: &Function) {
        let Some((linked_params, linked_result, is_public)) = function.crossing.clone() else {
            return;
        };
        let Signature { params, result } = function.signature;
        self.code = Assembler::new(params.len());
        self.call_with(function.id, params, function.name.span, |this, index| {
            this.code
                .emit(Local(index as u32))
                .emit_all(this.runtime.convert(Routine::Raise, params[index].ty));
            false
        });
        self.code.emit_all(self.runtime.convert(Routine::Lower, result)).emit(Return);
        let adapter = direct(function.name.text, params.len(), self.take_code());
        let adapter = self.runtime.module.object.add_function(adapter);
        self.runtime.module.export_inferred(
            function.name,
            adapter,
            linked_params,
            linked_result,
            crate::common::builder::Visibility::exported_if(is_public),
            self.types,
        );
    }

    fn program(&mut self, statements: &[Statement]) {
        let span = statements[0].span.to(statements[statements.len() - 1].span);
        (self.is_program, self.scope) = (true, Some(span));
        self.statements(statements);
        self.free_from(0);
        self.code.emit_all([Null, Return]);
        let code = self.take_code();
        self.runtime.module.start_with(code, statements[0].span);
    }

    /// The statements run as a global's initialiser, so their variables are kept only if all do.
    fn entry(&mut self, statements: &[Statement]) {
        let mut answers = Vec::new();
        for statement in statements {
            match statement.kind {
                StatementKind::Expr(expr) if expr.ty != Ty::VOID => {
                    self.push(expr);
                    answers.push((None, expr.ty, Local(self.code.top())));
                }
                StatementKind::Let(
                    variable @ &Variable { key: Some(key), name, ty, is_safe, .. },
                    _,
                ) => {
                    let (module, mut code) = (&mut self.runtime.module, Assembler::new(0));
                    code.emit_all([Half::NEW_PAIR, Return]);
                    let address = *self.addresses.entry(key).or_insert(module.global(name, code));
                    let getter = module.getter("<global>", address, 0);
                    module.lend(key, getter);
                    module.note(name.text, KeptVariable { key, ty, is_safe }, || {
                        Some(self.runtime.store.show(ty))
                    });
                    self.statements(&[*statement]);
                    self.load(variable);
                    self.code.emit_all(CONTENTS);
                    answers.push((
                        Some(name.text),
                        ty,
                        self.code.keep([self.runtime.call(Routine::Freeze)]),
                    ));
                }
                _ => self.statements(&[*statement]),
            }
        }
        self.code
            .emit_all(answers.iter().map(|answer| answer.2))
            .emit_all([Tuple(answers.len() as u32), Return]);
        let (name, code) = (Name { text: "<prompt>", span: statements[0].span }, self.take_code());
        let values = self.runtime.module.global(name, code);
        for ((subject, ty, _), index) in answers.into_iter().zip(0..) {
            let mut code = Assembler::new(0);
            code.emit_all([Global(values), Field(index), self.runtime.call(Routine::Show)]);
            self.runtime.module.answer(subject, code, Some(self.runtime.store.show(ty)));
        }
    }
}
