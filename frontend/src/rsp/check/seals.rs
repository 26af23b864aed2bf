//! Which seal each abstract type has. A file that reads another takes over its seals, so that the
//! two can pass such values to each other, and other languages see one type.

use rustc_hash::FxHashSet;
use seam_base::limits::spend;
use seam_linker::Types;

use super::crossing::named_type;
use super::linking_types::is_plain;
use super::prompt::{earlier_seal, owner_suffix};
use super::used::{CheckedFile, UsedFiles};
use crate::common::Fallible;
use crate::rsp::ast::Name;
use crate::rsp::identity::Identity;
use crate::rsp::signature::Signature;
use crate::rsp::tree::{Item, Seal, Sealed};

pub(super) struct Seals {
    /// Those of the files that it has read. Two of these can be for one type.
    pub inherited: Vec<Seal>,
    pub own: Vec<Seal>,
    /// Tells one module's types from another's. Object files name their seals by this, so the way
    /// that it is made must not change.
    identity: Identity,
    owner_suffix: String,
}

impl Seals {
    /// Those for the types that `file` exports, and any that it inherits.
    pub fn of(
        file: &CheckedFile,
        used: &UsedFiles,
        signature: &Signature,
        types: &mut Types,
    ) -> Fallible<Self> {
        let mut of_used = Vec::new();
        for used in &used.files {
            let seals = Self::given(&of_used, used, signature, types)?;
            of_used.push(seals);
        }
        Self::given(&of_used, file, signature, types)
    }

    fn given(
        of_used: &[Self],
        file: &CheckedFile,
        signature: &Signature,
        types: &mut Types,
    ) -> Fallible<Self> {
        let mut inherited = Vec::new();
        let mut seen = FxHashSet::default();
        for used in file.uses.iter().flatten() {
            inherited.extend(of_used[used.index()].all().filter(|seal| seen.insert(seal.layout)));
        }
        // The same text would describe other values, if it took its names from other files.
        let mut identity = Identity::of_text(file.unit.sources[0].text);
        for used in &file.takes_names_from {
            identity = identity.with(of_used[used.index()].identity);
        }
        let owner_suffix = owner_suffix(&file.unit);
        let mut seals = Self { inherited, own: Vec::new(), identity, owner_suffix };

        // A type that is exported under two names has the seal of the first.
        let mut sealed: FxHashSet<_> = seals.all().map(|seal| seal.sealed).collect();
        for item in &file.items {
            if let Item::Export(named) = *item
                && let Some(ty) = named_type(named, signature)?
                && !is_plain(ty, signature)
                && earlier_seal(&file.unit, Sealed::Type(ty)).is_none()
                && sealed.insert(Sealed::Type(ty))
            {
                seals.add(named.name, Sealed::Type(ty), types);
            }
        }
        Ok(seals)
    }

    pub fn all(&self) -> impl Iterator<Item = Seal> {
        spend(self.inherited.len() + self.own.len());
        self.inherited.iter().chain(&self.own).copied()
    }

    pub fn add(&mut self, name: Name, sealed: Sealed, types: &mut Types) -> Seal {
        let owner = self.identity.to_hex() + &self.owner_suffix;
        let seal = Seal { sealed, layout: types.seal(&owner, name.text), span: name.span };
        self.own.push(seal);
        seal
    }
}
