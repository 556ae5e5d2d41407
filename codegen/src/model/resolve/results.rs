//! What a function returns or writes, and how long a result that borrows lasts.

use std::rc::Rc;

use syn::{Ident, parse_quote};

use super::Resolver;
use super::conversions::identity;
use crate::diagnostic::Span;
use crate::header::{CType, Extent, Param, Shape};
use crate::model::{
    Arg, Callee, Conversion, Family, Function, Kind, Lasts, RETURN, Reading, Role, Source, Verdict,
    names, referent,
};
use crate::spec::Node;

const WORDS: &[&str] = &["status", "count", "value", "ignore", "non_null"];

const LASTS: &[(&str, Lasts)] = &[
    ("call", Lasts::Call),
    ("close", Lasts::Close),
    ("never", Lasts::Forever),
];

impl Resolver<'_> {
    /// The family of a return value that is a status by its type alone.
    pub(super) fn evident_status(&self, ty: &CType) -> Option<Rc<Family>> {
        let errors = &self.model.errors;
        let is_int = ty.primitive() == Some("i32") && ty.typedef.is_none();
        errors
            .naming(ty)
            .or(errors.family_of(ty).filter(|_| is_int))
            .cloned()
    }

    /// How the return value tells of failure, and what it becomes.
    pub(super) fn returns(
        &mut self,
        function: &Function,
        node: &Node,
    ) -> Option<(Option<Verdict>, Option<Reading>)> {
        let (report, ty) = (self.report, &function.c.signature.returns);
        let name = names::ident("returned");
        let values = vec![(Source::Returned, ty.clone())];
        let plain = || Some(Reading::new(name.clone(), values.clone(), identity(ty)?));
        let Some(stated) = node.get("returns") else {
            let status = self
                .evident_status(ty)
                .filter(|_| function.callee == Callee::Function);
            let mut facts = node.section(report, "arg").iter();
            let is_length =
                facts.any(|(_, fact)| fact.get("length").and_then(Node::as_text) == Some(RETURN));
            return match (&ty.shape, function.role, status) {
                (Shape::Void, ..) => Some((None, None)),
                (_, Role::Constructor(id), _) if self.is_pointer_to(ty, id) => {
                    Some((Some(Verdict::NonNull), None))
                }
                (.., Some(family)) => Some((Some(Verdict::Status(family)), None)),
                (Shape::Integer(_) | Shape::Scalar(_), ..) => {
                    Some((None, plain().filter(|_| !is_length)))
                }
                // That is an error of its own, after which this fact would be of no use.
                _ if function.params.iter().any(|param| param.is_va_list) => None,
                _ => {
                    let help = self.result_hint(function);
                    report.fail(
                        node.span,
                        format!(
                            "the spec does not say who owns what `{}` returns",
                            function.c.name
                        ),
                        help,
                    )
                }
            };
        };
        if ty.shape == Shape::Void {
            return report.fail(
                stated.span,
                format!("`{}` returns nothing", function.c.name),
                "remove `returns`",
            );
        }
        let status = |named| {
            self.status_family(named, ty, stated.span)
                .map(Verdict::Status)
        };
        let (verdict, conversion) = match stated.as_text() {
            Some("status") => return Some((Some(status(None)?), None)),
            Some("ignore") if matches!(function.role, Role::Constructor(id) if self.is_pointer_to(ty, id)) =>
            {
                return Some((Some(Verdict::NonNull), None));
            }
            Some("ignore") => return Some((None, None)),
            Some("count") => (Some(status(None)?), self.conversions.get("usize")?.clone()),
            Some("value") => (None, self.plain_value(ty, stated)?),
            Some(_) if self.says(stated, "non_null") && ty.pointee().is_some() => {
                return Some((Some(Verdict::NonNull), None));
            }
            Some(_) if self.family_named(stated).is_some() => {
                return Some((Some(status(self.family_named(stated))?), None));
            }
            Some(_) => (None, self.conversion_from(stated, WORDS)?),
            None => {
                let named = stated
                    .with_keys(report, &["as", "status", "length", "until"])?
                    .require(report, "as", "the conversion of the value")?;
                let family = stated.get("status").and_then(|it| self.family_named(it));
                let verdict = match family.is_some() || stated.flag(report, "status") {
                    true if ty.pointee().is_some() => Some(Verdict::NonNull),
                    true => Some(status(family)?),
                    false => None,
                };
                match named.as_text() {
                    Some("value") => (verdict, self.plain_value(ty, named)?),
                    _ => (verdict, self.conversion_from(named, &[])?),
                }
            }
        };
        Some((
            verdict,
            Some(self.result(function, stated, name, values, conversion)?),
        ))
    }

    pub(super) fn plain_value(&self, ty: &CType, fact: &Node) -> Option<Rc<Conversion>> {
        identity(ty).or_else(|| {
            self.report.fail(
                fact.span,
                "only a number is a plain value",
                "name a conversion",
            )
        })
    }

    /// The reading of `values`, and of the length that `fact` says stands elsewhere.
    fn result(
        &mut self,
        function: &Function,
        fact: &Node,
        name: Ident,
        mut values: Vec<(Source, CType)>,
        conversion: Rc<Conversion>,
    ) -> Option<Reading> {
        if let Some(length) = fact
            .get("length")
            .filter(|_| values.len() < conversion.takes)
        {
            values.push(self.length(function, length)?);
        }
        if values.len() != conversion.takes || conversion.optional {
            let (fault, help) = if conversion.optional {
                (
                    "is `optional`, which is only for a callback's values",
                    "use a conversion that is not",
                )
            } else if values.len() < conversion.takes {
                (
                    "needs a length",
                    "say where that is: `returns = { as = ..., length = ... }`, with a parameter, a field or `{ call = ... }`",
                )
            } else {
                ("takes fewer values than this", "remove `length`")
            };
            return self
                .report
                .fail(fact.span, format!("`{}` {fault}", conversion.name), help);
        }
        let mut reading = self.reading(name, values, conversion, fact.span)?;
        if !reading.conversion.borrows() {
            self.forbid(fact, &["until"], "this result borrows nothing");
        } else if let Some(until) = fact.get("until") {
            reading.lasts = until.choice(self.report, LASTS)?;
        }
        self.check_loan(function, &reading, fact.span)?;
        Some(reading)
    }

    /// Where a result's length is: the return value, a place that C writes to, a field, or the
    /// result of another call.
    fn length(&mut self, function: &Function, node: &Node) -> Option<(Source, CType)> {
        let report = self.report;
        match (node.as_text(), function.role) {
            (Some(RETURN), _) => Some((Source::Returned, function.c.signature.returns.clone())),
            (Some(_), Role::Method(id) | Role::View(id)) if function.callee != Callee::Function => {
                let (path, field) = self.field(&self.model.types[id].tag, node)?;
                Some((Source::Field(path), field.ty.clone()))
            }
            (Some(_), _) => {
                let param = &function.params[self.param_named(&function.params, node)?];
                let written = param
                    .ty
                    .pointee()
                    .filter(|_| !param.ty.is_const_pointer())
                    .cloned();
                let written = written.or_else(|| {
                    report.fail(
                        node.span,
                        format!("C cannot write a length to `{}`", param.name),
                        "name a pointer to an integer; a result whose length is an argument is not supported, so bind such a function by hand",
                    )
                });
                Some((Source::Variable(names::local(&param.name)), written?))
            }
            (None, _) => {
                let name = node.with_keys(report, &["call", "before"])?.require(
                    report,
                    "call",
                    "the C function that returns the length",
                )?;
                let c = self.c_function(name)?;
                let (own, wanted) = (&function.c.signature.params, &c.signature.params);
                let is_same = |(a, b): (&Param, &Param)| {
                    a.ty.points_at() == b.ty.points_at()
                        && a.ty.primitive() == b.ty.primitive()
                        && (a.ty.is_integer() || a.ty.points_at().is_some())
                };
                if wanted.len() > own.len()
                    || c.signature.variadic
                    || !own.iter().zip(wanted).all(is_same)
                {
                    return report.fail(name.span, format!("`{}` cannot give this length", c.name), "it must take the objects and integers that this function's parameters start with");
                }
                self.record(
                    &c.name,
                    crate::model::Fate::Internal("gives the length of a result".to_owned()),
                );
                let ty = c.signature.returns.clone();
                if !node.flag(report, "before") {
                    return Some((Source::Call(c), ty));
                }
                let variable = names::affixed("", &names::snake(&c.raw_name), "_before");
                Some((Source::EarlierCall(c, variable), ty))
            }
        }
    }

    /// Checks that a result which borrows can be kept out of reach once its loan ends.
    pub(super) fn check_loan(
        &self,
        function: &Function,
        reading: &Reading,
        span: Span,
    ) -> Option<()> {
        let conversion = &reading.conversion;
        let is_object =
            matches!(function.role, Role::Method(id) if self.model.types[id].kind == Kind::Object);
        let is_on_stack =
            |(_, ty): &(Source, CType)| matches!(ty.shape, Shape::Record(_) | Shape::Other);
        let is_reference = referent(&conversion.rust).is_some();
        let help = match reading.lasts {
            _ if !conversion.borrows() => return Some(()),
            Lasts::Call if is_reference && conversion.wraps.is_none() => return Some(()),
            Lasts::Call if conversion.wraps.is_some() => {
                "a view cannot be copied, so add `until`: \"close\" if it lasts as long as this object or view, \"never\" if it never changes; if the caller must free it, describe it as an [object] and write \"owned TYPE\""
            }
            Lasts::Call => {
                "only a `&T` or an `Option<&T>` can be copied; use a conversion that copies, or add `until`: \"close\" if it lasts as long as this object or view, \"never\" if it never changes"
            }
            _ if reading.values.iter().any(is_on_stack) => {
                "it would borrow a copy that ends with the call; remove `until`"
            }
            _ if conversion.is_from("slice_mut") => {
                "two calls would give two `&mut` to the same bytes; use \"vec\""
            }
            Lasts::Forever => return Some(()),
            Lasts::Close if matches!(function.role, Role::View(_)) || is_object && is_reference => {
                return Some(());
            }
            Lasts::Close => {
                "only a view lends for its whole life, or an [object], as a `&T` or an `Option<&T>`; remove `until` to get a copy"
            }
        };
        self.report.fail(
            span,
            format!(
                "`{}` could be used after C has changed or freed it",
                conversion.name
            ),
            help,
        )
    }

    /// The places that C writes a result to, which start at the first of `params`.
    pub(super) fn output(
        &mut self,
        function: &Function,
        named: Option<&Node>,
        fact: &Node,
        params: &[Param],
    ) -> Option<Arg> {
        let (report, first) = (self.report, &params[0]);
        let name = names::local(&first.name);
        let conversion = match named {
            Some(node) => match self.conversion_named(node, &[])? {
                conversion if conversion.buffer.is_none() => self.conversion_from(node, &[]),
                conversion if conversion.borrows() => report.fail(node.span, "this result would borrow a buffer that ends with the call", "have `from` return an owned value"),
                conversion => return Some(Arg::Buffer { name, conversion }),
            },
            None if first.ty.is_char_pointer() && first.array.is_none() => {
                report.fail(fact.span, "a `char *` is more likely a buffer than one character", "use \"bytes_mut\" for a buffer with a length, or `{ out = \"u8\" }` for one character")
            }
            None => match (first.ty.pointee().and_then(identity), first.array) {
                (Some(item), Some(Extent::Fixed(length))) => {
                    let (item, length) = (&item.rust, proc_macro2::Literal::usize_unsuffixed(length));
                    Some(Rc::new(Conversion { identity: true, ..Conversion::blank("array", parse_quote!([#item; #length])) }))
                }
                (Some(item), _) => Some(item),
                (None, _) => report.fail(fact.span, format!("\"out\" alone is for numbers, and this is `{first}`"), self.output_hint(function, first)),
            },
        }?;
        let is_elsewhere = fact
            .get("length")
            .is_some_and(|it| super::params::lengths(Some(fact)).count() < it.list().len());
        let count = (conversion.takes - usize::from(is_elsewhere)).max(1);
        let place = |param: &Param| {
            let item = param
                .ty
                .pointee()
                .filter(|it| it.shape != Shape::Void && !param.ty.is_const_pointer())?;
            let is_opaque = matches!(&item.shape, Shape::Record(tag) if self.header.fields.get(tag).is_none_or(Vec::is_empty));
            let ty = match param.array {
                Some(Extent::Fixed(length)) => item.array(length),
                None if !is_opaque => item.clone(),
                _ => return None,
            };
            Some((names::local(&param.name), ty))
        };
        let Some(places) = params
            .get(..count)
            .and_then(|it| it.iter().map(place).collect::<Option<Vec<_>>>())
        else {
            let help = format!(
                "it needs {count} pointer(s) from `{}` on, each to a value or an array whose size is in the header; a conversion with a `buffer` can make other room",
                first.name
            );
            return report.fail(fact.span, "C cannot write this result here", help);
        };
        let values = places
            .iter()
            .map(|(name, ty)| (Source::Variable(name.clone()), ty.clone()))
            .collect();
        let reading = Some(self.result(function, fact, name, values, conversion)?);
        Some(Arg::Output { places, reading })
    }
}
