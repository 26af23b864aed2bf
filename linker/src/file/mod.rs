//! The `.seam` file, which holds objects and everything that their indices refer to.
//!
//! A file that one release writes must open, whole, in every later one. So no type from the rest
//! of Seam is ever stored. Each version of the format has frozen types of its own, as in `v1`,
//! which are converted on reading and on writing. A file is written in the oldest version that
//! can hold it.

mod convert_v2;
mod envelope;
mod read_v1;
mod restore;
#[cfg(test)]
mod tests;
mod v1;
mod v2;
mod write_v1;

use std::fmt;

use envelope::NEWEST_VERSION;
use seam_base::FileId;

#[doc(hidden)]
pub use {convert_v2::code::take_v2_instr, read_v1::take_v1_instr};

use crate::{Object, Types};

/// Why a file cannot be read or written. Each message follows the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    #[error("it is not a Seam object file")]
    NotAnObject,
    #[error("it has format version {0}, and this Seam reads only up to {NEWEST_VERSION}")]
    Version(u32),
    #[error("it is damaged: its checksum is wrong")]
    Checksum,
    #[error("it is malformed: {0}")]
    Malformed(&'static str),
}

/// A source file, kept for messages.
#[derive(Clone, Debug)]
pub struct SourceRecord {
    /// What messages call it.
    pub name: String,
    /// The text that spans refer to.
    pub text: String,
    /// If so, the text has been blanked, and serves only to find lines and columns.
    pub is_secret: bool,
    /// Whether it was named for the build, rather than only used.
    pub is_named: bool,
}

/// An object on its way into or out of a file. Its types, layouts and files are the program's.
#[derive(Clone, Debug)]
pub struct PackedModule {
    /// A digest of its sources, by which two copies of it are known to be the same.
    pub fingerprint: [u8; 32],
    /// Its sources.
    pub files: Vec<FileId>,
    /// What they were compiled to.
    pub object: Object,
}

/// One source uses another in its own language, and may have read its declarations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relation {
    pub user: FileId,
    pub used: FileId,
}

/// A file of any version that has been decoded, but is not yet part of a program.
#[derive(Debug)]
pub struct ObjectFile {
    libraries: Vec<String>,
    sources: Vec<SourceRecord>,
    /// With the sources numbered from 0.
    relations: Vec<Relation>,
    modules: Box<dyn StoredModules>,
}

/// A file's modules and tables, still in the types of its version.
trait StoredModules: fmt::Debug + Send + Sync {
    /// Converts the modules to today's types, and checks every index in them.
    fn convert(
        &self,
        sources: &[SourceRecord],
        types: &mut Types,
        first_file: usize,
    ) -> Checked<Vec<PackedModule>>;
}

impl ObjectFile {
    /// Decodes a whole file. Its indices are not checked until it is [unpacked](Self::unpack).
    pub fn read(bytes: &[u8]) -> Result<Self, FileError> {
        envelope::open(bytes)
    }

    /// The libraries that it needs. Their code is not in the file.
    pub fn libraries(&self) -> &[String] {
        &self.libraries
    }

    /// A copy of each source, in order. The file keeps its own, to check spans against.
    pub fn sources(&self) -> impl Iterator<Item = SourceRecord> {
        self.sources.iter().cloned()
    }

    /// In the order of each source's `use`s, and with the sources numbered from `first_file`.
    pub fn relations(&self, first_file: usize) -> impl Iterator<Item = Relation> {
        let moved = move |id: FileId| FileId::new(first_file + id.index());
        self.relations.iter().map(move |it| Relation { user: moved(it.user), used: moved(it.used) })
    }

    /// No fewer than the tokens that it was built from, so that linking it may take as much work.
    pub fn source_bytes(&self) -> usize {
        self.sources.iter().map(|source| source.text.len()).sum()
    }

    /// Its modules, in terms of `types`, and with its sources numbered from `first_file`. All
    /// their indices are checked. Their bytecode is not: that is for the verifier.
    pub fn unpack(
        &self,
        types: &mut Types,
        first_file: usize,
    ) -> Result<Vec<PackedModule>, FileError> {
        let mut modules = self.modules.convert(&self.sources, types, first_file)?;
        for module in &mut modules {
            restore::restore(&mut module.object, types)?;
        }
        Ok(modules)
    }
}

/// The bytes of a file that holds `modules`, with the parts of `types` and the sources that they
/// mention. It asks `source` once for each of those sources.
pub fn write(
    modules: &[PackedModule],
    relations: &[Relation],
    libraries: Vec<String>,
    types: &Types,
    source: impl Fn(FileId) -> SourceRecord,
) -> Result<Vec<u8>, FileError> {
    let (base, newer_types) = write_v1::contents(modules, libraries, types, &source)?;
    let contents = convert_v2::contents(base, newer_types, modules, relations);
    if convert_v2::adds_nothing(&contents) {
        return Ok(envelope::seal(1, &contents.base));
    }
    Ok(envelope::seal(2, &contents))
}

type Checked<T = ()> = Result<T, FileError>;

fn require(holds: bool, problem: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(FileError::Malformed(problem)) }
}

/// Converts each item. Collecting the results would lose the length, and grow the list by steps.
fn convert_all<T, U>(items: &[T], mut convert: impl FnMut(&T) -> Checked<U>) -> Checked<Vec<U>> {
    let mut converted = Vec::with_capacity(items.len());
    for item in items {
        converted.push(convert(item)?);
    }
    Ok(converted)
}
