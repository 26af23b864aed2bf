//! The checks that wait until every item has been read, since a later one may yet settle a type.

use seam_base::limits::spend;
use seam_base::{Diagnostic, Span};
use seam_linker::{Demand, Scheme, TypeId};

use super::generics::{Callee, Needy, Unmet, Use};
use super::{Checker, Pending};
use crate::funlang::infer::{Form, Obligation, Ty};

/// An item whose body has been checked.
pub(super) struct Checked<'a> {
    /// Its parameters, if it is a generic `def`. Concluding adds its needs.
    pub scheme: Scheme,
    pub pending: Pending<'a>,
    pub is_faulty: bool,
}

impl<'a> Checker<'a, '_> {
    /// The first `defs` of the items are the `def`s. `shown` are the types of the other items.
    pub(super) fn conclude(&mut self, items: &mut [Checked<'a>], defs: usize, shown: &[Ty]) {
        // What one item settles may be what another is waiting for.
        let waiting =
            |items: &[Checked]| items.iter().map(|it| it.pending.obligations.len()).sum::<usize>();
        let steps: [fn(&mut Self); 4] =
            [|_| {}, Self::choose_records, Self::choose_numbers, Self::choose_ints];
        for step in steps {
            self.for_each(items, step);
            loop {
                let before = waiting(items);
                self.for_each(items, |this| this.settle(0));
                if waiting(items) == before {
                    break;
                }
            }
        }
        // An item with an error may have been the one to say what a type is.
        if items.iter().all(|item| !item.is_faulty) {
            self.for_each(items, Self::report_undetermined);
        }
        self.for_each(items, |this| {
            for arms in std::mem::take(&mut this.pending.matches) {
                this.check_coverage(&arms);
            }
        });

        let settled = self.settle_open_effects(shown);
        self.reported(settled);
        let mut needy: Vec<_> = items.iter_mut().map(|item| self.own_needs(item)).collect();
        self.spread_needs(&mut needy, defs);
        for (item, needy) in items.iter_mut().zip(needy) {
            item.scheme = needy.scheme;
        }
    }

    /// Runs `step` with what is pending for each item in turn.
    fn for_each(&mut self, items: &mut [Checked<'a>], step: impl Fn(&mut Self)) {
        spend(items.len() / 8);
        for item in items {
            std::mem::swap(&mut self.pending, &mut item.pending);
            std::mem::swap(&mut self.infer.effects.params, &mut item.scheme.params);
            self.is_faulty = item.is_faulty;
            step(self);
            item.is_faulty = self.is_faulty;
            std::mem::swap(&mut self.infer.effects.params, &mut item.scheme.params);
            std::mem::swap(&mut self.pending, &mut item.pending);
        }
    }

    fn is_unknown(&mut self, ty: Ty) -> bool {
        matches!(self.infer.form(ty), Form::Unknown)
    }

    /// Where nothing says which record has a field, it is the latest to be declared with one.
    fn choose_records(&mut self) {
        for (obligation, span) in self.pending.obligations.clone() {
            if let Obligation::Field { record, name, .. } = obligation
                && self.is_unknown(record)
                && let Some(declared) =
                    self.declared_record(&self.fields_wanted(record, name), false, span)
            {
                self.require(declared, record, span);
                self.settle(0);
            }
        }
        self.choose_pointers(0, 0);
    }

    /// All the fields that are asked of one unknown record.
    fn fields_wanted(&self, record: Ty, first: &'a str) -> Vec<&'a str> {
        spend(self.pending.obligations.len() / 8);
        let mut names = vec![first];
        for (obligation, _) in &self.pending.obligations {
            if let Obligation::Field { record: other, name, .. } = *obligation
                && other == record
            {
                names.push(name);
            }
        }
        names
    }

    /// Where nothing decides, a C0 function gives its pointer, as it did before there were options.
    /// Code that shows or compares the result, or uses a generic function, cannot be that old.
    pub(super) fn choose_pointers(&mut self, first: usize, first_use: usize) {
        for index in first..self.pending.obligations.len() {
            let (Obligation::PointerOrOption { result, pointer, option }, span) =
                self.pending.obligations[index]
            else {
                continue;
            };
            spend(self.pending.uses.len() - first_use);
            let wants_option =
                self.pending.uses[first_use..].iter().any(|used| match used.callee {
                    Callee::Function(..) => true,
                    Callee::Intrinsic(intrinsic) => {
                        matches!(intrinsic.demand, Demand::Core | Demand::Comparable)
                            && self.infer.is_same(used.args[0], result)
                    }
                });
            if self.is_unknown(result) {
                self.require(if wants_option { option } else { pointer }, result, span);
            }
        }
    }

    fn choose_numbers(&mut self) {
        for index in 0..self.pending.uses.len() {
            let Use { name, callee, args } = self.pending.uses[index];
            if matches!(callee, Callee::Intrinsic(it) if it.demand == Demand::Number) {
                self.default_to(TypeId::FLOAT, args[0], name.span);
            }
        }
    }

    fn choose_ints(&mut self) {
        for index in 0..self.pending.obligations.len() {
            if let (Obligation::Operands(_, ty), span) = self.pending.obligations[index] {
                self.default_to(TypeId::INT, ty, span);
            }
        }
    }

    fn default_to(&mut self, default: TypeId, ty: Ty, span: Span) {
        if self.is_unknown(ty) {
            let default = self.infer.known(default);
            self.require(default, ty, span);
        }
    }

    fn report_undetermined(&mut self) {
        let undetermined = |&(obligation, span): &(Obligation, Span)| match obligation {
            Obligation::Roll { .. } => Some(
                Diagnostic::error(span, "cannot tell which `mu` type this is")
                    .help("state it, as in `(e : list)`"),
            ),
            Obligation::Field { name, .. } => Some(
                Diagnostic::error(span, format!("cannot tell which record has the field `{name}`"))
                    .help("state its type, or declare a record that has such a field"),
            ),
            _ => None,
        };
        // The others are usually waiting for the first.
        if let Some(error) = self.pending.obligations.iter().find_map(undetermined) {
            self.report(error);
        }
    }

    /// What the item needs for its own code, apart from the generic functions that it uses.
    fn own_needs(&mut self, item: &mut Checked<'a>) -> Needy<'a> {
        let mut scheme = item.scheme.clone();
        if item.is_faulty {
            return Needy { scheme, uses: Vec::new() };
        }
        for &(obligation, span) in &item.pending.obligations {
            if !scheme.params.is_empty()
                && let Some(need) = self.need_of(obligation)
            {
                match self.pass_on(need, &mut scheme, span) {
                    Ok(()) => {}
                    Err(Unmet::Other(error)) => self.report_once(error),
                    Err(Unmet::Refused { does, rule }) => {
                        self.report(Diagnostic::error(span, format!("this {does}")).help(rule));
                    }
                }
            }
        }
        Needy { scheme, uses: std::mem::take(&mut item.pending.uses) }
    }
}
