//! Turns the model's declarations and the lowered steps into Rust. It decides nothing.

mod class;
mod constants;
mod files;
mod item;
mod layout;
mod lifecycle;

mod requests;
mod root;
mod sequences;
mod steps;
mod structs;
mod text;
mod types;

use proc_macro2::TokenStream;
use syn::Ident;

pub(crate) use files::Output;
pub(crate) use text::MARK;

use crate::diagnostic::Error;
use crate::header::Header;
use crate::lower::Units;
use crate::model::{Model, names};

/// Prints everything.
pub(crate) fn print(model: &Model, header: &Header, units: &Units) -> Result<Output, Error> {
    let mut modules: Vec<(Ident, bool, TokenStream)> = Vec::new();
    for (id, unit) in &units.types {
        modules.push((
            names::snake(&model.types[*id].name),
            false,
            types::module(model, *id, unit),
        ));
    }
    for (module, unit) in model.modules.iter().zip(&units.modules) {
        modules.push((
            module.name.clone(),
            true,
            root::functions(&module.doc, unit),
        ));
    }
    for plain in &model.structs {
        modules.push((names::snake(&plain.name), false, structs::module(plain)));
    }
    let shared = [
        ("constants", constants::module(model, header)),
        ("requests", requests::module(model)),
        ("lifecycle", lifecycle::Tests { model }.module()),
        ("sequence_test", sequences::module(model)),
        ("sys", root::raw_bindings(model, header)),
    ];
    let shared = shared.into_iter().filter(|(_, code)| !code.is_empty());
    modules.extend(shared.map(|(name, code)| (names::ident(name), false, code)));
    modules.sort_by(|a, b| a.0.cmp(&b.0));
    let print = |(name, public, code)| Ok((name, public, layout::text(code)?));
    Ok(Output {
        root: layout::text(root::root(model))?,
        modules: modules
            .into_iter()
            .map(print)
            .collect::<Result<_, Error>>()?,
    })
}

/// Prints only the operations of the sequence test, as one file.
pub(crate) fn operations(model: &Model) -> Result<String, Error> {
    Ok(format!(
        "{MARK}\n\n{}",
        layout::text(sequences::derived(model, false))?
    ))
}
