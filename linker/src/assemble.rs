//! Joins checked objects into one program.

use std::mem::take;

use seam_base::Diagnostic;
use seam_bytecode::{
    Assembler, Body, Code, FailureCode, Function, FunctionId, GlobalId, Instr, Kind, Plan, PlanId,
    Program, Seen, Signature,
};

use crate::glue::crossing::{Way, needs_no_adapter};
use crate::glue::{Direction, Glue};
use crate::initialise::initialisation_order;
use crate::resolve::{Binding, Bindings};
use crate::symbols::{DefinitionId, ExportId};
use crate::{
    Callee, Convention, Definition, Effect, Entry, Expansion, Export, Exports, ExposedExport,
    Global, Import, Linked, LinkedModule, LoadedExport, Object, Progress, Startup, Stated, Type,
    TypeId, Types,
};

/// What a call becomes.
#[derive(Clone, Copy)]
enum Target {
    Function(FunctionId),
    /// Never called in tail position, so that its caller stays in backtraces.
    Foreign(FunctionId),
    /// Like `Foreign`, with its result as this kind.
    Converted(FunctionId, Kind),
    Inline(&'static [Instr]),
}

/// How one object's indices map to the program's.
struct Relocation {
    targets: Vec<Target>,
    plans: Vec<PlanId>,
    first_global: u32,
}

impl Target {
    fn function(self) -> FunctionId {
        match self {
            Self::Function(id) | Self::Foreign(id) => id,
            Self::Inline(_) | Self::Converted(..) => unreachable!("an import is only ever called"),
        }
    }

