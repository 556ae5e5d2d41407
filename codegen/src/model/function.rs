//! A C function, with what each of its parameters is for.

use std::rc::Rc;

use syn::{Expr, Ident, Path};

use super::callback::Callback;
use super::ids::{Slot, State, TypeId};
use super::values::{Conversion, Entry, Family, Hold, Reading, Until, UserData, Wrapped};
use crate::diagnostic::Span;
use crate::header::{CFunction, CType, Param};

#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// For a field, the function that would read or write it.
    pub(crate) c: Rc<CFunction>,
    pub(crate) callee: Callee,
    pub(crate) part: Part,
    pub(crate) span: Span,
    /// Its file and line in the spec.
    pub(crate) place: String,
    pub(crate) name: Ident,
    /// The path of the Rust item, as docs and reports name it.
    pub(crate) item: String,
    pub(crate) doc: String,
    /// The C functions that it stands for: its own, and variants folded into it.
    pub(crate) aliases: Vec<String>,
    /// The targets that have it, if not all do.
    pub(crate) cfg: Option<cargo_metadata::cargo_platform::CfgExpr>,
    pub(crate) public: bool,
    pub(crate) role: Role,
    /// All that C is given: parameters, declared variadic ones, and the fields of structs.
    pub(crate) params: Vec<Param>,
    /// In the order of `params`; one may fill several.
    pub(crate) args: Vec<Arg>,
    /// How `params` become the arguments of the C function.
    pub(crate) layout: Vec<Passed>,
    /// How the return value tells of failure.
    pub(crate) verdict: Option<Verdict>,
    /// What the return value becomes.
    pub(crate) returns: Option<Reading>,
    /// The holds that a successful call ends.
    pub(crate) removals: Vec<Removal>,
    pub(crate) rules: Rules,
    /// What a request's callback and its blocking form read from the request.
    pub(crate) yields: Option<Reading>,
    pub(crate) blocking: Option<Blocking>,
    pub(crate) future: bool,
    pub(crate) stream: Option<Stream>,
    /// Arguments for lifecycle tests, by their Rust names.
    pub(crate) examples: Option<Vec<(Ident, Expr)>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Callee {
    Function,
    /// Reads the field at this path, or takes its address.
    Get {
        path: Vec<Ident>,
        by_address: bool,
    },
    /// Writes these fields.
    Set(Vec<Vec<Ident>>),
}

/// A callback that marks its object's end must be registered from the start, so the method that
/// takes one comes apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    /// Registers the trampoline, with no closure. Constructors call it.
    Installer,
    /// Only replaces the closure.
    Closure,
}

/// One argument of the C function.
#[derive(Clone, Debug)]
pub(crate) enum Passed {
    /// The one of `params` with this name.
    Param(String),
    /// The same, after the fixed parameters.
    Variadic(String),
    Constant(Box<Expr>),
    /// A struct that the wrapper fills in from `params`.
    Struct(Box<Pack>),
}

#[derive(Clone, Debug)]
pub(crate) struct Pack {
    pub(crate) name: Ident,
    pub(crate) ty: CType,
    pub(crate) by_address: bool,
    pub(crate) fields: Vec<(Vec<Ident>, String)>,
    pub(crate) until: Until,
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Status(Rc<Family>),
    NonNull,
}

#[derive(Clone, Debug)]
pub(crate) struct Removal {
    pub(crate) slot: Slot,
    pub(crate) place: String,
    /// The parameters that say which hold; `None` for all of the place.
    pub(crate) key: Option<Vec<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Constructor(TypeId),
    Method(TypeId),
    /// A method of a view, which has no cell.
    View(TypeId),
    Free,
}

