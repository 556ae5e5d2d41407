//! The themes of the sequence test: each type or module, with the types that its functions need.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use super::product;
use crate::model::{Arg, Function, Kind, Model, TypeId, Wrapped, names};

/// The types whose objects a function takes.
fn taken(function: &Function) -> impl Iterator<Item = TypeId> {
    function.args.iter().filter_map(|arg| match arg {
        Arg::Receiver => function.home(),
        Arg::Owner { ty, .. } | Arg::Object { ty, .. } => Some(*ty),
        _ => None,
    })
}

pub(super) struct Relations<'a> {
    model: &'a Model,
    /// For each type, those that must be made before one of it can be.
    needs: Vec<Vec<TypeId>>,
    children: Vec<Vec<TypeId>>,
}

impl<'a> Relations<'a> {
    pub(super) fn of(model: &'a Model) -> Self {
        let mut needs = vec![Vec::new(); model.types.len()];
        let (mut children, mut extended) = (needs.clone(), HashSet::new());
        for function in model.functions() {
            let handed = function.callbacks().flat_map(|it| &it.values);
            let handed = handed.filter_map(|it| match it.conversion.wraps {
                Some(Wrapped::Owned(id)) => Some(id),
                _ => None,
            });
            for id in handed.chain(product(function)) {
                needs[id].extend(taken(function));
            }
        }
        for (id, ty) in model.own_types() {
            // One subtype is enough to stand for its base.
            if let Some(base) = ty.base.filter(|&base| extended.insert(base)) {
                needs[base].push(id);
            }
            if let (Kind::Object, Some(parent)) = (ty.kind, ty.owner) {
                children[parent].push(id);
            }
        }
        Self {
            model,
            needs,
            children,
        }
    }

    /// Adds the types that must be made before one of type `id` can be, and then that.
    fn add_needs(&self, id: TypeId, visited: &mut HashSet<TypeId>, needs: &mut Vec<TypeId>) {
        if visited.insert(id) {
            for &need in &self.needs[id] {
                self.add_needs(need, visited, needs);
            }
            needs.push(id);
        }
    }

    /// A type or module with its bases, and the types that its functions need.
    pub(super) fn theme(
        &self,
        name: &Ident,
        id: Option<TypeId>,
        functions: impl Iterator<Item = &'a Function>,
    ) -> TokenStream {
        let (mut visited, mut needs) = (HashSet::new(), Vec::new());
        let children = id.iter().flat_map(|&id| &self.children[id]).copied();
        let wanted = id.into_iter().chain(functions.flat_map(taken));
        for need in wanted.chain(children) {
            self.add_needs(need, &mut visited, &mut needs);
        }
        let label = |id: TypeId| names::plain(&self.model.types[id].name);
        let bases = id.into_iter().flat_map(|id| self.model.lineage(id).skip(1));
        let (name, bases) = (names::plain(name), bases.map(label));
        let needs = needs.into_iter().map(label);
        quote!((#name, &[#(#bases),*], &[#(#needs),*]))
    }
}
