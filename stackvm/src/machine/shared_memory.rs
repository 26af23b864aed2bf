//! Memory that is shared with C.
//!
//! C may keep any pointer that it sees, in places that the collector cannot. So all that it is
//! given or allocates is *kept* for good, along with all that is or ever becomes reachable from
//! it. C may also hand out addresses that are not objects at all. In a program that allows for
//! that, the instructions that would read a header are services, and look before they do.

use std::ffi::CStr;

use seam_bytecode::{Cell, Failure, Instr, Kind, LayoutId, Layouts};

use super::{Held, Machine, Scope};
use crate::fault::Fault;
use crate::heap::{Blueprint, Heap, Object, Tag};
use crate::threaded::FramePointer;
use crate::value::Value;

/// The layout of what C allocates, until a type says what it is.
pub(super) const UNTYPED: LayoutId = LayoutId::VOID;

/// Whether the instruction would look before a pointer, which one of C's own does not allow.
pub(crate) fn reads_a_header(instr: Instr, layouts: &Layouts) -> bool {
    match instr {
        // The write barrier does.
        Instr::Store(layout, at) | Instr::StoreElement(layout, at) => {
            matches!(layouts.scalar_at(layout, at), Some((Cell::Value, _)))
        }
        // Whatever uses the string will, for its length.
        Instr::Load(layout, at) | Instr::LoadElement(layout, at) => {
            layouts.member_at(layout, at) == Some(LayoutId::TEXT)
        }
        _ => matches!(instr, Instr::PointsTo(_) | Instr::Downcast(_)),
    }
}

impl Scope<'_> {
    /// The address that C knows a pointer, an array or a string by.
    pub fn address(&self, held: Held) -> *mut u8 {
        std::ptr::with_exposed_provenance_mut(self.get(held).0 as usize)
    }

    /// # Safety
    /// `address` must be NULL or a C string.
    pub unsafe fn adopt_text(&mut self, address: *mut u8) -> Result<Held, Failure> {
        // SAFETY: as the caller promises.
        let text = unsafe { self.machine.own_text(Value(address.expose_provenance() as u64)) }?;
        Ok(self.hold(text))
    }

    /// # Safety
    /// `address` must be NULL or a live object, or else the program must share memory and
    /// `address` be valid for whatever type the program will use it at.
    pub unsafe fn adopt(&mut self, address: *mut u8) -> Held {
        self.hold(Value(address.expose_provenance() as u64))
    }

    pub fn allocate(&mut self, bytes: usize) -> Result<Held, Failure> {
        let bytes = u32::try_from(bytes).map_err(|_| self.machine.heap_overflow())?;
        self.machine
            .allocate_zeroed(Blueprint::record(UNTYPED, bytes))
            .map(|object| self.hold(object.into()))
    }

    pub fn allocate_array(&mut self, element_bytes: usize, len: u32) -> Result<Held, Failure> {
        let size = u32::try_from(element_bytes).map_err(|_| self.machine.heap_overflow())?;
        let array = self.machine.allocate_zeroed(Blueprint::array(UNTYPED, size, len))?;
        self.machine.element_bytes.insert(array, size);
        Ok(self.hold(array.into()))
    }

    /// The size of an element of the array at `address`, if that is one.
    pub fn element_bytes(&self, address: *const u8) -> Option<u32> {
        let array = self.machine.object(Value(address.addr() as u64))?;
        match array.layout() {
            _ if array.tag() != Tag::Array => None,
            UNTYPED => self.machine.element_bytes.get(&array).copied(),
            element => self.machine.program.layouts.size(element),
        }
    }

    /// Whether a `void*` may have the tag that C0 spells `name`.
    pub fn may_have_tag(&self, address: *const u8, name: &str) -> bool {
        let known = self.machine.tag_of(Value(address.addr() as u64));
        known.is_none_or(|layout| self.machine.program.layouts.name(layout) + "*" == name)
    }

    /// Keeps for good every value that the scope holds.
    pub fn keep_all(&mut self) {
        for index in self.first..self.machine.pinned.len() {
            self.machine.keep(self.machine.pinned[index]);
        }
    }

    /// Tells the collector the types of what C has allocated for `result`, so that it can be
    /// collected like anything else. It must be a string, or arrays that lead to scalars or strings.
    ///
    /// # Safety
    /// Each string in it must be NULL or a C string.
    pub unsafe fn classify(&mut self, result: Held, kind: Kind) -> Result<(), Failure> {
        let mut pending = vec![(self.get(result), kind)];
        while let Some((value, kind)) = pending.pop() {
            let Kind::Array(element) = kind else { continue };
            let Some(array) = self.machine.core.heap.object(value) else {
                if value != Value::NULL {
                    // It is C's own, and there is no telling what it points to.
                    self.keep_all();
                }
                continue;
            };
            // C stored it with no write barrier, and its holder may have grown old since.
            if value != self.get(result) {
                self.machine.core.heap.mark(value);
            }
            if array.tag() != Tag::Array || array.layout() != UNTYPED {
                continue;
            }
            if element == LayoutId::TEXT {
                // SAFETY: as the caller promises.
                unsafe { self.own_texts(array) }?;
            }
            array.set_layout(element);
            self.machine.element_bytes.remove(&array);
            let layouts = &self.machine.program.layouts;
            array.for_each_reference(layouts, |value, layout| {
                pending.push((value, layouts.kind(layout)));
            });
        }
        Ok(())
    }

    /// Copies each string that is not an object, such as one in the middle of a buffer.
    ///
    /// # Safety
    /// Each element must be NULL or a C string.
    unsafe fn own_texts(&mut self, array: Object) -> Result<(), Failure> {
        for index in 0..array.len() as usize {
            // SAFETY: as the caller promises.
            let text = unsafe { self.machine.own_text(array.get(index)) }?;
            array.init(index, text);
            // The collector does not look inside the array until it has a layout.
            self.hold(text);
            if Heap::hides(array, text) {
                self.machine.core.heap.mark(text);
            }
        }
        Ok(())
    }
}

