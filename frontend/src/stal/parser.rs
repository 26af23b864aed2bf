//! STAL's tokens and grammar. Each of the paper's symbols also has a spelling in ASCII.

use logos::Lexer;
use seam_base::Diagnostic;
use seam_base::limits::nested;
use seam_bytecode::{Arith, Compare};

use super::ast::{
    Abbreviation, Address, Block, Import, Instruction, Name, Operand, OperandKind, Operation,
    Program, RegisterType, Tuple, Type, TypeKind, Variable, Variables,
};
use super::prompt::ending_of_start;
use super::types::Sort;
use crate::analysis::Arena;
use crate::common::Fallible;
use crate::common::lexical::{int_literal, rest_of_line};
use crate::common::tokens::{Parse, Token as _, Tokens, tokens};
use crate::common::uses::parse_use;
use crate::unit::Source;

tokens! {
    Use "use", Import "import", Export "export", Type "type", Code "code",
    Int "int", Top "top" | "⊤", Ptr "ptr", Nil "nil",
    Forall "forall" | "∀", Exists "exists" | "∃", Nonsense "ns", Pack "pack", As "as",
    // The instructions are those from `Add` to `Halt`.
    Add "add", Sub "sub", Mul "mul",
    Beq "beq", Bneq "bneq", Bgt "bgt", Blt "blt", Bgte "bgte", Blte "blte",
    Mov "mov", Ld "ld", St "st", Malloc "malloc", Unpack "unpack",
    Salloc "salloc", Sfree "sfree", Sld "sld", Sst "sst", Jmp "jmp", Halt "halt",
    LeftParen "(", RightParen ")", LeftBracket "[", RightBracket "]", LeftBrace "{", RightBrace "}",
    LeftAngle "<" | "⟨", RightAngle ">" | "⟩", Comma ",", Dot ".", Colon ":" | "↦",
    Cons "::", At "@", Equal "=", Minus "-", Semicolon ";", Empty "·" | "⋅",
    ;
    #[regex("[A-Za-z_α-ωΑ-Ωℓ][A-Za-z0-9_'′α-ωΑ-Ωℓ₀-₉]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[token("%", comment)]
    Percent,
}

fn comment(lexer: &mut Lexer<Token>) -> Token {
    rest_of_line(lexer);
    Token::Comment
}

const BRACKETS: [Token; 3] = [Token::LeftBracket, Token::Comma, Token::RightBracket];
const ANGLES: [Token; 3] = [Token::LeftAngle, Token::Comma, Token::RightAngle];

pub(super) fn parse<'a>(source: Source<'a>, arena: &'a Arena) -> Fallible<Program<'a>> {
    let start_ending = ending_of_start(source);
    let mut parser = Parser { tokens: Tokens::of(source)?, arena, start_ending };
    let mut program = Program::default();
    while parser.tokens.peek() != Token::End {
        parser.item(&mut program)?;
    }
    Ok(program)
}

/// How a sequence of instructions must end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    JumpOrHalt,
    /// The end of the text will do too.
    MayStopShort,
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    arena: &'a Arena,
    /// That of the instructions with no label.
    start_ending: Ending,
}

impl<'a> Parse<'a, Token> for Parser<'a> {
    fn tokens(&mut self) -> &mut Tokens<'a, Token> {
        &mut self.tokens
    }
}

