//! Makes one flat list of all that C is given: the parameters, the variadic ones that the spec
//! declares, and the fields of structs that the wrapper fills in.

use syn::parse_quote;

use super::Resolver;
use super::holds::{End, HOLD_KEYS};
use crate::header::{Param, Shape};
use crate::model::{Arg, Function, Pack, Passed, RETURN, names};
use crate::spec::{Key, Node, Value};

/// What the spec says of the parameter `name`, given a table with `arg`.
pub(super) fn stated<'n>(table: &'n Node, param: &Param) -> Option<&'n Node> {
    let args = table.get("arg")?;
    args.get(&param.name)
        .or_else(|| args.get(&param.raw_name.to_string()))
}

/// The parameters that a fact covers beside its own, wherever they stand.
pub(super) fn lengths(fact: Option<&Node>) -> impl Iterator<Item = &Node> {
    let named = fact.into_iter().flat_map(|fact| fact.items("length"));
    named.filter(|it| it.as_text().is_some_and(|name| name != RETURN))
}

impl Resolver<'_> {
    /// Fills in the function's `params` and `layout`, and returns its table with a fact for each.
    pub(super) fn flatten(&mut self, function: &mut Function, node: &Node) -> Option<Node> {
        let (report, c) = (self.report, function.c.clone());
        let mut facts = node.section(report, "arg").to_vec();
        for (index, param) in c.signature.params.iter().enumerate() {
            let fact = stated(node, param);
            if let Some(fact) = fact.filter(|fact| fact.get("fields").is_some()) {
                facts.retain(|(key, _)| key.name != param.name && param.raw_name != key.name);
                let pack = self.pack(function, param, fact, &mut facts)?;
                function.layout.push(Passed::Struct(Box::new(pack)));
                continue;
            }
            function.params.push(param.clone());
            let text = fact.map(|fact| fact.get("as").unwrap_or(fact));
            let is_printf = c
                .format
                .is_some_and(|format| format.index == index && format.is_printf);
            let is_last = c.signature.variadic && index + 1 == c.signature.params.len();
            match text.filter(|text| {
                self.says(text, "format") || is_printf && is_last && self.says_text(text)
            }) {
                Some(text) if c.format.is_some_and(|format| !format.is_printf) => {
                    return report.fail(
                        text.span,
                        format!("`{}` is not a format in the style of `printf`", param.name),
                        "call it from a C function of your own and bind that",
                    );
                }
                Some(text)
                    if !is_last
                        || !param.ty.is_char_pointer()
                        || node.get("variadic").is_some() =>
                {
                    let help = "it is the last fixed parameter of a variadic function, and only its text follows it";
                    return report.fail(
                        text.span,
                        format!("`{}` cannot be a format", param.name),
                        help,
                    );
                }
                Some(_) => function.layout.extend([
                    Passed::Constant(Box::new(parse_quote!(c"%s".as_ptr().cast_mut()))),
                    Passed::Variadic(param.name.clone()),
                ]),
                None => function.layout.push(Passed::Param(param.name.clone())),
            }
        }
        if !c.signature.variadic {
            self.forbid(
                node,
                &["variadic"],
                "this function takes a fixed number of arguments",
            );
        }
        for extra in node.items("variadic") {
            let Some(param) = extra
                .as_text()
                .and_then(|text| self.header.declared.get(text))
            else {
                function
                    .layout
                    .push(Passed::Constant(Box::new(self.variadic_value(extra)?)));
                continue;
            };
            if matches!(
                param.ty.primitive(),
                Some("f32" | "bool" | "c_char" | "i8" | "u8" | "i16" | "u16")
            ) {
                return report.fail(
                    extra.span,
                    "C widens such a variadic argument",
                    "declare it as `int` or `double`",
                );
            }
            function.params.push(param.clone());
            function.layout.push(Passed::Variadic(param.name.clone()));
        }
        let names = Vec::from_iter(function.params.iter().map(|param| &param.name));
        if let Some((_, twice)) = names
            .iter()
            .enumerate()
            .find(|(at, name)| names[..*at].contains(name))
        {
            return report.fail(
                node.span,
                format!("two parameters or fields are named `{twice}`"),
                "rename the declared one, or bind this function by hand",
            );
        }
        let arg = Node {
            value: Value::Table(facts),
            span: node.span,
        };
        let key = Key {
            name: "arg".to_owned(),
            span: node.span,
        };
        let others = node
            .entries(report)
            .iter()
            .filter(|(key, _)| key.name != "arg")
            .cloned();
        let flat = Node {
            value: Value::Table(others.chain([(key, arg)]).collect()),
            span: node.span,
        };
        self.gather_lengths(&mut function.params, &flat)?;
        Some(flat)
    }

    fn says_text(&self, fact: &Node) -> bool {
        let conversion = fact.as_text().and_then(|name| self.conversions.get(name));
        conversion.is_some_and(|it| it.is_into("c_string"))
    }

    /// Moves the parameters that a fact names as its length to stand after it.
    fn gather_lengths(&self, params: &mut Vec<Param>, flat: &Node) -> Option<()> {
        let mut taken = Vec::new();
        for param in params
            .clone()
            .iter()
            .filter(|it| it.ty.signature().is_none())
        {
            for (count, length) in lengths(stated(flat, param)).enumerate() {
                if taken.contains(&length.as_text()) {
                    let help = "C would read as much of both, so write one [convert] that covers them and checks that, or bind this function by hand";
                    return self.report.fail(
                        length.span,
                        "this is the length of another argument too",
                        help,
                    );
                }
                taken.push(length.as_text());
                let at = self
                    .param_named(params, length)
                    .filter(|&at| params[at].name != param.name);
                let moved = params.remove(at.or_else(|| {
                    self.report.fail(
                        length.span,
                        "this cannot be the length",
                        "name another parameter",
                    )
                })?);
                let own = params.iter().position(|it| it.name == param.name)?;
                params.insert((own + 1 + count).min(params.len()), moved);
            }
        }
        Some(())
    }

    pub(super) fn param_named(&self, params: &[Param], node: &Node) -> Option<usize> {
        let name = node.text(self.report)?;
        let known = params.iter().map(|param| &*param.name);
        known
            .clone()
            .position(|it| it == name)
            .or_else(|| self.report.unknown(node.span, "parameter", name, known))
    }

    /// A struct whose fields stand in for the parameter.
    fn pack(
        &mut self,
        function: &mut Function,
        param: &Param,
        fact: &Node,
        facts: &mut Vec<(Key, Node)>,
    ) -> Option<Pack> {
        let report = self.report;
        fact.with_keys(report, &[&["fields"], HOLD_KEYS].concat())?;
        let ty = param.ty.pointee().unwrap_or(&param.ty);
        let (Shape::Record(tag), None) = (&ty.shape, param.array) else {
            return report.fail(
                fact.span,
                format!("`{}` is not one struct", param.name),
                "compare the spec with the header",
            );
        };
        let mut fields = Vec::new();
        for (key, own) in fact.section(report, "fields") {
            for (index, name) in [&key.node()]
                .into_iter()
                .chain(lengths(Some(own)))
                .enumerate()
            {
                let (path, field) = self.field(tag, name)?;
                if index == 0 && own.as_text() != Some("value") {
                    facts.push((
                        Key {
                            name: field.name.clone(),
                            span: key.span,
                        },
                        own.clone(),
                    ));
                }
                fields.push((path, field.name.clone()));
                function.params.push(field.clone());
            }
        }
        let by_address = param.ty.pointee().is_some();
        let end = match self.stated_end(fact)? {
            Some(end) if by_address => end,
            _ if by_address => {
                let purpose = "\"return\" if C copies the struct; \"callback\", \"replaced\" or \"close\" if it keeps the pointer";
                return fact.require(report, "until", purpose).and(None);
            }
            _ => End::Return,
        };
        let until = self.until(function, fact, end, None)?;
        Some(Pack {
            name: names::local(&param.name),
            ty: ty.clone(),
            by_address,
            fields,
            until,
        })
    }

    /// Whether the caller of a variadic function could choose what C reads after the fixed
    /// parameters. C's convention is that the last of those decides.
    pub(super) fn is_unchecked(&self, function: &Function, node: &Node) -> Option<bool> {
        let params = &function.c.signature.params;
        let Some(last) = params.last().filter(|_| function.c.signature.variadic) else {
            return Some(false);
        };
        let is_passed =
            |passed: &Passed| matches!(passed, Passed::Param(name) if *name == last.name);
        let fact = stated(node, last);
        if !function.layout.iter().any(is_passed)
            || fact.is_some_and(|it| it.truth_at(self.report, "selects") == Some(false))
        {
            return Some(false);
        }
        let is_silent = node.get("variadic").is_none();
        match function.arg_at(&last.name) {
            Some(Arg::Input { .. }) if last.ty.is_byte_pointer() => {
                let help = "write \"format\" to pass the text as (\"%s\", text); or, if C reads the same arguments whatever it is, list them in `variadic` and add `selects = false` here";
                self.report.fail(
                    fact.unwrap_or(node).span,
                    format!(
                        "`{}` could make C read arguments that were not passed",
                        last.name
                    ),
                    help,
                )
            }
            Some(Arg::Input { conversion, .. }) if !conversion.cast => Some(true),
            _ => Some(is_silent && function.inputs().next().is_some()),
        }
    }
}
