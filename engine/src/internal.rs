//! What the `seam` command and the prompt are built on. **Internal:** this API changes without
//! notice.

pub use seam_base::{one_line, printable};
pub use seam_bytecode::{Cause, Failure, FailureCode};
pub use seam_driver::{Error, Style, archive, is_object, is_source, render_remark};
pub use seam_ffi::{C0_RUNTIME_HEADER, SharedInput};
pub use seam_frontend::{Options as CompileOptions, Standard, Warnings};
pub use seam_linker::Linked;
pub use seam_stackvm::{Interrupter, Limits};
pub use seam_stdlib::print::{Printer, excerpt, print_text, quote};
pub use seam_stdlib::{Host, Streams, data, write_failure};

pub use crate::confinement::is_inside;
pub use crate::run::{RunOptions, default_limits, out_of_time, run};
pub use crate::session::{Session, add_bytes, new_session};
pub use crate::start::{Initialised, Outcome, call, explain, initialise, load, unloadable};
pub use crate::step::{reduce, stacklang, step};
pub use crate::storage::{Snapshot, Storage, read_file, read_text};

/// What `#[derive(Data)]` expands to.
pub mod derived {
    pub use seam_values::{Description, Give, Made, Store, Take};

    pub use crate::embed::store::Vm as Place;
}
