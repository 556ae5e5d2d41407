//! Sorts a header's structs into tables and its functions under those, and prints the draft.

use std::collections::BTreeMap;

use super::clues::{allocates, callbacks, is_one, is_place, params, prefix};
use super::{ask, clues, quoted};
use crate::header::{CFunction, CType, Header, Param, Shape};
use crate::model::{Kind, Model, Type, names};
use crate::offers::{Offers, Table, has_word, tag_of};

/// Structs of the C library, which are no part of a binding.
const STANDARD: &str = "timeval timespec sockaddr sockaddr_in sockaddr_in6 sockaddr_storage \
    fd_set _IO_FILE __sFILE __va_list_tag __va_list";

/// A struct that has a table in the draft.
pub(super) struct Subject<'a> {
    pub(super) tag: &'a str,
    pub(super) c_name: &'a str,
    pub(super) name: String,
    /// `None` for a request.
    pub(super) table: Option<Table>,
    /// The functions under it, those that make it first.
    pub(super) functions: Vec<&'a CFunction>,
    /// The imported loop that one of those takes.
    pub(super) event_loop: Option<&'a Type>,
}

impl Subject<'_> {
    pub(super) fn is_object(&self) -> bool {
        self.table == Some(Table::Object)
    }

    pub(super) fn heading(&self) -> String {
        let kind = match self.table {
            Some(Table::Object) if self.event_loop.is_some() => "handle",
            Some(Table::Object) => "object",
            Some(Table::View) => "view",
            Some(Table::Struct) => "struct",
            None => "request",
        };
        format!("{kind}.{}", self.name)
    }
}

pub(super) struct Draft<'a> {
    pub(super) header: &'a Header,
    pub(super) imported: &'a Model,
    pub(super) offers: Offers<'a>,
    pub(super) subjects: Vec<Subject<'a>>,
    /// Every function in the draft.
    pub(super) functions: Vec<&'a CFunction>,
    /// Those that belong to no type.
    loose: Vec<&'a CFunction>,
    prefix: Option<&'a str>,
    is_whole: bool,
}

/// Whether `ty` leads to the struct `tag` through one pointer or two.
fn leads_to(ty: &CType, tag: &str) -> bool {
    ty.points_at() == Some(tag) || ty.pointee().and_then(CType::points_at) == Some(tag)
}

pub(super) fn is_about(function: &CFunction, tag: &str) -> bool {
    allocates(function, tag) || params(function).any(|param| leads_to(&param.ty, tag))
}

/// Adds each struct that `ty` leads to, with the name that it is written by.
fn mention<'a>(ty: &'a CType, found: &mut BTreeMap<&'a str, &'a str>) {
    if let Some(callback) = ty.signature() {
        callback.params.iter().for_each(|it| mention(&it.ty, found));
    } else if let Some(tag) = tag_of(ty) {
        let inner = ty.pointee().and_then(|to| to.typedef.as_deref());
        let name = found.entry(tag).or_insert(tag);
        *name = inner.or(ty.typedef.as_deref()).unwrap_or(name);
    } else if let Some(to) = ty.pointee() {
        mention(to, found);
    }
}

impl<'a> Draft<'a> {
    /// A draft of `functions`, with an object for each of `named`, which are tags and C names. If
    /// there are none, the objects are guessed.
    pub(super) fn new(
        header: &'a Header,
        imported: &'a Model,
        functions: Vec<&'a CFunction>,
        named: &[(&'a str, &'a str)],
    ) -> Self {
        let mut draft = Self {
            offers: Offers::new(header),
            prefix: prefix(functions.iter().map(|function| &*function.name)),
            subjects: Vec::new(),
            loose: Vec::new(),
            is_whole: named.is_empty(),
            header,
            imported,
            functions,
        };
        for ty in &imported.types {
            let table = match ty.kind {
                Kind::View => Table::View,
                _ => Table::Object,
            };
            draft.offers.know(&ty.tag, table, &ty.name.to_string());
        }
        for (tag, c_name) in named {
            draft.add(tag, c_name, Some(Table::Object));
        }
        draft.find_subjects();
        draft.find_homes();
        draft
    }

