//! What each call becomes: the way from an import to its definition, with any glue between.

use rustc_hash::FxHashMap;
use seam_bytecode::{Assembler, Body, FailureCode, Function, FunctionId, Instr, Kind, Signature};

use crate::glue::Glue;
use crate::glue::crossing::{Way, needs_no_adapter};
use crate::resolve::Binding;
use crate::stored::{may_call_stored, unhushed, with_any_callbacks};
use crate::symbols::ExportId;
use crate::{Convention, Definition, Export, ExposedExport, Import, Libraries, Need, Object};
use crate::{Progress, Stated, Type, TypeId};

/// What a call becomes.
#[derive(Clone, Copy)]
pub(crate) enum Target {
    Function(FunctionId),
    /// Never called in tail position, so that its caller stays in backtraces.
    Foreign(FunctionId),
    /// Like `Foreign`, with its result as this kind.
    Converted(FunctionId, Kind),
    Inline(&'static [Instr]),
}

impl Target {
    pub fn function(self) -> FunctionId {
        match self {
            Self::Function(id) | Self::Foreign(id) => id,
            Self::Inline(_) | Self::Converted(..) => unreachable!("an import is only ever called"),
        }
    }

    pub fn call(self, count: u32, is_tail: bool, out: &mut Vec<Instr>) {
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

    pub fn tail_call(self, count: u32, code: &mut Assembler) {
        let mut instrs = Vec::new();
        self.call(count, true, &mut instrs);
        code.emit_all(instrs);
    }
}

/// For each object, a target for each of its definitions. The objects' own functions come first,
/// in order. Also gives the number of the first function that the linker will write.
pub(crate) fn number_functions(objects: &[Object], before: &Progress) -> (Vec<Vec<Target>>, u32) {
    let mut next = before.functions;
    let mut target = |definition: &Definition| {
        let id = FunctionId(next);
        next += u32::from(matches!(definition, Definition::Function(..)));
        match definition {
            Definition::Function(Function { body: Body::Code(_), .. }, _) => Target::Function(id),
            Definition::Loaded(callee) if callee.is_bytecode => Target::Function(callee.function),
            Definition::Loaded(callee) => Target::Foreign(callee.function),
            _ => Target::Foreign(id),
        }
    };
    let targets = objects.iter().map(|object| object.definitions.iter().map(&mut target).collect());
    (targets.collect(), next)
}

pub(crate) struct Connector<'a> {
    pub objects: &'a [Object],
    pub own_targets: &'a [Vec<Target>],
    pub libraries: &'a dyn Libraries,
    pub glue: Glue<'a>,
    /// So that all the imports of one export at one type share their glue.
    pub reached: FxHashMap<(ExportId, TypeId), Target>,
}

impl Connector<'_> {
    /// Each of the program's exports, as a function that a host can call.
    pub fn expose(&mut self) -> Vec<ExposedExport> {
        let mut exposed = Vec::new();
        for (object, own) in self.objects.iter().enumerate().filter(|(_, it)| it.library.is_none())
        {
            for (export, Export { name, ty, .. }) in own.exports.iter().enumerate() {
                let mut target =
                    self.reach_export(&Stated::Typed(*ty), ExportId { object, export });
                // It takes its floats out of their boxes, which a host cannot do.
                if self.glue.types.signature(*ty).0.contains(&TypeId::FLOAT) {
                    target = Target::Foreign(target.function());
                }
                let function = self.callable(name, target, *ty);
                exposed.push(ExposedExport { name: name.clone(), ty: *ty, function });
            }
        }
        exposed
    }

    pub fn import(&mut self, import: &Import, binding: Binding) -> Target {
        let Stated::Guarded(ty) = import.stated else {
            return self.reach_binding(&import.name, &import.stated, binding);
        };
        let is_c = matches!(binding, Binding::Export(id) if matches!(id.get(self.objects).convention, Convention::C(_)));
        // The guard does all that a hush would, and knows better what the caller may do.
        let called_at = if is_c { unhushed(ty, self.glue.types) } else { ty };
        let target = self.reach_binding(&import.name, &Stated::Typed(called_at), binding);
        let call = |code: &mut Assembler, count| target.tail_call(count, code);
        let kept = binding.kept(self.objects, self.glue.types);
        Target::Foreign(self.glue.guarded_import(&import.name, ty, kept, call))
    }

