//! The effects that an export gets from the functions that it finds in attributes.
//!
//! The linker infers an effect from what a function mentions. But one export can store a function
//! in the tables that it is given, and another can call it without mentioning it. So each call is
//! followed back, through the [flows](crate::rsp::flow), to the functions that it could be of.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::{spend, working_on};
use seam_linker::Effect;

use super::prompt::{earlier_table_users, refuse_to_raise};
use crate::common::Fallible;
use crate::rsp::flow::{FlowId, Flows, Gives};
use crate::rsp::signature::{Arrow, Signature, SymbolId};
use crate::rsp::tree::{Crossing, Module, TableUser};

/// Fills in the [stored effect](crate::rsp::tree::Export::stored_effect) of each export.
pub(super) fn infer_stored_effects(module: &mut Module, signature: &mut Signature) -> Fallible<()> {
    let seal = module.crossings.iter().find_map(|crossing| match crossing {
        Crossing::Export(export) => export.tables,
        _ => None,
    });
    // A later entry at a prompt could export any definition.
    if seal.is_none() && !module.unit.options.is_interactive {
        return Ok(());
    }
    let mut flows = std::mem::take(&mut signature.flows);
    flows.add_module(module, signature);
    signature.flows = flows;
    let Some(seal) = seal else { return Ok(()) };

    let mut users = earlier_table_users(&module.unit, seal);
    let mut own = Vec::new();
    for crossing in &mut module.crossings {
        if let Crossing::Export(export) = crossing
            && export.tables.is_some()
        {
            let id = export.definition.id;
            let (params, _) = signature.split(signature[id].ty, Arrow::Computational);
            own.push((signature.flows.call_of(id, params.len()), export));
        }
    }
    let calls = users.iter().map(|user| user.call).chain(own.iter().map(|&(call, _)| call));
    let stored = Stored::by(&calls.collect::<Vec<_>>(), &signature.flows);

    for user in &users {
        if let Some(effect) = stored.added_effect(user.call)
            && effect > user.stored_effect
        {
            return Err(refuse_to_raise(user, effect, own[0].1.definition.name.span));
        }
    }
    for (call, export) in own {
        let name = export.definition.name;
        working_on(name.span);
        export.stored_effect = stored.added_effect(call).unwrap_or_default();
        users.push(TableUser { name: name.text.into(), call, stored_effect: export.stored_effect });
    }
    module.table_users = Some((seal, users));
    Ok(())
}

/// What other modules can bring to be in the tables that they hold.
struct Stored<'f> {
    flows: &'f Flows,
    values: FxHashMap<SymbolId, FxHashSet<Place>>,
}

/// A term, and the tables that its reads may have been of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    flow: FlowId,
    tables: Tables,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Tables {
    /// Those that an export is given.
    Given,
    /// A `let` outside any term reads the module's own. If it holds a function, that goes on to
    /// read the tables of its caller.
    GivenOrOwn,
}

impl<'f> Stored<'f> {
    fn by(calls: &[FlowId], flows: &'f Flows) -> Self {
        let mut stored = Self { flows, values: FxHashMap::default() };
        // A function that is stored can itself store others.
        let mut has_grown = !flows.written.is_empty();
        while has_grown {
            has_grown = false;
            for (attribute, value) in Search::run(&stored, calls, Demand::Evaluate).writes {
                has_grown |= stored.values.entry(attribute).or_default().insert(value);
            }
        }
        stored
    }

    /// The effect of `call`, if that is more than what it mentions would give it.
    fn added_effect(&self, call: FlowId) -> Option<Effect> {
        if self.flows.written.is_empty() {
            return None;
        }
        let effect = |demand| Search::run(self, &[call], demand).effect;
        let called = effect(Demand::Evaluate);
        (called > Effect::State && called > effect(Demand::Mention)).then_some(called)
    }
}

/// What is done with a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Demand {
    Evaluate,
    /// A function in its value is called. With no path, that is the value itself.
    Call(Option<PathId>),
    /// The linker counts all that it mentions.
    Mention,
}

seam_base::index_type!(PathId);

/// The way from a value to a function in it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Path {
    first: Step,
    rest: Option<PathId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Field(u32),
    Result,
}

