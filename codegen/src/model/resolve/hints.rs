//! Errors whose cause takes a look at the header to tell.

use super::Resolver;
use crate::header::{Param, Signature};
use crate::model::{Callback, Function, Kind, Role, TypeId};
use crate::offers::{Offers, Table, tag_of};
use crate::spec::Node;

/// For a name that no listed header has.
pub(super) const OTHER_HEADER: &str = "if another header declares it, add that to `header`";

/// All that the function gives C, and the place of `param` in that.
fn flattened(function: &Function, param: &Param) -> (Signature, usize) {
    let signature = Signature {
        params: function.params.clone(),
        ..function.c.signature.clone()
    };
    let index = function.params.iter().position(|it| it.name == param.name);
    (signature, index.unwrap_or_default())
}

impl<'a> Resolver<'a> {
    pub(super) fn offers(&self) -> Offers<'a> {
        let mut offers = Offers::new(self.header);
        for ty in &self.model.types {
            let table = match ty.kind {
                Kind::View => Table::View,
                _ => Table::Object,
            };
            offers.know(&ty.tag, table, &ty.name.to_string());
        }
        for plain in &self.model.structs {
            let tag = tag_of(&plain.c_type).unwrap_or_default();
            offers.know(tag, Table::Struct, &plain.name.to_string());
        }
        offers
    }

    pub(super) fn no_such_function<T>(&self, node: &Node, name: &str) -> Option<T> {
        let (report, header) = (self.report, self.header);
        if let Some(file) = header.origins.get(name) {
            let message = format!("`{name}` is declared in a header that the spec does not list");
            return report.fail(
                node.span,
                message,
                format!("add {} to `header`", file.display()),
            );
        }
        if header.macros.contains(name) {
            let help = "a macro cannot be bound; name the function or field that it stands for, or call it from a C function of your own and bind that";
            return report.fail(
                node.span,
                format!("`{name}` is a macro, not a function"),
                help,
            );
        }
        let known = header.functions.keys().map(String::as_str);
        report.unknown::<()>(node.span, "C function", name, known);
        if report.meant(node.span).is_none() {
            report.add_help(&format!(
                "{OTHER_HEADER}; if only some versions do, add `optional = true`"
            ));
        }
        None
    }

    /// The words for a parameter that is no object of the spec.
    pub(super) fn argument_hint(&self, function: &Function, param: &Param) -> String {
        let (signature, index) = flattened(function, param);
        let words = self.offers().argument(&signature, index);
        let made = param.ty.pointee().and_then(|to| self.bound_type(to));
        match made
            .map(|id| &self.model.types[id])
            .filter(|ty| ty.kind != Kind::View)
        {
            Some(ty) => format!(
                "{words}; or, if the function makes a `{}`, list it in that type's `init` instead",
                ty.name
            ),
            None => words,
        }
    }

    /// The words for a parameter that C writes something other than a number to.
    pub(super) fn output_hint(&self, function: &Function, param: &Param) -> String {
        let (signature, index) = flattened(function, param);
        let to = param.ty.pointee().unwrap_or(&param.ty);
        let mut all = self.offers().written(&signature, index, to);
        format!(
            "write {}",
            all.add(true, "{ out = ... } with a [convert] of yours")
                .text()
        )
    }

    /// The words for a result that is no number.
    pub(super) fn result_hint(&self, function: &Function) -> String {
        let (c, types) = (&function.c, &self.model.types);
        let returns = &c.signature.returns;
        match (self.bound_type(returns).map(|id| &types[id]), function.role) {
            (_, Role::Constructor(id)) if returns.is_void_pointer() => format!(
                "a constructor cannot return its object as a `void *`; make this a method with `returns = \"owned {}\"`",
                types[id].name
            ),
            (Some(ty), _) if ty.kind == Kind::Object && ty.data.is_some() => format!(
                "list the function in the `init` of `{}` if it makes one; a type with `data` is never lent or handed over, so otherwise bind it by hand",
                ty.name
            ),
            (Some(ty), _) if ty.kind == Kind::Object => format!(
                "list the function in the `init` of `{0}`; or add `returns`: \"lent {0}\" if it is part of this object, \"owned {0}\" if the caller must free it",
                ty.name
            ),
            _ => format!("add `returns`: {}", self.offers().result(c)),
        }
    }

    /// Reports why no parameter of a callback leads to its closure.
    pub(super) fn no_finder<T>(
        &self,
        home: Option<TypeId>,
        node: &Node,
        params: &[Param],
    ) -> Option<T> {
        let offers = self.offers();
        let data = params.iter().filter(|it| offers.is_data(&it.ty));
        let data = Vec::from_iter(data.map(|it| &*it.name));
        let is_own = |param: &&Param| home.is_some_and(|id| self.is_pointer_to(&param.ty, id));
        let finders = |own: bool| {
            let params = params.iter().filter(|it| is_own(it) == own);
            Vec::from_iter(params.flat_map(|it| offers.finders(it))).join(" or ")
        };
        let (message, help) = match (home.filter(|_| params.iter().any(|it| is_own(&it))), &data[..]) {
            (_, [_, _, ..]) => (
                "the spec does not say which `void *` is this callback's user data".to_owned(),
                format!("mark one of `{}` with `arg.NAME = \"data\"`", data.join("`, `")),
            ),
            (_, [only]) => (
                "the spec leaves this callback no user data".to_owned(),
                format!("if `{only}` is that, write `arg.{only} = \"data\"`"),
            ),
            (Some(id), _) if !finders(true).is_empty() => {
                let ty = &self.model.types[id];
                (
                    format!("this callback gets only its `{}`, and the spec does not say how to read user data from that", ty.name),
                    format!("give the type `data`: perhaps {}", offers.data_places(&ty.tag).join(" or ")),
                )
            }
            _ if !finders(false).is_empty() => (
                "this callback gets no user data of its own".to_owned(),
                format!("say in `find` what leads to it: perhaps {}", finders(false)),
            ),
            _ => (
                "this callback gets no user data, and the header has no field or getter that leads to any".to_owned(),
                "a closure is not supported there; pass \"null\" or `{ function = \"path\" }`, or bind the function by hand".to_owned(),
            ),
        };
        self.report.fail(node.span, message, help)
    }

    /// How the object `id` could give C the user data of `callback`.
    pub(super) fn user_data_hint(&self, id: TypeId, callback: &Callback) -> String {
        let ty = &self.model.types[id];
        let places = self.offers().data_places(&ty.tag).join(" or ");
        let mut help = format!(
            "mark a `void *` parameter with `arg.NAME = \"data\"`, in every constructor of `{}`",
            ty.name
        );
        if callback.subject.is_none() {
            help += " or here; or name the call that sets it in the callback's `data`";
        }
        if places.is_empty() {
            help + "; if C takes none, bind the function by hand"
        } else {
            format!("give `{}` a `data`: perhaps {places}; or {help}", ty.name)
        }
    }

    /// The words for the callback's parameter at `index`.
    pub(super) fn callback_value_hint(
        &self,
        homes: &[TypeId],
        params: &[Param],
        index: usize,
    ) -> String {
        let param = &params[index];
        let words = self.offers().callback_value(params, index);
        let help = format!("add `arg.{}` to the callback: {words}", param.name);
        match self.bound_type(&param.ty).map(|id| &self.model.types[id]) {
            Some(ty)
                if ty.kind == Kind::Object && ty.owner.is_some_and(|it| homes.contains(&it)) =>
            {
                format!(
                    "add `for = \"{}\"` to the callback if C passes it that child's user data; or {help}",
                    ty.name
                )
            }
            _ => help,
        }
    }
}
