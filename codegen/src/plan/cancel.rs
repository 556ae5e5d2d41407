//! Cancels increfs against decrefs.

use super::{Holder, Plan, Step};

impl Plan {
    /// The plan with every pair removed that can be.
    pub(crate) fn cancelled(mut self) -> Self {
        // Moves first: a count that moves needs nothing else to keep its subject alive.
        self.cancel_pairs(|subject, to, from| {
            let outlasts = to != from && to != Holder::Call && from != Holder::Callee;
            outlasts.then(|| Step::Move {
                subject: subject.clone(),
                from,
                to,
            })
        });
        let anchored = self.anchored.clone();
        self.cancel_pairs(|subject, to, from| {
            (to == from && anchored.contains(subject)).then(|| Step::Borrow(subject.clone()))
        });
        self
    }

    /// Offers each decref, with each earlier incref of the same subject, to `merge`.
    fn cancel_pairs(&mut self, merge: impl Fn(&super::Subject, Holder, Holder) -> Option<Step>) {
        for decref in (0..self.steps.len()).rev() {
            let Step::Decref(subject, from) = &self.steps[decref] else {
                continue;
            };
            let pair =
                self.steps[..decref]
                    .iter()
                    .enumerate()
                    .find_map(|(index, step)| match step {
                        Step::Incref(other, to) if other == subject => {
                            Some((index, merge(subject, *to, *from)?))
                        }
                        _ => None,
                    });
            if let Some((incref, merged)) = pair {
                self.steps[incref] = merged;
                self.steps.remove(decref);
            }
        }
    }
}
