//! Any C library, with no glue: every value is converted and checked on its way in and out.

pub(crate) mod abi;
mod callbacks;
mod convert;
mod trampolines;

use std::ptr;
use std::sync::Arc;

use abi::{Interface, extend, ffi_type, promoted, scalar};
use bytemuck::{cast_slice, cast_slice_mut};
use callbacks::{Loan, serving_callbacks};
pub(crate) use convert::present;
use convert::{Borrowed, Converter, HandleType, Owner, Pointer};
use libffi::middle::{Cif, CodePtr, Type};
use seam_bytecode::{Failure, FailureCode};
use seam_linker::{CParam, CPointer, CType, Effect, SystemFunction, Types};
use seam_stackvm::{Foreign, Held, ScalarFunction, Scope};
use trampolines::Pool;

use crate::library::Code;
use crate::{Error, NativeLibrary, USUAL_RESOURCE_BYTES, flush_c_output, with_buffer};

/// `known_as` is the name that the program knows the library by.
pub fn function(
    library: &NativeLibrary,
    known_as: &str,
    symbol: &str,
    signature: &SystemFunction,
    types: &mut Types,
) -> Result<Arc<dyn Foreign>, Error> {
    let code = library.function(symbol)?;
    let mut handles = Vec::new();
    for ty in signature.types().flat_map(CType::walk) {
        if let CType::Pointer(CPointer::Opaque { name, drop, size }, _) = ty {
            handles.push(HandleType {
                name: name.clone(),
                layout: types.resource_layout(known_as, name),
                dispose: drop.as_ref().map(|drop| library.function(drop)).transpose()?,
                bytes: size.map_or(USUAL_RESOURCE_BYTES, |size| size.min(1 << 40) as usize),
            });
        }
    }

    let words_for = |ty: &CType| ty.size().div_ceil(8).max(1);
    let mut words = words_for(&signature.result);
    let mut params = Vec::new();
    for (position, param) in signature.params.iter().enumerate() {
        let (passing, size) = match param {
            CParam::Value(CType::Unit) => return Err(Error::CannotCross("a `unit` argument")),
            CParam::Value(ty) if signature.fixed_params.is_some_and(|fixed| position >= fixed) => {
                (Passing::Variadic(ty.clone()), words_for(ty))
            }
            CParam::Value(ty) => (Passing::Value(ty.clone()), words_for(ty)),
            CParam::Out(ty) => (Passing::Out(ty.clone()), 1 + words_for(ty)),
            CParam::InOut(ty) => (Passing::InOut(ty.clone()), 1 + words_for(ty)),
            CParam::Callback(it) => (Passing::Callback(Pool::of(code, symbol, position, it)), 1),
        };
        params.push(Param { passing, word: words });
        words += size;
    }

    let param_types = params.iter().map(|param| param.passing.ffi_type());
    let result_type = ffi_type(&signature.result);
    let interface = match signature.fixed_params {
        Some(fixed) => Cif::try_new_variadic(param_types, fixed, result_type),
        None => Cif::try_new(param_types, result_type),
    };
    Ok(Arc::new(Function {
        interface: Interface(interface.map_err(|_| Error::CannotCross("a call of this type"))?),
        code,
        has_more_results: signature.gives_errno
            || params.iter().any(|it| it.passing.output().is_some()),
        params,
        words,
        result: signature.result.clone(),
        gives_errno: signature.gives_errno,
        is_variadic: signature.fixed_params.is_some(),
        effect: signature.effect,
        converter: Arc::new(Converter { symbol: symbol.into(), handles }),
    }))
}

/// A call has a *frame* of words: the result, and then each argument. What an `out` or an `inout`
/// points to follows the pointer.
struct Function {
    interface: Interface,
    code: Code,
    params: Vec<Param>,
    /// The size of the frame.
    words: usize,
    result: CType,
    gives_errno: bool,
    is_variadic: bool,
    /// Whether the program gets more than C returns.
    has_more_results: bool,
    effect: Effect,
    converter: Arc<Converter>,
}

struct Param {
    passing: Passing,
    /// Where it starts in the frame.
    word: usize,
}

enum Passing {
    Value(CType),
    Variadic(CType),
    Out(CType),
    InOut(CType),
    Callback(&'static Pool),
}

/// When a function is to run.
#[derive(PartialEq, Eq)]
enum Turn {
    Now,
    /// It disposes of a pointer, and will when C has finished with that.
    Later,
}

impl Passing {
    fn ffi_type(&self) -> Type {
        match self {
            &Self::Variadic(CType::Number(number)) => ffi_type(&CType::Number(promoted(number))),
            Self::Value(ty) | Self::Variadic(ty) => ffi_type(ty),
            Self::Out(_) | Self::InOut(_) | Self::Callback(_) => Type::pointer(),
        }
    }

    fn output(&self) -> Option<&CType> {
        match self {
            Self::Out(ty) | Self::InOut(ty) => Some(ty),
            _ => None,
        }
    }
}

impl Foreign for Function {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        with_buffer(self.words, 0, |frame| {
            let mut borrowed = Borrowed::default();
            let mut loans = Vec::new();
            self.fill(scope, frame, &mut borrowed, &mut loans)?;
            if self.surrender(scope, &borrowed)? == Turn::Later {
                return scope.int(0);
            }

            let mut errno = 0;
            let failure = serving_callbacks(scope, &mut borrowed, || errno = self.invoke(frame));
            drop(loans);
            if self.effect == Effect::Io {
                flush_c_output();
            }
            // First, so that a new pointer has an owner whatever has failed.
            let result = self.results(scope, frame, errno);
            failure.map_or(Ok(()), Err)?;
            // A callback from another thread makes itself known in this way.
            scope.check_interrupt()?;
            self.converter.copy_back(scope, &borrowed)?;
            result
        })
    }

