//! What is known about values: from how they were made, and from the checks that they have passed.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::{I32, I64};
use seam_bytecode::{FunctionId, GlobalId, Kind, LayoutId, WordArith};

use super::bounds::Bounds;
use super::{Lowering, Operand};
use crate::heap::Tag;
use crate::value;

/// The oldest are forgotten beyond this many, which keeps every search and copy short.
const MOST_ENTRIES: usize = 64;

/// How a value was made.
#[derive(Clone, Copy, Debug)]
pub(super) enum Definition {
    Constant(i64),
    /// A word, or an integer, within these bounds.
    Number(Bounds),
    /// This word, as an integer.
    Tagged(Value),
    /// An object that this code has allocated. It is young for as long as the code runs.
    New(Tag),
    Closure(FunctionId),
    /// This float, in a new box.
    Boxed(Value),
    /// A sum that is `rights` right sums around a left or a right one.
    Sum {
        rights: u16,
        is_right: bool,
        payload: Value,
    },
}

/// Something that a check has shown. None of these can stop being true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fact {
    NotNull(Value),
    Is(Value, Tag),
    HasKind(Value, Kind),
    /// It is a string, which NULL is too.
    IsText(Value),
    /// It is a tuple with at least so many fields.
    HasFields(Value, u32),
    /// It is a sum around an object, with no more sums between.
    HoldsObject {
        sum: Value,
        last: u16,
    },
    IsInside {
        index: Value,
        length: Value,
    },
}

/// Something that has been worked out or loaded, and need not be again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Question {
    WordArith(WordArith, Value, Value),
    AsWord(Value),
    AsFloat(Value),
    AsInt(Value),
    /// Of an array or a string.
    Length(Value),
    /// The tag and the detail in its header, if it has one.
    TypeOf(Value),
    /// Of a tuple or a closure.
    Field(Value, u32),
    Payload {
        sum: Value,
        last: u16,
    },
    /// The machine code of a closure that has been found to take so many arguments.
    Code {
        closure: Value,
        arity: usize,
    },
    /// The value that has been stashed to make this the top of the data stack, and the top before.
    Stashed(Value),
    TopBefore(Value),
    /// The only one whose answer can change.
    Contents {
        cells: Cells,
        holder: Option<Value>,
        index: Option<Value>,
    },
}

