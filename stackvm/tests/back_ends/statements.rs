//! Code that leaves the stack as it found it, and the ends of functions.

use seam_bytecode::Instr::*;
use seam_bytecode::{self as code, Compare, FailureCode, Kind, LayoutId, Test};

use crate::programs::*;

impl Writer<'_> {
    pub fn body(&mut self) {
        for _ in 0..self.rng.u8(..4) {
            if self.rng.bool() { self.declare() } else { self.statement() }
        }
        if let Some(own) = self.own.filter(|_| self.rng.bool()) {
            self.recurse(own);
        }
        self.finish();
    }

    /// Returns, or makes a tail call.
    pub fn finish(&mut self) {
        let (ty, kind) = self.result;
        let callees = self.callees;
        let callee = callees.iter().rfind(|it| (it.result, it.result_kind) == (ty, kind));
        match self.rng.u8(..4) {
            0 if let Some(callee) = callee => {
                self.emit([Word(1)]);
                callee.params[1..].iter().for_each(|&ty| self.value(ty));
                self.emit([TailCall(callee.id, callee.params.len() as u32)]);
            }
            1 if (ty, kind) == (Ty::Int, Kind::Any) && self.own.is_some() => {
                self.value(Ty::Function);
                self.value(Ty::Int);
                self.emit([TailCallClosure(1)]);
            }
            _ => {
                self.value(ty);
                self.emit([Return]);
            }
        }
    }

    /// Calls the function itself, unless its first parameter has come down to 0.
    fn recurse(&mut self, own: &Callee) {
        let done = self.code.label();
        self.emit([Local(0), Word(0), JumpIf(Test::Word(Compare::Le), done)]);
        self.emit([Local(0), Word(1), WordArith(code::WordArith::Sub)]);
        own.params[1..].iter().for_each(|&ty| self.value(ty));
        let count = own.params.len() as u32;
        if self.rng.bool() {
            self.emit([TailCall(own.id, count)]);
        } else {
            self.emit([Call(own.id, count)]);
            self.locals.push(Variable {
                load: Local(self.code.top()),
                ty: own.result,
                is_mutable: false,
            });
            self.finish();
            self.locals.pop();
        }
        self.code.bind(done);
    }

    fn declare(&mut self) {
        let ty = if self.rng.bool() { self.pick(&TYPES[..3]) } else { self.pick(&TYPES) };
        self.exactly(ty);
        if self.one_in(5) {
            self.emit([Cast(Kind::Any)]);
        }
        self.locals.push(Variable { load: Local(self.code.top()), ty, is_mutable: true });
    }

    fn block(&mut self) {
        let (height, outer) = (self.code.height(), self.locals.len());
        for _ in 0..self.rng.u8(1..4) {
            if self.one_in(4) { self.declare() } else { self.statement() }
        }
        self.locals.truncate(outer);
        self.code.drop_to(height);
    }

    pub fn statement(&mut self) {
        let can_nest = self.spend();
        let mutable: Vec<_> = self.locals.iter().filter(|it| it.is_mutable).copied().collect();
        match self.rng.u8(..24) {
            0..6 if can_nest => self.repeat(),
            6 | 7 if can_nest => self.choice(Self::block),
            8 | 9 if can_nest => self.leave_early(),
            10..16 if !mutable.is_empty() => {
                let Variable { load: Local(slot), ty, .. } = self.pick(&mutable) else { return };
                self.value(ty);
                self.emit([SetLocal(slot)]);
            }
            16..21 => self.store(),
            22 if self.rng.bool() => {
                self.value(Ty::Int);
                self.emit([Stash]);
                if self.one_in(3) {
                    self.emit([Unstash, Unstash, Arith(code::Arith::Xor), Call(PRINT, 1), Drop(1)]);
                }
            }
            21 if self.one_in(3) => {
                self.value(Ty::Cell);
                let free = self.pick(&[Free, Release]);
                self.emit([free]);
            }
            _ => {
                let ty = self.pick(&[Ty::Int, Ty::Word]);
                self.value(ty);
                self.emit([Call(PRINT, 1), Drop(1)]);
            }
        }
    }

    fn store(&mut self) {
        match self.rng.u8(..8) {
            0 => {
                let ty = self.pick(&TYPES);
                self.value(ty);
                self.emit([SetGlobal(ty.global())]);
            }
            1 => {
                self.value(Ty::Cell);
                self.value(Ty::Int);
                self.emit([Write]);
            }
            2..5 => {
                let (offset, ty) = self.pick(&FIELDS);
                self.value(Ty::Node);
                self.value(ty);
                self.emit([Store(NODE, offset)]);
            }
            choice => {
                let (array, ty, layout) = match choice {
                    5 => (Ty::Nodes, Ty::Node, NODE_POINTER),
                    _ => (Ty::Words, Ty::Word, LayoutId::INT),
                };
                self.value(array);
                self.index();
                self.value(ty);
                self.emit([StoreElement(layout, 0)]);
            }
        }
    }

    fn leave_early(&mut self) {
        let stay = self.code.label();
        self.test(stay);
        match self.rng.u8(..6) {
            0 => _ = self.code.fail(FailureCode::Assertion, "as it was told to"),
            1 | 2 => self.finish(),
            _ => {
                self.value(Ty::Int);
                self.emit([Throw]);
            }
        }
        self.code.bind(stay);
    }

    /// A counted loop, with its test at either end. It may have other ways in, round and out.
    fn repeat(&mut self) {
        let [start, middle, end] = [(); 3].map(|()| self.code.label());
        let counter = self.code.height();
        let turns = self.rng.i32(0..5);
        let (ty, zero, step, limit, is_below): (_, _, _, _, fn(Compare) -> Test) = match self
            .rng
            .bool()
        {
            true => (
                Ty::Word,
                Word(0),
                [Word(1), WordArith(code::WordArith::Add)],
                Word(turns),
                Test::Word,
            ),
            false => {
                (Ty::Int, Int(0), [Int(1), Arith(code::Arith::Add)], Int(turns.into()), Test::Int)
            }
        };
        self.emit([zero]);
        self.locals.push(Variable { load: Local(counter), ty, is_mutable: false });
        if self.one_in(8) {
            self.test(middle);
        }
        self.code.bind(start);
        let tests_first = self.rng.bool();
        if tests_first {
            self.emit([Local(counter), limit, JumpIf(is_below(Compare::Ge), end)]);
        }
        self.block();
        if self.one_in(4) {
            let target = self.pick(&[middle, end]);
            self.test(target);
            self.block();
        }
        self.code.bind(middle);
        self.emit([Local(counter), step[0], step[1], SetLocal(counter)]);
        if tests_first {
            self.emit([Jump(start)]);
        } else {
            self.emit([Local(counter), limit, JumpIf(is_below(Compare::Lt), start)]);
        }
        self.code.bind(end);
        self.locals.pop();
        self.emit([Drop(1)]);
    }
}
