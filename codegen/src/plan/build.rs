//! The full plans, before anything is cancelled.

use syn::Ident;

use super::Holder::{self, Call, Callee, Caller, Handle, Library, Loop, Request};
use super::Step::{self, CallC, CallClosure, Decref, Incref, Receive};
use super::{Keeper, Plan, Subject, is_immediate, keeper};
use crate::model::{
    Arg, Callback, Conversion, Function, Hold, Kind, Model, Part, Role, Until, Usage,
};

/// The subject that an argument which a request holds is.
pub(crate) fn held_subject(name: &Ident, conversion: &Conversion) -> Subject {
    match conversion.rust {
        syn::Type::Reference(_) => Subject::Lent(name.clone()),
        _ => Subject::Value(name.clone()),
    }
}

/// The subject that a request keeps alive.
pub(crate) fn request_owner(function: &Function) -> Subject {
    if function.role == Role::Free {
        Subject::Owner
    } else {
        Subject::This
    }
}

/// Whether a one-shot closure gets the object that made the request.
pub(crate) fn passes_owner(model: &Model, function: &Function) -> bool {
    function
        .home()
        .is_some_and(|id| model.types[id].kind != Kind::Loop)
}

#[derive(Default)]
struct Wrapper {
    arguments: Vec<Step>,
    stores: Vec<Step>,
    results: Vec<Step>,
    releases: Vec<Step>,
    anchored: Vec<Subject>,
}

impl Wrapper {
    /// An argument at +1, released at the end.
    fn argument(&mut self, subject: Subject, is_lent: bool) {
        if is_lent {
            self.anchored.push(subject.clone());
        }
        self.arguments.push(if is_lent {
            Incref(subject.clone(), Call)
        } else {
            Receive(subject.clone())
        });
        self.releases.push(Decref(subject, Call));
    }

    fn store(&mut self, subject: Subject, holder: Holder) {
        self.stores.push(Incref(subject, holder));
    }

    fn stored_argument(&mut self, subject: Subject, holder: Holder) {
        self.argument(subject.clone(), matches!(subject, Subject::Lent(_)));
        self.store(subject, holder);
    }

    fn finish(self) -> Plan {
        let steps = [
            self.arguments,
            self.stores,
            vec![CallC],
            self.results,
            self.releases,
        ]
        .concat();
        Plan {
            steps,
            anchored: self.anchored,
        }
    }
}

/// The plan of the Rust function that calls C.
pub(crate) fn wrapper(model: &Model, function: &Function) -> Plan {
    let mut plan = Wrapper::default();
    match function.role {
        Role::Method(_) => plan.argument(Subject::This, true),
        Role::Constructor(id) => {
            plan.argument(Subject::This, false);
            if model.types[id].kind == Kind::Handle {
                plan.store(Subject::This, Loop);
            }
            plan.results.push(Incref(Subject::This, Caller));
        }
        Role::View(_) | Role::Free => {}
    }
    if function.owner().is_some() {
        plan.argument(Subject::Owner, true);
        if function.role != Role::Free {
            plan.store(Subject::Owner, Handle);
        }
    }
    if function.one_shot().is_some() {
        plan.store(request_owner(function), Request);
    }
    for arg in &function.args {
        match arg {
            Arg::Input {
                name, conversion, ..
            } if conversion.is_held() => {
                plan.stored_argument(held_subject(name, conversion), Request)
            }
            Arg::Object {
                name,
                usage: Usage::Held(until),
                ..
            } => match until {
                Until::Listed(_) => plan.stored_argument(Subject::Lent(name.clone()), Handle),
                Until::Called { .. } => plan.stored_argument(Subject::Lent(name.clone()), Request),
                _ => {}
            },
            Arg::Callback(callback) if function.part != Part::Installer => {
                let closure = Subject::Value(callback.name.clone());
                match keeper(callback) {
                    Keeper::Request => plan.stored_argument(closure, Request),
                    Keeper::Slot(_) => {
                        plan.stored_argument(closure, Handle);
                        plan.results
                            .push(Decref(Subject::Replaced(callback.name.clone()), Handle));
                    }
                    // These closures get a box of their own, which only C refers to.
                    Keeper::Parcel | Keeper::Thread | Keeper::Threads => {
                        plan.arguments.push(Receive(closure.clone()));
                        plan.stores.push(Step::Move {
                            subject: closure,
                            from: Call,
                            to: Library,
                        });
                    }
                    Keeper::Stack => plan.stores.push(Step::Borrow(closure)),
                    Keeper::Close => {}
                }
            }
            _ => {}
        }
    }
    plan.finish()
}

/// The plan of the function that C calls.
pub(crate) fn trampoline(model: &Model, function: &Function, callback: &Callback) -> Plan {
    let closure = Subject::Value(callback.name.clone());
    let shared = |subjects: &[Subject], anchored: Vec<Subject>| {
        let increfs = subjects
            .iter()
            .map(|subject| Incref(subject.clone(), Callee));
        let decrefs = subjects
            .iter()
            .map(|subject| Decref(subject.clone(), Callee));
        Plan {
            steps: increfs.chain([CallClosure]).chain(decrefs).collect(),
            anchored,
        }
    };
    match keeper(callback) {
        Keeper::Slot(slot) => {
            // The loop's reference outlasts the call only where finalization is deferred.
            let deferred = !is_immediate(model, slot.of);
            shared(
                &[closure, Subject::This],
                if deferred {
                    vec![Subject::This]
                } else {
                    Vec::new()
                },
            )
        }
        Keeper::Parcel => shared(&[closure, Subject::This], Vec::new()),
        Keeper::Threads => shared(&[closure], Vec::new()),
        Keeper::Stack => Plan {
            steps: vec![Step::Borrow(closure), CallClosure],
            anchored: Vec::new(),
        },
        Keeper::Thread => Plan {
            steps: vec![
                Step::Move {
                    subject: closure,
                    from: Library,
                    to: Callee,
                },
                CallClosure,
            ],
            anchored: Vec::new(),
        },
        Keeper::Close => close_callback(),
        Keeper::Request => {
            let mut held = vec![
                (request_owner(function), passes_owner(model, function)),
                (closure, true),
            ];
            held.extend(function.held().map(|(name, conversion)| {
                (
                    held_subject(name, conversion),
                    conversion.hold == Hold::Returned,
                )
            }));
            let increfs = held
                .iter()
                .filter(|(_, passed)| *passed)
                .map(|(subject, _)| Incref(subject.clone(), Callee));
            let decrefs = held
                .iter()
                .map(|(subject, _)| Decref(subject.clone(), Request));
            Plan {
                steps: increfs.chain(decrefs).chain([CallClosure]).collect(),
                anchored: Vec::new(),
            }
        }
    }
}

/// The closure that `close_with` takes.
pub(crate) fn close_closure() -> Subject {
    Subject::Value(crate::model::names::ident("callback"))
}

/// The plan of `close`, or of `close_with` if it takes a closure.
pub(crate) fn close(with_closure: bool) -> Plan {
    let mut plan = Wrapper::default();
    plan.argument(Subject::This, true);
    if with_closure {
        plan.stored_argument(close_closure(), Handle);
    }
    plan.finish()
}

/// The plan of a handle's close callback, where it is finalized.
pub(crate) fn close_callback() -> Plan {
    let steps = vec![
        Incref(Subject::This, Callee),
        Incref(close_closure(), Callee),
        Decref(Subject::This, Loop),
        Decref(close_closure(), Handle),
        Decref(Subject::Closures, Handle),
        CallClosure,
    ];
    Plan {
        steps,
        anchored: Vec::new(),
    }
}
