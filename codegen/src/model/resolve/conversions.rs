//! Conversions: the built-in ones, the spec's own, and those of its flags and enums.

use std::path::Path;
use std::rc::Rc;

use syn::parse_quote;

use super::Resolver;
use crate::header::CType;
use crate::model::{Conversion, Hold, Kind, Want, Wrapped, borrows, names, runtime_name};
use crate::spec::{self, Key, Node, Value};

const KEYS: &[&str] = &[
    "rust", "generic", "into", "pass", "hold", "accepted", "on_error", "blocking", "from", "takes",
    "buffer", "free", "fallible", "optional", "this", "unsafe",
];

const HOLDS: &[(&str, Hold)] = &[
    ("call", Hold::Call),
    ("request", Hold::Request),
    ("returned", Hold::Returned),
    ("object", Hold::Object),
    ("given", Hold::Given),
];

/// Words that an argument may be instead of a conversion's name.
const WORDS: &[&str] = &[
    "data", "notify", "null", "out", "borrowed", "stored", "status", "ignore", "value", "count",
];

/// The built-in conversions that a spec cannot define anew.
const FIXED: &str = "u8 u16 u32 u64 usize i8 i16 i32 i64 isize bool str string optional_string bytes \
    bytes_mut buffer buffer_mut slice vec";

/// Built-in conversions to C, each beside the one that brings the same data from C.
pub(super) const OPPOSITES: &[(&str, &str)] = &[
    ("str", "string"),
    ("optional_str", "optional_string"),
    ("sized_str", "sized_string"),
    ("strs", "strings"),
    ("sized_strs", "sized_strings"),
    ("str_pairs", "string_pairs"),
    ("timeval", "duration"),
    ("sized_sockaddr", "socket_addr"),
    ("fd", "borrowed_fd"),
    ("given_fd", "owned_fd"),
    ("bytes", "slice"),
    ("bytes", "vec"),
    ("bytes_mut", "slice"),
    ("buffer", "slice"),
    ("buffer_mut", "slice"),
];

