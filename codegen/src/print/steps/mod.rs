//! Steps as statements.

mod frames;
mod line;
mod verdict;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Expr;

use self::frames::within;
use self::line::{End, Line, closure_body, end_with};
use self::verdict::judging;
use crate::lower::paths::{group, tuple};
use crate::lower::{Ending, Gate, Operand, Stage, Step, Verdict};

/// The statements of a block.
pub(super) fn block(steps: &[Step]) -> TokenStream {
    lines(steps).iter().map(ToTokens::to_token_stream).collect()
}

fn lines(steps: &[Step]) -> Vec<Line> {
    let mut lines = Vec::new();
    for step in steps {
        match step {
            Step::Return { values, fallible } => end_with(&mut lines, values, *fallible),
            Step::Stage(stage) => lines.extend(staging(stage)),
            Step::Within(frame, steps) => lines.extend(within(frame, steps, &self::lines(steps))),
            Step::Check {
                verdict,
                staged,
                commits,
            } if !staged.is_empty() => {
                let all: Expr = group(staged);
                lines.push(
                    judging(verdict)
                        .matching(quote!(outcome))
                        .ending(End::Semicolon),
                );
                let accepted = quote!(rt::accept(#all, outcome));
                lines.push(if *commits {
                    Line::new(quote!(#accepted?.commit()))
                } else {
                    Line::new(accepted).matching(all).ending(End::Try)
                });
            }
            _ => lines.push(line(step)),
        }
    }
    lines
}

fn line(step: &Step) -> Line {
    match step {
        Step::Bind(binding, value)
        | Step::Convert {
            to: binding,
            value,
            tried: false,
        } => Line::of(value).binding(binding),
        Step::Convert { to, value, .. } => Line::of(value).binding(to).ending(End::Try),
        Step::Outcome {
            verdict,
            steps,
            fallible,
        } => outcome(verdict.as_ref(), steps, *fallible),
        Step::Reread(values) => Line::new(quote!(unread.read())).matching(values),
        Step::Skip {
            name,
            pattern,
            fallback,
        } => Line::new(quote!(#name else { return #fallback })).matching(quote!(#pattern(#name))),
        Step::Divert { state, to } => {
            Line::new(quote!(if self.obj().state() == #state { return #to; })).ending(End::Nothing)
        }
        Step::Gate {
            raw,
            cell,
            gate,
            c_type,
        } => {
            let c_type = c_type.as_ref().map(|c_type| quote!(::<#c_type>));
            let line = Line::new(match gate {
                Gate::Open => quote!(#cell.open #c_type()),
                Gate::OpenConcrete => quote!(rt::open #c_type(#cell)),
                Gate::OpenIn(states) => quote!(#cell.open_in #c_type(&[#(#states),*])),
                Gate::Removable => quote!(#cell.removable #c_type()),
            });
            Line {
                pattern: raw.as_ref().map(|raw| (quote!(#raw), Some(raw.clone()))),
                ..line
            }
            .ending(End::Try)
        }
        Step::Require(rule) => Line::of(rule).ending(End::Try),
        Step::Check { verdict, .. } => judging(verdict),
        Step::Discard {
            verdict,
            keeps_message,
        } => {
            let (judged, discard) = (
                judging(verdict),
                Line::sound(
                    "C has made the object, or left its address null.",
                    quote!(this.discard()),
                ),
            );
            let (value, undo) = (
                &judged.value,
                if *keeps_message {
                    let discard = discard.matching(quote!(message));
                    quote!(#discard return Err(error.saying(message));)
                } else {
                    quote!(#discard return Err(error);)
                },
            );
            Line {
                value: quote!(if let Err(error) = #value { #undo }),
                ..judged
            }
            .ending(End::Nothing)
        }
        Step::Request {
            kind,
            owner,
            held,
            closure,
        } => Line::new(quote!(#kind::start(#owner, #held, #closure))).matching(quote!(request)),
        Step::Completion => {
            Line::new(quote!(rt::completion())).matching(quote!((future, completer)))
        }
        Step::Unpack(names) => Line::new(quote!(held.get())).matching(names),
        Step::Hold {
            slot,
            cell,
            key,
            value,
        } => Line::sound(KEEPS, quote!(#slot.hold(#cell, &#key, #value))),
        Step::End {
            name,
            slot,
            cell,
            key,
            how,
        } => {
            let how = match how {
                Ending::Replace => quote!(replace),
                Ending::Remove => quote!(remove),
                Ending::Clear => quote!(clear),
            };
            Line::sound(KEEPS, quote!(#slot.#how(#cell, &#key))).matching(name)
        }
        Step::Do(
            code @ Operand {
                expr: Expr::If(_),
                why: None,
            },
        )
        | Step::Give(code) => Line::of(code).ending(End::Nothing),
        Step::Do(code) => Line::of(code),
        Step::Commit(name) => Line::new(quote!(#name.commit())),
        Step::SetState { cell, state } => Line::sound(
            "the spec says that C has brought it to this state.",
            quote!(#cell.set_state(#state)),
        ),
        Step::Branch { good, bad } => Line::new(match (block(good), block(bad)) {
            (good, bad) if bad.is_empty() => quote!(if outcome.is_ok() { #good }),
            (good, bad) if good.is_empty() => quote!(if outcome.is_err() { #bad }),
            (good, bad) => quote!(if outcome.is_ok() { #good } else { #bad }),
        })
        .ending(End::Nothing),
        Step::Defer {
            name,
            only_if,
            code,
        } => {
            let deferred = quote!(rt::defer(|| #code));
            let value = only_if.as_ref().map_or_else(
                || deferred.clone(),
                |wanted| quote!(#wanted.then(|| #deferred)),
            );
            Line {
                value,
                ..Line::of(code)
            }
            .matching(name)
        }
        Step::Release(names) => {
            let all: Expr = group(names);
            Line::new(quote!(mem::drop(#all)))
        }
        Step::Recount(name) => Line::new(quote!(Clone::clone(&{ #name }))).matching(name),
        Step::Return { .. } | Step::Stage(_) | Step::Within(..) => {
            Line::new(block(std::slice::from_ref(step))).ending(End::Nothing)
        }
    }
}

const KEEPS: &str = "the slot is this type's, and only keeps holds.";

fn outcome(verdict: Option<&Verdict>, steps: &[Step], fallible: bool) -> Line {
    let line = match (verdict.map(judging), &mut lines(steps)[..]) {
        (Some(judged), []) => judged,
        (None, [only]) => std::mem::take(only),
        (judged, _) => {
            let judged = judged.unwrap_or_else(|| Line::new(quote!(Result::<()>::Ok(()))));
            let (value, read) = (&judged.value, closure_body(&lines(steps)));
            let method = if fallible {
                quote!(and_then)
            } else {
                quote!(map)
            };
            Line {
                value: quote!(#value.#method(|()| #read)),
                ..judged
            }
        }
    };
    line.matching(quote!(outcome)).ending(End::Semicolon)
}

fn staging(stage: &Stage) -> [Line; 2] {
    let Stage {
        name,
        slot,
        cell,
        shared,
        bare,
        arguments,
        output,
        body,
    } = stage;
    let (pattern, types) = (
        if arguments.is_empty() {
            quote!(())
        } else {
            quote!(args)
        },
        tuple::<syn::Type>(arguments),
    );
    let body = match output {
        Some(output) => {
            let body = block(body);
            quote!(-> #output { #body })
        }
        None => closure_body(&lines(body)),
    };
    let (method, arguments) = match (shared, bare) {
        (_, true) => (quote!(stage_bare), None),
        (true, _) => (quote!(stage_shared), Some(quote!(, #pattern: #types))),
        _ => (quote!(stage), Some(quote!(, #pattern: #types))),
    };
    [
        Line::new(quote!(move |this: &Self #arguments| #body)).matching(quote!(closure)),
        Line::sound(
            "the slot is this type's, and holds a closure of this signature.",
            quote!(#slot.#method(#cell, closure)),
        )
        .matching(name),
    ]
}
