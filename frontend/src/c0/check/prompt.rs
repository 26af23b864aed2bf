//! C0 at a prompt: earlier definitions, statements outside functions, and lasting variables.

use rustc_hash::FxHashSet;
use seam_base::Diagnostic;
use seam_bytecode::{FunctionId, FunctionLayout, Layout, LayoutId, Seen};
use seam_linker::{Convention, TypeId, Types};

use super::expr::Typed;
use super::{Checker, Global, Structure};
use crate::c0::ast::{self, File, Item, Name};
use crate::c0::flow;
use crate::c0::ir::{Body, Callee, ExprKind, Place, Role, Stmt, StmtKind, Sub};
use crate::common::Fallible;
use crate::prompt::{Earlier, Step, Variable};
use crate::unit::{Unit, Warnings};

/// A variable that outlasts its entry. It lives in memory, as a field does.
pub(super) struct KeptVariable {
    variable: Variable,
    /// Gives a pointer to it.
    cell: FunctionId,
}

/// The words in `files` that they do not declare themselves, each once.
fn free_words<'a>(files: &[File<'a>], unit: &Unit<'a>) -> Vec<&'a str> {
    let declared = files.iter().flat_map(|file| &file.items).filter_map(|item| match item {
        Item::Function(header, _) | Item::FunctionType(header) => Some(header.name.text),
        Item::Typedef(typed) => Some(typed.name.text),
        Item::Struct(..) | Item::Statement(_) => None,
    });
    let mut seen: FxHashSet<_> = declared.collect();
    unit.words().filter(|word| seen.insert(word)).collect()
}

/// The earlier functions, in any language, that `files` mention and that C0 has the types for.
pub(super) fn earlier_functions<'a>(
    files: &[File<'a>],
    unit: &Unit<'a>,
    types: &mut Types,
) -> Vec<(Name<'a>, FunctionLayout)> {
    let Some(earlier) = unit.history.0 else { return Vec::new() };
    let function = |text| {
        let export = &earlier.value(text)?.export;
        let prototype = match &export.convention {
            Convention::C(prototype) => prototype.clone(),
            _ => types
                .prototype_of(export.ty, |ty, types| undefined_struct_for(ty, earlier, types))?,
        };
        Some((Name { text, span: export.span }, prototype))
    };
    free_words(files, unit).into_iter().filter_map(function).collect()
}

/// `struct t*`, if `ty` is exported under the name `t` and C has no other use for that struct.
fn undefined_struct_for(ty: TypeId, earlier: &dyn Earlier, types: &mut Types) -> Option<LayoutId> {
    let name = earlier.name_of_type(ty)?.into();
    let structure = types.layouts.intern(Layout::Struct { name, library: None });
    let pointer = types.layouts.intern(Layout::Pointer(structure));
    types.undefined_struct(pointer)?;
    earlier.progress().held_by(pointer).is_none_or(|held| held == ty).then_some(pointer)
}

