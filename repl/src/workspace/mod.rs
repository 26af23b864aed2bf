//! A program that grows one entry at a time, on a machine that keeps running.
//!
//! Each entry is compiled against the names that it mentions, linked to follow the earlier ones,
//! and added to the machine. Nothing that came before is compiled or run again.
//!
//! No error needs undoing where it happens. The workspace keeps what has succeeded, and every
//! attempt [starts from that](Workspace::start_afresh).

mod definitions;
mod listing;
mod places;
mod values;

use std::path::Path;

use definitions::{Agenda, Defined, Definitions, PendingStep};
pub use listing::Listing;
pub use places::Places;
use seam_base::Diagnostic;
use seam_bytecode::Seen;
use seam_driver::{Checkpoint, Error, Piece, Style};
use seam_engine::internal::{Initialised, Outcome, Session, call, initialise, unloadable};
use seam_frontend::Language;
use seam_frontend::prompt::{History, Local, Reading};
use seam_linker::{LoadedExport, Shown, Startup};
use seam_stackvm::{FrameVariable, Held, Limits, Machine, Scope};
pub use values::{Cell, Figure, Part, Viewer};

pub struct Workspace {
    session: Session,
    definitions: Definitions,
    /// The files and libraries whose definitions are known.
    loaded: Checkpoint,
    entries: usize,
}

/// Something that an entry has to say.
pub enum Answer {
    Defined {
        name: String,
        ty: String,
    },
    Value {
        subject: Option<String>,
        value: Held,
        seen: Seen,
    },
    /// The machine's data stack.
    Stack,
}

impl Answer {
    /// What there is to say when an entry point has finished.
    pub fn of(outcome: Outcome) -> Option<Self> {
        match outcome {
            Outcome::Nothing => None,
            Outcome::Value(value, seen) => Some(Self::Value { subject: None, value, seen }),
            Outcome::DataStack => Some(Self::Stack),
        }
    }
}

/// Takes each answer as it comes.
pub type Listener<'a> = dyn FnMut(&mut Workspace, &mut Scope, Answer) -> Result<(), Error> + 'a;

/// Whether code is loaded with a pause before each line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pauses {
    AtEachLine,
    None,
}

impl Workspace {
    /// The session's files are the first to be [loaded](Self::load_first_files).
    pub fn new(mut session: Session) -> Self {
        session.settings.options.is_interactive = true;
        let definitions = Definitions::new(&session.types);
        Self { session, definitions, loaded: Checkpoint::default(), entries: 0 }
    }

    /// A machine with no code, which can take this workspace's.
    pub fn machine(&self, limits: Limits) -> Result<Machine, Error> {
        // Code must be ready for C's memory from the start, and C comes only from these folders.
        let settings = &self.session.settings;
        let may_load_c = !settings.forbids_native && !settings.library_path.is_empty();
        Machine::open(limits, may_load_c).map_err(unloadable)
    }

    pub fn render(&self, error: &Error, style: Style) -> String {
        self.session.render(error, style)
    }

    pub fn take_warnings(&mut self, style: Style) -> String {
        let text = self.session.render_warnings(style);
        self.session.warnings.clear();
        text
    }

