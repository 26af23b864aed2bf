//! Finds a value that a `match` misses, and the arms that it can never reach.
//!
//! It splits the values by what the first arm that is left asks of them, until that arm asks no
//! more. This follows *Warnings for Pattern Matching*, by Luc Maranget, and answers both questions
//! in one walk.

use rustc_hash::FxHashMap;
use seam_base::limits::{deeper, spend, working_on};
use seam_base::{Diagnostic, Span};

use super::Checker;
use super::example::describe;
use crate::analysis::Arena;
use crate::funlang::infer::Ty;
use crate::funlang::pattern::{Case, Constant, Pattern};
use crate::funlang::tree::PatternId;

/// One `match`, or one `let` with a pattern.
pub(super) struct Arms {
    pub subject: Ty,
    pub patterns: Vec<ArmPattern>,
    pub construct: Construct,
}

pub(super) struct ArmPattern {
    pub id: PatternId,
    pub is_guarded: bool,
    pub span: Span,
}

/// With the place to blame for a value that is missed.
#[derive(Clone, Copy)]
pub(super) enum Construct {
    Match(Span),
    Let(Span),
}

/// What an arm still asks of each part of the value that has been split off.
#[derive(Clone)]
struct Row<'a> {
    arm: usize,
    columns: Vec<&'a Pattern<'a>>,
}

/// A pattern for each column, which between them no row matches.
type Missed<'a> = Option<Vec<&'a Pattern<'a>>>;

/// What tells the values in a column apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head<'a> {
    Case(u16),
    Constant(Constant<'a>),
}

struct Search<'s, 'a> {
    arms: &'s [ArmPattern],
    is_reached: Vec<bool>,
    arena: &'a Arena,
}

impl Checker<'_, '_> {
    /// Also finishes the patterns. It says nothing if an error has left a record's type unknown.
    pub(super) fn check_coverage(&mut self, arms: &Arms) {
        let (Construct::Match(span) | Construct::Let(span)) = arms.construct;
        working_on(span);
        let mut rows = Vec::new();
        for (arm, &ArmPattern { id, .. }) in arms.patterns.iter().enumerate() {
            let mut labels =
                |ty| Some(self.infer.fields(ty, span)?.into_iter().map(|it| it.0).collect());
            let Some(pattern) = self.patterns[id.0].finish(&mut labels, self.arena) else { return };
            self.patterns[id.0] = pattern;
            rows.push(Row { arm, columns: vec![pattern] });
        }

        let is_reached = vec![false; rows.len()];
        let mut search = Search { arms: &arms.patterns, is_reached, arena: self.arena };
        let missed = search.explore(rows, 1);
        for (arm, _) in
            arms.patterns.iter().zip(search.is_reached).filter(|(_, is_reached)| !is_reached)
        {
            let warning = Diagnostic::warning(arm.span, "this arm can never be reached");
            self.diagnostics.push(warning.help("the arms above it match all that it does"));
        }
        let Some(missed) = missed else { return };
        let ty = self.infer.so_far(arms.subject);
        let example = describe(missed[0], ty, self.infer.types, self.arena);
        let has_guard = arms.patterns.iter().any(|arm| arm.is_guarded);
        self.report(match arms.construct {
            Construct::Match(_) => {
                let error =
                    Diagnostic::error(span, format!("this `match` has no arm for `{example}`"));
                if has_guard {
                    error.help("an arm with an `if` does not count, since that may be false")
                } else {
                    error
                }
            }
            Construct::Let(_) => {
                Diagnostic::error(span, format!("this pattern does not match `{example}`"))
                    .help("it must match every value here, so use `match`")
            }
        });
    }
}

