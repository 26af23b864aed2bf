//! Presents a plugin as a library: an object for the linker, and a header for C0.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use seam_base::{Diagnostic, Span};
use seam_bytecode::Signature;
use seam_ffi::NativeLibrary;
use seam_ffi::plugin::{PluginFunction, Shape};
use seam_frontend::{Source, is_c0_name};
use seam_linker::{Convention, Export, Object, TypeExport, Types};

use super::Complain;
use crate::sources::Sources;

impl Sources {
    pub fn open_plugin(
        &mut self,
        path: &Path,
        error: Complain,
    ) -> Result<Vec<PluginFunction>, Diagnostic> {
        let name = path.display().to_string();
        // A C0 library that has lost its header gets the better message if it can be opened.
        let open = |path: &Path| NativeLibrary::open(path).or_else(|_| seam_ffi::c0::open(path));
        let library = self.open_native(&name, &[path.into()], None, open, error)?;
        seam_ffi::plugin::describe(&library).map_err(|cause| error(cause.to_string()))
    }
}

fn resources(functions: &[PluginFunction]) -> BTreeSet<&str> {
    let shapes = functions.iter().flat_map(|it| it.params.iter().chain([&it.result]));
    shapes.flat_map(Shape::resources).collect()
}

/// One line for each resource and then for each function, so that messages can point to them.
pub(crate) fn header(functions: &[PluginFunction]) -> String {
    let typedef = |name| match name {
        name if is_c0_name(name) => format!("typedef struct {name}* {name}_t;"),
        name => format!("// C0 cannot name the type `{name}`"),
    };
    let declaration = |function: &PluginFunction| {
        prototype(function).unwrap_or_else(|| format!("// C0 cannot call `{}`", function.name))
    };
    let lines = resources(functions).into_iter().map(typedef);
    lines.chain(functions.iter().map(declaration)).map(|line| line + "\n").collect()
}

/// With a typedef before it for each callback.
fn prototype(function: &PluginFunction) -> Option<String> {
    let PluginFunction { name, params, result, .. } = function;
    let mut typedefs = String::new();
    let params = (1..).zip(params).map(|(place, param)| {
        let Shape::Function(params, result) = param else { return c0_type(param) };
        let callback = format!("{name}_{place}_fn");
        let params = params.iter().map(c0_type);
        _ = write!(typedefs, "typedef {}; ", signature(&callback, params, result)?);
        Some(callback + "*")
    });
    let signature = signature(name, params, result).filter(|_| is_c0_name(name))?;
    Some(format!("{typedefs}{signature};"))
}

fn signature(
    name: &str,
    params: impl Iterator<Item = Option<String>>,
    result: &Shape,
) -> Option<String> {
    let params = (1..).zip(params).map(|(place, ty)| Some(format!("{} x{place}", ty?)));
    let params = params.collect::<Option<Vec<_>>>()?.join(", ");
    let result = if matches!(result, Shape::Unit) { "void".into() } else { c0_type(result)? };
    Some(format!("{result} {name}({params})"))
}

fn c0_type(shape: &Shape) -> Option<String> {
    match shape {
        Shape::Bool => Some("bool".into()),
        Shape::Int => Some("int".into()),
        Shape::Text => Some("string".into()),
        Shape::Ints => Some("int[]".into()),
        Shape::Resource(name) if is_c0_name(name) => Some(format!("{name}_t")),
        Shape::Optional(present) if matches!(**present, Shape::Resource(_)) => c0_type(present),
        _ => None,
    }
}

pub(crate) fn object(
    plugin: &str,
    functions: &[PluginFunction],
    header: Source,
    types: &mut Types,
    native: &mut super::NativeCode,
) -> Object {
    let mut lines = header.text.lines().scan(0, |next, line| {
        let (start, end) = (*next, *next + line.len() as u32);
        *next = end + 1;
        Some(Span { file: header.id, start, end })
    });
    let mut object = Object { library: Some(plugin.into()), ..Object::default() };
    for (name, span) in resources(functions).into_iter().zip(&mut lines) {
        let ty = types.resource(plugin, name);
        object.type_exports.push(TypeExport { name: name.into(), span, ty, is_c: true });
    }
    for (function, span) in functions.iter().zip(lines) {
        let (name, (ty, code)) = (function.name.clone(), function.bind(plugin, types));
        let signature = Signature::untyped(function.params.len());
        let function = object.add(native.define(&name, signature, function.effect, code));
        object.exports.push(Export { name, span, function, convention: Convention::Function, ty });
    }
    object
}
