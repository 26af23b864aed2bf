//! The calling convention by which a block is a function of another language, and the reverse.

use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, deeper};
use seam_linker::{Effect, TypeId};

use super::Checker;
use super::operands::FoundLabel;
use super::registers::RegisterFile;
use crate::common::Fallible;
use crate::common::terms::{Hint, Term};
use crate::stal::ast::{self, Name};
use crate::stal::tree::{
    Convention, Crossing, Export, Handler, Import, Input, Label, LabelKind, Purpose,
};
use crate::stal::types::{Node, RegisterType, SP, Sort};

impl<'a> Checker<'a, '_> {
    pub(super) fn export(&mut self, name: Name<'a>) -> Fallible<()> {
        let Some(FoundLabel { label, ty }) = self.find_label(name)? else {
            return Err(Diagnostic::error(name.span, format!("there is no label `{}`", name.text))
                .suggest(name.text, self.labels.keys().copied()));
        };
        let convention = self.convention(name, ty)?;
        let params = linking_types(&convention.params);
        let result = convention.result.linking_type;
        let effect = self.types.least_effect(&params, result);
        let linking_type = self.types.function(params, effect, result);
        self.module.exports.push(Export { name, label, convention, linking_type });
        Ok(())
    }

    /// An import is a block that calls another language's function, and then jumps to `ra`, or to
    /// `rex` if that throws an int. Both jumps must be well typed.
    pub(super) fn import(&mut self, written: &ast::Import<'a>) -> Fallible<()> {
        let name = written.label;
        let ty = self.ty(written.ty, Sort::Word)?;
        let mut convention = self.convention(name, ty)?;
        if let Some(offered) = self.offers.type_of(name, self.types)? {
            self.take_offered_bools(&mut convention, offered);
        }
        let rex = self.terms.register_in(convention.code, "rex");
        let rex = rex.filter(|rex| matches!(self.terms[rex.ty], Node::Code(_)));
        let effect = if rex.is_some() { Effect::Exn } else { Effect::Pure };
        let params = linking_types(&convention.params);
        let result = convention.result;
        let function = self.offers.import(name, params, effect, result.linking_type, self.types)?;

        // Every import gives `res` its word, whether or not it has a handler. See `Node::Code`.
        let res = self.terms.word("res");
        self.registers = RegisterFile::new(self.terms.registers_of(convention.code));
        self.registers.set(result.register, result.ty);
        self.require_continuation(name, convention.ra)?;

        let mut handler = None;
        if let Some(rex) = rex {
            // What is thrown goes in `r1`, as a result does.
            self.registers.set(result.register, self.terms.make(Node::Int));
            let mut unwind_to = None;
            if let Some(pointer) = self.registers.get(res)
                && let Node::Pointer(stack) = self.terms[pointer]
            {
                self.require_unwinding(name, convention.code, stack)?;
                self.registers.set(self.terms.word(SP), stack);
                unwind_to = Some(res);
            }
            self.require_continuation(name, rex)?;
            handler = Some(Handler { rex, unwind_to });
        }

        let label = self.add_label(Label { name, kind: LabelKind::Import, ty: Some(ty) })?;
        self.module.imports.push(Import { label, function, convention, handler });
        Ok(())
    }

    /// An import can write `int` where the function that is offered has a `bool`.
    fn take_offered_bools(&mut self, convention: &mut Convention, offered: TypeId) {
        let (params, result) = self.types.signature(offered);
        let params = convention.params.iter_mut().zip(params);
        for (crossing, offered) in params.chain([(&mut convention.result, result)]) {
            let ty = self.with_bools_of(crossing.ty, offered);
            if let Some(linking_type) = self.linking_type(ty) {
                *crossing = Crossing { ty, linking_type, ..*crossing };
            }
        }
    }

    /// An import that throws does `mov sp, res`, so `res` must be a valid pointer.
    fn require_unwinding(&self, import: Name, code: Term, target: Term) -> Fallible<()> {
        let sp = self.terms.register_in(code, SP);
        if sp.is_some_and(|sp| self.terms.tails(sp.ty).any(|tail| tail == target)) {
            return Ok(());
        }
        let message = format!("in `{}`, `res` must point to a tail of `sp`", import.text);
        Err(Diagnostic::error(import.span, message)
            .label(format!("its `res` points to `{}`", self.terms.show(target)))
            .help("write `sp:rho1 @ rho2` and `res:ptr(rho2)`"))
    }

    /// An import must have every register that the code in `target` needs.
    fn require_continuation(&mut self, import: Name, target: RegisterType) -> Fallible<()> {
        let Some(needed) = self.first_unmet(target.ty) else { return Ok(()) };
        let message = format!(
            "`{}` has no `{}` of the type that its `{}` needs",
            import.text,
            self.terms.text(needed.name),
            self.terms.text(target.name)
        );
        Err(Diagnostic::error(import.span, message))
    }

    /// Reads `ty`, which is that of the label `name`, as the type of a function.
    fn convention(&mut self, name: Name, ty: Term) -> Fallible<Convention> {
        working_on(name.span);
        let mut code = ty;
        while let Node::Forall(_, Hint(hint), body) = self.terms[code] {
            let variable = self.terms.fresh_word(hint);
            code = self.terms.open(body, variable);
        }

        let sp = self.terms.register_in(code, SP);
        if !sp.is_some_and(|sp| self.is_abstract(sp.ty)) {
            return Err(unconventional(name, "`sp` must be a stack variable"));
        }
        let ra = self.terms.register_in(code, "ra");
        let Some(ra) = ra.filter(|ra| self.terms.register_in(ra.ty, SP) == sp) else {
            return Err(unconventional(name, "`ra` must be code that takes the same `sp`"));
        };
        let Some(result) = self.crossing(ra.ty, "r1") else {
            return Err(unconventional(name, "`ra` must take an int, a bool or a tuple in `r1`"));
        };

        let mut params = Vec::new();
        while let Some(param) = self.crossing(code, &format!("r{}", params.len() + 1)) {
            // Each is found by a search of all the registers.
            spend(self.terms.registers_of(code).len());
            params.push(param);
        }
        let mut inputs = Vec::new();
        for &register in self.terms.registers_of(code) {
            let Some(purpose) = self.purpose(register, params.len()) else {
                let ty = self.terms.show(register.ty);
                let why = format!("no caller can supply `{}:{ty}`", self.terms.text(register.name));
                return Err(unconventional(name, &why));
            };
            inputs.push(Input { ty: register.ty, purpose });
        }
        Ok(Convention { code, inputs, params, ra, result })
    }

    /// What a caller with `arity` arguments puts in a register. `None` if it has nothing that fits.
    fn purpose(&self, register: RegisterType, arity: usize) -> Option<Purpose> {
        let name = self.terms.text(register.name);
        if let Some(position) = argument_position(name)
            && position <= arity
        {
            return Some(Purpose::Argument(position - 1));
        }
        match name {
            SP => Some(Purpose::Stack),
            "ra" => Some(Purpose::Return),
            "rex" if self.is_handler(register.ty) => Some(Purpose::Handler),
            _ => match self.terms[register.ty] {
                Node::Var(_) | Node::Top => Some(Purpose::Nothing),
                Node::Pointer(target) if self.is_abstract(target) => Some(Purpose::Nothing),
                _ => None,
            },
        }
    }

    /// Whether it is code that takes an int in `r1`, and a stack of which it knows nothing.
    fn is_handler(&self, ty: Term) -> bool {
        self.terms.register_in(ty, "r1").is_some_and(|r1| self.terms[r1.ty] == Node::Int)
            && self.terms.register_in(ty, SP).is_some_and(|sp| self.is_abstract(sp.ty))
    }

    /// Whether it is made of stack variables alone. Code that needs such a stack cannot be kept
    /// for a later call, which would not have it.
    fn is_abstract(&self, stack: Term) -> bool {
        self.terms[stack] != Node::Nil
            && self.terms.tails(stack).all(|tail| !matches!(self.terms[tail], Node::Cons(..)))
    }

    /// `None` unless `code` takes that register, at a type that other languages have.
    fn crossing(&mut self, code: Term, register: &str) -> Option<Crossing> {
        let RegisterType { name, ty } = self.terms.register_in(code, register)?;
        Some(Crossing { register: name, ty, linking_type: self.linking_type(ty)? })
    }

    /// `None` unless it is made of ints, bools and tuples.
    fn linking_type(&mut self, ty: Term) -> Option<TypeId> {
        if let Some(&known) = self.linking_types.get(&ty) {
            return Some(known);
        }
        let words = match &self.terms[ty] {
            Node::Int => return Some(TypeId::INT),
            Node::Bool => return Some(TypeId::BOOL),
            Node::Tuple(words) => words.clone(),
            _ => return None,
        };
        let mut parts = Vec::new();
        for word in words {
            parts.push(deeper(|| self.linking_type(word))?);
        }
        let product = self.types.product(&parts);
        self.linking_types.insert(ty, product);
        Some(product)
    }
}

/// 1 for `r1`, and so on. `r0` and `r01` hold no argument.
fn argument_position(register: &str) -> Option<usize> {
    let digits = register.strip_prefix('r')?;
    if digits.starts_with('0') {
        return None;
    }
    digits.parse().ok()
}

fn linking_types(params: &[Crossing]) -> Vec<TypeId> {
    params.iter().map(|param| param.linking_type).collect()
}

fn unconventional(name: Name, why: &str) -> Diagnostic {
    let message = format!("`{}` does not follow the calling convention: {why}", name.text);
    Diagnostic::error(name.span, message)
        .help("`(int) -> int` is `forall[rho].{r1:int, sp:rho, ra:{r1:int, sp:rho}}`")
}
