//! The meaning of a type as it is written, and whether it is well formed (Figure 10).

use seam_base::Diagnostic;
use seam_base::limits::nested;

use super::Checker;
use super::bools::BOOL;
use crate::common::Fallible;
use crate::common::errors::{defined_twice, require_distinct, wrong_arity};
use crate::common::terms::{Hint, Term};
use crate::stal::ast::{self, Name, Type, TypeKind, Variable};
use crate::stal::tree::{Abbreviation, TypeMeaning};
use crate::stal::types::{Node, RegisterType, SP, Sort};

/// A type or a stack type, and which of the two it is.
#[derive(Clone, Copy)]
pub(super) struct Sorted {
    pub ty: Term,
    pub sort: Sort,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn abbreviate(&mut self, written: &ast::Abbreviation<'a>) -> Fallible<()> {
        let ast::Abbreviation { name, params, meaning } = *written;
        let Sorted { ty, sort } = self.quantified(params, |this| this.any_type(meaning))?;
        if let Some(first) = self.abbreviations.get(name.text) {
            return Err(defined_twice(name, first.name.span));
        }
        let meaning = TypeMeaning { params: params.len(), ty, sort };
        let abbreviation = Abbreviation { name, meaning };
        self.abbreviations.insert(name.text, abbreviation);
        self.module.abbreviations.push(abbreviation);
        Ok(())
    }

    /// Brings a new variable into scope. It differs from any other of the same name.
    pub(super) fn bind_fresh(&mut self, name: Name<'a>, sort: Sort) -> Term {
        let ty = self.terms.fresh(name.text);
        self.variables.bind(name.text, Sorted { ty, sort });
        ty
    }

