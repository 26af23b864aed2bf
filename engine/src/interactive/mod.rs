//! A program that grows one entry at a time, on a machine that keeps running.
//!
//! Each entry is compiled against the names that it mentions, linked against stand-ins for those,
//! and added to the machine. Nothing that came before is compiled or run again.

mod link;
mod places;
mod queries;
mod values;

use std::path::Path;

use rustc_hash::FxHashMap;
use seam_base::FileId;
use seam_base::limits::bounded;
use seam_bytecode::{Failure, FunctionId, Seen};
use seam_frontend::{Language, Reading, Source, Unit};
use seam_linker::{Linked, LinkedModule, LoadedExport, Progress, Shown, Step, TypeId};
use seam_stackvm::{Held, Limits, Machine, Scope};

use crate::internal::{Error, Session, Style};
use crate::run::nothing_to_run;
use crate::sources::{File, FileKind};

pub use values::{Cell, Figure, Part};

pub struct Workspace {
    session: Session,
    progress: Progress,
    /// By library and name.
    library_exports: FxHashMap<(String, String), LoadedExport>,
    entries: usize,
    /// How many struct definitions the machine has.
    structs_loaded: usize,
}

/// Something that an entry has to say.
pub enum Answer {
    /// Its name and type.
    Defined(String, String),
    Value {
        subject: Option<String>,
        value: Held,
        seen: Seen,
    },
    /// The machine's data stack.
    Stack,
}

/// A program that is loaded for a debugger, and has not started.
pub struct Start {
    pub initialise: Option<FunctionId>,
    pub entry: (FunctionId, Shown),
}

impl Workspace {
    /// The session's files are the first to be [loaded](Self::load).
    pub fn new(mut session: Session) -> Self {
        session.options.is_interactive = true;
        let (progress, library_exports, entries) = Default::default();
        let structs_loaded = session.types.layouts.definitions();
        Self { session, progress, library_exports, entries, structs_loaded }
    }

    pub fn machine(&self, limits: Limits) -> Result<Machine, Error> {
        // Code must be ready for C's memory from the start, and C comes only from these folders.
        let sources = &self.session.sources;
        Ok(Machine::open(limits, !sources.native.is_forbidden && !sources.library_path.is_empty())?)
    }

    pub fn render(&self, error: &Error, style: Style) -> String {
        self.session.render(error, style)
    }

    pub fn take_warnings(&mut self, style: Style) -> String {
        let text = self.session.render_warnings(style);
        self.session.warnings.clear();
        text
    }

    /// Loads the files and libraries that the session began with, or else `path`. Their entry
    /// points do not run.
    pub fn load(&mut self, scope: &mut Scope, path: Option<&Path>) -> Result<(), Error> {
        if let Some(path) = path {
            self.discard_failed();
            self.session.add_file(path)?;
        }
        let linked = self.link(|_| false)?;
        self.install(scope, linked, false).map(drop)
    }

    /// Loads the session's program with a pause at each line, and runs none of it.
    pub fn load_for_debugging(&mut self, scope: &mut Scope) -> Result<Start, Error> {
        let mut linked = self.link(|_| true)?;
        let start = Start {
            initialise: linked.initialise.take(),
            entry: linked.start.ok_or_else(nothing_to_run)?,
        };
        self.install(scope, linked, true).map(|_| start)
    }

    /// What there is to say of an entry point's result.
    pub fn result_answer(shown: Shown, value: Held) -> Option<Answer> {
        match shown {
            Shown::Result(TypeId::UNIT) => None,
            Shown::Result(ty) => {
                Some(Answer::Value { subject: None, value, seen: Seen::Type(ty.0) })
            }
            Shown::Text => Some(Answer::Value { subject: None, value, seen: Seen::Text }),
            Shown::DataStack => Some(Answer::Stack),
        }
    }

    /// Whether `text` is a whole entry yet.
    pub fn read(&self, language: &Language, text: &str) -> Reading {
        let Session { sources, options, earlier, .. } = &self.session;
        let entry = Source {
            id: FileId::new(sources.files.len()),
            text,
            extension: language.prompt.extension,
            library: None,
            is_secret: false,
            is_entry: true,
        };
        let headers = sources
            .named_libraries
            .iter()
            .copied()
            .filter(|&id| sources[id].is_in(language) && !sources.is_new(id));
        let headers = sources.closure(headers).into_iter().map(|id| sources.source(id));
        let all: Vec<_> = headers.chain([entry]).collect();
        let unit = Unit {
            sources: &all,
            used: &[],
            handles: &[],
            library: None,
            libraries: seam_stdlib::libraries(),
            options: *options,
            earlier,
        };
        bounded(|| Ok::<_, Error>(language.prompt.read(&unit, entry))).unwrap_or(Reading::Faulty)
    }

