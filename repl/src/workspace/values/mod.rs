//! Values of every language, as text or as boxes and pointers.

mod open;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use seam_bytecode::{Layout, LayoutId, Seen};
use seam_engine::internal::data::MAP_OPENING;
use seam_linker::{TypeId, Types};
use seam_stackvm::{Machine, ValueRef};

use super::definitions::Definitions;
use open::{Form, Identity, Opened, Typed};

/// Text follows pointers this deep.
const DEPTH: usize = 6;
/// Beyond these, the rest of a text or a picture is `…`.
const TEXT_PARTS: usize = 300;
const FIGURE_CELLS: usize = 100;
const UNTYPED_BYTES: usize = 400;

/// Boxes and pointers. Each is a row of labelled parts, and a pointer is an index among them.
pub struct Figure {
    pub root: Part,
    pub cells: Vec<Cell>,
}

pub type Cell = Vec<(String, Part)>;

pub enum Part {
    Text(String),
    Pointer(usize),
}

pub struct Viewer<'w, 'm> {
    types: &'w mut Types,
    definitions: &'w Definitions,
    machine: &'m Machine,
    /// The memory that is being written, outermost first.
    path: Vec<Identity>,
    /// The memory that is found inside itself, with its number.
    cycles: FxHashMap<Identity, usize>,
    budget: usize,
}

/// `None` if the value's own text says what its type is, or it has none.
pub(super) fn type_name(seen: Seen, types: &Types) -> Option<String> {
    match seen {
        // This is the type of `NULL`, which no program can write.
        Seen::Layout(layout) if types.layouts.target(layout) == Some(LayoutId::VALUE) => None,
        Seen::Layout(LayoutId::FLOAT) => Some(types.show(TypeId::FLOAT)),
        Seen::Layout(layout) => Some(types.layouts.name(layout)),
        Seen::Type(ty) => Some(types.show(TypeId(ty))),
        Seen::Untyped | Seen::Text | Seen::Through(_) => None,
    }
}

impl<'w, 'm> Viewer<'w, 'm> {
    pub(super) fn new(
        types: &'w mut Types,
        definitions: &'w Definitions,
        machine: &'m Machine,
    ) -> Self {
        Self {
            types,
            definitions,
            machine,
            path: Vec::new(),
            cycles: FxHashMap::default(),
            budget: TEXT_PARTS,
        }
    }

    /// As coin would answer, as in `3 (int)`. `None` stands for memory that belongs to C.
    pub fn show(&mut self, value: Option<ValueRef<'m>>, seen: Seen) -> String {
        if seen == Seen::Layout(LayoutId::VOID) {
            return "(void)".into();
        }
        let text = self.show_bare(Typed::Value(value, seen));
        let Some(ty) = type_name(seen, self.types) else { return text };
        if let Seen::Layout(layout) = seen
            && let Layout::Array(_) = self.types.layouts[layout]
        {
            let len = value.and_then(|array| self.machine.memory(array)?.len).unwrap_or(0);
            return format!("{text} ({ty} with {})", seam_base::count(len as usize, "element"));
        }
        format!("{text} ({ty})")
    }

    /// The machine's data stack, bottom first.
    pub fn show_stack(&mut self) -> String {
        let stack = self.machine.data_stack();
        let hidden = stack.len().saturating_sub(TEXT_PARTS);
        let mut parts = if hidden > 0 { vec!["…".to_owned()] } else { Vec::new() };
        for value in stack.skip(hidden) {
            parts.push(self.show_bare(Typed::Value(Some(value), Seen::Untyped)));
        }
        if parts.is_empty() { "(empty)".into() } else { parts.join(", ") }
    }

    fn show_bare(&mut self, value: Typed<'m>) -> String {
        // The first pass finds the cycles, so that the second can number where each begins.
        self.cycles.clear();
        self.budget = TEXT_PARTS;
        self.text(value);
        self.budget = TEXT_PARTS;
        self.text(value)
    }

    fn text(&mut self, value: Typed<'m>) -> String {
        let Some(budget) = self.budget.checked_sub(1) else { return "…".into() };
        self.budget = budget;
        let (form, identity, parts, is_cut) = match self.open(value) {
            Opened::Scalar(text) => return text,
            Opened::Parts { form, identity, parts, is_cut } => (form, identity, parts, is_cut),
        };
        let is_memory = form.is_memory();
        let outer = self.path.len();
        if is_memory && self.path.contains(&identity) {
            let next = self.cycles.len() + 1;
            return format!("<cycle #{}>", self.cycles.entry(identity).or_insert(next));
        }
        self.path.extend(is_memory.then_some(identity));
        let mut inner: Vec<_> = Vec::new();
        for (label, part) in parts.into_iter().take_while(|_| outer < DEPTH || !is_memory) {
            let is_last = self.budget == 0;
            let text = self.text(part);
            let is_labelled = matches!(form, Form::Struct | Form::Record);
            inner.push(if is_labelled { format!("{label}: {text}") } else { text });
            if is_last {
                break;
            }
        }
        inner.extend((is_cut || is_memory && outer >= DEPTH).then(|| "…".into()));
        self.path.truncate(outer);

        let inner = inner.join(", ");
        let number = self
            .cycles
            .get(&identity)
            .filter(|_| is_memory)
            .map_or(String::new(), |it| format!("#{it} "));
        match form {
            Form::Struct => format!("{number}&{{{inner}}}"),
            Form::Array | Form::List => format!("{number}[{inner}]"),
            Form::Record => format!("{{{inner}}}"),
            Form::Constructor(name) => format!("{name}({inner})"),
            Form::Map => format!("{MAP_OPENING}{inner}])"),
            Form::Pair => format!("({inner})"),
            Form::Target(word) | Form::Sum(word) => format!("{number}{word}{inner}"),
        }
    }

    pub fn figure(&mut self, value: Option<ValueRef<'m>>, seen: Seen) -> Figure {
        let mut numbers = FxHashMap::default();
        let mut pending = VecDeque::new();
        let mut part = |this: &mut Self, pending: &mut VecDeque<_>, mut value| {
            // A sum has no box of its own.
            let mut words = String::new();
            loop {
                match this.open(value) {
                    Opened::Scalar(text) => return Part::Text(words + &text),
                    Opened::Parts { form: Form::Sum(word), parts, .. }
                        if words.len() < UNTYPED_BYTES =>
                    {
                        words += word.trim_start_matches("fold ");
                        value = parts[0].1;
                    }
                    Opened::Parts { form, identity, parts, is_cut } => {
                        let next = numbers.len();
                        if next >= FIGURE_CELLS && !numbers.contains_key(&identity) {
                            return Part::Text("…".into());
                        }
                        return Part::Pointer(*numbers.entry(identity).or_insert_with(|| {
                            pending.push_back((form, parts, is_cut));
                            next
                        }));
                    }
                }
            }
        };
        let mut figure =
            Figure { root: part(self, &mut pending, Typed::Value(value, seen)), cells: Vec::new() };
        while let Some((form, parts, is_cut)) = pending.pop_front() {
            let mut cell = Cell::new();
            if let Form::Constructor(name) = form {
                cell.push((String::new(), Part::Text(name)));
            }
            for (label, value) in parts {
                cell.push((label, part(self, &mut pending, value)));
            }
            cell.extend(is_cut.then(|| (String::new(), Part::Text("…".into()))));
            figure.cells.push(cell);
        }
        figure
    }
}
