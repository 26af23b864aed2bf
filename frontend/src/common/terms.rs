//! Types that bind variables, for the languages that have them.
//!
//! Terms are interned in normal form, and a bound variable is a number, so two terms are equivalent
//! just when their ids are equal. A checker looks under a binder by opening it with a free variable.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_base::limits::spend;

/// A term in a message is cut short beyond this many bytes, since sharing can make it enormous.
const SHOWN_BYTES: usize = 400;

seam_base::index_type!(pub(crate) Term);
seam_base::index_type!(
    /// An interned name.
    pub(crate) Word
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Var {
    /// That of an enclosing binder, counting outwards from 0.
    Bound(u32),
    /// With a number that no other has, and that is larger than those of earlier ones.
    Free(u32, Word),
}

/// What a binder's variable was called. It does not count when terms are compared.
#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct Hint(pub Word);

impl PartialEq for Hint {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Hint {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

pub(crate) trait Node: Clone + Eq + Hash + From<Var> {
    fn as_var(&self) -> Option<Var>;

    /// Changes each part. `change` is also told whether the node binds a variable in that part.
    fn map(&self, change: impl FnMut(Term, bool) -> Term) -> Self;

    /// Its normal form, if it has another. Its parts are normal already.
    fn reduce(&self, terms: &mut Terms<Self>) -> Option<Term>;
}

/// Which variables a term may have in it.
#[derive(Clone, Copy, Default)]
struct Reach {
    /// How many enclosing binders it needs.
    binders: u32,
    newest_free: u32,
}

pub(crate) struct Terms<N> {
    nodes: Vec<(N, Reach)>,
    ids: FxHashMap<N, Term>,
    texts: Vec<String>,
    words: FxHashMap<String, Word>,
    variables: u32,
}

impl<N> Default for Terms<N> {
    fn default() -> Self {
        let (nodes, ids, texts, words, variables) = Default::default();
        Self { nodes, ids, texts, words, variables }
    }
}

impl<N> std::ops::Index<Term> for Terms<N> {
    type Output = N;

    fn index(&self, term: Term) -> &N {
        &self.nodes[term.index()].0
    }
}

impl<N: Node> Terms<N> {
    pub fn word(&mut self, text: &str) -> Word {
        if let Some(&word) = self.words.get(text) {
            return word;
        }
        self.texts.push(text.into());
        *self.words.entry(text.into()).or_insert(Word(self.texts.len() as u32 - 1))
    }

    pub fn text(&self, word: Word) -> &str {
        &self.texts[word.index()]
    }

    pub fn make(&mut self, node: N) -> Term {
        if let Some(known) = node.reduce(self).or_else(|| self.ids.get(&node).copied()) {
            return known;
        }
        let mut reach = match node.as_var() {
            Some(Var::Bound(index)) => Reach { binders: index + 1, newest_free: 0 },
            Some(Var::Free(number, _)) => Reach { binders: 0, newest_free: number },
            None => Reach::default(),
        };
        spend(4);
        node.map(|part, is_bound| {
            let inner = self.reach(part);
            reach.binders = reach.binders.max(inner.binders.saturating_sub(is_bound.into()));
            reach.newest_free = reach.newest_free.max(inner.newest_free);
            part
        });
        let term = Term::next(&self.nodes);
        self.nodes.push((node.clone(), reach));
        self.ids.insert(node, term);
        term
    }

    /// The term, if it has been made.
    pub fn find(&self, node: &N) -> Option<Term> {
        self.ids.get(node).copied()
    }

    fn reach(&self, term: Term) -> Reach {
        self.nodes[term.index()].1
    }

    pub fn fresh(&mut self, name: &str) -> Term {
        let word = self.word(name);
        self.fresh_word(word)
    }

    pub fn fresh_word(&mut self, name: Word) -> Term {
        self.variables += 1;
        self.make(Var::Free(self.variables, name).into())
    }

    /// Whether a binder's `body` uses its variable, or that of a binder around it.
    pub fn is_dependent(&self, body: Term) -> bool {
        self.reach(body).binders > 0
    }

    /// Whether `term` has `variable` in it, or any that was made later.
    pub fn has_since(&self, term: Term, variable: Term) -> bool {
        self.reach(term).newest_free >= self.reach(variable).newest_free
    }

    /// A binder's `body`, with `value` for its variable.
    pub fn open(&mut self, body: Term, value: Term) -> Term {
        self.rewrite(body, 0, &mut FxHashMap::default(), &mut |terms, part, depth| {
            let is_untouched = terms.reach(part).binders <= depth;
            if is_untouched { Some(part) } else { terms[part].as_var().map(|_| value) }
        })
    }

    /// The reverse of [`open`](Self::open).
    pub fn close(&mut self, term: Term, variable: Term) -> Term {
        self.rewrite(term, 0, &mut FxHashMap::default(), &mut |terms, part, depth| match part {
            _ if part == variable => Some(terms.make(Var::Bound(depth).into())),
            _ => (!terms.has_since(part, variable)).then_some(part),
        })
    }

    /// Where `replace` has no answer for a part, under so many binders, it is rebuilt from its own.
    fn rewrite(
        &mut self,
        term: Term,
        depth: u32,
        done: &mut FxHashMap<(Term, u32), Term>,
        replace: &mut dyn FnMut(&mut Self, Term, u32) -> Option<Term>,
    ) -> Term {
        spend(1);
        if let Some(known) =
            replace(self, term, depth).or_else(|| done.get(&(term, depth)).copied())
        {
            return known;
        }
        let node = self[term].clone();
        let rebuilt = deeper(|| {
            node.map(|part, is_bound| {
                self.rewrite(part, depth + u32::from(is_bound), done, replace)
            })
        });
        let rebuilt = self.make(rebuilt);
        done.insert((term, depth), rebuilt);
        rebuilt
    }
}

/// The text of a term, as it is being written.
#[derive(Default)]
pub(crate) struct Writer {
    text: String,
    /// The names of the enclosing binders' variables, outermost first.
    binders: Vec<String>,
}

impl Writer {
    pub fn put(&mut self, text: &str) -> &mut Self {
        self.text.extend(text.chars().take(if self.is_full() { 0 } else { SHOWN_BYTES }));
        self
    }

    pub fn is_full(&self) -> bool {
        self.text.len() > SHOWN_BYTES
    }

    pub fn variable<N: Node>(&mut self, variable: Var, terms: &Terms<N>) {
        let name = match variable {
            Var::Free(_, name) => terms.text(name),
            Var::Bound(index) => self.binders.iter().nth_back(index as usize).map_or("_", |it| it),
        };
        self.put(&name.chars().take(SHOWN_BYTES).collect::<String>());
    }

    /// Calls `inside` with a name for a new variable that no enclosing binder has.
    pub fn bind(&mut self, hint: &str, inside: impl FnOnce(&mut Self, &str)) {
        let mut name: String = hint.chars().take(SHOWN_BYTES).collect();
        while self.binders.contains(&name) {
            name.push('\'');
        }
        self.binders.push(name.clone());
        inside(self, &name);
        self.binders.pop();
    }

    /// Writes what is outside the innermost binder.
    pub fn outside(&mut self, write: impl FnOnce(&mut Self)) {
        let innermost = self.binders.pop();
        write(self);
        self.binders.extend(innermost);
    }

    pub fn finish(self) -> String {
        spend(self.text.len() / 16);
        if self.is_full() { self.text + "…" } else { self.text }
    }
}
