//! The facts about a whole library: conventions, errors and functions that are not generated.

use syn::parse_quote;

use super::Resolver;
use crate::diagnostic::Report;
use crate::model::{Fate, Library, Model, Module, names};
use crate::spec::Node;

const LIBRARY_KEYS: &[&str] = &[
    "header",
    "include_dirs",
    "defines",
    "output",
    "sys",
    "crate",
    "link",
    "pkg_config",
    "use",
    "prefix",
    "callbacks",
    "threads",
    "futures",
    "tests",
    "sequences",
];

/// The keys that give a function a fate other than being generated.
pub(super) const FATE_KEYS: &[&str] = &["manual", "std", "internal", "skip"];

impl Resolver<'_> {
    pub(super) fn library(&mut self) {
        let report = self.report;
        let Some(node) = self
            .spec
            .get("library")
            .and_then(|node| node.with_keys(report, LIBRARY_KEYS))
        else {
            return;
        };
        self.prefix = node.text_at(report, "prefix").unwrap_or_default();
        self.futures = node.truth_at(report, "futures").unwrap_or(true);
        let timing = [("deferred", false), ("immediate", true)];
        self.calls_back = node
            .get("callbacks")
            .and_then(|node| node.choice(report, &timing))
            .unwrap_or(true);
        self.one_thread = self.is_for_one_thread(node).unwrap_or(false);
        self.model.library = Library {
            output: node
                .get("output")
                .and_then(|node| Some(report.folder(node.span).join(node.text(report)?))),
            sys: node.path_at(report, "sys"),
            tests: node.flag(report, "tests"),
            sequences: node.get("sequences").and_then(|node| self.sequences(node)),
            crate_name: node.get("crate").and_then(|node| self.name(node)),
            link: node
                .items("link")
                .iter()
                .filter_map(|node| node.text(report))
                .map(str::to_owned)
                .collect(),
            uses: node
                .items("use")
                .iter()
                .filter_map(|node| node.path(report))
                .collect(),
        };
        if self.one_thread && self.model.library.tests {
            self.forbid(node, &["tests"], "each test has a thread of its own");
        }
        if self.model.library.sys.is_some() {
            self.forbid(
                node,
                &["link"],
                "the crate named by `sys` links the library",
            );
        }
    }

    /// What `threads` says, of the library or of a function.
    pub(super) fn is_for_one_thread(&self, node: &Node) -> Option<bool> {
        node.get("threads")?
            .choice(self.report, &[("any", false), ("one", true)])
    }

    pub(super) fn modules(&mut self) {
        for (key, node) in self.spec.section(self.report, "module") {
            let (Some(name), Some(node)) = (
                self.name(&key.node()),
                node.with_keys(self.report, &["doc", "fn"]),
            ) else {
                continue;
            };
            let name = names::snake(&name);
            self.claim_item(&name, key.span);
            let doc = self.doc(node, || format!("The `{name}` functions."));
            let functions = self.functions(node, None, &names::plain(&name));
            self.model.modules.push(Module {
                name,
                doc,
                functions,
            });
        }
    }

    /// The fate that `node` states, if it states one.
    pub(super) fn stated_fate(&self, node: &Node) -> Option<Fate> {
        let mut stated = FATE_KEYS
            .iter()
            .filter_map(|&key| Some((key, node.get(key)?)));
        let (key, value) = stated.next()?;
        if let Some((other, node)) = stated.next() {
            self.report.error(
                node.span,
                format!("`{other}` contradicts `{key}`"),
                "a function has one fate",
            );
        }
        let text = value.text(self.report).unwrap_or("-").trim().to_owned();
        if text.is_empty() {
            self.report.error(
                value.span,
                format!("`{key}` is empty"),
                "give the Rust item or the reason",
            );
        }
        Some(match key {
            "manual" => Fate::Manual(text),
            "std" => Fate::Std(text),
            "internal" => Fate::Internal(text),
            _ => Fate::Skipped(text),
        })
    }

    pub(super) fn unbound(&mut self) {
        let report = self.report;
        for node in self.spec.items("unbound") {
            if node
                .with_keys(report, &[&["functions", "optional"], FATE_KEYS].concat())
                .is_none()
            {
                continue;
            }
            let Some(fate) = self.stated_fate(node) else {
                report.error(
                    node.span,
                    "these functions have no fate",
                    "add `manual`, `std`, `internal` or `skip`",
                );
                continue;
            };
            let functions =
                node.require(report, "functions", "the C functions that share this fate");
            for name in functions.iter().flat_map(|functions| functions.list()) {
                let Some(function) = self.function_name(name, node) else {
                    continue;
                };
                let earlier = self.model.fates.get(&function).into_iter().flatten();
                let left_out = |fate: &Fate| matches!(fate, Fate::Std(_) | Fate::Skipped(_));
                if earlier
                    .into_iter()
                    .any(|earlier| left_out(earlier) || left_out(&fate))
                {
                    let message = format!("`{function}` already has another fate");
                    report.error(
                        name.span,
                        message,
                        "a function that is left out is mentioned once",
                    );
                }
                self.record(&function, fate.clone());
            }
        }
    }
}

/// Keeps of an imported spec what another can build on: its types and its errors.
pub(super) fn as_imported(mut model: Model, spec: &Node, report: &Report) -> Model {
    let name = model.library.crate_name.take().unwrap_or_else(|| {
        report.error(
            spec.span,
            "an imported spec must name its crate",
            "add `crate` to its [library]",
        );
        names::ident("imported")
    });
    let imports_loop = model.imports_loop || model.functions().any(|it| it.rules.is_loop.is_some());
    for ty in model.types.iter_mut().filter(|ty| ty.imported.is_none()) {
        ty.imported = Some(name.clone());
        // These may name what only that crate's tests can see.
        ty.functions
            .iter_mut()
            .for_each(|function| function.examples = None);
    }
    let owners = model
        .types
        .iter_mut()
        .filter_map(|ty| ty.test.owner.as_mut());
    let errors = model
        .errors
        .custom
        .iter_mut()
        .flat_map(|(ty, from_code)| [ty, from_code]);
    // That crate need not export it.
    model.errors.during = None;
    for path in errors.chain(owners) {
        if path
            .segments
            .first()
            .is_some_and(|first| first.ident == "crate")
        {
            let rest = path.segments.iter().skip(1);
            *path = parse_quote!(::#name #(::#rest)*);
        }
    }
    let fates = model
        .fates
        .into_keys()
        .map(|function| (function, vec![Fate::Imported]))
        .collect();
    Model {
        types: model.types,
        imports_loop,
        errors: model.errors,
        fates,
        ..Model::default()
    }
}
