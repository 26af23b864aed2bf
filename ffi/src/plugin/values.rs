//! Converts between a program's values and those of the plugins' interface.

use std::ffi::c_void;
use std::rc::Rc;

use seam_base::limits::with_stack;
use seam_bytecode::{Failure, FailureCode};
use seam_linker::RustType;
use seam_plugin::abi::{self, Kind, Value};
use seam_stackvm::{Held, Resource, Scope};
use seam_stdlib::map::for_each_entry;

use super::Bound;
use crate::USUAL_RESOURCE_BYTES;
use crate::system::present;

/// What a plugin's handle stands for.
struct Pointer {
    address: *mut c_void,
    dispose: abi::Dispose,
}

impl Drop for Pointer {
    fn drop(&mut self) {
        // SAFETY: trusted: the plugin gave the two together.
        unsafe { (self.dispose)(self.address) }
    }
}

/// What must last while a plugin has values that point to it.
#[derive(Default)]
pub(super) struct Lent {
    /// In case a callback frees one that the plugin is still using.
    pointers: Vec<Rc<Pointer>>,
    items: Vec<Vec<Value>>,
    ints: Vec<Vec<i32>>,
}

impl Lent {
    pub fn forget_data(&mut self) {
        self.items.clear();
        self.ints.clear();
    }

    fn items(&mut self, items: Vec<Value>) -> Value {
        Value::slice(Kind::ITEMS, self.items.push_mut(items))
    }
}

/// Tells one map in a signature from another. The parts are boxed, so they never move.
pub(super) fn identity(parts: &[RustType; 2]) -> usize {
    parts.as_ptr().addr()
}

impl Bound {
    /// `index` is that of the argument, by which the plugin names a callback.
    pub(super) fn lend(
        &self,
        scope: &mut Scope,
        value: Held,
        ty: &RustType,
        index: usize,
        lent: &mut Lent,
    ) -> Result<Value, Failure> {
        scope.count_copy(size_of::<Value>())?;
        Ok(match ty {
            RustType::Unit | RustType::Int | RustType::Char => {
                Value::number(Kind::NUMBER, scope.as_int(value)?)
            }
            RustType::Bool => Value::number(Kind::NUMBER, (scope.as_int(value)? == 0).into()),
            RustType::Float => Value::float(scope.as_float(value)?),
            RustType::Text | RustType::Bytes | RustType::Ints => {
                let slice = lend_slice(scope, value, ty, lent)?;
                // The plugin is going to copy it.
                scope.count_copy(slice.number as usize)?;
                slice
            }
            RustType::Resource(_) => {
                let data = lent.pointers.push_mut(scope.as_resource(value)?).address;
                Value { kind: Kind::RESOURCE, number: 0, data }
            }
            RustType::Optional(inner) => match present(scope, value, true)? {
                Some(value) => self.lend(scope, value, inner, index, lent)?.present(),
                None => Value::ABSENT,
            },
            RustType::Function { .. } => Value::number(Kind::CALLBACK, index as i64),
            RustType::List(item) => {
                let mut items = Vec::new();
                scope.for_each_item(value, |scope, value| {
                    items.push(self.lend(scope, value, item, usize::MAX, lent)?);
                    Ok(())
                })?;
                lent.items(items)
            }
            RustType::Map(parts) => {
                let mut items = Vec::new();
                for_each_entry(scope, value, |scope, entry| {
                    for (value, ty) in entry.into_iter().zip(parts.iter()) {
                        items.push(self.lend(scope, value, ty, usize::MAX, lent)?);
                    }
                    Ok(())
                })?;
                lent.items(items)
            }
            RustType::Product(parts) => self.lend_product(scope, value, parts.iter(), lent)?,
            RustType::Record(fields) => {
                self.lend_product(scope, value, fields.iter().map(|it| &it.1), lent)?
            }
            RustType::Variant(cases) => {
                let (case, payload) = scope.as_case(value, cases.len())?;
                let payload = self.lend_product(scope, payload, cases[case].1.iter(), lent)?;
                Value { kind: Kind::CASE, number: case as i64, ..lent.items(vec![payload]) }
            }
            &RustType::Declared(number) => {
                let body = &self.signature.declarations[number].body;
                scope.copy_deeper(|scope| self.lend(scope, value, body, usize::MAX, lent))?
            }
            RustType::Handle(_) | RustType::Reference(_) => {
                unreachable!("no plugin can have these")
            }
        })
    }

