//! The wrappers of boundaries, as StackLang.

use seam_base::deeper;
use seam_bytecode::Side;
use seam_linker::{Type, TypeId, Types};

use super::{THROW, Table, case, catching, inject};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Direction {
    Lower,
    Raise,
}

impl Table {
    /// Instructions that take the value on top from `ty` to `↓ty`, or back, each after a `;`.
    pub(super) fn wrapper(
        &mut self,
        ty: TypeId,
        direction: Direction,
        types: &mut Types,
    ) -> String {
        if types.is_core(ty) {
            return String::new();
        }
        let ty = types.unfold_all(types.unraised(ty).0);
        match (&types[ty], direction) {
            (Type::Pair(..) | Type::Sum(..) | Type::Function { .. }, _) => {}
            (_, Direction::Lower) => return "; release; push 0".into(),
            (_, Direction::Raise) => return "; alloc; DUP; free".into(),
        }
        let index = self.wrappers.get(&(ty, direction)).copied().unwrap_or_else(|| {
            // It takes its place first, because its parts may lead back to it.
            let index = self.entries.len();
            self.wrappers.insert((ty, direction), index);
            let verb = if direction == Direction::Lower { "lower" } else { "raise" };
            self.entries.push((String::new(), format!("{verb} {}", types.show(ty))));
            self.entries[index].0 =
                format!("thunk ({})", deeper(|| self.compound(ty, direction, types)));
            index
        });
        format!("; {}; call", Self::fetch(index))
    }

    fn compound(&mut self, ty: TypeId, direction: Direction, types: &mut Types) -> String {
        match types[ty] {
            Type::Pair(first, second) => {
                let [first, second] =
                    [first, second].map(|part| self.wrapper(part, direction, types));
                format!(
                    "lam p.(push p; push 0; idx{first}; push p; push 1; idx{second}; lam x2.(lam x1.(push [x1, x2])))"
                )
            }
            Type::Sum(left, right) => {
                let [left, right] =
                    [(left, Side::Left), (right, Side::Right)].map(|(part, side)| {
                        format!("noop{}; {}", self.wrapper(part, direction, types), inject(side))
                    });
                case(&left, &right)
            }
            _ => self.function(ty, direction, types),
        }
    }

    fn function(&mut self, ty: TypeId, direction: Direction, types: &mut Types) -> String {
        let ((params, result), may_throw) = (types.signature(ty), types.effect(ty).may_throw());
        let opposite =
            if direction == Direction::Lower { Direction::Raise } else { Direction::Lower };
        let mut call = String::new();
        for (index, &param) in params.iter().enumerate() {
            call += &format!("push x{index}{}; ", self.wrapper(param, opposite, types));
        }
        call += "push f; call";
        if may_throw && direction == Direction::Raise {
            call += &format!("; {}", case(THROW, ""));
        }
        call += &self.wrapper(result, direction, types);
        if may_throw && direction == Direction::Lower {
            call = catching(&call);
        }
        let binders: String =
            (0..params.len()).rev().map(|index| format!("lam x{index}.(")).collect();
        let body = binders + &call + &")".repeat(params.len());
        let release =
            if direction == Direction::Lower { "DUP; push thunk (release); getlocs; " } else { "" };
        format!("{release}lam f.(push thunk ({body}))")
    }
}
