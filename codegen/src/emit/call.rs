//! The parts of a call to C that wrappers of every kind share.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use super::{Emitter, sys};
use crate::model::{Arg, Conversion, Function, Hold, Keeper, Kind, Role, State, names};
use crate::plan::Subject;

/// The variable for the C pointer of an object argument.
fn raw_of(name: &Ident) -> Ident {
    names::affixed("raw_", name, "")
}

/// Turns `source` into what C is given, in the variable `name`.
pub(super) fn convert(name: &Ident, conversion: &Conversion, source: &TokenStream) -> TokenStream {
    let question = conversion.fallible.then(|| quote!(?));
    conversion
        .into
        .iter()
        .map(|into| quote!(let #name = #into(#source) #question;))
        .collect()
}

/// The first count of an argument that arrives borrowed.
pub(super) fn lend(function: &Function, subject: &Subject) -> TokenStream {
    match (subject, function.owner()) {
        (Subject::Lent(name), _) => quote!(Clone::clone(#name)),
        (Subject::Owner, Some((name, _))) => quote!(#name.obj().clone()),
        _ => quote!(self.obj().clone()),
    }
}

impl Emitter<'_> {
    /// Hands the whole call to a hand-written function in the states that have one.
    pub(super) fn diversions(&self, function: &Function, arguments: &[Ident]) -> TokenStream {
        let divert = |(state, path): &(State, syn::Path)| {
            let state = self.state(*state, function.home());
            quote!(if self.obj().state() == #state { return #path(self, #(#arguments),*); })
        };
        function.rules.instead.iter().map(divert).collect()
    }

    /// Converts the arguments that no request holds. This may run user code, so it comes first.
    pub(super) fn conversions(&self, args: &[Arg]) -> TokenStream {
        let one = |arg: &Arg| match arg {
            Arg::Input {
                name, conversion, ..
            } if !conversion.is_held() => convert(name, conversion, &quote!(#name)),
            _ => quote!(),
        };
        args.iter().map(one).collect()
    }

    /// Checks that every object is open and in a fit state, and gets their C pointers.
    pub(super) fn gates(&self, function: &Function, args: &[Arg]) -> TokenStream {
        let rules = &function.rules;
        let gate = |arg: &Arg| match arg {
            Arg::Receiver if rules.when_closed => quote!(let raw = self.obj().raw();),
            Arg::Receiver if rules.needs.is_empty() => quote!(let raw = self.obj().open()?;),
            Arg::Receiver => {
                let states = rules
                    .needs
                    .iter()
                    .map(|state| self.state(*state, function.home()));
                quote!(let raw = self.obj().open_in(&[#(#states),*])?;)
            }
            Arg::Owner { name, .. } | Arg::Object { name, .. } => {
                let raw = raw_of(name);
                quote!(let #raw = #name.obj().open()?;)
            }
            _ => quote!(),
        };
        let (gates, checks, first) = (args.iter().map(gate), &rules.checks, rules.first.iter());
        let idle = rules.needs_idle.then(|| quote!(idle?;));
        quote!(#(#gates)* #idle #(#checks(self)?;)* #(self.#first()?;)*)
    }

    /// The unsafe expression that calls C. `special` fills the parameters that differ between forms.
    pub(super) fn c_call(
        &self,
        function: &Function,
        args: &[Arg],
        special: impl Fn(&Arg) -> TokenStream,
    ) -> TokenStream {
        let passed = |name: &Ident, conversion: &Conversion| match &conversion.pass[..] {
            [] if conversion.cast => quote!(#name as _),
            [] => quote!(#name),
            methods => quote!(#(#name.#methods()),*),
        };
        let argument = |arg: &Arg| match arg {
            Arg::Receiver => quote!(raw),
            Arg::Newborn { by_address: false } => quote!(this.raw()),
            Arg::Newborn { by_address: true } => quote!(&raw mut made),
            Arg::Owner { name, .. } | Arg::Object { name, .. } => {
                let raw = raw_of(name);
                quote!(#raw)
            }
            Arg::Made { name, .. } => quote!(#name.obj().raw()),
            Arg::Input {
                name, conversion, ..
            }
            | Arg::Buffer { name, conversion } => passed(name, conversion),
            Arg::Output(reading) => {
                let names = reading.values.iter().map(|(name, _)| name);
                quote!(#(&raw mut #names),*)
            }
            Arg::Fixed(value) => quote!(#value),
            Arg::Request(_) | Arg::Data | Arg::Notify { .. } | Arg::Callback(_) => special(arg),
        };
        let (c, arguments) = (sys(&function.c), args.iter().map(argument));
        quote!(#c(#(#arguments),*))
    }

    /// Why the call to C is sound.
    pub(super) fn call_safety(&self, function: &Function, args: &[Arg]) -> TokenStream {
        let has = |wanted: &dyn Fn(&Arg) -> bool| args.iter().any(wanted);
        let keeper = |wanted: fn(Keeper) -> bool| {
            has(&|arg| matches!(arg, Arg::Callback(callback) if wanted(callback.keeper)))
        };
        let subject = match function.home().map(|id| self.model.types[id].kind) {
            Some(Kind::Loop) => "the loop",
            Some(Kind::Handle) => "the handle",
            _ => "the object",
        };
        let is_method = matches!(function.role, Role::Method(_));
        let reasons = [
            (
                function.rules.when_closed,
                "the call only reads the struct, which the cell owns".to_owned(),
            ),
            (
                is_method && !function.rules.when_closed,
                format!(
                    "{subject} is open{}",
                    if function.rules.needs.is_empty() {
                        ""
                    } else {
                        " and in a fit state"
                    }
                ),
            ),
            (
                has(&|arg| matches!(arg, Arg::Owner { .. })),
                "its loop or parent is open".to_owned(),
            ),
            (
                has(&|arg| matches!(arg, Arg::Newborn { by_address: false })),
                "the new struct never moves".to_owned(),
            ),
            (
                keeper(|keeper| keeper == Keeper::Request),
                "the request owns all that C keeps until the callback".to_owned(),
            ),
            (
                keeper(|keeper| !matches!(keeper, Keeper::Request | Keeper::Close)),
                "the closure is where its trampoline looks for it".to_owned(),
            ),
            (
                has(&|arg| matches!(arg, Arg::Output(_) | Arg::Buffer { .. })),
                "the results have room".to_owned(),
            ),
            (
                has(
                    &|arg| matches!(arg, Arg::Input { conversion, .. } if conversion.hold == Hold::Call && !conversion.pass.is_empty()),
                ),
                "borrowed arguments outlive the call".to_owned(),
            ),
        ];
        let mut reasons: Vec<String> = reasons
            .into_iter()
            .filter_map(|(holds, reason)| holds.then_some(reason))
            .collect();
        if function
            .owner()
            .is_some_and(|(_, id)| self.model.types[id].kind == Kind::Loop)
        {
            reasons
                .iter_mut()
                .for_each(|reason| *reason = reason.replace("its loop or parent", "the loop"));
        }
        if reasons.is_empty() {
            reasons.push("the spec states no precondition for this call".to_owned());
        }
        self.safety(reasons.join("; ") + ".")
    }

    /// Settles who owns the arguments now that C has accepted them. `this` is the typed object.
    pub(super) fn accepted(&self, args: &[Arg], this: &TokenStream) -> TokenStream {
        let settle = |arg: &Arg| match arg {
            Arg::Input {
                name, conversion, ..
            } => match (&conversion.accepted, conversion.hold) {
                (Some(accepted), _) => quote!(#accepted(#name, #this);),
                (None, Hold::Given) => quote!(mem::forget(#name);),
                _ => quote!(),
            },
            _ => quote!(),
        };
        args.iter().map(settle).collect()
    }

    /// Moves the cell `obj` to a state.
    pub(super) fn set_state(
        &self,
        function: &Function,
        obj: &TokenStream,
        state: Option<State>,
    ) -> TokenStream {
        let set = |state: State| {
            let (state, safety) = (
                self.state(state, function.home()),
                self.safety("the spec says that C has brought it to this state."),
            );
            quote!(#safety unsafe { #obj.set_state(#state) };)
        };
        state.map(set).unwrap_or_default()
    }

    /// Counts `body` as a call in progress, after noting for its gates whether another one is.
    pub(super) fn counted_as_call(
        &self,
        function: &Function,
        args: &[Arg],
        body: TokenStream,
    ) -> TokenStream {
        let idle = function.rules.needs_idle.then(|| match function.owner() {
            Some((parent, _)) => quote!(let idle = #parent.obj().idle();),
            None => quote!(let idle = self.obj().idle();),
        });
        let body = Self::counted(function, args, body);
        quote!(#idle #body)
    }

    /// Counts `body` on each of its objects, if callbacks may fire inside it.
    fn counted(function: &Function, args: &[Arg], body: TokenStream) -> TokenStream {
        if !function.rules.calls_back
            && function
                .callbacks()
                .all(|callback| callback.keeper != Keeper::Stack)
        {
            return body;
        }
        let object = |arg: &Arg| match arg {
            Arg::Receiver => Some(quote!(self)),
            Arg::Owner { name, .. } | Arg::Object { name, .. } => Some(quote!(#name)),
            _ => None,
        };
        let objects: Vec<TokenStream> = args.iter().filter_map(object).collect();
        if objects.is_empty() {
            return quote!(rt::calling(|| { #body }));
        }
        objects.iter().fold(
            body,
            |body, object| quote!(#object.obj().calling(|| { #body })),
        )
    }
}
