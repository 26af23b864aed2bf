//! Plugins, which describe their own functions. [`seam_plugin::abi`] defines how.

mod values;

use std::ffi::c_void;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use seam_base::limits::with_stack_of;
use seam_bytecode::{Failure, FailureCode, LayoutId, MAX_INT, MIN_INT};
use seam_linker::{Effect, RustFunction, RustScope, RustType, Types};
use seam_plugin::abi::{self, Kind, Value};
use seam_stackvm::{Foreign, Held, Scope};
use seam_stdlib::map::KeyOrder;
use values::Lent;

use crate::system::present;
use crate::{Error, NativeLibrary, flush_c_output, with_buffer};

/// A plugin cannot grow its stack, and this is enough for the deepest value that it can be given.
const STACK_FOR_NESTED_VALUES: usize = 3 << 20;

pub struct PluginFunction {
    pub signature: RustFunction,
    entry: Entry,
}

#[derive(Clone, Copy)]
struct Entry(&'static abi::Function);

// SAFETY: trusted: the ABI lets any thread call a function, and its entry never changes.
unsafe impl Send for Entry {}
// SAFETY: as for `Send`.
unsafe impl Sync for Entry {}

fn is_name(text: &str) -> bool {
    !text.starts_with(|first: char| first.is_ascii_digit())
        && !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The functions of the plugin in `library`.
pub fn describe(library: &NativeLibrary) -> Result<Vec<PluginFunction>, Error> {
    let name = library.name();
    let version =
        library.function("seam_plugin_abi_version").map_err(|_| Error::NotAPlugin(name.clone()))?;
    // SAFETY: trusted: every version of the ABI has this function.
    let found =
        unsafe { std::mem::transmute::<*mut c_void, extern "C" fn() -> u32>(version.address()) }();
    if found != abi::VERSION {
        return Err(Error::WrongAbi { name, found });
    }
    let list = library.function("seam_plugin")?.address();
    // SAFETY: trusted: it has the type that this version of the ABI gives it. Its result lasts as
    // long as the library, which is never closed.
    let entries = unsafe {
        std::mem::transmute::<*mut c_void, extern "C" fn() -> abi::Slice<abi::Function>>(list)()
            .get()
    };
    let read = |entry: &'static abi::Function| {
        // SAFETY: as for the entries.
        let [function, signature] = [entry.name, entry.signature]
            .map(|text| String::from_utf8_lossy(unsafe { text.get() }));
        let effect =
            [Effect::Pure, Effect::State, Effect::Exn, Effect::Io].get(entry.effect as usize);
        let signature =
            effect.and_then(|&effect| RustFunction::parse(&function, effect, &signature));
        let is_for_hosts =
            |ty: &RustType| matches!(ty, RustType::Handle(_) | RustType::Reference(_));
        match signature.filter(|it| {
            is_name(&function) && it.resources().all(is_name) && !it.walk().any(is_for_hosts)
        }) {
            Some(signature) => Ok(PluginFunction { signature, entry: Entry(entry) }),
            None => Err(Error::BadDescription { name: name.clone(), function: function.into() }),
        }
    };
    entries.iter().map(read).collect()
}

impl PluginFunction {
    /// Its code, in the plugin that the program knows as `plugin`.
    pub fn bind(&self, plugin: &str, types: &mut Types) -> Arc<dyn Foreign> {
        let signature = self.signature.clone();
        let returned = signature.result.walk().find_map(|ty| match ty {
            RustType::Resource(name) => Some(types.resource_layout(plugin, name)),
            _ => None,
        });
        let scope = RustScope::new(plugin, &signature.declarations, types);
        let mut key_orders = FxHashMap::default();
        for ty in signature.walk() {
            if let RustType::Map(parts) = ty {
                let key = scope.linking_type(&parts[0], types);
                key_orders.insert(values::identity(parts), KeyOrder::of(key, types));
            }
        }
        Arc::new(Bound { signature, entry: self.entry, returned, key_orders })
    }
}

struct Bound {
    signature: RustFunction,
    entry: Entry,
    /// The layout of the resource that it returns.
    returned: Option<LayoutId>,
    /// For each map in the signature.
    key_orders: FxHashMap<usize, KeyOrder>,
}

struct Call<'c, 'm> {
    scope: &'c mut Scope<'m>,
    bound: &'c Bound,
    result: Option<Held>,
    /// The first one stands, whatever the plugin gives afterwards.
    failure: Option<Failure>,
    /// What the result of the last callback points to.
    lent: Lent,
}

impl Foreign for Bound {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let RustFunction { params, effect, declarations, .. } = &self.signature;
        let mut call =
            Call { scope, bound: self, result: None, failure: None, lent: Lent::default() };
        let mut lent = Lent::default();
        with_buffer(params.len(), Value::ABSENT, |arguments| {
            for (index, (argument, ty)) in arguments.iter_mut().zip(params).enumerate() {
                let held = call.scope.argument(index);
                // Here and in `finish`, an int skips a copy through memory that would stall.
                match ty {
                    RustType::Int => {
                        *argument = Value::number(Kind::NUMBER, call.scope.as_int(held)?)
                    }
                    _ => *argument = self.lend(call.scope, held, ty, index, &mut lent)?,
                }
            }
            let host = abi::Host { context: (&raw mut call).cast(), finish, call_back };
            let Entry(entry) = self.entry;
            // SAFETY: trusted: the arguments have the types that the plugin asked for.
            let run = || unsafe { (entry.call)(entry.data, &host, arguments.as_ptr()) };
            if declarations.is_empty() {
                run()
            } else {
                with_stack_of(STACK_FOR_NESTED_VALUES, run)
            }
            Ok::<_, Failure>(())
        })?;
        if *effect == Effect::Io {
            flush_c_output();
        }
        match (call.failure, call.result) {
            (None, Some(result)) => Ok(result),
            (Some(failure), _) => Err(failure),
            (None, None) => Err(self.failure(FailureCode::Type, "the plugin gave no result")),
        }
    }
}

