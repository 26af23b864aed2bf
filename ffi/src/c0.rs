//! Libraries written for C0. They hold values as C0 does, so nothing is converted.

use std::ffi::{CStr, c_char, c_void};
use std::path::Path;
use std::ptr;
use std::rc::Rc;

use libffi::middle::{Cif, Type};
use seam_bytecode::{Failure, FailureCode, FunctionLayout, Kind, Layout, LayoutId, Layouts};
use seam_linker::Effect;
use seam_stackvm::{Foreign, Held, Scope};

use crate::library::is_in_libc;
use crate::{Error, NativeLibrary, flush_c_output, runtime};

/// Opens a library that may call the C0 runtime.
pub fn open(path: &Path) -> Result<Rc<NativeLibrary>, Error> {
    runtime::load()?;
    NativeLibrary::open(path)
}

pub fn function(
    library: &Rc<NativeLibrary>,
    symbol: &str,
    prototype: &FunctionLayout,
    effect: Effect,
    layouts: &Layouts,
) -> Result<Rc<dyn Foreign>, Error> {
    let c_type = |&layout: &LayoutId| match layouts.target(layout).map(|target| &layouts[target]) {
        Some(Layout::Function(_)) => Err(Error::CannotCross("a function pointer")),
        _ => Ok(match layout {
            LayoutId::VOID => Type::void(),
            LayoutId::BOOL | LayoutId::CHAR => Type::u8(),
            LayoutId::INT => Type::i32(),
            _ => Type::pointer(),
        }),
    };
    let params = prototype.params.iter().map(c_type).collect::<Result<Vec<_>, _>>()?;
    let protect = runtime::load()?.symbol("seam_protect")?;
    // A lookup also searches what the library links to, where a misspelt name may mean anything.
    let address = library.symbol(symbol)?;
    if is_in_libc(address) && !library.name().contains("libc.so") {
        return Err(Error::MissingSymbol { library: library.name().into(), symbol: symbol.into() });
    }
    Ok(Rc::new(Function {
        interface: Cif::new(params, c_type(&prototype.result)?),
        address,
        keeps: effect != Effect::Pure || may_hide_pointers(prototype.result, layouts),
        // SAFETY: that is the type that c0runtime.c gives it.
        protect: unsafe { std::mem::transmute::<*mut c_void, Protect>(protect) },
        result_kind: layouts.kind(prototype.result),
        prototype: prototype.clone(),
        effect,
        symbol: symbol.to_owned(),
        _library: Rc::clone(library),
    }))
}

/// A pointer may lead into the middle of an object, or to memory whose layout only C knows.
fn may_hide_pointers(mut layout: LayoutId, layouts: &Layouts) -> bool {
    while let Layout::Array(element) = layouts[layout] {
        layout = element;
    }
    !is_word(layout) && layout != LayoutId::TEXT
}

type Protect = unsafe extern "C" fn(
    hooks: &Hooks,
    call: *mut Call,
    call_with: *const c_void,
    interface: *mut libffi::low::ffi_cif,
    function: *mut c_void,
    result: *mut u64,
    arguments: *mut *mut c_void,
);

struct Function {
    interface: Cif,
    address: *mut c_void,
    protect: Protect,
    prototype: FunctionLayout,
    result_kind: Kind,
    /// Whether what it is given and allocates is never collected.
    keeps: bool,
    effect: Effect,
    symbol: String,
    _library: Rc<NativeLibrary>,
}

fn is_word(layout: LayoutId) -> bool {
    matches!(layout, LayoutId::VOID | LayoutId::BOOL | LayoutId::CHAR | LayoutId::INT)
}

/// Most calls have few enough arguments to keep them on the stack.
#[inline(always)]
pub(crate) fn with_buffer<T: Copy, R>(len: usize, blank: T, work: impl FnOnce(&mut [T]) -> R) -> R {
    const FEW: usize = 4;
    let (mut few, mut many);
    work(if len <= FEW {
        few = [blank; FEW];
        &mut few[..len]
    } else {
        many = vec![blank; len];
        &mut many
    })
}

