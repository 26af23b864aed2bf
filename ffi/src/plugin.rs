//! Plugins, which describe their own functions. [`seam_plugin::abi`] defines how.

use std::ffi::c_void;
use std::ptr;
use std::rc::Rc;

use seam_bytecode::{Failure, FailureCode, LayoutId, MAX_INT, MIN_INT, Side};
use seam_linker::{Effect, PluginSignature, PluginType, Types};
use seam_plugin::abi::{self, Kind, Value};
use seam_stackvm::{Foreign, Held, Scope};

use crate::c0::with_buffer;
use crate::system::present;
use crate::{Error, NativeLibrary, flush_c_output};

/// Reads one type from the start of `text`.
fn parse_type(text: &mut &str) -> Option<PluginType> {
    let (letter, rest) = text.split_at_checked(1)?;
    *text = rest;
    Some(match letter {
        "u" => PluginType::Unit,
        "b" => PluginType::Bool,
        "i" => PluginType::Int,
        "s" => PluginType::Text,
        "a" => PluginType::Ints,
        "?" => PluginType::Optional(
            parse_type(text).filter(|inner| !matches!(inner, PluginType::Optional(_)))?.into(),
        ),
        "<" => {
            let name;
            (name, *text) = text.split_once('>').filter(|(name, _)| is_name(name))?;
            PluginType::Resource(name.to_owned())
        }
        "(" => {
            let mut params = Vec::new();
            while !text.starts_with(')') {
                params.push(parse_type(text)?);
            }
            *text = &text[1..];
            PluginType::Function(params, parse_type(text)?.into())
        }
        _ => return None,
    })
}

