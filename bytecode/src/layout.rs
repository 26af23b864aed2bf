//! How mutable memory is laid out. Sizes, alignment and padding are those of C.

use rustc_hash::FxHashMap;

use crate::{Kind, Signature};

seam_base::index_type!(
    /// An entry of [`Layouts`]. Equal layouts have equal ids.
    pub LayoutId
);

impl LayoutId {
    pub const VOID: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const CHAR: Self = Self(2);
    pub const INT: Self = Self(3);
    pub const TEXT: Self = Self(4);
    pub const VALUE: Self = Self(5);
    /// A struct of two values: a tag at offset 0, and what it describes at offset 8.
    pub const TAGGED: Self = Self(6);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    Void,
    Bool,
    Char,
    Int,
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
}

impl Cell {
    #[inline(always)]
    pub fn bytes(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Word => 4,
            Self::Value => 8,
        }
    }
}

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

/// Everything that is known about a layout with a size.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    pub size: u32,
    align: u32,
    /// How many structs deep its innermost scalar is.
    depth: u32,
    /// How many steps lead down through its largest field, that one's largest, and so on.
    trunk: u32,
    /// Some way along those steps, spaced so that any scalar is found in logarithmic time.
    shortcut: Option<(u32, LayoutId)>,
    /// By ascending offset.
    fields: Vec<(u32, LayoutId)>,
    /// The references held directly.
    pub references: Vec<(u32, LayoutId)>,
    /// The embedded structs that hold more. Flattening them could take exponential space.
    pub nested: Vec<(u32, LayoutId)>,
}

impl Extent {
    pub fn has_references(&self) -> bool {
        !self.references.is_empty() || !self.nested.is_empty()
    }
}

#[derive(Clone, Debug)]
pub struct Layouts {
    entries: Vec<(Layout, Option<Extent>)>,
    ids: FxHashMap<Layout, LayoutId>,
    /// The structs that have fields, in the order in which they got them.
    defined: Vec<LayoutId>,
}

impl Default for Layouts {
    fn default() -> Self {
        use Layout::*;
        let mut layouts =
            Self { entries: Vec::new(), ids: FxHashMap::default(), defined: Vec::new() };
        // In the order of the constants of `LayoutId`.
        let tagged = Struct { name: "tagged".into(), library: Some(String::new()) };
        for layout in [Void, Bool, Char, Int, Text, Value, tagged] {
            layouts.intern(layout);
        }
        layouts.define(LayoutId::TAGGED, &[LayoutId::VALUE; 2]).expect("values have a size");
        layouts
    }
}

impl std::ops::Index<LayoutId> for Layouts {
    type Output = Layout;

    fn index(&self, id: LayoutId) -> &Layout {
        &self.entries[id.index()].0
    }
}

impl Layouts {
    pub const MAX_STRUCT_BYTES: u32 = 1 << 30;
    const MAX_STRUCT_DEPTH: u32 = 10_000;

    pub fn intern(&mut self, layout: Layout) -> LayoutId {
        if let Some(&id) = self.ids.get(&layout) {
            return id;
        }
        let id = LayoutId::next(&self.entries);
        let scalar =
            |size, references| Extent { size, align: size, references, ..Extent::default() };
        let extent = match layout {
            Layout::Void | Layout::Struct { .. } | Layout::Function(_) => None,
            Layout::Bool | Layout::Char => Some(scalar(1, vec![])),
            Layout::Int => Some(scalar(4, vec![])),
            Layout::Text | Layout::Value | Layout::Pointer(_) | Layout::Array(_) => {
                Some(scalar(8, vec![(0, id)]))
            }
        };
        self.entries.push((layout.clone(), extent));
        self.ids.insert(layout, id);
        id
    }

