//! The C structs that stand for one-shot operations.

use std::rc::Rc;

use super::Resolver;
use crate::model::{Fate, RequestType, UserData};
use crate::spec::{Key, Node};

const REQUEST_KEYS: &[&str] = &[
    "c",
    "data",
    "cancel",
    "cancel_needs",
    "status",
    "cleanup",
    "on_error",
];

impl Resolver<'_> {
    pub(super) fn requests(&mut self) {
        for (key, node) in self.spec.section(self.report, "request") {
            let request = self.request(key, node).map(Rc::new);
            self.model.requests.extend(request);
        }
    }

    fn request(&mut self, key: &Key, node: &Node) -> Option<RequestType> {
        let report = self.report;
        node.with_keys(report, REQUEST_KEYS)?;
        let name = self.name(&key.node())?;
        let (_, tag, c_type) = self.c_struct(node)?;
        let data_node = node.require(
            report,
            "data",
            "where the struct keeps user data, such as `{ field = \"data\" }`",
        )?;
        let data = self.user_data(data_node, &tag)?;
        if matches!(data, UserData::Accessors { set: None, .. }) {
            data_node.require(report, "set", "the C function that stores the user data");
        }
        let mut cancel_needs = Vec::new();
        for (ty, states) in node.section(report, "cancel_needs") {
            let Some(ty) = self.type_named(&ty.node()) else {
                continue;
            };
            cancel_needs.extend(
                states
                    .list()
                    .iter()
                    .filter_map(|state| self.state(Some(ty), state)),
            );
        }
        let mut function = |key: &str, purpose: &str| {
            node.get(key)
                .and_then(|node| self.helper_function(node, 1, purpose))
        };
        let request = RequestType {
            cancel: function("cancel", "cancels a request"),
            status: function("status", "reads a request's status"),
            cleanup: function("cleanup", "frees what a request allocated"),
            on_error: node.path_at(report, "on_error"),
            name,
            tag,
            c_type,
            data,
            cancel_needs,
        };
        if let Some(cancel) = &request.cancel {
            self.record(
                &cancel.name,
                Fate::Generated("CancelToken::cancel".to_owned()),
            );
        }
        Some(request)
    }
}
