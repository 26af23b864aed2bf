//! Reads files, and follows their uses.

use std::path::Path;

use seam_base::{Diagnostic, FileId, decode, deeper};
use seam_frontend::{LANGUAGES, Language, Use, Used};
use seam_linker::file::ObjectFile;

use crate::internal::{Error, archive};
use crate::objects;
use crate::sources::{Dependency, File, FileKind, Sources};
use crate::storage::read_file;

const MAX_USE_DEPTH: usize = 10_000;

/// What a file's extension says about it.
struct Format {
    language: &'static Language,
    /// That of the source, which an archive has inside it.
    extension: &'static str,
    is_archive: bool,
}

fn format_of(path: &Path) -> Option<Format> {
    let written = path.extension()?.to_str()?.to_ascii_lowercase();
    let inner = archive::EXTENSIONS.iter().find(|kind| kind.0 == written).map(|kind| kind.1);
    LANGUAGES.iter().find_map(|&language| {
        let &extension = language.extensions.iter().find(|&&it| it == inner.unwrap_or(&written))?;
        Some(Format { language, extension, is_archive: inner.is_some() })
    })
}

pub fn language_of(path: &Path) -> Option<&'static Language> {
    format_of(path).map(|format| format.language)
}

/// Whether Seam would take a file of this name as part of a program.
pub fn is_source(path: &Path) -> bool {
    format_of(path).is_some()
}

/// The text of a file, decoded as a source would be.
pub fn read_text(path: &Path) -> Result<String, Error> {
    read_file(path)
        .map(|bytes| decode(&bytes))
        .map_err(|source| Error::Unreadable { path: path.into(), source })
}

pub fn is_object(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(objects::EXTENSION))
}

pub(crate) fn known_extensions() -> String {
    let extensions = LANGUAGES.iter().flat_map(|language| language.extensions.iter().copied());
    let extensions: Vec<_> = extensions.chain(archive::EXTENSIONS.map(|kind| kind.0)).collect();
    format!("Seam reads .{} and .{}", extensions.join(", ."), objects::EXTENSION)
}

impl Sources {
    pub fn add_named_file(&mut self, path: &Path) -> Result<(), Error> {
        self.admit_beside(path);
        self.check_found(path, &Diagnostic::unplaced)?;
        let id = self.file(path)?;
        self.named.push(id);
        Ok(())
    }

    pub fn add_named_library(&mut self, name: &str) -> Result<(), Error> {
        let file = self.library(name, &Diagnostic::unplaced)?.file();
        self.named_libraries.extend(file);
        Ok(())
    }

    pub fn file(&mut self, path: &Path) -> Result<FileId, Error> {
        let unreadable = |source| Error::Unreadable { path: path.into(), source };
        let identity = self.storage.identify(path).map_err(unreadable)?;
        if let Some(&id) = self.by_path.get(&identity) {
            return Ok(id);
        }
        let name = path.display().to_string();
        if is_object(path) {
            let bytes = self.storage.read(&identity).map_err(unreadable)?;
            let (len, contents) = (bytes.len(), ObjectFile::read(bytes));
            self.storage.count(len).map_err(unreadable)?;
            let id = self.add_object(name, contents)?;
            self.by_path.insert(identity, id);
            return Ok(id);
        }
        let assumed = || format_of(&path.with_extension(self.assumed_extension?));
        let Format { language, extension, is_archive } =
            format_of(path).or_else(assumed).ok_or_else(|| Error::UnknownLanguage(path.into()))?;
        let bytes = self.storage.read(&identity).map_err(unreadable)?;
        let unpacked =
            is_archive.then(|| archive::unpack(bytes)).transpose().map_err(unreadable)?;
        let source = unpacked.as_deref().unwrap_or(bytes);
        let (len, text) = (bytes.len().max(source.len()), decode(source));
        self.storage.count(len).map_err(unreadable)?;
        self.by_path.insert(identity, FileId::new(self.files.len()));
        let file = File {
            is_secret: is_archive,
            ..File::new(name, text, FileKind::Source(language, extension))
        };
        self.add(file, language, path.parent().unwrap_or(path))
    }

    pub fn text_of(&mut self, path: &Path) -> Result<String, Error> {
        let unreadable = |source| Error::Unreadable { path: path.into(), source };
        let identity = self.storage.identify(path).map_err(unreadable)?;
        self.storage.read(&identity).map(decode).map_err(unreadable)
    }

    /// Adds a file, and then what it uses, which is found relative to `folder`.
    pub fn add(&mut self, file: File, language: &Language, folder: &Path) -> Result<FileId, Error> {
        let id = FileId::new(self.files.len());
        self.files.push(file);
        for used in (language.uses)(self.source(id))? {
            if self.loading.len() == MAX_USE_DEPTH {
                let message = format!(
                    "this is over the limit of {MAX_USE_DEPTH} files, each used by the last"
                );
                return Err(Diagnostic::error(used.span, message).into());
            }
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
            Used::Library(name) => self.library(name, &error)?,
            Used::File(path) => {
                self.check_usable(folder, path.as_ref(), &error)?;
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
            if dependency.file().is_none_or(|id| !self[id].is_in(user)) {
                return Err(error(format!("{} cannot use this", user.name))
                    .help("to call another language, declare the function, and name its file on the command line")
                    .into());
            }
        } else if let Some(start) = dependency
            .file()
            .and_then(|file| self.loading.binary_search_by_key(&file, |it| it.0).ok())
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
