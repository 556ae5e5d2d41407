//! The facts that lifecycle tests and the sequence test need.

use syn::{Expr, Ident, parse_quote};

use super::Resolver;
use crate::model::{Arg, Function, Kind, Sequences, Test, TypeId, names};
use crate::spec::{Key, Node, Value};

impl Resolver<'_> {
    /// The `test` table of a type.
    pub(super) fn test(&self, node: &Node, kind: Kind) -> Test {
        let report = self.report;
        let keys: &[&str] = match kind {
            Kind::Loop => &["owner", "turn"],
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
            turn: node.get("turn").and_then(|turn| self.name(turn)),
            skip,
        }
    }

    /// The `example` table of a function.
    pub(super) fn examples(&self, function: &Function, node: &Node) -> Option<Vec<(Ident, Expr)>> {
        let takes_value = |arg: &Arg| match arg {
            Arg::Input { name, .. } => Some(name.clone()),
            Arg::Callback(callback) if callback.own_answer().is_some() => {
                Some(callback.name.clone())
            }
            _ => None,
        };
        let arguments = Vec::from_iter(function.args.iter().filter_map(takes_value));
        let known = Vec::from_iter(arguments.iter().map(names::plain));
        let example = |(key, value): &(Key, Node)| {
            let Some(index) = known.iter().position(|name| *name == key.name) else {
                let known = known.iter().map(String::as_str);
                return self.report.unknown(key.span, "argument", &key.name, known);
            };
            let values = self.values(value).into_iter();
            Some(Vec::from_iter(
                values.map(|value| (arguments[index].clone(), value)),
            ))
        };
        let entries = node.get("example")?.entries(self.report);
        Some(entries.iter().filter_map(example).flatten().collect())
    }

    /// An example, or a list of them.
    fn values(&self, node: &Node) -> Vec<Expr> {
        let value = |node: &Node| match &node.value {
            Value::Text(text) if !text.contains("::") => Some(parse_quote!(#text)),
            _ => self.untyped_value(node),
        };
        node.list().iter().filter_map(value).collect()
    }

    /// The library's `sequences`: a truth value, or a table.
    pub(super) fn sequences(&self, node: &Node) -> Option<Sequences> {
        let (report, usual) = (
            self.report,
            Sequences {
                count: 200,
                ..Sequences::default()
            },
        );
        if let Value::Bool(is_wanted) = node.value {
            return is_wanted.then_some(usual);
        }
        node.with_keys(report, &["count", "skip", "finish", "example", "supply"])?;
        let items = |key| {
            node.items(key)
                .iter()
                .filter_map(|it| it.text(report))
                .map(str::to_owned)
                .collect()
        };
        let examples = node.section(report, "example").iter();
        let suppliers = node.section(report, "supply").iter();
        Some(Sequences {
            count: match node.get("count") {
                None => usual.count,
                Some(Node {
                    value: Value::Integer(count @ 1..),
                    ..
                }) => count.unsigned_abs(),
                Some(other) => return other.expected(report, "a number of programs"),
            },
            skip: items("skip"),
            finish: items("finish"),
            examples: examples
                .flat_map(|(key, node)| {
                    self.values(node)
                        .into_iter()
                        .map(|value| (key.name.clone(), value))
                })
                .collect(),
            suppliers: suppliers
                .filter_map(|(key, node)| Some((key.name.clone(), node.path(report)?)))
                .collect(),
        })
    }

    /// Checks that the items which `sequences` names exist.
    pub(super) fn check_sequences(&self) {
        let node = self
            .spec
            .get("library")
            .and_then(|library| library.get("sequences"));
        for item in node
            .into_iter()
            .flat_map(|node| node.items("skip").iter().chain(node.items("finish")))
        {
            let known = self
                .taken
                .keys()
                .map(String::as_str)
                .filter(|name| name.contains("::"));
            if let Some(name) = item
                .as_text()
                .filter(|name| !known.clone().any(|it| it == *name))
            {
                self.report
                    .unknown::<()>(item.span, "generated function", name, known);
            }
        }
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
