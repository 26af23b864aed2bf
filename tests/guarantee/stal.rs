//! STAL. A function keeps a running total in `r8`, and saves it in its frame across calls.

use crate::generator::{Export, Generator, Global, Kind, Link};
use crate::types::{Effect, Signature, Type, commas};

pub fn write(generator: &mut Generator) {
    for file in generator.used_files() {
        generator.module().add_to_file_only(format!("use \"{file}\""));
    }
    generator.module().add("use <conio>");
    generator.offer_printint();
    let has_stores = generator.chance(35);
    let tuple_effect = match has_stores {
        true => Effect::Io,
        false => generator.pick(&[Effect::Pure, Effect::Pure, Effect::Pure, Effect::Io]),
    };
    let mut writer =
        Writer { generator, tuple_effect, has_stores, has_stored: false, tuples: Vec::new() };
    for _ in 0..2 {
        if writer.generator.chance(55) {
            writer.tuple();
        }
        writer.function();
    }
    // A typed tuple counts as one that can change, since a later entry could have an `st`.
    writer.generator.module().must_be_loaded = !writer.tuples.is_empty() && !writer.has_stored;
}

/// A labelled tuple of an int and, in some, a function.
#[derive(Clone)]
struct Tuple {
    label: String,
    code: Option<Global>,
}

struct Writer<'g> {
    generator: &'g mut Generator,
    /// The tuples are filled together, so reaching one counts as reaching all that any holds.
    tuple_effect: Effect,
    /// Whether the file may have an `st`.
    has_stores: bool,
    has_stored: bool,
    tuples: Vec<Tuple>,
}

struct Body {
    text: String,
    ceiling: Effect,
    reached: Effect,
    /// Whether it has `rex` and `res`.
    has_handler: bool,
}

impl Body {
    fn variables(&self) -> &'static str {
        if self.has_handler { "rho1, rho2" } else { "rho" }
    }

    /// The type of the frame, which is to be followed by that of the stack beneath it.
    fn frame(&self, result: &Type) -> String {
        let result = spell(result);
        match self.has_handler {
            true => {
                format!("int::{{r1:{result}, sp:rho1 @ rho2}}::{{r1:int, sp:rho2}}::ptr(rho2)::")
            }
            false => format!("int::{{r1:{result}, sp:rho}}::"),
        }
    }
}

fn spell(ty: &Type) -> &'static str {
    match ty {
        Type::Unit => "<>",
        Type::Int => "int",
        _ => "<int, int>",
    }
}

/// The calling convention, from the type variables on.
fn convention(Signature { params, effect, result }: &Signature, dot: &str) -> String {
    let params: String = (1..).zip(params).map(|(n, ty)| format!("r{n}:{}, ", spell(ty))).collect();
    let result = spell(result);
    match effect {
        Effect::Exn => format!(
            "[rho1, rho2]{dot}{{{params}sp:rho1 @ rho2, ra:{{r1:{result}, sp:rho1 @ rho2}}, \
            rex:{{r1:int, sp:rho2}}, res:ptr(rho2)}}"
        ),
        _ => format!("[rho]{dot}{{{params}sp:rho, ra:{{r1:{result}, sp:rho}}}}"),
    }
}

/// Adds the int or the pair in `register` to `total`.
fn accumulate(total: &str, register: &str, ty: &Type) -> String {
    match ty {
        Type::Unit => String::new(),
        Type::Int => format!("  add {total}, {total}, {register}\n"),
        _ => format!("  ld r7, {register}(0); add {total}, {total}, r7\n"),
    }
}

/// Makes an int or a pair in `register`, from the total.
fn make(register: &str, ty: &Type) -> String {
    match ty {
        Type::Int => format!("  mov {register}, r8\n"),
        _ => format!("  malloc {register}, <r8, 1>\n"),
    }
}

