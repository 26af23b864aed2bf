//! Converts values between the program's form and C's, and checks each on its way.

use std::cell::Cell;
use std::ffi::{CStr, c_void};
use std::ptr;
use std::rc::Rc;

use bytemuck::{cast_slice, cast_slice_mut};
use seam_bytecode::{Failure, FailureCode, LayoutId, Side};
use seam_linker::{CNumber, CPointer, CType};
use seam_stackvm::{Held, Resource, Scope, checked_int};

use super::abi::{read_float, read_integer, start, write_float};
use crate::flush_c_output;
use crate::library::Code;

/// All that is needed to convert the values of one function.
pub(super) struct Converter {
    pub symbol: String,
    pub handles: Vec<HandleType>,
}

pub(super) struct HandleType {
    pub name: String,
    pub layout: LayoutId,
    pub dispose: Option<Code>,
    /// What one counts as, if the program must dispose of it.
    pub bytes: usize,
}

/// Who must dispose of a pointer that is new to the program. C only lends a callback its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Program,
    Library,
}

/// What a handle stands for.
pub(super) struct Pointer {
    address: *mut c_void,
    pub dispose: Cell<Option<Code>>,
}

impl Drop for Pointer {
    fn drop(&mut self) {
        if let Some(dispose) = self.dispose.take() {
            type Dispose = unsafe extern "C" fn(*mut c_void);
            // SAFETY: trusted: it takes this pointer. Any result is ignored.
            unsafe { std::mem::transmute::<*mut c_void, Dispose>(dispose.address())(self.address) };
            flush_c_output();
        }
    }
}

/// What must last until a call is over.
#[derive(Default)]
pub(super) struct Borrowed {
    /// In case a callback frees a handle that C is still using.
    pointers: Vec<Rc<Pointer>>,
    /// What each `in` points to.
    cells: Vec<Vec<u64>>,
    copies: Vec<ArrayCopy>,
}

impl Borrowed {
    /// Whether some other call is using `pointer`, which the program and the asker hold too.
    pub fn is_used_elsewhere(&self, pointer: &Rc<Pointer>) -> bool {
        let here = self.pointers.iter().filter(|it| Rc::ptr_eq(it, pointer)).count();
        Rc::strong_count(pointer) > here + 2
    }
}

/// An array whose elements C holds in another width.
struct ArrayCopy {
    location: Held,
    element: CNumber,
    len: usize,
    words: Vec<u64>,
    /// What `words` held when C was given them.
    original: Vec<u64>,
}

impl ArrayCopy {
    /// The index and the bytes of each element that C has changed.
    fn changes(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let [now, before] = [&self.words, &self.original]
            .map(|words| cast_slice::<_, u8>(words).chunks(self.element.size()));
        let both = now.zip(before).take(self.len).enumerate();
        both.filter_map(|(index, (now, before))| (now != before).then_some((index, now)))
    }
}

fn zeroed(bytes: usize) -> Vec<u64> {
    vec![0; bytes.div_ceil(8)]
}

fn int(number: CNumber, place: &[u8]) -> Result<i64, Failure> {
    checked_int(read_integer(number, place))
}

/// The value, unless it is the `inl ()` that stands for NULL.
pub(crate) fn present(
    scope: &mut Scope,
    value: Held,
    may_be_absent: bool,
) -> Result<Option<Held>, Failure> {
    if !may_be_absent {
        return Ok(Some(value));
    }
    scope.as_sum(value).map(|(side, payload)| (side == Side::Right).then_some(payload))
}

impl Converter {
    pub fn failure(&self, code: FailureCode, problem: impl std::fmt::Display) -> Failure {
        Failure::new(code, format!("{}: {problem}", self.symbol))
    }

    /// Writes `value` at the start of `place`.
    pub fn give(
        &self,
        scope: &mut Scope,
        value: Held,
        ty: &CType,
        place: &mut [u8],
        borrowed: &mut Borrowed,
    ) -> Result<(), Failure> {
        let address: *const u8 = match ty {
            CType::Unit => return Ok(()),
            &CType::Number(number) => return self.give_number(scope, value, number, place),
            CType::Struct(definition) => {
                let (last, others) =
                    definition.fields().split_last().expect("a struct has a field");
                let mut rest = value;
                for field in others {
                    let first;
                    [first, rest] = scope.as_pair(rest)?;
                    self.give(scope, first, &field.ty, &mut place[field.offset..], borrowed)?;
                }
                return self.give(scope, rest, &last.ty, &mut place[last.offset..], borrowed);
            }
            CType::Repeated(element, count) => {
                let items = self.exactly(scope, value, *count)?;
                for (item, place) in items.into_iter().zip(place.chunks_mut(element.size())) {
                    self.give(scope, item, element, place, borrowed)?;
                }
                return Ok(());
            }
            CType::Bytes => scope.lend_array(value, LayoutId::CHAR)?,
            &CType::Array(element) => self.lend_array(scope, value, element, borrowed)?,
            CType::Pointer(pointer, may_be_null) => {
                match (present(scope, value, *may_be_null)?, pointer) {
                    (None, _) => ptr::null(),
                    (Some(text), CPointer::String) => scope.as_text(text)?.as_ptr(),
                    (Some(handle), CPointer::Opaque { .. }) => {
                        borrowed.pointers.push_mut(scope.as_resource(handle)?).address.cast()
                    }
                    (Some(original), CPointer::Copy(target)) => {
                        let mut cell = zeroed(target.size());
                        self.give(scope, original, target, cast_slice_mut(&mut cell), borrowed)?;
                        borrowed.cells.push_mut(cell).as_mut_ptr().cast()
                    }
                }
            }
        };
        place[..8].copy_from_slice(&address.expose_provenance().to_ne_bytes());
        Ok(())
    }

