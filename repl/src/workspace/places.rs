//! Files and lines, for a debugger.

use std::path::Path;

use seam_base::{FileId, Span, one_line, printable};
use seam_bytecode::{Body, FunctionId};
use seam_driver::Sources;
use seam_frontend::Language;
use seam_stackvm::Machine;

#[derive(Clone, Copy)]
pub struct Places<'w>(pub(super) &'w Sources);

/// Somewhere that a debugger can stop.
#[derive(Clone, Copy)]
pub struct StoppingPlace {
    pub function: FunctionId,
    pub file: FileId,
    pub line: u32,
}

impl Places<'_> {
    /// Counted from 1.
    pub fn line(self, span: Span) -> u32 {
        self.0[span.file].text.line(span.start) as u32
    }

    /// A debugger stops only in code that the user has the text of.
    pub fn stopping_line(self, span: Span) -> Option<u32> {
        let file = &self.0[span.file];
        (file.library.is_none() && !file.is_secret && !file.is_entry).then(|| self.line(span))
    }

    pub fn file_name(self, file: FileId) -> String {
        one_line(&self.0[file].name).into()
    }

    /// `None` past the end of the file.
    pub fn line_text(self, file: FileId, line: u32) -> Option<String> {
        let file = &self.0[file];
        let text = file.text.lines().nth(line.checked_sub(1)? as usize)?;
        Some(if file.is_secret { String::new() } else { printable(&text.replace('\t', "    ")) })
    }

    /// The file whose path ends in `name`.
    pub fn find_file(self, name: &str) -> Option<FileId> {
        let mut own = self.0.iter().filter(|(_, file)| file.library.is_none());
        own.find(|(_, file)| Path::new(&file.name).ends_with(name)).map(|(id, _)| id)
    }

    pub fn language_of(self, file: FileId) -> Option<&'static Language> {
        self.0[file].language()
    }

    /// Function by function. A line can be there several times.
    pub fn stopping_places(self, machine: &Machine) -> Vec<StoppingPlace> {
        let mut places = Vec::new();
        for (function, id) in machine.program().functions.iter().zip((0..).map(FunctionId)) {
            let Body::Code(code) = &function.body else { continue };
            for (instr, &span) in code.instrs.iter().zip(&code.spans) {
                if instr.can_pause()
                    && let Some(span) = span
                    && let Some(line) = self.stopping_line(span)
                {
                    places.push(StoppingPlace { function: id, file: span.file, line });
                }
            }
        }
        places
    }
}
