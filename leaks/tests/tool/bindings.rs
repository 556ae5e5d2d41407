//! A user's crate on `uv-safe`. One project serves every case, since it has libuv to build.

use crate::project::Project;

crate::under_both_checkers! {
    a_program_on_uv_safe_passes_only_if_it_is_clean,
}

const MAIN: &str = r#"use std::{cell::RefCell, mem::ManuallyDrop, rc::Rc};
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
    check("cycle").fails(leak);
    // The registry must not make the cell look reachable.
    check("handle").fails(leak).says("main.rs:6");
    check("freed").exits(1).says(freed);
}
