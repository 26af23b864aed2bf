//! Seam's linker. **Internal:** this API changes without notice.
//!
//! Front ends compile to [`Object`]s whose imports and exports have linking [`Types`]. [`link`]
//! checks that they agree, generates the code that makes the types true at run time, and joins
//! everything into one program.

mod assemble;
mod c_types;
mod connect;
mod effects;
pub mod file;
mod glue;
mod initialise;
mod intrinsic;
mod library;
mod link;
mod linked;
mod loaded;
mod native;
mod needs;
mod object;
mod resolve;
mod rust_types;
mod stand_ins;
mod stored;
mod symbols;
mod type_names;
mod types;

pub use c_types::{CField, CNumber, CPointer, CStruct, CType};
pub use effects::{infer_effects, trace_mentions};
pub use glue::crossing::{enter_memory, leave_memory};
pub use intrinsic::{Demand, Expansion, Intrinsic};
pub use library::{Libraries, Library};
pub use link::{check, link, link_more};
pub use linked::{Exports, ExposedExport, Linked, NativeInstance, Startup};
pub use loaded::{Kept, LinkedModule, Loaded, LoadedExport, Progress};
pub use native::{CCallback, CParam, NativeImport, NativeSignature, SystemFunction};
pub use needs::{Verdict, examine};
pub use object::{
    Callee, Convention, Definition, Entry, Export, Global, Import, Interface, Object, Reach, Shown,
    Stated, StructDefinition, TypeExport,
};
pub use resolve::SAME_NAME;
pub use rust_types::{Declaration, Described, RustFunction, RustScope, RustType};
pub use types::{
    Constructor, Effect, Family, Field, Member, Naming, Need, ParamSet, Scheme, Type, TypeId,
    TypeParam, Types, Variance,
};
