//! Any C library, with no glue: every value is converted and checked on its way in and out.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use libffi::middle::{Cif, Closure, CodePtr, Type};
use seam_linker::{CNumber, CParam, CPointer, CType, Effect, SystemFunction, Types};
use seam_stackvm::bytecode::{LayoutId, Side};
use seam_stackvm::{Failure, FailureCode, Foreign, Held, Scope};

use crate::c0::{with_buffer, with_pointers};
use crate::{Error, NativeLibrary, flush_c_output};

type Dispose = unsafe extern "C" fn(*mut c_void);

/// `known_as` is the name that the program knows the library by.
pub fn function(
    library: &Rc<NativeLibrary>,
    known_as: &str,
    symbol: &str,
    signature: &SystemFunction,
    types: &mut Types,
) -> Result<Rc<dyn Foreign>, Error> {
    let address = library.symbol(symbol)?;
    let mut opaque = Vec::new();
    let mentioned = signature.params.iter().flat_map(|param| match param {
        CParam::Value(ty) => vec![ty],
        CParam::Callback { params, result, .. } => params.iter().chain([result]).collect(),
    });
    for ty in mentioned.chain([&signature.result]) {
        if let CType::Pointer(CPointer::Opaque { name, drop }, _) = ty {
            let dispose = drop.as_ref().map(|drop| library.symbol(drop)).transpose()?;
            opaque.push(Opaque {
                name: name.clone(),
                layout: types.resource_layout(known_as, name),
                dispose,
            });
        }
    }
    let params = signature.params.iter().map(|param| match param {
        CParam::Value(CType::Unit) => Err(Error::CannotCross("a `unit` argument")),
        CParam::Value(ty) => Ok(c_type(ty)),
        CParam::Callback { .. } => Ok(Type::pointer()),
    });
    let interface = Cif::new(params.collect::<Result<Vec<_>, _>>()?, c_type(&signature.result));
    let (signature, symbol, library) = (signature.clone(), symbol.to_owned(), Rc::clone(library));
    Ok(Rc::new(Function { interface, address, signature, opaque, symbol, library }))
}

fn c_type(ty: &CType) -> Type {
    match ty {
        CType::Unit => Type::void(),
        CType::Number(CNumber::Bool | CNumber::Char | CNumber::U8) => Type::u8(),
        CType::Number(CNumber::I8) => Type::i8(),
        CType::Number(CNumber::I16) => Type::i16(),
        CType::Number(CNumber::U16) => Type::u16(),
        CType::Number(CNumber::I32) => Type::i32(),
        CType::Number(CNumber::U32) => Type::u32(),
        CType::Number(CNumber::I64) => Type::i64(),
        CType::Number(CNumber::U64) => Type::u64(),
        CType::Array(_) | CType::Pointer(..) => Type::pointer(),
    }
}

fn bytes_of(number: CNumber) -> usize {
    match number {
        CNumber::I16 | CNumber::U16 => 2,
        CNumber::I32 | CNumber::U32 => 4,
        CNumber::I64 | CNumber::U64 => 8,
        _ => 1,
    }
}

/// The number whose bits start `bits`.
fn decode(number: CNumber, bits: u64) -> i128 {
    let spare = 64 - 8 * bytes_of(number);
    match number {
        CNumber::I8 | CNumber::I16 | CNumber::I32 | CNumber::I64 => {
            ((bits << spare) as i64 >> spare).into()
        }
        _ => (bits << spare >> spare).into(),
    }
}

/// # Safety
/// `address` must have `bytes` that can be read, at most eight.
unsafe fn read_bits(address: *const u8, bytes: usize) -> u64 {
    let mut bits = [0; 8];
    // SAFETY: as the caller promises.
    unsafe { address.copy_to_nonoverlapping(bits.as_mut_ptr(), bytes) };
    u64::from_le_bytes(bits)
}

struct Opaque {
    name: String,
    layout: LayoutId,
    dispose: Option<*mut c_void>,
}

/// Who must dispose of a pointer that is new to the program. C only lends a callback its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Program,
    Library,
}

/// What a handle stands for.
struct Pointer {
    address: *mut c_void,
    dispose: Cell<Option<Dispose>>,
    _library: Rc<NativeLibrary>,
}

