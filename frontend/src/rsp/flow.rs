//! How functions move through a program: its terms, with all that concerns only data left out.
//!
//! RSP1 is first-order, so a function is never an argument, and never inside a constructor's value.
//! It moves only as a result, in a record, under a name, or by way of an attribute.
//!
//! Unlike a tree, this lasts as long as a prompt does.

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_linker::Effect;

use super::prompt::effect_of_kept_let;
use super::signature::{Signature, SymbolId};
use super::tree::{Clause, Crossing, Expr, Item, Kind, Module, Outermost, Pattern};
use crate::common::frame::Variable;

seam_base::index_type!(pub(super) FlowId);

#[derive(Default)]
pub(super) struct Flow {
    /// What is evaluated whenever this is.
    pub parts: Vec<FlowId>,
    pub gives: Gives,
}

/// Where the functions in a term's value come from.
#[derive(Default)]
pub(super) enum Gives {
    #[default]
    Data,
    OneOf(Vec<FlowId>),
    /// Its fields are its parts.
    Record,
    Field(FlowId, u32),
    /// The result of calling this.
    Call(FlowId),
    /// With its bodies.
    Closure(Vec<FlowId>),
    /// Another language's function.
    Foreign(Effect),
    Read(SymbolId),
    Write(SymbolId, FlowId),
    /// A term that was evaluated when its module was loaded.
    Global {
        value: FlowId,
        /// What the linker takes it to have the effects of, besides.
        after: Option<FlowId>,
    },
}

#[derive(Default)]
pub(super) struct Flows {
    flows: Vec<Flow>,
    definitions: FxHashMap<SymbolId, FlowId>,
    /// For each attribute that holds functions, every value that any term writes to it.
    pub written: FxHashMap<SymbolId, Vec<FlowId>>,
}

impl std::ops::Index<FlowId> for Flows {
    type Output = Flow;

    fn index(&self, id: FlowId) -> &Flow {
        &self.flows[id.index()]
    }
}

impl Flows {
    /// Adds the items of a module whose crossings have been checked.
    pub fn add_module(&mut self, module: &Module, signature: &Signature) {
        for crossing in &module.crossings {
            if let Crossing::Import(import) = crossing {
                let flow = self.add(Vec::new(), Gives::Foreign(import.imported.effect));
                self.definitions.insert(import.definition.id, flow);
            }
        }
        // These can be mentioned before they are traced.
        for item in &module.items {
            if let Item::Rec(named, _) = item {
                let flow = self.data();
                self.definitions.insert(named.id, flow);
            }
        }
        let mut tracer = Tracer {
            flows: self,
            signature,
            variables: FxHashMap::default(),
            groups: FxHashMap::default(),
            last_to_use_attributes: None,
        };
        for item in &module.items {
            tracer.item(item, module);
        }
    }

    /// A definition that is given so many arguments.
    pub fn call_of(&mut self, definition: SymbolId, arguments: usize) -> FlowId {
        let mut flow = self.definition(definition);
        for _ in 0..arguments {
            flow = self.add(vec![flow], Gives::Call(flow));
        }
        flow
    }

    fn definition(&mut self, id: SymbolId) -> FlowId {
        self.definitions.get(&id).copied().unwrap_or_else(|| self.data())
    }

    fn data(&mut self) -> FlowId {
        self.add(Vec::new(), Gives::Data)
    }

    fn add(&mut self, parts: Vec<FlowId>, gives: Gives) -> FlowId {
        let id = FlowId::next(&self.flows);
        self.flows.push(Flow { parts, gives });
        id
    }

    fn set(&mut self, id: FlowId, parts: Vec<FlowId>, gives: Gives) {
        self.flows[id.index()] = Flow { parts, gives };
    }
}

/// Makes the flows of one module's terms.
struct Tracer<'t> {
    flows: &'t mut Flows,
    signature: &'t Signature,
    /// The value of each variable that could hold a function.
    variables: FxHashMap<Variable, FlowId>,
    /// The definitions of each `let rec`.
    groups: FxHashMap<Variable, Vec<FlowId>>,
    last_to_use_attributes: Option<FlowId>,
}

