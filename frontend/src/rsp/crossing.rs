//! RSP1's types as linking types, and its exports and imports.
//!
//! Data with no index crosses as a copy, which any language could have made with the constructors.
//! Anything else is sealed, so only this module can make one or look inside.

use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span, deeper};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, FailureCode, FunctionId, LayoutId, Test};
use seam_linker::{Effect, StructDefinition, Type, TypeId};
use sha2::{Digest, Sha256};

use super::compile::{Compiler, tag};
use super::convert::wrap;
use super::ir::Item;
use super::routines::Routine;
use super::signature::{Arrow, Node, Role, SymbolId};
use crate::common::Fallible;
use crate::common::builder::direct;
use crate::common::code::Structured;
use crate::common::terms::Term;
use crate::common::tokens::Name;

#[derive(Default)]
pub(super) struct Crossings {
    /// By their [`Subject`]s.
    seals: FxHashMap<crate::prompt::Key, LayoutId>,
    imports: FxHashMap<SymbolId, FunctionId>,
    /// The linking types that do not depend on an enclosing `mu`.
    known: FxHashMap<Term, TypeId>,
    /// The families whose linking types are being made, each with whether it has met itself.
    enclosing: Vec<(Term, bool)>,
}

/// What a seal is for: a type, or else the attributes' tables.
type Subject = Option<Term>;

fn key_of(subject: Subject) -> crate::prompt::Key {
    subject.map_or(crate::prompt::Key::Only("RSP1 seal of the tables"), |ty| {
        crate::prompt::Key::Numbered("RSP1 seal", ty.0)
    })
}

pub(super) enum Form {
    /// An `int`, with the tags of zero and of the successor.
    Number(Instr, Instr),
    /// A sum, with the tag and the arguments of each constructor.
    Data(Vec<(Instr, Vec<Term>)>),
    Fields(Vec<Term>),
    Sealed(LayoutId),
}

impl Compiler<'_, '_> {
    /// Writes the imports and the exports, once every constructor is known.
    pub fn cross(&mut self, items: &[Item]) -> Fallible<()> {
        for item in items {
            match *item {
                Item::Export(name, id)
                    if let Some(ty) = self.named_type(name, id)?
                        && !self.is_plain(ty) =>
                {
                    self.seal(name, Some(ty))
                }
                Item::ExportTables(name) => self.export_tables(name)?,
                _ => {}
            }
        }
        for item in items {
            match *item {
                Item::Import(name, id) => self.import(name, id)?,
                Item::Export(name, id) => match self.named_type(name, id)? {
                    Some(ty) => {
                        let ty = self.linking_type(ty, name.span)?;
                        self.module.export_type(
                            name,
                            ty,
                            crate::common::builder::Visibility::Exported,
                        );
                    }
                    None => self.export(name, id)?,
                },
                _ => {}
            }
        }
        Ok(())
    }

    /// `None` for a definition.
    fn named_type(&self, name: Name, id: SymbolId) -> Fallible<Option<Term>> {
        let refuse = |why: &str| {
            Diagnostic::error(name.span, format!("`{}` cannot be exported: {why}", name.text))
        };
        let symbol = &self.signature[id];
        match symbol.role {
            Role::Definition { .. } => Ok(None),
            Role::Alias if self.signature.is_zero_order(symbol.ty) => Ok(Some(symbol.ty)),
            Role::Alias => Err(refuse("it has an arrow in it")),
            Role::Family(_) if self.signature.terms[symbol.ty] == Node::Type => {
                Ok(self.signature.terms.find(&Node::Symbol(id)))
            }
            Role::Family(_) => Err(refuse("it takes indices")
                .help("export a name for a record of the indices and the data")),
            _ => Err(refuse("it is neither a definition nor a type")),
        }
    }

    fn seal_of(&self, subject: Subject) -> Option<LayoutId> {
        let key = key_of(subject);
        self.crossings.seals.get(&key).or_else(|| self.module.unit.recall_private(key)).copied()
    }

    fn seal(&mut self, name: Name, subject: Subject) {
        if subject.is_some() && self.seal_of(subject).is_some() {
            return;
        }
        // The text tells one module's types from another's, in an object file too. At a prompt,
        // the same text can have other tags.
        let source = self.module.unit.sources[0];
        spend(source.text.len() / 64);
        let digest = Sha256::digest(source.text).into_iter().map(|byte| format!("{byte:02x}"));
        let owner: String = digest
            .chain(self.module.unit.options.is_interactive.then(|| source.id.index().to_string()))
            .collect();
        let (layout, fields) =
            (self.types.seal(&owner, name.text), vec![("term".into(), LayoutId::VALUE)]);
        self.module.object.structs.push(StructDefinition { layout, span: name.span, fields });
        self.module.note_privately(key_of(subject), layout);
        self.crossings.seals.insert(key_of(subject), layout);
    }

