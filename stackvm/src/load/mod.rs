//! The loader turns verified stack code into threaded code over frame slots.

mod image;
mod operands;
mod translate;

use image::{BASE_SITE, BRIDGE_SITE, RESUME_SITE};
pub(crate) use image::{Image, Role, Site};
use translate::Translator;

use crate::bytecode::{Body, FunctionId, Program};
use crate::exec::{InstructionPointer, LINK_BYTES, Op, Opcode};
use crate::heap::{Blueprint, Heap, Object};
use crate::machine::LoadError;
use crate::value::Value;
use crate::verify::{verify_function, verify_tables};

/// The state that outlasts the translation of one function.
struct Loader<'p> {
    program: &'p Program,
    heap: &'p mut Heap,
    /// Whether code burns fuel.
    is_metered: bool,
    image: Image,
    ops: Vec<Op>,
    /// Where each function starts in `ops`.
    entries: Vec<usize>,
    /// Operations whose `wide` becomes an address, once `ops` has stopped growing.
    jumps: Vec<(usize, usize)>,
    calls: Vec<(usize, FunctionId)>,
    /// For each function without captures, its one closure, if any code asks for it.
    static_closures: Vec<Option<Object>>,
}

/// Verifies and translates `program`. Its constants are put in `heap`.
pub(crate) fn load(
    program: &Program,
    heap: &mut Heap,
    is_metered: bool,
) -> Result<Image, LoadError> {
    verify_tables(program)?;
    let mut loader = Loader {
        program,
        heap,
        is_metered,
        image: Image::new(),
        ops: Vec::new(),
        entries: Vec::new(),
        jumps: Vec::new(),
        calls: Vec::new(),
        static_closures: vec![None; program.functions.len()],
    };
    // The operations that `Image` finds by position.
    loader.push(Opcode::Skip, BASE_SITE);
    loader.push(Opcode::Resume, RESUME_SITE);
    loader.push(Opcode::Skip, BRIDGE_SITE).b = LINK_BYTES;
    loader.push(Opcode::Halt, BRIDGE_SITE);

    for (index, function) in program.functions.iter().enumerate() {
        loader.entries.push(loader.ops.len());
        if let Body::Code(code) = &function.body {
            let facts = verify_function(function, code, program)?;
            Translator::new(&mut loader, FunctionId(index as u32), code, &facts).run()?;
        }
    }
    Ok(loader.finish())
}

impl Loader<'_> {
    fn push(&mut self, opcode: Opcode, site: u32) -> &mut Op {
        #[cfg(test)]
        self.image.opcodes.push(opcode);
        self.ops.push_mut(Op { handler: opcode.handler(), a: 0, b: 0, c: 0, site, wide: 0 })
    }

    /// Takes back the last operation, to fuse it with the next.
    fn pop(&mut self) -> Op {
        #[cfg(test)]
        self.image.opcodes.pop();
        self.ops.pop().expect("an operation was just emitted")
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

    fn static_closure(&mut self, id: FunctionId) -> Result<Value, LoadError> {
        let closure = match self.static_closures[id.index()] {
            Some(closure) => closure,
            None => self.constant(Blueprint::closure_of(&self.program.functions[id.index()]))?,
        };
        self.static_closures[id.index()] = Some(closure);
        Ok(closure.into())
    }

    fn finish(self) -> Image {
        let Self { mut image, mut ops, entries, .. } = self;
        let start = InstructionPointer(ops.as_ptr());
        let address = |index: usize| start.step(index as isize);
        let calls = self.calls.iter().map(|&(op, callee)| (op, entries[callee.index()]));
        for (op, target) in self.jumps.iter().copied().chain(calls) {
            ops[op].wide = address(target).to_bits();
        }
        for (closure, &entry) in self.static_closures.iter().zip(&entries) {
            closure.inspect(|closure| closure.init(0, Value(address(entry).to_bits())));
        }
        image.entries = entries;
        image.ops = ops;
        image
    }
}