impl<'a> Parser<'a> {
    fn item(&mut self, program: &mut Program<'a>) -> Fallible<()> {
        if self.tokens.peek() == Token::Use {
            parse_use(&mut self.tokens)?;
        } else if self.tokens.eat(Token::Type) {
            let name = self.tokens.name("a name")?;
            let params = self.variables()?;
            self.tokens.expect(Token::Equal)?;
            program.abbreviations.push(Abbreviation { name, params, meaning: self.ty()? });
        } else if self.tokens.eat(Token::Import) {
            program.imports.push(Import { label: self.label()?, ty: self.ty()? });
        } else if self.tokens.eat(Token::Export) {
            program.exports.push(self.tokens.name("a label")?);
            while self.tokens.eat(Token::Comma) {
                program.exports.push(self.tokens.name("a label")?);
            }
        } else if self.is_at_label() {
            let label = self.label()?;
            if self.tokens.peek() == Token::LeftAngle {
                program.tuples.push(Tuple { label, words: self.list(ANGLES, Self::operand)? });
                return Ok(());
            }
            self.tokens.expect_kind(Token::Code, "`code` or a tuple")?;
            let variables = self.variables()?;
            let registers = self.registers()?;
            self.tokens.eat(Token::Dot);
            program.blocks.push(Block {
                label,
                variables,
                registers,
                instructions: self.sequence(Ending::JumpOrHalt)?,
            });
        } else if let Some(first) = program.start.first() {
            return Err(Diagnostic::error(
                self.instruction()?.span,
                "nothing can reach this instruction",
            )
            .also(first.span, "the program starts here")
            .help("a block ends at its first `jmp` or `halt`, and the next needs a label"));
        } else {
            program.start = self.sequence(self.start_ending)?;
        }
        Ok(())
    }

    fn is_at_label(&self) -> bool {
        (self.tokens.peek(), self.tokens.peek_at(1)) == (Token::Name, Token::Colon)
    }

