//! Turns a checked unit into an object.

mod contract;
mod expr;
mod prompt;
mod stmt;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::{spend, working_on};
use seam_base::{Span, deeper};
use seam_bytecode::{
    self as bytecode, Assembler, Code, FunctionId, FunctionLayout, GlobalId, Instr, Kind, Label,
    LayoutId, Layouts, Seen, Variable,
};
use seam_linker::{
    Convention, Definition, Effect, Entry, Export, Global, Import, NativeImport, NativeSignature,
    Object, Reach, Shown, Stated, TypeExport, TypeId, Types,
};

use super::ir::{Callee, Contract, Function, Local, Program, Role};
use crate::analysis::Emitted;
use crate::unit::Unit;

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
    /// Checks the outermost of these layers of contracts.
    Layer(Callee),
    /// The closure that `&f` is.
    Pointer(Callee),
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

pub(super) fn emit(program: &Program, unit: &Unit, types: &mut Types) -> Emitted {
    let object = Object { library: unit.library.map(String::from), ..Object::default() };
    let layouts = &mut types.layouts;
    let mut compiler = Compiler {
        program,
        unit,
        layouts,
        object,
        targets: Vec::new(),
        helpers: FxHashMap::default(),
    };
    compiler.targets =
        program.functions.iter().map(|function| compiler.declare(function)).collect();
    let mut exported = Vec::new();
    for (function, id) in program.functions.iter().zip((0..).map(FunctionId)) {
        compiler.define(function, id);
        let is_exported = match unit.library {
            Some(library) => function.library == Some(library),
            None => function.is_defined(),
        };
        if is_exported {
            exported.push((
                function,
                compiler.target(Callee { function: id, layers: function.layers.len() }),
            ));
        }
    }

    let Compiler { mut object, targets, .. } = compiler;
    object.structs.clone_from(&program.structs);
    let additions = prompt::additions(program, &targets, &mut object, types);
    for (Function { name, prototype, .. }, function) in exported {
        let (name, span) = (name.text.to_owned(), name.span);
        // At a prompt, `main` is a function like any other.
        if name == "main" && !unit.is_entry() {
            object.entry = Some(Entry { function, span, shown: Shown::Result(TypeId::INT) });
        }
        let (ty, convention) = (types.of_prototype(prototype), Convention::C(prototype.clone()));
        object.exports.push(Export { name, span, function, convention, ty });
    }
    let own = unit.sources.iter().filter(|it| it.library.is_none() || unit.is_library(**it));
    let own: FxHashSet<_> = own.map(|source| source.id).collect();
    for &(name, layout) in
        program.type_names.iter().filter(|(name, _)| own.contains(&name.span.file))
    {
        object.type_exports.push(TypeExport {
            name: name.text.into(),
            span: name.span,
            ty: types.of_layout(layout),
            is_c: true,
        });
    }
    Emitted { object, additions }
}

