//! Compiles checked RSP1 to bytecode.
//!
//! A record is a tuple, a constructor's value is a tuple that starts with its tag, and `null` is
//! NULL. Every function takes the [attributes' tables](super::attributes) before its argument.

use rustc_hash::FxHashMap;
use seam_base::limits::{spend, working_on};
use seam_base::{Span, deeper};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{self as bytecode, Assembler, Compare, FailureCode, FunctionId, Test};
use seam_linker::{Effect, Types};

use super::crossing::Crossings;
use super::ir::{Binder, Clause, Expr, Item, Kind, Pattern};
use super::routines::Routine;
use super::signature::{Role, Signature, SymbolId};
use crate::Unit;
use crate::common::Fallible;
use crate::common::builder::{ObjectBuilder, direct};
use crate::common::code::Structured;
use crate::common::frame::{Frame, Variable};
use crate::common::terms::Term;
use crate::common::tokens::Name;

/// No program has so many variables that one of its own is this.
const TABLES: Variable = Variable(u32::MAX);
const TABLES_KEY: crate::prompt::Key = crate::prompt::Key::Only("RSP1 tables");

pub(super) struct Compiler<'c, 'u> {
    pub module: ObjectBuilder<'u, Routine>,
    pub offers: crate::common::offers::Offers<'u>,
    pub signature: &'c Signature,
    pub types: &'c mut Types,
    pub crossings: Crossings,
    /// For each definition, a function from the tables to its value.
    definitions: FxHashMap<SymbolId, FunctionId>,
    /// Gives the tables of the module's own terms.
    own_tables: Option<FunctionId>,
    /// The global of the latest item that could read or write an attribute.
    last_to_use_attributes: Option<bytecode::GlobalId>,
    /// What backtraces call the code in hand.
    name: &'c str,
}

pub(super) fn compile<'c>(
    items: &[Item<'c>],
    signature: &'c Signature,
    unit: &Unit,
    types: &'c mut Types,
) -> Fallible<crate::Emitted> {
    let (module, crossings, definitions) =
        (ObjectBuilder::new(unit), Crossings::default(), FxHashMap::default());
    let mut compiler = Compiler {
        module,
        offers: crate::common::offers::Offers::plain(unit),
        signature,
        types,
        crossings,
        definitions,
        own_tables: None,
        last_to_use_attributes: None,
        name: "",
    };
    for item in items {
        if let &(Item::Rec(_, id, _) | Item::Import(_, id)) = item {
            compiler.definitions.insert(id, compiler.module.reserve());
        }
    }
    for (index, item) in items.iter().enumerate() {
        compiler.item(item, index + 1 == items.len());
    }
    compiler.cross(items)?;
    while let Some((routine, id)) = compiler.module.next_unwritten() {
        let function = compiler.write(routine);
        compiler.module.define(id, function);
    }
    Ok(compiler.module.finish_for_inference())
}

pub(super) fn tag(constructor: SymbolId) -> Instr {
    Int(constructor.0.into())
}

fn key_of(id: SymbolId) -> crate::prompt::Key {
    crate::prompt::Key::Numbered("RSP1 definition", id.0)
}

