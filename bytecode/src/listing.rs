//! Bytecode as text, for people to read.

use std::fmt::{self, Display, Formatter};

use crate::{Body, Code, FailureCode, Function, FunctionId, Instr, Kind, Plan, Program, Test};

const INSERTED: &str = "  // inserted by the linker";

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (index, function) in self.functions.iter().enumerate() {
            self.write_function(out, FunctionId(index as u32), function)?;
        }
        for (index, &plan) in self.plans.iter().enumerate() {
            write!(out, "plan {index}: ")?;
            self.write_plan(out, plan)?;
        }
        Ok(())
    }
}

impl Program {
    /// The listing of one function.
    pub fn listing(&self, id: FunctionId) -> impl Display {
        fmt::from_fn(move |out| self.write_function(out, id, &self.functions[id.index()]))
    }

    fn write_function(
        &self,
        out: &mut Formatter<'_>,
        id: FunctionId,
        function: &Function,
    ) -> fmt::Result {
        let signature = &function.signature;
        let params: Vec<_> = signature.params.iter().map(|&kind| self.kind_name(kind)).collect();
        let result = self.kind_name(signature.result);
        write!(out, "function {}({}): {result}", self.function_name(id), params.join(", "))?;
        if let Some(count) = function.captures {
            write!(out, " captures {count}")?;
        }
        let Body::Code(code) = &function.body else { return writeln!(out, " native\n") };
        writeln!(out, "{}", if function.inserted { INSERTED } else { "" })?;
        for &instr in &code.instrs {
            match instr {
                Instr::Label(label) => writeln!(out, "  L{}:", label.0)?,
                Instr::FailPrecondition => writeln!(out, "    fail {}", FailureCode::Assertion)?,
                _ => {
                    let line = format!("{} {}", snake_case(&instr), self.immediates(instr, code));
                    // If the linker wrote the whole function, its heading has said so already.
                    let needs_mark = !function.inserted && self.is_glue(instr);
                    let mark = if needs_mark { INSERTED } else { "" };
                    writeln!(out, "    {}{mark}", line.trim_end())?;
                }
            }
        }
        writeln!(out)
    }

    fn write_plan(&self, out: &mut Formatter<'_>, plan: Plan) -> fmt::Result {
        write!(out, "{}", snake_case(&plan))?;
        match plan {
            Plan::Wrap { release: true, .. } => write!(out, " after getlocs")?,
            Plan::Check(scalar) => write!(out, " {}", snake_case(&scalar))?,
            _ => {}
        }
        for part in plan.parts() {
            write!(out, " {}", part.0)?;
        }
        if let Some(wrapper) = plan.wrapper() {
            write!(out, " in {}", self.function_name(wrapper.function))?;
        }
        writeln!(out)
    }

    /// Whether the instruction uses a plan, or a function that the linker wrote.
    fn is_glue(&self, instr: Instr) -> bool {
        match instr.function() {
            Some(id) => self.functions.get(id.index()).is_some_and(|callee| callee.inserted),
            None => matches!(instr, Instr::Reshape(_)),
        }
    }

    /// What follows the instruction's name. The code may not be verified, so an id that names
    /// nothing must not panic.
    fn immediates(&self, instr: Instr, code: &Code) -> String {
        use Instr::*;
        match instr {
            Int(n) => n.to_string(),
            Word(n) => n.to_string(),
            Float(bits) => crate::float_text(f64::from_bits(bits)),
            Text(id) => {
                let text = code.texts.get(id.index()).map_or(&[][..], |text| text);
                format!("\"{}\"", text.escape_ascii())
            }
            Local(n) | SetLocal(n) | Capture(n) | Drop(n) | Slide(n) | CallClosure(n)
            | TailCallClosure(n) | Tuple(n) | Field(n) | Format(n) => n.to_string(),
            Global(id) | SetGlobal(id) => id.0.to_string(),
            Reshape(id) => format!("plan {}", id.0),
            Cast(kind) => self.kind_name(kind),
            Arith(operator) => snake_case(&operator),
            WordArith(operator) => snake_case(&operator),
            FloatArith(operator) => snake_case(&operator),
            Inject(side) => snake_case(&side),
            InjectUnder(rights, side) => format!("{rights} {}", snake_case(&side)),
            Switch(first, cases) => format!("{cases} from L{}", first.0),
            Guard(op) => snake_case(&op),
            IntArray(op) => snake_case(&op),
            Fail(code) => code.to_string(),
            Jump(label) | Case(label) | Try(label) => format!("L{}", label.0),
            JumpIf(
                test @ (Test::Int(compare)
                | Test::Word(compare)
                | Test::Float(compare)
                | Test::NotFloat(compare)),
                label,
            ) => {
                format!("{} {} L{}", snake_case(&test), snake_case(&compare), label.0)
            }
            JumpIf(test, label) => format!("{} L{}", snake_case(&test), label.0),
            Call(id, _) | TailCall(id, _) | Closure(id, _) => self.function_name(id),
            New(id) | NewArray(id) | ArrayLength(id) | CheckIndex(id) | PointsTo(id)
            | Downcast(id) => self.layouts.name(id),
            Load(id, at) | Store(id, at) | LoadElement(id, at) | StoreElement(id, at) => {
                format!("{} +{at}", self.layouts.name(id))
            }
            _ => String::new(),
        }
    }

    fn function_name(&self, id: FunctionId) -> String {
        let name = self.functions.get(id.index()).map_or("", |function| &function.name);
        format!("{name}#{}", id.0)
    }

    fn kind_name(&self, kind: Kind) -> String {
        match kind {
            Kind::Any | Kind::Word | Kind::Float => snake_case(&kind),
            Kind::Pointer(id) => self.layouts.name(id) + "*",
            Kind::Array(id) => self.layouts.name(id) + "[]",
        }
    }
}

/// The name of an enum's variant, as in `set_local`.
fn snake_case(variant: &impl fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars().take_while(char::is_ascii_alphabetic) {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}
