//! What the writers of all the languages share: types, names, and what earlier modules export.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::program::{Crossing, Language, Module, Program};
use crate::types::{Effect, Position, Shape, Signature, Type};
use crate::{c0, driver, funlang, generic, rsp1, stacklang, stal, svejk};

/// Sums are reduced by this, so that every language's integers can hold them.
pub const MODULUS: u32 = 23;

pub fn generate(rng: Rng) -> Program {
    use Language::*;
    let mut generator = Generator::new(rng);
    for _ in 0..generator.pick(&[1, 2, 2, 3, 3, 3]) {
        let language = generator.pick(&[
            FunLang, FunLang, C0, C1, C1, StackLang, StackLang, Svejk, Rsp1, Rsp1, Stal, Stal,
        ]);
        generator.start_module(language);
        match language {
            FunLang => funlang::write(&mut generator),
            C0 | C1 => c0::write(&mut generator),
            StackLang => stacklang::write(&mut generator),
            Svejk => svejk::write(&mut generator),
            Rsp1 => rsp1::write(&mut generator),
            Stal => stal::write(&mut generator),
        }
    }
    generator.start_module(FunLang);
    driver::write(&mut generator);
    generator.modules().insert(0, generic::module());
    generator.program
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
}

/// What the code at some place can see, and may do.
#[derive(Clone)]
pub struct Scope {
    pub variables: Vec<Variable>,
    pub effect: Effect,
}

impl Scope {
    pub fn new(effect: Effect) -> Self {
        Self { variables: Vec::new(), effect }
    }

    /// The newest ints. A result is their sum, so that it depends on what has just been done.
    pub fn recent_ints(&self) -> impl Iterator<Item = &str> {
        let ints = self.variables.iter().rev().filter(|it| it.ty == Type::Int);
        ints.map(|it| it.name.as_str()).take(3)
    }
}

pub struct Export {
    pub name: String,
    /// A type that covers all that it can do.
    pub ty: Type,
    /// The type that it would have if functions stored in data did nothing.
    pub apparent: Type,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Function,
    /// A FunLang `let`.
    Value,
    /// Makes a handle.
    Maker,
    /// A C function with the effect of one of its imports, which a `use` does not know.
    ImportOnly,
}

impl Export {
    pub fn new(name: &str, ty: Type, kind: Kind) -> Self {
        Self { name: name.into(), apparent: ty.clone(), ty, kind }
    }
}

/// How a module reaches a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    Own,
    Library,
    Use,
    Import,
}

/// A top-level name, as the module that is being written sees it.
#[derive(Clone)]
pub struct Global {
    pub name: String,
    /// What this module takes it for, which may be more or less than the truth.
    pub ty: Type,
    pub true_type: Type,
    pub kind: Kind,
    pub link: Link,
    pub module: usize,
}

impl Global {
    pub fn signature(&self) -> &Signature {
        self.ty.signature().expect("only FunLang and StackLang are shown values")
    }
}

pub struct Generator {
    pub rng: Rng,
    program: Program,
    /// By module.
    exports: Vec<Vec<Export>>,
    /// Types to use again, so that what one function gives, another can often take.
    palette: Vec<Type>,
    may_be_optimistic: bool,
    names: u32,
    // The rest describes the module that is being written.
    links: Vec<Link>,
    handles: Vec<Type>,
    pub globals: Vec<Global>,
    mentioned: BTreeSet<String>,
}

