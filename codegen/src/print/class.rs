//! What the runtime knows of a type: its class, its states and its slots.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::text::{item_safety, safety};
use crate::lower::paths;
use crate::model::{Kind, Message, Model, Slot, Type, TypeId, names};

pub(super) fn class(model: &Model, id: TypeId) -> TokenStream {
    let ty = &model.types[id];
    let (this, label) = (model.reference_type(id), names::plain(&ty.name));
    let label = label
        .strip_suffix("Ref")
        .filter(|_| ty.kind == Kind::Loop)
        .unwrap_or(&label);
    let mut class = if ty.any.is_some() {
        quote!(rt::Class::base(#label))
    } else {
        quote!(rt::Class::of::<#this>(#label))
    };
    class.extend(
        ty.base
            .map(|base| model.reference_type(base))
            .map(|base| quote!(.extends::<#base>())),
    );
    class.extend(ty.any.is_none().then(|| facts(model, id)));
    let slots = ty
        .any
        .iter()
        .map(|_| slot_number(model, id, ty.slots.len()));
    let is_started = is_started(model, id);
    let states = Some(&ty.states)
        .filter(|states| !states.is_empty())
        .map(|states| quote!(, states = [#(#states),*]));
    let constants = quote!(#(, slots = #slots)* #states);
    let (sole_states, why) = (
        sole_states(model, id),
        item_safety("the type is a transparent wrapper that derives `Clone`."),
    );
    quote! {
            static CLASS: rt::Class = #class;
            #sole_states
            #why
            rt::reference!(unsafe #this, CLASS #constants);
    #is_started
        }
}

/// The function behind `active`, in the module of the type that states it or that imports that.
fn is_started(model: &Model, id: TypeId) -> Option<TokenStream> {
    let of = model.inherited(id, |ty| ty.active.is_some())?;
    let is_imported = model.types[of].imported.is_some() && model.types[id].any.is_none();
    let c = paths::sys(
        model.types[of]
            .active
            .as_ref()
            .filter(|_| of == id || is_imported)?,
    );
    let why = safety("the runtime asks this only of an open object.");
    Some(quote! {
        #[doc = " Tells reports whether an object is started."]
        #[allow(dead_code, reason = "a base may have no subtype here")]
        pub(super) unsafe fn is_started(this: &rt::Obj) -> bool { #why rt::convert::to_bool(unsafe { #c(this.raw()) }) }
    })
}

/// The calls that describe a class whose cells can be made.
fn facts(model: &Model, id: TypeId) -> TokenStream {
    let ty = &model.types[id];
    let nearest =
        |has: fn(&Type) -> bool| model.inherited(id, has).map(|id| (id, &model.types[id]));
    let states = nearest(|ty| !ty.states.is_empty()).map(|(id, _)| model.reference_type(id));
    let mut facts =
        TokenStream::from_iter(states.map(|of| quote!(.states(<#of as rt::Wrapper>::STATES))));
    let close = paths::closer(model, id)
        .map(|closer| paths::sibling(model, closer, Some(id), &names::ident("close")));
    facts.extend(match (close, ty.kind) {
        (Some(close), Kind::Handle) => quote!(.closed_by(#close)),
        (Some(close), Kind::Loop) => quote!(.destroyed_by(#close).hosting_handles()),
        (Some(close), _) => quote!(.destroyed_by(#close)),
        (None, Kind::Object) => quote!(.only_lent()),
        (None, _) => quote!(),
    });
    let outlasts =
        nearest(|ty| ty.closes_in_loop == Some(false)).map(|_| quote!(.outlasting_loops()));
    let ends = nearest(|ty| ty.closes_in_loop == Some(true)).map(|_| quote!(.ending_in_loops()));
    facts.extend(outlasts.or(ends));
    facts.extend(ty.locks_parent.then(|| quote!(.locking_parent())));
    let why = safety("the runtime asks this only of a live object.");
    if let Some((of, holder)) = nearest(|ty| ty.active.is_some()) {
        // Another crate's base keeps its function to itself.
        let of = if holder.imported.is_some() { id } else { of };
        let is_active = paths::sibling(model, of, Some(id), &names::ident("is_started"));
        facts.extend(quote!(.active(#is_active)));
    }
    if let Some((message, c_type)) = nearest(|ty| ty.message.is_some())
        .and_then(|(_, ty)| Some((ty.message.as_ref()?, &ty.c_type.rust)))
    {
        let text = match message {
            Message::Function(c, _) => paths::sys(c)
                .into_token_stream()
                .into_iter()
                .chain(quote!((this.raw()).cast()))
                .collect(),
            Message::Field(path, ty) if ty.pointee().is_some() => {
                quote!((*this.raw::<#c_type>())#(.#path)*.cast())
            }
            Message::Field(path, _) => {
                quote!((&raw const (*this.raw::<#c_type>())#(.#path)*).cast())
            }
        };
        facts.extend(quote!(.explained_by(|this| { #why unsafe { #text } })));
        if let Message::Function(_, Some(code)) = message {
            let c = paths::sys(code);
            facts.extend(
                quote!(.explaining(|this| { #why rt::convert::status(unsafe { #c(this.raw()) }) })),
            );
        }
    }
    facts
}

/// A cell has one state, so a type with states must not compile once a base in another crate has
/// gained some.
fn sole_states(model: &Model, id: TypeId) -> TokenStream {
    let has_states = !model.types[id].states.is_empty();
    let bases = model
        .lineage(id)
        .filter(|&base| has_states && model.types[base].imported.is_some());
    let bases = bases.map(|base| model.reference_type(base));
    quote!(#(const _: () = assert!(<#bases as rt::Wrapper>::STATES.is_empty(), "the base type has states already");)*)
}

fn imported_base(model: &Model, id: TypeId) -> Option<TypeId> {
    model.inherited(id, |ty| ty.imported.is_some())
}

/// The place of a type's own slot in its cell. Another crate's base says how many it has.
pub(super) fn slot_number(model: &Model, id: TypeId, index: usize) -> TokenStream {
    let place = model.first_slot(id) + index;
    let Some(base) = imported_base(model, id) else {
        return Literal::usize_unsuffixed(place).into_token_stream();
    };
    let past = place - model.first_slot(base) - model.types[base].slots.len();
    let past = (past != 0).then(|| Literal::usize_unsuffixed(past));
    let (base, past) = (model.reference_type(base), past.iter());
    quote!(<#base as rt::Wrapper>::SLOTS #(+ #past)*)
}

pub(super) fn states_and_slots(model: &Model, id: TypeId) -> TokenStream {
    let ty = &model.types[id];
    let state = |(index, state): (usize, &String)| {
        let (name, index) = (names::shouty(state), Literal::usize_unsuffixed(index));
        quote!(#[allow(dead_code, reason = "for hand-written code too")] pub(crate) const #name: u8 = #index;)
    };
    let slot = |index: usize| {
        let (name, place) = (
            paths::slot(model, Slot { of: id, index }),
            slot_number(model, id, index),
        );
        let place = if imported_base(model, id).is_some() {
            quote!({ #place })
        } else {
            place
        };
        quote!(pub(crate) const #name: rt::Slot<#place> = rt::Slot;)
    };
    ty.states
        .iter()
        .enumerate()
        .map(state)
        .chain((0..ty.slots.len()).map(slot))
        .collect()
}
