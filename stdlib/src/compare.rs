//! Comparing values by their type: the order of a map's keys, and `=` where there is a map.
//!
//! The machine's own equality goes by structure, and two maps with the same entries can have
//! different shapes.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::deeper;
use seam_bytecode::Instr::{self, Int, JumpIf, Local, Return};
use seam_bytecode::{Assembler, Compare, Failure, FailureCode, LayoutId, Layouts, Side, Test};
use seam_linker::{Demand, Effect, Expansion, Intrinsic, Type, TypeId, Types};
use seam_stackvm::{Foreign, Held, Scope, ValueRef, View};

use crate::built_in::{BuiltIn, IntrinsicCode};
use crate::data::{Walk, argument, map_entry_type};

pub(crate) const MAP: BuiltIn = BuiltIn::of_intrinsics(
    "map",
    &[
        Intrinsic::new("order", Expansion::Chosen(choose_order), |types, t| {
            types.function(vec![t, t], Effect::Pure, TypeId::INT)
        })
        .demanding(Demand::Comparable),
        Intrinsic::new(Intrinsic::EQUAL, Expansion::Chosen(choose_equality), |types, t| {
            types.function(vec![t, t], Effect::Pure, TypeId::BOOL)
        })
        .demanding(Demand::Comparable),
    ],
)
.with_code(&[
    (
        "order",
        IntrinsicCode::Typed(|ty, types| Arc::new(Comparison::new(ty, Question::Order, types))),
    ),
    (
        Intrinsic::EQUAL,
        IntrinsicCode::Typed(|ty, types| Arc::new(Comparison::new(ty, Question::Equal, types))),
    ),
])
.with_module(include_str!("../funlang/map.fun"))
.giving_way();

fn choose_order(ty: TypeId, types: &mut Types) -> Expansion {
    match types.underlying(ty) {
        TypeId::INT | TypeId::CHAR => Expansion::Function(order_of_ints),
        TypeId::STRING => Expansion::Inline(&[Instr::TextOrder]),
        _ => Expansion::Native,
    }
}

fn choose_equality(ty: TypeId, types: &mut Types) -> Expansion {
    if types.has_opaque(ty) { Expansion::Native } else { Expansion::Inline(&[Instr::Equal]) }
}

