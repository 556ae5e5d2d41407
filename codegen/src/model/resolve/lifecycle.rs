//! The facts that lifecycle tests need.

use syn::{Expr, Ident, parse_quote};

use super::Resolver;
use crate::model::{Arg, Function, Kind, Test, TypeId, names};
use crate::spec::{Key, Node, Value};

impl Resolver<'_> {
    /// The `test` table of a type.
    pub(super) fn test(&self, node: &Node, kind: Kind) -> Test {
        let report = self.report;
        let keys: &[&str] = match kind {
            Kind::Loop => &["owner"],
            Kind::Handle | Kind::Object | Kind::View => &["make", "skip"],
        };
        let Some(node) = node
            .get("test")
            .and_then(|test| test.with_keys(report, keys))
        else {
            return Test::default();
        };
        let skip = node.text_at(report, "skip").is_some();
        if skip {
            self.forbid(node, &["make"], "the type's tests are skipped");
        }
        Test {
            make: node.path_at(report, "make"),
            owner: node.path_at(report, "owner"),
            skip,
        }
    }

    /// The `example` table of a function.
    pub(super) fn examples(&self, function: &Function, node: &Node) -> Option<Vec<(Ident, Expr)>> {
        let takes_value = |arg: &Arg| match arg {
            Arg::Input { name, .. } => Some(name.clone()),
            Arg::Callback(callback) if callback.answer.is_some() => Some(callback.name.clone()),
            _ => None,
        };
        let arguments = Vec::from_iter(function.args.iter().filter_map(takes_value));
        let known = Vec::from_iter(arguments.iter().map(names::plain));
        let example = |(key, value): &(Key, Node)| {
            let Some(index) = known.iter().position(|name| *name == key.name) else {
                let known = known.iter().map(String::as_str);
                return self.report.unknown(key.span, "argument", &key.name, known);
            };
            let value = match &value.value {
                Value::Text(text) if !text.contains("::") => parse_quote!(#text),
                _ => self.untyped_value(value)?,
            };
            Some((arguments[index].clone(), value))
        };
        let entries = node.get("example")?.entries(self.report);
        Some(entries.iter().filter_map(example).collect())
    }

    /// Checks that the tests can make the type that `node` declares.
    pub(super) fn check_testable(&self, id: TypeId, node: &Node) {
        let (types, ty) = (&self.model.types, &self.model.types[id]);
        if !self.model.library.tests || !ty.is_tested() {
            return;
        }
        let owner = ty.owner.map(|owner| &types[owner]);
        let help = match owner {
            Some(owner) if owner.kind == Kind::Loop && owner.test.owner.is_none() => {
                format!("add `test.owner` to `{}`: the type that makes, runs and closes the loop", owner.name)
            }
            _ if ty.test.make.is_some() => return,
            Some(owner) if owner.kind == Kind::Object && !owner.is_tested() => {
                format!("they cannot make its parent `{}`, so add `test.make`: a function that makes both", owner.name)
            }
            _ if self.model.making(id).is_some() => return,
            _ => "give a constructor `example.NAME` for each argument, or add `test.make`: a function that makes one; or `test.skip` with the reason".to_owned(),
        };
        let message = format!("the lifecycle tests cannot make a `{}`", ty.name);
        self.report.error(node.span, message, help);
    }
}
