//! Preparing, binding, stepping and reading.

use sqlite_example::{
    Connection, Error, Flow, Limit, OpenFlags, SQLITE_CANTOPEN, SQLITE_CONSTRAINT, SQLITE_MISUSE,
    SQLITE_READONLY, Setting, StatementCounter, Step, TransactionState, Type, Value, library,
    named_params,
};
use uv_codegen_runtime::assert_nothing_left;

use crate::support::{TABLE, brief, column, scenario};

#[test]
fn every_type_comes_back_as_it_went_in_whatever_the_encoding() {
    let values = [
        Value::Null,
        Value::Integer(i64::MIN),
        Value::Real(-0.5),
        Value::Text(String::new()),
        Value::Text("naïve\0 𝄞".repeat(40)),
        Value::Blob(Vec::new()),
        Value::Blob(vec![0, 255, 0]),
    ];
    for encoding in ["UTF-8", "UTF-16le", "UTF-16be"] {
        let db = Connection::open_in_memory().unwrap();
        db.execute_batch(&format!(
            "PRAGMA encoding = '{encoding}'; CREATE TABLE v(x)"
        ))
        .unwrap();
        let mut insert = db.prepare("INSERT INTO v VALUES (?)").unwrap();
        for value in &values {
            assert_eq!(insert.execute([value]).unwrap(), 1);
        }
        assert_eq!(column::<Value>(&db, "SELECT x FROM v"), values);
    }
}

#[test]
fn text_and_blobs_read_as_each_other_in_a_utf16_database() {
    let db = Connection::open_in_memory().unwrap();
    db.execute_batch("PRAGMA encoding = 'UTF-16le'; CREATE TABLE v(text, blob)")
        .unwrap();
    let text = "€".repeat(500);
    let wide = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    db.execute("INSERT INTO v VALUES (?, ?)", (&text, wide))
        .unwrap();
    let statement = db.prepare("SELECT * FROM v").unwrap();
    statement.step().unwrap();
    assert_eq!(statement.column_blob(0).unwrap(), text.as_bytes());
    assert_eq!(statement.column_text(1).unwrap(), text);
}

#[test]
fn a_columns_text_is_a_copy_that_outlives_the_next_step_and_the_connection() {
    scenario(|db| {
        let statement = db.prepare("SELECT x || hex(zeroblob(500)) FROM t").unwrap();
        statement.step().unwrap();
        let (text, bytes) = (
            statement.column_text(0).unwrap(),
            statement.column_blob(0).unwrap(),
        );
        statement.step().unwrap();
        db.close();
        assert_eq!(text, format!("a{}", "0".repeat(1000)));
        assert_eq!(bytes, text.as_bytes());
    });
}

#[test]
fn a_parameter_is_a_copy_and_cannot_go_while_the_statement_runs() {
    scenario(|db| {
        let statement = db.prepare("SELECT ? FROM t").unwrap();
        statement.bind(1, "long ".repeat(200)).unwrap();
        statement.step().unwrap();
        assert_eq!(
            statement.bind(1, 0).unwrap_err().code(),
            Some(SQLITE_MISUSE)
        );
        statement.step().unwrap();
        assert_eq!(statement.column_text(0).unwrap(), "long ".repeat(200));

        statement.clear_bindings().unwrap();
        assert_eq!(statement.data_count(), Ok(0));
        assert_eq!(statement.step(), Ok(Step::Row));
        assert_eq!(statement.column_type(0), Ok(Type::Null));
    });
}

#[test]
fn closing_a_connection_closes_a_statement_that_is_halfway() {
    scenario(|db| {
        let mut statement = db.prepare("SELECT x FROM t").unwrap();
        let mut rows = statement.query(()).unwrap();
        let row = rows.next().unwrap().unwrap();
        db.close();
        assert_eq!(brief(row.get::<String>(0)), "closed");
        assert_eq!(brief(rows.next()), "closed");
        assert_eq!(brief(db.prepare("SELECT 1")), "closed");
    });
}

#[test]
fn a_statement_keeps_its_connection() {
    assert_nothing_left(|| {
        let db = Connection::open_in_memory().unwrap();
        let mut statement = db.prepare("SELECT 7").unwrap();
        drop(db);
        assert_eq!(brief(statement.query_row((), |row| row.get::<u8>(0))), "7");
    });
}

