//! Checks that a closure in a slot can be found when C calls it.

use super::Resolver;
use crate::model::{Callback, Function, Origin, Role};

impl Resolver<'_> {
    /// Checks that C has the object's user data by the time that it calls a closure in a slot.
    pub(super) fn check_route(&self, function: &Function, callback: &Callback) {
        let Some(id) = callback
            .subject
            .or(function.home())
            .filter(|_| callback.is_in_slot())
        else {
            return;
        };
        let model = &self.model;
        let data = model
            .inherited(id, |ty| ty.data.is_some())
            .and_then(|id| model.types[id].data.as_ref());
        let is_stored = data
            .is_some_and(|it| !matches!(it, crate::model::UserData::Accessors { set: None, .. }));
        let it = &model.census.types[id];
        let from_birth = it.has_constructor && !it.is_adopted && !it.may_lack_cell;
        let is_hand_made = data.is_some() && !it.has_constructor;
        let with_call =
            callback.subject.is_none() && (function.gives_cell() || callback.data_call.is_some());
        let conversions = || callback.values.iter().map(|it| &it.conversion);
        if function.may_lack_data(callback)
            && conversions().any(|it| it.this)
            && conversions().any(|it| it.takes_over())
        {
            self.fault(
                function,
                "may call back before there is an object to take over what it hands out",
                "write `calls_back = false` if that is true, or register the callback with a method",
            );
        } else if matches!(function.role, Role::Constructor(_)) && callback.data_call.is_some() {
            self.fault(
                function,
                "has no object yet to give the user data to",
                "give the type `data.set` instead",
            );
        } else if !(with_call && callback.finder.origin == Origin::Given
            || is_stored
            || from_birth
            || is_hand_made
            || with_call && data.is_some())
        {
            let help = self.user_data_hint(id, callback);
            self.fault(
                function,
                "has a callback that takes user data, but C is given none",
                help,
            );
        }
    }
}
