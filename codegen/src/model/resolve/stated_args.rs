//! The parameters that a spec describes, since their types do not say what they are for.

use std::rc::Rc;

use syn::{Ident, parse_quote};

use super::Resolver;
use super::conversions::identity;
use super::holds::{End, HOLD_KEYS};
use crate::header::{Extent, Param, Shape};
use crate::model::{Arg, Conversion, Function, Hold, Kind, Role, Until, Usage, names};
use crate::spec::Node;

const WORDS: &[&str] = &[
    "data", "notify", "null", "out", "borrowed", "stored", "removed", "given", "array", "format",
];

const KINDS: &[&str] = &["as", "value", "call", "function", "out", "make"];

impl Resolver<'_> {
    fn misfit<T>(&self, fact: &Node, param: &Param, wanted: &str) -> Option<T> {
        self.report.fail(
            fact.span,
            format!("`{}` is not {wanted}", param.name),
            format!("the header has `{param}`"),
        )
    }

    /// The first of `params`, as `fact` describes it.
    pub(super) fn stated_arg(
        &mut self,
        function: &mut Function,
        node: &Node,
        fact: &Node,
        params: &[Param],
    ) -> Option<Arg> {
        let (report, param) = (self.report, &params[0]);
        let name = names::local(&param.name);
        match fact.as_text() {
            Some("data") if param.ty.is_void_pointer() => return Some(Arg::Data),
            Some("data") => {
                self.misfit::<()>(fact, param, "a `void *`");
                if let Shape::Record(tag) = &param.ty.shape
                    && let Some(inner) = self.offers().data_fields(tag).first()
                {
                    report.add_help(&format!(
                        "a field inside it is written \"{}.{inner}\"",
                        param.name
                    ));
                }
                return None;
            }
            Some(shots @ ("once" | "many" | "during")) if param.ty.signature().is_some() => {
                let help = format!("write `{{ shots = \"{shots}\" }}`");
                return report.fail(fact.span, "a callback is described by a table", help);
            }
            Some("null") if param.ty.primitive().is_some() => {
                return self.misfit(fact, param, "a pointer");
            }
            Some("null") => return self.fixed_value(fact, &param.ty).map(Arg::Fixed),
            Some("notify") => return self.notify(function, node, fact, param),
            Some("out") => return self.output(function, None, fact, params),
            Some(_) => return self.given(function, name, fact, fact, params),
            None => {}
        }
        fact.with_keys(
            report,
            &[KINDS, HOLD_KEYS, &["name", "state", "length", "selects"]].concat(),
        )?;
        let name = match fact.get("name") {
            Some(name) => names::local(&names::plain(&self.name(name)?)),
            None => name,
        };
        let mut given = KINDS
            .iter()
            .filter_map(|&kind| Some((kind, fact.get(kind)?)));
        match (given.next(), given.next()) {
            (Some((one, _)), Some((other, node))) => report.fail(
                node.span,
                format!("`{other}` contradicts `{one}`"),
                "keep one of them",
            ),
            (Some(("as", word)), _) => self.given(function, name, word, fact, params),
            (Some(("value", value)), _) => self.fixed_value(value, &param.ty).map(Arg::Fixed),
            (Some(("call", path)), _) => path
                .path(report)
                .map(|path| Arg::Fixed(parse_quote!(#path()))),
            (Some(("function", _)), _) if param.ty.signature().is_none() => {
                self.misfit(fact, param, "a function pointer")
            }
            (Some(("function", path)), _) => path
                .path(report)
                .map(|path| Arg::Fixed(parse_quote!(Some(#path)))),
            (Some(("out", conversion)), _) => self.output(function, Some(conversion), fact, params),
            (Some((_, made)), _) => {
                let ty = self.type_named(made)?;
                let types = &self.model.types;
                let same_owner =
                    matches!(function.role, Role::Method(id) if types[id].owner == types[ty].owner);
                if !self.is_pointer_to(&param.ty, ty) || !same_owner || !types[ty].is_made {
                    return self.misfit(
                        fact,
                        param,
                        "a method's pointer to that concrete type, with the same loop or parent",
                    );
                }
                let state = fact
                    .get("state")
                    .and_then(|state| self.state(Some(ty), state));
                Some(Arg::Made { name, ty, state })
            }
            (None, _) => match identity(&param.ty) {
                Some(conversion) => Some(Arg::Input {
                    name,
                    conversion,
                    until: Until::Return,
                }),
                None => self.misfit(fact, param, "a number, so it needs `as`"),
            },
        }
    }

    fn notify(&self, function: &Function, node: &Node, fact: &Node, param: &Param) -> Option<Arg> {
        let releases = param.ty.signature().is_some_and(|release| {
            let takes_data = matches!(&*release.params, [data] if data.ty.is_void_pointer() && !data.ty.is_const_pointer());
            takes_data && release.returns.shape == Shape::Void && !release.variadic
        });
        if !releases {
            return self.misfit(
                fact,
                param,
                "a function that takes one `void *` and returns nothing",
            );
        }
        if function.c.signature.returns.shape == Shape::Void {
            return Some(Arg::Notify { on_failure: true });
        }
        node.require(
            self.report,
            "notify_on_failure",
            "whether C calls the notify function even when this call fails",
        )?;
        Some(Arg::Notify {
            on_failure: node.truth_at(self.report, "notify_on_failure")?,
        })
    }

    /// An argument that the caller gives. `word` says what it is, and `fact` how long C uses it.
    fn given(
        &mut self,
        function: &mut Function,
        name: Ident,
        word: &Node,
        fact: &Node,
        params: &[Param],
    ) -> Option<Arg> {
        let param = &params[0];
        let view = word
            .as_text()
            .and_then(|name| self.type_names.get(name))
            .copied();
        if let Some(ty) = view.filter(|&id| self.model.types[id].kind == Kind::View) {
            self.forbid(fact, HOLD_KEYS, "a view is only borrowed");
            let usage = Usage::Held(Until::Return);
            return self
                .is_pointer_to(&param.ty, ty)
                .then_some(Arg::Object { name, ty, usage })
                .or_else(|| self.misfit(fact, param, "a pointer to that view"));
        }
        if ["borrowed", "stored", "removed", "given"]
            .iter()
            .any(|it| self.says(word, it))
        {
            return self.object(function, name, word, fact, param);
        }
        let conversion = match (param.array, param.ty.pointee().and_then(identity)) {
            (Some(Extent::Fixed(length)), Some(item)) if self.says(word, "array") => {
                let (item, length) = (&item.rust, proc_macro2::Literal::usize_unsuffixed(length));
                Rc::new(Conversion {
                    into: Some(parse_quote!(rt::convert::array)),
                    ..Conversion::blank("array", parse_quote!(&[#item; #length]))
                })
            }
            _ if self.says(word, "array") => {
                return self.misfit(
                    fact,
                    param,
                    "an array of numbers whose size is in the header",
                );
            }
            _ if self.says(word, "format") => Rc::clone(self.conversions.get("str")?),
            _ => self.conversion_into(word, WORDS)?,
        };
        if matches!(param.array, Some(Extent::Fixed(2..))) && conversion.wants.len() == 1 {
            let help =
                "C may use all of it, so write \"array\", \"out\" or a [convert] of that size";
            return self.report.fail(
                word.span,
                format!("`{}` cannot stand for `{param}`", conversion.name),
                help,
            );
        }
        let types = Vec::from_iter(params.iter().map(|param| &param.ty));
        let conversion = self.writing(conversion, &types, word.span)?;
        self.input(function, name, conversion, fact)
    }

    fn input(
        &mut self,
        function: &Function,
        name: Ident,
        mut conversion: Rc<Conversion>,
        fact: &Node,
    ) -> Option<Arg> {
        let own_end = match conversion.hold {
            Hold::Object => Some(End::Close),
            // It is the copy with the NUL that C keeps.
            Hold::Request if conversion.is_into("c_string") => Some(End::Callback),
            _ => None,
        };
        let end = self.stated_end(fact)?.or(own_end).unwrap_or(End::Return);
        if end != End::Return {
            let is_taken =
                own_end.is_none() && conversion.hold != Hold::Call || conversion.accepted.is_some();
            if is_taken || conversion.pass.is_empty() || conversion.is_into("bytes_mut") {
                let help = "its `into` must make a value that owns all that `pass` gives C, and it must have no other `hold`; \"stored_fd\" keeps a descriptor, and \"buffer_mut\" a buffer that C fills";
                return self.report.fail(
                    fact.span,
                    format!("`{}` makes nothing that could be kept", conversion.name),
                    help,
                );
            }
            let kept = Rc::make_mut(&mut conversion);
            kept.hold = Hold::Call;
            if kept.is_into("bytes") {
                kept.into = Some(parse_quote!(rt::convert::copied_bytes));
            }
        }
        let until = self.until(function, fact, end, None)?;
        Some(Arg::Input {
            name,
            conversion,
            until,
        })
    }

    fn object(
        &mut self,
        function: &mut Function,
        name: Ident,
        word: &Node,
        fact: &Node,
        param: &Param,
    ) -> Option<Arg> {
        let Some(ty) = self.bound_type(&param.ty).filter(|_| param.array.is_none()) else {
            return self.misfit(fact, param, "a pointer to one object of the spec");
        };
        let (word, other) = (word.as_text()?, &self.model.types[ty]);
        if other.kind == Kind::View && word != "borrowed"
            || word == "given" && (other.kind != Kind::Object || other.owner.is_some())
        {
            let help = "a view is only borrowed, and only an [object] with no parent can be given";
            return self.report.fail(
                fact.span,
                format!("a `{}` cannot be {word}", other.name),
                help,
            );
        }
        let usage = match word {
            "stored" => {
                let end = self.stated_end(fact)?.unwrap_or(End::Close);
                Usage::Held(self.until(function, fact, end, Some(&param.name))?)
            }
            "removed" => {
                self.forbid(fact, &["until", "key"], "this call ends the hold");
                let removal = self.removal_of(function, fact, &param.name)?;
                function.removals.push(removal);
                Usage::Removed
            }
            _ => {
                self.forbid(fact, HOLD_KEYS, "it goes with \"stored\"");
                if word == "given" {
                    Usage::Given
                } else {
                    Usage::Held(Until::Return)
                }
            }
        };
        Some(Arg::Object { name, ty, usage })
    }
}
