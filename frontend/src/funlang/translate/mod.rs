//! FunLang as StackLang text: the translation of the paper's Figure 0.5.
//!
//! The paper has no `def`s and no top-level `let`s. Here one `fix` binds `defs?` to a thunk that
//! gives an array of them all, and of the wrappers, and `lets?` is an array of the values so far.
//! Names that end in `?` cannot clash with a program's own.

mod data;
mod wrappers;

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_base::limits::spend;
use seam_base::{Diagnostic, FileId, Span, deeper, has_errors};
use seam_bytecode::{Arith, Compare, FunctionId, GlobalId, Side};
use seam_linker::{Libraries, TypeId, Types};
use wrappers::Direction;

use super::ast::HIDDEN;
use super::check::check;
use super::infer::Inference;
use super::parser::parse;
use super::pattern::Pattern;
use super::tree::{Binding, Def, Import, Lambda, Let, Module, Term, TermKind};
use crate::common::Fallible;
use crate::common::frame::Variable;
use crate::{BuiltInLibraries, Unit};

const PAIR: &str = "lam x2.(lam x1.(push [x1, x2]))";
const NEGATION: &str = "if0 (push 1) (push 0)";

/// What the whole program is gathered in.
#[derive(Default)]
struct Table {
    /// Each is a value, with a comment. The modules' `def`s come first, in order.
    entries: Vec<(String, String)>,
    wrappers: FxHashMap<(TypeId, Direction), usize>,
    /// The entry of each library function that the program reaches, by its library and its name.
    of_libraries: FxHashMap<(String, String), usize>,
}

impl Table {
    fn fetch(index: usize) -> String {
        format!("push defs?; call; push {index}; idx")
    }

    /// Its entry is filled in when its library is translated.
    fn library_def(&mut self, library: &str, name: &str) -> usize {
        *self.of_libraries.entry((library.into(), name.into())).or_insert_with(|| {
            self.entries.push((String::new(), name.into()));
            self.entries.len() - 1
        })
    }

    /// The name and the entry of a function of `library` that has been reached and not translated.
    fn next_of(&self, library: &str) -> Option<(String, usize)> {
        let waiting = self
            .of_libraries
            .iter()
            .filter(|&(key, &at)| key.0 == library && self.entries[at].0.is_empty());
        waiting.min_by_key(|(_, at)| **at).map(|(key, &at)| (key.1.clone(), at))
    }
}

#[derive(Clone, Copy)]
enum Symbol {
    Def(usize),
    Let(usize),
}

