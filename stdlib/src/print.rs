//! Values as source text: FunLang's if they have a type, and StackLang's if not.

use seam_base::{is_unprintable, printable};
use seam_bytecode::{Side, float_text};
use seam_linker::{Type, TypeId, Types};
use seam_stackvm::{ValueRef, View};

use crate::data::{Data, Items, MAP_OPENING, Typed};

enum Piece<'m> {
    Text(&'static str),
    /// A field's name.
    Label(String),
    /// What is left of a list. A comma comes before each.
    Items(Items<'m>),
    Value(ValueRef<'m>, Option<TypeId>),
}

/// Streams a value that is [its own text](seam_bytecode::Seen::Text).
pub fn print_text<E>(
    value: ValueRef,
    write: &mut dyn FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let mut pending = vec![value];
    while let Some(value) = pending.pop() {
        let piece = match value.view() {
            View::Int(n) => n.to_string(),
            View::Text(bytes) => printable(&String::from_utf8_lossy(bytes)),
            View::Tuple(parts) => {
                pending.extend(parts.iter().rev());
                String::new()
            }
            _ => String::new(),
        };
        write(piece.as_bytes())?;
    }
    Ok(())
}

/// The start of what `print` writes, for a message.
pub fn excerpt(
    limit: usize,
    print: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<(), ()>) -> Result<(), ()>,
) -> String {
    let (mut text, mut pieces) = (Vec::new(), 0);
    let whole = print(&mut |piece| {
        text.extend(piece);
        pieces += 1;
        if text.len() > limit || pieces > limit * 1000 { Err(()) } else { Ok(()) }
    });
    String::from_utf8_lossy(&text).into_owned() + if whole.is_ok() { "" } else { "…" }
}

pub struct Printer<'t> {
    types: &'t mut Types,
}

impl<'t> Printer<'t> {
    pub fn new(types: &'t mut Types) -> Self {
        Self { types }
    }

    /// Streams the text to `write`. It does not recurse, so a list can be of any length.
    pub fn print<E>(
        &mut self,
        value: ValueRef,
        ty: Option<TypeId>,
        write: &mut dyn FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut pending = vec![Piece::Value(value, ty)];
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(text) => write(text.as_bytes())?,
                Piece::Label(name) => write(format!("{name}: ").as_bytes())?,
                Piece::Items(items) => {
                    if push_next_item(items, &mut pending) {
                        write(b", ")?;
                    }
                }
                Piece::Value(value, Some(ty)) => write(&self.open_typed(value, ty, &mut pending))?,
                Piece::Value(value, None) => write(open_untyped(value, &mut pending).as_bytes())?,
            }
        }
        Ok(())
    }

    pub fn excerpt(&mut self, value: ValueRef, ty: Option<TypeId>, limit: usize) -> String {
        excerpt(limit, |write| self.print(value, ty, write))
    }

    /// The text that the value starts with. What follows goes on `pending`.
    fn open_typed<'m>(
        &mut self,
        value: ValueRef<'m>,
        ty: TypeId,
        pending: &mut Vec<Piece<'m>>,
    ) -> Vec<u8> {
        if self.types.has_names(ty)
            && let Some(data) = Data::of(Typed { value, ty }, self.types)
        {
            return open_data(data, pending).into();
        }
        // A type such as `mu a. a` has no values, unless an object file lies.
        let innermost = self.types.unfold_all(ty);
        if let Some(unfolded) = self.types.unfold(ty).filter(|_| innermost != ty) {
            pending.push(Piece::Value(value, Some(unfolded)));
            return "fold ".into();
        }
        match (&self.types[ty], value.view()) {
            (Type::Unit, _) => "()".into(),
            (Type::Bool, View::Int(truth)) => (truth == 0).to_string().into(),
            (Type::Char, View::Int(code)) => quote(&[code as u8], b'\''),
            (Type::String, View::Text(bytes)) => quote(bytes, b'"'),
            (Type::String, View::Null) => quote(b"", b'"'),
            (&Type::Pair(first_type, second_type), View::Tuple(&[first, second])) => {
                pending.extend([Piece::Text(")"), Piece::Value(second, Some(second_type))]);
                pending.extend([Piece::Text(", "), Piece::Value(first, Some(first_type))]);
                "(".into()
            }
            (&Type::Sum(left, right), View::Sum(side, payload)) => {
                let (word, ty) = if side == Side::Left { ("inl ", left) } else { ("inr ", right) };
                pending.push(Piece::Value(payload, Some(ty)));
                word.into()
            }
            (Type::Function { .. } | Type::Raised { .. }, _) => "<fun>".into(),
            (Type::Ref(_), _) => "<ref>".into(),
            (Type::Array(_), _) => "<array>".into(),
            (Type::Param(_), _) => "<generic>".into(),
            (Type::Handle(_), _) => {
                format!("<{}>", self.types.show(ty).trim_matches(['<', '>'])).into()
            }
            _ => open_untyped(value, pending).into(),
        }
    }
}

