//! The rule of each instruction (Figure 12), and those of `jmp` and `halt` (Figure 11). The rules
//! that use the stack are in [`stack`](super::stack).

use seam_base::limits::{spend, working_on};
use seam_base::{Diagnostic, Span};

use super::Checker;
use crate::common::Fallible;
use crate::common::terms::Term;
use crate::stal::ast::{self, Name};
use crate::stal::tree::{Address, Instruction, Operand, Operation, Register, Value};
use crate::stal::types::{Node, RegisterType, SP, Sort};

/// A word of a tuple.
struct Field {
    address: Address,
    ty: Term,
}

impl<'a> Checker<'a, '_> {
    /// Adds each to `checked`, which after an error still has those that came before it.
    pub(super) fn instructions(
        &mut self,
        written: &[ast::Instruction<'a>],
        checked: &mut Vec<Instruction<'a>>,
    ) -> Fallible<()> {
        checked.reserve_exact(written.len());
        for instruction in written {
            working_on(instruction.span);
            let operation = self.operation(instruction)?;
            let changes = self.arena.alloc_slice_fill_iter(self.registers.take_changes());
            checked.push(Instruction { operation, span: instruction.span, changes });
        }
        Ok(())
    }

    fn operation(&mut self, instruction: &ast::Instruction<'a>) -> Fallible<Operation<'a>> {
        let span = instruction.span;
        let int = self.terms.make(Node::Int);
        match instruction.operation {
            ast::Operation::Arith(operator, destination, left, right) => {
                let left = self.register_of_type(left, int)?;
                let right = self.operand(right)?;
                self.require(int, right.ty, right.span)?;
                self.assign(destination, Value::Arith(operator, left, right), int, span)
            }
            ast::Operation::Branch(compare, tested, target) => {
                let tested = self.register_of_type(tested, int)?;
                Ok(Operation::Branch { compare, tested, target: self.jump_target(target)? })
            }
            ast::Operation::Jump(target) => Ok(Operation::Jump(self.jump_target(target)?)),
            ast::Operation::Halt(stated) => {
                let ty = self.ty(stated, Sort::Word)?;
                match self.register_of_type(Name { text: "r1", span }, ty) {
                    Ok(shown) => Ok(Operation::Halt(shown)),
                    Err(error) => Err(error.help("`halt` shows `r1`")),
                }
            }
            ast::Operation::Move(destination, source) => self.mov(destination, source, span),
            ast::Operation::Malloc(destination, ref words) => {
                let words = self.operands(words)?;
                let ty = self.terms.make(Node::Tuple(words.iter().map(|word| word.ty).collect()));
                self.assign(destination, Value::Malloc(words), ty, span)
            }
            ast::Operation::Load(destination, address) => {
                let field = self.field(address)?;
                self.assign(destination, Value::Load(field.address), field.ty, span)
            }
            ast::Operation::Store(address, source) => {
                let field = self.field(address)?;
                Ok(Operation::Store(field.address, self.register_of_type(source, field.ty)?))
            }
            ast::Operation::Unpack { variable, register, package } => {
                let package = self.operand(package)?;
                let ty = self.open_package(package, variable)?;
                self.assign(register, Value::Unpack { variable, package }, ty, span)
            }
            ast::Operation::StackAlloc(words) => self.stack_alloc(words, span),
            ast::Operation::StackFree(words) => self.stack_free(words, span),
            ast::Operation::StackLoad(destination, address) => {
                self.stack_load(destination, address, span)
            }
            ast::Operation::StackStore(address, source) => self.stack_store(address, source, span),
        }
    }

    /// Puts a word of the type `ty` in a register. `span` is that of the whole instruction.
    pub(super) fn assign(
        &mut self,
        destination: Name,
        value: Value<'a>,
        ty: Term,
        span: Span,
    ) -> Fallible<Operation<'a>> {
        if destination.text == SP {
            let message = "only a register that holds a pointer can be moved into `sp`";
            return Err(Diagnostic::error(span, message));
        }
        self.require_no_label(destination, "be written")?;
        let name = self.terms.word(destination.text);
        self.registers.set(name, ty);
        Ok(Operation::Assign(Register { name, ty, span: destination.span }, value))
    }

    /// `mov` is three instructions, which differ in where `sp` is.
    fn mov(
        &mut self,
        destination: Name,
        source: &ast::Operand<'a>,
        span: Span,
    ) -> Fallible<Operation<'a>> {
        if let ast::OperandKind::Named(source) = source.kind {
            if destination.text == SP {
                return self.cut_stack(source);
            }
            if source.text == SP {
                return self.point_to_stack(destination, source, span);
            }
        }
        let source = self.operand(source)?;
        self.assign(destination, Value::Move(source), source.ty, span)
    }

    fn field(&mut self, address: ast::Address) -> Fallible<Field> {
        let base = self.register(address.base)?;
        let offset = address.offset;
        let Node::Tuple(words) = &self.terms[base.ty] else {
            return Err(self.expected("a tuple", base.span, base.ty));
        };
        let Some(&ty) = words.get(offset as usize) else {
            let tuple = self.terms.show(base.ty);
            let message = format!("`{tuple}` has no word at the offset {offset}");
            return Err(Diagnostic::error(base.span, message));
        };
        Ok(Field { address: Address { base, offset }, ty })
    }

    /// The type of what is in a package, in which the hidden type is called `variable`.
    fn open_package(&mut self, package: Operand, variable: Name<'a>) -> Fallible<Term> {
        let Node::Exists(_, body) = self.terms[package.ty] else {
            return Err(self.expected("an existential type", package.span, package.ty));
        };
        // As the paper says, a variable that is in use can be renamed. So this is a new one.
        let hidden = self.bind_fresh(variable, Sort::Word);
        Ok(self.terms.open(body, hidden))
    }

    /// The registers must be those that the target needs, and can be more.
    fn jump_target(&mut self, written: &ast::Operand<'a>) -> Fallible<Operand<'a>> {
        let target = self.operand(written)?;
        let needs = match &self.terms[target.ty] {
            Node::Code(registers) => registers,
            Node::Forall(..) => {
                return Err(self
                    .expected("code with no variables left", target.span, target.ty)
                    .help("give it a type for each, as in `label[int, nil]`"));
            }
            _ => return Err(self.expected("code", target.span, target.ty)),
        };
        // This pays for the code that passes them too.
        spend(needs.len() * 4);
        if let Some(needed) = self.first_unmet(target.ty) {
            return Err(self.unmet_need(needed, target.span));
        }
        Ok(target)
    }

    fn unmet_need(&self, needed: RegisterType, target: Span) -> Diagnostic {
        let name = self.terms.text(needed.name);
        let wanted = self.terms.show(needed.ty);
        let found = self.registers.get(needed.name).map(|ty| self.terms.show(ty));
        let problem = match found {
            Some(found) if found == wanted => {
                "here its type looks the same, but has another variable of that name".into()
            }
            Some(found) => format!("here it is `{found}`"),
            None => "here it has no value".into(),
        };
        Diagnostic::error(target, format!("this code needs `{name}` to be `{wanted}`"))
            .label(problem)
    }
}
