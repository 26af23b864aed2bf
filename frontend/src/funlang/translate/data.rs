//! Records, variants, lists and patterns, as StackLang on the pairs and sums that they stand for.

use seam_base::limits::{deeper, spend};
use seam_bytecode::Side;

use super::{PAIR, Translator, case, inject, untranslatable};
use crate::common::Fallible;
use crate::funlang::pattern::{Case, Constant, Pattern};
use crate::funlang::tree::{Arm, Term};

/// Goes on to the arms below.
const NEXT_ARM: &str = "push next?; call";

/// Makes the top `count` values into their product. Each instruction comes after a `;`.
fn gather(count: usize) -> String {
    format!("; {PAIR}").repeat(count.saturating_sub(1))
}

/// Takes one part from the product of `count` that is on top.
fn project(position: usize, count: usize) -> String {
    spend(position);
    "; push 1; idx".repeat(position) + if position + 1 < count { "; push 0; idx" } else { "" }
}

/// Binds the top `count` values to `f0?` and on, around `body`. They are all computed before any is
/// bound, so no term of the program's is in the scope of these names.
fn with_fields(count: usize, body: &str) -> String {
    let binders: String = (0..count).rev().map(|index| format!("lam f{index}?.(")).collect();
    format!("{binders}{body}{}", ")".repeat(count))
}

/// The text before and after what runs once a pattern has matched.
#[derive(Default)]
struct Around {
    before: String,
    /// Innermost last.
    after: Vec<String>,
}

impl Around {
    fn wrap(&mut self, before: &str, after: &str) {
        self.before += before;
        self.after.push(after.into());
    }
}

