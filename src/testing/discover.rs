//! Finds the tests under a path.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use seam_engine::internal::{Error, is_inside, is_source, one_line, read_text};

pub struct Case {
    /// Its files, and those that it opens, are relative to this.
    pub folder: PathBuf,
    /// What would follow `seam run`.
    pub words: Vec<OsString>,
    /// Or else why it cannot be run.
    pub spec: Result<String, String>,
}

impl Case {
    pub fn title(&self) -> String {
        self.words.join(" ".as_ref()).to_string_lossy().into_owned()
    }

    pub fn name(&self) -> String {
        one_line(&self.folder.join(self.title()).to_string_lossy()).into()
    }
}

/// Under `is_confined`, a link that leads out of its folder is not read.
pub fn discover(path: &Path, is_confined: bool, cases: &mut Vec<Case>) -> Result<(), Error> {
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
        let found = entry.path();
        // A link to a folder is not followed, since it may lead back here.
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        let is_test =
            listing.as_ref().map_or(is_source(&found) && found.is_file(), |it| *it == found);
        let problem = match is_folder || is_test {
            false => None,
            true if is_confined && !is_inside(&found, path) => Some(outside(&found)),
            true => discover(&found, is_confined, cases).err().map(|error| error.to_string()),
        };
        // One bad file must not keep the others from being tested.
        let words = vec![entry.file_name()];
        cases.extend(problem.map(|it| Case { folder: path.into(), words, spec: Err(it) }));
    }
    Ok(())
}

pub fn outside(path: &Path) -> String {
    format!("{} is outside the test's folder", path.display())
}

pub fn is_listing(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "test")
}

fn file(path: &Path, cases: &mut Vec<Case>) -> Result<(), Error> {
    let text = read_text(path)?;
    let folder = path.parent().unwrap_or(path);
    let case = |spec, words| Case { folder: folder.into(), words, spec };
    if is_listing(path) {
        let lines = text.lines().filter_map(|line| line.split_once('~'));
        cases.extend(lines.map(|(spec, words)| match shlex::split(words) {
            Some(words) => case(Ok(spec.into()), words.into_iter().map(OsString::from).collect()),
            None => case(Err("a quote is not closed".into()), vec![words.trim().into()]),
        }));
    } else if let Some(spec) = text.lines().next().and_then(|line| line.strip_prefix("//test"))
        && spec.starts_with(char::is_whitespace)
    {
        cases.push(case(
            Ok(spec.into()),
            path.file_name().into_iter().map(OsString::from).collect(),
        ));
    }
    Ok(())
}
