//! A declared type's constructors, methods and close.

use super::Resolver;
use crate::model::{Arg, Close, Fate, Kind, Role, SideArg, TypeId};
use crate::spec::Node;

impl Resolver<'_> {
    pub(super) fn type_functions(&mut self, id: TypeId, node: &Node) {
        let (report, name) = (self.report, self.model.types[id].name.to_string());
        self.model.types[id].close = node.get("close").and_then(|close| self.close(id, close));
        let ty = &self.model.types[id];
        let (is_concrete, is_root) = (ty.any.is_none(), node.get("extends").is_none());
        let kind = ty.kind;
        // An object with no constructor is one that C hands over or lends.
        let needs_close = match kind {
            Kind::Handle => true,
            Kind::Object => ty.is_made || !is_concrete,
            Kind::Loop => ty.is_made,
            Kind::View => false,
        };
        if needs_close && is_root {
            node.require(
                report,
                "close",
                "the C function that closes or frees this type",
            );
        }
        if kind == Kind::Loop && !ty.is_made {
            self.forbid(node, &["close"], "it goes with `init`");
        }
        if is_root && (needs_close || kind == Kind::Object) {
            for method in ["close", "close_with", "close_async", "event_loop", "parent"] {
                self.claim(format!("{name}::{method}"), node.span);
            }
        }
        // Generated code calls this on every type, so a method must not hide it.
        self.claim(format!("{name}::obj"), node.span);
        let mut functions = self.functions(node, Some(id), &name);
        functions.extend(self.accessors(node, id, &name));

        let ty = &mut self.model.types[id];
        let constructors = || {
            functions
                .iter()
                .filter(|function| function.role == Role::Constructor(id))
        };
        let fills = |args: &[Arg]| {
            args.iter()
                .any(|arg| matches!(arg, Arg::Newborn { by_address: false }))
        };
        ty.inline |= constructors().any(|function| fills(&function.args));
        if ty.inline && constructors().any(|function| !fills(&function.args)) {
            let help = "either C allocates this type or its constructors fill in a struct; bind the rest as another type";
            report.error(
                node.span,
                "the constructors disagree on who allocates",
                help,
            );
        }
        if ty.inline && self.header.fields.get(&ty.tag).is_none_or(Vec::is_empty) {
            report.error(
                node.span,
                format!("the size of `{}` is not in the header", ty.c_name),
                "use a constructor that allocates it",
            );
        }
        if is_concrete && kind == Kind::Handle && node.get("inline").is_none() {
            node.require(
                report,
                "init",
                "the C functions that make this type, or `inline` if that is hand-written",
            );
        }
        ty.functions = functions;
    }

    fn close(&mut self, id: TypeId, node: &Node) -> Option<Close> {
        let is_handle = self.model.types[id].kind == Kind::Handle;
        let call = self.side_call(id, node, is_handle, is_handle)?;
        let ty = &self.model.types[id];
        let fate = if ty.public {
            Fate::Generated(format!("{}::close", ty.name))
        } else {
            Fate::Internal(format!("closes a `{}`", ty.name))
        };
        self.record(&call.c.name, fate);
        let mut params = call.args.iter().zip(&call.c.signature.params);
        let callback = match params.find(|(arg, _)| matches!(arg, SideArg::Finalizer)) {
            Some((_, param)) => Some(self.close_callback(id, param, node.span)?),
            None if is_handle => {
                let help = "it must take a callback; a type that C frees at once is an [object]";
                return self.report.fail(
                    node.span,
                    format!("`{}` cannot close this type", call.c.name),
                    help,
                );
            }
            None => None,
        };
        let gives_data = call.args.iter().any(|arg| matches!(arg, SideArg::Data));
        if let Some(callback) = &callback {
            self.check_user_data(callback, gives_data, false, node.span)?;
        }
        Some(Close { call, callback })
    }
}
