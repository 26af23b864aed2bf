//! Random C types and values, each spelt in C and in FunLang.

use std::rc::Rc;

use fastrand::Rng;

const LARGEST: i64 = (1 << 62) - 1;

/// Its name in FunLang and in C, and its range.
const INTEGERS: [(&str, &str, i64, i64); 8] = [
    ("i8", "int8_t", -128, 127),
    ("i16", "int16_t", -32768, 32767),
    ("i32", "int32_t", i32::MIN as i64, i32::MAX as i64),
    ("i64", "int64_t", -LARGEST, LARGEST),
    ("u8", "uint8_t", 0, 255),
    ("u16", "uint16_t", 0, 65535),
    ("u32", "uint32_t", 0, u32::MAX as i64),
    ("u64", "uint64_t", 0, LARGEST),
];

#[derive(Clone)]
pub enum Type {
    Integer(usize),
    Bool,
    Char,
    F32,
    F64,
    Text,
    OptionalText,
    Struct(Rc<Struct>),
    Repeated(Box<Type>, usize),
    In(Box<Type>),
}

pub struct Struct {
    pub name: String,
    pub fields: Vec<Type>,
}

pub struct Value {
    pub funlang: String,
    /// An initialiser.
    pub c: String,
    /// For each scalar in it, a C condition in which `@` stands for the whole.
    pub checks: Vec<String>,
}

impl Value {
    fn scalar(funlang: String, c: String) -> Self {
        Self { funlang, checks: vec![format!("@ == {c}")], c }
    }

    /// A C condition that `place` holds this value.
    pub fn is_in(&self, place: &str) -> String {
        self.checks.join(" && ").replace('@', place)
    }
}

/// The parts, of which `path` says how C reaches each.
fn compound(parts: &[Value], funlang: String, path: impl Fn(usize) -> String) -> Value {
    let initialisers: Vec<_> = parts.iter().map(|part| part.c.as_str()).collect();
    let checks = parts.iter().enumerate().map(|(index, part)| part.is_in(&path(index))).collect();
    Value { funlang, c: format!("{{{}}}", initialisers.join(", ")), checks }
}

impl Type {
    pub fn number(rng: &mut Rng) -> Self {
        match rng.u8(..10) {
            0 => Self::Bool,
            1 => Self::Char,
            2 | 3 => Self::F32,
            4 | 5 => Self::F64,
            _ => Self::Integer(rng.usize(..INTEGERS.len())),
        }
    }

    /// One that can be passed by value.
    pub fn any(rng: &mut Rng, structs: &[Rc<Struct>]) -> Self {
        match rng.u8(..20) {
            0 => Self::Text,
            1 => Self::OptionalText,
            2 => Self::In(Self::stored(rng, structs).into()),
            3..10 if !structs.is_empty() => {
                Self::Struct(Rc::clone(&structs[rng.usize(..structs.len())]))
            }
            _ => Self::number(rng),
        }
    }

    /// One that can be a field, or be pointed to.
    pub fn stored(rng: &mut Rng, structs: &[Rc<Struct>]) -> Self {
        let ty = Self::any(rng, structs);
        if rng.u8(..6) == 0 { Self::Repeated(ty.into(), rng.usize(1..4)) } else { ty }
    }

    pub fn has_pointers(&self) -> bool {
        match self {
            Self::Text | Self::OptionalText | Self::In(_) => true,
            Self::Struct(it) => it.fields.iter().any(Self::has_pointers),
            Self::Repeated(element, _) => element.has_pointers(),
            _ => false,
        }
    }

    pub fn funlang(&self) -> String {
        match self {
            &Self::Integer(index) => INTEGERS[index].0.into(),
            Self::Bool => "bool".into(),
            Self::Char => "char".into(),
            Self::F32 => "f32".into(),
            Self::F64 => "f64".into(),
            Self::Text => "string".into(),
            Self::OptionalText => "option[string]".into(),
            Self::Struct(it) => it.name.clone(),
            Self::Repeated(element, count) => format!("[{}; {count}]", element.funlang()),
            Self::In(target) => format!("in {}", target.funlang()),
        }
    }

    pub fn c(&self) -> String {
        match self {
            &Self::Integer(index) => INTEGERS[index].1.into(),
            Self::F32 => "float".into(),
            Self::F64 => "double".into(),
            Self::Text | Self::OptionalText => "const char*".into(),
            Self::Repeated(element, count) => format!("__typeof__({}[{count}])", element.c()),
            Self::In(target) => format!("{}*", target.c()),
            Self::Bool | Self::Char | Self::Struct(_) => self.funlang(),
        }
    }

    /// What `va_arg` must be asked for.
    pub fn promoted(&self) -> String {
        match *self {
            Self::F32 => "double".into(),
            Self::Bool | Self::Char => "int".into(),
            Self::Integer(index) if INTEGERS[index].3 <= 65535 => "int".into(),
            _ => self.c(),
        }
    }

    pub fn value(&self, rng: &mut Rng) -> Value {
        let same = |text: String| Value::scalar(text.clone(), text);
        match self {
            &Self::Integer(index) => {
                let (_, _, least, most) = INTEGERS[index];
                let n = [least, most, rng.i64(least..=most), rng.i64(least..=most)][rng.usize(..4)];
                Value::scalar(format!("({n})"), format!("{n}LL"))
            }
            Self::Bool => same(rng.bool().to_string()),
            Self::Char => same(format!("'{}'", rng.alphanumeric())),
            Self::F32 => same(format!("({:?})", f64::from(rng.f32() * 2000.0 - 1000.0))),
            Self::F64 => same(format!("({:?})", (rng.f64() - 0.5) * 10f64.powi(rng.i32(-50..50)))),
            Self::Text => {
                let text = format!(
                    "\"{}\"",
                    (0..rng.u8(..6)).map(|_| rng.alphanumeric()).collect::<String>()
                );
                Value {
                    funlang: text.clone(),
                    checks: vec![format!("!strcmp(@, {text})")],
                    c: text,
                }
            }
            Self::OptionalText if rng.bool() => Value::scalar("None".into(), "NULL".into()),
            Self::OptionalText => {
                let text = Self::Text.value(rng);
                Value { funlang: format!("Some({})", text.funlang), ..text }
            }
            Self::Struct(it) => {
                let parts: Vec<_> = it.fields.iter().map(|field| field.value(rng)).collect();
                let field = |(index, part): (usize, &Value)| {
                    format!("{}_{index}: {}", it.name, part.funlang)
                };
                let fields: Vec<_> = parts.iter().enumerate().map(field).collect();
                compound(&parts, format!("{{{}}}", fields.join(", ")), |index| {
                    format!("@.f{index}")
                })
            }
            Self::Repeated(element, count) => {
                let parts: Vec<_> = (0..*count).map(|_| element.value(rng)).collect();
                let items: Vec<_> = parts.iter().map(|part| part.funlang.as_str()).collect();
                compound(&parts, format!("[{}]", items.join(", ")), |index| format!("@[{index}]"))
            }
            Self::In(target) => {
                let value = target.value(rng);
                let c = format!("({}[1]){{{}}}", target.c(), value.c);
                Value { checks: vec![value.is_in("(*@)")], c, ..value }
            }
        }
    }
}
