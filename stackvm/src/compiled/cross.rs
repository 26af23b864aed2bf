//! Compiles for another processor, to show that the code generator has nothing specific to one.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa;
use cranelift_module::FuncId;

use super::thunks::{self, Thunks};
use super::{Context, Source, lower, space};

/// Gives the number of units.
pub(crate) fn compile_all_for(target: &str, source: Source) -> Result<usize, String> {
    let processor = isa::lookup_by_name(target).map_err(|error| error.to_string())?;
    let isa = space::configure(processor).ok_or("it does not take Seam's settings")?;
    let c_convention = isa.default_call_conv();
    let anything = FuncId::from_u32(0);
    let mut context = Context::default();

    let mut functions =
        vec![thunks::preserving(source.targets.helpers.mark as usize, c_convention)];
    let hotspots = 1..source.image.landmarks.hotspot_limit() as u32;
    for hotspot in hotspots.clone() {
        let job = lower::Job {
            source,
            hotspot,
            context: &raw mut context,
            thunks: Thunks { refill: anything, mark: anything, miss: anything },
            c_convention,
            // Both kinds of call are wanted.
            compiled: &|other| (other <= hotspot).then_some(anything),
            first_snapshot: 0,
        };
        let function = lower::lower(job, &mut 0).ok_or("a unit is too large")?.function;
        functions.extend([thunks::entry(&function.signature, c_convention), function]);
    }
    for function in functions {
        let mut context = cranelift_codegen::Context::for_function(function);
        let compiled = context.compile(&*isa, &mut ControlPlane::default());
        compiled.map_err(|error| error.inner.to_string())?;
    }
    Ok(hotspots.len())
}
