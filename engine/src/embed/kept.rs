//! The values of a program that a host can keep between calls.

use std::fmt;
use std::marker::PhantomData;
use std::rc::Rc;

use seam_bytecode::{Failure, FailureCode};
use seam_linker::Effect;
use seam_stackvm::{Held, Rooted, Scope};
use seam_values::{Description, Give, Take};

use super::context::Context;
use super::effects::{Arrow, Pure};
use super::error::Error;
use super::object::Named;
use super::store::Vm;
use super::values::{Argument, Arguments, ArgumentsFor, StandFor, Value, describe_function};

/// A function of the program's, which takes the tuple `A`, gives `R`, and may have the
/// [effect](crate::effects) `E`.
///
/// It stays alive until every clone is dropped. Using it with another engine is an error.
///
/// ```
/// use seam_engine::{Closure, Engine};
///
/// let source = "export def adder(n: int): (int) -> int { fun (x) { x + n } }";
/// let mut engine = Engine::builder().source("adder.fun", source).build()?;
/// let add_two: Closure<(i64,), i64> = engine.call("adder", (2,))?;
/// assert_eq!(add_two.call(&mut engine, (40,))?, 42);
/// # Ok::<(), seam_engine::Error>(())
/// ```
pub struct Closure<A, R, E = Pure>(Rc<Rooted>, PhantomData<fn(A, E) -> R>);

/// A `ref` of the program's, which holds a `T`. It is kept as a [`Closure`] is.
pub struct Reference<T>(Rc<Rooted>, PhantomData<fn(T) -> T>);

/// A value of one of the program's abstract types, such as a C0 pointer. The host can only keep it,
/// as it does a [`Closure`], and give it back. `T` says which type it has.
///
/// ```
/// use seam_engine::{Engine, Handle, Named};
///
/// struct Cell;
///
/// impl Named for Cell {
///     const NAME: &str = "cell_t";
/// }
///
/// let source = "
///     typedef struct cell* cell_t;
///     struct cell { int n; };
///     cell_t cell_new() { return alloc(struct cell); }
///     int cell_next(cell_t c) { c->n++; return c->n; }";
/// let mut engine = Engine::builder().source("cell.c0", source).build()?;
/// let cell: Handle<Cell> = engine.call("cell_new", ())?;
/// assert_eq!(engine.call::<i64>("cell_next", (&cell,))?, 1);
/// assert_eq!(engine.call::<i64>("cell_next", (&cell,))?, 2);
/// # Ok::<(), seam_engine::Error>(())
/// ```
pub struct Handle<T>(Rc<Rooted>, PhantomData<fn() -> T>);

impl<A: Arguments, R: Value, E: Arrow> Closure<A, R, E> {
    /// Calls it.
    #[inline]
    pub fn call(
        &self,
        context: &mut impl Context,
        arguments: impl ArgumentsFor<A>,
    ) -> Result<R, Error> {
        context.enter(E::EFFECT, |scope| {
            let closure = self.give(scope)?;
            let arguments = arguments.give_all(scope)?;
            let result = scope.call_closure(closure, arguments.as_ref())?;
            R::take(scope, result)
        })
    }
}

impl<T: Value> Reference<T> {
    /// A new reference, to give to the program.
    pub fn new(context: &mut impl Context, contents: T) -> Result<Self, Error> {
        context.enter(Effect::State, |scope| {
            let contents = contents.give(scope)?;
            let reference = scope.reference(contents)?;
            Self::take(scope, reference)
        })
    }

    /// What it holds now. Like `set`, this fails if the program has freed it.
    pub fn get(&self, context: &mut impl Context) -> Result<T, Error> {
        context.enter(Effect::State, |scope| {
            let reference = self.give(scope)?;
            let contents = scope.read(reference)?;
            T::take(scope, contents)
        })
    }

    /// Replaces what it holds.
    pub fn set(
        &self,
        context: &mut impl Context,
        contents: impl Argument + StandFor<T>,
    ) -> Result<(), Error> {
        context.enter(Effect::State, |scope| {
            let reference = self.give(scope)?;
            let contents = contents.give(scope)?;
            scope.write(reference, contents)
        })
    }
}

#[cold]
fn of_another_engine(noun: &str) -> Failure {
    Failure::new(FailureCode::Type, format!("the {noun} belongs to another engine"))
}

macro_rules! kept {
    ($($name:ident<$($param:ident: $bound:ident),*>, $noun:literal, $describe:expr;)*) => {$(
        impl<$($param: $bound),*> Give<Vm> for $name<$($param),*> {
            fn describe(description: &mut Description) {
                let describe: fn(&mut Description) = $describe;
                describe(description);
            }

            #[inline]
            fn give(&self, scope: &mut Scope) -> Result<Held, Failure> {
                scope.rooted(&self.0).ok_or_else(|| of_another_engine($noun))
            }
        }

        impl<$($param: $bound),*> Take<Vm> for $name<$($param),*> {
            fn take(scope: &mut Scope, value: Held) -> Result<Self, Failure> {
                Ok(Self(Rc::new(scope.root(value)), PhantomData))
            }
        }

        impl<$($param),*> Clone for $name<$($param),*> {
            fn clone(&self) -> Self {
                Self(Rc::clone(&self.0), PhantomData)
            }
        }

        impl<$($param),*> fmt::Debug for $name<$($param),*> {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str(concat!("<", $noun, ">"))
            }
        }
    )*};
}

kept! {
    Closure<A: Arguments, R: Value, E: Arrow>, "closure",
        |description| describe_function::<A, R>(description.push(&format!("!{}", E::EFFECT as u8)));
    Reference<T: Value>, "reference", |description| T::describe(description.push("&"));
    Handle<T: Named>, "handle", |description| _ = description.push("@").push(T::NAME).push(";");
}
