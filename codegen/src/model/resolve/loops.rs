//! Which objects C can destroy inside a call that is the loop.

use super::Resolver;
use crate::model::{Callback, Freeing, Function, Kind, Model, TypeId, Until, names};

/// What the spec must say of the type `id`, where either default could be wrong for its loops.
fn open_question(model: &Model, id: TypeId) -> Option<&'static str> {
    let functions = &model.types[id].functions;
    let has =
        |wanted: fn(&Callback) -> bool| functions.iter().flat_map(Function::callbacks).any(wanted);
    if has(|it| matches!(it.frees, Some(Freeing::After | Freeing::AfterFailure)))
        && (model.imports_loop || model.census.has_loop)
    {
        return Some(
            "`true` if C, while it frees this object in a loop, calls back for none but it and its ancestors; `false` if it may",
        );
    }
    let is_unrelated = model.imports_loop || model.census.has_unrelated_loop;
    (is_unrelated && has(|it| !it.elsewhere && !matches!(it.until, Until::Return))).then_some(
        "whether C can destroy this object as soon as a callback that the loop made has returned",
    )
}

impl Resolver<'_> {
    pub(super) fn settle_closes_in_loops(&mut self) {
        let model = &self.model;
        for (id, ty) in model.own_types().filter(|(_, ty)| ty.kind == Kind::Object) {
            let is_silent = model
                .inherited(id, |ty| ty.closes_in_loop.is_some())
                .is_none();
            let span = self.taken.get(&names::plain(&names::snake(&ty.name)));
            if let Some((question, span)) = open_question(model, id).filter(|_| is_silent).zip(span)
            {
                let help = format!("add `close_in_loop`: {question}");
                self.report.error(*span, "`close_in_loop` is missing", help);
            }
        }
        // A parent's destruction would take such a child with it.
        let lasting =
            (0..model.types.len()).filter(|&id| model.types[id].closes_in_loop == Some(false));
        for id in Vec::from_iter(lasting.flat_map(|id| model.ancestry(id))) {
            self.model.types[id].closes_in_loop = Some(false);
        }
    }
}
