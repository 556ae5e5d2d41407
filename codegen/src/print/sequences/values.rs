//! The arguments that an operation takes from the engine, and the results that it hands over.
//!
//! Each also has its text, for the line of Rust by which a failing program shows the call.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, Ident, parse_quote};

use super::{Needs, Table};
use crate::model::{
    Arg, Conversion, Function, Kind, Reading, Role, TypeId, Until, Usage, Wrapped, names,
};
use crate::plan::{Loan, loan};
use crate::print::text::cfg;

/// In a line: the next argument that was chosen.
pub(super) const NEXT: char = '\u{1}';

/// A closure in a line, with the engine's marks for its start, its script and its end.
pub(super) fn closure_text(parameters: &str, before: &str, answer: &str) -> String {
    format!("\u{2}move |{parameters}| {{ {before}\u{3}{answer} }}\u{4}")
}

/// Tokens as a person would write them.
pub(super) fn text(code: &impl ToTokens) -> String {
    let file = prettyplease::unparse(&parse_quote!(const _: () = #code;));
    let lines = Vec::from_iter(file.lines().map(str::trim)).join(" ");
    lines
        .trim_start_matches("const _: () = ")
        .trim_end_matches(';')
        .to_owned()
}

/// The statements that choose a call's arguments, the expressions that pass them, and their texts.
#[derive(Default)]
pub(super) struct Arguments {
    pub(super) chosen: TokenStream,
    pub(super) passed: Vec<TokenStream>,
    pub(super) texts: Vec<String>,
}

/// What the engine does with a value that the binding gives it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    /// It is an object, which joins the pool of references.
    Adopt,
    /// It may be an argument of a later call.
    Keep,
    /// It points into C's memory, and is read again and again.
    KeepLoan,
    /// It borrows, so it can only be read.
    Look,
    /// It is one view, whose getters are called.
    View(TypeId),
}

impl Use {
    pub(super) fn of(conversion: &Conversion) -> Self {
        match conversion.wraps {
            Some(Wrapped::Lent(_) | Wrapped::Owned(_)) => Self::Adopt,
            Some(Wrapped::View(id)) if conversion.is_from("view") => Self::View(id),
            _ if conversion.borrows() => Self::Look,
            _ => Self::Keep,
        }
    }

    pub(super) fn of_result(function: &Function, reading: &Reading) -> Self {
        match loan(function, reading) {
            Loan::Owned => Self::of(&reading.conversion),
            Loan::Copy => Self::Keep,
            Loan::Guard | Loan::Borrow | Loan::Forever => Self::KeepLoan,
        }
    }
}

/// Whether a view's method takes nothing, and only tells something.
pub(super) fn is_getter(function: &Function) -> bool {
    let is_given = |arg: &Arg| {
        matches!(
            arg,
            Arg::Input { .. } | Arg::Object { .. } | Arg::Callback(_)
        )
    };
    function.public && !function.args.iter().any(is_given)
}

impl Table<'_> {
    /// Names for some values, the statements that give them to the engine, and the text of those.
    pub(super) fn take(&self, uses: &[Use]) -> (Vec<Ident>, TokenStream, String) {
        let (mut names, mut statements, mut text) = (Vec::new(), TokenStream::new(), String::new());
        for (index, how) in uses.iter().enumerate() {
            let name = names::ident(&format!("value_{index}"));
            statements.extend(match how {
                Use::Adopt => quote!(s::adopt(&#name);),
                Use::Keep => quote!(s::keep(#name);),
                Use::KeepLoan => quote!(s::keep_loan(#name);),
                Use::Look => quote!(s::look(&#name);),
                Use::View(id) => {
                    let getters = self.model.types[*id]
                        .functions
                        .iter()
                        .filter(|it| is_getter(it) && !self.facts.skip.contains(&it.item));
                    let getters = getters.map(|getter| &getter.name);
                    quote!(#(s::look(&#name.#getters());)*)
                }
            });
            text += &match how {
                Use::Adopt => format!("adopt(&{name}); "),
                Use::KeepLoan => format!("keep_loan({name}); "),
                _ => String::new(),
            };
            names.push(name);
        }
        (names, statements, text)
    }

    /// The statement that picks `this`, which had better be in one of `states`.
    pub(super) fn receiver(&self, id: TypeId, states: &[&str]) -> TokenStream {
        let ty = self.model.reference_type(id);
        quote!(let this = call.receiver::<#ty>(&[#(#states),*])?;)
    }

    /// A value for the argument `name`: from the function's examples, or the spec's suppliers or
    /// examples, or else one that could name nothing.
    pub(super) fn supplied(
        &self,
        function: &Function,
        conversion: &Conversion,
        name: &Ident,
    ) -> Needs {
        let (plain, general) = (
            names::plain(name),
            names::plain(&names::snake(&names::ident(&conversion.name))),
        );
        let keys = [format!("{general}_{plain}"), general, plain.clone()];
        let own = function
            .examples
            .iter()
            .flatten()
            .filter(|(of, _)| of == name);
        let mut examples = Vec::from_iter(own.map(|(_, value)| value.clone()));
        let supplier = |key: &String| self.facts.suppliers.iter().find(|(of, _)| of == key);
        // A supplier of many values is of more use than the one example that lifecycle tests need.
        if let Some((_, supplier)) = keys
            .iter()
            .find_map(supplier)
            .filter(|_| examples.len() <= 1)
        {
            let path = text(supplier);
            return Ok(quote!(call.supplied(#supplier, #path)?));
        }
        for key in &keys {
            if examples.is_empty() {
                examples.extend(
                    self.facts
                        .examples
                        .iter()
                        .filter(|(of, _)| of == key)
                        .map(|(_, value)| value.clone()),
                );
            }
        }
        let rust = conversion
            .rust
            .to_token_stream()
            .to_string()
            .replace(' ', "");
        let constants = self.model.constants.iter().find(|it| it.name == rust);
        let members = constants.filter(|_| examples.is_empty());
        let members = members.map_or(&[][..], |it| &it.members);
        let (method, values): (_, Vec<Expr>) = match (constants, &*rust) {
            _ if !examples.is_empty() => (
                quote!(example),
                examples
                    .into_iter()
                    .map(|it| adapted(it, conversion, &rust))
                    .collect(),
            ),
            (Some(constants), _) => {
                let (ty, members) = (
                    &constants.name,
                    constants.members.iter().map(|member| &member.name),
                );
                (
                    if constants.is_flags {
                        quote!(flags)
                    } else {
                        quote!(example)
                    },
                    members.map(|it| parse_quote!(#ty::#it)).collect(),
                )
            }
            (_, "bool") => (
                quote!(example),
                vec![parse_quote!(false), parse_quote!(true)],
            ),
            (_, "&mut[u8]") => (
                quote!(example),
                vec![parse_quote!(vec![0_u8; 64]), parse_quote!(Vec::new())],
            ),
            (_, "::std::time::Duration") => (
                quote!(example),
                vec![parse_quote!(::std::time::Duration::ZERO)],
            ),
            _ if conversion.is_into("bytes_mut") => (
                quote!(example),
                vec![parse_quote!(vec![0_u8; 64]), parse_quote!(Vec::new())],
            ),
            _ => return Err(format!("needs an example or a supplier for `{plain}`")),
        };
        let texts = values.iter().map(text);
        let cfgs = (0..values.len()).map(|at| cfg(members.get(at).and_then(|it| it.cfg.as_ref())));
        Ok(quote!(call.#method([#(#cfgs (#values, #texts)),*])))
    }

    /// In the order of the Rust parameters, without the closures.
    pub(super) fn arguments(&self, function: &Function, args: &[Arg]) -> Needs<Arguments> {
        if function.rules.is_loop.is_some() && function.examples.is_none() {
            return Err("could wait for ever; if it cannot, give it an `example` table".to_owned());
        }
        let mut arguments = Arguments::default();
        if let Role::Method(id) = function.role {
            let (rules, types) = (&function.rules, &self.model.types);
            let diverted = rules
                .instead
                .iter()
                .map(|(state, _)| state)
                .filter(|_| !rules.needs.is_empty());
            let states = rules
                .needs
                .iter()
                .chain(diverted)
                .map(|state| &*types[state.of].states[state.index]);
            arguments.chosen = self.receiver(id, &Vec::from_iter(states));
            arguments.passed.push(quote!(&this));
            arguments.texts.push(format!("&{NEXT}"));
        }
        let (owners, others): (Vec<_>, Vec<_>) = args
            .iter()
            .partition(|arg| matches!(arg, Arg::Owner { .. }));
        for arg in owners.into_iter().chain(others) {
            let (name, value, borrow) = match arg {
                Arg::Object { name, ty, .. } if self.model.types[*ty].kind == Kind::View => {
                    return Err(format!("takes a view, `{name}`"));
                }
                Arg::Owner { name, ty } | Arg::Object { name, ty, .. } => {
                    let is_held = matches!(arg, Arg::Object { usage: Usage::Held(until), .. } if !matches!(until, Until::Return));
                    let (pick, ty) = (
                        if is_held {
                            quote!(stored)
                        } else {
                            quote!(object)
                        },
                        self.model.reference_type(*ty),
                    );
                    (name, quote!(call.#pick::<#ty>()?), "&")
                }
                Arg::Input {
                    name, conversion, ..
                } => {
                    let borrow = match &conversion.rust {
                        syn::Type::Reference(to) if to.mutability.is_some() => "&mut ",
                        syn::Type::Reference(_) => "&",
                        _ => "",
                    };
                    (name, self.supplied(function, conversion, name)?, borrow)
                }
                _ => continue,
            };
            // The prefix keeps a parameter from hiding `call` or `probe`.
            let (name, reference) = (
                names::affixed("the_", name, ""),
                borrow.parse::<TokenStream>().ok(),
            );
            arguments.chosen.extend(quote!(let mut #name = #value;));
            arguments.passed.push(quote!(#reference #name));
            arguments.texts.push(format!("{borrow}{NEXT}"));
        }
        Ok(arguments)
    }
}

/// An example as a value of the conversion's type. Text is copied, so that a checker sees its end.
fn adapted(example: Expr, conversion: &Conversion, rust: &str) -> Expr {
    if !matches!(
        &example,
        Expr::Lit(syn::ExprLit {
            lit: syn::Lit::Str(_),
            ..
        })
    ) {
        return example;
    }
    match rust {
        "Option<&str>" => parse_quote!(Some(#example)),
        "&[&str]" => parse_quote!([#example]),
        "&[u8]" | "&mut[u8]" => parse_quote!(Vec::from(#example)),
        _ if conversion.is_into("bytes_mut") || conversion.is_into("bytes") && rust != "&str" => {
            parse_quote!(Vec::from(#example))
        }
        _ => example,
    }
}
