//! What lifecycle tests can do with a type, given the examples in its spec.

use quote::ToTokens;
use syn::{Expr, Ident, parse_quote};

use super::callback::Callback;
use super::function::{Arg, Function, Part, Role};
use super::ids::TypeId;
use super::library::Model;
use super::values::{Conversion, Until};

/// An argument of a [`Trial`].
#[derive(Debug)]
pub(crate) enum Sample<'a> {
    Value(Expr),
    /// A closure with its result, or with none if it must never run.
    Closure(&'a Callback, Option<Expr>),
}

/// A call that a test makes.
#[derive(Debug)]
pub(crate) struct Trial<'a> {
    pub(crate) function: &'a Function,
    /// The arguments after the receiver or owner.
    pub(crate) samples: Vec<Sample<'a>>,
}

fn is_plain(conversion: &Conversion) -> bool {
    let rust = conversion.rust.to_token_stream().to_string();
    conversion.identity || rust == conversion.name && !conversion.cast
}

impl Model {
    /// The call that makes the type.
    pub(crate) fn making(&self, id: TypeId) -> Option<Trial<'_>> {
        let functions = self.types[id].functions.iter();
        functions
            .filter(|function| function.role == Role::Constructor(id))
            .find_map(|function| self.trial(function, true))
    }

    /// The calls that make an open object store closures.
    pub(crate) fn arming(&self, id: TypeId) -> impl Iterator<Item = Trial<'_>> {
        let stores = |callback: &Callback| {
            matches!(
                callback.until,
                Until::Replaced(_) | Until::Listed(_) | Until::Notified
            )
        };
        self.callable_methods(id)
            .filter(move |function| function.callbacks().any(stores))
            .filter_map(|function| self.trial(function, true))
    }

    /// The calls that a closed object must refuse.
    pub(crate) fn refusals(&self, id: TypeId) -> impl Iterator<Item = Trial<'_>> {
        self.callable_methods(id)
            .filter(|function| !function.rules.when_closed)
            .filter_map(|function| self.trial(function, false))
    }

    fn callable_methods(&self, id: TypeId) -> impl Iterator<Item = &Function> {
        self.lineage(id).flat_map(move |of| {
            let functions = self.types[of].functions.iter();
            functions.filter(move |function| {
                function.role == Role::Method(of) && (function.public || of == id)
            })
        })
    }

    /// A call of `function`, if there is a value for each argument. One that may reach C takes only
    /// what the spec states, and a crate's own function may expect more of its caller.
    fn trial<'a>(&self, function: &'a Function, reaches_c: bool) -> Option<Trial<'a>> {
        let is_reserved = !function.public && function.examples.is_none();
        if reaches_c && is_reserved
            || function.rules.is_unchecked
            || function.part == Part::Installer
        {
            return None;
        }
        let stated = |name: &Ident| {
            let mut examples = function.examples.iter().flatten();
            examples.find_map(|(of, value)| (of == name).then(|| value.clone()))
        };
        let mut samples = Vec::new();
        for arg in &function.args {
            match arg {
                Arg::Input {
                    name, conversion, ..
                } => {
                    let any = || self.any_value(conversion).filter(|_| !reaches_c);
                    samples.push(Sample::Value(stated(name).or_else(any)?));
                }
                Arg::Object { .. } => return None,
                _ => {}
            }
        }
        for callback in function.callbacks() {
            let result = match callback.own_answer() {
                _ if matches!(callback.until, Until::Finalized) => continue,
                _ if !reaches_c => None,
                None => Some(parse_quote!(())),
                Some(answer) => Some(stated(&callback.name).or_else(|| {
                    is_plain(&answer.conversion).then(|| parse_quote!(Default::default()))
                })?),
            };
            samples.push(Sample::Closure(callback, result));
        }
        Some(Trial { function, samples })
    }

    /// Some value of the conversion's Rust type, if the generator knows that type.
    fn any_value(&self, conversion: &Conversion) -> Option<Expr> {
        let text = |tokens: &dyn ToTokens| tokens.to_token_stream().to_string().replace(' ', "");
        let is_flags = || {
            let mut constants = self.constants.iter();
            constants.any(|flags| flags.is_flags && flags.name == conversion.name)
        };
        let rust = text(&conversion.rust);
        let bounds = conversion.generic.iter().filter(|ty| ty.ident == rust);
        let rust = bounds.map(|ty| text(&ty.bounds)).next().unwrap_or(rust);
        Some(match rust.trim_end_matches("+'static") {
            "&str" | "AsRef<str>" => parse_quote!(""),
            "&[u8]" => parse_quote!(&[]),
            "&mut[u8]" => parse_quote!(&mut []),
            "AsRef<[u8]>" | "AsMut<[u8]>" => parse_quote!([0_u8; 1]),
            "std::time::Duration" | "::std::time::Duration" | "Duration" => {
                parse_quote!(Default::default())
            }
            _ if is_plain(conversion) || is_flags() => parse_quote!(Default::default()),
            _ => return None,
        })
    }
}
