//! The tables of a draft that are about the type as a whole.

use std::collections::BTreeSet;

use super::function::may_be_status;
use super::{ask, quoted};
use crate::header::{CFunction, CType, Extent, Header, Param, Signature};
use crate::model::{Kind, Model, Type, names};

/// The type that a draft is about.
pub(super) struct Subject<'a> {
    header: &'a Header,
    pub(super) imported: &'a Model,
    c_name: &'a str,
    tag: &'a str,
    /// Every function that makes or takes it.
    pub(super) functions: Vec<&'a CFunction>,
    /// The imported loop that one of those takes.
    pub(super) event_loop: Option<&'a Type>,
}

fn params(function: &CFunction) -> impl Iterator<Item = &Param> {
    function.signature.params.iter()
}

/// Whether `param` stands for one value, and not for an array of them.
pub(super) fn is_single(param: &Param) -> bool {
    matches!(param.array, None | Some(Extent::Fixed(1)))
}

fn callbacks(function: &CFunction) -> impl Iterator<Item = &Signature> {
    params(function).filter_map(|param| param.ty.signature())
}

/// The answers that the header allows, or what to do if there is none.
fn choices(answers: impl Iterator<Item = String>, otherwise: &str) -> String {
    match &Vec::from_iter(answers)[..] {
        [] => otherwise.to_owned(),
        [only] => format!("perhaps {only}"),
        all => format!("perhaps {}", all.join(" or ")),
    }
}

impl<'a> Subject<'a> {
    pub(super) fn new(
        header: &'a Header,
        imported: &'a Model,
        c_name: &'a str,
        tag: &'a str,
    ) -> Self {
        let mut subject = Self {
            header,
            imported,
            c_name,
            tag,
            functions: Vec::new(),
            event_loop: None,
        };
        let functions = header.functions.values().map(|function| &**function);
        subject.functions = functions
            .filter(|function| {
                let leads_to_it = |ty: &CType| {
                    subject.is_it(ty) || ty.pointee().is_some_and(|to| subject.is_it(to))
                };
                subject.allocates(function) || params(function).any(|param| leads_to_it(&param.ty))
            })
            .collect();
        // A stable sort: each group stays in alphabetical order.
        let mut functions = std::mem::take(&mut subject.functions);
        functions.sort_by_key(|function| !subject.allocates(function));
        subject.event_loop = imported.types.iter().find(|ty| {
            let mut params = functions
                .iter()
                .flat_map(|function| &function.signature.params);
            ty.kind == Kind::Loop && params.any(|param| param.ty.points_at() == Some(&ty.tag))
        });
        Self {
            functions,
            ..subject
        }
    }

    /// Whether `ty` points at the type.
    pub(super) fn is_it(&self, ty: &CType) -> bool {
        ty.points_at() == Some(self.tag)
    }

    /// Whether `param` points at exactly one.
    pub(super) fn is_one(&self, param: &Param) -> bool {
        is_single(param) && self.is_it(&param.ty)
    }

    /// Whether `param` is a place for the address of one.
    pub(super) fn is_place(&self, param: &Param) -> bool {
        is_single(param) && param.ty.pointee().is_some_and(|to| self.is_it(to))
    }

    /// Whether the function hands out a pointer to the type.
    pub(super) fn allocates(&self, function: &CFunction) -> bool {
        self.is_it(&function.signature.returns)
            || params(function).any(|param| self.is_place(param))
    }

    fn changes(&self, function: &CFunction) -> bool {
        params(function).any(|param| self.is_one(param) && !param.ty.is_const_pointer())
    }

    fn may_make(&self, function: &CFunction) -> bool {
        let takes_loop =
            |ty: &Type| params(function).any(|param| param.ty.points_at() == Some(&ty.tag));
        let may_fill = !self.fields(self.tag).is_empty() && self.changes(function);
        (self.allocates(function) || may_fill) && self.event_loop.is_none_or(takes_loop)
    }

    fn may_close(&self, function: &CFunction, with_callback: bool) -> bool {
        let others = params(function).filter(|param| !param.ty.is_void_pointer() || !with_callback);
        self.changes(function)
            && callbacks(function).count() == usize::from(with_callback)
            && others.count() == 1 + usize::from(with_callback)
    }

