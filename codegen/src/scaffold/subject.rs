//! What a draft asks about a type as a whole.

use super::callback::Site;
use super::clues::{self, callbacks, changes, is_one, params, perhaps, perhaps_one_of};
use super::draft::{Draft, Subject};
use super::{ask, key, quoted};
use crate::header::{CFunction, Param, Shape};
use crate::model::{Kind, Type};
use crate::offers::{Length, Reader, Table, either, has_word};

impl<'a> Subject<'a> {
    fn may_close(&self, function: &CFunction, with_callback: bool) -> bool {
        let others = params(function).filter(|param| !param.ty.is_void_pointer() || !with_callback);
        changes(function, self.tag)
            && callbacks(function).count() == usize::from(with_callback)
            && others.count() == 1 + usize::from(with_callback)
    }

    /// The functions that could end it. If some are named so, the rest are left out.
    pub(super) fn closers(&self, with_callback: bool) -> Vec<&'a CFunction> {
        let all = self.functions.iter().copied().filter(|function| {
            self.may_close(function, with_callback)
                || !with_callback && clues::ends(function, self.tag)
        });
        likeliest(all, clues::names_end)
    }

    pub(super) fn makers(&self) -> impl Iterator<Item = &'a CFunction> {
        (self.functions.iter().copied()).filter(|it| self.is_object() && clues::makes(it, self.tag))
    }
}

fn likeliest<'a>(
    all: impl Iterator<Item = &'a CFunction>,
    is_likely: impl Fn(&CFunction) -> bool,
) -> Vec<&'a CFunction> {
    let (likely, rest): (Vec<_>, _) = all.partition(|function| is_likely(function));
    if likely.is_empty() { rest } else { likely }
}

fn choices(functions: &[&CFunction]) -> Option<String> {
    let names = either(functions.iter().map(|function| &function.name));
    (!names.is_empty()).then(|| format!("perhaps {names}"))
}

impl<'a> Draft<'a> {
    /// The lines under a type's heading.
    pub(super) fn table(&self, subject: &Subject<'a>) -> String {
        match subject.table {
            Some(Table::Object) => {
                self.life(subject) + &self.user_data(subject) + &self.members(subject)
            }
            Some(Table::View) => self.getters(subject.tag),
            Some(Table::Struct) => self.copied_fields(subject.tag),
            None => {
                let places = self.offers.data_places(subject.tag).join(" or ");
                let question = format!(
                    "if this stands for one operation, where its user data is: perhaps {places}; if not, delete this table"
                );
                ask("data", &question)
            }
        }
    }

