//! Resolves a spec's names against the header, and checks that its facts agree.

mod args;
mod c_types;
mod callback;
mod callback_params;
mod callback_rules;
mod consistency;
mod constants;
mod conversions;
mod errors;
mod fields;
mod fit;
mod fixed;
mod forbidden;
mod forms;
mod function;
mod hints;
mod holds;
mod installers;
mod keys;
mod library;
mod lifecycle;
mod links;
mod loops;
mod members;
mod messages;
mod overlaps;
mod ownership;
mod params;
mod removals;
mod requests;
mod results;
mod routes;
mod rules;
mod stated_args;
mod structs;
mod targets;
mod types;
mod user_data;

use std::collections::HashMap;
use std::rc::Rc;

use syn::Ident;

use super::{Conversion, Fate, Model, Slot, State, TypeId, names};
use crate::diagnostic::{Report, Span};
use crate::header::{CFunction, Header};
use crate::spec::Node;

const SECTIONS: &[&str] = &[
    "import",
    "library",
    "errors",
    "convert",
    "flags",
    "enum",
    "callback",
    "loop",
    "handle",
    "object",
    "view",
    "struct",
    "status",
    "constants",
    "request",
    "module",
    "unbound",
];

/// Builds the model of `spec` on top of those that it imports. Errors go to `report`, and the
/// result is only whole if there was none.
pub(crate) fn resolve(spec: &Node, imports: &[Node], header: &Header, report: &Report) -> Model {
    let mut model = Model::default();
    for import in imports {
        let imported = Resolver::new(import, model, header, report).run();
        model = library::as_imported(imported, import, report);
    }
    Resolver::new(spec, model, header, report).run()
}

struct Resolver<'a> {
    spec: &'a Node,
    header: &'a Header,
    report: &'a Report,
    model: Model,
    prefix: &'a str,
    /// Whether a function may fire callbacks unless it says otherwise.
    calls_back: bool,
    futures: bool,
    one_thread: bool,
    conversions: HashMap<String, Rc<Conversion>>,
    /// Those whose name means another conversion from C.
    conversions_to_c: HashMap<String, Rc<Conversion>>,
    callback_facts: HashMap<&'a str, &'a Node>,
    type_names: HashMap<String, TypeId>,
    type_tags: HashMap<String, TypeId>,
    /// The Rust names taken so far, and where.
    taken: HashMap<String, Span>,
    /// What each slot holds, in words that are equal if the types are.
    slot_uses: HashMap<Slot, String>,
    slot_names: HashMap<(TypeId, Ident), usize>,
}

impl<'a> Resolver<'a> {
    fn new(spec: &'a Node, model: Model, header: &'a Header, report: &'a Report) -> Self {
        let ids = || model.types.iter().enumerate();
        let slots = ids().flat_map(|(id, ty)| {
            let names = ty.slots.iter().enumerate();
            names.map(move |(index, name)| ((id, name.clone()), index))
        });
        Self {
            type_names: ids().map(|(id, ty)| (ty.name.to_string(), id)).collect(),
            type_tags: ids().map(|(id, ty)| (ty.tag.clone(), id)).collect(),
            slot_names: slots.collect(),
            spec,
            header,
            report,
            model,
            prefix: "",
            calls_back: true,
            futures: true,
            one_thread: false,
            conversions: HashMap::new(),
            conversions_to_c: HashMap::new(),
            callback_facts: HashMap::new(),
            taken: HashMap::new(),
            slot_uses: HashMap::new(),
        }
    }

    fn run(mut self) -> Model {
        self.spec.with_keys(self.report, SECTIONS);
        self.library();
        self.errors();
        self.conversions();
        self.structs();
        self.callback_types();
        let types = self.types();
        self.requests();
        for (id, node) in types {
            let errors = self.report.count();
            self.type_functions(id, node);
            // A constructor with a mistake is missing, which needs no second error.
            if self.report.count() == errors {
                self.check_testable(id, node);
            }
        }
        self.modules();
        self.unbound();
        if self.report.count() == 0 {
            self.link();
        }
        self.model
    }

    fn c_function(&self, node: &Node) -> Option<Rc<CFunction>> {
        let name = node.text(self.report)?;
        if let Some(reason) = self.header.unlinkable.get(name) {
            let help = "call it from a C function of your own and bind that, or give it a `skip`";
            return self.report.fail(
                node.span,
                format!("`{name}` cannot be bound: {reason}"),
                help,
            );
        }
        let function = self.header.functions.get(name).cloned();
        function.or_else(|| self.no_such_function(node, name))
    }

    /// A C function that generated code calls for `purpose`, with this many parameters.
    fn helper_function(
        &mut self,
        node: &Node,
        params: usize,
        purpose: &str,
    ) -> Option<Rc<CFunction>> {
        let function = self.c_function(node)?;
        self.record(&function.name, Fate::Internal(purpose.to_owned()));
        let found = function.signature.params.len();
        if found == params && !function.signature.variadic {
            return Some(function);
        }
        let message = format!("`{}` takes {found} parameters", function.name);
        self.report.fail(
            node.span,
            message,
            format!("a function that {purpose} must take {params}"),
        )
    }

