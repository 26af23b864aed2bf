//! `.seam` files, as a program's inputs and as its output.

use rustc_hash::FxHashSet;
use seam_base::limits::{allow_for, bounded};
use seam_base::{Diagnostic, FileId};
use seam_linker::file::{FileError, ObjectFile as Contents, PackedModule, SourceRecord};
use sha2::{Digest, Sha256};

use crate::compile::Compiled;
use crate::internal::{Error, Session};
use crate::sources::{File, FileKind, Sources};
use crate::storage::MAX_FILE_BYTES;

pub const EXTENSION: &str = "seam";

pub(crate) struct ObjectFile {
    /// Until it is compiled, which a session does once.
    contents: Option<Box<Contents>>,
    /// The id that its first source has in this program.
    first_file: usize,
    /// The sources that were named when it was built.
    pub named: Vec<FileId>,
}

fn refused(name: &str, error: &FileError) -> Error {
    let diagnostic = Diagnostic::unplaced(format!("cannot link {name}: {error}"));
    diagnostic.help("build it again from its sources").into()
}

impl Sources {
    /// Adds an object file, with the sources that it keeps for messages.
    pub fn add_object(
        &mut self,
        name: String,
        contents: Result<Contents, FileError>,
    ) -> Result<FileId, Error> {
        let contents = contents.map_err(|error| refused(&name, &error))?;
        for library in contents.libraries() {
            self.library(library, &|message| {
                Diagnostic::unplaced(format!("cannot link {name}: {message}"))
            })?;
        }
        let first_file = self.files.len();
        let mut named = Vec::new();
        for SourceRecord { name, text, is_secret, is_named } in contents.sources() {
            if is_named {
                named.push(FileId::new(self.files.len()));
            }
            self.files.push(File { is_secret, ..File::new(name, text, FileKind::Record) });
        }
        let id = FileId::new(self.files.len());
        self.files.push(File::new(
            name,
            String::new(),
            FileKind::Object(ObjectFile { contents: Some(contents.into()), first_file, named }),
        ));
        self.finished.push(id);
        Ok(id)
    }

    pub fn fingerprint(&self, files: &[FileId]) -> [u8; 32] {
        let mut digest = Sha256::new();
        for File { text, .. } in files.iter().map(|&id| &self[id]) {
            digest.update((text.len() as u64).to_le_bytes());
            digest.update(text);
        }
        digest.finalize().into()
    }
}

impl Session {
    pub(crate) fn unpack_objects(&mut self, compiled: &mut Compiled) -> Result<(), Error> {
        for &id in &self.sources.finished {
            let file = &mut self.sources.files[id.index()];
            let FileKind::Object(ObjectFile { contents, first_file, .. }) = &mut file.kind else {
                continue;
            };
            let contents = contents.take().expect("no file is compiled twice");
            allow_for(contents.source_bytes());
            let modules = contents
                .unpack(&mut self.types, *first_file)
                .map_err(|error| refused(&file.name, &error))?;
            for PackedModule { fingerprint, files, object } in modules {
                if !compiled.has_twin(&self.sources, fingerprint, &files) {
                    compiled.add(object, files, Some(fingerprint));
                }
            }
        }
        Ok(())
    }

    /// Compiles and checks, and gives the bytes of an object file. Imports may stay open.
    pub fn build(&mut self) -> Result<Vec<u8>, Error> {
        let bytes = bounded(|| self.pack())?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            let message =
                format!("the object file would be over the limit of {}M", MAX_FILE_BYTES >> 20);
            return Err(Diagnostic::unplaced(message).into());
        }
        Ok(bytes)
    }

    fn pack(&mut self) -> Result<Vec<u8>, Error> {
        let compiled = self.compile()?;
        let mut objects = self.objects(compiled.clone())?;
        seam_linker::check(&mut objects, seam_stdlib::libraries(), &mut self.types)
            .map_err(Error::Rejected)?;

        let named: FxHashSet<_> = compiled.named(&self.sources).collect();
        let units = compiled.units.into_iter().filter(|unit| unit.object.library.is_none());
        let modules = units.map(|unit| PackedModule {
            fingerprint: unit.fingerprint.unwrap_or_else(|| self.sources.fingerprint(&unit.files)),
            files: unit.files,
            object: unit.object,
        });
        let record = |id| {
            let File { name, text, is_secret, .. } = &self.sources[id];
            let text = if *is_secret { blank(text) } else { text.clone() };
            SourceRecord {
                name: name.clone(),
                text,
                is_secret: *is_secret,
                is_named: named.contains(&id),
            }
        };
        let libraries = self.sources.libraries.keys().cloned().collect();
        seam_linker::file::write(&modules.collect::<Vec<_>>(), libraries, &self.types, record)
            .map_err(|error| Diagnostic::unplaced(error.to_string()).into())
    }
}

/// Text of the same shape, with nothing in it.
fn blank(text: &str) -> String {
    text.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect()
}
