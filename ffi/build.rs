//! Builds the C0 runtime as a shared library, for the crate to carry inside it.

use std::env;
use std::path::Path;

fn main() {
    println!("cargo::rerun-if-changed=runtime");
    let output = Path::new(&env::var_os("OUT_DIR").expect("Cargo sets it")).join("c0runtime.so");
    let mut command = cc::Build::new().opt_level(2).pic(true).get_compiler().to_command();
    let status = command.args(["-shared", "runtime/c0runtime.c", "-o"]).arg(output).status();
    assert!(status.expect("a C compiler is needed").success(), "the C0 runtime does not compile");
}
