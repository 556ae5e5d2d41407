//! Turns plans into typed steps. The order of a wrapper's steps is decided here, and its lifetimes
//! are not.

/// `parse_quote!` where nothing else says that the result is an expression.
macro_rules! expr {
    ($($code:tt)*) => {{
        let expr: syn::Expr = syn::parse_quote!($($code)*);
        expr
    }};
}

mod birth;
mod boxed;
mod call;
mod close;
mod counts;
mod forms;
mod gates;
mod holds;
mod one_shot;
pub(crate) mod paths;
mod request;
mod results;
pub(crate) mod signature;
mod slot;
mod steps;
mod structs;
mod trampoline;
mod verdict;
mod wrapper;

use std::collections::{HashMap, HashSet};

use syn::{Ident, Path, parse_quote};

pub(crate) use steps::*;
pub(crate) use structs::{reading, writing};

use crate::model::{Arg, Function, Model, TypeId, names};
use crate::plan::Plan;

/// The functions of one generated module.
#[derive(Debug, Default)]
pub(crate) struct Unit {
    /// The methods of its type, or its public face.
    pub(crate) items: Vec<Item>,
    /// What only those, the runtime and C call.
    pub(crate) helpers: Vec<Item>,
}

/// The functions of a whole spec.
#[derive(Debug)]
pub(crate) struct Units {
    pub(crate) types: Vec<(TypeId, Unit)>,
    /// In the order of the model's.
    pub(crate) modules: Vec<Unit>,
}

/// Lowers every function. Without `cancel`, the steps perform their full plans.
pub(crate) fn lower(model: &Model, cancel: bool) -> Units {
    Units {
        types: model
            .own_types()
            .map(|(id, ty)| (id, unit(model, Some(id), &ty.functions, cancel)))
            .collect(),
        modules: model
            .modules
            .iter()
            .map(|module| unit(model, None, &module.functions, cancel))
            .collect(),
    }
}

/// Lowers the functions of the type `home`, or of a module.
fn unit(model: &Model, home: Option<TypeId>, functions: &[Function], cancel: bool) -> Unit {
    let mut lowering = Lowering {
        model,
        home,
        cancel,
        taken: HashSet::new(),
        helpers: Vec::new(),
        defined: HashMap::new(),
        helper_names: HashMap::new(),
        cfg: None,
    };
    for function in functions {
        let variables = function
            .callbacks()
            .flat_map(|callback| &callback.params)
            .cloned();
        let variables = variables
            .chain(
                function
                    .params
                    .iter()
                    .map(|param| names::local(&param.name)),
            )
            .chain(function.args.iter().filter_map(Arg::name).cloned())
            .chain(function.packs().map(|pack| pack.name.clone()))
            .chain(
                ["", "_async", "_blocking"]
                    .map(|form| names::affixed("", &function.name, form))
                    .into_iter()
                    .filter(|_| home.is_none()),
            );
        lowering.taken.extend(variables);
    }
    let mut items = Vec::new();
    for function in functions {
        let known = lowering.helpers.len();
        lowering.cfg = function.cfg.clone();
        let mut forms = Vec::from_iter(lowering.forms(function));
        for item in forms.iter_mut().chain(&mut lowering.helpers[known..]) {
            item.cfg = Vec::from_iter(function.cfg.clone());
        }
        items.extend(forms);
    }
    lowering.cfg = None;
    if let Some(id) = home {
        items.extend(lowering.life_methods(id));
        lowering.close_function(id);
    }
    Unit {
        items,
        helpers: lowering.helpers,
    }
}

struct Lowering<'a> {
    model: &'a Model,
    home: Option<TypeId>,
    cancel: bool,
    /// The names that the spec and the header give to the module's functions and variables.
    taken: HashSet<Ident>,
    helpers: Vec<Item>,
    /// Where in `helpers` each one is that others may share.
    defined: HashMap<(Access, Code), usize>,
    /// Their names, each with the last number that was tried after it to make another.
    helper_names: HashMap<Ident, usize>,
    /// The targets that have the function being lowered, if not all do.
    cfg: Option<cargo_metadata::cargo_platform::CfgExpr>,
}

impl Lowering<'_> {
    /// The plan that the steps are to follow.
    fn plan(&self, full: Plan) -> Plan {
        if self.cancel { full.cancelled() } else { full }
    }

    /// A name of our own, which hides none of the spec's and is hidden by none.
    fn fresh(&self, name: &str) -> Ident {
        let mut name = name.to_owned();
        while self.taken.contains(&names::ident(&name)) {
            name.push('_');
        }
        names::ident(&name)
    }

    /// [`Lowering::fresh`] for something that belongs to the variable `of`.
    fn fresh_for(&self, prefix: &str, of: &Ident) -> Ident {
        self.fresh(&format!(
            "{prefix}_{}",
            names::plain(of).trim_start_matches('_')
        ))
    }

    /// A function of the generated root.
    fn in_root(&self, name: Ident) -> Path {
        if self.taken.contains(&name) {
            parse_quote!(super::#name)
        } else {
            name.into()
        }
    }

    /// Adds a helper to the module unless it has an equal one, and returns its name there.
    fn define(&mut self, name: &str, doc: String, access: Access, code: Code) -> Ident {
        let next = self.helpers.len();
        let place = *self.defined.entry((access, code.clone())).or_insert(next);
        if let Some(equal) = self.helpers.get_mut(place) {
            match &self.cfg {
                None => equal.cfg.clear(),
                Some(cfg) if equal.cfg.is_empty() || equal.cfg.contains(cfg) => {}
                Some(cfg) => equal.cfg.push(cfg.clone()),
            }
            return equal.name.clone();
        }
        let first = self.fresh(name);
        let mut unique = first.clone();
        while self.helper_names.contains_key(&unique) {
            let number = self.helper_names[&first] + 1;
            self.helper_names.insert(first.clone(), number);
            unique = self.fresh(&format!("{name}_{number}"));
        }
        self.helper_names.insert(unique.clone(), 1);
        self.helpers.push(Item {
            name: unique.clone(),
            doc,
            aliases: Vec::new(),
            access,
            tracked: false,
            warning: None,
            cfg: Vec::new(),
            code,
        });
        unique
    }
}
