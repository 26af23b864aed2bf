//! Puts types that are still being inferred in the place of parameters.

use seam_base::Span;
use seam_base::limits::{deeper, spend};
use seam_linker::{Effect, ParamSet, Type, TypeId, TypeParam};

use super::{EffectVar, Form, Inference, Reason, Ty};

impl Inference<'_> {
    /// A new unknown for each parameter. That of an effect is a function, whose effect counts.
    pub fn fresh_arguments(&mut self, params: &[TypeParam]) -> Vec<Ty> {
        let argument = |param: &TypeParam| {
            if !param.is_effect {
                return self.fresh();
            }
            let effect = self.effects.fresh(Effect::Pure);
            let unit = self.known(TypeId::UNIT);
            self.make(Form::Function(Vec::new(), effect, unit))
        };
        params.iter().map(argument).collect()
    }

    /// A member of a family, at its own parameters.
    pub fn template(&mut self, family: TypeId, member: u32) -> TypeId {
        let params = self.types.family_at(family).params.clone();
        let args = self.types.own_arguments(&params);
        self.types.intern(Type::Named { family, member, args })
    }

    /// The type of a generic function at one use.
    pub fn instantiate_function(&mut self, body: TypeId, args: &[Ty], span: Span) -> Ty {
        let (function, raised_by) = self.types.unraised(body);
        let ty = self.instantiate(function, args, span);
        let Form::Function(params, own, result) = self.form(ty) else { return ty };
        // Nothing can be stored in its place, so its own effect only follows the others.
        let effect = self.at_least(self.effects.value(own), raised_by, args, span);
        self.make(Form::Function(params, effect, result))
    }

    /// `id`, with `args` for its parameters. `span` is where that is done.
    pub fn instantiate(&mut self, id: TypeId, args: &[Ty], span: Span) -> Ty {
        let params = self.types.params_in(id);
        if params.is_empty() {
            return self.known(id);
        }
        // An object file may have a parameter that nothing binds. Then it is just some type.
        if params.iter().any(|index| index as usize >= args.len()) {
            return self.known(id);
        }
        let first = params.iter().next().unwrap_or(0);
        let is_effect_alone = self.types.effect_argument(Effect::Pure, ParamSet::only(first)) == id;
        if is_effect_alone || matches!(self.types[id], Type::Param(_)) {
            return args[first as usize];
        }
        let used: Vec<_> = params.iter().map(|index| self.root(args[index as usize]).0).collect();
        let key = (id, used);
        if let Some(&known) = self.instances.get(&key) {
            return known;
        }

        spend(4);
        let (function, raised_by) = self.types.unraised(id);
        let mut form =
            self.open(function, &mut |this, part| deeper(|| this.instantiate(part, args, span)));
        match &mut form {
            Form::Function(_, effect, _) if !raised_by.is_empty() => {
                *effect = self.exactly(self.effects.value(*effect), raised_by, args, span);
            }
            Form::Known(mu) => form = Form::Applied(self.renumbered(*mu), key.1.clone()),
            _ => {}
        }
        let ty = self.make(form);
        self.instances.insert(key, ty);
        ty
    }

    /// The same type, with the parameters that it has numbered from 0.
    fn renumbered(&mut self, id: TypeId) -> TypeId {
        let effects = self.types.effect_params_in(id);
        let mut args = vec![TypeId::UNIT; ParamSet::CAPACITY];
        for (old, new) in self.types.params_in(id).iter().zip(0..) {
            args[old as usize] = if effects.contains(old) {
                self.types.effect_argument(Effect::Pure, ParamSet::only(new))
            } else {
                self.types.intern(Type::Param(new))
            };
        }
        self.types.substitute(id, &args)
    }

    pub(super) fn effect_of(&mut self, argument: Ty) -> EffectVar {
        match self.form(argument) {
            Form::Function(_, effect, _) => effect,
            _ => EffectVar::fixed(Effect::Pure),
        }
    }

    fn at_least(&mut self, own: Effect, params: ParamSet, args: &[Ty], span: Span) -> EffectVar {
        let joined = self.effects.fresh(own);
        for &arg in params.iter().filter_map(|index| args.get(index as usize)) {
            let effect = self.effect_of(arg);
            self.effects
                .flow(effect, joined, Reason::Use(span))
                .expect("a new variable has no limit");
        }
        joined
    }

    /// Like `at_least`, and what is put in it beyond `own` goes to the first of the parameters.
    fn exactly(&mut self, own: Effect, params: ParamSet, args: &[Ty], span: Span) -> EffectVar {
        let mut indices = params.iter();
        let first = self.effect_of(args[indices.next().unwrap_or(0) as usize]);
        if own == Effect::Pure && indices.next().is_none() {
            return first;
        }
        let joined = self.at_least(own, params, args, span);
        self.effects.pass_growth(joined, first, Reason::Use(span));
        joined
    }
}
