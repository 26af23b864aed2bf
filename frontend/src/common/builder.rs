//! Builds the object of a module.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::Span;
use seam_base::limits::spend;
use seam_bytecode::{
    Assembler, Code, Function, FunctionId, GlobalId, Instr, Seen, Signature, Variable,
};
use seam_linker::{
    Convention, Definition, Effect, Entry, Export, Global, Object, Reach, Shown, TypeExport,
    TypeId, Types, trace_mentions,
};

use super::offers::Imported;
use super::tokens::Name;
use crate::analysis::Emitted;
use crate::prompt::{Additions, Key};
use crate::unit::Unit;

/// Whether a source exports a definition. A prompt sees it either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Visibility {
    Exported,
    Private,
}

impl Visibility {
    pub fn exported_if(is_exported: bool) -> Self {
        if is_exported { Self::Exported } else { Self::Private }
    }
}

/// An `R` stands for a routine: a function that is written only if something calls it.
pub(crate) struct ObjectBuilder<'u, R = ()> {
    pub unit: Unit<'u>,
    pub object: Object,
    pub additions: Additions,
    /// The functions of earlier entries that it has been lent.
    pub borrowed: FxHashMap<Key, FunctionId>,
    routines: FxHashMap<R, FunctionId>,
    unwritten: Vec<(R, FunctionId)>,
    import_effects: FxHashMap<FunctionId, Effect>,
}

/// A function that is called directly, and whose parameters take any value.
pub(crate) fn direct(name: &str, arity: usize, code: Assembler) -> Function {
    spend(name.len() / 16);
    Function::direct(name, Signature::untyped(arity), code.finish())
}

impl<'u, R: Copy + Eq + Hash> ObjectBuilder<'u, R> {
    pub fn new(unit: &Unit<'u>) -> Self {
        Self {
            unit: *unit,
            object: Object::default(),
            additions: Additions::default(),
            borrowed: FxHashMap::default(),
            routines: FxHashMap::default(),
            unwritten: Vec::new(),
            import_effects: FxHashMap::default(),
        }
    }

    pub fn import(&mut self, imported: Imported) -> FunctionId {
        let id = self.object.add(Definition::Import(imported.import));
        self.import_effects.insert(id, imported.effect);
        id
    }

    /// Whether anything could come to use a definition.
    pub fn is_wanted(&self, visibility: Visibility) -> bool {
        visibility == Visibility::Exported || self.unit.options.is_interactive
    }

    pub fn export(
        &mut self,
        name: Name,
        function: FunctionId,
        convention: Convention,
        ty: TypeId,
        visibility: Visibility,
    ) {
        if !self.is_wanted(visibility) {
            return;
        }
        let export = Export { name: name.text.into(), span: name.span, function, convention, ty };
        // An entry may use the name that it redefines, so the linker must not see its definitions.
        if visibility == Visibility::Exported && !self.unit.is_entry() {
            self.object.exports.push(export);
        } else {
            self.object.private.push(export);
        }
    }

    /// Exports a function at the least effect that its signature allows. The linker infers the rest.
    pub fn export_inferred(
        &mut self,
        name: Name,
        function: FunctionId,
        params: Vec<TypeId>,
        result: TypeId,
        visibility: Visibility,
        types: &mut Types,
    ) {
        let effect = types.least_effect(&params, result);
        let ty = types.function(params, effect, result);
        self.export(name, function, Convention::Function, ty, visibility);
    }

    pub fn export_type(&mut self, name: Name, ty: TypeId, visibility: Visibility) {
        if !self.is_wanted(visibility) {
            return;
        }
        let export = TypeExport { name: name.text.into(), span: name.span, ty, is_c: false };
        match visibility {
            Visibility::Exported => self.object.type_exports.push(export),
            Visibility::Private => self.object.private_types.push(export),
        }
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
        if let Definition::Function(_, reach) = &mut self.object.definitions[id.index()] {
            reach.effect = effect;
            reach.calls.extend(callee.map(|callee| (callee, self.unit.start())));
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
    pub fn getter(&mut self, name: &str, global: GlobalId, arity: usize) -> FunctionId {
        let mut code = Assembler::new(arity);
        code.emit_all([Instr::Global(global), Instr::Return]);
        self.object.add_function(direct(name, arity, code))
    }

    /// Makes `code` the entry point. It returns the [text](Seen::Text) to print, or NULL.
    pub fn start_with(&mut self, code: Assembler, span: Span) {
        let function = self.object.add_function(direct("<program>", 0, code));
        self.object.entry = Some(Entry { function, span, shown: Shown::Text });
    }

    /// Whether a debugger may stop in the code, and so want its variables.
    pub fn is_debuggable(&self) -> bool {
        self.unit.options.is_interactive && !self.unit.is_entry()
    }

    /// Tells a debugger of a variable, and of the routine that turns its value into text.
    pub fn declare(
        &mut self,
        code: &mut Assembler,
        name: &str,
        load: Instr,
        scope: Option<Span>,
        describe: R,
    ) {
        if self.is_debuggable() {
            let ty = Seen::Through(self.routine(describe));
            code.declare(Variable { name: name.into(), load, ty, scope });
        }
    }

    /// For a language that declares no effects: records what the linker needs to infer them.
    pub fn finish_for_inference(mut self) -> Emitted {
        let effect_of_import = |id| self.import_effects.get(&id).copied();
        trace_mentions(&mut self.object, effect_of_import, self.unit.start());
        self.finish()
    }

    pub fn finish(mut self) -> Emitted {
        if !self.additions.notes.is_empty() {
            let imported: FxHashSet<_> = self.object.imports().map(|(_, it)| &it.name).collect();
            for note in &mut self.additions.notes {
                note.is_import = imported.contains(&note.name);
            }
        }
        Emitted { object: self.object, additions: self.additions }
    }
}
