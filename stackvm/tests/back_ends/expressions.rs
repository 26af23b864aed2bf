//! Code that pushes one value.

use seam_bytecode::Instr::*;
use seam_bytecode::{
    self as code, Compare, IntArrayOp, Kind, LayoutId, MAX_INT, MIN_INT, Side, Test,
};

use crate::programs::*;

/// Those at which some check or some shortcut changes its mind.
const EDGES: [i64; 10] =
    [31, 62, 255, 1 << 31, -(1 << 31), 1 << 43, -(1 << 43), MAX_INT / 2, MAX_INT - 1, MIN_INT + 1];
const FLOATS: [f64; 8] =
    [0.0, -0.0, 1.5, -7.25, 4.7e18, -4.611686018427388e18, f64::NAN, f64::INFINITY];
const COMPARISONS: [Compare; 6] =
    [Compare::Eq, Compare::Ne, Compare::Lt, Compare::Le, Compare::Gt, Compare::Ge];

impl Writer<'_> {
    fn number(&mut self) -> i64 {
        match self.rng.u8(..12) {
            0 => self.pick(&EDGES) + self.rng.i64(-1..=1),
            1 => self.rng.i64(-3..0),
            _ => self.rng.i64(0..15),
        }
    }

    pub fn fill_globals(&mut self) {
        for ty in TYPES {
            self.fresh(ty);
            self.emit([SetGlobal(ty.global())]);
        }
    }

    /// A value that needs no other, but for the globals of the types before its own.
    fn fresh(&mut self, ty: Ty) {
        let n = self.number();
        match ty {
            Ty::Int => self.emit([Int(n)]),
            Ty::Word => self.emit([Word(n as i32)]),
            Ty::Float => {
                let x = if self.one_in(3) { self.pick(&FLOATS) } else { n as f64 };
                self.emit([Float(x.to_bits())]);
            }
            Ty::Text if self.one_in(9) => self.emit([Null]),
            Ty::Text => _ = self.code.text(format!("{n} \u{e9}").as_bytes()),
            Ty::Variant => self.emit([Int(n), Inject(Side::Left)]),
            Ty::Pair => self.emit([Int(n), Global(Ty::Variant.global()), Tuple(2)]),
            Ty::Function => self.closure(Some(Ty::Int), |inner| inner.finish()),
            Ty::Cell => self.emit([Int(n), Alloc]),
            Ty::Node => {
                let node = self.code.height();
                self.emit([New(NODE), Local(node), Local(node), Store(NODE, 0)]);
                self.emit([Local(node), Int(n), Store(NODE, 8)]);
            }
            Ty::Words => self.emit([Word(n as i32 % 600 + 4), NewArray(LayoutId::INT)]),
            Ty::Nodes => self.emit([Word(4), NewArray(NODE_POINTER)]),
        }
    }

    pub fn leaf(&mut self, ty: Ty) {
        let locals: Vec<_> = self.locals.iter().filter(|it| it.ty == ty).copied().collect();
        let is_plain = matches!(ty, Ty::Int | Ty::Word | Ty::Float | Ty::Text);
        if !locals.is_empty() && !self.one_in(4) {
            let local = self.pick(&locals);
            self.emit([local.load]);
        } else if is_plain && (self.callees.is_empty() && self.own.is_none() || !self.one_in(4)) {
            self.fresh(ty);
        } else {
            self.emit([Global(ty.global())]);
        }
    }

    /// Its kind may be any that the type allows.
    pub fn value(&mut self, mut ty: Ty) {
        if self.one_in(self.carelessness) {
            ty = self.pick(&TYPES);
        }
        if self.one_in(3) || !self.spend() {
            return self.leaf(ty);
        }
        let callees = self.callees;
        let callees: Vec<_> = callees.iter().filter(|it| it.result == ty).collect();
        match self.rng.u8(..16) {
            0..4 if !callees.is_empty() => {
                let callee = self.pick(&callees);
                self.call(callee);
                if ty == Ty::Float && self.rng.bool() {
                    self.emit([Cast(Kind::Float)]);
                }
            }
            4 => self.choice(|this| this.exactly(ty)),
            5 => self.take_apart(|this| this.exactly(ty)),
            6 if self.rng.bool() => self.catch(ty),
            _ => self.operation(ty),
        }
    }

    /// Its kind is the type's own.
    pub fn exactly(&mut self, ty: Ty) {
        self.value(ty);
        self.emit([Cast(ty.kind())]);
    }

    pub fn call(&mut self, callee: &Callee) {
        // A deep recursion may fill the stack.
        let depth =
            if self.own.is_none() && self.callees.len() == 1 && self.one_in(3) { 9_999 } else { 0 };
        let depth = depth.max(self.rng.i32(0..4));
        self.emit([Word(depth)]);
        callee.params[1..].iter().for_each(|&ty| self.value(ty));
        self.emit([Call(callee.id, callee.params.len() as u32)]);
    }

    fn values(&mut self, types: &[Ty], then: &[code::Instr]) {
        types.iter().for_each(|&ty| self.value(ty));
        self.emit(then.iter().copied());
    }

    pub fn index(&mut self) {
        self.value(Ty::Word);
        if !self.one_in(8) {
            self.emit([Word(3), WordArith(code::WordArith::And)]);
        }
    }

    fn member(&mut self, ty: Ty) {
        let offsets: Vec<_> = FIELDS.iter().filter(|it| it.1 == ty).map(|it| it.0).collect();
        let offset = self.pick(&offsets);
        self.values(&[Ty::Node], &[Load(NODE, offset)]);
    }

    fn operation(&mut self, ty: Ty) {
        let choice = self.rng.u8(..20);
        match (ty, choice) {
            (Ty::Int | Ty::Word | Ty::Float, 0 | 1) | (Ty::Node, ..6) => self.member(ty),
            (Ty::Int, _) => self.int_operation(choice),
            (Ty::Word, _) => self.word_operation(choice),
            (Ty::Float, 2..5) => self.values(&[Ty::Int], &[ToFloat]),
            (Ty::Float, 5) => self.values(&[Ty::Float], &[SquareRoot]),
            (Ty::Float, _) => {
                use code::FloatArith::*;
                let operator = self.pick(&[Add, Sub, Mul, Div]);
                self.values(&[Ty::Float; 2], &[FloatArith(operator)]);
            }
            (Ty::Text, ..4) => self.values(
                &[Ty::Word],
                &[Call(DECIMAL, 1), Call(TEXT_LENGTH, 1), Call(NOISY_TEXT, 1)],
            ),
            (Ty::Text, 4..7) => self.values(&[Ty::Word], &[Call(DECIMAL, 1)]),
            (Ty::Text, 7..13) => self.values(&[Ty::Int], &[Call(NOISY_TEXT, 1)]),
            (Ty::Text, _) => {
                self.fresh(Ty::Text);
                self.values(&[Ty::Text], &[Join]);
            }
            (Ty::Variant, ..4) => self.values(&[Ty::Pair], &[Field(1)]),
            (Ty::Variant, _) => self.inject(),
            (Ty::Pair, _) => self.values(&[Ty::Int, Ty::Variant], &[Tuple(2)]),
            (Ty::Cell, _) => self.values(&[Ty::Int], &[Alloc]),
            (Ty::Node, 6) => self.emit([Null]),
            (Ty::Node, 7) => {
                self.value(Ty::Nodes);
                self.index();
                self.emit([LoadElement(NODE_POINTER, 0)]);
            }
            (Ty::Node, 8) => self.values(&[Ty::Node], &[Cast(Kind::Any), Downcast(NODE)]),
            _ => self.fresh(ty),
        }
    }

    fn int_operation(&mut self, choice: u8) {
        use code::Arith::*;
        match choice {
            2 => self.values(&[Ty::Word], &[Cast(Kind::Any)]),
            3 => self.values(&[Ty::Float], &[Truncate]),
            4 => self.values(&[Ty::Pair], &[Field(0)]),
            5 => self.values(&[Ty::Cell], &[Read]),
            6 | 7 => self.values(&[Ty::Function, Ty::Int], &[CallClosure(1)]),
            8 => {
                let ty = self.pick(&[Ty::Int, Ty::Text, Ty::Pair]);
                self.values(&[ty; 2], &[Equal]);
            }
            9 if self.rng.bool() => {
                self.values(&[Ty::Int], &[Stash]);
                self.statement();
                self.emit([Unstash]);
            }
            9 => self.reset(),
            _ => {
                let operator =
                    self.pick(&[Add, Add, Sub, Sub, Mul, Mul, Div, Rem, And, Or, Xor, Shl, Shr]);
                self.values(&[Ty::Int; 2], &[Arith(operator)]);
            }
        }
    }

    fn word_operation(&mut self, choice: u8) {
        use code::WordArith::*;
        match choice {
            2 => self.values(&[Ty::Int], &[Cast(Kind::Word)]),
            3..6 => {
                self.value(Ty::Words);
                self.index();
                self.emit([LoadElement(LayoutId::INT, 0)]);
            }
            6 => self.values(&[Ty::Words], &[ArrayLength(LayoutId::INT)]),
            7 => self.values(&[Ty::Text], &[Call(TEXT_LENGTH, 1)]),
            8 => {
                self.value(Ty::Text);
                self.index();
                self.emit([Call(CHAR_AT, 2)]);
            }
            9 => {
                let (ty, test) =
                    (self.pick(&TYPES), self.pick(&[PointsTo(NODE), IntArray(IntArrayOp::IsWide)]));
                self.values(&[ty], &[test]);
            }
            _ => {
                let operator =
                    self.pick(&[Add, Add, Sub, Sub, Mul, Mul, Div, Rem, And, Or, Xor, Shl, Shr]);
                self.values(&[Ty::Word; 2], &[WordArith(operator)]);
            }
        }
    }

    fn inject(&mut self) {
        let case = self.rng.usize(..CASES.len());
        self.value(CASES[case]);
        let is_last = case == CASES.len() - 1;
        let (rights, side) = if is_last { (case - 1, Side::Right) } else { (case, Side::Left) };
        if self.one_in(3) {
            self.emit([Inject(side)]);
            self.emit(vec![Inject(Side::Right); rights]);
        } else {
            self.emit([InjectUnder(rights as u16, side)]);
        }
    }

    /// Jumps to `label` or goes on.
    pub fn test(&mut self, label: code::Label) {
        let compare = self.pick(&COMPARISONS);
        let (ty, test) = match self.rng.u8(..8) {
            0..3 => (Ty::Int, Test::Int(compare)),
            3..6 => (Ty::Word, Test::Word(compare)),
            6 => (Ty::Float, self.pick(&[Test::Float(compare), Test::NotFloat(compare)])),
            _ => (Ty::Node, self.pick(&[Test::Same, Test::Distinct])),
        };
        self.value(ty);
        // A float that is given in place of a node has a box, and no box is the same as another.
        if ty == Ty::Node {
            self.emit([Cast(ty.kind())]);
        }
        if ty == Ty::Node && self.rng.bool() {
            self.emit([Null])
        } else {
            self.value(ty)
        }
        self.emit([JumpIf(test, label)]);
    }

    pub fn choice(&mut self, mut arm: impl FnMut(&mut Self)) {
        let (other, end) = (self.code.label(), self.code.label());
        self.test(other);
        arm(self);
        self.emit([Jump(end)]);
        self.code.bind(other);
        arm(self);
        self.code.bind(end);
    }

    /// `arm` pushes one value.
    pub fn take_apart(&mut self, mut arm: impl FnMut(&mut Self)) {
        self.value(Ty::Variant);
        let payload = self.code.top();
        let end = self.code.label();
        let mut with_payload = |this: &mut Self, ty: Option<Ty>| {
            let outer = this.locals.len();
            this.locals.extend(ty.map(|ty| Variable {
                load: Local(payload),
                ty,
                is_mutable: false,
            }));
            arm(this);
            this.locals.truncate(outer);
            this.emit([Slide(1), Jump(end)]);
        };
        let cases = self.rng.usize(2..=CASES.len());
        let is_stepwise = self.rng.bool();
        let labels = self.code.labels(cases);
        if !is_stepwise {
            self.emit([Switch(labels[0], cases as u16)]);
        }
        for (case, &label) in labels.iter().enumerate() {
            self.code.bind(label);
            let is_last = case + 1 == cases;
            if is_stepwise && !is_last {
                self.emit([Case(labels[case + 1])]);
            }
            with_payload(self, (!is_last || cases == CASES.len()).then_some(CASES[case]));
        }
        self.code.bind(end);
    }

    fn catch(&mut self, ty: Ty) {
        let (handler, end) = (self.code.label(), self.code.label());
        let slot = self.code.height();
        self.emit([Try(handler)]);
        if self.rng.bool() {
            self.statement();
        }
        let callees = self.callees;
        if let Some(callee) = self.rng.choice(callees) {
            self.call(callee);
            self.emit([Drop(1)]);
        }
        self.exactly(ty);
        self.emit([Slide(1), Jump(end)]);
        self.code.bind(handler);
        self.locals.push(Variable { load: Local(slot), ty: Ty::Int, is_mutable: true });
        self.exactly(ty);
        self.locals.pop();
        self.emit([Slide(1)]);
        self.code.bind(end);
    }

    /// The continuation is resumed twice.
    fn reset(&mut self) {
        self.closure(None, |delimited| {
            delimited.value(Ty::Int);
            delimited.closure(Some(Ty::Nodes), |body| {
                body.emit([Local(1), CallClosure(0), Local(1), CallClosure(0)]);
                body.emit([Arith(code::Arith::Xor), Return]);
            });
            delimited.emit([Shift, Arith(code::Arith::Or)]);
            delimited.values(&[Ty::Int], &[Arith(code::Arith::Xor), Return]);
        });
        self.emit([Reset]);
    }
}
