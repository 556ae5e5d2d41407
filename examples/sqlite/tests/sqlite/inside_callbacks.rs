//! Closing, dropping, replacing and panicking from inside every kind of callback.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use sqlite_example::{
    Aggregate, Authorization, Connection, Context, Flow, FunctionFlags, Object, Result, Statement,
    Step, WindowAggregate,
};
use uv_codegen_runtime::assert_nothing_left;

use crate::support::{Log, TABLE, boom, booms, brief, column, scenario};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Scalar,
    AggregateStep,
    AggregateEnd,
    WindowValue,
    WindowInverse,
    Collation,
    Update,
    Commit,
    Rollback,
    Busy,
    Progress,
    Trace,
    Authorizer,
    Wal,
}
use Kind::*;

const KINDS: [Kind; 14] = [
    Scalar,
    AggregateStep,
    AggregateEnd,
    WindowValue,
    WindowInverse,
    Collation,
    Update,
    Commit,
    Rollback,
    Busy,
    Progress,
    Trace,
    Authorizer,
    Wal,
];

thread_local! {
    /// What the next callback does. Even a closure that must be `Send` reaches it here.
    static NEXT: Cell<Option<Box<dyn FnOnce()>>> = const { Cell::new(None) };
}

/// What a callback captures.
#[derive(Clone)]
struct Probe(Arc<Kind>);

impl Probe {
    fn fire(&self, kind: Kind) {
        if *self.0 == kind
            && let Some(action) = NEXT.take()
        {
            action();
            // The closure must still be whole, whatever that did.
            assert_eq!(*self.0, kind);
        }
    }

    fn holders(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }

    fn install(&self, db: &Connection) -> Result<()> {
        let (probe, kind, flags) = (self.clone(), *self.0, FunctionFlags::empty());
        let this = self.clone();
        let fire = move || this.fire(kind);
        match kind {
            Scalar => db.create_scalar_function("f", 1, flags, move |_| Ok(answer(&fire, 1)))?,
            AggregateStep | AggregateEnd => db.create_aggregate_function("f", 1, flags, probe)?,
            WindowValue | WindowInverse => db.create_window_function("f", 1, flags, probe)?,
            Collation => db.create_collation("c", move |a, b| answer(&fire, a.cmp(b)))?,
            Update => db.update_hook(move |_, _, _, _, _| fire())?,
            Commit => db.commit_hook(move |_| answer(&fire, Flow::Continue))?,
            Rollback => db.rollback_hook(move |_| fire())?,
            Busy => db.busy_handler(move |_, _| answer(&fire, false))?,
            Progress => db.progress_handler(1, move |_| answer(&fire, Flow::Continue))?,
            Trace => db.trace(move |_, _, _| fire())?,
            Authorizer => {
                db.authorizer(move |_, _, _, _, _, _| answer(&fire, Authorization::Allow))?
            }
            Wal => db.wal_hook(move |_, _, _| fire())?,
        }
        Ok(())
    }
}

fn answer<T>(fire: impl Fn(), value: T) -> T {
    fire();
    value
}

impl Aggregate for Probe {
    /// It is on the heap, so that a leak of it shows.
    type State = Vec<String>;
    type Output = usize;

    fn step(&self, context: &Context<'_>, state: &mut Self::State) -> Result<()> {
        self.fire(AggregateStep);
        state.push(context.get(0)?);
        Ok(())
    }

    fn finalize(&self, state: Self::State) -> Result<usize> {
        self.fire(AggregateEnd);
        Ok(state.len())
    }
}

impl WindowAggregate for Probe {
    fn inverse(&self, _: &Context<'_>, state: &mut Self::State) -> Result<()> {
        self.fire(WindowInverse);
        state.remove(0);
        Ok(())
    }

    fn value(&self, state: &Self::State) -> Result<usize> {
        self.fire(WindowValue);
        Ok(state.len())
    }
}

impl Kind {
    /// A statement that makes SQLite call back.
    fn sql(self) -> &'static str {
        match self {
            Scalar | AggregateStep | AggregateEnd => "SELECT f(x) FROM t",
            WindowValue | WindowInverse => "SELECT f(x) OVER (ROWS 1 PRECEDING) FROM t",
            Collation => "SELECT x FROM t ORDER BY x COLLATE c",
            Rollback => "ROLLBACK",
            _ => "INSERT INTO t VALUES ('d')",
        }
    }

    fn is_function(self) -> bool {
        self.sql().starts_with("SELECT f")
    }

    fn may_use_connection(self) -> bool {
        self.is_function() || self == Wal
    }
}

/// Steps a statement to its end, with `action` in its first callback.
fn run(statement: &Statement, action: impl FnOnce() + 'static) -> Result<()> {
    NEXT.set(Some(Box::new(action)));
    while statement.step()? == Step::Row {}
    Ok(())
}

