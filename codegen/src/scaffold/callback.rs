//! What a draft asks about a callback: how it is given, how it finds its closure, and its values.

use super::clues::{self, is_one, may_be_status, perhaps, perhaps_one_of};
use super::draft::{Draft, Subject};
use super::{ask, key};
use crate::header::{CFunction, Param, Shape, Signature};
use crate::offers::{Answers, Length, has_word};

/// Where a callback is given to C.
#[derive(Clone, Copy)]
pub(super) struct Site<'s, 'a> {
    pub(super) home: Option<&'s Subject<'a>>,
    /// `None` for a member of the object.
    pub(super) function: Option<&'s CFunction>,
    /// Whether a `void *` goes with it.
    pub(super) has_data: bool,
}

const NO_CLOSURE: &str = r#"so it cannot be a closure: "null"; { function = "path" } for an `extern "C"` function of yours; or write this function by hand (docs/by-hand.md)"#;

impl<'a> Draft<'a> {
    /// The lines about the function pointer `param`, whose keys begin with `start`.
    pub(super) fn callback_questions(
        &self,
        site: &Site<'_, 'a>,
        start: &str,
        param: &Param,
    ) -> String {
        let Some(callback) = param.ty.signature() else {
            return String::new();
        };
        let typedef = param.ty.typedef.iter();
        let mut text =
            String::from_iter(typedef.map(|it| format!("# {};\n", callback.declare(it))));
        if callback.variadic {
            return text + &ask(start, &format!("it is variadic, {NO_CLOSURE}"));
        }
        let Some(route) = self.route(site, start, callback) else {
            return text
                + &ask(
                    start,
                    &format!("it gets nothing that leads to user data, {NO_CLOSURE}"),
                );
        };
        let mut shots = Answers::default();
        shots.add(true, r#""once" (with `until = "close"` if it may never come); "many"; "during" if C calls it only before this returns"#);
        let is_handle = site.home.is_some_and(|it| it.event_loop.is_some());
        shots.add(is_handle, r#""close" if it ends the handle"#);
        text += &ask(&format!("{start}.shots"), &shots.text());
        let thread = r#""same" if C calls it on the thread that made the object; "other" if not"#;
        text += &ask(&format!("{start}.thread"), thread);
        text += &route;
        text += &self.key_question(site, start, param);
        text += &self.value_questions(site, start, &callback.params);
        text + &answer_questions(start, callback)
    }

    /// The questions of how it finds its closure, or `None` if it cannot.
    fn route(&self, site: &Site<'_, 'a>, start: &str, callback: &Signature) -> Option<String> {
        let params = &callback.params;
        let gets_data = params.iter().any(|param| self.offers.is_data(&param.ty));
        let is_own = |param: &&Param| {
            site.home.is_some_and(|home| is_one(param, home.tag)) || self.is_supplied(None, param)
        };
        let others = params.iter().filter(|param| !is_own(param));
        let finders =
            others.filter(|it| !gets_data || site.has_data && self.object_at(it).is_none());
        let finders = Vec::from_iter(finders.flat_map(|param| self.offers.finders(param)));
        let is_found = |param: &Param| {
            let tag = param.ty.points_at().unwrap_or_default();
            is_own(&param)
                && (!self.offers.finders(param).is_empty()
                    || self
                        .imported
                        .types
                        .iter()
                        .any(|ty| ty.tag == tag || self.header.starts_like(tag, &ty.tag)))
        };
        let is_direct = gets_data || params.iter().any(is_found);
        if !is_direct && finders.is_empty() {
            return None;
        }
        let what = "what leads from one of its parameters to the user data";
        let mut text = perhaps_one_of(&format!("{start}.find"), what, &finders.join(" or "));
        if let Some(home) = site.home.filter(|_| !site.has_data) {
            let children = self.subjects.iter().filter(|child| {
                let is_passed = params.iter().any(|param| is_one(param, child.tag));
                let mut given = child.makers().flat_map(clues::params);
                let has_data = given.any(|param| self.offers.is_data(&param.ty));
                self.parents(child).contains(&&*home.name) && (is_passed || has_data)
            });
            let what = "the child whose user data it gets, if all the children share this callback";
            text += &perhaps(&format!("{start}.for"), what, children.map(|it| &it.name));
        }
        Some(text)
    }

    /// Whether each call may add a closure, where the function's shape suggests that.
    fn key_question(&self, site: &Site<'_, 'a>, start: &str, param: &Param) -> String {
        let Some(function) = site.function.filter(|_| site.has_data) else {
            return String::new();
        };
        if site
            .home
            .is_none_or(|home| clues::makes(function, home.tag))
        {
            return String::new();
        }
        let is_carried = clues::params(function).all(|it| it.name != param.name);
        let may_number = function.signature.returns.is_integer()
            && (is_carried || has_word(&function.name, "add subscribe register submit"));
        let parts = clues::params(function).filter(|it| {
            let is_length = it.ty.primitive() == Some("usize");
            it.ty.is_integer() && !is_length
                || it.ty.is_char_pointer() && !function.signature.variadic
        });
        let names = parts
            .map(|it| &*it.name)
            .chain(may_number.then_some("return"));
        let what = "for \"many\" with no \"notify\", what tells one registration from another";
        perhaps(&format!("{start}.key"), what, names)
    }

    fn value_questions(&self, site: &Site<'_, 'a>, start: &str, params: &[Param]) -> String {
        let pointers = (0..params.len()).filter(|&at| params[at].ty.pointee().is_some());
        let pointers = pointers.filter(|&at| {
            let ty = &params[at].ty;
            ty.is_byte_pointer() || ty.pointee().is_some_and(|to| to.pointee().is_some())
        });
        let lengths = Vec::from_iter(pointers.filter_map(|at| Length::of(params, at)));
        let is_lone = params
            .iter()
            .filter(|it| self.offers.is_data(&it.ty))
            .count()
            == 1;
        let mut text = String::new();
        for (index, param) in params.iter().enumerate() {
            let is_own = site.home.is_some_and(|home| is_one(param, home.tag));
            if is_own
                || self
                    .subject(param.ty.points_at())
                    .is_some_and(|it| it.table.is_none())
            {
                continue;
            }
            let (ty, mut all) = (&param.ty, Answers::default());
            let is_length = lengths.iter().any(|it| it.name() == Some(&param.name));
            let is_data = self.offers.is_data(ty);
            all.add(
                may_be_status(ty),
                r#""status" if it tells of failure; "value" if not"#,
            );
            all.add(
                may_be_status(ty) && is_length,
                "no line, if it is a length that another answer covers",
            );
            all.add(is_data, r#""data" if it is the user data"#);
            let is_child = self.object_at(param).is_some() && !site.has_data;
            all.add(is_child, "no line, if it is the child that `for` names");
            if is_data && is_lone && site.function.is_some() {
                all.add(true, r#"if not, a conversion or "ignore""#);
            } else if ty.primitive().is_none() {
                all.add(true, self.offers.callback_value(params, index));
            }
            if !all.text().is_empty() {
                text += &ask(&format!("{start}.arg.{}", key(&param.name)), &all.text());
            }
        }
        text
    }
}

/// The questions about what the callback returns.
fn answer_questions(start: &str, callback: &Signature) -> String {
    let Signature {
        params, returns, ..
    } = callback;
    let mut text = String::new();
    if returns.shape == Shape::Void {
        return text;
    }
    if returns.primitive().is_none() {
        let question = format!(
            "no built-in conversion makes a `{returns}`: a [convert] of yours whose `into` does, or write this function by hand (docs/by-hand.md)"
        );
        text += &ask(&format!("{start}.returns"), &question);
    }
    let is_buffer = |&at: &usize| {
        let Param { ty, name, .. } = &params[at];
        ty.is_byte_pointer() && (!ty.is_void_pointer() || has_word(name, "buf buffer"))
    };
    let buffers = (0..params.len())
        .filter(is_buffer)
        .filter(|_| returns.is_integer());
    let lengths = Vec::from_iter(buffers.filter_map(|at| Length::of(params, at)));
    if let [length] = &lengths[..] {
        let what = "if it returns a count of bytes, the most that it may be, in a list with any other results that C understands";
        text += &perhaps(&format!("{start}.at_most"), what, length.name());
    }
    let question =
        "the number or constant that C gets when the closure panics, is running already or is gone";
    text + &ask(&format!("{start}.fallback"), question)
}
