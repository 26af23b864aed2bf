//! Random FunLang programs that are well typed by construction, and full of boundaries.

use std::fmt;

use fastrand::Rng;
use seam_linker::Effect::{self, Exn, Pure, State};

#[derive(Clone, PartialEq, Eq)]
pub enum Type {
    Unit,
    Bool,
    Int,
    Float,
    Universal,
    /// `{left: a, right: b}`
    Record(Box<Type>, Box<Type>),
    /// The variant `choice[a, b]`, which [`PRELUDE`] declares.
    Choice(Box<Type>, Box<Type>),
    Pair(Box<Type>, Box<Type>),
    Sum(Box<Type>, Box<Type>),
    List(Box<Type>),
    Function(Vec<Type>, Effect, Box<Type>),
    Ref(Box<Type>),
}

use Type::*;

const PRELUDE: &str = "use <state> use <exn>
type choice[a, b] = | First(a) | Second(b) | Neither
def apply[a, b, effect e](f: (a) -[e]-> b, x: a): b { f(x) }
def delayed[a](x: a): () -> a { fun () { x } }
def through_boundary[a](x: a): a { state { x } }
";

impl Type {
    /// The same type, without the names that would show in its printed values.
    pub fn encoding(&self) -> Self {
        let plain = |part: &Self| Box::new(part.encoding());
        match self {
            Record(a, b) | Pair(a, b) => Pair(plain(a), plain(b)),
            Choice(a, b) => Sum(plain(a), Sum(plain(b), Unit.into()).into()),
            Sum(a, b) => Sum(plain(a), plain(b)),
            List(element) => List(plain(element)),
            other => other.clone(),
        }
    }

    fn is_core(&self) -> bool {
        match self {
            Pair(a, b) | Sum(a, b) | Record(a, b) | Choice(a, b) => a.is_core() && b.is_core(),
            List(element) => element.is_core(),
            Function(params, effect, result) => {
                *effect == Pure && result.is_core() && params.iter().all(Self::is_core)
            }
            Ref(_) => false,
            _ => true,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unit => write!(out, "unit"),
            Bool => write!(out, "bool"),
            Int => write!(out, "int"),
            Float => write!(out, "float"),
            Universal => write!(out, "U"),
            Record(a, b) => write!(out, "{{left: {a}, right: {b}}}"),
            Choice(a, b) => write!(out, "choice[{a}, {b}]"),
            Pair(a, b) => write!(out, "({a} * {b})"),
            Sum(a, b) => write!(out, "({a} + {b})"),
            List(element) => write!(out, "(mu a. unit + {element} * a)"),
            Function(params, Pure, result) => write!(out, "(({}) -> {result})", list(params)),
            Function(params, effect, result) => {
                write!(out, "(({}) -[{effect}]-> {result})", list(params))
            }
            Ref(contents) => write!(out, "(ref {contents})"),
        }
    }
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// What an expression may do and mention.
#[derive(Clone)]
pub struct Scope {
    variables: Vec<(String, Type)>,
    /// The `def`s, which a boundary does not hide.
    defs: Vec<(String, Type)>,
    effect: Effect,
    /// Whether it is inside a boundary.
    may_have_state: bool,
}

impl Scope {
    fn with(&self, name: &str, ty: &Type) -> Self {
        let mut scope = self.clone();
        scope.variables.push((name.to_owned(), ty.clone()));
        scope
    }

    fn core_only(&self) -> Self {
        let mut scope = self.clone();
        scope.variables.retain(|variable| variable.1.is_core());
        scope
    }

