//! The docs and signature of a generated function.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Ident;

use super::Emitter;
use super::text::{aliases, docs};
use crate::model::{Arg, Callback, Conversion, Function, Hold, Keeper, Kind, Role};

/// The parameters of a function, without its callbacks.
#[derive(Default)]
pub(super) struct Parameters {
    pub(super) generics: Vec<TokenStream>,
    pub(super) names: Vec<Ident>,
    pub(super) types: Vec<TokenStream>,
    pub(super) bounds: Vec<TokenStream>,
}

impl Parameters {
    pub(super) fn push(&mut self, name: &Ident, ty: TokenStream) {
        self.names.push(name.clone());
        self.types.push(ty);
    }
}

/// The argument that a request hands back.
pub(super) fn returned(function: &Function) -> Option<(&Ident, &Conversion)> {
    function
        .held()
        .find(|(_, conversion)| conversion.hold == Hold::Returned)
}

impl Emitter<'_> {
    pub(super) fn parameters(&self, args: &[Arg]) -> Parameters {
        let mut parameters = Parameters::default();
        // The loop or parent comes first, as a receiver would.
        for arg in args {
            if let Arg::Owner { name, ty } = arg {
                let ty = self.reference_type(*ty);
                parameters.push(name, quote!(&#ty));
            }
        }
        for arg in args {
            match arg {
                Arg::Input {
                    name, conversion, ..
                } => {
                    let generic = conversion.generic.iter().map(ToTokens::to_token_stream);
                    let known =
                        Vec::from_iter(parameters.generics.iter().map(TokenStream::to_string));
                    parameters
                        .generics
                        .extend(generic.filter(|generic| !known.contains(&generic.to_string())));
                    parameters.push(name, conversion.rust.to_token_stream());
                }
                Arg::Object { name, ty, .. } => {
                    let is_trait = self.model.types[*ty].any.is_some();
                    let ty = self.type_name(*ty);
                    parameters.push(
                        name,
                        if is_trait {
                            quote!(&impl #ty)
                        } else {
                            quote!(&#ty)
                        },
                    );
                }
                _ => {}
            }
        }
        parameters
    }

    /// Whether a one-shot closure gets the object that made the request.
    pub(super) fn passes_owner(&self, function: &Function) -> bool {
        function
            .home()
            .is_some_and(|id| self.model.types[id].kind != Kind::Loop)
    }

    /// The types of the arguments of a callback's closure, where the object's type is `this`.
    pub(super) fn closure_arguments(
        &self,
        function: &Function,
        callback: &Callback,
        this: &TokenStream,
    ) -> Vec<TokenStream> {
        let first = match callback.keeper {
            Keeper::Slot(_) | Keeper::Notify => Some(quote!(&#this)),
            Keeper::Request => self.passes_owner(function).then(|| this.clone()),
            Keeper::Close | Keeper::ThreadOnce | Keeper::Stack | Keeper::Threads(_) => None,
        };
        let last =
            returned(function).map(|(_, conversion)| conversion.held_type().to_token_stream());
        let values = self.callback_types(function, callback);
        first.into_iter().chain(values).chain(last).collect()
    }

    /// The trait that a callback's closure implements, where the object's type is `this`.
    pub(super) fn closure_trait(
        &self,
        function: &Function,
        callback: &Callback,
        this: &TokenStream,
    ) -> TokenStream {
        let shared = if callback.reentrant {
            quote!(Fn)
        } else {
            quote!(FnMut)
        };
        let kind = match callback.keeper {
            Keeper::Slot(_) | Keeper::Notify => shared,
            Keeper::Request | Keeper::Close | Keeper::ThreadOnce => quote!(FnOnce),
            Keeper::Stack => quote!(FnMut),
            Keeper::Threads(_) => quote!(Fn),
        };
        let arguments = self.closure_arguments(function, callback, this);
        let answer = callback
            .answer
            .iter()
            .map(|(conversion, _)| &conversion.rust);
        let bounds = match callback.keeper {
            Keeper::Stack => quote!(),
            Keeper::ThreadOnce => quote!(+ Send + 'static),
            Keeper::Threads(_) => quote!(+ Send + Sync + 'static),
            _ => quote!(+ 'static),
        };
        quote!(#kind(#(#arguments),*) #(-> #answer)* #bounds)
    }

    /// [`Emitter::parameters`], then the closures. One that its trampoline names has the type `F`.
    pub(super) fn parameters_with_closures(&self, function: &Function) -> Parameters {
        let mut parameters = self.parameters(&function.args);
        for callback in function.callbacks() {
            let bound = self.closure_trait(function, callback, &quote!(Self));
            match callback.keeper {
                Keeper::Close => {}
                Keeper::Slot(_) => parameters.push(&callback.name, quote!(impl #bound)),
                _ => {
                    parameters.generics.push(quote!(F));
                    parameters.bounds.push(quote!(F: #bound));
                    parameters.push(&callback.name, quote!(F));
                }
            }
        }
        parameters
    }

    /// The function's own text, and the states that it needs.
    pub(super) fn main_docs(&self, function: &Function) -> String {
        let states = function
            .rules
            .needs
            .iter()
            .chain(function.rules.instead.iter().map(|(state, _)| state));
        let states: Vec<&str> = states
            .map(|state| &*self.model.types[state.of].states[state.index])
            .collect();
        match (&states[..], function.rules.needs.is_empty()) {
            ([only], false) => format!("{}\n\nThe state must be *{only}*.", function.doc),
            ([most @ .., last], false) => format!(
                "{}\n\nThe state must be *{}* or *{last}*.",
                function.doc,
                most.join("*, *")
            ),
            _ => function.doc.clone(),
        }
    }

    /// A whole function item.
    pub(super) fn item(
        &self,
        function: &Function,
        form: Form<'_>,
        body: TokenStream,
    ) -> TokenStream {
        let Form {
            name,
            doc,
            parameters:
                Parameters {
                    generics,
                    names,
                    types,
                    bounds,
                },
            output,
            tracked,
        } = form;
        let (doc, aliases) = (docs(&doc), aliases(&function.aliases, name));
        let home = function.home().map(|id| &self.model.types[id]);
        let visibility = match home {
            Some(ty) if ty.any.is_some() => quote!(),
            _ if function.public && home.is_none_or(|ty| ty.public) => quote!(pub),
            _ => quote!(pub(crate)),
        };
        let receiver = matches!(function.role, Role::Method(_)).then(|| quote!(&self,));
        let tracked = tracked.then(|| quote!(#[track_caller]));
        let long = (names.len() + usize::from(receiver.is_some()) > 7)
            .then(|| quote!(#[allow(clippy::too_many_arguments, reason = "as in C")]));
        let generics = (!generics.is_empty()).then(|| quote!(<#(#generics),*>));
        let bounds = (!bounds.is_empty()).then(|| quote!(where #(#bounds),*));
        let output = (output.to_string() != "()").then(|| quote!(-> #output));
        quote! {
            #doc #aliases #[inline] #tracked #long
            #visibility fn #name #generics(#receiver #(#names: #types),*) #output #bounds { #body }
        }
    }
}

/// What differs between the forms of one function.
pub(super) struct Form<'a> {
    pub(super) name: &'a Ident,
    pub(super) doc: String,
    pub(super) parameters: Parameters,
    pub(super) output: TokenStream,
    /// Whether it makes a cell, whose record wants the caller's line.
    pub(super) tracked: bool,
}
