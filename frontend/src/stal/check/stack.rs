//! The rules of the instructions that use the stack, or a pointer into it (Figure 12).

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span, count};

use super::Checker;
use crate::common::Fallible;
use crate::common::terms::Term;
use crate::stal::ast::{self, Name};
use crate::stal::tree::{Address, Operation, Register, Value};
use crate::stal::types::{Node, SP};

/// `sp`, or a register that holds a valid pointer into the stack.
#[derive(Clone, Copy)]
struct Base {
    register: Register,
    /// The type of the stack from where it points down.
    stack: Term,
}

/// A word on the stack.
struct Slot {
    base: Base,
    address: Address,
    ty: Term,
    /// The type of the stack from this word down, which is `ty :: rest`.
    tail: Term,
    rest: Term,
}

impl<'a> Checker<'a, '_> {
    /// `salloc n`
    pub(super) fn stack_alloc(&mut self, words: u32, span: Span) -> Fallible<Operation<'a>> {
        let sp = self.sp(span)?;
        let top = self.terms.make(Node::Top);
        // A few digits can ask for billions of words.
        spend(words as usize);
        let mut stack = sp.ty;
        for _ in 0..words {
            stack = self.terms.make(Node::Cons(top, stack));
        }
        self.registers.set(sp.name, stack);
        Ok(Operation::StackAlloc(words))
    }

    /// `sfree n`
    pub(super) fn stack_free(&mut self, words: u32, span: Span) -> Fallible<Operation<'a>> {
        let sp = self.sp(span)?;
        let rest = self.below(sp.ty, words, span)?;
        self.registers.set(sp.name, rest);
        Ok(Operation::StackFree(words))
    }

    /// `mov rd, sp`
    pub(super) fn point_to_stack(
        &mut self,
        destination: Name,
        sp: Name,
        span: Span,
    ) -> Fallible<Operation<'a>> {
        let stack = self.sp(sp.span)?.ty;
        let ty = self.terms.make(Node::Pointer(stack));
        self.assign(destination, Value::StackPointer, ty, span)
    }

    /// `mov sp, rs`
    pub(super) fn cut_stack(&mut self, pointer: Name) -> Fallible<Operation<'a>> {
        let pointer = self.valid_pointer(pointer)?;
        self.registers.set(self.terms.word(SP), pointer.stack);
        Ok(Operation::CutStack(pointer.register))
    }

    /// `sld rd, rs(i)`
    pub(super) fn stack_load(
        &mut self,
        destination: Name,
        address: ast::Address,
        span: Span,
    ) -> Fallible<Operation<'a>> {
        let slot = self.slot(address, span)?;
        self.assign(destination, Value::StackLoad(slot.address), slot.ty, span)
    }

    /// `sst rd(i), rs`. The word changes its type, both in `sp` and in the pointer that is used.
    pub(super) fn stack_store(
        &mut self,
        address: ast::Address,
        source: Name,
        span: Span,
    ) -> Fallible<Operation<'a>> {
        let slot = self.slot(address, span)?;
        let source = self.register(source)?;
        let new_tail = self.terms.make(Node::Cons(source.ty, slot.rest));
        let sp = self.sp(span)?;
        if address.base.text != SP {
            let target = self.terms.rebase(slot.base.stack, Some(slot.tail), new_tail);
            self.registers.set(slot.base.register.name, self.terms.make(Node::Pointer(target)));
        }
        self.registers.set(sp.name, self.terms.rebase(sp.ty, Some(slot.tail), new_tail));
        Ok(Operation::StackStore(slot.address, source))
    }

    /// Reads `sp`, for what is at `span`.
    fn sp(&mut self, span: Span) -> Fallible<Register> {
        let name = self.terms.word(SP);
        let Some(ty) = self.registers.get(name) else {
            let message = "this block has no `sp` in its type, so it cannot use the stack";
            return Err(Diagnostic::error(span, message));
        };
        Ok(Register { name, ty, span })
    }

    /// A pointer is valid if what it points to is a tail of the stack as it is now.
    fn valid_pointer(&mut self, name: Name) -> Fallible<Base> {
        let register = self.register(name)?;
        let stack = self.sp(name.span)?.ty;
        let Node::Pointer(target) = self.terms[register.ty] else {
            return Err(self.expected("a pointer into the stack", name.span, register.ty));
        };
        if let Some(tail) = self.equivalent_tail(stack, target) {
            return Ok(Base { register, stack: tail });
        }
        let message = format!("`{}` is no longer a valid pointer into the stack", name.text);
        let stack = self.terms.show(stack);
        Err(Diagnostic::error(name.span, message)
            .label(format!("it points to `{}`", self.terms.show(target)))
            .help(format!("that is not a tail of the stack, which is now `{stack}`")))
    }

    /// The tail of `stack` that is `wanted`, but for any `bool`s.
    fn equivalent_tail(&mut self, stack: Term, wanted: Term) -> Option<Term> {
        if self.terms.tails(stack).any(|tail| tail == wanted) {
            return Some(wanted);
        }
        let tails: Vec<_> = self.terms.tails(stack).collect();
        tails.into_iter().find(|&tail| self.are_equivalent(tail, wanted))
    }

    /// What is under the top `words` of a stack, which must be known to have so many.
    fn below(&self, stack: Term, words: u32, span: Span) -> Fallible<Term> {
        let known = match self.terms.below(stack, words) {
            Ok(rest) => return Ok(rest),
            Err(known) => known,
        };
        let needed = count(words as usize, "word");
        let shown = self.terms.show(stack);
        let message = format!("this needs {needed} on the stack, but `{shown}` has {known}");
        let mut error = Diagnostic::error(span, message);
        if self.terms.tails(stack).any(|tail| matches!(self.terms[tail], Node::Append(..))) {
            error = error
                .help("what a stack variable stands for is the caller's, and cannot be touched");
        }
        Err(error)
    }

    /// `span` is that of the whole instruction.
    fn slot(&mut self, address: ast::Address, span: Span) -> Fallible<Slot> {
        let base = if address.base.text == SP {
            let sp = self.sp(span)?;
            Base { register: Register { span: address.base.span, ..sp }, stack: sp.ty }
        } else {
            self.valid_pointer(address.base)?
        };
        let offset = address.offset;
        let rest = self.below(base.stack, offset.saturating_add(1), span)?;
        let tail = self.below(base.stack, offset, span)?;
        let Node::Cons(ty, _) = self.terms[tail] else { unreachable!("there is a word below it") };
        Ok(Slot { base, address: Address { base: base.register, offset }, ty, tail, rest })
    }
}
