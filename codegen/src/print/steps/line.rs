//! One statement, and the comments on its unsafe parts.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, Ident};

use crate::lower::paths::group;
use crate::lower::{Binding, Operand};
use crate::print::text::safety;

/// A statement, in parts, so that the last of a block can become the block's value.
#[derive(Default)]
pub(super) struct Line {
    /// With any statement that must come first.
    pub(super) comment: TokenStream,
    /// What `let` binds, and its name if that is a plain one.
    pub(super) pattern: Option<(TokenStream, Option<Ident>)>,
    pub(super) value: TokenStream,
    pub(super) end: End,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum End {
    #[default]
    Semicolon,
    /// `?;` on any `Result`.
    Try,
    /// `?;` on a `Result<()>` with the binding's own error.
    Verdict,
    /// It is a block's value, or needs no semicolon.
    Nothing,
}

impl Line {
    pub(super) fn new(value: TokenStream) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }

    pub(super) fn of(operand: &Operand) -> Self {
        Self {
            comment: comment(&[operand]),
            ..Self::new(operand.to_token_stream())
        }
    }

    pub(super) fn sound(why: &str, value: TokenStream) -> Self {
        Self {
            comment: safety(why),
            ..Self::new(quote!(unsafe { #value }))
        }
    }

    pub(super) fn ending(self, end: End) -> Self {
        Self { end, ..self }
    }

    pub(super) fn binding(self, binding: &Binding) -> Self {
        Self {
            pattern: Some((binding.to_token_stream(), Some(binding.name.clone()))),
            ..self
        }
    }

    pub(super) fn matching(self, pattern: impl ToTokens) -> Self {
        Self {
            pattern: Some((pattern.into_token_stream(), None)),
            ..self
        }
    }
}

impl ToTokens for Line {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (Self { comment, value, .. }, pattern) =
            (self, self.pattern.iter().map(|(pattern, _)| pattern));
        let end = match self.end {
            End::Semicolon => quote!(;),
            End::Try | End::Verdict => quote!(?;),
            End::Nothing => quote!(),
        };
        tokens.extend(quote!(#comment #(let #pattern =)* #value #end));
    }
}

impl ToTokens for Binding {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (name, ty, mutable) = (
            &self.name,
            self.ty.iter(),
            self.mutable.then(|| quote!(mut)),
        );
        tokens.extend(quote!(#mutable #name #(: #ty)*));
    }
}

impl ToTokens for Operand {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match (&self.expr, &self.why) {
            (expr, None) => quote!(#expr),
            (Expr::Block(block), Some(_)) => quote!(unsafe #block),
            (expr, Some(_)) => quote!(unsafe { #expr }),
        });
    }
}

/// One comment for all the unsafe operands of a statement.
pub(super) fn comment(operands: &[&Operand]) -> TokenStream {
    operands
        .iter()
        .find_map(|operand| operand.why.as_deref())
        .map(safety)
        .unwrap_or_default()
}

/// Ends a block with its values, which need no `let` if they come straight from the last line.
pub(super) fn end_with(lines: &mut Vec<Line>, values: &[Expr], fallible: bool) {
    let is_value = |line: &mut Line| match (&line.pattern, values) {
        (Some((_, Some(name))), [Expr::Path(only)]) => only.path.is_ident(name),
        (None, []) => line.end == End::Verdict,
        _ => false,
    };
    let all: Expr = group(values);
    let last = match lines.pop_if(is_value) {
        Some(line) => Line {
            pattern: None,
            ..line
        },
        None if values.is_empty() && !fallible => return,
        None => Line::new(quote!(#all)),
    };
    let value = &last.value;
    let value = match last.end {
        End::Try => quote!(rt::widen(#value)),
        End::Semicolon if fallible => quote!(Ok(#value)),
        _ => quote!(#value),
    };
    lines.push(Line { value, ..last }.ending(End::Nothing));
}

/// The body of a closure: a block, or the expression that is all of it.
pub(super) fn closure_body(lines: &[Line]) -> TokenStream {
    match commented_body(lines) {
        (comment, body) if comment.is_empty() => body,
        (comment, body) => quote!({ #comment #body }),
    }
}

/// [`closure_body`], with the comment of a lone expression for the statement around it.
pub(super) fn commented_body(lines: &[Line]) -> (TokenStream, TokenStream) {
    match lines {
        [
            Line {
                comment,
                pattern: None,
                value,
                end: End::Nothing,
            },
        ] => (comment.clone(), value.clone()),
        lines => (quote!(), quote!({ #(#lines)* })),
    }
}
