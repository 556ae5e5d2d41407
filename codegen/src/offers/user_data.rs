//! Where a struct may keep user data.

use super::tables::Offers;
use super::words::{either, has_word};
use crate::header::{Param, Shape, Signature};

impl<'a> Offers<'a> {
    /// The `void *` fields of a struct, also those of a struct or union inside it.
    pub(crate) fn data_fields(&self, tag: &str) -> Vec<String> {
        let paths = |field: &Param| match &field.ty.shape {
            Shape::Record(inner) if field.is_anonymous() => self.data_fields(inner),
            Shape::Record(inner) => (self.data_fields(inner).iter())
                .map(|path| format!("{}.{path}", field.name))
                .collect(),
            _ => Vec::from_iter(self.is_data(&field.ty).then(|| field.name.clone())),
        };
        self.fields(tag).iter().flat_map(paths).collect()
    }

    /// The functions that `fit` and take the struct `tag` first, of those with `count` parameters.
    /// If some are named for user data, the rest are left out.
    fn accessors(
        &self,
        tag: &str,
        count: usize,
        fits: impl Fn(&Signature) -> bool,
    ) -> Vec<&'a str> {
        let all = self.header.functions.values().filter(|function| {
            let params = &function.signature.params;
            params.len() == count
                && params[0].ty.points_at() == Some(tag)
                && fits(&function.signature)
        });
        let names = all.map(|function| &*function.name);
        let (likely, rest): (Vec<_>, _) =
            names.partition(|name| has_word(name, "data userdata user arg private privdata"));
        if likely.is_empty() { rest } else { likely }
    }

    pub(crate) fn getters(&self, tag: &str) -> Vec<&'a str> {
        self.accessors(tag, 1, |get| self.is_data(&get.returns))
    }

    /// The answers to a type's `data` that the header allows for the struct `tag`.
    pub(crate) fn data_places(&self, tag: &str) -> Vec<String> {
        let getters = self.getters(tag);
        let setters = self.accessors(tag, 2, |set| self.is_data(&set.params[1].ty));
        let accessors = [("get", getters), ("set", setters)]
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(key, names)| format!("{key} = {}", either(names)));
        let fields = self.data_fields(tag).into_iter();
        let accessors = Vec::from_iter(accessors).join(", ");
        (fields.map(|field| format!("field = \"{field}\"")))
            .chain((!accessors.is_empty()).then_some(accessors))
            .map(|place| format!("{{ {place} }}"))
            .collect()
    }

    /// The answers to a callback's `find` that the header allows for its parameter.
    pub(crate) fn finders(&self, param: &Param) -> Vec<String> {
        let Some(tag) = param.ty.points_at() else {
            return Vec::new();
        };
        let fields = self.data_fields(tag).into_iter();
        (self.getters(tag).iter().map(|get| either([get])))
            .chain(
                fields.map(|field| format!("{{ arg = \"{}\", field = \"{field}\" }}", param.name)),
            )
            .collect()
    }
}
