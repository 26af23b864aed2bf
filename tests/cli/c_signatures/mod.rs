//! Calls C functions with random signatures. Each side checks every value that it is given.
//!
//! `SEAM_CASES` sets the number of libraries.

mod values;

use std::fmt::Write;
use std::rc::Rc;

use fastrand::Rng;
use values::{Struct, Type, Value};

use crate::harness::{Outcome, Project, seam};

const FUNCTIONS: usize = 40;

const C_PRELUDE: &str = r#"
#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#define CHECK(condition) if (!(condition)) printf("%s: not %s\n", __func__, #condition)
"#;

const FUNLANG_PRELUDE: &str = r#"
io def check(holds: bool, what: string): unit { if holds { () } else { println(what) } }
"#;

#[derive(Default)]
struct Library {
    rng: Rng,
    structs: Vec<Rc<Struct>>,
    c: String,
    imports: String,
    /// FunLang expressions, each with its `;`.
    calls: String,
    constants: usize,
}

/// One function, as far as it has been written.
#[derive(Default)]
struct Function {
    name: String,
    c_params: Vec<String>,
    c_body: String,
    params: Vec<String>,
    arguments: Vec<String>,
    /// What FunLang must get back, apart from what C returns.
    outputs: Vec<String>,
    before_call: String,
    after_call: String,
}

impl Library {
    fn new(seed: u64) -> Self {
        let mut library =
            Self { rng: Rng::with_seed(seed), c: C_PRELUDE.into(), ..Self::default() };
        (0..10).for_each(|number| library.add_struct(number));
        (0..FUNCTIONS).for_each(|number| library.add_function(number));
        library
    }

    fn add_struct(&mut self, number: usize) {
        let name = format!("s{number}");
        // Most are small, since those are passed in registers, by the most intricate rules.
        let most = if self.rng.u8(..4) == 0 { 7 } else { 3 };
        let earlier = &self.structs[..number.min(4)];
        let fields: Vec<_> =
            (0..self.rng.usize(1..=most)).map(|_| Type::stored(&mut self.rng, earlier)).collect();
        self.c += "typedef struct { ";
        _ = write!(self.imports, "struct {name} {{ ");
        for (index, field) in fields.iter().enumerate() {
            _ = write!(self.c, "{} f{index}; ", field.c());
            _ = write!(self.imports, "{name}_{index}: {}, ", field.funlang());
        }
        _ = writeln!(self.c, "}} {name};");
        self.imports += "},\n";
        self.structs.push(Rc::new(Struct { name, fields }));
    }

    fn any_type(&mut self) -> Type {
        Type::any(&mut self.rng, &self.structs)
    }

    /// A random value, with the name of a C global that holds it.
    fn constant(&mut self, ty: &Type) -> (Value, String) {
        let value = ty.value(&mut self.rng);
        self.constants += 1;
        let name = format!("k{}", self.constants);
        _ = writeln!(self.c, "static {} {name} = {};", ty.c(), value.c);
        (value, name)
    }

    fn add_function(&mut self, number: usize) {
        let mut function = Function { name: format!("f{number}"), ..Function::default() };
        for position in 0..self.rng.usize(..14) {
            let name = format!("p{position}");
            match self.rng.u8(..14) {
                0 => self.add_output(&mut function, &name, false),
                1 => self.add_output(&mut function, &name, true),
                2 => self.add_array(&mut function, &name),
                3 => self.add_callback(&mut function, &name),
                _ => {
                    let ty = self.any_type();
                    function.c_params.push(format!("{} {name}", ty.c()));
                    self.pass(&mut function, &ty, &name);
                }
            }
        }
        if self.rng.u8(..3) == 0 {
            self.add_variadics(&mut function);
        }
        self.finish(function);
    }

    fn pass(&mut self, function: &mut Function, ty: &Type, place: &str) {
        let value = ty.value(&mut self.rng);
        _ = writeln!(function.c_body, "  CHECK({});", value.is_in(place));
        function.params.push(ty.funlang());
        function.arguments.push(value.funlang);
    }

    fn add_output(&mut self, function: &mut Function, name: &str, is_also_input: bool) {
        let ty = Type::stored(&mut self.rng, &self.structs);
        function.c_params.push(format!("{}* {name}", ty.c()));
        if is_also_input {
            self.pass(function, &ty, &format!("(*{name})"));
            function.params.pop();
            function.params.push(format!("inout {}", ty.funlang()));
        } else {
            _ = writeln!(
                function.c_body,
                "  for (size_t i = 0; i < sizeof *{name}; i++) CHECK(!((char*){name})[i]);"
            );
            function.params.push(format!("out {}", ty.funlang()));
        }
        let (value, constant) = self.constant(&ty);
        _ = writeln!(function.c_body, "  memcpy({name}, &{constant}, sizeof {constant});");
        function.outputs.push(value.funlang);
    }