impl Bound {
    fn failure(&self, code: FailureCode, problem: &str) -> Failure {
        Failure::new(code, format!("{}: {problem}", self.signature.name))
    }
}

impl Call<'_, '_> {
    /// # Safety
    /// The value's data must be what its kind says.
    #[inline(never)]
    unsafe fn finish(&mut self, value: &Value, dispose: Option<abi::Dispose>) {
        let bound = self.bound;
        // SAFETY: as the caller promises.
        let fail =
            |code| Err(bound.failure(code, &String::from_utf8_lossy(unsafe { value.items() })));
        let outcome = match value.kind {
            Kind::ERROR => fail(FailureCode::Assertion),
            Kind::OUT_OF_RANGE => fail(FailureCode::Arithmetic),
            Kind::THROW if bound.signature.effect.may_throw() => {
                seam_stdlib::throw(self.scope, value.number)
            }
            Kind::THROW => Err(bound.failure(
                FailureCode::Control,
                "the plugin throws from a function that is not `exn`",
            )),
            // SAFETY: as the caller promises.
            _ => unsafe { bound.accept(self.scope, value, &bound.signature.result, dispose) },
        };
        match outcome {
            Ok(result) => self.result = Some(result),
            Err(failure) => _ = self.failure.get_or_insert(failure),
        }
    }

    /// The callback that is the argument at `index`, with its parameters and its result.
    fn callback<'b>(
        &mut self,
        bound: &'b Bound,
        index: usize,
    ) -> Result<(Held, &'b [RustType], &'b RustType), Failure> {
        let mut found =
            bound.signature.params.get(index).map(|ty| (self.scope.argument(index), ty));
        loop {
            found = match found {
                Some((closure, RustType::Function { params, result, .. })) => {
                    return Ok((closure, params, result));
                }
                Some((optional, RustType::Optional(ty))) => {
                    present(self.scope, optional, true)?.map(|it| (it, &**ty))
                }
                _ => {
                    return Err(bound.failure(
                        FailureCode::Type,
                        "the plugin called something that is no callback",
                    ));
                }
            };
        }
    }

    /// # Safety
    /// `arguments` must be as many as the callback takes, and each be what its kind says.
    unsafe fn call_back(
        &mut self,
        index: usize,
        arguments: *const Value,
    ) -> Result<Value, Failure> {
        let bound = self.bound;
        let mark = self.scope.mark();
        let (closure, params, result) = self.callback(bound, index)?;
        // SAFETY: as the caller promises.
        let accept =
            |(index, ty)| unsafe { bound.accept(self.scope, &*arguments.add(index), ty, None) };
        let arguments = params.iter().enumerate().map(accept).collect::<Result<Vec<_>, _>>()?;
        let returned = self.scope.call_closure(closure, &arguments)?;
        // A string in it lasts until something is next allocated, by when the plugin has a copy.
        self.lent.forget_data();
        let lent = bound.lend(self.scope, returned, result, usize::MAX, &mut self.lent);
        self.scope.release(mark);
        lent
    }
}

unsafe extern "C" fn finish(context: *mut c_void, value: &Value, dispose: Option<abi::Dispose>) {
    // SAFETY: trusted: the context is the one that it was given, and the value is what it says.
    unsafe {
        let call = &mut *context.cast::<Call>();
        match (value.kind, &call.bound.signature.result) {
            (Kind::NUMBER, RustType::Int) if (MIN_INT..=MAX_INT).contains(&value.number) => {
                call.result = call.scope.int(value.number).ok();
            }
            _ => call.finish(value, dispose),
        }
    }
}

unsafe extern "C" fn call_back(
    context: *mut c_void,
    index: i64,
    arguments: *const Value,
    result: *mut Value,
) -> bool {
    // SAFETY: trusted: the context is the one that it was given, and the values are what they say.
    unsafe {
        let call = &mut *context.cast::<Call>();
        if call.failure.is_some() || call.result.is_some() {
            return false;
        }
        let returned = call.call_back(index as usize, arguments);
        returned
            .map(|value| result.write(value))
            .map_err(|failure| call.failure = Some(failure))
            .is_ok()
    }
}
