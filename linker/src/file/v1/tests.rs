//! Holds version 1 still. If one of these fails, undo the change to the types: never the test.

use serde::de::DeserializeOwned;

use super::*;

const SPAN: Span = Span { file: FileId(NonZeroU32::MIN), start: 2, end: 3 };
const NOTHING: Permits = Permits { heap: false, throw: false, io: false, stateful_calls: false };

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).unwrap()
}

/// Checks the bytes of each variant, which start with its number, and that there is no other.
#[track_caller]
fn pin<T: Serialize + DeserializeOwned + std::fmt::Debug>(variants: &[(T, &[u8])]) {
    for (number, (variant, bytes)) in variants.iter().enumerate() {
        assert_eq!(encode(variant), *bytes, "{variant:?}");
        assert_eq!(usize::from(bytes[0]), number, "{variant:?}");
    }
    // A variant with this number would be decoded, or would run out of bytes.
    let next = postcard::from_bytes::<T>(&[variants.len() as u8]);
    assert_eq!(next.unwrap_err(), postcard::Error::SerdeDeCustom);
}

fn prototype() -> FunctionLayout {
    FunctionLayout { name: None, params: vec![LayoutId(7)], result: LayoutId(8) }
}

#[test]
fn a_released_file_is_encoded_again_as_it_was() {
    let file = include_bytes!("../../../../tests/objects/version-1.seam");
    // The magic and the version come before the body, and the checksum after it.
    let body = &file[12..file.len() - 4];
    let contents: Contents = postcard::from_bytes(body).unwrap();
    assert_eq!(encode(&contents), body);
}

#[test]
fn instructions_keep_their_numbers() {
    pin(&[
        (Instr::Int(-2), &[0, 3]),
        (Instr::Word(-2), &[1, 3]),
        (Instr::Text(TextId(7)), &[2, 7]),
        (Instr::Null, &[3]),
        (Instr::Local(9), &[4, 9]),
        (Instr::SetLocal(9), &[5, 9]),
        (Instr::Capture(9), &[6, 9]),
        (Instr::Global(GlobalId(7)), &[7, 7]),
        (Instr::SetGlobal(GlobalId(7)), &[8, 7]),
        (Instr::Drop(9), &[9, 9]),
        (Instr::Slide(9), &[10, 9]),
        (Instr::Cast(Kind::Word), &[11, 1]),
        (Instr::Arith(Arith::Sub), &[12, 1]),
        (Instr::WordArith(WordArith::Sub), &[13, 1]),
        (Instr::Equal, &[14]),
        (Instr::Label(Label(7)), &[15, 7]),
        (Instr::Jump(Label(7)), &[16, 7]),
        (Instr::JumpIf(Test::Same, Label(7)), &[17, 2, 7]),
        (Instr::Case(Label(7)), &[18, 7]),
        (Instr::Call(FunctionId(7), 9), &[19, 7, 9]),
        (Instr::TailCall(FunctionId(7), 9), &[20, 7, 9]),
        (Instr::CallClosure(9), &[21, 9]),
        (Instr::TailCallClosure(9), &[22, 9]),
        (Instr::Return, &[23]),
        (Instr::Try(Label(7)), &[24, 7]),
        (Instr::Throw, &[25]),
        (Instr::Reset, &[26]),
        (Instr::Shift, &[27]),
        (Instr::Format(9), &[28, 9]),
        (Instr::Fail(FailureCode::Index), &[29, 1]),
        (Instr::Tuple(9), &[30, 9]),
        (Instr::Field(9), &[31, 9]),
        (Instr::Index, &[32]),
        (Instr::Length, &[33]),
        (Instr::Inject(Side::Right), &[34, 1]),
        (Instr::Closure(FunctionId(7), 9), &[35, 7, 9]),
        (Instr::CheckClosure, &[36]),
        (Instr::Alloc, &[37]),
        (Instr::Read, &[38]),
        (Instr::Write, &[39]),
        (Instr::Free, &[40]),
        (Instr::Release, &[41]),
        (Instr::GetLocs, &[42]),
        (Instr::Reshape(BoundaryId(7)), &[43, 7]),
        (Instr::Stash, &[44]),
        (Instr::Unstash, &[45]),
        (Instr::New(LayoutId(7)), &[46, 7]),
        (Instr::NewArray(LayoutId(7)), &[47, 7]),
        (Instr::Load(LayoutId(7), 9), &[48, 7, 9]),
        (Instr::Store(LayoutId(7), 9), &[49, 7, 9]),
        (Instr::LoadElement(LayoutId(7), 9), &[50, 7, 9]),
        (Instr::StoreElement(LayoutId(7), 9), &[51, 7, 9]),
        (Instr::ArrayLength(LayoutId(7)), &[52, 7]),
        (Instr::CheckPointer, &[53]),
        (Instr::CheckIndex(LayoutId(7)), &[54, 7]),
        (Instr::PointsTo(LayoutId(7)), &[55, 7]),
        (Instr::Downcast(LayoutId(7)), &[56, 7]),
        (Instr::Guard(GuardOp::Leave), &[57, 2]),
        (Instr::Hash, &[58]),
    ]);
}

