//! What can only be settled once every function is known.

use syn::parse_quote;

use super::Resolver;
use crate::model::{
    Arg, Callback, Function, Kind, Lasts, Model, Origin, Part, Role, TypeId, Until, Usage, Wrapped,
    names,
};

impl Model {
    /// Whether some callback marks that C has freed an object of this type.
    fn frees_itself(&self, id: TypeId) -> bool {
        self.functions_of(id)
            .flat_map(Function::callbacks)
            .any(|it| it.frees.is_some())
    }

    pub(super) fn functions_mut(&mut self) -> impl Iterator<Item = &mut Function> {
        let types = self.types.iter_mut().filter(|ty| ty.imported.is_none());
        types
            .flat_map(|ty| &mut ty.functions)
            .chain(self.modules.iter_mut().flat_map(|it| &mut it.functions))
    }
}

fn gives_cell(function: &Function) -> bool {
    function.args.iter().any(|arg| matches!(arg, Arg::Data))
        && function.callbacks().all(Callback::is_in_slot)
}

impl Resolver<'_> {
    pub(super) fn link(&mut self) {
        self.find_removed_places();
        self.find_removed_slots();
        for function in self.model.functions() {
            self.check_removals(function);
            self.check_methods_named(function);
            self.check_objects(function);
            self.check_frees(function);
            self.check_overlaps(function);
            self.check_change(function);
            function
                .callbacks()
                .for_each(|callback| self.check_route(function, callback));
        }
        self.check_types();
        self.check_sequences();
        self.mark_forbidden();
        self.install_last_callbacks();
        self.settle_closes_in_loops();
    }

    pub(super) fn fault(&self, function: &Function, fault: &str, help: impl Into<String>) {
        self.report.error(
            function.span,
            format!("`{}` {fault}", function.c.name),
            help,
        );
    }

    /// Finds the place of each `"removed"` that names none: the one that stores such objects.
    fn find_removed_places(&mut self) {
        let place = |function: &Function, key: &[String]| {
            let (Some(home), Some(Arg::Object { ty, .. })) =
                (function.home(), function.arg_at(&key[0]))
            else {
                return String::new();
            };
            let stores = |arg: &Arg| match arg {
                Arg::Object {
                    ty: stored,
                    usage: Usage::Held(Until::Listed(entry)),
                    ..
                } if self.model.are_akin(*ty, *stored) => Some(entry.place.clone()),
                _ => None,
            };
            let adders = self.model.types[home]
                .functions
                .iter()
                .flat_map(|it| &it.args);
            let mut places = Vec::from_iter(adders.filter_map(stores));
            places.sort();
            places.dedup();
            match &places[..] {
                [_] => {}
                [] => self.fault(
                    function,
                    "removes an object that no function of this type stores",
                    "write \"stored\" where C takes it, or \"borrowed\" here",
                ),
                all => self.fault(
                    function,
                    "could undo several functions",
                    format!(
                        "say which: `{{ as = \"removed\", slot = ... }}`, with one of `{}`",
                        all.join("`, `")
                    ),
                ),
            }
            places.pop().unwrap_or_default()
        };
        let unnamed = self.model.functions().flat_map(|function| {
            let removals = function.removals.iter().filter(|it| it.place.is_empty());
            removals.map(|it| place(function, it.key.as_deref().unwrap_or(&[String::new()])))
        });
        let places = Vec::from_iter(unnamed);
        let removals = self.model.functions_mut().flat_map(|it| &mut it.removals);
        removals
            .filter(|it| it.place.is_empty())
            .zip(places)
            .for_each(|(removal, place)| removal.place = place);
    }

    /// Finds the slot of each `removes`: that of the holds, or that of a closure, which it names
    /// by the slot or by a method that fills it.
    fn find_removed_slots(&mut self) {
        for ty in self
            .model
            .types
            .iter_mut()
            .filter(|ty| ty.imported.is_none())
        {
            let mut named = Vec::new();
            for function in &ty.functions {
                for callback in function.callbacks().filter(|it| it.frees.is_none()) {
                    if let Until::Replaced(slot) = callback.until {
                        named.push((names::shouty(&names::plain(&function.name)), slot));
                        named.extend(ty.slots.get(slot.index).map(|name| (name.clone(), slot)));
                    }
                }
            }
            let held = Vec::from_iter(ty.functions.iter().flat_map(Function::entries).cloned());
            for function in &mut ty.functions {
                function.removals.retain_mut(|removal| {
                    let entry = held.iter().find(|entry| entry.place == removal.place);
                    removal.slot = entry.map_or(removal.slot, |entry| entry.slot);
                    let place = names::shouty(&removal.place);
                    let mut is_closure = false;
                    for (_, slot) in named
                        .iter()
                        .filter(|(name, _)| removal.key.is_none() && *name == place)
                    {
                        is_closure = true;
                        if !function.rules.empties.contains(slot) {
                            function.rules.empties.push(*slot);
                        }
                    }
                    entry.is_some() || !is_closure
                });
            }
        }
    }

    fn check_removals(&self, function: &Function) {
        let siblings = function
            .home()
            .into_iter()
            .flat_map(|id| &self.model.types[id].functions);
        let entries = Vec::from_iter(siblings.flat_map(Function::entries));
        for removal in function.removals.iter().filter(|it| !it.place.is_empty()) {
            let mut named = entries
                .iter()
                .filter(|it| it.place == removal.place)
                .peekable();
            if named.peek().is_none() {
                self.report.unknown::<()>(
                    function.span,
                    "hold",
                    &removal.place,
                    entries.iter().map(|it| &*it.place),
                );
            } else if !named.any(|entry| {
                removal
                    .key
                    .as_ref()
                    .is_none_or(|key| key.len() == entry.key.len())
            }) {
                self.fault(
                    function,
                    &format!("does not name a hold of `{}` by its key", removal.place),
                    "give `key` the same number of parameters on both",
                );
            }
        }
    }

    /// Checks the generated methods that a rule calls with no arguments.
    fn check_methods_named(&self, function: &Function) {
        let takes_more = |it: &Function| {
            it.inputs().next().is_some()
                || it.callbacks().next().is_some()
                || it.args.iter().any(|arg| matches!(arg, Arg::Object { .. }))
        };
        let find = |id: TypeId, name: &syn::Ident| {
            let mut functions = self
                .model
                .lineage(id)
                .flat_map(|id| &self.model.types[id].functions);
            functions.find(|it| it.name == *name)
        };
        let stop = function.stream.as_ref().and_then(|it| it.stop.as_ref());
        for name in function.rules.first.iter().chain(stop) {
            let found = function.home().and_then(|id| find(id, name));
            if found.is_some_and(|it| {
                takes_more(it)
                    || it.rules.when_closed
                    || it.name == function.name
                    || matches!(it.role, Role::Constructor(_))
            }) {
                self.fault(
                    function,
                    &format!("cannot call `{name}` by itself"),
                    "name another method, which takes no arguments and needs an open object",
                );
            }
        }
        for arg in &function.args {
            if let Arg::Made { ty, .. } = arg
                && find(*ty, &names::ident("new")).is_some_and(takes_more)
            {
                self.fault(
                    function,
                    "cannot make an object whose `new` takes arguments",
                    "let the caller make it, and pass it as \"borrowed\"",
                );
            }
        }
    }

    /// Checks the objects that come from C outside a constructor, and what borrows from objects.
    fn check_objects(&self, function: &Function) {
        let model = &self.model;
        let lends = function.results().any(|it| it.lasts == Lasts::Close);
        if lends
            && function.home().is_some_and(|id| {
                model.ancestry(id).any(|id| {
                    model.frees_itself(id)
                        || self.is_lent(id)
                            && model
                                .types
                                .iter()
                                .enumerate()
                                .any(|(id, _)| model.frees_itself(id))
                })
            })
        {
            self.fault(
                function,
                "lends from an object that C may free by itself",
                "remove `until` to get a copy",
            );
        }
        if function.rules.when_closed
            && function.home().is_some_and(|id| {
                model.types.iter().enumerate().any(|(other, ty)| {
                    model.lineage(other).any(|it| it == id) && ty.any.is_none() && !ty.inline
                })
            })
        {
            self.fault(
                function,
                "would read a struct that C has freed",
                "remove `when_closed`, which is for structs that the wrapper allocates",
            );
        }
        for conversion in wrapping(function) {
            let (Wrapped::Lent(id) | Wrapped::Owned(id)) = conversion else {
                continue;
            };
            let ty = &model.types[id];
            let is_late = |until: &Until| !matches!(until, Until::Return);
            let keeps = model
                .functions_of(id)
                .any(|it| it.untils().any(is_late) || gives_cell(it));
            let has_data = model.inherited(id, |ty| ty.data.is_some()).is_some();
            let has_state = model
                .inherited(id, |ty| !ty.states.is_empty() || !ty.slots.is_empty())
                .is_some();
            let help = match conversion {
                _ if ty.imported.is_some() => "its own crate must say how C hands it out",
                Wrapped::Lent(_) if keeps || has_state || has_data => {
                    "each loan makes a new reference, so a lent type can have no `states`, `data`, callbacks or holds; describe the struct a second time, as an [object] with none"
                }
                Wrapped::Owned(_) if model.inherited(id, |ty| ty.close.is_some()).is_none() => {
                    "give the type a `close`"
                }
                Wrapped::Owned(_) if ty.inline || has_data || model.frees_itself(id) => {
                    "only a constructor can make a type that the wrapper allocates, or that has `data` or a callback with `frees`"
                }
                _ => continue,
            };
            self.fault(
                function,
                &format!("cannot give out a `{}` this way", ty.name),
                help,
            );
        }
    }

    /// Checks that nothing else frees an object that the call does.
    fn check_frees(&self, function: &Function) {
        let model = &self.model;
        if function.rules.frees.is_some()
            && !function.rules.needs_idle
            && function.home().is_some_and(|id| model.frees_itself(id))
        {
            self.fault(
                function,
                "could free its object in the callback after which C does",
                "remove `in_callbacks`; a callback can `close` the object",
            );
        }
        for arg in &function.args {
            let Arg::Object {
                ty,
                usage: Usage::Given,
                ..
            } = arg
            else {
                continue;
            };
            let is_inline = |id: TypeId| model.are_akin(id, *ty) && model.types[id].inline;
            let fault = if (0..model.types.len()).any(is_inline) {
                "would have C free a struct that the wrapper allocates"
            } else if model.frees_itself(*ty) {
                "would give away an object that still has its callback with `frees`"
            } else {
                continue;
            };
            self.fault(
                function,
                fault,
                "write \"stored\" if C only keeps it, or bind the function by hand",
            );
        }
    }

    fn is_lent(&self, id: TypeId) -> bool {
        self.model
            .functions()
            .flat_map(wrapping)
            .any(|it| it == Wrapped::Lent(id))
    }

    /// Checks that C has the object's user data by the time that it calls a closure in a slot.
    fn check_route(&self, function: &Function, callback: &Callback) {
        let Some(id) = callback
            .subject
            .or(function.home())
            .filter(|_| callback.is_in_slot())
        else {
            return;
        };
        let model = &self.model;
        let data = model
            .inherited(id, |ty| ty.data.is_some())
            .and_then(|id| model.types[id].data.as_ref());
        let is_stored = data
            .is_some_and(|it| !matches!(it, crate::model::UserData::Accessors { set: None, .. }));
        let mut constructors = model
            .functions_of(id)
            .filter(|it| matches!(it.role, Role::Constructor(_)))
            .peekable();
        let is_adopted = model
            .functions()
            .flat_map(wrapping)
            .any(|it| it == Wrapped::Owned(id));
        let from_birth =
            constructors.peek().is_some() && !is_adopted && constructors.all(gives_cell);
        let is_hand_made = data.is_some()
            && model
                .functions_of(id)
                .all(|it| !matches!(it.role, Role::Constructor(_)));
        let with_call =
            callback.subject.is_none() && (gives_cell(function) || callback.data_call.is_some());
        let conversions = || callback.values.iter().map(|it| &it.conversion);
        if function.may_lack_data(callback)
            && conversions().any(|it| it.this)
            && conversions().any(|it| it.takes_over())
        {
            self.fault(
                function,
                "may call back before there is an object to take over what it hands out",
                "write `calls_back = false` if that is true, or register the callback with a method",
            );
        } else if matches!(function.role, Role::Constructor(_)) && callback.data_call.is_some() {
            self.fault(
                function,
                "has no object yet to give the user data to",
                "give the type `data.set` instead",
            );
        } else if !(with_call && callback.finder.origin == Origin::Given
            || is_stored
            || from_birth
            || is_hand_made
            || with_call && data.is_some())
        {
            let help = self.user_data_hint(id, callback);
            self.fault(
                function,
                "has a callback that takes user data, but C is given none",
                help,
            );
        }
    }

    fn check_types(&self) {
        let model = &self.model;
        for (id, ty) in model
            .own_types()
            .filter(|(_, ty)| ty.kind == Kind::Object && ty.any.is_none())
        {
            let Some(span) = self
                .taken
                .get(&names::plain(&names::snake(&ty.name)))
                .copied()
            else {
                continue;
            };
            let is_owned = model
                .functions()
                .flat_map(wrapping)
                .any(|it| it == Wrapped::Owned(id));
            if !ty.is_made && !is_owned && !self.is_lent(id) {
                self.report.error(span, "`init` is missing", "add `init`: the C functions that make this type, or `inline` if that is hand-written");
            }
            if (ty.is_made || is_owned)
                && ty
                    .owner
                    .is_some_and(|parent| model.ancestry(parent).any(|id| model.frees_itself(id)))
            {
                let help = "nothing could destroy it before C frees that; if C frees both together, make it a lent type";
                self.report.error(
                    span,
                    format!(
                        "`{}` is the child of an object that C frees by itself",
                        ty.name
                    ),
                    help,
                );
            }
            if ty.inline && model.frees_itself(id) {
                self.report.error(
                    span,
                    format!("C cannot free a `{}`, which the wrapper allocates", ty.name),
                    "remove `frees`",
                );
            }
        }
    }

    /// Has every constructor register the callbacks that tell of the object's end, since C frees it
    /// whether or not the user asked to hear of that.
    fn install_last_callbacks(&mut self) {
        for id in Vec::from_iter(self.model.own_types().map(|(id, _)| id)) {
            let marks_end = |it: &Function| {
                it.callbacks()
                    .any(|it| it.frees.is_some() && it.is_in_slot())
            };
            let (ty, mut installers) = (&self.model.types[id], Vec::new());
            let constructors = Vec::from_iter(
                ty.functions
                    .iter()
                    .filter(|it| it.role == Role::Constructor(id)),
            );
            if let (true, Some(lacking)) = (
                constructors.iter().any(|it| marks_end(it)),
                constructors.iter().find(|it| !marks_end(it)),
            ) {
                self.fault(
                    lacking,
                    "makes an object that C could free unnoticed",
                    "every constructor must take the callback with `frees`",
                );
            }
            for function in ty
                .functions
                .iter()
                .filter(|it| it.role == Role::Method(id) && marks_end(it))
            {
                let is_bare = function.args.iter().all(|arg| {
                    matches!(
                        arg,
                        Arg::Receiver | Arg::Data | Arg::Fixed(_) | Arg::Callback(_)
                    )
                });
                if !is_bare
                    || function.returns.is_some()
                    || constructors.is_empty()
                    || !function.rules.needs.is_empty()
                {
                    let help = "constructors call it by themselves, so it must be a method of their type that takes only callbacks and needs no state";
                    self.fault(function, "cannot register a callback with `frees`", help);
                }
                let name = names::affixed("install_", &function.name, "");
                installers.push(Function {
                    doc: format!(
                        "Has `{}` call back from the start, since C may free the object.",
                        function.c.name
                    ),
                    item: format!("{}::{name}", ty.name),
                    part: Part::Installer,
                    public: false,
                    stream: None,
                    name,
                    ..function.clone()
                });
            }
            installers
                .iter()
                .for_each(|it| self.claim(it.item.clone(), it.span));
            let functions = &mut self.model.types[id].functions;
            for function in functions.iter_mut() {
                match function.role {
                    Role::Constructor(_) => drop(
                        function.rules.then.splice(
                            ..0,
                            installers
                                .iter()
                                .map(|Function { name, .. }| parse_quote!(Self::#name)),
                        ),
                    ),
                    _ if marks_end(function) => function.part = Part::Closure,
                    _ => {}
                }
            }
            functions.extend(installers);
        }
    }
}

/// The objects and views that a function's results and callbacks make of pointers.
fn wrapping(function: &Function) -> impl Iterator<Item = Wrapped> {
    let values = function
        .callbacks()
        .flat_map(|it| &it.values)
        .chain(&function.yields);
    function
        .results()
        .chain(values)
        .filter_map(|it| it.conversion.wraps)
}
