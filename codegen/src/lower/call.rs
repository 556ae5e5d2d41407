//! The call to C itself.

use std::collections::HashMap;

use syn::{Expr, Ident, Stmt, parse_quote};

use super::gates::kept;
use super::{Binding, Lowering, Operand, Step, paths};
use crate::header::{CType, Param};
use crate::model::{
    Arg, Callee, Conversion, Function, Kind, Pack, Passed, Role, SideArg, SideCall, Until, Want,
};
use crate::plan::{Keeper, keeper};

/// The expression for each of a function's parameters, by its C name.
pub(super) type Arguments = HashMap<String, Expr>;

/// The C values of the converted variable `name`.
pub(super) fn passed(name: &Ident, conversion: &Conversion, types: &[&CType]) -> Vec<Expr> {
    if conversion.pass.is_empty() {
        return vec![if conversion.cast {
            parse_quote!(#name as _)
        } else {
            parse_quote!(#name)
        }];
    }
    let one = |(index, (method, ty)): (usize, (&Ident, &&CType))| {
        let is_text = conversion.wants.get(index) == Some(&Want::Text);
        let is_other_text = is_text && !(ty.is_char_pointer() && ty.is_const_pointer());
        if is_other_text {
            parse_quote!(#name.#method() as _)
        } else {
            parse_quote!(#name.#method())
        }
    };
    conversion
        .pass
        .iter()
        .zip(types)
        .enumerate()
        .map(one)
        .collect()
}

pub(super) fn types_of(params: &[Param]) -> Vec<&CType> {
    params.iter().map(|param| &param.ty).collect()
}

/// A call that takes nothing of the caller's but the object in `cell`.
pub(super) fn side_call(call: &SideCall, cell: &Expr, finalizer: Option<&Expr>) -> Expr {
    let argument = |arg: &SideArg| match arg {
        SideArg::Object => expr!(#cell.raw()),
        SideArg::Data => expr!(#cell.data()),
        SideArg::Finalizer => expr!(#finalizer),
        SideArg::Fixed(value) => value.clone(),
    };
    let (c, arguments) = (paths::sys(&call.c), call.args.iter().map(argument));
    parse_quote!(#c(#(#arguments),*))
}

impl Lowering<'_> {
    /// What C gets for `args`, where `carrier` has the user data.
    pub(super) fn arguments(
        &mut self,
        function: &Function,
        args: &[Arg],
        carrier: &Expr,
    ) -> Arguments {
        let mut arguments = Arguments::new();
        for (arg, params) in function.filled(args) {
            let variable = |name: Ident| expr!(#name);
            let values = match arg {
                Arg::Input {
                    name, conversion, ..
                }
                | Arg::Buffer { name, conversion } => passed(name, conversion, &types_of(params)),
                Arg::Output { places, .. } => {
                    let address = |((name, _), param): (&(Ident, CType), &Param)| match param.array
                    {
                        Some(_) => expr!(#name.as_mut_ptr()),
                        None => expr!(&raw mut #name),
                    };
                    places.iter().zip(params).map(address).collect()
                }
                Arg::Receiver => vec![variable(self.fresh("raw"))],
                Arg::Owner { name, .. } | Arg::Object { name, .. } => {
                    vec![variable(self.fresh_for("raw", name))]
                }
                Arg::Newborn { by_address: false } => vec![expr!(this.raw())],
                Arg::Newborn { by_address: true } => vec![expr!(&raw mut made)],
                Arg::Made { name, .. } => vec![expr!(#name.obj().raw())],
                Arg::Request(_) => vec![expr!(offer.raw())],
                Arg::Data if function.callbacks().any(|it| keeper(it) == Keeper::Stack) => {
                    vec![expr!(user_data)]
                }
                Arg::Data => vec![expr!(#carrier.data())],
                Arg::Notify { .. } => vec![expr!(#carrier.notify())],
                Arg::Fixed(value) => vec![value.clone()],
                Arg::Callback(callback) => vec![self.trampoline(function, callback)],
            };
            arguments.extend(params.iter().map(|param| param.name.clone()).zip(values));
        }
        arguments
    }

    /// Fills in the structs that stand for parameters.
    pub(super) fn packs(&self, function: &Function, arguments: &Arguments) -> Vec<Step> {
        let fill = |pack: &Pack| {
            let (packed, ty) = (self.fresh("packed"), &pack.ty.rust);
            let fields = pack.fields.iter().map(|(path, name)| {
                let value = &arguments[name];
                expr!(#packed #(.#path)* = #value)
            });
            let filled = expr!({ let mut #packed: #ty = mem::zeroed(); #(#fields;)* #packed });
            let is_local = matches!(pack.until, Until::Return);
            let binding = Binding::new(&pack.name).mutable_if(is_local && pack.by_address);
            let name = &pack.name;
            let moved = (!is_local).then(|| {
                Step::bind(
                    name,
                    kept(expr!(#name), &pack.until, &self.fresh("scratch")),
                )
            });
            [Step::Bind(
                binding,
                Operand::sound(filled, "all zeros is a valid value of a C struct."),
            )]
            .into_iter()
            .chain(moved)
        };
        function.packs().flat_map(fill).collect()
    }

    /// The call, or the access to a field that stands for one.
    pub(super) fn call(&self, function: &Function, args: &[Arg], arguments: &Arguments) -> Operand {
        let (raw, returns) = (self.fresh("raw"), &function.c.signature.returns);
        let mut typed: Vec<Stmt> = Vec::new();
        let mut argument = |passed: &Passed| match passed {
            Passed::Param(name) => arguments[name].clone(),
            Passed::Constant(value) => Expr::clone(value),
            // Nothing but the spec gives such an argument its type.
            Passed::Variadic(name) => {
                let param = function.params.iter().find(|param| param.name == *name);
                let (variable, ty, value) = (
                    self.fresh(&format!("c_{}", typed.len() + 1)),
                    param.map(|param| &param.ty.rust),
                    &arguments[name],
                );
                typed.push(parse_quote!(let #variable: #ty = #value;));
                expr!(#variable)
            }
            Passed::Struct(pack) => match (&pack.name, pack.by_address, &pack.until) {
                (name, false, _) => expr!(#name),
                (name, true, Until::Return) => expr!(&raw mut #name),
                (name, true, _) => expr!(rt::convert::Kept::address(&#name)),
            },
        };
        let values = Vec::from_iter(function.layout.iter().map(&mut argument));
        let call = match &function.callee {
            Callee::Get { path, .. } if path.is_empty() => return expr!(#raw).into(),
            Callee::Get {
                path,
                by_address: false,
            } => expr!((*#raw)#(.#path)*),
            Callee::Get { path, .. } if returns.is_char_pointer() => {
                expr!((&raw mut (*#raw)#(.#path)*).cast::<c_char>())
            }
            Callee::Get { path, .. } => expr!(&raw mut (*#raw)#(.#path)*),
            Callee::Set(paths) => {
                let stores = paths
                    .iter()
                    .zip(&values[1..])
                    .map(|(path, value)| expr!((*#raw)#(.#path)* = #value));
                expr!({ #(#stores;)* })
            }
            Callee::Function => {
                let c = paths::sys(&function.c);
                let call = expr!(#c(#(#values),*));
                let call = match function.role {
                    Role::Method(id)
                        if self.model.types[id].is_exclusive && !function.rules.is_inert =>
                    {
                        expr!(self.obj().alone(|| #call))
                    }
                    _ => call,
                };
                if typed.is_empty() {
                    call
                } else {
                    expr!({ #(#typed)* #call })
                }
            }
        };
        Operand::sound(call, self.soundness(function, args))
    }

    /// Why the call is sound.
    fn soundness(&self, function: &Function, args: &[Arg]) -> String {
        let has = |wanted: &dyn Fn(&Arg) -> bool| args.iter().any(wanted);
        let noun = |id: usize, object: &'static str| match self.model.types[id].kind {
            Kind::Loop => "loop",
            Kind::Handle => "handle",
            Kind::Object | Kind::View => object,
        };
        let (rules, is_request) = (&function.rules, function.one_shot().is_some());
        let subject = match (function.role, function.owner()) {
            _ if rules.when_closed => {
                Some("the call only reads the struct, which the cell owns".to_owned())
            }
            _ if function.blocking.is_some() => {
                return "the caller's promise; the other arguments outlive the call.".to_owned();
            }
            (Role::Method(id), _) if rules.needs.is_empty() => {
                Some(format!("the {} is open", noun(id, "object")))
            }
            (Role::Method(id), _) => Some(format!("the {} is in a fit state", noun(id, "object"))),
            (Role::View(_), _) => Some("the view is valid while it is borrowed".to_owned()),
            (_, owner) => owner.map(|(_, id)| format!("the {} is open", noun(id, "parent"))),
        };
        let is_borrowed =
            |arg: &Arg| matches!(arg, Arg::Input { conversion, .. } if !conversion.pass.is_empty());
        let reasons = [
            (
                has(&|arg| matches!(arg, Arg::Newborn { by_address: false })),
                "the new struct never moves",
            ),
            (is_request, "the request owns all that C keeps"),
            (
                !is_request && function.callbacks().any(|it| keeper(it) != Keeper::Close),
                "the closure is where its trampoline looks",
            ),
            (
                has(&|arg| matches!(arg, Arg::Output { .. } | Arg::Buffer { .. })),
                "the results have room",
            ),
            (
                !is_request && has(&is_borrowed),
                "the arguments outlive C's use",
            ),
        ];
        let reasons = reasons
            .into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, reason)| reason.to_owned());
        match Vec::from_iter(subject.into_iter().chain(reasons)) {
            reasons if reasons.is_empty() => {
                "the spec states no precondition for this call.".to_owned()
            }
            reasons => reasons.join("; ") + ".",
        }
    }
}