/// Calls `call` with a pointer to each word, as libffi takes arguments. A narrow argument is the
/// start of its word.
pub(crate) fn with_pointers<R>(words: &mut [u64], call: impl FnOnce(*mut *mut c_void) -> R) -> R {
    const { assert!(cfg!(target_endian = "little")) };
    with_buffer(words.len(), ptr::null_mut(), |pointers| {
        pointers
            .iter_mut()
            .zip(words)
            .for_each(|(pointer, word)| *pointer = ptr::from_mut(word).cast());
        call(pointers.as_mut_ptr())
    })
}

impl Foreign for Function {
    fn shares_memory(&self) -> bool {
        let mut layouts = self.prototype.params.iter().chain([&self.prototype.result]);
        layouts.any(|&layout| !is_word(layout) && layout != LayoutId::TEXT)
    }

    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let keeps = self.keeps;
        if keeps {
            scope.keep_all();
        }
        let result = with_buffer(self.prototype.params.len(), 0, |words| self.invoke(scope, words));
        if self.effect == Effect::Io {
            flush_c_output();
        }
        let result = result.and_then(|bits| self.receive(scope, bits));
        match result {
            _ if keeps => scope.keep_all(),
            Ok(result) if !is_word(self.prototype.result) => {
                scope.classify(result, self.result_kind)
            }
            _ => {}
        }
        result
    }
}

impl Function {
    fn invoke(&self, scope: &mut Scope, words: &mut [u64]) -> Result<u64, Failure> {
        for (index, (word, &layout)) in words.iter_mut().zip(&self.prototype.params).enumerate() {
            let argument = scope.argument(index);
            *word = match layout {
                _ if is_word(layout) => scope.as_int(argument)? as u64,
                LayoutId::TEXT => scope.as_text(argument)?.as_ptr().expose_provenance() as u64,
                _ => scope.address(argument).expose_provenance() as u64,
            };
        }
        let (mut call, mut result) = (Call { scope, symbol: &self.symbol, failure: None }, 0);
        let (interface, call_with) =
            (self.interface.as_raw_ptr(), libffi::raw::ffi_call as *const c_void);
        // SAFETY: trusted: the header's prototype is the function's. Between the runtime's
        // `setjmp` and a `longjmp` there are only frames of C.
        with_pointers(words, |arguments| unsafe {
            (self.protect)(
                &HOOKS,
                &raw mut call,
                call_with,
                interface,
                self.address,
                &raw mut result,
                arguments,
            );
        });
        call.failure.map_or(Ok(result), Err)
    }

    fn receive(&self, scope: &mut Scope, bits: u64) -> Result<Held, Failure> {
        let address = ptr::with_exposed_provenance_mut::<u8>(bits as usize);
        match self.prototype.result {
            LayoutId::VOID => scope.int(0),
            LayoutId::BOOL => scope.int(bits as u8 != 0),
            LayoutId::CHAR => scope.int(bits as u8),
            LayoutId::INT => scope.int(bits as i32),
            // SAFETY: trusted: it is a C string. If it is in the heap, the scope or an earlier call
            // keeps it alive.
            LayoutId::TEXT => unsafe { scope.adopt_text(address) },
            // SAFETY: trusted, and a function with this result shares memory.
            _ => Ok(unsafe { scope.adopt(address) }),
        }
    }
}

/// The call that the runtime is serving.
struct Call<'c, 'm> {
    scope: &'c mut Scope<'m>,
    symbol: &'c str,
    failure: Option<Failure>,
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
struct Hooks {
    allocate: extern "C" fn(&mut Call, usize) -> *mut u8,
    allocate_array: extern "C" fn(&mut Call, usize, u32) -> *mut u8,
    text: unsafe extern "C" fn(&mut Call, *const u8, usize, *const u8, usize) -> *mut u8,
    may_have_tag: unsafe extern "C" fn(&mut Call, *const u8, *const c_char) -> bool,
    fail: unsafe extern "C" fn(&mut Call, u32, *const c_char),
}

static HOOKS: Hooks = Hooks { allocate, allocate_array, text, may_have_tag, fail };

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
