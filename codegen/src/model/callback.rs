//! A function that C calls, and how it finds its closure.

use std::rc::Rc;

use syn::{Expr, Ident, Path};

use super::ids::{State, TypeId};
use super::values::{Conversion, Family, Reading, SideCall, Source, Until, UserData};
use crate::header::{CFunction, CType, Signature};

#[derive(Clone, Debug)]
pub(crate) struct Callback {
    pub(crate) name: Ident,
    pub(crate) signature: Signature,
    /// A variable for each C parameter.
    pub(crate) params: Vec<Ident>,
    /// How long C may call it.
    pub(crate) until: Until,
    /// Whether the closure may run more than once.
    pub(crate) repeats: bool,
    /// C calls it on another thread.
    pub(crate) elsewhere: bool,
    pub(crate) finder: Finder,
    /// The call that gives C the user data, where the function itself takes none.
    pub(crate) data_call: Option<SideCall>,
    /// The child of the closure's keeper that C calls it for, and whose user data it gets.
    pub(crate) subject: Option<TypeId>,
    /// The parameter that is a status code.
    pub(crate) status: Option<(Ident, Rc<Family>)>,
    pub(crate) values: Vec<Reading>,
    pub(crate) answer: Option<Answer>,
    pub(crate) otherwise: Option<Otherwise>,
    /// C may call it while it is running, so it is `Fn`.
    pub(crate) reentrant: bool,
    /// C never makes it after the close of its handle, which is all that its closure gets.
    pub(crate) is_bare: bool,
    pub(crate) on_panic: Option<Path>,
    /// The states after success and after failure.
    pub(crate) sets: (Option<State>, Option<State>),
    /// When C frees the object, if this callback marks that.
    pub(crate) frees: Option<Freeing>,
    /// Lists of the C functions that must not be called from it. An empty one stands for all those
    /// of related objects.
    pub(crate) forbids: Vec<Vec<String>>,
}

/// When C frees an object, as seen from the callback that marks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Freeing {
    Before,
    After,
    AfterFailure,
}

/// What a closure returns.
#[derive(Clone, Debug)]
pub(crate) struct Answer {
    pub(crate) conversion: Rc<Conversion>,
    /// What C gets when the closure does not return.
    pub(crate) fallback: Expr,
    /// The parameter that the answer must not exceed, and the other answers that C understands.
    pub(crate) at_most: Option<(Ident, Vec<Expr>)>,
}

/// The call that answers for a closure that does not return, where C takes its answer by a call.
#[derive(Clone, Debug)]
pub(crate) struct Otherwise {
    pub(crate) c: Rc<CFunction>,
    /// The callback's parameter that it takes first.
    pub(crate) context: Ident,
    pub(crate) values: Vec<Expr>,
}

/// The parameter that leads to the user data.
#[derive(Clone, Debug)]
pub(crate) struct Finder {
    pub(crate) variable: Ident,
    pub(crate) ty: CType,
    /// The struct that it points at and where that has the user data, unless it is the user data.
    pub(crate) via: Option<(CType, UserData)>,
    pub(crate) origin: Origin,
}

/// Whose user data a callback finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// What was passed for it.
    Given,
    Object,
    Request,
}

impl Answer {
    /// Whether the closure returns nothing, and C always gets the fallback.
    pub(crate) fn is_fixed(&self) -> bool {
        !self.conversion.identity && self.conversion.into.is_none()
    }
}

impl Callback {
    /// The answer, if the closure gives it.
    pub(crate) fn own_answer(&self) -> Option<&Answer> {
        self.answer.as_ref().filter(|answer| !answer.is_fixed())
    }

    /// Whether the parameter `name` has a use, rather than being ignored.
    pub(crate) fn reads(&self, name: &Ident) -> bool {
        let mut values = self.values.iter().flat_map(|reading| &reading.values);
        let limit = self
            .answer
            .as_ref()
            .and_then(|answer| answer.at_most.as_ref());
        self.finder.variable == *name
            || self
                .status
                .as_ref()
                .is_some_and(|(status, _)| status == name)
            || self
                .otherwise
                .as_ref()
                .is_some_and(|it| it.context == *name)
            || limit.is_some_and(|(length, _)| length == name)
            || values.any(|(source, _)| matches!(source, Source::Variable(read) if read == name))
    }

    /// Whether its closure is an `FnMut(&Self)`, with nothing to do around it.
    pub(crate) fn takes_only_its_object(&self) -> bool {
        let has_values = self.subject.is_some() || self.status.is_some() || !self.values.is_empty();
        self.repeats
            && !(has_values || self.reentrant || self.answer.is_some() || self.on_panic.is_some())
    }

    /// Whether a request holds its closure.
    pub(crate) fn is_request(&self) -> bool {
        matches!(self.until, Until::Called { .. }) && !self.elsewhere
    }

    pub(crate) fn is_in_slot(&self) -> bool {
        matches!(self.until, Until::Replaced(_))
    }
}
