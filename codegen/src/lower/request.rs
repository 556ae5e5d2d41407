//! Functions that make a one-shot request. The blocking form shares its offer to C.

use syn::{Expr, Ident, Path, Type, parse_quote};

use super::call::{passed, types_of};
use super::counts::Counts;
use super::holds::{accepted, retained};
use super::results::{Origins, Values};
use super::{Access, Binding, Frame, Item, Lowering, Operand, Step, paths, signature};
use crate::model::{Arg, Blocking, Callback, Conversion, Function, Hold, Until, names};
use crate::plan::{Held, Subject, build, has_scratch, holds};

/// The runtime's name for the kind of request that a function makes.
pub(super) fn kind(function: &Function) -> Path {
    match function.request().map(|request| &request.name) {
        Some(name) => parse_quote!(requests::#name),
        None => parse_quote!(rt::Plain),
    }
}

/// The arguments that a request holds and does not hand back.
fn kept(function: &Function) -> impl Iterator<Item = (&Ident, &Conversion)> {
    function
        .held()
        .filter(|(_, conversion)| conversion.hold != Hold::Returned)
}

/// The type of all that a request holds and does not hand back.
pub(super) fn kept_type(function: &Function, counts: &Counts) -> Type {
    let one = |(name, conversion): (&Ident, &Conversion)| {
        counted(conversion.held_type(), counts.is_boxed(name))
    };
    let scratch = has_scratch(function).then(|| parse_quote!(rt::convert::Scratch));
    paths::group(&Vec::from_iter(kept(function).map(one).chain(scratch)))
}

pub(super) fn counted(ty: &Type, is_boxed: bool) -> Type {
    if is_boxed {
        parse_quote!(rt::Counted<#ty>)
    } else {
        ty.clone()
    }
}

/// What a request holds, in its shape: `of` each argument, and `scratch`.
fn held(function: &Function, of: impl Fn(&Ident, &Conversion) -> Expr, scratch: Expr) -> Expr {
    let kept = kept(function).map(|(name, conversion)| of(name, conversion));
    let kept: Expr = paths::group(&Vec::from_iter(
        kept.chain(has_scratch(function).then_some(scratch)),
    ));
    match function
        .handed_back()
        .map(|(name, conversion)| of(name, conversion))
    {
        Some(buffer) => parse_quote!((#kept, #buffer)),
        None => kept,
    }
}

/// Whether the loop can be checked in the call itself, before any other argument is given up.
fn starts_with_loop(function: &Function) -> bool {
    matches!(function.args.first(), Some(Arg::Owner { .. }))
        && function.packs().next().is_none()
        && !function.c.signature.variadic
}

impl Lowering<'_> {
    pub(super) fn request(&mut self, function: &Function, callback: &Callback) -> Item {
        let (model, rules) = (self.model, &function.rules);
        let counts = Counts::new(self.plan(build::wrapper(model, function)), Some(function));
        let mut code = signature::with_closures(model, function, |_| false);
        let token: Type = if rules.cancellable {
            parse_quote!(rt::CancelToken)
        } else {
            parse_quote!(())
        };
        let buffer = function.handed_back();
        let refusal = buffer.iter().map(|(_, conversion)| conversion.held_type());
        code.output = Some(parse_quote!(Result<#token #(, Refused<#refusal>)*>));

        let mut steps = self.diversions(function, &code);
        steps.extend(self.watch(function));
        steps.extend(counts.arrive());
        steps.push(Step::Request {
            kind: kind(function),
            owner: counts.given(&build::request_owner(function)),
            held: held(
                function,
                |name, it| counts.given(&build::held_subject(name, it)),
                expr!(rt::convert::Scratch::default()),
            ),
            closure: counts.given(&Subject::Value(callback.name.clone())),
        });
        // Rust leaks an error that is being returned if a drop then panics, so these must not be last.
        let given = function
            .held()
            .map(|(name, _)| name)
            .chain([&callback.name]);
        let boxed = Vec::from_iter(given.filter(|name| counts.is_boxed(name)).cloned());
        steps.extend((!boxed.is_empty()).then_some(Step::Release(boxed)));
        if !rules.cancellable
            && function
                .request()
                .is_some_and(|request| request.cancel.is_some())
        {
            steps.push(Step::Do(expr!(request.forbid_cancelling()).into()));
        }
        if matches!(callback.until, Until::Called { or_closed: true }) {
            steps.push(Step::Do(Operand::sound(
                expr!(request.end_with_owner()),
                "the spec says that C forgets the request when its object ends.",
            )));
        }
        steps.extend(
            self.idle(function)
                .map(|idle| Step::bind(&names::ident("idle"), idle)),
        );

        let holds = function.held().next().is_some() || has_scratch(function);
        let mut offer = Vec::new();
        if holds {
            let scratch = self.fresh("scratch");
            offer.push(Step::Unpack(held(
                function,
                |name, _| expr!(#name),
                expr!(#scratch),
            )));
        }
        let unbox = |(name, _): (&Ident, _)| {
            Step::bind(
                name,
                Operand::sound(expr!(#name.get_mut()), "only the request uses the value."),
            )
        };
        offer.extend(
            function
                .held()
                .filter(|(name, _)| counts.is_boxed(name))
                .map(unbox),
        );
        offer.extend(self.conversions(&function.args, true));
        if function.blocking.is_some() {
            let trampoline = self.trampoline(function, callback);
            let call = self.shared_offer(function, &function.args, expr!(offer), trampoline);
            offer.push(Step::Give(Operand::sound(
                call,
                "the trampoline is this request's, which owns all that C keeps.",
            )));
        } else {
            offer.extend(self.offer(function, &function.args, &counts));
        }
        let frame = Frame::Offering {
            hands_back: buffer.is_some(),
            holds,
            has_token: rules.cancellable,
            is_counted: buffer.is_some_and(|(name, _)| counts.is_boxed(name)),
        };
        steps.extend(self.scoped(function, &function.args, vec![Step::within(frame, offer)]));
        code.body = steps;
        Item {
            tracked: true,
            ..signature::item(
                model,
                function,
                function.name.clone(),
                signature::main_docs(model, function),
                code,
            )
        }
    }

    /// Converts the arguments that the request does not hold, checks the objects, and calls C.
    fn offer(&mut self, function: &Function, args: &[Arg], counts: &Counts) -> Vec<Step> {
        let (cell, scratch) = (
            self.cells(function, &function.args).swap_remove(0),
            self.fresh("scratch"),
        );
        let mut steps = Vec::from_iter(self.thread(function));
        steps.extend(self.keys(function));
        steps.extend(self.conversions(args, false));
        if let (Some(_), Some((name, _))) = (
            &function.blocking,
            function.owner().filter(|_| !starts_with_loop(function)),
        ) {
            steps.push(Step::Convert {
                to: Binding::new(&self.fresh_for("raw", name)),
                value: expr!(offer.event_loop()).into(),
                tried: true,
            });
        }
        steps.extend(
            self.idle(function)
                .map(|_| Step::Require(expr!(idle).into())),
        );
        steps.extend(self.gates(function, args));
        for hold in holds(function)
            .iter()
            .filter(|it| it.what == Held::Object && matches!(it.until, Until::Called { .. }))
        {
            let retained = retained(hold.name, &cell, counts);
            steps.push(Step::Do(expr!(#scratch.keep(#retained)).into()));
        }
        let arguments = self.arguments(function, args, &expr!(offer));
        steps.extend(self.packs(function, &arguments));
        // A callback that fires inside the call must find the state set already.
        let restores = function
            .rules
            .sets
            .filter(|_| function.verdict.is_some())
            .map(|_| cell.clone());
        steps.extend(
            restores
                .iter()
                .map(|cell| Step::bind(&names::ident("earlier"), expr!(#cell.state()))),
        );
        steps.extend(self.set_state(cell.clone(), function.rules.sets));
        let call = self.call(function, args, &arguments);
        // What the request holds may be gone by the time that C returns.
        let unheld = Vec::from_iter(
            args.iter()
                .filter(|arg| !matches!(arg, Arg::Input { conversion, .. } if conversion.is_held()))
                .cloned(),
        );
        steps.push(match self.verdict(function, &unheld, call.clone()) {
            Some(verdict) => Step::Check {
                verdict: super::Verdict {
                    restores,
                    ..verdict
                },
                staged: Vec::new(),
                commits: false,
            },
            None => Step::Do(call),
        });
        steps.extend(self.settle(function, &cell, counts).0);
        steps.extend(accepted(args, &expr!(self)));
        steps.push(Step::Return {
            values: Vec::new(),
            fallible: true,
        });
        steps
    }

    /// A call of the function that offers C the request in both its forms. That takes the C values
    /// of held arguments, which each form converts in its own way, as `args` says.
    fn shared_offer(
        &mut self,
        function: &Function,
        args: &[Arg],
        offer: Expr,
        trampoline: Expr,
    ) -> Expr {
        let kind = kind(function);
        let mut code = super::Code {
            output: Some(parse_quote!(Result<()>)),
            ..Default::default()
        };
        code.parameters.push(Binding::typed(
            &names::ident("offer"),
            &parse_quote!(rt::Offer<'_, #kind>),
        ));
        let (mut given, mut inner) = (vec![offer], Vec::new());
        for ((arg, params), own) in function.filled(&function.args).zip(args) {
            let values = match (arg, own) {
                (
                    Arg::Input {
                        conversion: held, ..
                    },
                    Arg::Input {
                        name, conversion, ..
                    },
                ) if held.is_held() => passed(name, conversion, &types_of(params)),
                (Arg::Callback(_), _) => vec![trampoline.clone()],
                (Arg::Owner { .. }, _) if starts_with_loop(function) => {
                    inner.push(Arg::Fixed(expr!(offer.event_loop()?)));
                    continue;
                }
                (Arg::Owner { name, .. }, _) => {
                    inner.push(Arg::Fixed(paths::group(&[self.fresh_for("raw", name)])));
                    continue;
                }
                _ => {
                    let own =
                        signature::parameters(self.model, function, std::slice::from_ref(arg));
                    given.extend(
                        own.parameters
                            .iter()
                            .map(|Binding { name, .. }| expr!(#name)),
                    );
                    code.parameters.extend(own.parameters);
                    code.generics.extend(Vec::from_iter(
                        own.generics
                            .into_iter()
                            .filter(|it| !code.generics.contains(it)),
                    ));
                    inner.push(arg.clone());
                    continue;
                }
            };
            given.extend(values);
            for param in params {
                let name = self.fresh(&format!("c_{}", names::plain(&names::local(&param.name))));
                code.parameters.push(Binding::typed(&name, &param.ty.rust));
                inner.push(Arg::Fixed(expr!(#name)));
            }
        }
        code.body = self.offer(function, &inner, &Counts::new(Default::default(), None));
        let doc = format!(
            "Calls `{}`. The C values must fit the request, and last until it ends.",
            function.c.name
        );
        let name = self.define(
            &format!("offer_{}", names::plain(&function.name)),
            doc,
            Access::Shared,
            code,
        );
        parse_quote!(#name(#(#given),*))
    }

    /// The form that passes no callback, and so runs at once.
    pub(super) fn blocking(
        &mut self,
        function: &Function,
        blocking: &Blocking,
        link: &str,
    ) -> Item {
        let wanted = |arg: &&Arg| blocking.needs_loop || !matches!(arg, Arg::Owner { .. });
        let args = Vec::from_iter(blocking.args.iter().filter(wanted).cloned());
        let mut code = signature::parameters(self.model, function, &args);
        let types = Vec::from_iter(
            function
                .yields
                .iter()
                .map(|reading| signature::result_type(function, reading)),
        );
        code.output = signature::output(&types, true);

        let is_held = |arg: &&Arg| function.held().any(|(held, _)| arg.name() == Some(held));
        let mut steps =
            self.conversions(&Vec::from_iter(args.iter().filter(is_held).cloned()), false);
        let owner = match function.owner().filter(|_| blocking.needs_loop) {
            Some((name, _)) => expr!(Some(#name.obj())),
            None => expr!(None),
        };
        steps.push(Step::bind(
            &names::ident("request"),
            expr!(rt::Blocking::new(#owner)),
        ));
        let call = self.shared_offer(
            function,
            &blocking.args,
            expr!(request.offer()),
            expr!(None),
        );
        let mut call = Operand::sound(
            call,
            "with no callback, C is done with the request when it returns.",
        );
        if function
            .request()
            .is_some_and(|kind| kind.on_error.is_some())
        {
            let kind = kind(function);
            let explained = expr!(#kind::explain(&request, outcome)).into();
            steps.push(Step::bind(
                &names::ident("outcome"),
                std::mem::replace(&mut call, explained),
            ));
        }
        match &function.yields {
            None => steps.push(Step::Give(call)),
            Some(yields) => {
                steps.push(Step::Require(call));
                let needs_name = yields.conversion.free.is_some();
                steps.extend(
                    needs_name.then(|| Step::bind(&names::ident("raw"), expr!(request.raw()))),
                );
                let raw = if needs_name {
                    expr!(raw)
                } else {
                    expr!(request.raw())
                };
                let mut read = Values::read([yields], Origins::in_struct(&raw));
                read.lend(function, yields);
                steps.extend(read.steps);
                steps.push(Step::Return {
                    values: read.values,
                    fallible: true,
                });
            }
        }
        code.body = if self.cells(function, &args).is_empty() {
            steps
        } else {
            self.scoped(function, &args, steps)
        };
        signature::item(
            self.model,
            function,
            names::affixed("", &function.name, "_blocking"),
            format!("{link} on this thread, which waits for it."),
            code,
        )
    }
}
