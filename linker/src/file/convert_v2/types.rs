//! Converts the linking types that version 1 lacks.

use crate::file::{Checked, convert_all, require, v1, v2};
use crate::{
    Constructor, Family, Field, Member, Need, ParamSet, Scheme, Type, TypeId, TypeParam, Types,
};

/// `None` if it is one of version 1's. `part` gives the file's number for a type.
pub(in crate::file) fn write(
    ty: &Type,
    part: &mut dyn FnMut(TypeId) -> v1::TypeId,
) -> Option<v2::Type> {
    let write_params = |params: &[TypeParam]| {
        params
            .iter()
            .map(|it| v2::Param { name: it.name.clone(), is_effect: it.is_effect })
            .collect()
    };
    Some(match ty {
        Type::Float => v2::Type::Float,
        Type::Record(fields) => {
            v2::Type::Record(fields.iter().map(|it| (it.name.clone(), part(it.ty))).collect())
        }
        Type::Variant(constructors) => {
            let mut stored = Vec::new();
            for Constructor { name, payload } in constructors {
                stored.push((name.clone(), payload.iter().map(|&ty| part(ty)).collect()));
            }
            v2::Type::Variant(stored)
        }
        Type::Named { family, member, args } => v2::Type::Named {
            family: part(*family),
            member: *member,
            args: args.iter().map(|&arg| part(arg)).collect(),
        },
        Type::Family(family) => v2::Type::Family {
            params: write_params(&family.params),
            members: family.members.iter().map(|it| (it.name.clone(), part(it.body))).collect(),
            is_opaque: family.is_opaque,
        },
        Type::Sibling(member) => v2::Type::Sibling(*member),
        Type::Param(index) => v2::Type::Param(*index),
        Type::Raised { function, by } => v2::Type::Raised { function: part(*function), by: by.0 },
        Type::Scheme(scheme) => v2::Type::Scheme {
            params: write_params(&scheme.params),
            needs: scheme.needs.iter().map(|need| write_need(need, part)).collect(),
            body: part(scheme.body),
        },
        _ => return None,
    })
}

fn write_need(need: &Need, part: &mut dyn FnMut(TypeId) -> v1::TypeId) -> v2::Need {
    match need {
        Need::Core(ty) => v2::Need::Core(part(*ty)),
        Need::Contained { held, closure } => {
            v2::Need::Contained { held: part(*held), closure: part(*closure) }
        }
        Need::Intrinsic { name, at } => v2::Need::Intrinsic { name: name.clone(), at: part(*at) },
    }
}

const IMPOSSIBLE: &str = "it has an impossible type";

/// Interns an entry, once it has checked all that the rest of Seam relies on. `part` gives the
/// program's number for an earlier entry.
pub(in crate::file) fn read(
    stored: &v2::Type,
    part: &dyn Fn(&v1::TypeId) -> Checked<TypeId>,
    types: &mut Types,
) -> Checked<TypeId> {
    let ty = match stored {
        v2::Type::Float => Type::Float,
        v2::Type::Record(fields) => {
            require(!fields.is_empty(), IMPOSSIBLE)?;
            let field = |(name, ty): &(String, _)| Ok(Field { name: name.clone(), ty: part(ty)? });
            Type::Record(convert_all(fields, field)?)
        }
        v2::Type::Variant(constructors) => {
            require((1..=u16::MAX.into()).contains(&constructors.len()), IMPOSSIBLE)?;
            Type::Variant(convert_all(constructors, |(name, payload)| {
                Ok(Constructor { name: name.clone(), payload: convert_all(payload, part)? })
            })?)
        }
        v2::Type::Named { family, member, args } => {
            let family = part(family)?;
            let fits = |it: &Family| {
                (*member as usize) < it.members.len() && args.len() == it.params.len()
            };
            require(matches!(&types[family], Type::Family(it) if fits(it)), IMPOSSIBLE)?;
            Type::Named { family, member: *member, args: convert_all(args, part)? }
        }
        v2::Type::Family { params, members, is_opaque } => {
            let members = convert_all(members, |(name, body)| {
                let body = part(body)?;
                let is_labelled = matches!(types[body], Type::Record(_) | Type::Variant(_));
                let siblings = types.siblings_in(body);
                let has_siblings = siblings.iter().all(|&it| (it as usize) < members.len());
                let is_whole = types.is_closed(body) && binds(params, body, types);
                require(is_labelled && has_siblings && is_whole, IMPOSSIBLE)?;
                Ok(Member { name: name.clone(), body, is_recursive: false })
            })?;
            let params = read_params(params)?;
            return Ok(types.family(Family { params, members, is_opaque: *is_opaque }));
        }
        v2::Type::Sibling(member) => Type::Sibling(*member),
        v2::Type::Param(index) => {
            require((*index as usize) < ParamSet::CAPACITY, IMPOSSIBLE)?;
            Type::Param(*index)
        }
        v2::Type::Raised { function, by } => {
            let function = part(function)?;
            require(matches!(types[function], Type::Function { .. }), IMPOSSIBLE)?;
            Type::Raised { function, by: ParamSet(*by) }
        }
        v2::Type::Scheme { params, needs, body } => {
            let needs = convert_all(needs, |need| read_need(need, part))?;
            let scheme = Scheme { params: read_params(params)?, needs, body: part(body)? };
            let scheme = Type::Scheme(Box::new(scheme));
            require(scheme.parts().into_iter().all(|it| binds(params, it, types)), IMPOSSIBLE)?;
            scheme
        }
    };
    intern_checked(ty, types)
}

/// A scheme is never part of another type, and a family only as that of a declared type.
pub(in crate::file) fn intern_checked(ty: Type, types: &mut Types) -> Checked<TypeId> {
    let families = usize::from(matches!(ty, Type::Named { .. }));
    let is_plain = |&part: &TypeId| !matches!(types[part], Type::Family(_) | Type::Scheme(_));
    require(ty.parts().iter().skip(families).all(is_plain), IMPOSSIBLE)?;
    Ok(types.intern(ty))
}

/// Whether each parameter in `ty` is one of `params`.
fn binds(params: &[v2::Param], ty: TypeId, types: &Types) -> bool {
    types.params_in(ty).iter().all(|index| (index as usize) < params.len())
}

fn read_params(params: &[v2::Param]) -> Checked<Vec<TypeParam>> {
    require(params.len() <= ParamSet::CAPACITY, IMPOSSIBLE)?;
    convert_all(params, |it| Ok(TypeParam { name: it.name.clone(), is_effect: it.is_effect }))
}

fn read_need(need: &v2::Need, part: &dyn Fn(&v1::TypeId) -> Checked<TypeId>) -> Checked<Need> {
    Ok(match need {
        v2::Need::Core(ty) => Need::Core(part(ty)?),
        v2::Need::Contained { held, closure } => {
            Need::Contained { held: part(held)?, closure: part(closure)? }
        }
        v2::Need::Intrinsic { name, at } => Need::Intrinsic { name: name.clone(), at: part(at)? },
    })
}
