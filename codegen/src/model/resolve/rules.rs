//! What must hold before a call, and what follows it.

use super::Resolver;
use crate::header::Shape;
use crate::model::{Callee, Function, Kind, Role, Rules, When};
use crate::spec::{Node, Value};

impl Resolver<'_> {
    /// Reports the rules that mean nothing for a function of this role.
    fn forbid_rules(&self, function: &Function, node: &Node) {
        let on_object = ["when_closed", "needs", "instead", "first"];
        let ty = function.home().map(|id| &self.model.types[id]);
        let is_method = matches!(function.role, Role::Method(_));
        // One that C destroys at once, and whose calls are counted.
        let is_immediate =
            ty.is_some_and(|ty| ty.kind == Kind::Object || ty.kind == Kind::Loop && ty.is_made);
        match function.role {
            Role::Method(_) if is_immediate => {
                self.forbid(node, &["when_closed"], "a closed object has been destroyed")
            }
            Role::Method(_) => {}
            Role::Constructor(_) => self.forbid(node, &on_object, "there is no object yet"),
            Role::View(_) | Role::Free => self.forbid(
                node,
                &[&on_object[..], &["check", "sets", "then"]].concat(),
                "this function has no object",
            ),
        }
        let is_view = matches!(function.role, Role::View(_));
        if !(is_view || is_immediate && (is_method || ty.is_some_and(|ty| ty.owner.is_some()))) {
            self.forbid(
                node,
                &["in_callbacks"],
                "it is for the methods of an [object] or a [view], and the constructors of an object's children",
            );
        }
        if !(is_method && ty.is_some_and(|ty| ty.kind == Kind::Object)) {
            self.forbid(
                node,
                &["frees", "in_use", "on_close"],
                "it is for an [object]'s methods",
            );
        }
        if !(is_method && is_immediate || function.role == Role::Free) {
            self.forbid(node, &["is_loop"], "it is for a module's function, or a method of an [object] or of a [loop] with `init`");
        }
        if !matches!(function.role, Role::Constructor(_)) {
            self.forbid(node, &["made_on_failure"], "it is for constructors");
        }
        if function.callee == Callee::Function {
            self.forbid(node, &["when", "with"], "it is for fields");
        }
    }

    pub(super) fn rules(&mut self, function: &Function, node: &Node) -> Rules {
        let (report, home) = (self.report, function.home());
        self.forbid_rules(function, node);
        let when_closed = node.flag(report, "when_closed");
        if when_closed {
            self.forbid(
                node,
                &["needs", "sets", "calls_back"],
                "a function that works after close only reads",
            );
        }
        let frees = node.get("frees").and_then(|frees| match frees.value {
            Value::Bool(false) => None,
            Value::Bool(true) if function.c.signature.returns.shape == Shape::Void => {
                Some(When::Always)
            }
            _ => frees.choice(
                report,
                &[("on_success", When::OnSuccess), ("always", When::Always)],
            ),
        });
        let is_loop = node
            .get("is_loop")
            .and_then(|it| match (it.get("stop"), home) {
                (Some(stop), Some(id)) => {
                    it.with_keys(report, &["stop"]);
                    let tag = self.model.types[id].tag.clone();
                    Some(self.helper_method(stop, &tag, 1, "stops the loop after a panic"))
                }
                _ => node.flag(report, "is_loop").then_some(None),
            });
        let is_inert = node.flag(report, "inert");
        if is_inert {
            self.forbid(
                node,
                &["calls_back", "is_loop"],
                "an `inert` function fires no callback",
            );
        }
        let calls_back = !is_inert && self.calls_back && function.callee == Callee::Function;
        // An object cannot leave the thread that was allowed to make it.
        let is_entry = matches!(function.role, Role::Constructor(_) | Role::Free);
        let one_thread = self
            .is_for_one_thread(node)
            .unwrap_or(self.one_thread && is_entry);
        if self.one_thread {
            self.forbid(
                node,
                &["threads"],
                "the whole library belongs to one thread",
            );
        } else if one_thread && self.model.library.tests && home.is_some() {
            self.forbid(
                node,
                &["threads"],
                "each lifecycle test has a thread of its own",
            );
        }
        let instead = node.section(report, "instead").iter();
        let needs_unheld = node.truth_at(report, "in_use") == Some(false);
        Rules {
            calls_back: !when_closed && node.truth_at(report, "calls_back").unwrap_or(calls_back),
            is_inert,
            // Freeing an object is a destroy, so by default it is not done in a callback.
            needs_idle: !node
                .truth_at(report, "in_callbacks")
                .unwrap_or(frees.is_none() && !needs_unheld),
            needs_unheld,
            on_close: node.flag(report, "on_close"),
            cancellable: node.truth_at(report, "cancel").unwrap_or(true),
            needs: node
                .items("needs")
                .iter()
                .filter_map(|state| self.state(home, state))
                .collect(),
            sets: node.get("sets").and_then(|state| self.state(home, state)),
            instead: instead
                .filter_map(|(state, path)| {
                    Some((self.state(home, &state.node())?, path.path(report)?))
                })
                .collect(),
            checks: node
                .items("check")
                .iter()
                .filter_map(|path| path.path(report))
                .collect(),
            first: node.get("first").and_then(|method| self.name(method)),
            then: Vec::from_iter(node.path_at(report, "then")),
            made_on_failure: node.flag(report, "made_on_failure"),
            tag: node.get("when").and_then(|when| self.tag(function, when)),
            copies: false,
            takes_on_failure: node.flag(report, "takes_on_failure"),
            one_thread,
            empties: Vec::new(),
            is_forbidden: false,
            is_unchecked: false,
            when_closed,
            is_loop,
            frees,
        }
    }

    fn tag(&self, function: &Function, node: &Node) -> Option<(Vec<syn::Ident>, Vec<syn::Expr>)> {
        let (Role::Method(id) | Role::View(id)) = function.role else {
            return None;
        };
        let [(key, kinds)] = node.entries(self.report) else {
            return node.expected(self.report, "one field, with the values that it may have");
        };
        let (path, field) = self.field(&self.model.types[id].tag, &key.node())?;
        if !field.ty.is_integer() {
            return self.report.fail(
                key.span,
                format!("`{}` is not an integer", field.name),
                "name the field that tells the kind",
            );
        }
        Some((
            path,
            kinds
                .list()
                .iter()
                .filter_map(|kind| self.code(kind))
                .collect(),
        ))
    }
}
