//! What each parameter of a function is for.

use std::collections::HashSet;

use syn::{Ident, parse_quote};

use super::Resolver;
use super::conversions::identity;
use crate::header::{CType, Param};
use crate::model::{Arg, Function, Kind, Role, TypeId, names};
use crate::spec::Node;

/// What the spec says of the parameter `name`, given a table with `arg`.
pub(super) fn stated<'n>(table: &'n Node, param: &Param) -> Option<&'n Node> {
    let args = table.get("arg")?;
    args.get(&param.name)
        .or_else(|| args.get(&param.raw_name.to_string()))
}

/// How many C parameters an argument fills.
fn width(arg: &Arg) -> usize {
    match arg {
        Arg::Input { conversion, .. } | Arg::Buffer { conversion, .. } => conversion.width(),
        Arg::Output(reading) => reading.values.len(),
        _ => 1,
    }
}

impl Resolver<'_> {
    pub(super) fn args(&mut self, function: &Function, node: &Node) -> Option<Vec<Arg>> {
        let params = &function.c.signature.params;
        self.check_arg_names(node, params);
        let (mut args, mut whole, mut index) = (Vec::new(), true, 0);
        while let Some(param) = params.get(index) {
            let fact = stated(node, param);
            let arg = match fact {
                _ if param.ty.signature().is_some() && !is_fixed(fact) => self
                    .callback(function, node, param)
                    .map(|callback| Arg::Callback(Box::new(callback))),
                Some(fact) => self.stated_arg(function, node, fact, &params[index..]),
                None => self.evident_arg(function, node, param, &args),
            };
            let filled = arg.as_ref().map_or(1, width);
            whole &= self.check_width(node, params, index, filled).is_some() && arg.is_some();
            args.extend(arg);
            index += filled;
        }
        if !function.c.signature.variadic {
            self.forbid(
                node,
                &["variadic"],
                "this function takes a fixed number of arguments",
            );
        }
        for extra in node.items("variadic") {
            // An argument past the fixed ones has no type to infer.
            let value = match self.fixed_value(extra)? {
                syn::Expr::Cast(syn::ExprCast { expr, .. }) => parse_quote!(#expr as c_int),
                value => value,
            };
            args.push(Arg::Fixed(value));
        }
        let mut seen = HashSet::new();
        if let Some(twice) = args
            .iter()
            .filter_map(rust_name)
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
                format!("there are fewer from `{}` on", first.name),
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
            Role::Method(id) => (self.is_pointer_to(ty, id)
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
                slot: None,
            })
        };
        by_role.or_else(request).or_else(plain).or_else(|| {
            let is_object = |id: TypeId| self.model.types[id].kind == Kind::Object;
            let is_orphan = |id: TypeId| is_object(id) && self.model.types[id].owner.is_none();
            let answers = match self.bound_type(ty) {
                Some(other) if is_object(other) && matches!(function.role, Role::Constructor(id) if id != other && is_orphan(id)) => {
                    "\"borrowed\" if C uses it only during the call, \"stored\" if C keeps it; if the new object belongs to it, give the type a `parent` instead"
                }
                Some(_) => "\"borrowed\" if C uses it only during the call, \"stored\" if C keeps it",
                None if ty.is_void_pointer() => "\"data\" if C hands it to the callback, or else a conversion or \"null\"",
                None => "a conversion such as \"str\" or \"bytes\", \"out\" if C writes to it, or \"null\"",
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

/// Whether a function pointer is described as something other than a callback.
fn is_fixed(fact: Option<&Node>) -> bool {
    fact.is_some_and(|fact| fact.as_text().is_some() || fact.get("function").is_some())
}

fn rust_name(arg: &Arg) -> Option<&Ident> {
    match arg {
        Arg::Owner { name, .. }
        | Arg::Input { name, .. }
        | Arg::Object { name, .. }
        | Arg::Made { name, .. }
        | Arg::Buffer { name, .. } => Some(name),
        Arg::Callback(callback) => Some(&callback.name),
        _ => None,
    }
}
