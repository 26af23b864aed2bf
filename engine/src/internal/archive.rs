//! cc0's `.o0` and `.o1` files, in which a course hands out a library without showing its source.
//! Each is a gzipped tar of one source file.

use std::io;
use std::path::Path;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use seam_base::decode;

use crate::internal::Error;
use crate::storage::{read_file, read_limited};

/// The extension of each kind of archive, and that of the source in it.
pub(crate) const EXTENSIONS: [(&str, &str); 2] = [("o0", "c0"), ("o1", "c1")];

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

/// An archive of the C0 or C1 file at `path`, and the extension that it should have.
pub fn pack(path: &Path) -> Result<(Vec<u8>, &'static str), Error> {
    let unreadable = |source| Error::Unreadable { path: path.into(), source };
    let kind = EXTENSIONS
        .iter()
        .find(|kind| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind.1)));
    let (Some(&(extension, _)), Some(name)) = (kind, path.file_name()) else {
        return Err(unreadable(io::Error::other("an object file is made from a .c0 or .c1 file")));
    };
    let source = read_file(path).map_err(unreadable)?;
    let mut header = tar::Header::new_gnu();
    header.set_size(source.len() as u64);
    header.set_mode(0o644);
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    let packed = archive
        .append_data(&mut header, name, &source[..])
        .and_then(|()| archive.into_inner()?.finish());
    Ok((packed.map_err(unreadable)?, extension))
}

/// The public part of an archive's source: from each line that says `Interface`, up to the next
/// that says `End`.
pub fn interface(path: &Path) -> Result<String, Error> {
    let source = read_file(path).and_then(|bytes| unpack(&bytes));
    let source = decode(&source.map_err(|source| Error::Unreadable { path: path.into(), source })?);
    let mut is_public = false;
    let shown = source.lines().filter(|line| {
        is_public = (is_public || line.contains("Interface")) && !line.contains("End");
        is_public
    });
    Ok(shown.flat_map(|line| [line, "\n"]).collect())
}
