//! Checks that what a module imports and exports can cross to other languages.

use seam_base::Diagnostic;
use seam_bytecode::LayoutId;
use seam_linker::{Effect, TypeId, Types};

use super::linking_types::Correspondence;
use super::seals::Seals;
use crate::common::Fallible;
use crate::common::offers::Offers;
use crate::common::terms::Term;
use crate::rsp::ast::Name;
use crate::rsp::signature::{Arrow, Node, Role, Signature};
use crate::rsp::tree::{
    Crossing, Export, ExportedTables, Import, Item, LinkingSignature, Module, Named, Passage,
    Sealed,
};

const NO_NEED_TO_EXPORT: &str = "between RSP1 files, `use` shares it without `export` or `import`";

/// Fills in the module's [crossings](Module::crossings). It comes after all of the items, since a
/// family can gain constructors below the place where it is exported.
pub(super) fn check_crossings(
    module: &mut Module,
    seals: Seals,
    signature: &Signature,
    types: &mut Types,
) -> Fallible<()> {
    let mut checker = CrossingChecker {
        signature,
        offers: Offers::plain(&module.unit),
        correspondence: Correspondence::new(module.unit, signature, types),
        seals,
        crossings: &mut module.crossings,
    };
    let outcome = checker.items(&module.items);
    module.forms = checker.correspondence.forms;
    module.seals = checker.seals.own;
    module.inherited_seals = checker.seals.inherited;
    outcome
}

struct CrossingChecker<'a, 'c> {
    signature: &'c Signature,
    offers: Offers<'a>,
    correspondence: Correspondence<'a, 'c>,
    seals: Seals,
    crossings: &'c mut Vec<Crossing<'a>>,
}

impl<'a> CrossingChecker<'a, '_> {
    fn items(&mut self, items: &[Item<'a>]) -> Fallible<()> {
        // The seals come first, so that a function can be exported above the types that it needs.
        for seal in self.seals.all() {
            self.correspondence.add_seal(seal);
        }
        for item in items {
            if let Item::ExportTables(name) = *item {
                self.export_tables(name)?;
            }
        }
        for item in items {
            let crossing = match *item {
                Item::Import(named) => Crossing::Import(self.import(named)?),
                Item::Export(named) => match named_type(named, self.signature)? {
                    Some(ty) => {
                        let ty = self.correspondence.linking_type(ty, named.name.span)?;
                        Crossing::Type { name: named.name, ty }
                    }
                    None => Crossing::Export(self.export(named)?),
                },
                _ => continue,
            };
            self.crossings.push(crossing);
        }
        Ok(())
    }

    fn export_tables(&mut self, name: Name<'a>) -> Fallible<()> {
        if self.seals.own.iter().any(|seal| seal.sealed == Sealed::Tables) {
            return Err(Diagnostic::error(name.span, "the attributes are exported already"));
        }
        let seal = self.seals.add(name, Sealed::Tables, self.correspondence.types);
        self.correspondence.add_seal(seal);
        let seal = seal.layout;
        let ty = self.handle_to(seal);
        self.crossings.push(Crossing::Tables(ExportedTables { name, seal, ty }));
        Ok(())
    }

    fn handle_to(&mut self, seal: LayoutId) -> TypeId {
        self.correspondence.types.handle_to(seal)
    }

    /// Each `=c>` of a definition's type is one parameter.
    fn linking_signature(&mut self, Named { name, id }: Named) -> Fallible<LinkingSignature> {
        let ty = self.signature[id].ty;
        let (params, result) = self.signature.split(ty, Arrow::Computational);
        if params.iter().chain([&result]).any(|&part| self.signature.terms.is_dependent(part)) {
            let message = format!("`{}` cannot cross: its type depends on its argument", name.text);
            return Err(Diagnostic::error(name.span, message)
                .help(format!("it is `{}`", self.signature.show(ty)))
                .help("bundle the argument with the result, or drop the proof")
                .help(NO_NEED_TO_EXPORT));
        }
        let mut linked = Vec::new();
        for param in params {
            linked.push(self.correspondence.linking_type(param, name.span)?);
        }
        let result = self.correspondence.linking_type(result, name.span)?;
        Ok(LinkingSignature { params: linked, result })
    }

    fn export(&mut self, definition: Named<'a>) -> Fallible<Export<'a>> {
        let mut linked = self.linking_signature(definition)?;
        if !self.signature[definition.id].uses_attributes() {
            return Ok(Export { definition, tables: None, linked, stored_effect: Effect::Pure });
        }
        let Some(seal) = self.correspondence.seal_of(Sealed::Tables) else {
            let name = definition.name;
            return Err(Diagnostic::error(name.span, format!("`{}` uses attributes", name.text))
                .help("its callers must supply their tables")
                .help("`export attributes tables;;` gives them `tables_new()`"));
        };
        linked.params.insert(0, self.handle_to(seal));
        Ok(Export { definition, tables: Some(seal), linked, stored_effect: Effect::Pure })
    }

    fn import(&mut self, definition: Named<'a>) -> Fallible<Import<'a>> {
        let mut linked = self.linking_signature(definition)?;
        let ty = self.signature[definition.id].ty;
        let (params, result) = self.signature.split(ty, Arrow::Computational);
        let mut passages: Vec<_> = params.into_iter().chain([result]).map(Passage::from).collect();
        // If it does not fit either, the linker says how the two types differ.
        if let Some(offered) = self.other_offer(definition.name, &linked)? {
            let mut fitted = passages.clone();
            for (passage, &ty) in
                fitted.iter_mut().zip(offered.params.iter().chain([&offered.result]))
            {
                passage.offered = Some(ty);
            }
            if self.correspondence.fit(&fitted) {
                linked = offered;
                passages = fitted;
            }
        }
        let LinkingSignature { params, result } = linked;
        let types = &mut *self.correspondence.types;
        let imported = self.offers.import(definition.name, params, Effect::Pure, result, types)?;
        Ok(Import { definition, imported, passages })
    }

    /// What `name` is offered at, if that has the parameters that are `stated`, and other types.
    fn other_offer(
        &mut self,
        name: Name,
        stated: &LinkingSignature,
    ) -> Fallible<Option<LinkingSignature>> {
        let Some(ty) = self.offers.type_of(name, self.correspondence.types)? else {
            return Ok(None);
        };
        let (params, result) = self.correspondence.types.signature(ty);
        let is_other = params.len() == stated.params.len()
            && (params != stated.params || result != stated.result);
        Ok(is_other.then_some(LinkingSignature { params, result }))
    }
}

/// The type that an `export` names. `None` for a definition.
pub(super) fn named_type(
    Named { name, id }: Named,
    signature: &Signature,
) -> Fallible<Option<Term>> {
    let refuse = |why: &str| {
        Diagnostic::error(name.span, format!("`{}` cannot be exported: {why}", name.text))
    };
    let symbol = &signature[id];
    match symbol.role {
        Role::Definition { .. } => Ok(None),
        Role::Alias if signature.is_zero_order(symbol.ty) => Ok(Some(symbol.ty)),
        Role::Alias => Err(refuse("it has an arrow in it")),
        Role::Family(_) if signature.terms[symbol.ty] == Node::Type => {
            Ok(signature.terms.find(&Node::Symbol(id)))
        }
        Role::Family(_) => Err(refuse("it takes indices")
            .help("export a name for a record of the indices and the data")
            .help(NO_NEED_TO_EXPORT)),
        _ => Err(refuse("it is neither a definition nor a type")),
    }
}
