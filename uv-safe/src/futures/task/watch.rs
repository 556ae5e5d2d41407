//! Finds the tasks that can never end, under a leak check.
//!
//! A task goes on only if it is woken or aborted. Its wakers and the queues count as references to
//! it, so one that only the executor and its handle hold will wait for ever, unless it is aborted.

use std::cell::RefCell;
use std::panic::Location;
use std::sync::{Arc, Weak};

use uv_codegen_runtime::v1 as rt;

use super::cell::Run;

type Place = &'static Location<'static>;

/// A loop's tasks, and where each was spawned. Outside a leak check there are none.
#[derive(Default)]
pub(super) struct Watch(RefCell<Vec<(Weak<dyn Run>, Place)>>);

impl Watch {
    #[inline]
    pub(super) fn add(&self, task: &Arc<impl Run + 'static>, spawned_at: Place) {
        if rt::is_checked() {
            self.keep(Arc::downgrade(task) as _, spawned_at);
        }
    }

    fn keep(&self, task: Weak<dyn Run>, spawned_at: Place) {
        let mut tasks = self.0.borrow_mut();
        if tasks.len() == tasks.capacity() {
            tasks.retain(|(task, _)| task.strong_count() > 0);
            let left = tasks.len();
            tasks.reserve(left);
        }
        tasks.push((task, spawned_at));
    }

    /// Ends the watch, and says where each task that could never end was spawned. One that is aborted
    /// during `drop_tasks` had an owner among the others, and does not count.
    pub(super) fn end(&self, drop_tasks: impl FnOnce()) -> Vec<Place> {
        let unwakeable = |(task, place): (Weak<dyn Run>, Place)| {
            let (holders, task) = (task.strong_count(), task.upgrade()?);
            let header = task.header();
            let is_alone = holders == 1 + usize::from(header.has_handle.get());
            (is_alone && !header.is_finished()).then_some((task, place))
        };
        let mut endless = Vec::from_iter(self.0.take().into_iter().filter_map(unwakeable));
        drop_tasks();
        endless.retain(|(task, _)| !task.header().is_aborted.get());
        endless.iter().map(|&(_, place)| place).collect()
    }
}
