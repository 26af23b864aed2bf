//! Turns a file's struct declarations into types, for the file in hand and for those that it uses.
//!
//! With [`functions`](super::functions), this has the rules of Figures 17, 19 and 24.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::Diagnostic;
use seam_base::limits::spend;

use crate::common::Fallible;
use crate::common::errors::require_distinct;
use crate::svejk::ast::{self, Name};
use crate::svejk::types::{Attribute, Base, FileIdentity, Struct, StructId, Structs, Ty};
use crate::unit::Source;

/// `None` if it names a struct.
pub(super) fn built_in(name: &str) -> Option<Base> {
    match name {
        "int" => Some(Base::Int),
        "bool" => Some(Base::Bool),
        "alpha" | "α" => Some(Base::Alpha),
        _ => None,
    }
}

/// The structs that those `written` mention, and that the file does not declare. Each comes once.
pub(super) fn others_mentioned<'a>(written: &[ast::Struct<'a>]) -> Vec<Name<'a>> {
    let mut seen: FxHashSet<_> = written.iter().map(|it| it.name.text).collect();
    let mentioned = written.iter().flat_map(|it| &it.attributes).map(|it| it.ty.name);
    mentioned.filter(|name| built_in(name.text).is_none() && seen.insert(name.text)).collect()
}

/// Gives the structs that are `written` in `source`, by name. `others` are what the
/// [other names](others_mentioned) in them mean.
pub(super) fn declare<'a>(
    source: Source,
    written: &[ast::Struct<'a>],
    others: &[StructId],
    structs: &mut Structs,
) -> Fallible<FxHashMap<&'a str, StructId>> {
    if written.is_empty() {
        return Ok(FxHashMap::default());
    }
    require_distinct(written.iter().map(|it| it.name))?;
    spend(source.text.len() / 16);
    let identity = FileIdentity { text: source.text.into(), borrowed: others.to_vec() };
    let known = structs.first_in_file.get(&identity).copied();
    let first = known.unwrap_or(structs.next_id());
    // They can mention each other, so each has its number before any is looked into.
    let own: FxHashMap<_, _> =
        written.iter().map(|it| it.name.text).zip((first.0..).map(StructId)).collect();
    if known.is_none() {
        let mut named = own.clone();
        for (name, &id) in others_mentioned(written).into_iter().zip(others) {
            named.insert(name.text, id);
        }
        add_all(written, &named, structs)?;
        // An entry that is typed again at a prompt makes new structs.
        if !source.is_entry {
            structs.first_in_file.insert(identity, first);
        }
    }
    Ok(own)
}

/// `named` has every struct that they mention.
fn add_all(
    written: &[ast::Struct],
    named: &FxHashMap<&str, StructId>,
    structs: &mut Structs,
) -> Fallible<()> {
    let first = structs.next_id();
    for ast::Struct { name, attributes: declared, .. } in written {
        if declared.is_empty() {
            return Err(Diagnostic::error(name.span, "a struct needs at least one attribute"));
        }
        require_distinct(declared.iter().map(|it| it.name))?;
        let mut attributes = Vec::new();
        for it in declared {
            let base_name = it.ty.name.text;
            let base = built_in(base_name).unwrap_or_else(|| Base::Struct(named[base_name]));
            let ty = Ty { base, depth: it.ty.depth };
            attributes.push(Attribute { name: it.name.text.into(), ty });
        }
        // It counts as safe, and in a group of its own, until it is settled along with the others.
        let group = structs.next_id();
        structs.add(Struct {
            name: name.text.into(),
            span: name.span,
            attributes,
            is_safe: true,
            group,
        });
    }
    let Some(endless) = structs.settle_from(first) else { return Ok(()) };
    let name = written[endless].name;
    let message = format!("a `{}` would have no end: a struct cannot hold itself", name.text);
    Err(Diagnostic::error(name.span, message).help("it can hold a list of them, or an `alpha`"))
}
