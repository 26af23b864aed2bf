//! Švejk's safe types as linking types. A list is `mu a. unit + T * a`, and a struct is its
//! attributes in pairs. Values cross as copies.

use rustc_hash::FxHashMap;
use seam_base::deeper;
use seam_base::limits::spend;
use seam_bytecode::Instr::{self, *};
use seam_bytecode::{Assembler, Compare, Side, Test};
use seam_linker::{Type, TypeId, Types};

use super::runtime::{self, FALSE, Routine, Runtime, TRUE};
use super::types::{Base, Store, StructId, Ty};
use crate::common::code::{ADD, SUBTRACT, Structured};

#[derive(Default)]
pub(super) struct Correspondence {
    /// `None` for one that cannot cross, or whose type is still being made.
    structs: FxHashMap<StructId, Option<TypeId>>,
    by_pair: FxHashMap<TypeId, StructId>,
}

impl Correspondence {
    /// Lets the pairs of other languages be these structs. Of two alike, the first is taken.
    pub fn offer(
        &mut self,
        structs: impl Iterator<Item = StructId>,
        store: &Store,
        types: &mut Types,
    ) {
        for id in structs.filter(|&id| store[id].attributes.len() > 1) {
            if let Some(pair) = self.linking_type(Ty::of(Base::Struct(id)), store, types) {
                self.by_pair.entry(pair).and_modify(|first| *first = id.min(*first)).or_insert(id);
            }
        }
    }

    pub fn linking_type(&mut self, ty: Ty, store: &Store, types: &mut Types) -> Option<TypeId> {
        let base = match ty.base {
            Base::Int => TypeId::INT,
            Base::Bool => TypeId::BOOL,
            Base::Void => TypeId::UNIT,
            Base::Alpha | Base::Nothing => return None,
            Base::Struct(id) if let Some(&known) = self.structs.get(&id) => known?,
            Base::Struct(id) => {
                self.structs.insert(id, None);
                let attributes = store[id]
                    .attributes
                    .iter()
                    .map(|it| deeper(|| self.linking_type(it.1, store, types)));
                let attributes = attributes.collect::<Option<Vec<_>>>()?;
                *self.structs.entry(id).or_default().insert(types.product(&attributes))
            }
        };
        Some((0..ty.depth).fold(base, |element, _| {
            spend(8);
            let rest = types.intern(Type::Bound(0));
            let cell = types.intern(Type::Pair(element, rest));
            let body = types.optional(cell);
            types.intern(Type::Mu(body))
        }))
    }

    pub fn own_type(&self, ty: TypeId, types: &Types) -> Option<Ty> {
        match types[ty] {
            Type::Int => Some(Ty::INT),
            Type::Bool => Some(Ty::BOOL),
            Type::Unit => Some(Ty::VOID),
            Type::Mu(body)
                if let Type::Sum(TypeId::UNIT, cell) = types[body]
                    && let Type::Pair(element, rest) = types[cell]
                    && types[rest] == Type::Bound(0) =>
            {
                deeper(|| self.own_type(element, types)).filter(|&it| it != Ty::VOID).map(Ty::list)
            }
            _ => self.by_pair.get(&ty).map(|&id| Ty::of(Base::Struct(id))),
        }
    }
}

impl Runtime<'_, '_> {
    /// The body of [`Routine::Lower`].
    pub fn lower(&mut self, code: &mut Assembler, ty: Ty) {
        let value = Local(0);
        if let Some(element) = ty.element() {
            let (list, position) =
                (code.keep([Int(0), Inject(Side::Left)]), code.keep(runtime::length(value)));
            code.repeat_while([position, Int(0)], Test::Int(Compare::Gt), |code| {
                code.emit_all(runtime::part(value, position))
                    .emit_all(self.convert(Routine::Lower, element));
                code.set(list, [list, Tuple(2), Inject(Side::Right)])
                    .set(position, [position, Int(1), SUBTRACT]);
            });
            code.emit(list);
        } else if let Some(id) = ty.as_struct() {
            let attributes = &self.store[id].attributes;
            for (&(_, attribute), position) in attributes.iter().zip(1..) {
                code.emit_all(runtime::part(value, Int(position)))
                    .emit_all(self.convert(Routine::Lower, attribute));
            }
            code.gather(attributes.len());
        } else {
            code.when([value].into_iter().chain(TRUE), Test::Same, |code| {
                _ = code.emit_all([Int(0), Return])
            })
            .emit(Int(1));
        }
    }

    /// The body of [`Routine::Raise`].
    pub fn raise(&mut self, code: &mut Assembler, ty: Ty) {
        let value = Local(0);
        if let Some(element) = ty.element() {
            let length = each_cell(code, value, |_, _, _| {});
            let list = self.new_aggregate(code, None, length);
            each_cell(code, value, |code, position, head| {
                runtime::fill(code, list, position, |code| {
                    _ = code.emit_all(head).emit_all(self.convert(Routine::Raise, element))
                });
            });
            code.emit(list);
        } else if let Some(id) = ty.as_struct() {
            let attributes = &self.store[id].attributes;
            let built = self.new_aggregate(code, Some(id), Int(attributes.len() as i64));
            for (index, &(_, attribute)) in attributes.iter().enumerate() {
                runtime::fill(code, built, Int(index as i64 + 1), |code| {
                    code.emit(value)
                        .project(index, attributes.len())
                        .emit_all(self.convert(Routine::Raise, attribute));
                });
            }
        } else {
            code.when([value, Int(0)], Test::Same, |code| _ = code.emit_all(TRUE).emit(Return))
                .emit_all(FALSE);
        }
    }

    /// The call that converts a value of this type, unless it needs none.
    pub fn convert(&mut self, direction: fn(Ty) -> Routine, ty: Ty) -> Option<Instr> {
        (ty != Ty::INT && ty != Ty::VOID).then(|| self.call(direction(ty)))
    }
}

/// Visits each element of another language's list, with its position. Leaves the length in a slot.
fn each_cell(
    code: &mut Assembler,
    list: Instr,
    visit: impl FnOnce(&mut Assembler, Instr, [Instr; 2]),
) -> Instr {
    let (position, rest) = (code.keep([Int(0)]), code.keep([list]));
    let [again, more, done] = [(); 3].map(|()| code.label());
    code.bind(again).emit_all([rest, Case(more), Drop(2), Jump(done)]).bind(more).set(rest, []);
    visit(code.set(position, [position, Int(1), ADD]), position, [rest, Field(0)]);
    code.set(rest, [rest, Field(1)]).emit(Jump(again)).bind(done);
    position
}
