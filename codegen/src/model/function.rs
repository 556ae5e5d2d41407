//! A C function, with what each of its parameters is for.

use std::rc::Rc;

use syn::{Expr, Ident, Path};

use super::{Conversion, RequestType, Slot, State, TypeId};
use crate::header::{CFunction, CType, Signature};

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) c: Rc<CFunction>,
    pub(crate) name: Ident,
    /// The path of the Rust item, as docs and reports name it.
    pub(crate) item: String,
    pub(crate) doc: String,
    /// The C functions that it stands for: its own, and variants folded into it.
    pub(crate) aliases: Vec<String>,
    pub(crate) public: bool,
    pub(crate) role: Role,
    /// In the order of the C parameters; one may fill several.
    pub(crate) args: Vec<Arg>,
    /// Whether the return value is a status code.
    pub(crate) status: bool,
    /// What the return value becomes.
    pub(crate) returns: Option<Rc<Conversion>>,
    pub(crate) rules: Rules,
    /// What a request's callback and its blocking form read from the request.
    pub(crate) yields: Option<Yield>,
    pub(crate) blocking: Option<Blocking>,
    pub(crate) future: bool,
    pub(crate) stream: Option<Stream>,
    /// Arguments for lifecycle tests, by their Rust names.
    pub(crate) examples: Option<Vec<(Ident, Expr)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Constructor(TypeId),
    Method(TypeId),
    Free,
}

/// What must hold before a call, and what follows it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    /// The call only reads memory that the cell owns, so it works after close too.
    pub(crate) when_closed: bool,
    /// Callbacks may fire before the call returns.
    pub(crate) calls_back: bool,
    /// C cannot take the call while it is running a callback of the object's family.
    pub(crate) needs_idle: bool,
    pub(crate) cancellable: bool,
    /// The states that allow the call; empty for all.
    pub(crate) needs: Vec<State>,
    pub(crate) sets: Option<State>,
    /// Hand-written functions that take over the whole call in some state.
    pub(crate) instead: Vec<(State, Path)>,
    pub(crate) checks: Vec<Path>,
    /// A method of the same type to call just before.
    pub(crate) first: Option<Ident>,
    pub(crate) then: Option<Path>,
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
    /// A Rust argument. `slot` keeps it where the object holds it.
    Input {
        name: Ident,
        conversion: Rc<Conversion>,
        slot: Option<Slot>,
    },
    /// Another object, which `slot` keeps if it is stored.
    Object {
        name: Ident,
        ty: TypeId,
        slot: Option<Slot>,
    },
    /// A new object that the call makes ready, and the wrapper returns.
    Made {
        name: Ident,
        ty: TypeId,
        state: Option<State>,
    },
    /// Values that C writes through pointers.
    Output(Reading),
    /// A buffer that C fills.
    Buffer {
        name: Ident,
        conversion: Rc<Conversion>,
    },
    Fixed(Expr),
    Callback(Box<Callback>),
}

/// C values, by the variables or fields that hold them, and what they become.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub(crate) values: Vec<(Ident, CType)>,
    pub(crate) conversion: Rc<Conversion>,
}

/// A result that stands in the request. With no values, the conversion takes the request itself.
pub(crate) type Yield = Reading;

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

/// Where a callback's closure lives, which follows from how often and where C calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keeper {
    /// Multi-shot, in a slot of the object.
    Slot(Slot),
    /// One-shot, in a request.
    Request,
    /// On the stack of the call.
    Stack,
    /// Multi-shot, until C calls the destroy-notify function.
    Notify,
    /// One-shot, on another thread.
    ThreadOnce,
    /// Multi-shot, on other threads: in this slot, or else until destroy-notify.
    Threads(Option<Slot>),
    /// The end of an asynchronous close.
    Close,
}

/// How a callback finds its closure.
#[derive(Clone, Debug)]
pub(crate) enum Finder {
    /// This parameter is the user data.
    Data(Ident),
    /// This parameter is an object of this type.
    Object(Ident, TypeId),
    /// This parameter is the request.
    Request(Ident),
}

#[derive(Clone, Debug)]
pub(crate) struct Callback {
    pub(crate) name: Ident,
    pub(crate) signature: Signature,
    /// A variable for each C parameter.
    pub(crate) params: Vec<Ident>,
    pub(crate) keeper: Keeper,
    pub(crate) finder: Finder,
    /// The parameter that is a status code.
    pub(crate) status: Option<Ident>,
    pub(crate) values: Vec<Reading>,
    /// What the closure returns, and what C gets when it does not.
    pub(crate) answer: Option<(Rc<Conversion>, Expr)>,
    /// C may call it while it is running, so it is `Fn`.
    pub(crate) reentrant: bool,
    pub(crate) on_panic: Option<Path>,
    /// The states after success and after failure.
    pub(crate) sets: (Option<State>, Option<State>),
}

impl Callback {
    /// Whether the parameter `name` has a use, rather than being ignored.
    pub(crate) fn reads(&self, name: &Ident) -> bool {
        let (Finder::Data(finder) | Finder::Object(finder, _) | Finder::Request(finder)) =
            &self.finder;
        let values = self.values.iter().flat_map(|reading| &reading.values);
        let mut read = values.map(|(value, _)| value).chain(&self.status);
        finder == name || read.any(|read| read == name)
    }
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
        self.callbacks()
            .find(|callback| callback.keeper == Keeper::Request)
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

    /// The type that the function belongs to.
    pub(crate) fn home(&self) -> Option<TypeId> {
        match self.role {
            Role::Constructor(id) | Role::Method(id) => Some(id),
            Role::Free => None,
        }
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
