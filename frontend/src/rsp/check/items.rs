//! The rules of the signature: declarations, and the definitions outside any term.

use seam_base::Diagnostic;

use super::Checker;
use super::types::Classifier;
use crate::common::Fallible;
use crate::common::errors::{defined_twice, require_distinct};
use crate::common::terms::Term;
use crate::rsp::ast::{self, Name};
use crate::rsp::signature::{Arrow, BOOL, Node, Role, SymbolId};
use crate::rsp::tree::{Item, Named, Outermost};

const IMPORT: Role =
    Role::Definition { pure: None, uses_attributes: false, is_self_contained: false };

/// The role of a `rec` until its group has been checked.
const PENDING: Role =
    Role::Definition { pure: None, uses_attributes: false, is_self_contained: true };

impl<'a> Checker<'a, '_> {
    pub(super) fn items(&mut self, items: &[ast::Item<'a>]) -> Fallible<()> {
        require_distinct(items.iter().filter_map(|item| match *item {
            ast::Item::Export(name) | ast::Item::ExportTables(name) => Some(name),
            _ => None,
        }))?;
        for item in items {
            self.item(item)?;
        }
        Ok(())
    }

    fn item(&mut self, item: &ast::Item<'a>) -> Fallible<()> {
        self.uses_attributes = false;
        self.needs_its_file = false;
        let checked = match *item {
            ast::Item::Declaration(name, stated) => Item::Declared(self.declare(name, stated)?),
            ast::Item::Alias(name, stated) => {
                let ty = self.ty(stated)?;
                Item::Declared(self.add(name, ty, Role::Alias)?)
            }
            ast::Item::Import(name, stated) => {
                let ty = self.ty(stated)?;
                Item::Import(self.add(name, ty, IMPORT)?)
            }
            ast::Item::Export(name) => Item::Export(Named { name, id: self.symbol(name)? }),
            ast::Item::ExportTables(name) => Item::ExportTables(name),
            ast::Item::Rec(definitions) => return self.define_recursively(definitions),
            ast::Item::Let(name, value) => self.define(name, value)?,
            ast::Item::Term(term) => {
                let expr = self.term(term, None)?.expr;
                Item::Term(Outermost { expr, uses_attributes: self.uses_attributes })
            }
        };
        self.file.items.push(checked);
        Ok(())
    }

    /// A family, an attribute or a constructor, as its kind or its type decides.
    fn declare(&mut self, name: Name<'a>, stated: &ast::Type<'a>) -> Fallible<Named<'a>> {
        self.refuse_to_hide_definition(name)?;
        let ty = match self.kind_or_type(stated)? {
            Classifier::Type(ty) => ty,
            Classifier::Kind(kind) => {
                // An `export` looks this term up, even if no type has mentioned the family.
                self.make(Node::Symbol(self.next_symbol()));
                return self.add(name, kind, Role::Family(Vec::new()));
            }
        };
        if let Node::Arrow(Arrow::Attribute, ..) = self.signature.terms[ty] {
            return self.add(name, ty, Role::Attribute);
        }
        let Some(family) = self.signature.family_made_by(ty) else {
            let message = format!("a constant cannot have the type `{}`", self.show(ty));
            return Err(Diagnostic::error(stated.span, message)
                .help("a constructor has a type such as `x:a => b x`, and an attribute one with `=a>`")
                .help("to define a function, write `rec NAME :: TYPE = …`"));
        };
        self.require_open(family, name)?;
        let arity = self.signature.split(ty, Arrow::Representational).0.len() as u32;
        self.add(name, ty, Role::Constructor { arity, tag: self.next_tag() })
    }

    /// Whoever could add a constructor to another file's family could prove anything with it.
    fn require_open(&self, family: SymbolId, constructor: Name) -> Fallible<()> {
        let name = &self.signature[family].name;
        if family == BOOL {
            let message = "the built-in `bool` cannot be given a constructor";
            return Err(Diagnostic::error(constructor.span, message)
                .help("to have a `bool` of your own, declare `bool :: type;;` first"));
        }
        let is_own = self.file.symbols.get(name.as_str()).is_some_and(|own| own.id == family);
        if is_own || self.is_open_to_entry(family) {
            return Ok(());
        }
        let message =
            format!("`{name}` is another file's family, so it cannot be given a constructor");
        Err(Diagnostic::error(constructor.span, message)
            .help("a new constructor could prove what that file's own cannot")
            .help(format!("to define a value, write `let {} = …`", constructor.text)))
    }

    /// In a file, a tag is the number of names that the file has declared before. Object files
    /// have such tags in their code, so this must not change.
    fn next_tag(&self) -> u32 {
        self.tag_in_entry().unwrap_or(self.file.symbols.len() as u32)
    }

    fn define(&mut self, name: Name<'a>, value: &'a ast::Expr<'a>) -> Fallible<Item<'a>> {
        let value = self.term(value, None)?;
        // Once an impure value has a name, the name can stand for it in types.
        let itself = self.make(Node::Symbol(self.next_symbol()));
        let pure = Some(value.pure.unwrap_or(itself));
        // Data is made once. Only a function can go on to use attributes.
        let uses_attributes = self.uses_attributes && !self.signature.is_zero_order(value.ty());
        let is_self_contained = self.is_self_contained();
        let role = Role::Definition { pure, uses_attributes, is_self_contained };
        let named = self.add(name, value.ty(), role)?;
        Ok(Item::Let(named, Outermost { expr: value.expr, uses_attributes: self.uses_attributes }))
    }

    fn define_recursively(&mut self, definitions: &[ast::Definition<'a>]) -> Fallible<()> {
        // Their types cannot mention them, so all of those are checked before any name is added.
        let mut types = Vec::new();
        for definition in definitions {
            types.push(self.ty(definition.ty)?);
        }
        let mut group = Vec::new();
        for (definition, ty) in definitions.iter().zip(types) {
            group.push(self.add(definition.name, ty, PENDING)?);
        }
        for (definition, &named) in definitions.iter().zip(&group) {
            let value = self.term(definition.value, Some(self.signature[named.id].ty))?;
            self.file.items.push(Item::Rec(named, value.expr));
        }
        // They can call each other, so if one can reach an attribute, all are taken to.
        for named in group {
            *self.signature.role_mut(named.id) = Role::Definition {
                pure: None,
                uses_attributes: self.uses_attributes,
                is_self_contained: self.is_self_contained(),
            };
        }
        Ok(())
    }

    /// Said of the item in hand.
    fn is_self_contained(&self) -> bool {
        !self.uses_attributes && !self.needs_its_file
    }

    fn next_symbol(&self) -> SymbolId {
        self.recalled_symbol().unwrap_or(self.signature.next_symbol())
    }

    fn add(&mut self, name: Name<'a>, ty: Term, role: Role) -> Fallible<Named<'a>> {
        let id = self.recalled_symbol().unwrap_or_else(|| self.signature.add(name.text, ty, role));
        let named = Named { name, id };
        match self.file.symbols.insert(name.text, named) {
            Some(first) => Err(defined_twice(name, first.name.span)),
            None => Ok(named),
        }
    }
}
