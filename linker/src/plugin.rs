//! The functions of a plugin, as it describes them.

use crate::types::{Effect, Type, TypeId, Types};

#[derive(Clone, Debug)]
pub struct PluginSignature {
    pub name: String,
    pub effect: Effect,
    pub params: Vec<PluginType>,
    pub result: PluginType,
}

impl PluginSignature {
    /// Its type, in the plugin that the program knows as `plugin`.
    pub fn linking_type(&self, plugin: &str, types: &mut Types) -> TypeId {
        let function = PluginType::Function(self.params.clone(), self.result.clone().into());
        function.linking_type(plugin, self.effect, types)
    }
}

/// The type of a plugin's value.
#[derive(Clone, Debug)]
pub enum PluginType {
    Unit,
    Bool,
    Int,
    Text,
    Ints,
    Resource(String),
    Optional(Box<PluginType>),
    Function(Vec<PluginType>, Box<PluginType>),
}

impl PluginType {
    /// The names of the resources in it.
    pub fn resources(&self) -> Vec<&str> {
        match self {
            Self::Resource(name) => vec![name],
            Self::Optional(inner) => inner.resources(),
            Self::Function(params, result) => {
                params.iter().chain([&**result]).flat_map(Self::resources).collect()
            }
            _ => Vec::new(),
        }
    }

    /// `effect` is that of a function. Its callbacks may use state.
    fn linking_type(&self, plugin: &str, effect: Effect, types: &mut Types) -> TypeId {
        let mut part = |shape: &Self| shape.linking_type(plugin, Effect::State, types);
        let ty = match self {
            Self::Unit => Type::Unit,
            Self::Bool => Type::Bool,
            Self::Int => Type::Int,
            Self::Text => Type::String,
            Self::Ints => Type::Array(TypeId::INT),
            Self::Resource(name) => return types.resource(plugin, name),
            Self::Optional(inner) => Type::Sum(TypeId::UNIT, part(inner)),
            Self::Function(params, result) => Type::Function {
                params: params.iter().map(&mut part).collect(),
                effect,
                result: part(result),
            },
        };
        types.intern(ty)
    }
}