#[test]
fn operands_keep_their_numbers() {
    pin(&[
        (Kind::Any, &[0]),
        (Kind::Word, &[1]),
        (Kind::Pointer(LayoutId(7)), &[2, 7]),
        (Kind::Array(LayoutId(7)), &[3, 7]),
    ]);
    pin(&[
        (Arith::Add, &[0]),
        (Arith::Sub, &[1]),
        (Arith::Mul, &[2]),
        (Arith::Div, &[3]),
        (Arith::Rem, &[4]),
    ]);
    pin(&[
        (WordArith::Add, &[0]),
        (WordArith::Sub, &[1]),
        (WordArith::Mul, &[2]),
        (WordArith::Div, &[3]),
        (WordArith::Rem, &[4]),
        (WordArith::And, &[5]),
        (WordArith::Or, &[6]),
        (WordArith::Xor, &[7]),
        (WordArith::Shl, &[8]),
        (WordArith::Shr, &[9]),
    ]);
    pin(&[
        (Test::Int(Compare::Ge), &[0, 5]),
        (Test::Word(Compare::Ge), &[1, 5]),
        (Test::Same, &[2]),
        (Test::Distinct, &[3]),
    ]);
    pin(&[
        (Compare::Eq, &[0]),
        (Compare::Ne, &[1]),
        (Compare::Lt, &[2]),
        (Compare::Le, &[3]),
        (Compare::Gt, &[4]),
        (Compare::Ge, &[5]),
    ]);
    pin(&[(Side::Left, &[0]), (Side::Right, &[1])]);
    pin(&[
        (FailureCode::Type, &[0]),
        (FailureCode::Index, &[1]),
        (FailureCode::Memory, &[2]),
        (FailureCode::Control, &[3]),
        (FailureCode::Arithmetic, &[4]),
        (FailureCode::Assertion, &[5]),
        (FailureCode::Limit, &[6]),
        (FailureCode::Error, &[7]),
    ]);
    pin(&[
        (GuardOp::Enter(NOTHING), &[0, 0, 0, 0, 0]),
        (GuardOp::Outcome, &[1]),
        (GuardOp::Leave, &[2]),
        (GuardOp::Require(NOTHING), &[3, 0, 0, 0, 0]),
        (GuardOp::CheckHeap, &[4]),
        (GuardOp::Alloc, &[5]),
        (GuardOp::Read, &[6]),
        (GuardOp::Write, &[7]),
    ]);
}

#[test]
fn layouts_and_types_keep_their_numbers() {
    pin(&[
        (Layout::Void, &[0]),
        (Layout::Bool, &[1]),
        (Layout::Char, &[2]),
        (Layout::Int, &[3]),
        (Layout::Text, &[4]),
        (Layout::Value, &[5]),
        (Layout::Pointer(LayoutId(7)), &[6, 7]),
        (Layout::Array(LayoutId(7)), &[7, 7]),
        (Layout::Struct { name: "s".into(), library: None }, &[8, 1, b's', 0]),
        (Layout::Function(prototype()), &[9, 0, 1, 7, 8]),
    ]);
    let function =
        Type::Function { params: vec![TypeId(7)], effect: Effect::Io, result: TypeId(8) };
    pin(&[
        (Type::Unit, &[0]),
        (Type::Bool, &[1]),
        (Type::Int, &[2]),
        (Type::Char, &[3]),
        (Type::String, &[4]),
        (Type::Pair(TypeId(7), TypeId(8)), &[5, 7, 8]),
        (Type::Sum(TypeId(7), TypeId(8)), &[6, 7, 8]),
        (Type::Mu(TypeId(7)), &[7, 7]),
        (Type::Bound(9), &[8, 9]),
        (function, &[9, 1, 7, 3, 8]),
        (Type::Ref(TypeId(7)), &[10, 7]),
        (Type::Array(TypeId(7)), &[11, 7]),
        (Type::Handle(LayoutId(7)), &[12, 7]),
        (Type::Abstract("t".into()), &[13, 1, b't']),
        (Type::Param, &[14]),
    ]);
    pin(&[(Effect::Pure, &[0]), (Effect::State, &[1]), (Effect::Exn, &[2]), (Effect::Io, &[3])]);
}

