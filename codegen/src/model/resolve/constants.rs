//! Flags, enums and single constants.

use std::rc::Rc;

use syn::parse_quote;

use super::Resolver;
use crate::header::Constant;
use crate::model::{Constants, Conversion, Member, Want};
use crate::spec::{Key, Node, Value};

impl Resolver<'_> {
    pub(super) fn constant_tables(&mut self) {
        for (section, is_flags) in [("flags", true), ("enum", false)] {
            for (key, node) in self.spec.section(self.report, section) {
                self.constants(key, node, is_flags);
            }
        }
        for (key, node) in self.spec.section(self.report, "constants") {
            if key.name.contains(|c: char| c.is_ascii_lowercase()) {
                self.report
                    .error(key.span, "a constant's name is in capitals", "rename it");
            }
            self.claim(format!("constants::{}", key.name), key.span);
            let number = self.member(key, node);
            self.model.numbers.extend(number);
        }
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
                let narrow = i128::from(i32::MIN)..=i128::from(u32::MAX);
                let value = self.header.constant_values.get(&member.c_name);
                if is_flags && matches!(value, Some(Constant::Integer(it)) if !narrow.contains(it))
                {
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
                    .filter(|other| members.iter().any(|it| it.name == *other))
            } else {
                report.unknown(other.span, "member", wanted, known)
            }
        });
        let conversion = Conversion {
            into: Some(parse_quote!(#name::to_c)),
            from: Some(parse_quote!(#name::from_c)),
            wants: vec![Want::Integer],
            cast: true,
            ..Conversion::blank(&key.name, parse_quote!(#name))
        };
        if is_flags || other.is_some() {
            self.add_conversion(key, conversion);
        } else {
            let from = Some(parse_quote!(#name::try_from_c));
            self.add_conversion(
                key,
                Conversion {
                    from,
                    fallible: true,
                    ..conversion.clone()
                },
            );
            self.conversions_to_c
                .insert(key.name.clone(), Rc::new(conversion));
        }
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
            None if matches!(node.value, Value::Integer(_)) => {
                return node.expected(self.report, "the name of a C constant");
            }
            None => node
                .with_keys(self.report, &["c", "doc", "optional", "cfg"])?
                .require(self.report, "c", "the C constant")?,
        };
        let c_name = constant.text(self.report)?.to_owned();
        let (cfg, is_missing) = (self.cfg(node), !self.header.constants.contains_key(&c_name));
        if node.flag(self.report, "optional") && is_missing || self.is_elsewhere(node) {
            return None;
        }
        let found = match is_missing && cfg.is_some() {
            // Only the compiler of those targets can check the name.
            true => (self.name(constant)?, Constant::Integer(0)),
            false => self.constant(constant)?,
        };
        let (raw_name, Constant::Integer(_)) = found else {
            return self.report.fail(
                constant.span,
                format!("`{c_name}` is not an integer"),
                "name a macro or an enum's member",
            );
        };
        let doc = self.doc(node, || format!("`{c_name}`."));
        Some(Member {
            name: self.name(&key.node())?,
            doc,
            c_name,
            raw_name,
            cfg,
        })
    }
}