/// A set of mutable cells. A store to one set changes no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cells {
    Global(GlobalId),
    Locations,
    /// The address of the top of the data stack.
    DataTop,
    Member(LayoutId, u32),
    Element(LayoutId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Entry {
    Fact(Fact),
    Bounds(Value, Bounds),
    Answer(Question, Value),
}

/// What is known on one path.
#[derive(Clone, Default)]
pub(super) struct Knowledge(Vec<Entry>);

impl Knowledge {
    fn add(&mut self, entry: Entry) {
        if self.0.len() == MOST_ENTRIES {
            self.0.remove(0);
        }
        self.0.push(entry);
    }

    pub fn has(&self, fact: Fact) -> bool {
        self.0.contains(&Entry::Fact(fact))
    }

    pub fn learn(&mut self, fact: Fact) {
        if !self.has(fact) {
            self.add(Entry::Fact(fact));
        }
    }

    fn bounds(&self, value: Value) -> Option<Bounds> {
        self.0.iter().find_map(|&entry| match entry {
            Entry::Bounds(of, bounds) if of == value => Some(bounds),
            _ => None,
        })
    }

    pub fn narrow(&mut self, value: Value, bounds: Bounds) {
        self.0.retain(|entry| !matches!(entry, &Entry::Bounds(of, _) if of == value));
        self.add(Entry::Bounds(value, bounds));
    }

    pub fn answer(&self, question: Question) -> Option<Value> {
        self.0.iter().find_map(|&entry| match entry {
            Entry::Answer(asked, answer) if asked == question => Some(answer),
            _ => None,
        })
    }

    pub fn remember(&mut self, question: Question, answer: Value) {
        self.add(Entry::Answer(question, answer));
    }

    /// Forgets the contents of the cells that may have changed.
    pub fn forget(&mut self, may_have_changed: impl Fn(Cells) -> bool) {
        self.0.retain(|entry| match entry {
            &Entry::Answer(Question::Contents { cells, .. }, _) => !may_have_changed(cells),
            _ => true,
        });
    }

    /// The cells whose contents are known here, but not in `later`.
    pub fn lost_in(&self, later: &Self) -> impl Iterator<Item = Cells> {
        self.0.iter().filter_map(|entry| match entry {
            &Entry::Answer(Question::Contents { cells, .. }, _) if !later.0.contains(entry) => {
                Some(cells)
            }
            _ => None,
        })
    }

    /// Keeps only what is known on the `other` path too.
    pub fn meet(&mut self, other: &Self) {
        self.0.retain_mut(|entry| match entry {
            Entry::Bounds(value, bounds) => {
                other.bounds(*value).map(|theirs| *bounds = bounds.hull(theirs)).is_some()
            }
            _ => other.0.contains(entry),
        });
    }
}

impl Lowering<'_, '_> {
    pub(super) fn definition(&self, value: Value) -> Option<Definition> {
        self.definitions.get(&value).copied()
    }

    /// Gives `value`, which is new.
    pub(super) fn defined(&mut self, value: Value, definition: Definition) -> Value {
        self.definitions.insert(value, definition);
        value
    }

    pub(super) fn as_constant(&self, value: Value) -> Option<i64> {
        match self.definition(value)? {
            Definition::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    /// The same, for a value that is not a bare number.
    pub(super) fn as_literal(&self, value: Value) -> Option<value::Value> {
        self.as_constant(value).map(|bits| value::Value(bits as u64))
    }

    /// The bounds of a word, or of a value that is known to be an integer.
    pub(super) fn bounds_on(&self, known: &Knowledge, value: Value) -> Option<Bounds> {
        let ty = self.type_of(value);
        match self.definition(value) {
            Some(Definition::Constant(n)) if ty == I32 => Some(Bounds::new(n, n)),
            Some(Definition::Constant(bits)) if ty == I64 => {
                value::Value(bits as u64).as_int().map(|n| Bounds::new(n, n))
            }
            Some(Definition::Tagged(word)) => self.bounds_on(known, word),
            Some(Definition::Number(bounds)) => known.bounds(value).or(Some(bounds)),
            _ => known.bounds(value).or((ty == I32).then_some(Bounds::WORD)),
        }
    }

    pub(super) fn bounds(&self, value: Value) -> Option<Bounds> {
        self.bounds_on(&self.state.known, value)
    }

    pub(super) fn narrow(&mut self, value: Value, bounds: Bounds) {
        match self.definition(value) {
            Some(Definition::Constant(_)) => {}
            Some(Definition::Tagged(word)) => self.narrow(word, bounds),
            _ if self.bounds(value) == Some(bounds) => {}
            _ => self.state.known.narrow(value, bounds),
        }
    }

    /// Whether the collector has no interest in it.
    pub(super) fn is_number(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Ready(it) if self.type_of(it) != I64 || self.bounds(it).is_some())
    }

    /// The tag of an object that this code has allocated.
    pub(super) fn new_tag(&self, value: Value) -> Option<Tag> {
        match self.definition(value)? {
            Definition::New(tag) => Some(tag),
            Definition::Closure(_) => Some(Tag::Closure),
            Definition::Boxed(_) => Some(Tag::Float),
            _ => None,
        }
    }

    pub(super) fn is_not_null_on(&self, known: &Knowledge, value: Value) -> bool {
        self.new_tag(value).is_some()
            || self.as_constant(value).is_some_and(|bits| bits != 0)
            || known.has(Fact::NotNull(value))
    }

    /// The answer that is known, or else the one that `work_out` emits the code for.
    pub(super) fn ask(
        &mut self,
        question: Question,
        work_out: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        if let Some(answer) = self.state.known.answer(question) {
            return answer;
        }
        let answer = work_out(self);
        self.state.known.remember(question, answer);
        answer
    }

    /// Emits `check`, unless `fact` is known already.
    pub(super) fn establish(&mut self, fact: Fact, check: impl FnOnce(&mut Self)) {
        if !self.state.known.has(fact) {
            check(self);
            self.state.known.learn(fact);
        }
    }
}
