//! Objects and arguments for the generated tests.

use std::path::PathBuf;

use uv_codegen_runtime::sequences::Call;

use crate::{Backup, Blob, Connection, FunctionFlags, OpenFlags};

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

pub(crate) fn in_memory(call: &Call<'_>) -> Option<PathBuf> {
    Some(
        call.one_of([":memory:", ":memory:", ":memory:", "no/such/folder"])
            .into(),
    )
}

pub(crate) fn usual_flags(_: &Call<'_>) -> Option<OpenFlags> {
    Some(OpenFlags::READ_WRITE | OpenFlags::CREATE)
}

/// The name of a table, which one of the program's connections now has if it can be used.
pub(crate) fn table(call: &Call<'_>) -> Option<&'static str> {
    let connection = call.object::<Connection>()?;
    let _ = connection.execute_batch("CREATE TABLE t AS SELECT x'0102' AS data");
    Some("t")
}
