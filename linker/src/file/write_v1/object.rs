//! Writes what an object defines, imports and exports.

use super::tables::{Tables, effect};
use crate::file::{Checked, convert_all, v1};
use crate::{
    Convention, Definition, Entry, Export, Global, Import, Object, Reach, Shown, Stated,
    StructDefinition, TypeExport,
};

impl Tables<'_> {
    /// Version 1's form of an object.
    pub(super) fn object(&mut self, object: &Object) -> Checked<v1::Object> {
        let Object {
            // Neither a library nor an entry at the prompt is ever written.
            library: _,
            private: _,
            private_types: _,
            knows_what_is_kept: _,
            definitions,
            exports,
            type_exports,
            type_imports,
            structs,
            globals,
            boundaries,
            entry,
        } = object;
        Ok(v1::Object {
            definitions: convert_all(definitions, |definition| self.definition(definition))?,
            exports: exports.iter().map(|export| self.export(export)).collect(),
            type_exports: type_exports.iter().map(|export| self.type_export(export)).collect(),
            type_imports: type_imports
                .iter()
                .map(|(name, span)| v1::TypeImport { name: name.clone(), span: self.span(*span) })
                .collect(),
            structs: structs.iter().map(|definition| self.struct_definition(definition)).collect(),
            globals: globals.iter().map(|global| self.global(global)).collect(),
            boundaries: boundaries.iter().map(|&ty| self.ty(ty)).collect(),
            entry: entry.as_ref().map(|entry| self.entry(entry)),
        })
    }

    fn definition(&mut self, definition: &Definition) -> Checked<v1::Definition> {
        Ok(match definition {
            Definition::Function(function, reach) => {
                v1::Definition::Function(self.function(function)?, self.reach(reach))
            }
            Definition::Import(import) => v1::Definition::Import(self.import(import)),
            Definition::Native(native) => v1::Definition::Native(self.native_import(native)?),
            Definition::Loaded(_) => unreachable!("only a prompt makes one, and it writes no file"),
        })
    }

    fn reach(&mut self, reach: &Reach) -> v1::Reach {
        let Reach { effect: own, calls } = reach;
        let calls = calls.iter().map(|(function, span)| v1::Mention {
            function: v1::FunctionId(function.0),
            span: self.span(*span),
        });
        v1::Reach { effect: effect(*own), calls: calls.collect() }
    }

    fn import(&mut self, import: &Import) -> v1::Import {
        let Import { name, library, span, stated } = import;
        v1::Import {
            name: name.clone(),
            library: library.clone(),
            span: self.span(*span),
            stated: match stated {
                // Version 2 lists those that are guarded.
                Stated::Typed(ty) | Stated::Guarded(ty) => v1::Stated::Typed(self.ty(*ty)),
                Stated::Prototype(prototype) => v1::Stated::Prototype(self.prototype(prototype)),
            },
        }
    }

    fn export(&mut self, export: &Export) -> v1::Export {
        let Export { name, span, function, convention, ty } = export;
        v1::Export {
            name: name.clone(),
            span: self.span(*span),
            function: v1::FunctionId(function.0),
            // The first release numbered the layouts in the type before those in the prototype.
            ty: self.ty(*ty),
            convention: match convention {
                Convention::Function => v1::Convention::Function,
                Convention::Value => v1::Convention::Value,
                Convention::C(prototype) => v1::Convention::C(self.prototype(prototype)),
                Convention::Unchecked => v1::Convention::Unchecked,
            },
        }
    }

    fn type_export(&mut self, export: &TypeExport) -> v1::TypeExport {
        let TypeExport { name, span, ty, is_c } = export;
        v1::TypeExport { name: name.clone(), span: self.span(*span), ty: self.ty(*ty), is_c: *is_c }
    }

    fn struct_definition(&mut self, definition: &StructDefinition) -> v1::StructDefinition {
        let StructDefinition { layout, span, fields } = definition;
        v1::StructDefinition {
            layout: self.layout(*layout),
            span: self.span(*span),
            fields: fields
                .iter()
                .map(|(name, layout)| v1::Field {
                    name: name.clone(),
                    layout: self.layout(*layout),
                })
                .collect(),
        }
    }

    fn global(&mut self, global: &Global) -> v1::Global {
        let Global { name, span, initialiser } = global;
        v1::Global {
            name: name.clone(),
            span: self.span(*span),
            initialiser: v1::FunctionId(initialiser.0),
        }
    }

    fn entry(&mut self, entry: &Entry) -> v1::Entry {
        let Entry { function, span, shown } = entry;
        v1::Entry {
            function: v1::FunctionId(function.0),
            span: self.span(*span),
            shown: match shown {
                Shown::Result(ty) => v1::Shown::Result(self.ty(*ty)),
                Shown::DataStack => v1::Shown::DataStack,
                Shown::Text => v1::Shown::Text,
            },
        }
    }
}
