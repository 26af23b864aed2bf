//! Turns a checked module into an object.
//!
//! A block is a closure whose parameters are the registers in its type, and a jump is a tail call.
//! `sp` is two of them: an array, and the number of words in use, which is also what a `ptr` is.
//!
//! So a chain of jumps returns only once, and what it returns is a sum. A left one has the text
//! that `halt` shows. A right one has the result of an export.

mod convention;
mod frame;
mod instructions;
mod prompt;
mod routines;
mod show;

use rustc_hash::FxHashMap;
use seam_bytecode::{Assembler, FunctionId, GlobalId, Instr};
use seam_linker::Effect;

use self::frame::Frame;
use self::routines::Routine;
use super::ast::Name;
use super::tree::{Block, Instruction, LabelId, LabelRef, Module, Start};
use super::types::Node;
use crate::analysis::Emitted;
use crate::common::builder::{ObjectBuilder, direct};
use crate::common::code::NEW_ARRAY;
use crate::common::terms::{Term, Terms};

pub(super) fn emit(module: &Module) -> Emitted {
    let mut emitter = Emitter {
        module,
        terms: &module.terms.read(),
        builder: ObjectBuilder::new(&module.unit),
        label_loads: FxHashMap::default(),
        shown_sizes: FxHashMap::default(),
    };

    // Every label gets its place before any block is written, since a block can mention any label.
    for import in &module.imports {
        let function = emitter.import(import);
        emitter.label_loads.insert(import.label, Instr::Closure(function, 0));
    }
    let mut places = Vec::new();
    for block in &module.blocks {
        let place = emitter.builder.reserve();
        emitter.label_loads.insert(block.label, Instr::Closure(place, 0));
        places.push(place);
    }
    emitter.tuples();

    for (block, place) in module.blocks.iter().zip(places) {
        emitter.block(block, place);
    }
    for export in &module.exports {
        emitter.export(export);
    }
    emitter.keep_names();
    match &module.start {
        Some(Start::Program(instructions)) => emitter.start(instructions),
        Some(Start::Entry(entry)) => emitter.entry(entry),
        None => {}
    }
    // Writing one routine can ask for others.
    while let Some((routine, place)) = emitter.builder.next_unwritten() {
        emitter.write_routine(routine, place);
    }
    emitter.builder.finish_for_inference()
}

struct Emitter<'a> {
    module: &'a Module<'a>,
    terms: &'a Terms<Node>,
    builder: ObjectBuilder<'a, Routine>,
    /// The instruction that pushes each label's value.
    label_loads: FxHashMap<LabelId, Instr>,
    /// How many words each tuple is shown with.
    shown_sizes: FxHashMap<Term, u32>,
}

impl Emitter<'_> {
    /// The instruction that pushes a label's value.
    fn load_label(&mut self, label: LabelRef) -> Instr {
        match label {
            LabelRef::Own(id) => self.label_loads[&id],
            LabelRef::Earlier(earlier) => self.load_earlier_label(earlier),
        }
    }

    fn block(&mut self, block: &Block, place: FunctionId) {
        let mut frame = Frame::of_block(self.terms, block.code);
        self.instructions(&mut frame, self.terms.registers_of(block.code), &block.instructions);
        let name = self.module.label(block.label).name;
        self.builder.define(place, frame.into_closure(name.text));
    }

    /// Each is a global. All are allocated before any is filled, since they can lead to each other.
    fn tuples(&mut self) {
        let module = self.module;
        let Some(first) = module.tuples.first() else { return };
        let mut globals = Vec::new();
        for tuple in &module.tuples {
            let mut code = Assembler::new(0);
            if self.marks_constants() {
                self.new_constant(&mut code, tuple);
            } else {
                code.emit_all([Instr::Int(tuple.words.len() as i64), NEW_ARRAY]);
            }
            code.emit(Instr::Return);
            let global = self.builder.global(module.label(tuple.label).name, code);
            self.label_loads.insert(tuple.label, Instr::Global(global));
            globals.push(global);
        }

        // One more global, whose value is never read, fills them all.
        let mut frame = Frame::empty(self.terms);
        for tuple in &module.tuples {
            self.fill(&mut frame, self.label_loads[&tuple.label], tuple.words);
        }
        frame.code.emit_all([Instr::Int(0), Instr::Return]);
        let name = Name { text: "<tuples>", span: module.label(first.label).name.span };
        let filler = self.builder.global(name, frame.code);

        // A tuple that can change outlasts every boundary, as the world outside does. And what
        // reaches a tuple reaches the labels in it, which only the filler's code mentions.
        let effect = if module.has_stores { Effect::Io } else { Effect::Pure };
        let fill = self.initialiser(filler);
        for global in globals {
            self.builder.reach(self.initialiser(global), effect, Some(fill));
        }
    }

    fn initialiser(&self, global: GlobalId) -> FunctionId {
        self.builder.object.globals[global.0 as usize].initialiser
    }

    fn start(&mut self, instructions: &[Instruction]) {
        let mut frame = Frame::empty(self.terms);
        self.instructions(&mut frame, &[], instructions);
        let code = self.run_to_halt("<program>", frame.code);
        self.builder.start_with(code, instructions[0].span);
    }

    /// Code that runs `sequence`, and returns the text of the value that it halts with.
    fn run_to_halt(&mut self, name: &str, sequence: Assembler) -> Assembler {
        let function = self.builder.object.add_function(direct(name, 0, sequence));
        let mut code = Assembler::new(0);
        // The sum is always a left one, since only an export gives a block a way to return.
        let never = code.label();
        code.emit_all([Instr::Call(function, 0), Instr::Case(never)]);
        code.bind(never).emit(Instr::Return);
        code
    }
}