impl Writer<'_> {
    /// A function that it can name. Without a `use`, an import's type can show only `exn`.
    fn callee(&mut self, ceiling: Effect, test: impl Fn(&Signature) -> bool) -> Option<Global> {
        let global = self.generator.find_global(|it| {
            let signature = it.signature();
            let can_be_stated = it.link != Link::Import
                || signature.effect != Effect::Io && signature.effect != Effect::State;
            signature.is_flat() && can_be_stated && signature.effect <= ceiling && test(signature)
        })?;
        if self.generator.mention(&global) {
            let item =
                format!("import {} : forall{}", global.name, convention(global.signature(), "."));
            self.generator.module().add(item);
        }
        Some(global)
    }

    fn tuple(&mut self) {
        let label = self.generator.name("tuple");
        let ceiling = self.tuple_effect;
        let has_code = self.generator.chance(40);
        let code =
            if has_code { self.callee(ceiling, |it| it.effect != Effect::Exn) } else { None };
        let number = self.generator.rng.u8(1..9).to_string();
        let words = commas([&number].into_iter().chain(code.as_ref().map(|it| &it.name)));
        self.generator.module().add(format!("{label}: <{words}>"));
        self.tuples.push(Tuple { label, code });
    }

    fn function(&mut self) {
        let name = self.generator.name("stal");
        let count = self.generator.pick(&[0, 1, 1, 1, 2]);
        let params: Vec<_> = (0..count).map(|_| self.generator.flat_type()).collect();
        let result = self.generator.flat_type();
        let ceiling = self.generator.effect();
        let has_handler = ceiling == Effect::Exn;
        let reached = if has_handler { Effect::Exn } else { Effect::Pure };
        let own = Signature { params: params.clone(), effect: reached, result: result.clone() };

        let mut text = format!("{name}: code{}.\n  mov r8, 1\n", convention(&own, ""));
        for (number, ty) in (1..).zip(&params) {
            text += &accumulate("r8", &format!("r{number}"), ty);
        }
        text += match has_handler {
            true => "  salloc 4; sst sp(1), ra; sst sp(2), rex; sst sp(3), res\n",
            false => "  salloc 2; sst sp(1), ra\n",
        };
        let mut body = Body { text, ceiling, reached, has_handler };
        for _ in 0..self.generator.rng.u8(1..=3) {
            self.step(&result, &mut body);
        }
        body.text += &make("r1", &result);
        body.text += &match self.generator.rng.u8(..100) {
            0 => format!("  halt[{}]", spell(&result)),
            1..40 if has_handler => {
                "  mov r1, r8; sld rex, sp(2); sld res, sp(3); mov sp, res; jmp rex".into()
            }
            _ => format!("  sld ra, sp(1); sfree {}; jmp ra", if has_handler { 4 } else { 2 }),
        };
        self.generator.module().add(format!("{}\nexport {name}", body.text));
        let ty = Type::function(params, body.reached, result);
        self.generator.export(Export::new(&name, ty, Kind::Function));
        // One that catches is `exn` to other modules, but here its type has no `rex`.
        if body.reached == Effect::Exn && !has_handler {
            self.generator.globals.pop();
        }
    }

    fn step(&mut self, result: &Type, body: &mut Body) {
        let tuple = self.generator.find(&self.tuples, |_| self.tuple_effect <= body.ceiling);
        match tuple {
            Some(tuple) if self.generator.chance(55) => {
                body.reached = body.reached.max(self.tuple_effect);
                self.use_tuple(&tuple, result, body);
            }
            _ => {
                if let Some(callee) = self.callee(body.ceiling, |_| true) {
                    body.reached = body.reached.max(callee.signature().effect);
                    self.call(&callee.name, callee.signature(), result, body);
                }
            }
        }
    }

    fn use_tuple(&mut self, Tuple { label, code }: &Tuple, result: &Type, body: &mut Body) {
        body.text += &format!("  mov r6, {label}; ld r7, r6(0); add r8, r8, r7\n");
        if self.has_stores {
            self.has_stored = true;
            body.text += "  add r7, r7, 1; st r6(0), r7\n";
        }
        let Some(code) = code else { return };
        let signature = code.signature();
        body.text += "  ld r9, r6(1)\n";
        let is_alike = |it: &Signature| convention(it, "") == convention(signature, "");
        if self.has_stores
            && let Some(other) = self.callee(Effect::Io, is_alike)
        {
            body.text += &format!("  mov r7, {}; st r6(1), r7\n", other.name);
        }
        self.call("r9", signature, result, body);
    }

    /// Ends the block with a call, and starts the one that it returns to.
    fn call(&mut self, target: &str, callee: &Signature, result: &Type, body: &mut Body) {
        let next = self.generator.name("next");
        let (frame, variables) = (body.frame(result), body.variables());
        let stack = format!("{frame}{}", if body.has_handler { "rho1 @ rho2" } else { "rho" });
        body.text += "  sst sp(0), r8\n";
        for (number, ty) in (1..).zip(&callee.params) {
            body.text += &make(&format!("r{number}"), ty);
        }
        body.text += &format!("  mov ra, {next}[{variables}]\n");
        let heading = |label: &str, ty| {
            format!("{label}: code[{variables}]{{r1:{}, sp:{stack}}}.\n", spell(ty))
        };
        if callee.effect != Effect::Exn {
            body.text += &format!("  jmp {target}[{stack}]\n");
        } else if body.has_handler {
            body.text +=
                &format!("  sld rex, sp(2); sld res, sp(3); jmp {target}[{frame}rho1, rho2]\n");
        } else {
            let handler = self.generator.name("handler");
            body.text +=
                &format!("  mov res, sp; mov rex, {handler}[rho]; jmp {target}[nil, {stack}]\n");
            body.text += &heading(&handler, &Type::Int);
            let otherwise = if callee.result == Type::Unit {
                "  malloc r1, <>\n".into()
            } else {
                make("r1", &callee.result)
            };
            body.text += &format!("  mov r8, r1\n{otherwise}  jmp {next}[rho]\n");
        }
        body.text += &heading(&next, &callee.result);
        body.text += "  sld r8, sp(0)\n";
        body.text += &accumulate("r8", "r1", &callee.result);
    }
}
