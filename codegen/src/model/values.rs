//! How values cross the boundary, and how long they last there.

use std::rc::Rc;

use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Path, Type, TypeParam};

use super::ids::{Slot, TypeId};
use crate::header::{CFunction, CType};

/// The event that ends a hold: C's use of something of ours.
#[derive(Clone, Debug)]
pub(crate) enum Until {
    /// The call returns.
    Return,
    /// The one-shot callback has run, or else, if `or_closed`, its object has ended.
    Called { or_closed: bool },
    /// Another closure takes this slot, or its object ends.
    Replaced(Slot),
    /// It is replaced or removed under its key, or its object ends.
    Listed(Entry),
    /// C calls the destroy-notify function.
    Notified,
    /// The handle is finalized: this is the end of an asynchronous close.
    Finalized,
}

/// Where among an object's holds something is kept.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) slot: Slot,
    /// The name by which a removal refers to it.
    pub(crate) place: String,
    /// The parameters that tell its holds apart, or [`RETURN`].
    pub(crate) key: Vec<String>,
    /// Whether a later hold under the same key ends this one.
    pub(crate) replaces: bool,
}

/// Stands for the return value in a key or a length.
pub(crate) const RETURN: &str = "return";

/// The event that ends a loan: our use of a result that points into C's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lasts {
    /// Any later call may change it.
    Call,
    /// The object or view that lent it ends.
    Close,
    Forever,
}

/// Where a C value stands.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    Variable(Ident),
    Returned,
    /// In the request, the receiver or the struct that is being read. An empty path is the whole.
    Field(Vec<Ident>),
    /// This function returns it, given the first arguments of the call.
    Call(Rc<CFunction>),
    /// The same, asked before the call, and kept in this variable.
    EarlierCall(Rc<CFunction>, Ident),
}

/// C values, and what they become.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    /// The variable for the result.
    pub(crate) name: Ident,
    pub(crate) values: Vec<(Source, CType)>,
    pub(crate) conversion: Rc<Conversion>,
    /// For a function's result that borrows.
    pub(crate) lasts: Lasts,
}

impl Reading {
    pub(crate) fn new(
        name: Ident,
        values: Vec<(Source, CType)>,
        conversion: Rc<Conversion>,
    ) -> Self {
        Self {
            name,
            values,
            conversion,
            lasts: Lasts::Call,
        }
    }
}

/// Where an object or request keeps its user data.
#[derive(Clone, Debug)]
pub(crate) enum UserData {
    Field(Vec<Ident>, Box<CType>),
    Accessors {
        get: Option<Rc<CFunction>>,
        set: Option<Rc<CFunction>>,
    },
}

/// A call to C that takes nothing of the caller's but the object.
#[derive(Clone, Debug)]
pub(crate) struct SideCall {
    pub(crate) c: Rc<CFunction>,
    pub(crate) args: Vec<SideArg>,
    pub(crate) status: Option<Rc<Family>>,
}

#[derive(Clone, Debug)]
pub(crate) enum SideArg {
    Object,
    Data,
    /// The trampoline that finalizes a handle.
    Finalizer,
    Fixed(Expr),
}

/// Which status codes are failures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Negative,
    Nonzero,
    Zero,
}

/// A family of status codes.
#[derive(Clone, Debug)]
pub(crate) struct Family {
    /// `None` for that of `[errors]`.
    pub(crate) name: Option<Ident>,
    /// The typedefs that are statuses of this family wherever a function returns one.
    pub(crate) c_types: Vec<String>,
    pub(crate) failure: Failure,
    /// Codes that are no failure all the same.
    pub(crate) success: Vec<Expr>,
    /// A failure leaves its code in `errno`.
    pub(crate) errno: bool,
    /// The C function that has words for a code.
    pub(crate) describe: Option<Rc<CFunction>>,
}

/// The kind of C value that one of the runtime's conversions works on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    /// A pointer to text, which the function has as `*const c_char`.
    Text,
    Bytes,
    WritableBytes,
    /// A pointer to pointers to text.
    Texts,
    Integer,
    Int,
    Number,
    Pointer,
    /// A pointer to the struct with this tag, or the struct.
    Struct(String),
    /// A pointer to pointers to it.
    Structs(String),
}

/// The object that a conversion makes of a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrapped {
    Lent(TypeId),
    Owned(TypeId),
    View(TypeId),
}

/// How long C uses an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hold {
    /// Until the call returns.
    Call,
    /// Until the request's callback, before which it is dropped.
    Request,
    /// Until the request's callback, which gets it back.
    Returned,
    /// Until the object is finalized.
    Object,
    /// For good, if the call succeeds: C frees it.
    Given,
}

