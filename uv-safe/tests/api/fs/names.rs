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
        let refusal = |from, to| code(copy(form, from, to, CopyFlags::empty()));
        assert_eq!(refusal(dir, &file), ErrorCode::EISDIR);
        if cfg!(unix) {
            let made_fifo = std::process::Command::new("mkfifo").arg(&fifo).status();
            assert!(made_fifo.unwrap().success());
            assert_eq!(refusal(&file, &fifo), ErrorCode::EINVAL);
            assert!(fifo.exists());
        }
        assert_eq!(text(&file), "old");
    });
}

#[test]
fn a_copy_ends_with_its_source_whatever_size_that_states() {
    // The first claims a page and the second nothing.
    for from in ["/sys/devices/system/cpu/possible", "/proc/version"].map(Path::new) {
        assert_ne!(from.metadata().unwrap().len(), text(from).len() as u64);
        each_form(|form, dir| {
            copy(form, from, &dir.join("to"), CopyFlags::empty()).unwrap();
            assert_eq!(text(&dir.join("to")), text(from));
        });
    }
}

#[test]
fn a_copy_takes_the_permissions_and_leaves_a_file_that_is_its_own_source() {
    each_form(|form, dir| {
        let (from, alias) = (made(dir, "from", "new"), dir.join("alias"));
        std::fs::set_permissions(&from, with_mode(0o764)).unwrap();
        std::fs::hard_link(&from, &alias).unwrap();
        for to in [dir.join("new"), made(dir, "old", "older"), alias] {
            copy(form, &from, &to, CopyFlags::empty()).unwrap();
            assert_eq!(text(&to), "new");
            assert_mode(&to, 0o764);
        }
    });
}

#[test]
fn a_failed_copy_removes_only_a_file_that_it_made() {
    each_form(|form, dir| {
        // No file system shares blocks with another.
        let (from, old, new) = (
            Path::new("/proc/version"),
            made(dir, "old", "old"),
            dir.join("new"),
        );
        let refusal = match crate::support::USES_LINUX {
            true => ErrorCode::EXDEV,
            false => ErrorCode::ENOTSUP,
        };
        for to in [&old, &new] {
            assert_eq!(code(copy(form, from, to, CopyFlags::REFLINK)), refusal);
        }
        assert_eq!((&*text(&old), new.exists()), ("old", false));
    });
}

#[test]
#[cfg_attr(windows, ignore = "Wine: it makes no symbolic link")]
fn links_are_made_read_and_resolved() {
    each_form(|form, dir| {
        let (path, hard, soft) = (made(dir, "file", ""), dir.join("hard"), dir.join("soft"));
        call!(
            form,
            hard_link | hard_link_async | hard_link_blocking(&path, &hard)
        )
        .unwrap();
        std::fs::write(&hard, "shared").unwrap();
        assert_eq!(text(&path), "shared");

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
