//! C0 and C1. Effects are inferred there, so the writer keeps track of what each function reaches.

use crate::generator::{Export, Generator, Global, Kind, Link, Scope, Variable};
use crate::program::Language;
use crate::types::{Effect, Position, Signature, Type, commas};

pub fn write(generator: &mut Generator) {
    let has_pointers = generator.module().language == Language::C1;
    generator.module().add("#use <conio>");
    let mut writer = Writer {
        generator,
        has_pointers,
        typedefs: Vec::new(),
        handle: None,
        functions: Vec::new(),
        points_to_io: false,
    };
    if writer.generator.chance(60) {
        writer.define_struct();
    }
    let handles = Vec::from_iter(writer.handle.iter().map(|it| it.ty.clone()));
    let mut exported = Vec::new();
    for _ in 0..writer.generator.rng.u8(2..=3) {
        let ty = function_type(writer.generator, &handles, u32::from(has_pointers));
        let ceiling = writer.generator.pick(&[Effect::Pure, Effect::State, Effect::Io]);
        exported.push(writer.function(&ty, ceiling, 3));
    }
    for function in exported {
        writer.export(&function);
    }
}

/// The type of a function pointer, with others nested in it up to `depth`.
pub fn function_type(generator: &mut Generator, handles: &[Type], depth: u32) -> Type {
    let is_flat = generator.chance(30);
    let part = |generator: &mut Generator| match generator.rng.u8(..10) {
        _ if is_flat => Type::Int,
        0..4 if depth > 0 => {
            let depth = u32::from(generator.chance(10)).min(depth);
            function_type(generator, &[], depth)
        }
        ..7 if !handles.is_empty() => generator.pick(handles),
        7 => Type::Array(Type::Int.into()),
        _ => Type::Int,
    };
    let params = (0..generator.pick(&[0, 1, 1, 1, 2])).map(|_| part(generator)).collect();
    let ty = Type::function(params, Effect::State, part(generator));
    generator.remember(&ty);
    ty
}

/// The module's one struct.
#[derive(Clone)]
struct Handle {
    ty: Type,
    /// In C1, the type of the function pointers that it holds.
    stored: Option<Type>,
}

#[derive(Clone, Copy, Default)]
struct Reach {
    own: Effect,
    imported: Effect,
}

impl Reach {
    fn add(&mut self, other: Self) {
        self.own = self.own.max(other.own);
        self.imported = self.imported.max(other.imported);
    }

    fn effect(self) -> Effect {
        self.own.max(self.imported)
    }
}

#[derive(Clone)]
struct Function {
    name: String,
    /// As a pointer to it has.
    ty: Type,
    reach: Reach,
}

struct Body {
    text: String,
    scope: Scope,
    reach: Reach,
}

struct Writer<'g> {
    generator: &'g mut Generator,
    has_pointers: bool,
    typedefs: Vec<Variable>,
    handle: Option<Handle>,
    functions: Vec<Function>,
    /// Whether the address of an `io` function is taken anywhere.
    points_to_io: bool,
}

