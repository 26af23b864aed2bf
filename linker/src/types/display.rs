//! Linking types as text, in FunLang's syntax.

use rustc_hash::{FxHashMap, FxHashSet};
use seam_base::limits::{deeper, spend};
use seam_bytecode::Layout;

use super::{Effect, Family, Need, ParamSet, Scheme, Type, TypeId, TypeParam, Types};

/// A shared type can be exponentially long, so text is cut short beyond this.
const MESSAGE_LENGTH: usize = 300;
const INTERFACE_LENGTH: usize = 1 << 20;

/// How tightly a position binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Sum,
    Product,
    Prefix,
}

/// What a source calls the types that have no name of their own.
#[derive(Clone, Copy, Default)]
pub struct Naming<'a> {
    /// The parameters that are in scope.
    pub params: &'a [TypeParam],
    pub aliases: Option<&'a FxHashMap<TypeId, String>>,
}

impl Types {
    /// The type, for a message.
    pub fn show(&self, id: TypeId) -> String {
        self.show_with(id, Naming::default())
    }

    pub fn show_with(&self, id: TypeId, naming: Naming) -> String {
        self.print(naming, MESSAGE_LENGTH, |printer| printer.write(id, Level::Any, 0))
    }

    /// The type, for an interface.
    pub fn show_in_full(&self, id: TypeId) -> String {
        self.print(Naming::default(), INTERFACE_LENGTH, |printer| printer.write(id, Level::Any, 0))
    }

    /// The item that gives `name` to the type, as in `type light = | Red | Green`.
    pub fn show_declaration(&self, name: &str, id: TypeId) -> String {
        let (params, body) = match &self[id] {
            Type::Scheme(scheme) => (&scheme.params[..], scheme.body),
            _ => (&[][..], id),
        };
        self.print(Naming { params, aliases: None }, INTERFACE_LENGTH, |printer| {
            printer.text = format!("type {name}");
            printer.write_params();
            printer.text += " = ";
            match self[body] {
                Type::Named { family, member, .. }
                    if let family = self.family_at(family)
                        && let member = &family.members[member as usize]
                        && member.name == name
                        && family.params == params =>
                {
                    printer.family = Some(family);
                    printer.write(member.body, Level::Any, 0);
                }
                _ => printer.write(body, Level::Any, 0),
            }
        })
    }

    fn print<'t>(
        &'t self,
        naming: Naming<'t>,
        limit: usize,
        write: impl FnOnce(&mut Printer<'t>),
    ) -> String {
        let mut printer = Printer { types: self, naming, family: None, text: String::new(), limit };
        write(&mut printer);
        spend(printer.text.len() / 16);
        printer.text
    }
}

struct Printer<'t> {
    types: &'t Types,
    naming: Naming<'t>,
    /// Set while one of its members is written out.
    family: Option<&'t Family>,
    text: String,
    limit: usize,
}

impl<'t> Printer<'t> {
    fn write(&mut self, id: TypeId, position: Level, depth: u32) {
        if id == self.types.universal {
            return self.text.push('U');
        }
        if let Some(alias) = self.naming.aliases.and_then(|aliases| aliases.get(&id)) {
            return self.text.push_str(alias);
        }
        if self.text.len() > self.limit {
            return self.text.push('…');
        }
        let level = match self.types[id] {
            Type::Mu(_) | Type::Function { .. } | Type::Raised { .. } | Type::Variant(_) => {
                Level::Any
            }
            Type::Sum(..) => Level::Sum,
            Type::Pair(..) => Level::Product,
            _ => Level::Prefix,
        };
        let (open, close) = if level < position { ("(", ")") } else { ("", "") };
        self.text.push_str(open);
        deeper(|| self.write_bare(id, depth));
        self.text.push_str(close);
    }