#[test]
fn takes_parameters_by_position_or_name_and_columns_by_index_or_name() {
    scenario(|db| {
        let mut statement = db.prepare("SELECT :a - :b AS gap, :b").unwrap();
        let read = |row: &sqlite_example::Row<'_>| Ok((row.get::<i32>("GAP")?, row.get::<f64>(1)?));
        assert_eq!(statement.query_row((5, 2), read).unwrap(), (3, 2.0));
        let named = statement.query_row(named_params! { ":b": 1, ":a": 9 }, read);
        assert_eq!(named.unwrap(), (8, 1.0));
        let unknown = statement.query_row(named_params! { ":a": 1, ":c": 9 }, read);
        assert_eq!(brief(unknown), "there is no parameter :c");
        assert_eq!(
            brief(statement.query_row([1], read)),
            "the statement takes 2 parameters, but got 1"
        );
        assert_eq!(
            brief(statement.query_row([u64::MAX, 0], read)),
            "a number is out of range"
        );
    });
}

#[test]
fn rows_stay_at_their_end() {
    scenario(|db| {
        let mut statement = db.prepare("SELECT x FROM t").unwrap();
        let mut rows = statement.query_map((), |_| Ok(())).unwrap();
        assert_eq!([rows.by_ref().count(), rows.count()], [3, 0]);
    });
}

#[test]
fn says_what_is_wrong_with_a_query_or_a_value() {
    scenario(|db| {
        for (sql, expected) in [
            ("SELECT 1; -- fine\n /* too */ ;", "1"),
            ("SELECT 300", "a number is out of range"),
            ("SELECT NULL", "cannot read Null as u8"),
            ("SELECT 1 WHERE 0", "the query gave no rows"),
            (" ; -- nothing", "the text has no statement"),
            (
                "SELECT 1; /**/ SELECT 2",
                "the text has several statements; use `execute_batch`",
            ),
            ("SELECT 1\0", "the text contains a NUL byte"),
            ("SELECT y FROM t", "no such column: y (code 1)"),
            (
                "SELECT abs(-9223372036854775808)",
                "integer overflow (code 1)",
            ),
        ] {
            assert_eq!(
                brief(db.query_row(sql, (), |row| row.get::<u8>(0))),
                expected
            );
        }
        let read = |sql, index: usize| db.query_row(sql, (), |row| row.get::<String>(index));
        assert_eq!(brief(read("SELECT 'a'", 1)), "there is no column 1");
        assert!(matches!(
            read("SELECT CAST(x'ff' AS TEXT)", 0),
            Err(Error::Utf8(_))
        ));
        assert!(matches!(
            db.execute("SELECT 1", ()),
            Err(Error::UnexpectedRow)
        ));
    });
}

#[test]
fn an_error_has_its_own_message_and_not_the_last_ones() {
    scenario(|db| {
        db.execute_batch("CREATE UNIQUE INDEX i ON t(x)").unwrap();
        let error = db.execute("INSERT INTO t VALUES ('a')", ()).unwrap_err();
        assert_eq!(error.code(), Some(SQLITE_CONSTRAINT));
        assert_eq!(error.to_string(), "UNIQUE constraint failed: t.x (code 19)");
        db.execute_batch("nonsense").unwrap_err();
        let misuse = db.remove_function("f", -7);
        assert_eq!(brief(misuse), "bad parameter or other API misuse (code 21)");
    });
}

#[test]
fn opens_files_as_it_is_told() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().canonicalize().unwrap().join("test.db");
    assert_nothing_left(|| {
        let read_only = || Connection::open_with_flags(&path, OpenFlags::READ_ONLY);
        let missing = read_only().unwrap_err();
        assert_eq!(missing.code(), Some(SQLITE_CANTOPEN.into()));
        assert_eq!(missing.message(), Some("unable to open database file"));
        let no_mode = Connection::open_with_flags(&path, OpenFlags::empty());
        assert_eq!(no_mode.unwrap_err().code(), Some(SQLITE_MISUSE.into()));

        Connection::open(&path)
            .unwrap()
            .execute_batch(TABLE)
            .unwrap();
        let db = read_only().unwrap();
        assert_eq!(db.file_name("main").unwrap().as_deref(), path.to_str());
        assert_eq!(
            db.execute("DELETE FROM t", ()).unwrap_err().code(),
            Some(SQLITE_READONLY)
        );
    });
}

