//! The rule and the bytecode of each instruction (Figure 12), and of `jmp` and `halt` (Figure 11).

use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span, count};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Side, Test};

use super::ast::{Address, Instruction, Name, Operand, OperandKind, Operation};
use super::program::Compiler;
use super::routines::Routine;
use super::types::{Node, SP, Sort};
use crate::common::Fallible;
use crate::common::code::{ADD, ANY, GET, NEW_ARRAY, PUT, SUBTRACT, Structured};
use crate::common::terms::{Term, Word};

/// The machine, part of the way through a block. Each write to a register takes a new slot.
pub(super) struct Sequence {
    pub code: Assembler,
    /// The type of each that has a value, and the way to read it.
    pub registers: FxHashMap<Word, (Term, Instr)>,
    /// The array that `sp` counts the words of. NULL is an empty one.
    pub stack: Instr,
    /// Those that have been written, and that nobody has been told of.
    pub written: Vec<Word>,
}

impl Sequence {
    pub fn new(code: Assembler) -> Self {
        Self { code, registers: FxHashMap::default(), stack: Null, written: Vec::new() }
    }

    /// Pushes a register as the parameters of a block have it.
    pub fn pass(&mut self, register: Word, sp: Word) {
        self.code
            .emit_all((register == sp).then_some(self.stack))
            .emit(self.registers[&register].1);
    }

    fn write(&mut self, register: Word, ty: Term, load: Instr) {
        self.registers.insert(register, (ty, load));
        self.written.push(register);
    }
}

/// A word on the stack.
struct Slot {
    /// The type of the stack from that word down.
    tail: Term,
    ty: Term,
    rest: Term,
    index: [Instr; 3],
}

