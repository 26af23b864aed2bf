//! Reads files, and follows their uses.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use seam_frontend::{HEADER_LANGUAGE, LANGUAGES, Language, Use, Used};
use seam_linker::{Diagnostic, Library, deeper};
use seam_stackvm::bytecode::FileId;
use seam_stdlib::LIBRARIES;

use crate::Error;
use crate::decode::decode;
use crate::sources::{Dependency, File, Sources};

const MAX_FILE_BYTES: u64 = 64 << 20;

fn language_of(path: &Path) -> Option<(&'static Language, String)> {
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    let language = LANGUAGES.iter().find(|language| language.extensions.contains(&&*extension))?;
    Some((language, extension))
}

pub(crate) fn known_extensions() -> String {
    let extensions = LANGUAGES.iter().flat_map(|language| language.extensions);
    let extensions: Vec<_> = extensions.map(|extension| format!(".{extension}")).collect();
    format!("Seam reads {}", extensions.join(", "))
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let file = fs::File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(MAX_FILE_BYTES) as usize + 1);
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is over the limit of {}M", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

impl Sources {
    pub fn add_named_file(&mut self, path: &Path) -> Result<(), Error> {
        let id = self.file(path)?;
        self.named.push(id);
        Ok(())
    }

    pub fn add_named_library(&mut self, name: &str) -> Result<(), Error> {
        let header = self.library(name, Diagnostic::unplaced)?.file();
        let libraries = self.named.iter().take_while(|&&id| self[id].library.is_some()).count();
        self.named.splice(libraries..libraries, header);
        Ok(())
    }

    fn file(&mut self, path: &Path) -> Result<FileId, Error> {
        let unreadable = |source| Error::Unreadable { path: path.into(), source };
        let identity = fs::canonicalize(path).map_err(unreadable)?;
        if let Some(&id) = self.by_path.get(&identity) {
            return Ok(id);
        }
        let bytes = read(path).map_err(unreadable)?;
        let (language, extension) =
            language_of(path).ok_or_else(|| Error::UnknownLanguage(path.into()))?;
        self.by_path.insert(identity, FileId::new(self.files.len()));
        let (name, text) = (path.display().to_string(), decode(bytes));
        let file = File {
            name,
            text,
            extension,
            language,
            library: None,
            is_secret: false,
            uses: Vec::new(),
        };
        self.add(file, path.parent().unwrap_or(path))
    }

    fn library(
        &mut self,
        name: &str,
        error: impl Fn(String) -> Diagnostic,
    ) -> Result<Dependency, Error> {
        let Some(library) = seam_stdlib::library(name) else {
            let names = LIBRARIES.iter().map(|library| library.name);
            let stem = name.split('.').next().unwrap_or(name);
            let error = error(format!("there is no library <{name}>"));
            let listed = names.clone().collect::<Vec<_>>().join(", ");
            return Err(error
                .suggest(stem, names)
                .help(format!("the libraries are {listed}"))
                .into());
        };
        let header = library.header.map(|text| self.header(library, text)).transpose()?;
        Ok(Dependency::Library(library, header))
    }

    fn header(&mut self, library: &'static Library, text: &str) -> Result<FileId, Error> {
        if let Some(&id) = self.headers.get(library.name) {
            return Ok(id);
        }
        self.headers.insert(library.name, FileId::new(self.files.len()));
        let file = File {
            name: format!("<{}>", library.name),
            text: text.to_owned(),
            extension: "h0".to_owned(),
            language: HEADER_LANGUAGE,
            library: Some(library),
            is_secret: false,
            uses: Vec::new(),
        };
        self.add(file, Path::new(""))
    }

    /// Adds a file, and then what it uses, which is found relative to `folder`.
    fn add(&mut self, file: File, folder: &Path) -> Result<FileId, Error> {
        let (id, language) = (FileId::new(self.files.len()), file.language);
        self.files.push(file);
        for used in (language.uses)(self.source(id))? {
            self.loading.push((id, used.span));
            let dependency = deeper(|| self.follow(&used, language, folder));
            self.loading.pop();
            self.files[id.index()].uses.push(dependency?);
        }
        self.finished.push(id);
        Ok(id)
    }

    fn follow(&mut self, used: &Use, user: &Language, folder: &Path) -> Result<Dependency, Error> {
        let error = |message: String| Diagnostic::error(used.span, message);
        let dependency = match &used.target {
            Used::Library(name) => self.library(name, error)?,
            Used::File(path) => {
                Dependency::File(self.file(&folder.join(path)).map_err(|cause| match cause {
                    Error::Unreadable { .. } => error(cause.to_string()).into(),
                    Error::UnknownLanguage(_) => {
                        error(cause.to_string()).help(known_extensions()).into()
                    }
                    other => other,
                })?)
            }
        };
        if user.is_one_unit {
            if dependency.file().is_none_or(|id| self[id].language.name != user.name) {
                return Err(error(format!("{} cannot use this", user.name))
                    .help("to call another language, declare the function, and name its file on the command line")
                    .into());
            }
        } else if let Some(start) =
            self.loading.iter().position(|&(id, _)| Some(id) == dependency.file())
        {
            let earlier = &self.loading[start..self.loading.len() - 1];
            let cycle = error("these files use each other in a cycle".into());
            let cycle =
                earlier.iter().fold(cycle, |cycle, &(_, span)| cycle.also(span, "by way of this"));
            return Err(cycle.help("`import` what one of them needs, instead").into());
        }
        Ok(dependency)
    }
}
