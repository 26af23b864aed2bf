//! An open shared library. Whatever needs its code holds an `Rc` of it.

use std::ffi::c_void;
use std::path::Path;
use std::rc::Rc;

use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};

use crate::Error;

#[derive(Debug)]
pub struct NativeLibrary {
    library: Library,
    name: String,
}

impl NativeLibrary {
    /// A `path` with no `/` in it is looked for where the system keeps libraries.
    pub fn open(path: &Path) -> Result<Rc<Self>, Error> {
        Self::open_with(path, RTLD_LOCAL | own_symbols_first()).map(Rc::new)
    }

    /// Every symbol is bound at once, so that a missing one is an error now and not a crash later.
    pub(crate) fn open_with(path: &Path, visibility: i32) -> Result<Self, Error> {
        let name = path.display().to_string();
        // SAFETY: trusted: this runs the library's initialisers.
        match unsafe { Library::open(Some(path), RTLD_NOW | visibility) } {
            Ok(library) => Ok(Self { library, name }),
            Err(error) => {
                let reason = std::error::Error::source(&error)
                    .map_or(error.to_string(), ToString::to_string);
                let reason =
                    reason.strip_prefix(&format!("{name}: ")).unwrap_or(&reason).to_owned();
                Err(Error::Unloadable { name, reason })
            }
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn symbol(&self, symbol: &str) -> Result<*mut c_void, Error> {
        // SAFETY: only its address is taken.
        let found =
            unsafe { self.library.get::<*mut c_void>(symbol) }.map(|found| found.into_raw());
        let missing =
            || Error::MissingSymbol { library: self.name.clone(), symbol: symbol.to_owned() };
        found.ok().filter(|address| !address.is_null()).ok_or_else(missing)
    }
}

/// Whether `address` is in the C library.
pub(crate) fn is_in_libc(address: *const c_void) -> bool {
    let object_of = |address| {
        // SAFETY: all zeros is a valid `Dl_info`, and `dladdr` takes any address.
        unsafe {
            let mut found: libc::Dl_info = std::mem::zeroed();
            libc::dladdr(address, &raw mut found);
            found.dli_fbase
        }
    };
    object_of(address) == object_of(libc::getpid as *const c_void)
}

/// Without this, a library that calls its own `step` or `rand` would get libc's. It would also get
/// libc's `free`, so it is left out in a process that has another allocator.
fn own_symbols_first() -> i32 {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if is_in_libc(libc::malloc as *const c_void) {
        return libc::RTLD_DEEPBIND;
    }
    0
}
