//! Running a child to its end, giving it our files and streams, and signalling its group.

use std::io::{BufRead, BufReader, Read, Write};

use uv_safe::net::PipeStream;
use uv_safe::process::Stdio;
use uv_safe::{ErrorCode, Signum, assert_nothing_left, fs};

use super::*;
use crate::support::{Log, code, ready, with_loop};
use crate::system::local_pair;

#[test]
fn output_gathers_both_streams_however_full_they_get() {
    with_loop(|lp| {
        let target = if cfg!(unix) { "/dev/stdout" } else { "&1" };
        let script = format!("cat; head -c 200000 /dev/zero >&2; echo out >{target}; exit 3");
        let (command, log) = (shell(&script), Log::new());
        let seen = log.clone();
        command.output(lp, move |it| seen.push(it)).unwrap();
        let awaited = command.output_async(lp);
        assert!(lp.handles().is_empty(), "there is nothing to close");
        for output in [finish(lp, awaited), log.take().remove(0)] {
            let output = output.unwrap();
            assert_eq!(output.status.code(), Some(3));
            assert_eq!(output.stdout, b"out\n");
            assert_eq!(output.stderr.len(), 200_000);
        }
    });
}

#[test]
fn output_waits_for_a_grandchild_and_leaves_alone_what_was_set() {
    with_loop(|lp| {
        let mut command = shell(r#"sh -c "$0" & :; echo lost >&2"#);
        command.arg("sleep 0.05; echo late");
        let output = command.stderr(Stdio::null()).output_async(lp);
        let output = finish(lp, output).unwrap();
        assert_eq!(
            (&*output.stdout, &*output.stderr),
            (&b"late\n"[..], &[][..])
        );
    });
}

#[test]
fn status_gives_the_exit_or_why_there_was_none() {
    with_loop(|lp| {
        let (log, missing) = (Log::new(), Command::new("/no/such/program"));
        let seen = log.clone();
        let note = move |status: uv_safe::Result<ExitStatus>| seen.push(status.unwrap().code());
        shell("exit 7").status(lp, note).unwrap();
        let awaited = shell("exit 8").status_async(lp);
        assert_eq!(finish(lp, awaited).unwrap().code(), Some(8));
        assert_eq!(log.take(), [Some(7)]);
        assert_eq!(code(missing.status(lp, |_| panic!())), ErrorCode::ENOENT);
        let refused = missing.output_async(lp);
        assert_eq!(code(finish(lp, refused)), ErrorCode::ENOENT);
    });
}

#[test]
fn closing_the_loop_cancels_an_output_once() {
    assert_nothing_left(|| {
        let ((command, _input), lp, log) = (waiting(), Loop::new().unwrap(), Log::new());
        let seen = log.clone();
        command.output(&lp, move |it| seen.push(code(it))).unwrap();
        lp.close().unwrap();
        assert_eq!(log.take(), [ErrorCode::ECANCELED]);
    });
}

#[test]
fn a_child_writes_to_one_of_our_files() {
    with_loop(|lp| {
        let named = tempfile::NamedTempFile::new().unwrap();
        let file = fs::File::from(named.reopen().unwrap());
        assert!(status_of(lp, shell("printf child").stdout(file.clone())).success());
        fs::write_blocking(&file, b", parent", None).unwrap();
        assert_eq!(std::fs::read(&named).unwrap(), b"child, parent");
    });
}

#[test]
#[cfg(unix)]
fn a_stream_that_is_handed_over_is_closed_here_and_blocks_there() {
    for is_async in [false, true] {
        with_loop(|lp| {
            let ((ours, mut peer), pipe) = (local_pair(), Pipe::new(lp).unwrap());
            pipe.open(ours).unwrap();
            let stdin = match is_async {
                true => PipeStream::from(pipe.clone()).into(),
                false => Stdio::hand_over(&pipe).unwrap(),
            };
            assert!(!pipe.is_open());
            let output = shell("cat").stdin(stdin).output_async(lp);
            // By now `cat` has usually found nothing to read.
            thread::sleep(Duration::from_millis(50));
            peer.write_all(b"piped").unwrap();
            drop(peer);
            let output = finish(lp, output).unwrap();
            assert!(output.status.success(), "{output:?}");
            assert_eq!(output.stdout, b"piped");
        });
    }
}

#[test]
#[cfg(unix)]
fn a_stream_that_is_unconnected_or_still_writing_is_not_handed_over() {
    with_loop(|lp| {
        let ((ours, _peer), pipe) = (local_pair(), Pipe::new(lp).unwrap());
        assert_eq!(code(Stdio::hand_over(&pipe)), ErrorCode::EINVAL);
        pipe.open(ours).unwrap();
        pipe.write(vec![0; 4 << 20], |_, _, _| {}).unwrap();
        assert_eq!(code(Stdio::hand_over(&pipe)), ErrorCode::EBUSY);
        assert!(pipe.is_open());
        let spawned = shell("").stdout(PipeStream::from(pipe)).status(lp, drop);
        assert_eq!(code(spawned), ErrorCode::EBUSY);
    });
}

#[test]
#[cfg(unix)]
fn a_signal_to_the_group_reaches_a_grandchild() {
    with_loop(|lp| {
        let (reader, writer) = io::pipe().unwrap();
        let mut command = shell("(echo started; sleep 100; echo survived) & wait");
        let spawned = command.detached(true).stdout(writer).spawn_async(lp);
        let ((process, exit), mut reader) = (spawned.unwrap(), BufReader::new(reader));
        drop(command);
        let mut said = String::new();
        reader.read_line(&mut said).unwrap();
        process.kill_group(Signum::KILL).unwrap();
        reader.read_to_string(&mut said).unwrap();
        assert_eq!(said, "started\n");
        assert_killed(ready(lp, exit).unwrap(), Signum::KILL);
        assert_eq!(code(process.kill_group(Signum::KILL)), ErrorCode::ESRCH);
        process.close();
    });
}

#[test]
#[cfg(unix)]
fn a_child_that_leads_no_group_has_none_to_signal() {
    with_loop(|lp| {
        let (command, input) = waiting();
        let (process, exit) = command.spawn_async(lp).unwrap();
        assert_eq!(code(process.kill_group(Signum::TERM)), ErrorCode::EINVAL);
        drop(input);
        assert!(finish(lp, exit).unwrap().success());
        process.close();
    });
}
