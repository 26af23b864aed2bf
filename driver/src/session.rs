//! One program, and each thing that can be asked of it short of running it.
//!
//! Every method that compiles does so within the compiler's [limits](seam_base::limits).

use std::path::Path;

use rustc_hash::FxHashSet;
use seam_base::limits::bounded;
use seam_base::{Diagnostic, FileId};
use seam_bytecode::Body;
use seam_frontend::prompt::{Additions, Earlier, History, Reading};
use seam_frontend::{BuiltInLibraries, Emitted, Language, NoRelatives, STACKLANG, Source, Unit};
use seam_linker::{Exports, Linked, NativeInstance, Object, Types};

use crate::compile::Compiler;
use crate::error::Error;
use crate::file_system::FileSystem;
use crate::inputs::{Checkpoint, Inputs};
use crate::interface::describe;
use crate::load::Loader;
use crate::native::c0::used_but_lacking;
use crate::native::code::NativeCode;
use crate::native::open::Outside;
use crate::native::system::bind_imports;
use crate::pack::pack;
use crate::report::{Style, render_error, render_warnings};
use crate::settings::Settings;
use crate::sources::{Dependency, Sources};
use crate::stacklang::{Translation, require_funlang};
use crate::units::CompiledUnits;

#[derive(Default)]
pub struct Session<F, N> {
    pub settings: Settings,
    pub files: F,
    pub native: N,
    pub sources: Sources,
    pub types: Types,
    /// Those of the last compilation.
    pub warnings: Vec<Diagnostic>,
    inputs: Inputs,
}

/// One more piece of a program that grows, as at a prompt.
pub struct Piece {
    pub linked: Linked,
    /// One for each of the linked modules.
    pub additions: Vec<Additions>,
}

