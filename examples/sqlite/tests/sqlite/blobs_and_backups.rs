//! Reading and writing in place, and copying whole databases.

use sqlite_example::{Backup, BackupStep, Blob, Connection, FunctionFlags};

use crate::support::{brief, column, scenario};

#[test]
fn a_blob_is_read_and_written_within_its_size() {
    scenario(|db| {
        let insert = db.prepare("INSERT INTO t VALUES (?)").unwrap();
        insert.bind_zeros(1, 4).and(insert.step()).unwrap();
        let blob = Blob::open(db, "main", "t", "x", db.last_insert_rowid().unwrap(), true).unwrap();
        blob.write_at(b"hi", 1).unwrap();
        let mut buffer = [9; 4];
        blob.read_at(&mut buffer, 0).unwrap();
        assert_eq!(buffer, *b"\0hi\0");
        assert!(blob.read_at(&mut buffer, 1).is_err() && blob.write_at(b"x", 4).is_err());
        assert_eq!(
            brief(blob.read_at(&mut buffer, usize::MAX)),
            "a number is out of range"
        );
        blob.reopen(1).unwrap();
        assert_eq!(blob.size(), Ok(1));
        drop(blob);
        assert_eq!(
            column::<Vec<u8>>(db, "SELECT x FROM t WHERE rowid = 4"),
            [buffer]
        );
    });
}

#[test]
fn a_blob_fails_once_its_row_or_its_connection_has_gone() {
    scenario(|db| {
        let open = |row| Blob::open(db, "main", "t", "x", row, false);
        assert_eq!(brief(open(9)), "no such rowid: 9 (code 1)");
        let (first, second) = (open(1).unwrap(), open(2).unwrap());
        db.execute("DELETE FROM t WHERE rowid = 1", ()).unwrap();
        assert_eq!(brief(first.read_at(&mut [0], 0)), "query aborted (code 4)");
        db.close();
        assert_eq!(brief(second.read_at(&mut [0], 0)), "closed");
    });
}

#[test]
fn a_backup_follows_its_source_and_has_its_destination_to_itself() {
    scenario(|source| {
        let copy = Connection::open_in_memory().unwrap();
        let (early, dropped) = (
            copy.prepare("SELECT 1").unwrap(),
            copy.prepare("SELECT 2").unwrap(),
        );
        let backup = Backup::new(&copy, "main", source, "main").unwrap();
        assert_eq!(backup.step(1), Ok(BackupStep::More));
        assert_eq!((backup.remaining(), backup.page_count()), (Ok(1), Ok(2)));

        assert_eq!(
            [brief(copy.execute_batch("VACUUM")), brief(early.step())],
            ["in use"; 2]
        );
        assert_eq!(brief(Backup::new(source, "main", &copy, "main")), "in use");
        drop(dropped);

        source.execute("INSERT INTO t VALUES ('d')", ()).unwrap();
        assert_eq!(backup.step(-1), Ok(BackupStep::Done));
        drop(backup);
        assert_eq!(
            column::<String>(&copy, "SELECT x FROM t"),
            ["a", "b", "c", "d"]
        );
    });
}

#[test]
fn a_backup_outlives_its_sources_close_but_not_its_destinations() {
    scenario(|source| {
        let copies = [(); 2].map(|()| Connection::open_in_memory().unwrap());
        let [finished, abandoned] = copies
            .each_ref()
            .map(|copy| Backup::new(copy, "main", source, "main").unwrap());
        abandoned.step(1).unwrap();
        source.close();
        copies[1].close();
        assert_eq!(brief(abandoned.step(1)), "closed");
        assert_eq!(finished.step(-1), Ok(BackupStep::Done));
        finished.close();
        assert_eq!(column::<i64>(&copies[0], "SELECT count(*) FROM t"), [3]);
    });
}

#[test]
fn a_backup_that_cannot_begin_says_why_and_locks_nothing() {
    scenario(|db| {
        let (source, other) = (
            Connection::open_in_memory().unwrap(),
            Connection::open_in_memory().unwrap(),
        );
        assert!(
            brief(Backup::new(db, "main", db, "main"))
                .ends_with("source and destination must be distinct")
        );
        assert!(brief(Backup::new(db, "main", &other, "x")).ends_with("unknown database x"));
        db.create_scalar_function("restore", 0, FunctionFlags::empty(), move |context| {
            Ok(brief(Backup::new(
                context.connection(),
                "main",
                &source,
                "main",
            )))
        })
        .unwrap();
        assert_eq!(column::<String>(db, "SELECT restore()"), ["in callback"]);
    });
}
