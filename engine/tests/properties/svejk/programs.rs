//! Random safe programs, full of references.

use fastrand::Rng;

const STRUCTS: &str = "struct p {n:int, l:[int]}\nstruct q {a:p, ps:[p]}\n";

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Int,
    Ints,
    P,
    Ps,
    Q,
}

impl Type {
    const ALL: [Self; 5] = [Self::Int, Self::Ints, Self::P, Self::Ps, Self::Q];

    fn name(self) -> &'static str {
        ["int", "[int]", "p", "[p]", "q"][self as usize]
    }

    /// How each is selected, and its type. Every list has at least two elements.
    pub fn parts(self) -> &'static [(&'static str, Self)] {
        match self {
            Self::Int => &[],
            Self::Ints => &[("[1]", Self::Int), ("[2]", Self::Int)],
            Self::P => &[(".n", Self::Int), (".l", Self::Ints)],
            Self::Ps => &[("[1]", Self::P), ("[2]", Self::P)],
            Self::Q => &[(".a", Self::P), (".ps", Self::Ps)],
        }
    }

    fn is_list(self) -> bool {
        matches!(self, Self::Ints | Self::Ps)
    }

    /// Its literal, given those of its parts.
    pub fn literal(self, parts: Vec<String>) -> String {
        if self.is_list() {
            return format!("[{}]", parts.join(", "));
        }
        let named =
            self.parts().iter().zip(parts).map(|(part, text)| format!("{}={text}", &part.0[1..]));
        format!("{}{{{}}}", self.name(), named.collect::<Vec<_>>().join(", "))
    }
}

/// A variable, by its position among those in scope, and the positions of the parts to follow.
pub struct Place(pub usize, pub Vec<usize>);

pub enum Expr {
    Int(i64),
    Read(Place),
    Reference(Place),
    Literal(Vec<Expr>),
    Join(Box<[Expr; 2]>),
    Call(usize, Vec<Expr>),
}

pub enum Statement {
    Let(Expr),
    Assign(Place, Expr),
    Twice(Vec<Statement>),
    For(Place, Vec<Statement>),
    /// If the first is less than the second.
    ReturnIf([Expr; 3]),
}

pub struct Function {
    params: Vec<Type>,
    result: Type,
    pub body: Vec<Statement>,
    pub last: Expr,
}

struct Generator {
    rng: Rng,
    text: String,
    variables: Vec<Type>,
    functions: Vec<Function>,
    result: Type,
}

impl Generator {
    fn any_type(&mut self) -> Type {
        Type::ALL[self.rng.usize(..Type::ALL.len())]
    }

    fn place(&mut self, wanted: Type) -> Option<(Place, String)> {
        (0..8).find_map(|_| {
            let root = self.rng.choice(0..self.variables.len())?;
            let (mut ty, mut path, mut text) =
                (self.variables[root], Vec::new(), format!("v{root}"));
            while ty != wanted {
                let position = self.rng.choice(0..ty.parts().len())?;
                path.push(position);
                text += ty.parts()[position].0;
                ty = ty.parts()[position].1;
            }
            Some((Place(root, path), text))
        })
    }

    /// A value or a reference.
    fn source(&mut self, ty: Type, depth: u32) -> (Expr, String) {
        match self.place(ty).filter(|_| self.rng.bool()) {
            Some((place, text)) => (Expr::Reference(place), format!("&{text}")),
            None => self.value(ty, depth),
        }
    }

    fn value(&mut self, ty: Type, depth: u32) -> (Expr, String) {
        let callee =
            self.rng.choice(0..self.functions.len()).filter(|&it| self.functions[it].result == ty);
        match (self.rng.u32(..8), callee) {
            (0..4, Some(callee)) if depth > 0 => {
                let params = self.functions[callee].params.clone();
                let (arguments, texts): (_, Vec<_>) =
                    params.into_iter().map(|it| self.source(it, depth - 1)).unzip();
                (Expr::Call(callee, arguments), format!("f{callee}({})", texts.join(", ")))
            }
            (0..5, _) if let Some((place, text)) = self.place(ty) => (Expr::Read(place), text),
            (5, _) if depth > 0 && (ty.is_list() || ty == Type::Int) => {
                let ((left, left_text), (right, right_text)) =
                    (self.value(ty, depth - 1), self.literal(ty, 0));
                (Expr::Join(Box::new([left, right])), format!("{left_text} + {right_text}"))
            }
            _ => self.literal(ty, depth.saturating_sub(1)),
        }
    }

