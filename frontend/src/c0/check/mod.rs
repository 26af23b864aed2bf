//! C0's static rules: here, those for items and function headers.
//!
//! An error ends the checking of one statement or item, and the next is checked as usual.

mod call;
mod expr;
mod prompt;
mod stmt;
mod types;

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use seam_base::{Diagnostic, Span};
use seam_bytecode::{FunctionId, FunctionLayout, Layout, LayoutId, Layouts};
use seam_linker::Types;

use super::ast::{self, ContractKind, File, Header, Item, Name, Typed};
use super::ir::{Body, Contract, Function, FunctionType, Local, LocalId, Program, Role};
use super::{flow, warnings};
use crate::common::Fallible;
use crate::{Source, Unit};

#[derive(Clone, Copy)]
enum Global {
    Type(LayoutId, Span),
    Function(FunctionId),
}

struct Structure<'a> {
    layout: LayoutId,
    span: Span,
    library: Option<&'a str>,
    /// The type and the offset of each, once it is defined.
    fields: Option<FxHashMap<&'a str, (LayoutId, u32)>>,
}

/// The function, prototype or function type that is being checked.
#[derive(Default)]
struct Scope<'a> {
    locals: Vec<Local<'a>>,
    visible: FxHashMap<&'a str, LocalId>,
    /// The names in `visible`, in order, so that a block can remove its own.
    declared: Vec<&'a str>,
    /// The parameters that a postcondition mentions, and where.
    ensured: FxHashMap<LocalId, Span>,
    result: Option<LayoutId>,
    contract: Option<ContractKind>,
    loops: u32,
    calls: Vec<(FunctionId, Span)>,
    /// Set in a statement at the prompt: the variables that it has declared or first assigned.
    changed: Option<Vec<&'a str>>,
}

struct Checker<'a, 'c> {
    unit: &'c Unit<'a>,
    arena: &'a Bump,
    layouts: &'c mut Layouts,
    diagnostics: &'c mut Vec<Diagnostic>,
    source: Source<'a>,
    program: Program<'a>,
    globals: FxHashMap<&'a str, Global>,
    structures: FxHashMap<&'a str, Structure<'a>>,
    /// Where each function is defined, even further down, for messages.
    definitions: FxHashMap<&'a str, Span>,
    /// The type of `NULL`, which no program can write.
    null: LayoutId,
    scope: Scope<'a>,
    /// The prompt's variables.
    kept: FxHashMap<&'a str, prompt::KeptVariable>,
}

pub(super) fn check<'a>(
    files: &[File<'a>],
    unit: &Unit<'a>,
    arena: &'a Bump,
    types: &mut Types,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program<'a> {
    let Some(&File { source, .. }) = files.first() else { return Program::default() };
    let earlier = prompt::earlier_functions(files, unit, types);
    let layouts = &mut types.layouts;
    let definitions = files.iter().flat_map(|file| &file.items).filter_map(|item| match item {
        Item::Function(header, Some(_)) => Some((header.name.text, header.name.span)),
        _ => None,
    });
    let mut checker = Checker {
        unit,
        arena,
        null: layouts.intern(Layout::Pointer(LayoutId::VALUE)),
        layouts,
        diagnostics,
        source,
        program: Program::default(),
        globals: FxHashMap::default(),
        structures: FxHashMap::default(),
        definitions: definitions.collect(),
        scope: Scope::default(),
        kept: FxHashMap::default(),
    };
    checker.bring_in_earlier(files, earlier);
    for File { source, items } in files {
        checker.source = *source;
        for item in items {
            let checked = checker.item(item);
            checker.report(checked);
        }
    }
    checker.name_structures();
    checker.program
}

