//! Švejk's types (Figures 4 and 5).

use seam_base::limits::spend;

seam_base::index_type!(pub(super) StructId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Base {
    Int,
    Bool,
    Alpha,
    Struct(StructId),
    /// What `[]` is a list of.
    Nothing,
    /// What an import gives, if it gives no value.
    Void,
}

/// A base, in so many lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ty {
    pub base: Base,
    pub depth: u32,
}

impl Ty {
    pub const INT: Self = Self::of(Base::Int);
    pub const BOOL: Self = Self::of(Base::Bool);
    pub const ALPHA: Self = Self::of(Base::Alpha);
    pub const ANY_LIST: Self = Self::ALPHA.list();
    pub const NOTHING: Self = Self::of(Base::Nothing);
    pub const VOID: Self = Self::of(Base::Void);

    pub const fn of(base: Base) -> Self {
        Self { base, depth: 0 }
    }

    pub const fn list(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }

    /// `None` unless it is a list.
    pub fn element(self) -> Option<Self> {
        Some(Self { depth: self.depth.checked_sub(1)?, ..self })
    }

    pub fn as_struct(self) -> Option<StructId> {
        if let (Base::Struct(id), 0) = (self.base, self.depth) { Some(id) } else { None }
    }

    pub fn is_scalar(self) -> bool {
        self == Self::INT || self == Self::BOOL
    }

    /// Whether a copy of a value of this type is a `wanted`.
    pub fn fits(self, wanted: Self) -> bool {
        self == wanted
            || wanted.base == Base::Alpha && wanted.depth <= self.depth
            || self.base == Base::Nothing && self.depth <= wanted.depth
    }

    /// The type of a list's elements, if it has one of each.
    pub fn join(self, other: Self) -> Self {
        match (self.base, other.base) {
            (Base::Nothing, _) if self.fits(other) => other,
            (_, Base::Nothing) if other.fits(self) => self,
            _ if self == other => self,
            _ => Self::ALPHA,
        }
    }

    /// The type of a variable that starts with such a value.
    pub fn settled(self) -> Self {
        if self.base == Base::Nothing { Self { base: Base::Alpha, ..self } } else { self }
    }
}

pub(super) struct Struct {
    pub name: String,
    pub attributes: Vec<(String, Ty)>,
    pub is_safe: bool,
}

/// What outlasts an entry at the prompt.
#[derive(Default)]
pub(super) struct Store {
    pub structs: Vec<Struct>,
}

impl crate::prompt::Store for Store {}

impl std::ops::Index<StructId> for Store {
    type Output = Struct;

    fn index(&self, id: StructId) -> &Struct {
        &self.structs[id.index()]
    }
}

impl Store {
    /// Finds which of the structs from `first` on are unsafe. If any has no finite value, because it
    /// holds itself or one that does, it gives the position among them of one such.
    pub fn settle_structs(&mut self, first: usize) -> Option<usize> {
        let count = self.structs.len() - first;
        let (mut holders, mut unfinished) = (vec![Vec::new(); count], vec![0; count]);
        let mut tainted = Vec::new();
        for (index, Struct { attributes, .. }) in self.structs[first..].iter().enumerate() {
            for &(_, ty) in attributes {
                tainted.extend((!self.is_safe(ty)).then_some(index));
                if let Base::Struct(id) = ty.base
                    && id.index() >= first
                {
                    holders[id.index() - first].push((index, ty.depth == 0));
                    unfinished[index] += usize::from(ty.depth == 0);
                }
            }
        }
        while let Some(index) = tainted.pop() {
            if std::mem::take(&mut self.structs[first + index].is_safe) {
                tainted.extend(holders[index].iter().map(|holder| holder.0));
            }
        }
        let mut finite: Vec<_> = (0..count).filter(|&index| unfinished[index] == 0).collect();
        while let Some(index) = finite.pop() {
            for &(holder, _) in holders[index].iter().filter(|(_, is_direct)| *is_direct) {
                unfinished[holder] -= 1;
                finite.extend((unfinished[holder] == 0).then_some(holder));
            }
        }
        unfinished.iter().position(|&left| left > 0)
    }

    /// Whether there is no `alpha` anywhere in it.
    pub fn is_safe(&self, ty: Ty) -> bool {
        match ty.base {
            Base::Alpha => false,
            Base::Struct(id) => self[id].is_safe,
            _ => true,
        }
    }

    pub fn show(&self, ty: Ty) -> String {
        const MOST_BRACKETS: u32 = 100;
        let name = match ty.base {
            _ if ty.depth > MOST_BRACKETS => "…",
            Base::Int => "int",
            Base::Bool => "bool",
            Base::Alpha => "alpha",
            Base::Struct(id) => &self[id].name,
            Base::Nothing if ty.depth == 0 => "nothing",
            Base::Nothing => "",
            Base::Void => "void",
        };
        spend(name.len() / 16);
        let depth = ty.depth.min(MOST_BRACKETS) as usize;
        format!("{}{name}{}", "[".repeat(depth), "]".repeat(depth))
    }
}
