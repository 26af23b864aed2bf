//! How mutable memory is laid out. Sizes, alignment and padding are those of C.

use rustc_hash::FxHashMap;

use crate::{Extent, Kind, Signature};

seam_base::index_type!(
    /// An entry of [`Layouts`]. Equal layouts have equal ids.
    pub LayoutId
);

/// The layouts that every program has. Each but `TAGGED` is the [`Layout`] of the same name.
impl LayoutId {
    pub const VOID: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const CHAR: Self = Self(2);
    pub const INT: Self = Self(3);
    pub const TEXT: Self = Self(4);
    pub const VALUE: Self = Self(5);
    /// A struct of two values: a tag at offset 0, and what it describes at offset 8.
    pub const TAGGED: Self = Self(6);
    pub const FLOAT: Self = Self(7);
}

/// A C type, which says how its values lie in memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    Void,
    Bool,
    Char,
    Int,
    Float,
    /// A string. NULL is the empty one.
    Text,
    /// Any value at all.
    Value,
    Pointer(LayoutId),
    Array(LayoutId),
    /// Known by its name and the library that declares it. Its fields come with
    /// [`Layouts::define`], or never.
    Struct {
        name: String,
        library: Option<String>,
    },
    /// Has no size. A pointer to it holds a closure.
    Function(FunctionLayout),
}

/// The type of a C function. `name` is that of its typedef, if it has one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FunctionLayout {
    pub name: Option<String>,
    pub params: Vec<LayoutId>,
    pub result: LayoutId,
}

/// The width of a scalar in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Byte,
    Word,
    Value,
    Float,
}

impl Cell {
    /// Its size, which is also its alignment.
    #[inline(always)]
    pub fn bytes(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Word => 4,
            Self::Value | Self::Float => 8,
        }
    }
}

/// Why a struct cannot be given its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LayoutError {
    #[error("it is already defined with other fields")]
    Redefined,
    #[error("one of its fields has no known size")]
    UnsizedField,
    #[error("it takes more than {} bytes", Layouts::MAX_STRUCT_BYTES)]
    TooLarge,
    #[error("it is over the limit of {} structs, one inside another", Layouts::MAX_STRUCT_DEPTH)]
    TooDeep,
}

/// The layouts of one program, each stored once.
#[derive(Clone, Debug)]
pub struct Layouts {
    entries: Vec<Entry>,
    ids: FxHashMap<Layout, LayoutId>,
    /// The structs that have fields, in the order in which they got them.
    defined: Vec<LayoutId>,
}

#[derive(Clone, Debug)]
struct Entry {
    layout: Layout,
    /// `None` if it has no size, or none yet.
    extent: Option<Extent>,
}

impl Default for Layouts {
    fn default() -> Self {
        use Layout::*;
        let mut layouts =
            Self { entries: Vec::new(), ids: FxHashMap::default(), defined: Vec::new() };
        // In the order of the constants of `LayoutId`.
        let tagged = Struct { name: "tagged".into(), library: Some(String::new()) };
        for layout in [Void, Bool, Char, Int, Text, Value, tagged, Float] {
            layouts.intern(layout);
        }
        layouts.define(LayoutId::TAGGED, &[LayoutId::VALUE; 2]).expect("values have a size");
        layouts
    }
}

impl std::ops::Index<LayoutId> for Layouts {
    type Output = Layout;

    fn index(&self, id: LayoutId) -> &Layout {
        &self.entries[id.index()].layout
    }
}

impl Layouts {
    /// No struct is larger, so the sum of two sizes or offsets cannot overflow.
    pub const MAX_STRUCT_BYTES: u32 = 1 << 30;
    pub(crate) const MAX_STRUCT_DEPTH: u32 = 10_000;

    /// The id of `layout`, which is added if it is new.
    pub fn intern(&mut self, layout: Layout) -> LayoutId {
        if let Some(&id) = self.ids.get(&layout) {
            return id;
        }
        let id = LayoutId::next(&self.entries);
        let extent = match layout {
            Layout::Void | Layout::Struct { .. } | Layout::Function(_) => None,
            Layout::Bool | Layout::Char => Some(Extent::of_number(1)),
            Layout::Int => Some(Extent::of_number(4)),
            Layout::Float => Some(Extent::of_number(8)),
            Layout::Text | Layout::Value | Layout::Pointer(_) | Layout::Array(_) => {
                Some(Extent::of_reference(id))
            }
        };
        self.entries.push(Entry { layout: layout.clone(), extent });
        self.ids.insert(layout, id);
        id
    }

    /// Gives a struct its fields, and returns their offsets. Giving it the same ones again is allowed.
    pub fn define(&mut self, id: LayoutId, fields: &[LayoutId]) -> Result<Vec<u32>, LayoutError> {
        let extent = Extent::of_struct(fields, self)?;
        let offsets = extent.fields().iter().map(|&(offset, _)| offset).collect();
        let entry = &mut self.entries[id.index()];
        if !matches!(entry.layout, Layout::Struct { .. }) {
            return Err(LayoutError::Redefined);
        }
        match &entry.extent {
            Some(known) if known.fields() == extent.fields() => {}
            Some(_) => return Err(LayoutError::Redefined),
            None => {
                entry.extent = Some(extent);
                self.defined.push(id);
            }
        }
        Ok(offsets)
    }

    /// The offset and layout of each field of a struct.
    pub fn fields(&self, id: LayoutId) -> &[(u32, LayoutId)] {
        self.extent(id).map_or(&[], Extent::fields)
    }

    /// How many structs have fields.
    pub fn definitions(&self) -> usize {
        self.defined.len()
    }

