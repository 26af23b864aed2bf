//! Gives a linking type to all that enters or leaves a file. The code itself is untyped, and its
//! parser has resolved its names, so there is nothing else to check.

use rustc_hash::FxHashSet;
use seam_linker::{Import, Stated, TypeId, Types};

use super::ast::{self, File, Value};
use crate::common::Fallible;
use crate::common::offers::{Offer, Offers};
use crate::common::tokens::Name;
use crate::funlang::TypeScope;
use crate::unit::Unit;

pub(super) struct Module<'a> {
    /// A [`Value::Import`] is an index into this.
    pub imports: Vec<Import>,
    pub exports: Vec<Export<'a>>,
    /// A library has none.
    pub main: Option<ast::Main<'a>>,
    /// Whether another language could come to call any of its thunks. If so, they must use the
    /// heap only as their guard allows.
    pub is_guarded: bool,
}

pub(super) struct Export<'a> {
    pub name: Name<'a>,
    pub ty: TypeId,
    pub value: Value<'a>,
    /// Set at a prompt if the entry also uses the earlier definition, which this must not replace.
    pub is_redefinition: bool,
}

impl<'a> Module<'a> {
    pub fn new(file: &File<'a>, unit: &Unit) -> Self {
        // At a prompt, a thunk can wait on the stack for a later entry to pass it on.
        let is_guarded = file.main.is_none() || !file.imports.is_empty() || unit.is_entry();
        Self { imports: Vec::new(), exports: Vec::new(), main: file.main, is_guarded }
    }

    pub fn add_types(
        &mut self,
        file: &File<'a>,
        unit: &Unit<'a>,
        offers: &Offers<'a>,
        types: &mut Types,
    ) -> Fallible<()> {
        let mut scope = TypeScope::of_module(unit, file.uses.iter().copied(), types);
        for &ast::Import { name, stated } in &file.imports {
            let offered = match offers.find_unambiguous(name)? {
                Some(Offer::Export(export, library)) => Some((export, library)),
                Some(Offer::Earlier(loaded)) => Some((&loaded.export, None)),
                _ => None,
            };
            let ty = match (stated, offered) {
                (Some(stated), _) => scope.resolve(stated, types)?,
                (None, Some((export, _))) => scope.type_of(export, types),
                (None, None) => unreachable!("the parser imports only what is offered"),
            };
            self.imports.push(Import {
                name: name.text.into(),
                library: offered.and_then(|(_, library)| library).map(String::from),
                span: name.span,
                stated: Stated::Guarded(ty),
            });
        }
        let offered = file.imports.iter().filter(|import| import.stated.is_none());
        let offered: FxHashSet<_> = offered.map(|import| import.name.text).collect();
        for &ast::Export { name, ty, value } in &file.exports {
            let is_redefinition = unit.is_entry() && offered.contains(name.text);
            let ty = scope.resolve(ty, types)?;
            self.exports.push(Export { name, ty, value, is_redefinition });
        }
        Ok(())
    }
}