#[test]
fn the_parts_of_an_object_keep_their_numbers() {
    let code = || Code { instrs: vec![Instr::Return], spans: vec![Some(SPAN)], texts: Vec::new() };
    pin(&[(Body::Code(code()), &[0, 1, 23, 1, 1, 1, 2, 3, 0])]);

    let function = Function {
        name: "f".into(),
        signature: Signature { params: Vec::new(), result: Kind::Word },
        captures: None,
        sealed: true,
        body: Body::Code(code()),
    };
    let reach =
        Reach { effect: Effect::Io, calls: vec![Mention { function: FunctionId(7), span: SPAN }] };
    let import =
        Import { name: "f".into(), library: None, span: SPAN, stated: Stated::Typed(TypeId(7)) };
    let native = NativeImport {
        library: "l".into(),
        symbol: "f".into(),
        span: SPAN,
        signature: NativeSignature::C0(prototype()),
    };
    pin(&[
        (
            Definition::Function(function, reach),
            &[0, 1, b'f', 0, 1, 0, 1, 0, 1, 23, 1, 1, 1, 2, 3, 0, 3, 1, 7, 1, 2, 3],
        ),
        (Definition::Import(import), &[1, 1, b'f', 0, 1, 2, 3, 0, 7]),
        (Definition::Native(native), &[2, 1, b'l', 1, b'f', 1, 2, 3, 0, 0, 1, 7, 8]),
    ]);
    pin(&[(Stated::Typed(TypeId(7)), &[0, 7]), (Stated::Prototype(prototype()), &[1, 0, 1, 7, 8])]);
    pin(&[
        (Convention::Function, &[0]),
        (Convention::Value, &[1]),
        (Convention::C(prototype()), &[2, 0, 1, 7, 8]),
        (Convention::Unchecked, &[3]),
    ]);
    pin(&[(Shown::Result(TypeId(7)), &[0, 7]), (Shown::DataStack, &[1]), (Shown::Text, &[2])]);
}

#[test]
fn native_types_keep_their_numbers() {
    let system = SystemFunction {
        params: Vec::new(),
        result: CType::Number(CNumber::I8),
        effect: Effect::Io,
    };
    pin(&[
        (NativeSignature::C0(prototype()), &[0, 0, 1, 7, 8]),
        (NativeSignature::System(system), &[1, 0, 1, 2, 3]),
    ]);
    let callback =
        CParam::Callback { params: vec![CType::Unit], result: CType::Unit, effect: Effect::Io };
    pin(&[(CParam::Value(CType::Unit), &[0, 0]), (callback, &[1, 1, 0, 0, 3])]);
    pin(&[
        (CType::Unit, &[0]),
        (CType::Number(CNumber::U64), &[1, 9]),
        (CType::Array(CNumber::U64), &[2, 9]),
        (CType::Pointer { target: CPointer::String, may_be_null: true }, &[3, 0, 1]),
    ]);
    pin(&[
        (CPointer::String, &[0]),
        (CPointer::Opaque { name: "t".into(), drop: Some("d".into()) }, &[1, 1, b't', 1, 1, b'd']),
    ]);
    pin(&[
        (CNumber::Bool, &[0]),
        (CNumber::Char, &[1]),
        (CNumber::I8, &[2]),
        (CNumber::I16, &[3]),
        (CNumber::I32, &[4]),
        (CNumber::I64, &[5]),
        (CNumber::U8, &[6]),
        (CNumber::U16, &[7]),
        (CNumber::U32, &[8]),
        (CNumber::U64, &[9]),
    ]);
}

/// Two flags could change places, and a file would still be encoded again as it was.
#[test]
fn flags_keep_their_order() {
    assert_eq!(encode(&Permits { heap: true, ..NOTHING }), [1, 0, 0, 0]);
    assert_eq!(encode(&Permits { throw: true, ..NOTHING }), [0, 1, 0, 0]);
    assert_eq!(encode(&Permits { io: true, ..NOTHING }), [0, 0, 1, 0]);
    let source = Source { name: "n".into(), text: "t".into(), is_secret: true, is_named: false };
    assert_eq!(encode(&source), [1, b'n', 1, b't', 1, 0]);
}