    fn reach_binding(&mut self, name: &str, stated: &Stated, binding: Binding) -> Target {
        match binding {
            Binding::Export(found) => {
                let Stated::Typed(ty) = *stated else { return self.reach_export(stated, found) };
                let known = self.reached.get(&(found, ty)).copied();
                let target = known.unwrap_or_else(|| self.reach_export(stated, found));
                self.reached.insert((found, ty), target);
                target
            }
            Binding::Instance(found, instance) => self.instance(name, found, instance),
            Binding::Intrinsic(intrinsic, at) => self.glue.intrinsic(intrinsic, at),
            // The program is only being checked.
            Binding::Open => {
                let signature = stated.signature(self.glue.types);
                let mut code = Assembler::new(signature.params.len());
                code.fail(FailureCode::Type, &format!("`{name}` is not linked"));
                Target::Foreign(self.glue.add(Function::direct(name, signature, code.finish())))
            }
        }
    }

    /// A function that calls a generic export, and gives it what it needs at one instance.
    fn instance(&mut self, name: &str, id: ExportId, instance: TypeId) -> Target {
        let generic = self.own_targets[id.object][id.get(self.objects).function.index()];
        let scheme = self.glue.types.scheme_at(instance).expect("an instance is a scheme").clone();
        let arity = self.glue.types.signature(scheme.body).0.len();
        let mut code = Assembler::new(arity);
        code.emit_all((0..arity as u32).map(Instr::Local));
        for need in &scheme.needs {
            if let Need::Intrinsic { name, at } = need {
                let (_, intrinsic) =
                    self.libraries.intrinsic(name).expect("each need has been met");
                code.emit(Instr::Closure(self.glue.intrinsic_closure(intrinsic, *at), 0));
            }
        }
        let count = code.height() - arity as u32;
        generic.tail_call(count, &mut code);
        let function = Function::direct(
            format!("<instance {name}>"),
            Signature::untyped(arity),
            code.finish(),
        );
        Target::Function(self.glue.add(function))
    }

    fn reach_export(&mut self, stated: &Stated, id: ExportId) -> Target {
        let glue = &mut self.glue;
        let export = id.get(self.objects);
        let Export { name, function, convention, ty, .. } = export;
        let own = self.own_targets[id.object][function.index()];

        // Takes and gives values as their linking types describe them, unless it is C.
        let mut callee = own.function();
        if let Convention::Unchecked = convention {
            callee = glue.guarded_value(name, callee, *ty);
        }
        if let Convention::Value | Convention::Unchecked = convention
            && let Type::Function { params, .. } = &glue.types[*ty]
        {
            callee = glue.call_through_value(name, callee, params.len());
        }
        match (stated, convention) {
            (Stated::Prototype(_), Convention::C(_)) => Target::Foreign(callee),
            (Stated::Prototype(prototype), _) if needs_no_adapter(prototype) => {
                Target::Converted(callee, glue.types.layouts.kind(prototype.result))
            }
            (Stated::Prototype(prototype), _) => {
                // Native code can call back only while its caller waits, so that needs no hush.
                let is_native = matches!(own, Target::Foreign(_));
                let ty = if is_native { with_any_callbacks(*ty, glue.types) } else { *ty };
                Target::Foreign(glue.adapter(name, Way::OutOfC, callee, prototype, ty))
            }
            (_, Convention::C(prototype)) if needs_no_adapter(prototype) => {
                Target::Converted(callee, Kind::Any)
            }
            (Stated::Typed(stated) | Stated::Guarded(stated), Convention::C(prototype)) => {
                Target::Foreign(glue.adapter(name, Way::IntoC, callee, prototype, *stated))
            }
            (_, Convention::Unchecked) => Target::Foreign(callee),
            (_, Convention::Value) => Target::Function(callee),
            (&(Stated::Typed(stated) | Stated::Guarded(stated)), Convention::Function)
                if glue.needs_hush(stated)
                    && may_call_stored(export, &self.objects[id.object], glue.types) =>
            {
                Target::Function(glue.hushed_function(name, callee, stated))
            }
            (_, Convention::Function) => own,
        }
    }

    /// A function of bytecode, with no kinds in its signature, that does what a call to `target` does.
    fn callable(&mut self, name: &str, target: Target, ty: TypeId) -> FunctionId {
        let (Target::Foreign(id) | Target::Converted(id, _)) = target else {
            return target.function();
        };
        let arity = self.glue.types.signature(ty).0.len();
        let mut code = Assembler::new(arity);
        code.emit_all((0..arity as u32).map(Instr::Local));
        code.emit_all([Instr::Call(id, arity as u32), Instr::Return]);
        let name = format!("<export {name}>");
        self.glue.add(Function::direct(name, Signature::untyped(arity), code.finish()))
    }
}