fn is_name(text: &str) -> bool {
    !text.starts_with(|first: char| first.is_ascii_digit())
        && !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

#[derive(Clone)]
pub struct PluginFunction {
    pub signature: PluginSignature,
    entry: *const abi::Function,
    library: Rc<NativeLibrary>,
}

/// The functions of the plugin in `library`.
pub fn describe(library: &Rc<NativeLibrary>) -> Result<Vec<PluginFunction>, Error> {
    let name = library.name().to_owned();
    let version =
        library.symbol("seam_plugin_abi_version").map_err(|_| Error::NotAPlugin(name.clone()))?;
    // SAFETY: trusted: every version of the ABI has this function.
    let found = unsafe { std::mem::transmute::<*mut c_void, extern "C" fn() -> u32>(version) }();
    if found != abi::VERSION {
        return Err(Error::WrongAbi { name, found });
    }
    // SAFETY: trusted: it has the type that this version of the ABI gives it, and its result lasts
    // as long as the library.
    let entries = unsafe {
        std::mem::transmute::<*mut c_void, extern "C" fn() -> abi::Slice<abi::Function>>(
            library.symbol("seam_plugin")?,
        )()
        .get()
    };
    let read = |entry: &abi::Function| {
        // SAFETY: trusted: they last as long as the library.
        let [function, signature] = [entry.name, entry.signature]
            .map(|text| String::from_utf8_lossy(unsafe { text.get() }));
        let effect =
            [Effect::Pure, Effect::State, Effect::Exn, Effect::Io].get(entry.effect as usize);
        let mut rest = &*signature;
        match (parse_type(&mut rest), effect) {
            (Some(PluginType::Function(params, result)), Some(&effect))
                if rest.is_empty() && is_name(&function) =>
            {
                let signature =
                    PluginSignature { name: function.into(), effect, params, result: *result };
                Ok(PluginFunction { signature, entry, library: Rc::clone(library) })
            }
            _ => Err(Error::BadDescription { name: name.clone(), function: function.into() }),
        }
    };
    entries.iter().map(read).collect()
}

impl PluginFunction {
    /// Its code, in the plugin that the program knows as `plugin`.
    pub fn bind(&self, plugin: &str, types: &mut Types) -> Rc<dyn Foreign> {
        let resources = self.signature.result.resources();
        let returned = resources.first().map(|name| types.resource_layout(plugin, name));
        Rc::new(Bound { function: self.clone(), returned })
    }
}

struct Bound {
    function: PluginFunction,
    /// The layout of the resource that it returns.
    returned: Option<LayoutId>,
}

struct Resource {
    address: *mut c_void,
    dispose: abi::Dispose,
    _library: Rc<NativeLibrary>,
}

impl Drop for Resource {
    fn drop(&mut self) {
        // SAFETY: trusted: the plugin gave the two together, and is still loaded.
        unsafe { (self.dispose)(self.address) }
    }
}

struct Call<'c, 'm> {
    scope: &'c mut Scope<'m>,
    bound: &'c Bound,
    result: Option<Held>,
    /// The first one stands, whatever the plugin gives afterwards.
    failure: Option<Failure>,
    /// In case a callback frees one that the plugin is still using.
    resources: Vec<Rc<Resource>>,
}

impl Foreign for Bound {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let PluginFunction { signature: PluginSignature { params, effect, .. }, entry, .. } =
            &self.function;
        let mut call =
            Call { scope, bound: self, result: None, failure: None, resources: Vec::new() };
        with_buffer(params.len(), Value::ABSENT, |arguments| {
            for (index, (argument, shape)) in arguments.iter_mut().zip(params).enumerate() {
                let held = call.scope.argument(index);
                // Here and in `finish`, an int skips a copy through memory that would stall.
                match shape {
                    PluginType::Int => {
                        *argument = Value::number(Kind::NUMBER, call.scope.as_int(held)?)
                    }
                    _ => *argument = call.lend(held, shape, index)?,
                }
            }
            let host = abi::Host { context: (&raw mut call).cast(), finish, call_back };
            // SAFETY: trusted: the arguments have the shapes that the plugin asked for.
            unsafe { ((**entry).call)((**entry).data, &host, arguments.as_ptr()) };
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
        Failure::new(code, format!("{}: {problem}", self.function.signature.name))
    }
}

impl Call<'_, '_> {
    /// `index` is that of the argument, by which the plugin names a callback.
    fn lend(&mut self, value: Held, shape: &PluginType, index: usize) -> Result<Value, Failure> {
        Ok(match shape {
            PluginType::Unit | PluginType::Int => {
                Value::number(Kind::NUMBER, self.scope.as_int(value)?)
            }
            PluginType::Bool => {
                Value::number(Kind::NUMBER, (self.scope.as_int(value)? == 0).into())
            }
            PluginType::Text => Value::slice(Kind::TEXT, self.scope.as_text(value)?),
            PluginType::Ints => {
                let bytes = self.scope.as_array(value, LayoutId::INT)?;
                Value { kind: Kind::INTS, number: bytes.len() as i64 / 4, data: bytes.cast() }
            }
            PluginType::Resource(_) => {
                let data = self.resources.push_mut(self.scope.as_resource(value)?).address;
                Value { kind: Kind::RESOURCE, number: 0, data }
            }
            PluginType::Optional(inner) => match present(self.scope, value, true)? {
                Some(value) => self.lend(value, inner, index)?,
                None => Value::ABSENT,
            },
            PluginType::Function(..) => Value::number(Kind::CALLBACK, index as i64),
        })
    }

    /// # Safety
    /// As for [`accept`](Self::accept).
    #[inline(never)]
    unsafe fn finish(&mut self, value: &Value, dispose: Option<abi::Dispose>) {
        // SAFETY: as the caller promises.
        match unsafe { self.accept(value, &self.bound.function.signature.result, dispose) } {
            Ok(result) => self.result = Some(result),
            Err(failure) => _ = self.failure.get_or_insert(failure),
        }
    }

    /// # Safety
    /// The value's data must be what its kind says.
    unsafe fn accept(
        &mut self,
        value: &Value,
        shape: &PluginType,
        dispose: Option<abi::Dispose>,
    ) -> Result<Held, Failure> {
        let (scope, bound) = (&mut *self.scope, self.bound);
        // SAFETY: as the caller promises.
        let text = || unsafe { value.items::<u8>() };
        let fail = |code| Err(bound.failure(code, &String::from_utf8_lossy(text())));
        match (value.kind, shape, dispose.zip(bound.returned)) {
            (Kind::NUMBER, PluginType::Int, _) => scope.int(value.number),
            (Kind::NUMBER, PluginType::Unit, _) => scope.int(0),
            (Kind::NUMBER, PluginType::Bool, _) => scope.int(value.number == 0),
            (Kind::ERROR, ..) => fail(FailureCode::Assertion),
            (Kind::OUT_OF_RANGE, ..) => fail(FailureCode::Arithmetic),
            (Kind::THROW, ..) if !bound.function.signature.effect.may_throw() => Err(bound
                .failure(
                    FailureCode::Control,
                    "the plugin throws from a function that is not `exn`",
                )),
            (Kind::THROW, ..) => {
                // `fold inr inl n`
                let exception =
                    scope.int(value.number).and_then(|n| scope.inject(Side::Left, n))?;
                scope.inject(Side::Right, exception).map(|exception| scope.throw(exception))
            }
            (Kind::ABSENT, PluginType::Optional(_), _) => scope.optional(None),
            (_, PluginType::Optional(inner), _) => {
                // SAFETY: as the caller promises.
                let present = unsafe { self.accept(value, inner, dispose) }?;
                self.scope.optional(Some(present))
            }
            (Kind::TEXT, PluginType::Text, _) => scope.text(text()),
            // SAFETY: as the caller promises.
            (Kind::INTS, PluginType::Ints, _) => scope.ints(unsafe { value.items() }),
            (Kind::RESOURCE, PluginType::Resource(_), Some((dispose, layout))) => {
                let make = || {
                    Rc::new(Resource {
                        address: value.data,
                        dispose,
                        _library: Rc::clone(&bound.function.library),
                    }) as _
                };
                scope.resource(layout, value.data.addr(), make)
            }
            _ => Err(bound.failure(FailureCode::Type, "the plugin gave a value of the wrong kind")),
        }
    }

    /// # Safety
    /// `arguments` must be as many as the callback takes, and each be what its kind says.
    unsafe fn call_back(
        &mut self,
        index: usize,
        arguments: *const Value,
    ) -> Result<Value, Failure> {
        let Some(PluginType::Function(params, result)) =
            self.bound.function.signature.params.get(index)
        else {
            return Err(self
                .bound
                .failure(FailureCode::Type, "the plugin called something that is no callback"));
        };
        let mark = self.scope.mark();
        // SAFETY: as the caller promises.
        let accept = |(index, shape)| unsafe { self.accept(&*arguments.add(index), shape, None) };
        let arguments = params.iter().enumerate().map(accept).collect::<Result<Vec<_>, _>>()?;
        let returned = self.scope.call_closure(self.scope.argument(index), &arguments)?;
        // A string in it lasts until something is next allocated, by when the plugin has a copy.
        let lent = self.lend(returned, result, usize::MAX);
        self.scope.release(mark);
        lent
    }
}

unsafe extern "C" fn finish(context: *mut c_void, value: &Value, dispose: Option<abi::Dispose>) {
    // SAFETY: trusted: the context is the one that it was given, and the value is what it says.
    unsafe {
        let call = &mut *context.cast::<Call>();
        match (value.kind, &call.bound.function.signature.result) {
            (Kind::NUMBER, PluginType::Int) if (MIN_INT..=MAX_INT).contains(&value.number) => {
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
            .map(|value| ptr::write(result, value))
            .map_err(|failure| call.failure = Some(failure))
            .is_ok()
    }
}
