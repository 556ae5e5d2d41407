//! A user's crate on `uv-safe`. One project serves every case, since it has libuv to build.

use crate::project::Project;
use crate::stopping::stop;

crate::under_both_checkers! {
    a_program_on_uv_safe_passes_only_if_it_is_clean,
}

const MAIN: &str = r#"use std::{cell::RefCell, mem::ManuallyDrop, net::*, rc::Rc, time::Duration};
use uv_safe::{Loop, Timer, prelude::*};

fn run(case: &str) {
    let mut lp = Loop::new().unwrap();
    let timer = Timer::new(&lp).unwrap();
    let stale = ManuallyDrop::new(unsafe { std::ptr::read(&timer) });
    match case {
        "forgotten" => return,
        "cycle" => {
            struct Node(RefCell<Option<Rc<Node>>>, #[expect(dead_code)] Timer);
            let node = Rc::new(Node(RefCell::new(None), timer.clone()));
            node.0.replace(Some(node.clone()));
        }
        "ignored" => return drop(lp.close()),
        "many" => {
            (0..250).for_each(|_| drop(Timer::new(&lp).unwrap()));
            timer.close();
            return eprintln!("close said: {}", lp.close().unwrap_err());
        }
        "endless" => {
            let socket = uv_safe::net::TcpListener::bind(&lp, ANY_PORT).unwrap();
            lp.spawn(async move { std::future::pending::<()>().await; drop(socket) });
            lp.run_nowait().unwrap();
            timer.close();
            return lp.close().unwrap();
        }
        "busy" => {
            timer.close();
            use_everything(&mut lp).unwrap();
            return lp.close().unwrap();
        }
        "serve" => {
            let hour = Duration::from_secs(3600);
            timer.start(hour / 30, hour, |_| std::process::abort()).unwrap();
            let server = uv_safe::Tcp::new(&lp).unwrap();
            server.bind(ANY_PORT).unwrap();
            server.listen(8, |_, _| {}).unwrap();
            println!("listening");
            return lp.run().unwrap();
        }
        "handle" => std::mem::forget(timer.clone()),
        _ => {}
    }
    timer.close();
    drop(timer);
    lp.run().unwrap();
    if case == "freed" {
        std::hint::black_box(stale.ref_count());
    }
    lp.close().unwrap();
}

const ANY_PORT: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

/// Tasks, a child, a file and a signal. One task is still waiting for a client at the end.
fn use_everything(lp: &mut Loop) -> uv_safe::Result<()> {
    use uv_safe::{Owned, Signal, Signum};
    lp.block_on(async |lp| {
        let listener = uv_safe::net::TcpListener::bind(lp, ANY_PORT)?;
        lp.spawn(async move { listener.accept().await.map(drop) });
        let signal = Owned::new(Signal::new(lp)?);
        let mut signals = signal.signals(Signum::USR1)?;
        let mut command = uv_safe::process::Command::new("sh");
        command.args(["-c", "kill -USR1 $PPID"]);
        command.spawn(lp, |child, _| child.close())?;
        signals.next().await;
        let read = uv_safe::queue_work_async(lp, || std::fs::read("Cargo.toml"));
        assert!(!lp.spawn(read).await???.is_empty());
        Ok(())
    })
}

fn main() {
    let case = std::env::args().nth(1).unwrap();
    std::thread::spawn(move || run(&case)).join().unwrap();
}"#;

fn a_program_on_uv_safe_passes_only_if_it_is_clean(checker: &str) {
    let project = Project::with_dependencies("uv-safe = { path = '$CHECKOUT/uv-safe' }", MAIN);
    let check = |case: &str| project.check(checker, &format!("run -- {case}"));
    let (leak, freed) = match checker {
        "asan" => ("leaked", "heap-use-after-free"),
        _ => ("Leaked", "Invalid read"),
    };
    check("clean").passes();
    check("forgotten").fails("Timer made at src/main.rs:6:17 was stopped but never closed");
    check("busy").passes();
    check("ignored")
        .exits(1)
        .fails("forgotten: Timer made at src/main.rs:6:17");
    check("endless")
        .exits(1)
        .fails("forgotten: task spawned at src/main.rs:23:16");
    let many = check("many");
    many.fails("never closed (250 times)")
        .says("never closed (250 times) (EBUSY)");
    let server = stop(
        &project,
        &format!("{checker} run -- serve"),
        true,
        libc::SIGINT,
    );
    server.exits(130).fails("needs a signal handler");
    assert!(!server.stderr.contains("leaked"), "{}", server.stderr);
    check("cycle").fails(leak);
    // The registry must not make the cell look reachable.
    check("handle").fails(leak).says("main.rs:6");
    check("freed").exits(1).says(freed);
}
