//! The three ways to link: a whole program, one more piece of one, or only to check.

use seam_base::Diagnostic;
use seam_bytecode::LayoutId;
use seam_bytecode::verify::verify;

use crate::assemble::assemble;
use crate::library::Libraries;
use crate::linked::{Exports, Linked};
use crate::loaded::{Loaded, Progress};
use crate::object::Object;
use crate::resolve::{Open, resolve};
use crate::stand_ins::stand_ins;
use crate::types::Types;

/// Links `objects` into a program. Every import must be defined.
pub fn link(
    mut objects: Vec<Object>,
    exports: Exports,
    libraries: &dyn Libraries,
    types: &mut Types,
) -> Result<Linked, Vec<Diagnostic>> {
    let start = Progress::default();
    let bindings = resolve(&mut objects, &start, libraries, types, Open::Refuse)?;
    let linked = assemble(objects, &bindings, &start, exports, libraries, types)?;
    Ok(with_layouts(linked, types))
}

/// Links `objects` to follow what a machine has loaded. The program has only what is new, and no
/// layouts: copying them for each piece would take ever longer.
pub fn link_more(
    objects: Vec<Object>,
    earlier: &dyn Loaded,
    libraries: &dyn Libraries,
    types: &mut Types,
) -> Result<Linked, Vec<Diagnostic>> {
    let mut all = stand_ins(&objects, earlier, types);
    let stand_in_count = all.len();
    all.extend(objects);
    let bindings = resolve(&mut all, earlier.progress(), libraries, types, Open::Refuse)?;
    let mut linked =
        assemble(all, &bindings, earlier.progress(), Exports::Remembered, libraries, types)?;
    linked.modules.drain(..stand_in_count);
    Ok(linked)
}

/// Checks the links that can be made. An import need not be defined yet.
/// Gives each export its final type.
pub fn check(
    objects: &mut [Object],
    libraries: &dyn Libraries,
    types: &mut Types,
) -> Result<(), Vec<Diagnostic>> {
    let start = Progress::default();
    let bindings = resolve(objects, &start, libraries, types, Open::Allow)?;
    let linked =
        assemble(objects.to_vec(), &bindings, &start, Exports::Internal, libraries, types)?;
    // Nothing will load this program, so a fault in an object file would otherwise go unseen.
    verify(&with_layouts(linked, types).program)
        .map_err(|error| Diagnostic::unplaced(error.to_string()).into())
}

fn with_layouts(mut linked: Linked, types: &Types) -> Linked {
    linked.program.layouts = types.layouts.clone();
    for boxed in linked.progress.boxed(types) {
        linked.program.layouts.define(boxed, &[LayoutId::VALUE]).expect("nothing else defines it");
    }
    linked
}
