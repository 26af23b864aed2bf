//! The names that a file takes from the RSP1 files that it uses.
//!
//! A linking type cannot say what a dependent type does. So a used file is checked again, into the
//! same signature, and the definitions that are needed from it are emitted again. That is right
//! only for those that give the same value wherever they run: they reach no attribute or import.

use rustc_hash::FxHashMap;
use seam_base::limits::spend;
use seam_base::{Diagnostic, deeper};

use super::Checker;
use crate::common::Fallible;
use crate::rsp::ast::Name;
use crate::rsp::identity::Identity;
use crate::rsp::parser::parse;
use crate::rsp::signature::{Role, SymbolId};
use crate::rsp::tree::{Item, Named};
use crate::unit::{Source, Unit};

seam_base::index_type!(pub(super) UsedId);

/// All that a module has needed to read, however indirectly it uses them.
#[derive(Default)]
pub(super) struct UsedFiles<'a> {
    /// Each comes after those that it has read.
    pub files: Vec<CheckedFile<'a>>,
    /// `None` while it is being checked.
    ids: FxHashMap<Identity, Option<UsedId>>,
}

pub(super) struct CheckedFile<'a> {
    pub unit: Unit<'a>,
    pub items: Vec<Item<'a>>,
    /// Those that it declares.
    pub symbols: FxHashMap<&'a str, Named<'a>>,
    /// The files that it uses directly, once it has needed a name that is not its own.
    pub uses: Option<Vec<UsedId>>,
    /// Those of them that it has taken a name from, in the order of the first such name.
    pub takes_names_from: Vec<UsedId>,
}

impl<'a> Checker<'a, '_> {
    /// What the files that this one uses have under a name.
    pub(super) fn used_symbol(&mut self, name: Name) -> Fallible<Option<SymbolId>> {
        self.read_uses()?;
        let found = self.used_declarations(name.text);
        let mut shared = found.iter().filter(|it| self.signature[it.id].is_shared());
        let Some(first) = shared.next() else {
            return found.first().map_or(Ok(None), |&it| Err(self.not_shared(name, it)));
        };
        if let Some(second) = shared.find(|it| it.id != first.id) {
            return Err(Diagnostic::error(name.span, format!("two `use`s offer `{}`", name.text))
                .also(first.name.span, "one is declared here")
                .also(second.name.span, "and the other here")
                .help("to have just one, declare it in a file that both of those use"));
        }
        let declares = |file: &UsedId| {
            self.used.files[file.index()].symbols.get(name.text).is_some_and(|it| it.id == first.id)
        };
        if let Some(file) = self.file.uses.iter().flatten().copied().find(declares)
            && !self.file.takes_names_from.contains(&file)
        {
            self.file.takes_names_from.push(file);
        }
        Ok(Some(first.id))
    }

    fn used_declarations(&self, name: &str) -> Vec<Named<'a>> {
        self.directly_used().filter_map(|file| file.symbols.get(name).copied()).collect()
    }

    pub(super) fn directly_used(&self) -> impl Iterator<Item = &CheckedFile<'a>> {
        let uses = self.file.uses.as_deref().unwrap_or_default();
        spend(uses.len());
        uses.iter().map(|id| &self.used.files[id.index()])
    }

    /// A name that only a file further away declares.
    pub(super) fn distant_declaration(&self, name: &str) -> Option<Named<'a>> {
        self.used.files.iter().find_map(|file| file.symbols.get(name).copied())
    }

    /// Explains a name that is not one of this file's attributes, if it is one of another's.
    pub(super) fn refuse_used_attribute(&mut self, name: Name) -> Fallible<()> {
        self.read_uses()?;
        let mut found = self.used_declarations(name.text).into_iter();
        match found.find(|it| matches!(self.signature[it.id].role, Role::Attribute)) {
            Some(attribute) => Err(self.not_shared(name, attribute)),
            None => Ok(()),
        }
    }

    fn not_shared(&self, name: Name, declared: Named) -> Diagnostic {
        let symbol = &self.signature[declared.id];
        let (why, help) = match symbol.role {
            Role::Attribute => ("is an attribute", "only its own file can read or write it"),
            _ if symbol.uses_attributes() => {
                ("can reach an attribute", "only other languages can supply the tables for it")
            }
            _ => (
                "depends on an import or an attribute",
                "`export` it from its file, and `import` it here",
            ),
        };
        Diagnostic::error(name.span, format!("`use` does not share `{}`, which {why}", name.text))
            .also(declared.name.span, "it is declared here")
            .help(help)
    }

    /// This waits until a name is missing, so a file that only imports pays nothing for it.
    pub(super) fn read_uses(&mut self) -> Fallible<()> {
        if self.file.uses.is_some() {
            return Ok(());
        }
        let unit = self.file.unit;
        let mut uses = Vec::new();
        for source in unit.relatives.used_by(unit.sources[0].id) {
            uses.push(deeper(|| self.read(source))?);
        }
        self.file.uses = Some(uses);
        Ok(())
    }

    /// A file is read once, so every way to it leads to the same families.
    fn read(&mut self, source: Source<'a>) -> Fallible<UsedId> {
        let user = self.file.unit;
        let identity = self.signature.identities.of(source, user.relatives);
        match self.used.ids.get(&identity) {
            Some(&Some(id)) => return Ok(id),
            Some(None) => {
                return Err(Diagnostic::error(
                    user.start(),
                    "these files use each other in a cycle",
                ));
            }
            None => self.used.ids.insert(identity, None),
        };
        let unit = Unit { sources: self.arena.alloc([source]), used: &[], ..user };
        let items = parse(source, self.arena)?;
        let mut checker = Checker::new(unit, self.arena, self.signature, self.used);
        checker.recall_used_file(identity);
        checker.items(&items)?;
        checker.keep_used_file(identity, user.start())?;
        let file = checker.file;

        let id = UsedId::next(&self.used.files);
        self.used.files.push(file);
        self.used.ids.insert(identity, Some(id));
        Ok(id)
    }
}