    fn scalar_function(&self) -> Option<ScalarFunction> {
        let param = |param: &Param| match &param.passing {
            Passing::Value(ty) => scalar(ty),
            _ => None,
        };
        let is_plain = !self.gives_errno && !self.is_variadic && self.effect != Effect::Io;
        is_plain.then_some(ScalarFunction {
            address: self.code.address().expose_provenance(),
            params: self.params.iter().map(param).collect::<Option<_>>()?,
            result: if self.result == CType::Unit { None } else { Some(scalar(&self.result)?) },
        })
    }
}

impl Function {
    fn fill(
        &self,
        scope: &mut Scope,
        frame: &mut [u64],
        borrowed: &mut Borrowed,
        loans: &mut Vec<Loan>,
    ) -> Result<(), Failure> {
        let mut taken = 0;
        for &Param { ref passing, word } in &self.params {
            let argument = scope.argument(taken);
            taken += usize::from(!matches!(passing, Passing::Out(_)));
            let mut give = |ty, words: &mut [u64]| {
                self.converter.give(scope, argument, ty, cast_slice_mut(words), borrowed)
            };
            match passing {
                Passing::Value(ty) => give(ty, &mut frame[word..])?,
                Passing::Variadic(ty) => {
                    give(ty, &mut frame[word..])?;
                    if let &CType::Number(number) = ty {
                        extend(number, cast_slice_mut(&mut frame[word..]));
                    }
                }
                Passing::InOut(ty) => give(ty, &mut frame[word + 1..])?,
                Passing::Out(_) => {}
                Passing::Callback(pool) => {
                    if let Some(closure) = present(scope, argument, pool.signature.may_be_null)? {
                        frame[word] =
                            callbacks::lend(scope, closure, pool, &self.converter, loans)? as u64;
                    }
                }
            }
        }
        Ok(())
    }

    /// If this is the function that disposes of its first argument, it must not run for it again.
    fn surrender(&self, scope: &mut Scope, borrowed: &Borrowed) -> Result<Turn, Failure> {
        let Some(Passing::Value(CType::Pointer(CPointer::Opaque { .. }, may_be_null))) =
            self.params.first().map(|param| &param.passing)
        else {
            return Ok(Turn::Now);
        };
        let Some(handle) = present(scope, scope.argument(0), *may_be_null)? else {
            return Ok(Turn::Now);
        };
        let pointer = scope.as_resource::<Pointer>(handle)?;
        if pointer.dispose.get() != Some(self.code) {
            return Ok(Turn::Now);
        }
        let turn = if borrowed.is_used_elsewhere(&pointer) { Turn::Later } else { Turn::Now };
        let can_wait = self.params.len() == 1 && self.result == CType::Unit && !self.gives_errno;
        match turn {
            Turn::Now => pointer.dispose.set(None),
            Turn::Later if can_wait => {}
            Turn::Later => {
                let problem = "a call that has not returned is still using this handle\n\
                               `free` disposes of it when that call is over";
                return Err(self.converter.failure(FailureCode::Memory, problem));
            }
        }
        scope.free(handle)?;
        Ok(turn)
    }

    /// Gives `errno`, if the program wants it.
    fn invoke(&self, frame: &mut [u64]) -> i32 {
        let start = frame.as_mut_ptr();
        with_buffer(self.params.len(), ptr::null_mut(), |arguments| {
            for (argument, param) in arguments.iter_mut().zip(&self.params) {
                let place = start.wrapping_add(param.word);
                *argument = place.cast();
                if param.passing.output().is_some() {
                    // SAFETY: the frame has a word for the pointer, and its target after that.
                    unsafe { place.write(place.add(1).expose_provenance() as u64) };
                }
            }
            // C never clears it, and some functions tell of an error in no other way.
            if self.gives_errno {
                errno::set_errno(errno::Errno(0));
            }
            let function = Some(*CodePtr(self.code.address()).as_fun());
            // SAFETY: trusted: the declared type is the function's. The frame is laid out for it.
            unsafe {
                libffi::raw::ffi_call(
                    self.interface.0.as_raw_ptr(),
                    function,
                    start.cast(),
                    arguments.as_mut_ptr(),
                );
            }
            if self.gives_errno { errno::errno().0 } else { 0 }
        })
    }

    fn results(&self, scope: &mut Scope, frame: &[u64], errno: i32) -> Result<Held, Failure> {
        let mut take = |word: usize, ty| {
            // SAFETY: trusted: C has left what the types say.
            unsafe { self.converter.take(scope, cast_slice(&frame[word..]), ty, Owner::Program) }
        };
        if !self.has_more_results {
            return take(0, &self.result);
        }
        let mut results = Vec::new();
        if self.result != CType::Unit {
            results.push(take(0, &self.result));
        }
        for param in &self.params {
            results.extend(param.passing.output().map(|ty| take(param.word + 1, ty)));
        }
        if self.gives_errno {
            results.push(scope.int(errno));
        }
        scope.product(&results.into_iter().collect::<Result<Vec<_>, _>>()?)
    }
}