/// What must hold before a call, and what follows it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    /// The call only reads memory that the cell owns, so it works after close too.
    pub(crate) when_closed: bool,
    /// Callbacks may fire before the call returns.
    pub(crate) calls_back: bool,
    /// It runs no destroy-notify function either.
    pub(crate) is_inert: bool,
    /// C cannot take the call while it is running a callback of the object's family.
    pub(crate) needs_idle: bool,
    /// C cannot take the call while something holds the object.
    pub(crate) needs_unheld: bool,
    /// The object's close makes this call for each object that it would remove.
    pub(crate) on_close: bool,
    pub(crate) cancellable: bool,
    /// The states that allow the call; empty for all.
    pub(crate) needs: Vec<State>,
    pub(crate) sets: Option<State>,
    /// Hand-written functions that take over the whole call in some state.
    pub(crate) instead: Vec<(State, Path)>,
    pub(crate) checks: Vec<Path>,
    /// A method of the same type to call just before.
    pub(crate) first: Option<Ident>,
    pub(crate) then: Vec<Path>,
    /// The call is the loop, and this C function stops it.
    pub(crate) is_loop: Option<Option<Rc<CFunction>>>,
    /// The slots whose closures a successful call removes.
    pub(crate) empties: Vec<Slot>,
    /// Whether the call frees its object.
    pub(crate) frees: Option<When>,
    /// A constructor that fails may hand out an object all the same.
    pub(crate) made_on_failure: bool,
    /// The call makes a copy of its object, with C's pointers to closures and holds.
    pub(crate) copies: bool,
    /// Only the first thread to make such a call may make any.
    pub(crate) one_thread: bool,
    /// What C is given is C's even if the call fails.
    pub(crate) takes_on_failure: bool,
    /// Some callback or object may forbid this call.
    pub(crate) is_forbidden: bool,
    /// The field that tells a tagged value's kind, and the kinds that allow the call.
    pub(crate) tag: Option<(Vec<Ident>, Vec<Expr>)>,
    /// The caller could make C read variadic arguments that were not passed.
    pub(crate) is_unchecked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    OnSuccess,
    Always,
}

/// What C does with another object of the spec.
#[derive(Clone, Debug)]
pub(crate) enum Usage {
    /// It uses it until then.
    Held(Until),
    /// It makes the new object a copy of it.
    Copied,
    /// It stops holding it.
    Removed,
    /// It takes it over, and frees it.
    Given,
}

#[derive(Clone, Debug)]
pub(crate) enum Arg {
    /// `self`.
    Receiver,
    /// The object that a constructor fills in, or the place for its address.
    Newborn {
        by_address: bool,
    },
    /// The loop or parent of a constructor, or the loop of a free function.
    Owner {
        name: Ident,
        ty: TypeId,
    },
    Request(Rc<RequestType>),
    /// The user data of the callback.
    Data,
    /// The function through which C releases the user data.
    Notify {
        on_failure: bool,
    },
    /// A Rust argument. C uses what its conversion makes `until` then, unless that says otherwise.
    Input {
        name: Ident,
        conversion: Rc<Conversion>,
        until: Until,
    },
    /// Another object or a view.
    Object {
        name: Ident,
        ty: TypeId,
        usage: Usage,
    },
    /// A new object that the call makes ready, and the wrapper returns.
    Made {
        name: Ident,
        ty: TypeId,
        state: Option<State>,
    },
    /// Places that C writes to, and what they become unless another result reads them.
    Output {
        places: Vec<(Ident, CType)>,
        reading: Option<Reading>,
    },
    /// A buffer that C fills.
    Buffer {
        name: Ident,
        conversion: Rc<Conversion>,
    },
    Fixed(Expr),
    Callback(Box<Callback>),
}

impl Arg {
    /// How many parameters it fills.
    pub(crate) fn width(&self) -> usize {
        match self {
            Self::Input { conversion, .. } | Self::Buffer { conversion, .. } => conversion.width(),
            Self::Output { places, .. } => places.len(),
            _ => 1,
        }
    }

    /// Its name in Rust, if it has one.
    pub(crate) fn name(&self) -> Option<&Ident> {
        match self {
            Self::Owner { name, .. }
            | Self::Input { name, .. }
            | Self::Object { name, .. }
            | Self::Made { name, .. }
            | Self::Buffer { name, .. } => Some(name),
            Self::Callback(callback) => Some(&callback.name),
            _ => None,
        }
    }

