//! What statements run inside: calls of the runtime that take a closure.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Expr;

use super::line::{End, Line, closure_body, commented_body};
use crate::lower::{Finding, Frame, Operand, Step};

/// `call` as a block's value, which is `fallback` if it has none; or as a statement.
fn or_else(call: TokenStream, fallback: Option<&Expr>) -> (TokenStream, End) {
    match fallback {
        Some(fallback) => (quote!(#call.unwrap_or(#fallback)), End::Nothing),
        None => (call, End::Semicolon),
    }
}

/// `frame` around `lines`, which are those of `steps`.
pub(super) fn within(frame: &Frame, steps: &[Step], lines: &[Line]) -> Vec<Line> {
    let body = closure_body(lines);
    let value = |value: TokenStream| vec![Line::new(value).ending(End::Nothing)];
    match frame {
        Frame::Calling(Some(cell)) => value(quote!(#cell.calling(|| #body))),
        Frame::Calling(None) => value(quote!(rt::calling(|| #body))),
        Frame::Lending(closures) => value(quote!(rt::During::lend(#closures, |user_data| #body))),
        Frame::Forbidding { cell, functions } => {
            let callback = match steps {
                [
                    Step::Give(Operand {
                        expr: Expr::Call(call),
                        why: None,
                    }),
                ] if call.args.is_empty() && matches!(*call.func, Expr::Path(_)) => {
                    call.func.to_token_stream()
                }
                _ => quote!(|| #body),
            };
            value(quote!(#cell.forbidding(&[#(#functions),*], #callback)))
        }
        Frame::When(condition) => value(quote!(if #condition { #(#lines)* })),
        Frame::Running {
            cell,
            arguments,
            stop,
        } => {
            let stop = stop.as_ref().map_or_else(
                || quote!(None),
                |stop| quote!(Some(|this| { sys::#stop(this.raw()); })),
            );
            let run = cell.as_ref().map_or_else(
                || quote!(rt::running(&[#(#arguments),*], start)),
                |cell| quote!(#cell.running(#stop, &[#(#arguments),*], start)),
            );
            let why =
                "the spec says that this call is the loop, whose callbacks may destroy objects.";
            vec![
                Line::new(quote!(|| #body)).matching(quote!(start)),
                Line::sound(why, run).ending(End::Nothing),
            ]
        }
        Frame::Offering {
            hands_back,
            holds,
            has_token,
            is_counted,
        } => {
            let (method, held) = (
                if *hands_back {
                    quote!(lend)
                } else {
                    quote!(submit)
                },
                if *holds { quote!(held) } else { quote!(_) },
            );
            let token = (!has_token).then(|| quote!(.map(mem::drop)));
            let take =
                Line::sound("the request is over.", quote!(buffer.take())).matching(quote!(buffer));
            let unbox = is_counted.then(|| quote!(.map_err(|refused| { let (error, buffer) = refused.into_parts(); #take Refused::new(error, buffer) })));
            let (comment, body) = commented_body(lines);
            let offer = Line::new(quote!(request.#method(|offer, #held| #body) #token #unbox));
            vec![Line { comment, ..offer }.ending(End::Nothing)]
        }
        Frame::Trap { delays, fallback } => {
            let enter = if *delays {
                quote!(called_back)
            } else {
                quote!(trap)
            };
            let (value, end) = or_else(quote!(this.obj().#enter(|| #body)), fallback.as_ref());
            vec![Line::new(value).ending(end)]
        }
        Frame::Finding(finding) => {
            let Finding {
                runner,
                data,
                why,
                parameters,
                fallback,
                otherwise,
            } = &**finding;
            let parameters = parameters.iter().map(|(pattern, ty)| quote!(#pattern: #ty));
            let (mut value, end) = or_else(quote!(#runner(#data, finish)), fallback.as_ref());
            if let Some(call) = otherwise {
                value = quote!(if #value.is_none() { #call; });
            }
            vec![
                Line::new(quote!(move |#(#parameters),*| #body)).matching(quote!(finish)),
                Line::sound(why, value).ending(end),
            ]
        }
        Frame::Unread => {
            vec![Line::new(quote!(rt::Unread::new(|| #body))).matching(quote!(unread))]
        }
        Frame::AtMost {
            length,
            others,
            fallback,
        } => {
            let checked = quote!(rt::convert::at_most(returned, #length, &[#(#others),*]).unwrap_or(#fallback));
            vec![
                Line::new(body).matching(quote!(returned)),
                Line::new(checked).ending(End::Nothing),
            ]
        }
    }
}
