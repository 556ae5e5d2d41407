//! What each parameter of a callback is for, and what it returns.

use std::rc::Rc;

use syn::Ident;

use super::Resolver;
use super::args::stated;
use super::conversions::identity;
use crate::header::{Param, Shape, Signature};
use crate::model::{Conversion, Finder, Reading, TypeId};
use crate::spec::Node;

impl Resolver<'_> {
    /// The parameter that leads to the closure: the one said to be `"data"`, or else a request, a
    /// lone `void *`, or the object.
    pub(super) fn finder(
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

    pub(super) fn callback_params(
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
                    let is_first = status.replace(variables[index].clone()).is_none();
                    if is_first && param.ty.is_integer() && self.model.errors.failure.is_some() {
                        Some(None)
                    } else {
                        let help = "a callback has one status, an integer, and [errors] says which ones fail";
                        report.fail(fact.span, "this cannot be the status", help)
                    }
                }
                _ => self.callback_value(node, param).map(Some),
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

    /// The conversion of a parameter that the closure gets.
    fn callback_value(&self, node: &Node, param: &Param) -> Option<Rc<Conversion>> {
        let (report, name) = (self.report, &param.name);
        match stated(node, param) {
            Some(fact) if fact.as_text() == Some("value") => identity(&param.ty).or_else(|| {
                report.fail(
                    fact.span,
                    "only a number is a plain value",
                    "name a conversion",
                )
            }),
            Some(fact) => self.conversion_from(fact, &["status", "ignore", "data", "value"]),
            None => identity(&param.ty).or_else(|| {
                let message = format!("the spec does not say who owns the callback's `{name}`");
                let help = format!(
                    "add `arg.{name}` to the callback: a conversion (with `free` if the \
                     callback must free it), or \"ignore\""
                );
                report.fail(node.span, message, help)
            }),
        }
    }

    /// `Some(None)` for a callback that returns nothing.
    pub(super) fn answer(
        &self,
        node: &Node,
        signature: &Signature,
    ) -> Option<Option<(Rc<Conversion>, syn::Expr)>> {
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
}
