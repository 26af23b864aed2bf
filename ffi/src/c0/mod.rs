//! Libraries written for C0. They hold values as C0 does, so nothing is converted.

pub(crate) mod built_ins;
pub(crate) mod runtime;

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;

use libffi::middle::{Cif, Type};
use runtime::{Call, HOOKS, Hooks};
use seam_bytecode::{Failure, FunctionLayout, Kind, Layout, LayoutId, Layouts};
use seam_linker::{CNumber, CType, Effect};
use seam_stackvm::{Foreign, Held, Scope};

use crate::library::{Code, is_in_libc};
use crate::system::abi::{Interface, ffi_type};
use crate::{Error, Opened, flush_c_output, with_buffer};

fn interface(prototype: &FunctionLayout, layouts: &Layouts) -> Result<Interface, Error> {
    let c_type = |&layout: &LayoutId| match layouts.target(layout).map(|target| &layouts[target]) {
        Some(Layout::Function(_)) => Err(Error::CannotCross("a function pointer")),
        _ => Ok(match layout {
            LayoutId::VOID => Type::void(),
            LayoutId::BOOL => Type::u8(),
            LayoutId::CHAR => ffi_type(&CType::Number(CNumber::Char)),
            LayoutId::INT => Type::i32(),
            _ => Type::pointer(),
        }),
    };
    let params = prototype.params.iter().map(c_type).collect::<Result<Vec<_>, _>>()?;
    Ok(Interface(Cif::new(params, c_type(&prototype.result)?)))
}

pub fn function(
    Opened { library, calls_others }: &Opened,
    symbol: &str,
    prototype: &FunctionLayout,
    effect: Effect,
    layouts: &Layouts,
) -> Result<Arc<dyn Foreign>, Error> {
    let interface = interface(prototype, layouts)?;
    let protect = runtime::load()?.function("seam_protect")?.address();
    // A lookup also searches what the library links to, where a misspelt name may mean anything.
    let code = library.function(symbol)?;
    if is_in_libc(code.address()) && !library.name().contains("libc.so") {
        return Err(Error::MissingSymbol { library: library.name(), symbol: symbol.into() });
    }
    let mut layouts_used = prototype.params.iter().chain([&prototype.result]);
    let has_memory = layouts_used.any(|&layout| !is_word(layout) && layout != LayoutId::TEXT);
    Ok(Arc::new(Function {
        interface,
        code,
        keeps: effect != Effect::Pure || may_hide_pointers(prototype.result, layouts),
        // It may pass its own pointers to a built-in function.
        shares_memory: has_memory || *calls_others,
        // SAFETY: that is the type that c0runtime.c gives it.
        protect: unsafe { std::mem::transmute::<*mut c_void, Protect>(protect) },
        result_kind: layouts.kind(prototype.result),
        prototype: prototype.clone(),
        effect,
        symbol: symbol.to_owned(),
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
    interface: Interface,
    code: Code,
    protect: Protect,
    prototype: FunctionLayout,
    result_kind: Kind,
    /// Whether what it is given and allocates is never collected.
    keeps: bool,
    shares_memory: bool,
    effect: Effect,
    symbol: String,
}

fn is_word(layout: LayoutId) -> bool {
    matches!(layout, LayoutId::VOID | LayoutId::BOOL | LayoutId::CHAR | LayoutId::INT)
}

/// Calls `call` with a pointer to each word, as libffi takes arguments. A narrow argument is the
/// start of its word.
fn with_pointers<R>(words: &mut [u64], call: impl FnOnce(*mut *mut c_void) -> R) -> R {
    const { assert!(cfg!(target_endian = "little")) };
    with_buffer(words.len(), ptr::null_mut(), |pointers| {
        for (pointer, word) in pointers.iter_mut().zip(words) {
            *pointer = ptr::from_mut(word).cast();
        }
        call(pointers.as_mut_ptr())
    })
}

impl Foreign for Function {
    fn shares_memory(&self) -> bool {
        self.shares_memory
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
                // SAFETY: trusted: its strings are C strings.
                unsafe { scope.classify(result, self.result_kind) }?;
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
        let mut call = Call { scope, symbol: &self.symbol, failure: None };
        let mut result = 0;
        let interface = self.interface.0.as_raw_ptr();
        let call_with = libffi::raw::ffi_call as *const c_void;
        // SAFETY: trusted: the header's prototype is the function's. Between the runtime's
        // `setjmp` and a `longjmp` there are only frames of C.
        with_pointers(words, |arguments| unsafe {
            (self.protect)(
                &HOOKS,
                &raw mut call,
                call_with,
                interface,
                self.code.address(),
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
