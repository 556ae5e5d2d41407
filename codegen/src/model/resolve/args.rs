//! What each parameter of a function is for.

use std::collections::HashSet;

use super::Resolver;
use super::conversions::identity;
use super::params::{lengths, stated};
use crate::header::{CType, Param};
use crate::model::{Arg, Function, Kind, Role, TypeId, Until, names};
use crate::spec::{Node, Value};

/// `table`, with each position in its `arg` turned into that parameter's name.
pub(super) fn by_name(table: &Node, params: &[Param]) -> Node {
    let mut table = table.clone();
    if let Value::Table(entries) = &mut table.value
        && let Some((_, args)) = entries.iter_mut().find(|(key, _)| key.name == "arg")
        && let Value::Table(facts) = &mut args.value
    {
        for index in 0..facts.len() {
            let position = facts[index].0.name.parse::<usize>().ok();
            let param = position.and_then(|position| params.get(position.checked_sub(1)?));
            // One that is stated twice stays a number, which is reported.
            if let Some(param) = param.filter(|it| facts.iter().all(|(key, _)| key.name != it.name))
            {
                facts[index].0.name.clone_from(&param.name);
            }
        }
    }
    table
}

impl Resolver<'_> {
    /// `node` is the function's table as [`Resolver::flatten`] leaves it.
    pub(super) fn args(&mut self, function: &mut Function, node: &Node) -> Option<Vec<Arg>> {
        let params = &function.params.clone();
        self.check_arg_names(node, params);
        let length = lengths(node.get("returns")).next().and_then(Node::as_text);
        let (mut args, mut whole, mut index) = (Vec::new(), true, 0);
        while let Some(param) = params.get(index) {
            let arg = match (stated(node, param), param.ty.pointee()) {
                _ if param.is_va_list => self.report.fail(
                    node.span,
                    format!(
                        "`{}` takes a `va_list`, which Rust cannot make",
                        function.c.name
                    ),
                    "bind the variadic function that goes with it, and `skip` this one",
                ),
                _ if is_callback(node, param) => self
                    .callback(function, node, param)
                    .map(|it| Arg::Callback(Box::new(it))),
                (fact, Some(ty)) if length == Some(&param.name) => {
                    if let Some(fact) = fact {
                        self.report.error(
                            fact.span,
                            "this is the length of the result",
                            "remove this",
                        );
                    }
                    Some(Arg::Output {
                        places: vec![(names::local(&param.name), ty.clone())],
                        reading: None,
                    })
                }
                (Some(fact), _) => self.stated_arg(function, node, fact, &params[index..]),
                (None, _) => self.evident_arg(function, node, param, &args),
            };
            let filled = arg.as_ref().map_or(1, Arg::width);
            if let (Some(_), Some(length)) = (&arg, lengths(stated(node, param)).nth(filled - 1)) {
                self.report.error(
                    length.span,
                    "this conversion takes no such length",
                    "name one that does, such as \"bytes\" or \"sized_str\"",
                );
            }
            whole &= self.check_width(node, params, index, filled).is_some() && arg.is_some();
            args.extend(arg);
            index += filled;
        }
        let places = args.iter().flat_map(|arg| match arg {
            Arg::Output { places, .. } => &places[..],
            _ => &[],
        });
        let mut seen = HashSet::new();
        if let Some(twice) = args
            .iter()
            .filter_map(Arg::name)
            .chain(places.map(|(name, _)| name))
            .chain(function.packs().map(|pack| &pack.name))
            .find(|name| !seen.insert(*name))
        {
            return self.report.fail(
                node.span,
                format!("two arguments are named `{twice}`"),
                "give one a `name`",
            );
        }
        whole.then_some(args)
    }

    pub(super) fn check_arg_names(&self, node: &Node, params: &[Param]) {
        for (key, _) in node.section(self.report, "arg") {
            if params
                .iter()
                .all(|param| param.name != key.name && param.raw_name != key.name)
            {
                self.report.unknown::<()>(
                    key.span,
                    "parameter",
                    &key.name,
                    params.iter().map(|param| &*param.name),
                );
                if params.iter().any(|param| param.name == "arg1") {
                    let all = Vec::from_iter(params.iter().map(Param::to_string)).join(", ");
                    self.report.add_help(&format!(
                        "those that the header does not name are numbered: `{all}`"
                    ));
                }
            }
        }
    }

    /// Checks that the `filled` parameters from `index` on exist, and only the first has a fact.
    pub(super) fn check_width(
        &self,
        node: &Node,
        params: &[Param],
        index: usize,
        filled: usize,
    ) -> Option<()> {
        let first = &params[index];
        let Some(rest) = params.get(index + 1..index + filled) else {
            let span = stated(node, first).unwrap_or(node).span;
            return self.report.fail(
                span,
                format!("this conversion covers {filled} parameters"),
                format!("there are fewer from `{}` on; name an earlier one in `length`, or write a [convert] if C takes no length", first.name),
            );
        };
        match rest
            .iter()
            .find_map(|param| Some((param, stated(node, param)?)))
        {
            Some((param, fact)) => self.report.fail(
                fact.span,
                format!(
                    "the conversion of `{}` covers `{}` too",
                    first.name, param.name
                ),
                "remove this",
            ),
            None => Some(()),
        }
    }

    /// A parameter whose type says what it is for.
    fn evident_arg(
        &self,
        function: &Function,
        node: &Node,
        param: &Param,
        earlier: &[Arg],
    ) -> Option<Arg> {
        let ty = &param.ty;
        let is_first = |wanted: fn(&Arg) -> bool| !earlier.iter().any(wanted);
        let owner = |id: TypeId| {
            let owner = &self.model.types[id];
            let name = if owner.kind == Kind::Loop {
                "event_loop".to_owned()
            } else {
                names::plain(&owner.name)
            };
            is_first(|arg| matches!(arg, Arg::Owner { .. })).then(|| Arg::Owner {
                name: names::local(&name),
                ty: id,
            })
        };
        let by_role = match function.role {
            _ if param.array.is_some() => None,
            Role::Method(id) | Role::View(id) => (self.is_pointer_to(ty, id)
                && is_first(|arg| matches!(arg, Arg::Receiver)))
            .then_some(Arg::Receiver),
            Role::Constructor(id) => {
                let unborn = is_first(|arg| matches!(arg, Arg::Newborn { .. }))
                    && !self.is_pointer_to(&function.c.signature.returns, id);
                match self.model.types[id]
                    .owner
                    .filter(|&owner| self.is_pointer_to(ty, owner))
                    .and_then(owner)
                {
                    None if unborn && ty.points_at() == Some(&self.model.types[id].tag) => {
                        Some(Arg::Newborn { by_address: false })
                    }
                    None if unborn && ty.pointee().is_some_and(|to| self.is_pointer_to(to, id)) => {
                        Some(Arg::Newborn { by_address: true })
                    }
                    found => found,
                }
            }
            Role::Free => self
                .bound_type(ty)
                .filter(|&id| self.model.types[id].kind == Kind::Loop)
                .and_then(owner),
        };
        let request = || {
            self.model
                .requests
                .iter()
                .find(|request| ty.points_at() == Some(&request.tag))
                .cloned()
                .map(Arg::Request)
        };
        let plain = || {
            Some(Arg::Input {
                name: names::local(&param.name),
                conversion: identity(ty)?,
                until: Until::Return,
            })
        };
        by_role.or_else(request).or_else(plain).or_else(|| {
            let is_object = |id: TypeId| self.model.types[id].kind == Kind::Object;
            let is_orphan = |id: TypeId| is_object(id) && self.model.types[id].owner.is_none();
            let answers = match self.bound_type(ty).filter(|_| param.array.is_none()) {
                Some(other) if is_object(other) && matches!(function.role, Role::Constructor(id) if id != other && is_orphan(id)) => {
                    "\"borrowed\" if C uses it only during the call, \"stored\" if C keeps it; if the new object belongs to it, give the type a `parent` instead".to_owned()
                }
                Some(other) if self.model.types[other].kind != Kind::View => "\"borrowed\" if C uses it only during the call, \"stored\" if C keeps it".to_owned(),
                _ => self.argument_hint(function, param),
            };
            self.report.fail(
                node.span,
                format!("the spec does not say who owns `{}` in `{}`", param.name, function.c.name),
                format!("add `arg.{}`: {answers}", param.name),
            )
        })
    }

    pub(super) fn bound_type(&self, ty: &CType) -> Option<TypeId> {
        self.type_tags.get(ty.points_at()?).copied()
    }
}

/// Whether `param` is a function pointer that stands for a closure.
pub(super) fn is_callback(table: &Node, param: &Param) -> bool {
    let is_fixed = |fact: &Node| {
        fact.as_text().is_some()
            || ["function", "value"]
                .iter()
                .any(|key| fact.get(key).is_some())
    };
    param.ty.signature().is_some() && !stated(table, param).is_some_and(is_fixed)
}