impl<'a> Compiler<'a, '_> {
    /// The start of a closure whose type is `code`.
    pub fn enter(&mut self, code: Term) -> Sequence {
        let (sp, Node::Code(registers)) = (self.terms.word(SP), &self.terms[code]) else {
            unreachable!("only code is entered")
        };
        let has_stack = registers.iter().any(|it| it.0 == sp);
        let mut sequence =
            Sequence::new(Assembler::new(1 + registers.len() + usize::from(has_stack)));
        let mut slot = 0;
        for &(register, ty) in registers {
            if register == sp {
                slot += 1;
                sequence.stack = Local(slot);
            }
            slot += 1;
            sequence.write(register, ty, Local(slot));
        }
        sequence
    }

    pub fn empty_machine(&mut self) -> Sequence {
        let mut sequence = Sequence::new(Assembler::new(0));
        sequence.registers.insert(self.terms.word(SP), (self.terms.make(Node::Nil), Int(0)));
        sequence
    }

    pub fn instructions(
        &mut self,
        sequence: &mut Sequence,
        instructions: &[Instruction<'a>],
    ) -> Fallible<()> {
        for instruction in instructions {
            working_on(instruction.span);
            self.describe_written(
                sequence,
                instruction.span.to(instructions[instructions.len() - 1].span),
            );
            sequence.code.at(instruction.span);
            self.instruction(sequence, instruction)?;
        }
        Ok(())
    }

    /// Tells a debugger of the registers' new values.
    fn describe_written(&mut self, sequence: &mut Sequence, scope: Span) {
        if !self.module.unit.options.is_interactive || self.module.unit.is_entry() {
            return;
        }
        let sp = self.terms.word(SP);
        for register in std::mem::take(&mut sequence.written) {
            sequence.code.unplaced();
            sequence.pass(register, sp);
            let load = sequence.code.keep((register == sp).then_some(Tuple(2)));
            let describe = Routine::Describe(sequence.registers[&register].0);
            self.module.declare(
                &mut sequence.code,
                self.terms.text(register),
                load,
                Some(scope),
                describe,
            );
        }
    }

    fn instruction(
        &mut self,
        sequence: &mut Sequence,
        instruction: &Instruction<'a>,
    ) -> Fallible<()> {
        let (span, int, sp) = (instruction.span, self.terms.make(Node::Int), self.terms.word(SP));
        let (destination, ty) = match instruction.operation {
            Operation::Arith(operator, destination, left, right) => {
                self.push_register(sequence, left, int)?;
                let found = self.operand(sequence, right)?;
                self.require(int, found, right.span)?;
                sequence.code.emit(Arith(operator));
                (destination, int)
            }
            Operation::Branch(compare, register, target) => {
                let past = sequence.code.label();
                self.push_register(sequence, register, int)?;
                sequence.code.emit_all([Int(0), JumpIf(Test::Int(compare.negated()), past)]);
                self.jump(sequence, target)?;
                sequence.code.bind(past);
                return Ok(());
            }
            Operation::Jump(target) => return self.jump(sequence, target),
            Operation::Halt(stated) => {
                let ty = self.ty(stated, Sort::Word)?;
                self.push_register(sequence, Name { text: "r1", span }, ty)
                    .map_err(|it| it.help("`halt` shows `r1`"))?;
                sequence.code.emit_all([
                    Call(self.module.routine(Routine::Show(ty)), 1),
                    Inject(Side::Left),
                    Return,
                ]);
                return Ok(());
            }
            Operation::Move(destination, &Operand { kind: OperandKind::Named(source), .. })
                if destination.text == SP =>
            {
                let (stack, depth) = self.valid_pointer(sequence, source)?;
                sequence.write(sp, stack, depth);
                return Ok(());
            }
            Operation::Move(destination, &Operand { kind: OperandKind::Named(source), .. })
                if source.text == SP =>
            {
                let (stack, depth) = self.stack(sequence, source.span)?;
                sequence.code.emit(depth);
                (destination, self.terms.make(Node::Pointer(stack)))
            }
            Operation::Move(destination, source) => (destination, self.operand(sequence, source)?),
            Operation::Malloc(destination, ref words) => {
                let (tuple, mut types) =
                    (sequence.code.keep([Int(words.len() as i64), NEW_ARRAY]), Vec::new());
                for (word, index) in words.iter().zip(0..) {
                    sequence.code.emit_all([tuple, Int(index)]);
                    types.push(self.operand(sequence, word)?);
                    sequence.code.emit(PUT);
                }
                sequence.code.emit(ANY);
                (destination, self.terms.make(Node::Tuple(types)))
            }
            Operation::Load(destination, address) => {
                let ty = self.push_field(sequence, address)?;
                sequence.code.emit(GET);
                (destination, ty)
            }
            Operation::Store(address, source) => {
                let ty = self.push_field(sequence, address)?;
                self.push_register(sequence, source, ty)?;
                sequence.code.emit(PUT);
                return Ok(());
            }
            Operation::Unpack { variable, register, package } => {
                (register, self.unpack(sequence, variable, package)?)
            }
            Operation::StackAlloc(words) => {
                let ((stack, depth), top) =
                    (self.stack(sequence, span)?, self.terms.make(Node::Top));
                spend(words as usize);
                let stack =
                    (0..words).fold(stack, |rest, _| self.terms.make(Node::Cons(top, rest)));
                let depth = sequence.code.keep([depth, Int(words.into()), ADD]);
                sequence.stack = sequence.code.keep([
                    sequence.stack,
                    depth,
                    Call(self.module.routine(Routine::Reserve), 2),
                ]);
                sequence.write(sp, stack, depth);
                return Ok(());
            }
            Operation::StackFree(words) => {
                let (stack, depth) = self.stack(sequence, span)?;
                let rest = self.below(stack, words, span)?;
                let depth = sequence.code.keep([depth, Int(words.into()), SUBTRACT]);
                sequence.write(sp, rest, depth);
                return Ok(());
            }
            Operation::StackLoad(destination, address) => {
                let slot = self.slot(sequence, address, span)?;
                sequence.code.emit(sequence.stack).emit_all(slot.index).emit(GET);
                (destination, slot.ty)
            }
            Operation::StackStore(address, source) => {
                return self.stack_store(sequence, address, source, span);
            }
        };
        if destination.text == SP {
            return Err(Diagnostic::error(
                span,
                "only a register that holds a pointer can be moved into `sp`",
            ));
        }
        if self.is_label(destination.text) {
            return Err(Diagnostic::error(
                destination.span,
                format!("`{}` is a label, so it cannot be written", destination.text),
            ));
        }
        sequence.write(self.terms.word(destination.text), ty, Local(sequence.code.top()));
        Ok(())
    }

    fn push_register(&mut self, sequence: &mut Sequence, name: Name, wanted: Term) -> Fallible<()> {
        let (found, load) = self.register(sequence, name)?;
        sequence.code.emit(load);
        self.require(wanted, found, name.span)
    }

    /// Pushes a tuple and an index, and gives the type of the word there.
    fn push_field(
        &mut self,
        sequence: &mut Sequence,
        Address { base, offset }: Address,
    ) -> Fallible<Term> {
        let (ty, load) = self.register(sequence, base)?;
        let Node::Tuple(words) = &self.terms[ty] else {
            return Err(self.expected("a tuple", base.span, ty));
        };
        sequence.code.emit_all([load, Int(offset.into())]);
        words.get(offset as usize).copied().ok_or_else(|| {
            Diagnostic::error(
                base.span,
                format!("`{}` has no word at the offset {offset}", self.terms.show(ty)),
            )
        })
    }

    fn unpack(
        &mut self,
        sequence: &mut Sequence,
        name: Name<'a>,
        package: &Operand<'a>,
    ) -> Fallible<Term> {
        let ty = self.operand(sequence, package)?;
        let Node::Exists(_, body) = self.terms[ty] else {
            return Err(self.expected("an existential type", package.span, ty));
        };
        // As the paper says, a variable that is in use already can be renamed. So this is a new one.
        let variable = self.terms.fresh(name.text);
        self.variables.bind(name.text, (variable, Sort::Word));
        Ok(self.terms.open(body, variable))
    }

    /// The registers must be those that the target needs, and can be more.
    fn jump(&mut self, sequence: &mut Sequence, target: &Operand<'a>) -> Fallible<()> {
        let (ty, sp, slot) =
            (self.operand(sequence, target)?, self.terms.word(SP), sequence.code.height());
        let registers = match &self.terms[ty] {
            Node::Code(registers) => registers,
            Node::Forall(..) => {
                return Err(self
                    .expected("code with no variables left", target.span, ty)
                    .help("give it a type for each, as in `label[int, nil]`"));
            }
            _ => return Err(self.expected("code", target.span, ty)),
        };
        spend(registers.len() * 4);
        for &(register, wanted) in registers {
            let problem = match sequence.registers.get(&register) {
                Some(&(found, _)) if found == wanted => None,
                Some(&(found, _)) if self.terms.show(found) == self.terms.show(wanted) => Some(
                    "here its type looks the same, but has another variable of that name".into(),
                ),
                Some(&(found, _)) => Some(format!("here it is `{}`", self.terms.show(found))),
                None => Some("here it has no value".into()),
            };
            if let Some(problem) = problem {
                let (name, wanted) = (self.terms.text(register), self.terms.show(wanted));
                return Err(Diagnostic::error(
                    target.span,
                    format!("this code needs `{name}` to be `{wanted}`"),
                )
                .label(problem));
            }
            sequence.pass(register, sp);
        }
        sequence.code.emit(TailCallClosure(sequence.code.height() - slot));
        Ok(())
    }

    /// The type of `sp`, and the way to read its depth.
    fn stack(&mut self, sequence: &Sequence, span: Span) -> Fallible<(Term, Instr)> {
        let stack = sequence.registers.get(&self.terms.word(SP)).copied();
        stack.ok_or_else(|| {
            Diagnostic::error(
                span,
                "this block has no `sp` in its type, so it cannot use the stack",
            )
        })
    }

    /// A pointer is valid if what it points to is a tail of the stack as it is now.
    fn valid_pointer(&mut self, sequence: &Sequence, name: Name) -> Fallible<(Term, Instr)> {
        let ((ty, depth), (stack, _)) =
            (self.register(sequence, name)?, self.stack(sequence, name.span)?);
        let Node::Pointer(target) = self.terms[ty] else {
            return Err(self.expected("a pointer into the stack", name.span, ty));
        };
        if self.terms.tails(stack).any(|tail| tail == target) {
            return Ok((target, depth));
        }
        Err(Diagnostic::error(
            name.span,
            format!("`{}` is no longer a valid pointer into the stack", name.text),
        )
        .label(format!("it points to `{}`", self.terms.show(target)))
        .help(format!(
            "that is not a tail of the stack, which is now `{}`",
            self.terms.show(stack)
        )))
    }

    fn below(&self, stack: Term, words: u32, span: Span) -> Fallible<Term> {
        self.terms.below(stack, words).map_err(|known| {
            let message = format!(
                "this needs {} on the stack, but `{}` has {known}",
                count(words as usize, "word"),
                self.terms.show(stack)
            );
            let error = Diagnostic::error(span, message);
            let is_abstract =
                self.terms.tails(stack).any(|tail| matches!(self.terms[tail], Node::Append(..)));
            if is_abstract {
                error
                    .help("what a stack variable stands for is the caller's, and cannot be touched")
            } else {
                error
            }
        })
    }

    fn slot(
        &mut self,
        sequence: &Sequence,
        Address { base, offset }: Address,
        span: Span,
    ) -> Fallible<Slot> {
        let (stack, depth) = if base.text == SP {
            self.stack(sequence, span)?
        } else {
            self.valid_pointer(sequence, base)?
        };
        let (rest, tail) =
            (self.below(stack, offset.saturating_add(1), span)?, self.below(stack, offset, span)?);
        let Node::Cons(ty, _) = self.terms[tail] else { unreachable!("there is a word below it") };
        Ok(Slot { tail, ty, rest, index: [depth, Int(i64::from(offset) + 1), SUBTRACT] })
    }

    /// The word changes its type, both in `sp` and in the pointer that is used.
    fn stack_store(
        &mut self,
        sequence: &mut Sequence,
        address: Address,
        source: Name,
        span: Span,
    ) -> Fallible<()> {
        let (Slot { tail, rest, index, .. }, (ty, value)) =
            (self.slot(sequence, address, span)?, self.register(sequence, source)?);
        sequence.code.emit(sequence.stack).emit_all(index).emit_all([value, PUT]);
        let (changed, (stack, depth)) =
            (self.terms.make(Node::Cons(ty, rest)), self.stack(sequence, span)?);
        if address.base.text != SP {
            let (target, pointer) = self.valid_pointer(sequence, address.base)?;
            let target = Node::Pointer(self.terms.rebase(target, Some(tail), changed));
            sequence.write(self.terms.word(address.base.text), self.terms.make(target), pointer);
        }
        sequence.write(self.terms.word(SP), self.terms.rebase(stack, Some(tail), changed), depth);
        Ok(())
    }
}