    /// How long C uses it, if it is something that could be held.
    pub(crate) fn until(&self) -> Option<&Until> {
        match self {
            Self::Input { until, .. }
            | Self::Object {
                usage: Usage::Held(until),
                ..
            } => Some(until),
            Self::Callback(callback) => Some(&callback.until),
            _ => None,
        }
    }
}

/// A C struct that stands for a one-shot operation.
#[derive(Debug)]
pub(crate) struct RequestType {
    pub(crate) name: Ident,
    pub(crate) tag: String,
    pub(crate) c_type: CType,
    pub(crate) data: UserData,
    /// With the family of its result, if that is a status.
    pub(crate) cancel: Option<(Rc<CFunction>, Option<Rc<Family>>)>,
    /// A precondition for cancelling, which gets the owner's type.
    pub(crate) cancel_needs: Vec<State>,
    /// Reads the status, where the callback has no parameter for it.
    pub(crate) status: Option<(Rc<CFunction>, Rc<Family>)>,
    pub(crate) cleanup: Option<Rc<CFunction>>,
    /// Adds to an error what the request knows.
    pub(crate) on_error: Option<Path>,
}

/// The form of a request function that passes no callback, and so runs at once.
#[derive(Clone, Debug)]
pub(crate) struct Blocking {
    pub(crate) needs_loop: bool,
    pub(crate) args: Vec<Arg>,
}

/// The `Stream` form of a multi-shot callback.
#[derive(Clone, Debug)]
pub(crate) struct Stream {
    pub(crate) name: Ident,
    /// The method that stops the callback.
    pub(crate) stop: Option<Ident>,
    /// Stopping and starting again loses nothing.
    pub(crate) pause: bool,
    /// The item type and the hand-written function that queues items, where they are not simply
    /// the callback's arguments.
    pub(crate) feed: Option<(syn::Type, Path)>,
}

impl Function {
    pub(crate) fn callbacks(&self) -> impl Iterator<Item = &Callback> {
        self.args.iter().filter_map(|arg| match arg {
            Arg::Callback(callback) => Some(&**callback),
            _ => None,
        })
    }

    /// The callback, if this function makes a request.
    pub(crate) fn one_shot(&self) -> Option<&Callback> {
        self.callbacks().find(|callback| callback.is_request())
    }

    pub(crate) fn request(&self) -> Option<&RequestType> {
        self.args.iter().find_map(|arg| match arg {
            Arg::Request(request) => Some(&**request),
            _ => None,
        })
    }

    /// The loop or parent parameter.
    pub(crate) fn owner(&self) -> Option<(&Ident, TypeId)> {
        self.args.iter().find_map(|arg| match arg {
            Arg::Owner { name, ty } => Some((name, *ty)),
            _ => None,
        })
    }

    /// The type whose cell the function works on.
    pub(crate) fn home(&self) -> Option<TypeId> {
        match self.role {
            Role::Constructor(id) | Role::Method(id) => Some(id),
            Role::View(_) | Role::Free => None,
        }
    }

