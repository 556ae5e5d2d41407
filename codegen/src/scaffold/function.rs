//! What a draft asks about each function.

use super::callback::Site;
use super::clues::{self, is_one, is_place, is_single, may_be_status};
use super::draft::{Draft, Subject};
use super::{ask, key, variadic};
use crate::header::{CFunction, Param, Shape, Signature};
use crate::model::names;
use crate::offers::{self, Answers, Length, has_word, tag_of};

/// Whether `param` has the shape of `free`.
fn is_releaser(param: &Param) -> bool {
    param.ty.signature().is_some_and(|it| {
        matches!(&*it.params, [data] if data.ty.is_void_pointer())
            && it.returns.shape == Shape::Void
    })
}

impl<'a> Draft<'a> {
    /// The lines under a function's heading.
    pub(super) fn questions(&self, home: Option<&Subject<'a>>, function: &CFunction) -> String {
        let params = &function.signature.params;
        if params.iter().any(|param| param.is_va_list) {
            return "skip = \"It takes a `va_list`, which Rust cannot make.\"\n".to_owned();
        }
        let made = home.filter(|it| it.is_object() && clues::makes(function, it.tag));
        let receiver = (home.filter(|_| made.is_none()))
            .and_then(|home| params.iter().position(|param| is_one(param, home.tag)));
        let site = Site {
            home,
            function: Some(function),
            has_data: params.iter().any(|param| self.offers.is_data(&param.ty)),
        };
        let (mut text, mut notifies) = (String::new(), false);
        for (index, param) in params.iter().enumerate() {
            let key = format!("arg.{}", key(&param.name));
            let is_earlier = |fits: fn(&Param) -> bool| params[..index].iter().any(fits);
            if receiver == Some(index) || self.is_supplied(made, param) {
                continue;
            }
            text += &if is_releaser(param)
                && site.has_data
                && is_earlier(|it| it.ty.signature().is_some())
            {
                notifies = true;
                let question =
                    r#""notify" if C calls it to release the user data; if not, { shots = ... }"#;
                ask(&key, question)
            } else if is_releaser(param)
                && !site.has_data
                && is_earlier(|it| it.ty.is_byte_pointer())
            {
                let question = r#"if it releases the bytes before it, a { value = ... } that has C copy them, or "null" and an `until` on them; if not, { shots = ... }"#;
                ask(&key, question)
            } else if param.ty.signature().is_some() {
                self.callback_questions(&site, &key, param)
            } else if let Some(tag) = self.carrier(param) {
                self.carrier_questions(&site, &key, param, tag)
            } else {
                let question = variadic::argument(function, index)
                    .or_else(|| self.argument(made, &function.signature, index));
                question.map(|it| ask(&key, &it)).unwrap_or_default()
            };
        }
        if notifies && function.signature.returns.shape != Shape::Void {
            let question = "true if C calls it even when this call fails, false if not";
            text += &ask("notify_on_failure", question);
        }
        text += &match (made, home) {
            (Some(made), _) => constructor_questions(made, function),
            (None, Some(home)) if home.is_object() => method_questions(home, function),
            _ => String::new(),
        };
        text + &variadic::rest(function) + &self.result_question(home, function)
    }

    fn result_question(&self, home: Option<&Subject<'a>>, function: &CFunction) -> String {
        let returns = &function.signature.returns;
        let is_made = home.is_some_and(|it| {
            it.is_object() && returns.points_at() == Some(it.tag) && clues::makes(function, it.tag)
        });
        let is_parent = (home.zip(self.subject(returns.points_at())))
            .is_some_and(|(home, it)| self.parents(home).contains(&&*it.name));
        match returns.primitive() {
            _ if is_made || returns.shape == Shape::Void || self.is_family(returns) => {
                String::new()
            }
            None => {
                let mut all = Answers::default();
                all.add(
                    is_parent,
                    "`skip` the function if this is the type's `parent`, which `parent()` gives",
                );
                ask(
                    "returns",
                    &all.add(true, self.offers.result(function)).text(),
                )
            }
            Some(_) if may_be_status(returns) => {
                let mut all = Answers::default();
                all.add(true, r#""status" if it tells of failure; "count" if it is that or a size; "value" if it is neither"#);
                all.add(
                    has_word(&function.name, "fd socket"),
                    r#""borrowed_fd" or "owned_fd" for a descriptor"#,
                );
                ask("returns", &all.text())
            }
            Some(_) => String::new(),
        }
    }

    /// The question about a parameter that is no callback, unless its type says it all.
    fn argument(
        &self,
        made: Option<&Subject<'a>>,
        signature: &Signature,
        index: usize,
    ) -> Option<String> {
        let param = &signature.params[index];
        if offers::is_descriptor(param) {
            return Some(r#""fd" if C uses it only during the call; "stored_fd" if until the object ends; "given_fd" if C closes it"#.to_owned());
        }
        if offers::is_argc(&signature.params, index) {
            return Some(
                r#""argv" if it counts the strings after it; if not, delete this line"#.to_owned(),
            );
        }
        if param.ty.primitive().is_some() {
            return None;
        }
        let object = self.object_at(param);
        if object.is_none() && !self.imported.types.iter().any(|ty| is_one(param, &ty.tag)) {
            return Some(self.offers.argument(signature, index));
        }
        let mut all = Answers::default();
        let is_parent = made
            .zip(object)
            .is_some_and(|(made, it)| made.tag != it.tag);
        let is_first = |tag| !signature.params[..index].iter().any(|it| is_one(it, tag));
        all.add(
            is_parent && object.is_some_and(|it| is_first(it.tag)),
            "no line, if it is the type's `parent`",
        );
        all.add(
            true,
            r#""borrowed" if C uses it only during the call; "stored" if C keeps it"#,
        );
        let may_change = made.is_none() && !param.ty.is_const_pointer();
        all.add(
            may_change,
            r#""removed" if this undoes that; "given" if C will free it"#,
        );
        Some(all.text())
    }

    /// The struct that `param` is or points at, if it only carries callbacks to C.
    fn carrier<'p>(&self, param: &'p Param) -> Option<&'p str> {
        tag_of(&param.ty).filter(|&tag| {
            let mut fields = self.offers.fields(tag).iter();
            is_single(param)
                && self.subject(Some(tag)).is_none()
                && self.imported.types.iter().all(|ty| ty.tag != tag)
                && fields.any(|field| field.ty.signature().is_some())
        })
    }

