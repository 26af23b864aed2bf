//! The calling convention by which a block is a function of another language, and the reverse.

use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, deeper};
use seam_bytecode::Instr::*;
use seam_bytecode::{Assembler, FailureCode, Function, FunctionId};
use seam_linker::{Effect, TypeId};

use super::ast::Name;
use super::instructions::Sequence;
use super::program::Compiler;
use super::routines::Routine;
use super::types::{Node, SP};
use crate::common::Fallible;
use crate::common::builder::direct;
use crate::common::terms::{Hint, Term, Word};

/// What a caller puts in a register.
#[derive(Clone, Copy)]
enum Purpose {
    Stack,
    /// Counted from 0.
    Argument(usize),
    Return,
    Handler,
    /// A word that the callee can only keep, or a pointer to the empty stack that it is given.
    Nothing,
}

struct Convention {
    /// The block's type, with its variables free.
    code: Term,
    registers: Vec<(Term, Purpose)>,
    params: Vec<Term>,
    linked_params: Vec<TypeId>,
    result: Term,
    linked_result: TypeId,
}

impl Compiler<'_, '_> {
    /// `None` unless it is made of ints and tuples.
    fn linking_type(&mut self, ty: Term) -> Option<TypeId> {
        match &self.terms[ty] {
            Node::Int => Some(TypeId::INT),
            Node::Tuple(_) if let Some(&known) = self.linked.get(&ty) => Some(known),
            Node::Tuple(words) => {
                let words: Option<Vec<_>> = words
                    .clone()
                    .into_iter()
                    .map(|word| deeper(|| self.linking_type(word)))
                    .collect();
                Some(*self.linked.entry(ty).or_insert(self.types.product(&words?)))
            }
            _ => None,
        }
    }

    fn registers_of(&self, code: Term) -> &[(Word, Term)] {
        if let Node::Code(registers) = &self.terms[code] { registers } else { &[] }
    }

    pub fn register_in(&self, code: Term, name: &str) -> Option<Term> {
        self.registers_of(code).iter().find(|it| self.terms.text(it.0) == name).map(|it| it.1)
    }

    /// Whether it is made of stack variables alone. Code that needs such a stack cannot be kept
    /// for a later call, which would not have it.
    fn is_abstract(&self, stack: Term) -> bool {
        self.terms[stack] != Node::Nil
            && self.terms.tails(stack).all(|it| !matches!(self.terms[it], Node::Cons(..)))
    }

    fn convention(&mut self, name: Name, mut code: Term) -> Fallible<Convention> {
        working_on(name.span);
        let refuse = |why: String| {
            let message = format!("`{}` does not follow the calling convention: {why}", name.text);
            Diagnostic::error(name.span, message)
                .help("`(int) -> int` is `forall[rho].{r1:int, sp:rho, ra:{r1:int, sp:rho}}`")
        };
        while let Node::Forall(_, Hint(hint), body) = self.terms[code] {
            let variable = self.terms.fresh_word(hint);
            code = self.terms.open(body, variable);
        }
        let stack = self.register_in(code, SP).filter(|&stack| self.is_abstract(stack));
        let stack = stack.ok_or_else(|| refuse("`sp` must be a stack variable".into()))?;
        let continuation =
            self.register_in(code, "ra").filter(|&it| self.register_in(it, SP) == Some(stack));
        let continuation = continuation
            .ok_or_else(|| refuse("`ra` must be code that takes the same `sp`".into()))?;
        let result =
            self.register_in(continuation, "r1").and_then(|ty| Some((ty, self.linking_type(ty)?)));
        let (result, linked_result) =
            result.ok_or_else(|| refuse("`ra` must take an int or a tuple in `r1`".into()))?;

        let (mut params, mut linked_params) = (Vec::new(), Vec::new());
        while let Some(ty) = self.register_in(code, &format!("r{}", params.len() + 1))
            && let Some(linked) = self.linking_type(ty)
        {
            spend(self.registers_of(code).len());
            params.push(ty);
            linked_params.push(linked);
        }
        let purpose = |&(register, ty): &(Word, Term)| {
            let name = self.terms.text(register);
            let position = name
                .strip_prefix('r')
                .filter(|it| !it.starts_with('0'))
                .and_then(|it| it.parse::<usize>().ok());
            let takes_int =
                || self.register_in(ty, "r1").is_some_and(|it| self.terms[it] == Node::Int);
            Ok((
                ty,
                match (name, &self.terms[ty]) {
                    (SP, _) => Purpose::Stack,
                    ("ra", _) => Purpose::Return,
                    ("rex", _)
                        if takes_int()
                            && self.register_in(ty, SP).is_some_and(|it| self.is_abstract(it)) =>
                    {
                        Purpose::Handler
                    }
                    _ if let Some(position) = position.filter(|&it| it <= params.len()) => {
                        Purpose::Argument(position - 1)
                    }
                    (_, Node::Var(_) | Node::Top) => Purpose::Nothing,
                    (_, &Node::Pointer(target)) if self.is_abstract(target) => Purpose::Nothing,
                    _ => {
                        return Err(refuse(format!(
                            "no caller can supply `{name}:{}`",
                            self.terms.show(ty)
                        )));
                    }
                },
            ))
        };
        let registers = self.registers_of(code).iter().map(purpose).collect::<Fallible<_>>()?;
        Ok(Convention { code, registers, params, linked_params, result, linked_result })
    }

