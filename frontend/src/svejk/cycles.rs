//! Finds the groups of structs that lead to each other: a graph's strongly connected components.

use seam_base::deeper;

/// For each of `count` nodes, the one that stands for its group.
pub(super) fn groups<I: Iterator<Item = usize>>(
    count: usize,
    neighbours: impl Fn(usize) -> I,
) -> Vec<usize> {
    let mut search = Search { states: vec![State::Unseen; count], waiting: Vec::new() };
    for node in 0..count {
        search.visit(node, &neighbours);
    }
    let leader = |(node, state)| if let State::Grouped { leader } = state { leader } else { node };
    search.states.into_iter().enumerate().map(leader).collect()
}

#[derive(Clone, Copy)]
enum State {
    Unseen,
    Waiting { position: usize },
    Grouped { leader: usize },
}

/// Tarjan's algorithm.
struct Search {
    states: Vec<State>,
    /// The nodes that have been seen and have no group yet.
    waiting: Vec<usize>,
}

impl Search {
    /// Gives the earliest position among the waiting nodes that `node` leads to.
    fn visit<I: Iterator<Item = usize>>(
        &mut self,
        node: usize,
        neighbours: &impl Fn(usize) -> I,
    ) -> Option<usize> {
        match self.states[node] {
            State::Unseen => {}
            State::Waiting { position } => return Some(position),
            State::Grouped { .. } => return None,
        }
        let position = self.waiting.len();
        self.states[node] = State::Waiting { position };
        self.waiting.push(node);

        let mut earliest = position;
        for next in neighbours(node) {
            if let Some(reached) = deeper(|| self.visit(next, neighbours)) {
                earliest = earliest.min(reached);
            }
        }
        if earliest < position {
            return Some(earliest);
        }
        for member in self.waiting.drain(position..) {
            self.states[member] = State::Grouped { leader: node };
        }
        None
    }
}