    #[inline]
    fn give_number(
        &self,
        scope: &Scope,
        value: Held,
        number: CNumber,
        place: &mut [u8],
    ) -> Result<(), Failure> {
        match number {
            CNumber::Bool => place[0] = (scope.as_int(value)? == 0).into(),
            CNumber::F32 | CNumber::F64 => write_float(number, scope.as_float(value)?, place),
            _ => self.write_integer(number, scope.as_int(value)?, place)?,
        }
        Ok(())
    }

    #[inline]
    fn write_integer(&self, number: CNumber, n: i64, place: &mut [u8]) -> Result<(), Failure> {
        let bytes = n.to_le_bytes();
        if read_integer(number, &bytes) != n.into() {
            let problem = format!("{n} does not fit in `{}`", number.name());
            return Err(self.failure(FailureCode::Arithmetic, problem));
        }
        // A fixed length each, so that none is a call of `memcpy`.
        match number.size() {
            1 => place[0] = bytes[0],
            2 => place[..2].copy_from_slice(&bytes[..2]),
            4 => place[..4].copy_from_slice(&bytes[..4]),
            _ => place[..8].copy_from_slice(&bytes),
        }
        Ok(())
    }

    /// The items of a list that stands for `[T; count]`.
    fn exactly(&self, scope: &mut Scope, mut list: Held, count: u32) -> Result<Vec<Held>, Failure> {
        let mut items = Vec::new();
        while items.len() <= count as usize
            && let (Side::Right, cell) = scope.as_sum(list)?
        {
            let first;
            [first, list] = scope.as_pair(cell)?;
            items.push(first);
        }
        let has = match items.len() {
            len if len == count as usize => return Ok(items),
            len if len < count as usize => len.to_string(),
            _ => "more".into(),
        };
        Err(self.failure(
            FailureCode::Index,
            format!("C's array has {count} elements, but the list has {has}"),
        ))
    }

    fn lend_array(
        &self,
        scope: &mut Scope,
        location: Held,
        element: CNumber,
        borrowed: &mut Borrowed,
    ) -> Result<*const u8, Failure> {
        let shared = match element {
            CNumber::Bool => Some(LayoutId::BOOL),
            CNumber::Char => Some(LayoutId::CHAR),
            CNumber::I32 => Some(LayoutId::INT),
            CNumber::F64 => Some(LayoutId::FLOAT),
            _ => None,
        };
        if let Some(layout) = shared {
            return Ok(scope.lend_array(location, layout)?);
        }
        // One array given twice must be one array to C as well.
        let array = scope.read(location)?;
        for known in borrowed.copies.iter_mut().filter(|it| it.element == element) {
            let known_array = scope.read(known.location)?;
            if scope.are_same(array, known_array) {
                return Ok(known.words.as_mut_ptr().cast());
            }
        }

        let size = element.size();
        let (len, words) = if element == CNumber::F32 {
            let floats = scope.as_items::<f64>(location)?;
            let mut words = zeroed(floats.len() * size);
            for (&x, place) in floats.iter().zip(cast_slice_mut(&mut words).chunks_mut(size)) {
                write_float(element, x, place);
            }
            (floats.len(), words)
        } else {
            let ints = scope.as_ints(location)?;
            let mut words = zeroed(ints.len() * size);
            for (&n, place) in ints.iter().zip(cast_slice_mut(&mut words).chunks_mut(size)) {
                self.write_integer(element, n, place)?;
            }
            (ints.len(), words)
        };
        let copy = ArrayCopy { location, element, len, original: words.clone(), words };
        Ok(borrowed.copies.push_mut(copy).words.as_mut_ptr().cast())
    }

