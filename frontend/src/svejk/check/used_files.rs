//! Reads what other Švejk files declare, since a linking type has only the shape of a struct.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, FileId, deeper};

use super::declarations::{built_in, declare, others_mentioned};
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::svejk::ast::{self, Name};
use crate::svejk::parser::parse;
use crate::svejk::types::{Base, StructId, Structs, Ty};
use crate::unit::{Relatives, Source};

/// A file is read only once something needs it.
pub(super) struct UsedFiles<'a> {
    relatives: &'a dyn Relatives,
    by_file: FxHashMap<FileId, Rc<Exports>>,
}

/// What a file gives to one that uses it.
#[derive(Default)]
pub(super) struct Exports {
    /// Those that it exports, and all that its exports mention.
    pub structs: FxHashMap<String, StructId>,
    pub functions: FxHashMap<String, FunctionType>,
}

pub(super) struct FunctionType {
    pub params: Vec<Ty>,
    pub result: Ty,
}

impl FunctionType {
    fn mentioned_structs(&self) -> impl Iterator<Item = StructId> {
        self.params.iter().chain([&self.result]).filter_map(|ty| ty.innermost_struct())
    }
}

impl<'a> UsedFiles<'a> {
    pub fn new(relatives: &'a dyn Relatives) -> Self {
        Self { relatives, by_file: FxHashMap::default() }
    }

    /// Those of each Švejk file that `user` uses, in order.
    pub fn used_by(&mut self, user: FileId, structs: &mut Structs) -> Vec<Rc<Exports>> {
        let used = self.relatives.used_by(user);
        spend(used.len());
        used.into_iter().map(|source| self.exports_of(source, structs)).collect()
    }

    /// `None` unless `other` is a Švejk file, as `user` is.
    pub fn relative_of(
        &mut self,
        user: FileId,
        other: FileId,
        structs: &mut Structs,
    ) -> Option<Rc<Exports>> {
        let source = self.relatives.relative_of(user, other).filter(|it| !it.is_entry)?;
        Some(self.exports_of(source, structs))
    }

    fn exports_of(&mut self, source: Source, structs: &mut Structs) -> Rc<Exports> {
        if let Some(known) = self.by_file.get(&source.id) {
            return Rc::clone(known);
        }
        // The file has compiled already, but a damaged object can hold any text, even one that
        // uses itself. Such a file gives nothing, and its functions keep their linking types.
        self.by_file.insert(source.id, Rc::default());
        let exports = Rc::new(deeper(|| self.read(source, structs)).unwrap_or_default());
        self.by_file.insert(source.id, Rc::clone(&exports));
        exports
    }

    fn read(&mut self, source: Source, structs: &mut Structs) -> Fallible<Exports> {
        let arena = Arena::new();
        let program = parse(source, &arena)?;
        let mut others = Vec::new();
        for name in others_mentioned(&program.structs) {
            others.push(self.first_named(source.id, name, structs)?);
        }
        let own = declare(source, &program.structs, &others, structs)?;

        let mut named = own.clone();
        let mut functions = FxHashMap::default();
        for function in program.functions.iter().filter(|it| it.is_exported) {
            let mut types = Vec::new();
            for written in function.params.iter().map(|it| it.ty).chain(function.result) {
                let ast::Type { name, depth } = written;
                if built_in(name.text).is_none() && !named.contains_key(name.text) {
                    named.insert(name.text, self.first_named(source.id, name, structs)?);
                }
                let base = built_in(name.text).unwrap_or_else(|| Base::Struct(named[name.text]));
                types.push(Ty { base, depth });
            }
            let result = types.pop().unwrap_or(Ty::VOID);
            functions.insert(function.name.text.into(), FunctionType { params: types, result });
        }

        let exported = program.structs.iter().filter(|it| it.is_exported);
        let roots = exported
            .map(|it| own[it.name.text])
            .chain(functions.values().flat_map(FunctionType::mentioned_structs));
        let mut visible = FxHashMap::default();
        for id in reachable(roots.collect(), structs) {
            // Of two with one name, the file gives the one that the name means in it.
            let name = &structs[id].name;
            if !visible.contains_key(name) || named.get(name.as_str()) == Some(&id) {
                visible.insert(name.clone(), id);
            }
        }
        Ok(Exports { structs: visible, functions })
    }

    /// There is no choice to make, or `user` would not have compiled.
    fn first_named(
        &mut self,
        user: FileId,
        name: Name,
        structs: &mut Structs,
    ) -> Fallible<StructId> {
        let used = self.used_by(user, structs);
        let found = used.iter().find_map(|exports| exports.structs.get(name.text).copied());
        found.ok_or_else(|| no_struct(name))
    }
}

pub(super) fn no_struct(name: Name) -> Diagnostic {
    Diagnostic::error(name.span, format!("there is no struct `{}`", name.text))
}

/// The structs in `pending`, and all that they mention.
fn reachable(mut pending: Vec<StructId>, structs: &Structs) -> Vec<StructId> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            let attributes = &structs[id].attributes;
            spend(attributes.len());
            pending.extend(attributes.iter().filter_map(|it| it.ty.innermost_struct()));
            found.push(id);
        }
    }
    found
}
