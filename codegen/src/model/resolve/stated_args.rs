//! The parameters that a spec describes, since their types do not say what they are for.

use std::rc::Rc;

use syn::{Ident, parse_quote};

use super::Resolver;
use super::conversions::identity;
use crate::header::Param;
use crate::model::{Arg, Conversion, Function, Hold, Reading, Role, names};
use crate::spec::Node;

const WORDS: &[&str] = &["data", "notify", "null", "out", "borrowed", "stored"];

impl Resolver<'_> {
    /// The first of `params`, as `fact` describes it.
    pub(super) fn stated_arg(
        &mut self,
        function: &Function,
        node: &Node,
        fact: &Node,
        params: &[Param],
    ) -> Option<Arg> {
        let (report, param) = (self.report, &params[0]);
        let misfit = |wanted: &str| {
            report.fail(
                fact.span,
                format!("`{}` is not {wanted}", param.name),
                "compare the spec with the header",
            )
        };
        let name = names::local(&param.name);
        match fact.as_text() {
            Some("data") => {
                return if param.ty.is_void_pointer() {
                    Some(Arg::Data)
                } else {
                    misfit("a `void *`")
                };
            }
            Some("null") if param.ty.signature().is_some() => {
                return Some(Arg::Fixed(parse_quote!(None)));
            }
            Some("null") => {
                return if param.ty.pointee().is_some() {
                    Some(Arg::Fixed(parse_quote!(ptr::null_mut())))
                } else {
                    misfit("a pointer")
                };
            }
            Some("notify") => {
                let releases = param.ty.signature().is_some_and(
                    |release| matches!(&*release.params, [data] if data.ty.is_void_pointer()),
                );
                return if releases {
                    self.notify(function, node)
                } else {
                    misfit("a function that takes one `void *`")
                };
            }
            Some("out") => return self.output(None, fact, params),
            Some(word @ ("borrowed" | "stored")) => {
                let Some(ty) = self.bound_type(&param.ty) else {
                    return misfit("a pointer to a type of the spec");
                };
                let slot = if word == "stored" {
                    Some(self.keeping_slot(function, fact)?)
                } else {
                    None
                };
                return Some(Arg::Object { name, ty, slot });
            }
            Some(_) => return self.input(function, name, fact, param),
            None => {}
        }
        let kinds = ["as", "value", "call", "function", "out", "make"];
        fact.with_keys(report, &[&kinds[..], &["name", "state"]].concat())?;
        let name = match fact.get("name") {
            Some(name) => names::local(&names::plain(&self.name(name)?)),
            None => name,
        };
        let mut given = kinds
            .into_iter()
            .filter_map(|kind| Some((kind, fact.get(kind)?)));
        match (given.next(), given.next()) {
            (Some((one, _)), Some((other, node))) => report.fail(
                node.span,
                format!("`{other}` contradicts `{one}`"),
                "keep one of them",
            ),
            (Some(("as", conversion)), _) => self.input(function, name, conversion, param),
            (Some(("value", value)), _) => self.fixed_value(value).map(Arg::Fixed),
            (Some(("call", path)), _) => path
                .path(report)
                .map(|path| Arg::Fixed(parse_quote!(#path()))),
            (Some(("function", _)), _) if param.ty.signature().is_none() => {
                misfit("a function pointer")
            }
            (Some(("function", path)), _) => path
                .path(report)
                .map(|path| Arg::Fixed(parse_quote!(Some(#path)))),
            (Some(("out", conversion)), _) => self.output(Some(conversion), fact, params),
            (Some((_, made)), _) => {
                let ty = self.type_named(made)?;
                let same_owner = matches!(function.role, Role::Method(id) if self.model.types[id].owner == self.model.types[ty].owner);
                if !self.is_pointer_to(&param.ty, ty)
                    || !same_owner
                    || self.model.types[ty].any.is_some()
                {
                    return misfit(
                        "a method's pointer to that concrete type, with the same loop or parent",
                    );
                }
                Some(Arg::Made {
                    name,
                    ty,
                    state: fact
                        .get("state")
                        .and_then(|state| self.state(Some(ty), state)),
                })
            }
            (None, _) => identity(&param.ty).map_or_else(
                || misfit("a number, so it needs `as`"),
                |conversion| {
                    Some(Arg::Input {
                        name,
                        conversion,
                        slot: None,
                    })
                },
            ),
        }
    }

    fn notify(&self, function: &Function, node: &Node) -> Option<Arg> {
        if function.c.signature.returns.shape == crate::header::Shape::Void {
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

    fn input(
        &mut self,
        function: &Function,
        name: Ident,
        fact: &Node,
        param: &Param,
    ) -> Option<Arg> {
        let conversion = self.conversion_into(fact, WORDS)?;
        if conversion.name == "bool" && param.ty.primitive().is_none()
            || conversion.cast && !param.ty.is_integer()
        {
            return self.report.fail(
                fact.span,
                format!("`{}` is not an integer", param.name),
                "compare the spec with the header",
            );
        }
        let slot = if conversion.hold == Hold::Object {
            Some(self.keeping_slot(function, fact)?)
        } else {
            None
        };
        Some(Arg::Input {
            name,
            conversion,
            slot,
        })
    }

    /// The slot for values that stay until the function's object is finalized.
    pub(super) fn keeping_slot(
        &mut self,
        function: &Function,
        fact: &Node,
    ) -> Option<crate::model::Slot> {
        match function.home() {
            Some(id) => Some(self.slot(id, "kept", "stored values".to_owned(), fact.span)),
            None => self.report.fail(
                fact.span,
                "there is no object to keep this",
                "make the function a method",
            ),
        }
    }

    fn output(&self, conversion: Option<&Node>, fact: &Node, params: &[Param]) -> Option<Arg> {
        let report = self.report;
        let conversion: Option<Rc<Conversion>> = match conversion {
            Some(node) => {
                let conversion = self.conversion_named(node, &[])?;
                if conversion.buffer.is_some() {
                    return Some(Arg::Buffer {
                        name: names::local(&params[0].name),
                        conversion,
                    });
                }
                Some(self.conversion_from(node, &[])?)
            }
            None => params[0].ty.pointee().and_then(identity),
        };
        let takes = conversion.as_ref().map_or(1, |conversion| conversion.takes);
        let values = params.get(..takes).and_then(|params| {
            let written = |param: &Param| {
                Some((
                    names::local(&param.name),
                    param
                        .ty
                        .pointee()
                        .filter(|_| !param.ty.is_void_pointer())?
                        .clone(),
                ))
            };
            params.iter().map(written).collect::<Option<Vec<_>>>()
        });
        match (values, conversion) {
            (Some(values), Some(conversion)) if !conversion.optional => {
                Some(Arg::Output(Reading { values, conversion }))
            }
            (Some(_), _) => report.fail(
                fact.span,
                "only a number can be read as it is",
                "write `{ out = \"CONVERSION\" }`, with one that is not `optional`",
            ),
            (None, _) => report.fail(
                fact.span,
                "C cannot write this result here",
                format!(
                    "it needs {takes} typed pointer(s) from `{}` on",
                    params[0].name
                ),
            ),
        }
    }
}