    /// C checks both of its elements, and replaces the second.
    fn add_array(&mut self, function: &mut Function, name: &str) {
        let ty = Type::number(&mut self.rng);
        let [first, second, replacement] = [(); 3].map(|()| ty.value(&mut self.rng));
        function.c_params.push(format!("{}* {name}", ty.c()));
        let checks =
            [first.is_in(&format!("{name}[0]")), second.is_in(&format!("{name}[1]"))].join(" && ");
        _ = writeln!(function.c_body, "  CHECK({checks});\n  {name}[1] = {};", replacement.c);
        function.params.push(format!("array {}", ty.funlang()));
        function.arguments.push(name.into());
        _ = write!(
            function.before_call,
            "let {name} = array_make(2, {}) in array_set({name}, 1, {}); ",
            first.funlang, second.funlang
        );
        _ = write!(
            function.after_call,
            "; check((array_get({name}, 0), array_get({name}, 1)) = ({}, {}), \"{} {name}\")",
            first.funlang, replacement.funlang, function.name
        );
    }

    fn add_callback(&mut self, function: &mut Function, name: &str) {
        let params: Vec<_> = (0..self.rng.usize(..10)).map(|_| self.any_type()).collect();
        let result =
            std::iter::repeat_with(|| self.any_type()).find(|ty| !ty.has_pointers()).unwrap();
        let (values, constants): (Vec<_>, Vec<_>) =
            params.iter().map(|ty| self.constant(ty)).unzip();
        let returned = result.value(&mut self.rng);

        let list =
            |spell: fn(&Type) -> String| params.iter().map(spell).collect::<Vec<_>>().join(", ");
        let c_params = if params.is_empty() { "void".into() } else { list(Type::c) };
        function.c_params.push(format!("{} (*{name})({c_params})", result.c()));
        _ = writeln!(
            function.c_body,
            "  {{ {} got = {name}({}); CHECK({}); }}",
            result.c(),
            constants.join(", "),
            returned.is_in("got")
        );
        function.params.push(format!("({}) -[io]-> {}", list(Type::funlang), result.funlang()));
        let names: Vec<_> = (0..params.len()).map(|index| format!("x{index}")).collect();
        let mut closure = format!("fun ({}) {{ ", names.join(", "));
        for (param, value) in names.iter().zip(values) {
            _ = write!(
                closure,
                "check({param} = {}, \"{} {name} {param}\"); ",
                value.funlang, function.name
            );
        }
        function.arguments.push(format!("{closure}{} }}", returned.funlang));
    }

    fn add_variadics(&mut self, function: &mut Function) {
        function.c_params.extend(["int64_t last".into(), "...".into()]);
        self.pass(function, &Type::Integer(3), "last");
        function.params.push("...".into());
        function.c_body += "  va_list rest;\n  va_start(rest, last);\n";
        for position in 0..self.rng.usize(..12) {
            let ty = self.any_type();
            _ = writeln!(function.c_body, "  {0} v{position} = va_arg(rest, {0});", ty.promoted());
            self.pass(function, &ty, &format!("v{position}"));
        }
        function.c_body += "  va_end(rest);\n";
    }

    fn finish(&mut self, mut function: Function) {
        let result = (self.rng.u8(..5) > 0).then(|| self.any_type());
        let mut result_type = result.as_ref().map_or("unit".into(), Type::funlang);
        if self.rng.u8(..4) == 0 {
            let errno = self.rng.u8(..);
            _ = writeln!(function.c_body, "  errno = {errno};");
            function.outputs.push(errno.to_string());
            result_type += " errno";
        }
        if let Some(result) = &result {
            let (value, constant) = self.constant(result);
            _ = writeln!(function.c_body, "  return {constant};");
            function.outputs.insert(0, value.funlang);
        }
        let Function {
            name,
            c_params,
            c_body,
            params,
            arguments,
            outputs,
            before_call,
            after_call,
        } = function;
        let c_result = result.as_ref().map_or("void".into(), Type::c);
        _ = writeln!(self.c, "{c_result} {name}({}) {{\n{c_body}}}", c_params.join(", "));
        _ = writeln!(self.imports, "{name} : ({}) -[io]-> {result_type},", params.join(", "));
        let pair = |rest, first| format!("({first}, {rest})");
        let expected = outputs.into_iter().rev().reduce(pair).unwrap_or("()".into());
        _ = writeln!(
            self.calls,
            "({before_call}check({name}({}) = {expected}, \"{name}\"){after_call}; print(\".\"));",
            arguments.join(", ")
        );
    }
}

#[test]
fn every_value_crosses_whatever_the_signature() {
    let libraries = std::env::var("SEAM_CASES").map_or(6, |cases| cases.parse().unwrap());
    for seed in 0..libraries {
        let Library { c, imports, calls, .. } = Library::new(seed);
        let program = format!(
            "use <conio> use <array>\nimport native \"./librandom.so\" (\n{imports}){FUNLANG_PRELUDE}io {{\n{calls}() }}"
        );
        let project = Project::new(&[("random.c", &c), ("p.fun", &program)]);
        project.compile_c(&format!("random.c -w -O{} -o librandom.so", seed % 3));
        let expected = ".".repeat(FUNCTIONS);
        let context = format!("seed {seed}");
        project.seam("build p.fun -o p.seam").assert_is("", &context);
        project.seam("run p.fun").assert_is(&expected, &context);
        let mut stressed = seam(project.path(), "run p.seam");
        Outcome::of(stressed.env("SEAM_STRESS_COLLECTOR", "1"), "").assert_is(&expected, &context);
    }
}
