use std::os::unix::fs::MetadataExt;

use uv_safe::fs::{self, CopyFlags};

use super::*;

fn copy(form: Form, from: &Path, to: &Path, flags: CopyFlags) -> Result<()> {
    call!(form, copy | copy_async | copy_blocking(from, to, flags))
}

#[test]
fn a_file_is_renamed_and_removed() {
    each_form(|form, dir| {
        let (from, to) = (made(dir, "from", "new"), made(dir, "to", "old"));
        call!(form, rename | rename_async | rename_blocking(&from, &to)).unwrap();
        assert_eq!((from.exists(), &*text(&to)), (false, "new"));
        let remove = || {
            call!(
                form,
                remove_file | remove_file_async | remove_file_blocking(&to)
            )
        };
        remove().unwrap();
        assert!(!to.exists());
        assert_eq!(code(remove()), ErrorCode::ENOENT);
    });
}

#[test]
fn copy_replaces_unless_told_not_to() {
    each_form(|form, dir| {
        let (from, to) = (made(dir, "from", "new"), made(dir, "to", "older"));
        let taken = copy(form, &from, &to, CopyFlags::CREATE_NEW);
        assert_eq!((code(taken), &*text(&to)), (ErrorCode::EEXIST, "older"));
        let unknown_bit = CopyFlags::from_bits_retain(1 << 20);
        copy(form, &from, &to, CopyFlags::TRY_REFLINK | unknown_bit).unwrap();
        assert_eq!(text(&to), "new");
    });
}

#[test]
fn a_copy_of_or_onto_something_else_removes_nothing() {
    each_form(|form, dir| {
        let (file, fifo) = (made(dir, "file", "old"), dir.join("fifo"));
        let made_fifo = std::process::Command::new("mkfifo").arg(&fifo).status();
        assert!(made_fifo.unwrap().success());
        let refusal = |from, to| code(copy(form, from, to, CopyFlags::empty()));
        assert_eq!(refusal(dir, &file), ErrorCode::EISDIR);
        assert_eq!(refusal(&file, &fifo), ErrorCode::EINVAL);
        assert_eq!((&*text(&file), fifo.exists()), ("old", true));
    });
}

#[test]
fn links_are_made_read_and_resolved() {
    each_form(|form, dir| {
        let (path, hard, soft) = (made(dir, "file", ""), dir.join("hard"), dir.join("soft"));
        call!(
            form,
            hard_link | hard_link_async | hard_link_blocking(&path, &hard)
        )
        .unwrap();
        assert_eq!(
            hard.metadata().unwrap().ino(),
            path.metadata().unwrap().ino()
        );

        let target = dir.join("./file");
        call!(
            form,
            symlink | symlink_async | symlink_blocking(&target, &soft)
        )
        .unwrap();
        let read =
            |path: &Path| call!(form, read_link | read_link_async | read_link_blocking(path));
        assert_eq!(read(&soft).unwrap().as_os_str(), target.as_os_str());
        assert_eq!(code(read(&path)), ErrorCode::EINVAL);

        let resolve = |path: &Path| {
            call!(
                form,
                canonicalize | canonicalize_async | canonicalize_blocking(path)
            )
        };
        assert_eq!(resolve(&soft).unwrap().as_os_str(), path.as_os_str());
        assert_eq!(code(resolve(&dir.join("none"))), ErrorCode::ENOENT);
    });
}

#[test]
fn a_temp_file_comes_with_its_path() {
    each_form(|form, dir| {
        let create = |template: &str| {
            let template = dir.join(template);
            call!(
                form,
                create_temp_file | create_temp_file_async | create_temp_file_blocking(template)
            )
        };
        let (file, path) = create("file-XXXXXX").unwrap();
        fs::write_blocking(&file, b"abc", None).unwrap();
        assert_eq!((path.parent(), &*text(&path)), (Some(dir), "abc"));
        assert_ne!(create("file-XXXXXX").unwrap().1, path);
        assert_eq!(code(create("file")), ErrorCode::EINVAL);
    });
}
