//! An object is a one-word header followed by its payload. Its address is that of the payload.

use std::mem::offset_of;
use std::ptr::{self, NonNull};

use seam_bytecode::{Function, LayoutId, Layouts};

use super::SizeClass;
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Tag {
    /// `len` values, immutable.
    Tuple,
    /// `len` words: the address of its code, then its captures. `detail` is its arity.
    Closure,
    /// The one value inside a sum. No value is a bare pointer to a box.
    Boxed,
    /// One mutable value, or else [`Value::FREED`].
    Location,
    /// `len` bytes, then a NUL for the sake of C.
    Text,
    /// The bits of one float.
    Float,
    /// Mutable memory. `detail` is its layout.
    Record,
    /// `len` mutable elements. `detail` is their layout.
    Array,
}

impl Tag {
    #[inline(always)]
    pub fn noun(self) -> &'static str {
        match self {
            Self::Tuple => "an array",
            Self::Closure => "a thunk",
            Self::Boxed => "a sum",
            Self::Location => "a location",
            Self::Text => "a string",
            Self::Float => "a float",
            Self::Record => "a pointer",
            Self::Array => "a mutable array",
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
pub(crate) struct Header {
    /// 0 while the object is young, and the collector's epoch once it is old, plus `LARGE`.
    state: u8,
    tag: Tag,
    detail: u16,
    len: u32,
}

pub(crate) const LARGE: u8 = 0x80;

/// A new object's header, and how many words its payload takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blueprint {
    pub header: Header,
    pub words: usize,
}

impl Blueprint {
    pub const PAIR: Self = Self::tuple(2);
    pub const BOXED: Self = Self::new(Tag::Boxed, 0, 1, 1);
    pub const FLOAT: Self = Self::new(Tag::Float, 0, 0, 1);
    pub const LOCATION: Self = Self::new(Tag::Location, 0, 0, 1);

    const fn new(tag: Tag, detail: u16, len: u32, words: usize) -> Self {
        let state = if words > SizeClass::MAX_SMALL_WORDS { LARGE } else { 0 };
        Self { header: Header { state, tag, detail, len }, words }
    }

    pub const fn tuple(len: u32) -> Self {
        Self::new(Tag::Tuple, 0, len, len as usize)
    }

    pub fn closure(arity: u16, captures: u32) -> Self {
        Self::new(Tag::Closure, arity, captures + 1, captures as usize + 1)
    }

    /// For a closure of a verified function.
    pub fn closure_of(function: &Function) -> Self {
        Self::closure(function.signature.params.len() as u16 - 1, function.captures.unwrap_or(0))
    }

    pub const fn text(len: u32) -> Self {
        Self::new(Tag::Text, 0, len, len as usize / 8 + 1)
    }

    /// The header's `len` is the number of words, so that a handler can zero them.
    pub fn record(layout: LayoutId, size: u32) -> Self {
        Self::new(Tag::Record, layout.0 as u16, size.div_ceil(8), size.div_ceil(8) as usize)
    }

    pub fn array(element: LayoutId, size: u32, len: u32) -> Self {
        Self::new(Tag::Array, element.0 as u16, len, (size as usize * len as usize).div_ceil(8))
    }

    /// How many words of a new cell may hold leftovers. A large cell is zero already, and
    /// writing to it would commit pages that the program may never use.
    pub fn dirty_words(self) -> usize {
        if self.header.state & LARGE == 0 { self.words } else { 0 }
    }

    #[inline(always)]
    pub const fn class(self) -> SizeClass {
        SizeClass::of(self.words)
    }
}

impl Header {
    /// Where each field is, from the address of the object.
    pub const STATE_AT: i32 = offset_of!(Self, state) as i32 - 8;
    pub const TAG_AT: i32 = offset_of!(Self, tag) as i32 - 8;
    pub const DETAIL_AT: i32 = offset_of!(Self, detail) as i32 - 8;
    pub const LEN_AT: i32 = offset_of!(Self, len) as i32 - 8;

    pub const fn to_bits(self) -> u64 {
        // SAFETY: the header is eight bytes of integers, with no padding.
        unsafe { std::mem::transmute(self) }
    }

