//! The call itself, and the calls that C makes back.

use std::cell::RefCell;
use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering};

use libffi::middle::{Cif, Closure, CodePtr};
use seam_bytecode::{Failure, FailureCode};
use seam_linker::{CParam, CType};
use seam_stackvm::{Held, Scope};

use super::scalars::{bytes_of, c_type, read_bits};
use super::{Borrowed, Function, Owner};
use crate::c0::with_pointers;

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

impl Function {
    /// Gives the result, and the failure of any callback.
    pub(super) fn invoke(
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
