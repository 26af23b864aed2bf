//! StackLang libraries, which keep to their types except when they try their luck.
//!
//! Every value is named by a `lam` as soon as it is made, so nothing waits on the stack.

use crate::generator::{Export, Generator, Kind, Link, MODULUS, Scope, Variable};
use crate::generic;
use crate::types::{Effect, Shape, Signature, Type};

/// Replaces the top of the stack with the number of locations in it. The count waits in
/// continuations, because the other locations are in the way on the stack.
const COUNT_LOCATIONS: &str = "lam it.(push 0; push it; \
    push thunk (DROP; shift k (push k; call; reset; push 1; add)); getlocs; reset)";

pub fn write(generator: &mut Generator) {
    let mut writer = Writer { generator, imports: Vec::new() };
    let mut items = Vec::new();
    for _ in 0..writer.generator.rng.u8(2..=3) {
        let ty = writer.export_type();
        let code = writer.function(&ty, &Scope::new(Effect::Pure), 2);
        let name = writer.generator.name("raw");
        items.push(format!("export {name} : {ty} = thunk ({code});"));
        writer.generator.export(Export::new(&name, ty, Kind::Function));
    }
    let uses = writer.generator.used_files().into_iter().map(|file| format!("use \"{file}\";"));
    let header: Vec<_> = uses.chain(writer.imports).collect();
    let module = generator.module();
    module.must_be_loaded = !header.is_empty();
    module.add_to_file_only(format!("{};", generic::USE));
    for item in header.into_iter().chain(items) {
        module.add(item);
    }
}

/// An export that takes two values of one core type, and tries to tell whether they are the same.
pub struct Observer {
    pub name: String,
    pub result: Type,
    pub item: String,
}

pub fn observer(generator: &mut Generator, ty: &Type) -> Observer {
    let (effect, result, code) = match generator.rng.u8(..8) {
        0..2 => (Effect::State, ty.clone(), "push a; push thunk (release); getlocs; push b".into()),
        2..5 if !ty.has_function() => (Effect::Pure, Type::Int, "push a; push b; equal?".into()),
        2 => {
            let has_one = format!("push a; {COUNT_LOCATIONS}; push 1; equal?");
            let compare = "push a; push thunk (); getlocs; push b; push thunk (); getlocs; equal?";
            (Effect::Pure, Type::Int, format!("{has_one}; if0 ({compare}) (push 2)"))
        }
        _ => {
            let effect = generator.pick(&[Effect::Pure, Effect::State]);
            (effect, Type::Int, format!("push [a, b]; {COUNT_LOCATIONS}"))
        }
    };
    let name = generator.name("observer");
    let ty = Type::function(vec![ty.clone(), ty.clone()], effect, result.clone());
    let item = format!("export {name} : {ty} = thunk (lam b.(lam a.({code})));");
    Observer { name, result, item }
}

struct Writer<'g> {
    generator: &'g mut Generator,
    imports: Vec<String>,
}

/// The code so far, inside `lam`s that are still open.
struct Body {
    text: String,
    open_lams: usize,
    scope: Scope,
    /// A guard lets a function call stateful ones unless its whole type is core.
    is_core: bool,
}

impl Body {
    fn finish(self, last: &str) -> String {
        format!("{}{last}{}", self.text, ")".repeat(self.open_lams))
    }
}

