//! Reads files and libraries, and follows their uses.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use seam_base::{Diagnostic, FileId, Span, decode, deeper};
use seam_frontend::{BuiltInLibraries, C0, FUNLANG, Language, Units, Use, Used};
use seam_linker::Types;
use seam_linker::file::{ObjectFile, Relation};

use crate::archive;
use crate::error::{Error, Requester};
use crate::file_system::{Access, MAX_FILE_BYTES};
use crate::formats::{Format, is_object, known_extensions};
use crate::inputs::{Inputs, Library, LibraryCode};
use crate::native::c0::C0Library;
use crate::native::open::{Outside, file_name};
use crate::native::plugin::Plugin;
use crate::pack::unusable_object;
use crate::settings::looked_for;
use crate::sources::{Dependency, File, FileKind, Sources, StoredObject};

const MAX_USE_DEPTH: usize = 10_000;

/// The libraries that cc0 has and Seam does not.
const UNSUPPORTED_LIBRARIES: &[&str] = &["curses", "clock"];

/// Adds one file or library to the inputs, with all that it uses.
pub(crate) struct Loader<'s> {
    pub outside: Outside<'s>,
    pub sources: &'s mut Sources,
    pub inputs: &'s mut Inputs,
    pub types: &'s mut Types,
    /// The `use`s that are being followed, outermost first.
    pub following: Vec<Span>,
}

