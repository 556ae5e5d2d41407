//! Steps as statements.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, Ident};

use super::text::safety;
use crate::lower::paths::{group, tuple};
use crate::lower::{Binding, Ending, Finding, Frame, Gate, Operand, Stage, Step, Verdict};

/// A statement, in parts, so that the last of a block can become the block's value.
#[derive(Default)]
struct Line {
    /// With any statement that must come first.
    comment: TokenStream,
    /// What `let` binds, and its name if that is a plain one.
    pattern: Option<(TokenStream, Option<Ident>)>,
    value: TokenStream,
    end: End,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum End {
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
    fn new(value: TokenStream) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }

    fn of(operand: &Operand) -> Self {
        Self {
            comment: comment(&[operand]),
            ..Self::new(operand.to_token_stream())
        }
    }

    fn sound(why: &str, value: TokenStream) -> Self {
        Self {
            comment: safety(why),
            ..Self::new(quote!(unsafe { #value }))
        }
    }

    fn ending(self, end: End) -> Self {
        Self { end, ..self }
    }

    fn binding(self, binding: &Binding) -> Self {
        Self {
            pattern: Some((binding.to_token_stream(), Some(binding.name.clone()))),
            ..self
        }
    }

    fn matching(self, pattern: impl ToTokens) -> Self {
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
fn comment(operands: &[&Operand]) -> TokenStream {
    operands
        .iter()
        .find_map(|operand| operand.why.as_deref())
        .map(safety)
        .unwrap_or_default()
}

/// The statements of a block.
pub(super) fn block(steps: &[Step]) -> TokenStream {
    lines(steps).iter().map(ToTokens::to_token_stream).collect()
}

/// The body of a closure: a block, or the expression that is all of it.
fn closure_body(steps: &[Step]) -> TokenStream {
    match commented_body(steps) {
        (comment, body) if comment.is_empty() => body,
        (comment, body) => quote!({ #comment #body }),
    }
}

/// [`closure_body`], with the comment of a lone expression for the statement around it.
fn commented_body(steps: &[Step]) -> (TokenStream, TokenStream) {
    match &lines(steps)[..] {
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

fn lines(steps: &[Step]) -> Vec<Line> {
    let mut lines = Vec::new();
    for step in steps {
        match step {
            Step::Return { values, fallible } => end_with(&mut lines, values, *fallible),
            Step::Stage(stage) => lines.extend(staging(stage)),
            Step::Within(frame, steps) => lines.extend(within(frame, steps)),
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

/// Ends a block with its values, which need no `let` if they come straight from the last line.
fn end_with(lines: &mut Vec<Line>, values: &[Expr], fallible: bool) {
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

/// The line that leaves if the verdict is bad.
fn judging(verdict: &Verdict) -> Line {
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

fn outcome(verdict: Option<&Verdict>, steps: &[Step], fallible: bool) -> Line {
    let line = match (verdict.map(judging), &mut lines(steps)[..]) {
        (Some(judged), []) => judged,
        (None, [only]) => std::mem::take(only),
        (judged, _) => {
            let judged = judged.unwrap_or_else(|| Line::new(quote!(Result::<()>::Ok(()))));
            let (value, read) = (&judged.value, closure_body(steps));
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
        None => closure_body(body),
    };
    let method = if *shared {
        quote!(stage_shared)
    } else {
        quote!(stage)
    };
    [
        Line::new(quote!(move |this: &Self, #pattern: #types| #body)).matching(quote!(closure)),
        Line::sound(
            "the slot is this type's, and holds a closure of this signature.",
            quote!(#slot.#method(#cell, closure)),
        )
        .matching(name),
    ]
}

/// `call` as a block's value, which is `fallback` if it has none; or as a statement.
fn or_else(call: TokenStream, fallback: Option<&Expr>) -> (TokenStream, End) {
    match fallback {
        Some(fallback) => (quote!(#call.unwrap_or(#fallback)), End::Nothing),
        None => (call, End::Semicolon),
    }
}

fn within(frame: &Frame, steps: &[Step]) -> Vec<Line> {
    let body = closure_body(steps);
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
        Frame::When(condition) => {
            let steps = block(steps);
            value(quote!(if #condition { #steps }))
        }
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
            let (comment, body) = commented_body(steps);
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
                Line::new(quote!(|#(#parameters),*| #body)).matching(quote!(finish)),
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
