//! Chooses the operations for each instruction of one function.

use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};
use seam_base::FileId;
use seam_bytecode::verify::{Facts, Shape, Slot, Typing, typing};
use seam_bytecode::{Body, Code, FunctionId, Instr, Kind, Label, Test};

use super::image::{Catch, PAUSE, PAUSE_AT_ENTRY, Role, Roots, Site};
use super::inline::Inlined;
use super::operands::{Operands, Source};
use super::{Lines, LoadError, Loader};
use crate::exec::{Arity, Mode, Opcode, Place};
use crate::heap::Blueprint;
use crate::value::Value;

/// What a shape means for a frame that waits in it.
#[derive(Clone, Copy)]
struct Waiting {
    roots: Roots,
    catch: Option<u32>,
}

pub(super) struct Translator<'l, 'p> {
    pub loader: &'l mut Loader<'p>,
    pub operands: Operands,
    pub params: u32,
    function: FunctionId,
    code: &'l Code,
    facts: &'l Facts,
    /// One for each shape.
    waiting: Vec<Waiting>,
    labels: FxHashMap<Label, usize>,
    jumps: Vec<(usize, Label)>,
    catches: Vec<(usize, Label)>,
    /// The instruction at hand, its stack, and its site once an operation has needed one.
    index: usize,
    shape: Shape,
    site: Option<u32>,
    /// The line of the last pause, unless control can have come from elsewhere since.
    line: Option<(FileId, u32)>,
    has_paused: bool,
}

impl<'l, 'p> Translator<'l, 'p> {
    pub fn new(
        loader: &'l mut Loader<'p>,
        function: FunctionId,
        code: &'l Code,
        facts: &'l Facts,
    ) -> Self {
        Self {
            params: loader.program.functions[function.index()].signature.params.len() as u32,
            loader,
            operands: Operands::default(),
            function,
            code,
            facts,
            waiting: vec![Waiting { roots: Roots::NONE, catch: None }],
            labels: FxHashMap::with_capacity_and_hasher(code.instrs.len() / 8, FxBuildHasher),
            jumps: Vec::new(),
            catches: Vec::new(),
            index: 0,
            shape: Shape::EMPTY,
            site: None,
            line: None,
            has_paused: false,
        }
    }

    pub fn run(mut self, inlined: Vec<Inlined>) -> Result<(), LoadError> {
        self.summarise_shapes();
        self.burn_fuel();
        let mut next = 0;
        for place in inlined {
            self.translate_all(next..place.range.start)?;
            let first_site = self.loader.image.sites.len() as u32;
            self.operands.floor = place.base;
            self.translate_all(place.range.clone())?;
            (self.operands.floor, next) = (0, place.range.end);
            let image = &mut *self.loader.image;
            image.inlined.push(Inlined { range: first_site..image.sites.len() as u32, ..place });
        }
        self.translate_all(next..self.code.instrs.len() as u32)?;

        let jumps = self.jumps.iter().map(|(op, label)| (*op, self.labels[label]));
        self.loader.jumps.extend(jumps);
        let catches = self.catches.iter().map(|(catch, label)| (*catch, self.labels[label]));
        self.loader.catches.extend(catches);
        Ok(())
    }

    fn translate_all(&mut self, range: Range<u32>) -> Result<(), LoadError> {
        for index in range.start as usize..range.end as usize {
            let (instr, Some(shape)) = (self.code.instrs[index], self.facts.before[index]) else {
                continue;
            };
            (self.index, self.shape, self.site) = (index, shape, None);
            if let Some(lines) = self.loader.lines {
                self.prepare_to_stop(instr, lines);
            }
            self.translate(instr)?;
            if self.loader.lines.is_some() {
                self.settle(0..u32::MAX);
            }
        }
        Ok(())
    }

    /// Any run that does not end must pass the start of a function, or a label, without end.
    fn burn_fuel(&mut self) {
        if self.loader.is_metered {
            self.emit(Opcode::Burn, [0; 3], 0);
        }
    }

