//! RSP1's types as linking types.
//!
//! Data with no index crosses as a copy, which any language could have made with the constructors.
//! Anything else is sealed, so only RSP1 can make one or look inside.

use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span, deeper};
use seam_bytecode::LayoutId;
use seam_linker::{Type, TypeId, Types};

use super::prompt::earlier_seal;
use crate::common::Fallible;
use crate::common::terms::Term;
use crate::rsp::signature::{BOOL, Node, Signature, TRUTHS};
use crate::rsp::tree::{Form, Passage, Seal, Sealed, Variant};
use crate::unit::Unit;

pub(super) struct Correspondence<'a, 'c> {
    pub unit: Unit<'a>,
    pub types: &'c mut Types,
    /// That of each type that has been given a linking type.
    pub forms: FxHashMap<Passage, Form>,
    pub signature: &'c Signature,
    /// A type has several if more than one of the files that the module uses has sealed it.
    pub seals: FxHashMap<Sealed, Vec<LayoutId>>,
    /// The linking types that do not depend on an enclosing `mu`.
    known: FxHashMap<Term, TypeId>,
    /// Outermost first.
    enclosing: Vec<OpenFamily>,
}

/// A family whose linking type is being made.
struct OpenFamily {
    ty: Term,
    /// Whether it has been met inside itself, and so needs a `mu`.
    is_recursive: bool,
}

impl<'a, 'c> Correspondence<'a, 'c> {
    pub fn new(unit: Unit<'a>, signature: &'c Signature, types: &'c mut Types) -> Self {
        Self {
            unit,
            types,
            forms: FxHashMap::default(),
            signature,
            seals: FxHashMap::default(),
            known: FxHashMap::default(),
            enclosing: Vec::new(),
        }
    }

    pub fn seal_of(&self, sealed: Sealed) -> Option<LayoutId> {
        let first = self.seals.get(&sealed).and_then(|layouts| layouts.first().copied());
        first.or_else(|| earlier_seal(&self.unit, sealed))
    }

    pub fn add_seal(&mut self, seal: Seal) {
        self.seals.entry(seal.sealed).or_default().push(seal.layout);
    }

    /// `None` if it cannot cross.
    pub fn form(&self, ty: Term) -> Option<Form> {
        if let Some(layout) = self.seal_of(Sealed::Type(ty)) {
            return Some(Form::Sealed(layout));
        }
        if let Some(fields) = self.signature.fields(ty) {
            let fields: Vec<_> = fields.into_iter().map(|(_, ty)| Passage::from(ty)).collect();
            if fields.iter().any(|field| self.signature.terms.is_dependent(field.ty)) {
                return None;
            }
            return Some(Form::Fields(fields));
        }
        let family = self.signature.family_of(ty)?;
        if family == BOOL {
            return Some(Form::Bool(TRUTHS));
        }
        if !is_plain(ty, self.signature) {
            return None;
        }
        let mut variants = Vec::new();
        for &constructor in self.signature.constructors(family) {
            let arguments = self.signature.arguments(constructor).into_iter().map(Passage::from);
            variants.push(Variant { constructor, arguments: arguments.collect() });
        }
        Some(match &variants[..] {
            [zero, next] | [next, zero]
                if zero.arguments.is_empty() && next.arguments == [ty.into()] =>
            {
                Form::Number { zero: zero.constructor, successor: next.constructor }
            }
            _ => Form::Data(variants),
        })
    }

    /// Every seal must have been made by now.
    pub fn linking_type(&mut self, ty: Term, span: Span) -> Fallible<TypeId> {
        working_on(span);
        spend(self.enclosing.len());
        if let Some(&known) = self.known.get(&ty) {
            return Ok(known);
        }
        if let Some(depth) = self.enclosing.iter().rposition(|open| open.ty == ty) {
            self.enclosing[depth].is_recursive = true;
            // Whether those between need a `mu` is not known yet, so it is named until it is closed.
            return Ok(self.types.intern(Type::Abstract(depth.to_string())));
        }
        let form = self.form(ty).ok_or_else(|| self.cannot_cross(ty, span))?;
        let linked = match &form {
            Form::Number { .. } => TypeId::INT,
            Form::Bool(_) => TypeId::BOOL,
            Form::Sealed(layout) => self.types.handle_to(*layout),
            Form::Fields(fields) => self.product(fields, span)?,
            Form::Data(variants) => self.sum(ty, variants, span)?,
        };
        self.forms.insert(ty.into(), form);
        if !self.types.has_abstract(linked) {
            self.known.insert(ty, linked);
        }
        Ok(linked)
    }

    fn product(&mut self, parts: &[Passage], span: Span) -> Fallible<TypeId> {
        let mut linked = Vec::new();
        for part in parts {
            linked.push(deeper(|| self.linking_type(part.ty, span))?);
        }
        Ok(self.types.product(&linked))
    }

    /// The linking type of the family `ty`.
    fn sum(&mut self, ty: Term, variants: &[Variant], span: Span) -> Fallible<TypeId> {
        let depth = self.enclosing.len();
        self.enclosing.push(OpenFamily { ty, is_recursive: false });
        let mut products = Vec::new();
        for variant in variants {
            products.push(self.product(&variant.arguments, span)?);
        }
        let mut sum = products.pop().unwrap_or(TypeId::UNIT);
        for &earlier in products.iter().rev() {
            sum = self.types.intern(Type::Sum(earlier, sum));
        }
        let is_recursive = self.enclosing[depth].is_recursive;
        self.enclosing.pop();
        Ok(if is_recursive { self.types.recursive(&depth.to_string(), sum) } else { sum })
    }

    fn cannot_cross(&self, ty: Term, span: Span) -> Diagnostic {
        let shown = self.signature.show(ty);
        let help = if self.signature.is_zero_order(ty) {
            "it can cross as an abstract type: write `type NAME = …;; export NAME;;`"
        } else {
            "it has an arrow in it"
        };
        Diagnostic::error(span, format!("the type `{shown}` cannot cross to another language"))
            .help(help)
    }
}

/// Whether it is a family with no index on it or on its constructors' arguments, or a record
/// of such.
pub(super) fn is_plain(ty: Term, signature: &Signature) -> bool {
    let is_bare = |ty: Term| matches!(signature.terms[ty], Node::Symbol(_));
    if let Node::Symbol(family) = signature.terms[ty] {
        let constructors = signature.constructors(family);
        let mut arguments = Vec::new();
        for &constructor in constructors {
            arguments.extend(signature.arguments(constructor));
        }
        spend(constructors.len() + arguments.len());
        return !constructors.is_empty() && arguments.into_iter().all(is_bare);
    }
    let Some(fields) = signature.fields(ty) else { return false };
    fields.iter().all(|&(_, field)| is_bare(field) || deeper(|| is_plain(field, signature)))
}
