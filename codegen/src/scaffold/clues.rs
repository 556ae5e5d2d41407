//! What a function's shape and name suggest. A clue only chooses a question, never its answer.

use std::collections::BTreeMap;

use super::ask;
use crate::header::{CFunction, CType, Extent, Param, Signature};
use crate::offers::{either, has_word};

const MAKING: &str = "new create open init alloc make prepare connect dup duphandle copy clone";
const ENDING: &str = "free close destroy del delete cleanup finalize finish fini deinit release \
    end unref decref dispose discard";

pub(super) fn params(function: &CFunction) -> impl Iterator<Item = &Param> {
    function.signature.params.iter()
}

pub(super) fn callbacks(function: &CFunction) -> impl Iterator<Item = &Signature> {
    params(function).filter_map(|param| param.ty.signature())
}

/// Whether `param` stands for one value, and not for an array of them.
pub(super) fn is_single(param: &Param) -> bool {
    matches!(param.array, None | Some(Extent::Fixed(1)))
}

/// Whether `param` points at exactly one struct `tag`.
pub(super) fn is_one(param: &Param, tag: &str) -> bool {
    is_single(param) && param.ty.points_at() == Some(tag)
}

/// Whether `param` is a place for the address of one.
pub(super) fn is_place(param: &Param, tag: &str) -> bool {
    is_single(param) && param.ty.pointee().and_then(CType::points_at) == Some(tag)
}

/// Whether the function hands out a pointer to the struct.
pub(super) fn allocates(function: &CFunction, tag: &str) -> bool {
    function.signature.returns.points_at() == Some(tag)
        || params(function).any(|param| is_place(param, tag))
}

pub(super) fn changes(function: &CFunction, tag: &str) -> bool {
    params(function).any(|param| is_one(param, tag) && !param.ty.is_const_pointer())
}

pub(super) fn names_maker(function: &CFunction) -> bool {
    has_word(&function.name, MAKING) && !has_word(&function.name, "get")
        || function.name.contains("_open")
        || function.name.contains("_prepare")
        || function.name.contains("_new")
}

/// Whether it hands out a new one, and does not merely lead from one to another.
pub(super) fn makes(function: &CFunction, tag: &str) -> bool {
    allocates(function, tag)
        && (names_maker(function) || !params(function).any(|param| is_one(param, tag)))
}

/// Whether it seems to set up a struct that the caller has room for.
pub(super) fn fills(function: &CFunction, tag: &str) -> bool {
    changes(function, tag) && has_word(&function.name, "init")
}

pub(super) fn names_end(function: &CFunction) -> bool {
    has_word(&function.name, ENDING) && !has_word(&function.name, "set get")
}

/// Whether it seems to end the struct, given only numbers beside it.
pub(super) fn ends(function: &CFunction, tag: &str) -> bool {
    let others = params(function).filter(|param| param.ty.primitive().is_none());
    names_end(function) && changes(function, tag) && others.count() == 1
}

/// Whether it seems to give the words for an error.
pub(super) fn gives_message(function: &CFunction) -> bool {
    function.signature.params.len() == 1
        && function.signature.returns.is_char_pointer()
        && names_message(&function.name)
}

pub(super) fn names_message(name: &str) -> bool {
    name.to_lowercase().contains("err")
}

/// Whether a number could be a status code: it is signed, or has a type of the library's own.
pub(super) fn may_be_status(ty: &CType) -> bool {
    let is_signed = matches!(ty.primitive(), Some("i32" | "i64" | "isize" | "c_long"));
    let is_own = |name: &str| name != "size_t" && !name.starts_with("uint");
    ty.is_integer() && (is_signed || ty.typedef.as_deref().is_some_and(is_own))
}

/// The first word of most of `names`, with its `_`.
pub(super) fn prefix<'a>(names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let first_word = |name: &'a str| {
        let mut pairs = name.as_bytes().windows(2);
        let hump = pairs.position(|it| it[0].is_ascii_lowercase() && it[1].is_ascii_uppercase());
        name.get(..=name.find('_').into_iter().chain(hump).min()?)
    };
    let mut counts = BTreeMap::new();
    names.for_each(|name| *counts.entry(first_word(name)).or_insert(0) += 1);
    let total: usize = counts.values().sum();
    counts.into_iter().find(|(_, count)| 2 * count > total)?.0
}

/// A question that need not apply, if there are candidates for its answer.
pub(super) fn perhaps(
    key: &str,
    what: &str,
    names: impl IntoIterator<Item = impl AsRef<str>>,
) -> String {
    perhaps_one_of(key, what, &either(names))
}

/// [`perhaps`] with the candidates spelt out.
pub(super) fn perhaps_one_of(key: &str, what: &str, answers: &str) -> String {
    match answers {
        "" => String::new(),
        _ => ask(
            key,
            &format!("{what}: perhaps {answers}; if none, delete this line"),
        ),
    }
}