impl Loader<'_> {
    pub fn named_file(&mut self, path: &Path) -> Result<(), Error> {
        self.permit(Access::Named(path), Requester::User)?;
        let id = self.file(path)?;
        self.inputs.named.push(id);
        Ok(())
    }

    pub fn named_library(&mut self, name: &str) -> Result<(), Error> {
        let header = self.library(name, Requester::User)?.file();
        self.inputs.known.prelude.extend(header);
        Ok(())
    }

    pub fn entry(
        &mut self,
        name: String,
        text: String,
        language: &'static Language,
    ) -> Result<(), Error> {
        let kind = FileKind::Source { language, extension: language.prompt.extension };
        let file = File { is_entry: true, ..File::new(name, text, kind) };
        let id = self.add(file, language, Path::new(""))?;
        self.inputs.named.push(id);
        Ok(())
    }

    fn permit(&mut self, access: Access, requester: Requester) -> Result<(), Diagnostic> {
        let permitted = self.outside.files.permit(access, &self.outside.settings.library_path);
        permitted.map_err(|refusal| {
            let error = requester.error(refusal.message);
            refusal.help.into_iter().fold(error, Diagnostic::help)
        })
    }

    fn file(&mut self, path: &Path) -> Result<FileId, Error> {
        let identity = self.outside.files.identify(path).map_err(Error::unreadable(path))?;
        if let Some(&id) = self.inputs.known.by_identity.get(&identity) {
            return Ok(id);
        }
        if !is_object(path) {
            return self.source_file(path, identity);
        }
        let id = self.object_file(path, &identity)?;
        self.inputs.known.by_identity.insert(identity, id);
        Ok(id)
    }

    fn source_file(&mut self, path: &Path, identity: PathBuf) -> Result<FileId, Error> {
        let assumed = || Format::of(&path.with_extension(self.outside.settings.assumed_extension?));
        let Some(Format { language, extension, is_archive }) = Format::of(path).or_else(assumed)
        else {
            return Err(Error::UnknownLanguage(path.into()));
        };
        let unreadable = Error::unreadable(path);
        let bytes = self.outside.files.read(&identity).map_err(unreadable)?;
        let (size, text) = if is_archive {
            let source = archive::unpack(bytes).map_err(unreadable)?;
            (bytes.len().max(source.len()), decode(&source))
        } else {
            (bytes.len(), decode(bytes))
        };
        self.count(size).map_err(unreadable)?;

        // It is known before its uses are followed, since they may lead back to it.
        self.inputs.known.by_identity.insert(identity, self.sources.next_id());
        let kind = FileKind::Source { language, extension };
        let file =
            File { is_secret: is_archive, ..File::new(path.display().to_string(), text, kind) };
        self.add(file, language, path.parent().unwrap_or(path))
    }

    /// Adds an object file, after its libraries and the sources that it keeps for messages.
    fn object_file(&mut self, path: &Path, identity: &Path) -> Result<FileId, Error> {
        let name = path.display().to_string();
        let bytes = self.outside.files.read(identity).map_err(Error::unreadable(path))?;
        let size = bytes.len();
        let read = ObjectFile::read(bytes);
        self.count(size).map_err(Error::unreadable(path))?;
        let file = read.map_err(|error| unusable_object(&name, &error))?;
        for library in file.libraries() {
            self.library(library, Requester::Object(&name))?;
        }

        let first_source = self.sources.next_id().index();
        let mut named = Vec::new();
        for source in file.sources() {
            let record = File::new(source.name, source.text, FileKind::Record);
            let id = self.sources.add(File { is_secret: source.is_secret, ..record });
            if source.is_named {
                named.push(id);
            }
        }
        for Relation { user, used } in file.relations(first_source) {
            self.sources.uses_mut(user).push(Dependency::File(used));
        }
        let kind = FileKind::Object(Box::new(StoredObject { file, first_source, named }));
        let id = self.sources.add(File::new(name, String::new(), kind));
        self.inputs.order.push(id);
        Ok(id)
    }

    /// Counts a file, as it is once unpacked, towards the size of the program.
    fn count(&mut self, bytes: usize) -> io::Result<()> {
        self.inputs.bytes += bytes as u64;
        if self.inputs.bytes > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            let message = format!("with it, the program is over the limit of {limit}M");
            return Err(io::Error::other(message));
        }
        Ok(())
    }

    /// Adds a source, and then what it uses, which is found relative to `folder`.
    fn add(&mut self, file: File, language: &Language, folder: &Path) -> Result<FileId, Error> {
        let id = self.sources.add(file);
        for used in (language.uses)(self.sources.source(id))? {
            if self.following.len() == MAX_USE_DEPTH {
                let message = format!(
                    "this is over the limit of {MAX_USE_DEPTH} files, each used by the last"
                );
                return Err(Diagnostic::error(used.span, message).into());
            }
            self.following.push(used.span);
            let dependency = deeper(|| self.follow(&used, folder))?;
            self.check_dependency(&dependency, language, used.span)?;
            self.following.pop();
            self.sources.uses_mut(id).push(dependency);
        }
        self.inputs.order.push(id);
        Ok(id)
    }

    fn follow(&mut self, used: &Use, folder: &Path) -> Result<Dependency, Error> {
        let requester = Requester::Source(used.span);
        let written = match &used.target {
            Used::Library(name) => return self.library(name, requester),
            Used::File(written) => Path::new(written),
        };
        self.permit(Access::Used { folder, written }, requester)?;
        match self.file(&folder.join(written)) {
            Ok(id) => Ok(Dependency::File(id)),
            // To the user who named a file, these are mistakes in the command. Here they have a place.
            Err(cause @ Error::Unreadable { .. }) => Err(requester.error(cause.to_string()).into()),
            Err(cause @ Error::UnknownLanguage(_)) => {
                Err(requester.error(cause.to_string()).help(known_extensions()).into())
            }
            Err(other) => Err(other),
        }
    }

    /// Checks what the `use` at `span`, which is the innermost of those being followed, has found.
    fn check_dependency(
        &self,
        dependency: &Dependency,
        user: &Language,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let file = dependency.file();
        if user.units == Units::OnePerProgram {
            if file.is_some_and(|id| self.sources[id].is_in(user)) {
                return Ok(());
            }
            let help = "to call another language, declare the function, and name its file on the command line";
            return Err(
                Diagnostic::error(span, format!("{} cannot use this", user.name)).help(help)
            );
        }

        // A file is numbered when it is reached, so those that are being followed are in order.
        let position = |id| self.following.binary_search_by_key(&id, |span| span.file).ok();
        let Some(start) = file.and_then(position) else { return Ok(()) };
        let mut cycle = Diagnostic::error(span, "these files use each other in a cycle");
        for &earlier in &self.following[start..self.following.len() - 1] {
            cycle = cycle.also(earlier, "by way of this");
        }
        Err(cycle.help("`import` what one of them needs, instead"))
    }

    /// Finds the library that `<name>` stands for.
    fn library(&mut self, name: &str, requester: Requester) -> Result<Dependency, Error> {
        if self.inputs.known.libraries.contains_key(name) {
            return Ok(self.dependency_on(name));
        }
        if self.outside.files.is_confined() && name.contains('/') {
            return Err(requester.error("a library's name cannot be a path here").into());
        }
        // Most built-in libraries cannot be replaced, because the others depend on them.
        let built_in = BuiltInLibraries(self.outside.native.built_in_libraries());
        if let Some(library) = built_in.named(name).filter(|library| !library.gives_way) {
            self.add_built_in(library)?;
        } else if let Some(header) =
            self.search(&[format!("{name}.h0"), format!("{name}.h1")], requester)?
        {
            if let Some(source) =
                self.search(&[format!("{name}.c0"), format!("{name}.c1")], requester)?
            {
                return self.add_written_in_c0(&header, &source);
            }
            self.add_written_in_c(name, &header, requester)?;
        } else if let Some(path) = self.search(&[file_name(name)], requester)? {
            self.add_plugin(name, path, requester)?;
        } else if let Some(library) = built_in.named(name) {
            self.add_built_in(library)?;
        } else {
            return Err(self.no_library(name, built_in, requester).into());
        }
        Ok(self.dependency_on(name))
    }

    fn dependency_on(&self, library: &str) -> Dependency {
        let header = self.inputs.known.libraries.get(library).map(|known| known.header);
        Dependency::Library { name: library.into(), header }
    }

    /// The first file on the search path that has one of the names.
    fn search(
        &mut self,
        names: &[String],
        requester: Requester,
    ) -> Result<Option<PathBuf>, Diagnostic> {
        for path in self.outside.settings.candidates(names) {
            if self.outside.files.identify(&path).is_ok() {
                self.permit(Access::Found(&path), requester)?;
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    fn no_library(
        &self,
        name: &str,
        built_in: BuiltInLibraries,
        requester: Requester,
    ) -> Diagnostic {
        let names: Vec<_> = built_in.0.iter().map(|library| library.name).collect();
        let error = if UNSUPPORTED_LIBRARIES.contains(&name) {
            requester.error(format!("cc0's library <{name}> is not supported"))
        } else {
            requester
                .error(format!("there is no library <{name}>"))
                .suggest(name, names.iter().copied())
        };
        let error = error.help(format!("the built-in libraries are {}", names.join(", ")));
        let tried = self.outside.settings.candidates(&[format!("{name}.h0"), file_name(name)]);
        if tried.is_empty() {
            return error.help("for a library of your own, name its folder with `-L`");
        }
        error.help(looked_for(&tried))
    }

    fn add_built_in(&mut self, library: &seam_linker::Library) -> Result<(), Error> {
        let name = library.name;
        if let Some(text) = library.module {
            let kind = FileKind::Source { language: FUNLANG, extension: "fun" };
            let file = File::new(format!("<{name}>"), text.into(), kind);
            let module =
                self.add(File { library: Some(name.into()), ..file }, FUNLANG, Path::new(""))?;
            self.set_code(name, module, LibraryCode::Module);
        }
        let Some(header) = library.header else { return Ok(()) };
        let file = library_file(name, format!("<{name}>"), header.into(), "h0");
        let header = self.add_header(name, file, Path::new(""))?;
        if let Some(source) = library.source {
            let file = library_file(name, format!("<{name}>.c0"), source.into(), "c0");
            let source = Some(self.add(file, C0, Path::new(""))?);
            self.set_code(name, header, LibraryCode::BuiltIn { source });
        }
        Ok(())
    }

    /// Such a library is two more files of the program.
    fn add_written_in_c0(&mut self, header: &Path, source: &Path) -> Result<Dependency, Error> {
        let header = self.file(header)?;
        let source = self.file(source)?;
        self.sources.uses_mut(source).insert(0, Dependency::File(header));
        Ok(Dependency::File(source))
    }

    fn add_written_in_c(
        &mut self,
        name: &str,
        path: &Path,
        requester: Requester,
    ) -> Result<(), Error> {
        let unreadable = Error::unreadable(path);
        let identity = self.outside.files.identify(path).map_err(unreadable)?;
        let text = decode(self.outside.files.read(&identity).map_err(unreadable)?);
        let extension = if path.extension().is_some_and(|it| it == "h1") { "h1" } else { "h0" };
        let file = library_file(name, path.display().to_string(), text, extension);
        let header = self.add_header(name, file, path.parent().unwrap_or(path))?;
        let library = C0Library::find(name, header, self.sources, &mut self.outside, requester)?;
        self.set_code(name, header, LibraryCode::C0(Rc::new(library)));
        Ok(())
    }

    fn add_plugin(&mut self, name: &str, path: PathBuf, requester: Requester) -> Result<(), Error> {
        let header = self.sources.next_id();
        let plugin = Plugin::open(name, path, header, &mut self.outside, self.types, requester)?;
        let file = library_file(name, format!("<{name}>"), plugin.header.clone(), "h1");
        self.add_header(name, file, Path::new(""))?;
        self.set_code(name, header, LibraryCode::Plugin(Rc::new(plugin)));
        Ok(())
    }

    /// The library is known before its header's uses are followed, since they may lead back to it.
    fn add_header(&mut self, name: &str, header: File, folder: &Path) -> Result<FileId, Error> {
        self.set_code(name, self.sources.next_id(), LibraryCode::BuiltIn { source: None });
        self.add(header, C0, folder)
    }

    fn set_code(&mut self, name: &str, header: FileId, code: LibraryCode) {
        self.inputs.known.libraries.insert(name.into(), Library { header, code });
    }
}

fn library_file(library: &str, name: String, text: String, extension: &'static str) -> File {
    let kind = FileKind::Source { language: C0, extension };
    File { library: Some(library.into()), ..File::new(name, text, kind) }
}
