//! Random C0, run on the VM and by a plain evaluator. The programs are made of what the loader
//! rewrites: small functions, counted loops, displaced indices and constant divisors.

use std::fmt::{self, Display};

use fastrand::Rng;

use super::{Tally, cases, on_the_vm};
use seam_engine::internal::FailureCode;

const PARAMS: usize = 3;
const LENGTH: i32 = 8;

enum Expr {
    Number(i32),
    Variable(usize),
    Element(Box<Expr>),
    Binary(&'static str, Box<[Expr; 2]>),
    /// `a < b ? c : d`
    Choice(Box<[Expr; 4]>),
    Call(usize, Box<[Expr; PARAMS]>),
}

enum Stmt {
    Set(usize, Expr),
    Store(Expr, Expr),
    If([Expr; 2], Box<[Stmt; 2]>),
    /// Counts a new variable up by a step, to a limit.
    Loop(usize, i32, i32, Box<Stmt>),
    Return(Expr),
}

impl Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(n) => write!(out, "({n})"),
            Self::Variable(index) => write!(out, "v{index}"),
            Self::Element(index) => write!(out, "A[{index}]"),
            Self::Binary(operator, it) => write!(out, "({} {operator} {})", it[0], it[1]),
            Self::Choice(it) => write!(out, "({} < {} ? {} : {})", it[0], it[1], it[2], it[3]),
            Self::Call(function, it) => {
                write!(out, "f{function}(A, {}, {}, {})", it[0], it[1], it[2])
            }
        }
    }
}

impl Display for Stmt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Set(index, value) => write!(out, "v{index} = {value};"),
            Self::Store(index, value) => write!(out, "A[{index}] = {value};"),
            Self::If([a, b], it) => {
                write!(out, "if ({a} < {b}) {{ {} }} else {{ {} }}", it[0], it[1])
            }
            Self::Loop(v, step, limit, body) => {
                write!(out, "for (int v{v} = 0; v{v} < {limit}; v{v} += {step}) {{ {body} }}")
            }
            Self::Return(value) => write!(out, "return {value};"),
        }
    }
}

struct Generator {
    rng: Rng,
    /// How many may be called.
    functions: usize,
}

impl Generator {
    fn number(&mut self) -> Expr {
        let rare = [i32::MIN, i32::MAX, -1, 0, 1_000_003, 1 << 16];
        Expr::Number(if self.rng.u8(..8) == 0 {
            rare[self.rng.usize(..6)]
        } else {
            self.rng.i32(1..9)
        })
    }

    fn expr(&mut self, depth: u32, variables: usize) -> Expr {
        let binary = |operator, left, right| Expr::Binary(operator, [left, right].into());
        let choice = if depth == 0 { self.rng.u8(..4) } else { self.rng.u8(..14) };
        let operator = ["+", "-", "*", "^", "/", "%"][self.rng.usize(..6)];
        let mut part = || self.expr(depth - 1, variables);
        match choice {
            0 => self.number(),
            1..4 => Expr::Variable(self.rng.usize(..variables)),
            4..6 => Expr::Element(self.index(depth - 1, variables).into()),
            6..8 => binary(operator, part(), self.number()),
            8 => binary(operator, part(), part()),
            9 => Expr::Choice([part(), part(), part(), part()].into()),
            _ => {
                let arguments = [part(), part(), part()].into();
                match self.functions {
                    0 => self.number(),
                    count => Expr::Call(self.rng.usize(..count), arguments),
                }
            }
        }
    }

    /// One that is nearly always in bounds.
    fn index(&mut self, depth: u32, variables: usize) -> Expr {
        let masked = Expr::Binary("&", [self.expr(depth, variables), Expr::Number(3)].into());
        let displacement = if self.rng.u8(..40) == 0 { -1 } else { self.rng.i32(0..5) };
        Expr::Binary("+", [masked, Expr::Number(displacement)].into())
    }

    fn stmt(&mut self, depth: u32, variables: usize) -> Stmt {
        let expr = |this: &mut Self| this.expr(depth.min(2), variables);
        match self.rng.u8(..if depth == 0 { 6 } else { 11 }) {
            0..3 => Stmt::Set(self.rng.usize(..PARAMS), expr(self)),
            3..5 => Stmt::Store(self.index(depth.min(1), variables), expr(self)),
            5 => Stmt::Return(expr(self)),
            6..8 => {
                let operands = [expr(self), expr(self)];
                Stmt::If(operands, [(); 2].map(|()| self.stmt(depth - 1, variables)).into())
            }
            _ => {
                let (step, limit) = (self.rng.i32(1..3), self.rng.i32(0..5));
                Stmt::Loop(variables, step, limit, self.stmt(depth - 1, variables + 1).into())
            }
        }
    }

