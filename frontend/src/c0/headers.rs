//! The headers of libraries: what they declare, what they say of native code, and writing one.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use seam_base::{Diagnostic, FileId, Span};
use seam_linker::{Effect, RustFunction, RustType};

use super::lexer::{is_c0_name, seam_lines};
use crate::common::Fallible;
use crate::common::tokens::span_of;
use crate::unit::Source;

/// Whether the header of a built-in library has a prototype for `name`. This only improves a
/// message, so it goes by how those headers are laid out, and parses nothing.
pub(crate) fn declares_function(header: &str, name: &str) -> bool {
    // A prototype starts in the first column, and its name is the last word before a `(`.
    let prototypes = header.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let mut declared = prototypes.filter_map(|line| line.split_once('(')?.0.rsplit(' ').next());
    declared.any(|declared| declared == name)
}

/// Like [`declares_function`], for a typedef.
pub(crate) fn declares_type(header: &str, name: &str) -> bool {
    let typedefs = header.lines().filter(|line| line.starts_with("typedef"));
    let mut declared = typedefs.filter_map(|line| line.strip_suffix(';')?.rsplit(' ').next());
    declared.any(|declared| declared == name)
}

/// The `#seam` lines in the header of a library that is written in C.
#[derive(Clone, Debug, Default)]
pub struct NativeDirectives {
    /// The file that has its code, if that is not named after the library.
    pub library: Option<(String, Span)>,
    /// By function. Any that is not here is `io`.
    pub effects: BTreeMap<String, DeclaredEffect>,
}

#[derive(Clone, Copy, Debug)]
pub struct DeclaredEffect {
    pub effect: Effect,
    /// The line that declares it.
    pub span: Span,
}

impl NativeDirectives {
    pub fn read(header: Source) -> Fallible<Self> {
        let mut directives = Self::default();
        for span in seam_lines(header) {
            let line = header.text[span.range()].replace("\\\n", " ");
            directives.add(line["#seam".len()..].trim(), span)?;
        }
        Ok(directives)
    }

    fn add(&mut self, line: &str, span: Span) -> Fallible<()> {
        let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let quoted = rest.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let effect = match (word, quoted) {
            ("library", Some(file)) if !file.is_empty() && self.library.is_none() => {
                self.library = Some((file.to_owned(), span));
                return Ok(());
            }
            ("pure", None) => Effect::Pure,
            ("state", None) => Effect::State,
            _ => {
                let forms = "`#seam pure F…`, `#seam state F…` and one `#seam library \"FILE\"`";
                return Err(Diagnostic::error(span, "cannot make sense of this line")
                    .help(format!("a header may have {forms}")));
            }
        };
        for function in rest.split([' ', '\t', ',']).filter(|word| !word.is_empty()) {
            if let Some(first) =
                self.effects.insert(function.into(), DeclaredEffect { effect, span })
            {
                return Err(Diagnostic::error(span, format!("`{function}` has two effects"))
                    .also(first.span, "the other is here"));
            }
        }
        Ok(())
    }
}

/// What C0 sees of a plugin. Everything has a line, even what C0 cannot use, so that the messages
/// of every language have somewhere to point.
#[derive(Clone, Debug, Default)]
pub struct PluginHeader {
    pub text: String,
    /// The name and the line of each of the plugin's types.
    pub resources: Vec<(String, Span)>,
    /// The line of each of its functions.
    pub functions: Vec<Span>,
}

impl PluginHeader {
    /// `file` is what the text will be known as.
    pub fn write(functions: &[RustFunction], file: FileId) -> Self {
        let resources: BTreeSet<_> = functions.iter().flat_map(RustFunction::resources).collect();
        let mut header = Self::default();
        for name in resources {
            let line = if is_c0_name(name) {
                format!("typedef struct {name}* {name}_t;")
            } else {
                format!("// C0 cannot name the type `{name}`")
            };
            let span = header.add_line(&line, file);
            header.resources.push((name.into(), span));
        }
        for function in functions {
            let line = prototype(function)
                .unwrap_or_else(|| format!("// C0 cannot call `{}`", function.name));
            let span = header.add_line(&line, file);
            header.functions.push(span);
        }
        header
    }

    fn add_line(&mut self, line: &str, file: FileId) -> Span {
        let start = self.text.len();
        _ = writeln!(self.text, "{line}");
        span_of(file, start..start + line.len())
    }
}

/// With a typedef before it for each callback. `None` if C0 lacks one of its types.
fn prototype(function: &RustFunction) -> Option<String> {
    let name = &function.name;
    if !is_c0_name(name) {
        return None;
    }
    let mut typedefs = String::new();
    let mut params = Vec::new();
    for (param, position) in function.params.iter().zip(1..) {
        let RustType::Function { params: takes, result: gives, .. } = param else {
            params.push(c0_type(param)?);
            continue;
        };
        let callback = format!("{name}_{position}_fn");
        let takes: Vec<_> = takes.iter().map(c0_type).collect::<Option<_>>()?;
        _ = write!(typedefs, "typedef {}; ", declaration(&callback, &takes, gives)?);
        params.push(callback + "*");
    }
    Some(format!("{typedefs}{};", declaration(name, &params, &function.result)?))
}

fn declaration(name: &str, params: &[String], result: &RustType) -> Option<String> {
    let params: Vec<_> = params.iter().zip(1..).map(|(ty, at)| format!("{ty} x{at}")).collect();
    let result = if let RustType::Unit = result { "void".into() } else { c0_type(result)? };
    Some(format!("{result} {name}({})", params.join(", ")))
}

fn c0_type(ty: &RustType) -> Option<String> {
    match ty {
        RustType::Bool => Some("bool".into()),
        RustType::Int => Some("int".into()),
        RustType::Char => Some("char".into()),
        RustType::Text => Some("string".into()),
        RustType::Ints => Some("int[]".into()),
        RustType::Resource(name) if is_c0_name(name) => Some(format!("{name}_t")),
        // A pointer can be NULL, and nothing else in C0 can be absent.
        RustType::Optional(present) if matches!(**present, RustType::Resource(_)) => {
            c0_type(present)
        }
        _ => None,
    }
}
