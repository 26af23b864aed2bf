//! What makes two files the same, wherever they are and however they arrive.

use rustc_hash::FxHashMap;
use seam_base::limits::spend;
use seam_base::{FileId, deeper};
use sha2::{Digest, Sha256};

use crate::unit::{Relatives, Source};

/// A digest of source text.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Identity([u8; 32]);

impl Identity {
    pub fn of_text(text: &str) -> Self {
        spend(text.len() / 64);
        Self(Sha256::digest(text).into())
    }

    /// That of this text, when it depends on another.
    pub fn with(self, other: Self) -> Self {
        Self(Sha256::new_with_prefix(self.0).chain_update(other.0).finalize().into())
    }

    pub fn to_hex(self) -> String {
        self.0.iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

#[derive(Default)]
pub(super) struct Identities(FxHashMap<FileId, Identity>);

impl Identities {
    /// Covers the file and all the RSP1 that it uses, since its meaning can depend on any of that.
    pub fn of(&mut self, source: Source, relatives: &dyn Relatives) -> Identity {
        if let Some(&known) = self.0.get(&source.id) {
            return known;
        }
        // The sources in a damaged object file could use each other in a cycle.
        self.0.insert(source.id, Identity::default());
        let mut identity = Identity::of_text(source.text);
        for used in relatives.used_by(source.id) {
            identity = identity.with(deeper(|| self.of(used, relatives)));
        }
        self.0.insert(source.id, identity);
        identity
    }
}
