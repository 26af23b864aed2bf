//! The code through which RSP1 and other languages call each other.

use seam_base::limits::{spend, working_on};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, FailureCode, FunctionId, LayoutId, Test};
use seam_linker::StructDefinition;

use super::convert::{unwrap, wrap};
use super::routines::Routine;
use super::{Emitter, Foreign};
use crate::common::builder::{Visibility, direct};
use crate::common::code::Structured;
use crate::common::tokens::Name;
use crate::rsp::signature::{Arrow, SymbolId};
use crate::rsp::tree::{Crossing, Export, ExportedTables, Import, LinkingSignature, Named, Seal};

impl Emitter<'_, '_> {
    /// A seal is a struct with one field, which no other module can open.
    pub(super) fn seal(&mut self, seal: &Seal) {
        let fields = vec![("term".into(), LayoutId::VALUE)];
        let definition = StructDefinition { layout: seal.layout, span: seal.span, fields };
        self.builder.object.structs.push(definition);
        self.keep_seal(seal);
    }

    pub(super) fn crossing(&mut self, crossing: Crossing) {
        match crossing {
            Crossing::Tables(tables) => self.export_tables(tables),
            Crossing::Type { name, ty } => {
                working_on(name.span);
                self.builder.export_type(name, ty, Visibility::Exported);
            }
            Crossing::Export(export) => self.export(export),
            Crossing::Import(import) => self.import(import),
        }
    }

    fn export_function(
        &mut self,
        name: Name,
        code: Assembler,
        linked: LinkingSignature,
    ) -> FunctionId {
        let LinkingSignature { params, result } = linked;
        let id = self.builder.object.add_function(direct(name.text, params.len(), code));
        self.builder.export_inferred(name, id, params, result, Visibility::Exported, self.types);
        id
    }

    /// Exports their type, and `NAME_new`.
    fn export_tables(&mut self, ExportedTables { name, seal, ty }: ExportedTables) {
        self.builder.export_type(name, ty, Visibility::Exported);
        let mut code = Assembler::new(0);
        let tables = code.keep([self.call(Routine::NewTables)]);
        wrap(&mut code, tables, seal);
        let maker = format!("{}_new", name.text);
        let linked = LinkingSignature { params: Vec::new(), result: ty };
        self.export_function(Name { text: &maker, ..name }, code, linked);
    }

    /// Other languages call an adapter, which gives the definition one argument at a time.
    fn export(&mut self, Export { definition, tables, linked, stored_effect }: Export) {
        let Named { name, id } = definition;
        working_on(name.span);
        let (params, result) = self.signature.split(self.signature[id].ty, Arrow::Computational);
        let mut code = Assembler::new(linked.params.len());
        code.at(name.span);
        let first_argument = if tables.is_some() { 1 } else { 0 };
        let tables = match tables {
            Some(seal) => code.keep(unwrap(Local(0), seal)),
            None => Null,
        };

        let value = code.keep([tables, Call(self.definition(id), 1)]);
        let refuse_null = |code: &mut Assembler| {
            code.when([value, Null], Test::Same, |code| {
                code.fail(FailureCode::Assertion, &format!("`{}` gave null", name.text));
            });
        };
        for (&param, slot) in params.iter().zip(first_argument..) {
            spend(name.text.len() / 16);
            refuse_null(&mut code);
            let raise = self.call(Routine::Raise(param.into()));
            code.set(value, [value, tables, Local(slot), raise, CallClosure(2)]);
        }
        refuse_null(&mut code);
        code.emit_all([self.call(Routine::Lower(result.into())), Return]);
        let adapter = self.export_function(name, code, linked);
        self.builder.reach(adapter, stored_effect, None);
    }

    /// The value of an import is a closure that gathers its arguments, unless it takes none.
    fn import(&mut self, Import { definition, imported, passages }: Import) {
        let Named { name, id } = definition;
        working_on(name.span);
        self.imports.insert(id, Foreign { function: self.builder.import(imported), passages });
        let mut code = Assembler::new(1);
        if self.import_arity(id) == 0 {
            self.call_import(&mut code, id, &[]);
        } else {
            code.emit(Closure(self.builder.routine(Routine::Curried(id, 0)), 0));
        }
        code.emit(Return);
        self.builder.define(self.definitions[&id], direct(name.text, 1, code));
    }

    pub(super) fn import_arity(&self, id: SymbolId) -> usize {
        self.imports[&id].passages.len() - 1
    }

    /// `arguments` are all that it takes.
    pub(super) fn call_import(&mut self, code: &mut Assembler, id: SymbolId, arguments: &[Instr]) {
        let Foreign { function, passages } = self.imports[&id].clone();
        for (&param, &argument) in passages.iter().zip(arguments) {
            code.emit_all([argument, self.call(Routine::Lower(param))]);
        }
        code.emit(Call(function, arguments.len() as u32));
        code.emit(self.call(Routine::Raise(passages[arguments.len()])));
    }
}
