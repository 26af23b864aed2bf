//! Rust functions that a program can call.

use std::cell::RefCell;
use std::fmt::Display;
use std::marker::PhantomData;

use seam_bytecode::{Cause, Failure, FailureCode};
use seam_stackvm::{Held, Scope};
use seam_values::{Description, Give};

use super::caller::{Caller, Failed};
use super::compiled::{Declared, Instance, Invoke};
use super::error::{HostError, Reason};
use super::object::{Named, Object, Share};
use super::store::Vm;
use super::values::{Value, describe_function, for_each_arity};

/// What a host function does besides giving a result. Seam takes it on trust, and checks the
/// program against it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effect {
    /// Nothing: the same arguments give the same result.
    Pure,
    /// It reads or changes state that it reaches through its arguments, or makes new state for its
    /// result. FunLang imports it as `-[state]->`, and calls it in a boundary.
    ///
    /// A boundary counts as pure from outside. So state that outlives one, such as a counter that
    /// the function has captured, needs [`Io`](Self::Io).
    State,
    /// It does input or output, or keeps state of its own. FunLang imports it as `-[io]->`.
    Io,
    /// As `State`, and it may also [throw](HostError::throw). FunLang imports it as `-[exn]->`.
    Exn,
}

impl Effect {
    pub(super) fn linking(self) -> seam_linker::Effect {
        match self {
            Self::Pure => seam_linker::Effect::Pure,
            Self::State => seam_linker::Effect::State,
            Self::Exn => seam_linker::Effect::Exn,
            Self::Io => seam_linker::Effect::Io,
        }
    }
}

/// A closure or function with up to eight [`Value`] parameters, which returns a [`HostResult`].
///
/// One more can come first:
///
/// - `&T` or `&mut T`, for a method of an [`Object<T>`].
/// - `&mut Caller`, to [call back](Caller). The program does not pass that one. The function may be
///   entered again meanwhile, so it must be `Fn`. Its errors must convert to [`HostError`].
#[diagnostic::on_unimplemented(
    message = "Seam cannot call this function",
    note = "each parameter must own its value: write `String` for `&str`, and `T` for `&T`",
    note = "only the first can be `&mut Caller`, or the `&T` or `&mut T` of an object; take any other object as `Object<T>`",
    note = "a struct in the result needs `#[derive(Data)]`, or else `Object::new` around it",
    note = "with a `Caller`, the error must be a `HostError` or a standard error"
)]
pub trait HostFunction<Params>: Callable<Params> {}
impl<Params, T: Callable<Params>> HostFunction<Params> for T {}

/// An [`Argument`](crate::Argument), or a `Result` of one. An error stops the program with
/// [`ErrorKind::Error`](crate::ErrorKind::Error).
///
/// The error can be anything that displays, and then only its text is kept. A [`HostError`] keeps
/// the error itself, or throws.
pub trait HostResult: Finish {}
impl<T: Finish> HostResult for T {}

pub trait Callable<Params>: 'static {
    fn describe(description: &mut Description);
    fn boxed(self) -> Invoke;
}

pub trait Finish {
    type Given: Give<Vm>;

    fn finish(self) -> Result<Self::Given, HostError>;
}

impl<T: Give<Vm>> Finish for T {
    type Given = T;

    #[inline]
    fn finish(self) -> Result<T, HostError> {
        Ok(self)
    }
}

impl<T: Give<Vm>, E: Display> Finish for Result<T, E> {
    type Given = T;

    #[inline]
    fn finish(self) -> Result<T, HostError> {
        self.map_err(|error| HostError::new(error.to_string()))
    }
}

impl<T: Give<Vm>> Finish for Result<T, HostError> {
    type Given = T;

    #[inline]
    fn finish(self) -> Self {
        self
    }
}

/// The result of a function that calls back. Its error may be the program's own, and must not be
/// reduced to text.
pub trait FinishWithCaller {
    type Given: Give<Vm>;

    fn finish(self) -> Result<Self::Given, HostError>;
}

impl<T: Give<Vm>> FinishWithCaller for T {
    type Given = T;

    fn finish(self) -> Result<T, HostError> {
        Ok(self)
    }
}

impl<T: Give<Vm>, E: Into<HostError>> FinishWithCaller for Result<T, E> {
    type Given = T;

