//! What a constructor does before and after its call to C.

use syn::Expr;

use super::holds::accepted;
use super::verdict::non_null;
use super::wrapper::Body;
use super::{Binding, Lowering, Operand, Step, paths};
use crate::model::{Arg, Function, Role, TypeId, names};
use crate::plan::Subject;

/// Whether C writes the new object's address to a place of ours.
fn writes_address(function: &Function) -> bool {
    function
        .args
        .iter()
        .any(|arg| matches!(arg, Arg::Newborn { by_address: true }))
}

impl Lowering<'_> {
    /// Allocates a constructor's cell, as `this`.
    pub(super) fn allocate(&self, body: &Body<'_>) -> Option<Step> {
        let Role::Constructor(id) = body.function.role else {
            return None;
        };
        let cell = match self.model.types[id]
            .owner
            .map(|_| body.counts.given(&Subject::Owner))
        {
            Some(owner) => expr!(rt::Unborn::<Self>::new(#owner, Location::caller())),
            None => expr!(rt::Unborn::<Self>::on_thread(Location::caller())),
        };
        Some(Step::bind(
            &names::ident("this"),
            Operand::sound(
                cell,
                "this is the type's own constructor, with the spec's owner.",
            ),
        ))
    }

    /// Tells the new C object its user data, wherever it or a base keeps that.
    fn ties(&self, id: TypeId) -> impl Iterator<Item = Expr> {
        self.model.lineage(id).filter_map(|id| {
            let holder = &self.model.types[id];
            let c_type = &holder.c_type.rust;
            paths::set_data(
                holder.data.as_ref()?,
                &expr!(this.raw::<#c_type>()),
                &holder.c_type,
                expr!(this.data()),
            )
        })
    }

    /// Makes whole an object that C may have made although it failed, so that it can be closed.
    pub(super) fn keep_made_on_failure(&self, body: &mut Body<'_>) -> Vec<Step> {
        let (Role::Constructor(id), true) =
            (body.function.role, body.function.rules.made_on_failure)
        else {
            return Vec::new();
        };
        let mut steps = Vec::from_iter(body.staged.drain(..).map(Step::Commit));
        steps.extend(
            writes_address(body.function).then(|| Step::Do(expr!(this.set_raw(made)).into())),
        );
        let tie = self
            .ties(id)
            .map(|tie| expr!(if !this.raw::<()>().is_null() { #tie; }));
        steps.extend(tie.map(|tie| Step::Do(Operand::sound(tie, TIE))));
        steps
    }

    /// Opens the cell of a constructor that has succeeded.
    pub(super) fn birth(&self, body: &mut Body<'_>, id: TypeId) -> Vec<Step> {
        let (function, this) = (body.function, names::ident("this"));
        // C has accepted the arguments, even if it then gives no object.
        let (mut steps, _) = self.settle(function, &body.cell, &body.counts);
        if writes_address(function) {
            steps.push(Step::Check {
                verdict: non_null(expr!(made).into()),
                staged: Vec::new(),
                commits: false,
            });
        }
        if !function.rules.made_on_failure {
            let is_returned = !function
                .args
                .iter()
                .any(|arg| matches!(arg, Arg::Newborn { .. }));
            let raw = is_returned
                .then(|| paths::writable(expr!(returned), &function.c.signature.returns));
            let raw = raw.or(writes_address(function).then(|| expr!(made)));
            steps.extend(raw.map(|raw| Step::Do(expr!(this.set_raw(#raw)).into())));
            steps.extend(self.ties(id).map(|tie| Step::Do(Operand::sound(tie, TIE))));
        }
        steps.extend(self.set_state(expr!(this), function.rules.sets));
        steps.extend(body.staged.drain(..).map(Step::Commit));
        let is_handle = self.model.types[id].kind == crate::model::Kind::Handle;
        let born = if is_handle {
            expr!(this.born_on_loop())
        } else {
            expr!(this.born())
        };
        steps.push(Step::Bind(
            Binding::new(&this),
            Operand::sound(
                born,
                "C has initialised the object, which knows its user data.",
            ),
        ));
        steps.extend(
            body.counts
                .keeps(&Subject::This)
                .then(|| Step::Recount(this)),
        );
        steps.extend(accepted(&function.args, &expr!(&this)));
        let then =
            |then| Step::Require(expr!(#then(&this).inspect_err(|_| this.obj().close())).into());
        steps.extend(function.rules.then.iter().map(then));
        steps.push(Step::Return {
            values: vec![expr!(this)],
            fallible: true,
        });
        steps
    }
}

const TIE: &str = "the struct is live, and the spec says that its user data is ours.";
