//! An open shared library.
//!
//! None is ever closed. It may have started a thread, or handed out a pointer to its own code, and
//! there is no way to know.

use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};

use crate::Error;

#[derive(Debug)]
pub struct NativeLibrary {
    library: ManuallyDrop<Library>,
    path: PathBuf,
}

/// The address of a function in a library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Code(usize);

impl Code {
    pub fn address(self) -> *mut c_void {
        std::ptr::with_exposed_provenance_mut(self.0)
    }
}

impl NativeLibrary {
    /// A `path` with no `/` in it is looked for where the system keeps libraries.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        Self::open_with(path, RTLD_LOCAL | own_symbols_first())
    }

    /// Every symbol is bound at once, so that a missing one is an error now and not a crash later.
    pub(crate) fn open_with(path: &Path, visibility: i32) -> Result<Self, Error> {
        // SAFETY: trusted: this runs the library's initialisers.
        match unsafe { Library::open(Some(path), RTLD_NOW | visibility) } {
            Ok(library) => Ok(Self { library: ManuallyDrop::new(library), path: path.into() }),
            Err(error) => {
                let name = path.display().to_string();
                let reason = std::error::Error::source(&error)
                    .map_or(error.to_string(), ToString::to_string);
                let mut reason =
                    reason.strip_prefix(&format!("{name}: ")).unwrap_or(&reason).to_owned();
                if !name.contains('/') && name.ends_with(".so") {
                    reason += "\na library of the system's needs its version, as in `libm.so.6`, \
                               and one of your own needs `./` or `-L`";
                }
                Err(Error::Unloadable { name, reason })
            }
        }
    }

    pub(crate) fn name(&self) -> String {
        self.path.display().to_string()
    }

    pub(crate) fn function(&self, symbol: &str) -> Result<Code, Error> {
        // SAFETY: only its address is taken.
        let found = unsafe { self.library.get::<*mut c_void>(symbol) }.map(|it| it.into_raw());
        match found.ok().filter(|address| !address.is_null()) {
            None => Err(Error::MissingSymbol { library: self.name(), symbol: symbol.into() }),
            Some(address) if is_data(address) => {
                Err(Error::NotAFunction { library: self.name(), symbol: symbol.into() })
            }
            Some(address) => Ok(Code(address.expose_provenance())),
        }
    }
}

/// Whether the symbol at `address` is a variable or a constant.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn is_data(address: *const c_void) -> bool {
    const RTLD_DL_SYMENT: i32 = 1;
    const STT_OBJECT: u8 = 1;
    // SAFETY: all zeros is a valid `Dl_info`, and `dladdr1` takes any address. It leaves `entry`
    // null, or pointing into a table of symbols.
    unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        let mut entry: *const libc::Elf64_Sym = std::ptr::null();
        // A thread's own variable is in no library at all.
        libc::dladdr1(address, &raw mut found, (&raw mut entry).cast(), RTLD_DL_SYMENT) == 0
            || entry.as_ref().is_some_and(|entry| entry.st_info & 0xf == STT_OBJECT)
            || !is_executable(address)
    }
}

/// Assembly and linker scripts make symbols that have no type.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn is_executable(address: *const c_void) -> bool {
    unsafe extern "C" fn holds(
        object: *mut libc::dl_phdr_info,
        _: usize,
        address: *mut c_void,
    ) -> i32 {
        // SAFETY: the loader describes one of its objects, with so many segments.
        let (base, segments) = unsafe {
            let object = &*object;
            (
                object.dlpi_addr,
                std::slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()),
            )
        };
        let offset = (address.addr() as u64).wrapping_sub(base);
        let mut code =
            segments.iter().filter(|it| it.p_type == libc::PT_LOAD && it.p_flags & libc::PF_X != 0);
        code.any(|it| (it.p_vaddr..it.p_vaddr + it.p_memsz).contains(&offset)).into()
    }
    // SAFETY: `holds` only compares the address.
    unsafe { libc::dl_iterate_phdr(Some(holds), address.cast_mut()) != 0 }
}

/// Other systems do not say.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn is_data(_: *const c_void) -> bool {
    false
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
