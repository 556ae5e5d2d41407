//! Finds the libuv that `--cfg uv_safe_libuv` chooses. libuv-sys2 builds the vendored one.

use std::env;

/// The committed declarations hold for these, as `ARCH-OS-ENV-POINTER_WIDTH`, and for no others:
/// musl, other systems and 32-bit targets lay libuv's structs out differently.
const DECLARED_FOR: [&str; 2] = ["x86_64-linux-gnu-64", "aarch64-linux-gnu-64"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Ok(choice) = env::var("CARGO_CFG_UV_SAFE_LIBUV")
        && let Err(message) = prepare(&choice)
    {
        for line in message.lines().filter(|line| !line.is_empty()) {
            println!("cargo::error={line}");
        }
    }
}

fn prepare(choice: &str) -> Result<(), String> {
    if !matches!(choice, "system" | "host") {
        return Err(format!(
            "`--cfg uv_safe_libuv` is \"{choice}\", but must be \"system\" or \"host\", or be left \
             out for the vendored libuv"
        ));
    }
    let target = ["ARCH", "OS", "ENV", "POINTER_WIDTH"]
        .map(|part| env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default());
    if !DECLARED_FOR.contains(&target.join("-").as_str()) {
        return Err(format!(
            "uv_safe_libuv=\"{choice}\" needs Linux with glibc on x86-64 or AArch64, and the target \
             is {}; leave the cfg out to use the vendored libuv",
            env::var("TARGET").unwrap_or_default()
        ));
    }
    // rustdoc does not get RUSTFLAGS.
    println!("cargo::rustc-cfg=uv_safe_libuv=\"{choice}\"");
    if choice == "system" {
        let found = pkg_config::Config::new()
            .range_version("1.44".."2")
            .probe("libuv");
        found.map_err(|error| {
            format!(
                "uv_safe_libuv=\"system\" needs pkg-config and libuv 1.44 or later (on Debian: \
                 apt-get install pkg-config libuv1-dev)\n{error}"
            )
        })?;
    }
    Ok(())
}