impl<'a> Checker<'a, '_> {
    /// Declares what the sources mention of earlier entries, as if a header had.
    pub(super) fn bring_in_earlier(
        &mut self,
        files: &[File<'a>],
        functions: Vec<(Name<'a>, FunctionLayout)>,
    ) {
        let Some(earlier) = self.unit.history.0 else { return };
        let mut reached: Vec<_> = self.locals().map(|(_, layout)| layout).collect();
        for (name, prototype) in functions {
            reached.extend(prototype.params.iter().chain([&prototype.result]));
            self.add_function(name, prototype);
        }
        for text in free_words(files, self.unit) {
            if let Some(typedef) = earlier.typedef(text) {
                self.globals.insert(text, Global::Type(typedef.layout, typedef.span));
                reached.push(typedef.layout);
            }
        }
        for text in self.unit.words() {
            reached.extend(earlier.structure(text).map(|definition| definition.layout));
            if !self.kept.contains_key(text)
                && let Some(variable) = earlier.variable(text)
                && let Some(cell) = earlier.lent(variable.cell())
            {
                self.keep(text, variable.clone(), Role::EarlierCell(cell));
                reached.push(variable.layout);
            }
        }
        self.bring_in_layouts(reached, earlier);
    }

    /// Makes known the structs and function types that `pending` lead to.
    fn bring_in_layouts(&mut self, mut pending: Vec<LayoutId>, earlier: &'a dyn Earlier) {
        let mut seen = FxHashSet::default();
        while let Some(layout) = pending.pop() {
            match &self.layouts[layout] {
                _ if !seen.insert(layout) => {}
                Layout::Pointer(inner) | Layout::Array(inner) => pending.push(*inner),
                Layout::Function(prototype) => {
                    pending.extend(prototype.params.iter().chain([&prototype.result]));
                    self.program.function_types.entry(layout).or_default();
                }
                Layout::Struct { name, library: None } => {
                    let Some(known) = earlier.structure(name) else { continue };
                    let tag = self.arena.alloc_str(name);
                    let places =
                        self.layouts.fields(layout).iter().map(|&(offset, ty)| (ty, offset));
                    let fields = Some(
                        known.fields.iter().map(|field| field.0.as_str()).zip(places).collect(),
                    );
                    self.structures
                        .insert(tag, Structure { layout, span: known.span, library: None, fields });
                    pending.extend(known.fields.iter().map(|field| field.1));
                }
                _ => {}
            }
        }
    }

    fn locals(&self) -> impl Iterator<Item = (&'a str, LayoutId)> + use<'a> {
        self.unit.history.locals().iter().map(|local| match local.seen {
            Seen::Layout(layout) => (local.name.as_str(), layout),
            _ => (local.name.as_str(), LayoutId::VALUE),
        })
    }

    fn keep(&mut self, text: &'a str, variable: Variable, role: Role) {
        let name = Name { text, span: variable.span };
        let result = self.pointer_to(variable.layout);
        let cell =
            self.add_unnamed(name, FunctionLayout { name: None, params: Vec::new(), result }, role);
        self.kept.insert(text, KeptVariable { variable, cell });
    }

    fn cell_of(&mut self, name: Name<'a>) -> &'a Place<'a> {
        let KeptVariable { variable: Variable { layout, .. }, cell } = self.kept[name.text];
        let call = ExprKind::Call(Callee { function: cell, layers: 0 }, &[]);
        let pointer = self.pointer_to(layout);
        let holder = self.node(call, pointer, name.span);
        self.arena.alloc(Place {
            holder,
            index: None,
            layout,
            offset: 0,
            is_field: false,
            blame: name.span,
        })
    }

    /// `None` unless `name` is one of the prompt's variables.
    pub(super) fn kept_variable(&mut self, name: Name<'a>) -> Option<Typed<'a>> {
        let Variable { span, layout, is_assigned, .. } = self.kept.get(name.text)?.variable;
        let error = |problem| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        Some(if self.scope.changed.is_none() {
            Err(error("is a variable of the prompt, and C0 has no globals")
                .help("make it a parameter"))
        } else if !is_assigned {
            Err(error("has no value yet").also(span, "it is declared without one"))
        } else {
            Ok((ExprKind::Load(self.cell_of(name)), layout))
        })
    }

    /// `None` unless `name` is one of the prompt's variables, and has no value yet.
    pub(super) fn first_assignment(
        &mut self,
        name: Name<'a>,
        value: &'a ast::Expr<'a>,
    ) -> Option<Fallible<StmtKind<'a>>> {
        let is_visible =
            self.scope.changed.is_some() && !self.scope.visible.contains_key(name.text);
        let Variable { layout, is_assigned, .. } = self.kept.get(name.text)?.variable;
        if !is_visible || is_assigned {
            return None;
        }
        Some(self.expect(value, layout).map(|value| self.initialise(name, value)))
    }

    fn initialise(&mut self, name: Name<'a>, value: Sub<'a>) -> StmtKind<'a> {
        self.kept.entry(name.text).and_modify(|kept| kept.variable.is_assigned = true);
        self.scope.changed.get_or_insert_default().push(name.text);
        StmtKind::Store(self.cell_of(name), None, value)
    }

    fn declare_kept(
        &mut self,
        typed: ast::Typed<'a>,
        value: Option<&'a ast::Expr<'a>>,
    ) -> Fallible<StmtKind<'a>> {
        let Name { text, span } = typed.name;
        let error = |problem| Diagnostic::error(span, format!("`{text}` {problem}"));
        if let Some(&Global::Type(_, definition)) = self.globals.get(text) {
            return Err(error("is a type, so it cannot name a variable")
                .also(definition, "it was defined here"));
        }
        if let Some(KeptVariable { variable: first, cell }) = self.kept.get(text)
            && let Role::NewCell = self.program.functions[cell.index()].role
        {
            return Err(
                error("is declared twice in one entry").also(first.span, "the other one is here")
            );
        }
        let layout = self.variable_type(typed);
        let value = value.map(|value| self.expect(value, layout)).transpose()?;
        self.keep(
            text,
            Variable { name: text.into(), span, layout, is_assigned: false },
            Role::NewCell,
        );
        self.scope.changed.get_or_insert_default().push(text);
        Ok(value.map_or(StmtKind::Block(&[]), |value| self.initialise(typed.name, value)))
    }

    /// Makes a function of a statement. It returns what coin would print.
    pub(super) fn step(&mut self, stmt: &'a ast::Stmt<'a>) -> Fallible<()> {
        let errors = self.diagnostics.len();
        let span = stmt.span;
        self.scope.changed = Some(Vec::new());
        for (text, layout) in self.locals() {
            self.bind(Name { text, span }, layout);
        }
        let (done, subject) = match stmt.kind {
            ast::StmtKind::Declare(&typed, value) => {
                let declared = self.declare_kept(typed, value)?;
                let name =
                    ast::Expr { kind: ast::ExprKind::Name(typed.name.text), span: typed.name.span };
                (self.stmt_node(declared, span), value.map(|_| &*self.arena.alloc(name)))
            }
            ast::StmtKind::Assign(target, ..) => (self.stmt(stmt), Some(target)),
            _ => (self.stmt(stmt), None),
        };
        if self.diagnostics.len() > errors {
            return Ok(());
        }
        let target = subject
            .map(|subject| self.expr(subject))
            .transpose()?
            .filter(|&it| self.can_repeat(it));
        let finish = |value| self.stmt_node(StmtKind::Return(Some(value)), span);
        let (stmts, shown): (Vec<&Stmt>, _) = match (done.kind, target) {
            (StmtKind::Expr(value), _) => (vec![finish(value)], Some(value.ty)),
            (_, Some(target)) => (vec![done, finish(target)], Some(target.ty)),
            _ => (vec![done], None),
        };

        let params = self.locals().map(|local| local.1).collect();
        let prototype =
            FunctionLayout { name: None, params, result: shown.unwrap_or(LayoutId::VOID) };
        let id = self.add_unnamed(Name { text: "<prompt>", span }, prototype, Role::Step);
        let block = self.stmt_node(StmtKind::Block(self.arena.alloc_slice_copy(&stmts)), span);
        let function = &mut self.program.functions[id.index()];
        function.body = Some(Body { block, locals: std::mem::take(&mut self.scope.locals) });
        flow::check(function, Warnings::default(), self.diagnostics);

        let changed = self.scope.changed.iter().flatten();
        self.program.steps.push(Step {
            function: id,
            subject: target.map(|target| self.source.text[target.span.range()].into()),
            result: shown.map(Seen::Layout),
            variables: changed.map(|name| self.kept[name].variable.clone()).collect(),
        });
        Ok(())
    }

    /// Whether evaluating it once more has no effect.
    fn can_repeat(&self, expr: Sub<'a>) -> bool {
        let mut can = true;
        expr.walk(&mut |part| match part.kind {
            ExprKind::Call(callee, _) => {
                can &= self.kept.values().any(|kept| kept.cell == callee.function)
            }
            ExprKind::Invoke(..) => can = false,
            _ => {}
        });
        can
    }
}
