//! Turns a checked module into an object.
//!
//! A term of any type but `float` leaves a value of kind `Any`. A float is left as it was found,
//! bare or in a box, and the loader converts it wherever the other form is wanted.

mod data;
mod generic;
mod matching;
mod operators;
mod terms;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_base::limits::working_on;
use seam_bytecode::{self as bytecode, Assembler, FunctionId, Instr, Kind, LayoutId, Seen};
use seam_linker::{
    Convention, Definition, Entry, NativeImport, NativeSignature, Shown, Stated, TypeId, Types,
};

use super::ast::HIDDEN;
use super::infer::{Inference, Ty};
use super::pattern::Pattern;
use super::tree::{Binding, Def, Import, Lambda, Let, Module, Term};
use crate::analysis::{Arena, Emitted};
use crate::common::builder::{ObjectBuilder, Visibility, direct};
use crate::common::frame::{Frame, Variable};

/// What is to become of a term's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Pushed,
    Returned,
}

pub(super) fn emit(module: Module, types: &mut Types) -> Emitted {
    let arena = Arena::new();
    let mut emitter = Emitter {
        builder: ObjectBuilder::new(&module.unit),
        infer: module.solution.resume(types),
        arena: &arena,
        variables: &module.variables,
        patterns: &module.patterns,
        signatures: module.defs.iter().map(|def| def.signature).collect(),
        closures: FxHashMap::default(),
        intrinsics: FxHashMap::default(),
        supplied: Vec::new(),
    };
    emitter.builder.object.knows_what_is_kept = true;
    for named in &module.types {
        if named.is_imported {
            emitter.builder.object.type_imports.push((named.name.text.into(), named.name.span));
        }
        // A prompt knows an imported type already, from the module that defines it.
        if named.visibility == Visibility::Exported || !named.is_imported {
            emitter.builder.export_type(named.name, named.ty, named.visibility);
        }
    }

    // The defs and the imports come first, in the places that terms know them by.
    let places: Vec<_> = module.defs.iter().map(|_| emitter.builder.reserve()).collect();
    let imports: Vec<_> = module.imports.iter().map(|import| emitter.import(import)).collect();
    for (def, id) in module.defs.iter().zip(places) {
        emitter.def(def, id);
    }
    for (import, id) in module.imports.iter().zip(imports) {
        // A native function has no module but this one, so a prompt must find it here.
        if import.native.is_some() {
            let ty = emitter.infer.finish(import.ty);
            emitter.builder.export(import.local, id, Convention::Function, ty, Visibility::Private);
        }
    }
    for item in &module.lets {
        emitter.global(item);
    }
    if let Some(result) = &module.result {
        emitter.entry_point(result);
    }
    emitter.builder.finish()
}

struct Emitter<'a, 't> {
    builder: ObjectBuilder<'a>,
    infer: Inference<'t>,
    arena: &'a Arena,
    variables: &'a [Binding<'a>],
    patterns: &'a [&'a Pattern<'a>],
    /// The type of each `def`, and then of each import.
    signatures: Vec<TypeId>,
    /// For each function that is used as a value, the code of its closure.
    closures: FxHashMap<FunctionId, FunctionId>,
    /// The import of each intrinsic that depends on its `τ`.
    intrinsics: FxHashMap<(&'static str, TypeId), FunctionId>,
    /// What the callers of the `def` at hand supply after its arguments, in order.
    supplied: Vec<generic::Supplied>,
}

