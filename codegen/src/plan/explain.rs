//! Plans in words.

use std::fmt::Write;

use super::{Holder, Keeper, Loan, Plan, Scope, Step, Subject, build, holds, keeper, loan, scope};
use crate::model::{Function, Kind, Model, TypeId, Until, names};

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
        let title = function.item.clone() + &cast.lifetimes(model, function);
        cast.section(&mut text, &title, build::wrapper(model, function));
        for callback in function.callbacks() {
            let kind = match keeper(callback) {
                Keeper::Request | Keeper::Thread => "one-shot",
                Keeper::Stack => "borrowing",
                Keeper::Close => "close",
                Keeper::Slot(_) | Keeper::Parcel | Keeper::Threads => "multi-shot",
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
            .is_some_and(|close| close.call.c.name == c_function)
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
    /// A line for each hold and loan of a function, and for what its call puts off.
    fn lifetimes(&self, model: &Model, function: &Function) -> String {
        let this = self.this;
        let mut lines = Vec::new();
        for hold in holds(function) {
            let end = match hold.until {
                Until::Called { or_closed: false } => "its callback has run".to_owned(),
                Until::Called { or_closed: true } => {
                    format!("its callback has run or the {this} ends")
                }
                Until::Replaced(_) => format!("it is replaced or the {this} ends"),
                Until::Listed(entry) => {
                    let verb = if entry.replaces {
                        "replaced or removed"
                    } else {
                        "removed"
                    };
                    format!(
                        "it is {verb} under {}({}) or the {this} ends",
                        entry.place,
                        entry.key.join(", ")
                    )
                }
                Until::Notified | Until::Return | Until::Finalized => "C says so".to_owned(),
            };
            lines.push(format!("holds {} until {end}", names::plain(hold.name)));
        }
        for removal in &function.removals {
            let key = removal
                .key
                .as_ref()
                .map_or_else(|| "..".to_owned(), |key| key.join(", "));
            lines.push(format!("ends the hold under {}({key})", removal.place));
        }
        for reading in function.results() {
            let how = match loan(function, reading) {
                Loan::Owned => continue,
                Loan::Copy => "as a copy, since a later call may change it",
                Loan::Guard => "behind a guard, for which a close waits",
                Loan::Borrow => "for as long as the view",
                Loan::Forever => "for good",
            };
            lines.push(format!("lends {} {how}", names::plain(&reading.name)));
        }
        match scope(model, function) {
            Scope::None => {}
            Scope::Call => lines.push("destroys nothing related until it returns".to_owned()),
            Scope::Loop(_) => {
                lines.push("destroys what a callback closed when that returns".to_owned())
            }
        }
        lines.iter().map(|line| format!("\n  {line}")).collect()
    }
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