    /// For a debugger: pauses if `instr` starts a line, and records the roots in case it fails. No
    /// slot is deferred between instructions, so all are fit to be read.
    fn prepare_to_stop(&mut self, instr: Instr, lines: Lines) {
        let (shapes, span) =
            (&self.facts.shapes, self.code.spans.get(self.index).copied().flatten());
        let height = shapes.height(self.shape);
        let line = span.and_then(|span| Some((span.file, lines(span)?)));
        match (instr, line) {
            (Instr::Label(_), _) => self.line = None,
            (_, Some((_, number))) if instr.can_pause() && line != self.line => {
                let site = self.site() as usize;
                self.loader.image.sites[site].roots = self.waiting[self.shape.index()].roots;
                let service = if self.has_paused { PAUSE } else { PAUSE_AT_ENTRY };
                self.emit(Opcode::Service, [self.bottom(), 0, number as i32], service);
                self.operands.forget_history();
                (self.line, self.has_paused, self.site) = (line, true, None);
            }
            _ => {}
        }
        let below = shapes.truncate(self.shape, height - instr.stack_effect().0);
        let site = self.site() as usize;
        self.loader.image.sites[site].roots = self.waiting[below.index()].roots;
    }

    fn summarise_shapes(&mut self) {
        for (rest, top) in self.facts.shapes.iter() {
            let slot = self.offset(self.facts.shapes.height(rest));
            let mut waiting = self.waiting[rest.index()];
            let image = &mut *self.loader.image;
            match top {
                Slot::Value(Kind::Word) => {}
                Slot::Value(_) => waiting.roots = image.add_root(waiting.roots, slot),
                Slot::Handler(label) => {
                    waiting.catch = Some(image.catches.len() as u32);
                    self.catches.push((image.catches.len(), label));
                    image.catches.push(Catch { handler: image.base(), slot });
                }
            }
            image.max_frame_bytes = image.max_frame_bytes.max((slot + 8).max(0) as usize);
            self.waiting.push(waiting);
        }
    }

    pub fn site(&mut self) -> u32 {
        *self.site.get_or_insert_with(|| {
            let sites = &mut self.loader.image.sites;
            sites.push(Site {
                function: Some(self.function),
                span: self.code.spans.get(self.index).copied().flatten(),
                roots: Roots::NONE,
                role: Role::Plain,
                catch: self.waiting[self.shape.index()].catch,
            });
            sites.len() as u32 - 1
        })
    }

    /// Records the roots of the instruction just emitted: the slots below `base`, and `operands`
    /// more. A deferred slot holds leftovers, and its original is a root anyway.
    fn record_roots(&mut self, base: u32, operands: u32, typing: Typing) {
        let shapes = &self.facts.shapes;
        let settled = self.operands.lowest_deferred().map_or(base, |lowest| lowest.min(base));
        let mut roots = self.waiting[shapes.truncate(self.shape, settled).index()].roots;
        for slot in (settled..base + operands).filter(|&slot| !self.operands.is_deferred(slot)) {
            let held = match slot.checked_sub(base) {
                Some(operand) => Slot::Value(typing.operand(operand)),
                None => shapes.slot(self.shape, slot),
            };
            if matches!(held, Slot::Value(kind) if kind != Kind::Word) {
                let offset = self.offset(slot);
                roots = self.loader.image.add_root(roots, offset);
            }
        }
        let site = self.site();
        self.loader.image.sites[site as usize].roots = roots;
    }

    fn kind_at(&self, slot: u32) -> Kind {
        match self.facts.shapes.slot(self.shape, slot) {
            Slot::Value(kind) => kind,
            Slot::Handler(_) => unreachable!("the verifier refuses a handler as an operand"),
        }
    }

