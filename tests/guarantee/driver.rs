//! The last module, in FunLang. It calls the others, and prints what `checks` needs to judge them.
//!
//! | Output | Meaning |
//! | --- | --- |
//! | `$` | The initialisers have finished. |
//! | `[`, `]` | Between these runs a function whose arrow is below `exn`. |
//! | `{`, `}` | Between these runs an `exn` function. |
//! | `^` | An exception has ended an episode. |
//! | `#3[]7;` | Observation 3 gave 7. Whenever it is made, it must give the same. |
//! | `#-3[]7;` | The same, for what StackLang sees of one result twice, or of two results. |

use crate::funlang::{Body, Writer, core_part};
use crate::generator::{Generator, Global, Kind, Scope, Variable};
use crate::generic;
use crate::program::{Item, Language, Module};
use crate::stacklang::{self, Observer};
use crate::types::{Effect, Type};

const OBSERVE: &str = r##"io def observe(tag: int, look: () -> int): unit {
  print("#"); printint(tag); print("["); let seen = look() in print("]"); printint(seen); print(";")
}"##;

pub fn write(generator: &mut Generator) {
    generator.module().add_to_file_only("use \"observers.stack\"");
    let mut driver = Driver {
        writer: Writer::new(generator),
        observers: Module::new("observers", Language::StackLang),
        observations: Vec::new(),
        tags: 0,
    };
    driver.generator().module().add(OBSERVE);
    let mut episodes = String::new();
    for _ in 0..2 {
        let episode = driver.episode();
        episodes += &format!("; (match catch({episode}) _ {{ print(\"^\") }} _ {{ () }})");
    }
    let mut observers = driver.observers;
    generator.module().add(format!("export io def drive(): unit {{ print(\"$\"){episodes} }}"));

    let start = if generator.chance(10) {
        let mut start = Module::new("start", Language::StackLang);
        start.add_to_file_only("import drive : () -[io]-> unit;\npush drive; call; DROP");
        Some(start)
    } else {
        generator.module().add_to_file_only("io { drive() }");
        None
    };
    if observers.items.is_empty() {
        generator.module().items.remove(0);
    } else {
        observers.items.insert(0, Item { text: format!("{};", generic::USE), is_entry: false });
        generator.modules().insert(0, observers);
    }
    generator.modules().extend(start);
}

struct Driver<'g> {
    writer: Writer<'g>,
    observers: Module,
    /// Statements that make this episode's observations again.
    observations: Vec<String>,
    tags: u32,
}