    fn literal(&mut self, ty: Type, depth: u32) -> (Expr, String) {
        if ty == Type::Int {
            let n = self.rng.i64(..).rem_euclid(100);
            return (Expr::Int(n), n.to_string());
        }
        let (parts, texts) = ty.parts().iter().map(|part| self.value(part.1, depth)).unzip();
        (Expr::Literal(parts), ty.literal(texts))
    }

    fn statements(&mut self, depth: u32) -> Vec<Statement> {
        (0..self.rng.u32(2..7)).filter_map(|_| self.statement(depth)).collect()
    }

    /// Its first variable has the type `first`.
    fn block(&mut self, first: Type, depth: u32) -> Vec<Statement> {
        let outer = self.variables.len();
        self.variables.push(first);
        let statements = self.statements(depth - 1);
        self.variables.truncate(outer);
        self.text += "}\n";
        statements
    }

    fn statement(&mut self, depth: u32) -> Option<Statement> {
        let (ty, next) = (self.any_type(), self.variables.len());
        Some(match self.rng.u32(..12) {
            0..4 => {
                let (source, text) = self.source(ty, 2);
                self.text += &format!("let v{next} = {text};\n");
                self.variables.push(ty);
                Statement::Let(source)
            }
            4 if depth > 0 => {
                self.text += &format!("for v{next} in [1, 2] {{\n");
                Statement::Twice(self.block(Type::Int, depth))
            }
            5 if depth > 0 => {
                let list = if self.rng.bool() { Type::Ints } else { Type::Ps };
                let (place, text) = self.place(list)?;
                self.text += &format!("for v{next} in {text} {{\n");
                Statement::For(place, self.block(list.parts()[0].1, depth))
            }
            6 if self.rng.bool() => {
                let [a, b, result] =
                    [Type::Int, Type::Int, self.result].map(|ty| self.value(ty, 1));
                self.text += &format!("if ({}) < ({}) {{ return {}; }}\n", a.1, b.1, result.1);
                Statement::ReturnIf([a.0, b.0, result.0])
            }
            _ => {
                let ((place, target), (source, text)) = (self.place(ty)?, self.source(ty, 2));
                if matches!(&source, Expr::Reference(other) if other.0 == place.0 && place.1.is_empty())
                {
                    return None;
                }
                self.text += &format!("{target} = {text};\n");
                Statement::Assign(place, source)
            }
        })
    }

    fn function(&mut self, is_program: bool) {
        let params: Vec<_> =
            (0..self.rng.u32(1..4)).map(|_| self.any_type()).filter(|_| !is_program).collect();
        (self.result, self.variables) =
            (if is_program { Type::Q } else { self.any_type() }, params.clone());
        let listed: Vec<_> =
            params.iter().enumerate().map(|(at, ty)| format!("v{at}:{}", ty.name())).collect();
        if !is_program {
            self.text += &format!(
                "def f{}({}) -> {} {{\n",
                self.functions.len(),
                listed.join(", "),
                self.result.name()
            );
        }
        let body = self.statements(2);
        let (last, text) = self.value(self.result, 2);
        self.text += &format!("return {text};\n{}", if is_program { "" } else { "}\n" });
        self.functions.push(Function { params, result: self.result, body, last });
    }
}

/// Its text, and its functions. The last of those is the program itself, and gives a `q`.
pub fn generate(rng: Rng) -> (String, Vec<Function>) {
    let mut generator = Generator {
        rng,
        text: STRUCTS.into(),
        variables: Vec::new(),
        functions: Vec::new(),
        result: Type::Q,
    };
    [false, false, true].into_iter().for_each(|is_program| generator.function(is_program));
    (generator.text, generator.functions)
}
