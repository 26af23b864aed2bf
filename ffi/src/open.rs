//! Opens a library by itself if it can be, and otherwise with what it may depend on.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::bundle::Bundle;
use crate::c0::built_ins::BuiltIn;
use crate::c0::runtime;
use crate::image::Image;
use crate::{Error, NativeLibrary};

pub struct Opened {
    pub library: NativeLibrary,
    /// Whether it needed anything in its [`Company`].
    pub(crate) calls_others: bool,
}

/// What a library may depend on, beyond what the system finds for it.
#[derive(Default)]
pub struct Company<'a> {
    /// Where the libraries that it was linked against may be.
    pub folders: &'a [PathBuf],
    /// The libraries whose functions it may call without having been linked against them.
    pub siblings: &'a [&'a Path],
    pub built_ins: &'a [BuiltIn],
}

/// Makes the functions of `c0runtime.h` available to every library that is opened from now on.
pub fn load_c0_runtime() -> Result<(), Error> {
    runtime::load().map(drop)
}

/// A `path` with no `/` in it is looked for where the system keeps libraries.
pub fn open(path: &Path, company: &Company) -> Result<Opened, Error> {
    // Once it has been loaded in a bundle, for any program, it opens by itself too.
    static BUNDLED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    let mut bundled = BUNDLED.lock().unwrap_or_else(PoisonError::into_inner);
    let alone = match NativeLibrary::open(path) {
        Ok(library) => return Ok(Opened { library, calls_others: bundled.contains(path) }),
        Err(error) if !path.is_absolute() => return Err(error),
        Err(error) => error,
    };
    match open_bundle(path, company) {
        None => Err(alone),
        Some(Err(Error::Unloadable { reason, .. })) => {
            let name = path.display().to_string();
            let reason = reason.strip_prefix(&format!("{name}: ")).unwrap_or(&reason).to_owned();
            Err(Error::Unloadable { name, reason })
        }
        Some(Err(other)) => Err(other),
        Some(Ok(_)) => {
            bundled.extend(company.siblings.iter().chain([&path]).map(PathBuf::from));
            Ok(Opened { library: NativeLibrary::open(path)?, calls_others: true })
        }
    }
}

/// `None` if the system cannot do that.
fn open_bundle(path: &Path, company: &Company) -> Option<Result<NativeLibrary, Error>> {
    let mut symbols = Vec::new();
    for function in company.built_ins {
        symbols.push((function.name(), function.address().ok()?));
    }
    // These come last, so that a library's own `print` is the one that it calls.
    let built_ins = Image::in_memory(&Bundle { symbols, ..Bundle::default() }.to_bytes()?).ok()?;
    let libraries = [&[path][..], company.siblings, &[built_ins.path()]].concat();
    let bundle = Bundle { libraries, folders: company.folders, ..Bundle::default() };
    Some(NativeLibrary::open(Image::in_memory(&bundle.to_bytes()?).ok()?.path()))
}
