//! FunLang. A body is a run of steps, each of which binds variables, and then a value made of them.

use crate::generator::{Export, Generator, Global, Kind, Link, Scope, Variable};
use crate::generic;
use crate::types::{Effect, Shape, Signature, Type, commas};

pub fn write(generator: &mut Generator) {
    let mut writer = Writer::new(generator);
    for _ in 0..writer.generator.rng.u8(2..=3) {
        if writer.generator.chance(20) { writer.initialiser() } else { writer.definition() }
    }
}

pub struct Writer<'g> {
    pub generator: &'g mut Generator,
}

/// The steps so far, and what they have bound.
pub struct Body {
    pub text: String,
    pub scope: Scope,
}

impl Body {
    pub fn new(scope: Scope) -> Self {
        Self { text: String::new(), scope }
    }

    /// Pure code can mention only core types.
    fn allows(&self, ty: &Type) -> bool {
        self.scope.effect > Effect::Pure || ty.is_core()
    }

    /// Above `pure`, a `catch` makes up for an arrow that cannot throw.
    fn can_call(&self, signature: &Signature) -> bool {
        signature.effect <= self.scope.effect
            || signature.effect == Effect::Exn && self.scope.effect == Effect::State
    }
}

/// What a boundary or a pure function sees of the scope around it.
pub fn core_part(scope: &Scope, effect: Effect) -> Scope {
    Scope {
        variables: scope.variables.iter().filter(|it| it.ty.is_core()).cloned().collect(),
        effect,
    }
}

impl<'g> Writer<'g> {
    pub fn new(generator: &'g mut Generator) -> Self {
        for file in generator.used_files() {
            generator.module().add_to_file_only(format!("use \"{file}\""));
        }
        generator.module().add_to_file_only(generic::USE);
        generator.module().add("use <state> use <exn> use <array> use <conio> use <math>");
        for handle in generator.imported_handles() {
            generator.module().add_to_file_only(format!("import (type {handle})"));
        }
        Self { generator }
    }

    fn initialiser(&mut self) {
        let ty = self.generator.core_type();
        let value = self.block(&ty, Body::new(Scope::new(Effect::Pure)), 2);
        let name = self.generator.name("value");
        self.generator.module().add(format!("export let {name}: {ty} = {value};"));
        self.generator.export(Export::new(&name, ty, Kind::Value));
    }

    fn definition(&mut self) {
        let mut ty = self.generator.export_type();
        if !ty.is_core() && ty.signature().is_some_and(|it| it.effect == Effect::Pure) {
            ty = ty.with_effect(Effect::State);
        }
        let signature = ty.signature().expect("an export is a function");
        let function = self.function(signature, &Scope::new(Effect::Pure), None, 2);
        let name = self.generator.name("fun");
        let keyword = signature.effect.keyword();
        self.generator.module().add(format!("export {keyword} def {name}{function}"));
        self.generator.export(Export::new(&name, ty, Kind::Function));
    }

    /// A function from its parameters on. Its body is sure to use `captured`.
    fn function(
        &mut self,
        signature: &Signature,
        outer: &Scope,
        captured: Option<Variable>,
        size: u32,
    ) -> String {
        let mut body = Body::new(match signature.effect {
            Effect::Pure => core_part(outer, Effect::Pure),
            effect => Scope { effect, ..outer.clone() },
        });
        if self.generator.is_optimistic(2) {
            body.scope.effect = body.scope.effect.max(self.generator.effect());
        }
        let params: Vec<_> =
            signature.params.iter().map(|ty| self.generator.bind(ty, &mut body.scope)).collect();
        if self.generator.chance(80) {
            self.show_effect(&mut body);
        }
        for variable in params.iter().chain(&captured) {
            if captured.is_some() || self.generator.chance(70) {
                self.exhaust(variable, &mut body);
            }
        }
        let params = commas(params.iter().map(|it| format!("{}: {}", it.name, it.ty)));
        let body = self.block(&signature.result, body, size);
        format!("({params}): {} {{ {body} }}", signature.result)
    }

    /// Takes up to `size` more steps, and ends with a value.
    pub fn block(&mut self, ty: &Type, mut body: Body, size: u32) -> String {
        for _ in 0..self.generator.rng.u32(size / 2..=size) {
            self.step(&mut body, size - 1);
        }
        let value = self.value(ty, &body.scope, size.saturating_sub(1));
        if body.text.is_empty() { value } else { format!("({}{value})", body.text) }
    }

    pub fn bind(&mut self, ty: &Type, value: &str, body: &mut Body) -> Variable {
        let variable = self.generator.bind(ty, &mut body.scope);
        body.text += &format!("\n  let {}: {ty} = {value} in ", variable.name);
        variable
    }