impl Writer<'_> {
    fn export(&mut self, Function { name, ty, reach }: &Function) {
        let Signature { params, result, .. } = ty.signature().expect("it is a function").clone();
        let shares = params.iter().chain([&result]).any(|it| *it != Type::Int);
        let without_imports = reach.own.max(if shares { Effect::State } else { Effect::Pure });
        let effect = without_imports.max(reach.imported);
        let true_result = result.map_arrows(&mut |effect, position| match position {
            Position::Result if self.points_to_io => Effect::Io,
            _ => effect,
        });
        self.generator.export(Export {
            name: name.clone(),
            ty: Type::function(params.clone(), effect, true_result),
            apparent: Type::function(params, effect, result),
            kind: if effect > without_imports { Kind::ImportOnly } else { Kind::Function },
        });
    }

    fn spell(&mut self, ty: &Type) -> String {
        match ty {
            Type::Int => "int".into(),
            Type::Array(item) => format!("{}[]", self.spell(item)),
            Type::Handle(name) => format!("struct {name}*"),
            Type::Function(signature) => {
                if let Some(known) = self.typedefs.iter().find(|it| it.ty == *ty) {
                    return format!("{}*", known.name);
                }
                let name = self.generator.name("callback");
                let heading = self.heading(&name, signature, &mut Scope::new(Effect::Pure));
                self.generator.module().add(format!("typedef {heading};"));
                self.typedefs.push(Variable { name: name.clone(), ty: ty.clone() });
                format!("{name}*")
            }
            _ => unreachable!("C0 has no {ty}"),
        }
    }

    fn heading(&mut self, name: &str, signature: &Signature, scope: &mut Scope) -> String {
        let mut params = Vec::new();
        for ty in &signature.params {
            params.push(format!("{} {}", self.spell(ty), self.generator.bind(ty, scope).name));
        }
        format!("{} {name}({})", self.spell(&signature.result), commas(params))
    }

    fn define_struct(&mut self) {
        let name = self.generator.name("box");
        let ty = Type::Handle(name.clone());
        let stored = self.has_pointers.then(|| function_type(self.generator, &[], 0));
        let mut fields = String::new();
        let mut filling = String::new();
        if let Some(stored) = &stored {
            let pointer = self.spell(stored);
            // A maker must stay `state`, whatever the other functions do.
            let first = self.function(stored, Effect::Pure, 0).name;
            fields = format!("{pointer} direct; void* hidden; {pointer}[] several; ");
            filling = format!(
                "it->direct = &{first}; it->hidden = (void*)it->direct; \
                it->several = alloc_array({pointer}, 1); it->several[0] = it->direct; "
            );
        }
        let module = self.generator.module();
        module.add(format!("struct {name} {{ int count; {fields}}};"));
        module.add(format!(
            "struct {name}* {name}_new() {{ struct {name}* it = alloc(struct {name}); {filling}return it; }}"
        ));
        let maker = Type::function(Vec::new(), Effect::State, ty.clone());
        self.generator.export(Export::new(&format!("{name}_new"), maker, Kind::Maker));
        self.handle = Some(Handle { ty, stored });
    }

    /// Defines a function that mentions nothing with more effect than `ceiling`.
    fn function(&mut self, ty: &Type, ceiling: Effect, size: u32) -> Function {
        let signature = ty.signature().expect("it is a function");
        let name = self.generator.name("c");
        let mut body =
            Body { text: String::new(), scope: Scope::new(ceiling), reach: Reach::default() };
        let heading = self.heading(&name, signature, &mut body.scope);
        if ceiling == Effect::Io && self.generator.chance(50) {
            body.text += "  print(\"!\");\n";
            body.reach.own = Effect::Io;
        }
        for param in body.scope.variables.clone() {
            if self.generator.chance(80) {
                self.exhaust(&param, &mut body, size.saturating_sub(2));
            }
        }
        for _ in 0..self.generator.rng.u32(size / 2..=size) {
            self.step(&mut body, size.saturating_sub(2));
        }
        let result = self.value(&signature.result, &mut body, size.saturating_sub(2));
        self.generator.module().add(format!("{heading} {{\n{}  return {result};\n}}", body.text));
        let function = Function { name, ty: ty.clone(), reach: body.reach };
        self.functions.push(function.clone());
        function
    }

    fn bind(&mut self, ty: &Type, value: &str, body: &mut Body) -> Variable {
        let variable = self.generator.bind(ty, &mut body.scope);
        body.text += &format!("  {} {} = {value};\n", self.spell(ty), variable.name);
        variable
    }

    fn step(&mut self, body: &mut Body, size: u32) {
        let ceiling = body.scope.effect;
        let result = match self.generator.rng.u8(..10) {
            0..2 => self.generator.find(&body.scope.variables, |it| it.ty != Type::Int),
            2 => {
                self.generator.find(&self.functions, |it| it.reach.effect() <= ceiling).map(|it| {
                    body.reach.add(it.reach);
                    let call = self.call(&it.name, &it.ty, body, size);
                    self.bind(&it.ty.signature().expect("it is a function").result, &call, body)
                })
            }
            _ => self.call_import(body, size),
        };
        if let Some(result) = result {
            self.exhaust(&result, body, size);
        }
    }

    /// The type that a prototype can give it, if any.
    fn prototype_type(&self, global: &Global) -> Option<Type> {
        // Two C1 files would each have their own name for a function's type, and C1 compares names.
        let has_pointers = self.has_pointers && self.generator.is_first_of_its_language();
        let is_missing = |part: &Type| match part {
            Type::Int => false,
            Type::Array(item) => **item != Type::Int,
            Type::Function(_) => !has_pointers,
            _ => true,
        };
        let signature = global.signature();
        let ty = global.ty.map_arrows(&mut |_, _| Effect::State);
        let can_be_written =
            !signature.params.iter().chain([&signature.result]).any(|it| it.contains(&is_missing));
        let links = signature.effect != Effect::Exn && global.ty.fits(&ty.with_effect(Effect::Io));
        (global.link == Link::Import && can_be_written && links).then_some(ty)
    }

    /// Declares an import that passes `test`, and gives it with the type of its prototype.
    fn import(&mut self, body: &mut Body, test: impl Fn(&Type) -> bool) -> Option<(Global, Type)> {
        let globals = self.generator.globals.iter();
        let allowed = globals.filter(|it| it.signature().effect <= body.scope.effect);
        let found: Vec<_> = allowed
            .filter_map(|it| Some((it.clone(), self.prototype_type(it).filter(&test)?)))
            .collect();
        let (global, ty) = self.generator.rng.choice(found)?;
        let signature = ty.signature().expect("it is a function");
        if self.generator.mention(&global) {
            let heading = self.heading(&global.name, signature, &mut Scope::new(Effect::Pure));
            let module = self.generator.module();
            module.add_to_file_only(format!("{heading};"));
            // At the prompt, C has no prototype to say which typedef it means.
            module.must_be_loaded |=
                signature.params.iter().chain([&signature.result]).any(Type::has_function);
        }
        body.reach.imported = body.reach.imported.max(global.signature().effect);
        Some((global, ty))
    }

    fn call_import(&mut self, body: &mut Body, size: u32) -> Option<Variable> {
        let (global, ty) = self.import(body, |_| true)?;
        let call = self.call(&global.name, &ty, body, size);
        let is_marked =
            body.scope.effect == Effect::Io && global.true_type.signature()?.effect < Effect::Exn;
        if is_marked {
            body.reach.own = Effect::Io;
            body.text += "  print(\"[\");\n";
        }
        let result = self.bind(&ty.signature()?.result, &call, body);
        if is_marked {
            body.text += "  print(\"]\");\n";
        }
        Some(result)
    }

    fn call(&mut self, callee: &str, ty: &Type, body: &mut Body, size: u32) -> String {
        let params = &ty.signature().expect("it is a function").params;
        format!("{callee}({})", commas(params.iter().map(|ty| self.value(ty, body, size))))
    }

    /// Calls it or looks inside it, and so on with what that gives.
    fn exhaust(&mut self, Variable { name, ty }: &Variable, body: &mut Body, size: u32) {
        let part = match ty {
            Type::Array(_) => self.count(&format!("{name}[0]"), body),
            Type::Function(signature) => {
                let call = self.call(&format!("(*{name})"), ty, body, size);
                self.bind(&signature.result, &call, body)
            }
            Type::Handle(_) => match self.handle.clone().and_then(|it| it.stored) {
                Some(stored) if self.generator.chance(75) => {
                    if self.generator.chance(if body.scope.effect == Effect::Io { 70 } else { 20 })
                    {
                        return self.store(name, &stored, body, size);
                    }
                    let hidden = format!("({}){name}->hidden", self.spell(&stored));
                    let places = [format!("{name}->direct"), format!("{name}->several[0]"), hidden];
                    let place = self.generator.pick(&places);
                    self.bind(&stored, &place, body)
                }
                _ => self.count(&format!("{name}->count"), body),
            },
            _ => return,
        };
        self.exhaust(&part, body, size);
    }

    fn count(&mut self, place: &str, body: &mut Body) -> Variable {
        body.text += &format!("  {place} = ({place} + 1) % 50;\n");
        self.bind(&Type::Int, place, body)
    }

    fn store(&mut self, handle: &str, stored: &Type, body: &mut Body, size: u32) {
        let pointer = self.value(stored, body, size);
        for (field, cast) in [("direct", ""), ("several[0]", ""), ("hidden", "(void*)")] {
            if self.generator.chance(70) {
                body.text += &format!("  {handle}->{field} = {cast}{pointer};\n");
            }
        }
    }

    /// An expression with no effect. Any statements that it needs are added to the body.
    fn value(&mut self, ty: &Type, body: &mut Body, size: u32) -> String {
        if *ty != Type::Int
            && self.generator.chance(70)
            && let Some(found) = self.generator.find(&body.scope.variables, |it| it.ty == *ty)
        {
            return found.name;
        }
        let value = match ty {
            Type::Array(_) => "alloc_array(int, 1)".into(),
            Type::Handle(name) => format!("{name}_new()"),
            Type::Function(_) => format!("&{}", self.pointee(ty, body, size)),
            _ => return self.generator.infix_sum(&body.scope),
        };
        self.bind(ty, &value, body).name
    }

    /// The name of a function of this type, which is written now if need be.
    fn pointee(&mut self, ty: &Type, body: &mut Body, size: u32) -> String {
        if self.generator.chance(40)
            && let Some((global, _)) = self.import(body, |it| it == ty)
        {
            self.points_to_io |= global.signature().effect == Effect::Io;
            return global.name;
        }
        let ceiling = body.scope.effect;
        let known =
            self.generator.find(&self.functions, |it| it.ty == *ty && it.reach.effect() <= ceiling);
        let function = match known {
            Some(known) if self.generator.chance(30) => known,
            _ => self.function(ty, ceiling, size),
        };
        body.reach.add(function.reach);
        self.points_to_io |= function.reach.effect() == Effect::Io;
        function.name
    }
}
