//! What each parameter of a callback is for, and what it returns.

use std::rc::Rc;

use syn::{Ident, parse_quote};

use super::Resolver;
use super::conversions::identity;
use super::params::lengths;
use super::params::stated;
use crate::header::{CType, Param, Shape, Signature};
use crate::model::{
    Answer, Conversion, Family, Fate, Finder, Origin, Otherwise, Reading, Source, TypeId, UserData,
};
use crate::spec::Node;

/// The status of a callback, and the values that its closure gets.
type Parts = (Option<(Ident, Rc<Family>)>, Vec<Reading>);

impl Resolver<'_> {
    /// The parameter that leads to the closure: the one that `find` or `"data"` names, or else a
    /// request, a lone `void *`, or the object.
    pub(super) fn finder(
        &mut self,
        home: Option<TypeId>,
        node: &Node,
        signature: &Signature,
        variables: &[Ident],
    ) -> Option<Finder> {
        let params = &signature.params;
        let at = |index: usize, via, origin| Finder {
            variable: variables[index].clone(),
            ty: params[index].ty.clone(),
            via,
            origin,
        };
        if let Some(find) = node.get("find") {
            let (index, data) = self.context(find, params)?;
            return Some(at(
                index,
                Some((params[index].ty.pointee()?.clone(), data)),
                Origin::Given,
            ));
        }
        let unstated = || {
            params
                .iter()
                .enumerate()
                .filter(|(_, param)| stated(node, param).is_none())
        };
        let said = params.iter().position(|param| {
            param.ty.is_void_pointer()
                && stated(node, param).and_then(Node::as_text) == Some("data")
        });
        let request = || {
            unstated().find_map(|(index, param)| {
                let kind = self
                    .model
                    .requests
                    .iter()
                    .find(|it| param.ty.points_at() == Some(&it.tag))?;
                Some(at(
                    index,
                    Some((kind.c_type.clone(), kind.data.clone())),
                    Origin::Request,
                ))
            })
        };
        let is_data = |(_, param): &(usize, &Param)| {
            param.ty.is_void_pointer() && self.bound_type(&param.ty).is_none()
        };
        let lone = || match Vec::from_iter(unstated().filter(is_data))[..] {
            [(index, _)] => Some(at(index, None, Origin::Given)),
            _ => None,
        };
        let object = || {
            let (index, _) = unstated()
                .find(|(_, param)| home.is_some_and(|id| self.is_pointer_to(&param.ty, id)))?;
            let holder = &self.model.types[self.model.inherited(home?, |ty| ty.data.is_some())?];
            let data = holder
                .data
                .clone()
                .filter(|it| !matches!(it, UserData::Accessors { get: None, .. }))?;
            Some(at(
                index,
                Some((holder.c_type.clone(), data)),
                Origin::Object,
            ))
        };
        said.map(|index| at(index, None, Origin::Given))
            .or_else(request)
            .or_else(lone)
            .or_else(object)
            .or_else(|| self.no_finder(home, node, params))
    }

    /// The parameter that a getter takes, or that has a field, and so leads to the user data.
    fn context(&mut self, node: &Node, params: &[Param]) -> Option<(usize, UserData)> {
        let report = self.report;
        if node.as_text().is_none() {
            node.with_keys(report, &["arg", "field"])?;
            let index = self.param_named(
                params,
                node.require(report, "arg", "the parameter that points at the struct")?,
            )?;
            let field = node.require(report, "field", "its field with the user data")?;
            return Some((
                index,
                self.data_field(params[index].ty.points_at().unwrap_or_default(), field)?,
            ));
        }
        let get = self.helper_function(node, 1, "finds a callback's closure")?;
        self.returns_a(&get, node, "a `void *`", CType::is_void_pointer)
            .then_some(())?;
        let tag = get.signature.params[0].ty.points_at();
        match params
            .iter()
            .position(|param| tag.is_some() && param.ty.points_at() == tag)
        {
            Some(index) => Some((
                index,
                UserData::Accessors {
                    get: Some(get),
                    set: None,
                },
            )),
            None => report.fail(
                node.span,
                format!("`{}` takes none of the callback's parameters", get.name),
                "compare the spec with the header",
            ),
        }
    }

    pub(super) fn callback_params(
        &self,
        homes: &[TypeId],
        node: &Node,
        signature: &Signature,
        variables: &[Ident],
        finder: &Finder,
    ) -> Option<Parts> {
        let (report, params) = (self.report, &signature.params);
        let named = params.iter().flat_map(|param| lengths(stated(node, param)));
        let mut covered: Vec<usize> = named
            .map(|it| self.param_named(params, it))
            .collect::<Option<_>>()?;
        let (mut status, mut values, mut whole) = (None, Vec::new(), true);
        for (index, param) in params.iter().enumerate() {
            let fact = stated(node, param);
            let is_finder = variables[index] == finder.variable;
            let is_own = homes.iter().any(|&id| self.is_pointer_to(&param.ty, id));
            let family = fact.and_then(|fact| self.family_named(fact));
            match (fact, fact.and_then(Node::as_text)) {
                (None, _) if is_finder || is_own || covered.contains(&index) => {}
                (_, Some("ignore")) => {}
                (_, Some("data")) if is_finder => {}
                (Some(fact), Some("data")) => {
                    let message = format!(
                        "the closure is found through `{}`, so `{param}` cannot be its user data",
                        finder.variable
                    );
                    return report.fail(fact.span, message, "write \"ignore\" here; or, if this `void *` is the user data, remove `find` or the other \"data\"");
                }
                (Some(fact), word) if word == Some("status") || family.is_some() => {
                    let family = self.status_family(family, &param.ty, fact.span)?;
                    if status.replace((variables[index].clone(), family)).is_some() {
                        return report.fail(
                            fact.span,
                            "a callback has one status",
                            "make this one a \"value\"",
                        );
                    }
                }
                _ => match self.callback_value(homes, node, params, variables, index) {
                    Some((reading, taken)) => {
                        covered.extend(taken);
                        values.push(reading);
                    }
                    None => whole = false,
                },
            }
        }
        whole.then_some((status, values))
    }

    /// What the closure gets for the parameter at `index`, and the parameters that this takes.
    fn callback_value(
        &self,
        homes: &[TypeId],
        node: &Node,
        params: &[Param],
        variables: &[Ident],
        index: usize,
    ) -> Option<(Reading, Vec<usize>)> {
        let (report, param) = (self.report, &params[index]);
        let (fact, name) = (stated(node, param), &param.name);
        if let Some(until) = fact.and_then(|fact| fact.get("until")) {
            let help = "a callback's values are lent until it returns; to keep one, name a conversion that copies";
            return report.fail(until.span, "`until` is not supported here", help);
        }
        let out = fact.and_then(|it| {
            it.get("out")
                .or((it.as_text() == Some("out")).then_some(it))
        });
        if let Some(out) =
            out.filter(|_| param.ty.pointee().is_some_and(|to| to.pointee().is_some()))
        {
            return report.fail(
                out.span,
                format!("a callback that hands C a pointer through `{name}` is not supported"),
                "write this function by hand, and keep what it points at for as long as C reads it",
            );
        }
        let word = match fact {
            Some(fact) if fact.as_text().is_none() => {
                Some(fact.with_keys(report, &["as", "length"])?.require(
                    report,
                    "as",
                    "the conversion of the value",
                )?)
            }
            word => word,
        };
        let conversion = match (word, word.and_then(Node::as_text)) {
            (Some(word), Some("value")) => self.plain_value(&param.ty, word)?,
            (Some(word), Some("out")) => {
                let number = param
                    .ty
                    .pointee()
                    .filter(|_| !param.ty.is_const_pointer() && param.array.is_none());
                let rust = &self
                    .plain_value(number.unwrap_or(&param.ty), word)
                    .filter(|_| number.is_some())
                    .or_else(|| {
                        report.fail(
                            word.span,
                            format!("`{name}` is no place for one number"),
                            "name a conversion",
                        )
                    })?
                    .rust;
                Rc::new(Conversion {
                    from: Some(parse_quote!(rt::convert::number_mut)),
                    optional: true,
                    ..Conversion::blank("out", parse_quote!(&mut #rust))
                })
            }
            (Some(word), _) => {
                self.conversion_from(word, &["status", "ignore", "data", "value", "out"])?
            }
            (None, _) => identity(&param.ty).or_else(|| {
                report.fail(
                    node.span,
                    format!("the spec does not say who owns the callback's `{name}`"),
                    self.callback_value_hint(homes, params, index),
                )
            })?,
        };
        let mut taken = vec![index];
        taken.extend(lengths(fact).filter_map(|it| self.param_named(params, it)));
        if taken.len() == 1 {
            self.check_width(node, params, index, conversion.takes)?;
            taken = Vec::from_iter(index..index + conversion.takes);
        }
        let span = fact.unwrap_or(node).span;
        if taken.len() != conversion.takes {
            return report.fail(
                span,
                format!("`{}` takes {} value(s)", conversion.name, conversion.takes),
                "name as many, less one, in `length`",
            );
        }
        let values = taken
            .iter()
            .map(|&at| {
                (
                    Source::Variable(variables[at].clone()),
                    params[at].ty.clone(),
                )
            })
            .collect();
        Some((
            self.reading(variables[index].clone(), values, conversion, span)?,
            taken,
        ))
    }

    /// The `fallback` of a callback that returns nothing: a C function of one of its parameters,
    /// and the values of that function's others.
    pub(super) fn otherwise(
        &mut self,
        node: &Node,
        signature: &Signature,
        variables: &[Ident],
    ) -> Option<Otherwise> {
        let report = self.report;
        let Some((name, values)) = node
            .list()
            .split_first()
            .filter(|(name, _)| name.as_text().is_some())
        else {
            let help = "remove `fallback`; if it answers by a call, list that C function and values for all but its first parameter";
            return report.fail(node.span, "this callback returns nothing", help);
        };
        let c = self.c_function(name)?;
        self.record(
            &c.name,
            Fate::Internal("answers for a closure that cannot".to_owned()),
        );
        let context = c.signature.params.first().and_then(|first| {
            let fits = |param: &Param| {
                param.ty.points_at().is_some() && param.ty.points_at() == first.ty.points_at()
            };
            signature.params.iter().position(fits)
        });
        let Some(context) = context else {
            let message = format!(
                "`{}` does not start with one of the callback's parameters",
                c.name
            );
            return report.fail(name.span, message, "compare the spec with the header");
        };
        let others = &c.signature.params[1..];
        if others.len() != values.len() || c.signature.variadic {
            let help = "it must not be variadic, and the list gives a value for each parameter but the first";
            return report.fail(
                node.span,
                format!("these are not the arguments of `{}`", c.name),
                help,
            );
        }
        let values = values
            .iter()
            .zip(others)
            .map(|(value, param)| self.fixed_value(value, &param.ty));
        Some(Otherwise {
            values: values.collect::<Option<_>>()?,
            context: variables[context].clone(),
            c,
        })
    }

    /// `Some(None)` for a callback that returns nothing.
    pub(super) fn answer(
        &self,
        node: &Node,
        signature: &Signature,
        variables: &[Ident],
    ) -> Option<Option<Answer>> {
        let (report, ty) = (self.report, &signature.returns);
        if ty.shape == Shape::Void {
            self.forbid(
                node,
                &["returns", "at_most"],
                "this callback returns nothing",
            );
            return Some(None);
        }
        let conversion = match node.get("returns") {
            Some(name) if name.as_text() == Some("value") => self.plain_value(ty, name),
            Some(name) if self.says(name, "fallback") => Some(Rc::new(Conversion::blank("fallback", parse_quote!(())))),
            Some(name) => self.conversion_into(name, &["value", "fallback"]),
            None => identity(ty).or_else(|| {
                let help = "give `returns` a [convert] whose `into` makes one, or bind the function by hand";
                report.fail(node.span, format!("this callback returns `{ty}`, which no built-in conversion makes"), help)
            }),
        };
        let fallback = node.require(
            report,
            "fallback",
            "what C gets when the closure panics, is running already, or is gone",
        );
        let (conversion, fallback) = (conversion?, self.fixed_value(fallback?, ty)?);
        let is_generic = conversion.generic.is_some()
            || matches!(conversion.held_type(), syn::Type::ImplTrait(_));
        if conversion.fallible
            || !conversion.pass.is_empty()
            || is_generic
            || conversion.borrows()
            || ty.signature().is_some()
        {
            let help = "it must not be `fallible` or generic, borrow, or have `pass`; to return a pointer, bind the function by hand";
            return report.fail(
                node.span,
                "this conversion cannot make a callback's result",
                help,
            );
        }
        self.check_fit(&conversion, [ty], node.span)?;
        let at_most = match node.items("at_most") {
            [] => None,
            [length, others @ ..] => {
                let at = self.param_named(&signature.params, length)?;
                if !ty.is_integer() || !signature.params[at].ty.is_integer() {
                    return report.fail(
                        length.span,
                        "only an integer can limit another",
                        "compare the spec with the header",
                    );
                }
                Some((
                    variables[at].clone(),
                    others
                        .iter()
                        .filter_map(|it| self.fixed_value(it, ty))
                        .collect(),
                ))
            }
        };
        Some(Some(Answer {
            conversion,
            fallback,
            at_most,
        }))
    }
}