    /// Takes the fields away from all but the first `count` structs to get them.
    pub fn keep_definitions(&mut self, count: usize) {
        for id in self.defined.drain(count.min(self.defined.len())..) {
            self.entries[id.index()].extent = None;
        }
    }

    /// Adds the layouts that `ahead` has beyond these, and its definitions from `first` on. Nothing
    /// that is here already changes.
    pub fn catch_up(&mut self, ahead: &Self, first: usize) -> Result<(), LayoutError> {
        for entry in ahead.entries.iter().skip(self.entries.len()) {
            self.intern(entry.layout.clone());
        }
        for &id in ahead.defined.iter().skip(first) {
            let fields: Vec<_> = ahead.fields(id).iter().map(|&(_, layout)| layout).collect();
            self.define(id, &fields)?;
        }
        Ok(())
    }

    /// For an id that has not been verified.
    pub(crate) fn get(&self, id: LayoutId) -> Option<&Layout> {
        self.entries.get(id.index()).map(|entry| &entry.layout)
    }

    /// What a pointer points to.
    pub fn target(&self, id: LayoutId) -> Option<LayoutId> {
        match self[id] {
            Layout::Pointer(target) => Some(target),
            _ => None,
        }
    }

    /// The size in bytes. `void`, a function and an undefined struct have none.
    pub fn size(&self, id: LayoutId) -> Option<u32> {
        self.extent(id).map(Extent::size)
    }

    /// The size and the references of a layout that has a size.
    pub fn extent(&self, id: LayoutId) -> Option<&Extent> {
        self.entries.get(id.index())?.extent.as_ref()
    }

    /// The kind of a value with this layout, once it is in a slot.
    pub fn kind(&self, id: LayoutId) -> Kind {
        match self[id] {
            Layout::Void | Layout::Bool | Layout::Char | Layout::Int => Kind::Word,
            Layout::Float => Kind::Float,
            Layout::Pointer(target) => match self[target] {
                // A `void*` may point to anything, and a function pointer is a closure.
                Layout::Void | Layout::Function(_) => Kind::Any,
                _ => Kind::Pointer(target),
            },
            Layout::Array(element) => Kind::Array(element),
            Layout::Text | Layout::Value | Layout::Struct { .. } | Layout::Function(_) => Kind::Any,
        }
    }

    /// The kinds of a C function's parameters and result.
    pub fn signature(&self, function: &FunctionLayout) -> Signature {
        let params = function.params.iter().map(|&param| self.kind(param)).collect();
        Signature { params, result: self.kind(function.result) }
    }

    /// The width and the kind of the scalar that starts `offset` bytes into `id`, if one does.
    pub fn scalar_at(&self, id: LayoutId, offset: u32) -> Option<(Cell, Kind)> {
        let scalar = self.member_at(id, offset)?;
        let cell = match self.size(scalar)? {
            1 => Cell::Byte,
            4 => Cell::Word,
            _ if scalar == LayoutId::FLOAT => Cell::Float,
            _ => Cell::Value,
        };
        Some((cell, self.kind(scalar)))
    }

    /// The scalar that starts `offset` bytes into `id`, if one does.
    pub fn member_at(&self, mut id: LayoutId, mut offset: u32) -> Option<LayoutId> {
        loop {
            let extent = self.extent(id)?;
            if !matches!(self[id], Layout::Struct { .. }) {
                return if offset == 0 { Some(id) } else { None };
            }
            let member = extent.step_towards(offset, self)?;
            id = member.layout;
            offset -= member.offset;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn declare(layouts: &mut Layouts, name: &str) -> LayoutId {
        layouts.intern(Layout::Struct { name: name.into(), library: None })
    }

    #[test]
    fn structs_are_padded_as_in_c() {
        let mut layouts = Layouts::default();
        let inner = declare(&mut layouts, "inner");
        let outer = declare(&mut layouts, "outer");
        let fields = [LayoutId::CHAR, LayoutId::INT, LayoutId::BOOL];
        assert_eq!(layouts.define(inner, &fields), Ok(vec![0, 4, 8]));
        assert_eq!(layouts.size(inner), Some(12));
        let fields = [LayoutId::BOOL, inner, LayoutId::TEXT];
        assert_eq!(layouts.define(outer, &fields), Ok(vec![0, 4, 16]));
        assert_eq!(layouts.scalar_at(outer, 8), Some((Cell::Word, Kind::Word)));
        assert_eq!(layouts.scalar_at(outer, 9), None);
        assert_eq!(layouts.scalar_at(outer, 24), None);
    }

    #[test]
    fn every_scalar_of_a_deep_struct_is_found() {
        let mut layouts = Layouts::default();
        let mut inner = LayoutId::TEXT;
        for depth in 0..100 {
            let outer = declare(&mut layouts, &depth.to_string());
            layouts.define(outer, &[LayoutId::CHAR, inner, LayoutId::INT]).unwrap();
            inner = outer;
        }
        for offset in 0..1608 {
            let expected = match offset {
                _ if offset % 8 != 0 => None,
                ..800 => Some(LayoutId::CHAR),
                800 => Some(LayoutId::TEXT),
                _ => Some(LayoutId::INT),
            };
            assert_eq!(layouts.member_at(inner, offset), expected, "{offset}");
        }
    }

    #[test]
    fn a_struct_cannot_hold_itself_or_change() {
        let mut layouts = Layouts::default();
        let id = declare(&mut layouts, "s");
        assert_eq!(layouts.define(id, &[id]), Err(LayoutError::UnsizedField));
        assert_eq!(layouts.define(id, &[LayoutId::INT]), Ok(vec![0]));
        assert_eq!(layouts.define(id, &[LayoutId::TEXT]), Err(LayoutError::Redefined));
    }
}
