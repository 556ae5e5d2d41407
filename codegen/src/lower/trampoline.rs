//! The functions that C calls: what all kinds share.

use syn::{Expr, Ident, Type, TypeParam, parse_quote};

use super::results::{Values, frees_in_place};
use super::{Access, Binding, Code, Frame, Lowering, Operand, Step, paths};
use crate::header::Param;
use crate::model::{Callback, Freeing, Function, Source, names};
use crate::plan::{Keeper, keeper};

/// A trampoline, before its signature is known.
pub(super) struct Trampoline {
    /// What it is named for.
    pub(super) name: String,
    /// Each type parameter, with the type that the wrapper gives it.
    pub(super) generics: Vec<(TypeParam, Type)>,
    pub(super) body: Vec<Step>,
}

/// An unsafe expression for a callback's user data.
pub(super) fn user_data(callback: &Callback) -> Expr {
    let (finder, variable) = (&callback.finder, paths::group(&[&callback.finder.variable]));
    let via = |(of, data): &(_, _)| {
        paths::get_data(
            data,
            &paths::pointing_at(Expr::clone(&variable), &finder.ty, of),
            of,
        )
    };
    finder
        .via
        .as_ref()
        .and_then(via)
        .unwrap_or_else(|| paths::writable(variable.clone(), &finder.ty))
}

pub(super) fn fallback(callback: &Callback) -> Option<Expr> {
    callback
        .answer
        .as_ref()
        .map(|answer| answer.fallback.clone())
}

