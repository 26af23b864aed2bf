//! Finds the checks of C0's `@requires`, for which version 1 has no instruction.
//!
//! The first release blamed the caller for a failure by how its message started. Today that takes
//! `FailPrecondition`, so the checks are recognised by the code that it compiled them to.

use crate::file::v1::{Code, FailureCode, Instr};

/// How such a message starts in version 1, whatever today's compiler writes.
const PREFIX: &[u8] = b"@requires";

/// Whether the instruction at `position` is the failure of a precondition.
pub(super) fn fails_at(code: &Code, position: usize) -> bool {
    let [before @ .., Instr::Format(count), Instr::Fail(FailureCode::Assertion)] =
        &code.instrs[..=position]
    else {
        return false;
    };
    // The template lies under the variables that it shows, each of which is one `Local`. Searching
    // backwards stops at the previous check, so no instruction is passed twice.
    let Some(start) = before.iter().rposition(|instr| !matches!(instr, Instr::Local(_))) else {
        return false;
    };
    let Instr::Text(template) = before[start] else { return false };
    let variables = &before[start + 1..];
    variables.len() == *count as usize
        && code.texts.get(template.0 as usize).is_some_and(|text| text.starts_with(PREFIX))
}
