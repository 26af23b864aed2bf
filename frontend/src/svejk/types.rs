//! Švejk's types (Figures 4 and 5).

use rustc_hash::FxHashMap;
use seam_base::Span;
use seam_base::limits::spend;

use super::cycles::groups;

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

    /// The struct that it is, or that it is a list of at any depth.
    pub fn innermost_struct(self) -> Option<StructId> {
        if let Base::Struct(id) = self.base { Some(id) } else { None }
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
    /// That of its name.
    pub span: Span,
    pub attributes: Vec<Attribute>,
    pub is_safe: bool,
    /// Structs that lead to each other have the same one.
    pub group: StructId,
}

pub(super) struct Attribute {
    pub name: String,
    pub ty: Ty,
}

/// Every struct that a type can mention.
#[derive(Default)]
pub(super) struct Structs {
    all: Vec<Struct>,
    /// The first of the structs that each file declares. The rest follow it.
    pub first_in_file: FxHashMap<FileIdentity, StructId>,
}

/// A file can arrive several times: as a source, and in any number of object files. It has the same
/// structs each time.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct FileIdentity {
    pub text: String,
    /// The structs of other files that its own mention.
    pub borrowed: Vec<StructId>,
}

impl std::ops::Index<StructId> for Structs {
    type Output = Struct;

    fn index(&self, id: StructId) -> &Struct {
        &self.all[id.index()]
    }
}

/// A struct with an attribute whose type mentions some other.
#[derive(Clone, Copy)]
struct Holder {
    /// Its position among the structs that are being settled.
    index: usize,
    /// Whether the attribute is the other struct itself, and not a list of them.
    is_direct: bool,
}

impl Structs {
    pub fn next_id(&self) -> StructId {
        StructId::next(&self.all)
    }

    pub fn add(&mut self, new: Struct) {
        self.all.push(new);
    }

    /// Finds which of the structs from `first` on are unsafe, and which lead to each other. If any
    /// has no finite value, because it holds itself or one that does, it gives the position among
    /// them of one such.
    pub fn settle_from(&mut self, first: StructId) -> Option<usize> {
        let first = first.index();
        let count = self.all.len() - first;
        let mut holders = vec![Vec::new(); count];
        // How many of the structs that each holds directly are not yet known to be finite.
        let mut unfinished = vec![0; count];
        let mut tainted = Vec::new();
        for (index, new) in self.all[first..].iter().enumerate() {
            for &Attribute { ty, .. } in &new.attributes {
                if !self.is_safe(ty) {
                    tainted.push(index);
                }
                if let Base::Struct(id) = ty.base
                    && id.index() >= first
                {
                    let is_direct = ty.depth == 0;
                    holders[id.index() - first].push(Holder { index, is_direct });
                    unfinished[index] += usize::from(is_direct);
                }
            }
        }

        let holders_of = |index: usize| holders[index].iter().map(|holder| holder.index);
        for (index, leader) in groups(count, holders_of).into_iter().enumerate() {
            self.all[first + index].group = StructId((first + leader) as u32);
        }

        // Whatever holds an unsafe struct is unsafe too.
        while let Some(index) = tainted.pop() {
            if self.all[first + index].is_safe {
                self.all[first + index].is_safe = false;
                tainted.extend(holders_of(index));
            }
        }

        // A list can be empty, so only what is held directly must be finite.
        let mut finite: Vec<_> = (0..count).filter(|&index| unfinished[index] == 0).collect();
        while let Some(index) = finite.pop() {
            for holder in holders[index].iter().filter(|holder| holder.is_direct) {
                unfinished[holder.index] -= 1;
                if unfinished[holder.index] == 0 {
                    finite.push(holder.index);
                }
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