    /// The annotation holds the checker to this module's view of it, even at the prompt.
    pub fn global(&mut self, global: &Global) -> Variable {
        let Global { name, ty, .. } = global;
        if self.generator.mention(global) && global.link == Link::Import {
            self.generator.module().add_to_file_only(format!("import ({name}: {ty})"));
        }
        let name = if *ty == global.true_type { name.clone() } else { format!("({name} : {ty})") };
        Variable { name, ty: ty.clone() }
    }

    pub fn step(&mut self, body: &mut Body, size: u32) {
        let variable = self.generator.find(&body.scope.variables, |it| body.allows(&it.ty));
        match (self.generator.rng.u8(..12), variable) {
            (0..2, Some(variable)) => self.exhaust(&variable, body),
            (2, Some(variable)) => self.store(&variable, body),
            (3, Some(variable)) if body.scope.effect > Effect::Pure => {
                let wider = self.generator.supertype(&variable.ty);
                self.bind(&wider, &variable.name, body);
            }
            (4, _) => {
                let value = self.boundary(&Type::Int, &body.scope, size + 1);
                self.bind(&Type::Int, &value, body);
            }
            _ => self.use_global(body),
        }
    }

    fn use_global(&mut self, body: &mut Body) {
        let is_usable = |it: &Global| {
            body.allows(&it.ty)
                && body.allows(&it.true_type)
                && it.ty.signature().is_none_or(|it| body.can_call(it))
        };
        let Some(global) = self.generator.find_global(is_usable) else { return };
        let global = self.global(&global);
        for part in self.open(&global, body) {
            if self.generator.chance(70) {
                self.exhaust(&part, body);
            }
        }
    }

    /// Prints or throws, if the body may.
    fn show_effect(&mut self, body: &mut Body) {
        match body.scope.effect {
            Effect::Io if self.generator.chance(92) => body.text += "print(\"!\"); ",
            Effect::Io | Effect::Exn => {
                let number = self.generator.infix_sum(&body.scope);
                body.text +=
                    &format!("(if {number} % 2 = 0 {{ throw(fold inr inl 3) }} {{ () }}); ");
            }
            Effect::Pure | Effect::State => {}
        }
    }

    /// Puts a variable in new data.
    fn store(&mut self, Variable { name, ty }: &Variable, body: &mut Body) {
        let has_heap = body.scope.effect > Effect::Pure;
        let (ty, value) = match self.generator.rng.u8(..7) {
            5 => (Type::Named(Shape::Option, vec![ty.clone()]), format!("Some({name})")),
            6 => (Type::Named(Shape::List, vec![ty.clone()]), format!("each([{name}], same)")),
            0..2 if has_heap => (Type::Ref(ty.clone().into()), format!("alloc({name})")),
            2 if has_heap => (Type::Array(ty.clone().into()), format!("array_make(1, {name})")),
            3 => (Type::sum(Type::Unit, ty.clone()), format!("inr {name}")),
            _ => (Type::pair(Type::Int, ty.clone()), format!("(1, {name})")),
        };
        self.bind(&ty, &value, body);
    }

    /// Calls it or takes it apart, and so on with what that gives, until only ints are left.
    pub fn exhaust(&mut self, variable: &Variable, body: &mut Body) {
        for part in self.open(variable, body) {
            self.exhaust(&part, body);
        }
    }

    /// Uses a variable as its type suggests, and gives the variables that this binds.
    pub fn open(&mut self, variable: &Variable, body: &mut Body) -> Vec<Variable> {
        let Variable { name, ty } = variable;
        if !body.allows(ty) {
            return Vec::new();
        }
        match ty {
            // A global has to be bound before it counts towards a result.
            Type::Int if body.scope.variables.iter().all(|it| it.name != *name) => {
                vec![self.bind(ty, name, body)]
            }
            Type::Float => {
                self.generator.note("has a float");
                vec![self.bind(&Type::Int, &format!("truncate({name} * 4.0)"), body)]
            }
            Type::Named(shape, args) => {
                self.generator.note(match shape {
                    _ if !ty.is_core() => "has state in named data",
                    Shape::Record => "has a record",
                    _ => "has a variant",
                });
                self.open_named(name, *shape, args, body)
            }
            Type::Pair(first, second) => vec![
                self.bind(first, &format!("fst {name}"), body),
                self.bind(second, &format!("snd {name}"), body),
            ],
            Type::Sum(_, right) => {
                let otherwise = self.value(right, &body.scope, 0);
                vec![self.bind(
                    right,
                    &format!("match {name} _ {{ {otherwise} }} it {{ it }}"),
                    body,
                )]
            }
            Type::Ref(item) => {
                if **item == Type::Int {
                    body.text += &format!("write({name}, (read({name}) + 1) % 50); ");
                } else if self.generator.chance(30) {
                    body.text += &format!("write({name}, {}); ", self.value(item, &body.scope, 0));
                }
                vec![self.bind(item, &format!("read({name})"), body)]
            }
            Type::Array(item) => {
                if **item == Type::Int {
                    body.text +=
                        &format!("array_set({name}, 0, (array_get({name}, 0) + 1) % 50); ");
                }
                vec![self.bind(item, &format!("array_get({name}, 0)"), body)]
            }
            Type::Function(signature) if body.can_call(signature) => {
                vec![self.call(variable, signature, body)]
            }
            _ => Vec::new(),
        }
    }

