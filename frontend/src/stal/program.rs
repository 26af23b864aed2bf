//! A program's labels and its start: the rules (mach), (heap), (tuple) and (code) of Figure 11.

use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Function, FunctionId};
use seam_linker::{Effect, TypeId, Types};

use super::ast::{self, Instruction, Name, Operation, Program, TypeKind};
use super::instructions::Sequence;
use super::routines::Routine;
use super::type_syntax::Abbreviation;
use super::types::{Node, SP, Sort};
use crate::Unit;
use crate::common::Fallible;
use crate::common::builder::{ObjectBuilder, direct};
use crate::common::code::{NEW_ARRAY, PUT};
use crate::common::errors::{defined_twice, require_distinct};
use crate::common::scopes::Scopes;
use crate::common::terms::{Term, Terms};

#[derive(Default)]
struct Store {
    terms: Terms<Node>,
}

impl crate::prompt::Store for Store {}

/// What a prompt keeps of a label: its type, and the key of the function that gives its value.
pub(super) struct NotedLabel(pub Term, pub crate::prompt::Key);

#[derive(Clone, Copy)]
pub(super) struct Label {
    /// That of a tuple is not known until those above it have theirs.
    pub ty: Option<Term>,
    pub load: Instr,
    span: Span,
}

pub(super) struct Compiler<'a, 'c> {
    pub module: ObjectBuilder<'a, Routine>,
    pub offers: crate::common::offers::Offers<'a>,
    pub types: &'c mut Types,
    pub terms: &'c mut Terms<Node>,
    pub variables: Scopes<'a, (Term, Sort)>,
    pub abbreviations: FxHashMap<&'a str, (Abbreviation, Span)>,
    pub labels: FxHashMap<&'a str, Label>,
    /// The linking types of tuples.
    pub linked: FxHashMap<Term, TypeId>,
    /// How many words each tuple is shown with.
    pub sizes: FxHashMap<Term, u32>,
    /// Whether any instruction could change a labelled tuple.
    has_stores: bool,
}

pub(super) fn compile<'a>(
    program: &Program<'a>,
    unit: &Unit<'a>,
    types: &mut Types,
) -> Fallible<crate::Emitted> {
    let store = unit.store::<Store>();
    let Store { terms } = &mut *store.borrow_mut();
    let (variables, abbreviations, labels, linked, sizes) = Default::default();
    let mut instructions =
        program.blocks.iter().flat_map(|it| &it.instructions).chain(&program.start);
    let has_stores =
        unit.is_entry() || instructions.any(|it| matches!(it.operation, Operation::Store(..)));
    let mut compiler = Compiler {
        module: ObjectBuilder::new(unit),
        offers: crate::common::offers::Offers::plain(unit),
        types,
        terms,
        variables,
        abbreviations,
        labels,
        linked,
        sizes,
        has_stores,
    };

    program.abbreviations.iter().try_for_each(|it| compiler.abbreviate(it))?;
    for &(name, stated) in &program.imports {
        let ty = compiler.ty(stated, Sort::Word)?;
        let function = compiler.import(name, ty)?;
        compiler.add_label(name, Some(ty), Closure(function, 0))?;
    }
    let functions: Vec<_> =
        program.blocks.iter().map(|it| compiler.declare(it)).collect::<Fallible<_>>()?;
    compiler.tuples(program)?;
    for (block, function) in program.blocks.iter().zip(functions) {
        compiler.block(block, function)?;
    }
    require_distinct(program.exports.iter().copied())?;
    program.exports.iter().try_for_each(|&name| compiler.export(name))?;
    compiler.note_labels();
    match &program.start[..] {
        [] => {}
        start if compiler.module.unit.is_entry() => compiler.entry(start)?,
        start => compiler.start(start)?,
    }
    while let Some((routine, id)) = compiler.module.next_unwritten() {
        compiler.write(routine, id);
    }
    Ok(compiler.module.finish_for_inference())
}

