//! Compiles a checked unit to an object.

mod contract;
mod expr;
mod stmt;

use rustc_hash::FxHashMap;
use seam_linker::{Convention, Definition, Entry, Export, Import, Object, Reach, Shown, Stated};
use seam_linker::{TypeExport, TypeId, Types};
use seam_stackvm::bytecode::{self, Assembler, FunctionId, FunctionLayout, Instr, Label};
use seam_stackvm::bytecode::{LayoutId, Layouts};

use super::ir::{Contract, Function, Local, Program};
use crate::Unit;

/// What the functions of a unit share.
struct Compiler<'a, 'c> {
    program: &'c Program<'a>,
    unit: &'c Unit<'a>,
    layouts: &'c mut Layouts,
    object: Object,
    /// For each of the program's functions, what a call goes to. One that is neither defined nor
    /// used has nothing.
    targets: Vec<Option<FunctionId>>,
    helpers: FxHashMap<Helper, FunctionId>,
}

/// A function that is generated when it is first needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    /// The closure that `&f` is.
    Pointer(FunctionId),
    /// Calls a pointer of this function type, and checks the type's contracts.
    Invoke(LayoutId),
    SamePointer,
}

/// The function that is being compiled.
struct Frame<'f, 'a> {
    code: Assembler,
    locals: &'f [Local<'a>],
    /// The slot of each local.
    slots: Vec<u32>,
    /// For each enclosing loop: its height, and where `break` and `continue` go.
    loops: Vec<(u32, Label, Label)>,
    /// Where a `return` goes if there are postconditions, and the slot for its value.
    exit: Option<(Label, u32)>,
    result: LayoutId,
}

impl<'f, 'a> Frame<'f, 'a> {
    fn new(params: usize, locals: &'f [Local<'a>], result: LayoutId) -> Self {
        let slots = (0..params.max(locals.len()) as u32).collect();
        Self { code: Assembler::new(params), locals, slots, loops: Vec::new(), exit: None, result }
    }
}

pub(super) fn compile(program: &Program, unit: &Unit, types: &mut Types) -> Object {
    let object = Object {
        library: unit.library.map(|library| library.name.to_owned()),
        ..Object::default()
    };
    let layouts = &mut types.layouts;
    let mut compiler = Compiler {
        program,
        unit,
        layouts,
        object,
        targets: Vec::new(),
        helpers: FxHashMap::default(),
    };
    let externals: Vec<_> =
        program.functions.iter().map(|function| compiler.declare(function)).collect();
    for (index, external) in externals.into_iter().enumerate() {
        compiler.define(index, external);
    }

    let Compiler { mut object, targets, .. } = compiler;
    let is_own = |span: bytecode::Span| {
        unit.sources
            .iter()
            .any(|it| it.id == span.file && (it.library.is_none() || unit.is_library(*it)))
    };
    for (function, target) in program.functions.iter().zip(targets) {
        let is_exported = match unit.library {
            Some(library) => function.library.is_some_and(|own| own.name == library.name),
            None => function.body.is_some(),
        };
        let Some(id) = target.filter(|_| is_exported) else { continue };
        let (name, span) = (function.name.text.to_owned(), function.name.span);
        if name == "main" {
            object.entry = Some(Entry { function: id, span, shown: Shown::Result(TypeId::INT) });
        }
        let (ty, convention) =
            (types.of_prototype(&function.prototype), Convention::C(function.prototype.clone()));
        object.exports.push(Export { name, span, function: id, convention, ty });
    }
    for &(name, layout) in program.type_names.iter().filter(|(name, _)| is_own(name.span)) {
        object.type_exports.push(TypeExport {
            name: name.text.into(),
            span: name.span,
            ty: types.of_layout(layout),
        });
    }
    object
}

impl<'a> Compiler<'a, '_> {
    fn checked<'k>(&self, contracts: &'k [Contract<'a>]) -> &'k [Contract<'a>] {
        if self.unit.options.check_contracts { contracts } else { &[] }
    }

    fn sealed(
        &self,
        name: &str,
        prototype: &FunctionLayout,
        code: Assembler,
    ) -> bytecode::Function {
        let function =
            bytecode::Function::direct(name, self.layouts.signature(prototype), code.finish());
        bytecode::Function { sealed: true, ..function }
    }

    /// Gives `function` its place in the object. Returns its native or import, if it has no body.
    fn declare(&mut self, function: &Function<'a>) -> Option<FunctionId> {
        let name = function.name.text;
        let stub = self.sealed(name, &function.prototype, Assembler::new(0));
        let native =
            self.unit.library.and_then(|library| library.natives.iter().find(|it| it.name == name));
        let external = match (native, function.first_use) {
            _ if function.body.is_some() => None,
            (Some(native), _) => Some(Definition::Function(
                bytecode::Function { body: bytecode::Body::Native(native.run), ..stub.clone() },
                Reach { effect: native.effect, calls: Vec::new() },
            )),
            (None, used) => used.map(|used| {
                Definition::Import(Import {
                    name: name.to_owned(),
                    library: function.library.map(|library| library.name.to_owned()),
                    span: used,
                    stated: Stated::Prototype(function.prototype.clone()),
                })
            }),
        };
        let external = external.map(|definition| self.object.add(definition));
        let has_code = function.body.is_some()
            || external.is_some() && !self.checked(&function.contracts).is_empty();
        self.targets.push(if has_code { Some(self.object.add_function(stub)) } else { external });
        external
    }

    fn target(&self, function: FunctionId) -> FunctionId {
        self.targets[function.index()].expect("a function that is used is defined or imported")
    }

    /// Compiles a function's body, or the check of its contracts around `external`.
    fn define(&mut self, index: usize, external: Option<FunctionId>) {
        let function = &self.program.functions[index];
        let Some(id) = self.targets[index].filter(|&id| Some(id) != external) else { return };
        let Function { prototype, contracts, body, .. } = function;
        let arity = prototype.params.len();
        let locals = body.as_ref().map_or(&[][..], |body| &body.locals);
        let mut frame = Frame::new(arity, locals, prototype.result);
        self.within_contracts(&mut frame, contracts, |this, frame| match (body, external) {
            (Some(body), _) => {
                this.stmt(frame, body.block);
                frame.code.emit(Instr::Word(0));
            }
            (None, external) => {
                let call = external.map(|external| Instr::Call(external, arity as u32));
                frame.code.emit_all((0..arity as u32).map(Instr::Local).chain(call));
            }
        });

        let calls = function
            .calls
            .iter()
            .filter_map(|&(callee, span)| Some((self.targets[callee.index()]?, span)));
        let calls = calls.chain(external.map(|external| (external, function.name.span))).collect();
        let compiled = self.sealed(function.name.text, prototype, frame.code);
        self.object.definitions[id.index()] =
            Definition::Function(compiled, Reach { calls, ..Reach::default() });
    }

    fn helper(
        &mut self,
        helper: Helper,
        make: impl FnOnce(&mut Self) -> bytecode::Function,
    ) -> FunctionId {
        if let Some(&id) = self.helpers.get(&helper) {
            return id;
        }
        // It takes its place first, because a contract may mention the helper that checks it.
        let nothing = FunctionLayout { name: None, params: Vec::new(), result: LayoutId::VOID };
        let id = self.object.add_function(self.sealed("", &nothing, Assembler::new(0)));
        self.helpers.insert(helper, id);
        self.object.definitions[id.index()] = Definition::Function(make(self), Reach::default());
        id
    }
}
