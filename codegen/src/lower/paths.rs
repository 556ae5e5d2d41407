//! How generated code names what the model describes.

use quote::ToTokens;
use syn::parse::Parse;
use syn::{Expr, Ident, Path, parse_quote};

use crate::header::{CFunction, CType};
use crate::model::{Family, Model, Slot, State, TypeId, UserData, names};

/// An item of the module of type `of`, as the module of `from` names it.
pub(crate) fn sibling(model: &Model, of: TypeId, from: Option<TypeId>, name: &Ident) -> Expr {
    let module = names::snake(&model.types[of].name);
    if from == Some(of) {
        parse_quote!(#name)
    } else {
        parse_quote!(#module::#name)
    }
}

pub(crate) fn state(model: &Model, state: State, from: Option<TypeId>) -> Expr {
    let (ty, of) = (&model.types[state.of], model.reference_type(state.of));
    let name = &ty.states[state.index];
    match ty.imported {
        Some(_) => parse_quote!(const { rt::state::<#of>(#name) }),
        None => sibling(model, state.of, from, &names::shouty(name)),
    }
}

/// A slot is only used in the module of the type that declares it.
pub(crate) fn slot(model: &Model, slot: Slot) -> Ident {
    names::affixed("", &model.types[slot.of].slots[slot.index], "_SLOT")
}

/// The function of the root that judges a status of this family.
pub(crate) fn check(family: &Family) -> Ident {
    match &family.name {
        Some(name) => names::affixed("check_", &names::snake(name), ""),
        None => names::ident("check"),
    }
}

/// [`check`] that also takes the name of the C function.
pub(crate) fn named_check(family: &Family) -> Ident {
    names::affixed("", &check(family), "_call")
}

/// The type in whose module stands the function that closes a cell of type `id`.
pub(crate) fn closer(model: &Model, id: TypeId) -> Option<TypeId> {
    let (ty, declared) = (
        &model.types[id],
        model.inherited(id, |ty| ty.close.is_some())?,
    );
    let needs_own = ty.before_close.is_some()
        || ty.after_close.is_some()
        || model.types[declared].imported.is_some();
    Some(if needs_own { id } else { declared })
}

/// A path into the raw bindings.
pub(crate) fn sys(function: &CFunction) -> Path {
    let name = &function.raw_name;
    parse_quote!(sys::#name)
}

/// `pointer`, a `from`, as a `*mut` to the struct `to`.
pub(crate) fn pointing_at(pointer: Expr, from: &CType, to: &CType) -> Expr {
    let (pointer, rust) = (writable(pointer, from), &to.rust);
    if from.pointee() == Some(to) {
        pointer
    } else {
        parse_quote!(#pointer.cast::<#rust>())
    }
}

/// `pointer`, a `ty`, as a `*mut`.
pub(crate) fn writable(pointer: Expr, ty: &CType) -> Expr {
    if ty.is_const_pointer() {
        parse_quote!(#pointer.cast_mut())
    } else {
        pointer
    }
}

/// A call of `function` on `pointer`, a `*mut` to the struct `of`.
pub(crate) fn method_call(function: &CFunction, pointer: &Expr, of: &CType, more: &[Expr]) -> Expr {
    let c = sys(function);
    if function.signature.params[0].ty.pointee() == Some(of) {
        parse_quote!(#c(#pointer #(, #more)*))
    } else {
        parse_quote!(#c(#pointer.cast() #(, #more)*))
    }
}

/// The user data of the struct `of` at `pointer`.
pub(crate) fn get_data(data: &UserData, pointer: &Expr, of: &CType) -> Option<Expr> {
    Some(match data {
        UserData::Field(path, ty) => writable(parse_quote!((*#pointer)#(.#path)*), ty),
        UserData::Accessors { get, .. } => {
            let get = get.as_ref()?;
            writable(method_call(get, pointer, of, &[]), &get.signature.returns)
        }
    })
}

/// Stores `value` there.
pub(crate) fn set_data(data: &UserData, pointer: &Expr, of: &CType, value: Expr) -> Option<Expr> {
    Some(match data {
        UserData::Field(path, _) => parse_quote!((*#pointer)#(.#path)* = #value),
        UserData::Accessors { set, .. } => method_call(set.as_ref()?, pointer, of, &[value]),
    })
}

/// A tuple of any length but one, which stands for itself.
pub(crate) fn group<T: Parse>(items: &[impl ToTokens]) -> T {
    match items {
        [only] => parse_quote!(#only),
        _ => tuple(items),
    }
}

/// A tuple of any length.
pub(crate) fn tuple<T: Parse>(items: &[impl ToTokens]) -> T {
    match items {
        [only] => parse_quote!((#only,)),
        _ => parse_quote!((#(#items),*)),
    }
}
