//! Chooses the dispatcher. Stable Rust does not promise tail calls, so handlers jump to each
//! other only where the optimiser is known to oblige. Everywhere else they return to a loop.

use std::env;

fn main() {
    println!("cargo::rustc-check-cfg=cfg(tail_dispatch)");
    println!("cargo::rerun-if-changed=build.rs");
    let setting = |name: &str| env::var(name).unwrap_or_default();

    let optimised = matches!(setting("OPT_LEVEL").as_str(), "2" | "3");
    // A handler has five arguments, and all of them must travel in registers.
    let enough_registers = match setting("CARGO_CFG_TARGET_ARCH").as_str() {
        "x86_64" => setting("CARGO_CFG_TARGET_FAMILY") == "unix",
        architecture => architecture == "aarch64",
    };
    // These flags add code after a call, or change the level behind Cargo's back.
    let flags = setting("CARGO_ENCODED_RUSTFLAGS");
    let instrumented = ["instrument", "sanitizer", "profile-generate", "opt-level", "passes"]
        .iter()
        .any(|flag| flags.contains(flag));

    if optimised && enough_registers && !instrumented {
        println!("cargo::rustc-cfg=tail_dispatch");
    }
}
