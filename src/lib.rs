//! What the examples and the cross-crate tests share.

pub mod debouncer;

/// Makes doctests of the Rust samples in pages.
macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../", $path))]
        mod $name {}
    )*};
}

#[cfg(feature = "axum")]
pages! {
    http: "docs/http.md",
}

pages! {
    readme: "README.md",
    async_await: "docs/async.md",
    files: "docs/files.md",
    networking: "docs/networking.md",
    ownership: "docs/ownership.md",
    processes: "docs/processes.md",
    terminals: "docs/terminals.md",
    rejected: "tests/shapes/rejected.md",
}
