//! Between Rust's values and SQLite's five types.

use uv_codegen_runtime::Refusal;

use crate::{Error, Result, Type};

/// A copy of a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// `NULL`.
    Null,
    /// An integer.
    Integer(i64),
    /// A floating-point number.
    Real(f64),
    /// Text.
    Text(String),
    /// Bytes.
    Blob(Vec<u8>),
}

/// A value on its way to SQLite, which copies it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ValueRef<'a> {
    /// `NULL`.
    Null,
    /// An integer.
    Integer(i64),
    /// A floating-point number.
    Real(f64),
    /// Text.
    Text(&'a str),
    /// Bytes.
    Blob(&'a [u8]),
}

/// What can be a parameter, or a function's result.
pub trait ToSql {
    /// The value to store.
    fn to_sql(&self) -> Result<ValueRef<'_>>;
}

/// What a column, or a function's argument, can be read as.
pub trait FromSql: Sized {
    /// Converts a value.
    fn from_sql(value: Value) -> Result<Self>;
}

impl Value {
    #[inline]
    pub(crate) fn from_utf8(bytes: Vec<u8>) -> Result<Self> {
        String::from_utf8(bytes)
            .map(Self::Text)
            .map_err(Error::Utf8)
    }

    /// Its type.
    pub fn data_type(&self) -> Type {
        match self {
            Self::Null => Type::Null,
            Self::Integer(_) => Type::Integer,
            Self::Real(_) => Type::Real,
            Self::Text(_) => Type::Text,
            Self::Blob(_) => Type::Blob,
        }
    }
}

/// Implements [`ToSql`] by an expression for each type.
macro_rules! to_sql {
    ($this:ident: $($($ty:ty),+ => $value:expr;)*) => {$($(
        impl ToSql for $ty {
            #[inline]
            fn to_sql(&self) -> Result<ValueRef<'_>> {
                let $this = self;
                Ok($value)
            }
        }
    )+)*};
}

to_sql! { this:
    bool, i8, i16, i32, u8, u16, u32 => ValueRef::Integer((*this).into());
    i64 => ValueRef::Integer(*this);
    u64, usize, isize => ValueRef::Integer((*this).try_into().or(Err(Refusal::OutOfRange))?);
    f32 => ValueRef::Real((*this).into());
    f64 => ValueRef::Real(*this);
    str, String => ValueRef::Text(this);
    [u8], Vec<u8> => ValueRef::Blob(this);
    ValueRef<'_> => *this;
    Value => match this {
        Value::Null => ValueRef::Null,
        Value::Integer(number) => ValueRef::Integer(*number),
        Value::Real(number) => ValueRef::Real(*number),
        Value::Text(text) => ValueRef::Text(text),
        Value::Blob(bytes) => ValueRef::Blob(bytes),
    };
}

impl<T: ToSql + ?Sized> ToSql for &T {
    fn to_sql(&self) -> Result<ValueRef<'_>> {
        T::to_sql(self)
    }
}

impl<T: ToSql> ToSql for Option<T> {
    fn to_sql(&self) -> Result<ValueRef<'_>> {
        self.as_ref().map_or(Ok(ValueRef::Null), T::to_sql)
    }
}

/// Implements [`FromSql`] by the arms that succeed.
macro_rules! from_sql {
    ($($ty:ty),+ => $arms:tt) => {$(from_sql!(@one $ty, $arms);)+};
    (@one $ty:ty, { $($pattern:pat => $value:expr),+ }) => {
        impl FromSql for $ty {
            #[inline]
            fn from_sql(value: Value) -> Result<Self> {
                match value {
                    $($pattern => Ok($value),)+
                    other => Err(Error::WrongType { found: other.data_type(), wanted: stringify!($ty) }),
                }
            }
        }
    };
}

from_sql!(i8, i16, i32, isize, u8, u16, u32, u64, usize => {
    Value::Integer(number) => number.try_into().or(Err(Refusal::OutOfRange))?
});
from_sql!(i64 => { Value::Integer(number) => number });
from_sql!(bool => { Value::Integer(number) => number != 0 });
from_sql!(f64 => { Value::Real(number) => number, Value::Integer(number) => number as f64 });
from_sql!(String => { Value::Text(text) => text });
from_sql!(Vec<u8> => { Value::Blob(bytes) => bytes });

impl FromSql for Value {
    fn from_sql(value: Value) -> Result<Self> {
        Ok(value)
    }
}

impl<T: FromSql> FromSql for Option<T> {
    fn from_sql(value: Value) -> Result<Self> {
        match value {
            Value::Null => Ok(None),
            value => T::from_sql(value).map(Some),
        }
    }
}
