//! How long C uses an argument, and the calls that end that.

use super::Resolver;
use crate::diagnostic::Span;
use crate::model::{Entry, Function, Removal, Slot, Until, names};
use crate::spec::Node;

/// The keys that say how long C holds an argument.
pub(super) const HOLD_KEYS: &[&str] = &["until", "slot", "key"];

/// The event that a spec names as the end of a hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Return,
    Callback,
    Replaced,
    Removed,
    Close,
}

const ENDS: &[(&str, End)] = &[
    ("return", End::Return),
    ("callback", End::Callback),
    ("replaced", End::Replaced),
    ("removed", End::Removed),
    ("close", End::Close),
];

impl Resolver<'_> {
    /// The end that `fact` states. A key alone means that C replaces under it.
    pub(super) fn stated_end(&self, fact: &Node) -> Option<Option<End>> {
        match fact.get("until") {
            Some(until) => until.choice(self.report, ENDS).map(Some),
            None => Some(fact.get("key").map(|_| End::Replaced)),
        }
    }

    /// The hold of an argument that ends at `end`. `object` is its parameter, if it is an object.
    pub(super) fn until(
        &mut self,
        function: &Function,
        fact: &Node,
        end: End,
        object: Option<&str>,
    ) -> Option<Until> {
        if matches!(end, End::Return | End::Callback) {
            self.forbid(fact, &["slot", "key"], "the object does not keep this");
            return Some(if end == End::Return {
                Until::Return
            } else {
                Until::Called { or_closed: false }
            });
        }
        let place = fact
            .text_at(self.report, "slot")
            .map_or_else(|| names::plain(&function.name), str::to_owned);
        let key = match fact.get("key") {
            Some(key) => self.key(key),
            None => Vec::from_iter(object.filter(|_| end != End::Replaced).map(str::to_owned)),
        };
        let slot = self.keeping_slot(function, fact.span)?;
        Some(Until::Listed(Entry {
            slot,
            place,
            key,
            replaces: end == End::Replaced,
        }))
    }

    fn key(&self, node: &Node) -> Vec<String> {
        node.list()
            .iter()
            .filter_map(|part| part.text(self.report))
            .map(str::to_owned)
            .collect()
    }

    /// The slot for all that the function's object holds, apart from the closures in slots.
    fn keeping_slot(&mut self, function: &Function, span: Span) -> Option<Slot> {
        match function.home() {
            Some(id) => Some(self.slot(id, "kept", "stored values".to_owned(), span)),
            None => self.report.fail(
                span,
                "there is no object to keep this",
                "make the function a method",
            ),
        }
    }

    /// The removal of the object in the parameter `name`. With no `slot`, its place is found once
    /// all functions are known.
    pub(super) fn removal_of(
        &mut self,
        function: &Function,
        fact: &Node,
        name: &str,
    ) -> Option<Removal> {
        Some(Removal {
            slot: self.keeping_slot(function, fact.span)?,
            place: fact
                .text_at(self.report, "slot")
                .unwrap_or_default()
                .to_owned(),
            key: Some(vec![name.to_owned()]),
        })
    }

    /// What a function's `removes` says.
    pub(super) fn removals(&mut self, function: &Function, node: &Node) -> Vec<Removal> {
        let report = self.report;
        let removal = |node: &Node| {
            let place = match node.as_text() {
                Some(_) => node,
                None => node.with_keys(report, &["slot", "key"])?.require(
                    report,
                    "slot",
                    "the name of the method that makes the hold, or its `slot`",
                )?,
            };
            if place.as_text() == Some("") {
                let help = "name the method that makes the hold, or its `slot`";
                return report.fail(place.span, "this names no hold", help);
            }
            let of = function.home().or_else(|| {
                report.fail(
                    node.span,
                    "there is no object to remove this from",
                    "make the function a method",
                )
            })?;
            Some(Removal {
                // Which of the type's slots it is can be told once all functions are known.
                slot: Slot { of, index: 0 },
                place: place.text(report)?.to_owned(),
                key: node.get("key").map(|key| self.key(key)),
            })
        };
        node.items("removes").iter().filter_map(removal).collect()
    }
}
