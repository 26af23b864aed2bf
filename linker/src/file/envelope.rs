//! What every version has around its body: the magic bytes, the version and the checksum.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Checked, FileError, ObjectFile, convert_v2, read_v1};

const MAGIC: [u8; 8] = *b"\x89SEAM\r\n\x1a";

pub(super) const NEWEST_VERSION: u32 = 2;

/// Hands the body to the reader for its version.
pub(super) fn open(file: &[u8]) -> Checked<ObjectFile> {
    let rest = file.strip_prefix(&MAGIC).ok_or(FileError::NotAnObject)?;
    let (version, rest) = rest.split_first_chunk().ok_or(FileError::Checksum)?;
    // The version comes before the checksum, which a later one may compute in another way.
    match u32::from_le_bytes(*version) {
        1 => Ok(read_v1::object_file(decode(file, rest)?, Vec::new())),
        2 => convert_v2::object_file(decode(file, rest)?),
        unknown => Err(FileError::Version(unknown)),
    }
}

/// Checks the checksum of `file`, and decodes its body. `rest` is all that follows its version.
fn decode<Body: DeserializeOwned>(file: &[u8], rest: &[u8]) -> Checked<Body> {
    let (body, checksum) = rest.split_last_chunk().ok_or(FileError::Checksum)?;
    let summed = &file[..file.len() - checksum.len()];
    if crc32fast::hash(summed).to_le_bytes() != *checksum {
        return Err(FileError::Checksum);
    }
    match postcard::take_from_bytes(body) {
        Ok((body, [])) => Ok(body),
        _ => Err(FileError::Malformed("its body cannot be decoded")),
    }
}

/// A whole file. `body` is the `Contents` of that version.
pub(super) fn seal(version: u32, body: &impl Serialize) -> Vec<u8> {
    let header = [&MAGIC[..], &version.to_le_bytes()].concat();
    let mut file = postcard::to_extend(body, header).expect("plain data can always be encoded");
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}
