//! A library, its types and its constants.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use syn::{Ident, Path, parse_quote};

use super::callback::Callback;
use super::census::Census;
use super::function::{Arg, Function, RequestType, Role};
use super::ids::TypeId;
use super::values::{Conversion, Family, Reading, SideCall, UserData};
use crate::header::{CFunction, CType};

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub(crate) library: Library,
    pub(crate) errors: Errors,
    /// Bases come before the types that extend them, and imported types first of all.
    pub(crate) types: Vec<Type>,
    /// Whether an imported spec has a call that is the loop.
    pub(crate) imports_loop: bool,
    pub(crate) requests: Vec<Rc<RequestType>>,
    pub(crate) modules: Vec<Module>,
    pub(crate) constants: Vec<Constants>,
    /// Constants that stand alone.
    pub(crate) numbers: Vec<Member>,
    pub(crate) structs: Vec<Struct>,
    /// The C functions that only some versions of the library have, and whether this one has.
    pub(crate) optional: BTreeMap<String, bool>,
    /// Every function of the header that the spec mentions, and what became of it.
    pub(crate) fates: BTreeMap<String, Vec<Fate>>,
    /// Empty until every function is known.
    pub(crate) census: Census,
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
    pub(crate) sequences: Option<Sequences>,
}

/// What the sequence test may call, and with what.
#[derive(Debug, Default)]
pub(crate) struct Sequences {
    /// How many programs it runs.
    pub(crate) count: u64,
    /// The items that it must not call.
    pub(crate) skip: Vec<String>,
    /// Those that let C finish what closed objects have left.
    pub(crate) finish: Vec<String>,
    /// Values and suppliers, each for the arguments or conversions of this name.
    pub(crate) examples: Vec<(String, syn::Expr)>,
    pub(crate) suppliers: Vec<(String, Path)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Errors {
    /// Empty if the library has no status codes.
    pub(crate) families: Vec<Rc<Family>>,
    /// A hand-written error type, and the function that makes one from a code.
    pub(crate) custom: Option<(Path, Path)>,
    /// A hand-written function that adds to an error the name of the C function that failed.
    pub(crate) during: Option<Path>,
}

impl Errors {
    /// The family of a status of this type: the one that names it, or else that of `[errors]`.
    pub(crate) fn family_of(&self, ty: &CType) -> Option<&Rc<Family>> {
        let usual = || self.families.iter().find(|family| family.name.is_none());
        self.naming(ty).or_else(usual).filter(|_| ty.is_integer())
    }

