//! The statement that tells success from failure.

use quote::{ToTokens, quote};

use super::line::{End, Line, comment};
use crate::lower::{Operand, Verdict};

/// The line that leaves if the verdict is bad.
pub(super) fn judging(verdict: &Verdict) -> Line {
    let Verdict {
        check,
        during,
        of,
        explained_by,
        notes,
        restores,
    } = verdict;
    // Deep inside two calls, an `unsafe` block would be too far from its comment.
    let is_apart = explained_by.is_some() && of.why.is_some() && notes.is_empty();
    let apart = is_apart.then(|| quote!(let c_reported = #of;));
    let operands = Vec::from_iter(
        [of].into_iter()
            .chain(notes.iter().map(|(_, operand)| operand)),
    );
    let of = if is_apart {
        quote!(c_reported)
    } else {
        of.to_token_stream()
    };
    let during = during.iter();
    let mut value = match check {
        Some(check) => quote!(#check(#(#during,)* #of)),
        None if notes.is_empty() => quote!(rt::convert::non_null(#of)),
        None => quote!(rt::widen(rt::convert::non_null(#of))),
    };
    if let Some(cell) = explained_by {
        value = quote!(#cell.explain(#value));
    }
    for (note, Operand { expr, why }) in notes {
        let noted = Operand {
            expr: syn::parse_quote!(#note(error, #expr)),
            why: why.clone(),
        };
        value = quote!(#value.map_err(|error| #noted));
    }
    if let Some(cell) = restores {
        let undo = Line::sound(
            "C refused the call, so nothing has changed.",
            quote!(#cell.set_state(earlier)),
        );
        value = quote!(#value.inspect_err(|_| { #undo }));
    }
    let mut before = comment(&operands);
    before.extend(apart);
    let end = if check.is_some() || explained_by.is_some() {
        End::Verdict
    } else {
        End::Try
    };
    Line {
        comment: before,
        pattern: None,
        value,
        end,
    }
}