    fn open_named(
        &mut self,
        name: &str,
        shape: Shape,
        args: &[Type],
        body: &mut Body,
    ) -> Vec<Variable> {
        // One for each argument.
        let patterns: &[&str] = match shape {
            Shape::Record => {
                return vec![
                    self.bind(&args[0], &format!("{name}.left"), body),
                    self.bind(&args[1], &format!("let {{ right }} = {name} in right"), body),
                ];
            }
            Shape::Option => &["Some(it)"],
            Shape::List => &["[it] => it, [_, it, .._]"],
            Shape::Choice => &["First(it)", "Second(1, it)"],
        };
        let mut parts = Vec::new();
        for (pattern, ty) in patterns.iter().zip(args) {
            let otherwise = self.value(ty, &body.scope, 0);
            let part = format!("match {name} {{ {pattern} => it, _ => {otherwise} }}");
            parts.push(self.bind(ty, &part, body));
        }
        parts
    }

    /// A call, which sometimes goes by way of a function with an effect parameter.
    fn application(&mut self, function: &str, signature: &Signature, arguments: &str) -> String {
        match signature.params.len() {
            1 if self.generator.chance(10) => format!("apply({function}, {arguments})"),
            1 if signature.effect > Effect::Pure && self.generator.chance(10) => {
                format!("holding({arguments}, {function})()")
            }
            _ => format!("{function}({arguments})"),
        }
    }

    fn call(&mut self, function: &Variable, signature: &Signature, body: &mut Body) -> Variable {
        let Signature { effect, result, .. } = signature;
        if body.scope.effect == Effect::Io && *effect < Effect::Exn {
            return self.call_between(["[", "]"], function, body);
        }
        let arguments = commas(signature.params.iter().map(|ty| self.value(ty, &body.scope, 0)));
        let mut call = self.application(&function.name, signature, &arguments);
        if *effect == Effect::Exn && (body.scope.effect < Effect::Exn || self.generator.chance(40))
        {
            let otherwise = self.value(result, &body.scope, 0);
            call = format!("match catch(fun tried() {{ {call} }}) _ {{ {otherwise} }} it {{ it }}");
        }
        self.bind(result, &call, body)
    }

    /// Prints a marker on each side of the call, and of nothing else.
    pub fn call_between(
        &mut self,
        [before, after]: [&str; 2],
        Variable { name, ty }: &Variable,
        body: &mut Body,
    ) -> Variable {
        let signature = ty.signature().expect("only a function is called");
        let arguments = self.arguments(signature, body);
        body.text += &format!("print(\"{before}\"); ");
        // The marker is a claim about the arrow, so the checker must have agreed to that arrow.
        let call = self.application(&format!("({name} : {ty})"), signature, &arguments);
        let result = self.bind(&signature.result, &call, body);
        body.text += &format!("print(\"{after}\"); ");
        result
    }

    /// Binds each one first, so that later calls can share it.
    pub fn arguments(&mut self, signature: &Signature, body: &mut Body) -> String {
        let mut names = Vec::new();
        for ty in &signature.params {
            let value = self.value(ty, &body.scope, 1);
            names.push(self.bind(ty, &value, body).name);
        }
        commas(names)
    }

    /// An expression of just this type.
    fn value(&mut self, ty: &Type, scope: &Scope, size: u32) -> String {
        let value = self.plain_value(ty, scope, size);
        let is_worthwhile = self.generator.chance(if *ty == Type::Int { 2 } else { 15 });
        if is_worthwhile { generic::detour(self.generator, &value, ty, scope) } else { value }
    }