    /// The other objects that its constructors take.
    pub(super) fn parents(&self, subject: &Subject<'a>) -> Vec<&str> {
        let taken = |other: &Subject<'_>| {
            (subject.makers().flat_map(params)).any(|param| is_one(param, other.tag))
        };
        let others = self.subjects.iter().filter(|other| {
            other.is_object() && other.tag != subject.tag && subject.event_loop.is_none()
        });
        others.filter(|it| taken(it)).map(|it| &*it.name).collect()
    }

    /// How the type is made and ended, and where its errors have their words.
    fn life(&self, subject: &Subject<'a>) -> String {
        let (tag, is_handle) = (subject.tag, subject.event_loop.is_some());
        let event_loop = subject
            .event_loop
            .map(|ty| format!("loop = \"{}\"\n", ty.name));
        let mut text = event_loop.unwrap_or_default();
        let mut bases = self.imported.types.iter().filter(|base| {
            base.any.is_some()
                && (base.kind == Kind::Handle) == is_handle
                && self.header.starts_like(tag, &base.tag)
        });
        if let Some(Type { name, c_name, .. }) = bases.next_back() {
            let question = format!(
                "\"{name}\" if the functions of `{c_name}` are right for it too; if not, delete this line"
            );
            text += &ask("extends", &question);
        }
        text += &perhaps(
            "parent",
            "the object that must outlive it",
            self.parents(subject),
        );
        let fields = self.offers.fields(tag);
        let makers = subject.functions.iter().copied().filter(|function| {
            let takes_loop = |ty: &Type| params(function).any(|param| is_one(param, &ty.tag));
            (clues::makes(function, tag)
                || !fields.is_empty() && changes(function, tag) && !clues::names_end(function))
                && subject.event_loop.is_none_or(takes_loop)
        });
        let makers = likeliest(makers, |it| clues::makes(it, tag) || clues::fills(it, tag));
        let none = "none in this header can; delete this line if C only lends it or hands it over";
        let makers = match &makers[..] {
            [_, _, ..] if makers.iter().all(|it| clues::makes(it, tag)) => {
                let names = Vec::from_iter(makers.iter().map(|it| quoted(&it.name)));
                format!("perhaps [{}]", names.join(", "))
            }
            _ => choices(&makers).unwrap_or_else(|| none.to_owned()),
        };
        text += &ask(
            "init",
            &format!("the function that makes one, or a list of them: {makers}"),
        );
        let instead = match is_handle {
            true => "takes no callback, so make this an [object]",
            false => "takes a callback, so make this a [handle] of a [loop]",
        };
        let closers = choices(&subject.closers(is_handle))
            .or_else(|| {
                Some(format!(
                    "{}, which {instead}",
                    choices(&subject.closers(!is_handle))?
                ))
            })
            .unwrap_or_else(|| "none in this header can".to_owned());
        let question =
            format!("the function that ends one (any other that does has `frees`): {closers}");
        text += &ask("close", &question);
        let getters = subject
            .functions
            .iter()
            .filter(|it| clues::gives_message(it));
        let texts = fields.iter().filter(|field| {
            clues::names_message(&field.name)
                && (field.ty.is_char_pointer() || field.ty.shape == Shape::Other)
        });
        let messages = (getters.map(|function| either([&function.name])))
            .chain(texts.map(|field| format!("{{ field = \"{}\" }}", field.name)));
        let messages = Vec::from_iter(messages).join(" or ");
        text + &perhaps_one_of(
            "message",
            "what has the text of its last failure",
            &messages,
        )
    }

    /// The question of where its user data is, if some callback can only get it from there.
    fn user_data(&self, subject: &Subject<'a>) -> String {
        let passes = |params: &[Param]| params.iter().any(|param| self.offers.is_data(&param.ty));
        let is_request = |param: &Param| {
            (self.subject(param.ty.points_at())).is_some_and(|it| it.table.is_none())
        };
        let needs_data = |function: &&CFunction| {
            callbacks(function).any(|callback| {
                (!passes(&callback.params) || !passes(&function.signature.params))
                    && !callback.params.iter().any(is_request)
            })
        };
        let parents = self.parents(subject);
        let parents = self
            .subjects
            .iter()
            .filter(|it| parents.contains(&&*it.name));
        let mut functions = parents.chain([subject]).flat_map(|it| &it.functions);
        if !functions.any(needs_data) {
            return String::new();
        }
        let mut answers = self.offers.data_places(subject.tag);
        if subject.makers().any(|it| passes(&it.signature.params)) {
            answers.push("no line, if every constructor takes it as \"data\"".to_owned());
        }
        let what = "where callbacks find its user data, which nothing else may use";
        perhaps_one_of("data", what, &answers.join(" or "))
    }

    /// Setters for the callbacks that are members of the object.
    fn members(&self, subject: &Subject<'a>) -> String {
        let (mut text, data) = (String::new(), self.offers.data_fields(subject.tag));
        let fields = self.offers.fields(subject.tag);
        for field in fields.iter().filter(|it| it.ty.signature().is_some()) {
            let name = key(&field.name);
            text += "\n# If only C sets this member, delete this table.\n";
            text += &format!("[{}.set.{name}]\n", subject.heading());
            let what = "the member with its user data, whose `arg` is then \"data\"";
            text += &perhaps("with", what, &data);
            let site = Site {
                home: Some(subject),
                function: None,
                has_data: !data.is_empty(),
            };
            text += &self.callback_questions(&site, &format!("arg.{name}"), field);
        }
        text
    }

    /// The conversions that fit the field at `index`, which is no number.
    fn field_answers(&self, fields: &[Param], index: usize, reader: Reader) -> String {
        let (ty, length) = (&fields[index].ty, Length::of_field(fields, index));
        let mut all = self.offers.values(ty, length.as_ref(), reader);
        all.add(all.text().is_empty(), format!("a conversion of `{ty}`"));
        all.add(true, "to leave it out, delete this line").text()
    }

    fn copied_fields(&self, tag: &str) -> String {
        let fields = self.offers.fields(tag);
        let pointers = (0..fields.len()).filter(|&at| fields[at].ty.pointee().is_some());
        let lengths = Vec::from_iter(pointers.filter_map(|at| Length::of_field(fields, at)));
        let line = |(index, field): (usize, &Param)| {
            let key = format!("field.{}", key(&field.name));
            if field.ty.pointee().is_some() {
                ask(&key, &self.field_answers(fields, index, Reader::Copy))
            } else if lengths.iter().any(|it| it.name() == Some(&field.name)) {
                ask(
                    &key,
                    "no line, if it is the `length` of another field; \"value\" if not",
                )
            } else {
                format!("{key} = \"value\"\n")
            }
        };
        fields.iter().enumerate().map(line).collect()
    }

    /// A getter for each field of a view, also for those of its anonymous members.
    fn getters(&self, tag: &str) -> String {
        let mut fields = Vec::new();
        self.flatten(tag, false, &mut fields);
        let (fields, in_union): (Vec<Param>, Vec<bool>) = fields.into_iter().unzip();
        let is_tag = |it: &&Param| it.ty.is_integer() && has_word(&it.name, "type kind tag");
        let tag = fields.iter().find(is_tag).map(|field| &*field.name);
        let when = format!(
            "; if only some kinds have it, {{ returns = ..., when.{} = \"CONSTANT\" }}",
            tag.unwrap_or("FIELD")
        );
        let line = |(index, field): (usize, &Param)| {
            let key = format!("get.{}", key(&field.name));
            let when = if tag.is_some() || in_union[index] {
                &*when
            } else {
                ""
            };
            match field.ty.primitive() {
                _ if field.ty.signature().is_some() || field.name.starts_with('_') => String::new(),
                Some(_) if in_union[index] => ask(&key, &format!("\"value\"{when}")),
                Some(_) => format!("{key} = \"value\"\n"),
                None => {
                    let answers = self.field_answers(&fields, index, Reader::Caller);
                    let table = if answers.contains('{') {
                        "; a table goes under `returns`"
                    } else {
                        ""
                    };
                    ask(&key, &format!("{answers}{table}{when}"))
                }
            }
        };
        fields.iter().enumerate().map(line).collect()
    }

    fn flatten(&self, tag: &str, in_union: bool, found: &mut Vec<(Param, bool)>) {
        let in_union = in_union || self.header.is_union(tag);
        for field in self.offers.fields(tag) {
            match &field.ty.shape {
                Shape::Record(inner) if field.is_anonymous() => {
                    self.flatten(inner, in_union, found)
                }
                _ => found.push((field.clone(), in_union)),
            }
        }
    }
}
