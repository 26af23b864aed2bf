//! Binds each `import native` to the C function that it names.

use seam_base::Diagnostic;
use seam_bytecode::Signature;
use seam_linker::{Definition, NativeImport, NativeSignature, Object, Types};

use super::c0::no_code;
use super::code::NativeKind;
use super::open::Outside;
use crate::error::Requester;
use crate::sources::Sources;

/// This waits until just before linking, so that an object file keeps the imports and not the code.
pub(crate) fn bind_imports(
    objects: &mut [Object],
    sources: &Sources,
    outside: &mut Outside,
    types: &mut Types,
) -> Result<(), Vec<Diagnostic>> {
    let mut errors: Vec<Diagnostic> = Vec::new();
    for definition in objects.iter_mut().flat_map(|object| &mut object.definitions) {
        let Definition::Native(import) = definition else { continue };
        match bind(import, sources, outside, types) {
            Ok(bound) => *definition = bound,
            // A library that is missing is reported once, and not for each of its functions.
            Err(error) if errors.iter().any(|known| known.message == error.message) => {}
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

fn bind(
    import: &NativeImport,
    sources: &Sources,
    outside: &mut Outside,
    types: &mut Types,
) -> Result<Definition, Diagnostic> {
    let NativeImport { library: name, symbol, span, signature } = import;
    let requester = Requester::Source(*span);
    let NativeSignature::System(function) = signature else {
        return Err(requester.error(no_code(import)));
    };
    let search = outside.search_for(name, &sources[span.file].name);
    let library = outside.open(&search, NativeKind::System, requester)?;
    let bound = outside.native.bind_system(library, name, symbol, function, types);
    let bound = bound.map_err(|cause| requester.error(cause))?;
    Ok(bound.definition(symbol, Signature::untyped(function.arity())))
}
