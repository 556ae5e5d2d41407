//! Callbacks: how often they fire, and so where their closure is kept.

use quote::ToTokens;
use syn::Ident;

use super::Resolver;
use super::args::stated;

use crate::diagnostic::Span;
use crate::header::{Param, Shape, Signature};
use crate::model::{Callback, Conversion, Finder, Function, Keeper, Kind, Role, TypeId, names};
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
