//! Every file that a session has read, and which uses which.

use std::path::Path;

use rustc_hash::FxHashSet;
use seam_base::{FileId, Position, SourceText, Span, deeper};
use seam_frontend::{Language, Source, Units};
use seam_linker::file::ObjectFile;
use sha2::{Digest, Sha256};

use crate::formats::language_of;

/// A digest of a module's text, by which two copies of it are known to be the same.
pub(crate) type Fingerprint = [u8; 32];

pub struct File {
    /// As the user would write it.
    pub name: String,
    pub text: SourceText,
    /// The library that it is part of.
    pub library: Option<String>,
    /// Whether its text must stay out of messages.
    pub is_secret: bool,
    /// Whether it was typed at a prompt.
    pub is_entry: bool,
    pub(crate) kind: FileKind,
    /// One for each `use` in it. A source inside an object file has only its relatives here.
    pub(crate) uses: Vec<Dependency>,
}

pub(crate) enum FileKind {
    Source {
        language: &'static Language,
        extension: &'static str,
    },
    Object(Box<StoredObject>),
    /// Text that messages can point into, and that is not compiled.
    Record,
}

pub(crate) struct StoredObject {
    pub file: ObjectFile,
    /// The index that its first source has in this session.
    pub first_source: usize,
    /// The sources that were named when it was built.
    pub named: Vec<FileId>,
}

pub(crate) enum Dependency {
    File(FileId),
    /// A library of intrinsics has no header.
    Library {
        name: String,
        header: Option<FileId>,
    },
}

impl Dependency {
    pub fn file(&self) -> Option<FileId> {
        match *self {
            Self::File(id) => Some(id),
            Self::Library { header, .. } => header,
        }
    }
}

impl File {
    pub(crate) fn new(name: String, text: String, kind: FileKind) -> Self {
        Self {
            name,
            text: SourceText::new(text),
            library: None,
            is_secret: false,
            is_entry: false,
            kind,
            uses: Vec::new(),
        }
    }

    /// The language that it is written in, even if only an object file has it.
    pub fn language(&self) -> Option<&'static Language> {
        self.compiled_as().or_else(|| language_of(Path::new(&self.name)))
    }

    /// `None` unless it is a source that this session compiles.
    pub(crate) fn compiled_as(&self) -> Option<&'static Language> {
        match self.kind {
            FileKind::Source { language, .. } => Some(language),
            FileKind::Object(_) | FileKind::Record => None,
        }
    }

    pub(crate) fn is_in(&self, language: &Language) -> bool {
        self.compiled_as() == Some(language)
    }
}

/// Files are only ever added, so a span stays good for as long as the session does.
#[derive(Default)]
pub struct Sources {
    files: Vec<File>,
}

impl std::ops::Index<FileId> for Sources {
    type Output = File;

    fn index(&self, id: FileId) -> &File {
        &self.files[id.index()]
    }
}

impl Sources {
    pub fn iter(&self) -> impl Iterator<Item = (FileId, &File)> {
        self.files.iter().enumerate().map(|(index, file)| (FileId::new(index), file))
    }

    /// What the next file to be added will be known as.
    pub fn next_id(&self) -> FileId {
        FileId::new(self.files.len())
    }

    /// Adds text that is never compiled, for messages to point into.
    pub fn add_record(&mut self, name: String, text: String) -> FileId {
        self.add(File::new(name, text, FileKind::Record))
    }

    pub(crate) fn add(&mut self, file: File) -> FileId {
        let id = self.next_id();
        self.files.push(file);
        id
    }

    pub(crate) fn uses_mut(&mut self, id: FileId) -> &mut Vec<Dependency> {
        &mut self.files[id.index()].uses
    }

    /// The file as a front end takes it.
    pub fn source(&self, id: FileId) -> Source<'_> {
        let file = &self[id];
        let extension =
            if let FileKind::Source { extension, .. } = file.kind { extension } else { "" };
        Source {
            id,
            text: &file.text,
            extension,
            library: file.library.as_deref(),
            is_secret: file.is_secret,
            is_entry: file.is_entry,
        }
    }

    /// The roots and all that they use, each after what it uses.
    pub(crate) fn closure(&self, roots: impl IntoIterator<Item = FileId>) -> Vec<FileId> {
        let mut order = Vec::new();
        let mut seen = FxHashSet::default();
        for root in roots {
            self.visit(root, &mut order, &mut seen);
        }
        order
    }

    fn visit(&self, id: FileId, order: &mut Vec<FileId>, seen: &mut FxHashSet<FileId>) {
        if !seen.insert(id) {
            return;
        }
        for used in self[id].uses.iter().filter_map(Dependency::file) {
            deeper(|| self.visit(used, order, seen));
        }
        order.push(id);
    }

    /// The files whose definitions count as those of `id`: itself, and what it includes.
    pub(crate) fn parts_of(&self, id: FileId) -> Vec<FileId> {
        let mut parts = match &self[id].kind {
            FileKind::Source { language, .. } if language.units == Units::OnePerProgram => {
                self.closure([id])
            }
            FileKind::Object(object) => object.named.clone(),
            _ => vec![id],
        };
        parts.retain(|&part| self[part].library.is_none());
        parts
    }

    /// Object files keep this digest, so it must never change.
    pub(crate) fn fingerprint(&self, files: &[FileId]) -> Fingerprint {
        let mut digest = Sha256::new();
        for &id in files {
            let text = self[id].text.as_bytes();
            digest.update((text.len() as u64).to_le_bytes());
            digest.update(text);
        }
        digest.finalize().into()
    }

    /// As in `list.c0:12:5`.
    pub(crate) fn position(&self, span: Span) -> String {
        let file = &self[span.file];
        let Position { line, column } = file.text.position(span.start);
        format!("{}:{line}:{column}", file.name)
    }
}