    fn lend_product<'t>(
        &self,
        scope: &mut Scope,
        mut rest: Held,
        parts: impl ExactSizeIterator<Item = &'t RustType>,
        lent: &mut Lent,
    ) -> Result<Value, Failure> {
        let count = parts.len();
        let mut items = Vec::with_capacity(count);
        for ty in parts {
            let mut part = rest;
            if items.len() + 1 < count {
                [part, rest] = scope.as_pair(rest)?;
            }
            items.push(self.lend(scope, part, ty, usize::MAX, lent)?);
        }
        Ok(match items[..] {
            [] => Value::number(Kind::NUMBER, 0),
            [only] => only,
            _ => lent.items(items),
        })
    }

    /// # Safety
    /// The value's data must be what its kind says, all the way down.
    pub(super) unsafe fn accept(
        &self,
        scope: &mut Scope,
        value: &Value,
        ty: &RustType,
        dispose: Option<abi::Dispose>,
    ) -> Result<Held, Failure> {
        // SAFETY: as the caller promises.
        let part = |scope: &mut Scope, value: &Value, ty: &RustType| unsafe {
            self.accept(scope, value, ty, dispose)
        };
        // SAFETY: as the caller promises.
        let items = || unsafe { value.items::<Value>() };
        // SAFETY: as the caller promises.
        let bytes = || unsafe { value.items::<u8>() };
        match (value.kind, ty) {
            (_, RustType::Optional(inner)) => {
                // Where nothing else can be absent, an `ABSENT` has always had any number.
                let is_absent = value.kind == Kind::ABSENT && !self.may_be_absent(inner);
                let present = value.as_present().filter(|_| !is_absent);
                let present = present.map(|present| part(scope, &present, inner)).transpose()?;
                scope.optional(present)
            }
            (_, &RustType::Declared(number)) => {
                with_stack(|| part(scope, value, &self.signature.declarations[number].body))
            }
            (_, RustType::Product(parts)) => {
                self.accept_product(scope, value, parts.iter(), items, part)
            }
            (_, RustType::Record(fields)) => {
                self.accept_product(scope, value, fields.iter().map(|it| &it.1), items, part)
            }
            (Kind::NUMBER, RustType::Int) => scope.int(value.number),
            (Kind::NUMBER, RustType::Char) if let Ok(code) = u8::try_from(value.number) => {
                scope.int(code)
            }
            (Kind::NUMBER, RustType::Unit) => scope.int(0),
            (Kind::NUMBER, RustType::Bool) => scope.int(value.number == 0),
            (Kind::FLOAT, RustType::Float) => scope.float(f64::from_bits(value.number as u64)),
            (Kind::TEXT, RustType::Text) => scope.text(bytes()),
            (Kind::BYTES, RustType::Bytes) => scope.array(bytes()),
            // SAFETY: as the caller promises.
            (Kind::INTS, RustType::Ints) => scope.array::<i32>(unsafe { value.items() }),
            (Kind::ITEMS, RustType::List(item)) => {
                scope.list(items().iter(), |scope, value| part(scope, value, item))
            }
            (Kind::ITEMS, RustType::Map(parts)) if let (pairs, []) = items().as_chunks() => {
                let mut entries = Vec::new();
                for [key, value] in pairs {
                    entries.push([part(scope, key, &parts[0])?, part(scope, value, &parts[1])?]);
                }
                self.key_orders[&identity(parts)].map(scope, entries)
            }
            (Kind::CASE, RustType::Variant(cases))
                if let Some((_, parts)) = cases.get(value.number as usize) =>
            {
                // SAFETY: as the caller promises.
                let payload = unsafe { &*value.data.cast::<Value>() };
                // SAFETY: as the caller promises.
                let items = || unsafe { payload.items() };
                let payload = self.accept_product(scope, payload, parts.iter(), items, part)?;
                scope.case(value.number as usize, cases.len(), payload)
            }
            (Kind::RESOURCE, RustType::Resource(_))
                if let Some((dispose, layout)) = dispose.zip(self.returned) =>
            {
                scope.resource(layout, value.data.addr(), || Resource {
                    contents: Rc::new(Pointer { address: value.data, dispose }),
                    bytes: USUAL_RESOURCE_BYTES,
                })
            }
            _ => Err(self.wrong_kind()),
        }
    }

    /// Whether a value of this type can be `ABSENT`. A record of one field is that field.
    fn may_be_absent<'t>(&'t self, mut ty: &'t RustType) -> bool {
        // A record can be its own field only in a description that no Rust type has.
        for _ in 0..=2 * self.signature.declarations.len() + 1 {
            ty = match ty {
                &RustType::Declared(number) => &self.signature.declarations[number].body,
                RustType::Record(fields) if let [(_, only)] = &fields[..] => only,
                _ => break,
            };
        }
        matches!(ty, RustType::Optional(_))
    }

    /// `items` reads those of `value`, and `accept` converts one.
    fn accept_product<'t, 'v>(
        &self,
        scope: &mut Scope,
        value: &'v Value,
        parts: impl ExactSizeIterator<Item = &'t RustType>,
        items: impl FnOnce() -> &'v [Value],
        accept: impl Fn(&mut Scope, &Value, &RustType) -> Result<Held, Failure>,
    ) -> Result<Held, Failure> {
        let items = match parts.len() {
            0 | 1 => std::slice::from_ref(value),
            count if value.kind == Kind::ITEMS && value.number == count as i64 => items(),
            _ => return Err(self.wrong_kind()),
        };
        let parts = items.iter().zip(parts).map(|(item, ty)| accept(scope, item, ty));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        scope.product(&parts)
    }

    fn wrong_kind(&self) -> Failure {
        self.failure(FailureCode::Type, "the plugin gave a value of the wrong kind")
    }
}

/// A string or an array, in place if it can be.
fn lend_slice(
    scope: &mut Scope,
    value: Held,
    ty: &RustType,
    lent: &mut Lent,
) -> Result<Value, Failure> {
    if let RustType::Text = ty {
        return Ok(Value::slice(Kind::TEXT, scope.as_text(value)?));
    }
    // This keeps the array alive, even if a callback frees its location.
    scope.read(value)?;
    if let RustType::Bytes = ty {
        return Ok(Value::slice::<u8>(Kind::BYTES, scope.as_items(value)?));
    }
    if let Ok(narrow) = scope.as_items::<i32>(value) {
        return Ok(Value {
            kind: Kind::INTS,
            number: narrow.len() as i64,
            data: narrow.as_mut_ptr().cast(),
        });
    }
    Ok(Value::slice(Kind::INTS, lent.ints.push_mut(scope.as_narrow_ints(value)?)))
}
