//! The host's own objects, which a program holds by handles.

use std::cell::{Ref, RefCell, RefMut};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use seam_bytecode::{Failure, FailureCode};
use seam_stackvm::{Held, Resource, Scope};
use seam_values::{Description, Give, Take};

use super::compiled::Instance;
use super::store::Vm;

/// Gives a Rust type the name of an abstract type, for an [`Object`] or a [`Handle`](crate::Handle).
pub trait Named: 'static {
    /// What the program calls the type.
    const NAME: &str;
}

/// A `T` that the host shares with a program. The `T` is dropped once neither has it any more.
///
/// The program names the type with `import (type NAME)`. A host function whose first parameter is
/// `&T` or `&mut T` is a *method*: it borrows the object that the program passes there.
///
/// ```
/// use seam_engine::{Effect, Engine, Named, Object};
///
/// struct Tally(i64);
///
/// impl Named for Tally {
///     const NAME: &str = "tally";
/// }
///
/// let source = "
///     import (type tally, add : (tally, int) -[state]-> unit)
///     export state def add_twice(t: tally, n: int): unit { add(t, n); add(t, n) }";
/// let mut engine = Engine::builder()
///     .source("tally.fun", source)
///     .function("add", Effect::State, |tally: &mut Tally, n: i64| tally.0 += n)
///     .build()?;
/// let tally = Object::new(Tally(0));
/// engine.call::<()>("add_twice", (&tally, 21))?;
/// assert_eq!(tally.borrow().0, 42);
/// # Ok::<(), seam_engine::Error>(())
/// ```
pub struct Object<T>(Rc<Shared<T>>);

struct Shared<T> {
    contents: RefCell<T>,
    bytes: usize,
}

/// What an object counts as, at least. It may own memory that its size does not show.
const LEAST_BYTES: usize = 4 << 10;

impl<T> Object<T> {
    /// Makes `contents` ready to share.
    pub fn new(contents: T) -> Self {
        Self::with_size(contents, size_of::<T>().max(LEAST_BYTES))
    }

    /// The same, for one that counts as `bytes` towards the next collection. So large objects that
    /// the program has lost are dropped before they pile up.
    pub fn with_size(contents: T, bytes: usize) -> Self {
        Self(Rc::new(Shared { contents: contents.into(), bytes: bytes.min(1 << 40) }))
    }

    /// # Panics
    /// If it is borrowed mutably, as for a `RefCell`.
    pub fn borrow(&self) -> Ref<'_, T> {
        self.0.contents.borrow()
    }

    /// While this lasts, a program that calls one of the object's methods fails.
    ///
    /// # Panics
    /// If it is borrowed already.
    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        self.0.contents.borrow_mut()
    }
}

impl<T> Clone for Object<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<T: fmt::Debug> fmt::Debug for Object<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Object").field(&self.0.contents).finish()
    }
}

/// A program's share in an object.
pub(super) struct Share<T>(Option<Object<T>>);

impl<T> Drop for Share<T> {
    fn drop(&mut self) {
        // A panic must not unwind through the collector. It has been printed, and no call can fail.
        _ = catch_unwind(AssertUnwindSafe(|| drop(self.0.take())));
    }
}

impl<T: Named> Share<T> {
    fn object(&self) -> &Object<T> {
        self.0.as_ref().expect("it is there until it is dropped")
    }

    #[inline]
    pub fn lend(&self) -> Result<Ref<'_, T>, Failure> {
        self.object().0.contents.try_borrow().map_err(|_| in_use(T::NAME))
    }

    #[inline]
    pub fn lend_mut(&self) -> Result<RefMut<'_, T>, Failure> {
        self.object().0.contents.try_borrow_mut().map_err(|_| in_use(T::NAME))
    }
}

#[cold]
fn in_use(name: &str) -> Failure {
    Failure::new(FailureCode::Assertion, format!("the {name} is already in use"))
}

impl<T: Named> Give<Vm> for Object<T> {
    fn describe(description: &mut Description) {
        description.push("<").push(T::NAME).push(">");
    }

    fn give(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let Some(&layout) = Instance::of(scope).compiled.object_layouts.get(T::NAME) else {
            let message = format!("the program was built without the type `{}`", T::NAME);
            return Err(Failure::new(FailureCode::Type, message));
        };
        scope.resource(layout, Rc::as_ptr(&self.0).addr(), || Resource {
            contents: Rc::new(Share(Some(self.clone()))),
            bytes: self.0.bytes,
        })
    }
}

impl<T: Named> Take<Vm> for Object<T> {
    fn take(scope: &mut Scope, value: Held) -> Result<Self, Failure> {
        Ok(scope.as_resource::<Share<T>>(value)?.object().clone())
    }
}
