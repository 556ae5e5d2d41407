//! How the parts of a model refer to types.

/// An index into the model's types.
pub(crate) type TypeId = usize;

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