impl<'a> Compiler<'a, '_> {
    fn add_label(&mut self, name: Name<'a>, ty: Option<Term>, load: Instr) -> Fallible<()> {
        let is_numbered = name.text.strip_prefix('r').is_some_and(|it| it.parse::<u32>().is_ok());
        if is_numbered || [SP, "ra", "rex", "res"].contains(&name.text) {
            return Err(Diagnostic::error(
                name.span,
                format!("`{}` is a register, so it cannot be a label", name.text),
            ));
        }
        let first = self.labels.insert(name.text, Label { ty, load, span: name.span });
        first.map_or(Ok(()), |first| Err(defined_twice(name, first.span)))
    }

    fn declare(&mut self, block: &ast::Block<'a>) -> Fallible<FunctionId> {
        let (ty, _) = self.quantified(block.variables, |this| this.any_type(block.registers))?;
        let function = self.module.reserve();
        self.add_label(block.label, Some(ty), Closure(function, 0)).map(|()| function)
    }

    fn block(&mut self, block: &ast::Block<'a>, function: FunctionId) -> Fallible<()> {
        let mark = self.variables.mark();
        self.introduce(block.variables)?;
        let registers = self.ty(block.registers, Sort::Word)?;
        if let TypeKind::Code(stated) = block.registers.kind
            && let Some((name, _)) = stated.iter().find(|it| self.is_label(it.0.text))
        {
            return Err(Diagnostic::error(
                name.span,
                format!("`{}` is a label, so it cannot be a register", name.text),
            ));
        }
        let mut sequence = self.enter(registers);
        let arity = sequence.code.height() as usize - 1;
        self.instructions(&mut sequence, &block.instructions)?;
        self.variables.leave(mark);
        self.module.define(
            function,
            Function::closure(block.label.text, arity, 0, sequence.code.finish()),
        );
        Ok(())
    }

    /// All are allocated before any is filled, since they can lead to each other.
    fn tuples(&mut self, program: &Program<'a>) -> Fallible<()> {
        let Some(&(first, _)) = program.tuples.first() else { return Ok(()) };
        let first_global = self.module.object.globals.len();
        for (name, words) in &program.tuples {
            let mut code = Assembler::new(0);
            code.emit_all([Int(words.len() as i64), NEW_ARRAY, Return]);
            let global = self.module.global(*name, code);
            self.add_label(*name, None, Global(global))?;
        }
        let mut sequence = Sequence::new(Assembler::new(0));
        for (name, words) in &program.tuples {
            let types = words.iter().map(|word| self.stated_type(word)).collect::<Fallible<_>>()?;
            let ty = Some(self.terms.make(Node::Tuple(types)));
            self.labels.entry(name.text).and_modify(|label| label.ty = ty);
        }
        for (name, words) in &program.tuples {
            for (word, index) in words.iter().zip(0..) {
                sequence.code.emit_all([self.labels[name.text].load, Int(index)]);
                self.operand(&mut sequence, word)?;
                sequence.code.emit(PUT);
            }
        }
        sequence.code.emit_all([Int(0), Return]);
        self.module.global(Name { text: "<tuples>", ..first }, sequence.code);

        // A tuple that can change outlasts every boundary, as the world outside does.
        let mut initialisers: Vec<_> =
            self.module.object.globals[first_global..].iter().map(|it| it.initialiser).collect();
        let fill = initialisers.pop();
        for allocate in initialisers {
            self.module.reach(
                allocate,
                if self.has_stores { Effect::Io } else { Effect::Pure },
                fill,
            );
        }
        Ok(())
    }

    fn note_labels(&mut self) {
        let mut labels: Vec<_> =
            self.labels.iter().filter(|_| self.module.unit.options.is_interactive).collect();
        // A later entry could change a tuple that this file's exports take for a constant.
        labels.retain(|(_, label)| self.has_stores || !matches!(label.load, Global(_)));
        labels.sort_unstable_by_key(|(_, label)| label.span);
        for (name, ty, load, span) in
            labels.into_iter().filter_map(|(name, it)| Some((name, it.ty?, it.load, it.span)))
        {
            let (key, mut code) = (crate::prompt::Key::DefinedAt(span), Assembler::new(0));
            code.emit_all([load, Return]);
            let getter = self.module.object.add_function(direct(name, 0, code));
            self.module.lend(key, getter);
            self.module.note(name, NotedLabel(ty, key), || Some(self.terms.show(ty)));
        }
    }

    fn start(&mut self, instructions: &[Instruction<'a>]) -> Fallible<()> {
        let mut sequence = self.empty_machine();
        self.instructions(&mut sequence, instructions)?;
        let code = self.run_to_halt("<program>", sequence.code);
        self.module.start_with(code, instructions[0].span);
        Ok(())
    }

    /// Code that runs `sequence`, and returns the text of the value that it halts with.
    pub fn run_to_halt(&mut self, name: &str, sequence: Assembler) -> Assembler {
        let (function, mut code) =
            (self.module.object.add_function(direct(name, 0, sequence)), Assembler::new(0));
        let never = code.label();
        code.emit_all([Call(function, 0), Case(never)]).bind(never).emit(Return);
        code
    }
}
