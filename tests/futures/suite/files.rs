//! Async files.

use std::io::{Read, SeekFrom, Write};

use futures_lite::future::poll_once;
use tempfile::{NamedTempFile, TempDir};
use uv_safe::fs::{self, OpenOptions};
use uv_safe::io::AsyncFile;
use uv_safe::{ErrorCode, LoopRef};

use super::{block_on, pattern};

async fn digits(lp: &LoopRef) -> (AsyncFile, NamedTempFile) {
    let named = NamedTempFile::new().unwrap();
    std::fs::write(&named, "0123456789").unwrap();
    let mut options = OpenOptions::new();
    let file = AsyncFile::open_with(lp, &named, options.read(true).write(true)).await;
    (file.unwrap(), named)
}

async fn read(file: &mut AsyncFile, limit: usize) -> Vec<u8> {
    let mut bytes = vec![0; limit];
    let count = file.read(&mut bytes).await.unwrap();
    bytes[..count].to_vec()
}

#[test]
fn a_large_file_is_written_and_read_back() {
    block_on(async |lp| {
        let (folder, written) = (TempDir::new().unwrap(), pattern(2_500_000));
        let path = folder.path().join("file");
        let missing = AsyncFile::open(lp, &path).await;
        assert_eq!(missing.unwrap_err().code(), ErrorCode::ENOENT);
        let mut file = AsyncFile::create(lp, &path).await.unwrap();
        file.write_all(&written).await.unwrap();
        let metadata = fs::file_metadata_async(lp, file.get_ref()).await.unwrap();
        assert_eq!(metadata.len(), 2_500_000);
        file.close().await.unwrap();

        let (mut file, mut bytes) = (AsyncFile::open(lp, &path).await.unwrap(), Vec::new());
        while bytes.len() < written.len() {
            bytes.extend(read(&mut file, 2_000_000).await);
        }
        assert!(bytes == written);
        assert_eq!(read(&mut file, 10).await, b"");
        assert_eq!(
            file.write_all(b"x").await.unwrap_err().code(),
            ErrorCode::EBADF
        );
    });
}

#[test]
fn a_dropped_read_loses_no_bytes_and_moves_no_position() {
    block_on(async |lp| {
        let (mut file, named) = digits(lp).await;
        assert!(poll_once(file.read(&mut [0; 8])).await.is_none());
        assert_eq!(read(&mut file, 0).await, b"");
        assert_eq!(read(&mut file, 2).await, b"01");
        assert_eq!(read(&mut file, 1).await, b"2");
        file.write_all(b"xy").await.unwrap();
        assert!(poll_once(file.read(&mut [0; 8])).await.is_none());
        assert_eq!(file.seek(SeekFrom::Current(1)).await.unwrap(), 6);
        assert_eq!(read(&mut file, 8).await, b"6789");
        assert_eq!(std::fs::read(named).unwrap(), b"012xy56789");
    });
}

#[test]
fn seeks_count_from_either_end_and_refuse_what_is_out_of_range() {
    block_on(async |lp| {
        let (mut file, _named) = digits(lp).await;
        assert_eq!(file.seek(SeekFrom::End(-2)).await.unwrap(), 8);
        for position in [SeekFrom::Start(u64::MAX), SeekFrom::Current(-9)] {
            assert_eq!(
                file.seek(position).await.unwrap_err().code(),
                ErrorCode::EINVAL
            );
        }
        assert_eq!(read(&mut file, 8).await, b"89");
        assert_eq!(file.seek(SeekFrom::Start(1)).await.unwrap(), 1);
        assert_eq!(read(&mut file, 1).await, b"1");
    });
}

#[test]
fn a_file_dropped_during_a_request_is_closed_when_that_ends() {
    let (ours, mut peer) = crate::system::local_pair();
    crate::support::with_loop(|lp| {
        let mut file = AsyncFile::new(lp, crate::system::OwnedFd::from(ours));
        lp.block_on(async |_| assert!(poll_once(file.read(&mut [0])).await.is_none()));
        drop(file);
        peer.write_all(b"x").unwrap();
        lp.run().unwrap();
        assert_eq!(peer.read(&mut [0]).unwrap(), 0);
    });
}
