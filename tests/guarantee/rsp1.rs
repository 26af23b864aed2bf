//! RSP1, with one attribute that holds numbers and one that holds functions.

use crate::generator::{Export, Generator, Global, Kind, Link, Scope, Variable};

use crate::types::{Effect, Signature, Type};

pub fn write(generator: &mut Generator) {
    // The prompt has one set of tables for all that is typed.
    generator.module().must_be_loaded = !generator.is_first_of_its_language();
    for file in generator.used_files() {
        generator.module().add_to_file_only(format!("use \"{file}\";;"));
    }
    generator.module().add("use <conio>;;");
    generator.offer_printint();

    let id = generator.name("_");
    let module = generator.module();
    module.add(format!("nat{id} :: type;; zero{id} :: nat{id};; succ{id} :: nat{id} => nat{id};;"));
    module.add(format!("count{id} :: nat{id} =a> nat{id};;"));
    module.add(format!("hook{id} :: nat{id} =a> (nat{id} =c> nat{id});;"));
    // Few modules are offered a function that throws, so those make the most of it.
    let can_throw = generator.globals.iter().any(|it| is_callable(it, Effect::Exn) && throws(it));
    let has_attributes = can_throw || generator.chance(60);
    let mut writer = Writer {
        generator,
        id,
        has_attributes,
        can_throw,
        definitions: Vec::new(),
        stored: Effect::Pure,
        initialised: Effect::Pure,
    };
    for _ in 0..writer.generator.rng.u8(2..=3) {
        if writer.generator.chance(25) {
            writer.initialiser();
        }
        writer.function();
    }
    writer.export();
}

/// What a term can get to.
#[derive(Clone, Copy, Default)]
struct Reach {
    effect: Effect,
    uses_attributes: bool,
    reads_hook: bool,
}

impl Reach {
    fn add(&mut self, other: Self) {
        self.effect = self.effect.max(other.effect);
        self.uses_attributes |= other.uses_attributes;
        self.reads_hook |= other.reads_hook;
    }
}

#[derive(Clone)]
struct Definition {
    name: String,
    ty: Type,
    reach: Reach,
    is_exported: bool,
}

struct Body {
    text: String,
    scope: Scope,
    reach: Reach,
}

impl Body {
    fn new(scope: Scope) -> Self {
        Self { text: String::new(), scope, reach: Reach::default() }
    }
}

struct Writer<'g> {
    generator: &'g mut Generator,
    /// Ends the names that every RSP1 module declares.
    id: String,
    has_attributes: bool,
    can_throw: bool,
    definitions: Vec<Definition>,
    /// The most that any function which is put in an attribute does.
    stored: Effect,
    /// The most that the `let`s which use attributes have done. Each waits for those before it.
    initialised: Effect,
}

/// Without a `use`, an import must be pure.
fn is_callable(global: &Global, ceiling: Effect) -> bool {
    let signature = global.signature();
    let ceiling = if global.link == Link::Import { Effect::Pure } else { ceiling };
    signature.is_flat() && !signature.params.is_empty() && signature.effect <= ceiling
}

fn throws(global: &Global) -> bool {
    global.signature().effect == Effect::Exn
}

fn hook_type() -> Type {
    Type::function(vec![Type::Int], Effect::Pure, Type::Int)
}

