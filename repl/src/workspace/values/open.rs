//! Takes a value of any language one level apart, by its type.

use rustc_hash::FxHashSet;
use seam_bytecode::{Layout, LayoutId, Seen, Side, float_text};
use seam_engine::internal::data::{self, Data};
use seam_engine::internal::{Printer, excerpt, print_text, quote};
use seam_linker::{Type, TypeId};
use seam_stackvm::{Memory, ValueRef, View};

use super::{UNTYPED_BYTES, Viewer};

/// Beyond these, the rest of an array, a list or a string is `…`.
const ELEMENTS: u32 = 32;
const TEXT_BYTES: usize = 2_000;

#[derive(Clone, Copy)]
pub(super) enum Typed<'m> {
    /// `None` stands for memory that belongs to C.
    Value(Option<ValueRef<'m>>, Seen),
    /// An element of an array that holds it as C would. It may have no box, and so be no value.
    Element(Memory<'m>, u32, TypeId),
}

impl<'m> From<data::Typed<'m>> for Typed<'m> {
    fn from(part: data::Typed<'m>) -> Self {
        Self::Value(Some(part.value), Seen::Type(part.ty.0))
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Form {
    Struct,
    Array,
    /// What a pointer or a reference to one value points to.
    Target(&'static str),
    Pair,
    /// With the words before its payload.
    Sum(&'static str),
    Record,
    Constructor(String),
    List,
    Map,
}

impl Form {
    /// Whether it can be changed, and so can be found inside itself.
    pub fn is_memory(&self) -> bool {
        matches!(self, Self::Struct | Self::Array | Self::Target(_))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    bits: u64,
    /// A record with one field is the same value as that field, but gets a box of its own.
    named: Option<TypeId>,
}

impl Identity {
    fn of(value: ValueRef) -> Self {
        Self { bits: value.identity(), named: None }
    }
}

pub(super) enum Opened<'m> {
    Scalar(String),
    Parts { form: Form, identity: Identity, parts: Vec<(String, Typed<'m>)>, is_cut: bool },
}

impl<'m> Viewer<'_, 'm> {
    pub(super) fn open(&mut self, typed: Typed<'m>) -> Opened<'m> {
        let (value, seen) = match typed {
            Typed::Value(Some(value), seen) => (value, seen),
            Typed::Value(None, _) => return Opened::Scalar("<C memory>".into()),
            Typed::Element(memory, index, ty) => return self.open_element(memory, index, ty),
        };
        match seen {
            Seen::Layout(layout) => self.open_c(value, layout),
            Seen::Type(ty) => self.open_typed(value, TypeId(ty)),
            Seen::Untyped | Seen::Through(_) => self.printed(value, None),
            Seen::Text => Opened::Scalar(excerpt(TEXT_BYTES, |write| print_text(value, write))),
        }
    }

    fn printed(&mut self, value: ValueRef, ty: Option<TypeId>) -> Opened<'m> {
        Opened::Scalar(Printer::new(&mut *self.types).excerpt(value, ty, UNTYPED_BYTES))
    }

    fn open_c(&mut self, value: ValueRef<'m>, layout: LayoutId) -> Opened<'m> {
        let layouts = &self.types.layouts;
        Opened::Scalar(match (&layouts[layout], value.view(), self.machine.memory(value)) {
            (Layout::Bool, View::Int(truth), _) => (truth != 0).to_string(),
            (Layout::Char, View::Int(code), _) => {
                String::from_utf8_lossy(&quote(&[code as u8], b'\'')).into()
            }
            (Layout::Text, ..) => return self.printed(value, Some(TypeId::STRING)),
            (Layout::Array(_), View::Null, _) => "[]".into(),
            (_, View::Null, _) => "NULL".into(),
            (_, View::Closure, _) => "<function>".into(),
            (_, _, Some(memory)) => return self.open_memory(value, memory, None),
            (Layout::Pointer(target), View::Memory, _) => format!("<{}>", layouts.name(*target)),
            _ => return self.printed(value, None),
        })
    }

    /// `element` is the linking type of an array's elements, if it has one.
    fn open_memory(
        &mut self,
        value: ValueRef<'m>,
        memory: Memory<'m>,
        element: Option<TypeId>,
    ) -> Opened<'m> {
        let Some(mut fields) = self.scalars(memory.layout) else {
            let name = self.types.layouts.name(memory.layout);
            return Opened::Scalar(if memory.layout == LayoutId::TAGGED {
                "<function>".into()
            } else {
                format!("<{name}>")
            });
        };
        let is_struct = matches!(self.types.layouts[memory.layout], Layout::Struct { .. });
        let is_cut =
            memory.len.is_some_and(|len| len > ELEMENTS) || fields.len() > ELEMENTS as usize;
        fields.truncate(ELEMENTS as usize);
        let mut parts = Vec::new();
        for index in 0..memory.len.unwrap_or(1).min(ELEMENTS) {
            parts.extend(fields.iter().map(|(path, offset, layout)| {
                let label = match memory.len {
                    Some(_) if is_struct => format!("[{index}]{path}"),
                    Some(_) => index.to_string(),
                    None => path.trim_start_matches('.').into(),
                };
                let value = match element {
                    Some(ty) if !is_struct => Typed::Element(memory, index, ty),
                    _ => Typed::Value(memory.get(index, *offset), Seen::Layout(*layout)),
                };
                (label, value)
            }));
        }
        let form = match (memory.len, is_struct) {
            (_, true) => Form::Struct,
            (Some(_), _) => Form::Array,
            (None, _) => Form::Target("&"),
        };
        Opened::Parts { form, identity: Identity::of(value), parts, is_cut }
    }

    fn open_element(&mut self, memory: Memory<'m>, index: u32, ty: TypeId) -> Opened<'m> {
        if memory.layout == LayoutId::VALUE {
            return self.open(Typed::Value(memory.get(index, 0), Seen::Type(ty.0)));
        }
        // If it has a name, then it has only one part, and is stored as that part is.
        let expanded = self.types.expand(ty);
        let (form, label, part) = match &self.types[expanded] {
            Type::Record(fields) if let [only] = &fields[..] => {
                (Form::Record, &only.name[..], only.ty)
            }
            Type::Variant(cases)
                if let [only] = &cases[..]
                    && let [part] = only.payload[..] =>
            {
                (Form::Constructor(only.name.clone()), "", part)
            }
            _ if let Some(x) = memory.float(index) => return Opened::Scalar(float_text(x)),
            _ => return self.open(Typed::Value(memory.get(index, 0), Seen::Layout(memory.layout))),
        };
        let bits = memory.float(index).map(f64::to_bits);
        let bits = bits.or_else(|| Some(memory.get(index, 0)?.identity())).unwrap_or(0);
        let parts = vec![(label.to_owned(), Typed::Element(memory, index, part))];
        Opened::Parts { form, identity: Identity { bits, named: Some(ty) }, parts, is_cut: false }
    }

    /// The first scalars in a layout, each with its path and offset. `None` if its fields are
    /// a library's secret.
    fn scalars(&self, layout: LayoutId) -> Option<Vec<(String, u32, LayoutId)>> {
        let mut found = Vec::new();
        let mut pending = vec![(String::new(), 0, layout)];
        // Structs with nothing in them can nest to any number.
        let mut empty = FxHashSet::default();
        while let Some((path, offset, layout)) =
            pending.pop().filter(|_| found.len() <= ELEMENTS as usize)
        {
            match &self.types.layouts[layout] {
                Layout::Struct { .. }
                    if self.types.layouts.size(layout) == Some(0) && !empty.insert(layout) => {}
                Layout::Struct { name, .. } => {
                    let names = &self
                        .definitions
                        .structs
                        .get(name)
                        .filter(|it| it.layout == layout)?
                        .fields;
                    let fields = names.iter().zip(self.types.layouts.fields(layout)).rev();
                    pending.extend(fields.map(|((name, _), &(at, field))| {
                        (format!("{path}.{name}"), offset + at, field)
                    }));
                }
                _ => found.push((path, offset, layout)),
            }
        }
        Some(found)
    }

    fn open_typed(&mut self, value: ValueRef<'m>, folded: TypeId) -> Opened<'m> {
        let types = &mut *self.types;
        if let Some(data) = Data::of(data::Typed { value, ty: folded }, types) {
            return open_data(data, Identity { bits: value.identity(), named: Some(folded) });
        }
        // One level at a time, since the next may have a name.
        let ty = if types.has_names(folded) && types.unfold_all(folded) != folded {
            types.unfold(folded).unwrap_or(folded)
        } else {
            types.unfold_all(folded)
        };
        let part = |value, ty| (String::new(), data::Typed { value, ty }.into());
        let (form, parts) = match (types[ty].clone(), value.view(), self.machine.contents(value)) {
            (Type::Sum(left, right), View::Sum(side, payload), _) => {
                let (word, payload_type) =
                    if side == Side::Left { ("fold inl ", left) } else { ("fold inr ", right) };
                let word = if ty == folded { word.trim_start_matches("fold ") } else { word };
                (Form::Sum(word), vec![part(payload, payload_type)])
            }
            _ if ty != folded => (Form::Sum("fold "), vec![part(value, ty)]),
            (Type::Pair(first, second), View::Tuple(&[a, b]), _) => {
                (Form::Pair, vec![part(a, first), part(b, second)])
            }
            (Type::Ref(_) | Type::Array(_) | Type::Handle(_), View::Location, None) => {
                return Opened::Scalar("<freed>".into());
            }
            (Type::Ref(inner), _, Some(contents)) => {
                (Form::Target("ref "), vec![part(contents, inner)])
            }
            (Type::Handle(layout), _, Some(contents)) => return self.open_c(contents, layout),
            (Type::Array(element), _, Some(contents)) => {
                let memory = self.machine.memory(contents);
                return memory.map_or(Opened::Scalar("[]".into()), |it| {
                    self.open_memory(contents, it, Some(element))
                });
            }
            _ => return self.printed(value, Some(ty)),
        };
        Opened::Parts { form, identity: Identity::of(value), parts, is_cut: false }
    }
}

fn open_data(data: Data, identity: Identity) -> Opened {
    let (form, items) = match data {
        Data::Constructor(name, payload) if payload.is_empty() => return Opened::Scalar(name),
        Data::Constructor(name, payload) => {
            let parts = payload.into_iter().map(|part| (String::new(), part.into())).collect();
            return Opened::Parts { form: Form::Constructor(name), identity, parts, is_cut: false };
        }
        Data::Record(fields) => {
            let parts = fields.into_iter().map(|(name, field)| (name, field.into())).collect();
            return Opened::Parts { form: Form::Record, identity, parts, is_cut: false };
        }
        Data::List(items) => (Form::List, items),
        Data::Map(entries) => (Form::Map, entries),
    };
    let mut numbered = items.enumerate().map(|(index, item)| (index.to_string(), item.into()));
    let parts = numbered.by_ref().take(ELEMENTS as usize).collect();
    Opened::Parts { form, identity, parts, is_cut: numbered.next().is_some() }
}
