//! Stack shapes, after the stack types of Stack-Based Typed Assembly Language.
//!
//! A shape is a list of slots that ends where the caller's frame begins. Nothing can be said
//! about what lies beyond, so nothing can touch it. Shapes are interned: two are equal when their
//! ids are, and they share their tails.

use rustc_hash::FxHashMap;

use crate::{Kind, Label};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Value(Kind),
    Handler(Label),
}

seam_base::index_type!(
    /// A shape's id is larger than that of the shape beneath it.
    pub Shape
);

impl Shape {
    pub const EMPTY: Self = Self(0);
}

#[derive(Clone, Copy)]
struct Node {
    top: Slot,
    height: u32,
    rest: Shape,
    /// A shape further down, spaced so that any depth is reached in logarithmic time.
    shortcut: Shape,
    /// The first shape that rests on this one. Most have no other, and those are in `ids`.
    child: Shape,
}

pub struct Shapes {
    nodes: Vec<Node>,
    ids: FxHashMap<(Shape, Slot), Shape>,
}

impl Shapes {
    pub(super) fn new() -> Self {
        let (rest, shortcut) = (Shape::EMPTY, Shape::EMPTY);
        let empty =
            Node { top: Slot::Value(Kind::Word), height: 0, rest, shortcut, child: Shape::EMPTY };
        let mut nodes = Vec::with_capacity(16);
        nodes.push(empty);
        Self { nodes, ids: FxHashMap::default() }
    }

    fn node(&self, shape: Shape) -> Node {
        self.nodes[shape.index()]
    }

    pub fn push(&mut self, rest: Shape, top: Slot) -> Shape {
        let (near, shape) = (self.node(rest), Shape::next(&self.nodes));
        let known = match near.child {
            Shape::EMPTY => {
                self.nodes[rest.index()].child = shape;
                shape
            }
            child if self.node(child).top == top => child,
            _ => *self.ids.entry((rest, top)).or_insert(shape),
        };
        if known != shape {
            return known;
        }
        let middle = self.node(near.shortcut);
        let far = self.node(middle.shortcut);
        let evenly_spaced = near.height - middle.height == middle.height - far.height;
        let shortcut = if evenly_spaced { middle.shortcut } else { rest };
        self.nodes.push(Node { top, height: near.height + 1, rest, shortcut, child: Shape::EMPTY });
        shape
    }

    pub fn height(&self, shape: Shape) -> u32 {
        self.node(shape).height
    }

    /// The lowest `height` slots of `shape`.
    pub fn truncate(&self, mut shape: Shape, height: u32) -> Shape {
        while self.height(shape) > height {
            let node = self.node(shape);
            shape = if self.height(node.shortcut) >= height { node.shortcut } else { node.rest };
        }
        shape
    }

    /// The slot at `index`, which must be below the shape's height.
    pub fn slot(&self, shape: Shape, index: u32) -> Slot {
        self.node(self.truncate(shape, index + 1)).top
    }

    /// Each shape after the empty one, in order of id: what it rests on, and its top slot.
    pub fn iter(&self) -> impl Iterator<Item = (Shape, Slot)> {
        self.nodes.iter().skip(1).map(|node| (node.rest, node.top))
    }
}
