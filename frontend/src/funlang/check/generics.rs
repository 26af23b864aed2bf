//! Uses of generic functions, and what each generic `def` [needs](Need) of its own uses.
//!
//! A `def` needs whatever its body cannot settle without knowing its parameters. That includes what
//! the generic functions that it calls need, so needs spread from callee to caller until none is new.

use rustc_hash::FxHashSet;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span};
use seam_bytecode::FunctionId;
use seam_linker::{Intrinsic, Naming, Need, Scheme, Type, TypeId, Verdict, examine};

use super::Checker;
use crate::funlang::ast::Name;
use crate::funlang::infer::{Obligation, Ty};
use crate::funlang::tree::TermKind;

/// A function that calls itself at ever larger types would have ever more.
const MAX_NEEDS: usize = 200;

pub(super) struct Use<'a> {
    pub name: Name<'a>,
    pub callee: Callee,
    pub args: &'a [Ty],
}

#[derive(Clone, Copy)]
pub(super) enum Callee {
    /// With its scheme. That of one of the module's own has no needs yet.
    Function(FunctionId, TypeId),
    Intrinsic(&'static Intrinsic),
}

/// One item's part in the search for needs.
pub(super) struct Needy<'a> {
    /// Its own, with no parameters if it is not a generic `def`.
    pub scheme: Scheme,
    pub uses: Vec<Use<'a>>,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn use_generic(
        &mut self,
        name: Name<'a>,
        function: FunctionId,
        id: TypeId,
    ) -> (TermKind<'a>, Ty) {
        let scheme = self.infer.types.scheme_at(id).expect("a generic function has a scheme");
        let (params, body) = (scheme.params.clone(), scheme.body);
        let args = &*self.arena.alloc_slice_copy(&self.infer.fresh_arguments(&params));
        self.pending.uses.push(Use { name, callee: Callee::Function(function, id), args });
        (TermKind::Generic(function, args), self.infer.instantiate_function(body, args, name.span))
    }

    pub(super) fn use_intrinsic(&mut self, name: Name<'a>, intrinsic: &'static Intrinsic, at: Ty) {
        let args = self.arena.alloc([at]);
        self.pending.uses.push(Use { name, callee: Callee::Intrinsic(intrinsic), args });
    }

    /// What an obligation that is still open asks of the parameters of its `def`.
    pub(super) fn need_of(&mut self, obligation: Obligation) -> Option<Need> {
        match obligation {
            Obligation::Mentions { closure, .. } if self.confined.contains(&closure) => None,
            Obligation::Mentions { closure, held, .. } => Some(Need::Contained {
                held: self.infer.finish(held),
                closure: self.infer.finish(closure),
            }),
            Obligation::Crosses(_, ty, _) | Obligation::Left(ty) => {
                Some(Need::Core(self.infer.finish(ty)))
            }
            _ => None,
        }
    }

    /// Completes the scheme of each item, and reports each use that lacks what it needs. The
    /// `def`s come first among the items, in order.
    pub(super) fn spread_needs(&mut self, items: &mut [Needy<'a>], defs: usize) {
        // For each of the module's `def`s, the item and the number of each use of it.
        let mut users = vec![Vec::new(); defs];
        let mut queue = Vec::new();
        for (item, needy) in items.iter().enumerate() {
            for (number, used) in needy.uses.iter().enumerate() {
                if let Callee::Function(id, _) = used.callee
                    && id.index() < defs
                {
                    users[id.index()].push((item, number));
                }
                queue.push((item, number, 0));
            }
        }

        let mut refused = FxHashSet::default();
        // Each entry also says how many of the callee's needs the use has been through.
        while let Some((item, number, seen)) = queue.pop() {
            let Use { name, callee, args } = items[item].uses[number];
            working_on(name.span);
            let args: Vec<_> = args.iter().map(|&arg| self.infer.finish(arg)).collect();
            let known = items[item].scheme.needs.len();
            for need in self.needs_of(callee, items, defs).into_iter().skip(seen) {
                let need = need.map(|ty| self.infer.types.substitute(ty, &args));
                if let Err(error) = self.meet(need, &mut items[item].scheme, name, callee)
                    && refused.insert((item, number))
                {
                    self.report(error);
                }
            }
            if items[item].scheme.needs.len() > known {
                spend(users[item].len());
                queue.extend(users[item].iter().map(|&(user, number)| (user, number, known)));
            }
        }
    }

    fn needs_of(&mut self, callee: Callee, items: &[Needy], defs: usize) -> Vec<Need> {
        let types = &mut *self.infer.types;
        let needs = match callee {
            Callee::Function(id, _) if id.index() < defs => items[id.index()].scheme.needs.clone(),
            Callee::Function(_, id) => {
                types.scheme_at(id).map_or(Vec::new(), |it| it.needs.clone())
            }
            Callee::Intrinsic(intrinsic) => {
                vec![Need::Intrinsic {
                    name: intrinsic.name.into(),
                    at: types.intern(Type::Param(0)),
                }]
            }
        };
        spend(needs.len() * 4);
        needs
    }

    /// Adds `need` to those of `user`, if it depends on that one's parameters.
    pub(super) fn pass_on(
        &mut self,
        need: Need,
        user: &mut Scheme,
        span: Span,
    ) -> Result<(), Unmet> {
        let naming = Naming { params: &user.params, aliases: Some(&self.infer.aliases) };
        match examine(&need, &self.unit.libraries, naming, self.infer.types) {
            Verdict::Refused { does, rule } => Err(Unmet::Refused { does, rule }),
            Verdict::Met => Ok(()),
            Verdict::Open if user.needs.contains(&need) => Ok(()),
            Verdict::Open if user.params.is_empty() => Err(Unmet::Other(Diagnostic::error(
                span,
                "this needs to know the type that a parameter stands for",
            ))),
            Verdict::Open if user.needs.len() == MAX_NEEDS => Err(Unmet::Other(
                Diagnostic::error(
                    span,
                    format!("this function depends on more than {MAX_NEEDS} types"),
                )
                .help("look for a call of itself at a type that keeps growing"),
            )),
            Verdict::Open => {
                user.needs.push(need);
                Ok(())
            }
        }
    }

    fn meet(
        &mut self,
        need: Need,
        user: &mut Scheme,
        name: Name,
        callee: Callee,
    ) -> Result<(), Diagnostic> {
        let at = if let Need::Intrinsic { at, .. } = need { at } else { TypeId::UNIT };
        let (does, rule) = match self.pass_on(need, user, name.span) {
            Ok(()) => return Ok(()),
            Err(Unmet::Other(error)) => return Err(error),
            Err(Unmet::Refused { does, rule }) => (does, rule),
        };
        let naming = Naming { params: &user.params, aliases: Some(&self.infer.aliases) };
        let at = self.infer.types.show_with(at, naming);
        let error = |message: String| Diagnostic::error(name.span, message);
        Err(match callee {
            Callee::Intrinsic(it) if it.name == Intrinsic::EQUAL => {
                error(format!("cannot compare values of type `{at}`"))
            }
            Callee::Intrinsic(_) => {
                error(format!("`{}` cannot be used at the type `{at}`", name.text))
            }
            Callee::Function(..) => error(format!("`{}` cannot be used at this type", name.text))
                .label(format!("here it {does}")),
        }
        .help(rule))
    }
}

pub(super) enum Unmet {
    /// See [`Verdict::Refused`].
    Refused {
        does: String,
        rule: String,
    },
    Other(Diagnostic),
}