impl Drop for Pointer {
    fn drop(&mut self) {
        if let Some(dispose) = self.dispose.take() {
            // SAFETY: trusted: it takes this pointer, and its library is still loaded.
            unsafe { dispose(self.address) };
            flush_c_output();
        }
    }
}

struct Function {
    interface: Cif,
    address: *mut c_void,
    signature: SystemFunction,
    opaque: Vec<Opaque>,
    symbol: String,
    library: Rc<NativeLibrary>,
}

/// What must last until the call is over.
#[derive(Default)]
struct Borrowed {
    /// In case a callback frees a handle that C is still using.
    pointers: Vec<Rc<Pointer>>,
    /// Arrays of ints that C holds in another width, each with its copy.
    copies: Vec<(*mut [u8], CNumber, Vec<u64>)>,
}

/// What callbacks share with the call that they are made from.
struct Shared<'s, 'm> {
    scope: *mut Scope<'m>,
    function: &'s Function,
    /// C cannot be stopped part-way. After a failure, callbacks return 0 until it returns.
    failure: RefCell<Option<Failure>>,
    /// What callbacks have given to C.
    returned: RefCell<Borrowed>,
    thread: std::thread::ThreadId,
    /// Whether a callback came from another thread, which may touch nothing else here.
    has_strayed: AtomicBool,
}

struct Callback<'s, 'm> {
    shared: &'s Shared<'s, 'm>,
    closure: Held,
    params: &'s [CType],
    result: &'s CType,
}

impl Foreign for Function {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let mut borrowed = Borrowed::default();
        let bits = with_buffer(self.signature.params.len(), 0, |words| {
            for (index, (word, param)) in words.iter_mut().zip(&self.signature.params).enumerate() {
                if let CParam::Value(ty) = param {
                    *word = self.give(scope, scope.argument(index), ty, &mut borrowed)?;
                }
            }
            self.surrender(scope)?;
            self.invoke(scope, words)
        });
        if self.signature.effect == Effect::Io {
            flush_c_output();
        }
        // First, so that a new pointer has an owner whatever fails next.
        let (bits, failure) = bits?;
        let result = self.take(scope, bits, &self.signature.result, Owner::Program);
        let result = failure.map_or(result, Err)?;
        borrowed.copies.iter().try_for_each(|(array, number, copy)| {
            self.copy_back(*array, *number, copy.as_ptr().cast())
        })?;
        Ok(result)
    }
}

impl Function {
    fn failure(&self, code: FailureCode, problem: impl std::fmt::Display) -> Failure {
        Failure::new(code, format!("{}: {problem}", self.symbol))
    }

    fn opaque(&self, name: &str) -> &Opaque {
        self.opaque
            .iter()
            .find(|opaque| opaque.name == name)
            .expect("every type in the signature was looked up")
    }

    /// If this is the function that disposes of its first argument, it must not run for it again.
    fn surrender(&self, scope: &mut Scope) -> Result<(), Failure> {
        if let Some(CParam::Value(CType::Pointer(CPointer::Opaque { .. }, may_be_null))) =
            self.signature.params.first()
            && let Some(handle) = present(scope, scope.argument(0), *may_be_null)?
        {
            let dispose = &scope.as_resource::<Pointer>(handle)?.dispose;
            if dispose.get().is_some_and(|dispose| dispose as *mut c_void == self.address) {
                dispose.set(None);
                scope.free(handle)?;
            }
        }
        Ok(())
    }

