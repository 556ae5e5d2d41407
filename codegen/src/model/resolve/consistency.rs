//! Checks that the facts about a function fit together.

use super::Resolver;
use crate::header::Param;
use crate::model::{
    Arg, Callback, Callee, Function, Hold, Kind, RETURN, Role, Until, Usage, Wrapped,
};
use crate::spec::Node;

/// A fault, whether the function has it, and its cure.
pub(super) type Rule<'a> = (&'a str, bool, &'a str);

impl Resolver<'_> {
    /// Checks that the parts of a function fit together.
    pub(super) fn check_function(&self, function: &Function, node: &Node) -> Option<()> {
        let rules = [
            self.role_rules(function),
            request_rules(function),
            self.value_rules(function),
        ];
        if let Some((fault, _, help)) = rules.iter().flatten().find(|(_, is_broken, _)| *is_broken)
        {
            return self
                .report
                .fail(node.span, format!("`{}` {fault}", function.c.name), *help);
        }
        self.check_keys(function)?;
        let has_data = function.args.iter().any(|arg| matches!(arg, Arg::Data));
        let has_request = function.request().is_some();
        function
            .callbacks()
            .try_for_each(|it| self.check_user_data(it, has_data, has_request, node.span))
    }

    fn role_rules(&self, function: &Function) -> Vec<Rule<'static>> {
        let has = |wanted: fn(&Arg) -> bool| function.args.iter().any(wanted);
        match function.role {
            Role::Method(_) | Role::View(_) => vec![
                (
                    "does not take this type",
                    !has(|arg| matches!(arg, Arg::Receiver)),
                    "move it to a [module], or list it in `init` if it makes the type",
                ),
                (
                    "cannot be called by the close",
                    function.rules.on_close && !only_removes(function),
                    "`on_close` is for a function that takes this object, a \"removed\" one, and otherwise only fixed values",
                ),
                (
                    "makes a request on a view",
                    function.home().is_none() && function.one_shot().is_some(),
                    "only an [object] or a [handle] can keep a closure",
                ),
                (
                    "takes a callback, so it cannot work after close",
                    function.rules.when_closed
                        && (function.untils().any(|it| !matches!(it, Until::Return))
                            || function.callbacks().next().is_some()),
                    "remove `when_closed`",
                ),
                (
                    "frees its object, which then cannot keep or lend anything",
                    function.rules.frees.is_some()
                        && (function.untils().any(|it| {
                            matches!(
                                it,
                                Until::Replaced(_)
                                    | Until::Listed(_)
                                    | Until::Notified
                                    | Until::Called { .. }
                            )
                        }) || function.results().any(|it| {
                            it.conversion.this || it.conversion.borrows() || it.values.len() > 1
                        }) || !function.rules.then.is_empty()),
                    "bind it by hand",
                ),
            ],
            Role::Constructor(id) => vec![
                (
                    "does not make this type",
                    !self.is_pointer_to(&function.c.signature.returns, id)
                        && !has(|arg| matches!(arg, Arg::Newborn { .. })),
                    "a constructor returns a pointer to it, or takes a pointer to fill in",
                ),
                (
                    "does not take the loop or parent",
                    self.model.types[id].owner != function.owner().map(|(_, ty)| ty),
                    "a constructor gets the object that the new one keeps alive",
                ),
                (
                    "makes an object and has another result",
                    has_results(function),
                    "bind it by hand, or write `returns = \"ignore\"` and \"null\"",
                ),
                (
                    "cannot fail and still make an object",
                    function.rules.made_on_failure
                        && !(has(|arg| matches!(arg, Arg::Newborn { .. }))
                            && function.verdict.is_some()),
                    "`made_on_failure` is for a constructor that returns a status",
                ),
                (
                    "makes an object that holds nothing yet",
                    !function.removals.is_empty(),
                    "remove `removes`",
                ),
                (
                    "may keep its arguments even though it fails",
                    function.rules.made_on_failure
                        && (function.entries().next().is_some()
                            || has(|arg| matches!(arg, Arg::Notify { .. }))),
                    "with `made_on_failure` a constructor stores only closures in slots; bind it by hand",
                ),
            ],
            Role::Free => vec![(
                "makes a request that belongs to nothing",
                function.one_shot().is_some() && function.owner().is_none(),
                "it must take a loop or be a method; a callback on another thread says `thread = \"other\"`",
            )],
        }
    }

    fn value_rules(&self, function: &Function) -> Vec<Rule<'static>> {
        let is_method = matches!(function.role, Role::Method(_));
        let uses_this = function.results().any(|it| it.conversion.this) && !is_method
            || function.home().is_none() && function.inputs().any(|(_, it)| it.accepted.is_some());
        let generics = Vec::from_iter(function.inputs().filter_map(|(_, it)| it.generic.as_ref()));
        let clash = generics
            .iter()
            .any(|a| a.ident == "F" || generics.iter().any(|b| a.ident == b.ident && a != b));
        let readings = function
            .results()
            .chain(function.callbacks().flat_map(|it| &it.values))
            .chain(&function.yields);
        let (mut is_stray, mut is_generic) = (false, false);
        for conversion in readings.map(|it| &it.conversion) {
            is_generic |= conversion.generic.is_some()
                || matches!(conversion.held_type(), syn::Type::ImplTrait(_));
            if let (Some(Wrapped::Lent(id) | Wrapped::Owned(id)), true) =
                (conversion.wraps, conversion.this)
            {
                let (home, parent) = (function.home(), self.model.types[id].owner);
                is_stray |= home.is_none_or(|home| self.model.types[home].kind != Kind::Object)
                    || parent.is_some() && parent != home;
            }
        }
        let gifts = Vec::from_iter(function.inputs().filter(|(_, it)| it.hold == Hold::Given));
        let can_take = (!gifts.is_empty() || function.given().next().is_some())
            && gifts
                .iter()
                .all(|(_, it)| it.accepted.is_none() && it.on_error.is_none())
            && function.one_shot().is_none();
        vec![
            (
                "has nothing that C could take over when it fails",
                function.rules.takes_on_failure && !can_take,
                "`takes_on_failure` needs a \"given\" argument with no `accepted` or `on_error`, in a call that makes no request",
            ),
            (
                "has no object to give a conversion",
                uses_this,
                "remove `this` or `accepted` from the conversion; only an object's method can lend",
            ),
            (
                "gives out an object that cannot belong to this type",
                is_stray,
                "the function must be a method of an [object], and of the type's `parent` if it has one",
            ),
            (
                "would leave the field pointing at something that ends with the call",
                matches!(function.callee, Callee::Set(_))
                    && function.filled(&function.args).any(is_fleeting),
                "say how long C uses it, with `until` or \"stored\"; a view can keep nothing",
            ),
            (
                "has type parameters that clash",
                clash,
                "give each conversion's `generic` a name of its own, other than `F`",
            ),
            (
                "has a result of a generic type",
                is_generic,
                "use a conversion whose `rust` is one type",
            ),
        ]
    }
}

