//! Code that turns C values into Rust ones, and frees what C allocated.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Ident;

use super::text::docs;
use super::{Emitter, group, sys};
use crate::header::{CFunction, CType, Shape};
use crate::model::{Callback, Conversion, Function, Reading, UserData, names};

/// Statements, and the expressions for the values that they make.
#[derive(Default)]
pub(super) struct Values {
    pub(super) statements: TokenStream,
    pub(super) expressions: Vec<TokenStream>,
    /// The last `let`, held back in case its value is the block's own.
    last: Option<(Ident, TokenStream, TokenStream)>,
}

impl Values {
    pub(super) fn bind(&mut self, name: Ident, before: TokenStream, value: TokenStream) {
        self.flush();
        self.expressions.push(name.to_token_stream());
        self.last = Some((name, before, value));
    }

    pub(super) fn flush(&mut self) {
        if let Some((name, before, value)) = self.last.take() {
            self.statements.extend(quote!(#before let #name = #value;));
        }
    }

    /// Whether the last value is the variable `name`.
    pub(super) fn ends_with(&self, name: &str) -> bool {
        self.expressions
            .last()
            .is_some_and(|last| last.to_string() == name)
    }

    /// Makes the variable `name` a step on the way rather than one of the values.
    pub(super) fn forget(&mut self, name: &str) {
        self.flush();
        self.expressions.retain(|value| value.to_string() != name);
    }

    pub(super) fn then(&mut self, statements: TokenStream) {
        if !statements.is_empty() {
            self.flush();
            self.statements.extend(statements);
        }
    }

    /// The statements, then the values as the block's result.
    pub(super) fn into_block(mut self, in_result: bool) -> TokenStream {
        if let (false, [_], Some((_, before, value))) =
            (in_result, &self.expressions[..], &self.last)
        {
            let statements = &self.statements;
            return quote!(#statements #before #value);
        }
        self.flush();
        let (statements, result) = (self.statements, group(&self.expressions));
        match (in_result, self.expressions.is_empty()) {
            (true, _) => quote!(#statements Ok(#result)),
            (false, true) => statements,
            (false, false) => quote!(#statements #result),
        }
    }
}

impl Emitter<'_> {
    /// Converts C values that stand at `places`, and binds the result to `name`.
    pub(super) fn read(
        &self,
        into: &mut Values,
        name: &Ident,
        conversion: &Conversion,
        places: &[(TokenStream, &CType)],
        this: &TokenStream,
    ) {
        let in_request = places
            .iter()
            .any(|(place, _)| place.to_string().contains('*'));
        let Some(from) = &conversion.from else {
            let place = &places[0].0;
            if in_request {
                return into.bind(
                    name.clone(),
                    self.safety("the request has completed."),
                    quote!(unsafe { #place }),
                );
            }
            return into.expressions.push(place.clone());
        };
        let mut before = TokenStream::new();
        if let Some(free) = &conversion.free {
            let argument = |((place, ty), param): (
                &(TokenStream, &CType),
                &crate::header::Param,
            )| match (ty.pointee(), param.ty.pointee()) {
                (None, Some(_)) => quote!(&raw mut #place),
                _ if **ty == param.ty && ty.rust == param.ty.rust => quote!(#place),
                _ => quote!(#place as _),
            };
            let guard = self.guard(
                free,
                &Vec::from_iter(places.iter().zip(&free.signature.params).map(argument)),
            );
            let safety = self.safety("C made this for the caller to free, and nothing else does.");
            before = quote!(#safety let _free = unsafe { #guard };);
        }
        let argument = |(place, ty): &(TokenStream, &CType)| match ty.shape {
            Shape::Record(_) | Shape::Other => quote!(&#place),
            _ if conversion.cast => quote!(#place as _),
            _ => quote!(#place),
        };
        let arguments = conversion
            .this
            .then(|| this.clone())
            .into_iter()
            .chain(places.iter().map(argument));
        let mut value = quote!(#from(#(#arguments),*));
        if in_request
            || conversion
                .is_unsafe
                .unwrap_or_else(|| places.iter().any(|(_, ty)| ty.pointee().is_some()))
        {
            before.extend(self.safety(format!(
                "C has just produced this, as the spec's `{}` describes.",
                conversion.name
            )));
            value = quote!(unsafe { #value });
        }
        if conversion.fallible {
            // Inference cannot see through the `?` to a generic conversion's result.
            let rust = &conversion.rust;
            into.then(quote!(#before let #name: #rust = #value?;));
            return into.expressions.push(name.to_token_stream());
        }
        into.bind(name.clone(), before, value);
    }

    /// [`Emitter::read`] for values in variables.
    pub(super) fn read_variables(&self, into: &mut Values, reading: &Reading, this: &TokenStream) {
        let places: Vec<_> = reading
            .values
            .iter()
            .map(|(name, ty)| (name.to_token_stream(), ty))
            .collect();
        self.read(
            into,
            &reading.values[0].0,
            &reading.conversion,
            &places,
            this,
        );
    }

    /// Reads what a function yields from the request that `request` points at.
    pub(super) fn read_yield(&self, into: &mut Values, function: &Function, request: &Ident) {
        let (Some(reading), Some(kind)) = (&function.yields, function.request()) else {
            return;
        };
        let pointer = CType {
            shape: Shape::Pointer(Rc::new(kind.c_type.clone())),
            ..kind.c_type.clone()
        };
        let mut places: Vec<_> = reading
            .values
            .iter()
            .map(|(field, ty)| (quote!((*#request).#field), ty))
            .collect();
        if places.is_empty() {
            places.push((request.to_token_stream(), &pointer));
        }
        self.read(
            into,
            &names::ident("made"),
            &reading.conversion,
            &places,
            &quote!(),
        );
    }

    /// The arguments of a callback's closure, apart from the object and returned buffers.
    pub(super) fn callback_values(
        &self,
        function: &Function,
        callback: &Callback,
        this: &TokenStream,
    ) -> Values {
        let request = match &callback.finder {
            crate::model::Finder::Request(name) => function.request().map(|kind| (name, kind)),
            _ => None,
        };
        let mut values = Values::default();
        callback
            .values
            .iter()
            .for_each(|reading| self.read_variables(&mut values, reading, this));
        request.inspect(|(name, _)| self.read_yield(&mut values, function, name));
        if !function.is_result(callback) {
            values.flush();
            return values;
        }
        let mut result = Values::default();
        let mut verdict = match (
            &callback.status,
            request.and_then(|(name, kind)| Some((name, sys(kind.status.as_ref()?)))),
        ) {
            (Some(status), _) => quote!(check(#status)),
            (None, Some((name, getter))) => {
                let safety = self.safety("the request has completed.");
                result.then(quote!(#safety let returned = unsafe { #getter(#name) };));
                quote!(check(returned))
            }
            (None, None) => quote!(Result::<()>::Ok(())),
        };
        if let Some((name, explain)) =
            request.and_then(|(name, kind)| Some((name, kind.on_error.as_ref()?)))
        {
            let safety = self.safety("the request has completed.");
            verdict =
                quote!(#verdict.map_err(|error| { #safety unsafe { #explain(error, #name) } }));
        }
        if !values.expressions.is_empty() {
            let fallible = function
                .readings(callback)
                .any(|reading| reading.conversion.fallible);
            let (method, block) = (
                names::ident(if fallible { "and_then" } else { "map" }),
                values.into_block(fallible),
            );
            verdict = quote!(#verdict.#method(|()| { #block }));
        }
        result.bind(names::ident("outcome"), quote!(), verdict);
        result.flush();
        result
    }

    /// The types of what [`Emitter::callback_values`] makes.
    pub(super) fn callback_types(
        &self,
        function: &Function,
        callback: &Callback,
    ) -> Vec<TokenStream> {
        let types: Vec<_> = function
            .readings(callback)
            .map(|reading| reading.conversion.rust.to_token_stream())
            .collect();
        if !function.is_result(callback) {
            return types;
        }
        let inner = group(&types);
        vec![quote!(Result<#inner>)]
    }

    /// An unsafe expression for a value whose drop calls `function`.
    pub(super) fn guard(&self, function: &Rc<CFunction>, arguments: &[TokenStream]) -> TokenStream {
        self.guards
            .borrow_mut()
            .insert(function.name.clone(), Rc::clone(function));
        let name = names::camel(&function.name);
        quote!(guards::#name::new(#(#arguments),*))
    }

    /// The module of the guard types that were asked for.
    pub(super) fn guards(&self) -> TokenStream {
        let guard = |function: &Rc<CFunction>| {
            let (name, params) = (names::camel(&function.name), &function.signature.params);
            let (fields, types): (Vec<_>, Vec<_>) = params
                .iter()
                .map(|param| (names::local(&param.name), &param.ty.rust))
                .unzip();
            let (c, safety) = (sys(function), self.safety("the promise made to `new`."));
            let mut call = quote!(#safety unsafe { #c(#(self.#fields),*) };);
            if let (Some(first), Some(_)) = (
                fields.first(),
                params.first().and_then(|param| param.ty.pointee()),
            ) {
                call = quote!(if !self.#first.is_null() { #call });
            }
            let doc = docs(&format!("Calls `{}` when it is dropped.", function.name));
            quote! {
                #doc
                pub(crate) struct #name { #(#fields: #types),* }
                impl #name {
                    #[doc = " # Safety"]
                    #[doc = ""]
                    #[doc = " The call is sound, once, at any time until the guard is dropped."]
                    pub(crate) unsafe fn new(#(#fields: #types),*) -> Self { Self { #(#fields),* } }
                }
                impl Drop for #name { fn drop(&mut self) { #call } }
            }
        };
        super::root::module(
            "Owners of what C allocates.",
            self.guards.borrow().values().map(guard).collect(),
        )
    }

    /// An unsafe expression for the user data of the object or request at `pointer`.
    pub(super) fn get_data(&self, data: &UserData, pointer: &TokenStream) -> TokenStream {
        match data {
            UserData::Field(field) => quote!((*#pointer).#field),
            UserData::Accessors { get, .. } => {
                let get = sys(get);
                quote!(#get(#pointer))
            }
        }
    }

    /// Stores the user data of the new `cell` in the C struct at `pointer`.
    pub(super) fn set_data(
        &self,
        data: &UserData,
        cell: &TokenStream,
        pointer: &TokenStream,
    ) -> TokenStream {
        let store = match data {
            UserData::Field(field) => quote!((*#pointer).#field = #cell.data()),
            UserData::Accessors { set: Some(set), .. } => {
                let set = sys(set);
                quote!(#set(#pointer, #cell.data()))
            }
            UserData::Accessors { set: None, .. } => return quote!(),
        };
        let safety =
            self.safety("the struct is live, and the spec says that its user data is ours.");
        quote!(#safety unsafe { #store };)
    }
}
