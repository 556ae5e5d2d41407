//! Callbacks: how often they fire, how they find their closure, and what it gets.

use quote::ToTokens;
use syn::Ident;

use super::Resolver;
use super::args::stated;
use super::conversions::identity;
use crate::diagnostic::Span;
use crate::header::{Param, Shape, Signature};
use crate::model::{Arg, Callback, Finder, Function, Keeper, Kind, Reading, Role, TypeId, names};
use crate::spec::Node;

const KEYS: &[&str] = &[
    "shots",
    "slot",
    "name",
    "thread",
    "reentrant",
    "arg",
    "returns",
    "fallback",
    "on_panic",
    "sets",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shots {
    Once,
    Many,
    During,
    Close,
}

const SHOTS: &[(&str, Shots)] = &[
    ("once", Shots::Once),
    ("many", Shots::Many),
    ("during", Shots::During),
    ("close", Shots::Close),
];

/// A variable for each parameter; none is called `callback`, or like another.
fn variables(signature: &Signature) -> Vec<Ident> {
    let mut variables: Vec<Ident> = Vec::new();
    for param in &signature.params {
        let name = names::local(&param.name);
        let taken = name == "callback" || variables.contains(&name);
        variables.push(if taken {
            names::affixed("", &name, &format!("_{}", variables.len()))
        } else {
            name
        });
    }
    variables
}

impl<'a> Resolver<'a> {
    pub(super) fn callback_types(&mut self) {
        let is_callback = |name: &str| {
            self.header
                .types
                .get(name)
                .is_some_and(|ty| ty.signature().is_some())
        };
        for (key, node) in self.spec.section(self.report, "callback") {
            if !is_callback(&key.name) {
                let known = self
                    .header
                    .types
                    .keys()
                    .map(String::as_str)
                    .filter(|name| is_callback(name));
                self.report
                    .unknown::<()>(key.span, "callback type", &key.name, known);
            } else if node.with_keys(self.report, KEYS).is_some() {
                self.callback_facts.insert(&key.name, node);
            }
        }
    }

    /// The callback `param` of a function. Its facts lie over those of its typedef.
    pub(super) fn callback(
        &mut self,
        function: &Function,
        table: &Node,
        param: &Param,
    ) -> Option<Callback> {
        let (report, signature) = (self.report, param.ty.signature()?);
        let of_type = param
            .ty
            .typedef
            .as_deref()
            .and_then(|name| self.callback_facts.get(name))
            .copied();
        let node = &match (stated(table, param), of_type) {
            (Some(own), Some(of_type)) => own.over(of_type),
            (Some(only), None) | (None, Some(only)) => only.clone(),
            (None, None) => {
                return report.fail(
                    table.span,
                    format!("the spec does not say how often `{}` calls `{}`", function.c.name, param.name),
                    format!("add `arg.{}.shots`: \"once\", \"many\", or \"during\" if only while the call runs", param.name),
                );
            }
        };
        node.with_keys(report, KEYS)?;
        self.check_arg_names(node, &signature.params);
        let shots = node
            .require(
                report,
                "shots",
                "how often C calls it: \"once\", \"many\" or \"during\"",
            )?
            .choice(report, SHOTS)?;
        if shots == Shots::Close {
            self.forbid(node, &KEYS[1..], "a close callback only finalizes");
            return match function.role {
                Role::Method(id) if self.model.types[id].kind == Kind::Handle => {
                    self.close_callback(id, param, node.span)
                }
                _ => report.fail(
                    node.span,
                    "only a handle's method can close it",
                    "use another kind of `shots`",
                ),
            };
        }
        let several = function
            .c
            .signature
            .params
            .iter()
            .filter(|other| {
                other.ty.signature().is_some()
                    && stated(table, other).is_none_or(|fact| {
                        fact.as_text().is_none() && fact.get("function").is_none()
                    })
            })
            .count()
            > 1;
        let name = match node.get("name") {
            Some(name) => names::local(&names::plain(&self.name(name)?)),
            None => names::local(if several { &param.name } else { "callback" }),
        };
        let params = variables(signature);
        let (finder, status, values) =
            self.callback_params(function.home(), node, signature, &params)?;
        let answer = self.answer(node, signature)?;
        let sets = node
            .get("sets")
            .and_then(|sets| sets.with_keys(report, &["ok", "err"]));
        let state = |key: &str| {
            sets?
                .get(key)
                .and_then(|state| self.state(function.home(), state))
        };
        let mut callback = Callback {
            reentrant: node.flag(report, "reentrant"),
            on_panic: node.path_at(report, "on_panic"),
            sets: (state("ok"), state("err")),
            signature: signature.clone(),
            keeper: Keeper::Stack,
            name,
            params,
            finder,
            status,
            values,
            answer,
        };
        callback.keeper = self.keeper(function, table, node, shots, &callback)?;
        self.check_callback(function, node, &callback)?;
        Some(callback)
    }

    pub(super) fn close_callback(&self, id: TypeId, param: &Param, span: Span) -> Option<Callback> {
        let signature = param.ty.signature()?;
        let params = variables(signature);
        let finder = self
            .finder(Some(id), &Node::empty_table(span), signature, &params)?
            .1;
        if signature.returns.shape != Shape::Void || matches!(finder, Finder::Request(_)) {
            return self.report.fail(
                span,
                "this is not a close callback",
                "one takes the handle or its user data, and returns nothing",
            );
        }
        Some(Callback {
            name: names::ident("callback"),
            signature: signature.clone(),
            keeper: Keeper::Close,
            status: None,
            values: Vec::new(),
            answer: None,
            reentrant: false,
            on_panic: None,
            sets: (None, None),
            params,
            finder,
        })
    }

    /// The parameter that leads to the closure: the one said to be `"data"`, or else a request, a
    /// lone `void *`, or the object.
    fn finder(
        &self,
        home: Option<TypeId>,
        node: &Node,
        signature: &Signature,
        variables: &[Ident],
    ) -> Option<(usize, Finder)> {
        let unstated = || {
            signature
                .params
                .iter()
                .enumerate()
                .filter(|(_, param)| stated(node, param).is_none())
        };
        let data = |index: usize| (index, Finder::Data(variables[index].clone()));
        let said = signature.params.iter().position(|param| {
            param.ty.is_void_pointer()
                && stated(node, param).and_then(Node::as_text) == Some("data")
        });
        let request = || {
            let is_request = |param: &Param| {
                self.model
                    .requests
                    .iter()
                    .any(|request| param.ty.points_at() == Some(&request.tag))
            };
            unstated()
                .find(|(_, param)| is_request(param))
                .map(|(index, _)| (index, Finder::Request(variables[index].clone())))
        };
        let lone =
            || match Vec::from_iter(unstated().filter(|(_, param)| param.ty.is_void_pointer()))[..]
            {
                [(index, _)] => Some(data(index)),
                _ => None,
            };
        let object = || {
            let (index, _) = unstated()
                .find(|(_, param)| home.is_some_and(|id| self.is_pointer_to(&param.ty, id)))?;
            Some((
                index,
                Finder::Object(
                    variables[index].clone(),
                    self.model.inherited(home?, |ty| ty.data.is_some())?,
                ),
            ))
        };
        said.map(data).or_else(request).or_else(lone).or_else(object).or_else(|| {
            let help = "mark its user data with `arg.NAME = \"data\"`, or give the type a `data` field or getter";
            self.report.fail(node.span, "this callback has no way to find its closure", help)
        })
    }

    fn callback_params(
        &self,
        home: Option<TypeId>,
        node: &Node,
        signature: &Signature,
        variables: &[Ident],
    ) -> Option<(Finder, Option<Ident>, Vec<Reading>)> {
        let (report, params) = (self.report, &signature.params);
        let (found_by, finder) = self.finder(home, node, signature, variables)?;
        let (mut status, mut values, mut whole, mut index) = (None, Vec::new(), true, 0);
        while let Some(param) = params.get(index) {
            let fact = stated(node, param);
            let conversion = match (fact, fact.and_then(Node::as_text)) {
                _ if index == found_by => Some(None),
                (_, Some("ignore")) => Some(None),
                (None, _) if home.is_some_and(|id| self.is_pointer_to(&param.ty, id)) => Some(None),
                (Some(fact), Some("status")) => {
                    let fits = param.ty.is_integer() && self.model.errors.failure.is_some() && status.is_none();
                    status = Some(variables[index].clone());
                    if fits { Some(None) } else { report.fail(fact.span, "this cannot be the status", "a callback has one status, an integer, and [errors] says which ones fail") }
                }
                (Some(fact), Some("value")) => identity(&param.ty).map(Some).or_else(|| report.fail(fact.span, "only a number is a plain value", "name a conversion")),
                (Some(fact), _) => self.conversion_from(fact, &["status", "ignore", "data", "value"]).map(Some),
                (None, _) => identity(&param.ty).map(Some).or_else(|| {
                    report.fail(
                        node.span,
                        format!("the spec does not say who owns the callback's `{}`", param.name),
                        format!("add `arg.{}` to the callback: a conversion (with `free` if the callback must free it), or \"ignore\"", param.name),
                    )
                }),
            };
            whole &= conversion.is_some();
            let Some(conversion) = conversion.flatten() else {
                index += 1;
                continue;
            };
            self.check_width(node, params, index, conversion.takes)?;
            let taken = (index..index + conversion.takes)
                .map(|at| (variables[at].clone(), params[at].ty.clone()));
            index += conversion.takes;
            values.push(Reading {
                values: taken.collect(),
                conversion,
            });
        }
        whole.then_some((finder, status, values))
    }

    /// `Some(None)` for a callback that returns nothing.
    fn answer(
        &self,
        node: &Node,
        signature: &Signature,
    ) -> Option<Option<(std::rc::Rc<crate::model::Conversion>, syn::Expr)>> {
        let report = self.report;
        if signature.returns.shape == Shape::Void {
            self.forbid(
                node,
                &["returns", "fallback"],
                "this callback returns nothing",
            );
            return Some(None);
        }
        let conversion = match node.get("returns") {
            Some(name) => self.conversion_into(name, &[]),
            None => identity(&signature.returns).or_else(|| {
                node.require(
                    report,
                    "returns",
                    "the conversion of what the closure returns",
                )
                .and(None)
            }),
        };
        let fallback = node.require(
            report,
            "fallback",
            "what C gets when the closure panics, is running already, or is gone",
        );
        let (conversion, fallback) = (conversion?, self.fixed_value(fallback?)?);
        if conversion.fallible || !conversion.pass.is_empty() {
            return report.fail(
                node.span,
                "this conversion cannot make a callback's result",
                "it must not be `fallible` or have `pass`",
            );
        }
        Some(Some((conversion, fallback)))
    }

    fn keeper(
        &mut self,
        function: &Function,
        table: &Node,
        node: &Node,
        shots: Shots,
        callback: &Callback,
    ) -> Option<Keeper> {
        let report = self.report;
        let elsewhere = node
            .get("thread")
            .and_then(|node| node.choice(report, &[("same", false), ("other", true)]))
            .unwrap_or(false);
        let notified = table
            .section(report, "arg")
            .iter()
            .any(|(_, fact)| fact.as_text() == Some("notify"));
        if notified && shots != Shots::Many {
            return report.fail(
                node.span,
                "only a multi-shot callback has a destroy-notify function",
                "write `shots = \"many\"`, or pass \"null\"",
            );
        }
        Some(match (shots, elsewhere, function.home()) {
            (Shots::Once, false, _) => Keeper::Request,
            (Shots::Once, true, _) => Keeper::ThreadOnce,
            (Shots::Many, true, _) if notified => Keeper::Threads(None),
            (Shots::Many, true, _) => Keeper::Threads(Some(self.keeping_slot(function, node)?)),
            (Shots::Many, false, Some(_)) if notified => Keeper::Notify,
            (Shots::Many, false, Some(id)) => {
                let name = node.text_at(report, "slot").map_or_else(
                    || {
                        format!(
                            "{}_{}",
                            names::plain(&function.name),
                            names::plain(&callback.name)
                        )
                    },
                    str::to_owned,
                );
                Keeper::Slot(self.slot(id, &name, describe(callback), node.span))
            }
            (Shots::Many, false, None) => {
                return report.fail(node.span, "there is no object to keep this multi-shot callback", "make the function a method; a process-wide callback says `thread = \"other\"` and has a destroy-notify function");
            }
            (_, true, _) => {
                return report.fail(
                    node.span,
                    "a borrowing closure cannot go to another thread",
                    "remove `thread`, or use \"once\" or \"many\"",
                );
            }
            (_, false, _) => Keeper::Stack,
        })
    }

    fn check_callback(&self, function: &Function, node: &Node, callback: &Callback) -> Option<()> {
        let fail = |message: &str, help: &str| self.report.fail::<()>(node.span, message, help);
        let (keeper, values) = (callback.keeper, &callback.values);
        if !matches!(keeper, Keeper::Slot(_)) {
            self.forbid(
                node,
                &["slot", "on_panic"],
                "only a multi-shot callback that its object keeps has this",
            );
        }
        if !matches!(keeper, Keeper::Slot(_) | Keeper::Notify) {
            self.forbid(
                node,
                &["reentrant"],
                "only a multi-shot callback on the object's thread has this",
            );
        }
        if keeper != Keeper::Request || callback.status.is_none() {
            self.forbid(
                node,
                &["sets"],
                "only a one-shot callback with a status sets a state",
            );
        }
        match (&callback.finder, keeper) {
            (Finder::Data(_), _)
            | (Finder::Object(..), Keeper::Slot(_))
            | (Finder::Request(_), Keeper::Request) => {}
            _ => fail(
                "this callback cannot find its closure that way",
                "a request goes with \"once\" and an object with \"many\"; the rest need a `void *`",
            )?,
        }
        if keeper == Keeper::Request && callback.answer.is_some() {
            fail(
                "a request's callback cannot return a value",
                "bind this function by hand",
            )?;
        }
        let in_result =
            callback.status.is_some() || values.iter().any(|value| value.conversion.fallible);
        if values.iter().any(|value| value.conversion.optional)
            && (in_result || !matches!(keeper, Keeper::Slot(_)))
        {
            fail(
                "an `optional` conversion cannot skip this callback",
                "that needs a multi-shot callback with no status and no `fallible` conversion",
            )?;
        }
        let has_object = matches!(keeper, Keeper::Slot(_))
            || keeper == Keeper::Request && function.home().is_some();
        if values.iter().any(|value| value.conversion.this) && !has_object {
            fail(
                "this callback has no object to give a conversion",
                "remove `this` from the conversion",
            )?;
        }
        Some(())
    }

    /// Checks that the user data which the callbacks look for is what C is given.
    pub(super) fn check_user_data(&self, args: &[Arg], span: Span) -> Option<()> {
        let has = |wanted: fn(&Arg) -> bool| args.iter().any(wanted);
        for arg in args {
            let Arg::Callback(callback) = arg else {
                continue;
            };
            let (message, help) = match (&callback.finder, callback.keeper) {
                // A slot's user data is the object's, which its constructor may have given.
                (Finder::Data(_), Keeper::Slot(slot))
                    if self
                        .model
                        .inherited(slot.of, |ty| ty.data.is_some())
                        .is_some() =>
                {
                    continue;
                }
                (Finder::Data(_), _) if !has(|arg| matches!(arg, Arg::Data)) => (
                    "the callback takes user data, but the function is given none",
                    "mark its `void *` parameter with `arg.NAME = \"data\"`",
                ),
                (Finder::Request(_), _) if !has(|arg| matches!(arg, Arg::Request(_))) => (
                    "the callback takes a request, but the function does not",
                    "compare the spec with the header",
                ),
                _ => continue,
            };
            return self.report.fail(span, message, help);
        }
        Some(())
    }
}

/// The type of a slot's closure, in words.
fn describe(callback: &Callback) -> String {
    let text = |conversion: &crate::model::Conversion| {
        format!(
            "{}{}",
            conversion.rust.to_token_stream(),
            if conversion.fallible { "?" } else { "" }
        )
    };
    let status = callback.status.iter().map(|_| "status".to_owned());
    let values: Vec<String> = status
        .chain(callback.values.iter().map(|value| text(&value.conversion)))
        .collect();
    let answer = callback
        .answer
        .as_ref()
        .map(|_| format!(" -> {}", callback.signature.returns.rust.to_token_stream()));
    format!(
        "{}({}){}",
        if callback.reentrant { "Fn" } else { "FnMut" },
        values.join(", "),
        answer.unwrap_or_default()
    )
}
