//! Runs the command on small crates made outside the checkout.
//!
//! Tests that need a checker are slow and so ignored; `make leaks` runs them.

mod bindings;
mod checks;
mod command_line;
mod project;
mod stopping;
mod verdicts;

/// Runs each named function of the module once for each checker.
macro_rules! under_both_checkers {
    ($($test:ident),* $(,)?) => {
        $crate::under_both_checkers!(@ valgrind $($test)*);
        $crate::under_both_checkers!(@ asan $($test)*);
    };
    (@ $checker:ident $($test:ident)*) => {
        mod $checker {$(
            #[test]
            #[ignore = "slow; run by `make leaks`"]
            fn $test() {
                super::$test(stringify!($checker));
            }
        )*}
    };
}
use under_both_checkers;
