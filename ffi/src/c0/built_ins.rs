//! Lets a library call the functions of the built-in libraries, as it can when cc0 links it.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::{Mutex, PoisonError};

use libffi::middle::Closure;
use seam_bytecode::{Failure, FailureCode, FunctionLayout, LayoutId, Layouts};
use seam_stackvm::Scope;

use super::{interface, runtime};
use crate::{Error, printing_in_order};

/// One function, in terms that hold for every program. Each has its own numbers for most layouts.
#[derive(Clone, Debug)]
pub struct BuiltIn {
    name: String,
    /// Any pointer or array is `VALUE` here.
    prototype: FunctionLayout,
}

impl BuiltIn {
    pub fn new(name: &str, prototype: &FunctionLayout) -> Self {
        let general = |layout| {
            if super::is_word(layout) || layout == LayoutId::TEXT {
                layout
            } else {
                LayoutId::VALUE
            }
        };
        let params = prototype.params.iter().copied().map(general).collect();
        let prototype = FunctionLayout { name: None, params, result: general(prototype.result) };
        Self { name: name.into(), prototype }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The address of a C function that stands for it, in whichever program is calling C.
    pub(crate) fn address(&self) -> Result<usize, Error> {
        static MADE: Mutex<BTreeMap<String, usize>> = Mutex::new(BTreeMap::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = made.get(&self.name) {
            return Ok(known);
        }
        // The body is in C, because it jumps out of the library if the function fails.
        let body = runtime::load()?.function("seam_built_in")?.address();
        // SAFETY: that is the type that c0runtime.c gives it.
        let body =
            unsafe { std::mem::transmute::<*mut c_void, libffi::low::Callback<Self, u64>>(body) };
        let interface = interface(&self.prototype, &Layouts::default())?.0;
        let closure = Closure::try_new(interface, body, Box::leak(Box::new(self.clone())));
        let closure =
            Box::leak(Box::new(closure.map_err(|_| Error::CannotCross("a built-in function"))?));
        let address = (*closure.code_ptr() as *const c_void).expose_provenance();
        made.insert(self.name.clone(), address);
        Ok(address)
    }

    /// # Safety
    /// `arguments` must point to a value for each parameter.
    pub(super) unsafe fn call(
        &self,
        scope: &mut Scope,
        arguments: *const *const u8,
    ) -> Result<u64, Failure> {
        let word = |(index, &layout): (usize, &LayoutId)| {
            // SAFETY: as the caller promises.
            unsafe {
                let place = arguments.add(index).read();
                match layout {
                    LayoutId::BOOL | LayoutId::CHAR => place.read().into(),
                    LayoutId::INT => place.cast::<u32>().read().into(),
                    _ => place.cast::<u64>().read(),
                }
            }
        };
        let words: Vec<_> = self.prototype.params.iter().enumerate().map(word).collect();

        // SAFETY: as the caller promises.
        let call = |scope: &mut Scope| unsafe { scope.call_from_c(&self.name, &words) };
        let result = printing_in_order(scope, call)?;
        let word = result.unwrap_or_else(|| {
            let message =
                format!("a library calls `{}`, which is not part of this program", self.name);
            Err(Failure::new(FailureCode::Type, message))
        })?;
        Ok(match self.prototype.result {
            LayoutId::CHAR => word as std::ffi::c_char as u64,
            LayoutId::INT => word as i32 as u64,
            _ => word,
        })
    }
}
