//! The types in `import native`, which say how C holds each value.

use seam_base::Diagnostic;
use seam_linker::{CNumber, CParam, CPointer, CType, Effect, SystemFunction};

use super::ast::{Arrow, TypeExpr, TypeItem, TypeKind, TypeOrigin};
use crate::common::Fallible;

/// `types` are the module's, of which those from `library` are its opaque pointers.
pub(super) struct NativeScope<'s, 'a> {
    pub library: &'a str,
    pub types: &'s [TypeItem<'a>],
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

fn number(ty: &TypeExpr) -> Option<CNumber> {
    CNumber::ALL
        .into_iter()
        .find(|number| matches!(ty.kind, TypeKind::Named(name) if name == number.name()))
}

impl NativeScope<'_, '_> {
    pub fn function(&self, ty: &TypeExpr) -> Fallible<SystemFunction> {
        let TypeKind::Function(params, arrow, result) = ty.kind else {
            return Err(cannot_cross(ty, "only functions can be imported from a native library"));
        };
        let params = params.iter().map(|param| self.param(param)).collect::<Fallible<_>>()?;
        Ok(SystemFunction { params, result: self.result(result)?, effect: effect(arrow)? })
    }

    fn param(&self, ty: &TypeExpr) -> Fallible<CParam> {
        let TypeKind::Function(params, arrow, result) = ty.kind else {
            return self.argument(ty).map(CParam::Value);
        };
        let effect = effect(arrow)?;
        if effect == Effect::Exn {
            return Err(cannot_cross(
                ty,
                "a callback cannot throw through C: catch the exception inside it",
            ));
        }
        let params = params.iter().map(|param| self.argument(param)).collect::<Fallible<_>>()?;
        match self.result(result)? {
            CType::Pointer(CPointer::String, _) => {
                Err(cannot_cross(result, "nothing would keep a callback's string alive"))
            }
            result => Ok(CParam::Callback { params, result, effect }),
        }
    }

    fn argument(&self, ty: &TypeExpr) -> Fallible<CType> {
        match self.value(ty)? {
            CType::Unit => {
                Err(cannot_cross(ty, "`unit` can only be a result; for no parameters, write `()`"))
            }
            other => Ok(other),
        }
    }

    fn result(&self, ty: &TypeExpr) -> Fallible<CType> {
        match self.value(ty)? {
            CType::Array(_) => Err(cannot_cross(
                ty,
                "C does not say how long an array is: pass one for it to fill",
            )),
            other => Ok(other),
        }
    }

    fn value(&self, ty: &TypeExpr) -> Fallible<CType> {
        let converted = match ty.kind {
            TypeKind::Named("unit") => Some(CType::Unit),
            TypeKind::Named("int") => {
                return Err(cannot_cross(ty, "say how C holds it, as in `i32` or `u64`"));
            }
            TypeKind::Array(element) => {
                let why =
                    "an array's elements must be `bool`, `char` or a sized integer, such as `u8`";
                Some(CType::Array(number(element).ok_or_else(|| cannot_cross(element, why))?))
            }
            TypeKind::Sum(&TypeExpr { kind: TypeKind::Named("unit"), .. }, present) => {
                self.pointer(present).map(|pointer| CType::Pointer(pointer, true))
            }
            TypeKind::Applied(name, [present]) if name.text == "option" => {
                self.pointer(present).map(|pointer| CType::Pointer(pointer, true))
            }
            _ => number(ty)
                .map(CType::Number)
                .or_else(|| Some(CType::Pointer(self.pointer(ty)?, false))),
        };
        converted.ok_or_else(|| {
            let why = "C takes `i8` to `i64`, `u8` to `u64`, `bool`, `char`, `string`, arrays, callbacks, \
                       and this library's `type`s, with `unit +` for NULL";
            cannot_cross(ty, why)
        })
    }

    fn pointer(&self, ty: &TypeExpr) -> Option<CPointer> {
        let TypeKind::Named(name) = ty.kind else { return None };
        let opaque = self.types.iter().filter(|item| item.name.text == name).find_map(|item| {
            match item.origin {
                TypeOrigin::Native { library, drop } if library == self.library => {
                    Some(CPointer::Opaque { name: name.into(), drop: drop.map(String::from) })
                }
                _ => None,
            }
        });
        opaque.or((name == "string").then_some(CPointer::String))
    }
}