/// The conversion of a C number or `bool` that crosses as it is.
pub(super) fn identity(ty: &CType) -> Option<Rc<Conversion>> {
    let name = ty.primitive()?;
    let rust = names::ident(name);
    Some(Rc::new(Conversion {
        identity: true,
        ..Conversion::blank(name, parse_quote!(#rust))
    }))
}

fn want(name: &str) -> Want {
    match name {
        "text" => Want::Text,
        "bytes" => Want::Bytes,
        "writable" => Want::WritableBytes,
        "texts" => Want::Texts,
        "integer" => Want::Integer,
        "int" => Want::Int,
        "number" => Want::Number,
        "pointer" => Want::Pointer,
        tag => Want::Struct(tag.to_owned()),
    }
}

impl Resolver<'_> {
    pub(super) fn conversions(&mut self) {
        let report = self.report;
        for name in [
            "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize",
        ] {
            let (rust, fit) = (names::ident(name), Some(parse_quote!(rt::convert::fit)));
            let blank = Conversion::blank(name, parse_quote!(#rust));
            self.conversions.insert(
                name.to_owned(),
                Rc::new(Conversion {
                    into: fit.clone(),
                    from: fit,
                    fallible: true,
                    wants: vec![Want::Integer],
                    ..blank
                }),
            );
        }
        let builtin = spec::parse(
            Path::new("built-in conversions"),
            include_str!("builtin.toml"),
            report,
        );
        for (key, node) in builtin.entries(report) {
            let wants = node
                .items("c")
                .iter()
                .filter_map(Node::as_text)
                .map(want)
                .collect();
            let conversion = self
                .conversion(key, node)
                .map(|it| Conversion { wants, ..it });
            self.conversions
                .extend(conversion.map(|it| (key.name.clone(), Rc::new(it))));
        }
        let builtin = Vec::from_iter(self.conversions.values().cloned());
        for (key, node) in self.spec.section(report, "convert") {
            let conversion = node
                .with_keys(report, KEYS)
                .and_then(|node| self.conversion(key, node));
            // A broken conversion is still known by its name, so that its uses report nothing more.
            let mut conversion = conversion.unwrap_or_else(|| Conversion {
                identity: true,
                ..Conversion::blank(&key.name, parse_quote!(()))
            });
            let is_alike = |known: &&Rc<Conversion>| {
                conversion.from.is_some() && known.from == conversion.from
                    || conversion.into.is_some()
                        && known.into == conversion.into
                        && known.pass == conversion.pass
            };
            conversion.wants = builtin
                .iter()
                .find(is_alike)
                .map(|it| it.wants.clone())
                .unwrap_or_default();
            self.add_conversion(key, conversion);
        }
        self.constant_tables();
    }

    pub(super) fn add_conversion(&mut self, key: &Key, conversion: Conversion) {
        let is_fixed = FIXED.split(' ').any(|name| name == key.name) || WORDS.contains(&&*key.name);
        let sections = ["convert", "flags", "enum", "struct"].iter();
        let stated = sections.filter(|section| {
            self.spec
                .get(section)
                .is_some_and(|it| it.get(&key.name).is_some())
        });
        let earlier = self
            .conversions
            .insert(key.name.clone(), Rc::new(conversion));
        if is_fixed || earlier.is_some() && stated.count() > 1 {
            self.report.error(
                key.span,
                format!("`{}` has a meaning already", key.name),
                "choose another name",
            );
        }
    }

    /// Whether `fact` is `word`, and the spec has no conversion of its own by that name.
    pub(super) fn says(&self, fact: &Node, word: &str) -> bool {
        fact.as_text() == Some(word) && !self.conversions.contains_key(word)
    }

    fn conversion(&mut self, key: &Key, node: &Node) -> Option<Conversion> {
        let report = self.report;
        let rust = node
            .require(report, "rust", "the type that Rust code sees")?
            .rust(report, "a Rust type")?;
        let takes = match node.get("takes") {
            None => 1,
            Some(Node {
                value: Value::Integer(count @ 1..=8),
                ..
            }) => usize::try_from(*count).ok()?,
            Some(other) => return other.expected(report, "a number from 1 to 8"),
        };
        let mut conversion = Conversion {
            generic: node
                .get("generic")
                .and_then(|node| node.rust(report, "a type parameter with its bounds")),
            into: node.path_at(report, "into"),
            pass: node
                .items("pass")
                .iter()
                .filter_map(|node| self.name(node))
                .collect(),
            hold: node
                .get("hold")
                .and_then(|node| node.choice(report, HOLDS))
                .unwrap_or(Hold::Call),
            accepted: node.path_at(report, "accepted"),
            on_error: node.path_at(report, "on_error"),
            blocking: node.text_at(report, "blocking").map(str::to_owned),
            from: node.path_at(report, "from"),
            takes,
            buffer: node.path_at(report, "buffer"),
            fallible: node.flag(report, "fallible"),
            optional: node.flag(report, "optional"),
            this: node.flag(report, "this"),
            is_unsafe: node.truth_at(report, "unsafe"),
            ..Conversion::blank(&key.name, rust)
        };
        conversion.free = node
            .get("free")
            .and_then(|node| self.helper_function(node, takes, "frees a result once it is copied"));
        if node.get("from").is_none() {
            self.forbid(
                node,
                &["takes", "buffer", "free", "optional", "this", "unsafe"],
                "it goes with `from`",
            );
            node.require(
                report,
                "into",
                "the function that makes C's value, or else `from`, which reads it",
            )?;
        } else if node.get("into").is_none() {
            self.forbid(
                node,
                &["generic", "hold", "accepted", "on_error", "blocking"],
                "it goes with `into`",
            );
        }
        if conversion.borrows() {
            self.forbid(
                node,
                &["free"],
                "the result would borrow what is freed; `from` must copy it",
            );
        }
        if conversion.buffer.is_some() {
            self.forbid(
                node,
                &["takes", "free", "into"],
                "`from` takes the `buffer`, which Rust owns",
            );
            node.require(
                report,
                "pass",
                "the buffer's methods that give C its parameters",
            )?;
        }
        if conversion.hold != Hold::Call && conversion.hold != Hold::Given {
            self.forbid(
                node,
                &["accepted"],
                "it takes the value, which this `hold` keeps",
            );
        }
        if matches!(conversion.hold, Hold::Object | Hold::Given) || conversion.accepted.is_some() {
            node.require(
                report,
                "pass",
                "the methods that give C its parameters while Rust keeps the value",
            )?;
        }
        let held = conversion.held_type();
        let is_unsized = matches!(held, syn::Type::Slice(_) | syn::Type::ImplTrait(_))
            || *held == parse_quote!(str);
        let owns_result = conversion.hold == Hold::Request && conversion.is_into("c_string");
        if conversion.is_held()
            && !owns_result
            && (is_unsized || borrows(held) || conversion.is_into("c_string"))
        {
            let help = "a request owns its values, and `into` must point into them; for text or bytes, write `{ as = \"str\", until = \"callback\" }` at the argument";
            return report.fail(
                node.span,
                "a request cannot hold this conversion's value",
                help,
            );
        }
        let lends = |into: &syn::Path| {
            runtime_name(into).is_some_and(|name| name == "bytes" || name == "bytes_mut")
        };
        if conversion.hold == Hold::Given && conversion.into.as_ref().is_some_and(lends) {
            let help = "C would free the caller's memory; `into` must make a copy that C can free";
            return report.fail(node.span, "borrowed bytes cannot be given to C", help);
        }
        Some(conversion)
    }

    /// The conversion of a pointer that `name` asks for by naming a type: `lent T`, `owned T`, or a
    /// view, alone, optional or in an array.
    fn wrapping(&self, name: &str) -> Option<Conversion> {
        let (how, rest) = name.split_once(' ').unwrap_or(("", name));
        let stem = rest.trim_end_matches(['?', '[', ']']);
        let id = *self.type_names.get(stem)?;
        let (ty, rust) = (&self.model.types[id], self.model.type_name(id));
        let is_object = ty.kind == Kind::Object && ty.any.is_none();
        let (wraps, from, rust) = match (how, &rest[stem.len()..], ty.kind == Kind::View) {
            ("lent", "", _) if is_object => (Wrapped::Lent(id), "lent", rust),
            ("owned", "", _) if is_object && ty.owner.is_some() => {
                (Wrapped::Owned(id), "owned_child", rust)
            }
            ("owned", "", _) if is_object => (Wrapped::Owned(id), "owned", rust),
            ("", "", true) => (Wrapped::View(id), "view", parse_quote!(&#rust)),
            ("", "?", true) => (
                Wrapped::View(id),
                "optional_view",
                parse_quote!(Option<&#rust>),
            ),
            ("", "[]", true) => (Wrapped::View(id), "views", parse_quote!(&[#rust])),
            _ => return None,
        };
        let mut wants = vec![Want::Struct(ty.tag.clone())];
        wants.extend((from == "views").then_some(Want::Integer));
        let function = names::ident(from);
        Some(Conversion {
            from: Some(parse_quote!(rt::convert::#function)),
            takes: wants.len(),
            fallible: !matches!(from, "optional_view" | "views"),
            this: matches!(from, "lent" | "owned_child"),
            wraps: Some(wraps),
            wants,
            ..Conversion::blank(name, rust)
        })
    }

    /// The conversion that `node` names; `words` are what else it could have been.
    pub(super) fn conversion_named(&self, node: &Node, words: &[&str]) -> Option<Rc<Conversion>> {
        let name = node.text(self.report)?;
        let known = self
            .conversions
            .keys()
            .map(String::as_str)
            .chain(words.iter().copied());
        self.conversions
            .get(name)
            .cloned()
            .or_else(|| self.wrapping(name).map(Rc::new))
            .or_else(|| self.report.unknown(node.span, "conversion", name, known))
    }

    /// A conversion from Rust to C.
    pub(super) fn conversion_into(&self, node: &Node, words: &[&str]) -> Option<Rc<Conversion>> {
        if let Some(conversion) = node
            .as_text()
            .and_then(|name| self.conversions_to_c.get(name))
        {
            return Some(Rc::clone(conversion));
        }
        let conversion = self.conversion_named(node, words)?;
        if conversion.into.is_some() || conversion.identity {
            return Some(conversion);
        }
        let cure = match OPPOSITES.iter().find(|(_, from)| conversion.name == *from) {
            Some((into, _)) => format!("use \"{into}\" if C reads it only during the call"),
            None if self.spec.get("struct").is_some_and(|it| it.get(conversion.name.trim_end_matches(['?', '[', ']'])).is_some()) => {
                "a struct goes to C only if each of its fields can, and no length is listed or used twice".to_owned()
            }
            None => "give it an `into`".to_owned(),
        };
        let help = format!("{cure}, or write `{{ out = ... }}` if C fills this in");
        self.report.fail(
            node.span,
            format!("`{}` does not convert from Rust to C", conversion.name),
            help,
        )
    }

    /// A conversion from C values to Rust.
    pub(super) fn conversion_from(&self, node: &Node, words: &[&str]) -> Option<Rc<Conversion>> {
        let conversion = self.conversion_named(node, words)?;
        if conversion.from.is_some() && conversion.buffer.is_none() || conversion.identity {
            return Some(conversion);
        }
        let help = match OPPOSITES.iter().find(|(into, _)| conversion.name == *into) {
            Some((_, from)) => format!("use \"{from}\" if Rust need not free it"),
            None => "it needs a `from` and no `buffer`".to_owned(),
        };
        self.report.fail(
            node.span,
            format!("`{}` does not convert from C to Rust", conversion.name),
            help,
        )
    }
}