impl Tracer<'_> {
    fn item(&mut self, item: &Item, module: &Module) {
        match *item {
            Item::Rec(named, value) => {
                let value = self.term(value);
                let definition = self.flows.definition(named.id);
                self.flows.set(definition, vec![value], Gives::OneOf(vec![value]));
            }
            Item::Let(named, value) => {
                let mut global = self.global(value);
                if let Some(effect) = effect_of_kept_let(&module.unit, &self.signature[named.id]) {
                    let after = Some(self.flows.add(Vec::new(), Gives::Foreign(effect)));
                    global = self.flows.add(Vec::new(), Gives::Global { value: global, after });
                }
                self.flows.definitions.insert(named.id, global);
            }
            Item::Term(term) => _ = self.global(term),
            Item::Declared(_) | Item::Import(_) | Item::Export(_) | Item::ExportTables(_) => {}
        }
    }

    fn global(&mut self, term: Outermost) -> FlowId {
        let value = self.term(term.expr);
        let after = self.last_to_use_attributes.filter(|_| term.uses_attributes);
        let global = self.flows.add(Vec::new(), Gives::Global { value, after });
        if term.uses_attributes {
            self.last_to_use_attributes = Some(global);
        }
        global
    }

    fn term(&mut self, expr: &Expr) -> FlowId {
        deeper(|| self.bare_term(expr))
    }

    fn terms(&mut self, exprs: &[&Expr]) -> Vec<FlowId> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    fn bare_term(&mut self, expr: &Expr) -> FlowId {
        let (parts, gives) = match expr.kind {
            Kind::Definition(id) => return self.flows.definition(id),
            Kind::Unfold(group, index) => return self.groups[&group][index as usize],
            Kind::Null | Kind::Attribute(_) => (Vec::new(), Gives::Data),
            Kind::Variable(variable) => {
                (Vec::new(), Gives::OneOf(Vec::from_iter(self.variables.get(&variable).copied())))
            }
            Kind::Construct(_, arguments) => (self.terms(arguments), Gives::Data),
            Kind::Call(function, argument) => {
                let function = self.term(function);
                (vec![function, self.term(argument)], Gives::Call(function))
            }
            Kind::Record(fields) => {
                let mut parts = Vec::new();
                for field in fields {
                    let value = self.term(field.value);
                    self.variables.insert(field.variable, value);
                    parts.push(value);
                }
                (parts, Gives::Record)
            }
            Kind::Select(record, index) => {
                let record = self.term(record);
                (vec![record], Gives::Field(record, index))
            }
            Kind::Read(attribute, key) => (vec![self.term(key)], Gives::Read(attribute)),
            Kind::Write(_, key, value) if self.signature.is_zero_order(value.ty) => {
                (self.terms(&[key, value]), Gives::Data)
            }
            Kind::Write(attribute, key, value) => {
                let value = self.term(value);
                self.flows.written.entry(attribute).or_default().push(value);
                (vec![self.term(key), value], Gives::Write(attribute, value))
            }
            Kind::Abstraction(clauses) => (Vec::new(), Gives::Closure(self.clauses(clauses))),
            Kind::Match(argument, clauses) => {
                let argument = self.term(argument);
                for whole in clauses.iter().filter_map(|clause| clause.whole) {
                    self.variables.insert(whole.variable, argument);
                }
                let bodies = self.clauses(clauses);
                ([&[argument], &bodies[..]].concat(), Gives::OneOf(bodies))
            }
            Kind::LetRec(group, values, body) => {
                let closure = self.group(group, values);
                let body = self.term(body);
                (vec![closure, body], Gives::OneOf(vec![body]))
            }
        };
        self.flows.add(parts, gives)
    }

    fn clauses(&mut self, clauses: &[Clause]) -> Vec<FlowId> {
        let mut bodies = Vec::new();
        for clause in clauses {
            let body = self.term(clause.body);
            let mut parts = vec![body];
            let mut patterns = vec![clause.pattern];
            while let Some(pattern) = patterns.pop() {
                match pattern {
                    Pattern::Null | Pattern::Any(_) => {}
                    Pattern::Equal(known) => parts.push(self.term(known)),
                    Pattern::Constructor(_, inner) | Pattern::Record(inner) => {
                        patterns.extend(inner);
                    }
                }
            }
            bodies.push(self.flows.add(parts, Gives::OneOf(vec![body])));
        }
        bodies
    }

    /// The definitions of a `let rec` are one closure, which each use of any of them calls.
    fn group(&mut self, group: Variable, values: &[&Expr]) -> FlowId {
        let closure = self.flows.data();
        let call = self.flows.add(Vec::new(), Gives::Call(closure));
        let members: Vec<_> = values.iter().map(|_| self.flows.data()).collect();
        self.groups.insert(group, members.clone());
        let values = self.terms(values);
        for (&member, &value) in members.iter().zip(&values) {
            self.flows.set(member, vec![call], Gives::OneOf(vec![value]));
        }
        self.flows.set(closure, Vec::new(), Gives::Closure(values));
        closure
    }
}
