//! Makes sums and takes them apart. [`Value`](crate::value::Value) has their bits.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};
use seam_bytecode::verify::TypedInstr;
use seam_bytecode::{Label, Side};

use super::bounds::Bounds;
use super::knowledge::{Definition, Fact, Question};
use super::{Lowering, Operand};
use crate::heap::{Blueprint, Header, Tag};
use crate::value::{
    self, ADDRESS_BITS, INNERMOST, LEFT, ONE_MORE_RIGHT, RIGHT, SMALL_RIGHT, SMALL_SHIFT,
    SMALL_SUM, TAG_BITS,
};

/// The integers that a sum holds without a box.
const SMALL: Bounds = Bounds::new(i64::MIN >> SMALL_SHIFT, i64::MAX >> SMALL_SHIFT);
/// A switch with more cases than this jumps through a table.
const MOST_COMPARED_CASES: usize = 4;

/// Where one side of a sum goes.
#[derive(Clone, Copy)]
struct Arm {
    block: Block,
    holds_object: bool,
}

/// A bit for each way that the low six bits of a sum on this side can be.
const fn low_bits(of_object: u64, small: u64) -> u64 {
    (1 << of_object | 1 << (of_object + 8) | 1 << small) * 0x0001_0001_0001_0001
}
const LEFTS: u64 = low_bits(LEFT, SMALL_SUM);
const RIGHTS: u64 = low_bits(RIGHT, SMALL_SUM | SMALL_RIGHT);

/// The bits around the address of an object that is the payload of `case`.
fn case_bits(case: u16, last: u16) -> u64 {
    match case == last {
        true => value::Value::sum_bits(last - 1, Side::Right),
        false => value::Value::sum_bits(case, Side::Left),
    }
}

impl Lowering<'_, '_> {
    pub(super) fn inject(&mut self, rights: u16, side: Side) {
        let payload = self.pop();
        let bits = value::Value::sum_bits(rights, side);
        let sum = if let Some(sum) = self.as_literal(payload).and_then(|it| it.inject(bits)) {
            self.literal(sum)
        } else {
            let sum = self.any_sum(payload, bits);
            self.defined(sum, Definition::Sum { rights, is_right: side == Side::Right, payload })
        };
        self.push(sum);
    }

    fn any_sum(&mut self, payload: Value, bits: u64) -> Value {
        if self.new_tag(payload).is_some() || self.is_known_as(payload, Tag::Tuple) {
            return self.ins().iadd_imm_u(payload, bits as i64);
        }
        let bounds = self.bounds(payload);
        if bounds.is_some_and(|bounds| bounds.is_within(SMALL)) {
            return self.small_sum(payload, bits);
        }

        let (needs_box, done) = (self.new_block(), self.new_block());
        let sum = self.add_param(done, I64);
        if bounds.is_none() {
            let not_int = self.new_block();
            let is_int = self.masked(payload, 1);
            self.unless(is_int, not_int);
            self.aside(not_int, |this| this.sum_around_other(payload, bits, needs_box, done));
        }
        let spare = i64::from(SMALL_SHIFT - 1);
        let high = self.ins().ishl_imm_u(payload, spare);
        let back = self.ins().sshr_imm_u(high, spare);
        let fits = self.ins().icmp(IntCC::Equal, back, payload);
        self.unless(fits, needs_box);
        let small = self.small_sum(payload, bits);
        self.go_to(done, &[small]);

        self.function.layout.set_cold(needs_box);
        self.aside(needs_box, |this| {
            let boxed = this.allocate(Blueprint::BOXED, &[payload], Definition::New(Tag::Boxed));
            let around_box = this.ins().iadd_imm_u(boxed, bits as i64);
            this.go_to(done, &[around_box]);
        });
        self.block = Some(done);
        sum
    }

    fn small_sum(&mut self, int: Value, bits: u64) -> Value {
        let doubled = self.ins().iadd_imm_s(int, -1);
        let shifted = self.ins().ishl_imm_u(doubled, 3);
        let number = self.masked(shifted, INNERMOST);
        let around = bits & !INNERMOST | (bits & RIGHT) << 1 | SMALL_SUM;
        self.ins().bor_imm_u(number, around as i64)
    }

