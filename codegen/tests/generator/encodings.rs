//! A spec means the same however an editor saved it, and wherever it is.

use std::path::Path;

use crate::project::{Project, Tree, assert_has, source};

/// The output of the sample in `folder`, with each spec file saved through `save`.
fn output(folder: &str, save: impl Fn(&str) -> Vec<u8>) -> Tree {
    let project = Project::new();
    project.copy(&source("tests/generator/format1"), folder);
    let inside = |name: &str| Path::new(folder).join(name).to_str().unwrap().to_owned();
    project.replace(
        &inside("base.toml"),
        "\"A loop.\"",
        "\"\"\"A loop, naïve 🔔.\n\nIt runs.\"\"\"",
    );
    for name in ["base.toml", "parts/line.toml", "parts/conversions.toml"].map(inside) {
        project.write(&name, save(&project.read(&name)));
    }
    project.run(&["generate", &inside("base.toml")]);
    project.tree(&inside("generated"))
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_output() {
    type Save = fn(&str) -> Vec<u8>;
    let plain = output("plain", |text| text.into());
    let ways: [(&str, Save); 6] = [
        ("a folder (with spaces) + más", |text| text.into()),
        ("bom", |text| format!("\u{FEFF}{text}").into()),
        ("crlf", |text| text.replace('\n', "\r\n").into()),
        ("notepad", |text| {
            utf16(
                &format!("\u{FEFF}{}", text.replace('\n', "\r\n")),
                u16::to_le_bytes,
            )
        }),
        ("big-endian", |text| {
            utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes)
        }),
        ("unmarked", |text| utf16(text, u16::to_le_bytes)),
    ];
    for (folder, save) in ways {
        assert!(output(folder, save) == plain, "{folder}");
    }
}

#[test]
fn other_encodings_are_named() {
    let project = Project::new();
    let files: [(&[u8], &str); 3] = [
        (b"format = 1\n# caf\xE9\n", "line 2 is not UTF-8"),
        (b"\xFF\xFE\0\0f\0\0\0", "it is UTF-32"),
        (b"\xFF\xFEf\0o", "it looks like UTF-16 but is damaged"),
    ];
    for (bytes, message) in files {
        project.write("spec.toml", bytes);
        assert_has(&project.fail(&["generate", "spec.toml"]), message);
    }
}
