//! Builds the native code that tests load.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Once;

use crate::harness::{Outcome, Project, ROOT};

/// A file that `cargo build --examples` makes.
pub fn built_example(name: &str) -> PathBuf {
    static BUILD: Once = Once::new();
    BUILD.call_once(|| {
        let mut cargo = Command::new(env!("CARGO"));
        let built = Outcome::of(cargo.current_dir(ROOT).args(["build", "--examples"]), "");
        assert_eq!(built.status, Some(0), "{}", built.stderr);
    });
    Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("debug/examples").join(name)
}

impl Project {
    /// Copies a file of this repository.
    pub fn copy(&self, from: impl AsRef<Path>) {
        let from = Path::new(ROOT).join(from);
        fs::copy(&from, self.path().join(from.file_name().unwrap())).unwrap();
    }

    /// Compiles C against the header that the command prints.
    pub fn compile_c(&self, arguments: &str) {
        self.write("c0runtime.h", self.seam("header").stdout);
        let mut cc = Command::new("cc");
        cc.current_dir(self.path()).args("-shared -fPIC -g -Wall -Werror -I.".split(' '));
        let compiled = Outcome::of(cc.args(arguments.split(' ')), "");
        assert_eq!(compiled.status, Some(0), "{}", compiled.stderr);
    }
}
