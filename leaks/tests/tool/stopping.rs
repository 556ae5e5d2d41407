//! Stopping a server that runs under a checker.

use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use crate::project::{Outcome, Project};

crate::under_both_checkers! {
    a_signal_to_the_tool_reaches_the_server_once,
    a_signal_to_the_group_reaches_the_server_once,
    an_interrupted_test_run_fails_with_a_verdict,
}

const SERVER: &str = r#"
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    use std::{thread::sleep, time::Duration};

    unsafe extern "C" {
        fn signal(number: i32, handler: extern "C" fn(i32)) -> usize;
        safe fn alarm(seconds: u32) -> u32;
    }
    static SIGNALS: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn count(_: i32) {
        SIGNALS.fetch_add(1, SeqCst);
    }

    #[cfg_attr(test, test)]
    fn main() {
        alarm(120);
        unsafe { (signal(2, count), signal(15, count)) };
        println!("listening");
        while SIGNALS.load(SeqCst) == 0 {
            sleep(Duration::from_millis(10));
        }
        sleep(Duration::from_millis(500));
        println!("signals: {}", SIGNALS.load(SeqCst));
    }"#;

/// Starts the server, and sends `signal` as soon as its first line has come through.
pub(crate) fn stop(project: &Project, arguments: &str, whole_group: bool, signal: i32) -> Outcome {
    let mut command = project.command(arguments);
    command
        .process_group(0)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut tool = command.spawn().unwrap();
    let mut stdout = BufReader::new(tool.stdout.take().unwrap());
    if (&mut stdout)
        .lines()
        .any(|line| line.unwrap().ends_with("listening"))
    {
        let pid = i32::try_from(tool.id()).unwrap();
        let addressee = if whole_group { -pid } else { pid };
        // SAFETY: no preconditions; the process and its group are our own.
        assert_eq!(unsafe { libc::kill(addressee, signal) }, 0);
    }
    let mut outcome = Outcome::from(tool.wait_with_output().unwrap());
    stdout.read_to_string(&mut outcome.stdout).unwrap();
    outcome
}

fn stops_cleanly(checker: &str, whole_group: bool) {
    let project = Project::new(SERVER);
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let outcome = stop(&project, &format!("{checker} run"), whole_group, signal);
        assert_eq!(outcome.passes().stdout, "signals: 1\n");
    }
}

fn a_signal_to_the_tool_reaches_the_server_once(checker: &str) {
    stops_cleanly(checker, false);
}

fn a_signal_to_the_group_reaches_the_server_once(checker: &str) {
    stops_cleanly(checker, true);
}

fn an_interrupted_test_run_fails_with_a_verdict(checker: &str) {
    let arguments = format!("{checker} test -- --nocapture");
    let outcome = stop(&Project::new(SERVER), &arguments, false, libc::SIGTERM);
    assert!(outcome.fails("interrupted").stdout.contains("signals: 1"));
}
