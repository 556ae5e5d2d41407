//! Turning C values into Rust ones, and freeing what C allocated.

use syn::{Expr, Ident, Type, parse_quote};

use super::call::Arguments;
use super::{Binding, Lowering, Operand, Step, paths};
use crate::header::{CType, Shape};
use crate::model::{Arg, Callback, Function, Kind, Origin, Reading, Source, Want, names, referent};
use crate::plan::{Loan, loan};

/// Where the C values of readings are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origins<'a> {
    /// The pointer to the struct that has the fields.
    pub(crate) fields: Option<&'a Expr>,
    /// The typed object, for conversions that take it.
    pub(super) this: Option<&'a Expr>,
    /// The call that a length's function repeats the first arguments of.
    pub(super) call: Option<(&'a Function, &'a Arguments)>,
    /// The checks that the objects of that call still exist.
    pub(super) unfreed: &'a [Step],
}

/// Steps, and the expressions for the values that they make.
#[derive(Default)]
pub(crate) struct Values {
    pub(crate) steps: Vec<Step>,
    pub(crate) values: Vec<Expr>,
}

impl Origins<'_> {
    pub(crate) fn in_struct(pointer: &Expr) -> Origins<'_> {
        Origins {
            fields: Some(pointer),
            ..Origins::default()
        }
    }

    fn place(&self, source: &Source) -> Expr {
        let fields = self.fields;
        match source {
            Source::Variable(name) | Source::EarlierCall(_, name) => expr!(#name),
            Source::Returned => expr!(returned),
            Source::Field(path) if path.is_empty() => expr!(#fields),
            Source::Field(path) => expr!((*#fields)#(.#path)*),
            Source::Call(length) => {
                let own = self.call.iter().flat_map(|(function, arguments)| {
                    function
                        .c
                        .signature
                        .params
                        .iter()
                        .map(|param| &arguments[&param.name])
                });
                let (c, arguments) = (paths::sys(length), own.take(length.signature.params.len()));
                expr!(#c(#(#arguments),*))
            }
        }
    }
}

/// Whether freeing the reading's first value takes that variable's address.
pub(super) fn frees_in_place(reading: &Reading) -> bool {
    let takes_pointer = |free: &std::rc::Rc<crate::header::CFunction>| {
        free.signature.params[0].ty.pointee().is_some()
    };
    reading.values[0].1.pointee().is_none()
        && reading.conversion.free.as_ref().is_some_and(takes_pointer)
}

/// Has what a reading copies freed at the end of the block.
fn free(reading: &Reading, places: &[Expr]) -> Option<Step> {
    let free = reading.conversion.free.as_ref()?;
    let argument =
        |((place, (_, ty)), param): ((&Expr, &(Source, CType)), &crate::header::Param)| match ty
            .shape
        {
            Shape::Record(_) if param.ty.pointee().is_some() => expr!(ptr::from_ref(&#place) as _),
            _ if ty.rust == param.ty.rust || matches!(ty.shape, Shape::Record(_)) => place.clone(),
            _ => expr!(#place as _),
        };
    let mut arguments = places
        .iter()
        .zip(&reading.values)
        .zip(&free.signature.params)
        .map(argument);
    let (c, first, ty, wanted) = (
        paths::sys(free),
        &places[0],
        &reading.values[0].1,
        &free.signature.params[0].ty,
    );
    let guard = if wanted.pointee().is_some() {
        let (pointer, to) = match ty.pointee() {
            Some(to) => (paths::writable(first.clone(), ty), to),
            None => (expr!(&raw mut #first), ty),
        };
        let (it, rest) = (
            if wanted.pointee() == Some(to) {
                expr!(raw)
            } else {
                expr!(raw.cast())
            },
            arguments.by_ref().skip(1),
        );
        expr!(rt::own(#pointer, move |raw| #c(#it #(, #rest)*)))
    } else {
        expr!(rt::defer(move || { #c(#(#arguments),*); }))
    };
    Some(Step::bind(
        &names::ident("_free"),
        Operand::sound(
            guard,
            "C made this for the caller to free, and nothing else does.",
        ),
    ))
}

impl Values {
    /// Reads every one of `readings`. An error leaves only once nothing is left to free.
    pub(crate) fn read<'a>(
        readings: impl IntoIterator<Item = &'a Reading>,
        origins: Origins<'_>,
    ) -> Self {
        let (readings, mut values) = (Vec::from_iter(readings), Self::default());
        for (index, reading) in readings.iter().enumerate() {
            let waits = readings[index + 1..]
                .iter()
                .any(|later| later.conversion.takes_over());
            values.add(reading, origins, waits);
        }
        values.try_waiting(&readings);
        values
    }

    fn try_waiting(&mut self, readings: &[&Reading]) {
        let is_waiting = |reading: &&&Reading| {
            let binds = |step: &Step| matches!(step, Step::Convert { to, tried: false, .. } if to.name == reading.name);
            reading.conversion.fallible && self.steps.iter().any(binds)
        };
        let tries = Vec::from_iter(readings.iter().filter(is_waiting).map(
            |Reading { name, .. }| Step::Convert {
                to: Binding::new(name),
                value: expr!(#name).into(),
                tried: true,
            },
        ));
        self.steps.extend(tries);
    }

    fn add(&mut self, reading: &Reading, origins: Origins<'_>, waits: bool) {
        let (name, conversion) = (&reading.name, &reading.conversion);
        let places = Vec::from_iter(
            reading
                .values
                .iter()
                .map(|(source, _)| origins.place(source)),
        );
        let is_indirect = reading.values.iter().any(|(source, _)| match source {
            Source::Field(path) => !path.is_empty(),
            source => matches!(source, Source::Call(_)),
        });
        let Some(from) = &conversion.from else {
            if is_indirect {
                self.steps.push(Step::bind(
                    name,
                    Operand::sound(places[0].clone(), "C has filled the struct in."),
                ));
            }
            return self.values.push(if is_indirect {
                expr!(#name)
            } else {
                places[0].clone()
            });
        };
        self.steps.extend(free(reading, &places));
        if reading
            .values
            .iter()
            .any(|(source, _)| matches!(source, Source::Call(_)))
        {
            self.steps.extend_from_slice(origins.unfreed);
        }
        let argument = |(index, (place, (_, ty))): (usize, (&Expr, &(Source, CType)))| match (
            &ty.shape,
            conversion.wants.get(index),
        ) {
            (Shape::Record(_) | Shape::Other, _) => expr!(&#place),
            (_, Some(Want::Text)) if !ty.is_char_pointer() => expr!(#place.cast()),
            (_, Some(Want::Struct(_)))
                if ty.is_void_pointer()
                    && conversion.wraps.is_none()
                    && !conversion.is_from("duration")
                    && !conversion.is_from("socket_addr") =>
            {
                expr!(#place.cast())
            }
            _ if conversion.cast => expr!(#place as _),
            _ => place.clone(),
        };
        let this = origins.this.filter(|_| conversion.this).cloned();
        let arguments = this
            .into_iter()
            .chain(places.iter().zip(&reading.values).enumerate().map(argument));
        let takes_pointer = reading.values.iter().any(|(_, ty)| ty.pointee().is_some());
        let is_unsafe = is_indirect || conversion.is_unsafe.unwrap_or(takes_pointer);
        let why = is_unsafe.then(|| {
            format!(
                "C has just produced this, as the spec's `{}` describes.",
                conversion.name
            )
        });
        // Inference cannot see through a `?` to a generic conversion's result.
        let rust = &conversion.rust;
        let ty: Option<Type> = match conversion.fallible {
            true if !waits => Some(rust.clone()),
            _ if conversion.fallible || conversion.skips_error => {
                Some(parse_quote!(Result<#rust, _>))
            }
            _ => None,
        };
        let value = Operand {
            expr: expr!(#from(#(#arguments),*)),
            why,
        };
        self.steps.push(Step::Convert {
            to: Binding {
                ty,
                ..Binding::new(name)
            },
            value,
            tried: conversion.fallible && !waits,
        });
        self.values.push(expr!(#name));
    }

    /// Keeps a result that borrows from outliving its loan.
    pub(super) fn lend(&mut self, function: &Function, reading: &Reading) {
        let (name, is_optional) = (
            &reading.name,
            referent(&reading.conversion.rust).is_some_and(|(_, it)| it),
        );
        let why = "the spec says that it lasts as long as the object.";
        let value = match (loan(function, reading), is_optional) {
            (Loan::Owned | Loan::Borrow | Loan::Forever, _) => return,
            (Loan::Copy, false) => expr!(::std::borrow::ToOwned::to_owned(#name)).into(),
            (Loan::Copy, true) => expr!(#name.map(::std::borrow::ToOwned::to_owned)).into(),
            (Loan::Guard, false) => Operand::sound(expr!(rt::lend(self.obj(), #name)), why),
            (Loan::Guard, true) => {
                Operand::sound(expr!(#name.map(|lent| rt::lend(self.obj(), lent))), why)
            }
        };
        self.steps.push(Step::bind(name, value));
    }
}

impl Lowering<'_> {
    /// Makes the places that C writes results to.
    pub(super) fn room(&self, args: &[Arg]) -> Vec<Step> {
        let mutable = |name: &Ident, value: Expr| {
            Step::Bind(Binding::new(name).mutable_if(true), value.into())
        };
        let zeroed = |(name, ty): &(Ident, CType)| {
            let value = match ty.shape {
                Shape::Integer(_) => expr!(0).into(),
                Shape::Scalar(_) => expr!(Default::default()).into(),
                Shape::Pointer(_) => expr!(ptr::null_mut()).into(),
                _ => Operand::sound(
                    expr!(mem::zeroed()),
                    "all zeros is a valid value of a C type.",
                ),
            };
            Step::Bind(Binding::typed(name, &ty.rust).mutable_if(true), value)
        };
        let mut steps = Vec::new();
        for arg in args {
            match arg {
                Arg::Newborn { by_address: true } => {
                    steps.push(mutable(&names::ident("made"), expr!(ptr::null_mut())))
                }
                Arg::Output { places, .. } => steps.extend(places.iter().map(zeroed)),
                Arg::Buffer { name, conversion } => steps.extend(
                    conversion
                        .buffer
                        .iter()
                        .map(|buffer| mutable(name, expr!(#buffer::default()))),
                ),
                Arg::Made { name, ty, .. } => {
                    let (made, ty) = (&self.model.types[*ty], self.model.type_name(*ty));
                    let owner = made.owner.map(|_| {
                        if made.kind == Kind::Handle {
                            expr!(self.event_loop())
                        } else {
                            expr!(self.parent())
                        }
                    });
                    steps.push(Step::bind(name, expr!(rt::Owned::new(#ty::new(#owner)?))));
                }
                _ => {}
            }
        }
        steps
    }

    /// Asks for the lengths that must be known before the call.
    pub(super) fn earlier_lengths(&self, function: &Function, arguments: &Arguments) -> Vec<Step> {
        let origins = Origins {
            call: Some((function, arguments)),
            ..Origins::default()
        };
        let ask = |(source, _): &(Source, CType)| {
            let Source::EarlierCall(c, name) = source else {
                return None;
            };
            let call = origins.place(&Source::Call(c.clone()));
            let length = Step::bind(
                name,
                Operand::sound(call, "it takes what the call below does."),
            );
            Some(
                [length]
                    .into_iter()
                    .chain(self.unfreed(function, &function.args)),
            )
        };
        function
            .results()
            .flat_map(|it| &it.values)
            .filter_map(ask)
            .flatten()
            .collect()
    }

    /// Converts the return value and what C wrote through pointers.
    pub(super) fn results(&self, function: &Function, arguments: &Arguments) -> Values {
        let (raw, this) = (paths::group(&[self.fresh("raw")]), expr!(self));
        let origins = Origins {
            fields: Some(&raw),
            this: Some(&this),
            call: Some((function, arguments)),
            unfreed: &self.unfreed(function, &function.args),
        };
        // A reading may take the return value for its length, and must see it as C gave it.
        let mut readings = Vec::from_iter(function.results());
        readings.rotate_left(usize::from(function.returns.is_some()));
        let mut read = Values::read(readings.iter().copied(), origins);
        read.values
            .rotate_right(usize::from(function.returns.is_some()));
        readings
            .iter()
            .for_each(|reading| read.lend(function, reading));
        let mut converted = std::mem::take(&mut read.values).into_iter();
        read.values
            .extend(function.returns.as_ref().and_then(|_| converted.next()));
        for arg in &function.args {
            match arg {
                Arg::Output {
                    reading: Some(_), ..
                } => read.values.extend(converted.next()),
                Arg::Buffer { name, conversion } => {
                    let from = &conversion.from;
                    read.steps.push(Step::Convert {
                        to: Binding::new(name),
                        value: expr!(#from(#name)).into(),
                        tried: conversion.fallible,
                    });
                    read.values.push(expr!(#name));
                }
                Arg::Made { name, state, .. } => {
                    read.steps
                        .extend(self.set_state(expr!(#name.obj()), *state));
                    read.values.push(expr!(#name.into_inner()));
                }
                _ => {}
            }
        }
        read
    }

    /// The arguments that a callback makes of C's. `this` is the typed object, if it has one.
    pub(super) fn callback_values(
        &self,
        function: &Function,
        callback: &Callback,
        this: Option<&Expr>,
    ) -> Values {
        let finder = &callback.finder;
        let kind = function
            .request()
            .filter(|_| finder.origin == Origin::Request);
        let request = kind.map(|kind| {
            paths::pointing_at(paths::group(&[&finder.variable]), &finder.ty, &kind.c_type)
        });
        let origins = Origins {
            fields: request.as_ref(),
            this,
            ..Origins::default()
        };
        let mut read = Values::read(function.readings(callback), origins);
        if !function.is_result(callback) {
            return read;
        }
        let done = "the request has completed.";
        let note = kind
            .and_then(|kind| kind.on_error.clone())
            .zip(request.clone());
        // A request's own function knows which it is, and so its trampoline can be shared.
        let during = note.is_none().then_some(&*function.c.name);
        let verdict = match (&callback.status, kind.zip(request.as_ref())) {
            (Some((name, family)), _) => Some(self.status(family, expr!(#name).into(), during)),
            (None, Some((kind, request))) => kind.status.as_ref().map(|(get, family)| {
                self.status(
                    family,
                    Operand::sound(paths::method_call(get, request, &kind.c_type, &[]), done),
                    during,
                )
            }),
            (None, None) => None,
        };
        let verdict = verdict.map(|verdict| super::Verdict {
            explained_by: this.and_then(|_| self.explainer(function.home(), expr!(this.obj()))),
            notes: Vec::from_iter(
                note.map(|(path, request)| (path, Operand::sound(request, done))),
            ),
            ..verdict
        });
        let fallible = function
            .readings(callback)
            .any(|reading| reading.conversion.fallible);
        if !read.values.is_empty() {
            read.steps.push(Step::Return {
                values: read.values,
                fallible,
            });
        }
        Values {
            steps: vec![Step::Outcome {
                verdict,
                steps: read.steps,
                fallible,
            }],
            values: vec![expr!(outcome)],
        }
    }
}
