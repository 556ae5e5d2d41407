//! The functions of a table, and their names.

use std::rc::Rc;

use heck::ToSnakeCase;

use super::Resolver;
use super::args::by_name;
use super::library::FATE_KEYS;
use crate::header::CFunction;
use crate::model::{
    Arg, Callee, Fate, Function, Hold, Kind, Part, Role, Rules, TypeId, Until, Usage, Wrapped,
    names,
};
use crate::spec::Node;

pub(super) const KEYS: &[&str] = &[
    "name",
    "doc",
    "visibility",
    "cfg",
    "covers",
    "arg",
    "variadic",
    "returns",
    "when_closed",
    "calls_back",
    "inert",
    "in_callbacks",
    "in_use",
    "on_close",
    "method",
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
    "is_loop",
    "frees",
    "made_on_failure",
    "copies",
    "threads",
    "takes_on_failure",
    "removes",
    "when",
    "with",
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
                Callee::Function,
                &Node::empty_table(init.span),
                Role::Constructor(id),
                home_name,
            ));
        }
        for (key, variants) in listed {
            let here = |node: &&Node| !self.is_elsewhere(node);
            let tables = Vec::from_iter(variants.list().iter().filter(here));
            if tables.is_empty() && !variants.list().is_empty() {
                if self.header.functions.contains_key(&key.name) {
                    self.record(&key.name, Fate::Internal("is for other targets".to_owned()));
                }
                continue;
            }
            let first = tables.first().copied().unwrap_or(variants);
            if self.function_name(&key.node(), first).is_none() {
                continue;
            }
            if self.header.unlinkable.contains_key(&key.name)
                && let Some(fate) = self.stated_fate(first)
            {
                self.record(&key.name, fate);
                continue;
            }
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
            for node in tables {
                if !is_init(&key.name) {
                    self.forbid(node, &["method"], "it is for a function in `init`");
                }
                let role = match home {
                    Some(id) if is_init(&key.name) && !node.flag(self.report, "method") => {
                        Role::Constructor(id)
                    }
                    Some(id) if self.model.types[id].kind == Kind::View => Role::View(id),
                    Some(id) => Role::Method(id),
                    None => Role::Free,
                };
                functions.extend(self.function(
                    Rc::clone(&c),
                    Callee::Function,
                    node,
                    role,
                    home_name,
                ));
            }
        }
        functions.sort_by_key(|function| !matches!(function.role, Role::Constructor(_)));
        functions
    }

    pub(super) fn function(
        &mut self,
        c: Rc<CFunction>,
        callee: Callee,
        node: &Node,
        role: Role,
        home_name: &str,
    ) -> Option<Function> {
        let report = self.report;
        node.with_keys(report, &[KEYS, FATE_KEYS, &["optional"]].concat())?;
        let node = &by_name(node, &c.signature.params);
        let is_field = callee != Callee::Function;
        if is_field {
            self.forbid(
                node,
                &[FATE_KEYS, &["optional", "covers"]].concat(),
                "this is a field",
            );
        }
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
            None if is_field => names::snake(&c.raw_name),
            None => self.default_name(&c.name, role, home_name),
        };
        let item = format!("{home_name}::{}", names::plain(&name));
        let cfg = self.cfg(node);
        self.claim_where(&item, cfg.as_ref(), node);
        let mut aliases = Vec::from_iter((!is_field).then(|| c.name.clone()));
        aliases.extend(
            node.items("covers")
                .iter()
                .filter_map(|node| self.c_function(node))
                .map(|covered| covered.name.clone()),
        );
        let mut function = Function {
            doc: self.doc(node, || match callee {
                Callee::Function => format!("Calls `{}`.", c.name),
                Callee::Get { .. } => format!("Reads `{}`.", c.name),
                Callee::Set(_) => format!("Sets `{}`.", c.name),
            }),
            callee,
            part: Part::Whole,
            span: node.span,
            place: report.short_place(node.span),
            params: Vec::new(),
            args: Vec::new(),
            layout: Vec::new(),
            removals: Vec::new(),
            verdict: None,
            returns: None,
            rules: Rules::default(),
            yields: None,
            blocking: None,
            future: false,
            stream: None,
            examples: None,
            cfg,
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
        let node = &self.flatten(&mut function, node)?;
        let returns = self.returns(&function, node);
        function.removals = self.removals(&function, node);
        function.args = self.args(&mut function, node)?;
        (function.verdict, function.returns) = returns?;
        function.rules.is_unchecked = self.is_unchecked(&function, node)?;
        self.mark_originals(&mut function, node);
        self.forms(&mut function, node)?;
        self.check_function(&function, node)?;
        // A spec's own conversion with `hold = "given"` says that a success is what takes it.
        let is_gift = |arg: &Arg| match arg {
            Arg::Object { usage, .. } => matches!(usage, Usage::Given),
            Arg::Input { conversion, .. } => {
                conversion.hold == Hold::Given && conversion.is_into("descriptor")
            }
            _ => false,
        };
        if function.verdict.is_some() && function.args.iter().any(is_gift) {
            node.require(
                report,
                "takes_on_failure",
                "whether C takes over what it is given even when this call fails",
            );
        }
        function.examples = self.examples(&function, node);
        Some(function)
    }

    /// A function that makes an object, and takes another of that type, is taken to copy it.
    fn mark_originals(&self, function: &mut Function, node: &Node) {
        let made: Vec<TypeId> = match function.role {
            Role::Constructor(id) => vec![id],
            _ => function
                .results()
                .filter_map(|it| match it.conversion.wraps {
                    Some(Wrapped::Owned(id)) => Some(id),
                    _ => None,
                })
                .collect(),
        };
        if made.is_empty() {
            self.forbid(node, &["copies"], "this function makes no object");
        }
        if node.truth_at(self.report, "copies") == Some(false) {
            return;
        }
        let is_original = |ty: TypeId| made.iter().any(|&id| self.model.are_akin(id, ty));
        function.rules.copies = matches!(function.role, Role::Method(id) if is_original(id));
        for arg in &mut function.args {
            if let Arg::Object {
                ty,
                usage: usage @ Usage::Held(Until::Return),
                ..
            } = arg
                && is_original(*ty)
            {
                *usage = Usage::Copied;
            }
        }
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
}
