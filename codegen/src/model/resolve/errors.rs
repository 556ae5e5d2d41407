//! Families of status codes.

use std::rc::Rc;

use syn::Ident;

use super::Resolver;
use crate::diagnostic::Span;
use crate::header::CType;
use crate::model::{Errors, Failure, Family};
use crate::spec::Node;

const KEYS: &[&str] = &["failure", "c", "success", "errno", "describe"];

const FAILURES: &[(&str, Failure)] = &[
    ("negative", Failure::Negative),
    ("nonzero", Failure::Nonzero),
    ("zero", Failure::Zero),
];

impl Resolver<'_> {
    /// A spec with no `[errors]` keeps those of the spec that it imports.
    pub(super) fn errors(&mut self) {
        let report = self.report;
        let keys = [KEYS, &["type", "from_code", "during"]].concat();
        if let Some(node) = self
            .spec
            .get("errors")
            .and_then(|it| it.with_keys(report, &keys))
        {
            let custom = node.path_at(report, "type").and_then(|ty| {
                let purpose = "the function that makes this type from a code";
                Some((
                    ty,
                    node.require(report, "from_code", purpose)?.path(report)?,
                ))
            });
            if node.get("type").is_none() {
                self.forbid(node, &["from_code"], "it goes with `type`");
            }
            self.model.errors = Errors {
                families: Vec::new(),
                custom,
                during: node.path_at(report, "during"),
            };
            self.family(None, node);
        }
        for (key, node) in self.spec.section(report, "status") {
            if let (Some(name), Some(node)) = (self.name(&key.node()), node.with_keys(report, KEYS))
            {
                self.claim(
                    format!("status {}", crate::model::names::snake(&name)),
                    key.span,
                );
                self.family(Some(name), node);
            }
        }
    }

    fn family(&mut self, name: Option<Ident>, node: &Node) {
        let report = self.report;
        let purpose = "which status codes are errors: \"negative\", \"nonzero\" or \"zero\"";
        let failure = node
            .require(report, "failure", purpose)
            .and_then(|it| it.choice(report, FAILURES));
        if self.model.errors.custom.is_some() {
            self.forbid(
                node,
                &["describe"],
                "a hand-written error type finds its own words",
            );
        }
        let describe = node.get("describe").and_then(|node| {
            let describe = self.helper_function(node, 1, "gives an error its message")?;
            if !describe.signature.params[0].ty.is_integer() {
                let help = "for a message that an object keeps, give its type `message` instead";
                return report.fail(
                    node.span,
                    format!("`{}` does not take a code", describe.name),
                    help,
                );
            }
            self.returns_a(&describe, node, "text", CType::is_byte_pointer)
                .then_some(describe)
        });
        let family = Family {
            // A typedef may be missing, since a library can gain one for its codes in a later version.
            c_types: node
                .items("c")
                .iter()
                .filter_map(|it| it.text(report))
                .map(str::to_owned)
                .collect(),
            // With some convention in place, a mistake here causes no errors elsewhere.
            failure: failure.unwrap_or(Failure::Negative),
            success: node
                .items("success")
                .iter()
                .filter_map(|it| self.code(it))
                .collect(),
            errno: node.flag(report, "errno"),
            describe,
            name,
        };
        self.model.errors.families.push(Rc::new(family));
    }

    /// The `[status]` table that `node` names.
    pub(super) fn family_named(&self, node: &Node) -> Option<&Rc<Family>> {
        let (wanted, mut families) = (node.as_text()?, self.model.errors.families.iter());
        families.find(|family| family.name.as_ref().is_some_and(|name| name == wanted))
    }

    /// The family of a status of type `ty`: the one that is `named`, or else the usual one.
    pub(super) fn status_family(
        &self,
        named: Option<&Rc<Family>>,
        ty: &CType,
        span: Span,
    ) -> Option<Rc<Family>> {
        let family = named
            .filter(|_| ty.is_integer())
            .or_else(|| self.model.errors.family_of(ty));
        family.cloned().or_else(|| {
            let help = "a status is an integer, and [errors] says which ones fail";
            self.report.fail(span, "this cannot be a status", help)
        })
    }
}