    /// The family that lists this typedef.
    pub(crate) fn naming(&self, ty: &CType) -> Option<&Rc<Family>> {
        let name = ty.typedef.as_ref()?;
        self.families
            .iter()
            .find(|family| family.c_types.contains(name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Holds handles. Unless it has a `close`, its own life is hand-written.
    Loop,
    /// Held by a loop, and finalized later, by a close callback that no other callback encloses.
    Handle,
    /// Held by no loop, and destroyed at once.
    Object,
    /// Only ever borrowed from C, behind a reference.
    View,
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
    /// Where it keeps the words for its last failure.
    pub(crate) message: Option<Message>,
    /// Whether C can destroy it inside a call that is the loop, if the spec says.
    pub(crate) closes_in_loop: Option<bool>,
    /// C cannot take a call on one while another on the same is in progress.
    pub(crate) is_exclusive: bool,
    /// C's constructor needs a struct of zeros.
    pub(crate) zeroed: bool,
    /// While one exists, C can take no call on its parent or its siblings.
    pub(crate) locks_parent: bool,
    pub(crate) fields: Option<Path>,
    /// Whether the cell holds the C struct.
    pub(crate) inline: bool,
    /// Whether Rust can make one, by a constructor or by hand.
    pub(crate) is_made: bool,
    pub(crate) public: bool,
    /// The crate that has it, if that is another.
    pub(crate) imported: Option<Ident>,
    pub(crate) test: Test,
    pub(crate) functions: Vec<Function>,
}

impl Type {
    /// Whether it gets lifecycle tests, in a spec that has them.
    pub(crate) fn is_tested(&self) -> bool {
        matches!(self.kind, Kind::Handle | Kind::Object)
            && self.is_made
            && self.imported.is_none()
            && !self.test.skip
    }
}

#[derive(Debug)]
pub(crate) enum Message {
    /// With the function that tells which code the words are for.
    Function(Rc<CFunction>, Option<Rc<CFunction>>),
    Field(Vec<Ident>, Box<CType>),
}

#[derive(Debug)]
pub(crate) struct Close {
    pub(crate) call: SideCall,
    /// For a handle.
    pub(crate) callback: Option<Callback>,
}

/// A type's `test` table.
#[derive(Debug, Default)]
pub(crate) struct Test {
    /// A hand-written function that makes one.
    pub(crate) make: Option<Path>,
    pub(crate) skip: bool,
    /// The type that owns a loop.
    pub(crate) owner: Option<Path>,
    /// Its method that runs one turn without waiting.
    pub(crate) turn: Option<Ident>,
}

/// A C struct that crosses the boundary as a copy.
#[derive(Debug)]
pub(crate) struct Struct {
    pub(crate) name: Ident,
    pub(crate) doc: String,
    pub(crate) c_name: String,
    pub(crate) c_type: CType,
    /// Each with its doc, and the conversion that writes it if there is one.
    pub(crate) fields: Vec<(Reading, String, Option<Rc<Conversion>>)>,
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
    /// The targets that have it, if not all do.
    pub(crate) cfg: Option<cargo_metadata::cargo_platform::CfgExpr>,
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

impl Model {
    /// The type and its bases, nearest first.
    pub(crate) fn lineage(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| self.types[id].base)
    }

    /// The nearest type of the lineage that `has` accepts.
    pub(crate) fn inherited(&self, id: TypeId, has: impl Fn(&Type) -> bool) -> Option<TypeId> {
        self.lineage(id).find(|&id| has(&self.types[id]))
    }

    /// How many slots come before a type's own.
    pub(crate) fn first_slot(&self, id: TypeId) -> usize {
        self.lineage(id)
            .skip(1)
            .map(|base| self.types[base].slots.len())
            .sum()
    }

    /// The type, its loop or parent, and so on.
    pub(crate) fn ancestry(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| self.types[id].owner)
    }

    /// Whether one type is the other, or extends it.
    pub(crate) fn are_akin(&self, one: TypeId, other: TypeId) -> bool {
        self.lineage(one).any(|id| id == other) || self.lineage(other).any(|id| id == one)
    }

    /// The name of the type's references: for a trait, that of a reference to any such object.
    pub(crate) fn reference_type(&self, id: TypeId) -> syn::Type {
        let ty = &self.types[id];
        self.item_of(id, ty.any.as_ref().unwrap_or(&ty.name))
    }

    /// The name of the type, or of its trait.
    pub(crate) fn type_name(&self, id: TypeId) -> syn::Type {
        self.item_of(id, &self.types[id].name)
    }

    fn item_of(&self, id: TypeId, name: &Ident) -> syn::Type {
        match &self.types[id].imported {
            Some(source) => parse_quote!(::#source::#name),
            None => parse_quote!(#name),
        }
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

    /// The functions of a type, of its bases and of its subtypes.
    pub(crate) fn functions_of(&self, id: TypeId) -> impl Iterator<Item = &Function> {
        (self.census.types[id].kin.iter()).flat_map(|&id| &self.types[id].functions)
    }

    /// Whether some callback marks that C has freed an object of this type.
    pub(crate) fn frees_itself(&self, id: TypeId) -> bool {
        self.census.types[id].frees_itself
    }

    /// [`Model::functions`], to change.
    pub(super) fn functions_mut(&mut self) -> impl Iterator<Item = &mut Function> {
        let types = self.types.iter_mut().filter(|ty| ty.imported.is_none());
        types
            .flat_map(|ty| &mut ty.functions)
            .chain(self.modules.iter_mut().flat_map(|it| &mut it.functions))
    }

    /// The view that a function is called on, if it takes no object that has a cell.
    pub(crate) fn lone_view(&self, function: &Function) -> Option<TypeId> {
        let types = function
            .args
            .iter()
            .filter_map(|arg| match (arg, function.role) {
                (Arg::Receiver, Role::Method(id) | Role::View(id)) => Some(id),
                (Arg::Owner { ty, .. } | Arg::Object { ty, .. }, _) => Some(*ty),
                _ => None,
            });
        let types = Vec::from_iter(types);
        let are_views = types.iter().all(|&id| self.types[id].kind == Kind::View);
        types
            .first()
            .copied()
            .filter(|_| are_views && function.home().is_none())
    }

    /// Whether a callback may find an object of this type halfway between two states.
    pub(crate) fn changes_in_callbacks(&self, id: TypeId) -> bool {
        self.census.types[id].changes_in_callbacks
    }

    /// Whether some callback, or some object that excludes others, may forbid this C function.
    pub(crate) fn is_forbidden(&self, c_name: &str) -> bool {
        self.census.forbids_all || self.census.forbidden.contains(c_name)
    }
}
