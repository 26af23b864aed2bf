//! The module that every program starts with: a variant, and generic functions for the rest to use.

use crate::generator::{Generator, Scope};
use crate::program::{Language, Module};
use crate::types::{Effect, Type};

pub const USE: &str = "use \"generic.fun\"";

const ITEMS: [&str; 10] = [
    "use <array>",
    "export type choice[a, b] = | First(a) | Neither | Second(int, b)",
    "export def same[a](x: a): a { x }",
    "export def apply[a, b, effect e](f: (a) -[e]-> b, x: a): b { f(x) }",
    "export def delayed[a](x: a): () -> a { fun () { x } }",
    "export def through_boundary[a](x: a): a { state { x } }",
    "export state def through_array[a](x: a): a { array_get(array_make(1, x), 0) }",
    "export def holding[a, b, effect e](x: a, f: (a) -[e]-> b): () -[e]-> b { fun () { f(x) } }",
    "export def inside_callback[a](x: a): a { let (it, _) = (x, apply(fun (n) { x; n }, 1)) in it }",
    "export def each[a, b, effect e](l: list[a], f: (a) -[e]-> b): list[b] {
      match l { [] => [], [x, ..rest] => [f(x), ..each(rest, f)] } }",
];

pub fn module() -> Module {
    let mut module = Module::new("generic", Language::FunLang);
    for item in ITEMS {
        module.add(item);
    }
    module
}

/// A FunLang expression that takes `value` through a generic function, and gives it back.
pub fn detour(generator: &mut Generator, value: &str, ty: &Type, scope: &Scope) -> String {
    generator.note(if ty.is_core() {
        "is generic at a core type"
    } else {
        "is generic at another"
    });
    let call = match generator.rng.u8(..6) {
        0 => format!("delayed({value})()"),
        1 if ty.is_core() || generator.is_optimistic(20) => format!("through_boundary({value})"),
        2 if scope.effect > Effect::Pure => format!("through_array({value})"),
        3 => format!("apply(same, {value})"),
        4 => format!("inside_callback({value})"),
        _ => format!("same({value})"),
    };
    format!("({call} : {ty})")
}