struct Search<'s> {
    stored: &'s Stored<'s>,
    pending: Vec<(Place, Demand)>,
    seen: FxHashSet<(Place, Demand)>,
    paths: Vec<Path>,
    path_ids: FxHashMap<Path, PathId>,
    /// The largest of the imports that it has come to.
    effect: Effect,
    writes: Vec<(SymbolId, Place)>,
}

impl<'s> Search<'s> {
    fn run(stored: &'s Stored, starts: &[FlowId], demand: Demand) -> Self {
        let mut search = Self {
            stored,
            pending: Vec::new(),
            seen: FxHashSet::default(),
            paths: Vec::new(),
            path_ids: FxHashMap::default(),
            effect: Effect::Pure,
            writes: Vec::new(),
        };
        search.visit(starts, Tables::Given, demand);
        while let Some((place, demand)) = search.pending.pop() {
            match demand {
                Demand::Evaluate => search.evaluate(place),
                Demand::Call(path) => search.call(place, path),
                Demand::Mention => search.mention(place),
            }
        }
        search
    }

    fn visit(&mut self, flows: &[FlowId], tables: Tables, demand: Demand) {
        spend(flows.len());
        for &flow in flows {
            let task = (Place { flow, tables }, demand);
            if self.seen.insert(task) {
                self.pending.push(task);
            }
        }
    }

    fn evaluate(&mut self, Place { flow, tables }: Place) {
        let flow = &self.stored.flows[flow];
        self.visit(&flow.parts, tables, Demand::Evaluate);
        match flow.gives {
            Gives::Call(function) => self.visit(&[function], tables, Demand::Call(None)),
            Gives::Write(attribute, flow) => self.writes.push((attribute, Place { flow, tables })),
            _ => {}
        }
    }

    fn call(&mut self, Place { flow: id, tables }: Place, path: Option<PathId>) {
        let Stored { flows, values } = self.stored;
        let same = Demand::Call(path);
        match (&flows[id].gives, path.map(|path| self.paths[path.index()])) {
            (Gives::OneOf(sources), _) => self.visit(sources, tables, same),
            (&Gives::Write(_, value), _) => self.visit(&[value], tables, same),
            (&Gives::Global { value, .. }, _) => self.visit(&[value], Tables::GivenOrOwn, same),
            (&Gives::Foreign(effect), _) => self.effect = self.effect.max(effect),
            (&Gives::Field(record, index), _) => {
                let demand = self.call_inside(Step::Field(index), path);
                self.visit(&[record], tables, demand);
            }
            (&Gives::Call(function), _) => {
                let demand = self.call_inside(Step::Result, path);
                self.visit(&[function], tables, demand);
            }
            (Gives::Record, Some(Path { first: Step::Field(index), rest })) => {
                self.visit(&[flows[id].parts[index as usize]], tables, Demand::Call(rest));
            }
            (Gives::Closure(bodies), Some(Path { rest, .. })) => {
                self.visit(bodies, tables, Demand::Call(rest));
            }
            (Gives::Closure(bodies), None) => {
                self.visit(bodies, tables, Demand::Evaluate);
                self.visit(bodies, Tables::Given, Demand::Mention);
            }
            (Gives::Read(attribute), _) if tables == Tables::GivenOrOwn => {
                self.visit(flows.written.get(attribute).map_or(&[], Vec::as_slice), tables, same);
            }
            (Gives::Read(attribute), _) => {
                for value in values.get(attribute).into_iter().flatten() {
                    self.visit(&[value.flow], value.tables, same);
                }
            }
            (Gives::Data | Gives::Record, _) => {}
        }
    }

    fn call_inside(&mut self, first: Step, rest: Option<PathId>) -> Demand {
        let path = Path { first, rest };
        let id = *self.path_ids.entry(path).or_insert_with(|| {
            self.paths.push(path);
            PathId(self.paths.len() as u32 - 1)
        });
        Demand::Call(Some(id))
    }

    fn mention(&mut self, Place { flow, tables }: Place) {
        let flow = &self.stored.flows[flow];
        self.visit(&flow.parts, tables, Demand::Mention);
        match flow.gives {
            Gives::Closure(ref bodies) => self.visit(bodies, tables, Demand::Mention),
            Gives::Global { value, after } => {
                self.visit(&[value], tables, Demand::Mention);
                self.visit(after.as_slice(), tables, Demand::Mention);
            }
            Gives::Foreign(effect) => self.effect = self.effect.max(effect),
            _ => {}
        }
    }
}
