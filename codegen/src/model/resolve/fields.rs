//! The fields of a struct, and the methods that read and write them.

use std::rc::Rc;

use syn::Ident;

use super::Resolver;
use crate::header::{CFunction, CType, Param, Shape, Signature};
use crate::model::{Callee, Function, Kind, Role, TypeId, names};
use crate::spec::{Key, Node, Value};

/// Whether `ty` is an array of `char`, as a struct may hold text.
pub(super) fn is_text_array(ty: &CType) -> bool {
    matches!(&ty.rust, syn::Type::Array(array) if *array.elem == CType::char().rust)
}

impl<'a> Resolver<'a> {
    /// The field of the struct `tag` that `node` names, which may be inside another: `"a.b"`.
    pub(super) fn field(&self, tag: &str, node: &Node) -> Option<(Vec<Ident>, &'a Param)> {
        let (mut path, mut tag, mut found) = (Vec::new(), tag, None);
        for name in node.text(self.report)?.split('.') {
            let Some((steps, field)) = self.header.field(tag, name) else {
                let known = self
                    .header
                    .fields
                    .get(tag)
                    .into_iter()
                    .flatten()
                    .map(|field| &*field.name);
                return self
                    .report
                    .unknown(node.span, &format!("field of `{tag}`"), name, known);
            };
            path.extend(steps);
            found = Some(field);
            tag = match &field.ty.shape {
                Shape::Record(inner) => inner,
                _ => &field.name,
            };
        }
        Some((path, found?))
    }

    /// The methods under a type's `get` and `set`.
    pub(super) fn accessors(&mut self, table: &Node, id: TypeId, home_name: &str) -> Vec<Function> {
        let mut functions = Vec::new();
        for (section, reads) in [("get", true), ("set", false)] {
            for (key, variants) in table.section(self.report, section) {
                for node in variants.list() {
                    functions.extend(self.accessor(key, node, id, home_name, reads));
                }
            }
        }
        functions
    }

    fn accessor(
        &mut self,
        key: &Key,
        node: &Node,
        id: TypeId,
        home_name: &str,
        reads: bool,
    ) -> Option<Function> {
        let ty = &self.model.types[id];
        let role = if ty.kind == Kind::View {
            Role::View(id)
        } else {
            Role::Method(id)
        };
        let mut params = vec![Param::new(
            "self",
            names::ident("this"),
            ty.c_type.pointer(),
        )];
        let (callee, returns) = if reads && key.name == "self" {
            (
                Callee::Get {
                    path: Vec::new(),
                    by_address: false,
                },
                ty.c_type.pointer(),
            )
        } else if reads {
            self.forbid(node, &["with"], "it is for setters");
            let (path, field) = self.field(&ty.tag, &key.node())?;
            if let (Shape::Record(tag), Value::Table(entries)) = (&field.ty.shape, &node.value)
                && let [(inner, _), ..] = &entries[..]
                && !super::function::KEYS.contains(&&*inner.name)
                && self.header.field(tag, &inner.name).is_some()
            {
                let help = format!("write `get.\"{}.{}\"`", key.name, inner.name);
                return self.report.fail(
                    inner.span,
                    "the name of a field inside another needs quotes",
                    help,
                );
            }
            let address = match field.ty.shape {
                Shape::Record(_) => Some(field.ty.pointer()),
                _ => is_text_array(&field.ty).then(|| CType::char().pointer()),
            };
            (
                Callee::Get {
                    path,
                    by_address: address.is_some(),
                },
                address.unwrap_or_else(|| field.ty.clone()),
            )
        } else {
            let mut paths = Vec::new();
            for name in [&key.node()].into_iter().chain(node.items("with")) {
                let (path, field) = self.field(&ty.tag, name)?;
                paths.push(path);
                params.push(field.clone());
            }
            (Callee::Set(paths), CType::void())
        };
        let field = key.name.rsplit('.').next().unwrap_or_default();
        let c = CFunction {
            name: format!("{}.{}", ty.c_name, key.name),
            raw_name: names::ident(&if reads {
                field.to_owned()
            } else {
                format!("set_{field}")
            }),
            signature: Signature {
                params,
                returns,
                variadic: false,
            },
            format: None,
        };
        // A getter's conversion may stand for its whole table.
        let node = match node.as_text() {
            Some(_) if reads => &Node {
                value: Value::Table(vec![(
                    Key {
                        name: "returns".to_owned(),
                        span: key.span,
                    },
                    node.clone(),
                )]),
                span: key.span,
            },
            _ => node,
        };
        self.function(Rc::new(c), callee, node, role, home_name)
    }
}