#[derive(Clone, Debug)]
pub(crate) struct Conversion {
    pub(crate) name: String,
    pub(crate) rust: Type,
    /// A type parameter that `rust` uses.
    pub(crate) generic: Option<TypeParam>,
    pub(crate) into: Option<Path>,
    /// Methods of what `into` or `buffer` makes, one for each C parameter. With none, C gets the
    /// value itself.
    pub(crate) pass: Vec<Ident>,
    pub(crate) hold: Hold,
    /// Gets what `into` made, and the object, once C has accepted the call.
    pub(crate) accepted: Option<Path>,
    /// Adds what `into` made to the error of a call that failed.
    pub(crate) on_error: Option<Path>,
    /// The conversion to use in a blocking form.
    pub(crate) blocking: Option<String>,
    pub(crate) from: Option<Path>,
    /// How many C values `from` takes.
    pub(crate) takes: usize,
    /// A `Default` type that C fills in through `pass`, and that `from` then takes.
    pub(crate) buffer: Option<Path>,
    /// Frees the C values after `from`.
    pub(crate) free: Option<Rc<CFunction>>,
    /// The functions return a `Result`.
    pub(crate) fallible: bool,
    /// `from` returns an `Option`, and `None` skips the callback.
    pub(crate) optional: bool,
    /// `from` gets the object first.
    pub(crate) this: bool,
    /// Whether `from` is an `unsafe fn`, where that does not follow from its taking a pointer.
    pub(crate) is_unsafe: Option<bool>,
    /// The functions use some integer type, which must be cast to or from C's.
    pub(crate) cast: bool,
    /// Values cross as they are, in both directions.
    pub(crate) identity: bool,
    /// What each C value must be, where the generator knows the functions.
    pub(crate) wants: Vec<Want>,
    pub(crate) wraps: Option<Wrapped>,
    /// `from` returns a `Result`, whose error skips the callback.
    pub(crate) skips_error: bool,
}

impl Conversion {
    /// A conversion of `rust` that states nothing more.
    pub(crate) fn blank(name: &str, rust: Type) -> Self {
        Self {
            name: name.to_owned(),
            rust,
            generic: None,
            into: None,
            pass: Vec::new(),
            hold: Hold::Call,
            accepted: None,
            on_error: None,
            blocking: None,
            from: None,
            takes: 1,
            buffer: None,
            free: None,
            fallible: false,
            optional: false,
            this: false,
            is_unsafe: None,
            cast: false,
            identity: false,
            wants: Vec::new(),
            wraps: None,
            skips_error: false,
        }
    }

    /// How many C parameters it fills.
    pub(crate) fn width(&self) -> usize {
        self.pass.len().max(1)
    }

    /// Whether a request holds the value.
    pub(crate) fn is_held(&self) -> bool {
        matches!(self.hold, Hold::Request | Hold::Returned)
    }

    /// The type that a request holds: that of a clone, where the argument is a reference.
    pub(crate) fn held_type(&self) -> &Type {
        match &self.rust {
            Type::Reference(reference) => &reference.elem,
            owned => owned,
        }
    }

    /// Whether the Rust value borrows, and so cannot outlive a callback.
    pub(crate) fn borrows(&self) -> bool {
        borrows(&self.rust)
    }

    /// Whether reading a value makes it ours to free.
    pub(crate) fn takes_over(&self) -> bool {
        self.free.is_some()
            || matches!(self.wraps, Some(Wrapped::Owned(_)))
            || self.is_from("owned_fd")
    }

    /// Whether `from` is this function of the runtime.
    pub(crate) fn is_from(&self, name: &str) -> bool {
        self.from
            .as_ref()
            .and_then(runtime_name)
            .is_some_and(|from| from == name)
    }

    /// Whether `into` is this function of the runtime.
    pub(crate) fn is_into(&self, name: &str) -> bool {
        self.into
            .as_ref()
            .and_then(runtime_name)
            .is_some_and(|into| into == name)
    }
}

/// The name of a function in `rt::convert`.
pub(crate) fn runtime_name(path: &Path) -> Option<&Ident> {
    match &Vec::from_iter(path.segments.iter().map(|segment| &segment.ident))[..] {
        [rt, convert, name] if *rt == "rt" && *convert == "convert" => Some(name),
        _ => None,
    }
}

/// `ty` with every lifetime made `'static`.
pub(crate) fn made_static(ty: &Type) -> Type {
    struct Forever;
    impl VisitMut for Forever {
        fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
            *lifetime = syn::parse_quote!('static);
        }

        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            reference.lifetime = Some(syn::parse_quote!('static));
            self.visit_type_mut(&mut reference.elem);
        }
    }
    let mut ty = ty.clone();
    Forever.visit_type_mut(&mut ty);
    ty
}

pub(crate) fn borrows(ty: &Type) -> bool {
    made_static(ty) != *ty
}

/// The `T` of a `&T` or an `Option<&T>` in which nothing else borrows, and whether it is optional.
pub(crate) fn referent(ty: &Type) -> Option<(&Type, bool)> {
    match ty {
        Type::Reference(to) if to.mutability.is_none() && !borrows(&to.elem) => {
            Some((&to.elem, false))
        }
        Type::Path(path) => {
            let last = path
                .path
                .segments
                .last()
                .filter(|last| last.ident == "Option")?;
            let syn::PathArguments::AngleBracketed(inner) = &last.arguments else {
                return None;
            };
            match inner.args.first()? {
                syn::GenericArgument::Type(inner @ Type::Reference(_)) => {
                    Some((referent(inner)?.0, true))
                }
                _ => None,
            }
        }
        _ => None,
    }
}
