//! Puts back what follows from an object of any version, rather than trusting the file for it.

use seam_bytecode::{Layout, LayoutError, LayoutId};

use super::{Checked, require};
use crate::{Convention, Object, Types};

/// Defines the object's structs, and works out the types of its C exports.
pub(super) fn restore(object: &mut Object, types: &mut Types) -> Checked {
    for definition in &object.structs {
        let is_own =
            matches!(types.layouts[definition.layout], Layout::Struct { library: None, .. });
        let fields: Vec<_> = definition.fields.iter().map(|field| field.1).collect();
        let is_seal = types.is_seal(definition.layout) && fields == [LayoutId::VALUE];
        require(is_own || is_seal, "it defines something that is not its own struct")?;
        // The linker reports a second definition that differs, with both places.
        let defined = types.layouts.define(definition.layout, &fields);
        require(
            matches!(defined, Ok(_) | Err(LayoutError::Redefined)),
            "it defines an impossible struct",
        )?;
    }
    for export in &mut object.exports {
        if let Convention::C(prototype) = &export.convention {
            export.ty = types.of_prototype(prototype);
        }
    }
    Ok(())
}