    /// The `len` of the header with these bits.
    #[inline(always)]
    pub fn len_in(bits: u64) -> usize {
        let [.., a, b, c, d] = bits.to_ne_bytes();
        u32::from_ne_bytes([a, b, c, d]) as usize
    }
}

/// The address of a live object.
///
/// The accessors are safe to call within this crate because the machine keeps its values
/// *rooted*; nothing outside the crate can name an `Object`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Object(NonNull<u64>);

impl Object {
    /// Asks for the header to be brought into the cache.
    #[inline(always)]
    pub fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch reads nothing, whatever the address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(self.0.as_ptr().wrapping_sub(1).cast());
        }
    }

    #[inline(always)]
    pub fn at(address: u64) -> Option<Self> {
        NonNull::new(ptr::with_exposed_provenance_mut(address as usize)).map(Self)
    }

    /// Makes an object of a free cell. The caller fills in the payload.
    ///
    /// # Safety
    /// `cell` must have room for the header and for the payload that it describes.
    #[inline(always)]
    pub(super) unsafe fn create(cell: NonNull<u64>, header: u64) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            cell.write(header);
            Self(cell.add(1))
        }
    }

    #[inline(always)]
    pub fn address(self) -> u64 {
        self.0.as_ptr().expose_provenance() as u64
    }

    #[inline(always)]
    pub fn payload(self) -> *mut u8 {
        self.0.as_ptr().cast()
    }

    #[inline(always)]
    fn header_address(self) -> *mut Header {
        self.0.as_ptr().wrapping_sub(1).cast()
    }

    #[inline(always)]
    fn header(self) -> Header {
        // SAFETY: rooted, so the header that `create` wrote is still there.
        unsafe { *self.header_address() }
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        self.header().tag
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        self.header().len
    }

    #[inline(always)]
    pub fn detail(self) -> u32 {
        self.header().detail.into()
    }

    #[inline(always)]
    pub fn layout(self) -> LayoutId {
        LayoutId(self.detail())
    }

    #[inline(always)]
    pub(super) fn is_large(self) -> bool {
        self.header().state & LARGE != 0
    }

    /// The epoch in which the object was last marked, or 0 if it never was.
    #[inline(always)]
    pub(super) fn epoch(self) -> u8 {
        self.header().state & !LARGE
    }

    #[inline(always)]
    pub(super) fn set_epoch(self, epoch: u8) {
        // SAFETY: rooted, and nothing holds a reference to a header.
        unsafe { (*self.header_address()).state = self.header().state & LARGE | epoch }
    }

    /// Gives a layout to memory that C allocated.
    pub fn set_layout(self, layout: LayoutId) {
        // SAFETY: rooted, and nothing holds a reference to a header.
        unsafe { (*self.header_address()).detail = layout.0 as u16 }
    }

    /// Visits each reference in mutable memory, with the layout of the cell that holds it.
    #[inline(always)]
    pub fn for_each_reference(self, layouts: &Layouts, mut visit: impl FnMut(Value, LayoutId)) {
        let count = match self.tag() {
            Tag::Record => 1,
            Tag::Array => self.len() as usize,
            _ => return,
        };
        let Some(element) = layouts.extent(self.layout()).filter(|extent| extent.has_references())
        else {
            return;
        };
        let mut embedded = Vec::new();
        for index in 0..count {
            let mut next = Some((index * element.size() as usize, element));
            while let Some((start, extent)) = next {
                for cell in extent.references() {
                    visit(self.get((start + cell.offset as usize) / 8), cell.layout);
                }
                for inner in extent.nested() {
                    let inner_start = start + inner.offset as usize;
                    embedded.extend(layouts.extent(inner.layout).map(|it| (inner_start, it)));
                }
                next = embedded.pop();
            }
        }
    }

    /// What a location holds, unless it is freed.
    #[inline(always)]
    pub fn contents(self) -> Option<Value> {
        Some(self.get(0)).filter(|&contents| contents != Value::FREED)
    }

    /// Sets the `len` of a location, which has no length and uses it for this.
    pub fn set_sharing(self, sharing: u32) {
        debug_assert_eq!(self.tag(), Tag::Location);
        // SAFETY: rooted, and nothing holds a reference to a header.
        unsafe { (*self.header_address()).len = sharing }
    }

    /// Whether a location [owns](seam_bytecode::IntArrayOp) its array. It uses `detail` for this.
    pub fn owns_array(self) -> bool {
        self.detail() != 0
    }

    pub fn set_owns_array(self, owns: bool) {
        debug_assert_eq!(self.tag(), Tag::Location);
        // SAFETY: rooted, and nothing holds a reference to a header.
        unsafe { (*self.header_address()).detail = owns.into() }
    }

    /// A word of the payload. The caller has checked the tag and the length.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        // SAFETY: rooted, and the index is inside the payload.
        Value(unsafe { self.0.add(index).read() })
    }

    /// Fills in a word of a new object. Changing an older one needs the write barrier.
    #[inline(always)]
    pub fn init(self, index: usize, value: Value) {
        // SAFETY: the object was just created with room for this word. The write is volatile
        // only to keep the optimiser from turning short loops into calls of `memcpy`.
        unsafe { self.0.add(index).write_volatile(value.0) }
    }

    /// The values that an immutable object holds. A location or mutable memory has none.
    #[inline(always)]
    pub fn values<'a>(self) -> &'a [Value] {
        let skipped = match self.tag() {
            Tag::Tuple | Tag::Boxed => 0,
            Tag::Closure => 1,
            _ => return &[],
        };
        // SAFETY: rooted; these objects have `len` words, which never change once filled in.
        let words =
            unsafe { std::slice::from_raw_parts(self.payload().cast(), self.len() as usize) };
        &words[skipped..]
    }

    /// The contents of a string, or of an array of bytes.
    pub fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: rooted; both have `len` bytes, and no caller runs code while it holds them.
        unsafe { std::slice::from_raw_parts(self.payload(), self.len() as usize) }
    }

    /// Zeroes the first `words` of a new object.
    pub fn zero(self, words: usize) {
        // SAFETY: the object was just created with room for them.
        unsafe { self.0.write_bytes(0, words) }
    }

    /// Fills in the start of a new, zeroed object that has room for `items`.
    pub fn init_items<T: Copy>(self, items: &[T]) {
        self.init_items_from(0, items);
    }

    /// The same, after `skipped` other items.
    pub fn init_items_from<T: Copy>(self, skipped: usize, items: &[T]) {
        // SAFETY: the object is new, so it does not overlap `items`, and was sized for them.
        unsafe {
            let start = self.payload().cast::<T>().add(skipped);
            start.copy_from_nonoverlapping(items.as_ptr(), items.len());
        }
    }
}
