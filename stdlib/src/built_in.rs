//! A built-in library: what the compiler is told of it, and the Rust behind it.

use std::sync::Arc;

use seam_bytecode::Failure;
use seam_linker::{Effect, Intrinsic, Library, TypeId, Types};
use seam_stackvm::{External, Foreign, Held, NativeFn, Primitive, Scope};

pub(crate) struct BuiltIn {
    pub library: Library,
    pub natives: &'static [Native],
    /// By name, the code of each intrinsic that is written in Rust.
    pub intrinsic_code: &'static [(&'static str, IntrinsicCode)],
}

pub(crate) enum IntrinsicCode {
    /// It only reads its arguments, and describes its result.
    Simple(NativeFn),
    /// It builds its result, or looks inside data. It must change nothing.
    Scoped(ScopedFn),
    /// It is made for one `τ`.
    Typed(fn(TypeId, &mut Types) -> Arc<dyn Foreign>),
}

type ScopedFn = fn(&mut Scope) -> Result<Held, Failure>;

struct Scoped(ScopedFn);

impl Foreign for Scoped {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        self.0(scope)
    }

    fn can_repeat(&self) -> bool {
        true
    }
}

impl IntrinsicCode {
    pub fn instance(&self, at: TypeId, types: &mut Types) -> External {
        match *self {
            Self::Simple(run) => External::Native(run, None),
            Self::Scoped(run) => External::Foreign(Arc::new(Scoped(run))),
            Self::Typed(make) => External::Foreign(make(at, types)),
        }
    }
}

/// The code for a prototype that a library's C0 does not define.
#[derive(Debug)]
pub struct Native {
    pub name: &'static str,
    pub effect: Effect,
    pub run: NativeFn,
    pub primitive: Option<Primitive>,
}

impl BuiltIn {
    /// A library that every language can use, through the C0 prototypes in `header`.
    pub const fn of_natives(
        name: &'static str,
        header: &'static str,
        natives: &'static [Native],
    ) -> Self {
        let mut built_in = Self { natives, ..Self::of_intrinsics(name, &[]) };
        built_in.library.header = Some(header);
        built_in
    }

    /// A library that C0 cannot use, since it does not have the types.
    pub const fn of_intrinsics(name: &'static str, intrinsics: &'static [Intrinsic]) -> Self {
        let library = Library {
            name,
            header: None,
            source: None,
            module: None,
            cells: &[],
            intrinsics,
            gives_way: false,
        };
        Self { library, natives: &[], intrinsic_code: &[] }
    }

    /// Adds versions of some of its C0 functions, for the languages that have more than C0.
    pub const fn with_wider(mut self, intrinsics: &'static [Intrinsic]) -> Self {
        self.library.intrinsics = intrinsics;
        self
    }

    pub const fn with_code(mut self, code: &'static [(&'static str, IntrinsicCode)]) -> Self {
        self.intrinsic_code = code;
        self
    }

    pub const fn with_module(mut self, text: &'static str) -> Self {
        self.library.module = Some(text);
        self
    }

    /// See [`Library::gives_way`]. A library must, unless every release has had it.
    pub const fn giving_way(mut self) -> Self {
        self.library.gives_way = true;
        self
    }

    pub const fn with_source(mut self, source: &'static str) -> Self {
        self.library.source = Some(source);
        self
    }

    pub const fn with_cells(mut self, cells: &'static [&'static str]) -> Self {
        self.library.cells = cells;
        self
    }
}

impl Native {
    pub(crate) const fn pure(name: &'static str, run: NativeFn) -> Self {
        Self { name, effect: Effect::Pure, run, primitive: None }
    }

    pub(crate) const fn io(name: &'static str, run: NativeFn) -> Self {
        Self { name, effect: Effect::Io, run, primitive: None }
    }

    /// One that the machine has an operation for. `run` must give the same results.
    pub(crate) const fn primitive(name: &'static str, primitive: Primitive, run: NativeFn) -> Self {
        Self { primitive: Some(primitive), ..Self::pure(name, run) }
    }
}
