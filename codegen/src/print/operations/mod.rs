//! One operation for each form of each public function, for a tester that calls them at random.
//!
//! The output is a module of that tester, and takes what it needs from the tester's `driver`
//! module. It always compiles: an operation that needs something which the tester lacks is left
//! out, and listed with what is missing.

mod body;
mod values;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use crate::model::{Function, Kind, Model, Role, TypeId, names};

/// Gives the tester's path for a type, a function or a supplier.
pub(crate) type Locate<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Code, or the name of the thing that the tester lacks for it.
type Needs<T = TokenStream> = Result<T, String>;

/// Writes the operations.
struct Table<'a> {
    model: &'a Model,
    locate: Locate<'a>,
    entries: Vec<TokenStream>,
    functions: TokenStream,
    unsupplied: Vec<TokenStream>,
}

/// The part that an operation plays in a program.
#[derive(Clone, Copy)]
enum Part {
    Constructor,
    Plain,
    /// It hands over a closure, a buffer or a waker, whose code the tester scripts.
    Scripted,
}

pub(super) fn table<'a>(model: &'a Model, locate: Locate<'a>) -> TokenStream {
    let mut table = Table {
        model,
        locate,
        entries: Vec::new(),
        functions: TokenStream::new(),
        unsupplied: Vec::new(),
    };
    let mut bases = Vec::new();
    for (id, ty) in model.own_types() {
        table.add_life(id);
        table.add_functions(&ty.name, &ty.functions);
        let path = |id: TypeId| locate(&names::plain(&model.types[id].name));
        let lineage = Vec::from_iter(model.lineage(id).filter_map(path));
        bases.extend(path(id).map(|_| quote!(&[#(#lineage),*])));
    }
    for module in &model.modules {
        table.add_functions(&module.name, &module.functions);
    }
    let (entries, unsupplied, functions) = (table.entries, table.unsupplied, table.functions);
    quote! {
        use crate::driver::*;
        #[doc = " Each type, followed by its bases."]
        pub(crate) const LINEAGES: &[&[&str]] = &[#(#bases),*];
        #[doc = " Each function that has no operation, with what is missing for one."]
        pub(crate) const UNSUPPLIED: &[(&str, &str)] = &[#(#unsupplied),*];
        pub(crate) const OPERATIONS: &[Operation] = &[#(#entries),*];
        #functions
    }
}

impl Table<'_> {
    fn path(&self, item: &str) -> Needs {
        let path = (self.locate)(item).and_then(|path| path.parse().ok());
        path.ok_or_else(|| item.to_owned())
    }

    /// Adds the operation that `body` makes from the function's path, if the function is public.
    fn add(
        &mut self,
        home: &Ident,
        name: &Ident,
        part: Part,
        body: impl FnOnce(&Self, &TokenStream) -> Needs,
    ) {
        let item = format!("{}::{}", names::plain(home), names::plain(name));
        let Ok(path) = self.path(&item) else { return };
        let label = path.to_string().replace(' ', "").replace("r#", "");
        let run = names::ident(&format!("operation_{}", self.entries.len()));
        match body(self, &path) {
            Ok(body) => {
                self.entries.push(match part {
                    Part::Constructor => quote!(Operation::constructor(#label, #run)),
                    Part::Plain => quote!(Operation::plain(#label, #run)),
                    Part::Scripted => quote!(Operation::scripted(#label, #run)),
                });
                self.functions
                    .extend(quote!(fn #run(call: &Call<'_>) -> Option<()> { #body }));
            }
            Err(missing) => self.unsupplied.push(quote!((#label, #missing))),
        }
    }

    /// The methods that a type without a base has for its whole family.
    fn add_life(&mut self, id: TypeId) {
        let ty = &self.model.types[id];
        if ty.close.is_none() || ty.base.is_some() {
            return;
        }
        let mut add = |name: &str, part: Part, call: fn(&TokenStream) -> TokenStream| {
            self.add(&ty.name, &names::ident(name), part, |table, path| {
                let (this, call) = (table.receiver(id, &[])?, call(path));
                Ok(quote!(#this #call))
            });
        };
        add(
            "close",
            Part::Plain,
            |path| quote!(reach!(#path(&this)); Some(())),
        );
        let owner = if ty.kind == Kind::Handle {
            add("close_with", Part::Scripted, |path| {
                quote! {
                    let probe = call.once();
                    call.needs_open(&this);
                    call.settle(reach!(#path(&this, move |this| probe.fire_on(&this))))
                }
            });
            add("close_async", Part::Scripted, |path| {
                quote!(call.completion(reach!(#path(&this)), keep))
            });
            "event_loop"
        } else {
            "parent"
        };
        add(
            owner,
            Part::Plain,
            |path| quote!(adopt(reach!(#path(&this))); Some(())),
        );
    }

    fn add_functions(&mut self, home: &Ident, functions: &[Function]) {
        for function in functions.iter().filter(|function| function.public) {
            let part = match function.role {
                Role::Constructor(_) => Part::Constructor,
                _ if function.callbacks().next().is_some() => Part::Scripted,
                _ if takes_code(function) => Part::Scripted,
                _ => Part::Plain,
            };
            let form = |suffix: &str| names::affixed("", &function.name, suffix);
            self.add(home, &function.name, part, |table, path| {
                table.main(function, path)
            });
            if function.future && function.one_shot().is_some() {
                self.add(home, &form("_async"), Part::Scripted, |table, path| {
                    table.future(function, path)
                });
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
        }
    }
}

/// Whether an argument has a type of the caller's choice, whose methods the wrapper calls.
fn takes_code(function: &Function) -> bool {
    let mut inputs = function.inputs().map(|(_, conversion)| conversion);
    inputs.any(|it| it.generic.is_some() || matches!(it.held_type(), syn::Type::ImplTrait(_)))
}
