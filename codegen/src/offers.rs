//! The words of a spec that fit a C type. Drafts ask with them, and errors hint with them.
//!
//! Names are taken as clues here, since nothing is decided: the spec's author chooses.

use std::collections::HashMap;

use heck::ToSnakeCase;

use crate::header::{CFunction, CType, Extent, Header, Param, Shape, Signature};

/// What a spec makes of a C struct.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Table {
    Object,
    View,
    Struct,
}

/// Alternatives, each with the case in which it is right.
#[derive(Default)]
pub(crate) struct Answers(Vec<String>);

impl Answers {
    pub(crate) fn add(&mut self, fits: bool, answer: impl Into<String>) -> &mut Self {
        self.0.extend(fits.then(|| answer.into()));
        self
    }

    pub(crate) fn text(&self) -> String {
        self.0.join("; ")
    }
}

/// Whether one of the words that make up `name` is in `words`, which spaces separate.
pub(crate) fn has_word(name: &str, words: &str) -> bool {
    let name = name.to_snake_case();
    let mut own = name.split('_');
    own.any(|own| words.split(' ').any(|word| word == own))
}

/// `"a" or "b"`.
pub(crate) fn either(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted = |name: &str| format!("\"{name}\"");
    Vec::from_iter(names.into_iter().map(|name| quoted(name.as_ref()))).join(" or ")
}

pub(crate) fn is_descriptor(param: &Param) -> bool {
    param.ty.primitive() == Some("i32") && has_word(&param.name, "fd sockfd sock socket")
}

/// Whether the parameter at `index` and the next look like those of `main`.
pub(crate) fn is_argc(params: &[Param], index: usize) -> bool {
    let next = params.get(index + 1).and_then(|next| next.ty.pointee());
    params[index].ty.is_integer()
        && may_count(&params[index])
        && next.is_some_and(CType::is_char_pointer)
}

/// C may use all of such an array, whatever a length or a NUL says.
fn is_fixed_array(param: &Param) -> bool {
    matches!(param.array, Some(Extent::Fixed(_)))
}

fn names_length(name: &str) -> bool {
    has_word(name, "n num nbytes bytes argc room")
        || ["len", "size", "count"]
            .iter()
            .any(|word| name.to_lowercase().contains(word))
}

fn is_unnamed(param: &Param) -> bool {
    let number = param.name.strip_prefix("arg");
    number.is_some_and(|number| number.parse::<u8>().is_ok())
}

fn may_count(param: &Param) -> bool {
    let ty = param.ty.pointee().unwrap_or(&param.ty);
    ty.primitive() == Some("usize") || names_length(&param.name) || is_unnamed(param)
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
    fn among(params: &[Param], index: usize, fits: fn(&CType) -> bool) -> Option<Self> {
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
    fn spell(&self, key: &str, word: &str) -> String {
        let length = match self {
            Self::Next(name) => return format!("{} with `{name}` as its length", spell(key, word)),
            Self::Named(name) => format!("\"{name}\""),
            Self::Returned => "\"return\"".to_owned(),
            Self::Call(name) => format!("{{ call = \"{name}\" }}"),
        };
        format!("{{ {key} = \"{word}\", length = {length} }}")
    }
}

fn spell(key: &str, word: &str) -> String {
    match key {
        "as" => format!("\"{word}\""),
        _ => format!("{{ {key} = \"{word}\" }}"),
    }
}

fn is_place_for_integer(ty: &CType) -> bool {
    !ty.is_const_pointer() && !ty.is_byte_pointer() && ty.pointee().is_some_and(CType::is_integer)
}

/// The struct that `ty` is or points at.
pub(crate) fn tag_of(ty: &CType) -> Option<&str> {
    match &ty.shape {
        Shape::Record(tag) => Some(tag),
        _ => ty.points_at(),
    }
}

/// The start of what is said about `param`, which is empty unless it is an array.
fn about_array(param: &Param) -> String {
    match param.array {
        Some(Extent::Fixed(length)) => format!("`{param}` is an array of {length}: "),
        Some(Extent::Open) => format!("`{param}` is an array of no fixed length: "),
        None => String::new(),
    }
}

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

/// A header, and the tables that a spec has for its structs.
pub(crate) struct Offers<'a> {
    pub(crate) header: &'a Header,
    /// The Rust names, by the struct's tag.
    tables: HashMap<(String, Table), String>,
}