fn order_of_ints(code: &mut Assembler, _: LayoutId, _: &Layouts) {
    for (compare, order) in [(Compare::Ge, -1), (Compare::Le, 1)] {
        let otherwise = code.label();
        code.emit_all([
            Local(0),
            Local(1),
            JumpIf(Test::Int(compare), otherwise),
            Int(order),
            Return,
        ]);
        code.bind(otherwise);
    }
    code.emit_all([Int(0), Return]);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Question {
    /// NaN is not equal to itself.
    Equal,
    /// NaN comes before every other float, so that it can be a key.
    Order,
}

/// How to compare two values of one type. Its parts are indices among the rules.
#[derive(Clone, Copy)]
enum Rule {
    Scalar,
    /// `true` is 0, and yet comes last.
    Bool,
    Pair(usize, usize),
    Sum(usize, usize),
    /// With the rule for its entries.
    Map(usize),
}

pub(crate) struct Comparison {
    question: Question,
    /// The first is for the whole type.
    rules: Vec<Rule>,
}

enum Task<'m> {
    Values(ValueRef<'m>, ValueRef<'m>, usize),
    Entries(Box<[Walk<'m>; 2]>, usize),
}

/// Comparing this many pairs costs less than remembering which have been compared.
const FEW_PAIRS: usize = 1024;

impl Comparison {
    pub fn new(ty: TypeId, question: Question, types: &mut Types) -> Self {
        let mut comparison = Self { question, rules: Vec::new() };
        comparison.rule_for(ty, types, &mut FxHashMap::default());
        comparison
    }

    fn rule_for(
        &mut self,
        ty: TypeId,
        types: &mut Types,
        known: &mut FxHashMap<TypeId, usize>,
    ) -> usize {
        // It takes its place before its parts do, because they may lead back to it.
        let index = *known.entry(ty).or_insert(self.rules.len());
        if index < self.rules.len() {
            return index;
        }
        self.rules.push(Rule::Scalar);
        let mut part = |ty, types: &mut Types| deeper(|| self.rule_for(ty, types, known));
        let rule = match without_names(ty, types) {
            plain if let Some(entry) = map_entry_type(plain, types) => {
                Rule::Map(part(entry, types))
            }
            plain => match types[plain] {
                Type::Pair(first, second) => Rule::Pair(part(first, types), part(second, types)),
                Type::Sum(left, right) => Rule::Sum(part(left, types), part(right, types)),
                Type::Bool => Rule::Bool,
                _ => Rule::Scalar,
            },
        };
        self.rules[index] = rule;
        index
    }

    /// `may_go_on` is asked at each step, with how many bytes the comparison is using.
    pub fn order<'m>(
        &self,
        left: ValueRef<'m>,
        right: ValueRef<'m>,
        may_go_on: impl Fn(usize) -> Result<(), Failure>,
    ) -> Result<Ordering, Failure> {
        let mut pending = Vec::new();
        let mut compared = FxHashSet::default();
        let mut pairs = 0;
        let mut next = Some(Task::Values(left, right, 0));
        while let Some(task) = next {
            may_go_on(compared.len() * size_of::<Task>())?;
            let mut is_known = false;
            if let Task::Values(left, right, rule) = task
                && let Rule::Pair(..) = self.rules[rule]
            {
                // Otherwise two values with shared parts could take exponentially long.
                pairs += 1;
                is_known = pairs > FEW_PAIRS
                    && !compared.insert((left.identity(), right.identity(), rule));
            }
            let order = if is_known { Ordering::Equal } else { self.step(task, &mut pending)? };
            if order.is_ne() {
                return Ok(order);
            }
            next = pending.pop();
        }
        Ok(Ordering::Equal)
    }

    /// Compares the outermost parts, and leaves the rest on `pending`.
    fn step<'m>(&self, task: Task<'m>, pending: &mut Vec<Task<'m>>) -> Result<Ordering, Failure> {
        let (left, right, rule) = match task {
            Task::Values(left, right, rule) => (left, right, self.rules[rule]),
            Task::Entries(mut walks, rule) => {
                let entries = walks.each_mut().map(Iterator::next);
                if let [Some(left), Some(right)] = entries {
                    pending.extend([Task::Entries(walks, rule), Task::Values(left, right, rule)]);
                }
                return Ok(entries[0].is_some().cmp(&entries[1].is_some()));
            }
        };
        Ok(match (rule, left.view(), right.view()) {
            (Rule::Map(entry), ..) => {
                pending.push(Task::Entries(Box::new([left, right].map(Walk::of_map)), entry));
                Ordering::Equal
            }
            (Rule::Pair(first, second), View::Tuple(&[a, b]), View::Tuple(&[c, d])) => {
                pending.extend([Task::Values(b, d, second), Task::Values(a, c, first)]);
                Ordering::Equal
            }
            (Rule::Sum(if_left, if_right), View::Sum(side, a), View::Sum(other_side, b)) => {
                pending.push(Task::Values(
                    a,
                    b,
                    if side == Side::Left { if_left } else { if_right },
                ));
                (side as u8).cmp(&(other_side as u8))
            }
            (Rule::Bool, View::Int(a), View::Int(b)) => b.cmp(&a),
            (_, View::Int(a), View::Int(b)) => a.cmp(&b),
            (_, View::Float(a), View::Float(b)) => {
                a.partial_cmp(&b).unwrap_or(match self.question {
                    Question::Equal => Ordering::Less,
                    Question::Order => b.is_nan().cmp(&a.is_nan()),
                })
            }
            (_, a, b) => text(a)?.cmp(text(b)?),
        })
    }
}

impl Foreign for Comparison {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let order = self.order(argument(scope, 0)?, argument(scope, 1)?, |bytes| {
            scope.check_interrupt()?;
            scope.room().require(bytes)
        })?;
        match self.question {
            Question::Order => scope.int(order as i8),
            Question::Equal => scope.int(order.is_ne()),
        }
    }

    fn can_repeat(&self) -> bool {
        true
    }
}

/// Like [`Types::unfold_all`], but it stops at a map.
fn without_names(mut ty: TypeId, types: &mut Types) -> TypeId {
    let plain = types.unfold_all(ty);
    while ty != plain && map_entry_type(ty, types).is_none() {
        ty = match types[ty] {
            Type::Record(_) | Type::Variant(_) => types.unlabel(ty),
            _ => types.unfold(ty).unwrap_or_else(|| types.expand(ty)),
        };
    }
    ty
}

fn text(value: View<'_>) -> Result<&[u8], Failure> {
    match value {
        View::Text(bytes) => Ok(bytes),
        View::Null => Ok(b""),
        _ => Err(Failure::new(
            FailureCode::Type,
            "a value does not have the type that it is compared at",
        )),
    }
}
