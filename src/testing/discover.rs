//! Finds the tests under a path.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use seam_engine::internal::{Error, is_source, read_text};

pub struct Case {
    /// Its files, and those that it opens, are relative to this.
    pub folder: PathBuf,
    /// What would follow `seam run`.
    pub words: Vec<OsString>,
    pub spec: String,
}

impl Case {
    pub fn title(&self) -> String {
        self.words.join(" ".as_ref()).to_string_lossy().into_owned()
    }

    pub fn name(&self) -> String {
        self.folder.join(self.title()).display().to_string()
    }
}

pub fn discover(path: &Path, cases: &mut Vec<Case>) -> Result<(), Error> {
    let unreadable = |source| Error::Unreadable { path: path.into(), source };
    if !fs::metadata(path).map_err(unreadable)?.is_dir() {
        return file(path, cases);
    }
    let mut entries =
        fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>).map_err(unreadable)?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    // As in cc0's suite, a folder with a listing has no other tests of its own.
    let listing = Some(path.join("sources.test")).filter(|listing| listing.is_file());
    for entry in entries {
        let path = entry.path();
        // A link to a folder is not followed, since it may lead back here.
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            discover(&path, cases)?;
        } else if listing
            .as_ref()
            .map_or(is_source(&path) && path.is_file(), |listing| *listing == path)
        {
            file(&path, cases)?;
        }
    }
    Ok(())
}

fn file(path: &Path, cases: &mut Vec<Case>) -> Result<(), Error> {
    let text = read_text(path)?;
    let folder = path.parent().unwrap_or(path);
    let case = |spec: &str, words| Case { folder: folder.into(), words, spec: spec.into() };
    if path.extension().is_some_and(|extension| extension == "test") {
        let lines = text.lines().filter_map(|line| line.split_once('~'));
        cases.extend(lines.map(|(spec, words)| {
            case(spec, words.split_whitespace().map(OsString::from).collect())
        }));
    } else if let Some(spec) = text.lines().next().and_then(|line| line.strip_prefix("//test ")) {
        cases.push(case(spec, path.file_name().into_iter().map(OsString::from).collect()));
    }
    Ok(())
}
