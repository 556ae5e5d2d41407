//! Sets of tasks.

use uv_safe::task::JoinSet;

use super::tasks::body;
use crate::driver::*;

type Set = JoinSet<Probe>;

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::constructor("task::JoinSet::new", |call| {
        let mut set = reach!(task::JoinSet::new(&call.object()?));
        set.spawn(body(call));
        hold(set);
        Some(())
    })
    .about("task")
    .weight(3),
    Operation::scripted("task::JoinSet::spawn", |call| {
        call.with(|set: &mut Set| reach!(task::JoinSet::spawn(set, body(call))))
    })
    .about("task"),
    Operation::plain("use-set", |call| {
        call.with(|set: &mut Set| {
            read!(set, task::JoinSet: len, is_empty);
            match call.flag() {
                false => keep(reach!(task::JoinSet::try_join_next(set))),
                true => reach!(task::JoinSet::abort_all(set)),
            }
        })
    })
    .about("task")
    .weight(2),
    Operation::scripted("join-set", |call| {
        let (mut set, action) = (call.take::<Set>()?, traced("action", call.choice() % 3));
        call.future(async move {
            match action {
                0 => keep(reach!(task::JoinSet::join_next(&mut set)).await),
                1 => reach!(task::JoinSet::shutdown(&mut set)).await,
                _ => return keep(reach!(task::JoinSet::join_all(set)).await),
            }
            hold(set);
        })
    })
    .about("task"),
];
