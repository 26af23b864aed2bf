//! Builds the object of a language that keeps its own values, and converts those that cross.

use std::any::Any;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{
    self as bytecode, Assembler, Body, Code, Function, FunctionId, GlobalId, Instr, Seen, Signature,
};
use seam_linker::{
    Convention, Definition, Effect, Entry, Export, Global, Import, Note, Object, Reach, Shown,
    Stated, Step, TypeExport, TypeId, Types,
};

use super::Fallible;
use super::tokens::Name;
use crate::Unit;

/// What a `use`, or an earlier entry, offers under some name.
#[derive(Clone, Copy)]
pub(crate) struct Offer<'u> {
    pub library: Option<&'u str>,
    pub ty: TypeId,
    /// Whether it is a value that the prompt keeps, whose state no boundary contains.
    is_kept: bool,
}

/// An `R` stands for a routine: a function that is written only if something calls it.
pub(crate) struct Module<'u, R> {
    pub object: Object,
    pub unit: Unit<'u>,
    /// With whether another library offers the name too.
    offers: FxHashMap<&'u str, (Offer<'u>, bool)>,
    routines: FxHashMap<R, FunctionId>,
    unwritten: Vec<(R, FunctionId)>,
    borrowed: FxHashMap<String, FunctionId>,
    /// Unless it is here, an import has that of its type.
    import_effects: FxHashMap<FunctionId, Effect>,
    /// Those that only a prompt sees.
    private: Vec<Export>,
}

pub(crate) fn direct(name: &str, arity: usize, code: Assembler) -> Function {
    spend(name.len() / 16);
    Function::direct(name, Signature::untyped(arity), code.finish())
}

impl<'u, R: Copy + Eq + Hash> Module<'u, R> {
    pub fn new(unit: &Unit<'u>) -> Self {
        let mut offers = FxHashMap::default();
        let standing = unit.earlier.libraries.iter().filter(|_| unit.is_entry());
        for interface in standing.chain(unit.used) {
            spend(interface.values.len());
            for export in &interface.values {
                let offer =
                    Offer { library: interface.library.as_deref(), ty: export.ty, is_kept: false };
                let (first, clashes) = offers.entry(&export.name[..]).or_insert((offer, false));
                *clashes |= first.library != offer.library;
            }
        }
        let (object, routines, unwritten, borrowed, import_effects, private) = Default::default();
        Self { object, unit: *unit, offers, routines, unwritten, borrowed, import_effects, private }
    }

    pub fn is_entry(&self) -> bool {
        self.unit.is_entry()
    }

    pub fn is_interactive(&self) -> bool {
        self.unit.options.is_interactive
    }

    /// The start of the source, for what has no place of its own.
    pub fn start(&self) -> Span {
        Span { file: self.unit.sources[0].id, start: 0, end: 0 }
    }