impl Machine {
    fn keep(&mut self, value: Value) {
        let mut pending = Vec::new();
        let mut next = Some(value);
        while let Some(value) = next {
            if let Some(object) =
                self.core.heap.object(value).filter(|&object| self.kept.insert(object))
            {
                self.core.heap.mark(value);
                object.for_each_reference(&self.program.layouts, |value, _| pending.push(value));
            }
            next = pending.pop();
        }
    }

    /// To cc0 a string is any `char*`, so libraries get away with their own. Those are copied.
    ///
    /// # Safety
    /// `text` must be NULL or the address of a C string.
    pub(super) unsafe fn own_text(&mut self, text: Value) -> Result<Value, Failure> {
        let is_ours = self.object(text).is_some_and(|it| it.tag() == Tag::Text);
        if is_ours || text == Value::NULL {
            return Ok(text);
        }
        // SAFETY: as the caller promises.
        let chars = unsafe { CStr::from_ptr(std::ptr::with_exposed_provenance(text.0 as usize)) };
        self.text(&Vec::from(chars.to_bytes()))
    }

    /// What a `void*` points to, unless only C knows.
    fn tag_of(&self, pointer: Value) -> Option<LayoutId> {
        self.object(pointer).map(Object::layout).filter(|&layout| layout != UNTYPED)
    }

    /// The memory that a load or a store is for, and the offset in it.
    fn place(&self, instr: Instr, operands: FramePointer) -> Result<(Object, usize), Fault> {
        let holder = Object::at(operands.get(0).0);
        match instr {
            Instr::Load(_, at) | Instr::Store(_, at) => {
                Ok((holder.ok_or(Fault::Null)?, at as usize))
            }
            Instr::LoadElement(element, at) | Instr::StoreElement(element, at) => {
                let (index, len) = (operands.get(8).0 as i32, holder.map_or(0, Object::len));
                let array = holder
                    .filter(|_| (index as u32) < len)
                    .ok_or(Fault::OutOfBounds { index: index.into(), len })?;
                let stride =
                    self.program.layouts.size(element).expect("the verifier has found a size");
                Ok((array, index as usize * stride as usize + at as usize))
            }
            other => unreachable!("{other:?} reads no header"),
        }
    }

    pub(super) fn access_shared(
        &mut self,
        instr: Instr,
        operands: FramePointer,
    ) -> Result<Option<Value>, Fault> {
        let first = operands.get(0);
        let ((holder, offset), value) = match instr {
            Instr::PointsTo(layout) => {
                let is_possible =
                    self.tag_of(first).map_or(layout != LayoutId::TAGGED, |tag| tag == layout);
                return Ok(Some(Value((first == Value::NULL || is_possible).into())));
            }
            Instr::Downcast(layout) if self.tag_of(first).is_none_or(|tag| tag == layout) => {
                return Ok(Some(first));
            }
            Instr::Downcast(layout) => return Err(Fault::WrongTarget(first, layout)),
            Instr::Load(..) | Instr::LoadElement(..) => {
                let (holder, offset) = self.place(instr, operands)?;
                return Ok(Some(holder.get(offset / 8)));
            }
            Instr::Store(..) => (self.place(instr, operands)?, operands.get(8)),
            _ => (self.place(instr, operands)?, operands.get(16)),
        };
        holder.init(offset / 8, value);
        if self.core.heap.object(first).is_none_or(|holder| self.kept.contains(&holder)) {
            self.keep(value);
        } else if self.core.heap.object(value).is_some() && Heap::hides(holder, value) {
            self.core.heap.mark(value);
        }
        Ok(None)
    }
}
