//! Ways for a process that has used the thread pool to end. Each runs in a child of this binary.

use std::process::{self, Command, ExitStatus};
use std::sync::Barrier;
use std::time::{Duration, Instant};
use std::{env, mem, thread};

use uv_sys::exit::LoopGuard;
use uv_sys::{uv_loop_t, uv_work_t};

/// The exit code that shows a child ended where it meant to.
const DONE: i32 = 42;
const VALGRIND_FOUND_ERRORS: i32 = 99;

struct Case {
    name: &'static str,
    child: fn(),
    under_valgrind: bool,
    exit_code: i32,
}

macro_rules! case {
    ($child:ident, $under_valgrind:expr, $exit_code:expr) => {
        Case {
            name: stringify!($child),
            child: $child,
            under_valgrind: $under_valgrind,
            exit_code: $exit_code,
        }
    };
}

const CASES: &[Case] = &[
    case!(exit_inside_pool_work_does_not_abort, false, DONE),
    case!(exit_does_not_wait_for_a_blocked_worker, false, DONE),
    case!(a_live_loop_can_use_the_pool_during_exit, false, DONE),
    case!(no_loop_can_be_made_once_the_pool_is_going, false, DONE),
    case!(a_forked_child_exits_without_joining, false, DONE),
    case!(a_clean_exit_leaves_valgrind_nothing, true, DONE),
    case!(valgrind_sees_an_unjoined_pool, true, VALGRIND_FOUND_ERRORS),
];

fn exit_inside_pool_work_does_not_abort() {
    run_in_pool(|| process::exit(DONE));
    unreachable!("the work ends the process");
}

fn exit_does_not_wait_for_a_blocked_worker() {
    static STARTED: Barrier = Barrier::new(2);
    thread::spawn(|| {
        run_in_pool(|| {
            STARTED.wait();
            loop {
                thread::park();
            }
        });
    });
    STARTED.wait();
}

fn a_live_loop_can_use_the_pool_during_exit() {
    run_in_pool(|| {});
    mem::forget(LoopGuard::acquire());
    after_the_exit_hook(|| run_in_pool(|| {}));
}

fn no_loop_can_be_made_once_the_pool_is_going() {
    run_in_pool(|| {});
    after_the_exit_hook(|| assert!(LoopGuard::acquire().is_none()));
}

fn a_forked_child_exits_without_joining() {
    run_in_pool(|| {});
    // SAFETY: the only other threads are idle workers, which hold no lock that the child needs.
    let child = unsafe { libc::fork() };
    if child == 0 {
        // SAFETY: no preconditions. The alarm ends the child if its exit hangs.
        unsafe { libc::alarm(60) };
        process::exit(7);
    }
    let mut status = 0;
    // SAFETY: `status` is writable.
    assert_eq!(unsafe { libc::waitpid(child, &mut status, 0) }, child);
    assert!(libc::WIFEXITED(status), "wait status {status}");
    assert_eq!(libc::WEXITSTATUS(status), 7);
}

fn a_clean_exit_leaves_valgrind_nothing() {
    run_in_pool(|| {});
}

fn valgrind_sees_an_unjoined_pool() {
    run_in_pool(|| {});
    mem::forget(LoopGuard::acquire());
}

/// Makes a loop, runs `work` in the pool and closes the loop.
fn run_in_pool(work: fn()) {
    unsafe extern "C" fn call(request: *mut uv_work_t) {
        // SAFETY: `data` points to `work`, which outlives the run of the loop.
        unsafe { (*(*request).data.cast::<fn()>())() }
    }

    let _guard = LoopGuard::acquire().expect("the pool is available");
    // SAFETY: both structs are plain C data that stay in place until the loop is closed.
    unsafe {
        let mut event_loop: uv_loop_t = mem::zeroed();
        let mut request: uv_work_t = mem::zeroed();
        request.data = (&raw const work).cast_mut().cast();
        let (event_loop, request) = (&raw mut event_loop, &raw mut request);
        assert_eq!(uv_sys::uv_loop_init(event_loop), 0);
        assert_eq!(
            uv_sys::uv_queue_work(event_loop, request, Some(call), None),
            0
        );
        assert_eq!(
            uv_sys::uv_run(event_loop, uv_sys::uv_run_mode_UV_RUN_DEFAULT),
            0
        );
        assert_eq!(uv_sys::uv_loop_close(event_loop), 0);
    }
}

/// Exits, runs `action` on another thread after the hook and libuv's destructor, and only then
/// reports success.
fn after_the_exit_hook(action: fn()) {
    static LATE: std::sync::OnceLock<fn()> = std::sync::OnceLock::new();
    extern "C" fn run_late() {
        if let Some(&action) = LATE.get() {
            if thread::spawn(action).join().is_ok() {
                // SAFETY: no preconditions.
                unsafe { libc::_exit(DONE) }
            }
            process::abort();
        }
    }
    // Destructors run from the highest priority number down.
    #[used]
    #[unsafe(link_section = ".fini_array.00100")]
    static RUN_LATE: extern "C" fn() = run_late;

    LATE.set(action).unwrap();
    process::exit(1);
}

fn run_child(case: &Case) -> ExitStatus {
    let this = env::current_exe().unwrap();
    let mut command = Command::new(&this);
    if case.under_valgrind {
        command = Command::new("valgrind");
        command.args(["--quiet", "--leak-check=full", "--default-suppressions=no"]);
        command.arg(format!("--error-exitcode={VALGRIND_FOUND_ERRORS}"));
        if case.exit_code == VALGRIND_FOUND_ERRORS {
            command.arg("--log-file=/dev/null");
        }
        command.arg(&this);
    }
    let mut child = command
        .env("UV_SYS_EXIT_CASE", case.name)
        .spawn()
        .unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    let give_up = Instant::now() + Duration::from_secs(180);
    while Instant::now() < give_up && child.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(10));
    }
    child.kill().unwrap();
    child.wait().unwrap()
}

fn main() {
    if let Ok(name) = env::var("UV_SYS_EXIT_CASE") {
        (CASES.iter().find(|case| case.name == name).unwrap().child)();
        process::exit(DONE);
    }
    let arguments: Vec<String> = env::args().skip(1).collect();
    let has = |flag| arguments.iter().any(|argument| argument == flag);
    if has("--ignored") {
        return;
    }
    let filter = arguments
        .iter()
        .find(|argument| CASES.iter().any(|case| case.name == *argument));
    for case in CASES
        .iter()
        .filter(|case| filter.is_none_or(|name| name == case.name))
    {
        if has("--list") {
            println!("{}: test", case.name);
            continue;
        }
        let checked_by_asan = ["UV_LEAKS_REPORT", "ASAN_OPTIONS"]
            .map(env::var_os)
            .iter()
            .all(Option::is_some);
        if case.under_valgrind && checked_by_asan {
            println!(
                "test {} ... ignored, valgrind cannot run an ASan build",
                case.name
            );
            continue;
        }
        let status = run_child(case);
        assert_eq!(
            status.code(),
            Some(case.exit_code),
            "{}: {status}",
            case.name
        );
        println!("test {} ... ok", case.name);
    }
}
