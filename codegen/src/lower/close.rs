//! Closing: the methods, the function that a class closes through, and the close callback.

use syn::{Expr, parse_quote};

use super::call::side_call;
use super::counts::Counts;
use super::trampoline::{Trampoline, user_data};
use super::{Access, Binding, Code, Item, Lowering, Operand, Step, paths};
use crate::model::{Arg, Callback, Function, Kind, TypeId, names};
use crate::plan::{Subject, build};

const CLOSE_HANDLE: &str = "Closes the handle; a second call does nothing.

From now on its methods return an error and no multi-shot callback fires. Its closures
are released when the loop finalizes it, after its pending requests have called back.";

const CLOSE_OBJECT: &str =
    "Destroys the object, after its children; a second call does nothing. Dropping the last
reference does the same.

From now on its methods return an error. The C object goes once nothing holds it, and no
call on a related object is in progress.";

const CLOSE_LOOP: &str =
    "Destroys the loop; a second call does nothing. Dropping the last reference does the same.

It fails while the loop has a handle that is not finalized.";

const CLOSE_WITH: &str =
    "Closes the handle, and has `callback` run once it is finalized. Fails if it is closing
already.";

impl Lowering<'_> {
    /// The methods that a type without a base has for its whole family.
    pub(super) fn life_methods(&self, id: TypeId) -> Vec<Item> {
        let ty = &self.model.types[id];
        let access = match (&ty.any, ty.public) {
            (Some(_), _) => Access::Trait { is_public: true },
            (None, true) => Access::Public,
            (None, false) => Access::Unasked,
        };
        let aliases = Vec::from_iter(ty.close.iter().map(|close| close.call.c.name.clone()));
        let method = |name: &str, doc: &str, output: Option<syn::Type>, body: Vec<Step>| {
            let code = Code {
                has_receiver: true,
                output,
                body,
                ..Code::default()
            };
            Item {
                name: names::ident(name),
                doc: doc.to_owned(),
                aliases: aliases.clone(),
                access,
                tracked: false,
                warning: None,
                cfg: Vec::new(),
                code,
            }
        };
        let mut items = Vec::new();
        if ty.base.is_some() {
            return items;
        }
        if let Some(owner) = ty.owner.map(|owner| self.model.reference_type(owner)) {
            let (name, doc) = match ty.kind {
                Kind::Handle => ("event_loop", "The loop that this handle belongs to."),
                _ => (
                    "parent",
                    "The object that this one belongs to, and keeps alive.",
                ),
            };
            let found = Operand::sound(
                expr!(rt::wrap_ref(self.obj().owner().unwrap_unchecked())),
                "every cell of this type has an owner of that one.",
            );
            items.push(Item {
                aliases: Vec::new(),
                ..method(
                    name,
                    doc,
                    Some(parse_quote!(&#owner)),
                    vec![Step::Give(found)],
                )
            });
        }
        if ty.close.is_none() {
            return items;
        }
        let mut body = Counts::new(self.plan(build::close(false)), None).arrive();
        let (doc, output, close) = match ty.kind {
            Kind::Loop => (
                CLOSE_LOOP,
                Some(parse_quote!(Result<()>)),
                Step::Give(expr!(rt::widen(self.obj().close_loop())).into()),
            ),
            kind => (
                if kind == Kind::Handle {
                    CLOSE_HANDLE
                } else {
                    CLOSE_OBJECT
                },
                None,
                Step::Do(expr!(self.obj().close()).into()),
            ),
        };
        body.push(close);
        items.push(method("close", doc, output, body));
        if ty.kind == Kind::Handle {
            let mut close_with = method(
                "close_with",
                CLOSE_WITH,
                Some(parse_quote!(Result<()>)),
                self.close_with(),
            );
            close_with.code.parameters.push(Binding::typed(
                &names::ident("callback"),
                &parse_quote!(impl FnOnce(Self) + 'static),
            ));
            let future = vec![
                Step::Completion,
                Step::Give(
                    expr!(future.of(self.close_with(move |_| completer.complete(Ok(()))))).into(),
                ),
            ];
            items.extend([
                close_with,
                method(
                    "close_async",
                    "[`close_with`](Self::close_with) as a future.",
                    Some(parse_quote!(rt::Completion<Result<()>>)),
                    future,
                ),
            ]);
        }
        items
    }

    fn close_with(&self) -> Vec<Step> {
        let (counts, callback) = (
            Counts::new(self.plan(build::close(true)), None),
            names::ident("callback"),
        );
        let mut steps = counts.arrive();
        if counts.is_boxed(&callback) {
            steps.push(Step::bind(
                &names::ident("closure"),
                counts.given(&build::close_closure()),
            ));
            let take = expr!(move |this: Self| Clone::clone(&{ closure }).take()(this));
            steps.push(Step::bind(
                &callback,
                Operand::sound(
                    take,
                    "the handle is finalized, so only this call uses the closure.",
                ),
            ));
        }
        let close = expr!(rt::widen(self.obj().close_with(callback)));
        steps.push(Step::Give(Operand::sound(
            close,
            "`Self` is the handle's type, and a handle closes asynchronously.",
        )));
        steps
    }

    /// Defines the function that starts the C close, if a concrete type closes through this module.
    pub(super) fn close_function(&mut self, id: TypeId) {
        let (model, ty) = (self.model, &self.model.types[id]);
        let is_used = model
            .own_types()
            .any(|(user, ty)| ty.any.is_none() && paths::closer(model, user) == Some(id));
        let close = model
            .inherited(id, |ty| ty.close.is_some())
            .and_then(|id| model.types[id].close.as_ref());
        let Some(close) = close.filter(|_| is_used) else {
            return;
        };
        let finalizer = close
            .callback
            .as_ref()
            .map(|callback| self.finalizer(callback));
        let hook = |hook: &Option<syn::Path>| {
            let name = &ty.name;
            hook.as_ref().map(|hook| {
                Step::Do(Operand::sound(
                    expr!(#hook(rt::wrap_ref::<#name>(this))),
                    "the runtime passes a cell of this class.",
                ))
            })
        };
        let functions = model.lineage(id).flat_map(|id| &model.types[id].functions);
        let removals = Vec::from_iter(
            functions
                .filter(|it| it.rules.on_close)
                .map(|it| self.remove_all(it)),
        );
        let call = Operand::sound(
            side_call(&close.call, &expr!(this), finalizer.as_ref()),
            "the runtime calls this once, on a live object.",
        );
        let code = Code {
            parameters: vec![Binding::typed(
                &names::ident("this"),
                &parse_quote!(&rt::Obj),
            )],
            body: hook(&ty.before_close)
                .into_iter()
                .chain(removals)
                .chain([Step::Do(call)])
                .chain(hook(&ty.after_close))
                .collect(),
            ..Code::default()
        };
        let doc = format!("Calls `{}` for the runtime.", close.call.c.name);
        self.helpers.push(Item {
            name: names::ident("close"),
            doc,
            aliases: Vec::new(),
            access: Access::Runtime,
            tracked: false,
            warning: None,
            cfg: Vec::new(),
            code,
        });
    }

    /// Has `function` take out of `this` each object that is still there.
    fn remove_all(&mut self, function: &Function) -> Step {
        let (removal, raw) = (&function.removals[0], self.fresh("raw"));
        let (slot, place) = (paths::slot(self.model, removal.slot), &removal.place);
        let names = function.args.iter().filter_map(Arg::name);
        let held = Vec::from_iter(names.map(|name| self.fresh_for("raw", name)));
        let arguments = self.arguments(function, &function.args, &expr!(this));
        let call = self.call(function, &function.args, &arguments).expr;
        Step::Do(Operand::sound(
            expr!(#slot.each_held(this, #place, |#raw, #(#held),*| { #call; })),
            "the slot keeps this type's holds, and the object and all that it holds are live.",
        ))
    }

    /// Defines a close callback, and returns the argument that gives it to C.
    pub(super) fn finalizer(&mut self, callback: &Callback) -> Expr {
        let (this, data) = (names::ident("this"), user_data(callback));
        let mut body = vec![Step::bind(
            &this,
            Operand::sound(
                expr!(rt::Obj::closed(#data)),
                "the user data is the handle's cell, and the loop gives up its reference here.",
            ),
        )];
        body.extend(
            self.plan(build::close_callback())
                .counts(&Subject::This)
                .then(|| Step::Recount(this)),
        );
        body.push(Step::Do(Operand::sound(
            expr!(this.finalize()),
            "C has finished with the handle.",
        )));
        let doc = "The end of a close: the handle's finalization.".to_owned();
        self.define_trampoline(
            callback,
            doc,
            Trampoline {
                name: "close".to_owned(),
                generics: Vec::new(),
                body,
            },
        )
    }
}