    fn write_bare(&mut self, id: TypeId, depth: u32) {
        let types = self.types;
        let mut prefix = |text: &str, operand, level, depth| {
            self.text.push_str(text);
            self.write(operand, level, depth);
        };
        match &types[id] {
            Type::Pair(first, second) => {
                prefix("", *first, Level::Prefix, depth);
                prefix(" * ", *second, Level::Product, depth);
            }
            Type::Sum(left, right) => {
                prefix("", *left, Level::Product, depth);
                prefix(" + ", *right, Level::Sum, depth);
            }
            Type::Ref(contents) => prefix("ref ", *contents, Level::Prefix, depth),
            Type::Array(element) => prefix("array ", *element, Level::Prefix, depth),
            Type::Mu(body) => {
                prefix(&format!("mu {}. ", variable(depth)), *body, Level::Any, depth + 1)
            }
            Type::Function { .. } | Type::Raised { .. } => self.write_function(id, depth),
            Type::Bound(index) => self.text += &variable(depth.wrapping_sub(index + 1)),
            Type::Handle(_) if types.is_bytes(id) => self.text += "bytes",
            Type::Handle(layout) => {
                let target = match types.layouts[*layout] {
                    Layout::Pointer(target) => Some(&types.layouts[target]),
                    _ => None,
                };
                match target {
                    Some(Layout::Struct { name, .. }) => self.text += name,
                    _ => self.text += &format!("<{}>", types.layouts.name(*layout)),
                }
            }
            Type::Abstract(name) => self.text += name,
            Type::Unit => self.text += "unit",
            Type::Bool => self.text += "bool",
            Type::Int => self.text += "int",
            Type::Char => self.text += "char",
            Type::String => self.text += "string",
            Type::Float => self.text += "float",
            Type::Record(fields) => {
                self.write_list(["{", "}"], fields, |this, field| {
                    this.text += &format!("{}: ", field.name);
                    this.write(field.ty, Level::Any, depth);
                });
            }
            Type::Variant(constructors) => {
                for (index, constructor) in constructors.iter().enumerate() {
                    self.text += if index == 0 { "| " } else { " | " };
                    self.text += &constructor.name;
                    if !constructor.payload.is_empty() {
                        self.write_types(&constructor.payload, depth);
                    }
                }
            }
            Type::Named { family, member, args } => {
                self.write_named(types.family_at(*family), *member, args, depth);
            }
            Type::Sibling(member) => self.write_sibling(*member),
            Type::Param(index) => self.text += self.param_name(*index),
            Type::Scheme(scheme) => self.write_scheme(scheme),
            Type::Family(_) => self.text.push('…'),
        }
    }

    fn write_list<T>(
        &mut self,
        [open, close]: [&str; 2],
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.text += open;
        for (index, item) in items.into_iter().enumerate() {
            self.text += if index == 0 { "" } else { ", " };
            if self.text.len() > self.limit {
                self.text.push('…');
                break;
            }
            write(self, item);
        }
        self.text += close;
    }

    fn write_types(&mut self, types: &[TypeId], depth: u32) {
        self.write_list(["(", ")"], types, |this, &ty| this.write(ty, Level::Any, depth));
    }

    fn write_function(&mut self, id: TypeId, depth: u32) {
        let (function, raised_by) = self.types.unraised(id);
        let (params, result) = self.types.signature(function);
        self.write_types(&params, depth);
        match self.effect_text(self.types.effect(function), raised_by).as_str() {
            "pure" => self.text += " -> ",
            effect => self.text += &format!(" -[{effect}]-> "),
        }
        self.write(result, Level::Any, depth);
    }

    fn effect_text(&self, effect: Effect, params: ParamSet) -> String {
        let own = (effect != Effect::Pure || params.is_empty()).then(|| effect.to_string());
        let params = params.iter().map(|index| self.param_name(index).to_owned());
        own.into_iter().chain(params).collect::<Vec<_>>().join(", ")
    }

    fn param_name(&self, index: u32) -> &'t str {
        self.naming.params.get(index as usize).map_or("τ", |param| &param.name)
    }

    fn write_named(&mut self, family: &Family, member: u32, args: &[TypeId], depth: u32) {
        self.text += &family.members[member as usize].name;
        if args.is_empty() {
            return;
        }
        self.write_list(["[", "]"], family.params.iter().zip(args), |this, (param, &arg)| {
            if param.is_effect {
                this.text += &this.effect_text(this.types.effect(arg), this.types.unraised(arg).1);
            } else {
                this.write(arg, Level::Any, depth);
            }
        });
    }

    fn write_sibling(&mut self, member: u32) {
        let Some(family) = self.family else { return self.text.push('…') };
        self.text += &family.members[member as usize].name;
        if !family.params.is_empty() {
            self.write_list(["[", "]"], &family.params, |this, param| this.text += &param.name);
        }
    }

    fn write_params(&mut self) {
        if !self.naming.params.is_empty() {
            self.write_list(["[", "]"], self.naming.params, |this, param| {
                this.text += if param.is_effect { "effect " } else { "" };
                this.text += &param.name;
            });
        }
    }

    /// As in `[a](a, list[a]) -> bool, with = at a`.
    fn write_scheme(&mut self, scheme: &'t Scheme) {
        self.naming.params = &scheme.params;
        self.write_params();
        self.write(scheme.body, Level::Any, 0);
        let mut written = FxHashSet::default();
        for need in &scheme.needs {
            let (words, ty) = match need {
                Need::Core(ty) => ("a core".to_owned(), ty),
                Need::Intrinsic { name, at } => (format!("{name} at"), at),
                Need::Contained { held, .. } => ("a closure that holds".to_owned(), held),
            };
            if !written.insert((words.clone(), ty)) {
                continue;
            }
            self.text += &format!(", with {words} ");
            self.write(*ty, Level::Sum, 0);
        }
    }
}

fn variable(depth: u32) -> String {
    match char::from_u32(u32::from('a').saturating_add(depth)).filter(char::is_ascii_lowercase) {
        Some(letter) => letter.into(),
        None => format!("a{depth}"),
    }
}