    /// Compiles and runs an entry, and hands over each answer as it comes. `locals` are the
    /// variables of a debugger's frame.
    pub fn evaluate(
        &mut self,
        scope: &mut Scope,
        language: &'static Language,
        text: &str,
        locals: &[(String, Seen, Held)],
        answer: &mut dyn FnMut(&mut Self, &mut Scope, Answer) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let entry = self.add_entry(language, text)?;
        self.session.earlier.locals =
            locals.iter().map(|(name, seen, _)| (name.clone(), *seen)).collect();
        // C0 has its statements as steps, and its `main` is a function like any other.
        let linked = self.link(|file| file == entry && !language.is_one_unit);
        self.session.earlier.locals.clear();
        let linked = linked?;
        let start = linked.start;
        let (defined, steps) = self.install(scope, linked, false)?;

        for (name, ty) in defined {
            answer(self, scope, Answer::Defined(name, ty))?;
        }
        let locals: Vec<_> = locals.iter().map(|local| local.2).collect();
        for (Step { function, subject, result, variables }, exports) in steps {
            let arity =
                scope.machine().program().functions[function.index()].signature.params.len();
            let value =
                self.explained(scope, |scope| scope.call_function(function, &locals[..arity]))?;
            self.keep_variables(variables, exports);
            result.map_or(Ok(()), |seen| {
                answer(self, scope, Answer::Value { subject, value, seen })
            })?;
        }
        let Some((function, shown)) = start else { return Ok(()) };
        let value = self.explained(scope, |scope| match shown {
            Shown::DataStack => scope.call_on_kept_stack(function),
            Shown::Result(_) | Shown::Text => scope.call_function(function, &locals),
        })?;
        Self::result_answer(shown, value).map_or(Ok(()), |it| answer(self, scope, it))
    }

    /// Adds to a failure the exception that caused it.
    pub fn explain(&self, failure: Failure, machine: &Machine) -> Error {
        self.session.explain(failure, machine).into()
    }

    fn explained(
        &self,
        scope: &mut Scope,
        call: impl FnOnce(&mut Scope) -> Result<Held, Failure>,
    ) -> Result<Held, Error> {
        call(scope).map_err(|failure| self.explain(failure, scope.machine()))
    }

    fn add_entry(&mut self, language: &'static Language, text: &str) -> Result<FileId, Error> {
        self.discard_failed();
        self.entries += 1;
        let (name, kind) = (
            format!("<entry {}>", self.entries),
            FileKind::Source(language, language.prompt.extension),
        );
        let file =
            File { is_entry: true, ..File::new(name, format!("{}\n", text.trim_end()), kind) };
        let id = bounded(|| self.session.sources.add(file, language, Path::new("")))?;
        self.session.sources.named.push(id);
        Ok(id)
    }

    /// Forgets all that never reached the machine. It was kept until now for its messages.
    fn discard_failed(&mut self) {
        let Session { sources, types, .. } = &mut self.session;
        let loaded = sources.loaded;
        if sources.files.len() > loaded {
            sources.files.truncate(loaded);
            sources.forget_from(loaded);
        }
        sources.loading.clear();
        sources.named.clear();
        sources.finished.clear();
        sources.storage.forget();
        types.layouts.keep_definitions(self.structs_loaded);
    }

    /// Puts new code in the machine, sets its globals, and then makes its names known.
    fn install(
        &mut self,
        scope: &mut Scope,
        linked: Linked,
        pauses: bool,
    ) -> Result<link::News, Error> {
        let Linked { program, initialise, modules, progress, .. } = linked;
        let types = &self.session.types;
        let lines = |span| self.stopping_line(span);
        scope.extend(
            program,
            &self.session.sources.native.externals,
            &types.layouts,
            progress.boxed(types),
            pauses.then_some(&lines),
        )?;
        (self.progress, self.structs_loaded) = (progress, types.layouts.definitions());
        let first_new =
            std::mem::replace(&mut self.session.sources.loaded, self.session.sources.files.len());

        // The structs are in the machine for good, whatever happens next.
        let (libraries, mut modules): (Vec<LinkedModule>, _) =
            modules.into_iter().partition(|it| it.library.is_some());
        let structs = modules.iter_mut().flat_map(|module| std::mem::take(&mut module.structs));
        self.remember_structs(structs);
        let initialised = initialise.map_or(Ok(()), |it| {
            self.explained(scope, |scope| scope.call_function(it, &[])).map(drop)
        });
        if initialised.is_err() {
            // Their globals may be unset, so they must be loaded again before they are used.
            self.session.sources.forget_from(first_new);
        }
        initialised?;
        self.remember_libraries(libraries, first_new);
        Ok(self.remember(modules))
    }
}
