//! The boundaries of docs/architecture.md that the compiler does not keep by itself.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use regex::Regex;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The crates of this workspace that `package` needs, directly or not.
fn dependencies(package: &str) -> BTreeSet<String> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(ROOT).args(["tree", "--edges", "normal", "--prefix", "none", "-p", package]);
    let output = cargo.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tree = String::from_utf8(output.stdout).unwrap();
    let names =
        tree.lines().skip(1).filter_map(|line| line.split(' ').next()?.strip_prefix("seam-"));
    names.map(String::from).collect()
}

#[test]
fn compiling_and_running_meet_only_at_the_bytecode() {
    let expected = [
        ("seam-base", ""),
        ("seam-bytecode", "base"),
        ("seam-linker", "base bytecode"),
        ("seam-frontend", "base bytecode linker"),
        ("seam-driver", "base bytecode frontend linker"),
        ("seam-stackvm", "base bytecode"),
    ];
    for (package, needs) in expected {
        assert_eq!(Vec::from_iter(dependencies(package)).join(" "), needs, "{package}");
    }
}

/// A path of modules, such as `["native", "c0"]`.
type Module = Vec<String>;

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() { files.extend(source_files(&path)) } else { files.push(path) }
    }
    files
}

/// The code of each module in a crate, without its comments.
fn modules(source_folder: &str) -> BTreeMap<Module, String> {
    let folder = Path::new(ROOT).join(source_folder);
    let mut modules = BTreeMap::new();
    for file in source_files(&folder) {
        let relative = file.strip_prefix(&folder).unwrap().with_extension("");
        let mut module: Module = relative.iter().map(|it| it.to_str().unwrap().into()).collect();
        module.pop_if(|last| last == "mod" || last == "lib");
        let text = fs::read_to_string(file).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        modules.insert(module, code.collect::<Vec<_>>().join("\n"));
    }
    modules
}

/// The modules that each one names. A module also needs those that it declares.
fn imports(modules: &BTreeMap<Module, String>) -> BTreeMap<&Module, BTreeSet<&Module>> {
    let path = Regex::new(r"\b(?:crate|super)(?:::\w+)*::(?:\{[^}]*\}|\w+)").unwrap();
    let mut graph = BTreeMap::new();
    for (module, code) in modules {
        let is_child =
            |other: &&Module| other.split_last().is_some_and(|(_, parent)| parent == module);
        let mut needed: BTreeSet<_> = modules.keys().filter(is_child).collect();
        for found in path.find_iter(code) {
            let (prefix, names) = found.as_str().rsplit_once("::").unwrap();
            for name in names.trim_matches(['{', '}']).split(',').map(str::trim) {
                if !name.is_empty() {
                    needed.insert(resolve(&format!("{prefix}::{name}"), module, modules));
                }
            }
        }
        needed.remove(module);
        graph.insert(module, needed);
    }
    graph
}

/// The innermost module on a path that is written in `from`.
fn resolve<'m>(path: &str, from: &Module, modules: &'m BTreeMap<Module, String>) -> &'m Module {
    let mut target = from.clone();
    for part in path.split("::") {
        match part {
            "crate" => target.clear(),
            "super" => _ = target.pop(),
            name => target.push(name.into()),
        }
    }
    while !modules.contains_key(&target) {
        target.pop();
    }
    modules.get_key_value(&target).unwrap().0
}

/// The modules that are in a circle of imports, or that need one which is.
fn entangled(modules: &BTreeMap<Module, String>) -> Vec<String> {
    let mut graph = imports(modules);
    // Takes away each module that needs none of those that are left.
    while let Some((&leaf, _)) =
        graph.iter().find(|(_, needs)| needs.iter().all(|it| !graph.contains_key(it)))
    {
        graph.remove(leaf);
    }
    graph.keys().map(|module| module.join("::")).collect()
}

#[test]
fn no_files_of_the_driver_or_the_engine_import_each_other_in_a_circle() {
    for folder in ["driver/src", "engine/src"] {
        assert_eq!(entangled(&modules(folder)), [""; 0], "{folder}");
    }
}

#[test]
fn a_circle_would_be_found() {
    let module = |name: &str, code: &str| (vec![name.to_owned()], code.to_owned());
    let modules = BTreeMap::from([
        (Vec::new(), String::new()),
        module("a", "use crate::b::{X, Y};"),
        module("b", "fn f() { super::a::g() }"),
        module("c", "use std::fs;"),
    ]);
    assert_eq!(entangled(&modules), ["", "a", "b"]);
}