    pub fn export(&mut self, name: Name) -> Fallible<()> {
        let (ty, load) = self.label(name)?.ok_or_else(|| {
            Diagnostic::error(name.span, format!("there is no label `{}`", name.text))
                .suggest(name.text, self.labels.keys().copied())
        })?;
        let Convention { registers, params, linked_params, linked_result, .. } =
            self.convention(name, ty)?;
        let mut code = Assembler::new(params.len());
        let slot = code.at(name.span).emit(load).height();
        for (ty, purpose) in registers {
            match purpose {
                Purpose::Stack => code.emit_all([Null, Int(0)]),
                Purpose::Argument(index) => code.emit_all([
                    Local(index as u32),
                    Call(self.module.routine(Routine::Raise(ty)), 1),
                ]),
                Purpose::Return => code.emit(Closure(self.module.routine(Routine::Return(ty)), 0)),
                Purpose::Handler => code.emit(Closure(self.module.routine(Routine::Throw(ty)), 0)),
                Purpose::Nothing => code.emit(Int(0)),
            };
        }
        let returned = code.label();
        code.emit_all([CallClosure(code.height() - slot), Case(returned)]);
        code.fail(FailureCode::Control, &format!("`{}` halted, and did not return", name.text));
        code.bind(returned).emit(Return);
        let function = self.module.object.add_function(direct(name.text, params.len(), code));
        self.module.export_inferred(
            name,
            function,
            linked_params,
            linked_result,
            crate::common::builder::Visibility::Exported,
            self.types,
        );
        self.renote(name);
        Ok(())
    }

    /// A block that calls another language's function, and then jumps to `ra`, or to `rex` if that
    /// throws an int.
    pub fn import(&mut self, name: Name, ty: Term) -> Fallible<FunctionId> {
        let Convention { code, params, linked_params, result, linked_result, .. } =
            self.convention(name, ty)?;
        let handler =
            self.register_in(code, "rex").filter(|&it| matches!(self.terms[it], Node::Code(_)));
        let effect = if handler.is_some() { Effect::Exn } else { Effect::Pure };
        let import = {
            let imported =
                self.offers.import(name, linked_params, effect, linked_result, self.types)?;
            self.module.import(imported)
        };
        let (mut sequence, [sp, r1, res]) =
            (self.enter(code), [SP, "r1", "res"].map(|it| self.terms.word(it)));
        let (arity, thrown) =
            (sequence.code.at(name.span).height() as usize - 1, sequence.code.label());
        sequence.code.emit_all(handler.map(|_| Try(thrown)));
        for (&param, position) in params.iter().zip(1..) {
            sequence.pass(self.terms.word(&format!("r{position}")), sp);
            sequence.code.emit(Call(self.module.routine(Routine::Lower(param)), 1));
        }
        sequence.code.emit_all([
            Call(import, params.len() as u32),
            Call(self.module.routine(Routine::Raise(result)), 1),
        ]);
        // The handler must be gone before the jump.
        let value = Local(sequence.code.slide_to(arity as u32 + 1).top());
        sequence.registers.insert(r1, (result, value));
        self.continue_at("ra", &mut sequence, name)?;

        if handler.is_some() {
            let (exception, [not_unit, not_int]) =
                (Local(sequence.code.bind(thrown).top()), [(); 2].map(|()| sequence.code.label()));
            sequence
                .code
                .emit_all([exception, Case(not_unit), Jump(not_int)])
                .bind(not_unit)
                .emit(Case(not_int));
            sequence.registers.insert(r1, (self.terms.make(Node::Int), Local(sequence.code.top())));
            if let Some(&(pointer, depth)) = sequence.registers.get(&res)
                && let Node::Pointer(stack) = self.terms[pointer]
            {
                sequence.registers.insert(sp, (stack, depth));
            }
            self.continue_at("rex", &mut sequence, name)?;
            sequence.code.bind(not_int).emit_all([exception, Throw]);
        }
        Ok(self.module.object.add_function(Function::closure(
            name.text,
            arity,
            0,
            sequence.code.finish(),
        )))
    }

    /// Jumps to the code in `register`, for an import.
    fn continue_at(
        &mut self,
        register: &str,
        sequence: &mut Sequence,
        import: Name,
    ) -> Fallible<()> {
        let (target, sp) = (self.terms.word(register), self.terms.word(SP));
        sequence.pass(target, sp);
        let slot = sequence.code.height();
        for &(needed, wanted) in self.registers_of(sequence.registers[&target].0) {
            if sequence.registers.get(&needed).is_none_or(|found| found.0 != wanted) {
                let message = format!(
                    "`{}` has no `{}` of the type that its `{register}` needs",
                    import.text,
                    self.terms.text(needed)
                );
                return Err(Diagnostic::error(import.span, message));
            }
            sequence.pass(needed, sp);
        }
        sequence.code.emit(TailCallClosure(sequence.code.height() - slot));
        Ok(())
    }
}
