//! Emits an entry at a prompt: what it shows, what it keeps, and how it reaches what others kept.

use rustc_hash::FxHashMap;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, FunctionId, GlobalId};

use super::Emitter;
use crate::common::code::{Half, Structured};
use crate::common::tokens::Name;
use crate::prompt::Key;
use crate::svejk::prompt::{KeptFunction, KeptVariable};
use crate::svejk::runtime::{CONTENTS, Routine, Runtime};
use crate::svejk::tree::{Function, Signature, Statement, StatementKind, Variable};
use crate::svejk::types::{StructId, Ty};

/// The addresses of this entry's variables. Each is a mutable pair that holds the variable's cell,
/// so that any later entry can make it refer to another.
#[derive(Default)]
pub(super) struct Addresses(FxHashMap<Key, GlobalId>);

/// A value that the prompt is to show.
struct Answer<'a> {
    /// The variable that it is the value of, if any.
    subject: Option<&'a str>,
    ty: Ty,
    load: Instr,
}

impl Runtime<'_, '_> {
    pub(super) fn earlier_function(&mut self, key: Key) -> FunctionId {
        self.builder.borrow(key).expect("what is not this module's was lent to it")
    }
}

impl Emitter<'_, '_> {
    /// The statements that are outside any function. There is at least one.
    pub(super) fn outermost(&mut self, statements: &[Statement]) {
        if self.runtime.builder.unit.is_entry() {
            self.entry(statements);
        } else {
            self.program(statements);
        }
    }

    /// The statements run as a global's initialiser, so their variables are kept only if all do.
    fn entry(&mut self, statements: &[Statement]) {
        let mut answers = Vec::new();
        for statement in statements {
            answers.extend(self.entry_statement(statement));
        }
        // The global's value is a tuple of the answers.
        for answer in &answers {
            self.code.emit(answer.load);
        }
        self.code.emit_all([Tuple(answers.len() as u32), Return]);
        let code = self.take_code();
        let name = Name { text: "<prompt>", span: statements[0].span };
        let values = self.runtime.builder.global(name, code);

        for (answer, index) in answers.iter().zip(0..) {
            let mut code = Assembler::new(0);
            code.emit_all([Global(values), Field(index), self.runtime.call(Routine::Show)]);
            let ty = self.runtime.structs.show(answer.ty);
            self.runtime.builder.answer(answer.subject, code, Some(ty));
        }
    }

    fn entry_statement<'a>(&mut self, statement: &Statement<'a>) -> Option<Answer<'a>> {
        match statement.kind {
            StatementKind::Expr(expr) if expr.ty != Ty::VOID => {
                self.push(expr);
                Some(Answer { subject: None, ty: expr.ty, load: Local(self.code.top()) })
            }
            StatementKind::Let(variable, _) if let Some(key) = variable.kept => {
                self.keep_variable(variable, key);
                self.statement(statement);
                // A copy is shown, since a later statement may change the variable.
                self.load(variable);
                self.code.emit_all(CONTENTS);
                let load = self.code.keep([self.runtime.call(Routine::Freeze)]);
                Some(Answer { subject: Some(variable.name.text), ty: variable.ty, load })
            }
            _ => {
                self.statement(statement);
                None
            }
        }
    }

    pub(super) fn keep_struct(&mut self, name: Name, id: StructId) {
        let Runtime { builder, structs, .. } = &mut self.runtime;
        if !builder.unit.options.is_interactive {
            return;
        }
        let mut attributes = Vec::new();
        for attribute in &structs[id].attributes {
            attributes.push(format!("{}:{}", attribute.name, structs.show(attribute.ty)));
        }
        builder.note(name.text, id, || Some(format!("struct {{{}}}", attributes.join(", "))));
    }

    pub(super) fn keep_function(&mut self, function: &Function, id: FunctionId) {
        let Runtime { builder, structs, .. } = &mut self.runtime;
        let key = Key::DefinedAt(function.name.span);
        builder.lend(key, id);
        let Signature { params, result } = function.signature;
        let kept = KeptFunction { key, params: params.to_vec(), result };
        builder.note(function.name.text, kept, || Some(function.signature.show(structs)));
    }

    fn keep_variable(&mut self, &Variable { name, ty, is_safe, .. }: &Variable, key: Key) {
        let Runtime { builder, structs, .. } = &mut self.runtime;
        let mut code = Assembler::new(0);
        code.emit_all([Half::NEW_PAIR, Return]);
        let address = builder.global(name, code);
        self.addresses.0.insert(key, address);
        let getter = builder.getter("<global>", address, 0);
        builder.lend(key, getter);
        builder.note(name.text, KeptVariable { key, ty, is_safe }, || Some(structs.show(ty)));
    }

    fn address(&mut self, key: Key) -> Instr {
        match self.addresses.0.get(&key) {
            Some(&own) => Global(own),
            None => Call(self.runtime.earlier_function(key), 0),
        }
    }

    /// Pushes the cell of a variable that is kept.
    pub(super) fn load_kept(&mut self, key: Key) {
        let address = self.address(key);
        self.code.emit_all([address, Half::FIRST.load()]);
    }

    /// Makes a variable that is kept refer to the cell in the slot `new`.
    pub(super) fn set_kept(&mut self, key: Key, new: Instr) {
        let address = self.address(key);
        self.code.emit_all([address, new, Half::FIRST.store()]);
    }
}