/// Translates a program that has been linked. `entry` is the module whose final expression runs,
/// and `order` is that in which the `let`s of all the modules run.
pub fn translate(
    units: &[Unit],
    entry: FileId,
    order: &[GlobalId],
    types: &mut Types,
) -> Result<String, Vec<Diagnostic>> {
    let arena = Bump::new();
    // The libraries come last, since only what the program reaches of them is translated.
    let mut units = units.to_vec();
    units.sort_by_key(|unit| unit.library.is_some());
    let programs = units.iter().map(|unit| parse(unit.sources[0], &arena));
    let programs = programs.collect::<Result<Vec<_>, _>>()?;
    let own = units.iter().filter(|unit| unit.library.is_none()).count();
    let (mut exports, mut firsts) = (FxHashMap::default(), vec![(0, 0)]);
    for program in &programs[..own] {
        let (def, global) = firsts[firsts.len() - 1];
        let defs = program
            .defs
            .iter()
            .zip(def..)
            .map(|(it, at)| (it.exported, it.name.text, Symbol::Def(at)));
        let lets = program
            .lets
            .iter()
            .zip(global..)
            .map(|(it, at)| (it.exported, it.binder.name.text, Symbol::Let(at)));
        exports
            .extend(defs.chain(lets).filter(|item| item.0).map(|(_, name, symbol)| (name, symbol)));
        firsts.push((def + program.defs.len(), global + program.lets.len()));
    }

    let mut table = Table { entries: vec![Default::default(); firsts[own].0], ..Table::default() };
    let (mut lets, mut result) = (Vec::new(), String::new());
    for (index, (program, unit)) in programs.iter().zip(&units).enumerate() {
        let (module, errors) = check(program, *unit, &arena, types);
        if has_errors(&errors) {
            return Err(errors);
        }
        let Module {
            defs, lets: values, result: body, imports, variables, patterns, solution, ..
        } = module;
        let (first_def, first_let) = firsts[index.min(own)];
        let mut translator = Translator {
            infer: &mut solution.resume(types),
            imports: &imports,
            variables: &variables,
            patterns: &patterns,
            library: unit.library.map(|name| (name, &defs[..])),
            libraries: unit.libraries,
            exports: &exports,
            table: &mut table,
            defs: first_def..first_def + defs.len(),
            first_let,
            text: String::new(),
        };
        if let Some(library) = unit.library {
            while let Some((name, at)) = translator.table.next_of(library) {
                let def =
                    defs.iter().find(|def| def.lambda.name.text == name).expect("it is linked");
                let body =
                    translator.text_of(|this| this.lambda(&def.lambda, def.lambda.params))?;
                translator.table.entries[at].0 = format!("thunk ({body})");
            }
            continue;
        }
        for (def, at) in defs.iter().map(|def| &def.lambda).zip(first_def..) {
            let body = translator.text_of(|this| this.lambda(def, def.params))?;
            translator.table.entries[at] = (format!("thunk ({body})"), def.name.text.to_owned());
        }
        for Let { value, .. } in &values {
            lets.push((translator.text_of(|this| this.term(value.body))?, value.name.text));
        }
        if let Some(body) = body.filter(|_| unit.sources[0].id == entry) {
            result = translator.text_of(|this| this.term(body.body))?;
        }
    }
    Ok(assemble(&table, &lets, order, &result))
}

fn assemble(table: &Table, lets: &[(String, &str)], order: &[GlobalId], result: &str) -> String {
    let last = table.entries.len().saturating_sub(1);
    let entries = table.entries.iter().enumerate().map(|(index, (value, comment))| {
        format!("  // {index}: {comment}\n  {value}{}\n", if index == last { "" } else { "," })
    });
    let defs = format!(
        "push thunk (push thunk (lam defs?.(push [\n{}])); fix)",
        entries.collect::<String>()
    );
    if lets.is_empty() {
        return if table.entries.is_empty() {
            format!("{result}\n")
        } else {
            format!("{defs};\nlam defs?.(\n{result}\n)\n")
        };
    }

    // Each `let` sees those that have run, and the `def`s are made again to see them too.
    let mut text = format!("push thunk (lam lets?.({defs}));\nlam table?.(\n");
    let mut values = vec!["0".to_owned(); lets.len()];
    let scope = |values: &[String], code: &str| {
        spend(values.len());
        format!(
            "push [{}]; lam lets?.(push lets?; push table?; call; lam defs?.({code}))",
            values.join(", ")
        )
    };
    for index in order.iter().map(|id| id.0 as usize) {
        let (code, name) = &lets[index];
        text += &format!("// let {name}\n{}; lam let{index}?.(\n", scope(&values, code));
        values[index] = format!("let{index}?");
    }
    text + &scope(&values, result) + "\n" + &")".repeat(order.len() + 1) + "\n"
}

struct Translator<'x, 'a, 't> {
    infer: &'x mut Inference<'t>,
    imports: &'x [Import<'a>],
    variables: &'x [Binding<'a>],
    patterns: &'x [&'a Pattern<'a>],
    /// If the module is a library, its name and its `def`s.
    library: Option<(&'a str, &'x [Def<'a>])>,
    libraries: BuiltInLibraries,
    exports: &'x FxHashMap<&'a str, Symbol>,
    table: &'x mut Table,
    /// Where this module's own items are among the program's.
    defs: std::ops::Range<usize>,
    first_let: usize,
    text: String,
}

fn untranslatable(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("StackLang has no {what}"))
        .help("only `seam run` can run this program")
}

