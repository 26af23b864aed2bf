//! The ways to run one program: from sources in any order, from objects, and at the prompt.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;

use fastrand::Rng;
use seam_engine::Jit;
use seam_engine::internal::{
    self, CompileOptions, Error, Failure, Host, Limits, RunOptions, Session, Snapshot, Storage,
    Streams, Style, add_bytes, new_session,
};
use seam_frontend::{C0, FUNLANG, LANGUAGES};
use seam_repl::Workspace;

use crate::program::{Module, Program};

const LIMITS: Limits = Limits {
    heap_bytes: 1 << 20,
    stack_bytes: 64 << 10,
    fuel: Some(20_000),
    stress_collector: false,
    jit: Jit::Never,
};

pub struct Run {
    /// Enough to do it again by hand.
    pub way: String,
    pub is_at_prompt: bool,
    pub output: String,
    pub ending: Ending,
}

#[derive(Debug, PartialEq)]
pub enum Ending {
    Finished,
    Failed(Failure),
    Rejected(String),
}

impl Ending {
    fn of(result: Result<(), Error>, render: impl FnOnce(&Error) -> String) -> Self {
        match result {
            Ok(()) => Self::Finished,
            Err(Error::Failed(failure)) => Self::Failed(failure),
            Err(error) => Self::Rejected(render(&error)),
        }
    }

    /// What all the ways must agree on.
    pub fn summary(&self) -> String {
        match self {
            Self::Finished => "finished".into(),
            Self::Failed(failure) => failure.code.to_string(),
            Self::Rejected(_) => "rejected".into(),
        }
    }

    pub fn message(&self) -> &str {
        match self {
            Self::Finished => "",
            Self::Failed(failure) => &failure.message,
            Self::Rejected(message) => message,
        }
    }
}

/// The first is from sources, each after those that it needs.
pub fn run_every_way(program: &Program, rng: &mut Rng) -> Vec<Run> {
    let in_order: Vec<_> = program.modules.iter().collect();
    let backwards: Vec<_> = program.modules.iter().rev().collect();
    let mut shuffled = in_order.clone();
    rng.shuffle(&mut shuffled);
    let (for_sources, for_objects) =
        if rng.bool() { (backwards, shuffled) } else { (shuffled, backwards) };
    let files = Files::of(program);
    let runs = vec![
        files.run_sources(&in_order, Jit::Never),
        files.run_sources(&for_sources, Jit::Never),
        files.run_objects(&for_objects),
        files.run_at_prompt(&program.modules, rng),
    ];
    // Compiling takes longer than all the rest, and nothing at all may depend on it.
    if rng.u8(..4) == 0 {
        let compiled = files.run_sources(&in_order, Jit::Always);
        assert_eq!((&compiled.output, &compiled.ending), (&runs[0].output, &runs[0].ending));
    }
    runs
}

#[derive(Clone, Default)]
struct Output(Rc<RefCell<Vec<u8>>>);

impl Output {
    fn host(&self) -> Host {
        Host::new(Streams { output: Box::new(self.clone()), ..Streams::default() })
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.borrow()).into_owned()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn names(modules: &[&Module]) -> String {
    modules.iter().map(|it| it.file.as_str()).collect::<Vec<_>>().join(" ")
}

fn add_files(session: &mut Session, modules: &[&Module]) -> Result<(), Error> {
    modules.iter().try_for_each(|it| session.add_file(Path::new(&it.file)))
}

/// Links and runs what has been `added` to the session.
fn finish(way: String, mut session: Session, added: Result<(), Error>, jit: Jit) -> Run {
    let output = Output::default();
    let result = added.and_then(|()| session.link()).and_then(|linked| {
        // The prompt is not asked to show a result, so this must not join the output.
        let mut shown = Vec::new();
        let options = RunOptions {
            limits: Limits { jit, ..LIMITS },
            result: Some(&mut shown),
            ..RunOptions::default()
        };
        internal::run(&mut session, linked, options, &mut output.host()).map(drop)
    });
    let ending = Ending::of(result, |error| session.render(error, Style::Plain));
    Run { way, is_at_prompt: false, output: output.text(), ending }
}

/// A program's sources, in place of the disk.
struct Files(Snapshot);

impl Files {
    fn of(program: &Program) -> Self {
        let mut storage = Storage::default();
        for module in &program.modules {
            storage.insert(Path::new(&module.file), module.text().into());
        }
        Self(storage.snapshot().clone())
    }

    fn session(&self) -> Session {
        let mut session = new_session(CompileOptions::default());
        session.files = Storage::replaying(self.0.clone());
        session
    }

    fn run_sources(&self, modules: &[&Module], jit: Jit) -> Run {
        let mut session = self.session();
        let added = add_files(&mut session, modules);
        finish(format!("sources {}", names(modules)), session, added, jit)
    }

    fn run_objects(&self, modules: &[&Module]) -> Run {
        // The C files of a build are one unit, so two builds that `use` different ones would clash.
        let is_whole = modules.iter().filter(|it| it.language.is_c()).count() > 1;
        let groups = modules.chunks(if is_whole { modules.len() } else { 1 });
        let way =
            format!("{} of {}", if is_whole { "an object" } else { "objects" }, names(modules));
        let mut session = self.session();
        for (number, group) in groups.enumerate() {
            let mut builder = self.session();
            let object = match add_files(&mut builder, group).and_then(|()| builder.build()) {
                Ok(object) => object,
                Err(error) => return finish(way, builder, Err(error), Jit::Never),
            };
            if let Err(error) =
                add_bytes(&mut session, Path::new(&format!("{number}.seam")), object)
            {
                return finish(way, session, Err(error), Jit::Never);
            }
        }
        finish(way, session, Ok(()), Jit::Never)
    }

    /// A file can `use` only files, so the modules that are loaded come before all that are typed.
    fn run_at_prompt(&self, modules: &[Module], rng: &mut Rng) -> Run {
        let needed = modules.iter().rposition(|it| it.must_be_loaded).map_or(0, |last| last + 1);
        let wanted = if rng.u8(..4) == 0 { rng.usize(..=modules.len()) } else { 0 };
        let (loaded, typed) = modules.split_at(needed.max(wanted));

        let output = Output::default();
        let mut host = output.host();
        let mut workspace = Workspace::new(self.session());
        let result = enter_all(&mut workspace, &mut host, loaded, typed);
        host.flush().expect("the output is in memory");
        Run {
            way: format!("the prompt, loading [{}]", names(&Vec::from_iter(loaded))),
            is_at_prompt: true,
            output: output.text(),
            ending: Ending::of(result, |error| workspace.render(error, Style::Plain)),
        }
    }
}

fn enter_all(
    workspace: &mut Workspace,
    host: &mut Host,
    loaded: &[Module],
    typed: &[Module],
) -> Result<(), Error> {
    let mut machine = workspace.machine(LIMITS)?;
    for module in loaded {
        workspace.load(&mut machine.enter(host), Path::new(&module.file))?;
    }
    let mut enter = |language, text: &str| {
        workspace.evaluate(&mut machine.enter(host), language, text, &[], &mut |_, _, _| Ok(()))
    };
    for module in typed {
        let extension = module.language.extension();
        let language = LANGUAGES.iter().find(|it| it.prompt.extension == extension).unwrap_or(&C0);
        for item in module.items.iter().filter(|it| it.is_entry) {
            enter(language, &item.text)?;
        }
    }
    enter(FUNLANG, "drive()")
}
