//! Conversions: the built-in ones, the spec's own, and those of its flags and enums.

use std::path::Path;
use std::rc::Rc;

use syn::parse_quote;

use super::Resolver;
use crate::header::CType;
use crate::model::{Constants, Conversion, Hold, Member, names};
use crate::spec::{self, Key, Node, Value};

const KEYS: &[&str] = &[
    "rust", "generic", "into", "pass", "hold", "accepted", "blocking", "from", "takes", "buffer",
    "free", "fallible", "optional", "this", "unsafe",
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

/// Built-in conversions to C, each beside the one that brings the same data from C.
const OPPOSITES: &[(&str, &str)] = &[
    ("str", "string"),
    ("str", "optional_string"),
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
                    ..blank
                }),
            );
        }
        let builtin = spec::parse(
            Path::new("built-in conversions"),
            include_str!("builtin.toml"),
            report,
        );
        for (key, node) in builtin
            .entries(report)
            .iter()
            .chain(self.spec.section(report, "convert"))
        {
            // A broken conversion is still known by its name, so that its uses report nothing more.
            let conversion = self.conversion(key, node).unwrap_or_else(|| Conversion {
                identity: true,
                ..Conversion::blank(&key.name, parse_quote!(()))
            });
            self.add_conversion(key, conversion);
        }
        for (section, is_flags) in [("flags", true), ("enum", false)] {
            for (key, node) in self.spec.section(report, section) {
                self.constants(key, node, is_flags);
            }
        }
    }

    fn add_conversion(&mut self, key: &Key, conversion: Conversion) {
        let taken = self
            .conversions
            .insert(key.name.clone(), Rc::new(conversion))
            .is_some();
        if taken || WORDS.contains(&&*key.name) {
            self.report.error(
                key.span,
                format!("`{}` has a meaning already", key.name),
                "choose another name",
            );
        }
    }

    fn conversion(&mut self, key: &Key, node: &Node) -> Option<Conversion> {
        let report = self.report;
        node.with_keys(report, KEYS)?;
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
                &["generic", "hold", "accepted", "blocking"],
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
        Some(conversion)
    }

    fn constants(&mut self, key: &Key, node: &Node, is_flags: bool) -> Option<()> {
        let report = self.report;
        node.with_keys(
            report,
            if is_flags {
                &["doc", "members"]
            } else {
                &["doc", "members", "other"]
            },
        )?;
        let name = self.name(&key.node())?;
        self.claim_item(&name, key.span);
        let listed = node.require(report, "members", "each Rust name with its C constant")?;
        let members: Vec<Member> = listed
            .entries(report)
            .iter()
            .filter_map(|(key, node)| {
                let member = self.member(key, node)?;
                if is_flags && self.header.wide_constants.contains(&member.raw_name) {
                    let problem = format!("`{}` does not fit in a set of 32 flags", member.c_name);
                    let help = "pass these flags as a `u64`, or through a `[convert]` of your own";
                    report.error(node.span, problem, help);
                }
                Some(member)
            })
            .collect();
        if listed.entries(report).is_empty() {
            report.error(listed.span, "there are no members", "list at least one");
        }
        let other = node.get("other").and_then(|other| {
            let wanted = other.text(report)?;
            let known = listed.entries(report).iter().map(|(key, _)| &*key.name);
            if known.clone().any(|name| name == wanted) {
                self.name(other)
            } else {
                report.unknown(other.span, "member", wanted, known)
            }
        });
        let conversion = Conversion {
            into: Some(parse_quote!(#name::to_c)),
            from: (is_flags || other.is_some()).then(|| parse_quote!(#name::from_c)),
            cast: true,
            ..Conversion::blank(&key.name, parse_quote!(#name))
        };
        self.add_conversion(key, conversion);
        let doc = self.doc(node, || format!("The C constants behind `{name}`."));
        self.model.constants.push(Constants {
            name,
            doc,
            is_flags,
            members,
            other,
        });
        Some(())
    }

    fn member(&self, key: &Key, node: &Node) -> Option<Member> {
        let constant = match node.as_text() {
            Some(_) => node,
            None => node.with_keys(self.report, &["c", "doc"])?.require(
                self.report,
                "c",
                "the C constant",
            )?,
        };
        let (raw_name, c_name) = (
            self.constant(constant)?.clone(),
            constant.as_text()?.to_owned(),
        );
        let doc = self.doc(node, || format!("`{c_name}`."));
        Some(Member {
            name: self.name(&key.node())?,
            doc,
            c_name,
            raw_name,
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
            .or_else(|| self.report.unknown(node.span, "conversion", name, known))
    }

    /// A conversion from Rust to C.
    pub(super) fn conversion_into(&self, node: &Node, words: &[&str]) -> Option<Rc<Conversion>> {
        let conversion = self.conversion_named(node, words)?;
        if conversion.into.is_some() || conversion.identity {
            return Some(conversion);
        }
        let cure = match OPPOSITES.iter().find(|(_, from)| conversion.name == *from) {
            Some((into, _)) => format!("use \"{into}\" if C reads it only during the call"),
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
            None => "it needs a `from` and no `buffer`; an enum needs `other`".to_owned(),
        };
        self.report.fail(
            node.span,
            format!("`{}` does not convert from C to Rust", conversion.name),
            help,
        )
    }
}
