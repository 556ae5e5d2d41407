//! What the tests share.

use std::cell::RefCell;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use sqlite_example::{Connection, Error, FromSql, Refusal};
use uv_codegen_runtime::assert_nothing_left;

/// Runs a test on a database whose table `t` has three rows. No object may be left afterwards.
pub(crate) fn scenario(test: impl FnOnce(&Connection)) {
    assert_nothing_left(|| {
        let db = Connection::open_in_memory().unwrap();
        db.execute_batch(TABLE).unwrap();
        test(&db);
    });
}

pub(crate) const TABLE: &str = "CREATE TABLE t(x); INSERT INTO t VALUES ('a'), ('b'), ('c');";

/// The first column of a query.
#[track_caller]
pub(crate) fn column<T: FromSql>(db: &Connection, sql: &str) -> Vec<T> {
    let mut statement = db.prepare(sql).unwrap();
    let rows = statement.query_map((), |row| row.get(0)).unwrap();
    rows.map(Result::unwrap).collect()
}

/// A result in a few words.
pub(crate) fn brief<T: Debug>(result: Result<T, impl Into<Error>>) -> String {
    match result.map_err(Into::into) {
        Ok(value) => format!("{value:?}"),
        Err(error) => match error.refusal() {
            Some(Refusal::Closed { .. }) => "closed".to_owned(),
            Some(Refusal::InCallback { .. }) => "in callback".to_owned(),
            Some(Refusal::InUse { .. }) => "in use".to_owned(),
            _ => error.to_string(),
        },
    }
}

/// Panics without the noise of the panic hook.
pub(crate) fn boom() -> ! {
    resume_unwind(Box::new("boom"))
}

/// Whether [`boom`] came out of `code`.
pub(crate) fn booms<R>(code: impl FnOnce() -> R) -> bool {
    match catch_unwind(AssertUnwindSafe(code)) {
        Ok(_) => false,
        Err(panic) if panic.downcast_ref() == Some(&"boom") => true,
        Err(other) => resume_unwind(other),
    }
}

/// What callbacks have seen.
#[derive(Clone, Default)]
pub(crate) struct Log(Rc<RefCell<Vec<String>>>);

impl Log {
    pub(crate) fn push(&self, line: impl ToString) {
        self.0.borrow_mut().push(line.to_string());
    }

    /// Asserts that exactly this has happened since the last look.
    #[track_caller]
    pub(crate) fn expect(&self, expected: &[&str]) {
        assert_eq!(self.0.take(), expected);
    }

    /// How many closures have a clone.
    pub(crate) fn holders(&self) -> usize {
        Rc::strong_count(&self.0) - 1
    }
}
