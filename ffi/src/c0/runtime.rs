//! Puts the functions of `c0runtime.h` where libraries will find them, and does their work.
//!
//! They are a shared library of their own, so that they are there in any program that embeds Seam,
//! however it is linked.

use std::ffi::{CStr, c_char};
use std::sync::OnceLock;
use std::{io, ptr};

use libloading::os::unix::RTLD_GLOBAL;
use seam_bytecode::{Failure, FailureCode};
use seam_stackvm::{Held, Scope};

use super::built_ins::BuiltIn;
use crate::image::Image;
use crate::{Error, NativeLibrary};

pub(crate) const IMAGE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/c0runtime.so"));

/// Loads the runtime once, for as long as the process lasts.
pub(crate) fn load() -> Result<&'static NativeLibrary, Error> {
    static RUNTIME: OnceLock<Result<NativeLibrary, String>> = OnceLock::new();
    let runtime = RUNTIME.get_or_init(|| {
        let open = |image: Image| {
            NativeLibrary::open_with(image.path(), RTLD_GLOBAL).map_err(io::Error::other)
        };
        let opened =
            Image::in_memory(IMAGE).and_then(open).or_else(|_| open(Image::on_disk(IMAGE)?));
        opened.map_err(|error| error.to_string())
    });
    runtime.as_ref().map_err(|reason| Error::Unloadable {
        name: "the C0 runtime".into(),
        reason: reason.clone(),
    })
}

/// The call that the runtime is serving.
pub(super) struct Call<'c, 'm> {
    pub scope: &'c mut Scope<'m>,
    pub symbol: &'c str,
    pub failure: Option<Failure>,
}

impl Call<'_, '_> {
    fn allocate(&mut self, make: impl FnOnce(&mut Scope) -> Result<Held, Failure>) -> *mut u8 {
        match make(self.scope) {
            Ok(object) => self.scope.address(object),
            Err(failure) => {
                self.failure = Some(failure);
                ptr::null_mut()
            }
        }
    }
}

/// As in c0runtime.c.
#[repr(C)]
pub(super) struct Hooks {
    allocate: extern "C" fn(&mut Call, usize) -> *mut u8,
    allocate_array: extern "C" fn(&mut Call, usize, u32) -> *mut u8,
    text: unsafe extern "C" fn(&mut Call, *const u8, usize, *const u8, usize) -> *mut u8,
    may_have_tag: unsafe extern "C" fn(&mut Call, *const u8, *const c_char) -> bool,
    fail: unsafe extern "C" fn(&mut Call, u32, *const c_char),
    element_bytes: extern "C" fn(&mut Call, *const u8, usize) -> usize,
    built_in: unsafe extern "C" fn(&mut Call, &BuiltIn, *const *const u8, *mut u64) -> bool,
}

pub(super) static HOOKS: Hooks =
    Hooks { allocate, allocate_array, text, may_have_tag, fail, element_bytes, built_in };

extern "C" fn allocate(call: &mut Call, bytes: usize) -> *mut u8 {
    call.allocate(|scope| scope.allocate(bytes))
}

extern "C" fn allocate_array(call: &mut Call, element_bytes: usize, len: u32) -> *mut u8 {
    call.allocate(|scope| scope.allocate_array(element_bytes, len))
}

unsafe extern "C" fn text(
    call: &mut Call,
    a: *const u8,
    a_len: usize,
    b: *const u8,
    b_len: usize,
) -> *mut u8 {
    // SAFETY: the runtime has measured both.
    let joined =
        unsafe { [std::slice::from_raw_parts(a, a_len), std::slice::from_raw_parts(b, b_len)] }
            .concat();
    call.allocate(|scope| scope.text(&joined))
}

unsafe extern "C" fn may_have_tag(call: &mut Call, pointer: *const u8, tag: *const c_char) -> bool {
    // SAFETY: trusted: it is a C string.
    call.scope.may_have_tag(pointer, &unsafe { CStr::from_ptr(tag) }.to_string_lossy())
}

unsafe extern "C" fn fail(call: &mut Call, failure: u32, message: *const c_char) {
    use FailureCode::*;
    // SAFETY: trusted: it is a C string.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    call.failure = Some(match [Error, Assertion, Memory, Index, Arithmetic][failure as usize] {
        Error => Failure::new(Error, message),
        code => Failure::new(code, format!("{}: {message}", call.symbol)),
    });
}

extern "C" fn element_bytes(call: &mut Call, array: *const u8, stated: usize) -> usize {
    call.scope.element_bytes(array).map_or(stated, |stored| stored as usize)
}

unsafe extern "C" fn built_in(
    call: &mut Call,
    function: &BuiltIn,
    arguments: *const *const u8,
    result: *mut u64,
) -> bool {
    // SAFETY: trusted: the library has declared the function as its header does.
    match unsafe { function.call(call.scope, arguments) } {
        // SAFETY: libffi gives a word for any result.
        Ok(word) => unsafe { result.write(word) },
        Err(failure) => call.failure = Some(failure),
    }
    call.failure.is_none()
}