fn open_data<'m>(data: Data<'m>, pending: &mut Vec<Piece<'m>>) -> String {
    let typed = |part: Typed<'m>| Piece::Value(part.value, Some(part.ty));
    match data {
        Data::Record(fields) => {
            pending.push(Piece::Text("}"));
            for (index, (name, field)) in fields.into_iter().enumerate().rev() {
                pending.extend([typed(field), Piece::Label(name)]);
                pending.extend((index > 0).then_some(Piece::Text(", ")));
            }
            "{".into()
        }
        Data::Constructor(name, payload) => {
            pending.extend((!payload.is_empty()).then_some(Piece::Text(")")));
            for (index, part) in payload.into_iter().enumerate().rev() {
                pending.extend([typed(part), Piece::Text(if index > 0 { ", " } else { "(" })]);
            }
            name
        }
        Data::List(items) => {
            pending.push(Piece::Text("]"));
            push_next_item(items, pending);
            "[".into()
        }
        Data::Map(entries) => {
            pending.push(Piece::Text("])"));
            push_next_item(entries, pending);
            MAP_OPENING.into()
        }
    }
}

/// Returns whether there is one.
fn push_next_item<'m>(mut items: Items<'m>, pending: &mut Vec<Piece<'m>>) -> bool {
    let Some(item) = items.next() else { return false };
    pending.extend([Piece::Items(items), Piece::Value(item.value, Some(item.ty))]);
    true
}

fn open_untyped<'m>(value: ValueRef<'m>, pending: &mut Vec<Piece<'m>>) -> String {
    match value.view() {
        View::Int(n) => n.to_string(),
        View::Float(x) => float_text(x),
        View::Tuple(elements) => {
            pending.push(Piece::Text("]"));
            for (index, &element) in elements.iter().enumerate().rev() {
                pending.push(Piece::Value(element, None));
                pending.extend((index > 0).then_some(Piece::Text(", ")));
            }
            "[".into()
        }
        View::Closure => "<thunk>".into(),
        View::Location => "<loc>".into(),
        View::Null | View::Text(_) | View::Sum(..) | View::Memory => "<foreign>".into(),
    }
}

/// A literal with C0's escapes. What has none, and is not text, is shown as `\xNN`.
pub fn quote(bytes: &[u8], quote: u8) -> Vec<u8> {
    let mut text = vec![quote];
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let mut buffer = [0; 4];
            let bytes = character.encode_utf8(&mut buffer).as_bytes();
            match "\n\t\r\x07\x08\x0b\x0c\0\\".find(character) {
                Some(index) => text.extend([b'\\', b"ntrabvf0\\"[index]]),
                None if bytes == [quote] => text.extend([b'\\', quote]),
                None if is_unprintable(character) => text.extend(bytes.escape_ascii()),
                None => text.extend(bytes),
            }
        }
        text.extend(chunk.invalid().escape_ascii());
    }
    text.push(quote);
    text
}