    /// Goes to `done` with a sum around what is no integer, or else to `needs_box`.
    fn sum_around_other(&mut self, payload: Value, bits: u64, needs_box: Block, done: Block) {
        self.unless(payload, needs_box);
        let (low, is_sum) = (self.masked(payload, TAG_BITS), self.new_block());
        self.when(low, is_sum);
        let around_object = self.ins().iadd_imm_u(payload, bits as i64);
        self.go_to(done, &[around_object]);

        self.block = Some(is_sum);
        match (bits & !INNERMOST).checked_add(ONE_MORE_RIGHT).filter(|_| bits & RIGHT != 0) {
            Some(more) => {
                let counted = self.ins().iadd_imm_u(payload, more as i64);
                let has_wrapped = self.ins().icmp(IntCC::UnsignedLessThan, counted, payload);
                self.when(has_wrapped, needs_box);
                self.go_to(done, &[counted]);
            }
            None => self.go_to(needs_box, &[]),
        }
    }

    /// The case and the payload of a sum, if they are known.
    fn known_case(&mut self, sum: Value, last: u16) -> Option<(u16, Value)> {
        match self.definition(sum)? {
            Definition::Constant(bits) => {
                let (case, payload) = value::Value(bits as u64).as_case(last)?;
                Some((case, self.literal(payload)))
            }
            Definition::Sum { rights, is_right: false, payload } if rights < last => {
                Some((rights, payload))
            }
            Definition::Sum { rights, is_right: true, payload } if rights == last - 1 => {
                Some((last, payload))
            }
            _ => None,
        }
    }

    /// It is 1 if the low bits of `value` are among those of `set`, and otherwise 0.
    fn is_among(&mut self, value: Value, set: u64) -> Value {
        let set = self.constant(I64, set as i64);
        let shifted = self.ins().ushr(set, value);
        self.masked(shifted, 1)
    }

    pub(super) fn case(&mut self, typed: &TypedInstr, right: Label) {
        let sum = self.pop();
        if let Some((case, payload)) = self.known_case(sum, 1) {
            self.push(payload);
            if case == 1 {
                self.jump(right);
            }
            return;
        }
        let outline = &self.frame().outline;
        let arms = [typed.position() + 1, outline.head(right).next()];
        let [left_block, right_block] = match arms.map(|it| outline.expects_tuple(it, typed.base()))
        {
            [false, false] => self.sides_of_any(sum),
            expects_object => self.sides_around_objects(sum, expects_object),
        };
        self.aside(right_block.block, |this| {
            this.arrive_with_payload(sum, 1, right_block);
            this.jump(right);
        });
        self.block = Some(left_block.block);
        self.arrive_with_payload(sum, 0, left_block);
    }

    fn arrive_with_payload(&mut self, sum: Value, case: u16, arm: Arm) {
        if arm.holds_object {
            self.state.known.learn(Fact::HoldsObject { sum, last: 1 });
        }
        self.state.slots.push(Operand::Payload { sum, case, last: 1 });
    }

    /// A side that expects an object is known by one test. It bails if it has anything else.
    fn sides_around_objects(&mut self, sum: Value, expects_object: [bool; 2]) -> [Arm; 2] {
        let arms = expects_object.map(|holds_object| Arm { block: self.new_block(), holds_object });
        for (case, arm) in (0..).zip(arms).filter(|(_, arm)| arm.holds_object) {
            let object = self.object_in(sum, case, 1);
            let stray = self.masked(object, !INNERMOST | TAG_BITS);
            self.unless(stray, arm.block);
        }
        if expects_object == [true; 2] {
            self.bail();
        } else {
            let bails = self.bail_target();
            let [left, right] = arms.map(|arm| if arm.holds_object { bails } else { arm.block });
            self.go_by_side(sum, left, right);
        }
        arms
    }

    fn sides_of_any(&mut self, sum: Value) -> [Arm; 2] {
        let arms = [(); 2].map(|()| Arm { block: self.new_block(), holds_object: false });
        self.go_by_side(sum, arms[0].block, arms[1].block);
        arms
    }

    /// What the payload of `case` is, if it is an object.
    fn object_in(&mut self, sum: Value, case: u16, last: u16) -> Value {
        self.ins().iadd_imm_s(sum, (case_bits(case, last) as i64).wrapping_neg())
    }

    fn go_by_side(&mut self, sum: Value, left: Block, right: Block) {
        let not_left = self.new_block();
        let is_left = self.is_among(sum, LEFTS);
        self.unless(is_left, not_left);
        let rights = self.ins().ushr_imm_u(sum, i64::from(ADDRESS_BITS));
        self.ins().brif(rights, right, &[], left, &[]);

        self.block = Some(not_left);
        let is_sum = self.is_among(sum, RIGHTS);
        self.bail_unless(is_sum);
        self.go_to(right, &[]);
    }

