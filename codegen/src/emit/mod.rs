//! Turns the model and its plans into Rust.

mod birth;
mod boxed;
mod call;
mod close;
mod constants;
mod forms;
mod lifecycle;
mod operations;
mod refs;
mod request;
mod root;
mod signature;
mod text;
mod trampoline;
mod types;
mod values;
mod wrapper;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

pub(crate) use text::MARK;

use crate::diagnostic::Error;
use crate::header::{CFunction, Header};
use crate::model::{Function, Model, Slot, State, TypeId, names};
use crate::plan::Plan;

/// The generated Rust: a root, and the modules that it declares.
pub(crate) struct Output {
    root: String,
    /// Each with whether it is public.
    modules: Vec<(Ident, bool, String)>,
}

impl Output {
    /// A file name and a text for each file of a folder.
    pub(crate) fn into_files(self) -> Vec<(String, String)> {
        let declare = |(name, public, _): &(Ident, bool, String)| {
            format!("{} mod {name};\n", visibility(*public))
        };
        let root = format!(
            "{MARK}\n\n{}\n{}",
            self.modules.iter().map(declare).collect::<String>(),
            self.root
        );
        let file = |(name, _, text): (Ident, bool, String)| {
            (
                format!("{}.rs", names::plain(&name)),
                format!("{MARK}\n\n{text}"),
            )
        };
        self.modules
            .into_iter()
            .map(file)
            .chain([("mod.rs".to_owned(), root)])
            .collect()
    }

    /// Everything in one file, which `include!` can take.
    pub(crate) fn into_one_file(self) -> String {
        const INCEPTION: &str = "#[allow(clippy::module_inception, reason = \"the including module may have any name\")]";
        let mut text = format!("{MARK}\n\n{}", self.root);
        for (name, public, body) in self.modules {
            let indent = |line: &str| {
                if line.is_empty() {
                    "\n".to_owned()
                } else {
                    format!("    {line}\n")
                }
            };
            text += &format!(
                "\n{INCEPTION}\n{} mod {name} {{\n{}}}\n",
                visibility(public),
                body.lines().map(indent).collect::<String>()
            );
        }
        text
    }
}

fn visibility(public: bool) -> &'static str {
    if public {
        "#[allow(unreachable_pub, reason = \"its items may be exported singly\")]\npub"
    } else {
        "pub(crate)"
    }
}

/// Generates everything. Without `cancel`, the code performs its full plans.
pub(crate) fn emit(model: &Model, header: &Header, cancel: bool) -> Result<Output, Error> {
    let emitter = Emitter::new(model, cancel);
    let mut modules: Vec<(Ident, bool, TokenStream)> = Vec::new();
    modules.extend(
        model
            .own_types()
            .map(|(id, ty)| (names::snake(&ty.name), false, emitter.type_module(id))),
    );
    modules.extend(
        model
            .modules
            .iter()
            .map(|module| (module.name.clone(), true, emitter.function_module(module))),
    );
    let shared = [
        ("constants", emitter.constants()),
        ("requests", emitter.request_kinds()),
        ("lifecycle", emitter.lifecycle_tests()),
        ("guards", emitter.guards()),
        ("sys", emitter.raw_bindings(header)),
    ];
    modules.extend(
        shared
            .into_iter()
            .filter(|(_, code)| !code.is_empty())
            .map(|(name, code)| (names::ident(name), false, code)),
    );
    modules.sort_by(|a, b| a.0.cmp(&b.0));
    let root = emitter.print(emitter.root())?;
    let print = |(name, public, code)| Ok((name, public, emitter.print(code)?));
    Ok(Output {
        root,
        modules: modules
            .into_iter()
            .map(print)
            .collect::<Result<_, Error>>()?,
    })
}

/// Generates the operations of a call-sequence tester, as one file.
pub(crate) fn operations(model: &Model, locate: operations::Locate<'_>) -> Result<String, Error> {
    let emitter = Emitter::new(model, true);
    let text = emitter.print(operations::table(&emitter, locate))?;
    Ok(format!("{MARK}\n\n{text}"))
}

struct Emitter<'a> {
    model: &'a Model,
    cancel: bool,
    /// The texts of the comments in the token streams.
    comments: RefCell<Vec<String>>,
    /// The C functions that need a guard type.
    guards: RefCell<BTreeMap<String, Rc<CFunction>>>,
    /// The trampolines of the module that is being written.
    trampolines: RefCell<Vec<trampoline::Trampoline>>,
}

impl<'a> Emitter<'a> {
    fn new(model: &'a Model, cancel: bool) -> Self {
        Self {
            model,
            cancel,
            comments: RefCell::default(),
            guards: RefCell::default(),
            trampolines: RefCell::default(),
        }
    }

    /// The plan that the code is to follow.
    fn plan(&self, full: Plan) -> Plan {
        if self.cancel { full.cancelled() } else { full }
    }

    /// The name of the type's references: for a trait, that of a reference to any such object.
    fn reference_type(&self, id: TypeId) -> TokenStream {
        let ty = &self.model.types[id];
        self.item_of(id, ty.any.as_ref().unwrap_or(&ty.name))
    }

    /// The name of the type, or of its trait.
    fn type_name(&self, id: TypeId) -> TokenStream {
        self.item_of(id, &self.model.types[id].name)
    }

    fn item_of(&self, id: TypeId, name: &Ident) -> TokenStream {
        match &self.model.types[id].imported {
            Some(source) => quote!(::#source::#name),
            None => quote!(#name),
        }
    }

    /// An item of the module of type `of`, as the module of `from` names it.
    fn sibling(&self, of: TypeId, from: Option<TypeId>, name: &Ident) -> TokenStream {
        let module = names::snake(&self.model.types[of].name);
        if from == Some(of) {
            quote!(#name)
        } else {
            quote!(#module::#name)
        }
    }

    fn state(&self, state: State, from: Option<TypeId>) -> TokenStream {
        let ty = &self.model.types[state.of];
        if ty.imported.is_some() {
            let (of, name) = (self.reference_type(state.of), &ty.states[state.index]);
            return quote!(const { rt::state::<#of>(#name) });
        }
        self.sibling(state.of, from, &names::shouty(&ty.states[state.index]))
    }

    /// A slot is only used in the module of the type that declares it.
    fn slot(&self, slot: Slot) -> Ident {
        names::affixed("", &self.model.types[slot.of].slots[slot.index], "_SLOT")
    }

    /// A function in all its forms.
    fn function(&self, function: &Function) -> TokenStream {
        let main = if function.one_shot().is_some() {
            self.request(function)
        } else {
            self.wrapper(function)
        };
        let forms = [
            self.future(function),
            self.blocking(function),
            self.stream(function),
        ];
        quote!(#main #(#forms)*)
    }
}

/// A path into the raw bindings.
fn sys(function: &CFunction) -> TokenStream {
    let name = &function.raw_name;
    quote!(sys::#name)
}

/// A tuple of any length but one, which stands for itself.
fn group(items: &[TokenStream]) -> TokenStream {
    match items {
        [only] => only.clone(),
        _ => quote!((#(#items),*)),
    }
}

/// A tuple of any length.
fn tuple(items: &[impl quote::ToTokens]) -> TokenStream {
    match items {
        [only] => quote!((#only,)),
        _ => quote!((#(#items),*)),
    }
}
