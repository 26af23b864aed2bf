//! A C0 library written in C: its header's `#seam` lines, and the code for its prototypes.

use std::collections::BTreeMap;
use std::rc::Rc;

use seam_base::{Diagnostic, FileId, Span};
use seam_ffi::NativeLibrary;
use seam_frontend::seam_lines;
use seam_linker::{Definition, Effect, NativeImport, NativeSignature, Object, Types};

use super::{Complain, file_name};
use crate::internal::Error;
use crate::sources::Sources;

pub(crate) struct C0Library {
    code: Rc<NativeLibrary>,
    /// Each with the line that declares it. Any other function has `io`.
    effects: BTreeMap<String, (Effect, Span)>,
}

impl Sources {
    pub fn open_c0_library(
        &mut self,
        name: &str,
        header: FileId,
        error: Complain,
    ) -> Result<C0Library, Diagnostic> {
        let (mut effects, mut named) = (BTreeMap::new(), None);
        for span in seam_lines(self.source(header)) {
            let line = self[header].text[span.range()].replace("\\\n", " ");
            let line = line["#seam".len()..].trim();
            let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
            let quoted = rest.trim().strip_prefix('"').and_then(|it| it.strip_suffix('"'));
            let effect = match (word, quoted) {
                ("library", Some(file)) if !file.is_empty() && named.is_none() => {
                    named = Some((file.to_owned(), span));
                    continue;
                }
                ("pure", None) => Effect::Pure,
                ("state", None) => Effect::State,
                _ => {
                    return Err(Diagnostic::error(span, "cannot make sense of this line").help(
                        "a header may have `#seam pure F…`, `#seam state F…` and one `#seam library \"FILE\"`",
                    ));
                }
            };
            for function in rest.split([' ', '\t', ',']).filter(|word| !word.is_empty()) {
                if let Some((_, first)) = effects.insert(function.to_owned(), (effect, span)) {
                    return Err(Diagnostic::error(span, format!("`{function}` has two effects"))
                        .also(first, "the other is here"));
                }
            }
        }
        let open = seam_ffi::c0::open;
        let code = if let Some((file, span)) = named {
            self.open_named(&file, header, open, &|message| Diagnostic::error(span, message))
        } else {
            let file = file_name(name);
            self.open_native(&file, &self.on_path([&file]), None, open, error)
        }?;
        Ok(C0Library { code, effects })
    }
}

impl C0Library {
    /// Gives code to each prototype in the object that the header compiled to.
    pub fn bind(
        &self,
        object: &mut Object,
        types: &Types,
        native: &mut super::NativeCode,
    ) -> Result<(), Error> {
        let names = || object.exports.iter().map(|export| export.name.as_str());
        let unknown = self.effects.iter().filter(|(name, _)| !names().any(|it| it == *name));
        let mut errors: Vec<_> = unknown
            .map(|(name, &(_, span))| {
                Diagnostic::error(span, format!("this header declares no function `{name}`"))
                    .suggest(name, names())
            })
            .collect();

        for definition in &mut object.definitions {
            let Definition::Native(NativeImport {
                symbol,
                span,
                signature: NativeSignature::C0(prototype),
                ..
            }) = definition
            else {
                continue;
            };
            let effect = self.effects.get(symbol).map_or(Effect::Io, |declared| declared.0);
            match seam_ffi::c0::function(&self.code, symbol, prototype, effect, &types.layouts) {
                Ok(code) => {
                    *definition =
                        native.define(symbol, types.layouts.signature(prototype), effect, code);
                }
                Err(cause) => errors.push(Diagnostic::error(*span, cause.to_string())),
            }
        }
        if errors.is_empty() { Ok(()) } else { Err(Error::Rejected(errors)) }
    }
}
