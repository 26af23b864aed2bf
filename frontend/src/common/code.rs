//! Conditions and loops, for bytecode that a front end writes out in full.

use seam_base::limits::spend;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{self as bytecode, Assembler, Compare, Kind, LayoutId, Test};

/// Forgets what is known of the value on top, so that it can meet any other at a label.
pub(crate) const ANY: Instr = Cast(Kind::Any);
pub(crate) const ADD: Instr = Arith(bytecode::Arith::Add);
pub(crate) const SUBTRACT: Instr = Arith(bytecode::Arith::Sub);
pub(crate) const MULTIPLY: Instr = Arith(bytecode::Arith::Mul);

// Mutable arrays of any values.
pub(crate) const NEW_ARRAY: Instr = NewArray(LayoutId::VALUE);
pub(crate) const ARRAY_LENGTH: Instr = ArrayLength(LayoutId::VALUE);
pub(crate) const GET: Instr = LoadElement(LayoutId::VALUE, 0);
pub(crate) const PUT: Instr = StoreElement(LayoutId::VALUE, 0);

/// One half of a mutable pair, which is memory of the layout [`LayoutId::TAGGED`].
#[derive(Clone, Copy)]
pub(crate) struct Half(u32);

impl Half {
    pub const FIRST: Self = Self(0);
    pub const SECOND: Self = Self(8);
    /// Both halves start out NULL.
    pub const NEW_PAIR: Instr = New(LayoutId::TAGGED);

    pub const fn load(self) -> Instr {
        Load(LayoutId::TAGGED, self.0)
    }

    pub const fn store(self) -> Instr {
        Store(LayoutId::TAGGED, self.0)
    }

    /// In an array of pairs.
    pub const fn load_element(self) -> Instr {
        LoadElement(LayoutId::TAGGED, self.0)
    }

    pub const fn store_element(self) -> Instr {
        StoreElement(LayoutId::TAGGED, self.0)
    }
}

/// A body may leave values behind, which are dropped.
pub(crate) trait Structured {
    /// Leaves a value in a slot, and gives the instruction that reads it.
    fn keep(&mut self, value: impl IntoIterator<Item = Instr>) -> Instr;

    /// Changes what [`keep`](Self::keep) has kept, or a parameter.
    fn set(&mut self, kept: Instr, value: impl IntoIterator<Item = Instr>) -> &mut Self;

    fn when(
        &mut self,
        operands: impl IntoIterator<Item = Instr>,
        test: Test,
        body: impl FnOnce(&mut Self),
    ) -> &mut Self;

    fn repeat_while(
        &mut self,
        operands: impl IntoIterator<Item = Instr>,
        test: Test,
        body: impl FnOnce(&mut Self),
    ) -> &mut Self;

    /// Runs `body` for each integer from `first` to `last`, with the instruction that reads it.
    fn count(
        &mut self,
        first: Instr,
        last: Instr,
        body: impl FnOnce(&mut Self, Instr),
    ) -> &mut Self;

    /// Makes the top `parts` values into one of their [product](seam_linker::Types::product).
    fn gather(&mut self, parts: usize) -> &mut Self;

    /// Takes one part from the product of `parts` that is on top.
    fn project(&mut self, index: usize, parts: usize) -> &mut Self;
}

impl Structured for Assembler {
    fn keep(&mut self, value: impl IntoIterator<Item = Instr>) -> Instr {
        Local(self.emit_all(value).top())
    }

    fn set(&mut self, kept: Instr, value: impl IntoIterator<Item = Instr>) -> &mut Self {
        let Local(slot) = kept else { unreachable!("only a slot is kept") };
        self.emit_all(value).emit(SetLocal(slot))
    }

    fn when(
        &mut self,
        operands: impl IntoIterator<Item = Instr>,
        test: Test,
        body: impl FnOnce(&mut Self),
    ) -> &mut Self {
        let past = self.label();
        let height = self.emit_all(operands).emit(JumpIf(test.negated(), past)).height();
        body(self);
        self.drop_to(height).bind(past)
    }

    fn repeat_while(
        &mut self,
        operands: impl IntoIterator<Item = Instr>,
        test: Test,
        body: impl FnOnce(&mut Self),
    ) -> &mut Self {
        let (again, height) = (self.label(), self.height());
        self.bind(again).when(operands, test, |code| {
            body(code);
            code.drop_to(height).emit(Jump(again));
        })
    }

    fn count(
        &mut self,
        first: Instr,
        last: Instr,
        body: impl FnOnce(&mut Self, Instr),
    ) -> &mut Self {
        let index = self.keep([first]);
        self.repeat_while([index, last], Test::Int(Compare::Le), |code| {
            body(code, index);
            code.set(index, [index, Int(1), ADD]);
        });
        self.emit(Drop(1))
    }

    fn gather(&mut self, parts: usize) -> &mut Self {
        self.emit_all((parts == 0).then_some(Int(0))).emit_all((1..parts).map(|_| Tuple(2)))
    }

    fn project(&mut self, index: usize, parts: usize) -> &mut Self {
        spend(index);
        self.emit_all((0..index).map(|_| Field(1)))
            .emit_all((index + 1 < parts).then_some(Field(0)))
    }
}
