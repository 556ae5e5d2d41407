//! A function in all its forms. A future and a stream each call the main one.

use syn::{Expr, Type, parse_quote};

use super::paths::group;
use super::{Code, Item, Lowering, Step, signature};
use crate::model::{Callback, Function, Role, Stream, names};
use crate::plan::build;

fn variables(code: &Code) -> Vec<Expr> {
    code.parameters
        .iter()
        .map(|parameter| group(&[&parameter.name]))
        .collect()
}

impl Lowering<'_> {
    pub(super) fn forms(&mut self, function: &Function) -> Vec<Item> {
        let name = names::plain(&function.name);
        // Without the parentheses, a macro or module of that name would make the link ambiguous.
        let link = &if function.role == Role::Free {
            format!("[`{name}()`]")
        } else {
            format!("[`{name}`](Self::{name})")
        };
        let Some(callback) = function.one_shot() else {
            let stream = function.stream.as_ref().zip(function.callbacks().next());
            let stream =
                stream.map(|(stream, callback)| self.stream(function, callback, stream, link));
            return [self.wrapper(function)].into_iter().chain(stream).collect();
        };
        let mut items = vec![self.request(function, callback)];
        items.extend(
            function
                .future
                .then(|| self.future(function, callback, link)),
        );
        items.extend(
            function
                .blocking
                .as_ref()
                .map(|blocking| self.blocking(function, blocking, link)),
        );
        items
    }

    fn value_names(&self, count: usize) -> Vec<Expr> {
        let name = |index: usize| {
            self.fresh(&if count == 1 {
                "value".to_owned()
            } else {
                format!("value_{index}")
            })
        };
        (0..count).map(|index| group(&[name(index)])).collect()
    }

    fn future(&self, function: &Function, callback: &Callback, link: &str) -> Item {
        let mut code = signature::parameters(self.model, function, &function.args);
        let types = signature::value_types(self.model, function, callback);
        let mut values = self.value_names(types.len());
        let (mut ty, mut result): (Type, Expr) = (group(&types), group(&values));
        if !function.is_result(callback) {
            (ty, result) = (parse_quote!(Result<#ty>), expr!(Ok(#result)));
        }
        if let Some((_, conversion)) = function.handed_back() {
            let held = conversion.held_type();
            (ty, result) = (parse_quote!((#ty, #held)), expr!((#result, held)));
            values.push(expr!(held));
        }
        let (name, arguments) = (&function.name, variables(&code));
        let target = match function.role {
            // An argument of the same name hides the function.
            Role::Free if arguments.contains(&expr!(#name)) || names::is_local(name) => {
                expr!(self::#name)
            }
            Role::Free => expr!(#name),
            _ => expr!(Self::#name),
        };
        let receiver = code.has_receiver.then(|| expr!(self)).into_iter();
        let owner = build::passes_owner(self.model, function)
            .then(|| expr!(_))
            .into_iter()
            .chain(values);
        let call = expr!(#target(#(#receiver,)* #(#arguments,)* move |#(#owner),*| completer.complete(#result)));
        code.body = vec![Step::Completion, Step::Give(expr!(future.of(#call)).into())];
        code.output = Some(parse_quote!(rt::Completion<#ty>));
        let doc =
            format!("{link} as a future. The request is made at once, not when it is awaited.");
        Item {
            tracked: true,
            ..signature::item(
                self.model,
                function,
                names::affixed("", name, "_async"),
                doc,
                code,
            )
        }
    }

    fn stream(
        &self,
        function: &Function,
        callback: &Callback,
        stream: &Stream,
        link: &str,
    ) -> Item {
        let mut code = signature::parameters(self.model, function, &function.args);
        let types = signature::value_types(self.model, function, callback);
        let values = self.value_names(types.len());
        let (item, feed): (Type, _) = match (&stream.feed, group::<Expr>(&values)) {
            (Some((item, feed)), _) => (item.clone(), expr!(#feed(&sink #(, #values)*))),
            (None, value) => (group(&types), expr!(sink.send(#value))),
        };
        let (name, arguments) = (&function.name, variables(&code));
        let start = expr!(move |this: &Self, sink: rt::Sink<#item>| this.#name(#(#arguments,)* move |_ #(, #values)*| #feed));
        let stop = stream
            .stop
            .as_ref()
            .map_or_else(|| expr!(|_| ()), |stop| expr!(Self::#stop));
        let (events, overflow) = if stream.pause {
            (
                expr!(rt::pausing_events),
                "While the consumer is behind, the source is paused.",
            )
        } else {
            (
                expr!(rt::lossy_events),
                "This source cannot be paused: events past the queue's limit are dropped.",
            )
        };
        code.body = vec![
            Step::bind(&names::ident("start"), start),
            Step::Give(expr!(#events(self, start, #stop)).into()),
        ];
        code.output = Some(parse_quote!(Result<rt::Events<#item>>));
        signature::item(
            self.model,
            function,
            stream.name.clone(),
            format!("{link} as a stream.\n\n{overflow}"),
            code,
        )
    }
}
