//! The shapes of frames, after the stack types of Stack-Based Typed Assembly Language.
//!
//! A shape is a list of slots that ends where the caller's frame begins. Nothing can be said
//! about what lies beyond, so nothing can touch it. Shapes are interned: two are equal when their
//! ids are, and they share their tails.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::{Kind, Label};

/// What one slot of a frame holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// A value that is known to be of this kind.
    Value(Kind),
    /// No value, but the mark of a [`Try`](crate::Instr::Try). A throw puts its exception in the
    /// topmost such slot, and goes to the label.
    Handler(Label),
}

/// The slots of a frame at some point in a function. Slot 0 is the first parameter.
#[derive(Clone, Copy)]
pub struct FrameShape<'c> {
    table: &'c ShapeTable,
    id: ShapeId,
}

impl FrameShape<'_> {
    /// How many slots there are.
    #[inline]
    pub fn height(self) -> u32 {
        self.table.height(self.id)
    }

    /// One slot, found in logarithmic time.
    ///
    /// # Panics
    ///
    /// If `index` is not below the height.
    #[inline]
    pub fn slot(self, index: u32) -> Slot {
        assert!(index < self.height(), "the frame has no such slot");
        self.table.slot(self.id, index)
    }

    /// Every slot, from the bottom up.
    pub fn slots(self) -> impl Iterator<Item = Slot> {
        (0..self.height()).map(move |index| self.slot(index))
    }

    /// The shape of the lowest `height` slots.
    #[inline]
    #[must_use]
    pub fn truncate(self, height: u32) -> Self {
        self.table.get(self.table.truncate(self.id, height))
    }

    /// Its position in [`TypedCode::frame_shapes`](super::TypedCode::frame_shapes). Within one
    /// function, equal shapes have equal numbers.
    #[inline]
    pub fn number(self) -> usize {
        self.id.index()
    }
}

impl fmt::Debug for FrameShape<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.slots()).finish()
    }
}

/// An entry of a [`ShapeTable`]. A shape's id is larger than that of the shape beneath it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ShapeId(u32);

impl ShapeId {
    pub const EMPTY: Self = Self(0);

    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
struct Node {
    top: Slot,
    height: u32,
    rest: ShapeId,
    /// A shape further down, spaced so that any depth is reached in logarithmic time.
    shortcut: ShapeId,
    /// The first shape that rests on this one, or `EMPTY` if none does yet. Most have no other,
    /// so most pushes need no hashing.
    first_child: ShapeId,
}

/// All the shapes of one function.
pub(super) struct ShapeTable {
    nodes: Vec<Node>,
    /// The shapes that are not a first child, by what they rest on and their top slot.
    later_children: FxHashMap<(ShapeId, Slot), ShapeId>,
}

impl ShapeTable {
    pub fn new() -> Self {
        let mut nodes = Vec::with_capacity(16);
        nodes.push(Node {
            // Nothing reads the top of the empty shape.
            top: Slot::Value(Kind::Word),
            height: 0,
            rest: ShapeId::EMPTY,
            shortcut: ShapeId::EMPTY,
            first_child: ShapeId::EMPTY,
        });
        Self { nodes, later_children: FxHashMap::default() }
    }

    #[inline]
    fn node(&self, shape: ShapeId) -> Node {
        self.nodes[shape.index()]
    }

    #[inline]
    pub fn get(&self, id: ShapeId) -> FrameShape<'_> {
        FrameShape { table: self, id }
    }

    /// Every shape, in order of id.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = FrameShape<'_>> {
        (0..self.nodes.len() as u32).map(|id| self.get(ShapeId(id)))
    }

    /// The shape that has `top` above the slots of `rest`.
    pub fn push(&mut self, rest: ShapeId, top: Slot) -> ShapeId {
        let below = self.node(rest);
        let fresh = ShapeId(self.nodes.len() as u32);
        let shape = match below.first_child {
            ShapeId::EMPTY => {
                self.nodes[rest.index()].first_child = fresh;
                fresh
            }
            child if self.node(child).top == top => child,
            _ => *self.later_children.entry((rest, top)).or_insert(fresh),
        };
        if shape == fresh {
            self.nodes.push(Node {
                top,
                height: below.height + 1,
                rest,
                shortcut: self.shortcut_above(rest),
                first_child: ShapeId::EMPTY,
            });
        }
        shape
    }

    /// The shortcut of a shape that rests on `rest`. Two shortcuts of equal length make one, as
    /// the digits of a skew binary number do.
    fn shortcut_above(&self, rest: ShapeId) -> ShapeId {
        let near = self.node(rest);
        let middle = self.node(near.shortcut);
        let far = self.node(middle.shortcut);
        let is_evenly_spaced = near.height - middle.height == middle.height - far.height;
        if is_evenly_spaced { middle.shortcut } else { rest }
    }

    #[inline]
    pub fn height(&self, shape: ShapeId) -> u32 {
        self.node(shape).height
    }

    /// The lowest `height` slots of `shape`.
    #[inline]
    pub fn truncate(&self, mut shape: ShapeId, height: u32) -> ShapeId {
        while self.height(shape) > height {
            let node = self.node(shape);
            shape = if self.height(node.shortcut) >= height { node.shortcut } else { node.rest };
        }
        shape
    }

    /// The slot at `index`, which must be below the shape's height.
    #[inline]
    pub fn slot(&self, shape: ShapeId, index: u32) -> Slot {
        self.node(self.truncate(shape, index + 1)).top
    }
}
