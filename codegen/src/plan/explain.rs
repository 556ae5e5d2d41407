//! Plans in words.

use std::fmt::Write;

use super::{Holder, Plan, Step, Subject, build};
use crate::model::{Keeper, Kind, Model, TypeId, names};

/// What a plan's words refer to.
struct Cast<'a> {
    c_function: &'a str,
    this: &'static str,
    owner: &'static str,
}

/// The plans of everything that is generated from a C function; `None` if nothing is.
pub(crate) fn explain(model: &Model, c_function: &str) -> Option<String> {
    let noun = |id: Option<TypeId>, object: &'static str| match id.map(|id| model.types[id].kind) {
        Some(Kind::Loop) => "loop",
        Some(Kind::Handle) => "handle",
        _ => object,
    };
    let mut text = String::new();
    for function in model
        .functions()
        .filter(|function| function.c.name == c_function)
    {
        let cast = Cast {
            c_function,
            this: noun(function.home(), "object"),
            owner: noun(function.owner().map(|(_, id)| id), "parent"),
        };
        cast.section(&mut text, &function.item, build::wrapper(model, function));
        for callback in function.callbacks() {
            let kind = match callback.keeper {
                Keeper::Request | Keeper::ThreadOnce => "one-shot",
                Keeper::Stack => "borrowing",
                Keeper::Close => "close",
                Keeper::Slot(_) | Keeper::Notify | Keeper::Threads(_) => "multi-shot",
            };
            let title = format!("the {kind} callback of {}", function.item);
            cast.section(
                &mut text,
                &title,
                build::trampoline(model, function, callback),
            );
        }
    }
    for (id, ty) in model.own_types().filter(|(_, ty)| {
        ty.close
            .as_ref()
            .is_some_and(|close| close.c.name == c_function)
    }) {
        let cast = Cast {
            c_function,
            this: noun(Some(id), "object"),
            owner: "loop",
        };
        cast.section(
            &mut text,
            &format!("{}::close", ty.name),
            build::close(false),
        );
        if ty.kind == Kind::Handle {
            cast.section(
                &mut text,
                &format!("{}::close_with", ty.name),
                build::close(true),
            );
            cast.section(
                &mut text,
                &format!("the close callback of {}", ty.name),
                build::close_callback(),
            );
        }
    }
    (!text.is_empty()).then(|| text.trim_end().to_owned() + "\n")
}

impl Cast<'_> {
    fn section(&self, text: &mut String, title: &str, full: Plan) {
        let _ = writeln!(text, "{title}");
        for (heading, plan) in [
            ("full plan", full.clone()),
            ("after cancelling", full.cancelled()),
        ] {
            let operations = plan
                .steps
                .iter()
                .filter(|step| matches!(step, Step::Incref(..) | Step::Decref(..)))
                .count();
            let _ = writeln!(text, "  {heading} (count operations: {operations})");
            for step in &plan.steps {
                let _ = writeln!(text, "    {}", self.step(step));
            }
        }
        text.push('\n');
    }

    fn step(&self, step: &Step) -> String {
        let line = |verb: &str, subject: &Subject, rest: String| {
            format!("{verb:<8}{:<19} {rest}", self.subject(subject))
        };
        match step {
            Step::Receive(subject) => line("receive", subject, "at +1".to_owned()),
            Step::Incref(subject, holder) => {
                line("incref", subject, format!("for {}", self.holder(*holder)))
            }
            Step::Decref(subject, holder) => {
                line("decref", subject, format!("by {}", self.holder(*holder)))
            }
            Step::Move { subject, from, to } => line(
                "move",
                subject,
                format!("from {} to {}", self.holder(*from), self.holder(*to)),
            ),
            Step::Borrow(subject) => line("borrow", subject, "at +0".to_owned()),
            Step::CallC => format!("call    {}", self.c_function),
            Step::CallClosure => "call    the closure".to_owned(),
        }
    }

    fn subject(&self, subject: &Subject) -> String {
        match subject {
            Subject::This => self.this.to_owned(),
            Subject::Owner => self.owner.to_owned(),
            Subject::Lent(name) | Subject::Value(name) => names::plain(name),
            Subject::Replaced(name) => format!("replaced {}", names::plain(name)),
            Subject::Closures => "other closures".to_owned(),
        }
    }

    fn holder(&self, holder: Holder) -> String {
        let name = match holder {
            Holder::Call => "wrapper",
            Holder::Caller => "caller",
            Holder::Callee => "closure's call",
            Holder::Loop => "loop",
            Holder::Handle => self.this,
            Holder::Request => "request",
            Holder::Library => "C library",
        };
        format!("the {name}")
    }
}
