//! The types in `import native`, which say how C holds each value.

use rustc_hash::FxHashMap;
use seam_base::Diagnostic;
use seam_base::limits::{nested, spend};
use seam_linker::{CCallback, CNumber, CParam, CPointer, CStruct, CType, Effect, SystemFunction};

use super::ast::{Arrow, Mark, Name, TypeExpr, TypeItem, TypeKind, TypeOrigin};
use crate::common::Fallible;
use crate::common::errors::require_distinct;

/// The handles and the structs that a module's native imports have declared, by library and name.
#[derive(Default)]
pub(super) struct NativeTypes<'a>(FxHashMap<(&'a str, &'a str), CType>);

/// The types that one library's functions can use.
pub(super) struct NativeScope<'s, 'a> {
    library: &'a str,
    declared: &'s NativeTypes<'a>,
}

impl<'a> NativeTypes<'a> {
    pub fn of(&self, library: &'a str) -> NativeScope<'_, 'a> {
        NativeScope { library, declared: self }
    }

    /// Declares a handle or a struct, after all that it mentions. Gives it, with its library.
    pub fn declare(&mut self, item: &TypeItem<'a>) -> Fallible<(&'a str, &CType)> {
        let (library, ty) = match item.origin {
            TypeOrigin::Native { library, drop, size } => {
                let name = item.name.text.into();
                let pointer = CPointer::Opaque { name, drop: drop.map(String::from), size };
                (library, CType::Pointer(pointer, false))
            }
            TypeOrigin::Struct { library, fields } => {
                (library, self.of(library).structure(item.name, fields)?)
            }
            _ => unreachable!("it is not from a native library"),
        };
        Ok((library, self.0.entry((library, item.name.text)).or_insert(ty)))
    }
}

fn cannot_cross(ty: &TypeExpr, why: &str) -> Diagnostic {
    Diagnostic::error(ty.span, "this type cannot cross into C").help(why)
}

fn effect(arrow: Arrow) -> Fallible<Effect> {
    match arrow.params {
        [] => Ok(arrow.effect),
        [name, ..] => Err(Diagnostic::error(name.span, "expected `state`, `exn` or `io`")),
    }
}

fn number(name: &str) -> Option<CNumber> {
    CNumber::ALL.into_iter().find(|number| number.name() == name)
}

/// `T`, if this is `unit + T` or `option[T]`.
fn inside_option<'t, 'a>(ty: &'t TypeExpr<'a>) -> Option<&'t TypeExpr<'a>> {
    match ty.kind {
        TypeKind::Sum(&TypeExpr { kind: TypeKind::Named("unit"), .. }, present) => Some(present),
        TypeKind::Applied(name, [present]) if name.text == "option" => Some(present),
        _ => None,
    }
}

fn within_limits(ty: CType, span: seam_base::Span) -> Fallible<CType> {
    spend(ty.walk().take(1 << 16).count());
    ty.check_limits().map_err(|excess| Diagnostic::error(span, format!("this type {excess}")))?;
    Ok(ty)
}

/// Refuses what C could not give, since it would not say how long it is.
fn from_c(converted: CType, written: &TypeExpr) -> Fallible<CType> {
    if converted.walk().any(|part| matches!(part, CType::Array(_) | CType::Bytes)) {
        return Err(cannot_cross(
            written,
            "C does not say how long an array is: pass one for it to fill",
        ));
    }
    Ok(converted)
}

