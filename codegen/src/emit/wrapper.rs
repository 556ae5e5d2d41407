//! Constructors, and functions whose work is done when they return.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::call::lend;
use super::refs::Refs;
use super::signature::Form;
use super::values::Values;
use super::{Emitter, group, tuple};
use crate::header::Shape;
use crate::model::{Arg, Callback, Function, Keeper, Kind, Role, names};
use crate::plan::{Holder, Subject, build};

impl Emitter<'_> {
    pub(super) fn wrapper(&self, function: &Function) -> TokenStream {
        let refs = Refs::new(
            self.plan(build::wrapper(self.model, function)),
            Holder::Call,
        );
        let (args, parameters) = (&function.args, self.parameters_with_closures(function));
        let fallible = is_fallible(function, args);
        let (cell, types) = match function.role {
            Role::Constructor(_) => (quote!(&this), vec![quote!(Self)]),
            _ => (quote!(self.obj()), self.result_types(function, args)),
        };
        let mut body = Values::default();
        body.then(self.gates(function, args));
        body.then(refs.before(
            |subject| *subject != Subject::This || !matches!(function.role, Role::Constructor(_)),
            |subject| lend(function, subject),
        ));
        if let Role::Constructor(id) = function.role {
            body.then(self.unborn(function, id, &refs));
        }
        body.then(self.result_places(args));
        function
            .callbacks()
            .for_each(|callback| body.then(self.place_closure(function, callback, &cell, &refs)));
        self.call(&mut body, function, &cell, &refs);
        body.then(self.keep(args, &cell, &refs));
        let staged = staged(function);
        let commits = quote!(#(#staged.commit();)*);
        match function.role {
            Role::Constructor(id) => self.birth(&mut body, function, id, &refs, &commits),
            _ => {
                let then = function.rules.then.iter();
                body.then(self.accepted(args, &quote!(self)));
                body.then(quote!(#(#then(self)?;)*));
                body.then(self.set_state(function, &cell, function.rules.sets));
                self.results(&mut body, function, args);
                body.then(commits);
                body.then(refs.after());
            }
        }
        let tracked = args.iter().any(|arg| matches!(arg, Arg::Made { .. }))
            || matches!(function.role, Role::Constructor(_));
        let origin = matches!(function.role, Role::Constructor(_))
            .then(|| quote!(let origin = Location::caller();));
        let (diversions, conversions) = (
            self.diversions(function, &parameters.names),
            self.conversions(args),
        );
        let body = self.counted_as_call(function, args, body.into_block(fallible));
        let form = Form {
            name: &function.name,
            doc: self.main_docs(function),
            output: output(&types, fallible),
            parameters,
            tracked,
        };
        self.item(
            function,
            form,
            quote!(#diversions #origin #conversions #body),
        )
    }

    /// The types of the return value and of what C writes through pointers.
    pub(super) fn result_types(&self, function: &Function, args: &[Arg]) -> Vec<TokenStream> {
        let of_arg = |arg: &Arg| match arg {
            Arg::Output(crate::model::Reading { conversion, .. })
            | Arg::Buffer { conversion, .. } => Some(conversion.rust.to_token_stream()),
            Arg::Made { ty, .. } => Some(self.type_name(*ty)),
            _ => None,
        };
        function
            .returns
            .iter()
            .map(|conversion| conversion.rust.to_token_stream())
            .chain(args.iter().filter_map(of_arg))
            .collect()
    }

    /// Makes the places that C writes results to.
    pub(super) fn result_places(&self, args: &[Arg]) -> TokenStream {
        let place = |arg: &Arg| match arg {
            Arg::Newborn { by_address: true } => quote!(let mut made = ptr::null_mut();),
            Arg::Buffer { name, conversion } => {
                let buffer = &conversion.buffer;
                quote!(let mut #name = #buffer::default();)
            }
            Arg::Made { name, ty, .. } => {
                let owner = match self.model.types[*ty].owner {
                    Some(_) if self.model.types[*ty].kind == Kind::Handle => {
                        quote!(self.event_loop())
                    }
                    Some(_) => quote!(self.parent()),
                    None => quote!(),
                };
                let ty = self.type_name(*ty);
                quote!(let #name = rt::Owned::new(#ty::new(#owner)?);)
            }
            Arg::Output(reading) => {
                let zeroed =
                    |(name, ty): &(syn::Ident, crate::header::CType)| match (&ty.shape, &ty.rust) {
                        (Shape::Integer(_), rust) => quote!(let mut #name: #rust = 0;),
                        (Shape::Scalar(_), rust) => quote!(let mut #name = <#rust>::default();),
                        (_, rust) => {
                            let safety = self.safety("all zeros is a valid value of a C type.");
                            quote!(#safety let mut #name: #rust = unsafe { mem::zeroed() };)
                        }
                    };
                reading.values.iter().map(zeroed).collect()
            }
            _ => quote!(),
        };
        args.iter().map(place).collect()
    }

    /// Converts the return value and what C wrote through pointers.
    pub(super) fn results(&self, body: &mut Values, function: &Function, args: &[Arg]) {
        let this = quote!(self);
        if let Some(conversion) = &function.returns {
            let places = [(quote!(returned), &function.c.signature.returns)];
            match conversion.from {
                None if body.ends_with("returned") => {}
                _ => {
                    body.forget("returned");
                    self.read(body, &names::ident("returned"), conversion, &places, &this);
                }
            }
        }
        for arg in args {
            match arg {
                Arg::Output(reading) => self.read_variables(body, reading, &this),
                Arg::Buffer { name, conversion } => {
                    let (from, question) =
                        (&conversion.from, conversion.fallible.then(|| quote!(?)));
                    body.bind(name.clone(), quote!(), quote!(#from(#name) #question));
                }
                Arg::Made { name, state, .. } => {
                    body.then(self.set_state(function, &quote!(#name.obj()), *state));
                    body.expressions.push(quote!(#name.into_inner()));
                }
                _ => {}
            }
        }
    }

    /// Puts a closure where its trampoline will look for it.
    fn place_closure(
        &self,
        function: &Function,
        callback: &Callback,
        cell: &TokenStream,
        refs: &Refs,
    ) -> TokenStream {
        let name = &callback.name;
        match callback.keeper {
            Keeper::Slot(slot) => {
                let subject = Subject::Value(name.clone());
                let (slot, stored) = (self.slot(slot), refs.held_by(&subject, Holder::Handle));
                let types = self.callback_types(function, callback);
                let fields = (0..types.len()).map(syn::Index::from);
                let (pattern, types) = (
                    if types.is_empty() {
                        quote!(())
                    } else {
                        quote!(args)
                    },
                    tuple(&types),
                );
                let (mut before, mut target) = (quote!(), quote!(#stored));
                if refs.is_boxed(&subject) {
                    let safety = self.safety("only the slot uses the closure.");
                    let get = if callback.reentrant {
                        quote!(get)
                    } else {
                        quote!(get_mut)
                    };
                    (before, target) = (
                        quote!(#safety let closure = unsafe { #stored.#get() };),
                        quote!(closure),
                    );
                }
                let call = self.answer(callback, quote!(#target(this, #(args.#fields),*)));
                let output = callback
                    .answer
                    .as_ref()
                    .map(|_| &callback.signature.returns.rust)
                    .into_iter();
                let mutable = (!callback.reentrant && !refs.is_boxed(&subject))
                    .then(|| quote!(let mut #name = #name;));
                let stage = if callback.reentrant {
                    quote!(stage_shared)
                } else {
                    quote!(stage)
                };
                let (staged, safety) = (
                    names::affixed("staged_", name, ""),
                    self.safety(
                        "the slot is this type's, and always holds a closure of this signature.",
                    ),
                );
                quote! {
                    #mutable
                    let closure = move |this: &Self, #pattern: #types| #(-> #output)* { #before #call };
                    #safety
                    let #staged = unsafe { #slot.#stage(#cell, closure) };
                }
            }
            Keeper::Notify if callback.reentrant => {
                quote!(let user_data = rt::Notified::give(#cell, #name);)
            }
            Keeper::Notify => {
                quote!(let user_data = rt::Notified::give(#cell, RefCell::new(#name));)
            }
            Keeper::ThreadOnce => quote!(let user_data = rt::Threaded::give_once(#name);),
            Keeper::Threads(_) => quote!(let user_data = rt::Threaded::give(#name);),
            Keeper::Request | Keeper::Stack | Keeper::Close => quote!(),
        }
    }

    /// The runtime type that owns a closure for C.
    fn closure_box(callback: &Callback) -> TokenStream {
        match callback.keeper {
            Keeper::Notify if callback.reentrant => quote!(rt::Notified::<F>),
            Keeper::Notify => quote!(rt::Notified::<RefCell<F>>),
            _ => quote!(rt::Threaded::<F>),
        }
    }

    /// Calls C, and returns early if it fails.
    fn call(&self, body: &mut Values, function: &Function, cell: &TokenStream, refs: &Refs) {
        let (args, own) = (
            &function.args,
            function
                .callbacks()
                .find(|callback| !matches!(callback.keeper, Keeper::Slot(_) | Keeper::Close)),
        );
        let call = self.c_call(function, args, |arg| match (arg, own) {
            (Arg::Callback(callback), _) => self.trampoline(function, callback),
            (Arg::Notify { .. }, Some(callback)) => {
                let owner = Self::closure_box(callback);
                quote!(Some(#owner::release))
            }
            (Arg::Notify { .. }, None) => quote!(None),
            (_, Some(_)) => quote!(user_data),
            _ if function.role == Role::Free => quote!(ptr::null_mut()),
            _ if matches!(function.role, Role::Constructor(_)) => quote!(this.data()),
            _ => quote!(#cell.data()),
        });
        let (mut safety, mut call) = (self.call_safety(function, args), quote!(unsafe { #call }));
        if let Some(Callback {
            keeper: Keeper::Stack,
            name,
            ..
        }) = own
        {
            (safety, call) = (
                quote!(),
                quote!(rt::During::lend(#name, |user_data| { #safety #call })),
            );
        }
        let returns_newborn = matches!(function.role, Role::Constructor(_))
            && !args.iter().any(|arg| matches!(arg, Arg::Newborn { .. }));
        let verdict = match (returns_newborn, function.status) {
            (true, _) => Some(quote!(rt::convert::non_null(returned))),
            (false, true) => Some(quote!(check(returned))),
            (false, false) => None,
        };
        let undo = own.and_then(|callback| {
            let owner = Self::closure_box(callback);
            let released = args
                .iter()
                .any(|arg| matches!(arg, Arg::Notify { on_failure: true }));
            match callback.keeper {
                Keeper::ThreadOnce => Some(quote!(#owner::take_back(user_data))),
                Keeper::Notify | Keeper::Threads(_) if !released => {
                    Some(quote!(#owner::release(user_data)))
                }
                _ => None,
            }
        });
        let reason = self.safety("C refused the closure, so it is still ours.");
        // Rust leaks an error that is being returned if a drop then panics, so these come first.
        let undo: TokenStream = (undo
            .into_iter()
            .map(|undo| quote!(#reason unsafe { #undo };)))
        .chain(staged(function).iter().map(|staged| quote!(drop(#staged);)))
        .chain([refs.after_refusal()])
        .collect();
        let error = if returns_newborn {
            quote!(error.into())
        } else {
            quote!(error)
        };
        match verdict {
            Some(verdict) if !undo.is_empty() => body.then(
                quote!(#safety let returned = #call; if let Err(error) = #verdict { #undo return Err(#error); }),
            ),
            Some(_) if function.returns.is_none() && !returns_newborn => {
                body.then(quote!(#safety check(#call)?;))
            }
            Some(verdict) => body.then(quote!(#safety let returned = #call; #verdict?;)),
            None if function.returns.is_some() => body.bind(names::ident("returned"), safety, call),
            None => body.then(quote!(#safety #call;)),
        }
        if function
            .callbacks()
            .any(|callback| callback.keeper == Keeper::Close)
        {
            let safety = self.safety("C has begun to close the handle.");
            body.then(quote!(#safety unsafe { #cell.mark_closing() };));
        }
    }

    /// Stores what the object holds from now on.
    fn keep(&self, args: &[Arg], cell: &TokenStream, refs: &Refs) -> TokenStream {
        let keep = |arg: &Arg| {
            let (slot, value) = match arg {
                Arg::Input { name, slot, .. } => ((*slot)?, quote!(#name)),
                Arg::Object { name, slot, ty } => {
                    let stored = refs.held_by(&Subject::Lent(name.clone()), Holder::Handle);
                    match self.model.types[*ty].kind {
                        Kind::Object => ((*slot)?, quote!(rt::Retained::new(#cell, #stored))),
                        Kind::Handle | Kind::Loop => ((*slot)?, quote!(#stored)),
                    }
                }
                Arg::Callback(callback) => match callback.keeper {
                    Keeper::Threads(slot) => (slot?, quote!(rt::Threaded::<F>::own(user_data))),
                    _ => return None,
                },
                _ => return None,
            };
            let (slot, safety) = (
                self.slot(slot),
                self.safety("the slot is this type's, and only keeps values."),
            );
            Some(quote!(#safety unsafe { #slot.keep(#cell, #value) };))
        };
        args.iter().filter_map(keep).collect()
    }
}

/// The variables of the closures that wait in their slots for C's answer.
fn staged(function: &Function) -> Vec<syn::Ident> {
    function
        .callbacks()
        .filter(|callback| matches!(callback.keeper, Keeper::Slot(_)))
        .map(|callback| names::affixed("staged_", &callback.name, ""))
        .collect()
}

/// Whether anything in a wrapper can return early.
pub(super) fn is_fallible(function: &Function, args: &[Arg]) -> bool {
    let may_fail = |arg: &Arg| match arg {
        Arg::Receiver => !function.rules.when_closed,
        Arg::Owner { .. } | Arg::Object { .. } | Arg::Made { .. } => true,
        Arg::Input { conversion, .. } | Arg::Buffer { conversion, .. } => conversion.fallible,
        Arg::Output(reading) => reading.conversion.fallible,
        _ => false,
    };
    let rules = &function.rules;
    function.status
        || matches!(function.role, Role::Constructor(_))
        || function
            .returns
            .as_ref()
            .is_some_and(|conversion| conversion.fallible)
        || !rules.checks.is_empty()
        || rules.first.is_some()
        || rules.then.is_some()
        || args.iter().any(may_fail)
}

pub(super) fn output(types: &[TokenStream], fallible: bool) -> TokenStream {
    let value = group(types);
    if fallible {
        quote!(Result<#value>)
    } else {
        value
    }
}
