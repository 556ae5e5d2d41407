//! The steps of which every wrapper and trampoline is made.

use syn::{Expr, Ident, Path, Type, TypeParam};

/// An expression, and why it is sound if it is unsafe.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Operand {
    pub(crate) expr: Expr,
    pub(crate) why: Option<String>,
}

impl Operand {
    pub(super) fn sound(expr: Expr, why: impl Into<String>) -> Self {
        Self {
            expr,
            why: Some(why.into()),
        }
    }
}

impl From<Expr> for Operand {
    fn from(expr: Expr) -> Self {
        Self { expr, why: None }
    }
}

/// One step. In a list, only the last may be one of those that give the list's value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    // Convert.
    /// Gives a value a name.
    Bind(Binding, Operand),
    /// Converts a value in either direction, and leaves on an error if it is `tried`.
    Convert {
        to: Binding,
        value: Operand,
        tried: bool,
    },
    /// Makes the argument of a closure: the verdict, or the values that `steps` read if it is good.
    Outcome {
        verdict: Option<Verdict>,
        steps: Vec<Step>,
        fallible: bool,
    },
    /// Names the values that `unread` converts.
    Reread(Expr),
    /// Leaves with `fallback` unless the variable holds a value.
    Skip {
        name: Ident,
        pattern: Ident,
        fallback: Option<Expr>,
    },

    // Check.
    /// Hands the whole call to a hand-written function in one state.
    Divert {
        state: Expr,
        to: Expr,
    },
    /// Leaves unless the cell lets the call through, and names the C pointer.
    Gate {
        raw: Option<Ident>,
        cell: Expr,
        gate: Gate,
        c_type: Option<Type>,
    },
    /// Leaves if this is an error.
    Require(Operand),
    /// Leaves if C failed, after undoing what was staged for it.
    Check {
        verdict: Verdict,
        staged: Vec<Ident>,
        commits: bool,
    },
    /// Leaves if a constructor failed, after closing what it made all the same.
    Discard {
        verdict: Verdict,
        keeps_message: bool,
    },

    // Hold.
    /// Makes `request`, which owns the rest until C calls back.
    Request {
        kind: Path,
        owner: Expr,
        held: Expr,
        closure: Expr,
    },
    /// Makes `future`, and the `completer` that a request's closure holds.
    Completion,
    /// Names what the request holds, at its final address.
    Unpack(Expr),
    /// Puts a closure in its slot until C has answered.
    Stage(Box<Stage>),
    /// Keeps a value among the object's holds.
    Hold {
        slot: Ident,
        cell: Expr,
        key: Ident,
        value: Expr,
    },
    /// Takes holds out of the object, to be released when `name` is committed.
    End {
        name: Ident,
        slot: Ident,
        cell: Expr,
        key: Ident,
        how: Ending,
    },

    // Call.
    /// Does something whose value is of no use.
    Do(Operand),

    // Commit.
    Commit(Ident),
    SetState {
        cell: Expr,
        state: Expr,
    },
    /// Takes one list of steps if `outcome` is good, and the other if not.
    Branch {
        good: Vec<Step>,
        bad: Vec<Step>,
    },
    /// Does something at the end of the list, or when `name` is released, even after a panic.
    Defer {
        name: Ident,
        only_if: Option<Expr>,
        code: Operand,
    },

    // Count.
    /// Drops these, in order.
    Release(Vec<Ident>),
    /// Takes a new count of a variable, and releases the old one.
    Recount(Ident),

    // The value of a list.
    Return {
        values: Vec<Expr>,
        fallible: bool,
    },
    Give(Operand),
    /// Runs steps inside something.
    Within(Box<Frame>, Vec<Step>),
}

/// A new variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Binding {
    pub(crate) name: Ident,
    pub(crate) ty: Option<Type>,
    pub(crate) mutable: bool,
}

impl Binding {
    pub(super) fn new(name: &Ident) -> Self {
        Self {
            name: name.clone(),
            ty: None,
            mutable: false,
        }
    }

    pub(super) fn typed(name: &Ident, ty: &Type) -> Self {
        Self {
            ty: Some(ty.clone()),
            ..Self::new(name)
        }
    }

    pub(super) fn mutable_if(self, mutable: bool) -> Self {
        Self { mutable, ..self }
    }
}

impl Step {
    pub(super) fn bind(name: &Ident, value: impl Into<Operand>) -> Self {
        Self::Bind(Binding::new(name), value.into())
    }

