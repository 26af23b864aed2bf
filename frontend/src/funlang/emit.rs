//! Turns a checked module into an object.

use rustc_hash::FxHashMap;
use seam_base::limits::working_on;
use seam_base::{Span, deeper};
use seam_bytecode::{
    self as bytecode, Assembler, Compare, Function, FunctionId, Instr, Label, PlanId, Seen, Side,
    Test,
};
use seam_linker::{
    Convention, Definition, Entry, NativeImport, NativeSignature, Shown, Stated, TypeId, Types,
};

use super::infer::Inference;
use super::tree::{Binding, Import, Lambda, Let, Module, Term, TermKind};
use crate::analysis::Emitted;
use crate::common::builder::{ObjectBuilder, Visibility, direct};
use crate::common::frame::{Frame, Variable};

const TRUE: Instr = Instr::Int(0);

/// What is to become of a term's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Pushed,
    Returned,
}

pub(super) fn emit(module: Module, types: &mut Types) -> Emitted {
    let mut emitter = Emitter {
        builder: ObjectBuilder::new(&module.unit),
        infer: module.solution.resume(types),
        variables: &module.variables,
        closures: FxHashMap::default(),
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
        let Lambda { name, params, .. } = def.lambda;
        let code = emitter.lambda(&def.lambda).code;
        emitter.builder.define(id, direct(name.text, params.len(), code));
        emitter.builder.export(name, id, Convention::Function, def.signature, def.visibility);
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
    variables: &'a [Binding<'a>],
    /// For each function that is used as a value, the code of its closure.
    closures: FxHashMap<FunctionId, FunctionId>,
}

