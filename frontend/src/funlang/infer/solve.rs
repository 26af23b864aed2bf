//! The rules that must wait until more is known, and `↓τ` for a type that is not yet finished.

use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span, deeper};
use seam_linker::{Effect, TypeId};

use super::{EffectVar, Form, Inference, Reason, Ty};
use crate::common::Fallible;

#[derive(Clone, Copy, Debug)]
pub(in crate::funlang) enum Obligation<'a> {
    /// `fold` takes `body` to `recursive`, or `unfold` takes it back.
    Roll { recursive: Ty, body: Ty, is_fold: bool },
    /// A `fun` with this effect mentions an outer name of this type.
    Mentions(EffectVar, Ty),
    /// The variable is seen from inside the boundary at the span, so its type must be core.
    Crosses(&'a str, Ty, Span),
    /// The type of a top-level `let`, which must be core.
    Global(&'a str, Ty),
    /// It left a boundary while still unknown, and was taken to be core.
    Left(Ty),
    /// The type of the operands of `=`.
    Equated(Ty),
}

pub(in crate::funlang) type Obligations<'a> = Vec<(Obligation<'a>, Span)>;

impl Inference<'_> {
    /// Discharges what it can of the obligations from `first` on.
    pub fn settle(&mut self, obligations: &mut Obligations, first: usize) -> Fallible<()> {
        let mut open = obligations.split_off(first);
        let mut backwards = false;
        loop {
            let before = open.len();
            let mut kept = Vec::new();
            for (obligation, span) in open {
                working_on(span);
                spend(1);
                if !self.discharge(obligation, span)? {
                    kept.push((obligation, span));
                }
            }
            open = kept;
            if open.len() == before {
                break;
            }
            // A chain of them is then settled in one pass, whichever way it runs.
            open.reverse();
            backwards = !backwards;
        }
        if backwards {
            open.reverse();
        }
        obligations.append(&mut open);
        Ok(())
    }

    /// Returns whether nothing more can come of the obligation.
    pub fn discharge(&mut self, obligation: Obligation, span: Span) -> Fallible<bool> {
        match obligation {
            Obligation::Roll { recursive, body, is_fold } => {
                let Some(unfolded) = self.unfolding(recursive, span)? else { return Ok(false) };
                let (found, wanted) = if is_fold { (body, unfolded) } else { (unfolded, body) };
                self.subtype(found, wanted, span).map(|()| true)
            }
            Obligation::Mentions(effect, ty) if self.has_state(ty) => self
                .effects
                .flow(EffectVar::fixed(Effect::State), effect, Reason::Use(span))
                .map(|()| true),
            Obligation::Crosses(name, ty, boundary) if self.has_state(ty) => Err(
                Diagnostic::error(span, format!("`{name}` cannot be used inside this boundary"))
                    .label(format!("its type is `{}`", self.show(ty)))
                    .also(boundary, "a boundary sees only the variables that have core types"),
            ),
            Obligation::Global(name, ty) if self.has_state(ty) => Err(Diagnostic::error(
                span,
                format!("`{name}` is pure code, so it must have a core type"),
            )
            .label(format!("its uses give it the type `{}`", self.show(ty)))),
            Obligation::Left(ty) if self.has_state(ty) => {
                let message = format!("a `{}` cannot come out of a boundary", self.show(ty));
                Err(Diagnostic::error(span, message))
            }
            Obligation::Equated(ty) => match self.form(ty) {
                Form::Unknown => Ok(false),
                Form::Known(TypeId::INT | TypeId::BOOL | TypeId::CHAR | TypeId::STRING) => Ok(true),
                _ => Err(Diagnostic::error(
                    span,
                    format!("cannot compare values of type `{}`", self.show(ty)),
                )
                .help("`=` compares ints, bools, chars and strings")),
            },
            _ => Ok(false),
        }
    }

    /// The body of the `mu` type `recursive`, if it is known yet.
    pub fn unfolding(&mut self, recursive: Ty, span: Span) -> Fallible<Option<Ty>> {
        let unfolded = match self.form(recursive) {
            Form::Unknown => return Ok(None),
            Form::Known(id) => self.types.unfold(id),
            _ => None,
        };
        let Some(unfolded) = unfolded else {
            let message =
                format!("`fold` and `unfold` need a `mu` type, not `{}`", self.show(recursive));
            return Err(Diagnostic::error(span, message));
        };
        Ok(Some(self.known(unfolded)))
    }

    /// Discharges all the obligations, at the end of a module.
    pub fn conclude(&mut self, mut obligations: Obligations) -> Fallible<()> {
        self.settle(&mut obligations, 0)?;
        let int = self.known(TypeId::INT);
        for (obligation, span) in obligations {
            match obligation {
                Obligation::Roll { .. } => {
                    return Err(Diagnostic::error(span, "cannot tell which `mu` type this is")
                        .help("state it, as in `(e : list)`"));
                }
                Obligation::Equated(ty) => self.subtype(ty, int, span)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// `↓ty`, for the body of the boundary at `span`.
    pub fn lower(&mut self, ty: Ty, span: Span, obligations: &mut Obligations) -> Fallible<Ty> {
        let has_io = self.any_part(ty, |this, _, form| match *form {
            Form::Known(id) => this.types.mentions_io(id),
            Form::Function(_, effect, _) => this.effects.value(effect) == Effect::Io,
            _ => false,
        });
        if has_io {
            return Err(Diagnostic::error(span, "an `io` function cannot come out of a boundary")
                .label(format!("its body has the type `{}`", self.show(ty))));
        }
        self.lower_shared(ty, span, obligations, &mut FxHashMap::default())
    }

    fn lower_shared(
        &mut self,
        ty: Ty,
        span: Span,
        obligations: &mut Obligations,
        done: &mut FxHashMap<Ty, Ty>,
    ) -> Fallible<Ty> {
        let (ty, form) = self.root(ty);
        if let Some(&lowered) = done.get(&ty) {
            return Ok(lowered);
        }
        let mut lower =
            |this: &mut Self, part| deeper(|| this.lower_shared(part, span, obligations, done));
        let lowered = match form {
            Form::Unknown => {
                obligations.push((Obligation::Left(ty), span));
                return Ok(ty);
            }
            Form::Known(id) => Form::Known(self.types.lower(id)),
            Form::Ref(_) | Form::Array(_) => Form::Known(TypeId::UNIT),
            Form::Pair(first, second) => Form::Pair(lower(self, first)?, lower(self, second)?),
            Form::Sum(left, right) => Form::Sum(lower(self, left)?, lower(self, right)?),
            Form::Function(params, effect, result) => {
                let params =
                    params.into_iter().map(|param| lower(self, param)).collect::<Fallible<_>>()?;
                let mut result = lower(self, result)?;
                // The outside type depends on whether it throws, so that may not change any more.
                let ceiling = self.effects.value(effect).max(Effect::State);
                self.effects.flow(effect, EffectVar::fixed(ceiling), Reason::Use(span))?;
                if ceiling.may_throw() {
                    result = self.or_thrown(result);
                }
                Form::Function(params, EffectVar::fixed(Effect::Pure), result)
            }
        };
        let lowered = self.make(lowered);
        done.insert(ty, lowered);
        Ok(lowered)
    }

    /// `U + result`
    pub fn or_thrown(&mut self, result: Ty) -> Ty {
        let thrown = self.known(self.types.universal());
        self.make(Form::Sum(thrown, result))
    }
}
