//! What holds on some targets only.

use std::env;

use cargo_metadata::cargo_platform::{Cfg, CfgExpr};

use super::Resolver;
use crate::spec::Node;

/// What Cargo tells a build script of its target. `None` anywhere else.
fn target() -> Option<Vec<Cfg>> {
    env::var_os("CARGO_CFG_TARGET_OS")?;
    let mut all = Vec::new();
    for (name, values) in env::vars_os() {
        let name = name.to_str().and_then(|it| it.strip_prefix("CARGO_CFG_"));
        if let (Some(name), Some(values)) = (name.map(str::to_lowercase), values.to_str()) {
            let pairs = values
                .split(',')
                .map(|value| format!("{name} = \"{value}\""));
            let bare = values.is_empty().then(|| name.clone());
            all.extend(pairs.chain(bare).filter_map(|it| it.parse().ok()));
        }
    }
    Some(all)
}

impl Resolver<'_> {
    /// The condition in a table's `cfg`.
    pub(super) fn cfg(&self, table: &Node) -> Option<CfgExpr> {
        let node = table.get("cfg")?;
        node.text(self.report)?.parse().ok().or_else(|| {
            let help = "write what goes inside `#[cfg(..)]`, such as `unix` or `not(target_os = \"macos\")`";
            self.report.fail(node.span, "this is not a condition", help)
        })
    }

    /// Whether a build script is generating for a target on which `table` does not hold. Its header
    /// need not agree with such a table, so that is not read at all.
    pub(super) fn is_elsewhere(&self, table: &Node) -> bool {
        let condition = table.get("cfg").and_then(Node::as_text);
        let condition = condition.and_then(|it| it.parse::<CfgExpr>().ok());
        condition.is_some_and(|it| target().is_some_and(|target| !it.matches(&target)))
    }

    /// Takes an item's name. Items under different conditions may share one.
    pub(super) fn claim_where(&mut self, name: &str, cfg: Option<&CfgExpr>, table: &Node) {
        let conditional = format!("{name} where ");
        let clashes = |taken: &&String| match cfg {
            Some(_) => *taken == name,
            None => taken.starts_with(&conditional),
        };
        let own = cfg.map_or_else(|| name.to_owned(), |cfg| format!("{conditional}{cfg}"));
        let clash = self.taken.keys().find(clashes).cloned();
        self.claim(clash.unwrap_or(own), table.span);
    }
}