impl<'a> Search<'_, 'a> {
    fn explore(&mut self, rows: Vec<Row<'a>>, width: usize) -> Missed<'a> {
        spend(rows.len() * (1 + width / 4));
        for (position, row) in rows.iter().enumerate() {
            if let Some(column) = row.columns.iter().position(|pattern| !pattern.is_blind()) {
                return deeper(|| self.split(&rows[position..], column, width));
            }
            self.is_reached[row.arm] = true;
            if !self.arms[row.arm].is_guarded {
                return None;
            }
        }
        Some(vec![Pattern::ANY; width])
    }

    fn split(&mut self, rows: &[Row<'a>], column: usize, width: usize) -> Missed<'a> {
        if let Pattern::Pair(..) = rows[0].columns[column] {
            return self.split_pair(rows, column, width);
        }
        let count = Pattern::fewest_cases(rows.iter().map(|row| row.columns[column]));

        // A row that asks nothing of this column goes with every head, and with the rest as well.
        let mut groups: Vec<(Head, Vec<Row>)> = Vec::new();
        let mut positions = FxHashMap::default();
        let mut others = Vec::new();
        for row in rows {
            let with = |payload| {
                let mut row = row.clone();
                row.columns[column] = payload;
                row
            };
            let pattern = row.columns[column];
            let (head, payload) =
                match (pattern, count.and_then(|it| pattern.among(it, self.arena))) {
                    (_, Some((index, payload))) => (Head::Case(index), payload),
                    (&Pattern::Constant(constant), _) => (Head::Constant(constant), Pattern::ANY),
                    _ => {
                        spend(groups.len() * (1 + width / 4));
                        for (_, group) in &mut groups {
                            group.push(with(Pattern::ANY));
                        }
                        others.push(with(Pattern::ANY));
                        continue;
                    }
                };
            let position = *positions.entry(head).or_insert(groups.len());
            if position == groups.len() {
                spend(others.len() * (1 + width / 4));
                groups.push((head, others.clone()));
            }
            groups[position].1.push(with(payload));
        }

        let unlisted =
            unlisted_head(groups[0].0, count, |head| positions.contains_key(&head), self.arena);
        let mut first_missed = None;
        for (head, group) in unlisted.map(|head| (head, others)).into_iter().chain(groups) {
            let missed = self.explore(group, width).map(|mut missed| {
                missed[column] = match head {
                    Head::Case(index) => Pattern::case(
                        Case { index, count: count.unwrap_or(1) },
                        missed[column],
                        self.arena,
                    ),
                    Head::Constant(constant) => self.arena.alloc(Pattern::Constant(constant)),
                };
                missed
            });
            first_missed = first_missed.or(missed);
        }
        first_missed
    }

    fn split_pair(&mut self, rows: &[Row<'a>], column: usize, width: usize) -> Missed<'a> {
        let mut rows = rows.to_vec();
        for row in &mut rows {
            let halves = match *row.columns[column] {
                Pattern::Pair(first, second) => [first, second],
                _ => [Pattern::ANY; 2],
            };
            row.columns.splice(column..=column, halves);
        }
        let mut missed = self.explore(rows, width + 1)?;
        let second = missed.remove(column + 1);
        missed[column] = Pattern::product(&[missed[column], second], self.arena);
        Some(missed)
    }
}

/// The simplest value of the same type as `like` that is not listed. `count` is a sum's cases.
fn unlisted_head<'a>(
    like: Head,
    count: Option<u16>,
    is_listed: impl Fn(Head<'a>) -> bool,
    arena: &'a Arena,
) -> Option<Head<'a>> {
    let Head::Constant(like) = like else {
        return (0..count?).map(Head::Case).find(|&head| !is_listed(head));
    };
    let candidate = |n: u32| match like {
        Constant::Bool(_) => (n < 2).then_some(Constant::Bool(n == 1)),
        Constant::Int(_) => Some(Constant::Int(n.into())),
        Constant::Float(_) => Some(Constant::Float(f64::from(n).to_bits())),
        Constant::Char(_) => u8::try_from(n).ok().map(|n| Constant::Char(n.wrapping_add(b'a'))),
        Constant::Text(_) if n == 0 => Some(Constant::Text(b"")),
        Constant::Text(_) => Some(Constant::Text(arena.alloc_str(&n.to_string()).as_bytes())),
    };
    (0..).map_while(candidate).map(Head::Constant).find(|&head| !is_listed(head))
}
