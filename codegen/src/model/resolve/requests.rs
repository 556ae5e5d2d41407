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
        self.require_size(&tag, node.span)?;
        let data_node = node.require(
            report,
            "data",
            "where the struct keeps user data, such as `{ field = \"data\" }`",
        )?;
        let data = self.user_data(data_node, &tag)?;
        if matches!(data, UserData::Accessors { .. }) {
            data_node.require(report, "get", "the C function that returns the user data");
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
                .and_then(|node| self.helper_method(node, &tag, 1, purpose))
        };
        let (cancel, status, cleanup) = (
            function("cancel", "cancels a request"),
            function("status", "reads a request's status"),
            function("cleanup", "frees what a request allocated"),
        );
        let status = status.zip(node.get("status")).and_then(|(status, node)| {
            let family = self.status_family(None, &status.signature.returns, node.span)?;
            Some((status, family))
        });
        let request = RequestType {
            cancel: cancel.map(|cancel| {
                let family = self
                    .model
                    .errors
                    .family_of(&cancel.signature.returns)
                    .cloned();
                (cancel, family)
            }),
            status,
            cleanup,
            on_error: node.path_at(report, "on_error"),
            name,
            tag,
            c_type,
            data,
            cancel_needs,
        };
        if let Some((cancel, _)) = &request.cancel {
            self.record(
                &cancel.name,
                Fate::Generated("CancelToken::cancel".to_owned()),
            );
        }
        Some(request)
    }
}