impl Writer<'_> {
    fn export_type(&mut self) -> Type {
        loop {
            let ty = self.generator.export_type();
            let signature = ty.signature().expect("an export is a function");
            let is_missing = |part: &Type| part.is_foreign() && !signature.params.contains(part);
            if !ty.contains(&is_missing) {
                return ty;
            }
        }
    }

    /// Whether to do a thing, which the type may not allow.
    fn dares(&mut self, is_allowed: bool) -> bool {
        is_allowed || self.generator.chance(4)
    }

    fn bind(&mut self, ty: &Type, code: &str, body: &mut Body) -> Variable {
        let variable = self.generator.bind(ty, &mut body.scope);
        let separator = if code.is_empty() { "" } else { "; " };
        body.text += &format!("{code}{separator}lam {}.(", variable.name);
        body.open_lams += 1;
        variable
    }

    /// Code that takes a function's arguments, and leaves its result.
    fn function(&mut self, ty: &Type, outer: &Scope, size: u32) -> String {
        let signature = ty.signature().expect("only a function has code");
        let scope = Scope { effect: signature.effect, ..outer.clone() };
        let mut body = Body { text: String::new(), open_lams: 0, scope, is_core: ty.is_core() };
        let mut inputs: Vec<_> =
            signature.params.iter().rev().map(|ty| self.bind(ty, "", &mut body)).collect();
        let is_worth_capturing = |it: &Variable| !matches!(it.ty, Type::Int | Type::Unit);
        inputs.extend(self.generator.find(&outer.variables, is_worth_capturing));
        for input in inputs {
            if self.generator.chance(75) {
                self.exhaust(&input, &mut body);
            }
        }
        for _ in 0..self.generator.rng.u32(..=size) {
            self.step(&mut body);
        }
        let result = self.value(&signature.result, &mut body, size.saturating_sub(1));
        body.finish(&format!("push {result}"))
    }

    fn step(&mut self, body: &mut Body) {
        if self.generator.chance(50) {
            return self.use_import(body);
        }
        let Some(variable) = self.generator.find(&body.scope.variables, |_| true) else { return };
        let Variable { name, ty } = &variable;
        let effect = body.scope.effect;
        match self.generator.rng.u8(..20) {
            0..6 if self.dares(effect >= Effect::State) => {
                self.bind(&Type::Ref(ty.clone().into()), &format!("push {name}; alloc"), body);
            }
            6..9 => _ = self.bind(&Type::Int, &format!("push {name}; {COUNT_LOCATIONS}"), body),
            9 if self.generator.chance(30) && self.dares(effect >= Effect::State) => {
                body.text += &format!("push {name}; push thunk (release); getlocs; ");
            }
            10..12 if self.dares(!ty.has_function()) => {
                let other = self.value(ty, body, 0);
                self.bind(&Type::Int, &format!("push {name}; push {other}; equal?"), body);
            }
            12..16 if self.dares(effect >= Effect::Exn) => {
                let number = self.value(&Type::Int, body, 0);
                let throw = "push [0, [1, [0, 3]]]; shift k ()";
                body.text += &format!("push 2; push {number}; rem; if0 ({throw}) (); ");
            }
            _ => self.exhaust(&variable, body),
        }
    }

    fn use_import(&mut self, body: &mut Body) {
        let effect = body.scope.effect;
        let is_daring = self.dares(false);
        let global = self.generator.find_global(|it| {
            let is_allowed = it.ty.signature().is_none_or(|it| it.effect <= effect);
            let needs_foreign_data = it.ty.signature().is_some_and(|it| {
                let is_held = |ty: &Type| body.scope.variables.iter().any(|it| it.ty == *ty);
                it.params.iter().any(|ty| ty.contains(&Type::is_foreign) && !is_held(ty))
            });
            it.link != Link::Own && (is_daring || is_allowed && !needs_foreign_data)
        });
        let Some(global) = global else { return };
        if self.generator.mention(&global) {
            self.imports.push(format!("import {} : {};", global.name, global.ty));
        }
        let variable = self.bind(&global.ty, &format!("push {}", global.name), body);
        self.exhaust(&variable, body);
    }

    /// Calls it or takes it apart, and so on with what that gives.
    fn exhaust(&mut self, Variable { name, ty }: &Variable, body: &mut Body) {
        let parts = match ty {
            Type::Pair(first, second) => vec![
                self.bind(first, &format!("push {name}; push 0; idx"), body),
                self.bind(second, &format!("push {name}; push 1; idx"), body),
            ],
            Type::Named(Shape::Record, fields) => vec![
                self.bind(&fields[0], &format!("push {name}; push 0; idx"), body),
                self.bind(&fields[1], &format!("push {name}; push 1; idx"), body),
            ],
            Type::Sum(..) | Type::Named(..) => {
                vec![self.bind(&Type::Int, &format!("push {name}; push 0; idx"), body)]
            }
            Type::Ref(item) if self.dares(body.scope.effect >= Effect::State) => {
                let old = self.bind(item, &format!("push {name}; read"), body);
                let new = self.value(item, body, 0);
                body.text += &format!("push {name}; push {new}; write; ");
                vec![old]
            }
            Type::Function(signature) => {
                let is_allowed = (ty.is_core() || !body.is_core)
                    && (signature.effect < Effect::Io || body.scope.effect == Effect::Io);
                if !self.dares(is_allowed) {
                    return;
                }
                vec![self.call(name, signature, body)]
            }
            _ => Vec::new(),
        };
        for part in parts {
            self.exhaust(&part, body);
        }
    }

    fn call(&mut self, name: &str, signature: &Signature, body: &mut Body) -> Variable {
        let mut call = String::new();
        for ty in &signature.params {
            call += &format!("push {}; ", self.value(ty, body, 0));
        }
        call += &format!("push {name}; call");
        let lets_it_throw = signature.effect < Effect::Exn
            || self.generator.chance(60) && self.dares(body.scope.effect >= Effect::Exn);
        if !lets_it_throw {
            let otherwise = self.value(&signature.result, body, 0);
            call = format!(
                "push thunk ({call}; lam it.(push [1, it]); reset); call; \
                lam it.(push it; push 0; idx; if0 (push {otherwise}) (push it; push 1; idx))"
            );
        }
        self.bind(&signature.result, &call, body)
    }

    /// What can follow `push`. Any instructions that it needs are added to the body.
    fn value(&mut self, ty: &Type, body: &mut Body, size: u32) -> String {
        // The guard is all that stops one function from being passed off as another.
        let ignores_arrows = self.dares(false);
        let erase = |ty: &Type| ty.map_arrows(&mut |_, _| Effect::State);
        let fits = |it: &Variable| it.ty.fits(ty) || ignores_arrows && erase(&it.ty) == erase(ty);
        if *ty != Type::Int
            && (ty.is_foreign() || self.generator.chance(50))
            && let Some(found) = self.generator.find(&body.scope.variables, fits)
        {
            return found.name;
        }
        match ty {
            Type::Unit | Type::Float | Type::Array(_) | Type::Handle(_) => "0".into(),
            Type::Named(shape, args) => {
                let takes_first = self.generator.chance(50);
                let mut part = |index: usize| self.value(&args[index], body, size);
                match shape {
                    Shape::Record => format!("[{}, {}]", part(0), part(1)),
                    Shape::Option => format!("[1, {}]", part(0)),
                    Shape::List => format!("[1, [{}, [0, 0]]]", part(0)),
                    Shape::Choice if takes_first => format!("[0, {}]", part(0)),
                    Shape::Choice => format!("[1, [1, [1, {}]]]", part(1)),
                }
            }
            Type::Int => {
                let terms: String =
                    body.scope.recent_ints().map(|name| format!("push {name}; add; ")).collect();
                let code =
                    format!("push {MODULUS}; push {}; {terms}rem", self.generator.rng.u8(1..5));
                self.bind(ty, &code, body).name
            }
            Type::Pair(first, second) => {
                format!("[{}, {}]", self.value(first, body, size), self.value(second, body, size))
            }
            Type::Sum(left, right) => {
                let (side, part) = self.generator.pick(&[(0, left), (1, right)]);
                format!("[{side}, {}]", self.value(part, body, size))
            }
            Type::Ref(item) => {
                let code = format!("push {}; alloc", self.value(item, body, size));
                self.bind(ty, &code, body).name
            }
            Type::Function(_) => {
                // Using a captured variable can need another thunk, and that has to stop somewhere.
                let captured = if size > 0 { body.scope.clone() } else { Scope::new(Effect::Pure) };
                let code = self.function(ty, &captured, size);
                if self.generator.chance(85) {
                    return format!("thunk ({code})");
                }
                let continuation = format!("push thunk (shift k (push k); {code}; reset); call");
                self.bind(ty, &continuation, body).name
            }
        }
    }
}
