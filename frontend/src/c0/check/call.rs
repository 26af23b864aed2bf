//! Calls, function pointers, and the format strings of `printf` and `format`.

use seam_base::{Diagnostic, Span};
use seam_bytecode::{FunctionLayout, Layout, LayoutId};

use super::expr::Typed;
use super::{Checker, Global};
use crate::c0::ast::{self, Name, Prefix};
use crate::c0::ir::{Callee, ExprKind, Sub};
use crate::c0::{habits, is_c1, needs_c1};
use crate::common::Fallible;
use crate::common::errors::wrong_arity;

type Arguments<'a> = &'a [&'a ast::Expr<'a>];

/// A function that takes a format string. It becomes calls of others from its library.
struct Variadic {
    name: &'static str,
    library: &'static str,
    /// What a string, an int and a char are passed through.
    converters: [Option<&'static str>; 3],
    join: Option<&'static str>,
}

const VARIADICS: [Variadic; 2] = [
    Variadic {
        name: "printf",
        library: "conio",
        converters: [Some("print"), Some("printint"), Some("printchar")],
        join: None,
    },
    Variadic {
        name: "format",
        library: "string",
        converters: [None, Some("string_fromint"), Some("string_fromchar")],
        join: Some("string_join"),
    },
];

enum Piece<'a> {
    Text(&'a [u8]),
    /// An index into `SPECIFIERS`.
    Specifier(usize),
}

const SPECIFIERS: [(u8, LayoutId); 3] =
    [(b's', LayoutId::TEXT), (b'd', LayoutId::INT), (b'c', LayoutId::CHAR)];

impl<'a> Checker<'a, '_> {
    fn find_variadic(&self, name: &str) -> Option<&'static Variadic> {
        let variadic = VARIADICS.iter().find(|variadic| variadic.name == name)?;
        let Some(&Global::Function(id)) = self.globals.get(variadic.converters[1]?) else {
            return None;
        };
        self.program.functions[id.index()].library.map(|_| variadic)
    }

    /// The library that has made `name` a function with a format string, if one has.
    pub(super) fn variadic(&self, name: &str) -> Option<&'static str> {
        self.find_variadic(name).map(|variadic| variadic.library)
    }

    /// Finds a function, and notes that it is used here.
    fn use_function(&mut self, name: Name<'a>) -> Fallible<Callee> {
        let error =
            |problem: &str| Diagnostic::error(name.span, format!("`{}` {problem}", name.text));
        if let Some(local) =
            self.scope.visible.get(name.text).map(|id| self.scope.locals[id.index()])
        {
            let error =
                error("is a variable, not a function").also(local.name.span, "it is declared here");
            let is_pointer = self
                .target(local.ty)
                .is_some_and(|it| matches!(self.layouts[it], Layout::Function(_)));
            return Err(if is_pointer {
                error.help(format!("call it as `(*{})(…)`", name.text))
            } else {
                error
            });
        }
        let id = match self.globals.get(name.text) {
            Some(&Global::Function(id)) => id,
            None if name.text == "main" => self.add_function(
                name,
                FunctionLayout { name: None, params: Vec::new(), result: LayoutId::INT },
            ),
            _ => return Err(self.explain_unknown_function(name.text, error("is not declared"))),
        };
        self.scope.calls.push((id, name.span));
        // What a header's contracts mention is the library's own business.
        if self.source.library.is_none() || self.unit.is_library(self.source) {
            self.program.functions[id.index()].first_use.get_or_insert(name.span);
        }
        Ok(Callee { function: id, layers: self.program.functions[id.index()].layers.len() })
    }

    fn explain_unknown_function(&self, name: &str, error: Diagnostic) -> Diagnostic {
        if let Some(&later) = self.definitions.get(name) {
            return error
                .also(later, "it is defined here, after its use")
                .help("move it up, or put its prototype before this use");
        }
        if let Some(other) = self.unit.history.value(name) {
            return error
                .also(other.export.span, "this is no function, or has a type that C0 lacks");
        }
        let variadic = VARIADICS.iter().find(|variadic| variadic.name == name).map(|it| it.library);
        let library = self.unit.libraries.declaring(name).map(|library| library.name);
        match (library.or(variadic), habits::advice(name)) {
            (Some(library), _) => {
                error.help(format!("add `#use <{library}>` at the top of the file"))
            }
            (None, Some(advice)) => error.help(advice),
            (None, None) => {
                let functions = self.program.functions.iter().map(|function| function.name.text);
                error.suggest(
                    name,
                    functions
                        .chain(["alloc", "alloc_array", "assert"])
                        .chain(self.unit.history.names()),
                )
            }
        }
    }

    pub(super) fn address_of(&mut self, operand: &'a ast::Expr<'a>, span: Span) -> Typed<'a> {
        let text = match operand.kind {
            ast::ExprKind::Name(text) if !self.scope.visible.contains_key(text) => text,
            _ => {
                return Err(Diagnostic::error(
                    span,
                    "`&` cannot take the address of a variable or of memory",
                )
                .help("make a cell to point to, as in `int* p = alloc(int);`"));
            }
        };
        if !is_c1(self.source, self.unit) {
            return Err(needs_c1(span, "a function pointer"));
        }
        if text == "main" || self.variadic(text).is_some() {
            return Err(Diagnostic::error(span, format!("there can be no pointer to `{text}`")));
        }
        let callee = self.use_function(Name { text, span: operand.span })?;
        let prototype = self.program.functions[callee.function.index()].prototype.clone();
        let layout = self.layouts.intern(Layout::Function(prototype));
        Ok((ExprKind::AddressOf(callee), self.pointer_to(layout)))
    }

    pub(super) fn call(
        &mut self,
        callee: &'a ast::Expr<'a>,
        arguments: Arguments<'a>,
        span: Span,
    ) -> Typed<'a> {
        match callee.kind {
            ast::ExprKind::Name(text) => {
                if let Some(variadic) =
                    self.find_variadic(text).filter(|_| !self.scope.visible.contains_key(text))
                {
                    return self.format(variadic, arguments, span);
                }
                let callee = self.use_function(Name { text, span: callee.span })?;
                let function = &self.program.functions[callee.function.index()];
                let (prototype, declared) = (function.prototype.clone(), function.name.span);
                let arguments = self.arguments(arguments, &prototype, span).map_err(|error| {
                    let is_about_call = error.span() == Some(span);
                    if is_about_call { error.also(declared, "it is declared here") } else { error }
                })?;
                Ok((ExprKind::Call(callee, arguments), prototype.result))
            }
            ast::ExprKind::Prefix(Prefix::Dereference, pointer) => {
                let pointer = self.expr(pointer)?;
                let error = |message: String| Diagnostic::error(pointer.span, message);
                match self.target(pointer.ty).map(|target| (target, self.layouts[target].clone())) {
                    Some((target, Layout::Function(prototype))) if prototype.name.is_some() => {
                        let arguments = self.arguments(arguments, &prototype, span)?;
                        self.scope.calls.extend(
                            self.program
                                .function_types
                                .get(&target)
                                .iter()
                                .flat_map(|it| &it.calls),
                        );
                        Ok((ExprKind::Invoke(target, pointer, arguments), prototype.result))
                    }
                    Some((_, Layout::Function(_))) => {
                        Err(error("this pointer has no named function type".into())
                            .help("call the function itself, or put the pointer in a variable"))
                    }
                    _ => Err(error(format!(
                        "expected a pointer to a function, but found {}",
                        self.show(pointer.ty)
                    ))),
                }
            }
            _ => Err(Diagnostic::error(callee.span, "this cannot be called")),
        }
    }

    fn arguments(
        &mut self,
        arguments: Arguments<'a>,
        prototype: &FunctionLayout,
        span: Span,
    ) -> Fallible<&'a [Sub<'a>]> {
        self.match_arguments(arguments, &prototype.params, "the function", span)
    }

    fn match_arguments(
        &mut self,
        arguments: Arguments<'a>,
        params: &[LayoutId],
        taker: &str,
        span: Span,
    ) -> Fallible<&'a [Sub<'a>]> {
        if arguments.len() != params.len() {
            return Err(wrong_arity(taker, params.len(), arguments.len(), span));
        }
        let checked =
            arguments.iter().zip(params).map(|(argument, &param)| self.expect(argument, param));
        let checked = checked.collect::<Fallible<Vec<_>>>()?;
        Ok(self.arena.alloc_slice_copy(&checked))
    }

    fn format(&mut self, variadic: &Variadic, arguments: Arguments<'a>, span: Span) -> Typed<'a> {
        let Some((
            &&ast::Expr { kind: ast::ExprKind::Text(mut template), span: literal },
            arguments,
        )) = arguments.split_first()
        else {
            return Err(Diagnostic::error(
                span,
                format!("`{}` needs a string literal first", variadic.name),
            ));
        };
        let (mut pieces, mut params) = (Vec::new(), Vec::new());
        while let Some(at) = template.iter().position(|&byte| byte == b'%') {
            let letter = template.get(at + 1).copied();
            let specifier = SPECIFIERS.iter().position(|specifier| Some(specifier.0) == letter);
            if specifier.is_none() && letter != Some(b'%') {
                let written = String::from_utf8_lossy(&template[at..template.len().min(at + 2)]);
                return Err(Diagnostic::error(
                    literal,
                    format!("`{}` is not a format specifier", written.escape_debug()),
                )
                .help("there are `%s`, `%d` and `%c`, and `%%` for a percent sign"));
            }
            pieces.push(Piece::Text(&template[..at + usize::from(specifier.is_none())]));
            pieces.extend(specifier.map(Piece::Specifier));
            params.extend(specifier.map(|specifier| SPECIFIERS[specifier].1));
            template = &template[at + 2..];
        }
        pieces.retain(|piece| !matches!(piece, Piece::Text([])));
        if !template.is_empty() || pieces.is_empty() {
            pieces.push(Piece::Text(template));
        }
        let mut arguments =
            self.match_arguments(arguments, &params, "the format string", span)?.iter();

        let mut parts = Vec::new();
        for piece in pieces {
            let (value, specifier) = match piece {
                Piece::Text(text) => (self.node(ExprKind::Text(text), LayoutId::TEXT, literal), 0),
                Piece::Specifier(specifier) => {
                    (*arguments.next().expect("they have been counted"), specifier)
                }
            };
            parts.push(
                variadic.converters[specifier]
                    .map_or(Ok(value), |name| self.library_call(name, &[value], span))?,
            );
        }
        let Some(join) = variadic.join else {
            return Ok((ExprKind::Sequence(self.arena.alloc_slice_copy(&parts)), LayoutId::VOID));
        };
        let joined = parts[1..]
            .iter()
            .try_fold(parts[0], |text, &part| self.library_call(join, &[text, part], span))?;
        Ok((joined.kind, joined.ty))
    }

    /// A call that a format stands for. No variable can hide the function from it.
    fn library_call(
        &mut self,
        text: &'a str,
        arguments: &[Sub<'a>],
        span: Span,
    ) -> Fallible<Sub<'a>> {
        let visible = std::mem::take(&mut self.scope.visible);
        let callee = self.use_function(Name { text, span });
        self.scope.visible = visible;
        let callee = callee?;
        let ty = self.program.functions[callee.function.index()].prototype.result;
        Ok(self.node(ExprKind::Call(callee, self.arena.alloc_slice_copy(arguments)), ty, span))
    }
}
