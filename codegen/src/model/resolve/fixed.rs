//! Values that a spec states, as the C type that each must have.

use proc_macro2::Literal;
use syn::{Expr, Ident, parse_quote};

use super::Resolver;
use crate::header::{CType, Constant, Shape};
use crate::spec::{Node, Value};

fn literal(negative: bool, digits: Literal) -> Expr {
    if negative {
        parse_quote!(-#digits)
    } else {
        parse_quote!(#digits)
    }
}

fn integer(number: i64) -> Expr {
    literal(number < 0, Literal::u64_unsuffixed(number.unsigned_abs()))
}

fn float(number: f64) -> Expr {
    literal(number < 0.0, Literal::f64_unsuffixed(number.abs()))
}

/// `number` as the integer type `name`, to which C would convert it; `None` if it has too many bits.
fn as_integer(number: i64, name: &str) -> Option<Expr> {
    // Those whose width or sign differs between targets get a cast unless the number is small.
    let (bits, sure_bits) = match name {
        "c_char" => (8, 7),
        "c_long" | "c_ulong" | "usize" | "isize" => (64, 31),
        _ => name[1..].parse().ok().map(|bits: u32| {
            (
                bits.min(64),
                bits.min(64) - u32::from(name.starts_with('i')),
            )
        })?,
    };
    let lowest = if name.starts_with('i') || name == "c_long" {
        -(1_i128 << sure_bits)
    } else {
        0
    };
    if (lowest..1 << sure_bits).contains(&number.into()) {
        return Some(integer(number));
    }
    let wide = literal(number < 0, Literal::u64_unsuffixed(number.unsigned_abs()));
    let wide: Expr = syn::parse_str(&format!("{}_i64", quote::quote!(#wide))).ok()?;
    (-(1_i128 << (bits - 1))..1 << bits)
        .contains(&number.into())
        .then(|| parse_quote!(#wide as _))
}

impl Resolver<'_> {
    pub(super) fn constant(&self, node: &Node) -> Option<(Ident, Constant)> {
        let name = node.text(self.report)?;
        let known = self.header.constants.keys().map(String::as_str);
        let found = self
            .header
            .constants
            .get(name)
            .zip(self.header.constant_values.get(name));
        let found = found.map(|(raw_name, value)| (raw_name.clone(), *value));
        if found.is_none() && self.header.macros.contains(name) {
            return self.report.fail(
                node.span,
                format!("the raw bindings have no constant for the macro `{name}`"),
                "a macro with a cast must be an integer with its name in capitals, and the spec must have no `sys`; a `value` may also be a number, or the path of a Rust constant",
            );
        }
        found.or_else(|| self.report.unknown(node.span, "C constant", name, known))
    }

    /// A value whose type Rust infers, or that has its own.
    pub(super) fn untyped_value(&self, node: &Node) -> Option<Expr> {
        match &node.value {
            Value::Integer(number) => Some(integer(*number)),
            Value::Float(number) => Some(float(*number)),
            Value::Bool(truth) => Some(parse_quote!(#truth)),
            Value::Text(text) if text.contains("::") => {
                node.path(self.report).map(|path| parse_quote!(#path))
            }
            Value::Text(_) => self
                .constant(node)
                .map(|(name, _)| parse_quote!(sys::#name as _)),
            _ => node.expected(self.report, "a number or the name of a constant"),
        }
    }

    /// A status code or a tag, as an `i64`.
    pub(super) fn code(&self, node: &Node) -> Option<Expr> {
        let ty = CType::plain(Shape::Integer("i64".to_owned()), parse_quote!(i64));
        self.fixed_value(node, &ty)
    }

    /// A constant after the fixed parameters, where nothing gives it a type.
    pub(super) fn variadic_value(&self, node: &Node) -> Option<Expr> {
        Some(match &node.value {
            Value::Bool(truth) => integer((*truth).into()),
            Value::Integer(number) if i32::try_from(*number).is_err() => {
                let number = integer(*number);
                parse_quote!(::core::convert::identity::<i64>(#number))
            }
            Value::Text(text) if text == "null" => parse_quote!(ptr::null_mut::<c_void>()),
            Value::Text(text) if !text.contains("::") => match self.constant(node)? {
                (name, Constant::Text) => parse_quote!(sys::#name.as_ptr()),
                (name, Constant::Integer(value)) if i32::try_from(value).is_ok() => {
                    parse_quote!(sys::#name as c_int)
                }
                (name, _) => parse_quote!(sys::#name),
            },
            _ => self.untyped_value(node)?,
        })
    }

    /// A number, a truth value, `"null"`, a C constant, or the path of a Rust constant, as a `ty`.
    pub(super) fn fixed_value(&self, node: &Node, ty: &CType) -> Option<Expr> {
        let number = match &node.value {
            Value::Integer(number) => Some(*number),
            Value::Bool(truth) => Some((*truth).into()),
            Value::Text(text) if text == "null" && ty.primitive().is_none() => Some(0),
            Value::Text(text) if !text.contains("::") => None,
            Value::Float(_) => None,
            _ => return self.untyped_value(node),
        };
        let rust = &ty.rust;
        let value = match (&ty.shape, number, &node.value) {
            (Shape::Integer(name), Some(number), _) => as_integer(number, name),
            (Shape::Scalar(name), Some(number), _) if name == "bool" => {
                let truth = number != 0;
                Some(parse_quote!(#truth))
            }
            (Shape::Scalar(_), Some(number), _) => Some(float(number as f64)),
            (Shape::Scalar(name), None, Value::Float(number)) if name != "bool" => {
                (name == "f64" || (*number as f32).is_finite()).then(|| float(*number))
            }
            (Shape::Pointer(_), Some(0), _) => Some(parse_quote!(ptr::null_mut())),
            (Shape::Function(_), Some(0), _) => Some(parse_quote!(None)),
            (Shape::Pointer(_), Some(number), _) => {
                as_integer(number, "usize").map(|it| parse_quote!(ptr::without_provenance_mut(#it)))
            }
            // Some libraries take a small number in place of a function, as a marker.
            (Shape::Function(_), Some(number), _) => as_integer(number, "isize")
                .map(|it| parse_quote!(mem::transmute::<isize, #rust>(#it))),
            (shape, None, Value::Text(_)) => match (shape, self.constant(node)?) {
                (Shape::Scalar(ty), (name, Constant::Integer(_))) if ty == "bool" => {
                    Some(parse_quote!(sys::#name != 0))
                }
                (Shape::Scalar(ty), _) if ty == "bool" => None,
                (
                    Shape::Integer(_) | Shape::Scalar(_),
                    (name, Constant::Integer(_) | Constant::Float),
                ) => Some(parse_quote!(sys::#name as _)),
                (_, (name, Constant::Text)) if ty.is_byte_pointer() && ty.is_const_pointer() => {
                    Some(parse_quote!(sys::#name.as_ptr().cast()))
                }
                _ => None,
            },
            _ => None,
        };
        let help = "compare the spec with the header";
        value.or_else(|| {
            self.report
                .fail(node.span, format!("this value is no `{ty}`"), help)
        })
    }
}
