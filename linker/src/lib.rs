//! Seam's linker. **Internal:** this API changes without notice.
//!
//! Front ends compile to [`Object`]s whose imports and exports have linking [`Types`]. [`link`]
//! checks that they agree, generates the code that makes the types true at run time, and joins
//! everything into one program.

mod assemble;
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
mod plugin;
mod resolve;
mod stand_ins;
mod stored;
mod symbols;
mod type_names;
mod types;

pub use effects::{infer_effects, trace_mentions};
pub use glue::crossing::{enter_memory, leave_memory};
pub use intrinsic::{Demand, Expansion, Intrinsic};
pub use library::{Libraries, Library};
pub use link::{check, link, link_more};
pub use linked::{Exports, ExposedExport, Linked, NativeInstance, Startup};
pub use loaded::{Kept, LinkedModule, Loaded, LoadedExport, Progress};
pub use native::{CNumber, CParam, CPointer, CType, NativeImport, NativeSignature, SystemFunction};
pub use needs::{Verdict, examine};
pub use object::{
    Callee, Convention, Definition, Entry, Export, Global, Import, Interface, Object, Reach, Shown,
    Stated, StructDefinition, TypeExport,
};
pub use plugin::{PluginSignature, PluginType};
pub use resolve::SAME_NAME;
pub use types::{
    Constructor, Effect, Family, Field, Member, Naming, Need, ParamSet, Scheme, Type, TypeId,
    TypeParam, Types, Variance,
};
