//! Gives code to the prototypes of a C0 library: one that is built in, or one that is written in C.

use std::path::Path;

use seam_base::{Diagnostic, FileId};
use seam_bytecode::FunctionLayout;
use seam_frontend::NativeDirectives;
use seam_linker::{Convention, Definition, Effect, NativeImport, NativeSignature, Object, Types};

use super::code::{Bound, NativeCode, NativeKind};
use super::open::{Found, Outside, Search, file_name};
use crate::error::Requester;
use crate::settings::Settings;
use crate::sources::Sources;

/// It is opened only once all of the program's libraries are known, since it may call any of them.
pub(crate) struct C0Library {
    code: Found,
    directives: NativeDirectives,
}

/// A prototype that has no code. As with cc0, that is an error only if the program uses it.
#[derive(Clone)]
pub(crate) struct Lacking {
    library: String,
    symbol: String,
    error: Diagnostic,
}

impl C0Library {
    /// Finds the code for the library `name`, whose header has been read.
    pub fn find(
        name: &str,
        header: FileId,
        sources: &Sources,
        outside: &mut Outside,
        requester: Requester,
    ) -> Result<Self, Diagnostic> {
        let directives = NativeDirectives::read(sources.source(header))?;
        let code = if let Some((file, span)) = &directives.library {
            let search = outside.search_for(file, &sources[header].name);
            outside.find(&search, Requester::Source(*span))?
        } else {
            let file = file_name(name);
            let paths = outside.settings.candidates(&[&file]);
            outside.find(&Search { name: &file, paths, asks_system: false }, requester)?
        };
        Ok(Self { code, directives })
    }

    pub fn path(&self) -> &Path {
        &self.code.path
    }

    /// `object` is what the header compiled to, and `siblings` are all the program's C0 libraries.
    pub fn bind(
        &self,
        object: &mut Object,
        siblings: &[&Path],
        settings: &Settings,
        native: &mut dyn NativeCode,
        types: &Types,
    ) -> Result<Vec<Lacking>, Vec<Diagnostic>> {
        let code = self.code.open(NativeKind::C0(siblings), settings, native)?;
        let declared = || object.exports.iter().map(|export| export.name.as_str());
        let mut errors = Vec::new();
        for (name, directive) in &self.directives.effects {
            if !declared().any(|declared| declared == name) {
                let message = format!("this header declares no function `{name}`");
                errors.push(Diagnostic::error(directive.span, message).suggest(name, declared()));
            }
        }
        let mut lacking = Vec::new();
        bind_prototypes(object, types, |import, prototype| {
            let NativeImport { library, symbol, span, .. } = import.clone();
            let directive = self.directives.effects.get(&symbol);
            let effect = directive.map_or(Effect::Io, |directive| directive.effect);
            native.bind_c0(code, &symbol, prototype, effect, types).unwrap_or_else(|cause| {
                let failing = native.bind_failure(&cause);
                lacking.push(Lacking { library, symbol, error: Diagnostic::error(span, cause) });
                failing
            })
        });
        if errors.is_empty() { Ok(lacking) } else { Err(errors) }
    }
}

/// An error for each of them that one of the objects uses.
pub(crate) fn used_but_lacking(lacking: &[Lacking], objects: &[Object]) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for Lacking { library, symbol, error } in lacking {
        let mut imports = objects.iter().flat_map(Object::imports).map(|(_, import)| import);
        let used = imports.find(|it| it.name == *symbol && it.library.as_ref() == Some(library));
        errors.extend(used.map(|import| error.clone().also(import.span, "it is used here")));
    }
    errors
}

/// `object` is what the header and the source of a built-in library compiled to.
pub(crate) fn bind_built_in(object: &mut Object, native: &mut dyn NativeCode, types: &Types) {
    for export in &object.exports {
        if let Convention::C(prototype) = &export.convention {
            native.offer_built_in(&export.name, prototype);
        }
    }
    bind_prototypes(object, types, |import, _| {
        let bound = native.bind_built_in(&import.library, &import.symbol);
        bound.unwrap_or_else(|| native.bind_failure(&no_code(import)))
    });
}

pub(super) fn no_code(import: &NativeImport) -> String {
    format!("the library <{}> has no code for `{}`", import.library, import.symbol)
}

fn bind_prototypes(
    object: &mut Object,
    types: &Types,
    mut bind: impl FnMut(&NativeImport, &FunctionLayout) -> Bound,
) {
    for definition in &mut object.definitions {
        let Definition::Native(import) = definition else { continue };
        let NativeSignature::C0(prototype) = &import.signature else { continue };
        let signature = types.layouts.signature(prototype);
        *definition = bind(import, prototype).definition(&import.symbol, signature);
    }
}
