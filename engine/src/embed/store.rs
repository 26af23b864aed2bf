//! A program's values, as a host reaches them: in the machine itself.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use seam_base::limits::with_stack;
use seam_bytecode::{Failure, FailureCode, Side};
use seam_linker::{Described, RustScope, Types};
use seam_stackvm::{Held, Scope};
use seam_stdlib::map::{KeyOrder, for_each_entry};
use seam_values::{Description, Give, Made, Store, Take};

/// The [`Store`] of a host.
pub struct Vm;

/// A function that describes a type. Its address stands for the type in tables.
pub type Describe = fn(&mut Description);

/// For each type of key that a host has used in one machine.
#[derive(Default)]
struct KeyOrders(RefCell<FxHashMap<usize, Rc<KeyOrder>>>);

fn key_order(scope: &mut Scope, describe: Describe) -> Rc<KeyOrder> {
    let orders = scope.attachment_or_default::<KeyOrders>();
    let mut orders = orders.0.borrow_mut();
    Rc::clone(orders.entry(describe as usize).or_insert_with(|| {
        let described = Described::parse(&Description::of(describe));
        let Described { ty, declarations } =
            described.expect("it is part of a type that was checked");
        let mut types = Types::default();
        let key = RustScope::new("", &declarations, &mut types).linking_type(&ty, &mut types);
        Rc::new(KeyOrder::of(key, &mut types))
    }))
}

fn counted<T>(scope: &mut Scope, copy: Vec<T>) -> Result<Vec<T>, Failure> {
    scope.count_copy(size_of_val(&copy[..])).map(|()| copy)
}

impl Store for Vm {
    type Context<'c> = Scope<'c>;
    type Value = Held;
    type Error = Failure;

    #[cold]
    fn out_of_range(message: String) -> Failure {
        Failure::new(FailureCode::Arithmetic, message)
    }

    #[inline]
    fn int(scope: &mut Scope, n: i128) -> Made<Self> {
        scope.int(n)
    }

    /// As in the paper, 0 is true.
    #[inline]
    fn truth(scope: &mut Scope, truth: bool) -> Made<Self> {
        scope.int(!truth)
    }

    #[inline]
    fn float(scope: &mut Scope, x: f64) -> Made<Self> {
        scope.float(x)
    }

    fn text(scope: &mut Scope, text: &str) -> Made<Self> {
        scope.text(text.as_bytes())
    }

    fn bytes(scope: &mut Scope, bytes: &[u8]) -> Made<Self> {
        scope.array(bytes)
    }

    fn ints(scope: &mut Scope, ints: &[i32]) -> Made<Self> {
        scope.array(ints)
    }

    #[inline]
    fn product(scope: &mut Scope, parts: &[Held]) -> Made<Self> {
        scope.product(parts)
    }

    fn case(scope: &mut Scope, case: usize, cases: usize, payload: Held) -> Made<Self> {
        scope.case(case, cases, payload)
    }

    fn optional(scope: &mut Scope, present: Option<Held>) -> Made<Self> {
        scope.optional(present)
    }

    fn list<T: Give<Self>>(scope: &mut Scope, items: &[T]) -> Made<Self> {
        scope.list(items.iter(), |scope, item| item.give(scope))
    }

    fn map<'e, K: Give<Self> + 'e, V: Give<Self> + 'e>(
        scope: &mut Scope,
        entries: impl Iterator<Item = (&'e K, &'e V)>,
    ) -> Made<Self> {
        let entries = entries.map(|(key, value)| Ok([key.give(scope)?, value.give(scope)?]));
        let entries = entries.collect::<Result<_, Failure>>()?;
        key_order(scope, K::describe).map(scope, entries)
    }

    #[inline]
    fn as_int(scope: &mut Scope, value: Held) -> Result<i64, Failure> {
        scope.as_int(value)
    }

    #[inline]
    fn as_truth(scope: &mut Scope, value: Held) -> Result<bool, Failure> {
        Ok(scope.as_int(value)? == 0)
    }

    #[inline]
    fn as_float(scope: &mut Scope, value: Held) -> Result<f64, Failure> {
        scope.as_float(value)
    }

    fn as_text(scope: &mut Scope, value: Held) -> Result<Vec<u8>, Failure> {
        let copy = scope.as_text(value)?.to_vec();
        counted(scope, copy)
    }

    fn as_bytes(scope: &mut Scope, value: Held) -> Result<Vec<u8>, Failure> {
        let copy = scope.as_items(value)?.to_vec();
        counted(scope, copy)
    }

    fn as_ints(scope: &mut Scope, value: Held) -> Result<Vec<i32>, Failure> {
        let copy = scope.as_narrow_ints(value)?;
        counted(scope, copy)
    }

    #[inline]
    fn as_product<const N: usize>(scope: &mut Scope, value: Held) -> Result<[Held; N], Failure> {
        scope.as_product(value)
    }

    fn as_case(scope: &mut Scope, value: Held, cases: usize) -> Result<(usize, Held), Failure> {
        scope.as_case(value, cases)
    }

    fn as_optional(scope: &mut Scope, value: Held) -> Result<Option<Held>, Failure> {
        let (side, payload) = scope.as_sum(value)?;
        Ok((side == Side::Right).then_some(payload))
    }

    fn as_list<T: Take<Self>>(scope: &mut Scope, value: Held) -> Result<Vec<T>, Failure> {
        let mut items = Vec::new();
        scope.for_each_item(value, |scope, item| {
            scope.count_copy(size_of::<T>().max(1))?;
            items.push(T::take(scope, item)?);
            Ok(())
        })?;
        Ok(items)
    }

    fn as_map<K: Take<Self>, V: Take<Self>>(
        scope: &mut Scope,
        value: Held,
    ) -> Result<Vec<(K, V)>, Failure> {
        let mut entries = Vec::new();
        for_each_entry(scope, value, |scope, [key, value]| {
            scope.count_copy(size_of::<(K, V)>())?;
            entries.push((K::take(scope, key)?, V::take(scope, value)?));
            Ok(())
        })?;
        Ok(entries)
    }

    #[inline]
    fn take_nested<T>(
        scope: &mut Scope,
        take: impl FnOnce(&mut Scope) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        scope.copy_deeper(take)
    }

    #[inline]
    fn give_nested(scope: &mut Scope, give: impl FnOnce(&mut Scope) -> Made<Self>) -> Made<Self> {
        with_stack(|| give(scope))
    }
}
