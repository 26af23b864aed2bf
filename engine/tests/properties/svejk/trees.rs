//! Random safe programs that walk down trees, as in `p = &p.kids[1]`, while they rearrange them.

use fastrand::Rng;

/// An index may come to be out of bounds, and a tree may come to hold itself.
pub fn generate(rng: Rng) -> String {
    let mut generator = Generator { rng, text: String::new(), variables: 2 };
    generator.text += "struct t {n:int, kids:[t]}
        def full(n:int) -> t {
            if n == 0 { return nil; }
            return t{n=n, kids=[full(n - 1), full(n - 1)]};
        }
        def f(v0:t, v1:t) -> int {\n";
    generator.statements(1, Calls::None);
    generator.text += "return v0.n + v1.n; }\nlet v0 = full(5); let v1 = full(5);\n";
    generator.statements(2, Calls::Allowed);
    generator.text += "return v0.kids[1].n + v1.kids[2].n;\n";
    generator.text
}

#[derive(Clone, Copy, PartialEq)]
enum Calls {
    None,
    Allowed,
}

struct Generator {
    rng: Rng,
    text: String,
    /// How many are in scope. Each is a tree.
    variables: u32,
}

impl Generator {
    fn variable(&mut self) -> String {
        format!("v{}", self.rng.u32(..self.variables))
    }

    fn kid_of(&mut self, tree: &str) -> String {
        format!("{tree}.kids[{}]", self.rng.u32(1..=2))
    }

    fn tree(&mut self) -> String {
        let variable = self.variable();
        if self.rng.bool() { self.kid_of(&variable) } else { variable }
    }

    fn statements(&mut self, depth: u32, calls: Calls) {
        let outer = self.variables;
        for _ in 0..self.rng.u32(2..7) {
            self.statement(depth, calls);
        }
        self.variables = outer;
    }

    fn statement(&mut self, depth: u32, calls: Calls) {
        let variable = self.variable();
        let tree = self.tree();
        let other = self.tree();
        let next = format!("v{}", self.variables);
        let line = match self.rng.u32(..12) {
            0..3 => format!("{variable} = &{};", self.kid_of(&variable)),
            3 => format!("{} = &{tree};", self.kid_of(&variable)),
            4 => format!("{variable}.kids = &{tree}.kids;"),
            5 => format!("{tree} = full(4);"),
            6 => {
                self.variables += 1;
                format!("let {next} = &{tree};")
            }
            7 => {
                self.variables += 1;
                format!("let {next} = full(4);")
            }
            8 if calls == Calls::Allowed => format!("f(&{tree}, &{other});"),
            9 if depth > 0 => {
                self.text += &format!("for {next} in {tree}.kids {{\n");
                self.variables += 1;
                self.statements(depth - 1, calls);
                self.variables -= 1;
                "}".into()
            }
            _ => format!("if {tree} != nil {{ {tree}.n = {other}.n + 1; }}"),
        };
        self.text += &line;
        self.text += "\n";
    }
}
