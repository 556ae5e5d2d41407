//! Giving a statement its parameters.

use crate::{Error, Result, Statement, ToSql, ValueRef};

/// A value for each parameter: a tuple, an array or a slice, or a slice of names and values.
pub trait Params {
    /// Binds them all.
    fn bind_to(self, statement: &Statement) -> Result<()>;
}

impl Statement {
    /// Sets one parameter. The first is 1.
    pub fn bind(&self, index: usize, value: impl ToSql) -> Result<()> {
        Ok(match value.to_sql()? {
            ValueRef::Null => self.bind_null(index),
            ValueRef::Integer(number) => self.bind_int64(index, number),
            ValueRef::Real(number) => self.bind_double(index, number),
            ValueRef::Text(text) => self.bind_text(index, text),
            ValueRef::Blob(bytes) => self.bind_blob(index, bytes),
        }?)
    }

    fn expect_parameters(&self, given: usize) -> Result<()> {
        match self.parameter_count()? {
            expected if expected == given => Ok(()),
            expected => Err(Error::ParameterCount { expected, given }),
        }
    }
}

impl<T: ToSql> Params for &[T] {
    fn bind_to(self, statement: &Statement) -> Result<()> {
        statement.expect_parameters(self.len())?;
        (1..)
            .zip(self)
            .try_for_each(|(index, value)| statement.bind(index, value))
    }
}

impl<T: ToSql, const N: usize> Params for [T; N] {
    fn bind_to(self, statement: &Statement) -> Result<()> {
        self.as_slice().bind_to(statement)
    }
}

impl Params for &[(&str, &dyn ToSql)] {
    fn bind_to(self, statement: &Statement) -> Result<()> {
        statement.expect_parameters(self.len())?;
        statement.clear_bindings()?;
        self.iter()
            .try_for_each(|&(name, value)| match statement.parameter_index(name)? {
                0 => Err(Error::NoSuchParameter(name.to_owned())),
                index => statement.bind(index, value),
            })
    }
}

/// Implements [`Params`] for a tuple, and for each shorter one.
macro_rules! tuples {
    () => {
        impl Params for () {
            fn bind_to(self, statement: &Statement) -> Result<()> {
                statement.expect_parameters(0)
            }
        }
    };
    ($first:ident $($rest:ident)*) => {
        impl<$first: ToSql, $($rest: ToSql),*> Params for ($first, $($rest),*) {
            #[allow(non_snake_case, reason = "each value is named for its type")]
            fn bind_to(self, statement: &Statement) -> Result<()> {
                let ($first, $($rest),*) = self;
                [&$first as &dyn ToSql, $(&$rest),*].bind_to(statement)
            }
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L);

/// Makes [`Params`] of names and values: `named_params! { ":id": 7 }`.
#[macro_export]
macro_rules! named_params {
    ($($name:literal: $value:expr),+ $(,)?) => {
        [$(($name, &$value as &dyn $crate::ToSql)),+].as_slice()
    };
}
