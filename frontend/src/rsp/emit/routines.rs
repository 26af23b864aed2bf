//! The functions that compiled RSP1 calls, other than the program's own.

use seam_base::limits::spend;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Function, Test};

use super::{Emitter, attributes};
use crate::common::builder::direct;
use crate::common::code::{SUBTRACT, Structured};
use crate::common::terms::Term;
use crate::prompt::with_type;
use crate::rsp::signature::{Arrow, Node, Role, SymbolId};
use crate::rsp::tree::Passage;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    NewTables,
    ReadAttribute,
    WriteAttribute,
    /// Gives 0 if two constructors' values are equal.
    Compare,
    /// The closure of a constructor or an import that has so many of its arguments.
    Curried(SymbolId, u32),
    /// From the tables to the value of a definition in a file that the module uses.
    Shared(SymbolId),
    /// The text of a value of this type.
    Show(Term),
    /// The same, for a value that is not null. It also takes whether that is an argument.
    ShowData(SymbolId),
    /// The text of a value, with its type.
    Describe(Term),
    /// From a value to that of the corresponding linking type.
    Lower(Passage),
    Raise(Passage),
}

impl Routine {
    /// That of a closure counts the closure itself.
    fn arity(self) -> usize {
        match self {
            Self::NewTables => 0,
            Self::Shared(_) => 1,
            Self::Show(_) | Self::Describe(_) | Self::Lower(_) | Self::Raise(_) => 1,
            Self::Compare | Self::ShowData(_) => 2,
            Self::ReadAttribute | Self::Curried(..) => 3,
            Self::WriteAttribute => 4,
        }
    }
}

impl Emitter<'_, '_> {
    pub(super) fn call(&mut self, routine: Routine) -> Instr {
        Call(self.builder.routine(routine), routine.arity() as u32)
    }

    pub(super) fn write(&mut self, routine: Routine) -> Function {
        let arity = routine.arity();
        let mut assembler = Assembler::new(arity);
        let code = &mut assembler;
        match routine {
            Routine::NewTables => attributes::new_tables(code),
            Routine::ReadAttribute => attributes::read(code),
            Routine::WriteAttribute => attributes::write(code),
            Routine::Compare => compare(code),
            Routine::Curried(id, given) => {
                self.take_argument(code, id, given);
                return Function::closure("<curried>", 2, given, assembler.finish());
            }
            Routine::Shared(id) => return self.shared_definition(id),
            Routine::Show(ty) => self.show(code, ty),
            Routine::ShowData(family) => self.show_data(code, family),
            Routine::Describe(ty) => {
                code.emit_all([Local(0), self.call(Routine::Show(ty))]);
                with_type(code, &self.signature.show(ty));
            }
            Routine::Lower(passage) => self.lower(code, passage),
            Routine::Raise(passage) => self.raise(code, passage),
        }
        direct("<rsp>", arity, assembler)
    }

    /// The body of [`Routine::Curried`].
    fn take_argument(&mut self, code: &mut Assembler, id: SymbolId, given: u32) {
        spend(given as usize);
        code.when([Local(2), Null], Test::Same, |code| _ = code.emit_all([Null, Return]));
        let arguments: Vec<_> = (0..given).map(Capture).chain([Local(2)]).collect();
        match self.signature[id].role {
            Role::Constructor { arity, .. } if given + 1 == arity => {
                code.emit(self.tag(id)).emit_all(arguments).emit(Tuple(arity + 1));
            }
            Role::Definition { .. } if self.import_arity(id) == arguments.len() => {
                self.call_import(code, id, &arguments);
            }
            _ => {
                let next = self.builder.routine(Routine::Curried(id, given + 1));
                code.emit_all(arguments).emit(Closure(next, given + 1));
            }
        }
        code.emit(Return);
    }

    fn show(&mut self, code: &mut Assembler, ty: Term) {
        code.when([Local(0), Null], Test::Same, |code| _ = code.text(b"null").emit(Return));
        if let Some(family) = self.signature.family_of(ty) {
            code.emit_all([Local(0), Int(0), self.call(Routine::ShowData(family))]);
        } else if let Some(fields) = self.signature.fields(ty) {
            code.text(b"[");
            for (&(label, field), index) in fields.iter().zip(0..) {
                let comma = if index == 0 { "" } else { ", " };
                code.text(format!("{comma}{} = ", self.signature.terms.text(label)).as_bytes());
                code.emit_all([Local(0), Field(index), self.call(Routine::Show(field))]);
            }
            code.text(b"]").emit(Tuple(fields.len() as u32 * 2 + 2));
        } else if let Node::Arrow(Arrow::Attribute, ..) = self.signature.terms[ty] {
            code.emit(Local(0));
        } else {
            code.text(b"<function>");
        }
        code.emit(Return);
    }

    fn show_data(&mut self, code: &mut Assembler, family: SymbolId) {
        for &constructor in self.signature.constructors(family) {
            let name = &self.signature[constructor].name;
            let arguments = self.signature.arguments(constructor);
            spend(8 + arguments.len() * 4);
            code.when([Local(0), Field(0), self.tag(constructor)], Test::Same, |code| {
                code.text(name.as_bytes());
                // A constructor takes only the values of families.
                let families = arguments.iter().filter_map(|&ty| self.signature.family_of(ty));
                for (inner, index) in families.zip(1..) {
                    let show = self.call(Routine::ShowData(inner));
                    code.text(b" ").emit_all([Local(0), Field(index), Int(1), show]);
                }
                if !arguments.is_empty() {
                    let bare = code.keep([Tuple(arguments.len() as u32 * 2 + 1)]);
                    code.when([Local(1), Int(1)], Test::Same, |code| {
                        _ = code.text(b"(").emit(bare).text(b")").emit_all([Tuple(3), Return])
                    });
                }
                code.emit(Return);
            });
        }
        // A prompt can add constructors after this is written, or take them back.
        code.text(b"<an unknown constructor>").emit(Return);
    }
}

/// `Equal` looks inside parts that are shared, as most indices are. This leaves those out, along
/// the last arguments, which is where numbers and lists go on.
fn compare(code: &mut Assembler) {
    let left = Local(0);
    let right = Local(1);
    let answer = |result| move |code: &mut Assembler| _ = code.emit_all([Int(result), Return]);
    code.repeat_while([left, right], Test::Distinct, |code| {
        code.when([left, Field(0), right, Field(0)], Test::Distinct, answer(1));
        let last = code.keep([left, Length, Int(1), SUBTRACT]);
        code.when([last, Int(0)], Test::Same, answer(0));
        let others = code.keep([last, Int(1), SUBTRACT]);
        code.count(Int(1), others, |code, index| {
            let parts = [left, right].map(|value| code.keep([value, index, Index]));
            code.when(parts, Test::Distinct, |code| {
                _ = code.emit_all(parts).when([Equal, Int(0)], Test::Distinct, answer(1))
            });
        });
        code.set(left, [left, last, Index]).set(right, [right, last, Index]);
    });
    answer(0)(code);
}