#[test]
fn sql_cannot_hand_sqlite_an_address_or_a_library() {
    scenario(|db| {
        let tokenizer = db.prepare("SELECT fts3_tokenizer('t', ?)");
        assert!(
            tokenizer
                .unwrap_err()
                .to_string()
                .contains("fts3_tokenizer")
        );
        let loaded = db.execute_batch("SELECT load_extension('./absent')");
        assert_eq!(brief(loaded), "not authorized (code 1)");
    });
}

#[test]
fn a_transaction_is_kept_only_if_it_is_committed() {
    scenario(|db| {
        for (commits, left) in [(false, 3), (true, 0)] {
            let transaction = db.transaction().unwrap();
            assert_eq!(transaction.execute("DELETE FROM t", ()).unwrap(), 3);
            assert_eq!(db.transaction_state(), Ok(TransactionState::Write));
            if commits {
                transaction.commit().unwrap()
            } else {
                drop(transaction)
            }
            assert_eq!(column::<i64>(db, "SELECT count(*) FROM t"), [left]);
        }
    });
}

#[test]
fn exec_gives_each_row_as_text_until_it_is_stopped() {
    scenario(|db| {
        let mut seen = Vec::new();
        let outcome = db.exec("SELECT x, NULL AS y FROM t", |values, names| {
            seen.push(format!("{values:?} {names:?}"));
            if seen.len() < 2 {
                Flow::Continue
            } else {
                Flow::Abort
            }
        });
        assert_eq!(brief(outcome), "query aborted (code 4)");
        assert_eq!(seen[1..], [r#"[Some("b"), None] [Some("x"), Some("y")]"#]);
    });
}

#[test]
fn describes_statements_and_columns() {
    scenario(|db| {
        db.execute_batch(
            "CREATE TABLE p(id INTEGER PRIMARY KEY, name TEXT NOT NULL COLLATE NOCASE)",
        )
        .unwrap();
        let mut statement = db
            .prepare("SELECT name AS n FROM p WHERE id > :least ORDER BY 1")
            .unwrap();
        assert!(statement.query([4]).unwrap().next().unwrap().is_none());
        let names = [
            statement.column_name(0),
            statement.column_origin_name(0),
            statement.column_table_name(0),
            statement.column_database_name(0),
            statement.column_declared_type(0),
            statement.parameter_name(1),
            statement.column_name(1),
        ];
        let names = names.map(|name| name.unwrap().unwrap_or_default());
        assert_eq!(names, ["n", "name", "p", "main", "TEXT", ":least", ""]);
        assert!(
            statement
                .expanded_sql()
                .unwrap()
                .unwrap()
                .contains("id > 4")
        );
        assert_eq!(statement.is_read_only(), Ok(true));
        assert_eq!(statement.counter(StatementCounter::Runs, false), Ok(1));
        let metadata = db.column_metadata(None, "p", "name");
        assert_eq!(
            brief(metadata),
            r#"(Some("TEXT"), "NOCASE", true, false, false)"#
        );
    });
}

#[test]
fn limits_and_settings_apply() {
    scenario(|db| {
        db.limit(Limit::Length, 100).unwrap();
        assert_eq!(
            brief(db.execute("INSERT INTO t VALUES (?)", [vec![0; 101]])),
            "string or blob too big (code 18)"
        );
        assert_eq!(db.configure(Setting::ForeignKeys, true), Ok(true));
        assert_eq!(column::<bool>(db, "PRAGMA foreign_keys"), [true]);
    });
}

#[test]
fn the_library_describes_itself() {
    scenario(|db| {
        assert_eq!(
            column::<String>(db, "SELECT sqlite_version()"),
            [library::version()]
        )
    });
    assert!(library::is_thread_safe());
    let count = library::keyword_count().unwrap();
    assert_eq!(
        library::is_keyword(&library::keyword_name(count - 1).unwrap()),
        Ok(true)
    );
    assert!(library::keyword_name(count).is_err());
    assert_eq!(
        [
            library::is_complete("SELECT 1;"),
            library::is_complete("SELECT 1")
        ],
        [Ok(true), Ok(false)]
    );
    assert_eq!(
        [library::glob("a*", "Ab"), library::like("a%", "Ab")],
        [Ok(false), Ok(true)]
    );
    let mut random = [0; 32];
    library::randomness(&mut random).unwrap();
    assert_ne!(random, [0; 32]);
}
