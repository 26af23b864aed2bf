//! Turns a checked module into an object. This file has the structs, the functions and the program.

mod expr;
mod place;
mod prompt;
mod statement;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, FunctionId};
use seam_linker::Types;

use self::expr::Passed;
use self::prompt::Addresses;
use super::runtime::{Routine, Runtime};
use super::tree::{DeclaredStruct, Export, Function, Module, Origin, Signature, Statement};
use crate::analysis::Emitted;
use crate::common::builder::{ObjectBuilder, Visibility, direct};

pub(super) fn emit(module: Module, types: &mut Types) -> Emitted {
    let structs = module.structs.borrow();
    let mut emitter = Emitter {
        runtime: Runtime {
            builder: ObjectBuilder::new(&module.unit),
            structs: &structs,
            kinds: FxHashMap::default(),
        },
        types,
        callees: Vec::new(),
        code: Assembler::new(0),
        slots: FxHashMap::default(),
        addresses: Addresses::default(),
        regions: Vec::new(),
        scope: None,
        is_program: false,
    };
    for origin in module.callees {
        emitter.add_callee(origin);
    }
    for declared in &module.declared {
        emitter.declare_struct(declared);
    }
    for function in &module.functions {
        emitter.function(function);
    }
    if !module.statements.is_empty() {
        emitter.outermost(&module.statements);
    }
    emitter.runtime.write_all();
    emitter.runtime.builder.finish_for_inference()
}

struct Emitter<'u, 'e> {
    runtime: Runtime<'u, 'e>,
    types: &'e mut Types,
    /// Where each of the module's [callees](Module::callees) is in the object.
    callees: Vec<FunctionId>,
    /// That of the function in hand.
    code: Assembler,
    /// By a variable's number: its value or, if it is stored, the cell that it refers to.
    slots: FxHashMap<u32, Instr>,
    /// For the variables that a prompt keeps, which have no slots.
    addresses: Addresses,
    /// The cells that the open scopes must free, oldest first.
    regions: Vec<Instr>,
    /// The innermost block.
    scope: Option<Span>,
    /// Whether `return` ends the program, and shows its value.
    is_program: bool,
}

impl Emitter<'_, '_> {
    fn call(&mut self, routine: Routine) {
        self.code.emit(self.runtime.call(routine));
    }

    fn take_code(&mut self) -> Assembler {
        std::mem::replace(&mut self.code, Assembler::new(0))
    }

    fn add_callee(&mut self, origin: Origin) {
        let id = match origin {
            Origin::Defined => self.runtime.builder.reserve(),
            Origin::Imported(imported) => self.runtime.builder.import(imported),
            Origin::Earlier(key) => self.runtime.earlier_function(key),
        };
        self.callees.push(id);
    }

    fn declare_struct(&mut self, &DeclaredStruct { name, id, exported_as }: &DeclaredStruct) {
        if let Some(ty) = exported_as {
            self.runtime.builder.export_type(name, ty, Visibility::Exported);
        }
        self.keep_struct(name, id);
    }

    fn function(&mut self, function: &Function) {
        let &Function { name, signature, body, .. } = function;
        let arity = signature.params.len();
        self.code = Assembler::new(arity);
        self.scope = Some(body.span);
        for (slot, (variable, param)) in (0..).zip(function.params.iter().zip(signature.params)) {
            if param.is_cell.get() {
                // The caller frees a cell that it has made.
                self.name_slot(variable, Local(slot), None);
            } else {
                self.code.at(variable.name.span).emit(Local(slot));
                self.own(variable, body.span);
            }
        }
        self.statements(body.statements);
        // Every way through the body ends in a `return`, which has freed them.
        self.regions.clear();

        let id = self.callees[function.id.index()];
        let code = self.take_code();
        self.runtime.builder.define(id, direct(name.text, arity, code));
        self.keep_function(function, id);
        if let Some(export) = &function.export {
            self.export(function, export);
        }
    }

    /// Other languages call an adapter, which converts the arguments and the result.
    fn export(&mut self, function: &Function, export: &Export) {
        let name = function.name;
        let Signature { params, result } = function.signature;
        self.code = Assembler::new(params.len());
        self.call_with(function.id, params, name.span, |this, index| {
            this.code.emit(Local(index as u32));
            this.code.emit_all(this.runtime.convert(Routine::Raise, params[index].ty));
            Passed::Value
        });
        self.code.emit_all(self.runtime.convert(Routine::Lower, result)).emit(Return);

        let adapter = direct(name.text, params.len(), self.take_code());
        let builder = &mut self.runtime.builder;
        let adapter = builder.object.add_function(adapter);
        let Export { linked, visibility } = export;
        let params = linked.params.clone();
        builder.export_inferred(name, adapter, params, linked.result, *visibility, self.types);
    }

    /// Makes a file's statements the entry point. There is at least one.
    fn program(&mut self, statements: &[Statement]) {
        let first = statements[0].span;
        self.is_program = true;
        self.scope = Some(first.to(statements[statements.len() - 1].span));
        self.statements(statements);
        self.free_from(0);
        self.code.emit_all([Null, Return]);
        let code = self.take_code();
        self.runtime.builder.start_with(code, first);
    }
}
