//! What a host can share with a script: data, closures, objects, errors and compiled programs.

mod callbacks;
mod data;
mod kept;
mod programs;

use seam_engine::{Builder, Engine, Error, ErrorKind};

fn funlang(source: &str) -> Builder {
    Engine::builder().source("p.fun", source)
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T, Error>, kind: ErrorKind, text: &str) {
    let error = outcome.err().expect("it succeeded");
    assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}");
}
