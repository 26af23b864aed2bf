//! Reads what an object defines, imports and exports.

use seam_bytecode::FunctionId;

use super::tables::{Tables, effect};
use crate::file::{Checked, convert_all, v1};
use crate::{
    Convention, Definition, Entry, Export, Global, Import, Object, Reach, Shown, Stated,
    StructDefinition, TypeExport,
};

impl Tables<'_> {
    /// Today's form of an object. Its indices into its own tables are copied unchecked.
    pub(super) fn object(&self, object: &v1::Object) -> Checked<Object> {
        let v1::Object {
            definitions,
            exports,
            type_exports,
            type_imports,
            structs,
            globals,
            boundaries,
            entry,
        } = object;
        Ok(Object {
            definitions: convert_all(definitions, |definition| self.definition(definition))?,
            exports: convert_all(exports, |export| self.export(export))?,
            type_exports: convert_all(type_exports, |export| self.type_export(export))?,
            type_imports: convert_all(type_imports, |v1::TypeImport { name, span }| {
                Ok((name.clone(), self.span(*span)?))
            })?,
            structs: convert_all(structs, |definition| self.struct_definition(definition))?,
            globals: convert_all(globals, |global| self.global(global))?,
            boundaries: convert_all(boundaries, |&ty| self.ty(ty))?,
            entry: entry.as_ref().map(|entry| self.entry(entry)).transpose()?,
            ..Object::default()
        })
    }

    fn definition(&self, definition: &v1::Definition) -> Checked<Definition> {
        Ok(match definition {
            v1::Definition::Function(function, reach) => {
                Definition::Function(self.function(function)?, self.reach(reach)?)
            }
            v1::Definition::Import(import) => Definition::Import(self.import(import)?),
            v1::Definition::Native(native) => Definition::Native(self.native_import(native)?),
        })
    }

    fn reach(&self, reach: &v1::Reach) -> Checked<Reach> {
        let v1::Reach { effect: own, calls } = reach;
        let calls = convert_all(calls, |v1::Mention { function, span }| {
            Ok((FunctionId(function.0), self.span(*span)?))
        })?;
        Ok(Reach { effect: effect(*own), calls })
    }

    fn import(&self, import: &v1::Import) -> Checked<Import> {
        let v1::Import { name, library, span, stated } = import;
        Ok(Import {
            name: name.clone(),
            library: library.clone(),
            span: self.span(*span)?,
            stated: match stated {
                v1::Stated::Typed(ty) => Stated::Typed(self.ty(*ty)?),
                v1::Stated::Prototype(prototype) => Stated::Prototype(self.prototype(prototype)?),
            },
        })
    }

    fn export(&self, export: &v1::Export) -> Checked<Export> {
        let v1::Export { name, span, function, convention, ty } = export;
        Ok(Export {
            name: name.clone(),
            span: self.span(*span)?,
            function: FunctionId(function.0),
            ty: self.ty(*ty)?,
            convention: match convention {
                v1::Convention::Function => Convention::Function,
                v1::Convention::Value => Convention::Value,
                v1::Convention::C(prototype) => Convention::C(self.prototype(prototype)?),
                v1::Convention::Unchecked => Convention::Unchecked,
            },
        })
    }

    fn type_export(&self, export: &v1::TypeExport) -> Checked<TypeExport> {
        let v1::TypeExport { name, span, ty, is_c } = export;
        Ok(TypeExport {
            name: name.clone(),
            span: self.span(*span)?,
            ty: self.ty(*ty)?,
            is_c: *is_c,
        })
    }

    fn struct_definition(&self, definition: &v1::StructDefinition) -> Checked<StructDefinition> {
        let v1::StructDefinition { layout, span, fields } = definition;
        Ok(StructDefinition {
            span: self.span(*span)?,
            layout: self.layout(*layout)?,
            fields: convert_all(fields, |v1::Field { name, layout }| {
                Ok((name.clone(), self.layout(*layout)?))
            })?,
        })
    }

    fn global(&self, global: &v1::Global) -> Checked<Global> {
        let v1::Global { name, span, initialiser } = global;
        Ok(Global {
            name: name.clone(),
            span: self.span(*span)?,
            initialiser: FunctionId(initialiser.0),
        })
    }

    fn entry(&self, entry: &v1::Entry) -> Checked<Entry> {
        let v1::Entry { function, span, shown } = entry;
        Ok(Entry {
            function: FunctionId(function.0),
            span: self.span(*span)?,
            shown: match shown {
                v1::Shown::Result(ty) => Shown::Result(self.ty(*ty)?),
                v1::Shown::DataStack => Shown::DataStack,
                v1::Shown::Text => Shown::Text,
            },
        })
    }
}