impl Translator<'_, '_, '_> {
    pub(super) fn construct(&mut self, case: Case, payload: &[&Term]) -> Fallible<()> {
        let mut text =
            if payload.is_empty() { "push 0".into() } else { vec!["@"; payload.len()].join("; ") };
        text += &gather(payload.len());
        if !case.is_last() {
            text += &format!("; {}", inject(Side::Left));
        }
        spend(case.index.into());
        text += &format!("; {}", inject(Side::Right)).repeat(case.index.into());
        self.fill(&text, payload)
    }

    pub(super) fn list(&mut self, items: &[&Term], rest: Option<&Term>) -> Fallible<()> {
        let end = if rest.is_some() { "@" } else { "push [0, 0]" };
        let cells = format!("; {PAIR}; {}", inject(Side::Right)).repeat(items.len());
        self.fill(
            &format!("{}{end}{cells}", "@; ".repeat(items.len())),
            &[items, rest.as_slice()].concat(),
        )
    }

    pub(super) fn record(&mut self, fields: &[(usize, &Term)]) -> Fallible<()> {
        let values: Vec<_> = fields.iter().map(|field| field.1).collect();
        let mut text = vec!["@"; fields.len()].join("; ");
        let mut order: Vec<_> = (0..fields.len()).collect();
        order.sort_by_key(|&written| fields[written].0);
        if !order.is_sorted() {
            let pushes: Vec<_> = order.iter().map(|written| format!("push f{written}?")).collect();
            text += &format!("; {}", with_fields(fields.len(), &pushes.join("; ")));
        }
        self.fill(&(text + &gather(fields.len())), &values)
    }

    pub(super) fn update(&mut self, record: &Term, changes: &[(&str, &Term)]) -> Fallible<()> {
        let ty = self.infer.finish(record.ty);
        let count = self.infer.types.labels(ty).count();
        let mut fields: Vec<_> =
            (0..count).map(|at| format!("push f0?{}", project(at, count))).collect();
        let mut values = vec![record];
        for &(name, value) in changes {
            fields[self.infer.types.place_of_field(ty, name).0] =
                format!("push f{}?", values.len());
            values.push(value);
        }
        let rebuilt = with_fields(values.len(), &fields.join("; "));
        self.fill(&format!("{}{rebuilt}{}", "@; ".repeat(values.len()), gather(count)), &values)
    }

    pub(super) fn field(&mut self, record: &Term, name: &str) -> Fallible<()> {
        let ty = self.infer.finish(record.ty);
        let (position, count) = self.infer.types.place_of_field(ty, name);
        self.fill(&format!("@{}", project(position, count)), &[record])
    }

    pub(super) fn matching(&mut self, subject: &Term, arms: &[Arm]) -> Fallible<()> {
        // The paper's own `match` is translated as the paper has it.
        if let [left, right] = arms
            && let Some(on_left) = self.simple_arm(left, Side::Left)
            && let Some(on_right) = self.simple_arm(right, Side::Right)
        {
            return self.fill(
                &format!("@; {}", case(&on_left, &on_right)),
                &[subject, left.body, right.body],
            );
        }
        self.fill("@; lam subject?.(", &[subject])?;
        self.arms(arms)?;
        self.fill(")", &[])
    }

    /// The text of an arm `inl x => …` or `inr x => …`, with `@` for its body.
    fn simple_arm(&self, arm: &Arm, side: Side) -> Option<String> {
        let name = match *self.patterns[arm.pattern.0] {
            Pattern::Case(case, _) if case != Case::of(side) || arm.guard.is_some() => return None,
            Pattern::Case(_, Pattern::Any) => "_".into(),
            Pattern::Case(_, &Pattern::Bind(variable)) => self.name(variable),
            _ => return None,
        };
        Some(format!("lam {name}.(@)"))
    }

    /// Tries each in turn. The arms below are a thunk, made before this one's variables can hide any.
    fn arms(&mut self, arms: &[Arm]) -> Fallible<()> {
        let Some((arm, below)) = arms.split_first() else { return Ok(()) };
        self.text += "push thunk (";
        deeper(|| self.arms(below))?;

        let mut around = Around::default();
        around.wrap("); lam next?.(push subject?; ", ")");
        self.test(self.patterns[arm.pattern.0], &mut around, arm)?;
        let after: String = around.after.into_iter().rev().collect();
        match arm.guard {
            Some(guard) => self.fill(
                &format!("{}@; if0 (@) ({NEXT_ARM}){after}", around.before),
                &[guard, arm.body],
            ),
            None => self.fill(&format!("{}@{after}", around.before), &[arm.body]),
        }
    }

    /// Takes the value on top.
    fn test(&self, pattern: &Pattern, around: &mut Around, arm: &Arm) -> Fallible<()> {
        let or_next = format!(") ({NEXT_ARM})");
        let part = format!("part{}?", around.after.len());
        match *pattern {
            Pattern::Any => around.before += "DROP; ",
            Pattern::Bind(variable) => around.wrap(&format!("lam {}.(", self.name(variable)), ")"),
            Pattern::Constant(constant) => {
                let n = match constant {
                    Constant::Bool(truth) => i64::from(!truth),
                    Constant::Int(n) => n,
                    Constant::Char(code) => code.into(),
                    Constant::Float(_) => return Err(untranslatable(arm.body.span, "floats")),
                    Constant::Text(_) => return Err(untranslatable(arm.body.span, "strings")),
                };
                around.wrap(&format!("push {n}; equal?; if0 ("), &or_next);
            }
            Pattern::Pair(first, second) => {
                around.wrap(&format!("lam {part}.("), ")");
                for (index, half) in [first, second].into_iter().enumerate() {
                    around.before += &format!("push {part}; push {index}; idx; ");
                    deeper(|| self.test(half, around, arm))?;
                }
            }
            Pattern::Case(case, payload) => {
                spend(case.index.into());
                let tags =
                    std::iter::repeat_n(1, case.index.into()).chain((!case.is_last()).then_some(0));
                for tag in tags {
                    let test =
                        format!("lam {part}.(push {part}; push 0; idx; push {tag}; equal?; if0 (");
                    around
                        .wrap(&format!("{test}push {part}; push 1; idx; "), &format!("{or_next})"));
                }
                deeper(|| self.test(payload, around, arm))?;
            }
            Pattern::Fields(..) => unreachable!("a checked module has no such pattern"),
        }
        Ok(())
    }
}
