//! Copying a plain struct from C and to C, field by field.

use syn::Expr;

use super::call::passed;
use super::results::{Origins, Values};
use super::{Binding, Operand, Step};
use crate::model::{Source, Struct, names};

/// The body that makes a `Self` of the C struct at `raw`.
pub(crate) fn reading(plain: &Struct) -> Vec<Step> {
    // A field may be called anything, `raw` included.
    let named =
        |(index, (reading, ..)): (usize, &(crate::model::Reading, _, _))| crate::model::Reading {
            name: names::ident(&format!("field_{index}")),
            ..reading.clone()
        };
    let readings = Vec::from_iter(plain.fields.iter().enumerate().map(named));
    let Values { mut steps, values } = Values::read(&readings, Origins::in_struct(&expr!(raw)));
    let fields = plain.fields.iter().map(|(reading, ..)| &reading.name);
    steps.push(Step::Return {
        values: vec![expr!(Self { #(#fields: #values),* })],
        fallible: true,
    });
    steps
}

/// The body that fills in `raw` from `self`, with whether it uses `scratch`; `None` if some field
/// cannot go to C.
pub(crate) fn writing(plain: &Struct) -> Option<(Vec<Step>, bool)> {
    let (mut steps, mut has_scratch, value) = (Vec::new(), false, names::ident("value"));
    for (reading, _, writer) in &plain.fields {
        let (name, writer) = (&reading.name, writer.as_ref()?);
        let field: Expr = match &writer.rust {
            syn::Type::Reference(_) => expr!(&self.#name),
            _ if writer.borrows() => expr!(self.#name.as_deref()),
            _ => expr!(self.#name),
        };
        let converted = writer
            .into
            .as_ref()
            .map_or_else(|| field.clone(), |into| expr!(#into(#field)));
        steps.push(Step::Convert {
            to: Binding::new(&value),
            value: converted.into(),
            tried: writer.fallible,
        });
        if !writer.pass.is_empty() {
            has_scratch = true;
            steps.push(Step::bind(&value, expr!(scratch.keep(value))));
        }
        let types = Vec::from_iter(reading.values.iter().map(|(_, ty)| ty));
        for ((source, _), value) in reading.values.iter().zip(passed(&value, writer, &types)) {
            if let Source::Field(path) = source {
                steps.push(Step::Do(Operand::from(expr!(raw #(.#path)* = #value))));
            }
        }
    }
    steps.push(Step::Return {
        values: Vec::new(),
        fallible: true,
    });
    Some((steps, has_scratch))
}
