//! Files and lines, for a debugger.

use std::path::Path;

use seam_base::{FileId, Span, one_line, printable};
use seam_bytecode::{Body, FunctionId};
use seam_frontend::Language;
use seam_stackvm::Machine;

use super::Workspace;
use crate::sources::FileKind;

impl Workspace {
    /// Counted from 1.
    pub fn line(&self, span: Span) -> u32 {
        self.session.sources[span.file].line(span.start).0 as u32
    }

    /// A debugger stops only in code that the user has the text of.
    pub fn stopping_line(&self, span: Span) -> Option<u32> {
        let file = &self.session.sources[span.file];
        (file.library.is_none() && !file.is_secret && !file.is_entry).then(|| self.line(span))
    }

    pub fn file_name(&self, file: FileId) -> String {
        one_line(&self.session.sources[file].name).into()
    }

    /// `None` past the end of the file.
    pub fn line_text(&self, file: FileId, line: u32) -> Option<String> {
        let file = &self.session.sources[file];
        let text = file.text.lines().nth(line.checked_sub(1)? as usize)?;
        Some(if file.is_secret { String::new() } else { printable(&text.replace('\t', "    ")) })
    }

    /// The file whose path ends in `name`.
    pub fn find_file(&self, name: &str) -> Option<FileId> {
        let mut files = self.session.sources.files.iter();
        files
            .position(|file| file.library.is_none() && Path::new(&file.name).ends_with(name))
            .map(FileId::new)
    }

    /// The language that a file is in, even if only an object file has it.
    pub fn language_of(&self, file: FileId) -> Option<&'static Language> {
        let file = &self.session.sources[file];
        match file.kind {
            FileKind::Source(language, _) => Some(language),
            _ => crate::load::language_of(Path::new(&file.name)),
        }
    }

    /// Every line that a debugger can stop at, function by function.
    pub fn stops(&self, machine: &Machine) -> impl Iterator<Item = (FunctionId, FileId, u32)> {
        let functions = machine.program().functions.iter().zip((0..).map(FunctionId));
        let code = functions.filter_map(|(function, id)| match &function.body {
            Body::Code(code) => Some((code, id)),
            _ => None,
        });
        code.flat_map(move |(code, id)| {
            let spans = code
                .instrs
                .iter()
                .zip(&code.spans)
                .filter_map(|(instr, span)| span.filter(|_| instr.can_pause()));
            spans.filter_map(move |span| Some((id, span.file, self.stopping_line(span)?)))
        })
    }

    pub fn has_loaded(&self, path: &Path) -> bool {
        let sources = &self.session.sources;
        let known = path.canonicalize().ok().and_then(|identity| sources.by_path.get(&identity));
        known.is_some_and(|&id| !sources.is_new(id))
    }
}