    /// Gives a struct its fields, and returns their offsets.
    pub fn define(&mut self, id: LayoutId, fields: &[LayoutId]) -> Result<Vec<u32>, LayoutError> {
        let mut extent = Extent { align: 1, depth: 1, ..Extent::default() };
        for &field in fields {
            let inner = self.extent(field).ok_or(LayoutError::UnsizedField)?;
            let offset = extent.size.next_multiple_of(inner.align);
            extent.size = offset + inner.size;
            if extent.size > Self::MAX_STRUCT_BYTES {
                return Err(LayoutError::TooLarge);
            }
            extent.depth = extent.depth.max(inner.depth + 1);
            if extent.depth > Self::MAX_STRUCT_DEPTH {
                return Err(LayoutError::TooDeep);
            }
            extent.align = extent.align.max(inner.align);
            extent.fields.push((offset, field));
            // A struct with one way in is passed over, so the collector's work follows the size.
            if inner.references.len() + inner.nested.len() > 1 {
                extent.nested.push((offset, field));
            } else {
                let moved = |&(at, layout): &(u32, LayoutId)| (offset + at, layout);
                extent.references.extend(inner.references.iter().map(moved));
                extent.nested.extend(inner.nested.iter().map(moved));
            }
        }
        extent.size = extent.size.next_multiple_of(extent.align);
        if let Some(&largest) = extent.fields.iter().max_by_key(|field| self.size(field.1)) {
            (extent.trunk, extent.shortcut) =
                (self.trunk(largest.1) + 1, Some(self.shortcut_by(largest)));
        }
        let offsets = extent.fields.iter().map(|&(offset, _)| offset).collect();
        match &mut self.entries[id.index()] {
            (Layout::Struct { .. }, slot @ None) => {
                *slot = Some(extent);
                self.defined.push(id);
            }
            (Layout::Struct { .. }, Some(known)) if known.fields == extent.fields => {}
            _ => return Err(LayoutError::Redefined),
        }
        Ok(offsets)
    }

    fn trunk(&self, id: LayoutId) -> u32 {
        self.extent(id).map_or(0, |extent| extent.trunk)
    }

    /// The shortcut of a struct whose largest field is `near`. Two of equal length make one.
    fn shortcut_by(&self, near: (u32, LayoutId)) -> (u32, LayoutId) {
        let next = |(at, id)| self.extent(id)?.shortcut.map(|(offset, inner)| (at + offset, inner));
        let (middle, far) = (next(near), next(near).and_then(next));
        let is_even = |&((_, middle), (_, far)): &((u32, LayoutId), (u32, LayoutId))| {
            self.trunk(near.1) - self.trunk(middle) == self.trunk(middle) - self.trunk(far)
        };
        middle.zip(far).filter(is_even).map_or(near, |(_, far)| far)
    }

    /// The offset and layout of each field of a struct.
    pub fn fields(&self, id: LayoutId) -> &[(u32, LayoutId)] {
        self.extent(id).map_or(&[], |extent| &extent.fields)
    }

    /// How many structs have fields.
    pub fn definitions(&self) -> usize {
        self.defined.len()
    }

    /// Takes the fields away from all but the first `count` structs to get them.
    pub fn keep_definitions(&mut self, count: usize) {
        for id in self.defined.drain(count.min(self.defined.len())..) {
            self.entries[id.index()].1 = None;
        }
    }

    /// Adds the layouts that `ahead` has beyond these, and its definitions from `first` on. Nothing
    /// that is here already changes.
    pub fn catch_up(&mut self, ahead: &Self, first: usize) -> Result<(), LayoutError> {
        for (layout, _) in ahead.entries.iter().skip(self.entries.len()) {
            self.intern(layout.clone());
        }
        ahead.defined.iter().skip(first).try_for_each(|&id| {
            let fields: Vec<_> = ahead.fields(id).iter().map(|field| field.1).collect();
            self.define(id, &fields).map(drop)
        })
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
        self.extent(id).map(|extent| extent.size)
    }

    pub fn extent(&self, id: LayoutId) -> Option<&Extent> {
        self.entries.get(id.index())?.1.as_ref()
    }

