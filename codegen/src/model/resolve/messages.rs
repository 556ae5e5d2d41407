//! Where an object keeps the words for its last failure.

use super::Resolver;
use crate::header::CType;
use crate::model::Message;
use crate::spec::Node;

impl Resolver<'_> {
    pub(super) fn message(&mut self, node: &Node, tag: &str) -> Option<Message> {
        if self.model.errors.custom.is_some() {
            return self.report.fail(
                node.span,
                "`message` makes no sense here",
                "a hand-written error type finds its own words",
            );
        }
        if let Some(call) = node.get("call").or(node.as_text().map(|_| node)) {
            let mut code = None;
            if node.as_text().is_none() {
                node.with_keys(self.report, &["call", "code"])?;
            }
            if let Some(name) = node.get("code") {
                let get =
                    self.helper_method(name, tag, 1, "tells which failure a message is for")?;
                self.returns_a(&get, name, "an integer", CType::is_integer)
                    .then_some(())?;
                code = Some(get);
            }
            let function = self.helper_method(call, tag, 1, "gives an error its message")?;
            return self
                .returns_a(&function, call, "text", CType::is_byte_pointer)
                .then_some(Message::Function(function, code));
        }
        let name = node.with_keys(self.report, &["field", "call"])?.require(
            self.report,
            "field",
            "the field with the text",
        )?;
        let (path, field) = self.field(tag, name)?;
        if !field.ty.is_byte_pointer() && !super::fields::is_text_array(&field.ty) {
            return self.report.fail(
                name.span,
                format!("`{}` is not text", field.name),
                "name a `char *` or an array of `char`",
            );
        }
        Some(Message::Field(path, Box::new(field.ty.clone())))
    }
}
