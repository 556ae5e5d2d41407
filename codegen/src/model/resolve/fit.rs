//! Whether a conversion fits the C values that it is used on.

use std::rc::Rc;

use syn::{Ident, parse_quote};

use super::Resolver;
use crate::diagnostic::Span;
use crate::header::{CFunction, CType, Shape};
use crate::model::{Conversion, Reading, Source, Want, Wrapped};
use crate::spec::Node;

fn fits(want: &Want, ty: &CType) -> bool {
    match want {
        Want::Text | Want::Bytes => ty.is_byte_pointer(),
        Want::WritableBytes => ty.is_byte_pointer() && !ty.is_const_pointer(),
        Want::Texts => ty.pointee().is_some_and(CType::is_byte_pointer),
        Want::Integer => ty.is_integer(),
        Want::Int => ty.primitive() == Some("i32"),
        Want::Number => ty.primitive().is_some(),
        Want::Pointer => ty.pointee().is_some(),
        Want::Struct(tag) => {
            ty.points_at() == Some(tag) || ty.is_void_pointer() || is_struct(ty, tag)
        }
        Want::Structs(tag) => ty.pointee().is_some_and(|to| to.points_at() == Some(tag)),
    }
}

fn is_struct(ty: &CType, tag: &str) -> bool {
    matches!(&ty.shape, Shape::Record(found) if found == tag)
}

fn describe(want: &Want) -> String {
    match want {
        Want::Text | Want::Bytes => "a pointer to `char`, to bytes or to `void`".to_owned(),
        Want::WritableBytes => "a pointer to bytes that are not `const`".to_owned(),
        Want::Texts => "an array of pointers to text".to_owned(),
        Want::Integer => "an integer".to_owned(),
        Want::Int => "an `int`".to_owned(),
        Want::Number => "a number".to_owned(),
        Want::Pointer => "a pointer".to_owned(),
        Want::Struct(tag) => format!("a pointer to `{tag}`"),
        Want::Structs(tag) => format!("an array of pointers to `{tag}`"),
    }
}

impl Resolver<'_> {
    /// Checks the C values of a conversion whose functions are the runtime's.
    pub(super) fn check_fit<'t>(
        &self,
        conversion: &Conversion,
        types: impl IntoIterator<Item = &'t CType>,
        span: Span,
    ) -> Option<()> {
        let Some((want, ty)) = conversion
            .wants
            .iter()
            .zip(types)
            .find(|(want, ty)| !fits(want, ty))
        else {
            return Some(());
        };
        let help = match want {
            Want::Integer if conversion.wants.len() > 1 => {
                "if the length is not the next parameter, name it: `{ as = ..., length = \"NAME\" }`"
            }
            _ => "name another conversion, or write one in [convert]",
        };
        let message = format!(
            "`{}` needs {}, and this is `{ty}`",
            conversion.name,
            describe(want)
        );
        self.report.fail(span, message, help)
    }

    /// The form of a conversion to C that suits `types`.
    pub(super) fn writing(
        &self,
        mut conversion: Rc<Conversion>,
        types: &[&CType],
        span: Span,
    ) -> Option<Rc<Conversion>> {
        self.check_fit(&conversion, types.iter().copied(), span)?;
        if let ([Want::Struct(tag), ..], [ty, ..]) = (&conversion.wants[..], types)
            && is_struct(ty, tag)
        {
            if !conversion.is_into("c_struct") {
                return self.report.fail(
                    span,
                    format!(
                        "`{}` is for a pointer, and C takes this `{ty}` by value",
                        conversion.name
                    ),
                    "describe the struct in a [struct] table, and name that",
                );
            }
            Rc::make_mut(&mut conversion).pass = vec![parse_quote!(first)];
        }
        Some(conversion)
    }

    /// The reading of `values`, by the form of `conversion` that suits them.
    pub(super) fn reading(
        &self,
        name: Ident,
        values: Vec<(Source, CType)>,
        mut conversion: Rc<Conversion>,
        span: Span,
    ) -> Option<Reading> {
        let first = &values.first()?.1;
        if let (Some(Wrapped::View(id)), true) = (conversion.wraps, conversion.is_from("views")) {
            let (tag, view) = (&self.model.types[id].tag, self.model.type_name(id));
            if first.points_at() == Some(tag) {
                self.require_size(tag, span)?;
            } else {
                let conversion = Rc::make_mut(&mut conversion);
                conversion.from = Some(parse_quote!(rt::convert::pointed_views));
                conversion.rust = parse_quote!(&[&#view]);
                conversion.wants[0] = Want::Structs(tag.clone());
            }
        }
        self.check_fit(&conversion, values.iter().map(|(_, ty)| ty), span)?;
        if (conversion.wraps.is_some() || conversion.takes != 1 && !conversion.wants.is_empty())
            && first.pointee().is_none()
        {
            return self.report.fail(
                span,
                format!(
                    "`{}` needs a pointer, and this is `{first}`",
                    conversion.name
                ),
                "describe the struct in a [struct] table",
            );
        }
        if let Some(free) = &conversion.free {
            let is_address =
                |ty: &CType| ty.pointee().is_some() || matches!(ty.shape, Shape::Record(_));
            let mut pairs = values.iter().zip(&free.signature.params);
            if pairs.any(|((_, ty), param)| is_address(ty) != is_address(&param.ty)) {
                return self.report.fail(
                    span,
                    format!("`{}` cannot free a `{first}`", free.name),
                    "compare the spec with the header",
                );
            }
        }
        Some(Reading::new(name, values, conversion))
    }

    /// Checks what a C function that the generator calls by itself returns.
    pub(super) fn returns_a(
        &self,
        function: &CFunction,
        node: &Node,
        what: &str,
        fits: fn(&CType) -> bool,
    ) -> bool {
        let ty = &function.signature.returns;
        if !fits(ty) {
            self.report.error(
                node.span,
                format!("`{}` returns `{ty}`", function.name),
                format!("name a function that returns {what}"),
            );
        }
        fits(ty)
    }
}
