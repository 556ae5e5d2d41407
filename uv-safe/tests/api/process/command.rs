//! What a command passes on to its child.

use uv_safe::ErrorCode;
use uv_safe::process::Command;

use super::{output_of, shell, status_of, written_to};
use crate::support::with_loop;
use crate::system::odd_name;

#[test]
fn arguments_arrive_as_they_are() {
    with_loop(|lp| {
        let mut command = shell(r#"printf '[%s]' "$@""#);
        command
            .args(["name", "two words", "", "$HOME;*", r#"a\" b\"#])
            .arg(odd_name());
        let plain = br#"[two words][][$HOME;*][a\" b\]["#;
        assert_eq!(
            written_to(lp, &mut command, 1),
            [plain, odd_name().as_encoded_bytes(), b"]"].concat()
        );
        assert_eq!(output_of(lp, shell("echo $0").arg0("alias")), "alias\n");
    });
}

#[test]
fn the_environment_is_inherited_and_edited() {
    with_loop(|lp| {
        // A shell would add to its environment.
        let env = || {
            if cfg!(unix) {
                Command::new("/usr/bin/env")
            } else {
                shell("env")
            }
        };
        let path = std::env::var("PATH").unwrap();
        let mut command = env();
        command.envs([("A", "x=1"), ("B", "2")]).env_remove("B");
        let printed = output_of(lp, &mut command);
        let value = |name| printed.lines().find_map(|line| line.strip_prefix(name));
        assert_eq!(
            ["PATH=", "A=", "B="].map(value),
            [Some(&*path), Some("x=1"), None]
        );

        let has = |lp: &mut _, command: &mut Command, entry: &str| {
            output_of(lp, command)
                .lines()
                .any(|line| line.starts_with(entry))
        };
        let (mut env, mut cleared) = (env(), env());
        assert!(has(lp, &mut env, "PATH="));
        // On Windows libuv puts back the few variables that programs need.
        assert_eq!(has(lp, env.env_remove("PATH"), "PATH="), cfg!(windows));
        cleared.env("EARLY", "1").env_clear().env("LATE", "2");
        assert!(has(lp, &mut cleared, "LATE=2"));
        assert!(!has(lp, &mut cleared, "EARLY="));
        assert_eq!(has(lp, &mut cleared, "PATH="), cfg!(windows));
    });
}

#[test]
fn the_child_starts_in_its_directory() {
    let dir = if cfg!(unix) { "/dev" } else { r"C:\" };
    with_loop(|lp| {
        assert_eq!(
            output_of(lp, shell("pwd").current_dir(dir)),
            format!("{dir}\n")
        )
    });
}

#[test]
#[cfg(target_os = "linux")]
fn only_a_detached_child_leads_a_session() {
    with_loop(|lp| {
        let mut command =
            shell(r#"read -r pid _ _ _ _ session _ < /proc/$$/stat; [ $pid = $session ]"#);
        assert_eq!(status_of(lp, &command).code(), Some(1));
        assert!(status_of(lp, command.detached(true)).success());
    });
}

#[test]
#[cfg(unix)]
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