impl<'a> Compiler<'a, '_> {
    fn checked<'k>(&self, contracts: &'k [Contract<'a>]) -> &'k [Contract<'a>] {
        if self.unit.options.check_contracts { contracts } else { &[] }
    }

    fn sealed(&self, name: &str, prototype: &FunctionLayout, code: Code) -> bytecode::Function {
        spend(name.len() / 16 + prototype.params.len());
        let function = bytecode::Function::direct(name, self.layouts.signature(prototype), code);
        bytecode::Function { sealed: true, ..function }
    }

    /// Gives `function` its place in the object, unless it is neither defined nor used.
    fn declare(&mut self, function: &Function<'a>) -> Option<FunctionId> {
        let name = function.name.text;
        let stub = self.sealed(name, &function.prototype, Code::default());
        let built_in = self.unit.library.and_then(|name| self.unit.libraries.named(name));
        // What a built-in library's source declares, and no header does, is its own too.
        let owner = function.library.or(built_in.map(|library| library.name));
        let is_cell = matches!(function.role, Role::NewCell)
            || built_in.is_some_and(|library| library.cells.contains(&name));
        let definition = if function.body.is_some() {
            Definition::Function(stub, Reach::default())
        } else if let Role::EarlierCell(cell) = function.role {
            Definition::Loaded(cell)
        } else if is_cell {
            self.cell(function)
        } else if let Some(library) = self.unit.library.filter(|&own| owner == Some(own)) {
            Definition::Native(NativeImport {
                library: library.into(),
                symbol: name.into(),
                span: function.name.span,
                signature: NativeSignature::C0(function.prototype.clone()),
            })
        } else {
            Definition::Import(Import {
                name: name.to_owned(),
                library: function.library.map(String::from),
                span: function.first_use?,
                stated: Stated::Prototype(function.prototype.clone()),
            })
        };
        Some(self.object.add(definition))
    }

    /// A global variable of a library or of the prompt, and the function that gives a pointer to it.
    fn cell(&mut self, Function { name, prototype, .. }: &Function) -> Definition {
        let Kind::Pointer(contents) = self.layouts.kind(prototype.result) else {
            unreachable!("a cell is declared as a pointer");
        };
        let global = GlobalId(self.object.globals.len() as u32);
        let [make, get] = [Instr::New(contents), Instr::Global(global)].map(|instr| {
            let mut code = Assembler::new(0);
            code.emit_all([instr, Instr::Return]);
            self.sealed(name.text, prototype, code.finish())
        });
        let initialiser = self.object.add_function(make);
        self.object.globals.push(Global { name: name.text.into(), span: name.span, initialiser });
        // State that outlasts a call is beyond the reach of any boundary.
        Definition::Function(get, Reach { effect: Effect::Io, calls: Vec::new() })
    }

    fn define(&mut self, function: &Function<'a>, id: FunctionId) {
        let (Some(body), Some(id)) = (&function.body, self.targets[id.index()]) else { return };
        working_on(function.name.span);
        let mut frame =
            Frame::new(function.prototype.params.len(), &body.locals, function.prototype.result);
        for (index, &param) in function.prototype.params.iter().enumerate() {
            if matches!(function.role, Role::Step) {
                // The machine calls it, and gives it values of any kind.
                frame
                    .code
                    .emit_all([Instr::Local(index as u32), Instr::Cast(self.layouts.kind(param))]);
                frame.slots[index] = frame.code.top();
            }
            self.describe(&mut frame, index, None);
        }
        self.within_contracts(&mut frame, &function.contracts, |this, frame| {
            this.stmt(frame, body.block);
            frame
                .code
                .at(Span { start: body.block.span.end - 1, ..body.block.span })
                .emit(Instr::Word(0));
        });
        // An import has no record of its own for what its contracts call.
        let callees =
            function.calls.iter().map(|(callee, _)| &self.program.functions[callee.index()]);
        let inherited = callees.filter(|callee| callee.body.is_none() && callee.library.is_none());
        let calls = function.calls.iter().chain(inherited.flat_map(|callee| &callee.calls));
        let calls = calls
            .inspect(|_| spend(1))
            .filter_map(|&(callee, span)| Some((self.targets[callee.index()]?, span)))
            .collect();
        let mut compiled =
            self.sealed(function.name.text, &function.prototype, frame.code.finish());
        if matches!(function.role, Role::Step) {
            compiled.signature.params.fill(Kind::Any);
        }
        self.object.definitions[id.index()] =
            Definition::Function(compiled, Reach { calls, ..Reach::default() });
    }

    /// Tells a debugger where a local is.
    fn describe(&self, frame: &mut Frame, local: usize, scope: Option<Span>) {
        if self.unit.options.is_interactive {
            let (Local { name, ty, .. }, load) =
                (frame.locals[local], Instr::Local(frame.slots[local]));
            frame.code.declare(Variable {
                name: name.text.into(),
                load,
                ty: Seen::Layout(ty),
                scope,
            });
        }
    }

    /// What a call goes to.
    fn target(&mut self, callee: Callee) -> FunctionId {
        let bare =
            self.targets[callee.function.index()].expect("a function that is used has a place");
        if callee.layers == 0 || !self.unit.options.check_contracts {
            return bare;
        }
        let function = &self.program.functions[callee.function.index()];
        let id = self.helper(Helper::Layer(callee), |this| {
            let (arity, layers) = (function.prototype.params.len() as u32, callee.layers - 1);
            let mut frame = Frame::new(arity as usize, &[], function.prototype.result);
            this.within_contracts(&mut frame, &function.layers[layers], |this, frame| {
                let inner = this.target(Callee { layers, ..callee });
                frame
                    .code
                    .unplaced()
                    .emit_all((0..arity).map(Instr::Local))
                    .emit(Instr::Call(inner, arity));
            });
            this.sealed(function.name.text, &function.prototype, frame.code.finish())
        });
        if let Definition::Function(_, reach) = &mut self.object.definitions[id.index()] {
            reach.calls = vec![(bare, function.name.span)];
        }
        id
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
        let id = self.object.add_function(self.sealed("", &nothing, Code::default()));
        self.helpers.insert(helper, id);
        self.object.definitions[id.index()] =
            Definition::Function(deeper(|| make(self)), Reach::default());
        id
    }
}
