//! The command line that bindgen gives libclang, which it does not tell. The survey needs the same.

use std::env;

/// `own`, with what bindgen adds from the environment.
pub(super) fn completed(own: &[String]) -> Vec<String> {
    let target = env::var("TARGET").ok();
    let foreign = target.as_deref().filter(|name| *name != env!("BUILT_FOR"));
    // First, so that a target among the extra arguments overrides it.
    let mut args = Vec::from_iter(foreign.map(|name| format!("--target={}", clang_target(name))));
    let extra = extra(target.as_deref());
    let installed = installed_dirs(&[&args[..], &extra].concat());
    args.extend(own.iter().cloned().chain(extra));
    args.extend(installed.flat_map(|dir| ["-isystem".to_owned(), dir]));
    args
}

fn extra(target: Option<&str>) -> Vec<String> {
    let endings = target
        .into_iter()
        .flat_map(|name| [format!("_{name}"), format!("_{}", name.replace('-', "_"))]);
    endings
        .chain([String::new()])
        .find_map(|ending| env::var(format!("BINDGEN_EXTRA_CLANG_ARGS{ending}")).ok())
        .map(|line| shlex::split(&line).unwrap_or_else(|| vec![line]))
        .unwrap_or_default()
}

/// Where the `clang` program looks for system headers, if there is one.
fn installed_dirs(args: &[String]) -> impl Iterator<Item = String> + use<> {
    // A folder that is named here would come back as a system folder.
    let (mut args, mut kept) = (args.iter(), Vec::new());
    while let Some(arg) = args.next() {
        if arg == "-I" || arg == "--include-directory" {
            args.next();
        } else if !arg.starts_with("-I") && !arg.starts_with("--include-directory=") {
            kept.push(arg.clone());
        }
    }
    let dirs = clang_sys::support::Clang::find(None, &kept).and_then(|clang| clang.c_search_paths);
    dirs.into_iter()
        .flatten()
        .filter_map(|dir| dir.into_os_string().into_string().ok())
}

/// clang's name for a target of Rust's.
fn clang_target(name: &str) -> String {
    let is_apple = name.contains("-apple-");
    let parts = name.split('-').map(|part| match part {
        "aarch64" if is_apple => "arm64",
        "sim" if is_apple => "simulator",
        "espidf" => "elf",
        _ if part.starts_with("riscv") => part.get(.."riscv64".len()).unwrap_or(part),
        _ => part,
    });
    Vec::from_iter(parts).join("-")
}
