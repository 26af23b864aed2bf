//! Decides, at each pause, whether the program stops.

use std::collections::BTreeMap;

use seam_base::FileId;
use seam_bytecode::FunctionId;
use seam_stackvm::{Machine, Pause};

#[derive(Clone, PartialEq, Eq)]
pub enum Breakpoint {
    Line(FileId, u32),
    /// Every function with the name.
    Function(Vec<FunctionId>),
}

#[derive(Clone, Copy)]
pub enum Goal {
    AnyLine,
    /// A line no deeper than this. A tail call to `again` counts as the next turn of a loop.
    Within {
        depth: usize,
        again: Option<FunctionId>,
    },
    Breakpoint,
}

pub enum Stop {
    Reached,
    /// With its number.
    Breakpoint(usize),
}

pub struct Course {
    pub goal: Goal,
    /// By number, each with its description.
    pub breakpoints: BTreeMap<usize, (Breakpoint, String)>,
    /// The line that each frame is on, outermost first, with its depth.
    lines: Vec<(usize, FileId, u32)>,
}

impl Course {
    pub fn new() -> Self {
        Self { goal: Goal::AnyLine, breakpoints: BTreeMap::new(), lines: Vec::new() }
    }

    pub fn check(&mut self, pause: Pause, machine: &Machine) -> Option<Stop> {
        if !self.is_new_line(pause) {
            return None;
        }
        let is_hit = |breakpoint: &Breakpoint| match breakpoint {
            Breakpoint::Line(file, line) => (*file, *line) == (pause.span.file, pause.line),
            Breakpoint::Function(functions) => {
                pause.is_entry && functions.contains(&pause.function)
            }
        };
        if let Some((&number, _)) =
            self.breakpoints.iter().find(|(_, (breakpoint, _))| is_hit(breakpoint))
        {
            return Some(Stop::Breakpoint(number));
        }
        match self.goal {
            Goal::AnyLine => Some(Stop::Reached),
            Goal::Within { depth, again } if pause.depth <= depth => {
                // A tail call, or the caller's next call, takes the place of the frame that has gone.
                if pause.is_entry
                    && again != Some(pause.function)
                    && machine.stopped_frames().nth(1).is_some()
                {
                    self.goal = Goal::Within { depth: pause.depth - 1, again: None };
                    return None;
                }
                Some(Stop::Reached)
            }
            Goal::Within { .. } | Goal::Breakpoint => None,
        }
    }

    /// A line can pause several times, as when it branches.
    fn is_new_line(&mut self, pause: Pause) -> bool {
        let place = (pause.depth, pause.span.file, pause.line);
        while self.lines.pop_if(|inner| inner.0 > pause.depth).is_some() {}
        let previous = self.lines.pop_if(|own| own.0 == pause.depth);
        self.lines.push(place);
        pause.is_entry || previous != Some(place)
    }
}
