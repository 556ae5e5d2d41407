//! The generated text, as a folder or as one file.

use syn::Ident;

use super::text::MARK;
use crate::model::names;

/// The generated Rust: a root, and the modules that it declares.
pub(crate) struct Output {
    pub(super) root: String,
    /// Each with whether it is public.
    pub(super) modules: Vec<(Ident, bool, String)>,
}

impl Output {
    /// A file name and a text for each file of a folder.
    pub(crate) fn into_files(self) -> Vec<(String, String)> {
        let declare = |(name, public, _): &(Ident, bool, String)| {
            format!("{} mod {name};\n", visibility(*public))
        };
        let root = format!(
            "{MARK}\n\n{}\n{}",
            self.modules.iter().map(declare).collect::<String>(),
            self.root
        );
        let file = |(name, _, text): (Ident, bool, String)| {
            (
                format!("{}.rs", names::plain(&name)),
                format!("{MARK}\n\n{text}"),
            )
        };
        self.modules
            .into_iter()
            .map(file)
            .chain([("mod.rs".to_owned(), root)])
            .collect()
    }

    /// Everything in one file, which `include!` can take.
    pub(crate) fn into_one_file(self) -> String {
        const INCEPTION: &str = "#[allow(clippy::module_inception, reason = \"the including module may have any name\")]";
        let mut text = format!("{MARK}\n\n{}", self.root);
        for (name, public, body) in self.modules {
            let indent = |line: &str| {
                if line.is_empty() {
                    "\n".to_owned()
                } else {
                    format!("    {line}\n")
                }
            };
            text += &format!(
                "\n{INCEPTION}\n{} mod {name} {{\n{}}}\n",
                visibility(public),
                body.lines().map(indent).collect::<String>()
            );
        }
        text
    }
}

fn visibility(public: bool) -> &'static str {
    if public {
        "#[allow(unreachable_pub, reason = \"its items may be exported singly\")]\npub"
    } else {
        "pub(crate)"
    }
}
