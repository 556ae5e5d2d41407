//! Checks that the facts about a callback fit together, and fit its function.

use super::Resolver;
use super::consistency::Rule;
use crate::model::{Callback, Freeing, Function, Kind, Origin, Role, Until, Wrapped};
use crate::spec::Node;

impl Resolver<'_> {
    pub(super) fn check_callback(
        &self,
        function: &Function,
        node: &Node,
        callback: &Callback,
    ) -> Option<()> {
        let (in_slot, is_request) = (callback.is_in_slot(), callback.is_request());
        let is_shared =
            matches!(callback.until, Until::Listed(_) | Until::Notified) && !callback.elsewhere;
        let home = function.home().map(|id| &self.model.types[id]);
        let is_object = home.is_some_and(|ty| ty.kind == Kind::Object);
        let unless = |allowed: bool, keys: &[&str], reason: &str| {
            if !allowed {
                self.forbid(node, keys, reason);
            }
        };
        unless(
            in_slot || matches!(callback.until, Until::Listed(_)),
            &["slot"],
            "only a callback that its object keeps has this",
        );
        unless(
            in_slot,
            &["on_panic", "data", "for"],
            "only a callback in a slot of its object has this",
        );
        unless(
            (in_slot || is_shared) && callback.repeats,
            &["reentrant"],
            "only a multi-shot callback on the object's thread has this",
        );
        unless(
            !callback.is_bare
                || in_slot
                    && home.is_some_and(|ty| ty.kind == Kind::Handle)
                    && !matches!(function.role, Role::Constructor(_))
                    && callback.takes_only_its_object(),
            &["while_closing"],
            "it is for a plain multi-shot callback of a [handle]'s method, with no other argument and no result",
        );
        if matches!(function.role, Role::Constructor(_)) && home.is_some_and(|ty| !ty.zeroed) {
            let help = "remove the type's `zeroed = false`: a callback that C makes at once must find no user data";
            return self
                .report
                .fail(node.span, "this constructor needs a struct of zeros", help);
        }
        unless(
            is_request && callback.status.is_some(),
            &["sets"],
            "only a one-shot callback with a status sets a state",
        );
        unless(
            (in_slot || is_request) && is_object && callback.subject.is_none(),
            &["frees"],
            "it is for a callback of an [object], in a slot or one-shot",
        );
        unless(
            callback.elsewhere
                || home.is_some()
                    && (in_slot
                        || function.callbacks().next().is_none()
                            && !matches!(
                                (function.role, &callback.until),
                                (Role::Constructor(_), Until::Return)
                            )),
            &["forbids"],
            "it is for a callback of an object, or one that says `thread = \"other\"`",
        );
        unless(
            callback.otherwise.is_none() || is_shared,
            &["fallback"],
            "a call in place of a result is for a callback with a `key` or a destroy-notify function, on the object's thread",
        );

        let values = || callback.values.iter().map(|value| &value.conversion);
        let in_result = callback.status.is_some() || values().any(|it| it.fallible);
        let has_object = in_slot || is_shared || is_request && home.is_some();
        let is_lost = match callback.finder.origin {
            Origin::Given => false,
            Origin::Object => !in_slot,
            Origin::Request => !is_request,
        };
        let is_child = |id: usize| {
            self.model.types[id].owner == function.home()
                && self.model.types[id].kind == Kind::Object
                && self.model.types[id].any.is_none()
        };
        let rules: [Rule<'_>; 9] = [
            (
                "this callback cannot find its closure that way",
                is_lost,
                "a request goes with \"once\", and an object with a closure that each call replaces; the rest need a `void *` or `find`",
            ),
            (
                "an `optional` conversion cannot skip this callback",
                values().any(|it| it.optional) && (in_result || !callback.repeats),
                "that needs a multi-shot callback with no status and no `fallible` conversion",
            ),
            (
                "this callback has no object to give a conversion",
                values().any(|it| it.this)
                    && (!has_object || is_shared && values().any(|it| it.takes_over() && !it.this)),
                "remove `this` from the conversion; a child can only be handed to a callback of its parent",
            ),
            (
                "a lent object could outlive this callback",
                values().any(|it| matches!(it.wraps, Some(Wrapped::Lent(_)))),
                "describe its struct as a [view], which cannot escape",
            ),
            (
                "this callback has no status to tell of a failure",
                callback.frees == Some(Freeing::AfterFailure) && callback.status.is_none(),
                "mark the parameter \"status\"",
            ),
            (
                "this callback would read an object that C has freed",
                callback.frees == Some(Freeing::Before) && callback.finder.origin == Origin::Object,
                "it needs a `void *`",
            ),
            (
                "`for` must name a child of this type",
                callback.subject.is_some_and(|id| !is_child(id))
                    || callback.subject.is_some() && values().any(|it| it.this),
                "give that [object] this one as its `parent`; no conversion may use `this`",
            ),
            (
                "a loop's close does not end its requests",
                matches!(callback.until, Until::Called { or_closed: true })
                    && home.is_none_or(|ty| ty.kind == Kind::Loop && !ty.is_made),
                "remove `until`",
            ),
            (
                "a value that another thread gets cannot belong to this one",
                callback.elsewhere
                    && values().any(|it| matches!(it.wraps, Some(Wrapped::Owned(_)))),
                "use a conversion that copies it",
            ),
        ];
        match rules.iter().find(|(_, is_broken, _)| *is_broken) {
            Some((fault, _, help)) => self.report.fail(node.span, *fault, *help),
            None => Some(()),
        }
    }
}