/// Whether C gets a pointer that is only good until the call returns.
fn is_fleeting((arg, params): (&Arg, &[Param])) -> bool {
    let is_given = matches!(arg, Arg::Input { conversion, .. } if conversion.hold == Hold::Given || conversion.accepted.is_some());
    let is_result = matches!(arg, Arg::Output { .. } | Arg::Buffer { .. });
    (is_result || matches!(arg.until(), Some(Until::Return)))
        && !is_given
        && params.iter().any(|param| param.ty.primitive().is_none())
}

/// Whether the only thing that a caller gives is the object to remove.
fn only_removes(function: &Function) -> bool {
    let given = function
        .args
        .iter()
        .filter(|arg| !matches!(arg, Arg::Receiver | Arg::Fixed(_)));
    matches!(
        Vec::from_iter(given)[..],
        [Arg::Object {
            usage: Usage::Removed,
            ..
        }]
    ) && function.callee == Callee::Function
        && function.removals.len() == 1
        && function.packs().next().is_none()
}

fn has_results(function: &Function) -> bool {
    let is_result = |arg: &Arg| {
        matches!(
            arg,
            Arg::Output { .. } | Arg::Buffer { .. } | Arg::Made { .. }
        )
    };
    function.returns.is_some() || function.args.iter().any(is_result)
}

