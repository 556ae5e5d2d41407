//! Plain structs, which cross the boundary as copies.

use std::rc::Rc;

use syn::parse_quote;

use super::Resolver;
use super::conversions::{OPPOSITES, identity};
use crate::model::{Conversion, Reading, Source, Struct, Want, names, runtime_name};
use crate::spec::{Key, Node};

impl Resolver<'_> {
    pub(super) fn structs(&mut self) {
        for (key, node) in self.spec.section(self.report, "struct") {
            self.plain_struct(key, node);
        }
    }

    fn plain_struct(&mut self, key: &Key, node: &Node) -> Option<()> {
        let report = self.report;
        node.with_keys(report, &["c", "doc", "field"])?;
        let name = self.name(&key.node())?;
        self.claim_item(&name, key.span);
        let (c_name, tag, c_type) = self.c_struct(node)?;
        let listed = node.require(
            report,
            "field",
            "each field that Rust sees, with \"value\" or its conversion",
        )?;
        let mut fields = Vec::new();
        for (field, fact) in listed.entries(report) {
            if let Some(found) = self.struct_field(&tag, field, fact) {
                self.claim(format!("{name}.{}", found.0.name), field.span);
                fields.push(found);
            }
        }
        // C would take the last of two values for one field, which may be the length of the first.
        let paths = fields.iter().flat_map(|(reading, ..)| &reading.values);
        let paths = Vec::from_iter(paths.filter_map(|(source, _)| match source {
            Source::Field(path) => Some(path),
            _ => None,
        }));
        if (1..paths.len()).any(|at| paths[..at].contains(&paths[at])) {
            fields.iter_mut().for_each(|(.., writer)| *writer = None);
        }
        let conversion = |suffix: &str, rust, function: &str, sized: bool| {
            let function = names::ident(function);
            let wants = [Want::Struct(tag.clone()), Want::Integer];
            let blank = Conversion {
                fallible: true,
                wants: wants[..=usize::from(sized)].to_vec(),
                ..Conversion::blank(&format!("{}{suffix}", key.name), rust)
            };
            (blank, parse_quote!(rt::convert::#function))
        };
        for (suffix, rust, function, sized) in [
            ("", parse_quote!(#name), "one_struct", false),
            ("?", parse_quote!(Option<#name>), "optional_struct", false),
            ("[]", parse_quote!(Vec<#name>), "structs", true),
        ] {
            let (blank, from) = conversion(suffix, rust, function, sized);
            let key = Key {
                name: blank.name.clone(),
                span: key.span,
            };
            self.add_conversion(
                &key,
                Conversion {
                    from: Some(from),
                    takes: blank.wants.len(),
                    is_unsafe: Some(true),
                    ..blank
                },
            );
        }
        let can_write = fields.iter().all(|(_, _, writer)| writer.is_some());
        let writers = [
            ("", parse_quote!(&#name), "c_struct", false),
            ("[]", parse_quote!(&[#name]), "c_structs", true),
        ];
        for (suffix, rust, function, sized) in writers.into_iter().filter(|_| can_write) {
            let (blank, into) = conversion(suffix, rust, function, sized);
            let pass = ["start", "length"][..blank.wants.len()]
                .iter()
                .map(|it| names::ident(it))
                .collect();
            self.conversions_to_c.insert(
                blank.name.clone(),
                Rc::new(Conversion {
                    into: Some(into),
                    pass,
                    ..blank
                }),
            );
        }
        let doc = self.doc(node, || format!("A copy of a `{c_name}`."));
        self.model.structs.push(Struct {
            name,
            doc,
            c_name,
            c_type,
            fields,
        });
        Some(())
    }

    fn struct_field(
        &self,
        tag: &str,
        key: &Key,
        fact: &Node,
    ) -> Option<(Reading, String, Option<Rc<Conversion>>)> {
        let report = self.report;
        let (path, field) = self.field(tag, &key.node())?;
        if fact.as_text().is_none() {
            fact.with_keys(report, &["as", "length", "name", "doc"])?;
        }
        let named = fact
            .get("as")
            .or(fact.as_text().and(Some(fact)))
            .filter(|it| it.as_text() != Some("value"));
        let conversion = match named {
            Some(named) => self.conversion_from(named, &["value"])?,
            None => identity(&field.ty).or_else(|| {
                report.fail(
                    fact.span,
                    "only a number is a plain value",
                    "name a conversion",
                )
            })?,
        };
        let is_known = conversion.cast
            || conversion
                .from
                .as_ref()
                .is_none_or(|from| runtime_name(from).is_some());
        if !is_known || conversion.borrows() || conversion.takes_over() {
            let help = "a field takes a built-in conversion that copies, an enum, flags or an earlier [struct]; a [view] has none of these limits";
            return report.fail(
                fact.span,
                format!("`{}` cannot be a field of a plain struct", conversion.name),
                help,
            );
        }
        let mut values = vec![(Source::Field(path), field.ty.clone())];
        if conversion.takes == 2 {
            let (path, length) = self.field(
                tag,
                fact.require(report, "length", "the field with the length")?,
            )?;
            values.push((Source::Field(path), length.ty.clone()));
        }
        let opposite = OPPOSITES
            .iter()
            .find(|(_, from)| conversion.name == *from)
            .map_or(&*conversion.name, |(into, _)| into);
        let writer = self
            .conversions_to_c
            .get(opposite)
            .or(self.conversions.get(opposite));
        let writer =
            writer.filter(|it| it.cast || it.into.as_ref().and_then(runtime_name).is_some());
        let writer = writer.filter(|it| {
            ![
                "strs",
                "sized_strs",
                "str_pairs",
                "sized_sockaddr",
                "timeval",
            ]
            .contains(&&*it.name)
        });
        let types = Vec::from_iter(values.iter().map(|(_, ty)| ty));
        let writer = match writer {
            _ if conversion.identity => Some(Rc::clone(&conversion)),
            Some(writer) => {
                let mut writer = self.writing(Rc::clone(writer), &types, fact.span)?;
                if writer.is_into("bytes") {
                    // C may keep the struct longer than the caller does.
                    Rc::make_mut(&mut writer).into = Some(parse_quote!(rt::convert::copied_bytes));
                }
                Some(writer)
            }
            None => None,
        };
        let name = match fact.get("name") {
            Some(name) => self.name(name)?,
            None => names::snake(&names::ident(&field.name)),
        };
        let doc = self.doc(fact, || format!("`{}`.", key.name));
        Some((
            self.reading(name, values, conversion, fact.span)?,
            doc,
            writer,
        ))
    }
}
