//! Whether a use of a generic function has what that function [needs](Need).
//!
//! FunLang's checker asks this of each use that it infers, and the linker of each `import`.

use crate::{Libraries, Naming, Need, TypeId, Types};

pub enum Verdict {
    Met,
    /// It depends on the parameters of the function that the use is in, which so needs it too.
    Open,
    /// What the generic function does, to follow its name, and then why it may not.
    Refused {
        does: String,
        rule: String,
    },
}

/// `naming` has the parameters that are in scope at the use.
pub fn examine(
    need: &Need,
    libraries: &dyn Libraries,
    naming: Naming,
    types: &mut Types,
) -> Verdict {
    // A parameter counts as core in each of these tests, so a refusal holds at every instance.
    let open_if_generic = |ty: TypeId, types: &Types| {
        if types.params_in(ty).is_empty() { Verdict::Met } else { Verdict::Open }
    };
    match *need {
        Need::Core(ty) if types.is_core(ty) => open_if_generic(ty, types),
        Need::Core(ty) => Verdict::Refused {
            does: format!("takes a `{}` into or out of a boundary", types.show_with(ty, naming)),
            rule: "only a value with a core type can cross a boundary as it is".into(),
        },
        // A closure with such a type is wrapped whenever it leaves a boundary.
        Need::Contained { closure, .. } if !types.can_become_core(closure) => Verdict::Met,
        Need::Contained { held, .. } if types.can_become_core(held) => open_if_generic(held, types),
        Need::Contained { closure, .. } if !types.params_in(closure).is_empty() => Verdict::Open,
        Need::Contained { held, closure } => Verdict::Refused {
            does: format!(
                "makes a function of type `{}` that holds a `{}`",
                types.show_with(closure, naming),
                types.show_with(held, naming)
            ),
            rule: "that type would hide the state in it, so no wrapper would free that state"
                .into(),
        },
        Need::Intrinsic { ref name, at } => match libraries.intrinsic(name) {
            Some((_, intrinsic)) if intrinsic.demand.admits(at, types) => {
                open_if_generic(at, types)
            }
            Some((_, intrinsic)) => Verdict::Refused {
                does: format!("uses `{name}` at the type `{}`", types.show_with(at, naming)),
                rule: format!("`{name}` needs {}", intrinsic.demand.describe()),
            },
            None => Verdict::Refused {
                does: format!("uses `{name}`"),
                rule: "no built-in library has that function".into(),
            },
        },
    }
}
