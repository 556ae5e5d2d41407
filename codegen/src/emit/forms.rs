//! A function as a future, as a blocking call, and as a stream.

use proc_macro2::TokenStream;
use quote::quote;

use super::signature::{Form, returned};
use super::values::Values;
use super::wrapper::output;
use super::{Emitter, group};
use crate::model::{Arg, Function, Role, names};

/// A doc link to the main form.
fn link(function: &Function) -> String {
    let name = names::plain(&function.name);
    if function.role == Role::Free {
        // Without the parentheses, a macro or module of that name would make it ambiguous.
        format!("[`{name}()`]")
    } else {
        format!("[`{name}`](Self::{name})")
    }
}

fn numbered(count: usize) -> Vec<TokenStream> {
    let name = |index: usize| {
        names::ident(&if count == 1 {
            "value".to_owned()
        } else {
            format!("value_{index}")
        })
    };
    (0..count).map(name).map(|name| quote!(#name)).collect()
}

impl Emitter<'_> {
    pub(super) fn future(&self, function: &Function) -> TokenStream {
        let Some(callback) = function.one_shot().filter(|_| function.future) else {
            return quote!();
        };
        let (parameters, types) = (
            self.parameters(&function.args),
            self.callback_types(function, callback),
        );
        let (values, inner) = (numbered(types.len()), group(&types));
        let (mut ty, mut result) = match (function.is_result(callback), group(&values)) {
            (true, value) => (inner, value),
            (false, value) => (quote!(Result<#inner>), quote!(Ok(#value))),
        };
        let (mut refusal, mut buffer) = (quote!(Err), None);
        if let Some((_, conversion)) = returned(function) {
            let held = conversion.held_type();
            (ty, result, buffer) = (
                quote!((#ty, #held)),
                quote!((#result, buffer)),
                Some(quote!(buffer)),
            );
            refusal = quote!(rt::hand_back);
        }
        let closure_parameters = self
            .passes_owner(function)
            .then(|| quote!(_))
            .into_iter()
            .chain(values)
            .chain(buffer);
        let (name, arguments) = (&function.name, &parameters.names);
        let target = match function.role {
            // An argument of the same name hides the function.
            Role::Free if arguments.contains(name) => quote!(self::#name),
            Role::Free => quote!(#name),
            _ => quote!(self.#name),
        };
        let token = if function.rules.cancellable {
            quote!(Some)
        } else {
            quote!(|()| None)
        };
        let body = quote! {
            let (future, completer) = rt::completion();
            let complete = move |#(#closure_parameters),*| completer.complete(#result);
            let outcome = #target(#(#arguments,)* complete);
            rt::submitted(future, outcome.map(#token).map_err(#refusal))
        };
        let doc = format!(
            "{} as a future. The request is made at once, not when it is awaited.",
            link(function)
        );
        let form = Form {
            name: &names::affixed("", name, "_async"),
            doc,
            parameters,
            output: quote!(rt::Completion<#ty>),
            tracked: true,
        };
        self.item(function, form, body)
    }

    pub(super) fn blocking(&self, function: &Function) -> TokenStream {
        let (Some(blocking), Some(kind)) = (&function.blocking, function.request()) else {
            return quote!();
        };
        let simplify = |arg: &Arg| match arg {
            Arg::Owner { .. } if !blocking.needs_loop => {
                Arg::Fixed(syn::parse_quote!(ptr::null_mut()))
            }
            Arg::Callback(_) => Arg::Fixed(syn::parse_quote!(None)),
            Arg::Data => Arg::Fixed(syn::parse_quote!(ptr::null_mut())),
            other => other.clone(),
        };
        let args: Vec<Arg> = blocking.args.iter().map(simplify).collect();
        let (c_type, safety) = (
            &kind.c_type.rust,
            self.safety("all zeros is a valid value of a C struct."),
        );
        let mut body = Values::default();
        body.then(self.conversions(&args));
        body.then(self.gates(function, &args));
        body.then(quote!(#safety let mut request: #c_type = unsafe { mem::zeroed() }; let request = &raw mut request;));
        if let Some(cleanup) = &kind.cleanup {
            let (guard, safety) = (
                self.guard(cleanup, &[quote!(request)]),
                self.safety("a request may be cleaned up whatever became of it."),
            );
            body.then(quote!(#safety let _cleanup = unsafe { #guard };));
        }
        let (call, safety) = (
            self.c_call(function, &args, |_| quote!(request)),
            self.safety("with no callback, C is done with every argument when it returns."),
        );
        body.then(quote!(#safety check(unsafe { #call })?;));
        body.then(self.accepted(&args, &quote!()));
        self.read_yield(&mut body, function, &names::ident("request"));
        let types = Vec::from_iter(
            function
                .yields
                .iter()
                .map(|reading| quote::ToTokens::to_token_stream(&reading.conversion.rust)),
        );
        let doc = format!("{} on this thread, which waits for it.", link(function));
        let form = Form {
            name: &names::affixed("", &function.name, "_blocking"),
            doc,
            parameters: self.parameters(&args),
            output: output(&types, true),
            tracked: false,
        };
        self.item(function, form, body.into_block(true))
    }

    pub(super) fn stream(&self, function: &Function) -> TokenStream {
        let (Some(stream), Some(callback)) = (&function.stream, function.callbacks().next()) else {
            return quote!();
        };
        let (parameters, types) = (
            self.parameters(&function.args),
            self.callback_types(function, callback),
        );
        let values = numbered(types.len());
        let (item, feed) = match (&stream.feed, group(&values)) {
            (Some((item, feed)), _) => (quote!(#item), quote!(#feed(&sink, #(#values),*))),
            (None, value) => (group(&types), quote!(sink.send(#value))),
        };
        let (name, arguments) = (&function.name, &parameters.names);
        let start = quote! {
            let start = move |this: &Self, sink: rt::Sink<#item>| {
                this.#name(#(#arguments,)* move |_, #(#values),*| #feed)
            };
        };
        let stop = stream
            .stop
            .as_ref()
            .map_or_else(|| quote!(|_| ()), |stop| quote!(Self::#stop));
        let (body, overflow) = if stream.pause {
            (
                quote!(#start rt::pausing_events(self, start, #stop)),
                "While the consumer is behind, the source is paused.",
            )
        } else {
            (
                quote!(#start rt::lossy_events(self, start, #stop)),
                "This source cannot be paused: events past the queue's limit are dropped.",
            )
        };
        let doc = format!("{} as a stream.\n\n{overflow}", link(function));
        let form = Form {
            name: &stream.name,
            doc,
            parameters,
            output: quote!(Result<rt::Events<#item>>),
            tracked: false,
        };
        self.item(function, form, body)
    }
}
