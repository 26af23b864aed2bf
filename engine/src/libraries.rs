//! Finds the library that `<NAME>` stands for.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use seam_base::{Diagnostic, FileId};
use seam_ffi::plugin::PluginFunction;
use seam_frontend::HEADER_LANGUAGE;
use seam_stdlib::UNSUPPORTED;

use crate::internal::Error;
use crate::native::{C0Library, Complain, file_name, plugin};
use crate::sources::{Dependency, File, FileKind, Sources};

#[derive(Clone)]
pub(crate) struct Library {
    /// Its header, and then any source.
    pub files: Vec<FileId>,
    pub code: Code,
}

#[derive(Clone)]
pub(crate) enum Code {
    BuiltIn,
    C0(Rc<C0Library>),
    Plugin(Rc<[PluginFunction]>),
}

impl Sources {
    pub fn library(&mut self, name: &str, error: Complain) -> Result<Dependency, Error> {
        if let Some(known) = self.libraries.get(name) {
            return Ok(Dependency::Library(name.into(), Some(known.files[0])));
        }
        if self.confinement.is_some() && name.contains('/') {
            return Err(error("a library's name cannot be a path here".into()).into());
        }
        // A built-in library cannot be replaced, because the others depend on it.
        if let Some(library) = seam_stdlib::libraries().iter().find(|it| it.name == name) {
            self.add_built_in(library)?;
        } else if let Some(header) =
            self.search([".h0", ".h1"].map(|it| format!("{name}{it}")), error)?
        {
            if let Some(source) =
                self.search([".c0", ".c1"].map(|it| format!("{name}{it}")), error)?
            {
                let (header, source) = (self.file(&header)?, self.file(&source)?);
                self.files[source.index()].uses.insert(0, Dependency::File(header));
                return Ok(Dependency::File(source));
            }
            self.add_c0_library(name, &header, error)?;
        } else if let Some(path) = self.search([file_name(name)], error)? {
            let functions = self.open_plugin(&path, error)?;
            let header = plugin::header(&functions);
            let file = header_file(format!("<{name}>"), header, "h1");
            self.add_header(name, file, Code::Plugin(functions.into()), Path::new(""))?;
        } else {
            return Err(self.no_library(name, error).into());
        }
        let header = self.libraries.get(name).map(|library| library.files[0]);
        Ok(Dependency::Library(name.into(), header))
    }

    fn no_library(&self, name: &str, error: Complain) -> Diagnostic {
        let names: Vec<_> = seam_stdlib::libraries().iter().map(|library| library.name).collect();
        let error = if UNSUPPORTED.contains(&name) {
            error(format!("cc0's library <{name}> is not supported"))
        } else {
            error(format!("there is no library <{name}>")).suggest(name, names.iter().copied())
        };
        let error = error.help(format!("the built-in libraries are {}", names.join(", ")));
        let tried = self.on_path([format!("{name}.h0"), file_name(name)]);
        if tried.is_empty() { error } else { error.help(looked_for(&tried)) }
    }

    /// Each place on the search path where a file with one of the names could be.
    pub fn on_path<const N: usize>(&self, names: [impl AsRef<Path>; N]) -> Vec<PathBuf> {
        let folders = self.library_path.iter();
        folders.flat_map(|folder| names.each_ref().map(|name| folder.join(name))).collect()
    }

    fn search<const N: usize>(
        &mut self,
        names: [String; N],
        error: Complain,
    ) -> Result<Option<PathBuf>, Diagnostic> {
        let found =
            self.on_path(names).into_iter().find(|path| self.storage.identify(path).is_ok());
        found.iter().try_for_each(|path| self.check_found(path, error))?;
        Ok(found)
    }

    fn add_built_in(&mut self, library: &seam_linker::Library) -> Result<(), Error> {
        let Some(header) = library.header else { return Ok(()) };
        let name = library.name;
        let header = header_file(format!("<{name}>"), header.into(), "h0");
        self.add_header(name, header, Code::BuiltIn, Path::new(""))?;
        if let Some(source) = library.source {
            let file = header_file(format!("<{name}>.c0"), source.into(), "c0");
            let file = File { library: Some(name.into()), ..file };
            let id = self.add(file, HEADER_LANGUAGE, Path::new(""))?;
            self.libraries.entry(name.into()).and_modify(|library| library.files.push(id));
        }
        Ok(())
    }

    fn add_c0_library(&mut self, name: &str, header: &Path, error: Complain) -> Result<(), Error> {
        let extension = if header.extension().is_some_and(|it| it == "h1") { "h1" } else { "h0" };
        let file = header_file(header.display().to_string(), self.text_of(header)?, extension);
        let folder = header.parent().unwrap_or(header);
        let id = self.add_header(name, file, Code::BuiltIn, folder)?;
        let code = Code::C0(self.open_c0_library(name, id, error)?.into());
        self.libraries.insert(name.into(), Library { files: vec![id], code });
        Ok(())
    }

    /// The library is known before its header's uses are followed, since they may lead back to it.
    fn add_header(
        &mut self,
        name: &str,
        header: File,
        code: Code,
        folder: &Path,
    ) -> Result<FileId, Error> {
        let files = vec![FileId::new(self.files.len())];
        self.libraries.insert(name.into(), Library { files, code });
        self.add(File { library: Some(name.into()), ..header }, HEADER_LANGUAGE, folder)
    }
}

fn header_file(name: String, text: String, extension: &'static str) -> File {
    File::new(name, text, FileKind::Source(HEADER_LANGUAGE, extension))
}

pub(crate) fn looked_for(paths: &[PathBuf]) -> String {
    let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
    format!("looked for {}", paths.join(", "))
}