impl Writer<'_> {
    fn export(&mut self) {
        let tables = format!("tables{}", self.id);
        let handle = Type::Handle(tables.clone());
        if self.has_attributes {
            self.generator.module().add(format!("export attributes {tables};;"));
            let maker = Type::function(Vec::new(), Effect::State, handle.clone());
            self.generator.export(Export::new(&format!("{tables}_new"), maker, Kind::Maker));
        }
        for Definition { name, ty, reach, .. } in
            self.definitions.iter().filter(|it| it.is_exported)
        {
            let Signature { mut params, result, .. } =
                ty.signature().expect("it is a function").clone();
            let mut effect = reach.effect;
            if reach.uses_attributes {
                params.insert(0, handle.clone());
                effect = effect.max(Effect::State);
            }
            let apparent = Type::function(params, effect, result);
            let ty = apparent.with_effect(if reach.reads_hook {
                effect.max(self.stored)
            } else {
                effect
            });
            self.generator.module().add(format!("export {name};;"));
            self.generator.export(Export {
                name: name.clone(),
                ty,
                apparent,
                kind: Kind::Function,
            });
        }
    }

    fn spell(&self, ty: &Type) -> String {
        let id = &self.id;
        match ty {
            Type::Unit => "{}".into(),
            Type::Int => format!("nat{id}"),
            Type::Function(it) => {
                let parts: Vec<_> =
                    it.params.iter().chain([&it.result]).map(|it| self.spell(it)).collect();
                parts.join(" =c> ")
            }
            _ => format!("{{left:nat{id}, right:nat{id}}}"),
        }
    }

    fn new_body(&mut self) -> Body {
        use Effect::*;
        let ceilings: &[_] = if self.can_throw { &[State, Exn] } else { &[Pure, State, Io, Io] };
        Body::new(Scope::new(self.generator.pick(ceilings)))
    }

    fn initialiser(&mut self) {
        let mut body = self.new_body();
        let (ty, term) = if self.generator.chance(30) {
            let read = self.has_attributes && self.generator.chance(60);
            (hook_type(), if read { self.read_hook(&mut body) } else { self.hook(&mut body) })
        } else {
            (Type::Int, self.block(&Type::Int, &mut body, 2))
        };
        let mut reach = body.reach;
        if reach.uses_attributes {
            self.initialised = self.initialised.max(reach.effect);
            reach.effect = self.initialised;
            // At the prompt, such a function could be one that any entry has stored.
            self.generator.module().must_be_loaded = true;
        }
        // A number is a number, wherever it came from.
        reach.uses_attributes &= ty != Type::Int;
        let name = self.generator.name("start");
        let item = format!("let {name} :: {} = {term};;", self.spell(&ty));
        self.generator.module().add(item);
        self.definitions.push(Definition { name, ty, reach, is_exported: false });
    }

    fn function(&mut self) {
        let count = self.generator.pick(&[1, 1, 1, 2]);
        let params = (0..count).map(|_| self.generator.flat_type()).collect();
        let ty = Type::function(params, Effect::Pure, self.generator.flat_type());
        let mut body = self.new_body();
        let term = self.abstraction(&ty, &mut body, 3);
        let name = self.generator.name("rsp");
        let item = format!("rec {name} :: {} = {term};;", self.spell(&ty));
        self.generator.module().add(item);
        self.definitions.push(Definition { name, ty, reach: body.reach, is_exported: true });
    }

    fn abstraction(&mut self, ty: &Type, outer: &mut Body, size: u32) -> String {
        let signature = ty.signature().expect("it is a function");
        let mut body = Body::new(outer.scope.clone());
        let mut clauses = String::new();
        for ty in &signature.params {
            let param = self.generator.bind(ty, &mut body.scope);
            clauses += &format!("whole_{0} \\ {0} \\ {0} -> ", param.name);
            self.open(&param, &mut body);
        }
        let term = self.block(&signature.result, &mut body, size);
        outer.reach.add(body.reach);
        format!("({clauses}{term})")
    }

    fn block(&mut self, ty: &Type, body: &mut Body, size: u32) -> String {
        for _ in 0..self.generator.rng.u32(1..=size) {
            self.step(body, size);
        }
        format!("{}{}", body.text, self.value(ty, &body.scope))
    }

    fn bind(&mut self, ty: &Type, term: &str, body: &mut Body) -> Variable {
        let variable = self.generator.bind(ty, &mut body.scope);
        body.text += &format!("\n  let {} :: {} = {term} in ", variable.name, self.spell(ty));
        variable
    }

    fn open(&mut self, Variable { name, ty }: &Variable, body: &mut Body) {
        if let Type::Pair(..) | Type::Named(..) = ty {
            self.bind(&Type::Int, &format!("{name}.left"), body);
        }
    }

    fn step(&mut self, body: &mut Body, size: u32) {
        let id = self.id.clone();
        match self.generator.rng.u8(..10) {
            0 if self.has_attributes => {
                body.reach.uses_attributes = true;
                let next = format!(
                    "let old = zero{id}.count{id} in if old then succ{id} old else zero{id}"
                );
                self.bind(&Type::Int, &format!("zero{id}.count{id} := ({next})"), body);
            }
            1..6 if self.has_attributes && size > 1 && body.scope.effect > Effect::State => {
                let mut inner = Body::new(body.scope.clone());
                let hook = self.hook(&mut inner);
                self.stored = self.stored.max(inner.reach.effect);
                body.reach.add(Reach { uses_attributes: true, ..inner.reach });
                self.bind(&hook_type(), &format!("zero{id}.hook{id} := {hook}"), body);
            }
            // A stored function that called the stored function would never end.
            1..7 if self.has_attributes && size > 1 => {
                let hook = self.read_hook(body);
                let hook = self.bind(&hook_type(), &hook, body);
                self.apply(&hook, body);
            }
            _ => {
                if let Some(found) = self.top_level_name(body, |_| true) {
                    self.apply(&found, body);
                }
            }
        }
    }

    fn apply(&mut self, Variable { name, ty }: &Variable, body: &mut Body) {
        let mut term = name.clone();
        for param in ty.signature().map_or(&[][..], |it| &it.params) {
            term += &format!(" ({})", self.value(param, &body.scope));
        }
        let result = self.bind(ty.signature().map_or(ty, |it| &it.result), &term, body);
        self.open(&result, body);
    }

    /// A definition or an import whose type passes `test`.
    fn top_level_name(
        &mut self,
        body: &mut Body,
        test: impl Fn(&Type) -> bool,
    ) -> Option<Variable> {
        let ceiling = body.scope.effect;
        if self.generator.chance(30)
            && let Some(Definition { name, ty, reach, .. }) = self
                .generator
                .find(&self.definitions, |it| it.reach.effect <= ceiling && test(&it.ty))
        {
            body.reach.add(reach);
            return Some(Variable { name, ty });
        }
        let fits = |it: &Global| is_callable(it, ceiling) && test(&it.ty);
        let thrower = self.generator.find_global(|it| fits(it) && throws(it));
        let global = thrower.or_else(|| self.generator.find_global(fits))?;
        if self.generator.mention(&global) {
            let item = format!("import {} :: {};;", global.name, self.spell(&global.ty));
            self.generator.module().add(item);
        }
        body.reach.effect = body.reach.effect.max(global.signature().effect);
        Some(Variable { name: global.name, ty: global.ty })
    }

    /// A function that the attribute could hold.
    fn hook(&mut self, body: &mut Body) -> String {
        let is_hook = |ty: &Type| ty.signature().is_some_and(Signature::is_int_to_int);
        if self.generator.chance(50)
            && let Some(found) = self.top_level_name(body, is_hook)
        {
            return found.name;
        }
        self.abstraction(&hook_type(), body, 1)
    }

    fn read_hook(&mut self, body: &mut Body) -> String {
        body.reach.add(Reach { effect: Effect::Pure, uses_attributes: true, reads_hook: true });
        let id = &self.id;
        format!(
            "(let held = zero{id}.hook{id} in if held then held else (whole \\ same \\ same -> same))"
        )
    }

    fn value(&mut self, ty: &Type, scope: &Scope) -> String {
        let id = &self.id;
        let newest = scope.recent_ints().next().map_or(format!("zero{id}"), String::from);
        let number = if self.generator.chance(50) { newest } else { format!("succ{id} {newest}") };
        if *ty == Type::Int { number } else { format!("[left = {number}, right = zero{id}]") }
    }
}
