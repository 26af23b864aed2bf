//! `<exn>`: exceptions.

use seam_bytecode::Failure;
use seam_bytecode::{Assembler, Instr, LayoutId, Layouts, Side};
use seam_linker::{Effect, Expansion, Intrinsic};
use seam_stackvm::{Held, Scope, ValueRef, View};

use crate::built_in::BuiltIn;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_intrinsics(
    "exn",
    &[
        Intrinsic::new("throw", Expansion::Inline(&[Instr::Throw]), |types, t| {
            types.function(vec![types.universal()], Effect::Exn, t)
        }),
        Intrinsic {
            passes_io: true,
            ..Intrinsic::new("catch", Expansion::Function(catch), |types, t| {
                let (body, outcome) = (types.function(vec![], Effect::Exn, t), types.or_thrown(t));
                types.function(vec![body], Effect::Pure, outcome)
            })
        },
    ],
);

fn catch(code: &mut Assembler, _: LayoutId, _: &Layouts) {
    let thrown = code.label();
    code.emit_all([Instr::Try(thrown), Instr::Local(0), Instr::CallClosure(0)]);
    code.emit_all([Instr::Inject(Side::Right), Instr::Return]);
    code.bind(thrown).emit_all([Instr::Inject(Side::Left), Instr::Return]);
}

/// Makes a foreign function throw `fold inr inl code` when it returns this.
pub fn throw(scope: &mut Scope, code: i64) -> Result<Held, Failure> {
    let code = scope.int(code)?;
    let exception = scope.case(1, 3, code)?;
    Ok(scope.throw(exception))
}

/// The `code`, if the exception is `fold inr inl code`.
pub fn exception_code(exception: ValueRef) -> Option<i64> {
    match exception.case(3).map(|(case, payload)| (case, payload.view()))? {
        (1, View::Int(code)) => Some(code),
        _ => None,
    }
}
