//! What [`plugin!`](crate::plugin) expands to. Not for use by hand.

use std::cell::Cell;
use std::ffi::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

use crate::Error;
use crate::abi::{Function, Host, Slice, Value};
pub use crate::values::Resource;
use crate::values::{Output, Param};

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
                String::from("(") $(+ &$ty::describe())* + ")" + &Out::describe()
            }

            unsafe fn call(&self, host: &Host, _arguments: *const Value) -> Result<(), Error> {
                fn apply<Out, $($ty),*>(function: impl Fn($($ty),*) -> Out, ($($held,)*): ($($ty,)*)) -> Out {
                    function($($held),*)
                }
                $(
                    // SAFETY: as the caller promises.
                    let mut $held = unsafe { $ty::hold(&*_arguments.add($index), host) }?;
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
    /// What the last panic on this thread said, and where. It needs no destructor, which would
    /// keep the plugin from being unloaded.
    static LAST_PANIC: Cell<Option<&'static mut str>> = const { Cell::new(None) };
}

unsafe extern "C" fn call<Params, F: Exported<Params>>(
    data: *const c_void,
    host: &Host,
    arguments: *const Value,
) {
    // SAFETY: `data` is the function that `add` paired with this, and Seam follows the signature.
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| unsafe {
        (*data.cast::<F>()).call(host, arguments)
    }));
    let error = match outcome {
        Ok(Ok(())) => return,
        Ok(Err(error)) => error,
        // SAFETY: the hook leaked it from a box, and it has just been taken from the cell.
        Err(_) => Error::new(
            LAST_PANIC
                .take()
                .map_or("the plugin panicked".into(), |text| unsafe { Box::from_raw(text) }),
        ),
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
            // The plugin has its own copy of the standard library, so this hook is for it alone.
            panic::set_hook(Box::new(|panic| {
                let place =
                    panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
                let text = format!(
                    "the plugin panicked{place}: {}",
                    panic.payload_as_str().unwrap_or("no message")
                );
                LAST_PANIC.set(Some(Box::leak(text.into_boxed_str())));
            }));
            let mut functions = Functions::default();
            fill(&mut functions);
            functions
        });
        Slice::new(&functions.0)
    }
}
