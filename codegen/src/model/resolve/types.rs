//! Loops, handles and objects.

use std::collections::{HashMap, HashSet};

use super::Resolver;
use crate::diagnostic::Span;
use crate::header::{CType, Shape};
use crate::model::{Arg, Close, Fate, Kind, Message, Role, SideArg, Type, TypeId, names};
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

    /// The struct that a table's `c` names, directly or through a pointer typedef.
    pub(super) fn c_struct(&self, node: &Node) -> Option<(String, String, CType)> {
        let c = node.require(self.report, "c", "the name of the C type")?;
        let name = c.text(self.report)?;
        let types = &self.header.types;
        let ty = types.get(name).or_else(|| {
            self.report
                .unknown::<()>(c.span, "C type", name, types.keys().map(String::as_str));
            if self.report.meant(c.span).is_none() && !name.contains(' ') {
                self.report.add_help(super::hints::OTHER_HEADER);
            }
            // Going on with the likely one spares an error at each use of the type.
            types.get(&self.report.meant(c.span)?)
        })?;
        let ty = ty.pointee().unwrap_or(ty);
        match &ty.shape {
            // A library may hide its struct behind a name for `void`.
            Shape::Void => Some((
                name.to_owned(),
                ty.typedef.as_deref().unwrap_or(name).to_owned(),
                ty.clone(),
            )),
            Shape::Record(tag) => Some((name.to_owned(), tag.clone(), ty.clone())),
            _ => self.report.fail(
                c.span,
                format!("`{name}` is not a struct"),
                "name a struct, or a typedef of one or of a pointer to one",
            ),
        }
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

    fn has_size(&self, tag: &str) -> bool {
        self.header
            .fields
            .get(tag)
            .is_some_and(|fields| !fields.is_empty())
    }

    /// Checks that Rust can make room for the struct `tag`.
    pub(super) fn require_size(&self, tag: &str, span: Span) -> Option<()> {
        if self.has_size(tag) {
            return Some(());
        }
        let message = format!("the size of `{tag}` is not in the header");
        self.report.fail(
            span,
            message,
            "only C can allocate it, so bind the function that does",
        )
    }

    fn message(&mut self, node: &Node, tag: &str) -> Option<Message> {
        if self.model.errors.custom.is_some() {
            return self.report.fail(
                node.span,
                "`message` makes no sense here",
                "a hand-written error type finds its own words",
            );
        }
        if let Some(call) = node.get("call").or(node.as_text().map(|_| node)) {
            let mut code = None;
            if node.as_text().is_none() {
                node.with_keys(self.report, &["call", "code"])?;
            }
            if let Some(name) = node.get("code") {
                let get =
                    self.helper_method(name, tag, 1, "tells which failure a message is for")?;
                self.returns_a(&get, name, "an integer", CType::is_integer)
                    .then_some(())?;
                code = Some(get);
            }
            let function = self.helper_method(call, tag, 1, "gives an error its message")?;
            return self
                .returns_a(&function, call, "text", CType::is_byte_pointer)
                .then_some(Message::Function(function, code));
        }
        let name = node.with_keys(self.report, &["field", "call"])?.require(
            self.report,
            "field",
            "the field with the text",
        )?;
        let (path, field) = self.field(tag, name)?;
        if !field.ty.is_byte_pointer() && !super::fields::is_text_array(&field.ty) {
            return self.report.fail(
                name.span,
                format!("`{}` is not text", field.name),
                "name a `char *` or an array of `char`",
            );
        }
        Some(Message::Field(path, Box::new(field.ty.clone())))
    }

    pub(super) fn type_functions(&mut self, id: TypeId, node: &Node) {
        let (report, name) = (self.report, self.model.types[id].name.to_string());
        self.model.types[id].close = node.get("close").and_then(|close| self.close(id, close));
        let ty = &self.model.types[id];
        let (is_concrete, is_root) = (ty.any.is_none(), node.get("extends").is_none());
        let kind = ty.kind;
        // An object with no constructor is one that C hands over or lends.
        let needs_close = match kind {
            Kind::Handle => true,
            Kind::Object => ty.is_made || !is_concrete,
            Kind::Loop => ty.is_made,
            Kind::View => false,
        };
        if needs_close && is_root {
            node.require(
                report,
                "close",
                "the C function that closes or frees this type",
            );
        }
        if kind == Kind::Loop && !ty.is_made {
            self.forbid(node, &["close"], "it goes with `init`");
        }
        if is_root && (needs_close || kind == Kind::Object) {
            for method in ["close", "close_with", "close_async", "event_loop", "parent"] {
                self.claim(format!("{name}::{method}"), node.span);
            }
        }
        // Generated code calls this on every type, so a method must not hide it.
        self.claim(format!("{name}::obj"), node.span);
        let mut functions = self.functions(node, Some(id), &name);
        functions.extend(self.accessors(node, id, &name));

        let ty = &mut self.model.types[id];
        let constructors = || {
            functions
                .iter()
                .filter(|function| function.role == Role::Constructor(id))
        };
        let fills = |args: &[Arg]| {
            args.iter()
                .any(|arg| matches!(arg, Arg::Newborn { by_address: false }))
        };
        ty.inline |= constructors().any(|function| fills(&function.args));
        if ty.inline && constructors().any(|function| !fills(&function.args)) {
            let help = "either C allocates this type or its constructors fill in a struct; bind the rest as another type";
            report.error(
                node.span,
                "the constructors disagree on who allocates",
                help,
            );
        }
        if ty.inline && self.header.fields.get(&ty.tag).is_none_or(Vec::is_empty) {
            report.error(
                node.span,
                format!("the size of `{}` is not in the header", ty.c_name),
                "use a constructor that allocates it",
            );
        }
        if is_concrete && kind == Kind::Handle && node.get("inline").is_none() {
            node.require(
                report,
                "init",
                "the C functions that make this type, or `inline` if that is hand-written",
            );
        }
        ty.functions = functions;
    }

    fn close(&mut self, id: TypeId, node: &Node) -> Option<Close> {
        let is_handle = self.model.types[id].kind == Kind::Handle;
        let call = self.side_call(id, node, is_handle, is_handle)?;
        let ty = &self.model.types[id];
        let fate = if ty.public {
            Fate::Generated(format!("{}::close", ty.name))
        } else {
            Fate::Internal(format!("closes a `{}`", ty.name))
        };
        self.record(&call.c.name, fate);
        let mut params = call.args.iter().zip(&call.c.signature.params);
        let callback = match params.find(|(arg, _)| matches!(arg, SideArg::Finalizer)) {
            Some((_, param)) => Some(self.close_callback(id, param, node.span)?),
            None if is_handle => {
                let help = "it must take a callback; a type that C frees at once is an [object]";
                return self.report.fail(
                    node.span,
                    format!("`{}` cannot close this type", call.c.name),
                    help,
                );
            }
            None => None,
        };
        let gives_data = call.args.iter().any(|arg| matches!(arg, SideArg::Data));
        if let Some(callback) = &callback {
            self.check_user_data(callback, gives_data, false, node.span)?;
        }
        Some(Close { call, callback })
    }

    /// Whether `ty` points at the struct of the type `id` or of one of its bases.
    pub(super) fn is_pointer_to(&self, ty: &CType, id: TypeId) -> bool {
        self.model
            .lineage(id)
            .any(|id| ty.points_at() == Some(&self.model.types[id].tag))
    }
}
