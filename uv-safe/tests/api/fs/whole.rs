//! Reading and writing a whole file.

use std::io::ErrorKind;

use super::*;

fn write(form: Form, path: &Path, contents: &[u8]) -> Result<()> {
    call!(
        form,
        write_file | write_file_async | write_file_blocking(path, contents)
    )
}

fn read(form: Form, path: &Path) -> Result<Vec<u8>> {
    call!(form, read_file | read_file_async | read_file_blocking(path))
}

fn read_text(form: Form, path: &Path) -> Result<String> {
    call!(
        form,
        read_to_string | read_to_string_async | read_to_string_blocking(path)
    )
}

#[test]
fn a_write_replaces_all_that_the_file_held() {
    each_form(|form, dir| {
        let path = dir.join("file");
        for contents in [&vec![0xfe; 300_000][..], b"short", b""] {
            write(form, &path, contents).unwrap();
            assert!(std::fs::read(&path).unwrap() == contents);
            assert!(read(form, &path).unwrap() == contents);
        }
        assert_eq!(descriptors_on(&path), 0);
    });
}

#[test]
fn text_must_be_utf_8() {
    each_form(|form, dir| {
        let path = made(dir, "file", "grüße");
        assert_eq!(read_text(form, &path).unwrap(), "grüße");
        std::fs::write(&path, b"gr\xfc").unwrap();
        let error = read_text(form, &path).unwrap_err();
        assert_eq!(error.code(), ErrorCode::EILSEQ);
        assert_eq!(error.kind(), ErrorKind::InvalidData);
    });
}

#[test]
fn a_bad_path_is_an_error() {
    let refusal = if cfg!(unix) {
        ErrorCode::EISDIR
    } else {
        ErrorCode::EPERM
    };
    each_form(|form, dir| {
        assert_eq!(code(read(form, &dir.join("none"))), ErrorCode::ENOENT);
        assert_eq!(code(read(form, dir)), refusal);
        assert_eq!(code(write(form, dir, b"")), refusal);
        assert_eq!(code(write(form, &dir.join("a\0"), b"")), ErrorCode::EINVAL);
    });
}