    fn carrier_questions(
        &self,
        site: &Site<'_, 'a>,
        start: &str,
        param: &Param,
        tag: &str,
    ) -> String {
        let (fields, data) = (self.offers.fields(tag), self.offers.data_fields(tag));
        let mut text = format!(
            "# The wrapper fills in `{}`. A field with no line is zero; `{start} = \"null\"` passes none.\n",
            param.name
        );
        if param.ty.pointee().is_some() {
            let question = r#""return" if C copies the struct; "callback", "replaced" or "close" if it keeps the pointer"#;
            text += &ask(&format!("{start}.until"), question);
        }
        let site = Site {
            has_data: site.has_data || !data.is_empty(),
            ..*site
        };
        let field_key = |name: &str| format!("{start}.fields.{}", key(name));
        for path in &data {
            text += &ask(
                &field_key(path),
                r#""data" if C only hands it to callbacks"#,
            );
        }
        let as_params = Signature {
            params: fields.to_vec(),
            returns: crate::header::CType::void(),
            variadic: false,
        };
        for (index, field) in fields.iter().enumerate() {
            let key = field_key(&field.name);
            text += &match field.ty.shape {
                Shape::Function(_) => self.callback_questions(&site, &key, field),
                Shape::Integer(_) | Shape::Scalar(_) => ask(
                    &key,
                    r#""value" if the caller gives it; or { value = ... }"#,
                ),
                Shape::Pointer(_) if !data.contains(&field.name) => {
                    ask(&key, &self.offers.argument(&as_params, index))
                }
                _ => String::new(),
            };
        }
        text
    }
}

fn constructor_questions(made: &Subject<'_>, function: &CFunction) -> String {
    let (params, mut text) = (&function.signature.params, String::new());
    if params.iter().any(|param| is_one(param, made.tag)) {
        let question = "true if the new one gets the original's callbacks, user data or other pointers; false if not";
        text += &ask("copies", question);
    }
    if params.iter().any(|param| is_place(param, made.tag))
        && function.signature.returns.is_integer()
    {
        let question =
            "true if a call that fails may hand out an object all the same; false if not";
        text += &ask("made_on_failure", question);
    }
    let pointers = (0..params.len()).filter(|&at| params[at].ty.is_byte_pointer());
    let lengths = Vec::from_iter(pointers.filter_map(|at| Length::of(params, at)));
    for param in params
        .iter()
        .filter(|it| it.ty.primitive().is_some() || it.ty.is_char_pointer())
    {
        let mut all = Answers::default();
        all.add(true, "a value that the lifecycle tests may pass");
        let is_length = lengths.iter().any(|it| it.name() == Some(&param.name));
        all.add(
            is_length,
            "no line, if it is a length that a conversion covers",
        );
        let name = names::plain(&names::local(&param.name));
        text += &ask(&format!("example.{name}"), &all.text());
    }
    text
}

fn method_questions(home: &Subject<'_>, function: &CFunction) -> String {
    let mut text = String::new();
    if has_word(&function.name, "loop dispatch run") && clues::callbacks(function).next().is_none()
    {
        let question =
            "true if it runs a loop whose callbacks may destroy other objects; false if not";
        text += &ask("is_loop", question);
    }
    let closers = home.closers(false);
    if closers.len() > 1 && clues::ends(function, home.tag) {
        let question = r#""always" or "on_success" if it frees the object and is not the type's `close`; otherwise delete this line"#;
        text += &ask("frees", question);
    }
    text
}
