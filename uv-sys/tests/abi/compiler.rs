//! Asks the C compiler for the values of constant expressions.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

static HOST: LazyLock<String> = LazyLock::new(|| {
    let version = stdout_of(Command::new(env!("CARGO")).arg("-vV"));
    let host = version.lines().find_map(|line| line.strip_prefix("host: "));
    host.expect("cargo names its host").to_owned()
});

/// The folder of the `uv.h` that the linked library was built from.
pub(crate) fn include_dir() -> &'static Path {
    static DIR: LazyLock<PathBuf> = LazyLock::new(|| {
        let metadata = cargo_metadata::MetadataCommand::new()
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .other_options(["--filter-platform".to_owned(), HOST.clone()])
            .exec()
            .unwrap();
        let package = metadata
            .packages
            .iter()
            .find(|package| package.name == "libuv-sys2");
        package
            .unwrap()
            .manifest_path
            .with_file_name("libuv")
            .join("include")
            .into()
    });
    &DIR
}

/// Evaluates each expression in a program that includes `uv.h` the way libuv's own build does.
pub(crate) fn evaluate<'a>(expressions: impl IntoIterator<Item = &'a str>) -> Vec<usize> {
    let prints: String = (expressions.into_iter())
        .map(|expression| format!("printf(\"%lu\\n\", (unsigned long) ({expression}));\n"))
        .collect();
    let dir = tempfile::tempdir().unwrap();
    let (source, program) = (dir.path().join("abi.c"), dir.path().join("abi"));
    let text =
        format!("#include <uv.h>\n#include <sys/un.h>\nint main(void) {{\n{prints}return 0;\n}}\n");
    fs::write(&source, text).unwrap();

    let mut build = cc::Build::new();
    build
        .cargo_metadata(false)
        .host(&HOST)
        .target(&HOST)
        .opt_level(0)
        .debug(false);
    build
        .out_dir(dir.path())
        .include(include_dir())
        .std("gnu89");
    build
        .define("_FILE_OFFSET_BITS", "64")
        .define("_LARGEFILE_SOURCE", None);
    if cfg!(target_os = "linux") {
        build
            .define("_GNU_SOURCE", None)
            .define("_POSIX_C_SOURCE", "200112");
    }
    stdout_of(
        build
            .get_compiler()
            .to_command()
            .arg(&source)
            .arg("-o")
            .arg(&program),
    );
    let values = stdout_of(&mut Command::new(program));
    values.lines().map(|line| line.parse().unwrap()).collect()
}

fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?} failed:\n{errors}");
    String::from_utf8(output.stdout).unwrap()
}
