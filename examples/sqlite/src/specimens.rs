//! One object of each type, for the generated lifecycle tests.

use crate::{Backup, Blob, Connection, FunctionFlags};

pub(crate) fn connection(witness: impl Sized + 'static) -> Connection {
    let connection = Connection::open_in_memory().unwrap();
    let hold = move |_: &crate::Context<'_>| Ok(size_of_val(&witness));
    connection
        .create_scalar_function("witness", 0, FunctionFlags::empty(), hold)
        .unwrap();
    connection
        .execute_batch("CREATE TABLE t AS SELECT x'00' AS data")
        .unwrap();
    connection
}

pub(crate) fn statement(_: impl Sized + 'static) -> crate::Statement {
    connection(()).prepare("SELECT witness()").unwrap()
}

pub(crate) fn blob(_: impl Sized + 'static) -> Blob {
    Blob::open(&connection(()), "main", "t", "data", 1, false).unwrap()
}

pub(crate) fn backup(witness: impl Sized + 'static) -> Backup {
    let destination = Connection::open_in_memory().unwrap();
    Backup::new(&destination, "main", &connection(witness), "main").unwrap()
}
