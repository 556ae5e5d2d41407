//! The further forms of a function: blocking, as a future and as a stream.

use super::Resolver;
use crate::model::{
    Arg, Blocking, Fate, Function, Reading, Role, Source, Stream, Until, Verdict, names,
};
use crate::spec::Node;

impl Resolver<'_> {
    pub(super) fn forms(&mut self, function: &mut Function, node: &Node) -> Option<()> {
        if function.request().is_none() {
            self.forbid(
                node,
                &["yields", "blocking", "cancel"],
                "this function takes no request struct",
            );
        } else {
            function.yields = optional(node.get("yields"), |node| self.yields(function, node))?;
            function.blocking =
                optional(node.get("blocking"), |node| self.blocking(function, node))?;
        }
        function.rules.cancellable &= function
            .request()
            .is_some_and(|request| request.cancel.is_some());
        function.stream = optional(node.get("stream"), |node| self.stream(function, node))?;
        match function.one_shot() {
            None => self.forbid(node, &["future"], "this function makes no request"),
            Some(callback) => {
                let borrows = function
                    .readings(callback)
                    .any(|reading| reading.conversion.borrows());
                let wanted = node.truth_at(self.report, "future");
                if borrows && wanted == Some(true) {
                    return self.report.fail(
                        node.span,
                        "a future cannot give a borrowed result",
                        "use a conversion that copies, such as \"vec\"",
                    );
                }
                function.future = !borrows
                    && callback.answer.is_none()
                    && function.public
                    && wanted.unwrap_or(self.futures);
            }
        }
        let suffixes = [
            (function.future, "_async"),
            (function.blocking.is_some(), "_blocking"),
        ];
        let mut items: Vec<String> = suffixes
            .iter()
            .filter(|(has, _)| *has)
            .map(|(_, suffix)| format!("{}{suffix}", function.item))
            .collect();
        if let (Some(stream), Some(id)) = (&function.stream, function.home()) {
            items.push(format!(
                "{}::{}",
                self.model.types[id].name,
                names::plain(&stream.name)
            ));
        }
        for item in items {
            self.claim(item.clone(), node.span);
            if function.public {
                self.record(&function.c.name, Fate::Generated(item));
            }
        }
        Some(())
    }

    fn yields(&self, function: &Function, node: &Node) -> Option<Reading> {
        let (report, request) = (self.report, function.request()?);
        let (conversion, fields) = match node.as_text() {
            Some(_) => (node, &[][..]),
            None => (
                node.with_keys(report, &["as", "field"])?.require(
                    report,
                    "as",
                    "the conversion of the result",
                )?,
                node.items("field"),
            ),
        };
        let conversion = self.conversion_from(conversion, &[])?;
        let field = |name: &Node| {
            let (path, field) = self.field(&request.tag, name)?;
            Some((Source::Field(path), field.ty.clone()))
        };
        let mut values: Vec<_> = fields.iter().map(field).collect::<Option<_>>()?;
        if values.len().max(1) != conversion.takes
            || conversion.optional
            || conversion.this
            || values.is_empty() && conversion.free.is_some()
        {
            let help = "name as many fields as it takes; it cannot be `optional`, use `this`, or `free` the request";
            return report.fail(
                node.span,
                format!("`{}` cannot read this result", conversion.name),
                help,
            );
        }
        if values.is_empty() {
            values.push((Source::Field(Vec::new()), request.c_type.pointer()));
        }
        self.reading(names::ident("made"), values, conversion, node.span)
    }

    fn blocking(&self, function: &Function, node: &Node) -> Option<Blocking> {
        let needs_loop =
            node.choice(self.report, &[("without_loop", false), ("with_loop", true)])?;
        if function.role != Role::Free
            || !matches!(function.verdict, Some(Verdict::Status(_)))
            || function
                .untils()
                .filter(|until| !matches!(until, Until::Return))
                .count()
                != 1
            || function
                .callbacks()
                .any(|callback| !callback.values.is_empty())
        {
            let help = "it must be in a [module], return a status, and leave its results in the request for `yields`";
            return self
                .report
                .fail(node.span, "this function cannot have a blocking form", help);
        }
        function
            .yields
            .iter()
            .try_for_each(|it| self.check_loan(function, it, node.span))?;
        let borrow = |arg: &Arg| match arg {
            Arg::Input {
                name,
                conversion,
                until,
            } if conversion.is_held() => {
                let other = conversion
                    .blocking
                    .as_ref()
                    .and_then(|other| self.conversions.get(other));
                match other.filter(|other| other.into.is_some() && other.hold == crate::model::Hold::Call && other.accepted.is_none() && other.width() == conversion.width()) {
                    Some(other) => Some(Arg::Input { name: name.clone(), conversion: other.clone(), until: until.clone() }),
                    None => self.report.fail(
                        node.span,
                        format!("`{}` has no form for a blocking call", conversion.name),
                        "its `blocking` must name a conversion that only borrows, and fills as many parameters",
                    ),
                }
            }
            other => Some(other.clone()),
        };
        Some(Blocking {
            needs_loop,
            args: function.args.iter().map(borrow).collect::<Option<_>>()?,
        })
    }

    fn stream(&self, function: &Function, node: &Node) -> Option<Stream> {
        let report = self.report;
        node.with_keys(report, &["name", "stop", "pause", "item", "feed"])?;
        let callback = match (function.role, &Vec::from_iter(function.callbacks())[..]) {
            (Role::Method(_), &[callback])
                if callback.is_in_slot()
                    && callback.repeats
                    && callback.answer.is_none()
                    && function.results().next().is_none()
                    && !function
                        .args
                        .iter()
                        .any(|arg| matches!(arg, Arg::Buffer { .. } | Arg::Made { .. })) =>
            {
                callback
            }
            _ => return report.fail(
                node.span,
                "this function cannot be a stream",
                "it must be a method with one multi-shot callback, and neither may return a value",
            ),
        };
        let feed = optional(node.get("feed"), |feed| {
            let item = node
                .require(report, "item", "the type that `feed` queues")?
                .rust(report, "a Rust type")?;
            Some((item, feed.path(report)?))
        })?;
        if feed.is_none() {
            self.forbid(node, &["item"], "it goes with `feed`");
            if callback
                .values
                .iter()
                .any(|value| value.conversion.borrows())
            {
                node.require(
                    report,
                    "feed",
                    "a function that copies the callback's borrowed arguments into the queue",
                )?;
            }
        }
        let pause = node.flag(report, "pause");
        if pause {
            node.require(report, "stop", "the method that pauses the callback")?;
            let is_lent = |arg: &Arg| match arg {
                Arg::Input { conversion, .. } => {
                    conversion.borrows()
                        || conversion.generic.is_some()
                        || matches!(conversion.rust, syn::Type::ImplTrait(_))
                }
                other => matches!(other, Arg::Object { .. }),
            };
            if function.args.iter().any(is_lent) {
                return report.fail(
                    node.span,
                    "this stream cannot be started again",
                    "`pause` needs arguments that are `Copy` and do not borrow",
                );
            }
        }
        let name = self.name(node.require(
            report,
            "name",
            "the name of the method that returns the stream",
        )?)?;
        Some(Stream {
            name,
            stop: node.get("stop").and_then(|stop| self.name(stop)),
            pause,
            feed,
        })
    }
}

/// Resolves a key that may be absent. `None` is an error.
fn optional<T>(node: Option<&Node>, resolve: impl FnOnce(&Node) -> Option<T>) -> Option<Option<T>> {
    node.map_or(Some(None), |node| resolve(node).map(Some))
}
