//! The rules that must wait until more is known, and `↓τ` for a type that is not yet finished.

use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span, closest, deeper};
use seam_linker::{Demand, Effect, ParamSet, Type, TypeId};

use super::{EffectVar, Form, Inference, Reason, Ty};
use crate::common::Fallible;

#[derive(Clone, Copy, Debug)]
pub(in crate::funlang) enum Obligation<'a> {
    /// `fold` takes `body` to `recursive`, or `unfold` takes it back.
    Roll { recursive: Ty, body: Ty, is_fold: bool },
    /// A `fun` with this effect, and of the type `closure`, mentions an outer name.
    Mentions { effect: EffectVar, closure: Ty, held: Ty },
    /// The variable is seen from inside the boundary at the span, so its type must be core.
    Crosses(&'a str, Ty, Span),
    /// The type of a top-level `let`, which must be core.
    Global(&'a str, Ty),
    /// It left a boundary, and what was unknown in it was taken to be core.
    Left(Ty),
    /// The type of the operands of an operator.
    Operands(Operands, Ty),
    /// `record` has a field of this name, whose value is used as a `value` or is replaced by one.
    Field { record: Ty, name: &'a str, value: Ty, access: Access },
    /// The result of a C0 function that gives a pointer, and has a twin that gives an option.
    PointerOrOption { result: Ty, pointer: Ty, option: Ty },
}

/// What an operator takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::funlang) enum Operands {
    Numbers,
    /// Numbers, or strings.
    Addable,
    /// Numbers, strings or chars.
    Ordered,
    Comparable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::funlang) enum Access {
    Read,
    Replace,
}

pub(in crate::funlang) type Obligations<'a> = Vec<(Obligation<'a>, Span)>;

