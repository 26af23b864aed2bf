//! The loader turns verified stack code into threaded code over frame slots.

mod fuse;
mod image;
mod inline;
mod memory;
mod operands;
mod translate;

use std::borrow::Cow;

use inline::Inliner;
use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::verify::{verify_function, verify_tables};
use seam_bytecode::{Body, Function, FunctionId, Instr, Program};
use translate::Translator;

use crate::exec::{InstructionPointer, Op, Opcode, pair_handlers};
use crate::heap::{Blueprint, Heap, Object};
use crate::machine::LoadError;
use crate::value::Value;

pub(crate) use image::{Image, PAUSE_AT_ENTRY, Role, Site};

/// The line that a place is on, if a debugger can stop there.
pub type Lines<'a> = &'a dyn Fn(Span) -> Option<u32>;

/// The state that outlasts the translation of one function.
struct Loader<'p> {
    program: &'p Program,
    heap: &'p mut Heap,
    /// Whether code burns fuel.
    is_metered: bool,
    /// Set if code pauses for a debugger.
    lines: Option<Lines<'p>>,
    image: &'p mut Image,
    ops: Vec<Op>,
    /// Those of the function at hand.
    opcodes: Vec<Opcode>,
    /// Where each new function starts in `ops`.
    entries: Vec<usize>,
    /// Operations whose `wide` becomes an address, once `ops` has stopped growing.
    jumps: Vec<(usize, usize)>,
    calls: Vec<(usize, FunctionId)>,
    /// Entries of the image's catches, each with its handler in `ops`.
    catches: Vec<(usize, usize)>,
    /// For a function without captures, its one closure, if any code asks for it.
    static_closures: FxHashMap<FunctionId, Object>,
    /// For a function that has a pointer to it, the code of that closure.
    pointers: FxHashMap<FunctionId, FunctionId>,
}

/// Verifies and translates as much of `program` as `image` lacks. Its constants are put in `heap`.
/// After an error, none of that can be run.
pub(crate) fn load(
    program: &Program,
    image: &mut Image,
    heap: &mut Heap,
    is_metered: bool,
    lines: Option<Lines>,
) -> Result<(), LoadError> {
    let first = image.entries.len();
    verify_tables(program, first, image.plans)?;
    let (ops, entries, jumps, calls, catches, static_closures, pointers) = Default::default();
    let mut loader = Loader {
        program,
        heap,
        is_metered,
        lines,
        image,
        ops,
        opcodes: Vec::new(),
        entries,
        jumps,
        calls,
        catches,
        static_closures,
        pointers,
    };
    let mut inliner = Inliner::default();
    for (function, id) in program.functions[first..].iter().zip(first as u32..) {
        loader.entries.push(loader.ops.len());
        if let Body::Code(code) = &function.body {
            let facts = verify_function(function, code, program)?;
            // A debugger must be able to stop in every call.
            let expanded =
                lines.is_none().then(|| inliner.expand(function, (code, &facts), program));
            let expanded = expanded.flatten().and_then(|(code, inlined)| {
                Some((verify_function(function, &code, program).ok()?, code, inlined))
            });
            let (facts, code, inlined) = match expanded {
                Some((facts, code, inlined)) => (facts, Cow::Owned(code), inlined),
                None => (facts, Cow::Borrowed(code), Vec::new()),
            };
            Translator::new(&mut loader, FunctionId(id), &code, &facts).run(inlined)?;
            loader.join_pairs();
        }
    }
    loader.finish();
    Ok(())
}

impl Loader<'_> {
    fn push(&mut self, opcode: Opcode, site: u32) -> &mut Op {
        self.opcodes.push(opcode);
        self.ops.push_mut(Op { handler: opcode.handler(), a: 0, b: 0, c: 0, site, wide: 0 })
    }

    fn pop(&mut self) -> Op {
        self.opcodes.pop();
        self.ops.pop().expect("an operation was just emitted")
    }

    /// Ends a function.
    fn join_pairs(&mut self) {
        let first = self.ops.len() - self.opcodes.len();
        for (op, both) in self.ops[first..].iter_mut().zip(pair_handlers(&self.opcodes)) {
            op.handler = both.unwrap_or(op.handler);
        }
        #[cfg(test)]
        self.image.opcodes.extend(&self.opcodes);
        self.opcodes.clear();
    }

    /// An object that lives as long as the code.
    fn constant(&mut self, blueprint: Blueprint) -> Result<Object, LoadError> {
        let object = self.heap.take_permanent(blueprint).ok_or(LoadError::NoRoomForConstants)?;
        self.image.constants.push(object.into());
        Ok(object)
    }

    fn text(&mut self, bytes: &[u8]) -> Result<Value, LoadError> {
        let len = u32::try_from(bytes.len()).map_err(|_| LoadError::NoRoomForConstants)?;
        let text = self.constant(Blueprint::text(len))?;
        text.init_items(bytes);
        Ok(text.into())
    }

    fn static_closure(&mut self, mut id: FunctionId) -> Result<Value, LoadError> {
        // Pointers to one C function are equal, whichever unit made them.
        if let Some(callee) = forwarded_to(&self.program.functions[id.index()]) {
            if let Some(&closure) = self.image.pointers.get(&callee) {
                return Ok(closure.into());
            }
            id = *self.pointers.entry(callee).or_insert(id);
        }
        let closure = match self.static_closures.get(&id) {
            Some(&closure) => closure,
            None => self.constant(Blueprint::closure_of(&self.program.functions[id.index()]))?,
        };
        self.static_closures.insert(id, closure);
        Ok(closure.into())
    }

    fn finish(self) {
        let Self { image, mut ops, .. } = self;
        let start = InstructionPointer(ops.as_ptr());
        let address = |index: usize| start.step(index as isize);
        image.entries.extend(self.entries.into_iter().map(address));
        image.plans = self.program.plans.len();
        for (op, target) in self.jumps {
            ops[op].wide = address(target).to_bits();
        }
        for (op, callee) in self.calls {
            ops[op].wide = image.entry(callee).to_bits();
        }
        for (catch, handler) in self.catches {
            image.catches[catch].handler = address(handler);
        }
        let pointers = self.pointers.into_iter();
        image.pointers.extend(pointers.map(|(callee, code)| (callee, self.static_closures[&code])));
        for (function, closure) in self.static_closures {
            closure.init(0, Value(image.entry(function).to_bits()));
        }
        image.chunks.push(ops);
    }
}

/// The function that a C function pointer calls, if `function` is the code of one.
fn forwarded_to(function: &Function) -> Option<FunctionId> {
    let Body::Code(code) = &function.body else { return None };
    let arity = function.signature.params.len().checked_sub(1)?;
    let (arguments, [Instr::Call(callee, _), rest @ ..]) = code.instrs.split_at_checked(arity)?
    else {
        return None;
    };
    let only_forwards = arguments.iter().copied().eq((1..=arity as u32).map(Instr::Local))
        && rest.iter().all(|instr| matches!(instr, Instr::Cast(_) | Instr::Return));
    (function.sealed && only_forwards).then_some(*callee)
}
