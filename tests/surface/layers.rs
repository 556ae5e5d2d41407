//! Holds the source of `uv-safe` to the layers that docs/architecture.md draws.

use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// From the top down.
const LAYERS: [&str; 7] = [
    "futures",
    "handles",
    "requests",
    "event_loop",
    "generated",
    "values",
    "sys",
];

/// Private names of libuv's, beside those that start with `uv__`.
const INTERNALS: [&str; 11] = [
    "accepted_fd",
    "connection_cb",
    "handle_queue",
    "io_watcher",
    "new_path",
    "orig_termios",
    "queued_fds",
    "recv_cb",
    "write_extra",
    "wq_async",
    "uv_safe_libuv",
];

fn library() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../uv-safe")
}

/// The files under `folder`, each with its text.
fn files(folder: &Path) -> Vec<(PathBuf, String)> {
    let read = |path: PathBuf| match path.is_dir() {
        true => files(&path),
        false => vec![(path.clone(), fs::read_to_string(path).unwrap())],
    };
    let entries = fs::read_dir(folder).unwrap();
    entries.flat_map(|it| read(it.unwrap().path())).collect()
}

/// A path as it is written, and where.
struct Mention {
    path: Vec<String>,
    /// How many inline modules it is in.
    depth: usize,
    in_cfg: bool,
}

/// Every path in `tokens`, with `a::{b, c}` spelled out. Tokens reach into macros, as syntax does not.
fn mentions(tokens: TokenStream, prefix: &[String], depth: usize, in_cfg: bool) -> Vec<Mention> {
    let (mut found, mut path, mut colons) = (Vec::new(), Vec::<String>::new(), 0);
    let mut words = [String::new(), String::new()];
    let mention = |path: &mut Vec<String>| {
        (!path.is_empty()).then(|| Mention {
            path: [prefix, &std::mem::take(path)].concat(),
            depth,
            in_cfg,
        })
    };
    for token in tokens {
        match token {
            TokenTree::Punct(punct) if punct.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(name) => {
                if colons < 2 {
                    found.extend(mention(&mut path));
                }
                path.push(name.to_string());
                words = [words[1].clone(), name.to_string()];
            }
            TokenTree::Group(group) if colons == 2 => {
                let prefix = [prefix, &std::mem::take(&mut path)].concat();
                found.extend(mentions(group.stream(), &prefix, depth, in_cfg));
            }
            TokenTree::Group(group) => {
                // This is `pub(crate)` or the like, which imports nothing.
                let is_visibility = path == ["pub"];
                found.extend(mention(&mut path));
                let is_module = words[0] == "mod" && group.delimiter() == Delimiter::Brace;
                let depth = depth + usize::from(is_module);
                let in_cfg = in_cfg || matches!(&*words[1], "cfg" | "cfg_attr");
                if !is_visibility {
                    found.extend(mentions(group.stream(), &[], depth, in_cfg));
                }
                words = Default::default();
            }
            _ => found.extend(mention(&mut path)),
        }
        colons = 0;
    }
    found.extend(mention(&mut path));
    found
}