impl Inference<'_> {
    /// Discharges what it can of the obligations from `first` on. One that fails is dropped.
    pub fn settle(&mut self, obligations: &mut Obligations, first: usize) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        let mut open = obligations.split_off(first);
        let mut backwards = false;
        loop {
            let before = open.len();
            open.retain(|&(obligation, span)| {
                working_on(span);
                spend(1);
                self.discharge(obligation, span).map_err(|error| errors.push(error)) == Ok(false)
            });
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
        errors
    }

    /// Returns whether nothing more can come of the obligation.
    pub fn discharge(&mut self, obligation: Obligation, span: Span) -> Fallible<bool> {
        match obligation {
            Obligation::Roll { recursive, body, is_fold } => {
                let Some(unfolded) = self.unfolding(recursive, span)? else { return Ok(false) };
                let (found, wanted) = if is_fold { (body, unfolded) } else { (unfolded, body) };
                self.subtype(found, wanted, span).map(|()| true)
            }
            Obligation::Mentions { effect, held, .. } if self.has_state(held) => self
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
            Obligation::Operands(operands, ty) => self.check_operands(operands, ty, span),
            Obligation::Field { record, name, value, access } => {
                let Some(field) = self.field(record, name, span)? else { return Ok(false) };
                match access {
                    Access::Read => self.subtype(field, value, span),
                    Access::Replace => self.subtype(value, field, span),
                }
                .map(|()| true)
            }
            Obligation::PointerOrOption { result, pointer, option } => match self.form(result) {
                Form::Unknown => Ok(false),
                Form::Known(_) if self.has_state(result) => {
                    self.subtype(pointer, result, span).map(|()| true)
                }
                _ => self.subtype(option, result, span).map(|()| true),
            },
            _ => Ok(false),
        }
    }

    fn check_operands(&mut self, operands: Operands, ty: Ty, span: Span) -> Fallible<bool> {
        let form = self.form(ty);
        let help = match (operands, &form) {
            (_, Form::Unknown) => return Ok(false),
            (Operands::Comparable, _) => {
                let so_far = self.so_far(ty);
                if Demand::Comparable.admits(so_far, self.types) {
                    return Ok(true);
                }
                let message = format!("cannot compare values of type `{}`", self.show(ty));
                return Err(Diagnostic::error(span, message)
                    .help("`=` compares any core type that has no function in it"));
            }
            (_, Form::Known(TypeId::INT | TypeId::FLOAT))
            | (Operands::Addable | Operands::Ordered, Form::Known(TypeId::STRING))
            | (Operands::Ordered, Form::Known(TypeId::CHAR)) => return Ok(true),
            (Operands::Numbers, _) => "this operator takes ints or floats",
            (Operands::Addable, _) => "`+` takes ints, floats or strings",
            (Operands::Ordered, _) => {
                "this operator orders ints, floats, strings and chars, and `compare`, in <map>, the rest"
            }
        };
        let error =
            Diagnostic::error(span, format!("expected `int`, but found `{}`", self.show(ty)));
        Err(match form {
            Form::Known(id) if matches!(self.types[id], Type::Param(_)) => error
                .help(help)
                .help("a type parameter could be anything, so take a function for this"),
            _ => error.help(help),
        })
    }

    /// The type of a field, if that of the record is known yet.
    pub fn field(&mut self, record: Ty, name: &str, span: Span) -> Fallible<Option<Ty>> {
        if let Form::Unknown = self.form(record) {
            return Ok(None);
        }
        let fields = self.fields(record, span);
        if let Some((_, ty)) = fields.iter().flatten().find(|(field, _)| field == name) {
            return Ok(Some(*ty));
        }
        let error =
            Diagnostic::error(span, format!("`{}` has no field `{name}`", self.show(record)));
        let Some(fields) = fields else {
            return Err(error.help("only a record has fields, and there are no methods"));
        };
        let names: Vec<_> = fields.iter().map(|field| field.0.as_str()).collect();
        Err(match closest(name, names.iter().copied()) {
            None if names.len() <= 12 => error.help(format!("its fields are {}", names.join(", "))),
            _ => error.suggest(name, names),
        })
    }

    /// The body of the `mu` type `recursive`, if it is known yet.
    pub fn unfolding(&mut self, recursive: Ty, span: Span) -> Fallible<Option<Ty>> {
        match self.form(recursive) {
            Form::Unknown => Ok(None),
            form if let Some(body) = self.unfolded(&form, span) => Ok(Some(body)),
            _ => {
                let found = self.show(recursive);
                Err(Diagnostic::error(
                    span,
                    format!("`fold` and `unfold` need a `mu` type, not `{found}`"),
                ))
            }
        }
    }

    /// `↓ty`, for the body of the boundary at `span`.
    pub fn lower(&mut self, ty: Ty, span: Span, obligations: &mut Obligations) -> Fallible<Ty> {
        let has_io = self.any_part(ty, |this, _, form| match *form {
            Form::Known(id) | Form::Applied(id, _) => this.types.mentions_io(id),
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
            Form::Known(id) => {
                let lowered = self.types.lower(id);
                if !self.types.params_in(lowered).is_empty() {
                    obligations.push((Obligation::Left(self.known(lowered)), span));
                }
                return Ok(self.known(lowered));
            }
            Form::Record(labels, parts) => {
                let parts = parts.into_iter().map(|part| lower(self, part));
                Form::Record(labels, parts.collect::<Fallible<_>>()?)
            }
            Form::Applied(template, args) => {
                let lowered =
                    args.iter().map(|&arg| lower(self, arg)).collect::<Fallible<Vec<_>>>()?;
                let template = self.lower_template(template, &args);
                let instance = self.instantiate(template, &lowered, span);
                return Ok(*done.entry(ty).or_insert(instance));
            }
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

    /// An arrow that throws gets another result outside, so it cannot be left to a parameter.
    fn lower_template(&mut self, template: TypeId, args: &[Ty]) -> TypeId {
        let effect_params = self.types.effect_params_in(template);
        let mut written = Vec::new();
        for (&arg, index) in args.iter().zip(0..) {
            let effect = self.effect_of(arg);
            written.push(match self.effects.value(effect) {
                _ if !effect_params.contains(index) => self.types.intern(Type::Param(index)),
                throws if throws.may_throw() => self.types.effect_argument(throws, ParamSet::NONE),
                _ => self.types.effect_argument(Effect::Pure, ParamSet::only(index)),
            });
        }
        let written = self.types.substitute(template, &written);
        self.types.lower(written)
    }

    /// `U + result`
    pub fn or_thrown(&mut self, result: Ty) -> Ty {
        let thrown = self.known(self.types.universal());
        self.make(Form::Sum(thrown, result))
    }
}
