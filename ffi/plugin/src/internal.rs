//! What [`plugin!`](crate::plugin) expands to. Not for use by hand.

use std::cell::Cell;
use std::ffi::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

use seam_values::Description;

use crate::Error;
use crate::abi::{Function, Host, Slice, Value};
pub use crate::values::Resource;
use crate::values::{Argument, Output, Param};

/// What `#[derive(Data)]` expands to.
pub mod derived {
    pub use seam_values::{Description, Give, Made, Store, Take};

    pub use crate::copied;
    pub use crate::store::Interface as Place;
    pub use crate::values::{Argument, Output, Param, give_copy};
}

/// In lower case, as declarations spell them.
#[expect(non_camel_case_types)]
pub enum Effect {
    pure,
    state,
    exn,
    io,
}

/// A function that Seam can call. `Params` tells the implementations apart.
pub trait Exported<Params>: Sync + 'static {
    fn signature() -> String;

    /// # Safety
    /// `arguments` must come from Seam, for a function with this signature.
    unsafe fn call(&self, host: &Host, arguments: *const Value) -> Result<(), Error>;
}

macro_rules! exported {
    ($(($($ty:ident $held:ident $index:literal)*))*) => {$(
        // The first bound finds the types, and the second lets them borrow.
        impl<Func, Out: Output, $($ty: Param),*> Exported<(Out, $($ty,)*)> for Func
        where
            Func: Fn($($ty),*) -> Out + for<'a> Fn($($ty::Lent<'a>),*) -> Out + Sync + 'static,
        {
            fn signature() -> String {
                Description::of(|description| {
                    description.push("(");
                    $($ty::describe(description);)*
                    Out::describe(description.push(")"));
                })
            }

            unsafe fn call(&self, host: &Host, _arguments: *const Value) -> Result<(), Error> {
                fn apply<Out, $($ty),*>(function: impl Fn($($ty),*) -> Out, ($($held,)*): ($($ty,)*)) -> Out {
                    function($($held),*)
                }
                $(
                    // SAFETY: as the caller promises.
                    let mut $held = $ty::hold(Argument { value: unsafe { *_arguments.add($index) }, host })?;
                )*
                let result = apply::<Out, $($ty::Lent<'_>),*>(self, ($($ty::lend(&mut $held),)*));
                // SAFETY: the host is this call's, and each value borrows what outlasts the request.
                result.finish(&|value, dispose| unsafe { (host.finish)(host.context, &value, dispose) });
                Ok(())
            }
        }
    )*};
}

exported! {
    ()
    (A a 0)
    (A a 0 B b 1)
    (A a 0 B b 1 C c 2)
    (A a 0 B b 1 C c 2 D d 3)
    (A a 0 B b 1 C c 2 D d 3 E e 4)
    (A a 0 B b 1 C c 2 D d 3 E e 4 F f 5)
    (A a 0 B b 1 C c 2 D d 3 E e 4 F f 5 G g 6)
    (A a 0 B b 1 C c 2 D d 3 E e 4 F f 5 G g 6 H h 7)
}

thread_local! {
    /// How many of the plugin's functions are running on this thread.
    static CALLS: Cell<u32> = const { Cell::new(0) };
    /// What the last panic in one of them said, and where.
    static LAST_PANIC: Cell<Option<String>> = const { Cell::new(None) };
}

/// A panic in a call becomes the program's failure. Any other is printed, as usual.
fn record_panics() {
    let usual = panic::take_hook();
    // The plugin has its own copy of the standard library, so this hook is for it alone.
    panic::set_hook(Box::new(move |panic| {
        if CALLS.get() == 0 {
            return usual(panic);
        }
        let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
        let message = panic.payload_as_str().unwrap_or("no message");
        LAST_PANIC.set(Some(format!("the plugin panicked{place}: {message}")));
    }));
}

unsafe extern "C" fn call<Params, F: Exported<Params>>(
    data: *const c_void,
    host: &Host,
    arguments: *const Value,
) {
    CALLS.set(CALLS.get() + 1);
    // SAFETY: `data` is the function that `add` paired with this, and Seam follows the signature.
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| unsafe {
        (*data.cast::<F>()).call(host, arguments)
    }));
    CALLS.set(CALLS.get() - 1);
    let error = match outcome {
        Ok(Ok(())) => return,
        Ok(Err(error)) => error,
        Err(_) => Error::new(LAST_PANIC.take().unwrap_or_else(|| "the plugin panicked".into())),
    };
    // SAFETY: the host is this call's, and the error outlasts the request.
    unsafe { (host.finish)(host.context, &error.as_value(), None) }
}

#[derive(Default)]
pub struct Functions(Vec<Function>);

// SAFETY: its pointers are to data that is `Sync`, is never changed, and is never freed.
unsafe impl Send for Functions {}
// SAFETY: as for `Send`.
unsafe impl Sync for Functions {}

impl Functions {
    pub fn add<Params, F: Exported<Params>>(
        &mut self,
        name: &'static str,
        effect: Effect,
        function: F,
    ) {
        self.0.push(Function {
            name: Slice::new(name.as_bytes()),
            signature: Slice::new(F::signature().leak().as_bytes()),
            effect: effect as u32,
            data: Box::into_raw(Box::new(function)).cast(),
            call: call::<Params, F>,
        });
    }
}

#[derive(Default)]
pub struct Table(OnceLock<Functions>);

impl Table {
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    pub fn get(&self, fill: impl FnOnce(&mut Functions)) -> Slice<Function> {
        let functions = self.0.get_or_init(|| {
            record_panics();
            let mut functions = Functions::default();
            fill(&mut functions);
            functions
        });
        Slice::new(&functions.0)
    }
}
