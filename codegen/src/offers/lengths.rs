//! Which parameter may be the length of a pointer.

use super::words::{has_word, spell};
use crate::header::{CType, Extent, Param};

/// Whether the parameter at `index` and the next look like those of `main`.
pub(crate) fn is_argc(params: &[Param], index: usize) -> bool {
    let next = params.get(index + 1).and_then(|next| next.ty.pointee());
    params[index].ty.is_integer()
        && may_count(&params[index])
        && next.is_some_and(CType::is_char_pointer)
}

/// C may use all of such an array, whatever a length or a NUL says.
pub(super) fn is_fixed_array(param: &Param) -> bool {
    matches!(param.array, Some(Extent::Fixed(_)))
}

pub(super) fn names_length(name: &str) -> bool {
    has_word(name, "n num nbytes bytes argc room")
        || ["len", "size", "count"]
            .iter()
            .any(|word| name.to_lowercase().contains(word))
}

fn is_unnamed(param: &Param) -> bool {
    let number = param.name.strip_prefix("arg");
    number.is_some_and(|number| number.parse::<u8>().is_ok())
}

pub(super) fn may_count(param: &Param) -> bool {
    let ty = param.ty.pointee().unwrap_or(&param.ty);
    ty.primitive() == Some("usize") || names_length(&param.name) || is_unnamed(param)
}

pub(super) fn is_place_for_integer(ty: &CType) -> bool {
    !ty.is_const_pointer() && !ty.is_byte_pointer() && ty.pointee().is_some_and(CType::is_integer)
}

/// Where the length of a pointer may be.
#[derive(Clone)]
pub(crate) enum Length {
    Next(String),
    Named(String),
    Returned,
    Call(String),
}

impl Length {
    /// For the pointer at `index`, among the parameters whose type `fits`.
    pub(super) fn among(params: &[Param], index: usize, fits: fn(&CType) -> bool) -> Option<Self> {
        let (own, next) = (&params[index], params.get(index + 1));
        let counts = |param: &&Param| fits(&param.ty) && may_count(param);
        let is_text = own.ty.is_char_pointer() && own.ty.is_const_pointer();
        let is_namesake = |param: &&Param| param.name.contains(&own.name) && param.name != own.name;
        let are_pointers = own.ty.pointee().and_then(CType::pointee).is_some();
        // One that follows another pointer is more likely the length of that.
        let is_free = |&(at, param): &(usize, &Param)| {
            let before = params[..at].last().filter(|_| at > 1);
            at != index
                && counts(&param)
                && before.is_none_or(|it| it.ty.pointee().is_none())
                && (are_pointers || !is_unnamed(param))
        };
        let may_be_data = own.ty.is_void_pointer() && !own.ty.is_const_pointer();
        let free = params.iter().enumerate().find(is_free).map(|(_, it)| it);
        (params.iter().filter(counts).find(is_namesake))
            .or(next.filter(counts))
            .or(free.filter(|_| !is_text && !may_be_data))
            .or(next.filter(|it| fits(&it.ty) && !is_text))
            .map(|found| match next {
                Some(next) if next.name == found.name => Self::Next(found.name.clone()),
                _ => Self::Named(found.name.clone()),
            })
            .filter(|_| !is_fixed_array(own))
    }

    pub(crate) fn of(params: &[Param], index: usize) -> Option<Self> {
        Self::among(params, index, CType::is_integer)
    }

    /// The same, where even the next one must be named.
    pub(crate) fn of_field(fields: &[Param], index: usize) -> Option<Self> {
        Self::of(fields, index).map(|length| match length {
            Self::Next(name) => Self::Named(name),
            other => other,
        })
    }

    pub(crate) fn name(&self) -> Option<&str> {
        match self {
            Self::Next(name) | Self::Named(name) => Some(name),
            Self::Returned | Self::Call(_) => None,
        }
    }

    /// The conversion `word` with this length, under `key`.
    pub(super) fn spell(&self, key: &str, word: &str) -> String {
        let length = match self {
            Self::Next(name) => return format!("{} with `{name}` as its length", spell(key, word)),
            Self::Named(name) => format!("\"{name}\""),
            Self::Returned => "\"return\"".to_owned(),
            Self::Call(name) => format!("{{ call = \"{name}\" }}"),
        };
        format!("{{ {key} = \"{word}\", length = {length} }}")
    }
}
