//! What each hook is told, and what its answer does.

use std::time::Duration;

use sqlite_example::{
    Action, Authorization, Checkpoint, Connection, Flow, SQLITE_BUSY, SQLITE_CONSTRAINT, Value,
};

use crate::support::{Log, TABLE, brief, column, scenario};

#[test]
fn changes_commits_and_rollbacks_are_reported_until_the_hooks_are_removed() {
    scenario(|db| {
        let log = Log::default();
        let (updates, commits, rollbacks) = (log.clone(), log.clone(), log.clone());
        db.update_hook(move |_, action, database, table, row| {
            updates.push(format!("{action:?} {database}.{table} {row}"))
        })
        .unwrap();
        let mut answers = [Flow::Continue, Flow::Abort].into_iter();
        db.commit_hook(move |_| {
            commits.push("commit");
            answers.next().unwrap()
        })
        .unwrap();
        db.rollback_hook(move |_| rollbacks.push("rollback"))
            .unwrap();

        db.execute("INSERT INTO t VALUES ('d')", ()).unwrap();
        log.expect(&["Insert main.t 4", "commit"]);
        let vetoed = db.execute("DELETE FROM t WHERE x = 'b'", ());
        assert_eq!(vetoed.unwrap_err().code(), Some(SQLITE_CONSTRAINT));
        log.expect(&["Delete main.t 2", "commit", "rollback"]);

        db.remove_update_hook()
            .and(db.remove_commit_hook())
            .and(db.remove_rollback_hook())
            .unwrap();
        assert_eq!(log.holders(), 0);
        assert_eq!(db.execute("UPDATE t SET x = 0", ()).unwrap(), 4);
    });
}

#[test]
fn a_busy_handler_decides_whether_to_try_again() {
    let folder = tempfile::tempdir().unwrap();
    let [db, rival] = [(); 2].map(|()| Connection::open(folder.path().join("test.db")).unwrap());
    db.execute_batch(TABLE).unwrap();
    rival.execute_batch("BEGIN IMMEDIATE").unwrap();
    let log = Log::default();
    let (seen, holder) = (log.clone(), rival.clone());
    db.busy_handler(move |_, tries| {
        seen.push(tries);
        tries < 2 || holder.execute_batch("COMMIT").is_ok()
    })
    .unwrap();
    assert_eq!(db.execute("DELETE FROM t", ()).unwrap(), 3);
    log.expect(&["0", "1", "2"]);

    db.busy_timeout(Duration::from_millis(1)).unwrap();
    assert_eq!(log.holders(), 0);
    rival.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(
        db.execute("DELETE FROM t", ()).unwrap_err().code(),
        Some(SQLITE_BUSY)
    );
}

#[test]
fn a_progress_handler_or_an_interrupt_ends_a_long_query() {
    scenario(|db| {
        let long = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 100000) SELECT i FROM n";
        let mut calls = 0..5;
        db.progress_handler(10, move |_| {
            calls.next().map_or(Flow::Abort, |_| Flow::Continue)
        })
        .unwrap();
        assert_eq!(brief(db.execute_batch(long)), "interrupted (code 9)");
        db.remove_progress_handler().unwrap();
        assert_eq!(column::<i64>(db, "SELECT count(*) FROM t, t, t"), [27]);
        let outcome = db.exec(long, |_, _| {
            db.interrupt().map_or(Flow::Abort, |()| Flow::Continue)
        });
        assert_eq!(brief(outcome), "interrupted (code 9)");
    });
}

#[test]
fn a_trace_sees_each_statement_with_and_without_its_parameters() {
    scenario(|db| {
        let log = Log::default();
        let seen = log.clone();
        db.trace(move |_, statement, sql| {
            seen.push(sql);
            seen.push(statement.expanded_sql().unwrap());
        })
        .unwrap();
        db.execute("DELETE FROM t WHERE x = ?", ["it's"]).unwrap();
        log.expect(&[
            "DELETE FROM t WHERE x = ?",
            "DELETE FROM t WHERE x = 'it''s'",
        ]);
        db.remove_trace().unwrap();
        assert_eq!(log.holders(), 0);
    });
}

#[test]
fn an_authorizer_allows_hides_and_denies() {
    scenario(|db| {
        db.authorizer(|_, action, table, column, _, _| {
            match (action, table.as_deref(), column.as_deref()) {
                (Action::Read, Some("t"), Some("x")) => Authorization::Ignore,
                (Action::Delete, ..) => Authorization::Deny,
                _ => Authorization::Allow,
            }
        })
        .unwrap();
        assert_eq!(
            column::<Value>(db, "SELECT x FROM t LIMIT 1"),
            [Value::Null]
        );
        assert_eq!(
            brief(db.execute("DELETE FROM t", ())),
            "not authorized (code 23)"
        );
        db.remove_authorizer().unwrap();
        assert_eq!(brief(db.execute("DELETE FROM t", ())), "3");
    });
}

#[test]
fn a_log_hook_makes_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let db = Connection::open(folder.path().join("test.db")).unwrap();
    db.execute_batch("PRAGMA journal_mode = WAL").unwrap();
    let log = Log::default();
    let seen = log.clone();
    db.wal_hook(move |db, database, pages| {
        seen.push(db.checkpoint(&database, Checkpoint::Passive) == Ok((pages, pages)));
    })
    .unwrap();
    db.execute_batch(TABLE).unwrap();
    log.expect(&["true", "true"]);
    db.wal_autocheckpoint(1000).unwrap();
    assert_eq!(log.holders(), 0);
}
