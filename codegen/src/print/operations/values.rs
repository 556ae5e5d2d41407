//! The arguments that an operation takes from the tester, and the results that it hands over.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Needs, Table};
use crate::lower::paths::group;
use crate::model::{Arg, Conversion, Function, Role, TypeId, names};

/// The statements that choose a call's arguments, and the expressions that pass them.
#[derive(Default)]
pub(super) struct Arguments {
    pub(super) chosen: TokenStream,
    pub(super) passed: Vec<TokenStream>,
}

/// What the tester does with a value that the binding gives it.
#[derive(Clone, Copy)]
pub(super) enum Use {
    /// It is an object, which joins the pool of references.
    Adopt,
    /// It may be an argument of a later call.
    Keep,
    /// It borrows, so it can only be read.
    Look,
}

impl Use {
    pub(super) fn of(conversion: &Conversion) -> Self {
        if conversion.borrows() {
            Self::Look
        } else {
            Self::Keep
        }
    }
}

/// Names for some values, and the statements that give them to the tester.
pub(super) fn take(uses: &[Use]) -> (Vec<TokenStream>, TokenStream) {
    let one = |(index, how): (usize, &Use)| {
        let name = names::ident(&format!("value_{index}"));
        let statement = match how {
            Use::Adopt => quote!(adopt(&#name);),
            Use::Keep => quote!(keep(#name);),
            Use::Look => quote!(look(&#name);),
        };
        (quote!(#name), statement)
    };
    uses.iter().enumerate().map(one).unzip()
}

/// The end of an operation: it gives the tester what `result` is.
pub(super) fn take_from(result: &TokenStream, uses: &[Use]) -> TokenStream {
    let (values, statements) = take(uses);
    let values = group::<TokenStream>(&values);
    quote!(let #values = #result; #statements Some(()))
}

impl Table<'_> {
    fn reference_type(&self, id: TypeId) -> Needs {
        let ty = &self.model.types[id];
        self.path(&names::plain(ty.any.as_ref().unwrap_or(&ty.name)))
    }

    /// The statement that picks `this`, which had better be in one of `states`.
    pub(super) fn receiver(&self, id: TypeId, states: &[&str]) -> Needs {
        let ty = self.reference_type(id)?;
        Ok(quote!(let this = call.receiver::<api::#ty>(&[#(#states),*])?;))
    }

    /// A value for the parameter `name`. A supplier for that very name comes first, then one for
    /// the conversion. Flags and enums need none.
    pub(super) fn supplied(&self, conversion: &Conversion, name: &str) -> Needs {
        let general = names::plain(&names::snake(&names::ident(&conversion.name)));
        let mut constants = self.model.constants.iter();
        let constants = constants.find(|constants| constants.name == conversion.name);
        let supplier = self
            .path(&format!("supply::{general}_{name}"))
            .or_else(|missing| self.path(&format!("supply::{general}")).or(Err(missing)));
        let value = match (supplier, constants) {
            (Ok(supplier), _) => quote!(#supplier(call)?),
            (Err(missing), None) => return Err(missing),
            (Err(_), Some(constants)) => {
                let ty = self.path(&conversion.name)?;
                let members = constants.members.iter().map(|member| &member.name);
                let members = quote!([#(api::#ty::#members),*]);
                if constants.is_flags {
                    quote!(call.some_of(#members))
                } else {
                    quote!(call.one_of(#members))
                }
            }
        };
        Ok(quote!(traced(#name, #value)))
    }

    /// In the order of the Rust parameters, without the closures.
    pub(super) fn arguments(&self, function: &Function, args: &[Arg]) -> Needs<Arguments> {
        let mut arguments = Arguments::default();
        if let Role::Method(id) = function.role {
            let (rules, types) = (&function.rules, &self.model.types);
            let diverted = rules.instead.iter().map(|(state, _)| state);
            let diverted = diverted.filter(|_| !rules.needs.is_empty());
            let states = rules.needs.iter().chain(diverted);
            let states = states.map(|state| &*types[state.of].states[state.index]);
            arguments.chosen = self.receiver(id, &Vec::from_iter(states))?;
            arguments.passed.push(quote!(&this));
        }
        let is_owner = |arg: &&Arg| matches!(arg, Arg::Owner { .. });
        let (owners, others): (Vec<_>, Vec<_>) = args.iter().partition(is_owner);
        for arg in owners.into_iter().chain(others) {
            let (name, value, borrowed, mutable) = match arg {
                Arg::Owner { name, ty } | Arg::Object { name, ty, .. } => {
                    let ty = self.reference_type(*ty)?;
                    (name, quote!(call.object::<api::#ty>()?), true, None)
                }
                Arg::Input {
                    name, conversion, ..
                } => {
                    let value = self.supplied(conversion, &names::plain(name))?;
                    match &conversion.rust {
                        syn::Type::Reference(to) => (name, value, true, to.mutability),
                        _ => (name, value, false, None),
                    }
                }
                _ => continue,
            };
            // The prefix keeps a parameter from hiding `call` or `probe`.
            let name = names::affixed("the_", name, "");
            let borrow = borrowed.then(|| quote!(&#mutable));
            arguments
                .chosen
                .extend(quote!(let #mutable #name = #value;));
            arguments.passed.push(quote!(#borrow #name));
        }
        Ok(arguments)
    }
}
