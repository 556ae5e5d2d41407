//! How a Rust value becomes C arguments, and the reverse.

use std::rc::Rc;

use syn::{Ident, Path, Type, TypeParam};

use crate::header::CFunction;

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
        let text = quote::ToTokens::to_token_stream(&self.rust).to_string();
        let text = text.replace("& 'static", "");
        text.contains('&') || text.contains("'_")
    }
}
