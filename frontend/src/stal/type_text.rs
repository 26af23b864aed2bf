//! How a type is written in a message.

use seam_base::deeper;

use super::types::{Node, RegisterType};
use crate::common::terms::{Hint, Term, Terms, Writer};

impl Terms<Node> {
    /// A type that is very long is cut short.
    pub fn show(&self, term: Term) -> String {
        let mut writer = Writer::default();
        self.write(&mut writer, term);
        writer.finish()
    }

    fn write(&self, out: &mut Writer, term: Term) {
        if out.is_full() {
            return;
        }
        deeper(|| match self[term] {
            Node::Var(variable) => out.variable(variable, self),
            Node::Int => _ = out.put("int"),
            Node::Bool => _ = out.put("bool"),
            Node::Top => _ = out.put("top"),
            Node::Nil => _ = out.put("nil"),
            Node::Tuple(ref words) => {
                out.put("<");
                for (index, &word) in words.iter().enumerate() {
                    self.write(out.put(if index == 0 { "" } else { ", " }), word);
                }
                out.put(">");
            }
            Node::Code(ref registers) => self.write_registers(out, registers),
            Node::Forall(..) => self.write_variables(out.put("forall["), term, ""),
            Node::Exists(Hint(hint), body) => {
                out.bind(self.text(hint), |out, name| {
                    self.write(out.put("exists ").put(name).put("."), body)
                });
            }
            Node::Pointer(stack) => {
                self.write(out.put("ptr("), stack);
                out.put(")");
            }
            Node::Cons(word, rest) => {
                self.write(out, word);
                self.write(out.put("::"), rest);
            }
            Node::Append(variable, rest) => {
                self.write(out, variable);
                // `rho @ nil` is only the normal form of `rho`.
                if self[rest] != Node::Nil {
                    self.write(out.put(" @ "), rest);
                }
            }
        });
    }

    /// In the order of their names, since that of their words would mean nothing to a reader.
    fn write_registers(&self, out: &mut Writer, registers: &[RegisterType]) {
        let mut registers = registers.to_vec();
        registers.sort_unstable_by_key(|register| self.text(register.name));
        out.put("{");
        for (index, register) in registers.into_iter().enumerate() {
            out.put(if index == 0 { "" } else { ", " }).put(self.text(register.name)).put(":");
            self.write(out, register.ty);
        }
        out.put("}");
    }

    /// Nested `Forall`s share one pair of brackets.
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
