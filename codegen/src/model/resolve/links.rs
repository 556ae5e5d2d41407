//! What can only be settled once every function is known.

use super::Resolver;
use crate::model::census::Census;
use crate::model::{Arg, Function, Role, TypeId, names};

impl Resolver<'_> {
    pub(super) fn link(&mut self) {
        self.find_removed_places();
        self.find_removed_slots();
        self.model.census = Census::of(&self.model);
        for function in self.model.functions() {
            self.check_removals(function);
            self.check_methods_named(function);
            self.check_objects(function);
            self.check_frees(function);
            self.check_overlaps(function);
            self.check_change(function);
            function
                .callbacks()
                .for_each(|callback| self.check_route(function, callback));
        }
        self.check_types();
        self.check_sequences();
        self.mark_forbidden();
        self.install_last_callbacks();
        self.settle_closes_in_loops();
    }

    pub(super) fn fault(&self, function: &Function, fault: &str, help: impl Into<String>) {
        self.report.error(
            function.span,
            format!("`{}` {fault}", function.c.name),
            help,
        );
    }

    /// Checks the generated methods that a rule calls with no arguments.
    fn check_methods_named(&self, function: &Function) {
        let takes_more = |it: &Function| {
            it.inputs().next().is_some()
                || it.callbacks().next().is_some()
                || it.args.iter().any(|arg| matches!(arg, Arg::Object { .. }))
        };
        let find = |id: TypeId, name: &syn::Ident| {
            let mut functions = self
                .model
                .lineage(id)
                .flat_map(|id| &self.model.types[id].functions);
            functions.find(|it| it.name == *name)
        };
        let stop = function.stream.as_ref().and_then(|it| it.stop.as_ref());
        for name in function.rules.first.iter().chain(stop) {
            let found = function.home().and_then(|id| find(id, name));
            if found.is_some_and(|it| {
                takes_more(it)
                    || it.rules.when_closed
                    || it.name == function.name
                    || matches!(it.role, Role::Constructor(_))
            }) {
                self.fault(
                    function,
                    &format!("cannot call `{name}` by itself"),
                    "name another method, which takes no arguments and needs an open object",
                );
            }
        }
        for arg in &function.args {
            if let Arg::Made { ty, .. } = arg
                && find(*ty, &names::ident("new")).is_some_and(takes_more)
            {
                self.fault(
                    function,
                    "cannot make an object whose `new` takes arguments",
                    "let the caller make it, and pass it as \"borrowed\"",
                );
            }
        }
    }
}
