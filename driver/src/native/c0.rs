//! Gives code to the prototypes of a C0 library: one that is built in, or one that is written in C.

use seam_base::{Diagnostic, FileId};
use seam_bytecode::FunctionLayout;
use seam_frontend::NativeDirectives;
use seam_linker::{Definition, Effect, NativeImport, NativeSignature, Object, Types};

use super::code::{Bound, NativeCode, NativeKind, NativeLibraryId};
use super::open::{Outside, Search, file_name};
use crate::error::Requester;
use crate::sources::Sources;

pub(crate) struct C0Library {
    code: NativeLibraryId,
    directives: NativeDirectives,
}

impl C0Library {
    /// Opens the code for the library `name`, whose header has been read.
    pub fn open(
        name: &str,
        header: FileId,
        sources: &Sources,
        outside: &mut Outside,
        requester: Requester,
    ) -> Result<Self, Diagnostic> {
        let directives = NativeDirectives::read(sources.source(header))?;
        let code = if let Some((file, span)) = &directives.library {
            let search = outside.search_for(file, &sources[header].name);
            outside.open(&search, NativeKind::C0, Requester::Source(*span))?
        } else {
            let file = file_name(name);
            let paths = outside.settings.candidates(&[&file]);
            let search = Search { name: &file, paths, asks_system: false };
            outside.open(&search, NativeKind::C0, requester)?
        };
        Ok(Self { code, directives })
    }

    /// `object` is what the header compiled to.
    pub fn bind(
        &self,
        object: &mut Object,
        native: &mut dyn NativeCode,
        types: &Types,
    ) -> Vec<Diagnostic> {
        let declared = || object.exports.iter().map(|export| export.name.as_str());
        let mut errors = Vec::new();
        for (name, directive) in &self.directives.effects {
            if !declared().any(|declared| declared == name) {
                let message = format!("this header declares no function `{name}`");
                errors.push(Diagnostic::error(directive.span, message).suggest(name, declared()));
            }
        }
        errors.extend(bind_prototypes(object, types, |import, prototype| {
            let directive = self.directives.effects.get(&import.symbol);
            let effect = directive.map_or(Effect::Io, |directive| directive.effect);
            native.bind_c0(self.code, &import.symbol, prototype, effect, types)
        }));
        errors
    }
}

/// `object` is what the header and the source of a built-in library compiled to.
pub(crate) fn bind_built_in(
    object: &mut Object,
    native: &mut dyn NativeCode,
    types: &Types,
) -> Vec<Diagnostic> {
    bind_prototypes(object, types, |import, _| {
        native.bind_built_in(&import.library, &import.symbol).ok_or_else(|| no_code(import))
    })
}

pub(super) fn no_code(import: &NativeImport) -> String {
    format!("the library <{}> has no code for `{}`", import.library, import.symbol)
}

fn bind_prototypes(
    object: &mut Object,
    types: &Types,
    mut bind: impl FnMut(&NativeImport, &FunctionLayout) -> Result<Bound, String>,
) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for definition in &mut object.definitions {
        let Definition::Native(import) = definition else { continue };
        let NativeSignature::C0(prototype) = &import.signature else { continue };
        match bind(import, prototype) {
            Ok(bound) => {
                *definition = bound.definition(&import.symbol, types.layouts.signature(prototype));
            }
            Err(cause) => errors.push(Diagnostic::error(import.span, cause)),
        }
    }
    errors
}
