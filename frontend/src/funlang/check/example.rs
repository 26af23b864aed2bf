//! Writes a pattern that a `match` misses, with the names that its type gives.

use seam_base::deeper;
use seam_bytecode::float_text;
use seam_linker::{Constructor, Type, TypeId, Types};

use crate::analysis::Arena;
use crate::funlang::pattern::{Constant, Pattern};

/// Beyond this, the rest is `…`.
const LENGTH: usize = 200;

pub(super) fn describe<'a>(
    pattern: &'a Pattern<'a>,
    ty: TypeId,
    types: &mut Types,
    arena: &'a Arena,
) -> String {
    let mut writer = Writer { types, arena, text: String::new() };
    writer.write(pattern, ty);
    writer.text
}

struct Writer<'t, 'a> {
    types: &'t mut Types,
    arena: &'a Arena,
    text: String,
}

impl<'a> Writer<'_, 'a> {
    fn write(&mut self, pattern: &'a Pattern<'a>, ty: TypeId) {
        if self.text.len() > LENGTH {
            return self.text.push('…');
        }
        if pattern.is_blind() {
            return self.text.push('_');
        }
        let ty = self.types.expand(ty);
        deeper(|| match (self.types[ty].clone(), *pattern) {
            (Type::Record(fields), _) => {
                let parts = fields.iter().zip(parts(pattern, fields.len()));
                for (index, (field, part)) in parts.filter(|(_, part)| !part.is_blind()).enumerate()
                {
                    self.text +=
                        &format!("{}{}: ", if index == 0 { "{" } else { ", " }, field.name);
                    self.write(part, field.ty);
                }
                self.text.push('}');
            }
            (Type::Variant(constructors), _) => self.write_variant(pattern, &constructors),
            (Type::Sum(left, right), _) => {
                let (index, payload) = self.case_among(pattern, 2);
                self.text += ["inl ", "inr "][index];
                self.write(payload, [left, right][index]);
            }
            (Type::Pair(first, second), _) => self.write_parts(pattern, &[first, second]),
            _ if let Some(body) = self.types.unfold(ty) => {
                self.text += "fold ";
                self.write(pattern, body);
            }
            (_, Pattern::Constant(constant)) => self.text += &constant_text(constant),
            _ => self.text.push('_'),
        });
    }

    fn write_variant(&mut self, pattern: &'a Pattern<'a>, constructors: &[Constructor]) {
        if let [_, Constructor { name, payload }] = constructors
            && name == Constructor::PREPEND
        {
            return self.write_list(pattern, payload[0]);
        }
        let (index, payload) = self.case_among(pattern, constructors.len());
        let constructor = &constructors[index];
        self.text += &constructor.name;
        if !constructor.payload.is_empty() {
            self.write_parts(payload, &constructor.payload);
        }
    }

    fn write_list(&mut self, mut rest: &'a Pattern<'a>, item: TypeId) {
        self.text.push('[');
        let mut separator = "";
        while !rest.is_blind() && self.text.len() <= LENGTH {
            let (1, cell) = self.case_among(rest, 2) else { return self.text.push(']') };
            let halves = parts(cell, 2);
            self.text += std::mem::replace(&mut separator, ", ");
            self.write(halves[0], item);
            rest = halves[1];
        }
        self.text += &format!("{separator}.._]");
    }

    fn write_parts(&mut self, product: &'a Pattern<'a>, types: &[TypeId]) {
        for (index, (part, &ty)) in parts(product, types.len()).into_iter().zip(types).enumerate() {
            self.text += if index == 0 { "(" } else { ", " };
            self.write(part, ty);
        }
        self.text.push(')');
    }

    /// The first of `count` cases that the pattern matches, and its payload. The pattern itself
    /// may see more cases in the value, or fewer.
    fn case_among(&self, mut pattern: &'a Pattern<'a>, count: usize) -> (usize, &'a Pattern<'a>) {
        let mut passed = 0;
        while passed + 1 < count
            && let Some(own) = Pattern::fewest_cases([pattern].into_iter())
            && let seen = own.min((count - passed) as u16)
            && let Some((index, payload)) = pattern.among(seen, self.arena)
        {
            passed += usize::from(index);
            pattern = payload;
            if index + 1 < seen {
                break;
            }
        }
        (passed, pattern)
    }
}

/// The patterns for the parts of a product.
fn parts<'a>(mut rest: &'a Pattern<'a>, count: usize) -> Vec<&'a Pattern<'a>> {
    let mut parts = Vec::new();
    while parts.len() + 1 < count {
        let (first, others) = match *rest {
            Pattern::Pair(first, others) => (first, others),
            _ => (Pattern::ANY, Pattern::ANY),
        };
        parts.push(first);
        rest = others;
    }
    parts.push(rest);
    parts
}

fn constant_text(constant: Constant) -> String {
    match constant {
        Constant::Bool(truth) => truth.to_string(),
        Constant::Int(n) => n.to_string(),
        Constant::Float(bits) => float_text(f64::from_bits(bits)),
        Constant::Char(code) => format!("'{}'", code.escape_ascii()),
        Constant::Text(bytes) => format!("{:?}", String::from_utf8_lossy(bytes)),
    }
}
