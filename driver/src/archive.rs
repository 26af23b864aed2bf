//! cc0's `.o0` and `.o1` files, in which a course hands out a library without showing its source.
//! Each is a gzipped tar of one source file.

use std::io;
use std::path::Path;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use seam_base::decode;

use crate::error::Error;
use crate::file_system::read_limited;

/// The extension of a kind of archive, and that of the source in it.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    pub archive: &'static str,
    pub source: &'static str,
}

pub(crate) const KINDS: [Kind; 2] =
    [Kind { archive: "o0", source: "c0" }, Kind { archive: "o1", source: "c1" }];

/// The source in an archive. Whatever follows the compressed data, such as the newline that an
/// editor adds, is ignored.
pub(crate) fn unpack(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let damaged =
        |error: io::Error| io::Error::other(format!("it is not a C0 object file: {error}"));
    only_file(&read_limited(GzDecoder::new(bytes)).map_err(damaged)?).map_err(damaged)
}

fn only_file(tar: &[u8]) -> io::Result<Vec<u8>> {
    let mut sources = Vec::new();
    for entry in tar::Archive::new(tar).entries()? {
        let entry = entry?;
        // macOS adds a `._NAME` beside each file, for its attributes.
        let is_attributes = entry
            .path()?
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        if entry.header().entry_type().is_file() && !is_attributes {
            sources.push(read_limited(entry)?);
        }
    }
    let [source] = <[_; 1]>::try_from(sources).map_err(|all| {
        io::Error::other(format!("it should hold one source file, but holds {}", all.len()))
    })?;
    Ok(source)
}

/// A file that has just been made.
pub struct Archive {
    pub bytes: Vec<u8>,
    /// The one that its name should have.
    pub extension: &'static str,
}

/// An archive of the C0 or C1 file at `path`. `read` is called once its name is found to be right.
pub fn pack(
    path: &Path,
    read: impl FnOnce(&Path) -> Result<Vec<u8>, Error>,
) -> Result<Archive, Error> {
    let unreadable = Error::unreadable(path);
    let is_right =
        |kind: &&Kind| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind.source));
    let (Some(kind), Some(name)) = (KINDS.iter().find(is_right), path.file_name()) else {
        return Err(unreadable(io::Error::other("an object file is made from a .c0 or .c1 file")));
    };
    let source = read(path)?;
    let mut header = tar::Header::new_gnu();
    header.set_size(source.len() as u64);
    header.set_mode(0o644);
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    archive.append_data(&mut header, name, &source[..]).map_err(unreadable)?;
    let bytes = archive.into_inner().and_then(GzEncoder::finish).map_err(unreadable)?;
    Ok(Archive { bytes, extension: kind.archive })
}

/// The public part of an archive's source: from each line that says `Interface`, up to the next
/// that says `End`.
pub fn interface(archive: &[u8]) -> io::Result<String> {
    let mut text = String::new();
    let mut is_public = false;
    for line in decode(&unpack(archive)?).lines() {
        is_public = (is_public || line.contains("Interface")) && !line.contains("End");
        if is_public {
            text.extend([line, "\n"]);
        }
    }
    Ok(text)
}