impl<'a> Checker<'a, '_> {
    fn report<T>(&mut self, result: Fallible<T>) -> Option<T> {
        result.map_err(|error| self.diagnostics.push(error)).ok()
    }

    fn item(&mut self, item: &Item<'a>) -> Fallible<()> {
        self.scope = Scope::default();
        match *item {
            Item::Struct(name, None) => _ = self.structure(name),
            Item::Struct(name, Some(fields)) => self.define_structure(name, fields)?,
            Item::Typedef(Typed { ty, name }) => {
                let layout = self.resolve(ty).and_then(|layout| self.not_void(layout, ty.span));
                // Even a faulty one is a type, since the parser has taken it for one.
                let layout = self.report(layout).unwrap_or(LayoutId::INT);
                self.define_type(name, layout)?;
            }
            Item::FunctionType(header) => {
                let name = Some(header.name.text.to_owned());
                let prototype = FunctionLayout { name, ..self.prototype(&header) };
                let layout = self.layouts.intern(Layout::Function(prototype));
                let contracts = self
                    .contracts(header.contracts, &[ContractKind::Requires, ContractKind::Ensures]);
                let calls = std::mem::take(&mut self.scope.calls);
                self.program.function_types.insert(layout, FunctionType { contracts, calls });
                self.define_type(header.name, layout)?;
            }
            Item::Function(header, body) => self.function(&header, body)?,
            Item::Statement(stmt) => self.step(stmt)?,
        }
        Ok(())
    }

    fn define_type(&mut self, name: Name<'a>, layout: LayoutId) -> Fallible<()> {
        let error =
            |what: &str| Diagnostic::error(name.span, format!("`{}` is already {what}", name.text));
        match self.globals.insert(name.text, Global::Type(layout, name.span)) {
            Some(Global::Type(_, first)) => Err(error("a type").also(first, "it was defined here")),
            Some(Global::Function(id)) => Err(error("a function")
                .also(self.program.functions[id.index()].name.span, "it was declared here")),
            None if name.text == "main" => Err(error("the function that a program starts in")),
            None => {
                let seen_as = if self.is_small(layout) { layout } else { self.pointer_to(layout) };
                self.program.type_names.push((name, seen_as));
                if self.source.library.is_none() {
                    self.program.typedefs.push((name, layout));
                }
                Ok(())
            }
        }
    }

    /// Other languages name a pointer to a struct by its tag, unless a typedef has that name.
    fn name_structures(&mut self) {
        let mut tags: Vec<_> =
            self.structures.iter().map(|(&text, it)| (it.span, text, it.layout)).collect();
        tags.sort();
        for (span, text, layout) in tags {
            if !matches!(self.globals.get(text), Some(Global::Type(..))) {
                let pointer = self.pointer_to(layout);
                self.program.type_names.push((Name { text, span }, pointer));
            }
        }
    }

    /// Brings the parameters into scope. A faulty type is reported, and counts as `int`.
    fn prototype(&mut self, header: &Header<'a>) -> FunctionLayout {
        let result = self.resolve(header.result).and_then(|layout| match layout {
            LayoutId::VOID => Ok(layout),
            _ => self.small(layout, header.result.span),
        });
        let result = self.report(result).unwrap_or(LayoutId::INT);
        self.scope.result = Some(result);
        let params = header.params.iter().map(|&param| self.declare(param).1).collect();
        FunctionLayout { name: None, params, result }
    }

    fn function(&mut self, header: &Header<'a>, body: Option<&'a ast::Stmt<'a>>) -> Fallible<()> {
        let errors = self.diagnostics.len();
        let prototype = self.prototype(header);
        let id = self.declare_function(header.name, prototype, body.is_some())?;
        let contracts =
            self.contracts(header.contracts, &[ContractKind::Requires, ContractKind::Ensures]);
        let body = body.map(|body| Body {
            block: self.stmt(body),
            locals: std::mem::take(&mut self.scope.locals),
        });

        let function = &mut self.program.functions[id.index()];
        // A library checks its own contracts, when it is compiled as a unit of its own.
        let is_own = self.source.library.is_none() || self.unit.is_library(self.source);
        if body.is_some() {
            function.contracts = contracts;
        } else if is_own && !contracts.is_empty() {
            function.layers.push(contracts);
        }
        function.calls.append(&mut self.scope.calls);
        if body.is_some() {
            (function.name, function.body) = (header.name, body);
            if self.diagnostics.len() == errors {
                flow::check(function, warnings(self.source, self.unit), self.diagnostics);
            }
        }
        Ok(())
    }

    fn declare_function(
        &mut self,
        name: Name<'a>,
        prototype: FunctionLayout,
        defines: bool,
    ) -> Fallible<FunctionId> {
        let error =
            |problem: &str| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        if name.text == "main"
            && (!prototype.params.is_empty() || prototype.result != LayoutId::INT)
        {
            return Err(error("must be declared `int main()`")
                .help("the library <args> reads a program's arguments"));
        }
        if let Some(library) = self.variadic(name.text) {
            return Err(error(&format!(
                "belongs to the library <{library}>, so it cannot be declared"
            )));
        }
        let id = match self.globals.get(name.text) {
            Some(&Global::Type(_, ty)) => {
                return Err(error("is already a type").also(ty, "it was defined here"));
            }
            Some(&Global::Function(id)) => id,
            None => self.add_function(name, prototype.clone()),
        };
        let known = &mut self.program.functions[id.index()];
        if known.prototype != prototype {
            let [was, is] =
                [known.prototype.clone(), prototype].map(|it| self.layouts.prototype_name(&it));
            return Err(error("is declared with two different types")
                .label(format!("here it is `{is}`"))
                .also(known.name.span, format!("here it is `{was}`")));
        }
        if defines && known.body.is_some() {
            return Err(
                error("is defined twice").also(known.name.span, "it was first defined here")
            );
        }
        match known.library {
            Some(library) if defines && self.source.library.is_none() => Err(error(&format!(
                "belongs to the library <{}>, so it cannot be defined",
                library
            ))),
            _ => {
                // What only a library's source declares is private to it.
                let is_header = self.source.extension.starts_with('h');
                known.library = known
                    .library
                    .or(self.source.library.filter(|_| is_header && known.body.is_none()));
                Ok(id)
            }
        }
    }

    fn add_function(&mut self, name: Name<'a>, prototype: FunctionLayout) -> FunctionId {
        let id = self.add_unnamed(name, prototype, Role::Declared);
        self.globals.insert(name.text, Global::Function(id));
        id
    }

    /// Adds a function that no source can name.
    fn add_unnamed(&mut self, name: Name<'a>, prototype: FunctionLayout, role: Role) -> FunctionId {
        let id = FunctionId::next(&self.program.functions);
        let function = Function {
            name,
            prototype,
            library: None,
            contracts: Vec::new(),
            layers: Vec::new(),
            body: None,
            calls: Vec::new(),
            first_use: None,
            role,
        };
        self.program.functions.push(function);
        id
    }

    /// Checks contracts in a place where only those of the `allowed` kinds can be.
    fn contracts(
        &mut self,
        contracts: &[ast::Contract<'a>],
        allowed: &[ContractKind],
    ) -> Vec<Contract<'a>> {
        let check = |contract: &ast::Contract<'a>| {
            self.scope.contract = Some(contract.kind);
            let checked = if allowed.contains(&contract.kind) {
                self.contract(contract.kind, contract.condition)
            } else {
                Err(misplaced(contract))
            };
            self.scope.contract = None;
            self.report(checked)
        };
        contracts.iter().filter_map(check).collect()
    }
}

fn misplaced(contract: &ast::Contract) -> Diagnostic {
    let place = match contract.kind {
        ContractKind::Requires | ContractKind::Ensures => {
            "between a function's parameters and its body"
        }
        ContractKind::LoopInvariant => "between a loop's `)` and its body, before the `{`",
        ContractKind::Assert => "among the statements of a block",
    };
    let kind = contract.kind.spelling();
    Diagnostic::error(contract.keyword, format!("`{kind}` cannot be here"))
        .help(format!("it goes {place}"))
}