    pub(super) fn subject(&self, tag: Option<&str>) -> Option<&Subject<'a>> {
        self.subjects.iter().find(|it| Some(it.tag) == tag)
    }

    /// The object of the draft that `param` points at.
    pub(super) fn object_at(&self, param: &Param) -> Option<&Subject<'a>> {
        (self.subjects.iter()).find(|it| it.is_object() && is_one(param, it.tag))
    }

    fn add(&mut self, tag: &'a str, c_name: &'a str, table: Option<Table>) {
        let name = self.rust_name(c_name, |name| {
            let own = self.subjects.iter().map(|it| it.name.clone());
            let imported = self.imported.types.iter().map(|it| it.name.to_string());
            own.chain(imported).any(|it| it.eq_ignore_ascii_case(name))
        });
        if let Some(table) = table {
            self.offers.know(tag, table, &name);
        }
        self.subjects.push(Subject {
            functions: Vec::new(),
            event_loop: None,
            tag,
            c_name,
            name,
            table,
        });
    }

    fn find_subjects(&mut self) {
        let mut found = BTreeMap::new();
        for &function in &self.functions {
            let types = params(function).map(|param| &param.ty);
            (types.chain([&function.signature.returns])).for_each(|ty| mention(ty, &mut found));
        }
        for tag in Vec::from_iter(found.keys().copied()) {
            let members = self.offers.fields(tag).iter().map(|field| &field.ty);
            (members.filter(|ty| ty.signature().is_some())).for_each(|ty| mention(ty, &mut found));
        }
        found.retain(|&tag, _| {
            !STANDARD.split_whitespace().any(|it| it == tag)
                && self.subject(Some(tag)).is_none()
                && self.imported.types.iter().all(|ty| ty.tag != tag)
        });
        for (tag, c_name) in found {
            if self.is_request(tag) {
                self.add(tag, c_name, None);
            } else if let Some(table) = self.table_for(tag) {
                self.add(tag, c_name, Some(table));
            }
        }
    }

    /// Whether a callback gets the struct back from the call that it went with, and nothing makes
    /// it, and it has room for user data.
    fn is_request(&self, tag: &str) -> bool {
        let comes_back = |function: &&CFunction| {
            let mut theirs = callbacks(function).flat_map(|callback| &callback.params);
            params(function).any(|it| is_one(it, tag)) && theirs.any(|it| is_one(it, tag))
        };
        self.functions.iter().any(comes_back)
            && !self.has_life(tag)
            && !self.offers.fields(tag).is_empty()
            && !self.offers.data_places(tag).is_empty()
    }

    /// Whether the header has functions that seem to make and to end the struct.
    fn has_life(&self, tag: &str) -> bool {
        let all = || self.header.functions.values();
        let is_opaque = self.offers.fields(tag).is_empty();
        let is_base = |ty: &Type| ty.any.is_some() && self.header.starts_like(tag, &ty.tag);
        let is_ended =
            all().any(|it| clues::ends(it, tag)) || self.imported.types.iter().any(is_base);
        let is_made = all().any(|it| match allocates(it, tag) {
            true => is_ended || is_opaque && clues::names_maker(it),
            false => is_ended && !is_opaque && clues::fills(it, tag),
        });
        is_made || is_ended && is_opaque
    }

    fn table_for(&self, tag: &str) -> Option<Table> {
        if self.has_life(tag) {
            return self.is_whole.then_some(Table::Object);
        }
        let fields = self.offers.fields(tag);
        let is_plain = |field: &Param| field.ty.primitive().is_some() || field.ty.is_byte_pointer();
        let is_given =
            |function: &&CFunction| params(function).any(|it| tag_of(&it.ty) == Some(tag));
        if !self.header.fields.contains_key(tag) && self.hides_nothing(tag) {
            None
        } else if fields.iter().any(|field| field.ty.signature().is_some()) {
            // One that is given is filled in from closures.
            (!self.functions.iter().any(is_given)).then_some(Table::View)
        } else if !fields.is_empty()
            && fields.iter().all(is_plain)
            && self.offers.data_fields(tag).is_empty()
            && !self.header.is_union(tag)
        {
            Some(Table::Struct)
        } else {
            Some(Table::View)
        }
    }

    /// Whether `tag` is only another name for `void` or `void *`.
    fn hides_nothing(&self, tag: &str) -> bool {
        let ty = self.header.types.get(tag);
        ty.is_some_and(|ty| ty.pointee().unwrap_or(ty).shape == Shape::Void)
    }

    /// Puts each function under what it makes, or else under the first type that it takes.
    fn find_homes(&mut self) {
        for &function in &self.functions {
            let may_have =
                |it: &Subject<'_>| it.is_object() || self.is_whole && it.table == Some(Table::View);
            let find = |fits: &dyn Fn(&Subject<'_>) -> bool| {
                self.subjects.iter().position(|it| may_have(it) && fits(it))
            };
            let made = find(&|it| it.is_object() && allocates(function, it.tag));
            let taken = |is_object: bool| {
                params(function).find_map(|param| {
                    find(&|it| it.is_object() == is_object && is_one(param, it.tag))
                })
            };
            let first = params(function).next();
            let first = first.and_then(|param| find(&|it| is_one(param, it.tag)));
            let has_maker = |at: usize| {
                let mut all = self.functions.iter();
                all.any(|it| allocates(it, self.subjects[at].tag) && clues::names_maker(it))
            };
            let home = (made.filter(|&at| clues::names_maker(function) || !has_maker(at)))
                .or(first)
                .or(taken(true))
                .or(made)
                .or_else(|| find(&|it| !self.is_whole && is_about(function, it.tag)));
            match home {
                Some(index) => self.subjects[index].functions.push(function),
                None => self.loose.push(function),
            }
        }
        for subject in &mut self.subjects {
            let (tag, functions) = (subject.tag, &mut subject.functions);
            // A stable sort: each group stays in alphabetical order.
            functions.sort_by_key(|function| !clues::makes(function, tag));
            subject.event_loop = self.imported.types.iter().find(|ty| {
                let mut params = functions.iter().flat_map(|function| params(function));
                ty.kind == Kind::Loop && params.any(|it| it.ty.points_at() == Some(&ty.tag))
            });
        }
        self.subjects.sort_by_key(|it| !it.is_object());
    }

    pub(super) fn rust_name(&self, c_name: &str, is_taken: impl Fn(&str) -> bool) -> String {
        let stem = ["_t", "_s"].iter().find_map(|end| c_name.strip_suffix(end));
        let stem = stem.unwrap_or(c_name);
        let short = self.prefix.and_then(|prefix| {
            // The prefix may be in capitals, with no `_` after it.
            let shouted = stem.strip_prefix(&prefix.trim_end_matches('_').to_uppercase());
            stem.strip_prefix(prefix)
                .or(shouted.filter(|rest| rest.len() > 3))
        });
        let marked = (0..).map(|count| format!("{}{stem}", "c_".repeat(count)));
        let candidates = short.map(str::to_owned).into_iter().chain(marked);
        let mut free = candidates
            .filter(|name| !name.is_empty())
            .map(|name| names::camel(&name))
            .filter(|name| !names::is_reserved_item(name))
            .map(|name| names::plain(&name))
            .filter(|name| !name.starts_with('_') && !is_taken(name));
        free.next().unwrap_or_default()
    }

    /// The draft, from inside `[library]` on.
    pub(super) fn text(&self) -> String {
        let prefix = self.prefix.map(|it| format!("prefix = {}\n", quoted(it)));
        let mut text = prefix.unwrap_or_default() + &self.statuses();
        let entry = |heading: &str, home, function: &CFunction| {
            let questions = self.questions(home, function);
            format!(
                "\n# {function};\n[{heading}.fn.{}]\n{questions}",
                function.name
            )
        };
        let mut left_out = BTreeMap::new();
        for subject in &self.subjects {
            let heading = subject.heading();
            text += &format!("\n[{heading}]\nc = {}\n", quoted(subject.c_name));
            text += &self.table(subject);
            for function in &subject.functions {
                text += &entry(&heading, Some(subject), function);
            }
            if subject.is_object() {
                left_out.extend(self.header.unlinkable_of(subject.tag));
            }
        }
        let is_taken = |name: &str| self.subjects.iter().any(|it| it.name == name);
        let module = names::snake(&names::ident(&self.rust_name("global", is_taken)));
        for function in &self.loose {
            text += &entry(&format!("module.{module}"), None, function);
        }
        let all = self.header.unlinkable.iter().filter(|_| self.is_whole);
        left_out.extend(all.map(|(name, reason)| (&**name, &**reason)));
        for (name, reason) in left_out {
            text += &format!("\n# `{name}` is left out. {reason}\n");
        }
        text
    }

    /// Whether `ty` is a typedef that has a `[status]` of its own in the draft.
    pub(super) fn is_family(&self, ty: &CType) -> bool {
        let is_code = |name: &str| {
            has_word(name, "status err error errno result")
                || name.to_lowercase().trim_end_matches("_t").ends_with("code")
        };
        self.imported.errors.families.is_empty()
            && ty.is_integer()
            && ty.typedef.as_deref().is_some_and(is_code)
    }

    /// `[errors]`, and a `[status]` for each further type of code.
    fn statuses(&self) -> String {
        let returned = || self.functions.iter().map(|it| &it.signature.returns);
        let passed = self.functions.iter().flat_map(|it| callbacks(it));
        let passed = passed.flat_map(|it| &it.params).map(|it| &it.ty);
        if !self.imported.errors.families.is_empty()
            || !returned().chain(passed).any(clues::may_be_status)
        {
            return String::new();
        }
        let failure = |ending: &str| {
            let question = r#"which status codes are errors: "negative", "nonzero" or "zero""#;
            ask("failure", &format!("{question}{ending}"))
        };
        let describe = |fits: &dyn Fn(&CType) -> bool| {
            let names = self.header.functions.values().filter(|function| {
                clues::gives_message(function) && fits(&function.signature.params[0].ty)
            });
            let what = "the function from a code to its static text";
            clues::perhaps("describe", what, names.map(|it| &it.name))
        };
        let mut text = format!("\n[errors]\n{}", failure(""));
        text += &describe(&|ty| ty.is_integer() && ty.typedef.is_none());
        text += "# Add `success = [...]` for codes that are no failure, and `errno = true` if the code is there.\n";
        let families = returned().filter(|ty| self.is_family(ty));
        let families =
            BTreeMap::from_iter(families.filter_map(|ty| Some((ty.typedef.as_ref()?, ty))));
        let mut taken = Vec::from_iter(self.subjects.iter().map(|it| it.name.clone()));
        for (c_name, ty) in families {
            let name = self.rust_name(c_name, |name| taken.iter().any(|it| it == name));
            text += &format!("\n[status.{name}]\nc = {}\n", quoted(c_name));
            text += &failure("; if it is no status, delete this table");
            text += &describe(&|other| other.typedef == ty.typedef);
            taken.push(name);
        }
        text
    }

    /// Whether the wrapper supplies `param`, which then needs no fact.
    pub(super) fn is_supplied(&self, home: Option<&Subject<'_>>, param: &Param) -> bool {
        let is_request = |it: &Subject<'_>| it.table.is_none() && is_one(param, it.tag);
        let is_loop = |ty: &Type| ty.kind == Kind::Loop && is_one(param, &ty.tag);
        self.subjects.iter().any(is_request)
            || self.imported.types.iter().any(is_loop)
            || home.is_some_and(|it| it.is_object() && is_place(param, it.tag))
    }
}