    fn fields(&self, tag: &str) -> &'a [Param] {
        self.header.fields.get(tag).map_or(&[], Vec::as_slice)
    }

    /// The struct that `param` points at, if a callback of the function gets it back and it has
    /// room for user data, as a request does.
    pub(super) fn request<'p>(&self, function: &CFunction, param: &'p Param) -> Option<&'p str> {
        let tag = param.ty.points_at().filter(|_| is_single(param))?;
        let comes_back = callbacks(function)
            .flat_map(|callback| &callback.params)
            .any(|other| other.ty.points_at() == Some(tag));
        let is_known = tag == self.tag || self.imported.types.iter().any(|ty| ty.tag == tag);
        (comes_back && !is_known && self.data_places(tag).next().is_some()).then_some(tag)
    }

    /// The answers to `data` that the header allows for the struct `tag`.
    fn data_places(&self, tag: &str) -> impl Iterator<Item = String> {
        let fields = self
            .fields(tag)
            .iter()
            .filter(|field| field.ty.is_void_pointer());
        let taking = move |count: usize| {
            self.header.functions.values().filter(move |function| {
                let params = &function.signature.params;
                params.len() == count && params[0].ty.points_at() == Some(tag)
            })
        };
        let getters = taking(1).filter(|get| get.signature.returns.is_void_pointer());
        let accessors = getters.flat_map(move |get| {
            let setters = taking(2).filter(|set| set.signature.params[1].ty.is_void_pointer());
            let setters = setters.map(|set| format!(", set = \"{}\"", set.name));
            setters
                .chain([String::new()])
                .map(|set| format!("{{ get = \"{}\"{set} }}", get.name))
        });
        fields
            .map(|field| format!("{{ field = \"{}\" }}", field.name))
            .chain(accessors)
    }

    /// The first word of every function's name, if they agree on one.
    fn prefix(&self) -> Option<&str> {
        let first = &self.functions.first()?.name;
        let prefix = &first[..=first.find('_')?];
        self.functions
            .iter()
            .all(|function| function.name.starts_with(prefix))
            .then_some(prefix)
    }

    fn rust_name(&self, c_name: &str) -> String {
        let stem = ["_t", "_s"]
            .iter()
            .find_map(|end| c_name.strip_suffix(end))
            .unwrap_or(c_name);
        let short = self.prefix().and_then(|prefix| stem.strip_prefix(prefix));
        let mut candidates = short.into_iter().chain([stem]).map(names::camel);
        let free = candidates
            .find(|name| !names::is_reserved_item(name) && !names::plain(name).starts_with('_'));
        names::plain(&free.unwrap_or_else(|| names::camel(&format!("c_{stem}"))))
    }

    /// The draft, from inside `[library]` on.
    pub(super) fn draft(&self) -> String {
        let mut text = String::from_iter(
            self.prefix()
                .map(|prefix| format!("prefix = {}\n", quoted(prefix))),
        );
        let has_codes = |function: &&CFunction| {
            let mut in_callbacks = callbacks(function).flat_map(|callback| &callback.params);
            may_be_status(&function.signature.returns)
                || in_callbacks.any(|param| may_be_status(&param.ty))
        };
        if self.imported.errors.families.is_empty() && self.functions.iter().any(has_codes) {
            text += "\n[errors]\n";
            text += &ask(
                "failure",
                r#"which status codes are errors: "negative", "nonzero" or "zero""#,
            );
        }
        let kind = if self.event_loop.is_some() {
            "handle"
        } else {
            "object"
        };
        let table = format!("{kind}.{}", self.rust_name(self.c_name));
        text += &format!("\n[{table}]\nc = {}\n{}", quoted(self.c_name), self.life());
        let requests: BTreeSet<&str> = self
            .functions
            .iter()
            .flat_map(|function| params(function).filter_map(|param| self.request(function, param)))
            .collect();
        for tag in requests {
            let places = choices(self.data_places(tag), "");
            text += &format!("\n[request.{}]\nc = {}\n", self.rust_name(tag), quoted(tag));
            text += &ask(
                "data",
                &format!(
                    "if this stands for one operation, where its user data is: {places}; if not, delete this table"
                ),
            );
        }
        for function in &self.functions {
            text += &format!(
                "\n# {function};\n[{table}.fn.{}]\n{}",
                function.name,
                self.questions(function)
            );
        }
        for (name, reason) in self.header.unlinkable_of(self.tag) {
            text += &format!("\n# `{name}` is left out. {reason}\n");
        }
        text
    }

    /// How the type is made, found and ended.
    fn life(&self) -> String {
        let among = |fits: &dyn Fn(&CFunction) -> bool, otherwise: &str| {
            choices(
                self.functions
                    .iter()
                    .filter(|function| fits(function))
                    .map(|function| quoted(&function.name)),
                otherwise,
            )
        };
        let is_handle = self.event_loop.is_some();
        let mut text = String::from_iter(
            self.event_loop
                .map(|ty| format!("loop = \"{}\"\n", ty.name)),
        );
        let mut bases = self.imported.types.iter().filter(|base| {
            base.any.is_some()
                && (base.kind == Kind::Handle) == is_handle
                && self.header.starts_like(self.tag, &base.tag)
        });
        if let Some(base) = bases.next_back() {
            text += &ask(
                "extends",
                &format!(
                    "\"{}\" if the functions of `{}` are right for it too; if not, delete this line",
                    base.name, base.c_name
                ),
            );
        }
        let makers = among(
            &|function| self.may_make(function),
            "none in this header can",
        );
        text += &ask(
            "init",
            &format!("the function that makes one, or a list of them: {makers}"),
        );
        let otherwise = match among(&|function| self.may_close(function, !is_handle), "") {
            others if others.is_empty() => "none in this header can".to_owned(),
            others if is_handle => {
                format!("{others}, which takes no callback, so make this an [object]")
            }
            others => {
                format!("{others}, which takes a callback, so make this a [handle] of a [loop]")
            }
        };
        let closers = among(&|function| self.may_close(function, is_handle), &otherwise);
        text += &ask(
            "close",
            &format!("the function that ends one (`skip` any other that does): {closers}"),
        );
        let needs_data = |function: &&CFunction| {
            let passes = |params: &[Param]| params.iter().any(|param| param.ty.is_void_pointer());
            callbacks(function).any(|callback| {
                (!passes(&callback.params) || !passes(&function.signature.params))
                    && callback
                        .params
                        .iter()
                        .all(|param| self.request(function, param).is_none())
            })
        };
        if self.functions.iter().any(needs_data) {
            let places = choices(
                self.data_places(self.tag),
                "nowhere of its own, so delete this line",
            );
            text += &ask(
                "data",
                &format!(
                    "where callbacks find its user data, which nothing else may use: {places}"
                ),
            );
        }
        text
    }
}
