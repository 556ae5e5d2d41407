//! Has Cargo build libuv exactly as it does for uv-safe. The harness compiles the C files of this
//! folder and links them to that archive.
