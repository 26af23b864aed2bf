//! Rust functions that a program can call.

use std::cell::RefCell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use seam_base::Span;
use seam_bytecode::{Failure, FailureCode, Signature};
use seam_linker::{Convention, Export, Object, TypeId, Types};
use seam_stackvm::{Foreign, Held, Scope};

use super::values::{Give, Value, for_each_arity};
use crate::session::Session;

/// What a host function does besides giving a result. Seam takes it on trust, and checks the
/// program against it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effect {
    /// Nothing: the same arguments give the same result.
    Pure,
    /// It reads or changes state. FunLang imports it as `-[state]->`, and calls it in a boundary.
    State,
    /// It does input or output. FunLang imports it as `-[io]->`.
    Io,
}

/// A closure or function with up to eight [`Value`] parameters, which returns a [`HostResult`].
pub trait HostFunction<Params>: Callable<Params> {}
impl<Params, T: Callable<Params>> HostFunction<Params> for T {}

/// An [`Argument`](crate::Argument), or a `Result` of one. An error stops the program with
/// [`ErrorKind::Error`](crate::ErrorKind::Error).
pub trait HostResult: Finish {}
impl<T: Finish> HostResult for T {}

pub trait Callable<Params>: 'static {
    fn signature(types: &mut Types) -> (Vec<TypeId>, TypeId);
    fn invoke(&mut self, scope: &mut Scope) -> Result<Held, Failure>;
}

pub trait Finish {
    type Given: Give;

    fn finish(self) -> Result<Self::Given, Failure>;
}

impl<T: Give> Finish for T {
    type Given = T;

    fn finish(self) -> Result<T, Failure> {
        Ok(self)
    }
}

impl<T: Give, E: Display> Finish for Result<T, E> {
    type Given = T;

    fn finish(self) -> Result<T, Failure> {
        self.map_err(|error| Failure::new(FailureCode::Error, error.to_string()))
    }
}

macro_rules! callable {
    ($arity:literal: $($ty:ident $index:tt),*) => {
        impl<T, R: HostResult, $($ty: Value),*> Callable<($($ty,)*)> for T
        where
            T: FnMut($($ty),*) -> R + 'static,
        {
            fn signature(types: &mut Types) -> (Vec<TypeId>, TypeId) {
                (vec![$($ty::linking_type(types)),*], R::Given::linking_type(types))
            }

            fn invoke(&mut self, scope: &mut Scope) -> Result<Held, Failure> {
                self($($ty::take(scope, scope.argument($index))?),*).finish()?.give(scope)
            }
        }
    };
}

for_each_arity!(callable);

pub(super) struct Registered {
    name: String,
    effect: seam_linker::Effect,
    signature: fn(&mut Types) -> (Vec<TypeId>, TypeId),
    code: Rc<dyn Foreign>,
}

impl Registered {
    pub fn new<P, F: Callable<P>>(name: &str, effect: Effect, mut function: F) -> Self {
        let effect = match effect {
            Effect::Pure => seam_linker::Effect::Pure,
            Effect::State => seam_linker::Effect::State,
            Effect::Io => seam_linker::Effect::Io,
        };
        let invoke: Invoke = Box::new(move |scope| function.invoke(scope));
        let code = Rc::new(Contained { name: name.into(), invoke: invoke.into() });
        Self { name: name.into(), effect, signature: F::signature, code }
    }
}

type Invoke = Box<dyn FnMut(&mut Scope) -> Result<Held, Failure>>;

/// A panic must not unwind through the machine, which may have frames of C below it.
struct Contained {
    name: String,
    /// It is given no way to call the program, so it cannot be entered twice.
    invoke: RefCell<Invoke>,
}

impl Foreign for Contained {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        catch_unwind(AssertUnwindSafe(|| self.invoke.borrow_mut()(scope))).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            Err(Failure::new(FailureCode::Assertion, format!("`{}` panicked: {text}", self.name)))
        })
    }
}

/// The host as one more module of the program, with a listing for messages to point into.
pub(super) fn object(functions: Vec<Registered>, session: &mut Session) -> Object {
    let Session { sources, types, native, .. } = session;
    let file = sources.next_id();
    let mut object = Object::default();
    let mut listing = String::new();
    for Registered { name, effect, signature, code } in functions {
        let (params, result) = signature(types);
        let bound = native.add_foreign(code, effect);
        let function = object.add(bound.definition(&name, Signature::untyped(params.len())));
        let ty = types.function(params, effect, result);
        let start = listing.len() as u32;
        let span = Span { file, start, end: start + name.len() as u32 };
        listing += &format!("{name} : {}\n", types.show(ty));
        object.exports.push(Export { name, span, function, convention: Convention::Function, ty });
    }
    sources.add_record("<host>".into(), listing);
    object
}
