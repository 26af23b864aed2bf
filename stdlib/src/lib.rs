//! Seam's built-in libraries. **Internal:** this API changes without notice.
//!
//! A C0 library is a header in `c0/`, and natives here. One that needs memory of its own also has
//! a C0 source there, which declares the natives that only it uses. A FunLang library is
//! intrinsics here, or a module in `funlang/`.

mod args;
mod array;
mod built_in;
mod bytes;
mod compare;
mod conio;
pub mod data;
mod exn;
mod file;
mod floats;
mod host;
mod img;
pub mod map;
mod math;
mod parse;
pub mod print;
mod state;
mod string;
mod text;
mod util;

use std::sync::LazyLock;

use built_in::BuiltIn;
use seam_bytecode::{Failure, FailureCode};
use seam_linker::{Library, TypeId, Types};
use seam_stackvm::External;

pub use built_in::Native;
pub use exn::{exception_code, throw};
pub use host::{Host, Streams, write_failure};

static BUILT_IN: &[BuiltIn] = &[
    state::LIBRARY,
    exn::LIBRARY,
    array::LIBRARY,
    conio::LIBRARY,
    string::LIBRARY,
    parse::LIBRARY,
    file::LIBRARY,
    args::LIBRARY,
    img::LIBRARY,
    util::RAND,
    util::UTIL,
    floats::FPT,
    floats::DUB,
    BuiltIn::of_intrinsics("list", &[])
        .with_module(include_str!("../funlang/list.fun"))
        .giving_way(),
    compare::MAP,
    math::LIBRARY,
    text::LIBRARY,
    bytes::LIBRARY,
];

/// What the compiler must know of each built-in library.
pub fn libraries() -> &'static [Library] {
    static LIBRARIES: LazyLock<Vec<Library>> =
        LazyLock::new(|| BUILT_IN.iter().map(|built_in| built_in.library).collect());
    &LIBRARIES
}

/// The Rust behind the function `name` of a built-in library.
pub fn native(library: &str, name: &str) -> Option<&'static Native> {
    let built_in = BUILT_IN.iter().find(|built_in| built_in.library.name == library)?;
    built_in.natives.iter().find(|native| native.name == name)
}

/// The Rust behind the intrinsic `name`, where its `τ` is `at`.
pub fn intrinsic(name: &str, at: TypeId, types: &mut Types) -> Option<External> {
    let mut all = BUILT_IN.iter().flat_map(|built_in| built_in.intrinsic_code);
    all.find(|(own, _)| *own == name).map(|(_, code)| code.instance(at, types))
}

/// Where cc0's libraries abort.
fn precondition(message: String) -> Failure {
    Failure::new(FailureCode::Assertion, message)
}

#[cfg(test)]
mod tests {
    use seam_linker::Expansion;

    use super::*;

    #[test]
    fn each_intrinsic_that_needs_rust_has_it() {
        let mut types = Types::default();
        for it in libraries().iter().flat_map(|library| library.intrinsics) {
            let needs_rust = matches!(it.expansion, Expansion::Native | Expansion::Chosen(_));
            let has_rust = intrinsic(it.name, TypeId::INT, &mut types).is_some();
            assert!(has_rust || !needs_rust, "`{}` has no code", it.name);
        }
    }
}