impl Translator<'_, '_, '_> {
    fn text_of(&mut self, write: impl FnOnce(&mut Self) -> Fallible<()>) -> Fallible<String> {
        write(self).map(|()| std::mem::take(&mut self.text))
    }

    fn name(&self, variable: Variable) -> String {
        match self.variables[variable.0 as usize].name.text {
            "thunk" => "thunk?".into(),
            hidden if hidden.starts_with(HIDDEN) => format!("hidden{}?", variable.0),
            name => name.into(),
        }
    }

    /// Writes `template`, with the next of `terms` for each `@` in it.
    fn fill(&mut self, template: &str, terms: &[&Term]) -> Fallible<()> {
        for (index, piece) in template.split('@').enumerate() {
            if index > 0 {
                deeper(|| self.term(terms[index - 1]))?;
            }
            self.text += piece;
        }
        Ok(())
    }

    /// Binds `params`, the last of which is on top, around the body.
    fn lambda(&mut self, lambda: &Lambda, params: &[Variable]) -> Fallible<()> {
        let binders: String =
            params.iter().rev().map(|&param| format!("lam {}.(", self.name(param))).collect();
        self.fill(&format!("{binders}@{}", ")".repeat(params.len())), &[lambda.body])
    }

    fn term(&mut self, term: &Term) -> Fallible<()> {
        match term.kind {
            TermKind::Int(n) => self.fill(&format!("push {n}"), &[]),
            TermKind::Text(_) => Err(untranslatable(term.span, "strings")),
            TermKind::Float(_) => Err(untranslatable(term.span, "floats")),
            TermKind::Variable(variable) => {
                self.fill(&format!("push {}", self.name(variable)), &[])
            }
            TermKind::Global(id) => self.symbol(Symbol::Let(self.first_let + id.0 as usize)),
            // StackLang's `equal?` and `free` work at every type, so nothing needs to be supplied.
            TermKind::Function(id, _) | TermKind::Fetch(id) | TermKind::Generic(id, _) => {
                self.top_level(id, term.span)
            }
            TermKind::Intrinsic(intrinsic, _) => self.built_in(intrinsic.name, term.span),
            TermKind::Pair(first, second) => self.fill(&format!("@; @; {PAIR}"), &[first, second]),
            TermKind::Project(index, pair) => self.fill(&format!("@; push {index}; idx"), &[pair]),
            TermKind::Construct(case, payload) => self.construct(case, payload),
            TermKind::List(items, rest) => self.list(items, rest),
            TermKind::Record(fields) => self.record(fields),
            TermKind::Update(record, changes) => self.update(record, changes),
            TermKind::Field(record, name) => self.field(record, name),
            TermKind::Retype(inner) => self.fill("@", &[inner]),
            TermKind::Negate(operand) => self.fill("push 0; @; SWAP; sub", &[operand]),
            TermKind::Arith(operator, left, right) => {
                // The top is the left operand.
                let instruction = match operator {
                    Arith::Add => "add",
                    Arith::Mul => "mul",
                    Arith::Sub => "SWAP; sub",
                    Arith::Div => "SWAP; div",
                    Arith::Rem => "SWAP; rem",
                    Arith::And | Arith::Or | Arith::Xor | Arith::Shl | Arith::Shr => {
                        return Err(untranslatable(term.span, "operators on bits"));
                    }
                };
                self.fill(&format!("@; @; {instruction}"), &[left, right])
            }
            TermKind::Compare(compare, left, right) => {
                let test = match compare {
                    Compare::Eq | Compare::Ne => "equal?",
                    Compare::Lt | Compare::Ge => "SWAP; less?",
                    Compare::Gt | Compare::Le => "less?",
                };
                let is_negated = matches!(compare, Compare::Ne | Compare::Ge | Compare::Le);
                self.fill(
                    &format!(
                        "@; @; {test}{}",
                        if is_negated { format!("; {NEGATION}") } else { String::new() }
                    ),
                    &[left, right],
                )
            }
            TermKind::Not(operand) => self.fill(&format!("@; {NEGATION}"), &[operand]),
            TermKind::And(left, right) => self.fill("@; if0 (@) (push 1)", &[left, right]),
            TermKind::Or(left, right) => self.fill("@; if0 (push 0) (@)", &[left, right]),
            TermKind::If(condition, then, otherwise) => {
                self.fill("@; if0 (@) (@)", &[condition, then, otherwise])
            }
            TermKind::Call(callee, arguments) => self.fill(
                &format!("@; {}call", "@; SWAP; ".repeat(arguments.len())),
                &[&[callee], arguments].concat(),
            ),
            TermKind::Match(subject, arms) => self.matching(subject, arms),
            TermKind::Let(variable, value, body) => {
                self.fill(&format!("@; lam {}.(@)", self.name(variable)), &[value, body])
            }
            TermKind::Sequence(first, rest) => self.fill("@; DROP; @", &[first, rest]),
            TermKind::Fun(lambda) => {
                // `fix` puts the function itself on top of its arguments.
                let mut params = lambda.params.to_vec();
                params.rotate_left(1);
                self.text += "push thunk (push thunk (";
                self.lambda(lambda, &params)?;
                self.fill("); fix)", &[])
            }
            TermKind::Faulty => unreachable!("a module with an error is not translated"),
            TermKind::Boundary(effect, body) => {
                let ty = self.infer.finish(body.ty);
                let inside =
                    format!("@{}", self.table.wrapper(ty, Direction::Lower, self.infer.types));
                self.fill(&if effect.may_throw() { catching(&inside) } else { inside }, &[body])
            }
        }
    }

    fn symbol(&mut self, symbol: Symbol) -> Fallible<()> {
        self.text += &match symbol {
            Symbol::Def(index) => Table::fetch(index),
            Symbol::Let(index) => format!("push lets?; push {index}; idx"),
        };
        Ok(())
    }

    fn top_level(&mut self, id: FunctionId, span: Span) -> Fallible<()> {
        if let Some((library, defs)) = self.library
            && let Some(def) = defs.get(id.index())
        {
            let at = self.table.library_def(library, def.lambda.name.text);
            return self.symbol(Symbol::Def(at));
        }
        let Some(import) =
            id.index().checked_sub(self.defs.len()).map(|index| &self.imports[index])
        else {
            return self.symbol(Symbol::Def(self.defs.start + id.index()));
        };
        if let Some(&symbol) =
            self.exports.get(import.name.text).filter(|_| import.library.is_none())
        {
            return self.symbol(symbol);
        }
        if import.native.is_some() {
            return Err(untranslatable(span, "native libraries"));
        }
        let library = self.libraries.defining(import.name.text);
        if let Some(library) = library.filter(|library| library.module.is_some()) {
            let at = self.table.library_def(library.name, import.name.text);
            return self.symbol(Symbol::Def(at));
        }
        self.built_in(import.name.text, span)
    }

    fn built_in(&mut self, name: &str, span: Span) -> Fallible<()> {
        let body = match name {
            name if name.starts_with("array_") => {
                return Err(untranslatable(span, "mutable arrays"));
            }
            "alloc" => "alloc".into(),
            "read" => "read".into(),
            "write" => "write; push 0".into(),
            "free" => "free; push 0".into(),
            "throw" => THROW.into(),
            "catch" => format!("lam f.({})", catching("push f; call")),
            other => return Err(untranslatable(span, &format!("`{other}`"))),
        };
        self.fill(&format!("push thunk ({body})"), &[])
    }
}

const THROW: &str = "lam exn.(push [0, exn]; shift _ ())";

fn inject(side: Side) -> String {
    format!("lam x.(push [{}, x])", side as u8)
}

/// Takes a sum, and runs `left` or `right` with its payload on the stack.
fn case(left: &str, right: &str) -> String {
    format!("DUP; push 1; idx; SWAP; push 0; idx; if0 ({left}) ({right})")
}

/// Runs `body` to a sum of what it throws and what it gives.
///
/// A throw leaves on the stack the operands that were waiting. A new location beneath them marks
/// how far to drop.
fn catching(body: &str) -> String {
    let unwind = "push thunk (lam more.(push mark?; equal?; if0 () (push more; call))); fix";
    let result = inject(Side::Right);
    format!(
        "push 0; alloc; DUP; lam mark?.({body}; {result}; reset; lam outcome.({unwind}; push mark?; free; push outcome))"
    )
}
