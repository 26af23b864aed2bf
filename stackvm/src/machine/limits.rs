//! What a machine may use, and how it is to run.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub heap_bytes: usize,
    /// Applies to the call stack and to the data stack, each on its own.
    pub stack_bytes: usize,
    /// How many calls and labels each run may pass.
    pub fuel: Option<u64>,
    /// Collects before every allocation. Very slow: it is for testing the runtime.
    pub stress_collector: bool,
    pub jit: Jit,
}

/// When code is compiled to machine code. A program does the same either way, only faster.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Jit {
    /// Once a function or a loop has run often enough to be worth it.
    #[default]
    Auto,
    /// Before each function's first call. It is slow to start, and is meant for testing.
    Always,
    /// Not at all, so no memory is ever made executable.
    Never,
}

impl std::str::FromStr for Jit {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "auto" => Ok(Self::Auto),
            "always" => Ok(Self::Always),
            "never" => Ok(Self::Never),
            _ => Err("it must be `auto`, `always` or `never`".into()),
        }
    }
}

impl Jit {
    /// How many passes make a hotspot hot.
    pub(super) fn threshold(self) -> Option<i32> {
        match self {
            Self::Auto if cfg!(feature = "jit") => Some(5000),
            Self::Always if cfg!(feature = "jit") => Some(0),
            _ => None,
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            heap_bytes: 2 << 30,
            stack_bytes: 256 << 20,
            fuel: None,
            stress_collector: false,
            jit: Jit::Auto,
        }
    }
}
