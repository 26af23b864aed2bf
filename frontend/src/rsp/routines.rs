//! The functions that compiled RSP1 calls, other than the program's own.

use seam_base::limits::spend;
use seam_bytecode::Instr::*;
use seam_bytecode::{Assembler, Function, Test};

use super::attributes;
use super::compile::{Compiler, tag};
use super::signature::{Role, SymbolId};
use crate::common::builder::direct;
use crate::common::code::{SUBTRACT, Structured};
use crate::common::terms::Term;
use crate::prompt::with_type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    NewTables,
    ReadAttribute,
    WriteAttribute,
    /// Gives 0 if two constructors' values are equal.
    Compare,
    /// The closure of a constructor or an import that has so many of its arguments.
    Curried(SymbolId, u32),
    /// The text of a value of this type.
    Show(Term),
    /// The same, for a value that is not null. It also takes whether that is an argument.
    ShowData(SymbolId),
    /// The text of a value, with its type.
    Describe(Term),
    /// From a value to that of the corresponding linking type.
    Lower(Term),
    Raise(Term),
}

impl Compiler<'_, '_> {
    pub fn write(&mut self, routine: Routine) -> Function {
        let arity = match routine {
            Routine::NewTables => 0,
            Routine::Compare | Routine::ShowData(_) => 2,
            Routine::ReadAttribute | Routine::Curried(..) => 3,
            Routine::WriteAttribute => 4,
            _ => 1,
        };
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
            Routine::Show(ty) => self.show(code, ty),
            Routine::ShowData(family) => self.show_data(code, family),
            Routine::Describe(ty) => {
                code.emit_all([Local(0), Call(self.module.routine(Routine::Show(ty)), 1)]);
                with_type(code, &self.signature.show(ty));
            }
            Routine::Lower(ty) => self.lower(code, ty),
            Routine::Raise(ty) => self.raise(code, ty),
        }
        direct("<rsp>", arity, assembler)
    }

    fn take_argument(&mut self, code: &mut Assembler, id: SymbolId, given: u32) {
        spend(given as usize);
        code.when([Local(2), Null], Test::Same, |code| _ = code.emit_all([Null, Return]));
        let arguments: Vec<_> = (0..given).map(Capture).chain([Local(2)]).collect();
        match self.signature[id].role {
            Role::Constructor { arity } if given + 1 == arity => {
                code.emit(tag(id)).emit_all(arguments).emit(Tuple(arity + 1));
            }
            Role::Definition { .. } if self.call_import(code, id, &arguments) => {}
            _ => {
                _ = code
                    .emit_all(arguments)
                    .emit(Closure(self.module.routine(Routine::Curried(id, given + 1)), given + 1))
            }
        }
        code.emit(Return);
    }

    fn show(&mut self, code: &mut Assembler, ty: Term) {
        code.when([Local(0), Null], Test::Same, |code| _ = code.text(b"null").emit(Return));
        if let Some(family) = self.signature.family_of(ty) {
            code.emit_all([
                Local(0),
                Int(0),
                Call(self.module.routine(Routine::ShowData(family)), 2),
            ]);
        } else if let Some(fields) = self.signature.fields(ty) {
            code.text(b"[");
            for (&(label, field), index) in fields.iter().zip(0..) {
                let comma = if index == 0 { "" } else { ", " };
                code.text(format!("{comma}{} = ", self.signature.terms.text(label)).as_bytes());
                code.emit_all([
                    Local(0),
                    Field(index),
                    Call(self.module.routine(Routine::Show(field)), 1),
                ]);
            }
            code.text(b"]").emit(Tuple(fields.len() as u32 * 2 + 2));
        } else {
            code.text(b"<function>");
        }
        code.emit(Return);
    }

    fn show_data(&mut self, code: &mut Assembler, family: SymbolId) {
        for &constructor in self.signature.constructors(family) {
            let (name, arguments) =
                (&self.signature[constructor].name, self.signature.arguments(constructor));
            spend(8 + arguments.len() * 4);
            code.when([Local(0), Field(0), tag(constructor)], Test::Same, |code| {
                code.text(name.as_bytes());
                for (inner, index) in
                    arguments.iter().filter_map(|&ty| self.signature.family_of(ty)).zip(1..)
                {
                    let show = self.module.routine(Routine::ShowData(inner));
                    code.text(b" ").emit_all([Local(0), Field(index), Int(1), Call(show, 2)]);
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
    let (left, right) = (Local(0), Local(1));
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
