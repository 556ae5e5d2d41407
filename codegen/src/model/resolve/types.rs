//! Declaring loops, handles, objects and views.

use std::collections::{HashMap, HashSet};

use super::Resolver;
use crate::model::{Kind, Type, TypeId, names};
use crate::spec::{Key, Node};

const LOOP_KEYS: &[&str] = &["c", "doc", "init", "close", "fields", "test", "fn"];
const VIEW_KEYS: &[&str] = &["c", "doc", "visibility", "fn", "get", "set"];
const OBJECT_KEYS: &[&str] = &["parent", "close_in_loop", "reentrant", "locks_parent"];
/// Those of a handle or an object, beside the one that names its owner.
const TYPE_KEYS: &[&str] = &[
    "c",
    "doc",
    "visibility",
    "any",
    "extends",
    "init",
    "close",
    "before_close",
    "after_close",
    "data",
    "states",
    "active",
    "fields",
    "inline",
    "zeroed",
    "slots",
    "message",
    "test",
    "fn",
    "get",
    "set",
];

impl<'a> Resolver<'a> {
    /// Declares every type after those that it builds on, and returns each with its table.
    pub(super) fn types(&mut self) -> Vec<(TypeId, &'a Node)> {
        let sections = [
            ("loop", Kind::Loop),
            ("handle", Kind::Handle),
            ("object", Kind::Object),
            ("view", Kind::View),
        ];
        let (spec, report) = (self.spec, self.report);
        let mut waiting: Vec<_> = sections
            .iter()
            .flat_map(|&(name, kind)| {
                spec.section(report, name)
                    .iter()
                    .map(move |(key, node)| (key, node, kind))
            })
            .collect();
        let mut declared = Vec::new();
        while !waiting.is_empty() {
            let names: HashSet<&str> = waiting.iter().map(|(key, ..)| &*key.name).collect();
            let blocker = |node: &'a Node| {
                let links = ["extends", "parent", "loop"]
                    .into_iter()
                    .filter_map(|link| node.get(link));
                links
                    .into_iter()
                    .find(|link| link.as_text().is_some_and(|name| names.contains(name)))
            };
            let (ready, blocked): (Vec<_>, Vec<_>) = waiting
                .iter()
                .partition(|(_, node, _)| blocker(node).is_none());
            if ready.is_empty() {
                let links: HashMap<&str, &Node> = blocked
                    .iter()
                    .filter_map(|(key, node, _)| Some((&*key.name, blocker(node)?)))
                    .collect();
                let is_on_cycle = |name: &str| {
                    let next = |name: &&str| links.get(name)?.as_text();
                    std::iter::successors(next(&name), next)
                        .take(links.len())
                        .any(|other| other == name)
                };
                for (_, link) in links.iter().filter(|(name, _)| is_on_cycle(name)) {
                    report.error(
                        link.span,
                        "these types build on each other in a cycle",
                        "remove one link of the cycle",
                    );
                }
                break;
            }
            declared.extend(
                ready
                    .into_iter()
                    .filter_map(|(key, node, kind)| Some((self.declare(key, node, kind)?, node))),
            );
            waiting = blocked;
        }
        declared
    }

    fn declare(&mut self, key: &Key, node: &Node, kind: Kind) -> Option<TypeId> {
        let report = self.report;
        let (keys, owner_key) = match kind {
            Kind::Loop => (LOOP_KEYS.to_vec(), "loop"),
            Kind::Handle => ([TYPE_KEYS, &["loop"]].concat(), "loop"),
            Kind::Object => ([TYPE_KEYS, OBJECT_KEYS].concat(), "parent"),
            Kind::View => (VIEW_KEYS.to_vec(), "parent"),
        };
        node.with_keys(report, &keys)?;
        let name = self.name(&key.node())?;
        let (c_name, tag, c_type) = self.c_struct(node)?;
        let any = node.get("any").and_then(|node| self.name(node));
        for name in [&name].into_iter().chain(&any) {
            self.claim_item(name, key.span);
        }
        let base = node
            .get("extends")
            .and_then(|node| self.base(node, kind, &tag));
        let owner = match (node.get(owner_key), base) {
            (Some(owner), _) => self.owner(owner, kind),
            (None, Some(base)) => self.model.types[base].owner,
            (None, None) if kind == Kind::Handle && node.get("extends").is_none() => node
                .require(
                    report,
                    "loop",
                    "the loop that holds this handle, or else `extends`; a type that no [loop] holds is an [object]",
                )
                .and(None),
            (None, None) => None,
        };
        if base
            .and_then(|base| self.model.types[base].owner)
            .is_some_and(|of_base| Some(of_base) != owner)
        {
            self.forbid(node, &[owner_key], "the base type belongs to another");
        }
        let states: Vec<String> = node
            .items("states")
            .iter()
            .filter_map(|node| self.name(node))
            .map(|name| names::plain(&name))
            .collect();
        if base
            .and_then(|base| self.model.inherited(base, |ty| !ty.states.is_empty()))
            .is_some()
        {
            self.forbid(node, &["states"], "the base type has states already");
        }
        for state in &states {
            let constant = names::shouty(state);
            self.claim(format!("{name}::{constant}"), node.span);
            if constant == "CLASS" || constant.to_string().ends_with("_SLOT") {
                report.error(
                    node.span,
                    format!("generated code needs the name `{constant}` itself"),
                    "rename the state",
                );
            }
        }
        if states.len() > usize::from(u8::MAX) {
            report.error(node.span, "there are too many states", "the limit is 255");
        }
        let ty = Type {
            doc: self.doc(node, || format!("A counted reference to a `{c_name}`.")),
            data: node.get("data").and_then(|data| self.user_data(data, &tag)),
            active: node.get("active").and_then(|node| {
                self.helper_method(node, &tag, 1, "tells reports whether an object is started")
                    .filter(|active| {
                        self.returns_a(active, node, "number", |ty| ty.primitive().is_some())
                    })
            }),
            message: node
                .get("message")
                .and_then(|node| self.message(node, &tag)),
            closes_in_loop: node.truth_at(report, "close_in_loop"),
            is_exclusive: node.truth_at(report, "reentrant") == Some(false),
            zeroed: node.truth_at(report, "zeroed") != Some(false),
            locks_parent: node.flag(report, "locks_parent"),
            is_made: any.is_none() && ["init", "inline"].iter().any(|key| node.get(key).is_some()),
            before_close: node.path_at(report, "before_close"),
            after_close: node.path_at(report, "after_close"),
            fields: node.path_at(report, "fields"),
            inline: kind == Kind::Loop && node.get("init").is_none() && self.has_size(&tag)
                || node.flag(report, "inline"),
            public: self.is_public(node),
            slots: Vec::new(),
            close: None,
            imported: None,
            test: self.test(node, kind),
            functions: Vec::new(),
            name,
            kind,
            c_name,
            tag,
            c_type,
            any,
            base,
            owner,
            states,
        };
        if ty.any.is_some() {
            self.forbid(
                node,
                &[
                    "init",
                    "fields",
                    "inline",
                    "before_close",
                    "after_close",
                    "test",
                ],
                "a type with `any` is only extended",
            );
        }
        if kind != Kind::Handle || node.get("init").is_none() {
            self.forbid(node, &["zeroed"], "it is for a [handle] that has an `init`");
        }
        if ty.owner.is_none() {
            self.forbid(node, &["locks_parent"], "this type has no `parent`");
        }
        if ty.any.is_some() || ty.base.is_some() {
            self.forbid(
                node,
                &["reentrant", "locks_parent"],
                "it is for a type that stands alone",
            );
        }
        let id = self.model.types.len();
        self.type_names.insert(key.name.clone(), id);
        let first = self.type_tags.entry(ty.tag.clone()).or_insert(id);
        if self
            .model
            .types
            .get(*first)
            .is_some_and(|it| it.kind == Kind::View)
        {
            *first = id;
        }
        self.model.types.push(ty);
        for slot in node.items("slots") {
            if let Some(name) = self.name(slot) {
                let contents = "a hand-written closure".to_owned();
                self.slot(id, &names::plain(&name), contents, slot.span);
            }
        }
        Some(id)
    }

    fn base(&self, node: &Node, kind: Kind, tag: &str) -> Option<TypeId> {
        let id = self.type_named(node)?;
        let base = &self.model.types[id];
        if base.any.is_none() || base.kind != kind {
            let help =
                "a base has `any`, and is a handle if its subtype is one and an object if not";
            return self.report.fail(
                node.span,
                format!("`{}` cannot be extended here", base.name),
                help,
            );
        }
        if !self.header.starts_like(tag, &base.tag) {
            let help = format!(
                "its first field must be such a struct, or it must repeat the fields of `{}`",
                base.c_name
            );
            self.report.error(
                node.span,
                format!("`{tag}` does not start like `{}`", base.c_name),
                help,
            );
        }
        Some(id)
    }

    fn owner(&self, node: &Node, kind: Kind) -> Option<TypeId> {
        let id = self.type_named(node)?;
        match (kind, &self.model.types[id]) {
            (
                Kind::Handle,
                Type {
                    kind: Kind::Loop, ..
                },
            )
            | (
                Kind::Object,
                Type {
                    kind: Kind::Object,
                    any: None,
                    ..
                },
            ) => Some(id),
            (_, owner) => self.report.fail(
                node.span,
                format!("`{}` cannot own this type", owner.name),
                "a handle belongs to a [loop], and an object to another [object] that has no `any`",
            ),
        }
    }
}
