//! The common shapes of C callback APIs, each on a fixture in `tests/fixtures`, and a handle
//! type that is not built in.
//!
//! The suite runs twice: on bindings whose count operations are cancelled, and on ones that
//! perform their full plans.

mod debouncer;
mod support;

macro_rules! suite {
    ($mode:ident: $($fixture:ident),*) => {
        /// One run of the suite.
        #[path = "suite"]
        #[allow(clippy::duplicate_mod, reason = "each mode runs the same tests")]
        pub mod $mode {
            /// What the build script generated.
            pub mod bindings {$(
                /// One fixture.
                pub mod $fixture {
                    include!(concat!(env!("OUT_DIR"), "/", stringify!($mode), "/", stringify!($fixture), ".rs"));
                }
            )*}
            mod by_hand;
$(mod $fixture;)*
        }
    };
    ($($fixture:ident),*) => {
        suite!(cancelled: $($fixture),*);
        suite!(uncancelled: $($fixture),*);
    };
}

suite!(
    crew, dock, gadget, hub, ledger, list, mapper, rack, store, tree, vault, wire, yard
);