impl<'a> NativeScope<'_, 'a> {
    pub fn function(&self, ty: &TypeExpr<'a>) -> Fallible<SystemFunction> {
        let TypeKind::Function(written, arrow, result) = ty.kind else {
            return Err(cannot_cross(ty, "only functions can be imported from a native library"));
        };
        let effect = effect(arrow)?;
        let mut params = Vec::new();
        let mut fixed_params = None;
        for &param in written {
            if !matches!(param.kind, TypeKind::Variadic) {
                params.push(self.param(param, effect)?);
            } else if params.is_empty() || fixed_params.replace(params.len()).is_some() {
                return Err(Diagnostic::error(
                    param.span,
                    "`...` must come once, after a parameter",
                )
                .help("write the fixed parameters, then `...`, and then those of this use"));
            }
        }
        let (result, gives_errno) = match result.kind {
            TypeKind::Marked(Mark::Errno, result) => (result, true),
            _ => (result, false),
        };
        Ok(SystemFunction {
            params,
            fixed_params,
            result: self.result(result)?,
            gives_errno,
            effect,
        })
    }

    fn param(&self, ty: &TypeExpr<'a>, effect: Effect) -> Fallible<CParam> {
        Ok(match ty.kind {
            TypeKind::Marked(Mark::Out, target) => {
                CParam::Out(from_c(self.stored(target)?, target)?)
            }
            TypeKind::Marked(Mark::InOut, target) => {
                CParam::InOut(from_c(self.stored(target)?, target)?)
            }
            _ => {
                match self.callback(ty)? {
                    Some(callback) if callback.is_kept && effect != Effect::Io => {
                        return Err(Diagnostic::error(ty.span, "a function that keeps a callback must be `io`")
                        .help("no boundary can take the callback back, so write its arrow as `-[io]->`"));
                    }
                    Some(callback) => CParam::Callback(callback),
                    None => CParam::Value(self.argument(ty)?),
                }
            }
        })
    }

    /// `None` if it is no function.
    fn callback(&self, ty: &TypeExpr<'a>) -> Fallible<Option<CCallback>> {
        let mut is_kept = false;
        let mut may_be_null = false;
        let mut inner = ty;
        let (params, arrow, result) = loop {
            match inner.kind {
                TypeKind::Function(params, arrow, result) => break (params, arrow, result),
                TypeKind::Marked(Mark::Kept, kept) if !is_kept => (inner, is_kept) = (kept, true),
                _ if !may_be_null && let Some(present) = inside_option(inner) => {
                    inner = present;
                    may_be_null = true;
                }
                _ => return Ok(None),
            }
        };
        let effect = effect(arrow)?;
        if effect == Effect::Exn {
            return Err(cannot_cross(
                ty,
                "a callback cannot throw through C: catch the exception inside it",
            ));
        }
        let params =
            params.iter().map(|param| self.callback_param(param)).collect::<Fallible<_>>()?;
        let converted = self.result(result)?;
        for part in converted.walk() {
            let why = match part {
                CType::Pointer(CPointer::String, _) => {
                    "nothing would keep a callback's string alive"
                }
                CType::Pointer(CPointer::Copy(_), _) => {
                    "nothing would keep a callback's copy alive"
                }
                _ => continue,
            };
            return Err(cannot_cross(result, why));
        }
        Ok(Some(CCallback { params, result: converted, effect, is_kept, may_be_null }))
    }

    fn callback_param(&self, ty: &TypeExpr<'a>) -> Fallible<CType> {
        match self.argument(ty)? {
            // The callback gets the one element that C points to.
            array @ CType::Array(_) => Ok(array),
            other => from_c(other, ty),
        }
    }

    fn argument(&self, ty: &TypeExpr<'a>) -> Fallible<CType> {
        match self.stored(ty)? {
            CType::Repeated(..) => Err(cannot_cross(
                ty,
                "C passes an array by its address: write `in`, `out` or `inout` before it",
            )),
            other => Ok(other),
        }
    }

    fn result(&self, ty: &TypeExpr<'a>) -> Fallible<CType> {
        match ty.kind {
            TypeKind::Named("unit") => Ok(CType::Unit),
            _ => from_c(self.argument(ty)?, ty),
        }
    }

    fn structure(&self, name: Name, fields: &[(Name, &TypeExpr<'a>)]) -> Fallible<CType> {
        require_distinct(fields.iter().map(|field| field.0))?;
        let field = |&(name, ty): &(Name, _)| Ok((name.text.into(), self.stored(ty)?));
        let fields = fields.iter().map(field).collect::<Fallible<_>>()?;
        within_limits(CType::Struct(CStruct::new(name.text.into(), fields).into()), name.span)
    }

    /// The type of something that can be in C's memory.
    fn stored(&self, ty: &TypeExpr<'a>) -> Fallible<CType> {
        let part = |part: &TypeExpr<'a>| nested(part.span, || self.stored(part));
        let why = match ty.kind {
            TypeKind::Named("unit") => "`unit` can only be a result; for no parameters, write `()`",
            TypeKind::Named(name) if let Some(found) = self.named(name) => return Ok(found),
            TypeKind::Named("void") => "write `unit` for no result, and `()` for no parameters",
            TypeKind::Named("int" | "long") => "say how C holds it, as in `i32` or `u64`",
            TypeKind::Named("usize" | "size_t") => "write `u64`",
            TypeKind::Named(name) if self.declared.0.keys().any(|&(_, other)| other == name) => {
                "it is another library's, and a function can use only the types of its own"
            }
            TypeKind::Named("float" | "double") => "say how C holds it: `f32` or `f64`",
            TypeKind::Array(&TypeExpr { kind: TypeKind::Named(name), .. })
                if let Some(element) = number(name) =>
            {
                return Ok(CType::Array(element));
            }
            TypeKind::Array(element) => {
                let why =
                    "an array's elements must be `bool`, `char` or a sized number, such as `u8`";
                return Err(cannot_cross(element, why));
            }
            TypeKind::Marked(Mark::In, target) => {
                let pointer = CType::Pointer(CPointer::Copy(part(target)?.into()), false);
                return within_limits(pointer, ty.span);
            }
            TypeKind::Marked(Mark::Repeated(0), _) => "an array needs an element",
            TypeKind::Marked(Mark::Repeated(count), element) => {
                return within_limits(CType::Repeated(part(element)?.into(), count), ty.span);
            }
            TypeKind::Marked(Mark::Out | Mark::InOut, _) | TypeKind::Variadic => {
                "`out`, `inout` and `...` can only be among the parameters of an import itself"
            }
            TypeKind::Marked(Mark::Errno, _) => {
                "`errno` can only follow the result of an import itself"
            }
            TypeKind::Marked(Mark::Kept, _) => {
                "`kept` can only come before a callback that is a parameter"
            }
            TypeKind::Record(_) => "name it with an entry `struct NAME { … }` in the same import",
            _ if let Some(present) = inside_option(ty)
                && let CType::Pointer(pointer, false) = part(present)? =>
            {
                return Ok(CType::Pointer(pointer, true));
            }
            _ if inside_option(ty).is_some() => {
                "only a string, an `in`, a handle or a callback can be NULL"
            }
            _ => {
                "C takes `i8` to `i64`, `u8` to `u64`, `f32`, `f64`, `bool`, `char`, `string`, `bytes`, \
                 arrays, callbacks, and this library's `type`s and `struct`s\n\
                 for a pointer to one of those, write `in`, `out` or `inout` before it"
            }
        };
        Err(cannot_cross(ty, why))
    }

    fn named(&self, name: &'a str) -> Option<CType> {
        let declared = self.declared.0.get(&(self.library, name)).cloned();
        match number(name) {
            Some(integer) if !integer.is_float() => Some(CType::Number(integer)),
            _ if declared.is_some() => declared,
            Some(float) => Some(CType::Number(float)),
            None if name == "string" => Some(CType::Pointer(CPointer::String, false)),
            None => (name == "bytes").then_some(CType::Bytes),
        }
    }
}