    fn visible(&self) -> impl Iterator<Item = &(String, Type)> {
        self.variables
            .iter()
            .chain(self.defs.iter().filter(|def| self.effect > Pure || def.1.is_core()))
    }
}

pub struct Generator {
    rng: Rng,
    names: u32,
    /// How many more compound expressions the program may have.
    fuel: u32,
    /// StackLang has none, so a program that is to be translated cannot.
    pub has_floats: bool,
}

impl Generator {
    pub fn new(rng: Rng) -> Self {
        Self { rng, names: 0, fuel: 0, has_floats: false }
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// Some items, and the scope of the expression that follows them.
    pub fn items(&mut self) -> (String, Scope) {
        let mut scope =
            Scope { variables: Vec::new(), defs: Vec::new(), effect: Pure, may_have_state: false };
        let mut text = PRELUDE.to_owned();
        for _ in 0..self.rng.u8(..5).saturating_sub(2) {
            let (name, effect) = (self.name(), self.effect());
            self.fuel = 5;
            if effect == Pure && self.rng.bool() {
                let ty = self.ty(2, false);
                text += &format!("let {name} = {};\n", self.expr(&ty, &scope));
                scope = scope.with(&name, &ty);
                continue;
            }
            let (param, takes, gives) =
                (self.name(), self.ty(1, effect > Pure), self.ty(1, effect > Pure));
            let body = self.expr(
                &gives,
                &Scope { effect, may_have_state: effect > Pure, ..scope.with(&param, &takes) },
            );
            let keyword = if effect == Pure { String::new() } else { effect.to_string() };
            text += &format!("{keyword} def {name}({param}: {takes}): {gives} {{ {body} }}\n");
            scope.defs.push((name, Function(vec![takes], effect, gives.into())));
        }
        self.fuel = 14;
        (text, scope)
    }

    fn effect(&mut self) -> Effect {
        [Pure, State, Exn][self.rng.usize(..3)]
    }

    pub fn ty(&mut self, depth: u8, may_have_state: bool) -> Type {
        let part = |this: &mut Self| Box::new(this.ty(depth - 1, may_have_state));
        match if depth == 0 { self.rng.u8(..4) } else { self.rng.u8(..17) } {
            0 => Unit,
            1 => Bool,
            2 if self.has_floats && self.rng.bool() => Float,
            14 => Record(part(self), part(self)),
            15 | 16 => Choice(part(self), part(self)),
            4 => Pair(part(self), part(self)),
            5 => Sum(part(self), part(self)),
            6 => Sum(Universal.into(), part(self)),
            7 => List(part(self)),
            8..11 => self.function_type(depth, may_have_state),
            11..14 if may_have_state => Ref(part(self)),
            _ => Int,
        }
    }

    pub fn function_type(&mut self, depth: u8, may_have_state: bool) -> Type {
        let params = (0..self.rng.u8(..3)).map(|_| self.ty(depth - 1, may_have_state)).collect();
        let effect = if may_have_state { self.effect() } else { Pure };
        Function(params, effect, self.ty(depth - 1, may_have_state).into())
    }

    /// A type `τ` such that `↓τ` is `ty`.
    fn raised(&mut self, ty: &Type) -> Type {
        match ty {
            Unit if self.rng.bool() => Ref(self.ty(1, true).into()),
            Pair(a, b) => Pair(self.raised(a).into(), self.raised(b).into()),
            Sum(a, b) => Sum(self.raised(a).into(), self.raised(b).into()),
            Record(a, b) => Record(self.raised(a).into(), self.raised(b).into()),
            Choice(a, b) => Choice(self.raised(a).into(), self.raised(b).into()),
            List(element) => List(self.raised(element).into()),
            Function(params, _, result) => {
                let params = params.iter().map(|param| self.raised(param)).collect();
                match &**result {
                    Sum(thrown, result) if **thrown == Universal && self.rng.u8(..4) > 0 => {
                        Function(params, Exn, self.raised(result).into())
                    }
                    _ => Function(
                        params,
                        if self.rng.u8(..5) > 0 { State } else { Pure },
                        self.raised(result).into(),
                    ),
                }
            }
            other => other.clone(),
        }
    }

    /// `None` only if a reference is needed where none can be made.
    fn attempt(&mut self, ty: &Type, scope: &Scope) -> Option<String> {
        let has_fuel = self.fuel > 0;
        self.fuel = self.fuel.saturating_sub(1);
        let matching: Vec<_> = scope.visible().filter(|variable| variable.1 == *ty).collect();
        let text = match if has_fuel { self.rng.u8(..20) } else { self.rng.u8(16..20) } {
            0..4 if ty.is_core() => self.boundary(ty, scope)?,
            4..9 if let Some(text) = self.eliminate(ty, scope) => text,
            9 | 10 if scope.effect > Pure => {
                let (name, start) = (self.name(), self.rng.u8(..9));
                format!(
                    "let {name} = alloc({start}) in {}",
                    self.attempt(ty, &scope.with(&name, &Ref(Int.into())))?
                )
            }
            11 | 12 => {
                let (name, bound) = (self.name(), self.ty(2, scope.may_have_state));
                format!(
                    "let {name} = {} in {}",
                    self.attempt(&bound, scope)?,
                    self.attempt(ty, &scope.with(&name, &bound))?
                )
            }
            13 if self.rng.bool() => {
                let value = self.attempt(ty, scope)?;
                if ty.is_core() && self.rng.bool() {
                    format!("through_boundary({value})")
                } else {
                    format!("delayed({value})()")
                }
            }
            13 => format!(
                "if {} {{ {} }} {{ {} }}",
                self.attempt(&Bool, scope)?,
                self.attempt(ty, scope)?,
                self.attempt(ty, scope)?
            ),
            14 if scope.effect == Exn => format!("throw({})", self.attempt(&Universal, scope)?),
            14 if scope.effect > Pure => {
                let (body, handler) = (
                    self.attempt(&Function(vec![], Exn, ty.clone().into()), scope)?,
                    self.attempt(ty, scope)?,
                );
                format!("match catch({body}) _ {{ {handler} }} caught {{ caught }}")
            }
            15 => {
                let scope = &if scope.effect == Pure { scope.core_only() } else { scope.clone() };
                let (again, count, step) = (self.name(), self.name(), self.attempt(&Int, scope)?);
                let last = self.attempt(ty, scope)?;
                format!(
                    "fun {again}({count}: int): {ty} {{ if {count} <= 0 {{ {last} }} {{ {step}; {again}({count} - 1) }} }}(2)"
                )
            }
            16..19 if !matching.is_empty() && *ty != Int => {
                matching[self.rng.usize(..matching.len())].0.clone()
            }
            _ => self.introduce(ty, scope)?,
        };
        // The stated type keeps a function's effect from being inferred as less.
        Some(if matches!(ty, Int | Bool) && !text.contains(' ') {
            text
        } else {
            format!("({text} : {ty})")
        })
    }

    pub fn expr(&mut self, ty: &Type, scope: &Scope) -> String {
        (0..20)
            .find_map(|_| self.attempt(ty, scope))
            .unwrap_or_else(|| format!("fun stuck(): {ty} {{ 1 / 0; stuck() }}()"))
    }

    pub fn boundary(&mut self, ty: &Type, scope: &Scope) -> Option<String> {
        let (effect, lowered) = match ty {
            Sum(thrown, result) if **thrown == Universal => (Exn, &**result),
            _ => (State, ty),
        };
        let (inside, counter) = (self.raised(lowered), self.name());
        let scope = Scope { effect, may_have_state: true, ..scope.core_only() }
            .with(&counter, &Ref(Int.into()));
        Some(format!(
            "{effect} {{ let {counter} = alloc(0) in {} }}",
            self.attempt(&inside, &scope)?
        ))
    }

    /// Does something with a variable in scope, and goes on with what comes of it.
    fn eliminate(&mut self, ty: &Type, scope: &Scope) -> Option<String> {
        let usable = scope
            .visible()
            .filter(|variable| !matches!(variable.1, Unit | Bool | Int | Float | Universal));
        let (variable, of) = self.rng.choice(usable.collect::<Vec<_>>())?;
        let name = self.name();
        let then = |this: &mut Self, bound: &Type| this.attempt(ty, &scope.with(&name, bound));
        Some(match of {
            Pair(first, _) if self.rng.bool() => {
                format!("let {name} = fst {variable} in {}", then(self, first)?)
            }
            Pair(_, second) => format!("let {name} = snd {variable} in {}", then(self, second)?),
            Record(left, _) if self.rng.bool() => {
                format!("let {name} = {variable}.left in {}", then(self, left)?)
            }
            Record(_, right) => {
                format!("let {{ right: {name} }} = {variable} in {}", then(self, right)?)
            }
            Choice(first, second) => format!(
                "match {variable} {{ Second({name}) => {}, First({name}) => {}, {name} => {} }}",
                then(self, second)?,
                then(self, first)?,
                then(self, of)?
            ),
            List(element) if self.rng.bool() => format!(
                "match {variable} {{ [{name}, .._] => {}, {name} => {} }}",
                then(self, element)?,
                then(self, of)?
            ),
            Sum(left, right) => format!(
                "match {variable} {name} {{ {} }} {name} {{ {} }}",
                then(self, left)?,
                then(self, right)?
            ),
            List(element) => {
                let cell = Pair(element.clone(), of.clone().into());
                format!(
                    "match unfold {variable} {name} {{ {} }} {name} {{ {} }}",
                    then(self, &Unit)?,
                    then(self, &cell)?
                )
            }
            Function(params, effect, result) if *effect <= scope.effect => {
                let arguments = params
                    .iter()
                    .map(|param| self.attempt(param, scope))
                    .collect::<Option<Vec<_>>>()?;
                let call = match &arguments[..] {
                    [only] if self.rng.bool() => format!("apply({variable}, {only})"),
                    _ => format!("{variable}({})", list(arguments)),
                };
                format!("let {name} = {call} in {}", then(self, result)?)
            }
            Ref(contents) if scope.effect > Pure => match self.rng.u8(..12) {
                0 => format!("free({variable}); {}", self.attempt(ty, scope)?),
                1..6 => format!(
                    "write({variable}, {}); {}",
                    self.attempt(contents, scope)?,
                    self.attempt(ty, scope)?
                ),
                _ => format!("let {name} = read({variable}) in {}", then(self, contents)?),
            },
            _ => return None,
        })
    }

    fn introduce(&mut self, ty: &Type, scope: &Scope) -> Option<String> {
        let has_fuel = self.fuel > 0;
        Some(match ty {
            Unit => "()".into(),
            Bool if has_fuel && self.rng.bool() => {
                let (operand, operators) = if self.rng.bool() {
                    (Bool, &["&&", "||", "=", "&& !"][..])
                } else {
                    (Int, &["=", "!=", "<", "<=", ">", ">="][..])
                };
                format!(
                    "{} {} {}",
                    self.attempt(&operand, scope)?,
                    self.rng.choice(operators)?,
                    self.attempt(&operand, scope)?
                )
            }
            Bool => self.rng.bool().to_string(),
            Int => self.int(scope)?,
            Float if has_fuel && self.rng.bool() => {
                let operator = self.rng.choice(["+", "-", "*", "/"])?;
                format!("{} {operator} {}", self.attempt(ty, scope)?, self.attempt(ty, scope)?)
            }
            Float => format!("if {} < 3 {{ 0.5 }} {{ -2.25 }}", self.attempt(&Int, scope)?),
            Record(left, _) if has_fuel && self.rng.u8(..4) == 0 => {
                format!(
                    "{{ {} with left: {} }}",
                    self.attempt(ty, scope)?,
                    self.attempt(left, scope)?
                )
            }
            Record(left, right) => {
                format!(
                    "{{ right: {}, left: {} }}",
                    self.attempt(right, scope)?,
                    self.attempt(left, scope)?
                )
            }
            Choice(first, second) => match self.rng.u8(..5) {
                0 => "Neither".into(),
                1 | 2 => format!("First({})", self.attempt(first, scope)?),
                _ => format!("Second({})", self.attempt(second, scope)?),
            },
            List(element) if self.rng.u8(..4) == 0 => {
                format!("[{}]", self.attempt(element, scope)?)
            }
            Universal if self.rng.bool() => "fold inl ()".into(),
            Universal => format!("fold inr inl {}", self.attempt(&Int, scope)?),
            Pair(a, b) => format!("({}, {})", self.attempt(a, scope)?, self.attempt(b, scope)?),
            Sum(left, _) if self.rng.u8(..3) == 0 => format!("inl {}", self.attempt(left, scope)?),
            Sum(_, right) => format!("inr {}", self.attempt(right, scope)?),
            List(element) if self.rng.bool() => format!(
                "fold inr ({}, {})",
                self.attempt(element, scope)?,
                self.attempt(ty, scope)?
            ),
            List(_) => "fold inl ()".into(),
            Ref(contents) if scope.effect > Pure => {
                format!("alloc({})", self.attempt(contents, scope)?)
            }
            Ref(_) => return None,
            Function(params, effect, result) => {
                // Inside a pure function, even mentioning `read` would count against it.
                let mut inside = Scope {
                    effect: if scope.effect == Pure { Pure } else { *effect },
                    ..if *effect == Pure { scope.core_only() } else { scope.clone() }
                };
                let names: Vec<_> = params.iter().map(|_| self.name()).collect();
                inside.variables.extend(names.iter().cloned().zip(params.iter().cloned()));
                let params =
                    list(names.iter().zip(params).map(|(name, ty)| format!("{name}: {ty}")));
                format!("fun _({params}): {result} {{ {} }}", self.attempt(result, &inside)?)
            }
        })
    }

    fn int(&mut self, scope: &Scope) -> Option<String> {
        let named = |this: &mut Self, ty: Type| {
            this.rng
                .choice(scope.visible().filter(|variable| variable.1 == ty).collect::<Vec<_>>())
                .map(|it| &it.0)
        };
        Some(match self.rng.u8(..8) {
            // A counter, which is what would give away state that escapes.
            0..3 if scope.effect > Pure
                && let Some(cell) = named(self, Ref(Int.into())) =>
            {
                format!("write({cell}, read({cell}) + 1); read({cell})")
            }
            3 | 4 if self.fuel > 0 => {
                format!(
                    "{} {} {}",
                    self.attempt(&Int, scope)?,
                    self.rng.choice(["+", "+", "-", "*", "/", "%"])?,
                    self.attempt(&Int, scope)?
                )
            }
            5 | 6 if let Some(name) = named(self, Int) => name.clone(),
            _ => self.rng.i8(-2..9).to_string(),
        })
    }

    /// An expression of plain data that shows what `value` does, by calling the functions in it.
    pub fn observe(&mut self, value: &str, ty: &Type, scope: &Scope) -> String {
        let name = self.name();
        match ty {
            Choice(a, b) => {
                let rest = Sum(b.clone(), Unit.into());
                self.observe(value, &Sum(a.clone(), rest.into()), scope)
            }
            Pair(a, b) | Record(a, b) => {
                let [first, second] = [("fst", a), ("snd", b)]
                    .map(|(part, ty)| self.observe(&format!("{part} {name}"), ty, scope));
                format!("(let {name} = {value} in ({first}, {second}))")
            }
            Sum(a, b) => {
                let [left, right] = [a, b].map(|ty| self.observe(&name, ty, scope));
                format!("match {value} {name} {{ inl ({left}) }} {name} {{ inr ({right}) }}")
            }
            List(element) => {
                let head = self.observe(&format!("fst {name}"), element, scope);
                format!("match unfold ({value}) _ {{ inl () }} {name} {{ inr ({head}) }}")
            }
            Function(params, _, result) => {
                self.fuel = 2;
                let arguments =
                    list(params.iter().map(|param| self.expr(param, scope)).collect::<Vec<_>>());
                self.observe(&format!("({value})({arguments})"), result, scope)
            }
            _ => value.to_owned(),
        }
    }
}
