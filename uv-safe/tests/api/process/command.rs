//! What a command passes on to its child.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use uv_safe::ErrorCode;
use uv_safe::process::Command;

use super::{output_of, shell, status_of, written_to};
use crate::support::with_loop;

#[test]
fn arguments_arrive_as_they_are() {
    with_loop(|lp| {
        let mut command = Command::new("printf");
        command
            .arg("[%s]")
            .args(["two words", "", "$HOME;*"])
            .arg(OsStr::from_bytes(b"\xff"));
        assert_eq!(
            written_to(lp, &mut command, 1),
            b"[two words][][$HOME;*][\xff]"
        );
        assert_eq!(output_of(lp, shell("echo $0").arg0("alias")), "alias\n");
    });
}

#[test]
fn the_environment_is_inherited_and_edited() {
    with_loop(|lp| {
        let path = std::env::var("PATH").unwrap();
        let mut command = shell(r#"echo "$PATH|$A|${B-unset}""#);
        command.envs([("A", "x=1"), ("B", "2")]).env_remove("B");
        assert_eq!(output_of(lp, &mut command), format!("{path}|x=1|unset\n"));

        let has = |lp: &mut _, command: &mut Command, entry: &str| {
            output_of(lp, command)
                .lines()
                .any(|line| line.starts_with(entry))
        };
        let mut env = Command::new("/usr/bin/env");
        assert!(has(lp, &mut env, "PATH="));
        assert!(!has(lp, env.env_remove("PATH"), "PATH="));
        let mut cleared = Command::new("/usr/bin/env");
        cleared.env("EARLY", "1").env_clear().env("LATE", "2");
        assert!(has(lp, &mut cleared, "LATE=2"));
        assert!(!has(lp, &mut cleared, "EARLY=") && !has(lp, &mut cleared, "PATH="));
    });
}

#[test]
fn the_child_starts_in_its_directory() {
    with_loop(|lp| assert_eq!(output_of(lp, shell("pwd").current_dir("/dev")), "/dev\n"));
}

#[test]
fn only_a_detached_child_leads_a_session() {
    with_loop(|lp| {
        let mut command =
            shell(r#"read -r pid _ _ _ _ session _ < /proc/$$/stat; [ $pid = $session ]"#);
        assert_eq!(status_of(lp, &command).code(), Some(1));
        assert!(status_of(lp, command.detached(true)).success());
    });
}

#[test]
fn ids_are_set_or_refused() {
    with_loop(|lp| {
        let mut command = shell("echo $(id -u) $(id -g)");
        command.uid(54321).gid(54322).current_dir("/");
        // SAFETY: the call has no precondition.
        if unsafe { libc::geteuid() } == 0 {
            assert_eq!(output_of(lp, &mut command), "54321 54322\n");
        } else {
            assert_eq!(
                command.spawn_async(lp).unwrap_err().code(),
                ErrorCode::EPERM
            );
        }
        let error = shell("").uid(u32::MAX).spawn_async(lp).unwrap_err();
        assert_eq!(error.code(), ErrorCode::EINVAL);
    });
}

#[test]
fn text_that_c_cannot_take_is_refused() {
    with_loop(|lp| {
        let refuse = |command: &Command, cause: &str| {
            let error = command.spawn_async(lp).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        };
        refuse(&Command::new("s\0h"), "NUL");
        refuse(shell("").arg("a\0"), "NUL");
        refuse(shell("").env("A", "\0"), "NUL");
        refuse(shell("").current_dir("/\0"), "NUL");
        refuse(shell("").env("A=B", "c"), "contains `=`");
        refuse(shell("").env("", "c"), "is empty");
    });
}

#[test]
fn a_path_with_no_usable_entry_is_an_error() {
    with_loop(|lp| {
        let mut command = Command::new("no-such-program");
        let error = command
            .env("PATH", "/x".repeat(3000))
            .spawn_async(lp)
            .unwrap_err();
        // The second is from the C library, where libuv has to fork, as under valgrind.
        let causes = [ErrorCode::ENAMETOOLONG, ErrorCode::ENOENT];
        assert!(causes.contains(&error.code()), "{error}");
    });
}