impl<'c> Compiler<'c, '_> {
    fn item(&mut self, item: &Item<'c>, is_last: bool) {
        let (name, id) = match *item {
            Item::Declared(name, id) => (name, id),
            Item::Import(name, id) => (name, self.lend(id)),
            // An export would otherwise hide what RSP1 knows of the name.
            Item::Export(name, id) => return self.module.note(name.text, id, || None),
            Item::ExportTables(_) => return,
            Item::Rec(name, id, value) => {
                let mut frame = Frame::new(1);
                frame.bind(TABLES, 0);
                self.name = name.text;
                self.finish_with(&mut frame, value);
                self.module.define(self.definitions[&id], direct(name.text, 1, frame.code));
                (name, self.lend(id))
            }
            Item::Let(name, id, value, uses_attributes) => {
                let mut code = self.outermost(name.text, value, uses_attributes);
                let message = format!("the value of `{}` is null", name.text);
                code.at(name.span).when([Local(1), Null], Test::Same, |code| {
                    _ = code.fail(FailureCode::Assertion, &message)
                });
                let global =
                    self.keep(name, code, self.signature[id].ty, Some(name.text), uses_attributes);
                let getter = self.module.getter("<global>", global, 1);
                // It may be a function that some earlier entry has left in an attribute.
                if self.module.unit.is_entry()
                    && matches!(
                        self.signature[id].role,
                        Role::Definition { uses_attributes: true, .. }
                    )
                {
                    self.module.reach(getter, Effect::Io, None);
                }
                self.definitions.insert(id, getter);
                (name, self.lend(id))
            }
            Item::Term(term, ty, uses_attributes) => {
                let text = if self.module.unit.is_entry() { "<prompt>" } else { "<program>" };
                let mut code = self.outermost(text, term, uses_attributes);
                if is_last && !self.module.unit.is_entry() {
                    code.emit_all([Call(self.module.routine(Routine::Show(ty)), 1), Return]);
                    self.module.start_with(code, term.span);
                } else {
                    self.keep(Name { text, span: term.span }, code, ty, None, uses_attributes);
                }
                return;
            }
        };
        let symbol = &self.signature[id];
        let prefix = if let Role::Alias = symbol.role { "type = " } else { "" };
        self.module
            .note(name.text, id, || Some(prefix.to_owned() + &self.signature.show(symbol.ty)));
    }

    /// Makes a global of the value that `code` leaves on top. A prompt shows it.
    fn keep(
        &mut self,
        name: Name,
        mut code: Assembler,
        ty: Term,
        subject: Option<&str>,
        uses_attributes: bool,
    ) -> bytecode::GlobalId {
        code.emit(Return);
        let global = self.module.global(name, code);
        if uses_attributes {
            self.last_to_use_attributes = Some(global);
        }
        if self.module.unit.is_entry() {
            let mut shown = Assembler::new(0);
            shown.emit_all([Global(global), Call(self.module.routine(Routine::Show(ty)), 1)]);
            self.module.answer(subject, shown, Some(self.signature.show(ty)));
        }
        global
    }

    fn lend(&mut self, id: SymbolId) -> SymbolId {
        self.module.lend(key_of(id), self.definitions[&id]);
        id
    }

    pub fn definition(&mut self, id: SymbolId) -> FunctionId {
        let own = self.definitions.get(&id).copied();
        own.or_else(|| self.module.borrow(key_of(id)))
            .expect("a definition is this module's, or was lent")
    }

    /// Code that leaves the module's own tables and then the value of `term`.
    fn outermost(&mut self, name: &'c str, term: &Expr, uses_attributes: bool) -> Assembler {
        let tables =
            self.own_tables.or_else(|| self.module.borrow(TABLES_KEY)).unwrap_or_else(|| {
                let mut code = Assembler::new(0);
                code.emit_all([Call(self.module.routine(Routine::NewTables), 0), Return]);
                let global =
                    self.module.global(Name { text: "<attributes>", span: term.span }, code);
                let getter = self.module.getter("<global>", global, 0);
                self.module.lend(TABLES_KEY, getter);
                getter
            });
        (self.own_tables, self.name) = (Some(tables), name);
        let mut frame = Frame::new(0);
        // The linker then runs that first, and gives this all of its effects.
        if let Some(earlier) = self.last_to_use_attributes.filter(|_| uses_attributes) {
            frame.code.emit_all([Global(earlier), Drop(1)]);
        }
        frame.code.emit(Call(tables, 0));
        frame.bind_top(TABLES);
        self.push(&mut frame, term);
        frame.code
    }

    fn push(&mut self, frame: &mut Frame, expr: &Expr) {
        deeper(|| self.expr(frame, expr, false));
    }

    fn finish_with(&mut self, frame: &mut Frame, expr: &Expr) {
        deeper(|| self.expr(frame, expr, true));
        frame.code.emit(Return);
    }

    /// Leaves the value on top, unless it has made a call in tail position.
    fn expr(&mut self, frame: &mut Frame, expr: &Expr, is_tail: bool) {
        working_on(expr.span);
        let (span, slot) = (expr.span, frame.code.at(expr.span).height());
        let call = if is_tail { TailCallClosure(2) } else { CallClosure(2) };
        match expr.kind {
            Kind::Null => _ = frame.code.emit(Null),
            Kind::Variable(variable) => frame.load(variable),
            Kind::Definition(id) => {
                frame.load(TABLES);
                frame.code.emit(Call(self.definition(id), 1));
            }
            Kind::Unfold(group, index) => {
                [group, TABLES].into_iter().for_each(|variable| frame.load(variable));
                frame.code.emit_all([Int(index.into()), call]);
            }
            Kind::Construct(id, arguments) => {
                let Role::Constructor { arity } = self.signature[id].role else {
                    unreachable!("the checker has looked")
                };
                let given = arguments.len() as u32;
                let build = match given == arity {
                    true => Tuple(arity + 1),
                    false => Closure(self.module.routine(Routine::Curried(id, given)), given),
                };
                frame.code.emit_all((given == arity).then_some(tag(id)));
                let nullable: Vec<_> =
                    arguments.iter().filter_map(|it| self.operand(frame, it)).collect();
                unless_null(frame.code.at(span), slot, &nullable, build);
            }
            Kind::Record(fields) => {
                let mut nullable = Vec::new();
                for &(variable, value) in fields {
                    nullable.extend(self.operand(frame, value));
                    frame.bind_top(variable);
                }
                unless_null(frame.code.at(span), slot, &nullable, Tuple(fields.len() as u32));
            }
            Kind::Select(record, index) => {
                let nullable = self.operand(frame, record);
                unless_null(frame.code.at(span), slot, nullable.as_slice(), Field(index));
            }
            Kind::Call(function, argument) => {
                let nullable = self.operand(frame, function);
                frame.load(TABLES);
                self.push(frame, argument);
                unless_null(frame.code.at(span), slot, nullable.as_slice(), call);
            }
            Kind::Read(id, key) | Kind::Write(id, key, _) => {
                frame.load(TABLES);
                frame.code.emit(Int(id.0.into()));
                let nullable = self.operand(frame, key);
                let access = if let Kind::Write(_, _, value) = expr.kind {
                    self.push(frame, value);
                    Call(self.module.routine(Routine::WriteAttribute), 4)
                } else {
                    Call(self.module.routine(Routine::ReadAttribute), 3)
                };
                unless_null(frame.code.at(span), slot, nullable.as_slice(), access);
            }
            Kind::Abstraction(clauses) => self.closure(frame, span, |this, inner| {
                this.clauses(inner, Local(2), true, clauses, true);
            }),
            Kind::Match(argument, clauses) => {
                let may_be_null = self.operand(frame, argument).is_some();
                self.clauses(frame, Local(slot), may_be_null, clauses, is_tail);
                frame.code.slide_to(slot);
            }
            // One closure evaluates whichever definition its argument asks for.
            Kind::LetRec(group, values, body) => {
                self.closure(frame, span, |this, inner| {
                    inner.bind(group, 0);
                    for (value, index) in values.iter().zip(0..) {
                        let other = inner.code.label();
                        inner.code.emit_all([Local(2), Int(index), JumpIf(Test::Distinct, other)]);
                        this.finish_with(inner, value);
                        inner.code.bind(other);
                    }
                    inner.code.emit(Null);
                });
                frame.bind_top(group);
                deeper(|| self.expr(frame, body, is_tail));
                frame.code.slide_to(slot);
            }
        }
    }

    /// Pushes it, and gives the way to read it if it may be null.
    fn operand(&mut self, frame: &mut Frame, expr: &Expr) -> Option<Instr> {
        self.push(frame, expr);
        expr.may_be_null.then_some(Local(frame.code.top()))
    }

    fn closure(&mut self, frame: &mut Frame, span: Span, body: impl FnOnce(&mut Self, &mut Frame)) {
        let mut inner = Frame::new(3);
        inner.bind(TABLES, 1);
        inner.code.at(span);
        body(self, &mut inner);
        inner.code.emit(Return);
        frame.code.at(span);
        frame.close(inner, self.name, 2, &mut self.module.object);
    }

    /// Leaves the value of the first clause that matches, or else null.
    fn clauses(
        &mut self,
        frame: &mut Frame,
        argument: Instr,
        may_be_null: bool,
        clauses: &[Clause],
        is_tail: bool,
    ) {
        let (slot, done) = (frame.code.height(), frame.code.label());
        for clause in clauses {
            let mut matcher =
                Matcher { exits: Vec::new(), equalities: Vec::new(), scope: clause.body.span };
            match clause.pattern {
                Pattern::Null => {
                    matcher.leave_if(frame.code.emit_all([argument, Null]), Test::Distinct)
                }
                _ if may_be_null => {
                    matcher.leave_if(frame.code.emit_all([argument, Null]), Test::Same)
                }
                _ => {}
            }
            self.pattern(frame, clause.pattern, argument, &mut matcher);
            for (subject, known, is_record) in std::mem::take(&mut matcher.equalities) {
                self.push(frame, known);
                let compare =
                    if is_record { Equal } else { Call(self.module.routine(Routine::Compare), 2) };
                matcher.leave_if(frame.code.emit_all([subject, compare, Int(0)]), Test::Distinct);
            }
            clause.whole.inspect(|&binder| self.name_slot(frame, binder, argument, matcher.scope));
            deeper(|| self.expr(frame, clause.body, is_tail));
            frame.code.slide_to(slot).emit(if is_tail { Return } else { Jump(done) });

            // A later test has kept more parts, so each exit drops its own and falls into the next.
            for &(label, height) in matcher.exits.iter().rev() {
                frame.code.drop_to(height).bind(label);
            }
            frame.code.drop_to(slot);
        }
        frame.code.emit(Null).bind(done);
    }

    /// Each part of `subject` that the pattern looks at is left in a slot.
    fn pattern<'p>(
        &mut self,
        frame: &mut Frame,
        pattern: Pattern<'p>,
        subject: Instr,
        matcher: &mut Matcher<'p>,
    ) {
        let (parts, first) = match pattern {
            Pattern::Null | Pattern::Any(None) => return,
            Pattern::Any(Some(binder)) => {
                return self.name_slot(frame, binder, subject, matcher.scope);
            }
            Pattern::Equal(known, is_record) => {
                return matcher.equalities.push((subject, known, is_record));
            }
            Pattern::Constructor(id, parts) => {
                frame.code.emit_all([subject, Field(0), tag(id)]);
                matcher.leave_if(&mut frame.code, Test::Int(Compare::Ne));
                (parts, 1)
            }
            Pattern::Record(parts) => (parts, 0),
        };
        for (&part, index) in parts.iter().zip(first..) {
            let inner = frame.code.keep([subject, Field(index)]);
            deeper(|| self.pattern(frame, part, inner, matcher));
        }
    }

    fn name_slot(&mut self, frame: &mut Frame, binder: Binder, load: Instr, scope: Span) {
        let Local(slot) = load else { unreachable!("a subject is in a slot") };
        frame.bind(binder.variable, slot);
        self.module.declare(
            &mut frame.code,
            binder.name,
            load,
            Some(scope),
            Routine::Describe(binder.ty),
        );
    }
}

/// The ways out of a clause that does not match.
struct Matcher<'p> {
    /// Each with the height of the stack there.
    exits: Vec<(bytecode::Label, u32)>,
    /// These are tested last, since they cost the most and the tags nearly always decide.
    equalities: Vec<(Instr, &'p Expr<'p>, bool)>,
    /// Where the clause's variables can be seen.
    scope: Span,
}

impl Matcher<'_> {
    fn leave_if(&mut self, code: &mut Assembler, test: Test) {
        let exit = code.label();
        self.exits.push((exit, code.emit(JumpIf(test, exit)).height()));
    }
}

/// Replaces the operands from `slot` up with the result of `finish`, or with null if one is null.
fn unless_null(code: &mut Assembler, slot: u32, nullable: &[Instr], finish: Instr) {
    if nullable.is_empty() {
        code.emit(finish);
        return;
    }
    spend(nullable.len());
    let (is_null, done) = (code.label(), code.label());
    for &operand in nullable {
        code.emit_all([operand, Null, JumpIf(Test::Same, is_null)]);
    }
    code.emit(finish).emit(Jump(done));
    code.bind(is_null).drop_to(slot).emit(Null).bind(done);
}
