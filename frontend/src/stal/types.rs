//! Types and stack types. A stack type is kept in a normal form, which decides the equivalence of
//! Figure 10: a list of words and variables that ends in `nil`.

use seam_base::limits::spend;

use crate::common::terms::{self, Hint, Term, Terms, Var, Word};

pub(super) const SP: &str = "sp";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Word,
    Stack,
}

/// A register, and the type of what is in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RegisterType {
    pub name: Word,
    pub ty: Term,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Var(Var),
    Int,
    /// An `int` to every rule of STAL. Only other languages tell the two apart.
    Bool,
    Top,
    Tuple(Vec<Term>),
    /// In the order of their words, which are numbered as the checker first meets them. It is also
    /// the order of a block's parameters, and decides which register a faulty jump is blamed on.
    Code(Vec<RegisterType>),
    Forall(Sort, Hint, Term),
    Exists(Hint, Term),
    Pointer(Term),
    Nil,
    Cons(Term, Term),
    /// A stack variable, on top of another stack.
    Append(Term, Term),
}

impl From<Var> for Node {
    fn from(variable: Var) -> Self {
        Self::Var(variable)
    }
}

impl terms::Node for Node {
    fn as_var(&self) -> Option<Var> {
        if let Self::Var(variable) = self { Some(*variable) } else { None }
    }

    fn map(&self, mut change: impl FnMut(Term, bool) -> Term) -> Self {
        use Node::*;
        match *self {
            Tuple(ref words) => Tuple(words.iter().map(|&word| change(word, false)).collect()),
            Code(ref registers) => {
                let mut registers = registers.clone();
                for register in &mut registers {
                    register.ty = change(register.ty, false);
                }
                Code(registers)
            }
            Forall(sort, hint, body) => Forall(sort, hint, change(body, true)),
            Exists(hint, body) => Exists(hint, change(body, true)),
            Pointer(stack) => Pointer(change(stack, false)),
            Cons(word, rest) => Cons(change(word, false), change(rest, false)),
            Append(top, rest) => Append(change(top, false), change(rest, false)),
            ref leaf => leaf.clone(),
        }
    }

    fn reduce(&self, terms: &mut Terms<Self>) -> Option<Term> {
        let Self::Append(top, rest) = *self else { return None };
        terms[top].as_var().is_none().then(|| terms.rebase(top, None, rest))
    }
}

impl Terms<Node> {
    pub fn is_sp(&self, register: Word) -> bool {
        self.text(register) == SP
    }

    /// The registers that `code` needs. There are none if it is any other type.
    pub fn registers_of(&self, code: Term) -> &[RegisterType] {
        if let Node::Code(registers) = &self[code] { registers } else { &[] }
    }

    /// `None` unless `code` is code that needs this register.
    pub fn register_in(&self, code: Term, name: &str) -> Option<RegisterType> {
        self.registers_of(code).iter().find(|register| self.text(register.name) == name).copied()
    }

    /// The stack, and then each shorter one down to `nil`.
    pub fn tails(&self, stack: Term) -> impl Iterator<Item = Term> {
        std::iter::successors(Some(stack), |&stack| {
            spend(1);
            if let Node::Cons(_, rest) | Node::Append(_, rest) = self[stack] {
                Some(rest)
            } else {
                None
            }
        })
    }

    /// `stack`, with `new` in place of its tail `old`, or else of its `nil`.
    pub fn rebase(&mut self, stack: Term, old: Option<Term>, new: Term) -> Term {
        let above: Vec<_> = self.tails(stack).take_while(|&tail| Some(tail) != old).collect();
        let mut rebased = new;
        for part in above.into_iter().rev() {
            match self[part] {
                Node::Cons(word, _) => rebased = self.make(Node::Cons(word, rebased)),
                Node::Append(variable, _) => rebased = self.make(Node::Append(variable, rebased)),
                _ => {}
            }
        }
        rebased
    }

    /// What is under the top `words`. If fewer are known to be there, the error is how many are.
    pub fn below(&self, stack: Term, words: u32) -> Result<Term, usize> {
        let mut known = 0;
        for tail in self.tails(stack) {
            if known == words as usize {
                return Ok(tail);
            }
            if !matches!(self[tail], Node::Cons(..)) {
                break;
            }
            known += 1;
        }
        Err(known)
    }
}