    pub fn offer(&self, name: Name) -> Fallible<Option<Offer<'u>>> {
        let earlier = self.unit.earlier.values.get(name.text);
        match (self.offers.get(name.text), earlier) {
            (Some((_, true)), _) => {
                Err(Diagnostic::error(name.span, format!("two `use`s offer `{}`", name.text)))
            }
            (Some((Offer { library: Some(_), .. }, _)) | None, Some(known)) => {
                let is_kept = matches!(known.export.convention, Convention::Value);
                Ok(Some(Offer { library: None, ty: known.export.ty, is_kept }))
            }
            (found, _) => Ok(found.map(|it| it.0)),
        }
    }

    pub fn offered_names(&self) -> impl Iterator<Item = &'u str> {
        self.offers.keys().copied().chain(self.unit.earlier.names())
    }

    /// A function of another module. Its effect is that which a `use` offers it at. Failing that,
    /// it is the one that is `stated`, or more if its signature needs that.
    pub fn import(
        &mut self,
        name: Name,
        params: Vec<TypeId>,
        stated: Effect,
        result: TypeId,
        types: &mut Types,
    ) -> Fallible<FunctionId> {
        let offer = self.offer(name)?;
        let is_value =
            offer.is_some_and(|it| params.is_empty() && types.signature(it.ty).1 == it.ty);
        let least = least_effect(&params, result, types).max(stated);
        let effect = offer.map_or(least, |it| match types.effect(it.ty) {
            Effect::State | Effect::Exn if it.is_kept => Effect::Io,
            effect => effect,
        });
        let ty = if is_value { result } else { types.function(params, effect, result) };
        let library = offer.and_then(|it| it.library).map(String::from);
        let Name { text, span } = name;
        let import = Import { name: text.into(), library, span, stated: Stated::Typed(ty) };
        let id = self.object.add(Definition::Import(import));
        // No boundary contains a C0 variable at the prompt.
        let is_variable = self.unit.earlier.variables.contains_key(text);
        self.import_effects.insert(id, if is_variable { Effect::Io } else { effect });
        Ok(id)
    }

    /// Its effect is worked out from all that the function mentions.
    pub fn export(
        &mut self,
        name: Name,
        function: FunctionId,
        params: Vec<TypeId>,
        result: TypeId,
        is_public: bool,
        types: &mut Types,
    ) {
        let effect = least_effect(&params, result, types);
        let (ty, convention) = (types.function(params, effect, result), Convention::Function);
        let export = Export { name: name.text.into(), span: name.span, function, convention, ty };
        // An entry may use the name that it redefines, so the linker must not see its definitions.
        if is_public && !self.is_entry() { &mut self.object.exports } else { &mut self.private }
            .push(export);
    }

    pub fn export_type(&mut self, name: Name, ty: TypeId) {
        let export = TypeExport { name: name.text.into(), span: name.span, ty, is_c: false };
        self.object.type_exports.push(export);
    }

    /// A place for a function that can be mentioned before it is [defined](Self::define).
    pub fn reserve(&mut self) -> FunctionId {
        self.object.add_function(Function::direct("", Signature::untyped(0), Code::default()))
    }

    pub fn define(&mut self, id: FunctionId, function: Function) {
        self.object.definitions[id.index()] = Definition::Function(function, Reach::default());
    }

    /// Gives a function that is defined an effect, or a callee, that its code does not show.
    pub fn reach(&mut self, id: FunctionId, effect: Effect, callee: Option<FunctionId>) {
        let start = self.start();
        if let Definition::Function(_, reach) = &mut self.object.definitions[id.index()] {
            reach.effect = effect;
            reach.calls.extend(callee.map(|callee| (callee, start)));
        }
    }

    pub fn routine(&mut self, routine: R) -> FunctionId {
        if let Some(&id) = self.routines.get(&routine) {
            return id;
        }
        spend(128);
        let id = self.reserve();
        self.routines.insert(routine, id);
        self.unwritten.push((routine, id));
        id
    }

    /// A routine that has been asked for, and has yet to be defined.
    pub fn next_unwritten(&mut self) -> Option<(R, FunctionId)> {
        self.unwritten.pop()
    }

    /// A global whose value `initialiser` returns.
    pub fn global(&mut self, name: Name, initialiser: Assembler) -> GlobalId {
        let initialiser = self.object.add_function(direct(name.text, 0, initialiser));
        self.object.globals.push(Global { name: name.text.into(), span: name.span, initialiser });
        GlobalId(self.object.globals.len() as u32 - 1)
    }

    /// A function of `arity` parameters, which it ignores, that reads a global.
    pub fn getter(&mut self, global: GlobalId, arity: usize) -> FunctionId {
        let mut code = Assembler::new(arity);
        code.emit_all([Instr::Global(global), Instr::Return]);
        self.object.add_function(direct("<global>", arity, code))
    }

    /// Lets later entries in this language [borrow](Self::borrow) a function, with no conversions.
    pub fn lend(&mut self, key: &str, function: FunctionId, arity: usize, types: &mut Types) {
        if self.is_interactive() {
            let name = Name { text: &format!("&{key}"), span: self.start() };
            self.export(name, function, vec![TypeId::UNIT; arity], TypeId::UNIT, false, types);
        }
    }

    /// `None` if nothing has lent it.
    pub fn borrow(&mut self, key: &str) -> Option<FunctionId> {
        let name = format!("&{key}");
        let stated = Stated::Typed(self.unit.earlier.values.get(&name)?.export.ty);
        let import = Import { name: name.clone(), library: None, span: self.start(), stated };
        Some(
            *self
                .borrowed
                .entry(name)
                .or_insert_with(|| self.object.add(Definition::Import(import))),
        )
    }

    /// Records what a name means, for later entries to [recall](Unit::recall).
    pub fn note(
        &mut self,
        name: &str,
        meaning: impl Any,
        summary: impl FnOnce() -> Option<String>,
    ) {
        if self.is_interactive() {
            let note = Note { summary: summary(), meaning: Rc::new(meaning), is_import: false };
            self.object.interactive.notes.push((name.into(), note));
        }
    }

    /// Has a prompt show the [text](Seen::Text) that `code` leaves on top, and then its type.
    pub fn answer(&mut self, subject: Option<&str>, mut code: Assembler, ty: Option<String>) {
        ty.iter().for_each(|ty| with_type(&mut code, ty));
        code.emit(Instr::Return);
        let function = self.object.add_function(direct("<prompt>", 0, code));
        let (subject, result) = (subject.map(String::from), Some(Seen::Text));
        self.object.interactive.steps.push(Step {
            function,
            subject,
            result,
            variables: Vec::new(),
        });
        self.object.interactive.result_type = ty;
    }

    /// Makes `code` the entry point. It returns the [text](Seen::Text) to print, or NULL.
    pub fn start_with(&mut self, code: Assembler, span: Span) {
        let function = self.object.add_function(direct("<program>", 0, code));
        self.object.entry = Some(Entry { function, span, shown: Shown::Text });
    }

    /// Tells a debugger of a variable, and of the routine that [describes](with_type) its value.
    pub fn declare(
        &mut self,
        code: &mut Assembler,
        name: &str,
        load: Instr,
        scope: Option<Span>,
        describe: R,
    ) {
        if self.is_interactive() && !self.is_entry() {
            let ty = Seen::Through(self.routine(describe));
            code.declare(bytecode::Variable { name: name.into(), load, ty, scope });
        }
    }

    pub fn finish(mut self, types: &mut Types) -> Object {
        let public = self.object.exports.len();
        self.object.exports.append(&mut self.private);
        self.record_mentions(types);
        let mut objects = [self.object];
        seam_linker::infer_effects(&mut objects, types);
        let [mut object] = objects;
        let imported: FxHashSet<_> =
            object.imports().map(|(_, import)| import.name.clone()).collect();
        object
            .interactive
            .notes
            .iter_mut()
            .for_each(|(name, note)| note.is_import = imported.contains(name));
        object.interactive.private = object.exports.split_off(public);
        object
    }

    /// A function has the effects of all that it calls, makes a closure of, or reads.
    fn record_mentions(&mut self, types: &Types) {
        let (start, Object { definitions, globals, .. }) = (self.start(), &mut self.object);
        let stated = |definition: &Definition| match definition {
            Definition::Import(Import { stated: Stated::Typed(ty), .. }) => Some(types.effect(*ty)),
            _ => None,
        };
        let mut imported: Vec<_> = definitions.iter().map(stated).collect();
        self.import_effects.iter().for_each(|(id, &effect)| imported[id.index()] = Some(effect));
        for definition in definitions {
            let Definition::Function(Function { body: Body::Code(code), .. }, reach) = definition
            else {
                continue;
            };
            for (&instr, span) in code.instrs.iter().zip(&code.spans) {
                let mentioned = match instr {
                    Instr::Global(id) => Some(globals[id.0 as usize].initialiser),
                    other => other.function(),
                };
                match mentioned.map(|id| (id, imported[id.index()])) {
                    Some((_, Some(effect))) => reach.effect = reach.effect.max(effect),
                    Some((id, None)) => reach.calls.push((id, span.unwrap_or(start))),
                    None => {}
                }
            }
        }
    }
}

/// Returns the text on top, with its type after it as a prompt shows one.
pub(crate) fn with_type(code: &mut Assembler, ty: &str) {
    code.text(format!(" ({ty})").as_bytes()).emit_all([Instr::Tuple(2), Instr::Return]);
}

fn least_effect(params: &[TypeId], result: TypeId, types: &Types) -> Effect {
    let shares_nothing = params.iter().chain([&result]).all(|&ty| types.is_core(ty));
    if shares_nothing { Effect::Pure } else { Effect::State }
}