    fn translate(&mut self, instr: Instr) -> Result<(), LoadError> {
        let program = self.loader.program;
        let typing = typing(instr, &program.functions[self.function.index()], program)
            .expect("the verifier has typed this instruction");
        let (pops, pushes) = instr.stack_effect();
        let height = self.facts.shapes.height(self.shape);
        let base = height - pops;

        match instr {
            Instr::Drop(_) | Instr::Slide(_) => {}
            Instr::SetLocal(slot) => self.coerce(base, self.kind_at(base), self.kind_at(slot)),
            _ => {
                for slot in base..height {
                    self.coerce(slot, self.kind_at(slot), typing.operand(slot - base));
                }
            }
        }
        // Code on both sides of a jump must agree on where everything is.
        if instr.target().is_some() || matches!(instr, Instr::Label(_)) {
            self.settle(0..base);
        }
        self.select(instr, base, height, typing)?;

        let after = base + u32::from(pushes);
        self.operands.truncate(if instr.falls_through() { after } else { self.operands.floor });
        self.keep_window(after);
        Ok(())
    }

    /// The operands are the slots from `base` to `height`, and the result goes to `base`.
    fn select(
        &mut self,
        instr: Instr,
        base: u32,
        height: u32,
        typing: Typing,
    ) -> Result<(), LoadError> {
        let program = self.loader.program;
        let constant = |value| Source::Constant(value);
        match instr {
            _ if self.loader.heap.is_shared() && self.reads_a_header(instr) => {
                self.service(instr, base, height, typing)
            }
            Instr::Int(n) => self.defer(base, constant(Value::int(n))),
            Instr::Word(n) => self.defer(base, constant(Value(n as u64))),
            Instr::Null => self.defer(base, constant(Value::NULL)),
            Instr::Text(id) => {
                let text = self.loader.text(&self.code.texts[id.index()])?;
                self.defer(base, constant(text));
            }
            Instr::Closure(id, 0) => {
                let closure = self.loader.static_closure(id)?;
                self.defer(base, constant(closure));
            }
            Instr::Local(slot) => self.defer(base, self.operands.source(slot)),
            Instr::SetLocal(slot) => self.assign(slot, base),
            Instr::Slide(0) | Instr::Drop(_) | Instr::Cast(_) => {}
            Instr::Slide(_) => self.slide(base, height - 1),
            Instr::Capture(index) => {
                self.produce(base, Opcode::Capture, [self.offset(0), index as i32], 0);
            }
            Instr::Global(id) => self.produce(base, Opcode::Global, [0, 0], id.0.into()),
            Instr::SetGlobal(id) => self.consume(base, Opcode::SetGlobal, id.0.into()),

            Instr::Arith(operator) => self.int_arith(base, operator),
            Instr::WordArith(operator) => self.word_arith(base, operator),

            Instr::Label(label) => {
                self.labels.insert(label, self.loader.ops.len());
                self.operands.forget_history();
                self.burn_fuel();
            }
            Instr::Try(_) => {}
            Instr::Jump(label) => self.jump(label, Opcode::Jump, [0; 3]),
            Instr::JumpIf(test, label) => {
                let ((left, b), (right, c)) = (self.operand(base), self.operand(base + 1));
                let (opcode, fields) = match test {
                    Test::Word(compare) => self.word_jump(base, compare),
                    Test::Int(compare) => (Opcode::JumpIfInt(compare, left, right), [0, b, c]),
                    Test::Same => (Opcode::JumpIfSame(left, right), [0, b, c]),
                    Test::Distinct => (Opcode::JumpIfDistinct(left, right), [0, b, c]),
                };
                self.jump(label, opcode, fields);
            }
            Instr::Case(label) => {
                let (place, b) = self.place(base);
                self.jump(label, Opcode::Case(place), [self.offset(base), b, 0]);
                self.operands.received(base);
            }
            Instr::Call(id, _) if !matches!(program.functions[id.index()].body, Body::Code(_)) => {
                self.service(instr, base, height, typing);
            }
            Instr::Call(..) | Instr::CallClosure(_) | Instr::Reset => {
                self.call(instr, base, height, typing);
            }
            Instr::TailCall(..) | Instr::TailCallClosure(_) => self.tail_call(instr, base, height),
            Instr::Return => {
                let (mode, b) = self.operand(base);
                self.emit(Opcode::Return(mode), [self.bottom(), b, 0], 0);
            }

            Instr::Tuple(2) => {
                let ((first, b), (second, c)) = (self.operand(base), self.operand(base + 1));
                self.record_roots(base, 2, typing);
                self.produce(base, Opcode::Pair(first, second), [b, c], 0);
            }
            Instr::Tuple(len) => {
                self.gather(Opcode::Tuple, Blueprint::tuple(len), base, height, typing)
            }
            Instr::Closure(id, _) => {
                let blueprint = Blueprint::closure_of(&program.functions[id.index()]);
                self.gather(Opcode::Closure, blueprint, base, height, typing);
                self.loader.calls.push((self.loader.ops.len(), id));
                self.emit(Opcode::Skip, [0; 3], 0);
            }
            Instr::Field(index) => self.field(base, index),
            Instr::Inject(side) => self.inject(base, Value::side_bits(side), typing),

            Instr::Read => self.unary(base, Opcode::Read, 0),
            Instr::Write => {
                let ((location, b), (value, c)) = (self.place(base), self.operand(base + 1));
                self.emit(Opcode::Write(location, value), [0, b, c], 0);
            }
            Instr::Stash => {
                let (mode, b) = self.operand(base);
                self.emit(Opcode::Stash(mode), [0, b, 0], 0);
            }
            Instr::Unstash => self.produce(base, Opcode::Unstash, [0, 0], 0),

            Instr::New(layout) => {
                let blueprint = Blueprint::record(layout, self.size(layout));
                let fields = [blueprint.dirty_words() as i32, blueprint.class().0.into()];
                self.record_roots(base, 0, typing);
                self.produce(base, Opcode::New, fields, blueprint.header.to_bits());
            }
            Instr::Load(layout, at) => {
                let cell = self.cell(layout, at);
                self.unary(base, |pointer| Opcode::Load(cell, pointer), at as i32);
            }
            Instr::Store(layout, at) => {
                let ((pointer, b), (value, a)) = (self.place(base), self.operand(base + 1));
                self.emit(
                    Opcode::Store(self.cell(layout, at), pointer, value),
                    [a, b, at as i32],
                    0,
                );
            }
            Instr::LoadElement(layout, at) => self.load_element(base, layout, at),
            Instr::StoreElement(layout, at) => self.store_element(base, layout, at),
            Instr::ArrayLength(_) => self.unary(base, Opcode::ArrayLength, 0),
            Instr::CheckPointer => self.consume(base, Opcode::CheckPointer, 0),
            Instr::CheckIndex(_) => {
                let ((array, b), (index, c)) = (self.place(base), self.operand(base + 1));
                self.emit(Opcode::CheckIndex(array, index), [0, b, c], 0);
            }
            Instr::PointsTo(layout) => self.unary(base, Opcode::PointsTo, layout.0 as i32),
            Instr::Downcast(layout) => self.unary(base, Opcode::Downcast, layout.0 as i32),

            Instr::Equal
            | Instr::Hash
            | Instr::Throw
            | Instr::Shift
            | Instr::Format(_)
            | Instr::Guard(_)
            | Instr::Fail(_)
            | Instr::FailPrecondition
            | Instr::Index
            | Instr::Length
            | Instr::CheckClosure
            | Instr::Alloc
            | Instr::Free
            | Instr::Release
            | Instr::GetLocs
            | Instr::Reshape(_)
            | Instr::NewArray(_) => self.service(instr, base, height, typing),
        }
        Ok(())
    }