fn request_rules(function: &Function) -> Vec<Rule<'static>> {
    let is_request = function.one_shot().is_some();
    let callbacks = Vec::from_iter(function.callbacks());
    // Closures share one user data if each has a slot, or if all end together and so share a box.
    let can_share = |pair: &[&Callback]| {
        pair[0].elsewhere == pair[1].elsewhere
            && match (&pair[0].until, &pair[1].until) {
                (Until::Replaced(_), Until::Replaced(_))
                | (Until::Return, Until::Return)
                | (Until::Notified, Until::Notified) => true,
                (Until::Listed(a), Until::Listed(b)) => {
                    (&a.place, &a.key, a.replaces) == (&b.place, &b.key, b.replaces)
                }
                _ => false,
            }
    };
    let is_late = |arg: &Arg| {
        !matches!(arg, Arg::Callback(_)) && matches!(arg.until(), Some(Until::Called { .. }))
    };
    let holds_for_callback = function.request().is_some()
        || function.held().next().is_some()
        || function.args.iter().any(is_late)
        || function
            .packs()
            .any(|pack| matches!(pack.until, Until::Called { .. }));
    let count = |wanted: fn(&Arg) -> bool| function.args.iter().filter(|arg| wanted(arg)).count();
    let is_notified = callbacks
        .iter()
        .any(|it| matches!(it.until, Until::Notified));
    let ends_holds = !function.removals.is_empty()
        || function.entries().any(|it| it.replaces)
        || function.given().next().is_some();
    vec![
        (
            "has callbacks that cannot share their user data",
            !callbacks.windows(2).all(can_share),
            "they must all be multi-shot or all \"during\", and end alike; pass \"null\" for one, or bind the function by hand",
        ),
        (
            "has no one closure for its destroy-notify function to release",
            count(|arg| matches!(arg, Arg::Notify { .. })) != usize::from(is_notified),
            "pass \"null\", or bind the function by hand",
        ),
        (
            "has no object or closure for its user data to lead to",
            function.home().is_none()
                && callbacks.is_empty()
                && count(|arg| matches!(arg, Arg::Data)) != 0,
            "pass \"null\"",
        ),
        (
            "makes a request, whose results belong to its callback",
            is_request
                && (has_results(function)
                    || ends_holds
                    || !function.rules.then.is_empty()
                    || function.rules.is_loop.is_some()),
            "use `yields` or `returns = \"status\"`; it cannot end a hold, have `then`, or be the loop",
        ),
        (
            "has a request or a value that one holds, but no one-shot callback",
            !is_request && holds_for_callback,
            "give the callback `shots = \"once\"`",
        ),
        (
            "would lend its closure memory in the buffer that it hands back",
            function.handed_back().is_some()
                && function
                    .one_shot()
                    .is_some_and(|it| function.readings(it).any(|it| it.conversion.borrows())),
            "use a conversion that copies, or \"ignore\" the pointer",
        ),
        (
            "takes a callback, and could make C read variadic arguments that were not passed",
            function.rules.is_unchecked && !callbacks.is_empty(),
            "give the last fixed parameter a `value`, and list in `variadic` what C then reads",
        ),
        (
            "has a key in which \"return\" is not last",
            function
                .entries()
                .any(|it| it.key.iter().rev().skip(1).any(|it| it == RETURN)),
            "reorder the key",
        ),
        (
            "hands more than one value back",
            function
                .inputs()
                .filter(|(_, it)| it.hold == Hold::Returned)
                .count()
                > 1,
            "let one conversion cover them all",
        ),
        (
            "takes more than one request",
            count(|arg| matches!(arg, Arg::Request(_))) > 1,
            "bind it by hand",
        ),
        (
            "returns a key that no Rust code could give back",
            function
                .removals
                .iter()
                .filter_map(|it| it.key.as_ref())
                .flatten()
                .any(|it| it == RETURN),
            "name the parameter that says what is removed",
        ),
    ]
}