    /// The kind of a value with this layout, once it is in a slot.
    pub fn kind(&self, id: LayoutId) -> Kind {
        match self[id] {
            Layout::Void | Layout::Bool | Layout::Char | Layout::Int => Kind::Word,
            Layout::Pointer(target) => match self[target] {
                Layout::Void | Layout::Function(_) => Kind::Any,
                _ => Kind::Pointer(target),
            },
            Layout::Array(element) => Kind::Array(element),
            Layout::Text | Layout::Value | Layout::Struct { .. } | Layout::Function(_) => Kind::Any,
        }
    }

    pub fn signature(&self, function: &FunctionLayout) -> Signature {
        let params = function.params.iter().map(|&param| self.kind(param)).collect();
        Signature { params, result: self.kind(function.result) }
    }

    pub fn scalar_at(&self, id: LayoutId, offset: u32) -> Option<(Cell, Kind)> {
        let scalar = self.member_at(id, offset)?;
        let cell = match self.size(scalar)? {
            1 => Cell::Byte,
            4 => Cell::Word,
            _ => Cell::Value,
        };
        Some((cell, self.kind(scalar)))
    }

    /// The scalar that starts `offset` bytes into `id`, if one does.
    pub fn member_at(&self, mut id: LayoutId, mut offset: u32) -> Option<LayoutId> {
        loop {
            let extent = self.extent(id)?;
            if !matches!(self[id], Layout::Struct { .. }) {
                return (offset == 0).then_some(id);
            }
            let covers = |&(start, inner): &(u32, LayoutId)| {
                (start..start + self.size(inner).unwrap_or(0)).contains(&offset)
            };
            let (start, field) = extent.shortcut.filter(covers).or_else(|| {
                // Of several fields at one offset, all but the last are empty structs.
                let after = extent.fields.partition_point(|&(start, _)| start <= offset);
                extent.fields.get(after.checked_sub(1)?).copied()
            })?;
            (id, offset) = (field, offset - start);
        }
    }

    /// The layout as C would spell it.
    pub fn name(&self, id: LayoutId) -> String {
        self.spell(id, |function| format!("({})", self.prototype_name(function)))
    }

    fn spell(&self, mut id: LayoutId, unnamed: impl Fn(&FunctionLayout) -> String) -> String {
        /// A chain of typedefs can make any number.
        const MOST_SUFFIXES: usize = 64;
        let mut suffixes = Vec::new();
        let mut name = loop {
            let (suffix, inner) = match self.entries.get(id.index()).map(|entry| &entry.0) {
                _ if suffixes.len() > MOST_SUFFIXES => break "…".to_owned(),
                Some(Layout::Pointer(target)) => ("*", target),
                Some(Layout::Array(element)) => ("[]", element),
                Some(Layout::Void) => break "void".to_owned(),
                Some(Layout::Bool) => break "bool".to_owned(),
                Some(Layout::Char) => break "char".to_owned(),
                Some(Layout::Int) => break "int".to_owned(),
                Some(Layout::Text) => break "string".to_owned(),
                Some(Layout::Value) | None => break "value".to_owned(),
                Some(Layout::Struct { name, .. }) => break format!("struct {name}"),
                Some(Layout::Function(function)) => {
                    break function.name.clone().unwrap_or_else(|| unnamed(function));
                }
            };
            suffixes.push(suffix);
            id = *inner;
        };
        name.extend(suffixes.into_iter().rev());
        name
    }

    /// As in `int (bool, char[])`.
    pub fn prototype_name(&self, function: &FunctionLayout) -> String {
        let name = |&id: &LayoutId| self.spell(id, |_| "function".into());
        let params: Vec<String> = function.params.iter().map(name).collect();
        format!("{} ({})", name(&function.result), params.join(", "))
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
        let (mut layouts, mut inner) = (Layouts::default(), LayoutId::TEXT);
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
