//! The code of an [`Intrinsic`] at one type.

use seam_bytecode::{Assembler, ExternalId, Function, FunctionId, Instr, Kind, Signature};

use super::Glue;
use crate::connect::Target;
use crate::{Demand, Expansion, Intrinsic, TypeId};

/// No table has so many entries, so a program that is left unbound is refused when it is loaded.
const UNBOUND: ExternalId = ExternalId(u32::MAX);

impl Glue<'_> {
    /// What a call of `intrinsic` becomes, where its `τ` is `at`.
    pub fn intrinsic(&mut self, intrinsic: &'static Intrinsic, at: TypeId) -> Target {
        let at = if intrinsic.demand == Demand::Nothing { TypeId::UNIT } else { at };
        if let Some(&id) = self.instances.get(&(intrinsic.name, at)) {
            return Target::Foreign(id);
        }
        let signature = self.intrinsic_signature(intrinsic, at);
        let mut expansion = intrinsic.expansion;
        let id = loop {
            match expansion {
                Expansion::Chosen(choose) => expansion = choose(at, self.types),
                Expansion::Inline(instrs) => return Target::Inline(instrs),
                Expansion::Function(write) => {
                    let mut code = Assembler::new(signature.params.len());
                    write(&mut code, self.types.element_layout(at), &self.types.layouts);
                    break self.add(Function::direct(intrinsic.name, signature, code.finish()));
                }
                Expansion::Native => {
                    let id = self.add(Function::external(intrinsic.name, signature, UNBOUND));
                    self.natives.push((id, intrinsic.name, at));
                    break id;
                }
            }
        };
        self.instances.insert((intrinsic.name, at), id);
        Target::Foreign(id)
    }

    /// Its floats are not boxed.
    fn intrinsic_signature(&mut self, intrinsic: &Intrinsic, at: TypeId) -> Signature {
        let ty = (intrinsic.scheme)(self.types, at);
        let (params, result) = self.types.signature(ty);
        let kind = |ty| if ty == TypeId::FLOAT { Kind::Float } else { Kind::Any };
        Signature { params: params.into_iter().map(kind).collect(), result: kind(result) }
    }

    /// The code of a closure that stands for the intrinsic.
    pub fn intrinsic_closure(&mut self, intrinsic: &'static Intrinsic, at: TypeId) -> FunctionId {
        let arity = self.intrinsic_signature(intrinsic, at).params.len();
        let mut code = Assembler::new(arity + 1);
        code.emit_all((1..=arity as u32).map(Instr::Local));
        self.intrinsic(intrinsic, at).tail_call(arity as u32, &mut code);
        self.add(Function::closure(intrinsic.name, arity, 0, code.finish()))
    }
}
