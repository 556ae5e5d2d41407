//! The C structs that the tables of a spec name.

use super::Resolver;
use crate::diagnostic::Span;
use crate::header::{CType, Shape};
use crate::model::TypeId;
use crate::spec::Node;

impl Resolver<'_> {
    /// The struct that a table's `c` names, directly or through a pointer typedef.
    pub(super) fn c_struct(&self, node: &Node) -> Option<(String, String, CType)> {
        let c = node.require(self.report, "c", "the name of the C type")?;
        let name = c.text(self.report)?;
        let types = &self.header.types;
        let ty = types.get(name).or_else(|| {
            self.report
                .unknown::<()>(c.span, "C type", name, types.keys().map(String::as_str));
            if self.report.meant(c.span).is_none() && !name.contains(' ') {
                self.report.add_help(super::hints::OTHER_HEADER);
            }
            // Going on with the likely one spares an error at each use of the type.
            types.get(&self.report.meant(c.span)?)
        })?;
        let ty = ty.pointee().unwrap_or(ty);
        match &ty.shape {
            // A library may hide its struct behind a name for `void`.
            Shape::Void => Some((
                name.to_owned(),
                ty.typedef.as_deref().unwrap_or(name).to_owned(),
                ty.clone(),
            )),
            Shape::Record(tag) => Some((name.to_owned(), tag.clone(), ty.clone())),
            _ => self.report.fail(
                c.span,
                format!("`{name}` is not a struct"),
                "name a struct, or a typedef of one or of a pointer to one",
            ),
        }
    }

    pub(super) fn has_size(&self, tag: &str) -> bool {
        self.header
            .fields
            .get(tag)
            .is_some_and(|fields| !fields.is_empty())
    }

    /// Checks that Rust can make room for the struct `tag`.
    pub(super) fn require_size(&self, tag: &str, span: Span) -> Option<()> {
        if self.has_size(tag) {
            return Some(());
        }
        let message = format!("the size of `{tag}` is not in the header");
        self.report.fail(
            span,
            message,
            "only C can allocate it, so bind the function that does",
        )
    }

    /// Whether `ty` points at the struct of the type `id` or of one of its bases.
    pub(super) fn is_pointer_to(&self, ty: &CType, id: TypeId) -> bool {
        self.model
            .lineage(id)
            .any(|id| ty.points_at() == Some(&self.model.types[id].tag))
    }
}
