//! Runs the program's functions when C calls them.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use seam_base::limits::with_stack;
use seam_bytecode::{Failure, FailureCode};
use seam_linker::{CType, Effect};
use seam_stackvm::{Held, Rooted, Scope};

use super::abi::extend;
use super::convert::{Borrowed, Converter, Owner};
use super::trampolines::{Pool, Trampoline};
use crate::printing_in_order;

/// The callbacks that C may call in one machine, by the address that it has for each.
#[derive(Default)]
struct Callbacks(RefCell<FxHashMap<usize, Rc<Callback>>>);

struct Callback {
    closure: Rooted,
    converter: Arc<Converter>,
    trampoline: &'static Trampoline,
}

impl Drop for Callback {
    fn drop(&mut self) {
        self.trampoline.expire();
    }
}

/// Takes a callback back from C when it is dropped.
pub(super) struct Loan {
    callbacks: Rc<Callbacks>,
    address: usize,
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.callbacks.0.borrow_mut().remove(&self.address);
    }
}

/// The address by which C can call `closure`. Unless it is `kept`, it joins `loans`.
pub(super) fn lend(
    scope: &mut Scope,
    closure: Held,
    pool: &'static Pool,
    converter: &Arc<Converter>,
    loans: &mut Vec<Loan>,
) -> Result<usize, Failure> {
    let Some(trampoline) = pool.take(scope.machine().interrupter()) else {
        return Err(converter.failure(FailureCode::Limit, "the system cannot make a callback"));
    };
    let address = trampoline.address();
    let callback =
        Callback { closure: scope.root(closure), converter: Arc::clone(converter), trampoline };
    let callbacks = scope.attachment_or_default::<Callbacks>();
    callbacks.0.borrow_mut().insert(address, Rc::new(callback));
    if pool.signature.is_kept {
        scope.expect_callbacks();
    } else {
        loans.push(Loan { callbacks, address });
    }
    Ok(address)
}

/// A call into C that is waiting for it to return.
struct Waiting<'s, 'm> {
    scope: &'s mut Scope<'m>,
    /// C cannot be stopped part-way. After a failure, callbacks give 0 until it returns.
    failure: Option<Failure>,
    /// What callbacks have given to C.
    returned: &'s mut Borrowed,
}

thread_local! {
    /// The [`Waiting`] call whose C is running now. It is null while the program's own code runs,
    /// so a `drop` function that the collector calls can never start more of it.
    static WAITING: Cell<*mut c_void> = const { Cell::new(ptr::null_mut()) };
}

/// Does `call`, and runs in `scope` the callbacks that it makes. Gives the first to fail.
#[inline]
pub(super) fn serving_callbacks(
    scope: &mut Scope,
    returned: &mut Borrowed,
    call: impl FnOnce(),
) -> Option<Failure> {
    let mut waiting = Waiting { scope, failure: None, returned };
    let outer = WAITING.replace((&raw mut waiting).cast());
    call();
    WAITING.set(outer);
    waiting.failure
}

/// `result` is zeroed, and stays so unless the callback runs to its end.
///
/// # Safety
/// `arguments` must point to a value for each of the trampoline's parameters.
pub(super) unsafe fn run_callback(
    trampoline: &Trampoline,
    arguments: *const *const c_void,
    result: &mut [u8],
) {
    let current = WAITING.replace(ptr::null_mut());
    // SAFETY: its owner is waiting for C on this thread, and so is not using it.
    let Some(waiting) = (unsafe { current.cast::<Waiting>().as_mut() }) else {
        return trampoline.report_stray();
    };
    if waiting.failure.is_none() {
        // A callback must not change what C has left in `errno`.
        let errno = errno::errno();
        let mark = waiting.scope.mark();
        // SAFETY: as the caller promises.
        waiting.failure =
            with_stack(|| unsafe { waiting.run(trampoline, arguments, result) }).err();
        waiting.scope.release(mark);
        errno::set_errno(errno);
    }
    if waiting.failure.is_some() {
        result.fill(0);
    }
    WAITING.set(current);
}

impl Waiting<'_, '_> {
    /// # Safety
    /// As for [`run_callback`].
    unsafe fn run(
        &mut self,
        trampoline: &Trampoline,
        arguments: *const *const c_void,
        result: &mut [u8],
    ) -> Result<(), Failure> {
        let scope = &mut *self.scope;
        let callbacks = scope.attachment_or_default::<Callbacks>();
        let found = callbacks.0.borrow().get(&trampoline.address()).cloned();
        let Callback { closure, converter, .. } =
            &*found.ok_or_else(|| trampoline.refusal(true))?;
        let closure = scope.rooted(closure).expect("it is in this machine's table");

        let signature = trampoline.signature();
        let mut values = Vec::with_capacity(signature.params.len());
        for (index, ty) in signature.params.iter().enumerate() {
            // SAFETY: as the caller promises, and C is trusted to pass what the types say.
            values.push(unsafe {
                let place =
                    std::slice::from_raw_parts(arguments.add(index).read().cast(), ty.size());
                converter.take(scope, place, ty, Owner::Library)
            }?);
        }
        let call = |scope: &mut Scope| scope.call_closure(closure, &values);
        let value = match signature.effect {
            Effect::Io => printing_in_order(scope, call)??,
            _ => call(scope)?,
        };
        converter.give(scope, value, &signature.result, result, self.returned)?;
        if let CType::Number(number) = signature.result
            && !number.is_float()
        {
            extend(number, result);
        }
        Ok(())
    }
}
