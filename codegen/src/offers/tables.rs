//! What a spec has made of a header's structs.

use std::collections::HashMap;

use crate::header::{CType, Header, Param, Shape};

/// What a spec makes of a C struct.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Table {
    Object,
    View,
    Struct,
}

/// The struct that `ty` is or points at.
pub(crate) fn tag_of(ty: &CType) -> Option<&str> {
    match &ty.shape {
        Shape::Record(tag) => Some(tag),
        _ => ty.points_at(),
    }
}

/// A header, and the tables that a spec has for its structs.
pub(crate) struct Offers<'a> {
    pub(crate) header: &'a Header,
    /// The Rust names, by the struct's tag.
    tables: HashMap<(String, Table), String>,
}

impl<'a> Offers<'a> {
    pub(crate) fn new(header: &'a Header) -> Self {
        Self {
            header,
            tables: HashMap::new(),
        }
    }

    pub(crate) fn know(&mut self, tag: &str, table: Table, name: &str) {
        self.tables.insert((tag.to_owned(), table), name.to_owned());
    }

    pub(super) fn name(&self, tag: Option<&str>, table: Table) -> Option<&str> {
        Some(self.tables.get(&(tag?.to_owned(), table))?)
    }

    pub(crate) fn fields(&self, tag: &str) -> &'a [Param] {
        self.header.fields.get(tag).map_or(&[], Vec::as_slice)
    }

    /// Whether `ty` is a `void *` that hides no object.
    pub(crate) fn is_data(&self, ty: &CType) -> bool {
        ty.is_void_pointer()
            && !ty.is_const_pointer()
            && self.name(ty.points_at(), Table::Object).is_none()
    }
}
