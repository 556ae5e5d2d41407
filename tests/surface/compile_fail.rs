//! Misuse that must not compile, each with the compiler's reason.

use std::thread::sleep;
use std::time::Duration;

#[test]
fn misuse_does_not_compile() {
    trybuild::TestCases::new().compile_fail("misuse/*.rs");
    // trybuild leaves a thread that ends within half a second. valgrind takes a live one for a leak.
    sleep(Duration::from_secs(1));
}