    fn label(&mut self) -> Fallible<Name<'a>> {
        let label = self.tokens.name("a name")?;
        self.tokens.expect(Token::Colon).map(|_| label)
    }

    fn sequence(&mut self, ending: Ending) -> Fallible<Vec<Instruction<'a>>> {
        let mut instructions: Vec<Instruction> = Vec::new();
        while !instructions.last().is_some_and(Instruction::is_final) {
            match self.tokens.peek() {
                Token::End if ending == Ending::MayStopShort => break,
                Token::End => return Err(self.tokens.missing("`jmp` or `halt`")),
                _ if self.is_at_label() => {
                    return Err(self
                        .tokens
                        .missing("`jmp` or `halt`")
                        .help("a block does not fall into the next"));
                }
                _ => instructions.push(self.instruction()?),
            }
            self.tokens.eat(Token::Semicolon);
        }
        Ok(instructions)
    }

    fn instruction(&mut self) -> Fallible<Instruction<'a>> {
        let mnemonic = self.tokens.peek();
        let start = self.tokens.span();
        if !(Token::Add as u8..=Token::Halt as u8).contains(&(mnemonic as u8)) {
            let mnemonics = &Token::SPELLINGS[Token::Add as usize..=Token::Halt as usize];
            return Err(self
                .tokens
                .unexpected("an instruction")
                .suggest(self.tokens.text(), mnemonics.iter().copied()));
        }
        self.tokens.advance();
        let operation = match mnemonic {
            Token::Add => self.arith(Arith::Add)?,
            Token::Sub => self.arith(Arith::Sub)?,
            Token::Mul => self.arith(Arith::Mul)?,
            Token::Beq => self.branch(Compare::Eq)?,
            Token::Bneq => self.branch(Compare::Ne)?,
            Token::Bgt => self.branch(Compare::Gt)?,
            Token::Blt => self.branch(Compare::Lt)?,
            Token::Bgte => self.branch(Compare::Ge)?,
            Token::Blte => self.branch(Compare::Le)?,
            Token::Mov => Operation::Move(self.first(Self::register)?, self.operand()?),
            Token::Ld => Operation::Load(self.first(Self::register)?, self.address()?),
            Token::St => Operation::Store(self.first(Self::address)?, self.register()?),
            Token::Malloc => {
                Operation::Malloc(self.first(Self::register)?, self.list(ANGLES, Self::operand)?)
            }
            Token::Unpack => {
                let (variable, register) = self.first(|this| {
                    this.bracketed(|this| this.tokens.name("a type variable"), Self::register)
                })?;
                Operation::Unpack { variable, register, package: self.operand()? }
            }
            Token::Salloc => Operation::StackAlloc(self.count()?),
            Token::Sfree => Operation::StackFree(self.count()?),
            Token::Sld => Operation::StackLoad(self.first(Self::register)?, self.address()?),
            Token::Sst => Operation::StackStore(self.first(Self::address)?, self.register()?),
            Token::Jmp => Operation::Jump(self.operand()?),
            _ => {
                Operation::Halt(self.enclosed([Token::LeftBracket, Token::RightBracket], Self::ty)?)
            }
        };
        Ok(Instruction { operation, span: self.tokens.since(start) })
    }

    fn arith(&mut self, operator: Arith) -> Fallible<Operation<'a>> {
        Ok(Operation::Arith(
            operator,
            self.first(Self::register)?,
            self.first(Self::register)?,
            self.operand()?,
        ))
    }

    fn branch(&mut self, compare: Compare) -> Fallible<Operation<'a>> {
        Ok(Operation::Branch(compare, self.first(Self::register)?, self.operand()?))
    }

    /// Something with a comma after it.
    fn first<T>(&mut self, part: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let part = part(self)?;
        self.tokens.expect(Token::Comma).map(|_| part)
    }

    fn enclosed<T>(
        &mut self,
        [open, close]: [Token; 2],
        part: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        let opening = self.tokens.expect(open)?;
        let part = part(self)?;
        self.tokens.close(close, opening).map(|_| part)
    }

    /// `[a, b]`
    fn bracketed<A, B>(
        &mut self,
        a: fn(&mut Self) -> Fallible<A>,
        b: fn(&mut Self) -> Fallible<B>,
    ) -> Fallible<(A, B)> {
        self.enclosed([Token::LeftBracket, Token::RightBracket], |this| {
            Ok((this.first(a)?, b(this)?))
        })
    }

    fn register(&mut self) -> Fallible<Name<'a>> {
        self.tokens.name("a register")
    }

    fn count(&mut self) -> Fallible<u32> {
        let (digits, span) = self.tokens.expect_kind(Token::Number, "a number of words")?;
        digits.parse().map_err(|_| Diagnostic::error(span, "this is too many words"))
    }

    fn address(&mut self) -> Fallible<Address<'a>> {
        Ok(Address {
            base: self.register()?,
            offset: self.enclosed([Token::LeftParen, Token::RightParen], Self::count)?,
        })
    }

    fn operand(&mut self) -> Fallible<&'a Operand<'a>> {
        let start = self.tokens.span();
        let kind = nested(start, || match self.tokens.peek() {
            Token::Number | Token::Minus => {
                let is_negative = self.tokens.eat(Token::Minus);
                let (digits, _) = self.tokens.expect_kind(Token::Number, "a number")?;
                int_literal(digits, is_negative, self.tokens.since(start)).map(OperandKind::Int)
            }
            Token::LeftParen => self
                .enclosed([Token::LeftParen, Token::RightParen], Self::operand)
                .map(|it| it.kind),
            _ if self.tokens.eat(Token::Nonsense) => Ok(OperandKind::Nonsense),
            _ if self.tokens.eat(Token::Pack) => {
                let (hidden, value) = self.bracketed(Self::ty, Self::operand)?;
                self.tokens.expect(Token::As)?;
                Ok(OperandKind::Pack { hidden, value, stated: self.ty()? })
            }
            _ => self.tokens.name("a register, a label or a number").map(OperandKind::Named),
        })?;
        let mut operand = &*self.arena.alloc(Operand { kind, span: self.tokens.since(start) });
        while self.tokens.peek() == Token::LeftBracket {
            for argument in self.in_brackets(Self::ty)? {
                operand = self.arena.alloc(Operand {
                    kind: OperandKind::Instance(operand, argument),
                    span: self.tokens.since(start),
                });
            }
        }
        Ok(operand)
    }

    /// A list in `[…]`. The paper builds one up from `·`, the empty list, which adds nothing to it.
    fn in_brackets<T>(&mut self, item: fn(&mut Self) -> Fallible<T>) -> Fallible<Vec<T>> {
        let items = self.list(BRACKETS, |this| {
            let is_empty = this.tokens.eat(Token::Empty) || this.tokens.eat(Token::Dot);
            if is_empty { Ok(None) } else { item(this).map(Some) }
        })?;
        Ok(items.into_iter().flatten().collect())
    }

    /// `[a, rho, s: stack]`, which can be left out if it is empty.
    fn variables(&mut self) -> Fallible<Variables<'a>> {
        if self.tokens.peek() != Token::LeftBracket {
            return Ok(&[]);
        }
        let variables = self.in_brackets(|this| {
            let name = this.tokens.name("a type variable")?;
            let mut is_stack = name.text.starts_with('ρ') || name.text.starts_with("rho");
            if this.tokens.eat(Token::Colon) {
                is_stack = match this.tokens.text() {
                    sort @ ("stack" | "type") => sort == "stack",
                    _ => return Err(this.tokens.unexpected("`stack` or `type`")),
                };
                this.tokens.advance();
            }
            Ok(Variable { name, sort: if is_stack { Sort::Stack } else { Sort::Word } })
        })?;
        Ok(self.arena.alloc_slice_copy(&variables))
    }

    fn registers(&mut self) -> Fallible<&'a Type<'a>> {
        let start = self.tokens.span();
        let registers = self.list([Token::LeftBrace, Token::Comma, Token::RightBrace], |this| {
            Ok(RegisterType { name: this.label()?, ty: this.ty()? })
        })?;
        Ok(self.arena.alloc(Type {
            kind: TypeKind::Code(self.arena.alloc_slice_copy(&registers)),
            span: self.tokens.since(start),
        }))
    }

    /// `::` and `@` group to the right.
    fn ty(&mut self) -> Fallible<&'a Type<'a>> {
        let start = self.tokens.span();
        nested(start, || {
            let first = self.simple_type()?;
            let kind = match self.tokens.peek() {
                _ if self.tokens.eat(Token::Cons) => TypeKind::Cons(first, self.ty()?),
                _ if self.tokens.eat(Token::At) => TypeKind::Append(first, self.ty()?),
                _ => return Ok(first),
            };
            Ok(self.arena.alloc(Type { kind, span: self.tokens.since(start) }))
        })
    }

    fn simple_type(&mut self) -> Fallible<&'a Type<'a>> {
        const PARENTHESES: [Token; 2] = [Token::LeftParen, Token::RightParen];
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            Token::LeftBrace => return self.registers(),
            Token::LeftParen => self.enclosed(PARENTHESES, Self::ty)?.kind,
            Token::LeftAngle => {
                let words = self.list(ANGLES, Self::ty)?;
                TypeKind::Tuple(self.arena.alloc_slice_copy(&words))
            }
            _ if self.tokens.eat(Token::Int) => TypeKind::Int,
            _ if self.tokens.eat(Token::Top) => TypeKind::Top,
            _ if self.tokens.eat(Token::Nil) => TypeKind::Nil,
            _ if self.tokens.eat(Token::Ptr) => {
                TypeKind::Pointer(self.enclosed(PARENTHESES, Self::ty)?)
            }
            _ if self.tokens.eat(Token::Forall) => {
                let variables = self.variables()?;
                self.tokens.eat(Token::Dot);
                TypeKind::Forall(variables, nested(start, || self.simple_type())?)
            }
            _ if self.tokens.eat(Token::Exists) => {
                let variable = self.tokens.name("a type variable")?;
                self.tokens.expect(Token::Dot)?;
                TypeKind::Exists(variable, nested(start, || self.simple_type())?)
            }
            _ => {
                let name = self.tokens.name("a type")?;
                TypeKind::Named(name, self.arguments()?)
            }
        };
        Ok(self.arena.alloc(Type { kind, span: self.tokens.since(start) }))
    }

    /// Those of an abbreviation, which can be left out if there are none.
    fn arguments(&mut self) -> Fallible<&'a [&'a Type<'a>]> {
        if self.tokens.peek() != Token::LeftBracket {
            return Ok(&[]);
        }
        let arguments = self.in_brackets(Self::ty)?;
        Ok(self.arena.alloc_slice_copy(&arguments))
    }
}
