//! Running a statement, and reading its rows.

use crate::{Error, FromSql, Params, Result, Statement, Step, Type, Value};

impl Statement {
    /// Starts the statement anew with these parameters.
    pub fn query(&mut self, params: impl Params) -> Result<Rows<'_>> {
        self.rewind()?;
        params.bind_to(self)?;
        Ok(Rows {
            row: Row(self),
            has_ended: false,
        })
    }

    /// What `read` makes of each row.
    pub fn query_map<T>(
        &mut self,
        params: impl Params,
        mut read: impl FnMut(&Row<'_>) -> Result<T>,
    ) -> Result<impl Iterator<Item = Result<T>>> {
        let mut rows = self.query(params)?;
        Ok(std::iter::from_fn(move || {
            Some(rows.next().transpose()?.and_then(&mut read))
        }))
    }

    /// What `read` makes of the first row, which must exist.
    pub fn query_row<T>(
        &mut self,
        params: impl Params,
        read: impl FnOnce(&Row<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut rows = self.query(params)?;
        let value = read(rows.next()?.ok_or(Error::NoRows)?)?;
        // A statement that also writes commits here.
        rows.row.0.reset()?;
        Ok(value)
    }

    /// Runs a statement that gives no rows. Returns [`Connection::changes`](crate::Connection::changes).
    pub fn execute(&mut self, params: impl Params) -> Result<u64> {
        if self.query(params)?.next()?.is_some() {
            return Err(Error::UnexpectedRow);
        }
        Ok(self.parent().changes()?)
    }
}

/// A statement that is running. Dropping this resets it, which releases its locks.
#[derive(Debug)]
pub struct Rows<'a> {
    row: Row<'a>,
    /// SQLite would start again from the first row.
    has_ended: bool,
}

impl<'a> Rows<'a> {
    /// The next row, which is gone at the following call.
    #[allow(clippy::should_implement_trait, reason = "an iterator cannot lend")]
    #[inline]
    pub fn next(&mut self) -> Result<Option<&Row<'a>>> {
        if std::mem::replace(&mut self.has_ended, true) || self.row.0.step()? == Step::Done {
            return Ok(None);
        }
        self.has_ended = false;
        Ok(Some(&self.row))
    }
}

impl Drop for Rows<'_> {
    fn drop(&mut self) {
        // If the statement refuses, it is closed, or its next query resets it.
        let _ = self.row.0.rewind();
    }
}

/// The row that a statement is at.
#[derive(Debug)]
pub struct Row<'a>(&'a Statement);

impl Row<'_> {
    /// A copy of a column, by its index or its name.
    #[inline]
    pub fn get<T: FromSql>(&self, column: impl RowIndex) -> Result<T> {
        let (statement, index) = (self.0, column.index_in(self.0)?);
        match statement.column_type(index)? {
            Type::Integer => T::from_sql(Value::Integer(statement.column_int64(index)?)),
            Type::Real => T::from_sql(Value::Real(statement.column_double(index)?)),
            Type::Text => T::from_sql(Value::from_utf8(statement.column_utf8(index)?)?),
            Type::Blob => T::from_sql(Value::Blob(statement.column_blob(index)?)),
            Type::Null => T::from_sql(self.null(index)?),
        }
    }

    /// SQLite also reads a null where the row has no such column.
    fn null(&self, index: usize) -> Result<Value> {
        match index < self.0.data_count()? {
            true => Ok(Value::Null),
            false => Err(Error::NoSuchColumn(index.to_string())),
        }
    }
}

/// A column's index, from 0, or its name in either case.
pub trait RowIndex {
    /// The index, which may be past the end of the row.
    fn index_in(self, statement: &Statement) -> Result<usize>;
}

impl RowIndex for usize {
    #[inline]
    fn index_in(self, _: &Statement) -> Result<usize> {
        match i32::try_from(self) {
            Ok(_) => Ok(self),
            Err(_) => Err(Error::NoSuchColumn(self.to_string())),
        }
    }
}

impl RowIndex for &str {
    fn index_in(self, statement: &Statement) -> Result<usize> {
        for index in 0..statement.data_count()? {
            if statement
                .column_name(index)?
                .is_some_and(|name| name.eq_ignore_ascii_case(self))
            {
                return Ok(index);
            }
        }
        Err(Error::NoSuchColumn(self.to_owned()))
    }
}
