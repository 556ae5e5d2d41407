//! The parameters, results and docs of generated functions.

use syn::punctuated::Punctuated;
use syn::{Ident, Type, TypeParam, TypeParamBound, parse_quote};

use super::paths::group;
use super::{Access, Binding, Code, Item};
use crate::model::{
    Arg, Callback, Function, Kind, Model, Part, Reading, Role, made_static, names, referent,
};
use crate::plan::{Keeper, Loan, build, keeper, loan};

/// The receiver and the parameters for `args`, without closures.
pub(super) fn parameters(model: &Model, function: &Function, args: &[Arg]) -> Code {
    let mut code = Code {
        has_receiver: matches!(function.role, Role::Method(_) | Role::View(_)),
        ..Code::default()
    };
    // The loop or parent comes first, as a receiver would.
    let (owners, others): (Vec<_>, Vec<_>) = args
        .iter()
        .partition(|arg| matches!(arg, Arg::Owner { .. }));
    for arg in owners.into_iter().chain(others) {
        let (name, ty) = match arg {
            Arg::Owner { name, ty } => {
                let ty = model.reference_type(*ty);
                (name, parse_quote!(&#ty))
            }
            Arg::Object { name, ty, .. } => {
                let (is_trait, ty) = (model.types[*ty].any.is_some(), model.type_name(*ty));
                (
                    name,
                    if is_trait {
                        parse_quote!(&impl #ty)
                    } else {
                        parse_quote!(&#ty)
                    },
                )
            }
            Arg::Input {
                name, conversion, ..
            } => {
                let generic = conversion
                    .generic
                    .clone()
                    .filter(|it| !code.generics.contains(it));
                code.generics.extend(generic);
                (name, conversion.rust.clone())
            }
            _ => continue,
        };
        code.parameters.push(Binding::typed(name, &ty));
    }
    code
}

/// The callbacks for which the caller gives a closure.
pub(crate) fn closures(function: &Function) -> impl Iterator<Item = &Callback> {
    function
        .callbacks()
        .filter(|it| keeper(it) != Keeper::Close && function.part != Part::Installer)
}

/// The type parameter of each closure that its trampoline names, where the object is a `this`.
pub(super) fn closure_generics(model: &Model, function: &Function, this: &Type) -> Vec<TypeParam> {
    let named = closures(function).filter(|callback| !callback.is_in_slot());
    let generic = |(index, callback): (usize, &Callback)| {
        let name = names::ident(&if index == 0 {
            "F".to_owned()
        } else {
            format!("F{}", index + 1)
        });
        let bounds = closure_bounds(model, function, callback, this, None);
        parse_quote!(#name: #bounds)
    };
    named.enumerate().map(generic).collect()
}

/// [`parameters`], then the closures. `is_mutable` tells which of those in slots are called in place.
pub(super) fn with_closures(
    model: &Model,
    function: &Function,
    is_mutable: impl Fn(&Callback) -> bool,
) -> Code {
    let (mut code, this) = (
        parameters(model, function, &function.args),
        parse_quote!(Self),
    );
    let mut generics = closure_generics(model, function, &this).into_iter();
    for callback in closures(function) {
        let parameter = match generics.next() {
            Some(generic) => {
                let name = generic.ident.clone();
                code.generics.push(generic);
                Binding::typed(&callback.name, &parse_quote!(#name))
            }
            None => {
                let bounds = closure_bounds(model, function, callback, &this, None);
                Binding::typed(&callback.name, &parse_quote!(impl #bounds))
                    .mutable_if(is_mutable(callback))
            }
        };
        code.parameters.push(parameter);
    }
    code
}

/// The types of what a callback makes of its C arguments.
pub(super) fn value_types(model: &Model, function: &Function, callback: &Callback) -> Vec<Type> {
    let mut types = Vec::from_iter(
        function
            .readings(callback)
            .map(|reading| reading.conversion.rust.clone()),
    );
    if function.is_result(callback) {
        let inner: Type = group(&types);
        types = vec![parse_quote!(Result<#inner>)];
    }
    let subject = callback.subject.map(|id| model.type_name(id));
    subject
        .map(|subject| parse_quote!(&#subject))
        .into_iter()
        .chain(types)
        .collect()
}

/// The types of a closure's arguments, where the object is a `this`.
pub(crate) fn closure_arguments(
    model: &Model,
    function: &Function,
    callback: &Callback,
    this: &Type,
) -> Vec<Type> {
    let first = match keeper(callback) {
        Keeper::Slot(_) | Keeper::Parcel => Some(parse_quote!(&#this)),
        Keeper::Request => build::passes_owner(model, function).then(|| this.clone()),
        Keeper::Close | Keeper::Stack | Keeper::Thread | Keeper::Threads => None,
    };
    let last = function
        .handed_back()
        .map(|(_, conversion)| conversion.held_type().clone());
    first
        .into_iter()
        .chain(value_types(model, function, callback))
        .chain(last)
        .collect()
}

/// What a closure implements. `buffer` stands for the type that a request hands back.
pub(super) fn closure_bounds(
    model: &Model,
    function: &Function,
    callback: &Callback,
    this: &Type,
    buffer: Option<&Type>,
) -> Punctuated<TypeParamBound, syn::Token![+]> {
    let kind = names::ident(match keeper(callback) {
        _ if !callback.repeats => "FnOnce",
        Keeper::Threads => "Fn",
        _ if callback.reentrant => "Fn",
        _ => "FnMut",
    });
    let mut arguments = closure_arguments(model, function, callback, this);
    if let Some((last, buffer)) = arguments.last_mut().zip(buffer) {
        *last = buffer.clone();
    }
    let answer = callback
        .own_answer()
        .into_iter()
        .map(|answer| &answer.conversion.rust);
    let call: TypeParamBound = parse_quote!(#kind(#(#arguments),*) #(-> #answer)*);
    match keeper(callback) {
        Keeper::Stack => parse_quote!(#call),
        Keeper::Thread => parse_quote!(#call + Send + 'static),
        Keeper::Threads => parse_quote!(#call + Send + Sync + 'static),
        _ => parse_quote!(#call + 'static),
    }
}

/// The type in which the caller gets a result.
pub(super) fn result_type(function: &Function, reading: &Reading) -> Type {
    let rust = &reading.conversion.rust;
    let (inner, is_optional) = referent(rust).unwrap_or((rust, false));
    let safe: Type = match (loan(function, reading), inner) {
        (Loan::Owned | Loan::Borrow, _) => return rust.clone(),
        (Loan::Forever, _) => return made_static(rust),
        (Loan::Guard, _) => parse_quote!(rt::Loan<#inner>),
        (Loan::Copy, Type::Slice(syn::TypeSlice { elem, .. })) => parse_quote!(Vec<#elem>),
        (Loan::Copy, _) if *inner == parse_quote!(str) => parse_quote!(String),
        (Loan::Copy, _) => parse_quote!(<#inner as ::std::borrow::ToOwned>::Owned),
    };
    if is_optional {
        parse_quote!(Option<#safe>)
    } else {
        safe
    }
}

/// What a function that makes no request returns, apart from its errors.
pub(super) fn result_types(model: &Model, function: &Function) -> Vec<Type> {
    let of_arg = |arg: &Arg| match arg {
        Arg::Output { reading, .. } => Some(result_type(function, reading.as_ref()?)),
        Arg::Buffer { conversion, .. } => Some(conversion.rust.clone()),
        Arg::Made { ty, .. } => Some(model.type_name(*ty)),
        _ => None,
    };
    let made = matches!(function.role, Role::Constructor(_)).then(|| parse_quote!(Self));
    let returned = function
        .returns
        .iter()
        .map(|reading| result_type(function, reading));
    made.into_iter()
        .chain(returned)
        .chain(function.args.iter().filter_map(of_arg))
        .collect()
}

pub(super) fn output(types: &[Type], fallible: bool) -> Option<Type> {
    let value: Type = group(types);
    if fallible {
        Some(parse_quote!(Result<#value>))
    } else {
        (!types.is_empty()).then_some(value)
    }
}

/// Whether anything in a wrapper can return early.
pub(crate) fn is_fallible(model: &Model, function: &Function) -> bool {
    let may_fail = |arg: &Arg| match arg {
        Arg::Receiver => !function.rules.when_closed && function.home().is_some(),
        Arg::Object { ty, .. } => model.types[*ty].kind != Kind::View,
        Arg::Owner { .. } | Arg::Made { .. } => true,
        Arg::Input { conversion, .. } | Arg::Buffer { conversion, .. } => conversion.fallible,
        _ => false,
    };
    let rules = &function.rules;
    function.verdict.is_some()
        || function.one_shot().is_some()
        || matches!(function.role, Role::Constructor(_))
        || function
            .results()
            .any(|reading| reading.conversion.fallible)
        || function.args.iter().any(may_fail)
        || !rules.checks.is_empty()
        || !rules.then.is_empty()
        || rules.first.is_some()
        || rules.tag.is_some()
        || rules.is_unchecked
        || rules.one_thread
        || model.lone_view(function).is_some() && rules.is_forbidden
        || rules.needs_idle
}

/// The function's own text, and the states that it needs.
pub(super) fn main_docs(model: &Model, function: &Function) -> String {
    let (rules, doc) = (&function.rules, &function.doc);
    let states = rules
        .needs
        .iter()
        .chain(rules.instead.iter().map(|(state, _)| state));
    match &Vec::from_iter(states.map(|state| &*model.types[state.of].states[state.index]))[..] {
        _ if rules.needs.is_empty() => doc.clone(),
        [most @ .., last] if !most.is_empty() => format!(
            "{doc}\n\nThe state must be *{}* or *{last}*.",
            most.join("*, *")
        ),
        states => format!("{doc}\n\nThe state must be *{}*.", states.concat()),
    }
}

/// One form of a function.
pub(super) fn item(
    model: &Model,
    function: &Function,
    name: Ident,
    doc: String,
    code: Code,
) -> Item {
    let home = function.home().or(match function.role {
        Role::View(id) => Some(id),
        _ => None,
    });
    let access = match home.map(|id| &model.types[id]) {
        Some(ty) if ty.any.is_some() => Access::Trait {
            is_public: function.public,
        },
        ty if function.public && ty.is_none_or(|ty| ty.public) => Access::Public,
        _ => Access::Crate,
    };
    Item {
        name,
        doc,
        aliases: function.aliases.clone(),
        access,
        tracked: false,
        warning: None,
        cfg: Vec::new(),
        code,
    }
}
