//! Turns a checked module into an object. This file has the items.
//!
//! A record is a tuple, a constructor's value is a tuple that starts with its tag, and `null` is
//! NULL. Every function takes the [attributes' tables](attributes) before its argument.

mod attributes;
mod clauses;
mod convert;
mod crossing;
mod expr;
mod prompt;
mod routines;

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, FailureCode, Function, FunctionId, GlobalId, Test};
use seam_linker::Types;

use self::prompt::pass_on;
use self::routines::Routine;
use super::signature::{Role, Signature, SymbolId};
use super::tree::{Expr, Form, Item, Module, Named, Outermost, Passage};
use crate::analysis::Emitted;
use crate::common::builder::{ObjectBuilder, direct};
use crate::common::code::Structured;
use crate::common::frame::{Frame, Variable};
use crate::common::tokens::Name;

/// No program has so many variables that one of its own is this.
const TABLES: Variable = Variable(u32::MAX);

pub(super) fn emit(module: Module, types: &mut Types) -> Emitted {
    let signature = module.signature.borrow();
    let mut emitter = Emitter {
        builder: ObjectBuilder::new(&module.unit),
        signature: &signature,
        forms: &module.forms,
        shared: &module.shared,
        types,
        definitions: FxHashMap::default(),
        imports: FxHashMap::default(),
        own_tables: None,
        last_to_use_attributes: None,
        name: "",
    };
    emitter.items(&module.items);
    for seal in &module.seals {
        emitter.seal(seal);
    }
    for crossing in module.crossings {
        emitter.crossing(crossing);
    }
    if let Some((seal, users)) = module.table_users {
        emitter.keep_table_users(seal, users);
    }
    emitter.keep_used(&module.passed_on, &module.inherited_seals);
    while let Some((routine, id)) = emitter.builder.next_unwritten() {
        let function = emitter.write(routine);
        emitter.builder.define(id, function);
    }
    let mut emitted = emitter.builder.finish_for_inference();
    pass_on(&module.passed_on, &mut emitted);
    emitted
}

struct Emitter<'e, 'u> {
    builder: ObjectBuilder<'u, Routine>,
    signature: &'e Signature,
    forms: &'e FxHashMap<Passage, Form>,
    shared: &'e FxHashMap<SymbolId, Item<'e>>,
    types: &'e mut Types,
    /// For each definition, a function from the tables to its value.
    definitions: FxHashMap<SymbolId, FunctionId>,
    imports: FxHashMap<SymbolId, Foreign>,
    /// Gives the tables of the module's own terms.
    own_tables: Option<FunctionId>,
    /// The global of the latest item that could read or write an attribute.
    last_to_use_attributes: Option<GlobalId>,
    /// What backtraces call the code in hand.
    name: &'e str,
}

/// Another language's function.
#[derive(Clone)]
struct Foreign {
    function: FunctionId,
    /// Those of its parameters, and then that of its result.
    passages: Vec<Passage>,
}

