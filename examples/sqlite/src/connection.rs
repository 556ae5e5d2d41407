//! A connection's conveniences, and the conversions that the spec names.

use std::ffi::{CString, c_int};
use std::ops::Deref;
use std::path::Path;
use std::time::Duration;

use uv_codegen_runtime::Refusal;

use crate::{Connection, Error, OpenFlags, Params, Result, Row, Statement};

impl Connection {
    /// Opens the database in a file, which is made if it is missing.
    #[track_caller]
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        // A connection stays on its thread, so it needs no lock.
        let flags = OpenFlags::READ_WRITE | OpenFlags::CREATE | OpenFlags::NO_MUTEX;
        Ok(Self::open_with_flags(path.as_ref(), flags)?)
    }

    /// Opens a new database that has no file.
    #[track_caller]
    pub fn open_in_memory() -> Result<Self> {
        Self::open(":memory:")
    }

    /// Compiles exactly one statement.
    #[track_caller]
    pub fn prepare(&self, sql: &str) -> Result<Statement> {
        if is_blank(sql) {
            return Err(Error::NoStatement);
        }
        let statement = Statement::new(self, sql)?;
        // It keeps the text as far as it read.
        if !sql.get(statement.sql()?.len()..).is_some_and(is_blank) {
            return Err(Error::MultipleStatements);
        }
        Ok(statement)
    }

    /// Prepares a statement for [`Statement::execute`].
    pub fn execute(&self, sql: &str, params: impl Params) -> Result<u64> {
        self.prepare(sql)?.execute(params)
    }

    /// Prepares a statement for [`Statement::query_row`].
    pub fn query_row<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnOnce(&Row<'_>) -> Result<T>,
    ) -> Result<T> {
        self.prepare(sql)?.query_row(params, read)
    }

    /// Begins a transaction.
    pub fn transaction(&self) -> Result<Transaction<'_>> {
        self.execute_batch("BEGIN")?;
        Ok(Transaction(self))
    }
}

/// Whether `sql` is only spaces, semicolons and comments.
fn is_blank(mut sql: &str) -> bool {
    loop {
        sql = sql.trim_start_matches(|c: char| c.is_ascii_whitespace() || c == ';');
        let end = match sql.get(..2) {
            Some("--") => "\n",
            Some("/*") => "*/",
            _ => return sql.is_empty(),
        };
        sql = sql[2..].split_once(end).map_or("", |(_, rest)| rest);
    }
}

/// A transaction, which is rolled back if it is dropped.
#[derive(Debug)]
#[must_use]
pub struct Transaction<'a>(&'a Connection);

impl Transaction<'_> {
    /// Keeps its changes, or fails and rolls them back.
    pub fn commit(self) -> Result<()> {
        Ok(self.0.execute_batch("COMMIT")?)
    }
}

impl Deref for Transaction<'_> {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        self.0
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        if self.0.is_autocommit() == Ok(false) {
            // If even this fails, closing the connection rolls back.
            let _ = self.0.execute_batch("ROLLBACK");
        }
    }
}

/// With two arguments, `fts3_tokenizer` takes a blob for the address of C functions to call.
pub(crate) fn remove_pointer_functions(
    connection: &Connection,
) -> Result<(), uv_codegen_runtime::Error> {
    connection.remove_function("fts3_tokenizer", 2)
}

pub(crate) fn c_path(path: &Path) -> Result<CString, Refusal> {
    CString::new(path.as_os_str().as_encoded_bytes()).or(Err(Refusal::InteriorNul))
}

pub(crate) fn millis(time: Duration) -> Result<c_int, Refusal> {
    time.as_millis().try_into().or(Err(Refusal::OutOfRange))
}

pub(crate) fn is_zero(number: c_int) -> bool {
    number == 0
}
