//! Local tasks.

use crate::LoopRef;

/// The tasks of one loop.
#[derive(Debug, Default)]
pub(crate) struct Tasks {}

/// Drops the loop's tasks, which closes the handles that they own.
pub(crate) fn drop_tasks(event_loop: &LoopRef) {
    let Tasks {} = event_loop.shared().tasks;
}
