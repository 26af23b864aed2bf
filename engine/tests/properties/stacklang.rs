//! The VM and the small-step machine agree on any StackLang program, well formed or not.

use fastrand::Rng;

use super::{Tally, cases, on_the_vm, step_by_step};

struct Generator {
    rng: Rng,
    /// The names in scope. The first letter says what each was meant to be bound to.
    names: Vec<String>,
    /// How many more instructions the program may have.
    fuel: u32,
}

impl Generator {
    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    fn name(&mut self, sort: &str) -> Option<String> {
        self.rng
            .choice(self.names.iter().filter(|name| name.starts_with(sort)).collect::<Vec<_>>())
            .cloned()
    }

    fn int(&mut self) -> String {
        match self.rng.u8(..20) {
            0 => self.pick(&["4611686018427387903", "-4611686018427387904", "2147483648"]).into(),
            _ => self.rng.i8(-1..4).to_string(),
        }
    }

    fn value(&mut self) -> String {
        match self.rng.u8(..10) {
            0..3 if let Some(name) = self.name("") => name,
            3 | 4 if self.fuel > 0 => {
                self.fuel -= 1;
                format!(
                    "[{}]",
                    (0..self.rng.u8(..4)).map(|_| self.value()).collect::<Vec<_>>().join(", ")
                )
            }
            5 => self.thunk(),
            _ => self.int(),
        }
    }

    fn thunk(&mut self) -> String {
        format!("thunk ({})", self.program())
    }

    fn binding(&mut self, sort: &str) -> (String, String) {
        // Few names, so that they hide each other.
        let name = format!("{sort}{}", self.rng.u8(..3));
        self.names.push(name.clone());
        let body = self.program();
        self.names.pop();
        (name, body)
    }

    fn lam(&mut self, sort: &str) -> String {
        let (name, body) = self.binding(sort);
        format!("lam {name}.({body})")
    }

    /// Mostly with the operands that it needs, so that programs get somewhere.
    fn instruction(&mut self) -> String {
        let location = self.name("l");
        match self.rng.u8(..32) {
            0..3 => format!("push {}", self.value()),
            3 => format!(
                "push {}; push {}; {}",
                self.int(),
                self.int(),
                self.pick(&["add", "sub", "mul", "div", "rem", "less?"])
            ),
            4 => format!("push {}; push {}; equal?", self.value(), self.value()),
            5 => format!(
                "push [{}, {}]; {}",
                self.value(),
                self.value(),
                self.pick(&["len", "push 1; idx", "push 2; idx"])
            ),
            6 | 7 => {
                format!("push {}; if0 ({}) ({})", self.rng.u8(..2), self.program(), self.program())
            }
            8 => format!("push {}; {}", self.value(), self.lam("v")),
            9 | 10 => format!("push {}; {}", self.thunk(), self.lam("t")),
            11..14 => format!("push {}; alloc; {}", self.value(), self.lam("l")),
            14 | 15 if let Some(location) = location => {
                format!("push {location}; {}", self.pick(&["read", "read", "free", "release"]))
            }
            16 if let Some(location) = location => {
                format!("push {location}; push {}; write", self.value())
            }
            17..20 => format!("push {}; call", self.name("t").unwrap_or_else(|| self.thunk())),
            20 => format!("push thunk ({}); fix", self.lam("v")),
            21..24 => {
                let (name, body) = self.binding("t");
                format!(
                    "shift {name} ({body}); {}",
                    self.pick(&["noop", "push 7", "push 8; reset"])
                )
            }
            24 | 25 => "reset".into(),
            26..28 => {
                let searched = self.name("t").unwrap_or_else(|| self.value());
                format!(
                    "push {searched}; push thunk ({}); getlocs",
                    if self.rng.bool() { self.lam("l") } else { "read; SWAP".into() }
                )
            }
            28 => self.pick(&["SWAP", "DUP", "DROP", "noop"]).into(),
            29 if self.rng.u8(..3) == 0 => {
                let all = "add less? equal? call fix idx len alloc read write free release getlocs";
                self.pick(
                    &all.split(' ')
                        .chain(["fail MEM", "fail IDX", "if0 () ()"])
                        .collect::<Vec<_>>(),
                )
                .into()
            }
            _ => format!("push {}", self.name("l").unwrap_or_else(|| self.int())),
        }
    }

    fn program(&mut self) -> String {
        let length = self.rng.u32(..5).min(self.fuel);
        self.fuel -= length;
        (0..length).map(|_| self.instruction()).collect::<Vec<_>>().join("; ")
    }
}

#[test]
fn the_two_machines_agree() {
    let mut tally = Tally::default();
    for (seed, rng) in cases(4000) {
        let mut generator = Generator { rng, names: Vec::new(), fuel: 30 };
        let parts = [generator.instruction(), generator.instruction(), generator.instruction()];
        let text = parts.join("; ") + generator.pick(&["", "; reset", "; reset; reset; reset"]);
        let expected = step_by_step(&text, 2000);
        tally.add_outcome(expected.as_ref());
        if let Some(expected) = expected {
            assert_eq!(on_the_vm("p.stack", &text, seed), expected, "seed {seed}: {text}");
        }
    }
    tally.require(&[
        ("result", 300),
        ("TYPE", 20),
        ("CTRL", 20),
        ("IDX", 10),
        ("MEM", 2),
        ("ARITH", 5),
    ]);
}