impl<'a> Offers<'a> {
    pub(crate) fn new(header: &'a Header) -> Self {
        Self {
            header,
            tables: HashMap::new(),
        }
    }

    pub(crate) fn know(&mut self, tag: &str, table: Table, name: &str) {
        self.tables.insert((tag.to_owned(), table), name.to_owned());
    }

    fn name(&self, tag: Option<&str>, table: Table) -> Option<&str> {
        Some(self.tables.get(&(tag?.to_owned(), table))?)
    }

    pub(crate) fn fields(&self, tag: &str) -> &'a [Param] {
        self.header.fields.get(tag).map_or(&[], Vec::as_slice)
    }

    /// The `void *` fields of a struct, also those of a struct or union inside it.
    pub(crate) fn data_fields(&self, tag: &str) -> Vec<String> {
        let paths = |field: &Param| match &field.ty.shape {
            Shape::Record(inner) if field.is_anonymous() => self.data_fields(inner),
            Shape::Record(inner) => (self.data_fields(inner).iter())
                .map(|path| format!("{}.{path}", field.name))
                .collect(),
            _ => Vec::from_iter(self.is_data(&field.ty).then(|| field.name.clone())),
        };
        self.fields(tag).iter().flat_map(paths).collect()
    }

    /// Whether `ty` is a `void *` that hides no object.
    pub(crate) fn is_data(&self, ty: &CType) -> bool {
        ty.is_void_pointer()
            && !ty.is_const_pointer()
            && self.name(ty.points_at(), Table::Object).is_none()
    }

    /// The functions that `fit` and take the struct `tag` first, of those with `count` parameters.
    /// If some are named for user data, the rest are left out.
    fn accessors(
        &self,
        tag: &str,
        count: usize,
        fits: impl Fn(&Signature) -> bool,
    ) -> Vec<&'a str> {
        let all = self.header.functions.values().filter(|function| {
            let params = &function.signature.params;
            params.len() == count
                && params[0].ty.points_at() == Some(tag)
                && fits(&function.signature)
        });
        let names = all.map(|function| &*function.name);
        let (likely, rest): (Vec<_>, _) =
            names.partition(|name| has_word(name, "data userdata user arg private privdata"));
        if likely.is_empty() { rest } else { likely }
    }

    pub(crate) fn getters(&self, tag: &str) -> Vec<&'a str> {
        self.accessors(tag, 1, |get| self.is_data(&get.returns))
    }

    /// The answers to a type's `data` that the header allows for the struct `tag`.
    pub(crate) fn data_places(&self, tag: &str) -> Vec<String> {
        let getters = self.getters(tag);
        let setters = self.accessors(tag, 2, |set| self.is_data(&set.params[1].ty));
        let accessors = [("get", getters), ("set", setters)]
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(key, names)| format!("{key} = {}", either(names)));
        let fields = self.data_fields(tag).into_iter();
        let accessors = Vec::from_iter(accessors).join(", ");
        (fields.map(|field| format!("field = \"{field}\"")))
            .chain((!accessors.is_empty()).then_some(accessors))
            .map(|place| format!("{{ {place} }}"))
            .collect()
    }

    /// The answers to a callback's `find` that the header allows for its parameter.
    pub(crate) fn finders(&self, param: &Param) -> Vec<String> {
        let Some(tag) = param.ty.points_at() else {
            return Vec::new();
        };
        let fields = self.data_fields(tag).into_iter();
        (self.getters(tag).iter().map(|get| either([get])))
            .chain(
                fields.map(|field| format!("{{ arg = \"{}\", field = \"{field}\" }}", param.name)),
            )
            .collect()
    }

    /// What the parameter at `index` of a function may be.
    pub(crate) fn argument(&self, signature: &Signature, index: usize) -> String {
        let params = &signature.params;
        let (param, ty) = (&params[index], &params[index].ty);
        let (to, is_const) = (ty.pointee(), ty.is_const_pointer());
        let length = Length::of(params, index);
        let mut all = Answers::default();
        let sized = |all: &mut Answers, fits: bool, word: &str, case: &str| {
            if let Some(length) = &length {
                all.add(fits, format!("{}{case}", length.spell("as", word)));
            }
        };
        let to_numbers = to.and_then(CType::primitive).is_some();
        if let (Some(Extent::Fixed(count)), true) = (param.array, to_numbers) {
            all.add(!is_const, format!("\"out\" if C writes all {count}"));
            all.add(
                true,
                format!("\"array\" if C reads all {count} during the call"),
            );
        }
        let is_text = ty.is_char_pointer() && is_const && !is_fixed_array(param);
        let is_format = is_text && signature.variadic && index + 1 == params.len();
        all.add(is_format, "\"format\" if it is a printf format");
        all.add(self.is_data(ty), "\"data\" if C only hands it to callbacks");
        all.add(
            is_text && !is_format,
            "\"str\" or \"optional_str\" if C reads the text only during the call",
        );
        let is_bytes = ty.is_byte_pointer();
        let has_callback = params.iter().any(|param| param.ty.signature().is_some());
        sized(
            &mut all,
            is_bytes,
            "bytes",
            ", if C reads it only during the call",
        );
        sized(
            &mut all,
            is_bytes && !is_const,
            "bytes_mut",
            ", if C writes to it then",
        );
        let case = ", or \"buffer_mut\", if C uses it until a one-shot callback";
        sized(&mut all, is_bytes && has_callback, "buffer", case);
        all.add(
            is_text && !is_format || is_bytes && is_const && length.is_some(),
            "{ as = ..., until = \"replaced\" or \"close\" } if C keeps the pointer",
        );
        if to.is_some_and(CType::is_char_pointer) && !is_fixed_array(param) {
            all.add(
                index > 0 && is_argc(params, index - 1),
                "no line, if the count before it is \"argv\"",
            );
            all.add(
                true,
                "\"strs\" or \"str_pairs\" if C reads strings up to a null",
            );
            sized(&mut all, true, "sized_strs", "");
        }
        let tag = tag_of(ty).filter(|_| !is_fixed_array(param));
        let plain = self.name(tag, Table::Struct);
        match (tag, plain.or(self.name(tag, Table::View))) {
            (_, Some(name)) => {
                all.add(true, format!("\"{name}\" if C reads one during the call"));
                sized(
                    &mut all,
                    plain.is_some() && to.is_some(),
                    &format!("{name}[]"),
                    "",
                );
            }
            (Some("timeval"), _) if to.is_some() => {
                all.add(true, "\"timeval\" or \"optional_timeval\" if C reads it");
            }
            (Some("sockaddr"), _) => {
                sized(&mut all, true, "sized_sockaddr", "");
                all.add(true, "\"sockaddr\" if C takes no length");
            }
            (Some(tag), _) if !is_bytes && self.name(Some(tag), Table::Object).is_none() => {
                let has_fields = !self.fields(tag).is_empty();
                all.add(
                    has_fields,
                    format!("\"NAME\" with a [struct] or [view] for `{tag}`"),
                );
                all.add(
                    has_fields,
                    "{ fields = ... } to fill it in from arguments and callbacks",
                );
                all.add(
                    to.is_some(),
                    "\"borrowed\" or \"stored\", once it has an [object]",
                );
            }
            _ => {}
        }
        if let Some(to) = to.filter(|_| !is_const && !is_bytes && param.array.is_none()) {
            let written = self.written(signature, index, to).text();
            all.add(to_numbers, "\"out\" if C writes one number to it");
            all.add(!written.is_empty(), format!("if C writes it, {written}"));
        }
        all.add(
            true,
            if to_numbers && !is_bytes && is_const && !is_fixed_array(param) {
                "no built-in conversion makes an array of numbers, so a [convert] of yours"
            } else {
                "a [convert] of yours"
            },
        );
        all.add(to.is_some(), "\"null\" if C allows that");
        about_array(param) + &all.text()
    }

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