    /// Gives the result, and the failure of any callback.
    fn invoke(
        &self,
        scope: &mut Scope,
        words: &mut [u64],
    ) -> Result<(u64, Option<Failure>), Failure> {
        let call = |words: &mut [u64]| {
            let (interface, mut result) = (self.interface.as_raw_ptr(), 0u64);
            let function = Some(*CodePtr(self.address).as_fun());
            // SAFETY: trusted: the declared type is the function's, and a word holds any result.
            with_pointers(words, |arguments| unsafe {
                libffi::raw::ffi_call(interface, function, (&raw mut result).cast(), arguments)
            });
            result
        };
        if self.signature.params.iter().all(|param| matches!(param, CParam::Value(_))) {
            return Ok((call(words), None));
        }

        let first = scope.argument(0);
        let shared = Shared {
            scope,
            function: self,
            failure: RefCell::default(),
            returned: RefCell::default(),
            thread: std::thread::current().id(),
            has_strayed: false.into(),
        };
        let callbacks =
            self.signature.params.iter().enumerate().filter_map(|(index, param)| match param {
                CParam::Callback { params, result, .. } => Some((
                    index,
                    Callback { shared: &shared, closure: first.after(index), params, result },
                )),
                CParam::Value(_) => None,
            });
        let callbacks: Vec<_> = callbacks.collect();
        let mut closures = Vec::new();
        for (index, callback) in &callbacks {
            let closure = Cif::try_new(callback.params.iter().map(c_type), c_type(callback.result))
                .and_then(|interface| Closure::try_new(interface, called_back, callback))
                .map_err(|_| {
                    self.failure(FailureCode::Limit, "the system cannot make a callback")
                })?;
            words[*index] = (*closures.push_mut(closure).code_ptr() as *const c_void)
                .expose_provenance() as u64;
        }
        let result = call(words);
        let stray = || self.failure(FailureCode::Control, "a callback came from another thread");
        Ok((
            result,
            shared.has_strayed.load(Ordering::Relaxed).then(stray).or(shared.failure.take()),
        ))
    }

    fn encode(&self, number: CNumber, n: i64) -> Result<u64, Failure> {
        if decode(number, n as u64) != n.into() {
            return Err(self.failure(
                FailureCode::Arithmetic,
                format!("{n} does not fit in `{}`", number.name()),
            ));
        }
        Ok(n as u64)
    }

    /// The bits that C takes for `value`.
    fn give(
        &self,
        scope: &mut Scope,
        value: Held,
        ty: &CType,
        borrowed: &mut Borrowed,
    ) -> Result<u64, Failure> {
        let address = match ty {
            CType::Unit => return Ok(0),
            CType::Number(CNumber::Bool) => return Ok((scope.as_int(value)? == 0).into()),
            CType::Number(number) => return self.encode(*number, scope.as_int(value)?),
            CType::Array(CNumber::Bool) => scope.as_array(value, LayoutId::BOOL)?.cast(),
            CType::Array(CNumber::Char) => scope.as_array(value, LayoutId::CHAR)?.cast(),
            CType::Array(CNumber::I32) => scope.as_array(value, LayoutId::INT)?.cast(),
            CType::Array(number) => {
                let (array, width) = (scope.as_array(value, LayoutId::INT)?, bytes_of(*number));
                // One array given twice must be one array to C as well.
                if let Some(known) = borrowed
                    .copies
                    .iter_mut()
                    .find(|it| ptr::addr_eq(it.0, array) && it.1 == *number)
                {
                    return Ok(known.2.as_mut_ptr().expose_provenance() as u64);
                }
                let mut copy = vec![0; (array.len() / 4 * width).div_ceil(8)];
                for (index, n) in scope.as_ints(value)?.into_iter().enumerate() {
                    let bits = self.encode(*number, n.into())? & u64::MAX >> (64 - 8 * width);
                    copy[index * width / 8] |= bits << (index * width % 8 * 8);
                }
                borrowed.copies.push_mut((array, *number, copy)).2.as_mut_ptr().cast()
            }
            CType::Pointer(pointer, may_be_null) => {
                match (present(scope, value, *may_be_null)?, pointer) {
                    (None, _) => ptr::null(),
                    (Some(text), CPointer::String) => scope.as_text(text)?.as_ptr(),
                    (Some(handle), _) => borrowed
                        .pointers
                        .push_mut(scope.as_resource(handle)?)
                        .address
                        .cast_const()
                        .cast(),
                }
            }
        };
        Ok(address.expose_provenance() as u64)
    }

    fn word(&self, n: i128) -> Result<i32, Failure> {
        n.try_into().map_err(|_| {
            self.failure(FailureCode::Arithmetic, format!("{n} does not fit in an `array int`"))
        })
    }

    fn copy_back(&self, array: *mut [u8], number: CNumber, copy: *const u8) -> Result<(), Failure> {
        let width = bytes_of(number);
        (0..array.len() / 4).try_for_each(|index| {
            // SAFETY: the copy has as many elements as the array, which the scope keeps alive.
            unsafe {
                array
                    .cast::<i32>()
                    .add(index)
                    .write(self.word(decode(number, read_bits(copy.add(index * width), width)))?)
            };
            Ok(())
        })
    }

