//! A program as StackLang text, and its reductions one at a time.

use std::ops::ControlFlow;

use seam_base::limits::bounded;
use seam_base::{Diagnostic, FileId};
use seam_bytecode::{Failure, TraceEntry};
use seam_frontend::{Ending, FUNLANG, STACKLANG, SmallStep};
use seam_linker::{Definition, Linked};
use seam_stdlib::Host;

use crate::internal::{Error, Program, Session};
use crate::sources::{File, FileKind};

impl Session {
    /// The program as StackLang text. It must be all FunLang, or else StackLang already.
    pub fn stacklang(&mut self) -> Result<String, Error> {
        bounded(|| self.as_stacklang()).map(|id| self.sources[id].text.clone())
    }

    /// Prints each configuration of the small-step machine, and then the final stack.
    pub fn step(&mut self, host: &mut Host) -> Result<(), Error> {
        let mut written = Ok(());
        let mut arrow = " ";
        let ending = self.reduce(&mut |machine| {
            written = host
                .write(format!("{} {machine}\n", std::mem::replace(&mut arrow, "→")).as_bytes());
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        written?;
        let outcome = match ending {
            Ending::Finished(stack) => host.write(format!("{stack}\n").as_bytes()),
            Ending::Failed(code, span) => {
                host.write(format!("→ Fail {code}\n").as_bytes())?;
                let backtrace =
                    vec![TraceEntry::Frame { function: "<program>".into(), span, count: 1 }];
                Err(Failure { backtrace, ..Failure::new(code, "the last step fails") })
            }
            Ending::Stopped => Ok(()),
        };
        Ok(host.flush().and(outcome)?)
    }

    pub(crate) fn reduce(
        &mut self,
        observe: &mut dyn FnMut(&SmallStep) -> ControlFlow<()>,
    ) -> Result<Ending, Error> {
        let id = bounded(|| self.as_stacklang())?;
        Ok(seam_frontend::small_step(self.sources.source(id), observe)?)
    }

    fn as_stacklang(&mut self) -> Result<FileId, Error> {
        let compiled = self.compile()?;
        if let [only] = self.sources.finished[..]
            && self.sources[only].is_in(STACKLANG)
        {
            return Ok(only);
        }
        if let Some(other) = self
            .sources
            .finished
            .iter()
            .rev()
            .map(|&id| &self.sources[id])
            .find(|it| !it.is_in(FUNLANG))
        {
            let error = Diagnostic::unplaced(format!(
                "only FunLang translates to StackLang, and this program has {} in it",
                other.name
            ));
            return Err(error.help("only `seam run` can run this program").into());
        }

        let mut definitions = compiled.units.iter().flat_map(|unit| &unit.object.definitions);
        if let Some(Definition::Native(import)) =
            definitions.find(|it| matches!(it, Definition::Native(_)))
        {
            let error = Diagnostic::error(import.span, "StackLang cannot call native code");
            return Err(error.help("only `seam run` can run this program").into());
        }

        let objects = self.objects(compiled.clone())?;
        let entry = objects.iter().position(|object| object.entry.is_some()).unwrap_or_default();
        let program = Program(
            seam_linker::link(objects, false, seam_stdlib::libraries(), &mut self.types)
                .map_err(Error::Rejected)?,
            Vec::new(),
        );
        program.require_entry()?;
        let Linked { initialisation, .. } = program.0;

        let modules = &self.sources.finished;
        let used: Vec<_> = modules.iter().map(|&id| compiled.used_by(id, self)).collect();
        let inputs: Vec<_> =
            modules.iter().map(|&id| [self.sources.source(id)]).zip(used).collect();
        let units: Vec<_> = inputs
            .iter()
            .map(|(source, used)| compiled.unit(source, used, self.options, &self.earlier))
            .collect();
        let text = seam_frontend::translate(&units, entry, &initialisation, &mut self.types)
            .map_err(Error::Rejected)?;

        let name = format!("<{} as StackLang>", self.sources[modules[entry]].name);
        self.sources.files.push(File::new(name, text, FileKind::Record));
        Ok(FileId::new(self.sources.files.len() - 1))
    }
}
