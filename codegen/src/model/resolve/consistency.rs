//! Checks that the facts about a function and its callbacks fit together.

use super::Resolver;
use crate::diagnostic::Span;
use crate::model::{Arg, Callback, Finder, Function, Hold, Keeper, Role};
use crate::spec::Node;

impl Resolver<'_> {
    /// Checks that the parts of a function fit together.
    pub(super) fn check_function(&self, function: &Function, node: &Node) -> Option<()> {
        let fail = |message: &str, help: &str| {
            self.report
                .fail::<()>(node.span, format!("`{}` {message}", function.c.name), help)
        };
        let has = |wanted: &dyn Fn(&Arg) -> bool| function.args.iter().any(wanted);
        let has_results = function.returns.is_some()
            || has(&|arg| matches!(arg, Arg::Output(_) | Arg::Buffer { .. } | Arg::Made { .. }));
        let is_request = function.one_shot().is_some();
        match function.role {
            Role::Method(_) if !has(&|arg| matches!(arg, Arg::Receiver)) => {
                fail(
                    "does not take this type",
                    "move it to a [module], or list it in `init` if it makes the type",
                )?;
            }
            Role::Constructor(id) => {
                let returned = self.is_pointer_to(&function.c.signature.returns, id);
                if !returned && !has(&|arg| matches!(arg, Arg::Newborn { .. })) {
                    fail(
                        "does not make this type",
                        "a constructor returns a pointer to it, or takes a pointer to fill in",
                    )?;
                }
                if self.model.types[id].owner != function.owner().map(|(_, ty)| ty) {
                    fail(
                        "does not take the loop or parent",
                        "a constructor gets the object that the new one keeps alive",
                    )?;
                }
                if has_results || is_request {
                    fail(
                        "makes an object and has another result",
                        "bind it by hand, or write `returns = \"ignore\"`",
                    )?;
                }
            }
            Role::Free if is_request && function.owner().is_none() => {
                fail(
                    "makes a request that belongs to nothing",
                    "it must take a loop or be a method; a callback on another thread says `thread = \"other\"`",
                )?;
            }
            _ => {}
        }
        let own_data = function
            .callbacks()
            .filter(|callback| !matches!(callback.keeper, Keeper::Slot(_)))
            .count();
        if own_data != 0 && function.callbacks().count() > 1 {
            fail(
                "has callbacks that cannot share their user data",
                "only multi-shot callbacks in slots can; bind it by hand",
            )?;
        }
        let keeps =
            has(&|arg| matches!(arg, Arg::Input { slot: Some(_), .. } | Arg::Object { .. }));
        if is_request && (has_results || keeps || function.rules.then.is_some()) {
            fail(
                "makes a request, whose results and stored values belong to its callback",
                "use `yields` and `hold = \"request\"`, or `returns = \"status\"`",
            )?;
        }
        if !is_request && (function.request().is_some() || function.held().next().is_some()) {
            fail(
                "has a request or a value that one holds, but no one-shot callback",
                "give the callback `shots = \"once\"`",
            )?;
        }
        if function
            .inputs()
            .filter(|(_, conversion)| conversion.hold == Hold::Returned)
            .count()
            > 1
        {
            fail(
                "hands more than one value back",
                "let one conversion cover them all",
            )?;
        }
        if function.rules.when_closed && function.callbacks().next().is_some() {
            fail(
                "takes a callback, so it cannot work after close",
                "remove `when_closed`",
            )?;
        }
        let uses_this = function.returns.iter().any(|conversion| conversion.this)
            || has(&|arg| matches!(arg, Arg::Output(reading) if reading.conversion.this));
        if function.role == Role::Free
            && (uses_this
                || function
                    .inputs()
                    .any(|(_, conversion)| conversion.accepted.is_some()))
        {
            fail(
                "has no object to give a conversion",
                "remove `this` or `accepted` from the conversion",
            )?;
        }
        self.check_user_data(&function.args, node.span)
    }

    pub(super) fn check_callback(
        &self,
        function: &Function,
        node: &Node,
        callback: &Callback,
    ) -> Option<()> {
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
