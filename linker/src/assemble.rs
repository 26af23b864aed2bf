//! Joins checked objects into one program.

use std::mem::take;

use seam_base::Diagnostic;
use seam_bytecode::{
    Assembler, Body, Code, Function, FunctionId, GlobalId, Instr, Plan, PlanId, Program, Seen,
    Signature,
};

use crate::connect::{Connector, Target, number_functions};
use crate::glue::{Direction, Generated, Glue};
use crate::initialise::{LinkedGlobal, filler_of, initialisation_order};
use crate::resolve::Bindings;
use crate::stored::EffectfulClosures;
use crate::symbols::DefinitionId;
use crate::{
    Callee, Definition, Effect, Entry, Exports, Global, Libraries, Linked, LinkedModule,
    LoadedExport, Object, Progress, Startup, Types,
};

/// How one object's indices map to the program's.
struct Relocation {
    targets: Vec<Target>,
    plans: Vec<PlanId>,
    first_global: u32,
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
    libraries: &dyn Libraries,
    types: &mut Types,
) -> Result<Linked, Vec<Diagnostic>> {
    let more_may_follow = exposure == Exports::Remembered;
    let closures = EffectfulClosures::find(&objects, bindings, more_may_follow, types);
    let (own_targets, first_generated) = number_functions(&objects, before);
    let glue = Glue::new(types, &bindings.opaque, first_generated, before, &closures);
    let mut connector = Connector {
        objects: &objects,
        own_targets: &own_targets,
        libraries,
        glue,
        reached: Default::default(),
    };
    let exports = if exposure == Exports::Exposed { connector.expose() } else { Vec::new() };

    let mut relocations = Vec::new();
    let mut first_global = before.globals;
    for (index, object) in objects.iter().enumerate() {
        let mut targets = own_targets[index].clone();
        for (function, import) in object.imports() {
            let binding = bindings.imports[&DefinitionId { object: index, function }];
            targets[function.index()] = connector.import(import, binding);
        }
        let plans = object.boundaries.iter().map(|&ty| connector.glue.plan(ty, Direction::Lower));
        relocations.push(Relocation { targets, plans: plans.collect(), first_global });
        first_global += object.globals.len() as u32;
    }
    let needs_checks = connector.glue.has_hushed || more_may_follow;
    let Generated { functions: generated, plans, cells, natives } =
        connector.glue.finish(before.functions);

    let mut program = Program { plans, globals: first_global, ..Program::default() };
    let mut globals = Vec::new();
    let mut entries = Vec::new();
    let mut modules = Vec::new();
    for (index, (mut object, relocation)) in objects.into_iter().zip(&relocations).enumerate() {
        if more_may_follow {
            let effect_of =
                |function| bindings.effects.of(DefinitionId { object: index, function });
            modules.push(remains(&mut object, relocation, effect_of));
        }
        for Global { name, span, initialiser } in take(&mut object.globals) {
            let filled_by = filler_of(initialiser, &object).map(|id| relocation.function(id));
            let initialiser = relocation.function(initialiser);
            globals.push(LinkedGlobal { name, span, initialiser, filled_by });
        }
        for (definition, id) in object.definitions.into_iter().zip((0..).map(FunctionId)) {
            let Definition::Function(mut function, _) = definition else { continue };
            if let Body::Code(code) = &mut function.body {
                relocate(code, relocation, |id| program.plans[(id.0 - before.plans) as usize]);
                if needs_checks {
                    closures.add_check(DefinitionId { object: index, function: id }, code);
                }
            }
            program.functions.push(function);
        }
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
        cells,
    };
    let startup = Startup { initialise, entry };
    Ok(Linked { program, startup, exports, initialisation, modules, progress, natives })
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
        let is_inferred = definition.has_inferred_effect();
        Some(Callee {
            function: target.function(),
            effect: effect_of(id),
            is_inferred,
            is_bytecode,
        })
    };
    let mut module = LinkedModule {
        library: object.library.take(),
        exports: Vec::new(),
        types: take(&mut object.type_exports),
        private_types: take(&mut object.private_types),
        structs: take(&mut object.structs),
        callees: object.definitions.iter().zip((0..).map(FunctionId)).map(callee).collect(),
    };
    for export in take(&mut object.private).into_iter().chain(take(&mut object.exports)) {
        let callee = module.callee(export.function);
        module.exports.push(LoadedExport { export, callee });
    }
    module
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

fn initialiser(order: &[GlobalId], globals: &[LinkedGlobal], before: &Progress) -> Function {
    let mut code = Assembler::new(0);
    for &GlobalId(index) in order {
        code.emit(Instr::Call(globals[index as usize].initialiser, 0));
        code.emit(Instr::SetGlobal(GlobalId(before.globals + index)));
    }
    code.emit_all([Instr::Int(0), Instr::Return]);
    let function = Function::direct("<initialise>", Signature::untyped(0), code.finish());
    Function { inserted: true, ..function }
}
