//! The safe side of Švejk. Only copies cross, so its state is all local.

use crate::generator::{Export, Generator, Global, Kind, Link, Scope, Variable};
use crate::types::{Effect, Type, commas};

pub fn write(generator: &mut Generator) {
    // The prompt would read a pair as the struct of the earlier module.
    generator.module().must_be_loaded = !generator.is_first_of_its_language();
    for file in generator.used_files() {
        generator.module().add_to_file_only(format!("use \"{file}\""));
    }
    generator.module().add("use <conio>");
    generator.offer_printint();
    let pair = generator.name("point");
    generator.module().add(format!("struct {pair} {{x:int, y:int}}"));
    let mut writer = Writer { generator, pair };
    for _ in 0..2 {
        writer.function();
    }
}

struct Writer<'g> {
    generator: &'g mut Generator,
    /// The struct that is `int * int` to other languages.
    pair: String,
}

struct Body {
    text: String,
    scope: Scope,
    reached: Effect,
}

impl Writer<'_> {
    fn spell(&self, ty: &Type) -> &str {
        if *ty == Type::Int { "int" } else { &self.pair }
    }

    fn heading(&mut self, name: &str, params: &[Type], result: &Type, scope: &mut Scope) -> String {
        let mut declared = Vec::new();
        for ty in params {
            declared.push(format!("{}:{}", self.generator.bind(ty, scope).name, self.spell(ty)));
        }
        match result {
            Type::Unit => format!("{name}({})", commas(declared)),
            _ => format!("{name}({}) -> {}", commas(declared), self.spell(result)),
        }
    }

    fn function(&mut self) {
        let name = self.generator.name("svejk");
        let count = self.generator.pick(&[0, 1, 1, 1, 2]);
        let params: Vec<_> = (0..count).map(|_| self.generator.flat_type()).collect();
        let result = self.generator.flat_type();
        let scope = Scope::new(self.generator.effect());
        let mut body = Body { text: String::new(), scope, reached: Effect::Pure };
        let heading = self.heading(&name, &params, &result, &mut body.scope);
        for param in body.scope.variables.clone() {
            self.open(&param, &mut body);
        }
        for _ in 0..self.generator.rng.u8(1..=3) {
            if self.generator.chance(25) {
                self.change_a_list(&mut body)
            } else {
                self.call(&mut body)
            }
        }
        let value = self.value(&result, &body.scope);
        self.generator
            .module()
            .add(format!("export def {heading} {{\n{}  return {value};\n}}", body.text));
        let ty = Type::function(params, body.reached, result);
        self.generator.export(Export::new(&name, ty, Kind::Function));
    }

    fn bind(&mut self, ty: &Type, value: &str, body: &mut Body) -> Variable {
        let variable = self.generator.bind(ty, &mut body.scope);
        body.text += &format!("  let {} = {value};\n", variable.name);
        variable
    }

    /// It changes its copy of a pair, which the pair's owner must not see.
    fn open(&mut self, Variable { name, ty }: &Variable, body: &mut Body) {
        if *ty != Type::Int {
            body.text += &format!("  {name}.x = {name}.x + 1;\n");
            self.bind(&Type::Int, &format!("{name}.x + {name}.y"), body);
        }
    }

    fn change_a_list(&mut self, body: &mut Body) {
        let list = self.generator.name("list");
        let item = self.generator.infix_sum(&body.scope);
        body.text +=
            &format!("  let {list} = [1, {item}];\n  for it in {list} {{ it = it + 1; }}\n");
        self.bind(&Type::Int, &format!("{list}[2]"), body);
    }

    fn call(&mut self, body: &mut Body) {
        let is_callable = |it: &Global| {
            let ceiling = if it.link == Link::Import { Effect::Pure } else { body.scope.effect };
            it.signature().is_flat() && it.signature().effect <= ceiling
        };
        let Some(global) = self.generator.find_global(is_callable) else { return };
        let signature = global.signature();
        if self.generator.mention(&global) && global.link == Link::Import {
            let unused = &mut Scope::new(Effect::Pure);
            let heading = self.heading(&global.name, &signature.params, &signature.result, unused);
            self.generator.module().add_to_file_only(format!("import {heading}"));
        }
        body.reached = body.reached.max(signature.effect);
        let arguments = commas(signature.params.iter().map(|ty| self.value(ty, &body.scope)));
        let call = format!("{}({arguments})", global.name);
        if signature.result == Type::Unit {
            body.text += &format!("  {call};\n");
        } else {
            let result = self.bind(&signature.result, &call, body);
            self.open(&result, body);
        }
    }

    fn value(&mut self, ty: &Type, scope: &Scope) -> String {
        let number = self.generator.infix_sum(scope);
        if *ty == Type::Int { number } else { format!("{}{{x={number}, y=1}}", self.pair) }
    }
}