impl Generator {
    fn new(mut rng: Rng) -> Self {
        Self {
            may_be_optimistic: rng.u8(..100) < 25,
            rng,
            program: Program {
                modules: Vec::new(),
                crossings: BTreeSet::new(),
                features: BTreeSet::new(),
                is_optimistic: false,
            },
            exports: Vec::new(),
            palette: Vec::new(),
            names: 0,
            links: Vec::new(),
            handles: Vec::new(),
            globals: Vec::new(),
            mentioned: BTreeSet::new(),
        }
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// One that passes `test`. Later ones are likelier, since less has been done with them.
    pub fn find<T: Clone>(&mut self, choices: &[T], test: impl Fn(&T) -> bool) -> Option<T> {
        let found: Vec<_> = choices.iter().filter(|it| test(it)).collect();
        let last = found.len().checked_sub(1)?;
        Some(found[self.rng.usize(..=last).max(self.rng.usize(..=last))].clone())
    }

    /// Another module's, more often than not.
    pub fn find_global(&mut self, test: impl Fn(&Global) -> bool) -> Option<Global> {
        let is_foreign = |it: &Global| matches!(it.link, Link::Use | Link::Import);
        let mut found: Vec<_> = self.globals.iter().filter(|it| test(it)).collect();
        if found.iter().any(|it| is_foreign(it)) && self.rng.bool() {
            found.retain(|it| is_foreign(it));
        }
        self.rng.choice(found).cloned()
    }

    /// Unique in the whole program, because the prompt has one set of names.
    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn bind(&mut self, ty: &Type, scope: &mut Scope) -> Variable {
        let variable = Variable { name: self.name("v"), ty: ty.clone() };
        scope.variables.push(variable.clone());
        variable
    }

    /// An int in the syntax that FunLang, C0 and Švejk share.
    pub fn infix_sum(&mut self, scope: &Scope) -> String {
        let literal = self.rng.u8(..5);
        let terms: String = scope.recent_ints().flat_map(|name| [name, " + "]).collect();
        if terms.is_empty() {
            literal.to_string()
        } else {
            format!("({terms}{literal}) % {MODULUS}")
        }
    }

    /// Whether to claim less effect than there is, this time.
    pub fn is_optimistic(&mut self, percent: u8) -> bool {
        let is_optimistic = self.may_be_optimistic && self.chance(percent);
        self.program.is_optimistic |= is_optimistic;
        is_optimistic
    }

    pub fn note(&mut self, feature: &'static str) {
        self.program.features.insert(feature);
    }

    // Types

    pub fn effect(&mut self) -> Effect {
        use Effect::*;
        self.pick(&[Pure, Pure, Pure, State, State, State, Exn, Exn, Io, Io])
    }

    pub fn flat_type(&mut self) -> Type {
        let has_records = matches!(self.module().language, Language::FunLang | Language::StackLang);
        match self.rng.u8(..20) {
            0..2 if has_records => Type::Named(Shape::Record, vec![Type::Int; 2]),
            0..3 => Type::pair(Type::Int, Type::Int),
            _ => Type::Int,
        }
    }

    pub fn ty(&mut self, depth: u32) -> Type {
        if depth == 0 {
            return match self.rng.u8(..25) {
                0..2 => Type::Unit,
                2..4 => Type::Float,
                _ => Type::Int,
            };
        }
        if self.chance(25)
            && let Some(known) = self.rng.choice(&self.palette).cloned()
            && self.can_name(&known)
        {
            return known;
        }
        let ty = match self.rng.u8(..27) {
            0..4 => return Type::Int,
            20 => self.pick(&[Type::Float, Type::Array(Type::Float.into())]),
            21.. => self.named_type(depth - 1),
            4 => Type::pair(self.ty(depth - 1), self.ty(depth - 1)),
            5 => Type::sum(self.ty(depth - 1), self.ty(depth - 1)),
            6..8 => Type::Ref(self.ty(depth - 1).into()),
            8 => Type::Array(Type::Int.into()),
            9..11 if !self.handles.is_empty() => self.pick(&self.handles.clone()),
            11..14 if depth > 1 => self.almost_core_type(),
            _ => self.function_type(depth - 1),
        };
        self.remember(&ty);
        ty
    }

    fn named_type(&mut self, depth: u32) -> Type {
        let (shape, count) = self.pick(&[
            (Shape::Record, 2),
            (Shape::Choice, 2),
            (Shape::Option, 1),
            (Shape::List, 1),
        ]);
        Type::Named(shape, (0..count).map(|_| self.ty(depth)).collect())
    }

    fn function_type(&mut self, depth: u32) -> Type {
        let params = (0..self.pick(&[0, 1, 1, 1, 2])).map(|_| self.ty(depth)).collect();
        let result = if self.chance(60) { Type::Int } else { self.ty(depth) };
        Type::function(params, self.effect(), result)
    }

    /// A pure function that accepts callbacks with effects. An upcast makes it core.
    fn almost_core_type(&mut self) -> Type {
        let callback = self.function_type(0);
        Type::function(vec![callback], Effect::Pure, Type::Int)
    }

    /// Adds a type to the palette, unless that would let types grow and grow.
    pub fn remember(&mut self, ty: &Type) {
        if ty.to_string().len() < 50 {
            self.palette.push(ty.clone());
        }
    }

    /// For an export of a language that has every type. Many are of types that the others have too.
    pub fn export_type(&mut self) -> Type {
        let count = self.pick(&[1, 1, 1, 2]);
        match self.rng.u8(..10) {
            0..4 => {
                let params = (0..count).map(|_| self.flat_type()).collect();
                // No other kind of export can throw into Švejk, RSP1 or STAL.
                let effect = if self.chance(20) { Effect::Exn } else { self.effect() };
                Type::function(params, effect, self.flat_type())
            }
            4 => c0::function_type(self, &[], 1).with_effect(self.effect()),
            5 | 6 => {
                let callback = self.function_type(0);
                self.remember(&callback);
                Type::function(vec![callback], self.effect(), self.ty(2))
            }
            _ => {
                let params = (0..count).map(|_| self.ty(1)).collect();
                let result = if self.chance(70) { self.ty(2) } else { Type::Int };
                Type::function(params, self.effect(), result)
            }
        }
    }

    pub fn core_type(&mut self) -> Type {
        loop {
            let ty = self.ty(2).map_arrows(&mut |_, _| Effect::Pure);
            if ty.is_core() {
                return ty;
            }
        }
    }

    pub fn supertype(&mut self, ty: &Type) -> Type {
        let wider = ty.map_arrows(&mut |effect, position| match position {
            _ if self.rng.bool() => effect,
            Position::Result => effect.max(self.effect()),
            Position::Parameter => effect.min(self.effect()),
        });
        if ty.fits(&wider) { wider } else { ty.clone() }
    }

    /// A type that promises more than `ty` does.
    fn understate(&mut self, ty: &Type) -> Type {
        ty.map_arrows(&mut |effect, position| match position {
            Position::Result => effect.min(self.effect()),
            Position::Parameter => effect.max(self.effect()),
        })
    }

    fn can_name(&self, ty: &Type) -> bool {
        !ty.contains(&|part| matches!(part, Type::Handle(_)) && !self.handles.contains(part))
    }

    // Modules

    pub fn module(&mut self) -> &mut Module {
        self.program.modules.last_mut().expect("a module has been started")
    }

    /// All of them, for the driver, which adds some of its own.
    pub fn modules(&mut self) -> &mut Vec<Module> {
        &mut self.program.modules
    }

    pub fn language_of(&self, module: usize) -> Language {
        self.program.modules[module].language
    }

    pub fn is_first_of_its_language(&self) -> bool {
        let (last, earlier) = self.program.modules.split_last().expect("a module has been started");
        earlier.iter().all(|it| it.language != last.language)
    }

    fn start_module(&mut self, language: Language) {
        let earlier = 0..self.exports.len();
        let can_use = !language.is_c();
        self.links = earlier
            .clone()
            .map(|_| if can_use && self.chance(65) { Link::Use } else { Link::Import })
            .collect();
        self.handles = earlier.clone().filter_map(|it| self.handle_of(it, language)).collect();
        self.mentioned.clear();
        self.globals.clear();
        for module in earlier.clone() {
            for index in 0..self.exports[module].len() {
                let global = self.view(module, index, language);
                self.globals.extend(global);
            }
        }
        self.exports.push(Vec::new());
        self.program.modules.push(Module::new(&format!("m{}", earlier.end), language));
    }

    /// The handle of an earlier module, if it has one that the new module can name.
    fn handle_of(&self, module: usize, language: Language) -> Option<Type> {
        let is_used = self.links[module] == Link::Use;
        let can_name = match language {
            Language::FunLang => is_used || self.language_of(module).is_c(),
            Language::StackLang => is_used,
            _ => false,
        };
        let maker = self.exports[module].iter().find(|it| can_name && it.kind == Kind::Maker)?;
        Some(maker.ty.signature()?.result.clone())
    }

    /// What the new module makes of an earlier one's export, unless that is out of its reach.
    fn view(&mut self, module: usize, index: usize, language: Language) -> Option<Global> {
        let Export { name, ty, apparent, kind } = &self.exports[module][index];
        let (link, apparent) = (self.links[module], apparent.clone());
        let mut global = Global {
            name: name.clone(),
            ty: ty.clone(),
            true_type: ty.clone(),
            kind: *kind,
            link,
            module,
        };
        let states_types = matches!(language, Language::FunLang | Language::StackLang);
        let is_in_reach = match global.kind {
            Kind::Function | Kind::Maker => true,
            Kind::Value => states_types,
            Kind::ImportOnly => link == Link::Import,
        };
        if !is_in_reach || !self.can_name(&global.ty) {
            return None;
        }
        if global.kind == Kind::Maker {
            return Some(global);
        }
        // Forgetting a stored function is the likeliest mistake, so any program may make it.
        if apparent != global.ty && self.chance(60) {
            self.program.is_optimistic = true;
            global.ty = apparent;
        } else if self.is_optimistic(15) {
            global.ty = self.understate(&global.true_type);
        } else if states_types && self.chance(15) {
            global.ty = self.supertype(&global.true_type);
        }
        Some(global)
    }

    pub fn used_files(&self) -> Vec<String> {
        let linked = self.program.modules.iter().zip(&self.links);
        linked.filter(|(_, link)| **link == Link::Use).map(|(it, _)| it.file.clone()).collect()
    }

    /// The handles that no `use` brings into scope.
    pub fn imported_handles(&self) -> Vec<Type> {
        let makers = self.globals.iter().filter(|it| it.kind == Kind::Maker);
        makers
            .filter(|it| it.link == Link::Import)
            .map(|it| it.signature().result.clone())
            .collect()
    }

    /// Lets a language that has no strings do output.
    pub fn offer_printint(&mut self) {
        let ty = Type::function(vec![Type::Int], Effect::Io, Type::Unit);
        self.offer(&Export::new("printint", ty, Kind::Function), Link::Library);
    }

    fn offer(&mut self, export: &Export, link: Link) {
        self.globals.push(Global {
            name: export.name.clone(),
            ty: export.ty.clone(),
            true_type: export.ty.clone(),
            kind: export.kind,
            link,
            module: self.exports.len() - 1,
        });
    }

    /// Makes it known to later modules, and to the rest of this one.
    pub fn export(&mut self, export: Export) {
        self.offer(&export, Link::Own);
        self.exports.last_mut().expect("a module has been started").push(export);
    }

    /// Notes a use of `global`. Returns whether it is from elsewhere, and has yet to be declared.
    pub fn mention(&mut self, global: &Global) -> bool {
        if matches!(global.link, Link::Use | Link::Import) {
            let crossing = Crossing {
                caller: self.module().language,
                callee: self.language_of(global.module),
            };
            self.program.crossings.insert(crossing);
        }
        global.link != Link::Own && self.mentioned.insert(global.name.clone())
    }
}