    /// Where the frame starts: its first parameter, or its link if it has none.
    fn bottom(&self) -> i32 {
        self.params as i32 * -8
    }

    pub fn unary(&mut self, base: u32, opcode: impl Fn(Place) -> Opcode, c: i32) {
        let (place, b) = self.place(base);
        self.produce(base, opcode(place), [b, c], 0);
    }

    fn consume(&mut self, base: u32, opcode: fn(Place) -> Opcode, wide: u64) {
        let (place, b) = self.place(base);
        self.emit(opcode(place), [0, b, 0], wide);
    }

    pub fn binary(&mut self, base: u32, opcode: impl Fn(Mode, Mode) -> Opcode) {
        let ((left, b), (right, c)) = (self.operand(base), self.operand(base + 1));
        self.produce(base, opcode(left, right), [b, c], 0);
    }

    fn jump(&mut self, label: Label, opcode: Opcode, fields: [i32; 3]) {
        self.jumps.push((self.loader.ops.len(), label));
        self.emit(opcode, fields, 0);
    }

    fn call(&mut self, instr: Instr, base: u32, height: u32, typing: Typing) {
        self.settle(base..height);
        self.record_roots(base, 0, typing);
        let frame = self.offset(height);
        if let Instr::Call(callee, _) = instr {
            let (opcode, fields) = self.direct_call(frame);
            self.loader.calls.push((self.loader.ops.len(), callee));
            self.emit(opcode, fields, 0);
        } else {
            let arguments = (height - base - 1) as i32;
            self.emit(Opcode::CallClosure, [self.offset(base), frame, arguments], 0);
        }
        if instr == Instr::Reset {
            // A shift removes its reset by returning past a twin of the call that is no delimiter.
            let site = self.site() as usize;
            let sites = &mut self.loader.image.sites;
            self.site = Some(sites.len() as u32);
            sites.push(sites[site]);
            sites[site].role = Role::Delimiter;
            self.emit(Opcode::Skip, [0; 3], 0);
        }
        self.operands.received(base);
    }

