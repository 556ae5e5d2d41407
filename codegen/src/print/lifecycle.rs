//! The module of lifecycle tests. The tests themselves are the runtime's; this tells them how to
//! make and use each type.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use super::text::{cfg, module_docs};
use crate::lower::signature::closure_arguments;
use crate::model::{Callback, Kind, Model, Sample, Trial, TypeId, names};

fn probe_of(callback: &Callback) -> Ident {
    names::affixed("in_", &callback.name, "")
}

/// Clones the probe for each closure of a trial.
fn probes(trial: &Trial<'_>) -> TokenStream {
    let names = trial.samples.iter().filter_map(|sample| match sample {
        Sample::Closure(callback, _) => Some(probe_of(callback)),
        Sample::Value(_) => None,
    });
    quote!(#(let #names = probe.clone();)*)
}

fn parameter(name: &str, is_used: bool) -> Ident {
    names::affixed(if is_used { "" } else { "_" }, &names::ident(name), "")
}

/// A function of the runtime's `Subject` with a statement for each trial; nothing if there is none.
fn method<'a>(
    name: &str,
    trials: Vec<Trial<'a>>,
    statement: impl Fn(Trial<'a>) -> TokenStream,
) -> Option<TokenStream> {
    let probe = parameter(
        "probe",
        trials.iter().any(|trial| !probes(trial).is_empty()),
    );
    let statement = |trial: Trial<'a>| match cfg(&trial.function.cfg) {
        cfg if cfg.is_empty() => statement(trial),
        cfg => {
            let statement = statement(trial);
            quote!(#cfg { #statement })
        }
    };
    let (name, body) = (
        names::ident(name),
        TokenStream::from_iter(trials.into_iter().map(statement)),
    );
    (!body.is_empty())
        .then(|| quote!(fn #name(this: &Self, #probe: &rt::lifecycle::Probe) { #body }))
}

pub(super) struct Tests<'a> {
    pub(super) model: &'a Model,
}

impl Tests<'_> {
    pub(super) fn module(&self) -> TokenStream {
        let tested = self.model.own_types().filter(|(_, ty)| ty.is_tested());
        let tested = Vec::from_iter(tested.map(|(id, _)| id));
        if !self.model.library.tests || tested.is_empty() {
            return quote!();
        }
        let loops = BTreeSet::from_iter(tested.iter().filter_map(|&id| self.loop_of(id)));
        let hosts = loops.into_iter().map(|id| self.host(id));
        let subjects = tested.iter().map(|&id| self.subject(id));
        let doc = module_docs("Takes each type through its life, and checks that nothing is left.");
        quote! {
                    #doc
                    #![cfg(test)]
                    use super::*;
        #[allow(unused_imports, reason = "a type may have no methods")]
        use ::uv_codegen_runtime::v1::lifecycle::assert_fails;
        #(#hosts)*
                    #(#subjects)*
                }
    }

    fn loop_of(&self, id: TypeId) -> Option<TypeId> {
        let ty = &self.model.types[id];
        ty.owner.filter(|_| ty.kind == Kind::Handle)
    }

    fn host_name(&self, id: TypeId) -> Ident {
        names::affixed("", &self.model.types[id].name, "Host")
    }

    fn host(&self, id: TypeId) -> TokenStream {
        let (name, owner) = (self.host_name(id), &self.model.types[id].test.owner);
        quote! {
            #[allow(unreachable_pub, missing_debug_implementations, reason = "a public type's tests name it")]
            pub struct #name(#owner);
            impl rt::lifecycle::Host for #name {
                fn open() -> Self { Self(#owner::new().unwrap()) }
                fn run(&mut self) { self.0.run().unwrap(); }
                fn tear_down(self) { let _ = self.0.close(); }
            }
        }
    }

    fn subject(&self, id: TypeId) -> TokenStream {
        let ty = &self.model.types[id];
        let (name, module) = (&ty.name, names::snake(&ty.name));
        let host = self.loop_of(id).map(|id| self.host_name(id));
        let host = host.map_or_else(|| quote!(()), |host| quote!(#host));
        let arm = |trial: Trial<'_>| {
            let (probes, call) = (probes(&trial), self.trial(&trial, &quote!(this,)));
            if trial.function.examples.is_some() {
                quote!(#probes #call.unwrap();)
            } else {
                quote!(#probes let _ = #call;)
            }
        };
        let refuse = |trial: Trial<'_>| {
            let call = self.trial(&trial, &quote!(this,));
            let probes = probes(&trial);
            quote!(#probes assert_fails(#call);)
        };
        let methods = [
            method("give_closures", self.model.arming(id).collect(), arm),
            method("call_closed", self.model.refusals(id).collect(), refuse),
        ];
        let (make, kind) = (self.make_one(id), names::ident(&format!("{:?}", ty.kind)));
        quote! {
            mod #module {
                use super::*;
                impl rt::lifecycle::Subject for #name { type Host = #host; #make #(#methods)* }
                rt::lifecycle::tests!(#kind, #name);
            }
        }
    }

    fn make_one(&self, id: TypeId) -> TokenStream {
        let ty = &self.model.types[id];
        let is_handle = ty.kind == Kind::Handle;
        let on_loop = is_handle.then(|| quote!(&host.0,));
        let trial = self.model.making(id).filter(|_| ty.test.make.is_none());
        let probes = trial.as_ref().map(probes);
        let (make, parent) = (&ty.test.make, ty.owner.filter(|_| !is_handle));
        let body = match (trial, parent.map(|parent| self.model.type_name(parent))) {
            (None, _) => quote!(#make(#on_loop probe.clone())),
            (Some(trial), None) => {
                let call = self.trial(&trial, &quote!(#on_loop));
                quote!(#probes #call.unwrap())
            }
            (Some(trial), Some(parent)) => {
                let call = self.trial(&trial, &quote!(&parent,));
                quote!(let parent = <#parent as rt::lifecycle::Subject>::make_one(&(), &Default::default()); #probes #call.unwrap())
            }
        };
        let (host, probe) = (
            parameter("host", is_handle),
            parameter("probe", probes.is_none_or(|probes| !probes.is_empty())),
        );
        quote!(fn make_one(#host: &Self::Host, #probe: &rt::lifecycle::Probe) -> Self { #body })
    }

    /// The call of a trial, with `first` before its other arguments.
    fn trial(&self, trial: &Trial<'_>, first: &TokenStream) -> TokenStream {
        let function = trial.function;
        let argument = |sample: &Sample<'_>| match sample {
            Sample::Value(value) => quote!(#value),
            Sample::Closure(callback, result) => {
                let arguments =
                    closure_arguments(self.model, function, callback, &syn::parse_quote!(Self));
                let ignored = arguments.iter().map(|_| quote!(_));
                let probe = probe_of(callback);
                let body = match result {
                    Some(result) => quote!(#probe.answer(#result)),
                    None => quote!(#probe.unreachable()),
                };
                quote!(move |#(#ignored),*| #body)
            }
        };
        let (home, name) = (
            function.home().map(|id| self.model.type_name(id)),
            &function.name,
        );
        let arguments = trial.samples.iter().map(argument);
        quote!(#home::#name(#first #(#arguments),*))
    }
}
