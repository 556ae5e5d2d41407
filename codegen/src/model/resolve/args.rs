//! What each parameter of a function is for.

use std::collections::HashSet;
use std::rc::Rc;

use syn::{Ident, parse_quote};

use super::Resolver;
use super::conversions::identity;
use crate::header::{CType, Param};
use crate::model::{Arg, Conversion, Function, Hold, Kind, Reading, Role, TypeId, names};
use crate::spec::Node;

const WORDS: &[&str] = &["data", "notify", "null", "out", "borrowed", "stored"];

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
            let answers = match self.bound_type(ty) {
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

    fn bound_type(&self, ty: &CType) -> Option<TypeId> {
        self.type_tags.get(ty.points_at()?).copied()
    }

    /// The first of `params`, as `fact` describes it.
    fn stated_arg(
        &mut self,
        function: &Function,
        node: &Node,
        fact: &Node,
        params: &[Param],
    ) -> Option<Arg> {
        let (report, param) = (self.report, &params[0]);
        let misfit = |wanted: &str| {
            report.fail(
                fact.span,
                format!("`{}` is not {wanted}", param.name),
                "compare the spec with the header",
            )
        };
        let name = names::local(&param.name);
        match fact.as_text() {
            Some("data") => {
                return if param.ty.is_void_pointer() {
                    Some(Arg::Data)
                } else {
                    misfit("a `void *`")
                };
            }
            Some("null") if param.ty.signature().is_some() => {
                return Some(Arg::Fixed(parse_quote!(None)));
            }
            Some("null") => {
                return if param.ty.pointee().is_some() {
                    Some(Arg::Fixed(parse_quote!(ptr::null_mut())))
                } else {
                    misfit("a pointer")
                };
            }
            Some("notify") => {
                let releases = param.ty.signature().is_some_and(
                    |release| matches!(&*release.params, [data] if data.ty.is_void_pointer()),
                );
                return if releases {
                    self.notify(function, node)
                } else {
                    misfit("a function that takes one `void *`")
                };
            }
            Some("out") => return self.output(None, fact, params),
            Some(word @ ("borrowed" | "stored")) => {
                let Some(ty) = self.bound_type(&param.ty) else {
                    return misfit("a pointer to a type of the spec");
                };
                let slot = if word == "stored" {
                    Some(self.keeping_slot(function, fact)?)
                } else {
                    None
                };
                return Some(Arg::Object { name, ty, slot });
            }
            Some(_) => return self.input(function, name, fact, param),
            None => {}
        }
        let kinds = ["as", "value", "call", "function", "out", "make"];
        fact.with_keys(report, &[&kinds[..], &["name", "state"]].concat())?;
        let name = match fact.get("name") {
            Some(name) => names::local(&names::plain(&self.name(name)?)),
            None => name,
        };
        let mut given = kinds
            .into_iter()
            .filter_map(|kind| Some((kind, fact.get(kind)?)));
        match (given.next(), given.next()) {
            (Some((one, _)), Some((other, node))) => report.fail(
                node.span,
                format!("`{other}` contradicts `{one}`"),
                "keep one of them",
            ),
            (Some(("as", conversion)), _) => self.input(function, name, conversion, param),
            (Some(("value", value)), _) => self.fixed_value(value).map(Arg::Fixed),
            (Some(("call", path)), _) => path
                .path(report)
                .map(|path| Arg::Fixed(parse_quote!(#path()))),
            (Some(("function", _)), _) if param.ty.signature().is_none() => {
                misfit("a function pointer")
            }
            (Some(("function", path)), _) => path
                .path(report)
                .map(|path| Arg::Fixed(parse_quote!(Some(#path)))),
            (Some(("out", conversion)), _) => self.output(Some(conversion), fact, params),
            (Some((_, made)), _) => {
                let ty = self.type_named(made)?;
                let same_owner = matches!(function.role, Role::Method(id) if self.model.types[id].owner == self.model.types[ty].owner);
                if !self.is_pointer_to(&param.ty, ty)
                    || !same_owner
                    || self.model.types[ty].any.is_some()
                {
                    return misfit(
                        "a method's pointer to that concrete type, with the same loop or parent",
                    );
                }
                Some(Arg::Made {
                    name,
                    ty,
                    state: fact
                        .get("state")
                        .and_then(|state| self.state(Some(ty), state)),
                })
            }
            (None, _) => identity(&param.ty).map_or_else(
                || misfit("a number, so it needs `as`"),
                |conversion| {
                    Some(Arg::Input {
                        name,
                        conversion,
                        slot: None,
                    })
                },
            ),
        }
    }

    fn notify(&self, function: &Function, node: &Node) -> Option<Arg> {
        if function.c.signature.returns.shape == crate::header::Shape::Void {
            return Some(Arg::Notify { on_failure: true });
        }
        node.require(
            self.report,
            "notify_on_failure",
            "whether C calls the notify function even when this call fails",
        )?;
        Some(Arg::Notify {
            on_failure: node.truth_at(self.report, "notify_on_failure")?,
        })
    }

    fn input(
        &mut self,
        function: &Function,
        name: Ident,
        fact: &Node,
        param: &Param,
    ) -> Option<Arg> {
        let conversion = self.conversion_into(fact, WORDS)?;
        if conversion.name == "bool" && param.ty.primitive().is_none()
            || conversion.cast && !param.ty.is_integer()
        {
            return self.report.fail(
                fact.span,
                format!("`{}` is not an integer", param.name),
                "compare the spec with the header",
            );
        }
        let slot = if conversion.hold == Hold::Object {
            Some(self.keeping_slot(function, fact)?)
        } else {
            None
        };
        Some(Arg::Input {
            name,
            conversion,
            slot,
        })
    }

    /// The slot for values that stay until the function's object is finalized.
    pub(super) fn keeping_slot(
        &mut self,
        function: &Function,
        fact: &Node,
    ) -> Option<crate::model::Slot> {
        match function.home() {
            Some(id) => Some(self.slot(id, "kept", "stored values".to_owned(), fact.span)),
            None => self.report.fail(
                fact.span,
                "there is no object to keep this",
                "make the function a method",
            ),
        }
    }

    fn output(&self, conversion: Option<&Node>, fact: &Node, params: &[Param]) -> Option<Arg> {
        let report = self.report;
        let conversion: Option<Rc<Conversion>> = match conversion {
            Some(node) => {
                let conversion = self.conversion_named(node, &[])?;
                if conversion.buffer.is_some() {
                    return Some(Arg::Buffer {
                        name: names::local(&params[0].name),
                        conversion,
                    });
                }
                Some(self.conversion_from(node, &[])?)
            }
            None => params[0].ty.pointee().and_then(identity),
        };
        let takes = conversion.as_ref().map_or(1, |conversion| conversion.takes);
        let values = params.get(..takes).and_then(|params| {
            let written = |param: &Param| {
                Some((
                    names::local(&param.name),
                    param
                        .ty
                        .pointee()
                        .filter(|_| !param.ty.is_void_pointer())?
                        .clone(),
                ))
            };
            params.iter().map(written).collect::<Option<Vec<_>>>()
        });
        match (values, conversion) {
            (Some(values), Some(conversion)) if !conversion.optional => {
                Some(Arg::Output(Reading { values, conversion }))
            }
            (Some(_), _) => report.fail(
                fact.span,
                "only a number can be read as it is",
                "write `{ out = \"CONVERSION\" }`, with one that is not `optional`",
            ),
            (None, _) => report.fail(
                fact.span,
                "C cannot write this result here",
                format!(
                    "it needs {takes} typed pointer(s) from `{}` on",
                    params[0].name
                ),
            ),
        }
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
