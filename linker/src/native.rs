//! A function in a native library, as an object names it.

use seam_base::Span;
use seam_base::limits::spend;
use seam_bytecode::{FunctionLayout, Layout, LayoutId};

use crate::c_types::{CField, CPointer, CStruct, CType};
use crate::{Effect, Family, Field, Member, Type, TypeId, Types};

#[derive(Clone, Debug)]
pub struct NativeImport {
    pub library: String,
    pub symbol: String,
    pub span: Span,
    pub signature: NativeSignature,
}

#[derive(Clone, Debug)]
pub enum NativeSignature {
    /// The library is written for C0, and holds values as C0 does.
    C0(FunctionLayout),
    /// The library knows nothing of Seam, and every value is converted.
    System(SystemFunction),
}

#[derive(Clone, Debug)]
pub struct SystemFunction {
    pub params: Vec<CParam>,
    /// How many of the parameters come before the `...`, if there is one.
    pub fixed_params: Option<usize>,
    pub result: CType,
    /// Whether `errno` is the last of its results.
    pub gives_errno: bool,
    pub effect: Effect,
}

#[derive(Clone, Debug)]
pub enum CParam {
    Value(CType),
    /// A pointer to zeroed memory, which gives a result.
    Out(CType),
    /// A pointer to a copy of an argument, which gives a result.
    InOut(CType),
    Callback(CCallback),
}

#[derive(Clone, Debug)]
pub struct CCallback {
    pub params: Vec<CType>,
    pub result: CType,
    pub effect: Effect,
    /// Whether C may call it after the call that it is given to.
    pub is_kept: bool,
    pub may_be_null: bool,
}

impl SystemFunction {
    /// How many arguments the program passes.
    pub fn arity(&self) -> usize {
        self.params.iter().filter(|param| !matches!(param, CParam::Out(_))).count()
    }

    /// Every type at the top of its signature, and of its callbacks'.
    pub fn types(&self) -> impl Iterator<Item = &CType> {
        let of_params = self.params.iter().flat_map(|param| match param {
            CParam::Value(ty) | CParam::Out(ty) | CParam::InOut(ty) => vec![ty],
            CParam::Callback(it) => it.params.iter().chain([&it.result]).collect(),
        });
        of_params.chain([&self.result])
    }
}

impl Types {
    /// The undefined struct that stands for a library's own type.
    pub fn resource_layout(&mut self, library: &str, name: &str) -> LayoutId {
        self.layouts.intern(Layout::Struct { name: name.into(), library: Some(library.into()) })
    }

    pub fn resource(&mut self, library: &str, name: &str) -> TypeId {
        let layout = self.resource_layout(library, name);
        self.handle_to(layout)
    }

    /// `unit + present`
    pub fn optional(&mut self, present: TypeId) -> TypeId {
        self.intern(Type::Sum(TypeId::UNIT, present))
    }

    /// How the program sees a value that the library `library` holds as `ty`.
    pub fn of_c_type(&mut self, library: &str, ty: &CType) -> TypeId {
        spend(1);
        match ty {
            CType::Unit => TypeId::UNIT,
            CType::Number(number) => number.linking_type(),
            CType::Array(element) => self.intern(Type::Array(element.linking_type())),
            CType::Bytes => self.bytes(),
            CType::Pointer(pointer, may_be_null) => {
                let present = match pointer {
                    CPointer::String => TypeId::STRING,
                    CPointer::Opaque { name, .. } => self.resource(library, name),
                    CPointer::Copy(target) => self.of_c_type(library, target),
                };
                if *may_be_null { self.optional(present) } else { present }
            }
            CType::Repeated(element, _) => {
                let element = self.of_c_type(library, element);
                self.list(element)
            }
            CType::Struct(definition) => self.of_c_struct(library, definition),
        }
    }

    /// The very type that a `type` item with the same name and fields would declare.
    fn of_c_struct(&mut self, library: &str, definition: &CStruct) -> TypeId {
        let field =
            |it: &CField| Field { name: it.name.clone(), ty: self.of_c_type(library, &it.ty) };
        let fields = definition.fields().iter().map(field).collect();
        let body = self.intern(Type::Record(fields));
        let members = vec![Member { name: definition.name.clone(), body, is_recursive: false }];
        let family = self.family(Family { params: Vec::new(), members, is_opaque: false });
        self.intern(Type::Named { family, member: 0, args: Vec::new() })
    }

    fn of_c_callback(&mut self, library: &str, callback: &CCallback) -> TypeId {
        let params = callback.params.iter().map(|ty| self.of_c_type(library, ty)).collect();
        let result = self.of_c_type(library, &callback.result);
        let function = self.function(params, callback.effect, result);
        if callback.may_be_null { self.optional(function) } else { function }
    }

    pub fn of_system_function(&mut self, library: &str, function: &SystemFunction) -> TypeId {
        let mut params = Vec::new();
        let mut results = Vec::new();
        if function.result != CType::Unit {
            results.push(self.of_c_type(library, &function.result));
        }
        for param in &function.params {
            match param {
                CParam::Value(ty) => params.push(self.of_c_type(library, ty)),
                CParam::Out(ty) => results.push(self.of_c_type(library, ty)),
                CParam::InOut(ty) => results.push(*params.push_mut(self.of_c_type(library, ty))),
                CParam::Callback(callback) => params.push(self.of_c_callback(library, callback)),
            }
        }
        if function.gives_errno {
            results.push(TypeId::INT);
        }
        let result = self.product(&results);
        self.function(params, function.effect, result)
    }
}
