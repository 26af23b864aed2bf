//! Objects that stand for what a machine has loaded, so that the rest of the linker needs no
//! second way to find a name.
//!
//! They have only what the new objects mention. So a link costs the same however many came before.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use seam_bytecode::{Layout, LayoutId};

use crate::loaded::{self, Loaded, LoadedExport};
use crate::object::{Callee, Convention, Definition, Export, Object, Stated, TypeExport};
use crate::symbols::Symbols;
use crate::types::{Type, Types};

/// An object for the program so far, and one for each library that `objects` import from.
pub(crate) fn stand_ins(
    objects: &[Object],
    earlier: &dyn Loaded,
    types: &mut Types,
) -> Vec<Object> {
    let values = values_wanted(objects, earlier);
    let mut program = types_wanted(objects, earlier, types);
    for pointer in pointers_that_cross(objects, &values, types) {
        program.type_exports.extend(match_undefined_struct(pointer, objects, earlier, types));
    }
    let mut by_library = BTreeMap::from([(None, program)]);
    for ((library, _), loaded) in values {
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
type Wanted<'l> = BTreeMap<(Option<&'l str>, &'l str), &'l LoadedExport>;

fn values_wanted<'l>(objects: &'l [Object], earlier: &'l dyn Loaded) -> Wanted<'l> {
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

/// The pointers in the prototypes by which `objects` call between C and another language.
fn pointers_that_cross(objects: &[Object], earlier: &Wanted, types: &Types) -> BTreeSet<LayoutId> {
    let symbols = Symbols::new(objects);
    let mut prototypes = Vec::new();
    for (_, import) in objects.iter().flat_map(Object::imports) {
        let loaded = || earlier.get(&(None, import.name.as_str())).map(|loaded| &loaded.export);
        let Some(export) = symbols.find(import).map(|it| it.get(objects)).or_else(loaded) else {
            continue;
        };
        match (&import.stated, &export.convention) {
            (Stated::Prototype(_), Convention::C(_)) => {}
            (Stated::Prototype(prototype), _) | (_, Convention::C(prototype)) => {
                prototypes.push(prototype)
            }
            _ => {}
        }
    }

    let mut pointers = BTreeSet::new();
    while let Some(prototype) = prototypes.pop() {
        for &layout in prototype.params.iter().chain([&prototype.result]) {
            let Some(target) = types.layouts.target(layout) else { continue };
            if pointers.insert(layout)
                && let Layout::Function(inner) = &types.layouts[target]
            {
                prototypes.push(inner);
            }
        }
    }
    pointers
}

/// A struct that C never defines stands for the exported type of its name. The linker matches the
/// two when it sees both, and here either may be from an earlier piece. That waits until a value
/// crosses, since until then C may yet define the struct.
fn match_undefined_struct(
    pointer: LayoutId,
    objects: &[Object],
    earlier: &dyn Loaded,
    types: &mut Types,
) -> Vec<TypeExport> {
    let Some(tag) = types.undefined_struct(pointer) else { return Vec::new() };
    let mut new = objects.iter().flat_map(|object| &object.type_exports);
    let new = new.find(|export| !export.is_c && export.name == tag);
    let Some(exported) = new.or_else(|| earlier.exported_type(tag)) else { return Vec::new() };
    let of_c =
        TypeExport { ty: types.intern(Type::Handle(pointer)), is_c: true, ..exported.clone() };
    vec![of_c, exported.clone()]
}

fn find_type<'l>(name: &str, earlier: &'l dyn Loaded) -> Option<&'l TypeExport> {
    let mut of_libraries = earlier.libraries().iter().flat_map(|library| &library.types);
    earlier.named_type(name).or_else(|| of_libraries.find(|export| export.name == name))
}
