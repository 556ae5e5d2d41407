//! Where a library is installed, as pkg-config knows it.

use std::path::PathBuf;

use crate::diagnostic::Report;
use crate::spec::Node;

/// The variables by which a user points pkg-config at another prefix.
pub(crate) const VARIABLES: [&str; 3] = [
    "PKG_CONFIG_PATH",
    "PKG_CONFIG_LIBDIR",
    "PKG_CONFIG_SYSROOT_DIR",
];

/// The folders of a package, apart from those that the compiler and the linker search anyway.
pub(crate) struct Installed {
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) link_dirs: Vec<PathBuf>,
}

/// Finds the packages in the `pkg_config` of a spec's `[library]`.
pub(crate) fn find(spec: &Node, report: &Report) -> Vec<Installed> {
    let one = |node: &Node| {
        let name = node.text(report)?;
        let found = pkg_config::Config::new()
            .cargo_metadata(false)
            .env_metadata(false)
            .print_system_cflags(false)
            .print_system_libs(false)
            .probe(name);
        let (message, help) = match found {
            Ok(library) => {
                return Some(Installed {
                    include_dirs: library.include_paths,
                    link_dirs: library.link_paths,
                });
            }
            Err(pkg_config::Error::Command { cause, .. }) => (
                format!("cannot run pkg-config: {cause}"),
                "install it, or remove `pkg_config` to search the usual folders".to_owned(),
            ),
            Err(pkg_config::Error::ProbeFailure { .. } | pkg_config::Error::Failure { .. }) => (
                format!("pkg-config cannot find `{name}`, or a package that it requires"),
                format!(
                    "install the library's development package, or add the folder of `{name}.pc` to PKG_CONFIG_PATH"
                ),
            ),
            Err(other) => (
                format!("cannot ask pkg-config for `{name}`"),
                other.to_string(),
            ),
        };
        report.fail(node.span, message, help)
    };
    let library = spec.get("library").into_iter();
    library
        .flat_map(|library| library.items("pkg_config"))
        .filter_map(one)
        .collect()
}