    /// The value for `bits` that come from C.
    fn take(
        &self,
        scope: &mut Scope,
        bits: u64,
        ty: &CType,
        owner: Owner,
    ) -> Result<Held, Failure> {
        let address = ptr::with_exposed_provenance_mut::<u8>(bits as usize);
        match ty {
            CType::Unit => scope.int(0),
            CType::Number(CNumber::Bool) => scope.int(bits as u8 == 0),
            CType::Number(number) => scope.int(decode(*number, bits)),
            CType::Pointer(_, true) if address.is_null() => scope.optional(None),
            _ if address.is_null() => Err(self
                .failure(FailureCode::Memory, "NULL can come from C only at the type `unit + T`")),
            // C gives no length, so a callback sees only the element that is pointed to.
            CType::Array(number) => {
                // SAFETY: trusted: it points to an element.
                let element = decode(*number, unsafe { read_bits(address, bytes_of(*number)) });
                match number {
                    CNumber::Bool => scope.bytes(LayoutId::BOOL, &[(element != 0).into()]),
                    CNumber::Char => scope.bytes(LayoutId::CHAR, &[element as u8]),
                    _ => scope.ints(&[self.word(element)?]),
                }
            }
            CType::Pointer(pointer, may_be_null) => {
                let value = match pointer {
                    CPointer::String => {
                        // SAFETY: trusted: it is a C string. If it is part of an argument, the scope
                        // keeps that alive.
                        scope.text(unsafe { CStr::from_ptr(address.cast()) }.to_bytes())?
                    }
                    CPointer::Opaque { name, .. } => {
                        self.own(scope, address.cast(), self.opaque(name), owner)?
                    }
                };
                if *may_be_null { scope.optional(Some(value)) } else { Ok(value) }
            }
        }
    }

    fn own(
        &self,
        scope: &mut Scope,
        address: *mut c_void,
        opaque: &Opaque,
        owner: Owner,
    ) -> Result<Held, Failure> {
        // SAFETY: trusted: the `drop` function takes the pointer. Any result is ignored.
        let dispose = opaque
            .dispose
            .filter(|_| owner == Owner::Program)
            .map(|dispose| unsafe { std::mem::transmute::<*mut c_void, Dispose>(dispose) });
        let make = || {
            Rc::new(Pointer {
                address,
                dispose: dispose.into(),
                _library: Rc::clone(&self.library),
            }) as _
        };
        scope.resource(opaque.layout, address.addr(), make)
    }
}

/// The value, unless it is the `inl ()` that stands for NULL.
pub(crate) fn present(
    scope: &mut Scope,
    value: Held,
    may_be_absent: bool,
) -> Result<Option<Held>, Failure> {
    if !may_be_absent {
        return Ok(Some(value));
    }
    scope.as_sum(value).map(|(side, payload)| (side == Side::Right).then_some(payload))
}

unsafe extern "C" fn called_back(
    _: &libffi::low::ffi_cif,
    result: &mut u64,
    arguments: *const *const c_void,
    callback: &Callback,
) {
    let Callback { shared, closure, params, result: result_type } = callback;
    let is_on_own_thread = std::thread::current().id() == shared.thread;
    shared.has_strayed.fetch_or(!is_on_own_thread, Ordering::Relaxed);
    let run = |scope: &mut Scope| {
        let argument = |(index, ty): (usize, &CType)| {
            let width = if let CType::Number(number) = ty { bytes_of(*number) } else { 8 };
            // SAFETY: libffi gives a pointer to each argument, of the type that it was told.
            shared.function.take(
                scope,
                unsafe { read_bits(arguments.add(index).read().cast(), width) },
                ty,
                Owner::Library,
            )
        };
        let arguments = params.iter().enumerate().map(argument).collect::<Result<Vec<_>, _>>()?;
        let value = scope.call_closure(*closure, &arguments)?;
        shared.function.give(scope, value, result_type, &mut shared.returned.borrow_mut())
    };
    let mut bits = 0;
    if is_on_own_thread && shared.failure.borrow().is_none() {
        // SAFETY: the scope's owner is waiting for C on this thread, and so is not using it.
        let scope = unsafe { &mut *shared.scope };
        let mark = scope.mark();
        let outcome = run(scope);
        scope.release(mark);
        match outcome {
            Ok(returned) => bits = returned,
            Err(failure) => *shared.failure.borrow_mut() = Some(failure),
        }
    }
    if **result_type != CType::Unit {
        *result = bits;
    }
}
