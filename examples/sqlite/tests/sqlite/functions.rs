//! Functions and collations.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use sqlite_example::{
    Aggregate, Connection, Context, Error, FunctionFlags, Object, Result, Value, WindowAggregate,
};
use uv_codegen_runtime::Weak;

use crate::support::{Log, boom, booms, brief, column, scenario};

const PLAIN: FunctionFlags = FunctionFlags::UTF8;

#[test]
fn each_name_and_arity_has_its_own_closure() {
    let log = Log::default();
    scenario(|db| {
        let define = |name, arity, result: &'static str| {
            let log = log.clone();
            db.create_scalar_function(name, arity, PLAIN, move |_| {
                Ok(format!("{result}{}", log.holders()))
            })
        };
        define("f", 0, "a").unwrap();
        define("f", 1, "b").unwrap();
        define("g", -1, "c").unwrap();
        assert_eq!(
            column::<String>(db, "SELECT f() || f(1) || g(1, 2)"),
            ["a3b3c3"]
        );
        define("F", 0, "d").unwrap();
        db.remove_function("g", -1).unwrap();
        define("h", -2, "refused").unwrap_err();
        assert_eq!(column::<String>(db, "SELECT f() || f(1)"), ["d2b2"]);
    });
    assert_eq!(log.holders(), 0);
}

#[test]
fn arguments_of_every_type_are_copies_that_outlive_the_call() {
    let kept = Rc::new(RefCell::new(Vec::new()));
    let values = [
        Value::Null,
        Value::Integer(7),
        Value::Real(0.5),
        Value::Text("é\0".repeat(99)),
        Value::Blob(vec![0, 1]),
    ];
    scenario(|db| {
        let kept = Rc::clone(&kept);
        let same = move |context: &Context<'_>| {
            kept.borrow_mut().push(context.get::<Value>(0)?);
            context.get::<Value>(0)
        };
        db.create_scalar_function("same", 1, PLAIN, same).unwrap();
        for value in &values {
            let back = db.query_row("SELECT same(?)", [value], |row| row.get::<Value>(0));
            assert_eq!(back.unwrap(), *value);
        }
    });
    assert_eq!(kept.take(), values);
}

#[test]
fn a_text_argument_reads_as_a_blob_in_a_utf16_database() {
    let db = Connection::open_in_memory().unwrap();
    db.execute_batch("PRAGMA encoding = 'UTF-16le'").unwrap();
    db.create_scalar_function("bytes", 1, PLAIN, |context| {
        Ok(context.arguments()[0].blob())
    })
    .unwrap();
    let text = "€".repeat(500);
    let bytes = db.query_row("SELECT bytes(? || '')", [&text], |row| {
        row.get::<Vec<u8>>(0)
    });
    assert_eq!(bytes.unwrap(), text.as_bytes());
}

#[test]
fn an_error_a_panic_or_a_close_fails_the_statement_and_stores_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let open = || Connection::open(folder.path().join("test.db")).unwrap();
    let db = open();
    db.execute_batch(crate::support::TABLE).unwrap();
    let act = |context: &Context<'_>| match &*context.get::<String>(0)? {
        "fail" => Err(Error::User("no good".into())),
        "panic" => boom(),
        "close" => {
            context.connection().close();
            Ok(0)
        }
        _ => context.get(1),
    };
    db.create_scalar_function("act", 1, PLAIN, act).unwrap();
    let update = |what| db.execute("UPDATE t SET x = act(?)", [what]);
    assert_eq!(brief(update("fail")), "no good (code 1)");
    assert_eq!(
        brief(update("overreach")),
        "there is no argument 1 (code 1)"
    );
    assert!(booms(|| update("panic")));
    assert_eq!(brief(update("close")), "query aborted (code 4)");
    assert_eq!(
        column::<String>(&open(), "SELECT x FROM t"),
        ["a", "b", "c"]
    );
}

#[test]
fn a_function_calls_itself_through_another_statement() {
    scenario(|db| {
        let factorial = |context: &Context<'_>| match context.get::<i64>(0)? {
            0 => Ok(1),
            n => context
                .connection()
                .query_row("SELECT ?1 * factorial(?1 - 1)", [n], |row| {
                    row.get::<i64>(0)
                }),
        };
        db.create_scalar_function("factorial", 1, PLAIN, factorial)
            .unwrap();
        assert_eq!(column::<i64>(db, "SELECT factorial(5)"), [120]);
    });
}