impl<'e> Emitter<'e, '_> {
    fn tag(&self, constructor: SymbolId) -> Instr {
        let Role::Constructor { tag, .. } = self.signature[constructor].role else {
            unreachable!("the checker has looked")
        };
        Int(tag.into())
    }

    fn items(&mut self, items: &[Item<'e>]) {
        // These can be mentioned before their code is written.
        for item in items {
            if let Item::Rec(named, _) | Item::Import(named) = item {
                self.definitions.insert(named.id, self.builder.reserve());
            }
        }
        for (index, item) in items.iter().enumerate() {
            let is_last = index + 1 == items.len();
            match *item {
                Item::Rec(named, value) => {
                    let function = self.rec(named.name, value);
                    self.builder.define(self.definitions[&named.id], function);
                }
                Item::Let(named, value) => self.define(named, value),
                Item::Term(term) if is_last && self.can_be_program() => self.program(term),
                Item::Term(term) => self.evaluate(term),
                // These have no code, or have it written with the crossings.
                Item::Declared(_) | Item::Import(_) | Item::Export(_) | Item::ExportTables(_) => {}
            }
            self.keep(item);
        }
    }

    fn rec(&mut self, name: Name<'e>, value: &Expr) -> Function {
        let mut frame = Frame::new(1);
        frame.bind(TABLES, 0);
        self.name = name.text;
        self.finish_with(&mut frame, value);
        direct(name.text, 1, frame.code)
    }

    /// A `let`.
    fn define(&mut self, Named { name, id }: Named<'e>, value: Outermost) {
        let mut code = self.outermost(name.text, value);
        refuse_null(name, &mut code);
        let global = self.global(name, code, value);
        self.show_at_prompt(Some(name.text), global, value.expr.ty);
        let getter = self.builder.getter("<global>", global, 1);
        self.definitions.insert(id, getter);
    }

    /// The body of [`Routine::Shared`].
    fn shared_definition(&mut self, id: SymbolId) -> Function {
        let (name, value) = match self.shared[&id] {
            Item::Rec(named, value) => return self.rec(named.name, value),
            Item::Let(named, value) => (named.name, value),
            _ => unreachable!("only definitions are shared"),
        };
        // It has no effects, so nothing can tell that its own file has evaluated it too.
        let mut code = self.outermost(name.text, value);
        refuse_null(name, &mut code);
        let global = self.global(name, code, value);
        let mut getter = Assembler::new(1);
        getter.emit_all([Global(global), Return]);
        direct("<global>", 1, getter)
    }

    /// Makes a term the entry point, which prints its value.
    fn program(&mut self, term: Outermost) {
        let mut code = self.outermost(self.builder.unit.root_name(), term);
        code.emit_all([self.call(Routine::Show(term.expr.ty)), Return]);
        self.builder.start_with(code, term.expr.span);
    }

    /// Has any other term run when the module is loaded.
    fn evaluate(&mut self, term: Outermost) {
        let name = Name { text: self.builder.unit.root_name(), span: term.expr.span };
        let code = self.outermost(name.text, term);
        let global = self.global(name, code, term);
        self.show_at_prompt(None, global, term.expr.ty);
    }

    /// Makes a global of the value of `term`, which `code` leaves on top.
    fn global(&mut self, name: Name, mut code: Assembler, term: Outermost) -> GlobalId {
        code.emit(Return);
        let global = self.builder.global(name, code);
        if term.uses_attributes {
            self.last_to_use_attributes = Some(global);
        }
        global
    }

    /// Code that leaves the module's own tables and then the value of `term`.
    fn outermost(&mut self, name: &'e str, term: Outermost) -> Assembler {
        let tables = self.own_tables(term.expr.span);
        self.name = name;
        let mut frame = Frame::new(0);
        if term.uses_attributes
            && let Some(earlier) = self.last_to_use_attributes
        {
            // The linker then runs that first, and gives this all of its effects.
            frame.code.emit_all([Global(earlier), Drop(1)]);
        }
        frame.code.emit(Call(tables, 0));
        frame.bind_top(TABLES);
        self.push(&mut frame, term.expr);
        frame.code
    }

    /// They are made for the first term that needs them, which is at `span`.
    fn own_tables(&mut self, span: Span) -> FunctionId {
        let getter = match self.own_tables.or_else(|| self.earlier_tables()) {
            Some(known) => known,
            None => {
                let mut code = Assembler::new(0);
                code.emit_all([self.call(Routine::NewTables), Return]);
                let global = self.builder.global(Name { text: "<attributes>", span }, code);
                let getter = self.builder.getter("<global>", global, 0);
                self.keep_tables(getter);
                getter
            }
        };
        self.own_tables = Some(getter);
        getter
    }

    /// The function from the tables to a definition's value.
    fn definition(&mut self, id: SymbolId) -> FunctionId {
        match self.definitions.get(&id) {
            Some(&own) => own,
            None => self
                .earlier_definition(id)
                .unwrap_or_else(|| self.builder.routine(Routine::Shared(id))),
        }
    }
}

/// Follows the code of an [outermost](Emitter::outermost) `let`.
fn refuse_null(name: Name, code: &mut Assembler) {
    let message = format!("the value of `{}` is null", name.text);
    code.at(name.span).when([Local(1), Null], Test::Same, |code| {
        code.fail(FailureCode::Assertion, &message);
    });
}
