//! What a failed request says.

use std::fmt::Debug;

use uv_safe::fs::{CopyFlags, FileTime, Root};

use super::*;
use crate::support::IS_VENDORED;

#[track_caller]
fn says<T: Debug>(result: Result<T>, operation: &str, path: &Path, rest: &str) {
    let error = result.unwrap_err();
    let expected = format!("{operation} {path:?}{rest}: no such file or directory (ENOENT)");
    assert_eq!(error.to_string(), expected);
    assert_eq!(
        (error.operation(), error.path()),
        (Some(operation), Some(path))
    );
}

#[test]
fn an_error_names_the_function_and_the_path() {
    each_form(|form, dir| {
        let (path, now) = (&dir.join("no/such"), FileTime::Now);
        macro_rules! check {
            ($($name:ident | $future:ident | $blocking:ident ($($arg:expr),*);)*) => {$(
                let result = call!(form, $name | $future | $blocking(path $(, $arg)*));
                says(result, stringify!($name), path, "");
            )*};
        }
        check! {
            read_file | read_file_async | read_file_blocking();
            read_to_string | read_to_string_async | read_to_string_blocking();
            write_file | write_file_async | write_file_blocking("");
            set_times | set_times_async | set_times_blocking(now, now);
            set_symlink_times | set_symlink_times_async | set_symlink_times_blocking(now, now);
            open | open_async | open_blocking(OpenOptions::new().read(true));
            metadata | metadata_async | metadata_blocking();
            symlink_metadata | symlink_metadata_async | symlink_metadata_blocking();
            file_system_stats | file_system_stats_async | file_system_stats_blocking();
            remove_file | remove_file_async | remove_file_blocking();
            read_link | read_link_async | read_link_blocking();
            canonicalize | canonicalize_async | canonicalize_blocking();
            create_dir | create_dir_async | create_dir_blocking();
            remove_dir | remove_dir_async | remove_dir_blocking();
            read_dir | read_dir_async | read_dir_blocking();
            open_dir | open_dir_async | open_dir_blocking();
        }
        #[cfg(unix)]
        check! {
            chown | chown_async | chown_blocking(None, None);
        }
    });
}

#[test]
fn an_error_names_both_paths() {
    each_form(|form, dir| {
        let (from, to, flags) = (&dir.join("from"), &dir.join("no/to"), CopyFlags::empty());
        let second = format!(" to {to:?}");
        says(
            call!(form, copy | copy_async | copy_blocking(from, to, flags)),
            "copy",
            from,
            &second,
        );
        let has_both = IS_VENDORED || matches!(form, Form::Blocking);
        let second = if has_both { &second } else { "" };
        says(
            call!(form, rename | rename_async | rename_blocking(from, to)),
            "rename",
            from,
            second,
        );
        if crate::support::skips(cfg!(windows), "Wine makes no symbolic link") {
            return;
        }
        says(
            call!(form, symlink | symlink_async | symlink_blocking(from, to)),
            "symlink",
            from,
            second,
        );
    });
}

#[test]
fn a_root_names_the_path_as_it_was_given() {
    in_dir(|dir| {
        let (missing, root) = (dir.join("none"), Root::new(dir).unwrap());
        says(Root::new(&missing), "open", &missing, "");
        says(root.open_blocking("none"), "open", "none".as_ref(), "");
    });
}