impl Driver<'_> {
    fn generator(&mut self) -> &mut Generator {
        self.writer.generator
    }

    /// Defines an `io` function whose calls share their variables, and gives its name.
    fn episode(&mut self) -> String {
        let mut body = Body::new(Scope::new(Effect::Io));
        if self.generator().chance(50) {
            self.observe_initialiser(&mut body);
        }
        for global in self.choose_calls() {
            let global = self.writer.global(&global);
            self.follow(&global, &mut body);
        }
        match self.generator().rng.u8(..10) {
            0..2 => self.observe_identity(&mut body),
            2..4 => {
                let value = self.writer.boundary(&Type::Int, &body.scope, 2);
                self.observe(&value, &mut body);
            }
            4 => {
                let ty = self.generator().core_type();
                let value = self.writer.boundary(&ty, &body.scope, 1);
                let variable = self.writer.bind(&ty, &value, &mut body);
                self.follow(&variable, &mut body);
            }
            _ => {}
        }
        let again = std::mem::take(&mut self.observations).concat();
        let name = self.generator().name("episode");
        self.generator()
            .module()
            .add(format!("io def {name}(): unit {{ {}{again}() }}", body.text));
        name
    }

    /// Mostly the exports of one module, since state shows when those are called in turn.
    fn choose_calls(&mut self) -> Vec<Global> {
        let generator = self.generator();
        let is_worth_calling = |it: &Global| it.kind != Kind::Maker;
        let Some(first) = generator.find_global(is_worth_calling) else { return Vec::new() };
        let mut calls = generator.globals.clone();
        calls.retain(|it| it.module == first.module && is_worth_calling(it));
        generator.rng.shuffle(&mut calls);
        let is_stateful = |it: &&Global| !it.ty.is_core();
        calls.extend(calls.first().filter(is_stateful).cloned());
        if generator.chance(40) {
            calls.extend(generator.find_global(is_worth_calling));
        }
        calls
    }

    /// Tests all that a value's type promises, and then does the same for what it gives.
    fn follow(&mut self, variable: &Variable, body: &mut Body) {
        if variable.ty.has_function()
            && let Some(core) = variable.ty.core_supertype()
        {
            let upcast = self.writer.bind(&core, &variable.name, body);
            let digest = self.digest(&upcast, &body.scope);
            self.observe(&digest, body);
            if variable.ty.is_core() && self.generator().chance(70) {
                return;
            }
        }
        let parts = match variable.ty.signature().map(|it| it.effect) {
            Some(Effect::Exn) => vec![self.writer.call_between(["{", "}"], variable, body)],
            _ => self.writer.open(variable, body),
        };
        for part in parts {
            if part.ty == Type::Int {
                body.text += &format!("printint({}); print(\" \"); ", part.name);
            } else {
                self.follow(&part, body);
            }
        }
    }

    /// A pure int that depends on every part of a core value.
    fn digest(&mut self, variable: &Variable, scope: &Scope) -> String {
        let mut body = Body::new(core_part(scope, Effect::Pure));
        self.writer.exhaust(variable, &mut body);
        self.writer.block(&Type::Int, body, 0)
    }

    fn new_tag(&mut self) -> u32 {
        self.tags += 1;
        self.tags
    }

    /// Observes a pure int now, and again when the episode ends.
    fn observe(&mut self, value: &str, body: &mut Body) {
        let tag = self.new_tag();
        let look = self.generator().name("look");
        body.text +=
            &format!("\n  let {look} = fun self(): int {{ {value} }} in observe({tag}, {look}); ");
        let again = match self.generator().chance(30) {
            true => format!("fun self() {{ state {{ {look}() }} }}"),
            false => look,
        };
        self.observations.push(format!("\n  observe({tag}, {again}); "));
    }

    /// What an initialiser sees must be what later code sees.
    fn observe_initialiser(&mut self, body: &mut Body) {
        let tag = self.new_tag();
        let value = self.writer.block(&Type::Int, Body::new(Scope::new(Effect::Pure)), 2);
        let module = self.generator().module();
        module.add(format!("def late{tag}(): int {{ {value} }}"));
        module.add(format!("let early{tag}: int = late{tag}();"));
        body.text += &format!("observe({tag}, fun self() {{ early{tag} }}); ");
        self.observations.push(format!("\n  observe({tag}, late{tag}); "));
    }

    /// Shows StackLang one result twice, and then two results.
    fn observe_identity(&mut self, body: &mut Body) {
        let ty = self.generator().core_type();
        let value = self.writer.boundary(&ty, &body.scope, 1);
        let make = self.generator().name("make");
        body.text += &format!("\n  let {make} = fun self(): {ty} {{ {value} }} in ");

        let Observer { name, result, item } = stacklang::observer(self.generator(), &ty);
        self.observers.add(item);
        let digest = self.digest(&Variable { name: "seen".into(), ty: result }, &body.scope);
        let mut pairs =
            [format!("let x = {make}() in {name}(x, x)"), format!("{name}({make}(), {make}())")];
        self.generator().rng.shuffle(&mut pairs);
        let tag = format!("-{}", self.new_tag());
        for pair in pairs {
            body.text += &format!(
                "\n  observe({tag}, fun self() {{ let seen = state {{ {pair} }} in {digest} }}); "
            );
        }
    }
}
