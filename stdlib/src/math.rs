//! `<math>`: floats.

use seam_bytecode::{Failure, Instr};
use seam_linker::{Demand, Effect, Expansion, Intrinsic, TypeId, Types};
use seam_stackvm::{NativeCall, Reply};

use crate::built_in::BuiltIn;
use crate::built_in::IntrinsicCode::Simple;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_intrinsics(
    "math",
    &[
        Intrinsic::new("to_float", Expansion::Inline(&[Instr::ToFloat]), |types, _| {
            types.function(vec![TypeId::INT], Effect::Pure, TypeId::FLOAT)
        }),
        Intrinsic::new("truncate", Expansion::Inline(&[Instr::Truncate]), |types, _| {
            types.function(vec![TypeId::FLOAT], Effect::Pure, TypeId::INT)
        }),
        rounding("round"),
        rounding("floor"),
        rounding("ceil"),
        Intrinsic::new("sqrt", Expansion::Inline(&[Instr::SquareRoot]), of_one),
        Intrinsic::new("fabs", Expansion::Native, of_one),
        Intrinsic::new("exp", Expansion::Native, of_one),
        Intrinsic::new("log", Expansion::Native, of_one),
        Intrinsic::new("sin", Expansion::Native, of_one),
        Intrinsic::new("cos", Expansion::Native, of_one),
        Intrinsic::new("tan", Expansion::Native, of_one),
        Intrinsic::new("pow", Expansion::Native, of_two),
        Intrinsic::new("atan2", Expansion::Native, of_two),
        constant("pi", &[Instr::Float(std::f64::consts::PI.to_bits())]),
        constant("inf", &[Instr::Float(f64::INFINITY.to_bits())]),
        constant("nan", &[Instr::Float(f64::NAN.to_bits())]),
    ],
)
.with_code(&[
    ("round", Simple(|call| whole(call, f64::round))),
    ("floor", Simple(|call| whole(call, f64::floor))),
    ("ceil", Simple(|call| whole(call, f64::ceil))),
    ("fabs", Simple(|call| Ok(Reply::Float(call.float(0)?.abs())))),
    ("exp", Simple(|call| Ok(Reply::Float(call.float(0)?.exp())))),
    ("log", Simple(|call| Ok(Reply::Float(call.float(0)?.ln())))),
    ("sin", Simple(|call| Ok(Reply::Float(call.float(0)?.sin())))),
    ("cos", Simple(|call| Ok(Reply::Float(call.float(0)?.cos())))),
    ("tan", Simple(|call| Ok(Reply::Float(call.float(0)?.tan())))),
    ("pow", Simple(|call| Ok(Reply::Float(call.float(0)?.powf(call.float(1)?))))),
    ("atan2", Simple(|call| Ok(Reply::Float(call.float(0)?.atan2(call.float(1)?))))),
])
.giving_way();

const fn constant(name: &'static str, push: &'static [Instr]) -> Intrinsic {
    Intrinsic::new(name, Expansion::Inline(push), |_, _| TypeId::FLOAT)
}

/// It gives a float, or an int where one is wanted.
const fn rounding(name: &'static str) -> Intrinsic {
    let scheme =
        |types: &mut Types, number| types.function(vec![TypeId::FLOAT], Effect::Pure, number);
    Intrinsic::new(name, Expansion::Native, scheme).demanding(Demand::Number)
}

fn of_one(types: &mut Types, _: TypeId) -> TypeId {
    types.function(vec![TypeId::FLOAT], Effect::Pure, TypeId::FLOAT)
}

fn of_two(types: &mut Types, _: TypeId) -> TypeId {
    types.function(vec![TypeId::FLOAT; 2], Effect::Pure, TypeId::FLOAT)
}

fn whole(call: &NativeCall, round: fn(f64) -> f64) -> Result<Reply, Failure> {
    Ok(Reply::Whole(round(call.float(0)?)))
}