/// Converts what a closure returned for C.
pub(super) fn answer(callback: &Callback, call: Expr) -> Expr {
    if let Some(answer) = callback.answer.as_ref().filter(|answer| answer.is_fixed()) {
        let fallback = &answer.fallback;
        return parse_quote!({ #call; #fallback });
    }
    let conversion = callback.answer.as_ref().map(|answer| &answer.conversion);
    match conversion.and_then(|conversion| Some((conversion.into.as_ref()?, conversion.cast))) {
        Some((into, true)) => parse_quote!(#into(#call) as _),
        Some((into, false)) => parse_quote!(#into(#call)),
        None => call,
    }
}

/// The last step of a block that calls the closure.
pub(super) fn answering(callback: &Callback, call: Operand) -> Step {
    if callback.answer.is_some() {
        Step::Give(call)
    } else {
        Step::Do(call)
    }
}

/// Leaves with `fallback` where a conversion found nothing to give the closure.
pub(super) fn skips(callback: &Callback, fallback: Option<&Expr>) -> Vec<Step> {
    let optional = callback
        .values
        .iter()
        .filter(|reading| reading.conversion.optional);
    let pattern = |skips_error: bool| names::ident(if skips_error { "Ok" } else { "Some" });
    optional
        .map(|it| Step::Skip {
            name: it.name.clone(),
            pattern: pattern(it.conversion.skips_error),
            fallback: fallback.cloned(),
        })
        .collect()
}

/// Runs `steps` while the object in `cell` refuses what the callback forbids.
pub(super) fn forbidding(callback: &Callback, cell: Expr, steps: Vec<Step>) -> Vec<Step> {
    callback.forbids.iter().fold(steps, |steps, functions| {
        let (cell, functions) = (cell.clone(), functions.clone());
        vec![Step::within(Frame::Forbidding { cell, functions }, steps)]
    })
}

impl Lowering<'_> {
    /// Defines a callback's trampoline, and returns the argument that gives it to C.
    pub(super) fn trampoline(&mut self, function: &Function, callback: &Callback) -> Expr {
        let trampoline = match keeper(callback) {
            Keeper::Close => return self.finalizer(callback),
            Keeper::Slot(slot) => self.slot_trampoline(function, callback, slot),
            Keeper::Request => self.one_shot_trampoline(function, callback),
            Keeper::Stack | Keeper::Parcel | Keeper::Thread | Keeper::Threads => {
                self.boxed_trampoline(function, callback)
            }
        };
        let doc = match (function.request(), &function.yields) {
            (Some(kind), Some(yields)) => format!(
                "Ends a `{}`, and reads it as `{}`.",
                kind.tag, yields.conversion.name
            ),
            (Some(kind), None) => format!("Ends a `{}`.", kind.tag),
            (None, _) => format!("What `{}` calls back.", function.c.name),
        };
        self.define_trampoline(callback, doc, trampoline)
    }

    pub(super) fn define_trampoline(
        &mut self,
        callback: &Callback,
        doc: String,
        trampoline: Trampoline,
    ) -> Expr {
        let parameter = |(name, param): (&Ident, &Param)| {
            let is_this =
                |source: &Source| matches!(source, Source::Variable(read) if read == name);
            let is_freed = callback
                .values
                .iter()
                .any(|it| is_this(&it.values[0].0) && frees_in_place(it));
            let name = if callback.reads(name) {
                name.clone()
            } else {
                names::affixed("_", name, "")
            };
            Binding::typed(&name, &param.ty.rust).mutable_if(is_freed)
        };
        let (generics, given): (Vec<_>, Vec<_>) = trampoline.generics.into_iter().unzip();
        let mut body = trampoline.body;
        if let Some((answer, (length, others))) = callback
            .answer
            .as_ref()
            .and_then(|it| Some((it, it.at_most.clone()?)))
        {
            // A conversion may take the length's name.
            let most = self.fresh("most");
            let frame = Frame::AtMost {
                length: most.clone(),
                others,
                fallback: answer.fallback.clone(),
            };
            body = vec![Step::bind(&most, expr!(#length)), Step::within(frame, body)];
        }
        let code = Code {
            generics,
            has_receiver: false,
            parameters: callback
                .params
                .iter()
                .zip(&callback.signature.params)
                .map(parameter)
                .collect(),
            output: callback
                .answer
                .as_ref()
                .map(|_| callback.signature.returns.rust.clone()),
            body,
        };
        let name = self.define(&format!("on_{}", trampoline.name), doc, Access::C, code);
        if given.is_empty() {
            parse_quote!(Some(#name))
        } else {
            parse_quote!(Some(#name::<#(#given),*>))
        }
    }

    /// The type by which a trampoline that is generic over its closure knows the function's object,
    /// and the type parameter for that, where there are subtypes.
    pub(super) fn this_type(&self, function: &Function) -> (Type, Option<(TypeParam, Type)>) {
        match function.home().or(function.owner().map(|(_, id)| id)) {
            Some(id) if function.home().is_some() && self.model.types[id].any.is_some() => {
                let bound = self.model.type_name(id);
                (
                    parse_quote!(H),
                    Some((parse_quote!(H: #bound), parse_quote!(Self))),
                )
            }
            Some(id) => (self.model.reference_type(id), None),
            None => (parse_quote!(()), None),
        }
    }

    /// Makes `unread`, which frees what C hands a callback even if its closure is skipped. Returns the
    /// step and the pattern of the values, if there is anything to free.
    pub(super) fn unread(&self, function: &Function, callback: &Callback) -> Option<(Step, Expr)> {
        let conversions = || callback.values.iter().map(|it| &it.conversion);
        if !conversions().any(|it| it.takes_over()) || conversions().any(|it| it.this) {
            return None;
        }
        let Values { mut steps, values } = self.callback_values(function, callback, None);
        let pattern = paths::group(&values);
        steps.push(Step::Return {
            values,
            fallible: false,
        });
        Some((Step::within(Frame::Unread, steps), pattern))
    }

    /// Has `this` closed when the callback returns, if it marks that C frees the object.
    pub(super) fn freeing(&self, callback: &Callback) -> Vec<Step> {
        let Some(when) = callback.frees else {
            return Vec::new();
        };
        let (cell, why) = (
            self.fresh("cell"),
            "the spec says that C frees the object here.",
        );
        let only_if = callback
            .status
            .as_ref()
            .filter(|_| when == Freeing::AfterFailure)
            .map(|(status, family)| {
                let check = self.in_root(paths::check(family));
                expr!(#check(#status).is_err())
            });
        let mut steps = vec![Step::bind(&cell, expr!(this.obj().clone()))];
        steps.extend(
            (when == Freeing::Before)
                .then(|| Step::Do(Operand::sound(expr!(#cell.vanished()), why))),
        );
        steps.push(Step::Defer {
            name: names::ident("_freed"),
            only_if,
            code: Operand::sound(expr!(#cell.freed()), why),
        });
        steps
    }
}
