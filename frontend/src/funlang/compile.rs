//! Compiles checked terms to bytecode.

use rustc_hash::FxHashMap;
use seam_base::limits::working_on;
use seam_base::{Span, deeper};
use seam_bytecode::{
    self as bytecode, Assembler, Code, Compare, Function, FunctionId, GlobalId, Instr, Label,
    PlanId, Seen, Side, Signature, Test,
};
use seam_linker::{Definition, Object, Reach, TypeId};

use super::infer::{Inference, Ty};
use super::term::{Lambda, Term, TermKind};
use crate::common::frame::{Frame, Variable};

const TRUE: Instr = Instr::Int(0);

/// What is to become of a term's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Pushed,
    Returned,
}

pub(super) struct Compiler<'c, 't> {
    pub object: &'c mut Object,
    pub infer: &'c mut Inference<'t>,
    /// For each function that is used as a value, the code of its closure.
    closures: FxHashMap<FunctionId, FunctionId>,
    /// The name and type of each, if a debugger may want them.
    variables: Vec<(&'c str, Ty)>,
}

impl<'c, 't> Compiler<'c, 't> {
    /// Starts the object with `defs` and `imports`, in the places that terms know them by.
    pub fn new(
        object: &'c mut Object,
        infer: &'c mut Inference<'t>,
        variables: Vec<(&'c str, Ty)>,
        defs: &[Lambda],
        imports: Vec<Definition>,
    ) -> Self {
        let direct = |def: &Lambda, code| {
            let function = Function::direct(def.name, Signature::untyped(def.params.len()), code);
            Definition::Function(function, Reach::default())
        };
        object.definitions =
            defs.iter().map(|def| direct(def, Code::default())).chain(imports).collect();
        let mut compiler = Self { object, infer, closures: FxHashMap::default(), variables };
        for (index, def) in defs.iter().enumerate() {
            compiler.object.definitions[index] = direct(def, compiler.lambda(def).code.finish());
        }
        compiler
    }

    /// A function for the final expression or a `let`. It stays in backtraces, as their root.
    pub fn outermost(&mut self, lambda: &Lambda) -> FunctionId {
        let mut frame = self.frame_for(lambda);
        self.push(&mut frame, lambda.body);
        frame.code.emit(Instr::Return);
        let signature = Signature::untyped(lambda.params.len());
        self.object.add_function(Function::direct(lambda.name, signature, frame.code.finish()))
    }

    pub fn getter(&mut self, name: &str, global: GlobalId) -> FunctionId {
        let mut code = Assembler::new(0);
        code.emit_all([Instr::Global(global), Instr::Return]);
        self.object.add_function(Function::direct(name, Signature::untyped(0), code.finish()))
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

    fn describe(&mut self, frame: &mut Frame, variable: Variable, scope: Option<Span>) {
        if let Some(&(name, ty)) = self.variables.get(variable.0 as usize).filter(|it| it.0 != "_")
            && let Some(load) = frame.load_of(variable)
        {
            let ty = Seen::Type(self.infer.finish(ty).0);
            frame.code.declare(bytecode::Variable { name: name.into(), load, ty, scope });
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
            self.object.add_function(Function::closure(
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
                frame.close(inner, lambda.name, lambda.params.len() - 1, self.object);
            }
            TermKind::Compare(..) | TermKind::Not(_) => {
                let [yes, no] = [0, 1].map(|n| Term { kind: TermKind::Int(n), span: term.span });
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
            TermKind::Boundary(effect, ty, body) if effect.may_throw() => {
                let (thrown, done) = (frame.code.label(), frame.code.label());
                frame.code.emit(Instr::Try(thrown));
                self.contained(frame, term, body, ty, Position::Pushed);
                frame.code.emit(Instr::Inject(Side::Right)).slide_to(slot).emit(Instr::Jump(done));
                frame.code.bind(thrown).emit(Instr::Inject(Side::Left)).bind(done);
            }
            TermKind::Boundary(_, ty, body) => self.contained(frame, term, body, ty, position),
        }
    }

    /// The body of a boundary, and the place for its wrapper. A core type needs none.
    fn contained(
        &mut self,
        frame: &mut Frame,
        boundary: &Term,
        body: &Term,
        ty: Ty,
        position: Position,
    ) {
        let ty = self.infer.finish(ty);
        if self.infer.types.is_core(ty) {
            return self.term(frame, body, position);
        }
        self.push(frame, body);
        frame.code.at(boundary.span).emit(Instr::Reshape(PlanId::next(&self.object.boundaries)));
        self.object.boundaries.push(ty);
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
            TermKind::Compare(compare, ty, left, right) => {
                self.push(frame, left);
                self.push(frame, right);
                if self.infer.finish(ty) == TypeId::STRING {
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