    pub(super) fn switch(&mut self, labels: &[Label]) {
        let sum = self.pop();
        let last = labels.len() as u16 - 1;
        if let Some((case, payload)) = self.known_case(sum, last) {
            self.push(payload);
            return self.jump(labels[usize::from(case)]);
        }

        let arms: Vec<_> = labels.iter().map(|_| self.new_block()).collect();
        let (&last_arm, other_arms) = arms.split_last().expect("a switch has cases");
        let rights = self.ins().ushr_imm_u(sum, i64::from(ADDRESS_BITS));
        let rights = self.ins().ireduce(I32, rights);
        let (is_left, not_left) = (self.is_among(sum, LEFTS), self.new_block());
        self.unless(is_left, not_left);
        self.go_by_number(rights, other_arms, last_arm);

        // Only the last case ends in a right sum, unless a count has been too large for its bits.
        self.block = Some(not_left);
        let is_sum = self.is_among(sum, RIGHTS);
        self.bail_unless(is_sum);
        self.require(IntCC::UnsignedGreaterThanOrEqual, rights, i64::from(last) - 1);
        self.go_to(last_arm, &[]);

        for (case, (&arm, &label)) in (0..).zip(arms.iter().zip(labels)) {
            self.aside(arm, |this| {
                this.state.slots.push(Operand::Payload { sum, case, last });
                this.jump(label);
            });
        }
    }

    fn go_by_number(&mut self, number: Value, arms: &[Block], beyond: Block) {
        if arms.len() < MOST_COMPARED_CASES {
            for (case, &arm) in (0..).zip(arms) {
                let is_this = self.compare(IntCC::Equal, number, case);
                self.when(is_this, arm);
            }
            return self.go_to(beyond, &[]);
        }
        let mut call = |block| self.function.dfg.block_call(block, &[]);
        let table =
            JumpTableData::new(call(beyond), &arms.iter().copied().map(call).collect::<Vec<_>>());
        let table = self.function.create_jump_table(table);
        self.ins().br_table(number, table);
        self.block = None;
    }

    /// The value of an operand. This never bails.
    pub(super) fn ready(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Ready(value) => value,
            Operand::Payload { sum, case, last } => {
                self.ask(Question::Payload { sum, last }, |this| this.any_payload(sum, case, last))
            }
            Operand::Handler(_) => unreachable!("the verifier refuses a handler as a value"),
        }
    }

    /// The value of an operand that must be an object with `tag`.
    pub(super) fn ready_as(&mut self, operand: Operand, tag: Tag) -> Value {
        if let Operand::Payload { sum, case, last } = operand {
            // No object is put in a box, so this need not look for one.
            self.ask(Question::Payload { sum, last }, |this| {
                let object = this.object_in(sum, case, last);
                this.establish(Fact::HoldsObject { sum, last }, |this| {
                    // The count of right sums is known to be right, but for the last case.
                    let count = if case == last { !INNERMOST } else { 0 };
                    let stray = this.masked(object, count | TAG_BITS);
                    this.bail_if(stray);
                });
                this.require_tag(object, tag);
                object
            });
        }
        let value = self.ready(operand);
        self.require_object(value, tag);
        value
    }

    fn any_payload(&mut self, sum: Value, case: u16, last: u16) -> Value {
        let done = self.block_like_this();
        let payload = self.add_param(done, I64);
        if case == last {
            let around = u64::from(last) << ADDRESS_BITS;
            let inner_sum = self.ins().iadd_imm_s(sum, (around as i64).wrapping_neg());
            let has_more = self.compare(IntCC::UnsignedGreaterThanOrEqual, sum, around as i64);
            self.finish_when(has_more, done, inner_sum);
        }

        let low = self.masked(sum, TAG_BITS);
        let is_small = self.compare(IntCC::Equal, low, SMALL_SUM as i64);
        let high = self.ins().ishl_imm_u(sum, i64::from(SMALL_SHIFT - 4));
        let doubled = self.ins().sshr_imm_u(high, i64::from(SMALL_SHIFT - 1));
        let int = self.ins().bor_imm_u(doubled, 1);
        self.finish_when(is_small, done, int);

        let object = self.masked(sum, INNERMOST & !TAG_BITS);
        let tag = self.load(I8, object, Header::TAG_AT);
        let is_bare = self.compare(IntCC::NotEqual, tag, Tag::Boxed as i64);
        self.finish_when(is_bare, done, object);
        let contents = self.load(I64, object, 0);
        self.go_to(done, &[contents]);
        self.block = Some(done);
        payload
    }

    /// Goes to `done` with `value` if `condition` holds.
    pub(super) fn finish_when(&mut self, condition: Value, done: Block, value: Value) {
        let next = self.block_like_this();
        self.ins().brif(condition, done, &[value.into()], next, &[]);
        self.block = Some(next);
    }
}
