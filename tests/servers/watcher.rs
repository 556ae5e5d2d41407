use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::launcher::{Example, Process};

/// Watches `dir` with a shell script, in which `$0` is that folder.
fn watch(dir: &Path, grace: &str, script: &str) -> Process {
    let example = Example::new("watcher").args([dir]);
    let example = example.args(["--grace", grace, "--", "/bin/sh", "-c", script]);
    example.args([dir]).spawn()
}

/// Skips lines up to `wanted`: on a slow machine one burst of changes can cause several runs.
fn skip_to(watcher: &Process, wanted: &str) {
    while watcher.next_line() != wanted {}
}

#[test]
fn changes_in_old_and_new_subfolders_rerun_the_command() {
    let dir = TempDir::new().unwrap();
    let (old, new) = (dir.path().join("old"), dir.path().join("new"));
    fs::create_dir(&old).unwrap();
    fs::write(old.join("file"), "one").unwrap();
    let watcher = watch(dir.path(), "600", r#"echo $(cat "$0"/*/file); exit 3"#);
    assert_eq!(watcher.next_line(), "one");
    assert_eq!(watcher.next_line(), "[exit status: 3]");

    fs::write(old.join("file"), "two").unwrap();
    skip_to(&watcher, "two");
    fs::create_dir(&new).unwrap();
    fs::write(new.join("file"), "three").unwrap();
    skip_to(&watcher, "threetwo");
    fs::write(new.join("file"), "four").unwrap();
    skip_to(&watcher, "fourtwo");

    watcher.signal(libc::SIGINT);
    watcher.expect_clean_exit();
}

#[test]
fn hidden_folders_and_target_are_not_watched() {
    let dir = TempDir::new().unwrap();
    for name in [".git", "target", "src"] {
        fs::create_dir(dir.path().join(name)).unwrap();
    }
    let watcher = watch(dir.path(), "600", "true");
    assert_eq!(watcher.next_line(), "[exit status: 0]");
    let descriptors = watcher.proc("fdinfo").read_dir().unwrap();
    let details = descriptors.filter_map(|entry| fs::read_to_string(entry.ok()?.path()).ok());
    assert_eq!(String::from_iter(details).matches("inotify wd:").count(), 2);
    watcher.signal(libc::SIGTERM);
    watcher.expect_clean_exit();
}

#[test]
fn a_change_or_a_signal_ends_a_run_that_is_under_way() {
    for (trap, grace, ending) in [
        ("", "600", "[signal: 15 (SIGTERM)]"),
        ("trap '' TERM;", "0", "[signal: 9 (SIGKILL)]"),
    ] {
        let dir = TempDir::new().unwrap();
        let script = format!("{trap} echo started; exec sleep 600");
        let watcher = watch(dir.path(), grace, &script);
        assert_eq!(watcher.next_line(), "started");
        fs::create_dir(dir.path().join("one change")).unwrap();
        assert_eq!(watcher.next_line(), ending);
        assert_eq!(watcher.next_line(), "started");
        watcher.signal(libc::SIGTERM);
        assert_eq!(watcher.next_line(), ending);
        watcher.expect_clean_exit();
    }
}

#[test]
fn a_missing_folder_or_program_is_named() {
    let dir = TempDir::new().unwrap();
    let missing = dir.path().join("missing");
    let failure = |dir: &Path, program: &Path| {
        let args = [dir, "--".as_ref(), program];
        Example::new("watcher").args(args).failure()
    };
    let named = |verb| format!("watcher: cannot {verb} {}: ", missing.display());
    assert!(failure(&missing, "true".as_ref()).starts_with(&named("watch")));
    assert!(failure(dir.path(), &missing).starts_with(&named("run")));
}