#[test]
fn a_replaced_closures_destructor_finds_the_new_function() {
    struct Caller(Weak<Connection>, Log);
    impl Drop for Caller {
        fn drop(&mut self) {
            self.1
                .push(column::<i64>(&self.0.upgrade().unwrap(), "SELECT f()")[0]);
        }
    }
    scenario(|db| {
        let log = Log::default();
        let caller = Caller(db.downgrade(), log.clone());
        db.create_scalar_function("f", 0, PLAIN, move |_| Ok(size_of_val(&caller)))
            .unwrap();
        db.create_scalar_function("f", 0, PLAIN, |_| Ok(2)).unwrap();
        log.expect(&["2"]);
    });
}

/// Joins texts. Each group's state holds the log, so that it can be counted.
struct Join(Log);

impl Aggregate for Join {
    type State = (String, Option<Log>);
    type Output = String;

    fn step(&self, context: &Context<'_>, state: &mut Self::State) -> Result<()> {
        state.1 = Some(self.0.clone());
        state.0 += &context.get::<String>(0)?;
        Ok(())
    }

    fn finalize(&self, state: Self::State) -> Result<String> {
        Ok(state.0)
    }
}

impl WindowAggregate for Join {
    fn inverse(&self, context: &Context<'_>, state: &mut Self::State) -> Result<()> {
        state.0.drain(..context.get::<String>(0)?.len());
        Ok(())
    }

    fn value(&self, state: &Self::State) -> Result<String> {
        Ok(state.0.clone())
    }
}

#[test]
fn each_group_and_each_use_has_its_own_state() {
    scenario(|db| {
        let log = Log::default();
        db.create_aggregate_function("j", 1, PLAIN, Join(log.clone()))
            .unwrap();
        let sql = "SELECT j(x) || j(upper(x)) FROM t GROUP BY x = 'b'";
        assert_eq!(column::<String>(db, sql), ["acAC", "bB"]);
        assert_eq!(column::<String>(db, "SELECT j(x) FROM t WHERE 0"), [""]);
        let failed = db.execute_batch("SELECT j(nullif(x, 'c')) FROM t");
        assert_eq!(brief(failed), "cannot read Null as String (code 1)");
        assert_eq!(log.holders(), 1);
    });
}

#[test]
fn a_window_moves_and_its_state_goes_however_it_ends() {
    let log = Log::default();
    scenario(|db| {
        db.create_window_function("j", 1, PLAIN, Join(log.clone()))
            .unwrap();
        let sql = "SELECT j(x) OVER (ROWS 1 PRECEDING) FROM t";
        assert_eq!(column::<String>(db, sql), ["a", "ab", "bc"]);
        let [reset, dropped, orphaned] = [(); 3].map(|()| db.prepare(sql).unwrap());
        for statement in [&reset, &dropped, &orphaned] {
            statement.step().unwrap();
        }
        assert_eq!(log.holders(), 4);
        reset.reset().unwrap();
        drop(dropped);
        assert_eq!(log.holders(), 2);
        db.close();
        assert_eq!(log.holders(), 0);
    });
}

#[test]
fn each_collation_has_its_own_closure() {
    scenario(|db| {
        db.create_collation("down", |a, b| b.cmp(a)).unwrap();
        db.create_collation("b_first", |a, b| (a != "b", a).cmp(&(b != "b", b)))
            .unwrap();
        assert_eq!(
            column::<String>(db, "SELECT x FROM t ORDER BY x COLLATE down"),
            ["c", "b", "a"]
        );
        assert_eq!(
            column::<String>(db, "SELECT x FROM t ORDER BY x COLLATE b_first"),
            ["b", "a", "c"]
        );
    });
}

#[test]
fn a_large_sort_compares_on_other_threads() {
    scenario(|db| {
        let threads = Arc::new(Mutex::new(HashSet::new()));
        let seen = Arc::clone(&threads);
        let compare = move |a: &str, b: &str| {
            seen.lock().unwrap().insert(std::thread::current().id());
            a.cmp(b)
        };
        db.create_collation("c", compare).unwrap();
        db.execute_batch(
            "PRAGMA threads = 2; PRAGMA temp_store = FILE; PRAGMA cache_size = 1;
             WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 40)
             SELECT zeroblob(100000) || '' FROM n ORDER BY CAST(i AS TEXT) COLLATE c",
        )
        .unwrap();
        assert!(threads.lock().unwrap().len() > 1);
    });
}
