//! A function's name, rules and return value.

use std::rc::Rc;

use heck::ToSnakeCase;

use super::Resolver;
use super::conversions::identity;
use super::library::FATE_KEYS;
use crate::header::{CFunction, Shape};
use crate::model::{Conversion, Fate, Function, Kind, Role, Rules, TypeId, names};
use crate::spec::Node;

const KEYS: &[&str] = &[
    "name",
    "doc",
    "visibility",
    "covers",
    "arg",
    "variadic",
    "returns",
    "when_closed",
    "calls_back",
    "in_callbacks",
    "needs",
    "sets",
    "instead",
    "check",
    "first",
    "then",
    "cancel",
    "yields",
    "blocking",
    "future",
    "stream",
    "notify_on_failure",
    "example",
];

impl Resolver<'_> {
    /// The functions of a type's or module's table, constructors first.
    pub(super) fn functions(
        &mut self,
        table: &Node,
        home: Option<TypeId>,
        home_name: &str,
    ) -> Vec<Function> {
        let listed = table.section(self.report, "fn");
        let inits = table.items("init");
        let is_init = |name: &str| inits.iter().any(|init| init.as_text() == Some(name));
        let mut functions = Vec::new();
        for init in inits.iter().filter(|init| {
            listed
                .iter()
                .all(|(key, _)| init.as_text() != Some(&key.name))
        }) {
            let (Some(c), Some(id)) = (self.c_function(init), home) else {
                continue;
            };
            functions.extend(self.function(
                c,
                &Node::empty_table(init.span),
                Role::Constructor(id),
                home_name,
            ));
        }
        for (key, variants) in listed {
            let Some(c) = self.c_function(&key.node()) else {
                continue;
            };
            if table.get("close").and_then(Node::as_text) == Some(&key.name) {
                // A draft lists every function before anyone has said which of them closes.
                let facts = [KEYS, FATE_KEYS].concat();
                let facts = Vec::from_iter(
                    facts
                        .iter()
                        .copied()
                        .filter(|key| !["arg", "returns"].contains(key)),
                );
                variants.with_keys(self.report, &[KEYS, FATE_KEYS].concat());
                self.forbid(
                    variants,
                    &facts,
                    "this function is the type's `close`, and is called only as that",
                );
                continue;
            }
            let role = match home {
                Some(id) if is_init(&key.name) => Role::Constructor(id),
                Some(id) => Role::Method(id),
                None => Role::Free,
            };
            for node in variants.list() {
                functions.extend(self.function(Rc::clone(&c), node, role, home_name));
            }
        }
        functions.sort_by_key(|function| !matches!(function.role, Role::Constructor(_)));
        functions
    }

    fn function(
        &mut self,
        c: Rc<CFunction>,
        node: &Node,
        role: Role,
        home_name: &str,
    ) -> Option<Function> {
        let report = self.report;
        node.with_keys(report, &[KEYS, FATE_KEYS].concat())?;
        let public = self.is_public(node);
        let stated = self.stated_fate(node);
        if let Some(fate) = stated
            .clone()
            .filter(|fate| public || !matches!(fate, Fate::Manual(_)))
        {
            self.forbid(node, KEYS, "this function is not generated");
            self.record(&c.name, fate);
            return None;
        }
        let name = match node.get("name") {
            Some(name) => self.name(name)?,
            None => self.default_name(&c.name, role, home_name),
        };
        let item = format!("{home_name}::{}", names::plain(&name));
        self.claim(item.clone(), node.span);
        let mut aliases = vec![c.name.clone()];
        aliases.extend(
            node.items("covers")
                .iter()
                .filter_map(|node| self.c_function(node))
                .map(|covered| covered.name.clone()),
        );
        let mut function = Function {
            doc: self.doc(node, || format!("Calls `{}`.", c.name)),
            args: Vec::new(),
            status: false,
            returns: None,
            rules: Rules::default(),
            yields: None,
            blocking: None,
            future: false,
            stream: None,
            examples: None,
            c,
            name,
            item,
            aliases,
            public,
            role,
        };
        let exposed = public && function.home().is_none_or(|id| self.model.types[id].public);
        let unexposed = || {
            Fate::Internal(format!(
                "is called by `{}`, which is not public",
                function.item
            ))
        };
        let fate = stated.unwrap_or_else(|| {
            if exposed {
                Fate::Generated(function.item.clone())
            } else {
                unexposed()
            }
        });
        function
            .aliases
            .iter()
            .for_each(|alias| self.record(alias, fate.clone()));

        function.rules = self.rules(&function, node);
        let returns = self.returns(&function, node);
        function.args = self.args(&function, node)?;
        (function.status, function.returns) = returns?;
        self.forms(&mut function, node)?;
        self.check_function(&function, node)?;
        function.examples = self.examples(&function, node);
        Some(function)
    }

    /// `new` for a type's first constructor, and otherwise the C name without the library's prefix
    /// and the type's or module's name.
    fn default_name(&self, c_name: &str, role: Role, home_name: &str) -> syn::Ident {
        if matches!(role, Role::Constructor(_))
            && !self.taken.contains_key(&format!("{home_name}::new"))
        {
            return names::ident("new");
        }
        let name = c_name
            .strip_prefix(self.prefix)
            .unwrap_or(c_name)
            .to_snake_case();
        let name = name
            .strip_prefix(&format!("{}_", home_name.to_snake_case()))
            .unwrap_or(&name);
        names::ident(name.strip_prefix("get_").unwrap_or(name))
    }

    fn rules(&self, function: &Function, node: &Node) -> Rules {
        let (report, home) = (self.report, function.home());
        match function.role {
            Role::Method(id) if self.model.types[id].kind == Kind::Object => {
                self.forbid(node, &["when_closed"], "a closed object has been destroyed");
            }
            Role::Method(_) => {}
            Role::Constructor(_) => self.forbid(
                node,
                &["when_closed", "needs", "instead", "check", "first"],
                "there is no object yet",
            ),
            Role::Free => self.forbid(
                node,
                &[
                    "when_closed",
                    "needs",
                    "sets",
                    "instead",
                    "check",
                    "first",
                    "then",
                ],
                "this function has no object",
            ),
        }
        let has_family = home.map(|id| &self.model.types[id]).is_some_and(|ty| {
            let is_method = matches!(function.role, Role::Method(_));
            ty.kind == Kind::Object && (is_method || ty.owner.is_some())
        });
        if !has_family {
            self.forbid(
                node,
                &["in_callbacks"],
                "it is for an [object]'s methods, and the constructors of its children",
            );
        }
        let when_closed = node.flag(report, "when_closed");
        if when_closed {
            self.forbid(
                node,
                &["needs", "sets", "calls_back"],
                "a function that works after close only reads",
            );
        }
        let instead = node.section(report, "instead").iter();
        Rules {
            calls_back: !when_closed
                && node
                    .truth_at(report, "calls_back")
                    .unwrap_or(self.calls_back),
            needs_idle: node.truth_at(report, "in_callbacks") == Some(false),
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
            then: node.path_at(report, "then"),
            when_closed,
        }
    }

    /// Whether the return value is a status, and what it becomes.
    fn returns(&self, function: &Function, node: &Node) -> Option<(bool, Option<Rc<Conversion>>)> {
        let (report, ty) = (self.report, &function.c.signature.returns);
        let has_codes = self.model.errors.failure.is_some();
        let Some(stated) = node.get("returns") else {
            let is_newborn =
                matches!(function.role, Role::Constructor(id) if self.is_pointer_to(ty, id));
            return match &ty.shape {
                Shape::Void => Some((false, None)),
                _ if is_newborn => Some((false, None)),
                Shape::Integer(name) if has_codes && name == "i32" && ty.typedef.is_none() => Some((true, None)),
                Shape::Integer(_) | Shape::Scalar(_) => Some((false, identity(ty))),
                _ => report.fail(
                    node.span,
                    format!("the spec does not say who owns what `{}` returns", function.c.name),
                    "add `returns`: a conversion (with `free` if the caller must free it), or \"ignore\"",
                ),
            };
        };
        let words = ["status", "count", "value", "ignore"];
        let (status, conversion) = match stated.as_text() {
            _ if ty.shape == Shape::Void => {
                return report.fail(
                    stated.span,
                    format!("`{}` returns nothing", function.c.name),
                    "remove `returns`",
                );
            }
            Some("status") => (true, None),
            Some("count") => (true, self.conversions.get("usize").cloned()),
            Some("ignore") => (false, None),
            Some("value") => (
                false,
                Some(identity(ty).or_else(|| {
                    report.fail(
                        stated.span,
                        "only a number is a plain value",
                        "name a conversion",
                    )
                })?),
            ),
            Some(_) => (false, Some(self.conversion_from(stated, &words)?)),
            None => {
                let conversion = stated.with_keys(report, &["as", "status"])?.require(
                    report,
                    "as",
                    "the conversion of the value",
                )?;
                (
                    stated.flag(report, "status"),
                    Some(self.conversion_from(conversion, &[])?),
                )
            }
        };
        if status && !(has_codes && ty.is_integer()) {
            return report.fail(
                stated.span,
                "this cannot be a status",
                "a status is an integer, and [errors] says which ones fail",
            );
        }
        if conversion
            .as_ref()
            .is_some_and(|conversion| conversion.takes != 1 || conversion.optional)
        {
            return report.fail(
                stated.span,
                "this conversion cannot read a return value",
                "it must take one value and not be `optional`",
            );
        }
        Some((status, conversion))
    }
}
