//! Random programs. The generator keeps types of its own, so that most of the code goes well, and
//! now and then it ignores them.

use fastrand::Rng;
use seam_base::{FileId, Span};
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{
    Assembler, Body, ExternalId, Failure, FailureCode, Function, FunctionId, GlobalId, Kind,
    Layout, LayoutId, Program, Signature,
};
use seam_stackvm::{External, NativeCall, Primitive, Reply};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ty {
    Int,
    Word,
    Float,
    Text,
    /// A sum of [`CASES`].
    Variant,
    /// Of an int and a variant.
    Pair,
    /// A closure from an int to an int.
    Function,
    /// A location that holds an int.
    Cell,
    Node,
    Words,
    Nodes,
}

use Ty::{Cell, Node, Nodes, Pair, Variant, Words};

pub const TYPES: [Ty; 11] =
    [Ty::Int, Ty::Word, Ty::Float, Ty::Text, Variant, Pair, Ty::Function, Cell, Node, Words, Nodes];
pub const CASES: [Ty; 6] = [Ty::Int, Pair, Node, Ty::Float, Variant, Variant];

pub const NODE: LayoutId = LayoutId(8);
pub const NODE_POINTER: LayoutId = LayoutId(9);
/// The fields of a node, by offset. The last is a byte.
pub const FIELDS: [(u32, Ty); 5] =
    [(0, Node), (8, Ty::Int), (16, Ty::Float), (24, Ty::Word), (28, Ty::Word)];

pub const PRINT: FunctionId = FunctionId(0);
/// It prints, and then gives a string or fails.
pub const NOISY_TEXT: FunctionId = FunctionId(1);
pub const TEXT_LENGTH: FunctionId = FunctionId(2);
pub const CHAR_AT: FunctionId = FunctionId(3);
pub const DECIMAL: FunctionId = FunctionId(4);

impl Ty {
    pub fn kind(self) -> Kind {
        match self {
            Self::Word => Kind::Word,
            Self::Float => Kind::Float,
            Node => Kind::Pointer(NODE),
            Words => Kind::Array(LayoutId::INT),
            Nodes => Kind::Array(NODE_POINTER),
            _ => Kind::Any,
        }
    }

    /// The global that holds one.
    pub fn global(self) -> GlobalId {
        GlobalId(self as u32)
    }
}

pub fn externals() -> Vec<External> {
    fn print(call: &mut NativeCall) -> Result<i64, Failure> {
        let n = call.int(0)?;
        call.host::<Vec<i64>>()?.push(n);
        Ok(n)
    }
    let noisy_text = |call: &mut NativeCall| match print(call)? {
        13 => Err(Failure::new(FailureCode::Assertion, "unlucky")),
        n => call.joined(&[n.to_string().as_bytes()]),
    };
    let char_at = |call: &mut NativeCall| {
        let found = call.text(0)?.get(call.word(1)? as usize);
        found.map(|&it| Reply::Word(it.into())).ok_or(Failure::new(FailureCode::Index, "no char"))
    };
    let decimal = |call: &mut NativeCall| Ok(call.word(0)?.to_string().into());
    vec![
        External::Native(|call| print(call).map(Reply::Int), None),
        External::Native(noisy_text, None),
        External::Native(
            |call| Ok(Reply::Word(call.text(0)?.len() as i32)),
            Some(Primitive::TextLength),
        ),
        External::Native(char_at, Some(Primitive::CharAt)),
        External::Native(decimal, Some(Primitive::TextOfWord)),
    ]
}

#[derive(Clone)]
pub struct Callee {
    pub id: FunctionId,
    /// The first is a word that counts down in each recursion.
    pub params: Vec<Ty>,
    pub result: Ty,
    pub result_kind: Kind,
}

/// Writes one function.
pub struct Writer<'g> {
    pub rng: &'g mut Rng,
    pub program: &'g mut Program,
    pub callees: &'g [Callee],
    /// Set if it may call itself.
    pub own: Option<&'g Callee>,
    pub result: (Ty, Kind),
    pub code: Assembler,
    /// The slots that may be read, with whether each may be set too.
    pub locals: Vec<Variable>,
    /// How many more constructs it may have.
    pub allowance: u32,
    /// One in so many operands has the wrong type.
    pub carelessness: u32,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub load: Instr,
    pub ty: Ty,
    pub is_mutable: bool,
}

