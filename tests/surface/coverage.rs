//! Holds docs/coverage.md, which `make fresh` ties to the spec, against the source of `uv-safe`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use syn::{Attribute, ImplItem, Item, TraitItem, Visibility};

/// The C functions whose fate is one of `fates`.
fn functions(fates: &[&str]) -> BTreeSet<&'static str> {
    let row = |line: &'static str| {
        let (name, rest) = line.strip_prefix("| `")?.split_once("` | ")?;
        fates.contains(&rest.split_once(" |")?.0).then_some(name)
    };
    include_str!("../../docs/coverage.md")
        .lines()
        .filter_map(row)
        .collect()
}

/// The `#[doc(alias)]` names of public items. The `unreachable_pub` lint sees to it that an item
/// marked `pub` is exported.
#[derive(Default)]
struct Aliases(BTreeSet<String>);

impl Aliases {
    fn of_library() -> Self {
        let mut aliases = Self::default();
        aliases.read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../uv-safe/src"));
        aliases
    }

    fn read(&mut self, path: &Path) {
        if path.is_dir() {
            for entry in fs::read_dir(path).unwrap() {
                self.read(&entry.unwrap().path());
            }
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            self.source(&fs::read_to_string(path).unwrap());
        }
    }

    fn source(&mut self, text: &str) {
        let is_public = |visibility: &Visibility| matches!(visibility, Visibility::Public(_));
        for item in syn::parse_file(text).unwrap().items {
            match item {
                Item::Fn(item) if is_public(&item.vis) => self.attributes(&item.attrs),
                Item::Struct(item) if is_public(&item.vis) => self.attributes(&item.attrs),
                Item::Use(item) if is_public(&item.vis) => self.attributes(&item.attrs),
                Item::Trait(item) if is_public(&item.vis) => {
                    for member in &item.items {
                        if let TraitItem::Fn(method) = member {
                            self.attributes(&method.attrs);
                        }
                    }
                }
                Item::Impl(item) => {
                    for member in &item.items {
                        match member {
                            ImplItem::Fn(method) if is_public(&method.vis) => {
                                self.attributes(&method.attrs);
                            }
                            _ => {}
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn attributes(&mut self, attributes: &[Attribute]) {
        let lists = attributes
            .iter()
            .filter_map(|attribute| attribute.meta.require_list().ok());
        for list in lists.filter(|list| list.path.is_ident("doc")) {
            // `alias = "a"` and `alias("a", "b")` are the only forms that hold a C name.
            let text = list.tokens.to_string();
            let names = text.split('"').skip(1).step_by(2);
            if text.starts_with("alias") {
                self.0.extend(names.map(str::to_owned));
            }
        }
    }
}

#[test]
fn every_exposed_function_can_be_found_by_its_c_name() {
    let (exposed, aliases) = (
        functions(&["generated", "hand-written"]),
        Aliases::of_library(),
    );
    let missing = Vec::from_iter(exposed.iter().filter(|name| !aliases.0.contains(**name)));
    assert!(
        missing.is_empty(),
        "no public item has these as a doc alias: {missing:?}"
    );
}

#[test]
fn an_alias_on_a_private_item_does_not_count() {
    let mut aliases = Aliases::default();
    aliases.source(
        r#"#[doc(alias("a", "b"))] pub fn open() {}
        #[doc(alias = "c")] pub(crate) fn inner() {}
        pub(crate) trait Inner { #[doc(alias = "d")] fn inner(); }
        impl T { #[doc(alias = "e")] pub fn open() {} #[doc(alias = "f")] fn inner() {} }"#,
    );
    assert_eq!(Vec::from_iter(aliases.0), ["a", "b", "e"]);
}

#[test]
fn the_whole_header_is_listed_and_most_of_what_is_exposed_is_generated() {
    let all = functions(&[
        "generated",
        "hand-written",
        "in std",
        "internal",
        "left out",
    ]);
    assert_eq!(all.len(), 319);
    let (generated, by_hand) = (functions(&["generated"]), functions(&["hand-written"]));
    let exposed = generated.len() + by_hand.len();
    assert!(
        generated.len() * 100 >= exposed * 85,
        "written by hand: {by_hand:?}"
    );
}
