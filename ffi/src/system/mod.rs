//! Any C library, with no glue: every value is converted and checked on its way in and out.

mod calls;
mod scalars;

use std::cell::Cell;
use std::ffi::{CStr, c_void};
use std::ptr;
use std::rc::Rc;

use libffi::middle::{Cif, Type};
use scalars::{bytes_of, c_type, decode, read_bits};
use seam_bytecode::{Failure, FailureCode, LayoutId, Side};
use seam_linker::{CNumber, CParam, CPointer, CType, Effect, SystemFunction, Types};
use seam_stackvm::{Foreign, Held, Scope};

use crate::c0::with_buffer;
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
