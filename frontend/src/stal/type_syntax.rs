//! The meaning of a type as it is written, and whether it is well formed (Figure 10).

use seam_base::Diagnostic;
use seam_base::limits::nested;

use super::ast::{self, Name, Type, TypeKind, Variables};
use super::program::Compiler;
use super::types::{Node, SP, Sort};
use crate::common::Fallible;
use crate::common::errors::{defined_twice, require_distinct, wrong_arity};
use crate::common::terms::{Hint, Term};

/// Its meaning is under a `Forall` for each parameter.
#[derive(Clone, Copy)]
pub(super) struct Abbreviation {
    params: usize,
    meaning: Term,
    sort: Sort,
}

impl<'a> Compiler<'a, '_> {
    pub fn abbreviate(
        &mut self,
        &ast::Abbreviation { name, params, meaning }: &ast::Abbreviation<'a>,
    ) -> Fallible<()> {
        let (meaning, sort) = self.quantified(params, |this| this.any_type(meaning))?;
        let abbreviation = Abbreviation { params: params.len(), meaning, sort };
        self.module.note(name.text, abbreviation, || {
            let shown = self.terms.show(meaning);
            Some(
                shown
                    .strip_prefix("forall")
                    .filter(|_| !params.is_empty())
                    .map_or(format!("type = {shown}"), |it| {
                        format!("type{}", it.replacen("].", "] = ", 1))
                    }),
            )
        });
        let first = self.abbreviations.insert(name.text, (abbreviation, name.span));
        first.map_or(Ok(()), |first| Err(defined_twice(name, first.1)))
    }

    /// Brings new variables into scope.
    pub fn introduce(&mut self, variables: Variables<'a>) -> Fallible<Vec<Term>> {
        require_distinct(variables.iter().map(|it| it.0))?;
        let mut introduce = |&(name, sort): &(Name<'a>, Sort)| {
            let variable = self.terms.fresh(name.text);
            self.variables.bind(name.text, (variable, sort));
            variable
        };
        Ok(variables.iter().map(&mut introduce).collect())
    }

    /// What `inside` makes, under a `Forall` for each variable.
    pub fn quantified(
        &mut self,
        variables: Variables<'a>,
        inside: impl FnOnce(&mut Self) -> Fallible<(Term, Sort)>,
    ) -> Fallible<(Term, Sort)> {
        let mark = self.variables.mark();
        let (introduced, (mut body, sort)) = (self.introduce(variables)?, inside(self)?);
        self.variables.leave(mark);
        for (&(name, sort), variable) in variables.iter().zip(introduced).rev() {
            let node = Node::Forall(
                sort,
                Hint(self.terms.word(name.text)),
                self.terms.close(body, variable),
            );
            body = self.terms.make(node);
        }
        Ok((body, sort))
    }

    pub fn ty(&mut self, stated: &Type<'a>, wanted: Sort) -> Fallible<Term> {
        let (ty, sort) = self.any_type(stated)?;
        let error = |message| Diagnostic::error(stated.span, message);
        match (wanted, sort) {
            (Sort::Word, Sort::Stack) => {
                Err(error("expected the type of a word, but this is a stack type"))
            }
            (Sort::Stack, Sort::Word) => Err(error(
                "expected a stack type, but this is the type of a word",
            )
            .help(
                "in `[…]`, a stack variable's name starts with `rho`, or it is written `s: stack`",
            )),
            _ => Ok(ty),
        }
    }

    pub fn any_type(&mut self, stated: &Type<'a>) -> Fallible<(Term, Sort)> {
        nested(stated.span, || {
            let node = match stated.kind {
                TypeKind::Named(name, arguments) => return self.named(name, arguments),
                TypeKind::Forall(variables, code) => {
                    return self.quantified(variables, |this| this.code_type(code));
                }
                TypeKind::Int => Node::Int,
                TypeKind::Top => Node::Top,
                TypeKind::Nil => Node::Nil,
                TypeKind::Tuple(words) => Node::Tuple(
                    words.iter().map(|word| self.ty(word, Sort::Word)).collect::<Fallible<_>>()?,
                ),
                TypeKind::Pointer(stack) => Node::Pointer(self.ty(stack, Sort::Stack)?),
                TypeKind::Cons(word, rest) => {
                    Node::Cons(self.ty(word, Sort::Word)?, self.ty(rest, Sort::Stack)?)
                }
                TypeKind::Append(top, rest) => {
                    Node::Append(self.ty(top, Sort::Stack)?, self.ty(rest, Sort::Stack)?)
                }
                TypeKind::Exists(name, body) => {
                    let (mark, variable) = (self.variables.mark(), self.terms.fresh(name.text));
                    self.variables.bind(name.text, (variable, Sort::Word));
                    let body = self.ty(body, Sort::Word)?;
                    self.variables.leave(mark);
                    Node::Exists(Hint(self.terms.word(name.text)), self.terms.close(body, variable))
                }
                TypeKind::Code(registers) => {
                    require_distinct(registers.iter().map(|it| it.0))?;
                    let mut typed = Vec::new();
                    for &(name, stated) in registers {
                        let sort = if name.text == SP { Sort::Stack } else { Sort::Word };
                        typed.push((self.terms.word(name.text), self.ty(stated, sort)?));
                    }
                    typed.sort_unstable();
                    Node::Code(typed)
                }
            };
            let is_stack = matches!(node, Node::Nil | Node::Cons(..) | Node::Append(..));
            Ok((self.terms.make(node), if is_stack { Sort::Stack } else { Sort::Word }))
        })
    }

    fn code_type(&mut self, stated: &Type<'a>) -> Fallible<(Term, Sort)> {
        match self.any_type(stated)? {
            code @ (ty, _) if matches!(self.terms[ty], Node::Code(_) | Node::Forall(..)) => {
                Ok(code)
            }
            _ => Err(Diagnostic::error(stated.span, "only code can be polymorphic")
                .help("write `forall[…].{…}`")),
        }
    }

    fn named(&mut self, name: Name, arguments: &[&Type<'a>]) -> Fallible<(Term, Sort)> {
        let unit = self.module.unit;
        let Abbreviation { params, mut meaning, sort } = match self.variables.get(name.text) {
            Some((variable, Sort::Stack)) => {
                let nil = self.terms.make(Node::Nil);
                Abbreviation {
                    params: 0,
                    meaning: self.terms.make(Node::Append(variable, nil)),
                    sort: Sort::Stack,
                }
            }
            Some((meaning, sort)) => Abbreviation { params: 0, meaning, sort },
            None => *self
                .abbreviations
                .get(name.text)
                .map(|it| &it.0)
                .or_else(|| unit.recall(name.text))
                .ok_or_else(|| {
                    Diagnostic::error(name.span, format!("there is no type `{}` here", name.text))
                        .suggest(
                            name.text,
                            self.variables.names().chain(self.abbreviations.keys().copied()),
                        )
                })?,
        };
        if params != arguments.len() {
            let taker = format!("`{}`", name.text);
            return Err(wrong_arity(&taker, params, arguments.len(), name.span));
        }
        for argument in arguments {
            meaning = self.instantiate(meaning, argument)?;
        }
        Ok((meaning, sort))
    }

    pub fn instantiate(&mut self, polymorphic: Term, argument: &Type<'a>) -> Fallible<Term> {
        let Node::Forall(sort, _, body) = self.terms[polymorphic] else {
            let message = format!("`{}` has no variable for this", self.terms.show(polymorphic));
            return Err(Diagnostic::error(argument.span, message));
        };
        let argument = self.ty(argument, sort)?;
        Ok(self.terms.open(body, argument))
    }
}