    /// Brings the variables of a `[…]` into scope.
    pub(super) fn introduce(&mut self, variables: &[Variable<'a>]) -> Fallible<Vec<Term>> {
        require_distinct(variables.iter().map(|variable| variable.name))?;
        let mut introduced = Vec::new();
        for variable in variables {
            introduced.push(self.bind_fresh(variable.name, variable.sort));
        }
        Ok(introduced)
    }

    /// What `inside` makes, under a `Forall` for each variable.
    pub(super) fn quantified(
        &mut self,
        variables: &[Variable<'a>],
        inside: impl FnOnce(&mut Self) -> Fallible<Sorted>,
    ) -> Fallible<Sorted> {
        let mark = self.variables.mark();
        let introduced = self.introduce(variables)?;
        let Sorted { mut ty, sort } = inside(self)?;
        self.variables.leave(mark);
        for (variable, free) in variables.iter().zip(introduced).rev() {
            let hint = Hint(self.terms.word(variable.name.text));
            let body = self.terms.close(ty, free);
            ty = self.terms.make(Node::Forall(variable.sort, hint, body));
        }
        Ok(Sorted { ty, sort })
    }

    /// A type that must be of the sort that is `wanted`.
    pub(super) fn ty(&mut self, stated: &Type<'a>, wanted: Sort) -> Fallible<Term> {
        let Sorted { ty, sort } = self.any_type(stated)?;
        if sort == wanted {
            return Ok(ty);
        }
        let error = |message| Diagnostic::error(stated.span, message);
        Err(match wanted {
            Sort::Word => error("expected the type of a word, but this is a stack type"),
            Sort::Stack => error("expected a stack type, but this is the type of a word").help(
                "in `[…]`, a stack variable's name starts with `rho`, or it is written `s: stack`",
            ),
        })
    }

    pub(super) fn any_type(&mut self, stated: &Type<'a>) -> Fallible<Sorted> {
        nested(stated.span, || {
            let node = match stated.kind {
                TypeKind::Named(name, arguments) => return self.named(name, arguments),
                TypeKind::Forall(variables, code) => {
                    return self.quantified(variables, |this| this.code_type(code));
                }
                TypeKind::Int => Node::Int,
                TypeKind::Top => Node::Top,
                TypeKind::Nil => Node::Nil,
                TypeKind::Tuple(words) => self.tuple_type(words)?,
                TypeKind::Code(registers) => self.register_file_type(registers)?,
                TypeKind::Exists(name, body) => self.existential_type(name, body)?,
                TypeKind::Pointer(stack) => Node::Pointer(self.ty(stack, Sort::Stack)?),
                TypeKind::Cons(word, rest) => {
                    Node::Cons(self.ty(word, Sort::Word)?, self.ty(rest, Sort::Stack)?)
                }
                TypeKind::Append(top, rest) => {
                    Node::Append(self.ty(top, Sort::Stack)?, self.ty(rest, Sort::Stack)?)
                }
            };
            let sort = match node {
                Node::Nil | Node::Cons(..) | Node::Append(..) => Sort::Stack,
                _ => Sort::Word,
            };
            Ok(Sorted { ty: self.terms.make(node), sort })
        })
    }

    fn tuple_type(&mut self, stated: &[&Type<'a>]) -> Fallible<Node> {
        let mut words = Vec::new();
        for word in stated {
            words.push(self.ty(word, Sort::Word)?);
        }
        Ok(Node::Tuple(words))
    }

    fn register_file_type(&mut self, stated: &[ast::RegisterType<'a>]) -> Fallible<Node> {
        require_distinct(stated.iter().map(|register| register.name))?;
        let mut registers = Vec::new();
        for register in stated {
            let sort = if register.name.text == SP { Sort::Stack } else { Sort::Word };
            let name = self.terms.word(register.name.text);
            registers.push(RegisterType { name, ty: self.ty(register.ty, sort)? });
        }
        // The order in which they are written does not matter to the type.
        registers.sort_unstable_by_key(|register| register.name);
        Ok(Node::Code(registers))
    }

    fn existential_type(&mut self, name: Name<'a>, body: &Type<'a>) -> Fallible<Node> {
        let mark = self.variables.mark();
        let variable = self.bind_fresh(name, Sort::Word);
        let body = self.ty(body, Sort::Word)?;
        self.variables.leave(mark);
        Ok(Node::Exists(Hint(self.terms.word(name.text)), self.terms.close(body, variable)))
    }

    /// The body of a `forall`.
    fn code_type(&mut self, stated: &Type<'a>) -> Fallible<Sorted> {
        let body = self.any_type(stated)?;
        if matches!(self.terms[body.ty], Node::Code(_) | Node::Forall(..)) {
            return Ok(body);
        }
        Err(Diagnostic::error(stated.span, "only code can be polymorphic")
            .help("write `forall[…].{…}`"))
    }

    /// A variable, or an abbreviation with its arguments.
    fn named(&mut self, name: Name, arguments: &[&Type<'a>]) -> Fallible<Sorted> {
        let TypeMeaning { params, mut ty, sort } = self.meaning_of(name)?;
        if params != arguments.len() {
            let taker = format!("`{}`", name.text);
            return Err(wrong_arity(&taker, params, arguments.len(), name.span));
        }
        for argument in arguments {
            ty = self.instantiate(ty, argument)?;
        }
        Ok(Sorted { ty, sort })
    }

    fn meaning_of(&mut self, name: Name) -> Fallible<TypeMeaning> {
        if let Some(Sorted { mut ty, sort }) = self.variables.get(name.text) {
            // In normal form every stack ends in `nil`, so `rho` is `rho @ nil`.
            if sort == Sort::Stack {
                let nil = self.terms.make(Node::Nil);
                ty = self.terms.make(Node::Append(ty, nil));
            }
            return Ok(TypeMeaning { params: 0, ty, sort });
        }
        if let Some(abbreviation) = self.abbreviations.get(name.text) {
            return Ok(abbreviation.meaning);
        }
        if let Some(meaning) = self.earlier_abbreviation(name.text) {
            return Ok(meaning);
        }
        if name.text == BOOL {
            let ty = self.terms.make(Node::Bool);
            return Ok(TypeMeaning { params: 0, ty, sort: Sort::Word });
        }
        let known = self.variables.names().chain(self.abbreviations.keys().copied()).chain([BOOL]);
        Err(Diagnostic::error(name.span, format!("there is no type `{}` here", name.text))
            .suggest(name.text, known))
    }

    /// Gives `argument` to the first variable of a `Forall`.
    pub(super) fn instantiate(&mut self, polymorphic: Term, argument: &Type<'a>) -> Fallible<Term> {
        let Node::Forall(sort, _, body) = self.terms[polymorphic] else {
            let message = format!("`{}` has no variable for this", self.terms.show(polymorphic));
            return Err(Diagnostic::error(argument.span, message));
        };
        let argument = self.ty(argument, sort)?;
        Ok(self.terms.open(body, argument))
    }
}
