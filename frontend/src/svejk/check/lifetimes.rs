//! Refuses a reference that could outlive its target.
//!
//! Whatever a safe variable can reach lasts at least as long as that variable. For `a.x = &b`, the
//! thesis asks only that `b` outlive `a`. But `a` may be a reference to something older, and it is
//! that which `b` must outlive. So variables that may share a struct or a list form a class.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::{Diagnostic, Span};

use crate::common::Fallible;
use crate::svejk::tree::{Param, Place, Variable};
use crate::svejk::types::Ty;

#[derive(Default)]
pub(super) struct Lifetimes<'a> {
    /// By number: the variables that each is joined to by a reference to a struct or a list.
    links: FxHashMap<u32, Vec<&'a Variable<'a>>>,
    /// Those that may stand for something that is not their own.
    aliases: FxHashSet<u32>,
    params: Vec<(&'a Variable<'a>, &'a Param)>,
    bindings: Vec<Binding<'a>>,
    /// Each `&` that is given to a parameter.
    passed: Vec<(&'a Param, Span)>,
}

/// `holder.… = &owner.…`
struct Binding<'a> {
    holder: &'a Variable<'a>,
    /// Whether it changes the holder's value itself, and not one inside that.
    is_direct: bool,
    owner: &'a Variable<'a>,
    span: Span,
}

impl<'a> Lifetimes<'a> {
    pub fn parameter(&mut self, variable: &'a Variable<'a>, param: &'a Param) {
        self.params.push((variable, param));
    }

    pub fn pass(&mut self, param: &'a Param, span: Span) {
        param.is_cell.set(true);
        self.passed.push((param, span));
    }

    /// `variable` comes to stand for a `ty` that `owner` has.
    pub fn alias(&mut self, variable: &'a Variable<'a>, owner: &'a Variable<'a>, ty: Ty) {
        self.aliases.insert(variable.number);
        self.link(variable, owner, ty);
    }

    fn link(&mut self, one: &'a Variable<'a>, other: &'a Variable<'a>, ty: Ty) {
        if !ty.is_scalar() {
            self.links.entry(one.number).or_default().push(other);
            self.links.entry(other.number).or_default().push(one);
        }
    }

    /// `target = &source`, where they are parts of `holder` and `owner`.
    pub fn bind(
        &mut self,
        target: &Place,
        holder: &'a Variable<'a>,
        source: &Place,
        owner: &'a Variable<'a>,
    ) -> Fallible<()> {
        let span = source.span;
        let is_direct = target.selections.len() == 1;
        match target.selections {
            _ if !holder.is_safe => {}
            _ if owner.depth > holder.depth => return Err(too_short(owner, holder, span)),
            [] => self.alias(holder, owner, source.ty),
            // A value outlives nothing that it can reach.
            [_] if holder.number == owner.number => {}
            _ => {
                self.link(holder, owner, source.ty);
                self.bindings.push(Binding { holder, is_direct, owner, span });
            }
        }
        Ok(())
    }

    /// Called once every reference is known, since a loop can make a later one come first.
    pub fn conclude(&self) -> Fallible<()> {
        let mut oldest = FxHashMap::default();
        // By a variable's number, or by that of the oldest in a class: a binding that may change it.
        let mut changes_own = FxHashMap::default();
        let mut changes_class = FxHashMap::default();
        for &Binding { holder, is_direct, owner, span } in &self.bindings {
            if is_direct && !self.aliases.contains(&holder.number) {
                changes_own.entry(holder.number).or_insert(span);
                continue;
            }
            let oldest = self.oldest(holder, &mut oldest);
            if owner.depth > oldest.depth {
                let shared = format!(
                    "`{}` may share what it holds with `{}`",
                    holder.name.text, oldest.name.text
                );
                return Err(too_short(owner, oldest, span).help(shared));
            }
            changes_class.entry(oldest.number).or_insert(span);
        }
        for &(variable, param) in self.params.iter().filter(|it| !it.1.ty.is_scalar()) {
            let class = self.oldest(variable, &mut oldest).number;
            param
                .refuses_reference
                .set(changes_own.get(&variable.number).or(changes_class.get(&class)).copied());
        }
        match self
            .passed
            .iter()
            .find_map(|(param, span)| Some((param.refuses_reference.get()?, *span)))
        {
            Some((binding, span)) => Err(Diagnostic::error(
                span,
                "this could be left with a reference that outlives its target",
            )
            .also(
                binding,
                "the function makes a part of it refer to this, which may end with the call",
            )
            .help("without the `&`, the function gets a copy")),
            None => Ok(()),
        }
    }

    /// The longest lived of a variable's class.
    fn oldest(
        &self,
        variable: &'a Variable<'a>,
        known: &mut FxHashMap<u32, &'a Variable<'a>>,
    ) -> &'a Variable<'a> {
        if let Some(oldest) = known.get(&variable.number) {
            return oldest;
        }
        let mut class = vec![variable];
        let mut seen = FxHashSet::from_iter([variable.number]);
        for index in 0.. {
            let Some(member) = class.get(index) else { break };
            class.extend(
                self.links
                    .get(&member.number)
                    .into_iter()
                    .flatten()
                    .filter(|it| seen.insert(it.number)),
            );
        }
        let oldest = class.iter().min_by_key(|it| it.depth).unwrap_or(&variable);
        known.extend(class.iter().map(|member| (member.number, *oldest)));
        oldest
    }
}

fn too_short(owner: &Variable, holder: &Variable, span: Span) -> Diagnostic {
    let short = owner.name.text;
    let long = holder.name.text;
    Diagnostic::error(span, format!("this reference would outlive `{short}`"))
        .also(owner.name.span, "this is freed when its scope closes")
        .also(holder.name.span, format!("`{long}` lives on"))
}
