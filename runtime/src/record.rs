//! Looking into the registry of live objects.

use std::collections::HashSet;
use std::fmt;
use std::panic::Location;

use crate::core::cell::{Obj, Status};
use crate::core::domain::Domain;

/// The identity of an object or request. Unlike an address, it is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(u64, u64);

impl ObjectId {
    pub(crate) fn of(obj: &Obj) -> Self {
        Self(obj.domain().id, obj.identity().0)
    }
}

/// Where an object or request is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Open, and of a type that does not tell started from stopped.
    Open,
    /// Open and started.
    Active,
    /// Open, but stopped or never started. It still has to be closed.
    Stopped,
    /// A request whose callback has yet to run.
    Pending,
    /// Asked to close, but not yet finalized.
    Closing,
    /// Finalized. Only its memory is left, until the last reference goes.
    Closed,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Open => "open",
            Self::Active => "active",
            Self::Stopped => "stopped",
            Self::Pending => "pending",
            Self::Closing => "closing",
            Self::Closed => "closed",
        })
    }
}

/// A description of an object or request at one moment. It keeps nothing alive.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Its identity.
    pub id: ObjectId,
    /// The name of its type.
    pub type_name: &'static str,
    /// Where it is in its life.
    pub phase: Phase,
    /// Its state, if the spec gives the type states: a stream may be `"listening"`, say.
    pub state: Option<&'static str>,
    /// How many references it has.
    pub ref_count: usize,
    /// The call that made it.
    pub made_at: &'static Location<'static>,
}

impl Record {
    pub(crate) fn of(obj: &Obj) -> Self {
        let (head, class) = (obj.head(), obj.head().class);
        let phase = match (obj.status(), class.is_active) {
            (Status::Closed | Status::Gone, _) => Phase::Closed,
            (Status::Closing, _) => Phase::Closing,
            _ if class.is_request() => Phase::Pending,
            // SAFETY: the function is this class's, and the object is open.
            (Status::Open, Some(is_active)) if unsafe { is_active(obj) } => Phase::Active,
            (Status::Open, Some(_)) => Phase::Stopped,
            _ => Phase::Open,
        };
        Self {
            id: ObjectId::of(obj),
            type_name: class.name,
            phase,
            state: class.states.get(usize::from(obj.state())).copied(),
            ref_count: head.refs.get() as usize,
            made_at: obj.identity().1,
        }
    }
}

impl fmt::Debug for Obj {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&Record::of(self), f)
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} made at {} ({}",
            self.type_name, self.made_at, self.phase
        )?;
        if let Some(state) = self.state {
            write!(f, ", {state}")?;
        }
        let plural = if self.ref_count == 1 { "" } else { "s" };
        write!(f, ", {} reference{plural})", self.ref_count)
    }
}

/// The objects and requests of a domain that are neither finalized nor hidden, oldest first.
pub fn records(domain: &Domain) -> Vec<Record> {
    domain.visit(|obj| (obj.status() < Status::Closed && !obj.is_hidden()).then(|| Record::of(obj)))
}

/// Every object and request of this thread that is not yet finalized, on a loop or not.
pub fn live_objects() -> Vec<Record> {
    Domain::all()
        .iter()
        .flat_map(|domain| records(domain))
        .collect()
}

/// Runs `block` and returns its result.
///
/// # Panics
///
/// If anything that `block` made on this thread is still there afterwards, even if it is closed
/// and only a reference keeps its memory. The message names each one and where it was made.
#[track_caller]
pub fn assert_nothing_left<R>(block: impl FnOnce() -> R) -> R {
    let everything = || -> Vec<Record> {
        let visit = |domain: &Domain| {
            domain.visit(|obj| (!obj.is_hidden() || obj.owner().is_none()).then(|| Record::of(obj)))
        };
        Domain::all()
            .iter()
            .flat_map(|domain| visit(domain))
            .collect()
    };
    let before: HashSet<ObjectId> = everything().iter().map(|record| record.id).collect();
    let result = block();
    let left = everything()
        .into_iter()
        .filter(|record| !before.contains(&record.id));
    let list: String = left.map(|record| format!("\n  {record}")).collect();
    assert!(list.is_empty(), "the block left these alive:{list}");
    result
}