    fn tail_call(&mut self, instr: Instr, base: u32, height: u32) {
        self.settle(base..height);
        let arity = Arity::of(height - base);
        let opcode = if let Instr::TailCall(callee, _) = instr {
            self.loader.calls.push((self.loader.ops.len(), callee));
            Opcode::TailCall(arity)
        } else {
            Opcode::TailCallClosure(arity)
        };
        self.emit(opcode, [self.bottom(), self.offset(base), (height - base) as i32], 0);
    }

    fn service(&mut self, instr: Instr, base: u32, height: u32, typing: Typing) {
        self.settle(base..height);
        self.record_roots(base, height - base, typing);
        let services = &mut self.loader.image.services;
        services.push(instr);
        let number = services.len() as u64 - 1;
        self.emit(Opcode::Service, [self.offset(base), self.offset(height), 0], number);
        self.operands.forget_history();
        if instr.stack_effect().1 {
            self.operands.received(base);
        }
    }

    fn gather(
        &mut self,
        opcode: Opcode,
        blueprint: Blueprint,
        base: u32,
        height: u32,
        typing: Typing,
    ) {
        self.settle(base..height);
        self.record_roots(base, height - base, typing);
        let fields = [self.offset(base), blueprint.class().0.into()];
        self.produce(base, opcode, fields, blueprint.header.to_bits());
    }

    fn inject(&mut self, base: u32, side_bits: u64, typing: Typing) {
        if let Some((Opcode::Pair(..), op)) = self.producer(base)
            && op.wide == 0
        {
            op.wide = side_bits;
        } else if let Source::Constant(payload) = self.operands.source(base)
            && let Some(sum) = payload.inject(side_bits)
        {
            self.defer(base, Source::Constant(sum));
        } else {
            let (mode, b) = self.operand(base);
            self.record_roots(base, 1, typing);
            self.produce(base, Opcode::Inject(mode), [b, 0], side_bits);
        }
    }
}
