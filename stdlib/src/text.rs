//! `<text>`: strings to and from lists and numbers.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use memchr::memmem;
use seam_bytecode::{Failure, Side};
use seam_linker::{Demand, Effect, Expansion, Intrinsic, TypeId, Types};
use seam_stackvm::{Foreign, Held, NativeCall, Reply, Scope};

use crate::built_in::BuiltIn;
use crate::built_in::IntrinsicCode::{Scoped, Simple, Typed};
use crate::data::argument;
use crate::parse::{int_option, is_space};
use crate::print::Printer;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_intrinsics(
    "text",
    &[
        Intrinsic::new("show", Expansion::Native, |types, t| {
            types.function(vec![t], Effect::Pure, TypeId::STRING)
        })
        .demanding(Demand::Core),
        Intrinsic::new("text_split", Expansion::Native, |types, _| {
            let pieces = types.list(TypeId::STRING);
            of_strings(2, pieces, types)
        }),
        Intrinsic::new("text_join", Expansion::Native, |types, _| {
            let pieces = types.list(TypeId::STRING);
            types.function(vec![pieces, TypeId::STRING], Effect::Pure, TypeId::STRING)
        }),
        Intrinsic::new("text_to_chars", Expansion::Native, |types, _| {
            let chars = types.list(TypeId::CHAR);
            of_strings(1, chars, types)
        }),
        Intrinsic::new("text_from_chars", Expansion::Native, |types, _| {
            let chars = types.list(TypeId::CHAR);
            types.function(vec![chars], Effect::Pure, TypeId::STRING)
        }),
        Intrinsic::new("text_trim", Expansion::Native, |types, _| {
            of_strings(1, TypeId::STRING, types)
        }),
        Intrinsic::new("text_find", Expansion::Native, |types, _| {
            let index = types.option(TypeId::INT);
            of_strings(2, index, types)
        }),
        Intrinsic::new("text_to_int", Expansion::Native, |types, _| {
            let number = types.option(TypeId::INT);
            of_strings(1, number, types)
        }),
        Intrinsic::new("text_to_float", Expansion::Native, |types, _| {
            let number = types.option(TypeId::FLOAT);
            of_strings(1, number, types)
        }),
    ],
)
.with_code(&[
    ("show", Typed(Show::at)),
    ("text_split", Scoped(split)),
    ("text_join", Scoped(join)),
    ("text_to_chars", Scoped(to_chars)),
    ("text_from_chars", Scoped(from_chars)),
    ("text_trim", Simple(trim)),
    ("text_find", Scoped(find)),
    ("text_to_int", Scoped(to_int)),
    ("text_to_float", Scoped(to_float)),
])
.giving_way();

fn of_strings(count: usize, result: TypeId, types: &mut Types) -> TypeId {
    types.function(vec![TypeId::STRING; count], Effect::Pure, result)
}

/// `show` at one type.
struct Show {
    types: Mutex<Types>,
    ty: TypeId,
}

impl Show {
    fn at(ty: TypeId, types: &mut Types) -> Arc<dyn Foreign> {
        let (types, ty) = types.extract(ty);
        Arc::new(Self { types: Mutex::new(types), ty })
    }
}

impl Foreign for Show {
    fn call(&self, scope: &mut Scope) -> Result<Held, Failure> {
        let mut text = Vec::new();
        // A value with shared parts can be exponentially long.
        let mut write = |piece: &[u8]| {
            scope.check_interrupt()?;
            text.extend(piece);
            scope.room().require(text.len())
        };
        let value = argument(scope, 0)?;
        let mut types = self.types.lock().unwrap_or_else(PoisonError::into_inner);
        Printer::new(&mut types).print(value, Some(self.ty), &mut write)?;
        scope.text(&text)
    }

    fn can_repeat(&self) -> bool {
        true
    }
}

fn split(scope: &mut Scope) -> Result<Held, Failure> {
    let text = scope.as_text(scope.argument(0))?.to_vec();
    let mut pieces = Vec::new();
    for piece in piece_ranges(&text, scope.as_text(scope.argument(1))?) {
        pieces.push(piece);
        scope.room().require(size_of_val(&pieces[..]))?;
    }
    scope.list(pieces.into_iter(), |scope, piece| scope.text(&text[piece]))
}

fn to_chars(scope: &mut Scope) -> Result<Held, Failure> {
    let text = scope.as_text(scope.argument(0))?.to_vec();
    scope.list(text.into_iter(), |scope, byte| scope.int(byte))
}

/// With no separator, each piece is one character of UTF-8.
fn piece_ranges<'t>(text: &'t [u8], separator: &'t [u8]) -> impl Iterator<Item = Range<usize>> {
    let continues_character =
        |at: usize| at == 0 || text.get(at).is_none_or(|it| it & 0xc0 == 0x80);
    let cuts = memmem::find_iter(text, separator);
    let cuts = cuts.filter(move |&at| !separator.is_empty() || !continues_character(at));
    let end = (!text.is_empty() || !separator.is_empty()).then_some(text.len());
    cuts.chain(end).scan(0, |start, end| {
        let piece = *start..end;
        *start = end + separator.len();
        Some(piece)
    })
}

fn join(scope: &mut Scope) -> Result<Held, Failure> {
    let mut is_first = true;
    text_of_items(scope, |scope, piece, text| {
        if !std::mem::take(&mut is_first) {
            text.extend(scope.as_text(scope.argument(1))?);
        }
        text.extend(scope.as_text(piece)?);
        Ok(())
    })
}

fn from_chars(scope: &mut Scope) -> Result<Held, Failure> {
    text_of_items(scope, |scope, code, text| {
        text.push(scope.as_int(code)? as u8);
        Ok(())
    })
}

/// Goes through the list that is the first argument, and lets `add` write for each item.
fn text_of_items(
    scope: &mut Scope,
    mut add: impl FnMut(&Scope, Held, &mut Vec<u8>) -> Result<(), Failure>,
) -> Result<Held, Failure> {
    let rest = scope.argument(0);
    let mut text = Vec::new();
    loop {
        let mark = scope.mark();
        let (Side::Right, cell) = scope.as_sum(rest)? else { return scope.text(&text) };
        let [item, later] = scope.as_pair(cell)?;
        add(scope, item, &mut text)?;
        scope.room().require(text.len())?;
        scope.copy(later, rest);
        scope.release(mark);
    }
}

fn trim(call: &mut NativeCall) -> Result<Reply, Failure> {
    let text = call.text(0)?;
    let start = text.iter().take_while(|byte| is_space(byte)).count();
    let spaces_at_end = text[start..].iter().rev().take_while(|byte| is_space(byte)).count();
    Ok(Reply::Text(text[start..text.len() - spaces_at_end].into()))
}

fn find(scope: &mut Scope) -> Result<Held, Failure> {
    let index = memmem::find(scope.as_text(scope.argument(0))?, scope.as_text(scope.argument(1))?);
    int_option(scope, index.map(|index| index as i64))
}

fn parsed<T: std::str::FromStr>(scope: &Scope) -> Result<Option<T>, Failure> {
    let text = str::from_utf8(scope.as_text(scope.argument(0))?);
    Ok(text.ok().and_then(|text| text.parse().ok()))
}

fn to_int(scope: &mut Scope) -> Result<Held, Failure> {
    int_option(scope, parsed(scope)?)
}

fn to_float(scope: &mut Scope) -> Result<Held, Failure> {
    let number = parsed(scope)?.map(|x| scope.float(x)).transpose()?;
    scope.optional(number)
}
