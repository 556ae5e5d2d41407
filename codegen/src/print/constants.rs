//! Flags and enums.

use proc_macro2::TokenStream;
use quote::quote;

use super::root;
use super::text::{aliases, cfg, docs, verbatim};
use crate::header::{Constant, Header};
use crate::model::{Constants, Member, Model, names};

pub(super) fn module(model: &Model, header: &Header) -> TokenStream {
    let set = |constants: &Constants| {
        if constants.is_flags {
            flags(constants)
        } else {
            enumeration(constants)
        }
    };
    let numbers = model.numbers.iter().map(|member| number(member, header));
    root::module(
        "The library's flags and enums.",
        model.constants.iter().map(set).chain(numbers).collect(),
    )
}

/// A constant that stands alone. It is an `i32`, as in C, unless it is too large for one.
fn number(member: &Member, header: &Header) -> TokenStream {
    let Member {
        name,
        doc,
        c_name,
        raw_name,
        ..
    } = member;
    let cfg = cfg(&member.cfg);
    let is_wide = matches!(header.constant_values.get(c_name), Some(Constant::Integer(it)) if i32::try_from(*it).is_err());
    let (doc, alias) = (docs(doc), aliases(std::slice::from_ref(c_name), name));
    let ty = if is_wide { quote!(i64) } else { quote!(i32) };
    quote!(#doc #cfg #alias pub const #name: #ty = sys::#raw_name as _;)
}

/// prettyplease cannot lay out the inside of a macro, so `bitflags!` is written as text.
fn flags(flags: &Constants) -> TokenStream {
    let (name, doc) = (&flags.name, docs(&flags.doc));
    let mut body = String::new();
    for Member {
        name,
        doc,
        c_name,
        raw_name,
        cfg,
    } in &flags.members
    {
        body.extend(super::text::lines(doc).map(|line| format!("        ///{line}\n")));
        body.extend(cfg.iter().map(|cfg| format!("        #[cfg({cfg})]\n")));
        if names::plain(name) != *c_name {
            body += &format!("        #[doc(alias = {c_name:?})]\n");
        }
        body += &format!("        const {name} = sys::{raw_name} as _;\n");
    }
    let members = verbatim(&format!(
        "rt::bitflags! {{\n    impl {name}: u32 {{\n{body}    }}\n}}\n"
    ));
    quote! {
    #doc
    #[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
    pub struct #name(u32);
    #members
        rt::flags!(#name);
    }
}

fn enumeration(constants: &Constants) -> TokenStream {
    let (name, doc) = (&constants.name, docs(&constants.doc));
    let variant = |member: &Member| {
        let (name, doc, cfg) = (&member.name, docs(&member.doc), cfg(&member.cfg));
        let alias = aliases(std::slice::from_ref(&member.c_name), name);
        quote!(#doc #cfg #alias #name,)
    };
    let variants = constants.members.iter().map(variant);
    let (names, values): (Vec<_>, Vec<_>) = (constants.members.iter())
        .map(|member| (&member.name, &member.raw_name))
        .unzip();
    let cfgs = Vec::from_iter(constants.members.iter().map(|member| cfg(&member.cfg)));
    let find =
        quote!([#(#cfgs Self::#names),*].into_iter().find(|variant| variant.to_c() == value));
    let from_c = match &constants.other {
        Some(other) => {
            quote!(fn from_c(value: i64) -> Self { #find.unwrap_or(Self::#other) })
        }
        None => {
            quote!(fn try_from_c(value: i64) -> Result<Self, rt::Refusal> { #find.ok_or(rt::Refusal::OutOfRange) })
        }
    };
    quote! {
            #doc
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            #[non_exhaustive]
            pub enum #name { #(#variants)* }
            #[allow(dead_code, reason = "a spec may use one direction only")]
            impl #name {
                #[doc = " The value for C."]
                pub(crate) fn to_c(self) -> i64 { match self { #(#cfgs Self::#names => sys::#values as _,)* } }
    #[doc = " The variant for a C value."]
    #[inline] pub(crate) #from_c } }
}
