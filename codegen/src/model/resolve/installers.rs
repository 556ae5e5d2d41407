//! Registering, from the start, the callbacks that tell of an object's end.

use syn::parse_quote;

use super::Resolver;
use crate::model::{Arg, Function, Part, Role, names};

impl Resolver<'_> {
    /// Has every constructor register the callbacks that tell of the object's end, since C frees it
    /// whether or not the user asked to hear of that.
    pub(super) fn install_last_callbacks(&mut self) {
        for id in Vec::from_iter(self.model.own_types().map(|(id, _)| id)) {
            let marks_end = |it: &Function| {
                it.callbacks()
                    .any(|it| it.frees.is_some() && it.is_in_slot())
            };
            let (ty, mut installers) = (&self.model.types[id], Vec::new());
            let constructors = Vec::from_iter(
                ty.functions
                    .iter()
                    .filter(|it| it.role == Role::Constructor(id)),
            );
            if let (true, Some(lacking)) = (
                constructors.iter().any(|it| marks_end(it)),
                constructors.iter().find(|it| !marks_end(it)),
            ) {
                self.fault(
                    lacking,
                    "makes an object that C could free unnoticed",
                    "every constructor must take the callback with `frees`",
                );
            }
            for function in ty
                .functions
                .iter()
                .filter(|it| it.role == Role::Method(id) && marks_end(it))
            {
                let is_bare = function.args.iter().all(|arg| {
                    matches!(
                        arg,
                        Arg::Receiver | Arg::Data | Arg::Fixed(_) | Arg::Callback(_)
                    )
                });
                if !is_bare
                    || function.returns.is_some()
                    || constructors.is_empty()
                    || !function.rules.needs.is_empty()
                {
                    let help = "constructors call it by themselves, so it must be a method of their type that takes only callbacks and needs no state";
                    self.fault(function, "cannot register a callback with `frees`", help);
                }
                let name = names::affixed("install_", &function.name, "");
                installers.push(Function {
                    doc: format!(
                        "Has `{}` call back from the start, since C may free the object.",
                        function.c.name
                    ),
                    item: format!("{}::{name}", ty.name),
                    part: Part::Installer,
                    public: false,
                    stream: None,
                    name,
                    ..function.clone()
                });
            }
            installers
                .iter()
                .for_each(|it| self.claim(it.item.clone(), it.span));
            let functions = &mut self.model.types[id].functions;
            for function in functions.iter_mut() {
                match function.role {
                    Role::Constructor(_) => drop(
                        function.rules.then.splice(
                            ..0,
                            installers
                                .iter()
                                .map(|Function { name, .. }| parse_quote!(Self::#name)),
                        ),
                    ),
                    _ if marks_end(function) => function.part = Part::Closure,
                    _ => {}
                }
            }
            functions.extend(installers);
        }
    }
}