    pub(super) fn within(frame: Frame, steps: Vec<Self>) -> Self {
        Self::Within(Box::new(frame), steps)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    Open,
    /// `Open` for the object itself in place of its cell, which is faster but needs a concrete type.
    OpenConcrete,
    OpenIn(Vec<Expr>),
    /// Open, or closed and still held by something.
    Removable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ending {
    Replace,
    Remove,
    Clear,
}

/// Whether C succeeded, as a `Result`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Verdict {
    /// The function that judges a status; `None` for a pointer, which fails by being null.
    pub(crate) check: Option<Path>,
    /// The C function to name in the error.
    pub(crate) during: Option<String>,
    pub(crate) of: Operand,
    /// The cell whose object has words for the failure.
    pub(crate) explained_by: Option<Expr>,
    /// Hand-written functions that add to the error, each with its argument.
    pub(crate) notes: Vec<(Path, Operand)>,
    /// The cell to put back in the state `earlier` after a failure.
    pub(crate) restores: Option<Expr>,
}

/// A user's closure, as the closure that its slot holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stage {
    pub(crate) name: Ident,
    pub(crate) slot: Ident,
    pub(crate) cell: Expr,
    /// Whether it may be entered while it is running.
    pub(crate) shared: bool,
    /// Whether it takes only its object.
    pub(crate) bare: bool,
    pub(crate) arguments: Vec<Type>,
    pub(crate) output: Option<Type>,
    pub(crate) body: Vec<Step>,
}

/// What a list of steps runs inside.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Frame {
    /// A call on this cell, or on none, which puts off the destruction of related objects.
    Calling(Option<Expr>),
    /// A call that is the loop, with the C function that stops it.
    Running {
        cell: Option<Expr>,
        /// The cells of the other objects that it takes.
        arguments: Vec<Expr>,
        stop: Option<Ident>,
    },
    /// A condition: the steps run only if it holds.
    When(Expr),
    /// A loan of closures to C, as `user_data`.
    Lending(Expr),
    /// A callback in which these C functions are refused.
    Forbidding { cell: Expr, functions: Vec<String> },
    /// The offer of `request` to C.
    Offering {
        hands_back: bool,
        holds: bool,
        has_token: bool,
        is_counted: bool,
    },
    /// A callback's panic trap, which puts off the destruction of related objects if it `delays`.
    Trap {
        delays: bool,
        fallback: Option<Expr>,
    },
    /// A function of the runtime that finds a closure by its user data, and runs the steps on it.
    Finding(Box<Finding>),
    /// The conversion of values that must be freed even if the closure is skipped, named `unread`.
    Unread,
    /// A check that a callback's answer is at most `length`, or one of `others`.
    AtMost {
        length: Ident,
        others: Vec<Expr>,
        fallback: Expr,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Finding {
    pub(crate) runner: Path,
    pub(crate) data: Expr,
    pub(crate) why: String,
    /// The patterns and types of what it finds.
    pub(crate) parameters: Vec<(Expr, Type)>,
    pub(crate) fallback: Option<Expr>,
    /// The call to make if the steps do not run to their end.
    pub(crate) otherwise: Option<Expr>,
}

/// A Rust function.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) name: Ident,
    pub(crate) doc: String,
    /// The C functions that it stands for.
    pub(crate) aliases: Vec<String>,
    pub(crate) access: Access,
    /// Whether it makes a cell, whose record wants the caller's line.
    pub(crate) tracked: bool,
    /// Why calling it draws a warning.
    pub(crate) warning: Option<&'static str>,
    /// It exists on the targets that meet any of these, or on all if there are none.
    pub(crate) cfg: Vec<cargo_metadata::cargo_platform::CfgExpr>,
    pub(crate) code: Code,
}

/// Who calls an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    Public,
    Crate,
    /// Perhaps no one: the spec did not ask for it.
    Unasked,
    /// Whoever has its trait.
    Trait {
        is_public: bool,
    },
    /// Other generated code, which keeps its contract.
    Shared,
    /// The runtime, through a class.
    Runtime,
    C,
}

/// A signature and a body. Trampolines with equal ones are written once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Code {
    pub(crate) generics: Vec<TypeParam>,
    pub(crate) has_receiver: bool,
    pub(crate) parameters: Vec<Binding>,
    pub(crate) output: Option<Type>,
    pub(crate) body: Vec<Step>,
}
