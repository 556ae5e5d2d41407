//! Sets of tasks, and whether a task has finished.

use std::future::pending;

use futures_lite::future::poll_once;
use uv_safe::task::{JoinError, JoinSet, yield_now};

use super::{block_on, settle};
use crate::support::Drops;

#[test]
fn outputs_come_in_the_order_in_which_tasks_end() {
    block_on(async |lp| {
        let mut set = JoinSet::new(lp);
        for turns in [6, 0, 3] {
            set.spawn(async move {
                for _ in 0..turns {
                    yield_now().await;
                }
                turns
            });
        }
        assert!(set.try_join_next().is_none() && poll_once(set.join_next()).await.is_none());
        assert_eq!((set.join_next().await, set.len()), (Some(Ok(0)), 2));
        assert_eq!(set.join_all().await, Ok(vec![3, 6]));
        assert_eq!(JoinSet::<()>::new(lp).join_next().await, None);
    });
}

#[test]
fn a_set_ends_its_tasks_when_it_is_aborted_shut_down_or_dropped() {
    block_on(async |lp| {
        let (drops, mut set) = (Drops::default(), JoinSet::new(lp));
        let add = |set: &mut JoinSet<()>| {
            let token = drops.token();
            set.spawn(async move {
                token.hold();
                pending().await
            });
        };
        add(&mut set);
        set.abort_all();
        assert_eq!(set.join_next().await, Some(Err(JoinError::Cancelled)));
        add(&mut set);
        set.shutdown().await;
        assert_eq!((drops.count(), set.is_empty()), (2, true));
        add(&mut set);
        settle().await;
        drop(set);
        settle().await;
        assert_eq!(drops.count(), 3);
    });
}

#[test]
fn a_task_is_finished_once_it_has_ended_or_been_dropped() {
    block_on(async |lp| {
        let (mut quick, endless) = (lp.spawn(async { 1 }), lp.spawn(pending::<()>()));
        assert!(!quick.is_finished());
        settle().await;
        assert!(quick.is_finished() && !endless.is_finished());
        assert_eq!(poll_once(&mut quick).await, Some(Ok(1)));
        endless.abort();
        settle().await;
        assert!(quick.is_finished() && endless.is_finished());
    });
}