    fn body(&mut self, depth: u32) -> Vec<Stmt> {
        let mut body: Vec<_> =
            (0..self.rng.u32(..=depth * 2)).map(|_| self.stmt(depth, PARAMS)).collect();
        body.push(Stmt::Return(self.expr(depth.min(2), PARAMS)));
        self.functions += 1;
        body
    }
}

struct Evaluator<'a> {
    functions: &'a [Vec<Stmt>],
    array: [i32; LENGTH as usize],
}

type Evaluated<T> = Result<T, FailureCode>;

impl Evaluator<'_> {
    fn call(&mut self, function: usize, mut variables: Vec<i32>) -> Evaluated<i32> {
        let mut outcomes = self.functions[function].iter().map(|it| self.stmt(it, &mut variables));
        outcomes.find_map(Result::transpose).expect("a body ends in a return")
    }

    fn index(&mut self, index: &Expr, variables: &[i32]) -> Evaluated<usize> {
        let index = Some(self.expr(index, variables)?).filter(|index| (0..LENGTH).contains(index));
        index.map(|index| index as usize).ok_or(FailureCode::Index)
    }

    fn expr(&mut self, expr: &Expr, variables: &[i32]) -> Evaluated<i32> {
        let mut part = |part| self.expr(part, variables);
        match expr {
            Expr::Number(n) => Ok(*n),
            Expr::Variable(index) => Ok(variables[*index]),
            Expr::Element(index) => self.index(index, variables).map(|index| self.array[index]),
            Expr::Binary(operator, it) => {
                let (a, b) = (part(&it[0])?, part(&it[1])?);
                let result = match *operator {
                    "+" => Some(a.wrapping_add(b)),
                    "-" => Some(a.wrapping_sub(b)),
                    "*" => Some(a.wrapping_mul(b)),
                    "^" => Some(a ^ b),
                    "&" => Some(a & b),
                    "/" => a.checked_div(b),
                    _ => a.checked_rem(b),
                };
                result.ok_or(FailureCode::Arithmetic)
            }
            Expr::Choice(it) => {
                let is_less = part(&it[0])? < part(&it[1])?;
                part(&it[if is_less { 2 } else { 3 }])
            }
            Expr::Call(function, arguments) => {
                let arguments = arguments.iter().map(part).collect::<Evaluated<_>>()?;
                self.call(*function, arguments)
            }
        }
    }

    /// What it returns, if it does.
    fn stmt(&mut self, stmt: &Stmt, variables: &mut Vec<i32>) -> Evaluated<Option<i32>> {
        match stmt {
            Stmt::Set(index, value) => variables[*index] = self.expr(value, variables)?,
            Stmt::Store(index, value) => {
                let index = self.index(index, variables)?;
                self.array[index] = self.expr(value, variables)?;
            }
            Stmt::If([a, b], branches) => {
                let is_less = self.expr(a, variables)? < self.expr(b, variables)?;
                return self.stmt(&branches[usize::from(!is_less)], variables);
            }
            Stmt::Loop(counter, step, limit, body) => {
                for count in (0..*limit).step_by(*step as usize) {
                    variables.splice(counter.., [count]);
                    if let Some(result) = self.stmt(body, variables)? {
                        return Ok(Some(result));
                    }
                }
            }
            Stmt::Return(value) => return self.expr(value, variables).map(Some),
        }
        Ok(None)
    }
}

#[test]
fn the_vm_agrees_with_an_evaluator() {
    let mut tally = Tally::default();
    for (seed, rng) in cases(2000) {
        let mut generator = Generator { rng, functions: 0 };
        let functions = [1, 1, 2, 3].map(|depth| generator.body(depth));
        let mut text = String::new();
        for (index, body) in functions.iter().enumerate() {
            let body: String = body.iter().map(|stmt| format!("  {stmt}\n")).collect();
            text += &format!("int f{index}(int[] A, int v0, int v1, int v2) {{\n{body}}}\n");
        }
        text += &format!(
            "int main() {{ int[] A = alloc_array(int, {LENGTH}); for (int i = 0; i < {LENGTH}; i++) A[i] = i + 1;
            int sum = f3(A, 7, -20, 300); for (int i = 0; i < {LENGTH}; i++) sum = sum * 31 + A[i]; return sum; }}"
        );

        let mut evaluator =
            Evaluator { functions: &functions, array: std::array::from_fn(|it| it as i32 + 1) };
        let expected = evaluator.call(3, vec![7, -20, 300]).map(|result| {
            evaluator
                .array
                .iter()
                .fold(result, |sum, &it| sum.wrapping_mul(31).wrapping_add(it))
                .to_string()
        });
        assert_eq!(on_the_vm("p.c0", &text, seed), expected, "seed {seed}:\n{text}");
        tally.add_outcome(Some(&expected));
    }
    tally.require(&[("result", 500), ("ARITH", 20), ("IDX", 20)]);
}