    fn export_tables(&mut self, name: Name) -> Fallible<()> {
        if self.crossings.seals.contains_key(&key_of(None)) {
            return Err(Diagnostic::error(name.span, "the attributes are exported already"));
        }
        self.seal(name, None);
        let (layout, mut code) =
            (self.seal_of(None).expect("it has just been made"), Assembler::new(0));
        let tables = code.keep([Call(self.module.routine(Routine::NewTables), 0)]);
        wrap(&mut code, tables, layout);
        let (ty, maker) = (self.types.handle_to(layout), format!("{}_new", name.text));
        let function = self.module.object.add_function(direct(&maker, 0, code));
        self.module.export_type(name, ty, crate::common::builder::Visibility::Exported);
        self.module.export_inferred(
            Name { text: &maker, ..name },
            function,
            Vec::new(),
            ty,
            crate::common::builder::Visibility::Exported,
            self.types,
        );
        Ok(())
    }

    /// Whether it is a family with no index on it or on its constructors' arguments, or a record
    /// of such.
    fn is_plain(&self, ty: Term) -> bool {
        let is_bare = |&ty: &Term| matches!(self.signature.terms[ty], Node::Symbol(_));
        match (self.signature.terms[ty], self.signature.fields(ty)) {
            (Node::Symbol(family), _) => {
                let constructors = self.signature.constructors(family);
                let arguments: Vec<_> =
                    constructors.iter().flat_map(|&it| self.signature.arguments(it)).collect();
                spend(constructors.len() + arguments.len());
                !constructors.is_empty() && arguments.iter().all(is_bare)
            }
            (_, Some(fields)) => {
                fields.iter().all(|(_, it)| is_bare(it) || deeper(|| self.is_plain(*it)))
            }
            _ => false,
        }
    }

    pub fn form(&self, ty: Term) -> Option<Form> {
        if let Some(layout) = self.seal_of(Some(ty)) {
            return Some(Form::Sealed(layout));
        }
        if let Some(fields) = self.signature.fields(ty) {
            let fields: Vec<_> = fields.into_iter().map(|field| field.1).collect();
            return fields
                .iter()
                .all(|&it| !self.signature.terms.is_dependent(it))
                .then_some(Form::Fields(fields));
        }
        let family = self.signature.family_of(ty).filter(|_| self.is_plain(ty))?;
        let cases: Vec<_> = self
            .signature
            .constructors(family)
            .iter()
            .map(|&it| (tag(it), self.signature.arguments(it)))
            .collect();
        Some(match &cases[..] {
            [zero, next] | [next, zero] if zero.1.is_empty() && next.1 == [ty] => {
                Form::Number(zero.0, next.0)
            }
            _ => Form::Data(cases),
        })
    }

    fn linking_type(&mut self, ty: Term, span: Span) -> Fallible<TypeId> {
        working_on(span);
        let Crossings { known, enclosing, .. } = &mut self.crossings;
        spend(enclosing.len());
        if let Some(&known) = known.get(&ty) {
            return Ok(known);
        }
        if let Some(depth) = enclosing.iter().rposition(|it| it.0 == ty) {
            enclosing[depth].1 = true;
            // Whether those between need a `mu` is not known yet, so it is named until it is closed.
            return Ok(self.types.intern(Type::Abstract(depth.to_string())));
        }
        let form = self.form(ty).ok_or_else(|| {
            let error = Diagnostic::error(
                span,
                format!("the type `{}` cannot cross to another language", self.signature.show(ty)),
            );
            match self.signature.is_zero_order(ty) {
                true => error.help(
                    "it can cross as an abstract type: write `type NAME = …;; export NAME;;`",
                ),
                false => error.help("it has an arrow in it"),
            }
        })?;
        let product = |this: &mut Self, parts: &[Term]| -> Fallible<TypeId> {
            let parts = parts.iter().map(|&part| deeper(|| this.linking_type(part, span)));
            let parts = parts.collect::<Fallible<Vec<_>>>()?;
            Ok(this.types.product(&parts))
        };
        let linked = match form {
            Form::Number(..) => TypeId::INT,
            Form::Sealed(layout) => self.types.handle_to(layout),
            Form::Fields(fields) => product(self, &fields)?,
            Form::Data(cases) => {
                let depth = self.crossings.enclosing.len();
                self.crossings.enclosing.push((ty, false));
                let cases = cases
                    .iter()
                    .map(|case| product(self, &case.1))
                    .collect::<Fallible<Vec<_>>>()?;
                let sum = cases
                    .into_iter()
                    .rev()
                    .reduce(|rest, first| self.types.intern(Type::Sum(first, rest)));
                let (sum, is_recursive) = (
                    sum.unwrap_or(TypeId::UNIT),
                    self.crossings.enclosing.pop().is_some_and(|it| it.1),
                );
                if is_recursive { self.types.recursive(&depth.to_string(), sum) } else { sum }
            }
        };
        if !self.types.has_abstract(linked) {
            self.crossings.known.insert(ty, linked);
        }
        Ok(linked)
    }

