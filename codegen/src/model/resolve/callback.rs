//! Callbacks: how often they fire, and until when.

use std::rc::Rc;

use quote::ToTokens;
use syn::Ident;

use super::Resolver;
use super::args::{by_name, is_callback};
use super::holds::End;
use super::params::stated;
use crate::diagnostic::Span;
use crate::header::{Param, Shape, Signature};
use crate::model::{
    Callback, Conversion, Freeing, Function, Kind, Origin, Role, TypeId, Until, names,
};
use crate::spec::Node;

const KEYS: &[&str] = &[
    "shots",
    "slot",
    "name",
    "thread",
    "reentrant",
    "while_closing",
    "arg",
    "returns",
    "fallback",
    "on_panic",
    "sets",
    "until",
    "key",
    "data",
    "find",
    "for",
    "at_most",
    "frees",
    "forbids",
];

const FREEINGS: &[(&str, Freeing)] = &[
    ("after", Freeing::After),
    ("after_failure", Freeing::AfterFailure),
    ("before", Freeing::Before),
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
        let is_function = |name: &str| {
            self.header
                .types
                .get(name)
                .is_some_and(|ty| ty.signature().is_some())
        };
        for (key, node) in self.spec.section(self.report, "callback") {
            if !is_function(&key.name) {
                let known = self
                    .header
                    .types
                    .keys()
                    .map(String::as_str)
                    .filter(|name| is_function(name));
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
        let named = |facts| by_name(facts, &signature.params);
        let node = &match (stated(table, param).map(named), of_type.map(named)) {
            (Some(own), Some(of_type)) => own.over(&of_type),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => {
                return report.fail(
                    table.span,
                    format!("the spec does not say how often `{}` calls `{}`", function.c.name, param.name),
                    format!("add `arg.{}.shots`: \"once\", \"many\", or \"during\" if only while the call runs", param.name),
                );
            }
        };
        if let Some(removes) = node.get("removes") {
            let help = "hold the value until \"close\", or until a method that `removes` it; or bind the function by hand";
            return report.fail(
                removes.span,
                "a callback that ends a hold is not supported",
                help,
            );
        }
        node.with_keys(report, KEYS)?;
        if signature.variadic {
            let help = "stable Rust cannot define one; write it in C and pass it as `{ function = ... }`, or pass \"null\"";
            return report.fail(
                node.span,
                format!("`{}` is a variadic callback", param.name),
                help,
            );
        }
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
            .params
            .iter()
            .filter(|it| is_callback(table, it))
            .count()
            > 1;
        let name = match node.get("name") {
            Some(name) => names::local(&names::plain(&self.name(name)?)),
            None => names::local(if several { &param.name } else { "callback" }),
        };
        let params = variables(signature);
        let subject = node.get("for").and_then(|it| self.type_named(it));
        let finder = self.finder(subject.or(function.home()), node, signature, &params)?;
        let homes = Vec::from_iter(subject.into_iter().chain(function.home()));
        let parts = self.callback_params(&homes, node, signature, &params, &finder);
        let answer = self.answer(node, signature, &params)?;
        let otherwise = match node.get("fallback") {
            Some(call) if signature.returns.shape == Shape::Void => {
                Some(self.otherwise(call, signature, &params)?)
            }
            _ => None,
        };
        let (status, mut values) = parts?;
        if shots != Shots::Once
            && status.is_none()
            && values
                .iter()
                .all(|it| !it.conversion.fallible || it.conversion.wraps.is_some())
        {
            // With no other failure to report, a null object or view skips the closure.
            for value in values.iter_mut().filter(|it| it.conversion.fallible) {
                let conversion = Rc::make_mut(&mut value.conversion);
                (
                    conversion.fallible,
                    conversion.optional,
                    conversion.skips_error,
                ) = (false, true, true);
            }
        }
        let data_call = node
            .get("data")
            .zip(function.home())
            .and_then(|(call, id)| self.data_call(id, call));
        let forbids = node.get("forbids").map(|list| match list.as_text() {
            Some("all") => Vec::new(),
            _ => list
                .list()
                .iter()
                .filter_map(|it| self.c_function(it))
                .map(|it| it.name.clone())
                .collect(),
        });
        let threads = [("same", false), ("other", true)];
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
            is_bare: node.truth_at(report, "while_closing") == Some(false),
            on_panic: node.path_at(report, "on_panic"),
            sets: (state("ok"), state("err")),
            signature: signature.clone(),
            until: Until::Return,
            repeats: shots != Shots::Once,
            elsewhere: node
                .get("thread")
                .and_then(|it| it.choice(report, &threads))
                .unwrap_or(false),
            frees: node.get("frees").and_then(|it| it.choice(report, FREEINGS)),
            forbids: Vec::from_iter(forbids.filter(|_| !node.items("forbids").is_empty())),
            data_call,
            subject,
            name,
            params,
            finder,
            status,
            values,
            answer,
            otherwise,
        };
        callback.until = self.callback_end(function, table, node, shots, &callback)?;
        self.check_callback(function, node, &callback)?;
        Some(callback)
    }

    pub(super) fn close_callback(
        &mut self,
        id: TypeId,
        param: &Param,
        span: Span,
    ) -> Option<Callback> {
        let signature = param.ty.signature()?;
        let params = variables(signature);
        let finder = self.finder(Some(id), &Node::empty_table(span), signature, &params)?;
        if signature.returns.shape != Shape::Void
            || signature.variadic
            || finder.origin == Origin::Request
        {
            return self.report.fail(
                span,
                "this is not a close callback",
                "one takes the handle or its user data, and returns nothing",
            );
        }
        Some(Callback {
            name: names::ident("callback"),
            signature: signature.clone(),
            until: Until::Finalized,
            repeats: false,
            elsewhere: false,
            data_call: None,
            subject: None,
            frees: None,
            forbids: Vec::new(),
            status: None,
            values: Vec::new(),
            answer: None,
            otherwise: None,
            reentrant: false,
            is_bare: false,
            on_panic: None,
            sets: (None, None),
            params,
            finder,
        })
    }

    /// The event after which C no longer calls it.
    fn callback_end(
        &mut self,
        function: &Function,
        table: &Node,
        node: &Node,
        shots: Shots,
        callback: &Callback,
    ) -> Option<Until> {
        let fail = |message: &str, help: &str| self.report.fail(node.span, message, help);
        let notified = table
            .section(self.report, "arg")
            .iter()
            .any(|(_, fact)| fact.as_text() == Some("notify"));
        let (end, is_keyed) = (self.stated_end(node)?, node.get("key").is_some());
        // A constructor has no object yet to make a request on.
        let is_early = matches!(function.role, Role::Constructor(_)) && !callback.elsewhere;
        match (shots, end) {
            (Shots::Many, None)
                if notified && (callback.elsewhere || function.home().is_some()) =>
            {
                Some(Until::Notified)
            }
            (Shots::Many, Some(_)) if notified => fail(
                "the destroy-notify function ends this hold",
                "remove `until` and `key`",
            ),
            (Shots::Once | Shots::During, _) if notified => fail(
                "only a multi-shot callback has a destroy-notify function",
                "write `shots = \"many\"`, or pass \"null\"",
            ),
            (Shots::During, _) if callback.elsewhere => fail(
                "a borrowing closure cannot go to another thread",
                "remove `thread`, or use \"once\" or \"many\"",
            ),
            (Shots::During, None | Some(End::Return)) => Some(Until::Return),
            (Shots::Once, None | Some(End::Callback)) if !is_early || callback.elsewhere => {
                Some(Until::Called { or_closed: false })
            }
            (Shots::Once, None | Some(End::Callback)) if callback.frees.is_none() => fail(
                "a constructor's one-shot callback could outlive its object",
                "add `until = \"close\"` if the object's end also ends it",
            ),
            (Shots::Once, Some(End::Close))
                if !is_early && !callback.elsewhere && callback.finder.origin != Origin::Object =>
            {
                Some(Until::Called { or_closed: true })
            }
            (Shots::Many, _) if function.home().is_none() => fail(
                "there is no object to keep this multi-shot callback",
                "make the function a method; a process-wide callback says `thread = \"other\"` and has a destroy-notify function",
            ),
            (Shots::Many, None) if callback.elsewhere => {
                self.until(function, node, End::Close, None)
            }
            (Shots::Many, Some(end @ (End::Removed | End::Close))) => {
                self.until(function, node, end, None)
            }
            (Shots::Many, Some(End::Replaced)) if is_keyed || callback.elsewhere => {
                self.until(function, node, End::Replaced, None)
            }
            (Shots::Many, None | Some(End::Replaced))
            | (Shots::Once, None | Some(End::Replaced | End::Close))
                if !is_keyed && !callback.elsewhere && function.home().is_some() =>
            {
                let own = format!(
                    "{}_{}",
                    names::plain(&function.name),
                    names::plain(&callback.name)
                );
                let name = node.text_at(self.report, "slot").unwrap_or(&own);
                Some(Until::Replaced(self.slot(
                    function.home()?,
                    name,
                    describe(callback),
                    node.span,
                )))
            }
            _ => fail(
                "this `until` does not go with these `shots`",
                "\"once\" lasts until \"callback\", \"close\" or \"replaced\"; \"many\" until \"replaced\", \"removed\" or \"close\", and only it has a `key`",
            ),
        }
    }
}

/// The type of a slot's closure, in words.
fn describe(callback: &Callback) -> String {
    let text = |conversion: &Conversion| {
        format!(
            "{}{}",
            conversion.rust.to_token_stream(),
            if conversion.fallible { "?" } else { "" }
        )
    };
    let subject = callback.subject.iter().map(|id| format!("type {id}"));
    let status = subject.chain(callback.status.iter().map(|_| "status".to_owned()));
    let values: Vec<String> = status
        .chain(callback.values.iter().map(|value| text(&value.conversion)))
        .collect();
    let answer = callback
        .answer
        .as_ref()
        .map(|_| format!(" -> {}", callback.signature.returns.rust.to_token_stream()));
    format!(
        "{}({}){}{}",
        if callback.reentrant { "Fn" } else { "FnMut" },
        values.join(", "),
        answer.unwrap_or_default(),
        if callback.is_bare {
            ", never after a close"
        } else {
            ""
        }
    )
}
