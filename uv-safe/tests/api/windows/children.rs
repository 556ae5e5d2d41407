use std::io;

use uv_safe::prelude::*;
use uv_safe::process::Command;
use uv_safe::{ErrorCode, Loop, Pipe, Signum};

use crate::support::{Log, code, finish, ready, with_loop};

fn cmd(line: &str) -> Command {
    let mut command = Command::new("cmd");
    command.args(["/d", "/c"]).args(line.split(' '));
    command
}

fn printed(lp: &mut Loop, command: &Command) -> String {
    let output = command.output_async(lp);
    let output = ready(lp, output).unwrap();
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

#[test]
fn output_gathers_both_streams_and_the_whole_exit_code() {
    with_loop(|lp| {
        let output = cmd("echo out& echo err>&2& exit 300").output_async(lp);
        let output = ready(lp, output).unwrap();
        assert_eq!(output.status.code(), Some(300));
        assert_eq!(output.stdout, b"out\r\n");
        assert_eq!(output.stderr, b"err\r\n");
    });
}

#[test]
fn pipes_carry_a_childs_input_and_output() {
    with_loop(|lp| {
        let [input, output] = [(); 2].map(|()| Pipe::new(lp).unwrap());
        let mut command = Command::new("cmd");
        command.arg("/d").stdin(&input).stdout(&output);
        let (child, exit) = command.spawn_async(lp).unwrap();
        let (log, script) = (Log::new(), "echo mar^ker& exit 5\r\n");
        let seen = log.clone();
        input.write(script, |_, status, _| status.unwrap()).unwrap();
        let gather = move |pipe: &Pipe, read: uv_safe::Result<Option<&[u8]>>| match read.unwrap() {
            Some(bytes) => seen.push(bytes.to_vec()),
            None => pipe.close(),
        };
        output.read_start(gather).unwrap();
        assert_eq!(finish(lp, exit).unwrap().code(), Some(5));
        assert!(String::from_utf8_lossy(&log.take().concat()).contains("marker"));
        child.close();
        input.close();
    });
}

#[test]
fn a_variable_is_the_same_in_any_case() {
    with_loop(|lp| {
        let mut command = cmd("echo %OS%");
        assert_eq!(printed(lp, &command), "Windows_NT");
        assert_eq!(printed(lp, command.env("os", "other")), "other");
    });
}

#[test]
fn a_kill_ends_the_child_once() {
    with_loop(|lp| {
        let (reader, _writer) = io::pipe().unwrap();
        let mut command = Command::new("cmd");
        command
            .stdin(reader)
            .stdout(uv_safe::process::Stdio::null());
        let (child, exit) = command.spawn_async(lp).unwrap();
        assert_eq!(code(child.kill(Signum::WINCH)), ErrorCode::ENOSYS);
        child.kill(Signum::TERM).unwrap();
        assert_eq!(finish(lp, exit).unwrap().code(), Some(1));
        assert_eq!(code(child.kill(Signum::TERM)), ErrorCode::ESRCH);
        child.close();
    });
}

#[test]
fn a_missing_program_or_a_batch_file_starts_nothing() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        std::fs::write(dir.path().join("run.bat"), "exit 0").unwrap();
        let spawn =
            |name| code(Command::new(dir.path().join(name)).spawn(lp, |_, _| unreachable!()));
        assert_eq!(spawn("missing"), ErrorCode::ENOENT);
        assert_eq!(["run.bat", "run.BAT. ."].map(spawn), [ErrorCode::EINVAL; 2]);
    });
}
