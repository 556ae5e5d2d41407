//! The sequence test: one operation for each form of each public function, for the runtime's engine
//! to call at random. One that lacks an argument is left out, and listed with what it needs.

mod body;
mod themes;
mod values;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use super::text::{cfg, module_docs};
use crate::model::{Function, Kind, Model, Role, Sequences, TypeId, Until, Wrapped, names};
use themes::Relations;
use values::{NEXT, closure_text};

/// Code, or the reason why there is none.
type Needs<T = TokenStream> = Result<T, String>;

/// Writes the operations.
struct Table<'a> {
    model: &'a Model,
    facts: &'a Sequences,
    is_inside: bool,
    /// The attribute that keeps the function at hand to its targets.
    cfg: TokenStream,
    entries: Vec<TokenStream>,
    functions: TokenStream,
    unreached: Vec<TokenStream>,
}

/// The part that an operation plays in a program.
#[derive(Clone, Copy)]
enum Part {
    /// It makes an object of this type.
    Constructor(TypeId),
    Plain,
    /// It hands over a closure, a buffer or a waker, whose code the engine scripts.
    Scripted,
}

/// The module with the test, if the spec asks for one.
pub(super) fn module(model: &Model) -> TokenStream {
    let Some(count) = model
        .library
        .sequences
        .as_ref()
        .map(|facts| proc_macro2::Literal::u64_unsuffixed(facts.count))
    else {
        return quote!();
    };
    let (doc, derived) = (
        module_docs("Calls the bindings at random, also from inside their callbacks."),
        derived(model, true),
    );
    let hosted = model
        .types
        .iter()
        .find_map(|ty| ty.test.owner.as_ref().zip(ty.test.turn.as_ref()));
    let suite = if hosted.is_some() {
        quote!(suite_on::<Host>())
    } else {
        quote!(suite())
    };
    let host = hosted.map(|(owner, turn)| {
        quote! {
            struct Host(#owner);
            impl ::std::ops::Deref for Host {
                type Target = <#owner as ::std::ops::Deref>::Target;
                fn deref(&self) -> &Self::Target { &self.0 }
            }
            impl s::Host for Host {
                fn open() -> Option<Self> { #owner::new().ok().map(Self) }
                fn turn(&mut self) { s::outcome(self.0.#turn()); }
                fn tear_down(self) { let _ = self.0.close(); }
            }
        }
    });
    quote! {
        #doc
        #![cfg(test)]
        #![allow(clippy::all, unused, reason = "one template serves every signature")]
        use super::*;
        #[test]
        fn random_programs_run_clean() {
            static ENGINE: ::std::sync::OnceLock<::uv_codegen_runtime::sequences::run::Engine> = ::std::sync::OnceLock::new();
            s::test(concat!(module_path!(), "::random_programs_run_clean"), #count, &ENGINE, || DERIVED.#suite);
        }
        #host
        #derived
    }
}

/// The operations. Code that `is_inside` the crate reaches its crate-visible types too.
pub(super) fn derived(model: &Model, is_inside: bool) -> TokenStream {
    let none = Sequences::default();
    let facts = model.library.sequences.as_ref().unwrap_or(&none);
    let mut table = Table {
        model,
        facts,
        is_inside,
        cfg: TokenStream::new(),
        entries: Vec::new(),
        functions: TokenStream::new(),
        unreached: Vec::new(),
    };
    let (relations, mut themes) = (Relations::of(model), Vec::new());
    for (id, ty) in model.own_types().filter(|(_, ty)| ty.public || is_inside) {
        table.add_life(id);
        table.add_functions(&ty.name, &ty.functions);
        let functions = model.lineage(id).flat_map(|id| &model.types[id].functions);
        themes.extend(
            (ty.any.is_none() && ty.kind != Kind::View)
                .then(|| relations.theme(&ty.name, Some(id), functions)),
        );
    }
    for module in &model.modules {
        table.add_functions(&module.name, &module.functions);
        themes.push(relations.theme(&module.name, None, module.functions.iter()));
    }
    let (
        Table {
            entries,
            unreached,
            functions,
            ..
        },
        last,
    ) = (table, &facts.finish);
    quote! {
        use ::uv_codegen_runtime::v1::sequences as s;
        pub(crate) const DERIVED: s::Derived = s::Derived::new(
            &[#(#entries),*],
            &[#(#unreached),*],
            &[#(#themes),*],
            &[#(#last),*],
        );
        #functions
    }
}

/// The type that a function gives the caller, if any.
fn product(function: &Function) -> Option<TypeId> {
    let wrapped = |wraps| match wraps {
        Some(Wrapped::Lent(id) | Wrapped::Owned(id)) => Some(id),
        _ => None,
    };
    match function.role {
        Role::Constructor(id) => Some(id),
        _ => function
            .results()
            .find_map(|reading| wrapped(reading.conversion.wraps)),
    }
}

impl Table<'_> {
    /// Adds the operation that `body` makes from the function's path.
    fn add(
        &mut self,
        home: &Ident,
        name: &Ident,
        part: Part,
        body: impl FnOnce(&Self, &syn::Path) -> Needs,
    ) {
        let label = format!("{}::{}", names::plain(home), names::plain(name));
        let run = names::ident(&format!("operation_{}", self.entries.len()));
        let is_skipped = self.facts.skip.contains(&label);
        let body = if is_skipped {
            Err("is listed in `skip`".to_owned())
        } else {
            body(self, &syn::parse_quote!(#home::#name))
        };
        let cfg = &self.cfg;
        match body {
            Ok(body) => {
                // These are plain calls, but they change what the others meet.
                let weight = (name == "close" || name == "stop").then(|| quote!(.weight(3)));
                self.entries.push(match part {
                    Part::Constructor(id) => {
                        let theme = names::plain(&self.model.types[id].name);
                        quote!(#cfg s::Operation::constructor(#label, #run).about(#theme))
                    }
                    Part::Plain => quote!(#cfg s::Operation::plain(#label, #run) #weight),
                    Part::Scripted => quote!(#cfg s::Operation::scripted(#label, #run)),
                });
                self.functions
                    .extend(quote!(#cfg fn #run(call: &s::Call<'_>) -> Option<()> { #body }));
            }
            Err(reason) => self.unreached.push(quote!(#cfg (#label, #reason))),
        }
    }

    /// The methods that a type without a base has for its whole family.
    fn add_life(&mut self, id: TypeId) {
        let ty = &self.model.types[id];
        if ty.base.is_some() {
            return;
        }
        let mut add =
            |name: &str, part: Part, line: String, call: fn(&syn::Path) -> TokenStream| {
                let line = line.replace("PATH", &format!("{}::{name}", ty.name));
                self.add(&ty.name, &names::ident(name), part, |table, path| {
                    let (this, call) = (table.receiver(id, &[]), call(path));
                    Ok(quote!(#this call.makes(#line); #call))
                });
            };
        if ty.close.is_some() {
            add(
                "close",
                Part::Plain,
                format!("let _ = PATH(&{NEXT});"),
                |path| quote!(let _ = #path(&this); Some(())),
            );
        }
        if ty.kind == Kind::Handle {
            add(
                "close_with",
                Part::Scripted,
                format!("let _ = PATH(&{NEXT}, {});", closure_text("_", "", "")),
                |path| {
                    quote! {
                        let probe = call.once();
                        call.needs_open(&this);
                        call.settle(#path(&this, move |this| probe.fire_on(&this)))
                    }
                },
            );
            add(
                "close_async",
                Part::Scripted,
                format!("keep(PATH(&{NEXT}));"),
                |path| quote!(call.completion(#path(&this), s::keep)),
            );
        }
        if ty.owner.is_some() {
            let owner = if ty.kind == Kind::Handle {
                "event_loop"
            } else {
                "parent"
            };
            add(
                owner,
                Part::Plain,
                format!("adopt(PATH(&{NEXT}));"),
                |path| quote!(s::adopt(#path(&this)); Some(())),
            );
        }
    }

    fn add_functions(&mut self, home: &Ident, functions: &[Function]) {
        // A crate's own function may expect more of its caller.
        let is_inside = self.is_inside;
        for function in functions
            .iter()
            .filter(|it| it.public || is_inside && it.examples.is_some())
        {
            if matches!(function.role, Role::View(_)) {
                let (label, reason) = (
                    &function.item,
                    "takes arguments, and only a view's methods that take none are called",
                );
                self.unreached
                    .extend((!values::is_getter(function)).then(|| quote!((#label, #reason))));
                continue;
            }
            self.cfg = cfg(&function.cfg);
            let part = match product(function) {
                Some(id) => Part::Constructor(id),
                None if function.callbacks().next().is_some() || takes_code(function) => {
                    Part::Scripted
                }
                None => Part::Plain,
            };
            let form = |suffix: &str| names::affixed("", &function.name, suffix);
            self.add(home, &function.name, part, |table, path| {
                table.main(function, path)
            });
            if let Some(callback) = function.one_shot().filter(|_| function.future) {
                self.add(
                    home,
                    &form("_async"),
                    Part::Scripted,
                    |table, path| match callback.until {
                        Until::Called { or_closed: true } => {
                            Err("has no result if its object ends first".to_owned())
                        }
                        _ => table.future(function, path),
                    },
                );
            }
            if let Some(blocking) = &function.blocking {
                self.add(home, &form("_blocking"), Part::Plain, |table, path| {
                    table.blocking(function, blocking, path)
                });
            }
            if let Some(stream) = &function.stream {
                self.add(home, &stream.name, Part::Scripted, |table, path| {
                    table.stream(function, path)
                });
            }
            self.cfg = TokenStream::new();
        }
    }
}

/// Whether an argument has a type of the caller's choice, whose methods the wrapper calls.
fn takes_code(function: &Function) -> bool {
    let mut inputs = function.inputs().map(|(_, conversion)| conversion);
    inputs.any(|it| it.generic.is_some() || matches!(it.held_type(), syn::Type::ImplTrait(_)))
}
