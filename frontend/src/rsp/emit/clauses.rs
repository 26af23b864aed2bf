//! Matches a value against the clauses of a pattern abstraction.

use seam_base::{Span, deeper};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, Label, Test};

use super::Emitter;
use super::expr::{Operand, Position};
use super::routines::Routine;
use crate::common::code::Structured;
use crate::common::frame::Frame;
use crate::rsp::tree::{Binder, Clause, Expr, Pattern};

/// What is gathered while one clause's pattern is written.
struct Matcher<'p> {
    exits: Vec<Exit>,
    /// These are tested last, since they cost the most and the tags nearly always decide.
    equalities: Vec<Equality<'p>>,
    /// Where the clause's variables can be seen.
    scope: Span,
}

/// A way out of a clause that does not match.
struct Exit {
    label: Label,
    /// That of the stack, at the jump.
    height: u32,
}

/// A part of the argument that must equal a pure term.
struct Equality<'p> {
    subject: Instr,
    known: &'p Expr<'p>,
}

impl Matcher<'_> {
    fn leave_if(&mut self, code: &mut Assembler, test: Test) {
        let label = code.label();
        let height = code.emit(JumpIf(test, label)).height();
        self.exits.push(Exit { label, height });
    }
}

impl Emitter<'_, '_> {
    /// Leaves the value of the first clause that matches, or else null.
    pub(super) fn clauses(
        &mut self,
        frame: &mut Frame,
        argument: Operand,
        clauses: &[Clause],
        position: Position,
    ) {
        let slot = frame.code.height();
        let done = frame.code.label();
        for clause in clauses {
            let exits = self.test(frame, argument, clause);
            deeper(|| self.expr(frame, clause.body, position));
            frame.code.slide_to(slot).emit(match position {
                Position::Returned => Return,
                Position::Pushed => Jump(done),
            });

            // A later test has kept more parts, so each exit drops its own and falls into the next.
            for exit in exits.iter().rev() {
                frame.code.drop_to(exit.height).bind(exit.label);
            }
            frame.code.drop_to(slot);
        }
        frame.code.emit(Null).bind(done);
    }

    /// Goes on with the clause's variables bound, or else jumps to one of the exits.
    fn test(&mut self, frame: &mut Frame, argument: Operand, clause: &Clause) -> Vec<Exit> {
        let mut matcher =
            Matcher { exits: Vec::new(), equalities: Vec::new(), scope: clause.body.span };
        if let Pattern::Null = clause.pattern {
            matcher.leave_if(frame.code.emit_all([argument.load, Null]), Test::Distinct);
        } else if argument.may_be_null {
            matcher.leave_if(frame.code.emit_all([argument.load, Null]), Test::Same);
        }
        self.pattern(frame, clause.pattern, argument.load, &mut matcher);
        for Equality { subject, known } in std::mem::take(&mut matcher.equalities) {
            self.push(frame, known);
            let is_record = self.signature.family_of(known.ty).is_none();
            let compare = if is_record { Equal } else { self.call(Routine::Compare) };
            matcher.leave_if(frame.code.emit_all([subject, compare, Int(0)]), Test::Distinct);
        }
        if let Some(binder) = clause.whole {
            self.name_slot(frame, binder, argument.load, matcher.scope);
        }
        matcher.exits
    }

    /// Each part of `subject` that the pattern looks at is left in a slot.
    fn pattern<'p>(
        &mut self,
        frame: &mut Frame,
        pattern: Pattern<'p>,
        subject: Instr,
        matcher: &mut Matcher<'p>,
    ) {
        match pattern {
            Pattern::Null | Pattern::Any(None) => {}
            Pattern::Any(Some(binder)) => self.name_slot(frame, binder, subject, matcher.scope),
            Pattern::Equal(known) => matcher.equalities.push(Equality { subject, known }),
            Pattern::Constructor(id, parts) => {
                frame.code.emit_all([subject, Field(0), self.tag(id)]);
                matcher.leave_if(&mut frame.code, Test::Int(Compare::Ne));
                self.parts(frame, parts, subject, 1, matcher);
            }
            Pattern::Record(parts) => self.parts(frame, parts, subject, 0, matcher),
        }
    }

    /// Matches the fields of `subject`, from the one at the index `first`.
    fn parts<'p>(
        &mut self,
        frame: &mut Frame,
        parts: &[Pattern<'p>],
        subject: Instr,
        first: u32,
        matcher: &mut Matcher<'p>,
    ) {
        for (&part, index) in parts.iter().zip(first..) {
            let inner = frame.code.keep([subject, Field(index)]);
            deeper(|| self.pattern(frame, part, inner, matcher));
        }
    }

    fn name_slot(&mut self, frame: &mut Frame, binder: Binder, load: Instr, scope: Span) {
        let Local(slot) = load else { unreachable!("a subject is in a slot") };
        frame.bind(binder.variable, slot);
        let describe = Routine::Describe(binder.ty);
        self.builder.declare(&mut frame.code, binder.name, load, Some(scope), describe);
    }
}
