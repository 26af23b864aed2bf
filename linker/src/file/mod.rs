//! The `.seam` file, which holds objects and everything that their indices refer to.
//!
//! Every release must read every file that an earlier one wrote. The body is the serialised form
//! of [`Contents`] and of all the types in it, so no field of those may change, and an enum may
//! only gain variants at its end, without a new version and a migration from the old one.

mod indices;
mod tables;

use seam_base::FileId;
use seam_bytecode::Layout;
use serde::{Deserialize, Serialize};
use tables::{Packer, Unpacker};

use crate::{Object, Type, Types};

const MAGIC: [u8; 8] = *b"\x89SEAM\r\n\x1a";
const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    #[error("it is not a Seam object file")]
    NotAnObject,
    #[error("it has format version {0}, and this Seam reads only up to {VERSION}")]
    Version(u32),
    #[error("it is damaged: its checksum is wrong")]
    Checksum,
    #[error("it is malformed: {0}")]
    Malformed(&'static str),
}

/// A source file, kept for messages.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceRecord {
    pub name: String,
    pub text: String,
    /// If so, the text has been blanked, and serves only to find lines and columns.
    pub is_secret: bool,
    /// Whether it was named for the build, rather than only used.
    pub is_named: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Module {
    /// A digest of its sources, by which two copies of it are known to be the same.
    pub fingerprint: [u8; 32],
    pub files: Vec<FileId>,
    pub object: Object,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Contents {
    /// The built-in libraries that it uses. Their code is not in the file.
    pub libraries: Vec<String>,
    pub sources: Vec<SourceRecord>,
    /// Each entry of these two refers only to earlier ones.
    layouts: Vec<Layout>,
    types: Vec<Type>,
    modules: Vec<Module>,
}

impl Contents {
    /// Gathers `modules`, and the parts of `types` and the sources that they mention.
    pub fn pack(
        mut modules: Vec<Module>,
        libraries: Vec<String>,
        types: &Types,
        source: impl Fn(FileId) -> SourceRecord,
    ) -> Result<Self, FileError> {
        let mut packer = Packer::new(types, &source);
        modules.iter_mut().try_for_each(|module| indices::renumber(module, &mut packer))?;
        Ok(Self { libraries, modules, ..packer.contents })
    }

    /// Its modules, in terms of `types`, and with its sources numbered from `first_file`. All
    /// their indices are checked. Their bytecode is not: that is for the verifier.
    pub fn unpack(
        mut self,
        types: &mut Types,
        first_file: usize,
    ) -> Result<Vec<Module>, FileError> {
        let mut modules = std::mem::take(&mut self.modules);
        let mut unpacker = Unpacker::new(&self, types, first_file)?;
        for module in &mut modules {
            indices::renumber(module, &mut unpacker)?;
            indices::check(&module.object)?;
        }
        modules.iter_mut().try_for_each(|module| tables::restore(&mut module.object, types))?;
        Ok(modules)
    }

    /// No fewer than the tokens that it was built from, so that linking it may take as much work.
    pub fn length(&self) -> usize {
        self.sources.iter().map(|source| source.text.len()).sum()
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, FileError> {
        let header = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        let mut bytes = postcard::to_extend(self, header)
            .map_err(|_| FileError::Malformed("it has native code"))?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FileError> {
        let rest = bytes.strip_prefix(&MAGIC).ok_or(FileError::NotAnObject)?;
        let (version, rest) = rest.split_first_chunk().ok_or(FileError::Checksum)?;
        let version = u32::from_le_bytes(*version);
        if version != VERSION {
            return Err(FileError::Version(version));
        }
        let (body, checksum) = rest.split_last_chunk().ok_or(FileError::Checksum)?;
        if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]).to_le_bytes() != *checksum {
            return Err(FileError::Checksum);
        }
        match postcard::take_from_bytes(body) {
            Ok((contents, [])) => Ok(contents),
            _ => Err(FileError::Malformed("its body cannot be decoded")),
        }
    }
}
