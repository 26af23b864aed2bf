//! Measures a layout: its size, where its fields go, and where its references are.

use crate::{LayoutError, LayoutId, Layouts};

/// Something that lies within a larger layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Member {
    /// In bytes, from the start of the larger layout.
    pub offset: u32,
    /// What is there.
    pub layout: LayoutId,
}

impl Member {
    /// The same member, seen from a struct that has its holder at `offset`.
    fn moved_by(self, offset: u32) -> Self {
        Self { offset: offset + self.offset, ..self }
    }
}

/// Everything that is known about a layout with a size.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    size: u32,
    align: u32,
    /// How many structs deep its innermost scalar is.
    depth: u32,
    /// How many steps lead down through its largest field, that one's largest, and so on.
    trunk: u32,
    /// Some way along those steps, spaced so that any scalar is found in logarithmic time.
    shortcut: Option<Member>,
    /// The offset and layout of each, by ascending offset.
    fields: Vec<(u32, LayoutId)>,
    references: Vec<Member>,
    nested: Vec<Member>,
}

impl Extent {
    /// In bytes, with the padding at the end.
    #[inline]
    pub fn size(&self) -> u32 {
        self.size
    }

    /// Whether the collector has anything to look for in it.
    #[inline]
    pub fn has_references(&self) -> bool {
        !self.references.is_empty() || !self.nested.is_empty()
    }

    /// The references held directly.
    #[inline]
    pub fn references(&self) -> &[Member] {
        &self.references
    }

    /// The embedded structs that hold more. Flattening them could take exponential space.
    #[inline]
    pub fn nested(&self) -> &[Member] {
        &self.nested
    }

    pub(crate) fn fields(&self) -> &[(u32, LayoutId)] {
        &self.fields
    }

    /// A scalar that refers to nothing.
    pub(crate) fn of_number(size: u32) -> Self {
        Self { size, align: size, ..Self::default() }
    }

    /// A scalar that the collector must follow.
    pub(crate) fn of_reference(layout: LayoutId) -> Self {
        Self { references: vec![Member { offset: 0, layout }], ..Self::of_number(8) }
    }

    /// Lays `fields` out in order, as C would.
    pub(crate) fn of_struct(fields: &[LayoutId], layouts: &Layouts) -> Result<Self, LayoutError> {
        let mut extent = Self { align: 1, depth: 1, ..Self::default() };
        for &field in fields {
            let inner = layouts.extent(field).ok_or(LayoutError::UnsizedField)?;
            extent.append(field, inner)?;
        }
        extent.size = extent.size.next_multiple_of(extent.align);

        let largest = extent.fields.iter().max_by_key(|&&(_, layout)| layouts.size(layout));
        if let Some(&(offset, layout)) = largest {
            let largest = Member { offset, layout };
            extent.trunk = trunk(largest, layouts) + 1;
            extent.shortcut = Some(shortcut_through(largest, layouts));
        }
        Ok(extent)
    }

    /// Adds a field, whose own extent is `inner`.
    fn append(&mut self, layout: LayoutId, inner: &Self) -> Result<(), LayoutError> {
        let offset = self.size.next_multiple_of(inner.align);
        self.size = offset + inner.size;
        if self.size > Layouts::MAX_STRUCT_BYTES {
            return Err(LayoutError::TooLarge);
        }
        self.depth = self.depth.max(inner.depth + 1);
        if self.depth > Layouts::MAX_STRUCT_DEPTH {
            return Err(LayoutError::TooDeep);
        }
        self.align = self.align.max(inner.align);
        self.fields.push((offset, layout));

        // A struct with one way in is passed over, so the collector's work follows the size.
        if inner.references.len() + inner.nested.len() > 1 {
            self.nested.push(Member { offset, layout });
        } else {
            self.references.extend(inner.references.iter().map(|it| it.moved_by(offset)));
            self.nested.extend(inner.nested.iter().map(|it| it.moved_by(offset)));
        }
        Ok(())
    }

    /// One step of the search for the scalar at `offset` of a struct: the member to look in next.
    pub(crate) fn step_towards(&self, offset: u32, layouts: &Layouts) -> Option<Member> {
        if let Some(shortcut) = self.shortcut {
            let size = layouts.size(shortcut.layout).unwrap_or(0);
            if (shortcut.offset..shortcut.offset + size).contains(&offset) {
                return Some(shortcut);
            }
        }
        // Of several fields at one offset, all but the last are empty structs.
        let after = self.fields.partition_point(|&(start, _)| start <= offset);
        let &(start, layout) = self.fields[..after].last()?;
        Some(Member { offset: start, layout })
    }
}

fn trunk(member: Member, layouts: &Layouts) -> u32 {
    layouts.extent(member.layout).map_or(0, |extent| extent.trunk)
}

/// The shortcut of a struct whose largest field is `near`. Two of equal length make one.
fn shortcut_through(near: Member, layouts: &Layouts) -> Member {
    let follow = |member: Member| {
        let shortcut = layouts.extent(member.layout)?.shortcut?;
        Some(shortcut.moved_by(member.offset))
    };
    let Some(middle) = follow(near) else { return near };
    let Some(far) = follow(middle) else { return near };
    let first_length = trunk(near, layouts) - trunk(middle, layouts);
    let second_length = trunk(middle, layouts) - trunk(far, layouts);
    if first_length == second_length { far } else { near }
}