    /// Each argument, with the parameters that it fills.
    pub(crate) fn filled<'a>(
        &'a self,
        args: &'a [Arg],
    ) -> impl Iterator<Item = (&'a Arg, &'a [Param])> {
        args.iter().scan(&self.params[..], |rest, arg| {
            Some((arg, rest.split_off(..arg.width())?))
        })
    }

    /// The argument that starts at the parameter `name`.
    pub(crate) fn arg_at(&self, name: &str) -> Option<&Arg> {
        let mut filled = self.filled(&self.args);
        filled.find_map(|(arg, params)| (params.first()?.name == name).then_some(arg))
    }

    pub(crate) fn packs(&self) -> impl Iterator<Item = &Pack> {
        self.layout.iter().filter_map(|passed| match passed {
            Passed::Struct(pack) => Some(&**pack),
            _ => None,
        })
    }

    /// The end of each of its holds.
    pub(crate) fn untils(&self) -> impl Iterator<Item = &Until> {
        let packs = self.packs().map(|pack| &pack.until);
        self.args.iter().filter_map(Arg::until).chain(packs)
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.untils().filter_map(|until| match until {
            Until::Listed(entry) => Some(entry),
            _ => None,
        })
    }

    /// What the return value and the places that C writes to become.
    pub(crate) fn results(&self) -> impl Iterator<Item = &Reading> {
        self.returns
            .iter()
            .chain(self.args.iter().filter_map(|arg| match arg {
                Arg::Output { reading, .. } => reading.as_ref(),
                _ => None,
            }))
    }

    /// The state that a method brings its object to, if callbacks may run before it has.
    pub(crate) fn gradual_change(&self) -> Option<State> {
        let calls_back = self.rules.calls_back
            || self.rules.is_loop.is_some()
            || self.callbacks().any(|it| matches!(it.until, Until::Return));
        let is_method = matches!(self.role, Role::Method(_)) && self.one_shot().is_none();
        self.rules.sets.filter(|_| is_method && calls_back)
    }

    /// The states that its object may be changing to when it is called, if the state matters to it.
    pub(crate) fn steady_states(&self) -> Option<&[State]> {
        let rules = &self.rules;
        match rules.sets.is_some() || !rules.instead.is_empty() {
            true => Some(&[]),
            false => Some(&rules.needs[..]).filter(|needs| !needs.is_empty()),
        }
    }

    /// The objects and views that its results and callbacks make of pointers.
    pub(super) fn wrapped(&self) -> impl Iterator<Item = Wrapped> {
        let values = self
            .callbacks()
            .flat_map(|it| &it.values)
            .chain(&self.yields);
        self.results()
            .chain(values)
            .filter_map(|it| it.conversion.wraps)
    }

    /// Whether C gets the object's cell for its user data.
    pub(super) fn gives_cell(&self) -> bool {
        self.args.iter().any(|arg| matches!(arg, Arg::Data))
            && self.callbacks().all(Callback::is_in_slot)
    }

    pub(super) fn takes_object(&self) -> bool {
        let is_object =
            |arg: &Arg| matches!(arg, Arg::Receiver | Arg::Owner { .. } | Arg::Object { .. });
        self.args.iter().any(is_object)
    }

    /// The objects that C takes over.
    pub(crate) fn given(&self) -> impl Iterator<Item = &Ident> {
        self.args.iter().filter_map(|arg| match arg {
            Arg::Object {
                name,
                usage: Usage::Given,
                ..
            } => Some(name),
            _ => None,
        })
    }

    /// The argument that a request hands back.
    pub(crate) fn handed_back(&self) -> Option<(&Ident, &Conversion)> {
        self.held()
            .find(|(_, conversion)| conversion.hold == Hold::Returned)
    }

    /// The Rust arguments that go through a conversion.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = (&Ident, &Conversion)> {
        self.args.iter().filter_map(|arg| match arg {
            Arg::Input {
                name, conversion, ..
            } => Some((name, &**conversion)),
            _ => None,
        })
    }

    /// The arguments that a request holds.
    pub(crate) fn held(&self) -> impl Iterator<Item = (&Ident, &Conversion)> {
        self.inputs().filter(|(_, conversion)| conversion.is_held())
    }

    /// Whether C may call a closure in a slot before the object has its user data, which it gets only
    /// once its constructor has returned.
    pub(crate) fn may_lack_data(&self, callback: &Callback) -> bool {
        callback.subject.is_some()
            || matches!(self.role, Role::Constructor(_))
                && self.rules.calls_back
                && !self.args.iter().any(|arg| matches!(arg, Arg::Data))
    }

    /// What a callback's closure gets, apart from the object and returned buffers.
    pub(crate) fn readings<'a>(
        &'a self,
        callback: &'a Callback,
    ) -> impl Iterator<Item = &'a Reading> {
        callback.values.iter().chain(&self.yields)
    }

    /// Whether a callback's values come inside one `Result`.
    pub(crate) fn is_result(&self, callback: &Callback) -> bool {
        callback.status.is_some()
            || self
                .request()
                .is_some_and(|request| request.status.is_some())
            || self
                .readings(callback)
                .any(|reading| reading.conversion.fallible)
    }
}