    fn call(self, count: u32, is_tail: bool, out: &mut Vec<Instr>) {
        match self {
            Self::Function(id) if is_tail => return out.push(Instr::TailCall(id, count)),
            Self::Function(id) | Self::Foreign(id) => out.push(Instr::Call(id, count)),
            Self::Converted(id, kind) => out.extend([Instr::Call(id, count), Instr::Cast(kind)]),
            Self::Inline(instrs) => out.extend(instrs),
        }
        if is_tail && out.last().is_none_or(|last| last.falls_through()) {
            out.push(Instr::Return);
        }
    }
}

impl Relocation {
    fn function(&self, id: FunctionId) -> FunctionId {
        self.targets[id.index()].function()
    }
}

pub(crate) fn assemble(
    objects: Vec<Object>,
    bindings: &Bindings,
    before: &Progress,
    exposure: Exports,
    types: &mut Types,
) -> Result<Linked, Vec<Diagnostic>> {
    // The objects' own functions come first, in order. Generated ones follow.
    let mut next = before.functions;
    let mut number = |definition: &Definition| {
        let id = FunctionId(next);
        next += u32::from(matches!(definition, Definition::Function(..)));
        id
    };
    let numbers: Vec<Vec<FunctionId>> =
        objects.iter().map(|object| object.definitions.iter().map(&mut number).collect()).collect();
    let mut glue = Glue::new(types, &bindings.opaque, next, before.plans);

    let target_of = |found: ExportId| {
        let id = found.get(&objects).function.index();
        own_target(&objects[found.object].definitions[id], numbers[found.object][id])
    };

    let mut exports = Vec::new();
    for (object, own) in objects.iter().enumerate() {
        if exposure != Exports::Exposed || own.library.is_some() {
            continue;
        }
        for (export, Export { name, ty, .. }) in own.exports.iter().enumerate() {
            let found = ExportId { object, export };
            let target =
                connect(&mut glue, &Stated::Typed(*ty), found.get(&objects), target_of(found));
            let function = callable(&mut glue, name, target, *ty);
            exports.push(ExposedExport { name: name.clone(), ty: *ty, function });
        }
    }

    let mut relocations = Vec::new();
    let mut first_global = before.globals;
    for (index, object) in objects.iter().enumerate() {
        let mut targets: Vec<_> = object
            .definitions
            .iter()
            .zip(&numbers[index])
            .map(|(it, &id)| own_target(it, id))
            .collect();
        for (function, import) in object.imports() {
            targets[function.index()] =
                match bindings.imports[&DefinitionId { object: index, function }] {
                    Binding::Export(found) => {
                        connect(&mut glue, &import.stated, found.get(&objects), target_of(found))
                    }
                    Binding::Generic(generic, param) => match generic.expansion {
                        Expansion::Inline(instrs) => Target::Inline(instrs),
                        Expansion::Function(body) => {
                            let arity = arity(import, glue.types);
                            Target::Foreign(glue.instance(generic.name, arity, param, body))
                        }
                    },
                    Binding::Open => Target::Foreign(placeholder(&mut glue, import)),
                };
        }
        let plans = object.boundaries.iter().map(|&ty| glue.plan(ty, Direction::Lower)).collect();
        relocations.push(Relocation { targets, plans, first_global });
        first_global += object.globals.len() as u32;
    }
    let (generated, plans) = glue.finish();

    let mut program = Program { plans, globals: first_global, ..Program::default() };
    let mut globals = Vec::new();
    let mut entries = Vec::new();
    let mut modules = Vec::new();
    for (index, (mut object, relocation)) in objects.into_iter().zip(&relocations).enumerate() {
        if exposure == Exports::Remembered {
            let effect_of =
                |function| bindings.effects.of(DefinitionId { object: index, function });
            modules.push(remains(&mut object, relocation, effect_of));
        }
        for definition in object.definitions {
            if let Definition::Function(mut function, _) = definition {
                if let Body::Code(code) = &mut function.body {
                    relocate(code, relocation, |id| program.plans[(id.0 - before.plans) as usize]);
                }
                program.functions.push(function);
            }
        }
        globals.extend(object.globals.into_iter().map(|global| Global {
            initialiser: relocation.function(global.initialiser),
            ..global
        }));
        entries.extend(
            object
                .entry
                .map(|entry| Entry { function: relocation.function(entry.function), ..entry }),
        );
    }
    program.functions.extend(generated);

    let initialisation = initialisation_order(&program, &globals, before)?;
    let entry = only_entry(&entries)?;
    let initialise = (!globals.is_empty()).then(|| {
        program.functions.push(initialiser(&initialisation, &globals, before));
        FunctionId(before.functions + program.functions.len() as u32 - 1)
    });
    let progress = Progress {
        functions: before.functions + program.functions.len() as u32,
        plans: before.plans + program.plans.len() as u32,
        globals: program.globals,
        opaque: bindings.opaque.clone(),
        structs: types.layouts.definitions(),
    };
    let startup = Startup { initialise, entry };
    Ok(Linked { program, startup, exports, initialisation, modules, progress })
}

/// Takes from `object` what later links may need.
fn remains(
    object: &mut Object,
    relocation: &Relocation,
    effect_of: impl Fn(FunctionId) -> Effect,
) -> LinkedModule {
    let callee = |(definition, id): (&Definition, FunctionId)| {
        if let Definition::Import(_) = definition {
            return None;
        }
        let target = relocation.targets[id.index()];
        let is_bytecode = matches!(target, Target::Function(_));
        Some(Callee { function: target.function(), effect: effect_of(id), is_bytecode })
    };
    let mut module = LinkedModule {
        library: object.library.take(),
        exports: Vec::new(),
        types: [take(&mut object.private_types), take(&mut object.type_exports)].concat(),
        structs: take(&mut object.structs),
        callees: object.definitions.iter().zip((0..).map(FunctionId)).map(callee).collect(),
    };
    for export in take(&mut object.private).into_iter().chain(take(&mut object.exports)) {
        let callee = module.callee(export.function);
        module.exports.push(LoadedExport { export, callee });
    }
    module
}

fn own_target(definition: &Definition, id: FunctionId) -> Target {
    match definition {
        Definition::Function(Function { body: Body::Code(_), .. }, _) => Target::Function(id),
        Definition::Loaded(callee) if callee.is_bytecode => Target::Function(callee.function),
        Definition::Loaded(callee) => Target::Foreign(callee.function),
        _ => Target::Foreign(id),
    }
}

fn arity(import: &Import, types: &Types) -> usize {
    match &import.stated {
        Stated::Prototype(prototype) => prototype.params.len(),
        Stated::Typed(ty) => types.signature(*ty).0.len(),
    }
}

/// A function of bytecode, with no kinds in its signature, that does what a call to `target` does.
fn callable(glue: &mut Glue, name: &str, target: Target, ty: TypeId) -> FunctionId {
    let (Target::Foreign(id) | Target::Converted(id, _)) = target else { return target.function() };
    let arity = glue.types.signature(ty).0.len() as u32;
    let mut code = Assembler::new(arity as usize);
    code.emit_all((0..arity).map(Instr::Local)).emit_all([Instr::Call(id, arity), Instr::Return]);
    glue.add(Function::direct(
        format!("<export {name}>"),
        Signature::untyped(arity as usize),
        code.finish(),
    ))
}

/// The way from an import to `own`, which is what `export` has become.
fn connect(glue: &mut Glue, stated: &Stated, export: &Export, own: Target) -> Target {
    let (name, function) = (&export.name, own.function());
    let mut typed = function;
    if let Convention::Unchecked = export.convention {
        typed = glue.guarded_value(name, typed, export.ty);
    }
    if let (Convention::Value | Convention::Unchecked, Type::Function { params, .. }) =
        (&export.convention, &glue.types[export.ty])
    {
        typed = glue.call_through_value(name, typed, params.len());
    }
    match (stated, &export.convention) {
        (Stated::Prototype(_), Convention::C(_)) => Target::Foreign(function),
        (Stated::Prototype(prototype), _) if needs_no_adapter(prototype) => {
            Target::Converted(typed, glue.types.layouts.kind(prototype.result))
        }
        (Stated::Prototype(prototype), _) => {
            Target::Foreign(glue.adapter(name, Way::OutOfC, typed, prototype, export.ty))
        }
        (_, Convention::C(prototype)) if needs_no_adapter(prototype) => {
            Target::Converted(function, Kind::Any)
        }
        (Stated::Typed(ty), Convention::C(prototype)) => {
            Target::Foreign(glue.adapter(name, Way::IntoC, function, prototype, *ty))
        }
        (_, Convention::Unchecked) => Target::Foreign(typed),
        (_, Convention::Value) => Target::Function(typed),
        _ => own,
    }
}

/// Stands for an open import in a program that is only being checked.
fn placeholder(glue: &mut Glue, import: &Import) -> FunctionId {
    let signature = match &import.stated {
        Stated::Prototype(prototype) => glue.types.layouts.signature(prototype),
        Stated::Typed(_) => Signature::untyped(arity(import, glue.types)),
    };
    let mut code = Assembler::new(signature.params.len());
    code.fail(FailureCode::Type, &format!("`{}` is not linked", import.name));
    glue.add(Function::direct(&import.name, signature, code.finish()))
}

fn relocate(code: &mut Code, relocation: &Relocation, plans: impl Fn(PlanId) -> Plan) {
    for variable in &mut code.variables {
        if let Seen::Through(id) = &mut variable.ty {
            *id = relocation.function(*id);
        }
    }
    // Nearly every instruction stays one instruction, and is changed where it is.
    let (mut replacement, mut resized) = (Vec::new(), Vec::new());
    for (index, instr) in code.instrs.iter_mut().enumerate() {
        let global = |id: GlobalId| GlobalId(relocation.first_global + id.0);
        match instr {
            Instr::Closure(id, _) => *id = relocation.function(*id),
            Instr::Global(id) | Instr::SetGlobal(id) => *id = global(*id),
            Instr::Reshape(id) => {
                *id = relocation.plans[id.index()];
                resized.extend((plans(*id) == Plan::Keep).then_some((index, Vec::new())));
            }
            &mut (Instr::Call(id, count) | Instr::TailCall(id, count)) => {
                let is_tail = matches!(instr, Instr::TailCall(..));
                relocation.targets[id.index()].call(count, is_tail, &mut replacement);
                match replacement[..] {
                    [only] => *instr = only,
                    _ => resized.push((index, replacement.clone())),
                }
                replacement.clear();
            }
            _ => {}
        }
    }
    if !resized.is_empty() {
        let mut resized = resized.into_iter().peekable();
        let old = take(&mut code.instrs).into_iter().zip(take(&mut code.spans));
        for (index, (instr, span)) in old.enumerate() {
            match resized.next_if(|it| it.0 == index) {
                Some((_, replacement)) => code.instrs.extend(replacement),
                None => code.instrs.push(instr),
            }
            code.spans.resize(code.instrs.len(), span);
        }
    }
}

fn only_entry(entries: &[Entry]) -> Result<Option<Entry>, Diagnostic> {
    if let [first, second, ..] = entries {
        return Err(Diagnostic::error(second.span, "the program has two entry points")
            .also(first.span, "the other one is here"));
    }
    Ok(entries.first().copied())
}

fn initialiser(order: &[GlobalId], globals: &[Global], before: &Progress) -> Function {
    let mut code = Assembler::new(0);
    for &GlobalId(index) in order {
        code.emit(Instr::Call(globals[index as usize].initialiser, 0));
        code.emit(Instr::SetGlobal(GlobalId(before.globals + index)));
    }
    code.emit_all([Instr::Int(0), Instr::Return]);
    let function = Function::direct("<initialise>", Signature::untyped(0), code.finish());
    Function { inserted: true, ..function }
}