impl Emitter<'_, '_> {
    fn import(&mut self, import: &Import) -> FunctionId {
        let name = import.name.text.to_owned();
        let span = import.name.span;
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
                let stated = Stated::Typed(self.infer.finish(import.ty));
                Definition::Import(seam_linker::Import { name, library, span, stated })
            }
        };
        self.builder.object.add(definition)
    }

    fn global(&mut self, item: &Let) {
        let name = item.value.name;
        let initialiser = self.outermost(&item.value);
        let global = self.builder.global(name, initialiser);
        if !self.builder.is_wanted(item.visibility) {
            return;
        }
        let getter = self.builder.getter(name.text, global, 0);
        let ty = self.infer.finish(item.value.body.ty);
        self.builder.export(name, getter, Convention::Value, ty, item.visibility);
        self.builder.show(Some(name.text), getter, Seen::Type(ty.0));
    }

    fn entry_point(&mut self, result: &Lambda) {
        let code = self.outermost(result);
        let function = direct(result.name.text, result.params.len(), code);
        let function = self.builder.object.add_function(function);
        let shown = Shown::Result(self.infer.finish(result.body.ty));
        self.builder.object.entry = Some(Entry { function, span: result.body.span, shown });
    }

    /// The code of the final expression or of a `let`. It makes no tail call, so that it stays in
    /// backtraces as their root.
    fn outermost(&mut self, lambda: &Lambda) -> Assembler {
        let mut frame = self.frame_for(lambda);
        self.push(&mut frame, lambda.body);
        frame.code.emit(Instr::Return);
        frame.code
    }

    fn frame_for(&mut self, lambda: &Lambda) -> Frame {
        working_on(lambda.body.span);
        let mut frame = Frame::new(lambda.params.len());
        for (slot, &param) in (0..).zip(lambda.params) {
            frame.bind(param, slot);
            self.describe(&mut frame, param, None);
        }
        frame
    }

    fn lambda(&mut self, lambda: &Lambda) -> Frame {
        let mut frame = self.frame_for(lambda);
        self.term(&mut frame, lambda.body, Position::Returned);
        for captured in frame.captures().to_vec() {
            self.describe(&mut frame, captured, None);
        }
        frame
    }

    /// Tells a debugger where a variable is.
    fn describe(&mut self, frame: &mut Frame, variable: Variable, scope: Option<Span>) {
        let Binding { name, ty } = self.variables[variable.0 as usize];
        if self.builder.unit.options.is_interactive
            && name.text != "_"
            && let Some(load) = frame.load_of(variable)
        {
            let ty = Seen::Type(self.infer.finish(ty).0);
            frame.code.declare(bytecode::Variable { name: name.text.into(), load, ty, scope });
        }
    }

    /// Compiles `body` with a name for the value on top.
    fn with_top(&mut self, frame: &mut Frame, variable: Variable, body: &Term, position: Position) {
        frame.bind_top(variable);
        self.describe(frame, variable, Some(body.span));
        self.term(frame, body, position);
    }

    fn closure_of(&mut self, function: FunctionId, arity: u32) -> FunctionId {
        *self.closures.entry(function).or_insert_with(|| {
            let mut code = Assembler::new(arity as usize + 1);
            code.emit_all((1..=arity).map(Instr::Local)).emit(Instr::TailCall(function, arity));
            self.builder.object.add_function(Function::closure(
                "<closure>",
                arity as usize,
                0,
                code.finish(),
            ))
        })
    }

    fn push(&mut self, frame: &mut Frame, term: &Term) {
        self.term(frame, term, Position::Pushed);
    }

    fn term(&mut self, frame: &mut Frame, term: &Term, position: Position) {
        deeper(|| self.compile(frame, term, position));
        if position == Position::Returned {
            frame.code.emit(Instr::Return);
        }
    }

    /// Leaves the value on top, unless it has returned already.
    fn compile(&mut self, frame: &mut Frame, term: &Term, position: Position) {
        let slot = frame.code.at(term.span).height();
        let mut apply = |operands: &[&Term], instr| {
            operands.iter().for_each(|operand| self.push(frame, operand));
            frame.code.at(term.span).emit(instr);
        };
        match term.kind {
            TermKind::Int(n) => apply(&[], Instr::Int(n)),
            TermKind::Global(id) => apply(&[], Instr::Global(id)),
            TermKind::Fetch(id) => apply(&[], Instr::Call(id, 0)),
            TermKind::Pair(first, second) => apply(&[first, second], Instr::Tuple(2)),
            TermKind::Project(index, pair) => apply(&[pair], Instr::Field(index)),
            TermKind::Inject(side, payload) => apply(&[payload], Instr::Inject(side)),
            TermKind::Arith(operator, left, right) => apply(&[left, right], Instr::Arith(operator)),
            TermKind::Call(callee, arguments) => {
                let is_tail = position == Position::Returned;
                let count = arguments.len() as u32;
                match callee.kind {
                    TermKind::Function(id, _) if is_tail => {
                        apply(arguments, Instr::TailCall(id, count))
                    }
                    TermKind::Function(id, _) => apply(arguments, Instr::Call(id, count)),
                    _ => {
                        let call =
                            if is_tail { Instr::TailCallClosure } else { Instr::CallClosure };
                        apply(&[&[callee], arguments].concat(), call(count));
                    }
                }
            }
            TermKind::Text(bytes) => _ = frame.code.text(bytes),
            TermKind::Variable(variable) => frame.load(variable),
            TermKind::Function(id, arity) => {
                _ = frame.code.emit(Instr::Closure(self.closure_of(id, arity), 0))
            }
            TermKind::Fun(lambda) => {
                let inner = self.lambda(lambda);
                frame.code.at(term.span);
                frame.close(
                    inner,
                    lambda.name.text,
                    lambda.params.len() - 1,
                    &mut self.builder.object,
                );
            }
            TermKind::Compare(..) | TermKind::Not(_) => {
                let [yes, no] = [0, 1].map(|n| Term { kind: TermKind::Int(n), ..*term });
                self.choose(frame, term, &yes, &no, position);
            }
            TermKind::And(left, right) => {
                self.choose(
                    frame,
                    left,
                    right,
                    &Term { kind: TermKind::Int(1), ..*term },
                    position,
                );
            }
            TermKind::Or(left, right) => {
                self.choose(
                    frame,
                    left,
                    &Term { kind: TermKind::Int(0), ..*term },
                    right,
                    position,
                );
            }
            TermKind::If(condition, then, otherwise) => {
                self.choose(frame, condition, then, otherwise, position)
            }
            TermKind::Match(scrutinee, [left, right]) => {
                let (is_right, done) = (frame.code.label(), frame.code.label());
                self.push(frame, scrutinee);
                frame.code.at(term.span).emit(Instr::Case(is_right));
                self.with_top(frame, left.0, left.1, position);
                frame.code.slide_to(slot).emit(Instr::Jump(done)).bind(is_right);
                self.with_top(frame, right.0, right.1, position);
                frame.code.slide_to(slot).bind(done);
            }
            TermKind::Let(variable, value, body) => {
                self.push(frame, value);
                self.with_top(frame, variable, body, position);
                frame.code.slide_to(slot);
            }
            TermKind::Sequence(first, rest) => {
                self.push(frame, first);
                frame.code.emit(Instr::Drop(1));
                self.term(frame, rest, position);
            }
            TermKind::Boundary(effect, body) if effect.may_throw() => {
                let (thrown, done) = (frame.code.label(), frame.code.label());
                frame.code.emit(Instr::Try(thrown));
                self.contained(frame, term, body, Position::Pushed);
                frame.code.emit(Instr::Inject(Side::Right)).slide_to(slot).emit(Instr::Jump(done));
                frame.code.bind(thrown).emit(Instr::Inject(Side::Left)).bind(done);
            }
            TermKind::Boundary(_, body) => self.contained(frame, term, body, position),
            TermKind::Faulty => unreachable!("a module with an error is not emitted"),
        }
    }

    /// The body of a boundary, and the place for its wrapper. A core type needs none.
    fn contained(&mut self, frame: &mut Frame, boundary: &Term, body: &Term, position: Position) {
        let ty = self.infer.finish(body.ty);
        if self.infer.types.is_core(ty) {
            return self.term(frame, body, position);
        }
        self.push(frame, body);
        frame
            .code
            .at(boundary.span)
            .emit(Instr::Reshape(PlanId::next(&self.builder.object.boundaries)));
        self.builder.object.boundaries.push(ty);
    }

    fn choose(
        &mut self,
        frame: &mut Frame,
        condition: &Term,
        then: &Term,
        otherwise: &Term,
        position: Position,
    ) {
        let (is_false, done) = (frame.code.label(), frame.code.label());
        self.jump_if(frame, condition, false, is_false);
        self.term(frame, then, position);
        frame.code.emit(Instr::Jump(done)).bind(is_false);
        self.term(frame, otherwise, position);
        frame.code.bind(done);
    }

    /// Jumps to `target` if the condition's truth is `wanted`.
    fn jump_if(&mut self, frame: &mut Frame, condition: &Term, wanted: bool, target: Label) {
        let compare = deeper(|| match condition.kind {
            TermKind::Not(inner) => {
                self.jump_if(frame, inner, !wanted, target);
                None
            }
            TermKind::And(left, right) | TermKind::Or(left, right) => {
                let decisive = matches!(condition.kind, TermKind::Or(..));
                let past = frame.code.label();
                self.jump_if(frame, left, decisive, if decisive == wanted { target } else { past });
                self.jump_if(frame, right, wanted, target);
                frame.code.bind(past);
                None
            }
            TermKind::Compare(compare, left, right) => {
                self.push(frame, left);
                self.push(frame, right);
                if self.infer.finish(left.ty) == TypeId::STRING {
                    frame.code.emit_all([Instr::Equal, TRUE]);
                }
                Some(compare)
            }
            _ => {
                self.push(frame, condition);
                frame.code.emit(TRUE);
                Some(Compare::Eq)
            }
        });
        if let Some(compare) = compare {
            let test = Test::Int(if wanted { compare } else { compare.negated() });
            frame.code.at(condition.span).emit(Instr::JumpIf(test, target));
        }
    }
}
