//! Presents a plugin as a library: an object for the linker, and a header for C0.

use std::path::PathBuf;

use seam_base::{Diagnostic, FileId};
use seam_bytecode::Signature;
use seam_frontend::PluginHeader;
use seam_linker::{Convention, Export, Object, RustScope, TypeExport, Types};

use super::code::NativeKind;
use super::open::{Outside, Search};
use crate::error::Requester;

pub(crate) struct Plugin {
    pub header: String,
    pub object: Object,
}

impl Plugin {
    /// Opens the plugin that the program calls `name`. Its header will be the file `header_id`.
    pub fn open(
        name: &str,
        path: PathBuf,
        header_id: FileId,
        outside: &mut Outside,
        types: &mut Types,
        requester: Requester,
    ) -> Result<Self, Diagnostic> {
        let shown = path.display().to_string();
        let search = Search { name: &shown, paths: vec![path], asks_system: false };
        let library = outside.open(&search, NativeKind::Plugin, requester)?;
        let functions = outside.native.bind_plugin(library, name, types);
        let (signatures, code): (Vec<_>, Vec<_>) =
            functions.map_err(|cause| requester.error(cause))?.into_iter().unzip();
        let header = PluginHeader::write(&signatures, header_id);

        let mut object = Object { library: Some(name.into()), ..Object::default() };
        for (resource, span) in header.resources {
            let ty = types.resource(name, &resource);
            object.type_exports.push(TypeExport { name: resource, span, ty, is_c: true });
        }
        for ((signature, bound), span) in signatures.into_iter().zip(code).zip(header.functions) {
            let scope = RustScope::new(name, &signature.declarations, types);
            for (declaration, &ty) in signature.declarations.iter().zip(scope.declared()) {
                if object.type_exports.iter().all(|known| known.name != declaration.name) {
                    let name = declaration.name.clone();
                    object.type_exports.push(TypeExport { name, span, ty, is_c: false });
                }
            }
            let ty = scope.function_type(&signature, types);
            let untyped = Signature::untyped(signature.params.len());
            let function = object.add(bound.definition(&signature.name, untyped));
            let convention = Convention::Function;
            object.exports.push(Export { name: signature.name, span, function, convention, ty });
        }
        Ok(Self { header: header.text, object })
    }
}