/// Runs a test for each kind, on a statement that is about to call back.
fn for_each_kind(test: impl Fn(Kind, Connection, Statement, &Probe)) {
    for kind in KINDS {
        println!("{kind:?}");
        let (folder, probe) = (tempfile::tempdir().unwrap(), Probe(Arc::new(kind)));
        assert_nothing_left(|| {
            let open = || Connection::open(folder.path().join("test.db")).unwrap();
            let (db, rival) = (open(), open());
            db.execute_batch("PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL")
                .unwrap();
            db.execute_batch(TABLE).unwrap();
            match kind {
                Busy => rival.execute_batch("BEGIN IMMEDIATE").unwrap(),
                Rollback => db.execute_batch("BEGIN; DELETE FROM t").unwrap(),
                _ => {}
            }
            probe.install(&db).unwrap();
            let statement = db.prepare(kind.sql()).unwrap();
            // This releases the first closure. A new authorizer is also asked about old statements.
            probe.install(&db).unwrap();
            assert_eq!(probe.holders(), 1);
            test(kind, db, statement, &probe);
        });
        assert!(NEXT.take().is_none(), "it did not call back");
        assert_eq!(probe.holders(), 0);
    }
}

#[test]
fn closing_the_connection_takes_effect_at_once_and_frees_it_later() {
    for_each_kind(|_, db, statement, probe| {
        let (inner, log) = (db.clone(), Log::default());
        let seen = log.clone();
        let _ = run(&statement, move || {
            inner.close();
            seen.push(brief(inner.changes()));
        });
        log.expect(&["closed"]);
        assert_eq!(probe.holders(), 0);
        assert_eq!(
            [brief(statement.step()), brief(db.changes())],
            ["closed"; 2]
        );
    });
}

#[test]
fn closing_the_running_statement_leaves_the_connection_usable() {
    for_each_kind(|_, db, statement, _| {
        let inner = statement.clone();
        let _ = run(&statement, move || inner.close());
        assert!(!statement.is_open());
        assert_eq!(column::<i64>(&db, "SELECT 7"), [7]);
    });
}

#[test]
fn dropping_the_connection_and_another_statement_lets_this_one_finish() {
    for_each_kind(|kind, db, statement, probe| {
        let other = db.prepare("SELECT 1").unwrap();
        let outcome = run(&statement, move || drop((db, other)));
        assert_eq!(outcome.is_ok(), kind != Busy);
        assert_eq!(probe.holders(), 1);
        drop(statement);
        assert_eq!(probe.holders(), 0);
    });
}

#[test]
fn replacing_the_running_closure_is_an_error_unless_sqlite_allows_it() {
    for_each_kind(|kind, db, statement, probe| {
        let (second, log) = (Probe(Arc::new(kind)), Log::default());
        let (inner, seen) = (second.clone(), log.clone());
        let outcome = run(&statement, move || seen.push(brief(inner.install(&db))));
        assert_eq!(outcome.is_ok(), kind != Busy);
        log.expect(&[match kind {
            Wal => "()",
            _ if kind.is_function() => {
                "unable to delete/modify user-function due to active statements (code 5)"
            }
            _ => "in callback",
        }]);
        let expected = if kind == Wal { (0, 1) } else { (1, 0) };
        assert_eq!((probe.holders(), second.holders()), expected);
    });
}

#[test]
fn a_panic_resumes_from_the_step_and_the_connection_goes_on() {
    for_each_kind(|kind, db, statement, probe| {
        // A collation may run where no Rust code waits for it.
        assert_eq!(booms(|| run(&statement, || boom())), kind != Collation);
        assert_eq!(probe.holders(), 1);
        let stands = matches!(kind, Update | Trace | Wal);
        assert_eq!(
            column::<i64>(&db, "SELECT count(*) FROM t"),
            [3 + i64::from(stands)]
        );
    });
}

#[test]
fn the_running_statement_refuses_every_call() {
    for_each_kind(|_, _db, statement, _| {
        let (inner, log) = (statement.clone(), Log::default());
        let seen = log.clone();
        let _ = run(&statement, move || {
            seen.push(brief(inner.step()));
            seen.push(brief(inner.reset()));
            seen.push(brief(inner.clear_bindings()));
            seen.push(brief(inner.column_text(0)));
        });
        log.expect(&["in callback"; 4]);
    });
}

#[test]
fn only_functions_and_the_log_hook_may_run_other_statements() {
    for_each_kind(|kind, db, statement, _| {
        let (other, log) = (db.prepare("SELECT 1").unwrap(), Log::default());
        let seen = log.clone();
        let _ = run(&statement, move || {
            seen.push(brief(other.step()));
            seen.push(brief(db.execute_batch("SELECT 2")));
        });
        log.expect(if kind.may_use_connection() {
            &["Row", "()"]
        } else {
            &["in callback"; 2]
        });
    });
}

#[test]
fn a_row_callback_may_close_drop_nest_and_panic() {
    scenario(|db| {
        let mut rows = 0;
        let exec = |each: &mut dyn FnMut()| {
            db.exec("SELECT x FROM t", |_, _| {
                each();
                Flow::Continue
            })
        };
        exec(&mut || exec(&mut || rows += 1).unwrap()).unwrap();
        assert_eq!(rows, 9);

        let statement = RefCell::new(Some(db.prepare("SELECT 1").unwrap()));
        exec(&mut || drop(statement.take())).unwrap();

        assert!(booms(|| db.exec("SELECT 1; DELETE FROM t", |_, _| boom())));
        assert_eq!(column::<i64>(db, "SELECT count(*) FROM t"), [3]);

        exec(&mut || db.close()).unwrap();
        assert_eq!(brief(db.changes()), "closed");
    });
}