impl<'a> Emitter<'a, '_> {
    fn import(&mut self, import: &Import) -> FunctionId {
        let name = import.name.text.to_owned();
        let span = import.name.span;
        let ty = self.infer.finish(import.ty);
        self.signatures.push(ty);
        let definition = match (&import.native, import.library) {
            (Some(function), Some(library)) => {
                let signature = NativeSignature::System(function.clone());
                Definition::Native(NativeImport {
                    library: library.into(),
                    symbol: name,
                    span,
                    signature,
                })
            }
            _ => {
                let library = import.library.map(String::from);
                Definition::Import(seam_linker::Import {
                    name,
                    library,
                    span,
                    stated: Stated::Typed(ty),
                })
            }
        };
        self.builder.object.add(definition)
    }

    /// Its floats come unboxed. Its result is always boxed, so that any call can be a tail call.
    fn def(&mut self, def: &Def<'a>, id: FunctionId) {
        let Lambda { name, params, body } = def.lambda;
        self.supplied = self.supplied_to(def.signature);
        let mut kinds: Vec<_> = params.iter().map(|&param| self.kind_of_variable(param)).collect();
        let mut frame = self.frame_for(&def.lambda, &kinds, self.supplied.len());
        for (index, slot) in (0..self.supplied.len()).zip(params.len() as u32..) {
            frame.bind(self.supplied_variable(index), slot);
            kinds.push(Kind::Any);
        }
        self.term(&mut frame, body, Position::Returned);
        self.supplied.clear();

        let mut function = direct(name.text, kinds.len(), frame.code);
        function.signature.params = kinds;
        self.builder.define(id, function);
        self.builder.export(name, id, Convention::Function, def.signature, def.visibility);
    }

    fn global(&mut self, item: &Let<'a>) {
        let name = item.value.name;
        let initialiser = self.outermost(&item.value);
        let global = self.builder.global(name, initialiser);
        if !self.builder.is_wanted(item.visibility) || item.is_hidden() {
            return;
        }
        let getter = self.builder.getter(name.text, global, 0);
        let ty = self.infer.finish(item.value.body.ty);
        self.builder.export(name, getter, Convention::Value, ty, item.visibility);
        self.builder.show(Some(name.text), getter, Seen::Type(ty.0));
    }

    fn entry_point(&mut self, result: &Lambda<'a>) {
        let code = self.outermost(result);
        let function = direct(result.name.text, result.params.len(), code);
        let function = self.builder.object.add_function(function);
        let shown = Shown::Result(self.infer.finish(result.body.ty));
        self.builder.object.entry = Some(Entry { function, span: result.body.span, shown });
    }

    /// The code of the final expression or of a `let`. It makes no tail call, so that it stays in
    /// backtraces as their root.
    fn outermost(&mut self, lambda: &Lambda<'a>) -> Assembler {
        let mut frame = self.frame_for(lambda, &[], 0);
        self.push(&mut frame, lambda.body);
        frame.code.emit(Instr::Return);
        frame.code
    }

    /// A parameter beyond `kinds` takes any value. There are `more` that the source does not have.
    fn frame_for(&mut self, lambda: &Lambda, kinds: &[Kind], more: usize) -> Frame {
        working_on(lambda.body.span);
        let mut frame = Frame::new(lambda.params.len() + more);
        for (slot, &param) in lambda.params.iter().enumerate() {
            frame.bind(param, slot as u32);
            self.describe(&mut frame, param, kinds.get(slot).copied().unwrap_or(Kind::Any), None);
        }
        frame
    }

    /// Tells a debugger where a variable is.
    fn describe(&mut self, frame: &mut Frame, variable: Variable, kind: Kind, scope: Option<Span>) {
        if self.builder.unit.options.is_interactive
            && let Some(&Binding { name, ty }) = self.variables.get(variable.0 as usize)
            && name.text != "_"
            && !name.text.starts_with(HIDDEN)
            && let Some(load) = frame.load_of(variable)
        {
            let ty = match kind {
                Kind::Float => Seen::Layout(LayoutId::FLOAT),
                _ => Seen::Type(self.infer.finish(ty).0),
            };
            frame.code.declare(bytecode::Variable { name: name.text.into(), load, ty, scope });
        }
    }

    /// How a slot holds a value of this type, where the emitter has the choice.
    fn kind_of(&mut self, ty: Ty) -> Kind {
        if self.infer.finish(ty) == TypeId::FLOAT { Kind::Float } else { Kind::Any }
    }

    fn kind_of_variable(&mut self, variable: Variable) -> Kind {
        self.kind_of(self.variables[variable.0 as usize].ty)
    }

    fn push(&mut self, frame: &mut Frame, term: &Term<'a>) {
        self.term(frame, term, Position::Pushed);
    }

    /// Like [`term`](Self::term), and a float that is pushed is left unboxed. So all the branches
    /// of an `if` leave the same kind.
    fn unboxed(&mut self, frame: &mut Frame, term: &Term<'a>, position: Position) {
        self.term(frame, term, position);
        if self.kind_of(term.ty) == Kind::Float {
            frame.code.emit(Instr::Cast(Kind::Float));
        }
    }

    /// Like [`term`](Self::term), and a float is left in a box, as the value of another type.
    fn boxed(&mut self, frame: &mut Frame, term: &Term<'a>, position: Position) {
        self.term(frame, term, position);
        if self.kind_of(term.ty) == Kind::Float {
            frame.code.emit(Instr::Cast(Kind::Any));
        }
    }
}