    /// [`Resolver::helper_function`] whose first parameter points at the struct `tag`, or at one
    /// that it starts like.
    fn helper_method(
        &mut self,
        node: &Node,
        tag: &str,
        params: usize,
        purpose: &str,
    ) -> Option<Rc<CFunction>> {
        let function = self.helper_function(node, params, purpose)?;
        let first = &function.signature.params[0].ty;
        if first.is_void_pointer()
            || first
                .points_at()
                .is_some_and(|base| self.header.starts_like(tag, base))
        {
            return Some(function);
        }
        let mut help = format!("a function that {purpose} takes a pointer to it first");
        if first.is_integer() && function.signature.returns.is_char_pointer() {
            help += "; one from a code to its text is the `describe` of [errors]";
        }
        self.report.fail(
            node.span,
            format!("`{}` does not take a `{tag}`", function.name),
            help,
        )
    }

    /// The name of a C function that may have a fate even though it cannot be called. `None` if the
    /// header lacks it, which is an error unless `table` says that it is optional.
    fn function_name(&mut self, node: &Node, table: &Node) -> Option<String> {
        let name = node.text(self.report)?.to_owned();
        let exists = self.header.functions.contains_key(&name);
        if table.flag(self.report, "optional") {
            self.name(node)?;
            self.model.optional.insert(name.clone(), exists);
        } else if !self.header.unlinkable.contains_key(&name) {
            self.c_function(node)?;
        }
        (exists || self.header.unlinkable.contains_key(&name)).then_some(name)
    }

    fn record(&mut self, c_function: &str, fate: Fate) {
        let fates = self.model.fates.entry(c_function.to_owned()).or_default();
        if !fates.contains(&fate) {
            fates.push(fate);
        }
    }

    fn type_named(&self, node: &Node) -> Option<TypeId> {
        let name = node.text(self.report)?;
        let known = self.type_names.keys().map(String::as_str);
        self.type_names.get(name).copied().or_else(|| {
            // A type that is in the spec but not declared has an error of its own.
            let mut sections = ["loop", "handle", "object", "view"]
                .iter()
                .filter_map(|kind| self.spec.get(kind));
            if self.report.count() != 0 && sections.any(|types| types.get(name).is_some()) {
                return None;
            }
            self.report.unknown(node.span, "type", name, known)
        })
    }

    fn state(&self, ty: Option<TypeId>, node: &Node) -> Option<State> {
        let name = node.text(self.report)?;
        let Some(of) = ty.and_then(|ty| self.model.inherited(ty, |ty| !ty.states.is_empty()))
        else {
            return self.report.fail(
                node.span,
                "there are no states here",
                "list them in the type's `states`",
            );
        };
        let states = &self.model.types[of].states;
        match states.iter().position(|state| state == name) {
            Some(index) => Some(State { of, index }),
            None => {
                self.report
                    .unknown(node.span, "state", name, states.iter().map(String::as_str))
            }
        }
    }

    /// The slot of this name in a type, which every use must fill with the same `contents`.
    fn slot(&mut self, of: TypeId, name: &str, contents: String, span: Span) -> Slot {
        let (name, slots) = (names::shouty(name), &mut self.model.types[of].slots);
        let index = *(self.slot_names.entry((of, name.clone()))).or_insert_with(|| {
            slots.push(name.clone());
            slots.len() - 1
        });
        let slot = Slot { of, index };
        let first = self
            .slot_uses
            .entry(slot)
            .or_insert_with(|| contents.clone());
        if *first != contents {
            let help = format!(
                "it holds `{first}` elsewhere and `{contents}` here; give this one another `slot`"
            );
            self.report
                .error(span, "one slot cannot hold two kinds of value", help);
        }
        slot
    }

    /// A name that the spec chooses for a Rust item.
    fn name(&self, node: &Node) -> Option<Ident> {
        let text = node.text(self.report)?;
        let word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        if text.starts_with(|c: char| c.is_ascii_alphabetic()) && text.chars().all(word) {
            return Some(names::ident(text));
        }
        let help = "use ASCII letters, digits and `_`, starting with a letter";
        self.report
            .fail(node.span, format!("`{text}` cannot be a Rust name"), help)
    }

    /// Takes a Rust name, which no other item may have.
    fn claim(&mut self, name: String, span: Span) {
        if let Some(first) = self.taken.insert(name.clone(), span) {
            let help = format!(
                "it is also at {}; give one of them another name",
                self.report.place(first)
            );
            self.report
                .error(span, format!("the name `{name}` is used twice"), help);
        }
    }

    /// Takes the name of a type or module, and the name of its file.
    fn claim_item(&mut self, name: &Ident, span: Span) {
        let file = names::plain(&names::snake(name));
        if names::is_reserved_item(name) {
            self.report.error(
                span,
                format!("generated code needs the name `{name}` itself"),
                "choose another",
            );
        }
        self.claim(file, span);
    }

    fn doc(&self, node: &Node, default: impl FnOnce() -> String) -> String {
        let doc = node
            .text_at(self.report, "doc")
            .map(str::trim)
            .filter(|doc| !doc.is_empty());
        doc.map_or_else(default, str::to_owned)
    }

    fn is_public(&self, node: &Node) -> bool {
        let visibility = node.get("visibility");
        visibility
            .and_then(|node| node.choice(self.report, &[("public", true), ("crate", false)]))
            .unwrap_or(true)
    }

    /// Reports each of `keys` that `node` has, since `reason` leaves no use for it.
    fn forbid(&self, node: &Node, keys: &[&str], reason: &str) {
        for key in keys {
            if let Some(value) = node.get(key) {
                self.report
                    .error(value.span, format!("`{key}` makes no sense here"), reason);
            }
        }
    }
}