    fn finish(self) -> Result<T, HostError> {
        self.map_err(Into::into)
    }
}

#[inline]
fn conclude(
    outcome: Result<impl Give<Vm>, HostError>,
    scope: &mut Scope,
    instance: &Instance,
    function: &Declared,
) -> Result<Held, Failure> {
    match outcome {
        Ok(result) => result.give(scope),
        Err(error) => fail(error, scope, instance, function),
    }
}

#[cold]
fn fail(
    error: HostError,
    scope: &mut Scope,
    instance: &Instance,
    function: &Declared,
) -> Result<Held, Failure> {
    let name = &function.name;
    match error.0 {
        Reason::Thrown(code) if function.effect.may_throw() => seam_stdlib::throw(scope, code),
        Reason::Thrown(_) => {
            let message =
                format!("`{name}` throws, but the host has not declared it `Exn` or `Io`");
            Err(Failure::new(FailureCode::Control, message))
        }
        Reason::Failed(source) => {
            let failure = Failure::new(FailureCode::Error, format!("`{name}` failed: {source}"));
            instance.last_source.replace(Some(source));
            Err(failure.because(Cause::Host))
        }
    }
}

// These tell the implementations apart.
pub struct WithCaller<Params>(PhantomData<Params>);
pub struct OnShared<T, Params>(PhantomData<(T, Params)>);
pub struct OnUnique<T, Params>(PhantomData<(T, Params)>);

macro_rules! method {
    ($marker:ident, $lend:ident, [$($mutability:tt)?], $($ty:ident $index:tt),*) => {
        impl<Func, This: Named, R: HostResult, $($ty: Value),*> Callable<$marker<This, ($($ty,)*)>> for Func
        where
            Func: FnMut(&$($mutability)? This, $($ty),*) -> R + 'static,
        {
            fn describe(description: &mut Description) {
                Object::<This>::describe(description.push("("));
                $($ty::describe(description);)*
                R::Given::describe(description.push(")"));
            }

            fn boxed(self) -> Invoke {
                let method = RefCell::new(self);
                Box::new(move |scope, instance, declared| {
                    let share = scope.as_resource::<Share<This>>(scope.argument(0))?;
                    let result = method.borrow_mut()(
                        &$($mutability)? *share.$lend()?,
                        $($ty::take(scope, scope.argument($index + 1))?),*
                    );
                    conclude(result.finish(), scope, instance, declared)
                })
            }
        }
    };
}

macro_rules! callable {
    ($arity:literal: $($ty:ident $index:tt),*) => {
        impl<Func, R: HostResult, $($ty: Value),*> Callable<($($ty,)*)> for Func
        where
            Func: FnMut($($ty),*) -> R + 'static,
        {
            fn describe(description: &mut Description) {
                describe_function::<($($ty,)*), R::Given>(description);
            }

            fn boxed(self) -> Invoke {
                // It has no way to call the program, so it cannot be entered twice.
                let function = RefCell::new(self);
                Box::new(move |scope, instance, declared| {
                    let result = function.borrow_mut()($($ty::take(scope, scope.argument($index))?),*);
                    conclude(result.finish(), scope, instance, declared)
                })
            }
        }

        impl<Func, R: FinishWithCaller, $($ty: Value),*> Callable<WithCaller<($($ty,)*)>> for Func
        where
            Func: Fn(&mut Caller, $($ty),*) -> R + 'static,
        {
            fn describe(description: &mut Description) {
                describe_function::<($($ty,)*), R::Given>(description);
            }

            fn boxed(self) -> Invoke {
                Box::new(move |scope, instance, declared| {
                    let _arguments = ($($ty::take(scope, scope.argument($index))?,)*);
                    let mut caller = Caller::new(scope, instance, declared);
                    let outcome = self(&mut caller, $(_arguments.$index),*).finish();
                    let is_passed_on = |failed: &Failed| outcome.as_ref().is_err_and(|it| failed.is_passed_on_as(it));
                    match caller.into_last_failed().filter(|it| it.is_final() || is_passed_on(it)) {
                        Some(failed) => failed.pass_on(scope, instance, declared),
                        None => conclude(outcome, scope, instance, declared),
                    }
                })
            }
        }

        method!(OnShared, lend, [], $($ty $index),*);
        method!(OnUnique, lend_mut, [mut], $($ty $index),*);
    };
}

for_each_arity!(callable);