    pub fn listing(&self) -> Listing<'_> {
        let Self { session, definitions, .. } = self;
        Listing { definitions, types: &session.types, built_in: session.libraries() }
    }

    pub fn places(&self) -> Places<'_> {
        Places(&self.session.sources)
    }

    pub fn viewer<'w, 'm>(&'w mut self, machine: &'m Machine) -> Viewer<'w, 'm> {
        Viewer::new(&mut self.session.types, &self.definitions, machine)
    }

    pub fn has_loaded(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|identity| self.loaded.has_file(&identity))
    }

    /// Loads the files and libraries that the session began with. No entry point runs.
    pub fn load_first_files(&mut self, scope: &mut Scope) -> Result<(), Error> {
        let visible = self.definitions.visible(&[]).using(&self.session.earlier_files_used());
        let piece = self.session.link_more(&visible, |objects| {
            for object in objects {
                object.entry = None;
            }
        })?;
        self.install(scope, piece).map(drop)
    }

    /// Adds a file's definitions. Its entry point does not run.
    pub fn load(&mut self, scope: &mut Scope, path: &Path) -> Result<(), Error> {
        self.start_afresh();
        self.session.add_file(path)?;
        self.load_first_files(scope)
    }

    /// Loads the session's program for a debugger, and runs none of it.
    pub fn load_for_debugging(&mut self, scope: &mut Scope) -> Result<Startup, Error> {
        let mut piece = self.session.link_more(&self.definitions.visible(&[]), |_| {})?;
        let startup = piece.linked.startup;
        if startup.entry.is_none() {
            return Err(Error::nothing_to_run());
        }
        self.extend_machine(scope, &mut piece, Pauses::AtEachLine)?;
        self.commit(piece);
        Ok(startup)
    }

    /// Whether `text` is a whole entry yet.
    pub fn read(&self, language: &Language, text: &str) -> Reading {
        self.session.read_entry(language, text, &self.loaded, &self.definitions.visible(&[]))
    }

    /// Compiles and runs an entry. `frame` has the variables that a debugger can see.
    pub fn evaluate(
        &mut self,
        scope: &mut Scope,
        language: &'static Language,
        text: &str,
        frame: &[FrameVariable],
        answer: &mut Listener,
    ) -> Result<(), Error> {
        self.add_entry(language, text)?;
        let local = |it: &FrameVariable| Local { name: it.name.clone(), seen: it.seen };
        let locals: Vec<_> = frame.iter().map(local).collect();
        let piece = self.session.link_more(&self.definitions.visible(&locals), |_| {})?;
        let (program, agenda) = self.install(scope, piece)?;

        for Defined { name, ty } in agenda.defined {
            answer(self, scope, Answer::Defined { name, ty })?;
        }
        let arguments: Vec<_> = frame.iter().map(|variable| variable.value).collect();
        for PendingStep { step, exports } in agenda.steps {
            // A step that only shows a global takes none of them.
            let function = &scope.machine().program().functions[step.function.index()];
            let arity = function.signature.params.len();
            let value = call(scope, step.function, &arguments[..arity])?;
            self.definitions.add_variables(step.variables, exports);
            if let Some(seen) = step.result {
                answer(self, scope, Answer::Value { subject: step.subject, value, seen })?;
            }
        }
        match Answer::of(program.run(scope, &arguments)?) {
            Some(result) => answer(self, scope, result),
            None => Ok(()),
        }
    }

    /// The type of a function, or of an expression, which is not run.
    pub fn type_of(&mut self, language: &'static Language, text: &str) -> Result<String, Error> {
        let function = self.listing().function(text);
        let noted = self.definitions.notes.get(text).and_then(|note| note.summary.clone());
        match (function, noted) {
            // A language without expressions prefers the richer type of its own notes.
            (Some(_), Some(summary)) if !language.prompt.has_expressions => return Ok(summary),
            (Some(function), _) => {
                return Ok((language.prompt.show_type)(&function.export, &self.session.types));
            }
            (None, Some(summary)) => return Ok(summary),
            (None, None) => {}
        }

        self.add_entry(language, text)?;
        let compiled = self.session.compile_alone(History(Some(&self.definitions.visible(&[]))))?;
        let name = compiled.and_then(|emitted| {
            let seen = match emitted.object.entry.map(|entry| entry.shown) {
                Some(Shown::Result(ty)) => Some(Seen::Type(ty.0)),
                _ => emitted.additions.steps.last().and_then(|step| step.result),
            };
            emitted.additions.result_type.or_else(|| values::type_name(seen?, &self.session.types))
        });
        name.ok_or_else(|| Diagnostic::unplaced("that has no type").into())
    }

    /// Leaves behind whatever an attempt has done since the last that succeeded.
    fn start_afresh(&mut self) {
        self.session.rewind(&self.loaded);
        self.definitions.progress.rewind(&mut self.session.types);
        self.definitions.stores.rewind();
    }

    fn add_entry(&mut self, language: &'static Language, text: &str) -> Result<(), Error> {
        self.start_afresh();
        self.entries += 1;
        let name = format!("<entry {}>", self.entries);
        self.session.add_entry(name, format!("{}\n", text.trim_end()), language)
    }

    /// Puts new code in the machine, sets its globals, and only then makes its names known.
    fn install(
        &mut self,
        scope: &mut Scope,
        mut piece: Piece,
    ) -> Result<(Initialised, Agenda), Error> {
        self.extend_machine(scope, &mut piece, Pauses::None)?;
        let program = initialise(piece.linked.startup, scope)?;
        Ok((program, self.commit(piece)))
    }

    /// Code and structs are in the machine for good, whatever happens next.
    fn extend_machine(
        &mut self,
        scope: &mut Scope,
        piece: &mut Piece,
        pauses: Pauses,
    ) -> Result<(), Error> {
        let Session { types, native, sources, .. } = &self.session;
        let linked = &mut piece.linked;
        let line_of = |span| Places(sources).stopping_line(span);
        let extended = scope.extend(
            std::mem::take(&mut linked.program),
            native.externals(),
            &types.layouts,
            linked.progress.boxed(types),
            if pauses == Pauses::AtEachLine { Some(&line_of) } else { None },
        );
        extended.map_err(unloadable)?;

        self.definitions.progress = linked.progress.clone();
        for module in &linked.modules {
            self.definitions.add_structs(module, types);
        }
        Ok(())
    }

    /// Makes a piece part of what later attempts start from.
    fn commit(&mut self, piece: Piece) -> Agenda {
        let Self { session, definitions, loaded, .. } = self;
        let announce = |LoadedExport { export, .. }: &LoadedExport| {
            session.sources[export.span.file].is_entry.then(|| session.types.show(export.ty))
        };
        let mut agenda = Agenda::default();
        for (module, additions) in piece.linked.modules.into_iter().zip(piece.additions) {
            match &module.library {
                Some(name) => definitions.add_library(name, module.exports, module.types),
                None => {
                    let is_in_file =
                        |it: &LoadedExport| !session.sources[it.export.span.file].is_entry;
                    if module.exports.iter().all(is_in_file) {
                        definitions.add_files(&module);
                    }
                    definitions.add_module(module, additions, announce, &mut agenda, &session.types)
                }
            }
        }
        for name in session.intrinsic_libraries() {
            definitions.add_library(name, Vec::new(), Vec::new());
        }
        definitions.stores.commit();
        *loaded = session.checkpoint();
        agenda
    }
}
