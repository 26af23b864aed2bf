//! The function pointers that C is given for callbacks.
//!
//! C may keep one for longer than it was told, so none is ever freed. One that is not in use rests
//! in a pool, and a call of it runs nothing.

use std::collections::{BTreeMap, VecDeque};
use std::ffi::c_void;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};

use libffi::middle::{Cif, Closure};
use seam_bytecode::{Failure, FailureCode};
use seam_linker::{CCallback, CType};
use seam_stackvm::Interrupter;

use super::abi::ffi_type;
use super::callbacks::run_callback;
use crate::library::Code;

/// A pointer is used again only after this many others have been, so a late call is noticed.
const RESTING: usize = 1024;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The pointers for one parameter of one C function.
pub(super) struct Pool {
    symbol: String,
    pub signature: CCallback,
    /// The one that has rested longest comes first.
    resting: Mutex<VecDeque<&'static Trampoline>>,
}

pub(super) struct Trampoline {
    pool: &'static Pool,
    address: OnceLock<usize>,
    user: Mutex<User>,
}

/// The machine that has a pointer, or that had it last.
struct User {
    interrupter: Interrupter,
    /// `None` once the pointer has expired.
    thread: Option<ThreadId>,
}

impl Pool {
    /// The process has one for each place, however many programs import the function.
    pub fn of(
        function: Code,
        symbol: &str,
        position: usize,
        signature: &CCallback,
    ) -> &'static Self {
        type Place = (usize, usize, String);
        static POOLS: Mutex<BTreeMap<Place, &'static Pool>> = Mutex::new(BTreeMap::new());
        let place = (function.address().addr(), position, format!("{symbol} {signature:?}"));
        lock(&POOLS).entry(place).or_insert_with(|| {
            let pool = Self {
                symbol: symbol.into(),
                signature: signature.clone(),
                resting: Mutex::default(),
            };
            Box::leak(Box::new(pool))
        })
    }

    /// `None` if the system cannot make one.
    pub fn take(&'static self, interrupter: Interrupter) -> Option<&'static Trampoline> {
        let user = User { interrupter, thread: Some(thread::current().id()) };
        let mut resting = lock(&self.resting);
        if resting.len() > RESTING {
            return resting.pop_front().inspect(|rested| *lock(&rested.user) = user);
        }
        let fresh = Trampoline { pool: self, address: OnceLock::new(), user: user.into() };
        let fresh: &'static Trampoline = Box::leak(Box::new(fresh));
        let CCallback { params, result, .. } = &self.signature;
        let interface = Cif::try_new(params.iter().map(ffi_type), ffi_type(result)).ok()?;
        let closure = Box::leak(Box::new(Closure::try_new(interface, called, fresh).ok()?));
        _ = fresh.address.set((*closure.code_ptr() as *const c_void).expose_provenance());
        Some(fresh)
    }
}

impl Trampoline {
    pub fn address(&self) -> usize {
        *self.address.get().expect("it is set before it is handed out")
    }

    pub fn signature(&self) -> &CCallback {
        &self.pool.signature
    }

    pub fn expire(&'static self) {
        lock(&self.user).thread = None;
        lock(&self.pool.resting).push_back(self);
    }

    /// Says why a call of it cannot run.
    pub fn refusal(&self, is_in_a_native_call: bool) -> Failure {
        let problem = match lock(&self.user).thread {
            None if self.signature().is_kept => {
                "a kept callback was called after its engine had gone"
            }
            None => {
                "its callback has expired: C called it after the call had returned\n\
                 if C is meant to keep it, write `kept` before the callback's type"
            }
            Some(thread) if thread != thread::current().id() => {
                "a callback came from another thread"
            }
            Some(_) if is_in_a_native_call => "a callback of one engine was called for another",
            Some(_) => {
                "a callback came while no `import native` function was running\n\
                 a `drop` function can call back only if the program calls it by name"
            }
        };
        Failure::new(FailureCode::Control, format!("{}: {problem}", self.pool.symbol))
    }

    /// Fails the program that it was last given for, when no call of that one is at hand.
    pub fn report_stray(&self) {
        let refusal = self.refusal(false);
        lock(&self.user).interrupter.fail_with(refusal);
    }
}

unsafe extern "C" fn called(
    _: &libffi::low::ffi_cif,
    result: &mut u8,
    arguments: *const *const c_void,
    trampoline: &Trampoline,
) {
    let size = match &trampoline.signature().result {
        CType::Number(number) if !number.is_float() => size_of::<libffi::low::ffi_arg>(),
        other => other.size(),
    };
    // SAFETY: libffi gives room for the result, and a whole word for an integer.
    let result = unsafe {
        std::ptr::write_bytes(result, 0, size);
        std::slice::from_raw_parts_mut(result, size)
    };
    // SAFETY: libffi gives a pointer to each argument, of the type that it was told.
    unsafe { run_callback(trampoline, arguments, result) }
}
