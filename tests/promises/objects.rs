//! The object files in `first-release`, which version 0.1.0 built.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use seam_engine::{Builder, Effect, Engine, ErrorKind};
use sha2::{Digest, Sha256};

use crate::harness::{Project, ROOT};
use crate::transcript;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(ROOT).join("tests/promises/first-release").join(name)
}

/// The files directly in a folder of the fixtures, each by its path from the top one.
fn files_in(folder: &str) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(fixture(folder)).unwrap().map(Result::unwrap);
    let files = entries.filter(|entry| entry.path().is_file());
    files.map(move |file| Path::new(folder).join(file.file_name()).display().to_string())
}

/// Commands may write files, so they get a copy.
fn copy_of_fixtures() -> Project {
    let project = Project::new(&[]);
    for name in ["", "clients", "libraries", "sources"].into_iter().flat_map(files_in) {
        project.write(&name, fs::read(fixture(&name)).unwrap());
    }
    project
}

#[track_caller]
fn replay(project: &Project, name: &str) {
    let path = fixture("transcripts").join(name);
    transcript::replay(project, &fs::read_to_string(path).unwrap());
}

#[test]
fn no_object_has_been_rebuilt_and_no_source_has_changed() {
    let sums = fs::read_to_string(fixture("SHA256SUMS")).unwrap();
    let recorded = sums.lines().map(|line| line.split_once("  ").unwrap());
    let mut recorded: BTreeMap<_, _> = recorded.map(|(digest, name)| (name, digest)).collect();
    for name in files_in("").filter(|name| name.ends_with(".seam")).chain(files_in("sources")) {
        let digest = Sha256::digest(fs::read(fixture(&name)).unwrap());
        let digest: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(recorded.remove(&*name), Some(&*digest), "{name} is not as it was released");
    }
    assert!(recorded.is_empty(), "these are missing: {:?}", recorded.keys());
}

#[test]
fn every_language_and_built_in_library_runs() {
    replay(&copy_of_fixtures(), "languages.txt");
}

#[test]
fn contracts_fail_and_blame_as_they_did() {
    replay(&copy_of_fixtures(), "contracts.txt");
}

#[test]
fn failures_show_source_lines_and_backtraces() {
    replay(&copy_of_fixtures(), "failures.txt");
}

#[test]
fn they_link_with_each_other_and_with_new_sources() {
    replay(&copy_of_fixtures(), "linking.txt");
}

#[test]
fn a_module_that_arrives_twice_is_linked_once() {
    replay(&copy_of_fixtures(), "linked-once.txt");
}

#[test]
fn their_interfaces_are_the_same() {
    replay(&copy_of_fixtures(), "interfaces.txt");
}

#[test]
fn they_can_be_built_into_new_objects() {
    replay(&copy_of_fixtures(), "building.txt");
}

#[test]
fn they_load_at_the_prompt() {
    replay(&copy_of_fixtures(), "prompt.txt");
}

#[test]
fn they_find_their_native_libraries() {
    let project = copy_of_fixtures();
    project.compile_c("libraries/widths.c -o libraries/libwidths.so");
    project.compile_c("libraries/ledger.c -o libraries/libledger.so");
    replay(&project, "native.txt");
}

/// This is no transcript, because the message quotes a header that may change.
#[test]
fn a_built_in_library_follows_the_flags_of_the_run() {
    let outcome = copy_of_fixtures().seam("run -d unchecked.seam -- library");
    outcome.assert_is("fails ASSERT: @requires failed", "the library's contract");
    outcome.assert_is("fails ASSERT: in this call", "its caller");
}

/// Two builders with these objects: one reads them from the disk, and one is given their bytes.
fn hosts_of(names: &[&str]) -> [Builder; 2] {
    let from_disk = |builder: Builder, name: &&str| builder.file(fixture(name));
    let from_memory =
        |builder: Builder, name: &&str| builder.source(name, fs::read(fixture(name)).unwrap());
    [from_disk, from_memory].map(|add| names.iter().fold(Engine::builder(), add).capture_output())
}

#[test]
fn a_host_runs_them_as_the_command_does() {
    let project = copy_of_fixtures();
    for stem in ["funlang", "c0", "c1", "stacklang", "svejk", "rsp1", "stal", "mixed"] {
        let name = format!("{stem}.seam");
        let printed = project.seam(&format!("run {name}")).stdout;
        for builder in hosts_of(&[&name]) {
            let mut engine = builder.build().unwrap();
            let result = engine.run().unwrap();
            assert_eq!(format!("{}{result}\n", engine.take_output()), printed, "{name}");
        }
    }
}

#[test]
fn a_host_calls_their_exports() {
    for builder in hosts_of(&["c0.seam", "guarded.seam"]) {
        let mut engine = builder.build().unwrap();
        assert_eq!(engine.call::<Vec<i32>>("squares", (4,)).unwrap(), [0, 1, 4, 9]);
        assert_eq!(engine.call::<(i64, Option<bool>)>("answer", ()).unwrap(), (42, Some(true)));
    }
    for builder in hosts_of(&["funlang.seam"]) {
        let mut engine = builder.build().unwrap();
        assert_eq!(engine.call::<String>("greeting", ()).unwrap(), "héllo\n");
        assert_eq!(engine.call::<i64>("half", (3,)).unwrap_err().kind(), ErrorKind::Control);
    }
    for builder in hosts_of(&["stal.seam"]) {
        assert_eq!(builder.build().unwrap().call::<(i64, i64)>("flip", ((1, 2),)).unwrap(), (2, 1));
    }
}

#[test]
fn a_host_supplies_their_imports() {
    for builder in hosts_of(&["asks.seam", "odd.seam"]) {
        let mut engine = builder
            .function("scale", Effect::Pure, |n: i64| n * 100)
            .function("checked_scale", Effect::Pure, |n: i64| -n)
            .function("even", Effect::Pure, |n: i32| n % 2 == 0)
            .build()
            .unwrap();
        assert_eq!(engine.call::<i64>("svejk_asks", (1,)).unwrap(), 101);
        assert_eq!(engine.call::<i64>("rsp1_asks", (1,)).unwrap(), 102);
        assert_eq!(engine.call::<i64>("stal_asks", (1,)).unwrap(), -1);
        assert!(engine.call::<bool>("odd", (7,)).unwrap());
    }
}

#[test]
fn a_source_in_memory_uses_one_and_is_blamed_for_its_precondition() {
    let user = "use \"contracts.seam\"\nexport def halve(n: int): int { 0 + half(n) }";
    let mut engine = Engine::builder()
        .source("contracts.seam", fs::read(fixture("contracts.seam")).unwrap())
        .source("user.fun", user)
        .build()
        .unwrap();
    assert_eq!(engine.call::<i64>("halve", (8,)).unwrap(), 4);
    for (argument, contract, is_blamed) in
        [(3, "@requires", true), (0, "@ensures", false), (6, "@assert", false)]
    {
        let error = engine.call::<i64>("halve", (argument,)).unwrap_err();
        let report = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Assertion);
        assert!(report.starts_with(&format!("error[ASSERT]: {contract} failed")), "{report}");
        assert_eq!(report.contains("in this call"), is_blamed, "{report}");
    }
}
