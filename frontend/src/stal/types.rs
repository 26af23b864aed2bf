//! Types and stack types. A stack type is kept in a normal form, which decides the equivalence of
//! Figure 10: a list of words and variables that ends in `nil`.

use seam_base::deeper;
use seam_base::limits::spend;

use crate::common::terms::{self, Hint, Term, Terms, Var, Word, Writer};

pub(super) const SP: &str = "sp";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Word,
    Stack,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Var(Var),
    Int,
    Top,
    Tuple(Vec<Term>),
    /// In the order of their words, which is that of a block's parameters.
    Code(Vec<(Word, Term)>),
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
                Code(registers.iter().map(|&(name, ty)| (name, change(ty, false))).collect())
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
        above.into_iter().rfold(new, |rest, part| match self[part] {
            Node::Cons(word, _) => self.make(Node::Cons(word, rest)),
            Node::Append(variable, _) => self.make(Node::Append(variable, rest)),
            _ => rest,
        })
    }

    /// What is under the top `words`. If fewer are known to be there, the error is how many are.
    pub fn below(&self, stack: Term, words: u32) -> Result<Term, usize> {
        let (known, tail) = self
            .tails(stack)
            .enumerate()
            .find(|&(depth, tail)| depth == words as usize || !matches!(self[tail], Node::Cons(..)))
            .unwrap_or((0, stack));
        if known == words as usize { Ok(tail) } else { Err(known) }
    }

    pub fn show(&self, term: Term) -> String {
        let mut writer = Writer::default();
        self.write(&mut writer, term);
        writer.finish()
    }

    fn write(&self, out: &mut Writer, term: Term) {
        if out.is_full() {
            return;
        }
        deeper(|| match &self[term] {
            &Node::Var(variable) => out.variable(variable, self),
            Node::Int => _ = out.put("int"),
            Node::Top => _ = out.put("top"),
            Node::Nil => _ = out.put("nil"),
            Node::Tuple(words) => {
                out.put("<");
                for (index, &word) in words.iter().enumerate() {
                    self.write(out.put(if index == 0 { "" } else { ", " }), word);
                }
                out.put(">");
            }
            Node::Code(registers) => {
                let mut registers: Vec<_> =
                    registers.iter().map(|&(name, ty)| (self.text(name), ty)).collect();
                registers.sort_unstable();
                out.put("{");
                for (index, (name, ty)) in registers.into_iter().enumerate() {
                    self.write(out.put(if index == 0 { "" } else { ", " }).put(name).put(":"), ty);
                }
                out.put("}");
            }
            Node::Forall(..) => self.write_variables(out.put("forall["), term, ""),
            &Node::Exists(Hint(hint), body) => {
                out.bind(self.text(hint), |out, name| {
                    self.write(out.put("exists ").put(name).put("."), body)
                });
            }
            &Node::Pointer(stack) => {
                self.write(out.put("ptr("), stack);
                out.put(")");
            }
            &Node::Append(variable, rest) if self[rest] == Node::Nil => self.write(out, variable),
            node @ &(Node::Cons(top, rest) | Node::Append(top, rest)) => {
                self.write(out, top);
                self.write(out.put(if let Node::Cons(..) = node { "::" } else { " @ " }), rest);
            }
        });
    }

    fn write_variables(&self, out: &mut Writer, term: Term, comma: &str) {
        match self[term] {
            Node::Forall(_, Hint(hint), body) if !out.is_full() => {
                out.bind(self.text(hint), |out, name| {
                    self.write_variables(out.put(comma).put(name), body, ", ")
                });
            }
            _ => self.write(out.put("]."), term),
        }
    }
}
