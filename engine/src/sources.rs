//! The files of a program, and which uses which.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::{FileId, Span, deeper};
use seam_frontend::{Language, Source};

use crate::libraries::Library;
use crate::native::NativeCode;
use crate::objects::ObjectFile;
use crate::storage::Storage;

pub(crate) struct File {
    /// As the user would write it.
    pub name: String,
    pub text: String,
    pub kind: FileKind,
    pub library: Option<String>,
    pub is_secret: bool,
    /// Whether it was typed at a prompt.
    pub is_entry: bool,
    /// One for each `use` in it.
    pub uses: Vec<Dependency>,
    /// Where each line but the first starts.
    pub line_starts: OnceCell<Vec<u32>>,
}

pub(crate) enum FileKind {
    /// With its extension.
    Source(&'static Language, &'static str),
    Object(ObjectFile),
    /// Text that messages can point into, and that is not compiled.
    Record,
}

impl File {
    pub fn new(name: String, text: String, kind: FileKind) -> Self {
        Self {
            name,
            text,
            kind,
            library: None,
            is_secret: false,
            is_entry: false,
            uses: Vec::new(),
            line_starts: OnceCell::new(),
        }
    }

    /// The line of a byte, counted from 1, and where that line starts.
    pub fn line(&self, at: u32) -> (usize, usize) {
        let breaks = || self.text.match_indices('\n').map(|(at, _)| at as u32 + 1).collect();
        let starts = self.line_starts.get_or_init(breaks);
        let before = &starts[..starts.partition_point(|&start| start <= at)];
        (before.len() + 1, before.last().map_or(0, |&start| start as usize))
    }

    /// Columns count characters, from 1.
    pub fn line_and_column(&self, at: u32) -> (usize, usize) {
        let (line, start) = self.line(at);
        (line, self.text.get(start..at as usize).map_or(0, |text| text.chars().count()) + 1)
    }

    pub fn is_in(&self, language: &Language) -> bool {
        matches!(self.kind, FileKind::Source(own, _) if own.name == language.name)
    }
}

pub(crate) enum Dependency {
    File(FileId),
    /// With its header, if it has one.
    Library(String, Option<FileId>),
}

impl Dependency {
    pub fn file(&self) -> Option<FileId> {
        match *self {
            Self::File(id) => Some(id),
            Self::Library(_, header) => header,
        }
    }
}

#[derive(Default)]
pub(crate) struct Sources {
    pub files: Vec<File>,
    pub storage: Storage,
    /// Where libraries that are not built in are looked for.
    pub library_path: Vec<PathBuf>,
    /// The extension that a named file counts as having, if Seam does not know its own.
    pub assumed_extension: Option<&'static str>,
    /// The files that the user named, and the libraries.
    pub named: Vec<FileId>,
    pub named_libraries: Vec<FileId>,
    /// Every file, after all that it uses.
    pub finished: Vec<FileId>,
    /// How many files a prompt has loaded. They are not in `finished`, or compiled again.
    pub loaded: usize,
    pub by_path: FxHashMap<PathBuf, FileId>,
    /// Those in use that have a header.
    pub libraries: BTreeMap<String, Library>,
    pub native: NativeCode,
    /// If files are forbidden: the only folders that a `use` can reach.
    pub confinement: Option<Vec<PathBuf>>,
    /// The files that are being loaded, each with the `use` in it that is under way.
    pub loading: Vec<(FileId, Span)>,
}

impl std::ops::Index<FileId> for Sources {
    type Output = File;

    fn index(&self, id: FileId) -> &File {
        &self.files[id.index()]
    }
}

impl Sources {
    pub fn is_new(&self, id: FileId) -> bool {
        id.index() >= self.loaded
    }

    /// Makes the files and libraries from the index `first` on be read again when next asked for.
    pub fn forget_from(&mut self, first: usize) {
        self.by_path.retain(|_, id| id.index() < first);
        self.libraries.retain(|_, library| library.files[0].index() < first);
        self.named_libraries.retain(|id| id.index() < first);
    }

    pub fn source(&self, id: FileId) -> Source<'_> {
        let File { text, kind, library, is_secret, is_entry, .. } = &self[id];
        let extension = if let FileKind::Source(_, extension) = kind { extension } else { "" };
        Source {
            id,
            text,
            extension,
            library: library.as_deref(),
            is_secret: *is_secret,
            is_entry: *is_entry,
        }
    }

    /// The roots and all that they use, each after what it uses.
    pub fn closure(&self, roots: impl IntoIterator<Item = FileId>) -> Vec<FileId> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        roots.into_iter().for_each(|root| self.visit(root, &mut order, &mut seen));
        order
    }

    fn visit(&self, id: FileId, order: &mut Vec<FileId>, seen: &mut FxHashSet<FileId>) {
        if seen.insert(id) {
            let used = self[id].uses.iter().filter_map(|dependency| dependency.file());
            used.for_each(|used| deeper(|| self.visit(used, order, seen)));
            order.push(id);
        }
    }

    /// The files whose definitions count as those of `id`: itself, and what it includes.
    pub fn parts_of(&self, id: FileId) -> Vec<FileId> {
        let mut parts = match &self[id].kind {
            FileKind::Source(language, _) if language.is_one_unit => self.closure([id]),
            FileKind::Object(object) => object.named.clone(),
            _ => vec![id],
        };
        parts.retain(|&part| self[part].library.is_none());
        parts
    }

    /// The files that are compiled one by one, each after those that it uses.
    pub fn modules(&self) -> Vec<(FileId, &'static Language)> {
        let module = |&id: &FileId| match self[id].kind {
            FileKind::Source(language, _) if !language.is_one_unit => Some((id, language)),
            _ => None,
        };
        self.finished.iter().filter_map(module).collect()
    }

    /// As in `list.c0:12:5`.
    pub fn position(&self, span: Span) -> String {
        let (name, (line, column)) =
            (&self[span.file].name, self[span.file].line_and_column(span.start));
        format!("{name}:{line}:{column}")
    }
}