    /// Gives each array that was copied the elements that C has changed. The others keep their
    /// precision, and whatever a callback has written to them.
    #[inline]
    pub fn copy_back(&self, scope: &mut Scope, borrowed: &Borrowed) -> Result<(), Failure> {
        for copy in &borrowed.copies {
            // A callback may have freed it.
            if scope.read(copy.location).is_err() {
                continue;
            }
            if copy.element == CNumber::F32 {
                let floats = scope.as_items::<f64>(copy.location)?;
                copy.changes().for_each(|(at, place)| floats[at] = read_float(copy.element, place));
            } else {
                let mut ints = scope.as_ints(copy.location)?;
                for (at, place) in copy.changes() {
                    ints[at] = int(copy.element, place)?;
                }
                scope.set_ints(copy.location, &ints)?;
            }
        }
        Ok(())
    }

    /// The value that `place` starts with.
    ///
    /// # Safety
    /// Each pointer in it must be NULL, or lead to what its type says.
    pub unsafe fn take(
        &self,
        scope: &mut Scope,
        place: &[u8],
        ty: &CType,
        owner: Owner,
    ) -> Result<Held, Failure> {
        let part = |scope: &mut Scope, offset: usize, ty: &CType| {
            // SAFETY: as the caller promises.
            unsafe { self.take(scope, &place[offset..], ty, owner) }
        };
        match ty {
            CType::Unit => scope.int(0),
            CType::Number(CNumber::Bool) => scope.int(place[0] == 0),
            &CType::Number(number) if number.is_float() => scope.float(read_float(number, place)),
            &CType::Number(number) => scope.int(read_integer(number, place)),
            CType::Struct(definition) => {
                // Every field is taken, so that each new pointer has an owner even if another fails.
                let fields: Vec<_> =
                    definition.fields().iter().map(|it| part(scope, it.offset, &it.ty)).collect();
                scope.product(&fields.into_iter().collect::<Result<Vec<_>, _>>()?)
            }
            CType::Repeated(element, count) => scope.list(0..*count as usize, |scope, index| {
                part(scope, index * element.size(), element)
            }),
            CType::Array(_) | CType::Bytes | CType::Pointer(..) => {
                let address = ptr::with_exposed_provenance_mut(usize::from_ne_bytes(start(place)));
                // SAFETY: as the caller promises.
                unsafe { self.take_pointer(scope, address, ty, owner) }
            }
        }
    }

    /// # Safety
    /// As for [`take`](Self::take).
    unsafe fn take_pointer(
        &self,
        scope: &mut Scope,
        address: *mut u8,
        ty: &CType,
        owner: Owner,
    ) -> Result<Held, Failure> {
        let may_be_null = matches!(ty, CType::Pointer(_, true));
        if address.is_null() && may_be_null {
            return scope.optional(None);
        }
        if address.is_null() {
            return Err(self
                .failure(FailureCode::Memory, "NULL can come from C only at the type `unit + T`"));
        }
        // SAFETY: as the caller promises. If it is part of an argument, the scope keeps that alive.
        let target = |size| unsafe { std::slice::from_raw_parts(address, size) };
        let value = match ty {
            CType::Pointer(CPointer::String, _) => {
                // SAFETY: as for `target`.
                scope.text(unsafe { CStr::from_ptr(address.cast()) }.to_bytes())
            }
            CType::Pointer(CPointer::Opaque { name, .. }, _) => {
                self.own(scope, address.cast(), name, owner)
            }
            // SAFETY: as the caller promises.
            CType::Pointer(CPointer::Copy(ty), _) => unsafe {
                self.take(scope, target(ty.size()), ty, owner)
            },
            &CType::Array(element) => self.array_of_one(scope, element, target(element.size())),
            _ => Err(self.failure(FailureCode::Type, "C does not say how long a buffer is")),
        }?;
        if may_be_null { scope.optional(Some(value)) } else { Ok(value) }
    }

    /// C gives no length, so a callback sees only the element that is pointed to.
    fn array_of_one(
        &self,
        scope: &mut Scope,
        element: CNumber,
        place: &[u8],
    ) -> Result<Held, Failure> {
        match element {
            CNumber::Bool => scope.array_of_bools(&[place[0] != 0]),
            CNumber::Char => scope.array(&[place[0]]),
            CNumber::F32 | CNumber::F64 => scope.array(&[read_float(element, place)]),
            _ => {
                let array = scope.array(&[0_i32])?;
                scope.set_ints(array, &[int(element, place)?])?;
                Ok(array)
            }
        }
    }

    fn own(
        &self,
        scope: &mut Scope,
        address: *mut c_void,
        name: &str,
        owner: Owner,
    ) -> Result<Held, Failure> {
        let handle = self.handles.iter().find(|it| it.name == name);
        let handle = handle.expect("every type in the signature was looked up");
        let dispose = handle.dispose.filter(|_| owner == Owner::Program);
        scope.resource(handle.layout, address.addr(), || Resource {
            contents: Rc::new(Pointer { address, dispose: dispose.into() }),
            bytes: if dispose.is_some() { handle.bytes } else { size_of::<Pointer>() },
        })
    }
}