    /// The parameters and the result of a definition, and their linking types.
    fn crossing_signature(
        &mut self,
        name: Name,
        id: SymbolId,
    ) -> Fallible<(Vec<Term>, Term, Vec<TypeId>, TypeId)> {
        let (params, result) = self.signature.split(self.signature[id].ty, Arrow::Computational);
        if params.iter().chain([&result]).any(|&ty| self.signature.terms.is_dependent(ty)) {
            let message = format!("`{}` cannot cross: its type depends on its argument", name.text);
            return Err(Diagnostic::error(name.span, message)
                .help(format!("it is `{}`", self.signature.show(self.signature[id].ty)))
                .help("bundle the argument with the result, or drop the proof"));
        }
        let linked =
            params.iter().map(|&ty| self.linking_type(ty, name.span)).collect::<Fallible<_>>()?;
        Ok((params, result, linked, self.linking_type(result, name.span)?))
    }

    fn export(&mut self, name: Name, id: SymbolId) -> Fallible<()> {
        let (params, result, mut linked, gives) = self.crossing_signature(name, id)?;
        let is_stateful =
            matches!(self.signature[id].role, Role::Definition { uses_attributes: true, .. });
        let arity = params.len() + usize::from(is_stateful);
        let mut code = Assembler::new(arity);
        let tables = match self.seal_of(None) {
            _ if !is_stateful => Null,
            Some(layout) => {
                linked.insert(0, self.types.handle_to(layout));
                code.at(name.span).keep([Local(0), Read, Load(layout, 0)])
            }
            None => {
                let message = format!("`{}` uses attributes", name.text);
                return Err(Diagnostic::error(name.span, message)
                    .help("its callers must supply their tables")
                    .help("`export attributes tables;;` gives them `tables_new()`"));
            }
        };
        let value = code.at(name.span).keep([tables, Call(self.definition(id), 1)]);
        let refuse_null = |code: &mut Assembler| {
            code.when([value, Null], Test::Same, |code| {
                _ = code.fail(FailureCode::Assertion, &format!("`{}` gave null", name.text))
            });
        };
        for (&param, slot) in params.iter().zip(u32::from(is_stateful)..) {
            spend(name.text.len() / 16);
            refuse_null(&mut code);
            code.set(
                value,
                [
                    value,
                    tables,
                    Local(slot),
                    Call(self.module.routine(Routine::Raise(param)), 1),
                    CallClosure(2),
                ],
            );
        }
        refuse_null(&mut code);
        code.emit_all([Call(self.module.routine(Routine::Lower(result)), 1), Return]);
        let function = self.module.object.add_function(direct(name.text, arity, code));
        self.module.export_inferred(
            name,
            function,
            linked,
            gives,
            crate::common::builder::Visibility::Exported,
            self.types,
        );
        Ok(())
    }

    fn import(&mut self, name: Name, id: SymbolId) -> Fallible<()> {
        let (_, _, linked, gives) = self.crossing_signature(name, id)?;
        let import = {
            let imported = self.offers.import(name, linked, Effect::Pure, gives, self.types)?;
            self.module.import(imported)
        };
        self.crossings.imports.insert(id, import);
        let mut code = Assembler::new(1);
        if !self.call_import(&mut code, id, &[]) {
            code.emit(Closure(self.module.routine(Routine::Curried(id, 0)), 0));
        }
        code.emit(Return);
        let definition = self.definition(id);
        self.module.define(definition, direct(name.text, 1, code));
        Ok(())
    }

    /// Returns whether these are all of its arguments. If not, it does nothing.
    pub fn call_import(&mut self, code: &mut Assembler, id: SymbolId, arguments: &[Instr]) -> bool {
        let (params, result) = self.signature.split(self.signature[id].ty, Arrow::Computational);
        spend(params.len());
        if params.len() != arguments.len() {
            return false;
        }
        for (&param, &argument) in params.iter().zip(arguments) {
            code.emit_all([argument, Call(self.module.routine(Routine::Lower(param)), 1)]);
        }
        code.emit(Call(self.crossings.imports[&id], params.len() as u32));
        code.emit(Call(self.module.routine(Routine::Raise(result)), 1));
        true
    }
}