/// What is wrong with the file at `place`, which counts from `src`.
fn faults(place: &Path, text: &str, spec: &str) -> Vec<String> {
    let stem = place.with_extension("");
    let mut module = Vec::from_iter(stem.iter().map(|part| part.to_str().unwrap()));
    module.retain(|part| !matches!(*part, "mod" | "lib"));
    let rank = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let layer = module.first().copied();
    if layer.is_some_and(|layer| rank(layer).is_none()) {
        return vec!["is in no layer".into()];
    }
    let fault = |mention: Mention| {
        let path = Vec::from_iter(mention.path.iter().map(String::as_str));
        let supers = path.iter().take_while(|part| **part == "super").count();
        let from_root = match path[0] {
            "crate" => Some(&path[1..]),
            "super" if supers >= module.len() + mention.depth => Some(&path[supers..]),
            _ => None,
        };
        // A name at the root is lib.rs's, which is above every layer.
        let points_up = from_root.zip(layer).is_some_and(|(rest, layer)| {
            let target = rest.first().and_then(|name| rank(name));
            let is_hook = layer == "generated" && rest.first() != Some(&"futures");
            let hook = || format!("crate::{}", rest.join("::").trim_end_matches("::default"));
            let is_in_spec = || spec.contains(&hook()) || hook() == "crate::Loop::new";
            target < rank(layer) && !(is_hook && is_in_spec())
        });
        let names_system = match path[..] {
            ["libc", ..] | ["std" | "core", "os", ..] => true,
            [word] => {
                mention.in_cfg
                    && (word.starts_with("target_") || matches!(word, "unix" | "windows"))
            }
            _ => false,
        };
        let is_specs_cfg = layer == Some("generated") && mention.in_cfg;
        let is_pinned = layer == Some("sys") && module.contains(&"pinned");
        let is_internal = |word: &&str| word.starts_with("uv__") || INTERNALS.contains(word);
        let why = if points_up {
            "points up"
        } else if names_system && layer != Some("sys") && !is_specs_cfg {
            "belongs in sys/"
        } else if path.iter().any(is_internal) && !is_pinned {
            "belongs in sys/pinned.rs"
        } else {
            return None;
        };
        Some(format!("`{}` {why}", path.join("::")))
    };
    let all = mentions(text.parse().unwrap(), &[], 0, false);
    all.into_iter().filter_map(fault).collect()
}

#[test]
fn imports_point_down_and_only_sys_knows_the_system() {
    let spec = String::from_iter(files(&library().join("spec")).into_iter().map(|it| it.1));
    let (root, mut all) = (library().join("src"), Vec::new());
    for (path, text) in files(&root) {
        let place = path.strip_prefix(&root).unwrap();
        let found = faults(place, &text, &spec).into_iter();
        all.extend(found.map(|fault| format!("{}: {fault}", place.display())));
    }
    assert!(all.is_empty(), "{}", all.join("\n"));
}

#[test]
fn each_kind_of_fault_is_found_however_it_is_written() {
    for (place, text) in [
        ("values/a.rs", "use crate::handles::X;"),
        ("values/a.rs", "use crate::{sys::Y, handles::{a::{X}}};"),
        ("values/a.rs", "use crate::Error;"),
        ("values/a.rs", "use crate::*;"),
        ("values/mod.rs", "use super::futures::X;"),
        ("values/a/b.rs", "use super::super::super::requests::X;"),
        ("sys/a.rs", "fn f(x: crate::values::X) {}"),
        ("requests/a.rs", "fn f() { m!(crate::handles::g()) }"),
        ("generated/a.rs", "fn f() { crate::handles::other() }"),
        ("generated/a.rs", "fn f() { crate::futures::hook() }"),
        ("handles/a.rs", "const X: i32 = ::libc::EPERM;"),
        ("handles/a.rs", "use std::{io, os::fd::AsFd};"),
        ("lib.rs", "#[cfg(not(target_os = \"linux\"))] mod a;"),
        ("handles/a.rs", "const X: bool = cfg!(unix);"),
        ("sys/unix/a.rs", "fn f(s: S) { s.io_watcher; }"),
        ("handles/a.rs", "extern { fn uv__close(); }"),
        ("stray.rs", ""),
    ] {
        let spec = "crate::handles::hook crate::futures::hook";
        let found = faults(Path::new(place), text, spec);
        assert_eq!(found.len(), 1, "{place}: {text} gave {found:?}");
    }
}

#[test]
fn what_the_layers_allow_is_no_fault() {
    for (place, text) in [
        ("handles/a.rs", "pub(crate) use crate::{handles::X, sys};"),
        ("values/mod.rs", "mod tests { use super::*; }"),
        (
            "values/a.rs",
            "/// See [`crate::Loop`] and libc.\nfn f() {}",
        ),
        ("generated/a.rs", "fn f() { crate::handles::hook() }"),
        ("sys/a.rs", "#[cfg(unix)] use {libc::EPERM, std::os::fd};"),
        ("sys/pinned.rs", "fn f(s: S) { s.io_watcher; }"),
        ("lib.rs", "pub use crate::futures::task;"),
    ] {
        let found = faults(Path::new(place), text, "crate::handles::hook");
        assert!(found.is_empty(), "{place}: {text} gave {found:?}");
    }
}
