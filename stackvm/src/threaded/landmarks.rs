//! The places where threaded code and machine code can take over from each other.
//!
//! Threaded code is entered at a [`Landmark`], and left at a [`Hotspot`]. Nothing is recorded for a
//! machine that only interprets.

use std::ops::Range;

use seam_bytecode::FunctionId;

use crate::value::Value;

/// A place that control can jump to. A position is that of an instruction in typed code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Head {
    Entry,
    Label(u32),
}

impl Head {
    /// The position of the first instruction after it.
    pub fn next(self) -> usize {
        match self {
            Self::Entry => 0,
            Self::Label(position) => position as usize + 1,
        }
    }
}

/// The start of a function or of a loop. Its first operation counts how often it is reached.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hotspot {
    pub function: FunctionId,
    pub head: Head,
}

/// An operation that can run from any frame whose slots hold what the typed code says.
///
/// There is one at each head, and one after each instruction that must not be run twice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Landmark {
    /// The position of the next instruction, apart from a label of its own.
    pub next: u32,
    /// How many operations of the function come before it.
    pub op: u32,
    /// The slot that the accumulator must be a copy of.
    pub acc: Option<u32>,
    /// Whether the operation is a hotspot's.
    pub counts: bool,
}

/// An instruction that pushes an object which was made while the code was loaded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Literal {
    pub position: u32,
    pub value: Value,
}

/// One function's share of the tables.
#[derive(Clone, Debug)]
pub(super) struct Share {
    pub hotspot: u32,
    pub landmarks: Range<u32>,
    pub literals: Range<u32>,
}

/// What is recorded of all the functions of an image.
#[derive(Default)]
pub(crate) struct Landmarks {
    /// Numbered from 1, so that 0 can stand for code that is never compiled.
    hotspots: Vec<Hotspot>,
    pub(super) landmarks: Vec<Landmark>,
    pub(super) literals: Vec<Literal>,
    /// By function.
    pub(super) shares: Vec<Option<Share>>,
}

/// What is recorded of one function.
#[derive(Clone, Copy)]
pub(crate) struct FunctionLandmarks<'i> {
    /// The number of the hotspot at its entry.
    pub hotspot: u32,
    landmarks: &'i [Landmark],
    literals: &'i [Literal],
}

impl Landmarks {
    /// One more than the highest number of a hotspot.
    pub fn hotspot_limit(&self) -> usize {
        self.hotspots.len() + 1
    }

    pub fn hotspot(&self, number: u32) -> Hotspot {
        self.hotspots[number as usize - 1]
    }

    pub(super) fn add_hotspot(&mut self, hotspot: Hotspot) -> u32 {
        self.hotspots.push(hotspot);
        self.hotspots.len() as u32
    }

    /// `None` for a function that cannot be compiled.
    pub fn of(&self, function: FunctionId) -> Option<FunctionLandmarks<'_>> {
        let share = self.shares.get(function.index())?.as_ref()?;
        let indices = |range: &Range<u32>| range.start as usize..range.end as usize;
        Some(FunctionLandmarks {
            hotspot: share.hotspot,
            landmarks: &self.landmarks[indices(&share.landmarks)],
            literals: &self.literals[indices(&share.literals)],
        })
    }
}

impl FunctionLandmarks<'_> {
    /// The landmark that has the instruction at `next` ahead of it.
    pub fn before(self, next: usize) -> Option<Landmark> {
        let index = self.landmarks.binary_search_by_key(&next, |it| it.next as usize).ok()?;
        Some(self.landmarks[index])
    }

    /// The object that the instruction at `position` pushes.
    pub fn literal(self, position: usize) -> Value {
        let index = self.literals.binary_search_by_key(&position, |it| it.position as usize);
        self.literals[index.expect("the translator records every literal")].value
    }
}