impl Writer<'_> {
    /// Each instruction gets a place of its own, so a backtrace says exactly where each frame is.
    pub fn emit(&mut self, instrs: impl IntoIterator<Item = Instr>) {
        for instr in instrs {
            let start = self.rng.u32(..);
            self.code.at(Span { file: FileId::new(0), start, end: start }).emit(instr);
        }
    }

    pub fn one_in(&mut self, n: u32) -> bool {
        self.rng.u32(..n) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn spend(&mut self) -> bool {
        self.allowance = self.allowance.saturating_sub(1);
        self.allowance > 0
    }

    /// Adds a closure's function, whose one capture is an int. Its parameter has the type `param`.
    pub fn closure(&mut self, param: Option<Ty>, body: impl FnOnce(&mut Writer)) {
        let mut locals = vec![Variable { load: Capture(0), ty: Ty::Int, is_mutable: false }];
        locals.extend(param.map(|ty| Variable { load: Local(1), ty, is_mutable: true }));
        let arity = usize::from(param.is_some());
        let mut inner = Writer {
            rng: self.rng,
            program: self.program,
            own: None,
            result: (Ty::Int, Kind::Any),
            code: Assembler::new(arity + 1),
            locals,
            allowance: self.allowance.min(6),
            ..*self
        };
        body(&mut inner);
        let function = Function::closure("closure", arity, 1, inner.code.finish());
        let id = FunctionId::next(&self.program.functions);
        self.program.functions.push(function);
        self.allowance /= 2;
        self.leaf(Ty::Int);
        self.emit([Closure(id, 1)]);
    }
}

pub fn generate(rng: &mut Rng) -> (Program, FunctionId) {
    let mut program = Program { globals: TYPES.len() as u32, ..Program::default() };
    let layouts = &mut program.layouts;
    assert_eq!(layouts.intern(Layout::Struct { name: "node".into(), library: None }), NODE);
    assert_eq!(layouts.intern(Layout::Pointer(NODE)), NODE_POINTER);
    let fields = [NODE_POINTER, LayoutId::VALUE, LayoutId::FLOAT, LayoutId::INT, LayoutId::CHAR];
    layouts.define(NODE, &fields).unwrap();
    let (any, word) = (Kind::Any, Kind::Word);
    let natives = [
        (vec![any], any),
        (vec![any], any),
        (vec![any], word),
        (vec![any, word], word),
        (vec![word], any),
    ];
    for (id, (params, result)) in (0..).zip(natives) {
        let signature = Signature { params, result };
        program.functions.push(Function::external("native", signature, ExternalId(id)));
    }

    let carelessness = [30, 300, 100_000][rng.usize(..3)];
    let mut callees = Vec::new();
    for _ in 0..rng.usize(1..4) {
        let any_type =
            |rng: &mut Rng| TYPES[rng.usize(..if rng.clone().bool() { 3 } else { TYPES.len() })];
        // More than registers can carry, now and then.
        let count = if rng.u8(..10) == 0 { rng.usize(5..14) } else { rng.usize(..3) };
        let params = [Ty::Word].into_iter().chain((0..count).map(|_| any_type(rng))).collect();
        let result = any_type(rng);
        let result_kind = if rng.bool() { result.kind() } else { Kind::Any };
        let callee =
            Callee { id: FunctionId::next(&program.functions), params, result, result_kind };
        define(&callee, &callees, carelessness, &mut program, rng);
        callees.push(callee);
    }

    let mut main = Writer {
        rng,
        program: &mut program,
        callees: &[],
        own: None,
        result: (Ty::Int, Kind::Any),
        code: Assembler::new(0),
        locals: Vec::new(),
        allowance: 0,
        carelessness: u32::MAX,
    };
    main.fill_globals();
    main.callees = &callees;
    main.allowance = 5;
    main.call(callees.last().unwrap());
    main.emit([Global(Variant.global()), Global(Ty::Int.global()), Tuple(3), Return]);
    let main = Function::direct("main", Signature::untyped(0), main.code.finish());
    program.functions.push(main);
    let main = FunctionId(program.functions.len() as u32 - 1);
    (program, main)
}

fn define(
    callee: &Callee,
    callees: &[Callee],
    carelessness: u32,
    program: &mut Program,
    rng: &mut Rng,
) {
    let signature = Signature {
        params: callee.params.iter().map(|ty| ty.kind()).collect(),
        result: callee.result_kind,
    };
    let mut function = Function::direct(format!("f{}", callee.id.0), signature, Default::default());
    function.sealed = rng.u8(..4) == 0;
    // Its closures come after it.
    program.functions.push(function);
    let variable = |(slot, &ty)| Variable { load: Local(slot), ty, is_mutable: slot > 0 };
    let mut writer = Writer {
        allowance: rng.u32(2..20),
        rng,
        program,
        callees,
        own: Some(callee),
        result: (callee.result, callee.result_kind),
        code: Assembler::new(callee.params.len()),
        locals: (0..).zip(&callee.params).map(variable).collect(),
        carelessness,
    };
    writer.body();
    program.functions[callee.id.index()].body = Body::Code(writer.code.finish());
}

/// Whether it has a closure, which can come to call itself by way of a global.
pub fn may_not_end(program: &Program) -> bool {
    let calls_unknown_code = |function: &Function| match &function.body {
        Body::Code(code) if function.captures.is_some() => code
            .instrs
            .iter()
            .any(|it| matches!(it, CallClosure(_) | TailCallClosure(_) | Call(..))),
        _ => false,
    };
    program.functions.iter().any(calls_unknown_code)
}