    fn plain_value(&mut self, ty: &Type, scope: &Scope, size: u32) -> String {
        let is_visible = |it: &Type| scope.effect > Effect::Pure || it.is_core();
        let reuse = if matches!(ty, Type::Handle(_)) { 95 } else { 65 };
        if *ty != Type::Int
            && self.generator.chance(reuse)
            && let Some(found) =
                self.generator.find(&scope.variables, |it| it.ty.fits(ty) && is_visible(&it.ty))
        {
            return if found.ty == *ty { found.name } else { format!("({} : {ty})", found.name) };
        }
        if size > 0 && ty.is_core() && self.generator.chance(6) {
            return self.boundary(ty, scope, size);
        }
        match ty {
            Type::Unit => "()".into(),
            Type::Int => self.generator.infix_sum(scope),
            Type::Float => format!("to_float({}) / 4.0", self.generator.infix_sum(scope)),
            Type::Named(shape, args) => {
                format!("({} : {ty})", self.named_value(*shape, args, scope, size))
            }
            Type::Pair(first, second) => {
                format!("({}, {})", self.value(first, scope, size), self.value(second, scope, size))
            }
            Type::Sum(left, right) => {
                let (side, part) = self.generator.pick(&[("inl", left), ("inr", right)]);
                format!("({side} ({}) : {ty})", self.value(part, scope, size))
            }
            Type::Ref(item) => format!("alloc({})", self.value(item, scope, size)),
            Type::Array(item) => format!("array_make(1, {})", self.value(item, scope, size)),
            Type::Handle(name) => {
                let maker = self.generator.find_global(|it| it.name == format!("{name}_new"));
                format!("{}()", self.global(&maker.expect("a handle has a maker")).name)
            }
            Type::Function(signature) => self.closure(ty, signature, scope, size),
        }
    }

    fn named_value(&mut self, shape: Shape, args: &[Type], scope: &Scope, size: u32) -> String {
        let choice = self.generator.rng.u8(..5);
        let mut part = |index: usize| self.value(&args[index], scope, size);
        match (shape, choice) {
            (Shape::Record, _) => format!("{{ right: {}, left: {} }}", part(1), part(0)),
            (Shape::Option, 0) => "None".into(),
            (Shape::Option, _) => format!("Some({})", part(0)),
            (Shape::List, 0) => format!("[{}, ..[{}]]", part(0), part(0)),
            (Shape::List, _) => format!("[{}]", part(0)),
            (Shape::Choice, 0) => "Neither".into(),
            (Shape::Choice, 1 | 2) => format!("First({})", part(0)),
            (Shape::Choice, _) => format!("Second(1, {})", part(1)),
        }
    }

    fn closure(&mut self, ty: &Type, signature: &Signature, scope: &Scope, size: u32) -> String {
        let is_visible = |it: &Type| scope.effect > Effect::Pure || it.is_core();
        if self.generator.chance(30)
            && let Some(global) = self
                .generator
                .find_global(|it| it.ty.fits(ty) && is_visible(&it.ty) && is_visible(&it.true_type))
        {
            return format!("({} : {ty})", self.global(&global).name);
        }
        // A closure with a counter gives itself away whenever it is called twice.
        let mut around = Body::new(scope.clone());
        let has_counter = signature.effect > Effect::Pure && self.generator.chance(60);
        let counter =
            has_counter.then(|| self.bind(&Type::Ref(Type::Int.into()), "alloc(0)", &mut around));
        // The wrapper must find the counter even when generic code has captured it.
        if let Some(counter) = counter.as_ref().filter(|_| signature.params.is_empty())
            && signature.effect <= scope.effect
            && self.generator.chance(40)
        {
            let taking = Signature { params: vec![counter.ty.clone()], ..signature.clone() };
            let function = self.function(&taking, scope, None, size);
            let function = format!("(fun self{function} : {})", Type::Function(taking.into()));
            return format!("({}(holding({}, {function}) : {ty}))", around.text, counter.name);
        }
        let function = self.function(signature, &around.scope, counter, size);
        format!("({}(fun self{function} : {ty}))", around.text)
    }

    /// A boundary whose type outside is `ty`, which is core.
    pub fn boundary(&mut self, ty: &Type, scope: &Scope, size: u32) -> String {
        let inside = self.raise(ty);
        let effect = self.generator.pick(&[Effect::State, Effect::State, Effect::Exn]);
        let body = self.block(&inside, Body::new(core_part(scope, effect)), size);
        if effect == Effect::State {
            return format!("state {{ {body} }}");
        }
        let otherwise = self.value(ty, &core_part(scope, Effect::Pure), 0);
        format!("(match exn {{ {body} }} _ {{ {otherwise} }} it {{ it }})")
    }

    /// A type that a wrapper turns into `ty`.
    fn raise(&mut self, ty: &Type) -> Type {
        ty.map_arrows(&mut |_, _| self.generator.pick(&[Effect::Pure, Effect::State]))
    }
}
