//! Where user data is kept, and the calls that only set it or close an object.

use super::Resolver;
use crate::diagnostic::Span;
use crate::header::CType;
use crate::model::{Callback, Fate, Origin, SideArg, SideCall, TypeId, UserData};
use crate::spec::Node;

impl Resolver<'_> {
    pub(super) fn user_data(&mut self, node: &Node, tag: &str) -> Option<UserData> {
        let report = self.report;
        node.with_keys(report, &["field", "get", "set"])?;
        if let Some(field) = node.get("field") {
            self.forbid(
                node,
                &["get", "set"],
                "`field` says where the user data is already",
            );
            return self.data_field(tag, field);
        }
        if node.get("set").is_none() {
            node.require(
                report,
                "get",
                "the C function that returns the user data, or else `set` or `field`",
            )?;
        }
        let get = node.get("get").and_then(|node| {
            let get = self.helper_method(node, tag, 1, "finds a callback's closure")?;
            self.returns_a(&get, node, "a `void *`", CType::is_void_pointer)
                .then_some(get)
        });
        let set = node.get("set").and_then(|node| {
            let set = self.helper_method(node, tag, 2, "ties an object to its wrapper")?;
            if set.signature.params[1].ty.is_void_pointer() {
                return Some(set);
            }
            report.fail(
                node.span,
                format!("`{}` does not take a `void *`", set.name),
                "name the setter of the user data",
            )
        });
        (get.is_some() || set.is_some()).then_some(UserData::Accessors { get, set })
    }

    pub(super) fn data_field(&self, tag: &str, node: &Node) -> Option<UserData> {
        let (path, found) = self.field(tag, node)?;
        if !found.ty.is_void_pointer() {
            return self.report.fail(
                node.span,
                format!("`{}` is not a `void *`", found.name),
                "name the field for user data",
            );
        }
        Some(UserData::Field(path, Box::new(found.ty.clone())))
    }

    /// A C function of the type `id`, alone or in a list with the values of its other parameters.
    pub(super) fn side_call(
        &mut self,
        id: TypeId,
        node: &Node,
        passes_data: bool,
        finalizes: bool,
    ) -> Option<SideCall> {
        let Some((name, values)) = node.list().split_first() else {
            return node.expected(self.report, "a C function");
        };
        let c = self.c_function(name)?;
        let (mut args, mut values) = (Vec::new(), values.iter());
        let (mut object, mut data, mut finalizer) = (true, passes_data, finalizes);
        // A function that frees several types takes a `void *`.
        let is_typed = passes_data
            || c.signature
                .params
                .iter()
                .any(|it| self.is_pointer_to(&it.ty, id));
        let is_object = |it: &crate::header::Param| {
            if is_typed {
                self.is_pointer_to(&it.ty, id)
            } else {
                it.ty.is_void_pointer()
            }
        };
        for param in &c.signature.params {
            args.push(if is_object(param) && std::mem::take(&mut object) {
                SideArg::Object
            } else if param.ty.is_void_pointer() && std::mem::take(&mut data) {
                SideArg::Data
            } else if param.ty.signature().is_some() && std::mem::take(&mut finalizer) {
                SideArg::Finalizer
            } else if let Some(value) = values.next() {
                SideArg::Fixed(self.fixed_value(value, &param.ty)?)
            } else if param.ty.is_void_pointer() && !c.signature.params.iter().any(|it| self.is_pointer_to(&it.ty, id)) {
                let help = "that is not supported; call it from a C function of your own that takes the type, or name it as the `free` of a [convert] that copies the value";
                return self.report.fail(node.span, format!("`{}` takes the object as a `void *`", c.name), help);
            } else {
                let help = format!("write a list of the function and a value for each other parameter: `[\"{}\", 0]`", c.name);
                return self.report.fail(node.span, format!("`{}` needs a value for `{}`", c.name, param.name), help);
            });
        }
        if let Some(extra) = values.next() {
            return self.report.fail(
                extra.span,
                format!("`{}` has no parameter for this", c.name),
                "remove it",
            );
        }
        if object {
            return self.report.fail(
                node.span,
                format!("`{}` does not take this type", c.name),
                "compare the spec with the header",
            );
        }
        args.extend((data && c.signature.variadic).then_some(SideArg::Data));
        let status = self.evident_status(&c.signature.returns);
        Some(SideCall { c, args, status })
    }

    /// The second call through which a callback gets its user data.
    pub(super) fn data_call(&mut self, id: TypeId, node: &Node) -> Option<SideCall> {
        let call = self.side_call(id, node, true, false)?;
        self.record(
            &call.c.name,
            Fate::Internal("gives a callback its user data".to_owned()),
        );
        if call.args.iter().any(|arg| matches!(arg, SideArg::Data)) {
            return Some(call);
        }
        self.report.fail(
            node.span,
            format!("`{}` takes no user data", call.c.name),
            "name the function that sets it",
        )
    }

    /// Checks that what a callback looks for is what C is given.
    pub(super) fn check_user_data(
        &self,
        callback: &Callback,
        has_data: bool,
        has_request: bool,
        span: Span,
    ) -> Option<()> {
        let (message, help) = match callback.finder.origin {
            // A slot's user data is the object's, which is checked once its constructors are known.
            Origin::Given if !has_data && !callback.is_in_slot() => (
                "the callback takes user data, but the function is given none",
                "mark its `void *` parameter with `arg.NAME = \"data\"`",
            ),
            Origin::Request if !has_request => (
                "the callback takes a request, but the function does not",
                "compare the spec with the header",
            ),
            _ => return Some(()),
        };
        self.report.fail(span, message, help)
    }
}