impl<F: FileSystem, N: NativeCode> Session<F, N> {
    /// Adds a file and all that it uses.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        bounded(|| self.loader().named_file(path))
    }

    /// Adds a library, as if every C0 file began by using it.
    pub fn add_library(&mut self, name: &str) -> Result<(), Error> {
        bounded(|| self.loader().named_library(name))
    }

    /// Adds text that was typed at a prompt. Messages call it `name`.
    pub fn add_entry(
        &mut self,
        name: String,
        text: String,
        language: &'static Language,
    ) -> Result<(), Error> {
        bounded(|| self.loader().entry(name, text, language))
    }

    /// Runs the front ends, and links nothing. Gives what the last unit has become.
    pub fn compile_alone(&mut self, history: History) -> Result<Option<Emitted>, Error> {
        bounded(|| {
            let mut units = self.compile(history)?;
            self.prepare_to_link(&mut units)?;
            let last = units.objects.pop().zip(units.additions.pop());
            Ok(last.map(|(object, additions)| Emitted { object, additions }))
        })
    }

    /// Compiles, and checks the links that can be made. An import need not be defined yet.
    pub fn check(&mut self) -> Result<(), Error> {
        bounded(|| {
            let mut units = self.compile(History::default())?;
            self.check_links(&mut units)
        })
    }

    /// Like [`check`](Self::check), and lists the exports of the files that were added.
    pub fn interface(&mut self) -> Result<String, Error> {
        bounded(|| {
            let mut units = self.compile(History::default())?;
            self.check_links(&mut units)?;
            let named = units.named(&self.inputs, &self.sources);
            Ok(describe(&units.objects, &named, &self.sources, &self.types))
        })
    }

    /// Like [`check`](Self::check), and gives the bytes of an object file.
    pub fn build(&mut self) -> Result<Vec<u8>, Error> {
        bounded(|| {
            let units = self.compile(History::default())?;
            // Checking binds and settles things that the file must leave open.
            self.check_links(&mut units.clone())?;
            Ok(pack(units, &self.inputs, &self.sources, &self.types)?)
        })
    }

    /// Compiles and links a whole program.
    pub fn link(&mut self) -> Result<Linked, Error> {
        self.link_with(Exports::Internal, |_| {})
    }

    /// Like [`link`](Self::link), with a chance to change the objects first.
    pub fn link_with(
        &mut self,
        exports: Exports,
        adjust: impl FnOnce(&mut Vec<Object>),
    ) -> Result<Linked, Error> {
        bounded(|| {
            let units = self.compile(History::default())?;
            self.link_units(units, exports, adjust)
        })
    }

    /// Compiles what has been added since the last [`rewind`](Self::rewind), and links it to
    /// follow the `earlier` pieces.
    pub fn link_more(
        &mut self,
        earlier: &dyn Earlier,
        adjust: impl FnOnce(&mut [Object]),
    ) -> Result<Piece, Error> {
        bounded(|| {
            let mut units = self.compile(History(Some(earlier)))?;
            self.prepare_to_link(&mut units)?;
            adjust(&mut units.objects);
            let linked =
                seam_linker::link_more(units.objects, earlier, &self.libraries(), &mut self.types)?;
            Ok(Piece { linked: self.with_intrinsics_bound(linked), additions: units.additions })
        })
    }

    /// The file that has the program as StackLang. It must be all FunLang, or else StackLang already.
    pub fn as_stacklang(&mut self) -> Result<FileId, Error> {
        bounded(|| {
            let units = self.compile(History::default())?;
            if let [only] = self.inputs.order[..]
                && self.sources[only].is_in(STACKLANG)
            {
                return Ok(only);
            }
            require_funlang(&self.inputs.order, &units, &self.sources)?;
            let linked = self.link_units(units.clone(), Exports::Internal, |_| {})?;
            let translation = Translation {
                modules: &self.inputs.order,
                units: &units,
                entry: linked.startup.entry.ok_or_else(Error::nothing_to_run)?.span.file,
                initialisation: &linked.initialisation,
                libraries: self.libraries(),
                options: self.settings.options,
            };
            Ok(translation.add_to(&mut self.sources, &mut self.types)?)
        })
    }

    /// All that has been found so far. Later pieces use each of its libraries without saying so.
    pub fn checkpoint(&self) -> Checkpoint {
        let mut checkpoint = self.inputs.known.clone();
        for library in checkpoint.libraries.values() {
            if !checkpoint.prelude.contains(&library.header) {
                checkpoint.prelude.push(library.header);
            }
        }
        checkpoint
    }

    /// Starts a new piece. Whatever was found after `checkpoint` will be read again if it is wanted.
    pub fn rewind(&mut self, checkpoint: &Checkpoint) {
        let first_new = self.sources.next_id().index();
        self.inputs = Inputs { known: checkpoint.clone(), first_new, ..Inputs::default() };
    }

    /// The files of earlier pieces that the new files use.
    pub fn earlier_files_used(&self) -> Vec<FileId> {
        let uses = self.inputs.order.iter().flat_map(|&id| &self.sources[id].uses);
        let earlier = uses.filter_map(Dependency::file).filter(|&id| !self.inputs.is_new(id));
        earlier.flat_map(|id| self.sources.parts_of(id)).collect()
    }

    /// The libraries that the new files use, and that have only intrinsics. They have no objects.
    pub fn intrinsic_libraries(&self) -> impl Iterator<Item = &str> {
        let uses = self.inputs.order.iter().flat_map(|&id| &self.sources[id].uses);
        uses.filter_map(|dependency| match dependency {
            Dependency::Library { name, header: None } => Some(name.as_str()),
            _ => None,
        })
    }

    /// Whether `text` would be a whole entry, after `checkpoint`. Nothing is added.
    pub fn read_entry(
        &self,
        language: &Language,
        text: &str,
        checkpoint: &Checkpoint,
        earlier: &dyn Earlier,
    ) -> Reading {
        let entry = Source {
            id: self.sources.next_id(),
            text,
            extension: language.prompt.extension,
            library: None,
            is_secret: false,
            is_entry: true,
        };
        // The headers say which words are types.
        let headers =
            checkpoint.prelude.iter().copied().filter(|&id| self.sources[id].is_in(language));
        let headers = self.sources.closure(headers).into_iter().map(|id| self.sources.source(id));
        let sources: Vec<_> = headers.chain([entry]).collect();
        let unit = Unit {
            sources: &sources,
            used: &[],
            handles: &[],
            relatives: &NoRelatives,
            library: None,
            libraries: self.libraries(),
            options: self.settings.options,
            history: History(Some(earlier)),
        };
        bounded(|| Ok::<_, Error>(language.prompt.read(&unit, entry))).unwrap_or(Reading::Faulty)
    }

    pub fn render(&self, error: &Error, style: Style) -> String {
        render_error(error, &self.sources, style)
    }

    pub fn render_warnings(&self, style: Style) -> String {
        render_warnings(&self.warnings, &self.sources, style)
    }

    pub fn libraries(&self) -> BuiltInLibraries {
        BuiltInLibraries(self.native.built_in_libraries())
    }

    fn loader(&mut self) -> Loader<'_> {
        let Self { settings, files, native, sources, types, inputs, .. } = self;
        let outside = Outside { settings, files, native };
        Loader { outside, sources, inputs, types, following: Vec::new() }
    }

    fn compile(&mut self, history: History) -> Result<CompiledUnits, Error> {
        let Self { settings, native, sources, types, warnings, inputs, .. } = self;
        warnings.clear();
        let units = CompiledUnits::default();
        Compiler { settings, sources, inputs, history, native, types, warnings, units }.run()
    }

    fn prepare_to_link(&mut self, units: &mut CompiledUnits) -> Result<(), Error> {
        let Self { settings, files, native, sources, types, inputs, .. } = self;
        let errors = used_but_lacking(&units.lacking, &units.objects);
        if !errors.is_empty() {
            return Err(Error::Rejected(errors));
        }
        // A file that is only used has no say in what runs.
        let named = FxHashSet::from_iter(units.named(inputs, sources));
        for object in &mut units.objects {
            if object.entry.is_some_and(|entry| !named.contains(&entry.span.file)) {
                object.entry = None;
            }
        }
        Ok(bind_imports(
            &mut units.objects,
            sources,
            &mut Outside { settings, files, native },
            types,
        )?)
    }

    fn link_units(
        &mut self,
        mut units: CompiledUnits,
        exports: Exports,
        adjust: impl FnOnce(&mut Vec<Object>),
    ) -> Result<Linked, Error> {
        self.prepare_to_link(&mut units)?;
        adjust(&mut units.objects);
        let linked = seam_linker::link(units.objects, exports, &self.libraries(), &mut self.types)?;
        Ok(self.with_intrinsics_bound(linked))
    }

    fn with_intrinsics_bound(&mut self, mut linked: Linked) -> Linked {
        for NativeInstance { position, name, at } in std::mem::take(&mut linked.natives) {
            if let Some(code) = self.native.bind_intrinsic(name, at, &mut self.types) {
                linked.program.functions[position].body = Body::External(code);
            }
        }
        linked
    }

    /// Leaves the exports at their final types.
    fn check_links(&mut self, units: &mut CompiledUnits) -> Result<(), Error> {
        self.prepare_to_link(units)?;
        Ok(seam_linker::check(&mut units.objects, &self.libraries(), &mut self.types)?)
    }
}
