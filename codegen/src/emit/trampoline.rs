//! The functions that C calls.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::Ident;

use super::refs::Refs;
use super::signature::returned;
use super::text::docs;
use super::{Emitter, request, tuple};
use crate::model::{Callback, Finder, Function, Keeper, Kind, TypeId, names};
use crate::plan::{Holder, Subject, build};

pub(super) struct Trampoline {
    name: Ident,
    /// All that follows the name, without comments: equal trampolines are written once.
    key: String,
    item: TokenStream,
}

fn mentions(code: &TokenStream, name: &Ident) -> bool {
    code.clone().into_iter().any(|token| match token {
        TokenTree::Ident(found) => found == *name,
        TokenTree::Group(group) => mentions(&group.stream(), name),
        _ => false,
    })
}

/// `code` as text, less the numbers of its comments.
fn without_comments(code: &TokenStream) -> String {
    let text = code.to_string();
    text.split("__comment ! (")
        .map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit()))
        .collect()
}

impl Emitter<'_> {
    /// Writes a callback's trampoline, and returns the argument that gives it to C.
    pub(super) fn trampoline(&self, function: &Function, callback: &Callback) -> TokenStream {
        let home = function.home();
        let is_trait = home.is_some_and(|id| self.model.types[id].any.is_some());
        let this = match home.or(function.owner().map(|(_, id)| id)) {
            Some(_) if is_trait && !matches!(callback.keeper, Keeper::Slot(_)) => quote!(H),
            Some(id) => self.reference_type(id),
            None => quote!(),
        };
        let plan = self.plan(build::trampoline(self.model, function, callback));
        let (mut generics, mut arguments) = (Vec::new(), Vec::new());
        if let (Some(id), true, Keeper::Request | Keeper::Notify) =
            (home, is_trait, callback.keeper)
        {
            let bound = self.type_name(id);
            generics.push(quote!(H: #bound));
            arguments.push(quote!(Self));
        }
        for generic in function
            .held()
            .filter_map(|(_, conversion)| conversion.generic.as_ref())
        {
            if !arguments
                .iter()
                .any(|known| generic.ident == known.to_string())
            {
                generics.push(generic.to_token_stream());
                arguments.push(generic.ident.to_token_stream());
            }
        }
        let mut name = names::affixed("on_", &function.name, "");
        let (body, bound) = match callback.keeper {
            Keeper::Slot(slot) => {
                name = names::affixed(
                    "on_",
                    &names::snake(&self.model.types[slot.of].slots[slot.index]),
                    "",
                );
                (
                    self.shared(function, callback, slot, &Refs::new(plan, Holder::Callee)),
                    None,
                )
            }
            Keeper::Close => (self.finalizer(callback), None),
            keeper => {
                generics.push(quote!(F));
                arguments.push(quote!(F));
                let body = match keeper {
                    Keeper::Request => {
                        self.one_shot(function, callback, &this, &Refs::new(plan, Holder::Request))
                    }
                    _ => self.boxed(function, callback, &this),
                };
                let bound = self.closure_trait(function, callback, &this);
                (body, Some(quote!(where F: #bound)))
            }
        };
        let generics = (!generics.is_empty()).then(|| quote!(<#(#generics),*>));
        let doc = format!("What `{}` calls back.", function.c.name);
        let name = self.define(
            name,
            &doc,
            callback,
            &generics.unwrap_or_default(),
            &bound.unwrap_or_default(),
            &body,
        );
        let arguments = (!arguments.is_empty()).then(|| quote!(::<#(#arguments),*>));
        let is_shadowed = self
            .parameters_with_closures(function)
            .names
            .contains(&name);
        let module = is_shadowed.then(|| quote!(self::));
        quote!(Some(#module #name #arguments))
    }

    /// Adds a trampoline to the module that is being written, and returns its name there.
    pub(super) fn define(
        &self,
        name: Ident,
        doc: &str,
        callback: &Callback,
        generics: &TokenStream,
        bound: &TokenStream,
        body: &TokenStream,
    ) -> Ident {
        let parameter = |(name, param): (&Ident, &crate::header::Param)| {
            let (name, ty) = (
                if callback.reads(name) && mentions(body, name) {
                    name.clone()
                } else {
                    names::affixed("_", name, "")
                },
                &param.ty.rust,
            );
            quote!(#name: #ty)
        };
        let parameters = callback
            .params
            .iter()
            .zip(&callback.signature.params)
            .map(parameter);
        let output = callback
            .answer
            .iter()
            .map(|_| &callback.signature.returns.rust);
        let rest = quote!(#generics(#(#parameters),*) #(-> #output)* #bound { #body });
        let (key, mut written) = (without_comments(&rest), self.trampolines.borrow_mut());
        let name = match written.iter().find(|other| other.name == name) {
            Some(other) if other.key == key => return name,
            Some(_) => names::affixed("", &name, &format!("_{}", written.len())),
            None => name,
        };
        let doc = docs(doc);
        written.push(Trampoline {
            item: quote!(#doc unsafe extern "C" fn #name #rest),
            name: name.clone(),
            key,
        });
        name
    }

    /// The trampolines written since the last call.
    pub(super) fn take_trampolines(&self) -> TokenStream {
        self.trampolines
            .take()
            .into_iter()
            .map(|trampoline| trampoline.item)
            .collect()
    }

    /// An unsafe expression for a callback's user data.
    pub(super) fn user_data(
        &self,
        function: Option<&Function>,
        callback: &Callback,
    ) -> TokenStream {
        match &callback.finder {
            Finder::Data(name) => quote!(#name),
            Finder::Request(name) => function
                .and_then(Function::request)
                .map(|kind| self.get_data(&kind.data, &quote!(#name)))
                .unwrap_or_default(),
            Finder::Object(name, holder) => self.object_data(callback, name, *holder),
        }
    }

    fn object_data(&self, callback: &Callback, name: &Ident, holder: TypeId) -> TokenStream {
        let holder = &self.model.types[holder];
        let mut declared = callback
            .params
            .iter()
            .zip(&callback.signature.params)
            .filter(|(variable, _)| *variable == name);
        let Some((param, data)) = declared
            .next()
            .map(|(_, param)| param)
            .zip(holder.data.as_ref())
        else {
            return quote!();
        };
        let (c_type, tag) = (&holder.c_type.rust, param.ty.points_at());
        let is_const =
            matches!(&param.ty.rust, syn::Type::Ptr(pointer) if pointer.const_token.is_some());
        let pointer = if is_const {
            quote!(#name.cast_mut())
        } else {
            quote!(#name)
        };
        self.get_data(
            data,
            &if tag == Some(&holder.tag) {
                pointer
            } else {
                quote!(#pointer.cast::<#c_type>())
            },
        )
    }

    /// Converts what a closure returned for C.
    pub(super) fn answer(&self, callback: &Callback, call: TokenStream) -> TokenStream {
        match callback
            .answer
            .as_ref()
            .and_then(|(conversion, _)| Some((conversion.into.as_ref()?, conversion.cast)))
        {
            Some((into, true)) => quote!(#into(#call) as _),
            Some((into, false)) => quote!(#into(#call)),
            None => call,
        }
    }

    /// A multi-shot callback, whose closure is in a slot and gets a shared reference.
    fn shared(
        &self,
        function: &Function,
        callback: &Callback,
        slot: crate::model::Slot,
        refs: &Refs,
    ) -> TokenStream {
        let (ty, data) = (
            self.reference_type(slot.of),
            self.user_data(Some(function), callback),
        );
        // The slot itself holds the closure for the length of its call.
        let counts = refs.before(
            |subject| *subject == Subject::This,
            |_| quote!(#ty::clone(&this)),
        );
        let release = (!counts.is_empty()).then(|| quote!(drop(this);));
        let values = self.callback_values(function, callback, &quote!(&this));
        let fallback = callback
            .answer
            .as_ref()
            .map_or_else(|| quote!(()), |(_, fallback)| fallback.to_token_stream());
        let leave = if callback.answer.is_some() {
            quote!(return #fallback)
        } else {
            quote!(return)
        };
        let optional = callback
            .values
            .iter()
            .filter(|reading| reading.conversion.optional)
            .map(|reading| &reading.values[0].0);
        let (statements, arguments) = (&values.statements, tuple(&values.expressions));
        let statements = optional.fold(
            statements.clone(),
            |statements, name| quote!(#statements let Some(#name) = #name else { #leave };),
        );
        let types = tuple(&self.callback_types(function, callback));
        let output = if callback.answer.is_some() {
            callback.signature.returns.rust.to_token_stream()
        } else {
            quote!(())
        };
        let (slot_name, safety) = (
            self.slot(slot),
            self.safety("the slot is this type's, and always holds a closure of this signature."),
        );
        let call = quote!(unsafe { #slot_name.call::<#types, #output>(this.obj(), #arguments, #fallback) });
        let mut body = match (&callback.on_panic, &callback.answer) {
            (None, None) => quote!(#statements #safety #call;),
            (None, Some(_)) => quote!(#statements #safety #call.1),
            (Some(recover), answer) => {
                let result = answer.as_ref().map(|_| quote!(returned.1));
                quote!(#statements #safety let returned = #call; if returned.0 == rt::Fired::Panicked { #recover(&this); } #result)
            }
        };
        let is_immediate = self.model.types[slot.of].kind == Kind::Object;
        if is_immediate
            || !statements.is_empty()
            || callback.on_panic.is_some()
            || release.is_some()
        {
            let enter = if is_immediate {
                quote!(called_back)
            } else {
                quote!(trap)
            };
            body = match callback.answer {
                Some(_) => {
                    quote!(let outcome = this.obj().#enter(|| { #body }); #release outcome.unwrap_or(#fallback))
                }
                None => quote!(this.obj().#enter(|| { #body }); #release),
            };
        }
        let safety =
            self.safety("the user data is the object's cell, which lives until C lets go of it.");
        quote!(#safety let this = unsafe { rt::borrow::<#ty>(#data) }; #counts #body)
    }

    /// A one-shot callback, into whose closure everything moves.
    fn one_shot(
        &self,
        function: &Function,
        callback: &Callback,
        this: &TokenStream,
        refs: &Refs,
    ) -> TokenStream {
        let wrapper = Refs::new(
            self.plan(build::wrapper(self.model, function)),
            Holder::Call,
        );
        let stored = |subject: &Subject, ty: TokenStream| {
            if wrapper.is_boxed(subject) {
                quote!(rt::Counted<#ty>)
            } else {
                ty
            }
        };
        let for_call = |subject: &Subject| {
            let name = refs.held_by(subject, Holder::Callee);
            let unbox = wrapper.is_boxed(subject).then(|| {
                let safety = self.safety("the request is over, so only this call uses the value.");
                quote!(#safety let #name = unsafe { #name.take() };)
            });
            (unbox, name)
        };
        let (names, types): (Vec<_>, Vec<_>) = function
            .held()
            .map(|(name, conversion)| {
                (
                    name,
                    stored(
                        &build::held_subject(name, conversion),
                        conversion.held_type().to_token_stream(),
                    ),
                )
            })
            .unzip();
        let (owner, closure) = (
            build::request_owner(function),
            Subject::Value(callback.name.clone()),
        );
        let (owner_name, closure_name, closure_type) = (
            refs.held_by(&owner, Holder::Request),
            &callback.name,
            stored(&closure, quote!(F)),
        );
        let values = self.callback_values(function, callback, &quote!(&this));
        let mut statements = values.statements.clone();
        if let (Some(cleanup), Finder::Request(request)) = (
            function.request().and_then(|kind| kind.cleanup.as_ref()),
            &callback.finder,
        ) {
            let (guard, safety) = (
                self.guard(cleanup, &[quote!(#request)]),
                self.safety("the request has completed, and is cleaned up only here."),
            );
            statements =
                quote!(#safety let cleanup = unsafe { #guard }; #statements drop(cleanup););
        }
        let state = |state| self.set_state(function, &quote!(this.obj()), state);
        statements.extend(match (state(callback.sets.0), state(callback.sets.1)) {
            (ok, err) if ok.is_empty() && err.is_empty() => quote!(),
            (ok, err) if err.is_empty() => quote!(if outcome.is_ok() { #ok }),
            (ok, err) if ok.is_empty() => quote!(if outcome.is_err() { #err }),
            (ok, err) => quote!(if outcome.is_ok() { #ok } else { #err }),
        });
        let counts = refs.before(|_| true, |_| quote!());
        let (unbox, target) = for_call(&closure);
        let (unbox_buffer, buffer): (Option<_>, Option<_>) = returned(function)
            .map(|(name, conversion)| for_call(&build::held_subject(name, conversion)))
            .unzip();
        let first = self
            .passes_owner(function)
            .then(|| refs.held_by(&owner, Holder::Callee).to_token_stream());
        let arguments = first
            .into_iter()
            .chain(values.expressions)
            .chain(buffer.map(ToTokens::into_token_stream));
        let (names, types, kind, data) = (
            tuple(&names),
            tuple(&types),
            request::kind(function),
            self.user_data(Some(function), callback),
        );
        let safety =
            self.safety("C calls this once, for a request that was made with these types.");
        quote! {
            let finish = |#owner_name: #this, #names: #types, #closure_name: #closure_type| {
                #statements #counts #unbox #unbox_buffer
                #target(#(#arguments),*);
            };
            #safety
            unsafe { rt::complete::<#kind, _, _, _>(#data, finish) }
        }
    }
}
