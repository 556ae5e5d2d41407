//! What may come from C.

use super::lengths::{Length, is_place_for_integer, may_count, names_length};
use super::tables::{Offers, Table, tag_of};
use super::words::{Answers, about_array, has_word, spell};
use crate::header::{CFunction, CType, Extent, Param, Signature};

/// Who reads a value that comes from C.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reader {
    Caller,
    /// The caller, from a place that C writes to.
    Out,
    Callback,
    /// A field of a plain struct.
    Copy,
}

impl Offers<'_> {
    /// The ways to read the `to` that C writes through the parameter at `index`.
    pub(crate) fn written(&self, signature: &Signature, index: usize, to: &CType) -> Answers {
        let may_be_returned = signature.returns.is_integer() && to.is_const_pointer();
        let length = Length::among(&signature.params, index, is_place_for_integer)
            .or(may_be_returned.then_some(Length::Returned))
            .filter(|_| to.pointee().is_some());
        self.values(to, length.as_ref(), Reader::Out)
    }

    /// The built-in ways to read a `ty`, and those that the spec's tables give.
    pub(crate) fn values(&self, ty: &CType, length: Option<&Length>, reader: Reader) -> Answers {
        let key = if reader == Reader::Out { "out" } else { "as" };
        let mut all = Answers::default();
        let mut offer = |fits: bool, is_sized: bool, word: &str, case: &str| {
            let spelt = match length {
                _ if !is_sized => spell(key, word),
                Some(length) => length.spell(key, word),
                None => return,
            };
            all.add(fits, spelt + case);
        };
        let (to, tag) = (ty.pointee(), tag_of(ty));
        let (is_text, is_bytes) = (ty.is_char_pointer(), ty.is_byte_pointer());
        offer(
            is_text,
            false,
            "string",
            " or \"optional_string\" if Rust need not free the text",
        );
        offer(is_text, true, "sized_string", "");
        let is_lent = reader == Reader::Callback;
        offer(is_bytes, true, if is_lent { "slice" } else { "vec" }, "");
        let may_fill = is_lent && is_bytes && !ty.is_const_pointer();
        offer(may_fill, true, "slice_mut", ", if the closure fills it");
        let are_texts = to.is_some_and(CType::is_char_pointer);
        offer(
            are_texts,
            false,
            "strings",
            " or \"string_pairs\" up to a null",
        );
        offer(are_texts, true, "sized_strings", "");
        offer(tag == Some("timeval"), false, "duration", "");
        offer(tag == Some("sockaddr"), true, "socket_addr", "");
        if let Some(name) = self.name(tag, Table::Struct) {
            offer(true, false, name, "");
            offer(to.is_some(), true, &format!("{name}[]"), "");
        }
        if reader == Reader::Copy {
            return all;
        }
        let inner = to.and_then(CType::points_at);
        let lasting = if is_lent { "" } else { " and its `until`" };
        if let Some(name) = self.name(ty.points_at(), Table::View) {
            offer(true, false, name, &format!(" or \"{name}?\"{lasting}"));
        }
        if let Some(name) = self.name(inner, Table::View) {
            offer(true, true, &format!("{name}[]"), lasting);
        }
        let object = self.name(ty.points_at(), Table::Object);
        if let Some(name) = object {
            offer(
                !is_lent,
                false,
                &format!("lent {name}"),
                " if it is part of this object",
            );
            offer(
                true,
                false,
                &format!("owned {name}"),
                " if Rust must free it",
            );
        }
        let behind = tag.or(inner).filter(|&tag| {
            let is_known = |table| self.name(Some(tag), table).is_some();
            !["timeval", "sockaddr"].contains(&tag)
                && !is_known(Table::View)
                && !is_known(Table::Struct)
                && (is_lent || object.is_none())
                && (to.is_some() || !self.fields(tag).is_empty())
        });
        if let Some(tag) = behind {
            let tables = match (to, self.fields(tag)) {
                (None, _) => "[struct]",
                (_, []) => "[view]",
                _ => "[view] or [struct]",
            };
            all.add(
                true,
                format!("{} with a {tables} for `{tag}`", spell(key, "NAME")),
            );
        }
        let hides = ty.is_void_pointer() && tag.is_none();
        all.add(hides && is_lent, "the name of the [view] that it points at");
        all.add(
            hides && !is_lent,
            format!(
                "{} for an [object] that Rust must free",
                spell(key, "owned TYPE")
            ),
        );
        all
    }

    /// What the parameter at `index` of a callback may be, unless it is a number or user data.
    pub(crate) fn callback_value(&self, params: &[Param], index: usize) -> String {
        let param = &params[index];
        let mut all = match param.array {
            Some(Extent::Fixed(_)) => Answers::default(),
            _ => self.values(
                &param.ty,
                Length::of(params, index).as_ref(),
                Reader::Callback,
            ),
        };
        let is_place = param.array.is_none() && is_place_for_integer(&param.ty);
        all.add(is_place, "\"out\" if the closure writes one number to it");
        all.add(
            true,
            "a [convert] of yours, with `free` if the callback must free it; \"ignore\"",
        );
        about_array(param) + &all.text()
    }

    /// What a function may return, unless that is a number.
    pub(crate) fn result(&self, function: &CFunction) -> String {
        let Signature {
            params, returns, ..
        } = &function.signature;
        let written = params
            .iter()
            .find(|it| is_place_for_integer(&it.ty) && may_count(it));
        let shared = |other: &CFunction| {
            let pairs = other.name.bytes().zip(function.name.bytes());
            pairs.take_while(|(a, b)| a == b).count()
        };
        let measures = |other: &&CFunction| {
            let (own, wanted) = (params.iter(), &other.signature.params);
            other.signature.returns.is_integer()
                && names_length(&other.name)
                && !wanted.is_empty()
                && own.map(|it| &it.ty).eq(wanted.iter().map(|it| &it.ty))
        };
        let functions = self.header.functions.values().map(|it| &**it);
        // The first of those whose names start most alike.
        let call = functions.filter(measures).rev().max_by_key(|it| shared(it));
        let is_user_data = has_word(&function.name, "user userdata arg private");
        let call = call
            .filter(|_| !returns.is_char_pointer() && returns.is_byte_pointer() && !is_user_data);
        let length = (written.map(|it| Length::Named(it.name.clone())))
            .or(call.map(|it| Length::Call(it.name.clone())));
        let mut all = self.values(returns, length.as_ref(), Reader::Caller);
        all.add(
            true,
            "a [convert] of yours, with `free` if the caller must free it; \"ignore\"",
        );
        all.text()
    }
}
