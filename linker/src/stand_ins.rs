//! Objects that stand for what a machine has loaded, so that the rest of the linker needs no
//! second way to find a name.
//!
//! They have only what the new objects mention. So a link costs the same however many came before.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::loaded::{self, Loaded, LoadedExport};
use crate::object::{Callee, Convention, Definition, Export, Object, TypeExport};
use crate::types::Types;

/// An object for the program so far, and one for each library that `objects` import from.
pub(crate) fn stand_ins(objects: &[Object], earlier: &dyn Loaded, types: &Types) -> Vec<Object> {
    let mut by_library = BTreeMap::from([(None, types_wanted(objects, earlier, types))]);
    for ((library, _), loaded) in values_wanted(objects, earlier) {
        let object = by_library
            .entry(library)
            .or_insert_with(|| Object { library: library.map(String::from), ..Object::default() });
        let effect = match loaded.export.convention {
            // A pointer in its signature is no effect to a caller in C0.
            Convention::C(_) => loaded.callee.effect,
            _ => loaded.effect_of_use(types),
        };
        let function = object.add(Definition::Loaded(Callee { effect, ..loaded.callee }));
        object.exports.push(Export { function, ..loaded.export.clone() });
    }
    by_library.into_values().collect()
}

/// By library and name.
fn values_wanted<'l>(
    objects: &'l [Object],
    earlier: &'l dyn Loaded,
) -> BTreeMap<(Option<&'l str>, &'l str), &'l LoadedExport> {
    let own = objects.iter().filter(|object| object.library.is_none());
    let redefined: FxHashSet<_> = own.flat_map(|it| &it.exports).map(|it| &it.name).collect();
    let mut wanted = BTreeMap::new();
    for (_, import) in objects.iter().flat_map(Object::imports) {
        if import.library.is_none() && redefined.contains(&import.name) {
            continue;
        }
        if let Some(found) = loaded::find(import, earlier) {
            wanted.insert((found.library, import.name.as_str()), found.loaded);
        }
    }
    wanted
}

/// An object with the types that `objects` import, and the structs that they define again.
fn types_wanted(objects: &[Object], earlier: &dyn Loaded, types: &Types) -> Object {
    let mut stand_in = Object::default();
    for object in objects {
        for (name, _) in &object.type_imports {
            stand_in.type_exports.extend(find_type(name, earlier).cloned());
        }
        for definition in &object.structs {
            stand_in.structs.extend(earlier.structure(definition.tag(types)).cloned());
        }
    }
    stand_in
}

fn find_type<'l>(name: &str, earlier: &'l dyn Loaded) -> Option<&'l TypeExport> {
    let mut of_libraries = earlier.libraries().iter().flat_map(|library| &library.types);
    earlier.named_type(name).or_else(|| of_libraries.find(|export| export.name == name))
}
