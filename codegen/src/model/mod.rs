//! A spec resolved against its header and checked: all that the later stages need.

mod conversion;
mod function;
mod lifecycle;
pub(crate) mod names;
mod resolve;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use syn::{Ident, Path};

pub(crate) use conversion::{Conversion, Hold};
pub(crate) use function::*;
pub(crate) use lifecycle::{Sample, Test, Trial};
pub(crate) use resolve::resolve;

use crate::header::{CFunction, CType};

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub(crate) library: Library,
    pub(crate) errors: Errors,
    /// Bases come before the types that extend them, and imported types first of all.
    pub(crate) types: Vec<Type>,
    pub(crate) requests: Vec<Rc<RequestType>>,
    pub(crate) modules: Vec<Module>,
    pub(crate) constants: Vec<Constants>,
    /// Every function of the header that the spec mentions, and what became of it.
    pub(crate) fates: BTreeMap<String, Vec<Fate>>,
}

#[derive(Debug, Default)]
pub(crate) struct Library {
    pub(crate) output: Option<PathBuf>,
    /// The raw bindings, unless the output is to hold its own.
    pub(crate) sys: Option<Path>,
    /// How other crates name the crate that holds the output.
    pub(crate) crate_name: Option<Ident>,
    pub(crate) link: Vec<String>,
    pub(crate) uses: Vec<Path>,
    /// Whether the output holds lifecycle tests.
    pub(crate) tests: bool,
}

/// Which status codes are failures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Negative,
    Nonzero,
    Zero,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Errors {
    /// `None` if the library has no status codes.
    pub(crate) failure: Option<Failure>,
    /// A hand-written error type, and the function that makes one from a code.
    pub(crate) custom: Option<(Path, Path)>,
    /// The C function that has words for a code.
    pub(crate) describe: Option<Rc<CFunction>>,
}

/// An index into [`Model::types`].
pub(crate) type TypeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Holds handles. Its own life is hand-written.
    Loop,
    /// Held by a loop, and finalized later, by a close callback that no other callback encloses.
    Handle,
    /// Held by no loop, and destroyed at once.
    Object,
}

/// Where an object or request keeps its user data.
#[derive(Clone, Debug)]
pub(crate) enum UserData {
    Field(Ident),
    Accessors {
        get: Rc<CFunction>,
        set: Option<Rc<CFunction>>,
    },
}

#[derive(Debug)]
pub(crate) struct Type {
    pub(crate) name: Ident,
    pub(crate) doc: String,
    pub(crate) kind: Kind,
    /// Its C name as the spec has it, and the struct's tag.
    pub(crate) c_name: String,
    pub(crate) tag: String,
    pub(crate) c_type: CType,
    /// For a type that is only extended, and so becomes a trait: the type of a reference to any.
    pub(crate) any: Option<Ident>,
    pub(crate) base: Option<TypeId>,
    /// The loop or parent that it keeps alive.
    pub(crate) owner: Option<TypeId>,
    pub(crate) data: Option<UserData>,
    /// The states that it declares itself.
    pub(crate) states: Vec<String>,
    /// The slots that it declares itself.
    pub(crate) slots: Vec<Ident>,
    /// Its own way to close, if it has one.
    pub(crate) close: Option<Close>,
    pub(crate) before_close: Option<Path>,
    pub(crate) after_close: Option<Path>,
    pub(crate) active: Option<Rc<CFunction>>,
    pub(crate) fields: Option<Path>,
    /// Whether the cell holds the C struct.
    pub(crate) inline: bool,
    pub(crate) public: bool,
    /// The crate that has it, if that is another.
    pub(crate) imported: Option<Ident>,
    pub(crate) test: Test,
    pub(crate) functions: Vec<Function>,
}

impl Type {
    /// Whether it gets lifecycle tests, in a spec that has them.
    pub(crate) fn is_tested(&self) -> bool {
        self.kind != Kind::Loop && self.any.is_none() && self.imported.is_none() && !self.test.skip
    }
}

#[derive(Debug)]
pub(crate) struct Close {
    pub(crate) c: Rc<CFunction>,
    /// `Receiver`, `Callback` for a handle, and perhaps `Data`.
    pub(crate) args: Vec<Arg>,
}

/// A C struct that stands for a one-shot operation.
#[derive(Debug)]
pub(crate) struct RequestType {
    pub(crate) name: Ident,
    pub(crate) tag: String,
    pub(crate) c_type: CType,
    pub(crate) data: UserData,
    pub(crate) cancel: Option<Rc<CFunction>>,
    /// A precondition for cancelling, which gets the owner's type.
    pub(crate) cancel_needs: Vec<State>,
    /// Reads the status, where the callback has no parameter for it.
    pub(crate) status: Option<Rc<CFunction>>,
    pub(crate) cleanup: Option<Rc<CFunction>>,
    /// Adds to an error what the request knows.
    pub(crate) on_error: Option<Path>,
}

/// Functions that belong to no type.
#[derive(Debug)]
pub(crate) struct Module {
    pub(crate) name: Ident,
    pub(crate) doc: String,
    pub(crate) functions: Vec<Function>,
}

/// An enum or a set of flags.
#[derive(Debug)]
pub(crate) struct Constants {
    pub(crate) name: Ident,
    pub(crate) doc: String,
    pub(crate) is_flags: bool,
    pub(crate) members: Vec<Member>,
    /// The variant for a value that is not listed.
    pub(crate) other: Option<Ident>,
}

#[derive(Debug)]
pub(crate) struct Member {
    pub(crate) name: Ident,
    pub(crate) doc: String,
    pub(crate) c_name: String,
    pub(crate) raw_name: Ident,
}

/// What became of a C function.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    /// This public item is generated from it.
    Generated(String),
    /// This hand-written public item reaches it.
    Manual(String),
    /// Rust's standard library has this instead.
    Std(String),
    /// The binding uses it for this, and does not expose it.
    Internal(String),
    /// It is left out for this reason.
    Skipped(String),
    /// An imported spec deals with it.
    Imported,
}

/// One of a type's states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct State {
    /// The type that declares it.
    pub(crate) of: TypeId,
    pub(crate) index: usize,
}

/// One of a type's slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    /// The type that declares it.
    pub(crate) of: TypeId,
    pub(crate) index: usize,
}

impl Model {
    /// The type and its bases, nearest first.
    pub(crate) fn lineage(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| self.types[id].base)
    }

    /// The nearest type of the lineage that `has` accepts.
    pub(crate) fn inherited(&self, id: TypeId, has: impl Fn(&Type) -> bool) -> Option<TypeId> {
        self.lineage(id).find(|&id| has(&self.types[id]))
    }

    /// How many slots come before a type's own. A handle's first is for its close callback.
    pub(crate) fn first_slot(&self, id: TypeId) -> usize {
        let inherited: usize = self
            .lineage(id)
            .skip(1)
            .map(|base| self.types[base].slots.len())
            .sum();
        inherited + usize::from(self.types[id].kind == Kind::Handle)
    }

    /// The types that this spec declares itself.
    pub(crate) fn own_types(&self) -> impl Iterator<Item = (TypeId, &Type)> {
        self.types
            .iter()
            .enumerate()
            .filter(|(_, ty)| ty.imported.is_none())
    }

    /// Every function that this spec generates.
    pub(crate) fn functions(&self) -> impl Iterator<Item = &Function> {
        let methods = self.own_types().flat_map(|(_, ty)| &ty.functions);
        methods.chain(self.modules.iter().flat_map(|module| &module.functions))
    }
}
