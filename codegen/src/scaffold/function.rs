//! What a draft asks about each function.

use super::subject::{Subject, is_single};
use super::{ask, variadic};
use crate::header::{CFunction, CType, Extent, Param, Shape, Signature};
use crate::model::names;

/// Whether a number could be a status code: it is signed, or has a type of the library's own.
pub(super) fn may_be_status(ty: &CType) -> bool {
    let is_signed = matches!(ty.primitive(), Some("i32" | "i64" | "isize" | "c_long"));
    ty.is_integer() && (is_signed || ty.typedef.is_some())
}

/// C may use all of such an array, whatever a length or a NUL says.
fn is_fixed_array(param: &Param) -> bool {
    matches!(param.array, Some(Extent::Fixed(_)))
}

/// Whether the parameter at `index` and the next could be an address and a length.
fn starts_bytes(params: &[Param], index: usize) -> bool {
    params[index].ty.is_byte_pointer()
        && !is_fixed_array(&params[index])
        && params
            .get(index + 1)
            .is_some_and(|next| next.ty.is_integer())
}

/// The start of the question about `param`, which is empty unless it is an array.
fn about_array(param: &Param) -> String {
    match param.array {
        Some(Extent::Fixed(length)) => format!("`{param}` is an array of {length}: "),
        Some(Extent::Open) => format!("`{param}` is an array of no fixed length: "),
        None => String::new(),
    }
}

/// Joins the answers whose condition holds.
fn answers(all: &[(bool, &str)]) -> String {
    Vec::from_iter(
        all.iter()
            .filter(|(fits, _)| *fits)
            .map(|(_, answer)| *answer),
    )
    .join("; ")
}

impl Subject<'_> {
    /// The lines under a function's heading.
    pub(super) fn questions(&self, function: &CFunction) -> String {
        if function
            .signature
            .params
            .iter()
            .any(|param| param.is_va_list)
        {
            return "skip = \"It takes a `va_list`, which Rust cannot make.\"\n".to_owned();
        }
        let Signature {
            params, returns, ..
        } = &function.signature;
        let is_callback = |param: &&Param| param.ty.signature().is_some();
        let receiver = params.iter().position(|param| self.is_one(param));
        let mut text = String::new();
        for (index, param) in params.iter().enumerate() {
            let key = format!("arg.{}", param.name);
            let follows_callback = params[..index].iter().any(|earlier| is_callback(&earlier));
            match param.ty.signature() {
                Some(Signature { params: inner, .. })
                    if follows_callback
                        && matches!(&**inner, [data] if data.ty.is_void_pointer()) =>
                {
                    text += &ask(
                        &key,
                        r#""notify" if C calls it to release the user data; if not, { shots = ... }"#,
                    );
                    if returns.shape != Shape::Void {
                        text += &ask(
                            "notify_on_failure",
                            "true if C calls it even when this call fails, false if not",
                        );
                    }
                }
                Some(callback) => text += &self.callback_questions(function, &key, param, callback),
                None if receiver == Some(index) && !self.allocates(function) => {}
                None => text.extend(
                    variadic::argument(function, index)
                        .or_else(|| self.argument(function, index))
                        .map(|question| ask(&key, &question)),
                ),
            }
        }
        let needs_example =
            |param: &&Param| param.ty.primitive().is_some() || param.ty.is_char_pointer();
        for param in params
            .iter()
            .filter(needs_example)
            .filter(|_| self.allocates(function))
        {
            let name = names::plain(&names::local(&param.name));
            text += &ask(
                &format!("example.{name}"),
                "a value that the lifecycle tests may pass",
            );
        }
        text += &variadic::rest(function);
        let question = answers(&[
            (
                may_be_status(returns),
                r#""status" if it tells of failure; "count" if it is that or a size; "value" if it is neither"#,
            ),
            (returns.is_char_pointer(), r#""string" if C keeps the text"#),
            (
                returns.primitive().is_none()
                    && returns.shape != Shape::Void
                    && !self.is_it(returns),
                r#"a [convert] of yours, with `free` if the caller must free it; "ignore""#,
            ),
        ]);
        if !question.is_empty() {
            text += &ask("returns", &question);
        }
        text
    }

    /// The question about a parameter that is no callback, unless its type says it all.
    fn argument(&self, function: &CFunction, index: usize) -> Option<String> {
        let params = &function.signature.params;
        let (param, ty) = (&params[index], &params[index].ty);
        let tag = ty.points_at().filter(|_| is_single(param));
        let points_at = |other: &crate::model::Type| tag == Some(&other.tag);
        if ty.primitive().is_some()
            || self.is_place(param)
            || self.event_loop.is_some_and(points_at)
            || self.request(function, param).is_some()
        {
            return None;
        }
        if self.is_one(param) || self.imported.types.iter().any(points_at) {
            return Some(
                r#""borrowed" if C uses it only during the call; "stored" if C keeps it"#
                    .to_owned(),
            );
        }
        let (is_bytes, is_const) = (starts_bytes(params, index), ty.is_const_pointer());
        let has_callback = params.iter().any(|param| param.ty.signature().is_some());
        let to_numbers = ty.pointee().and_then(CType::primitive).is_some();
        let is_number = to_numbers && !ty.is_char_pointer() && param.array.is_none();
        let (are_numbers, length) = match param.array {
            Some(Extent::Fixed(length)) => (to_numbers, length),
            _ => (false, 0),
        };
        let answers = answers(&[
            (
                are_numbers && !is_const,
                &format!(r#""out" if C writes all {length}"#),
            ),
            (
                are_numbers,
                &format!(r#""array" if C reads all {length} during the call"#),
            ),
            (
                ty.is_void_pointer(),
                r#""data" if C only hands it to callbacks"#,
            ),
            (
                ty.is_char_pointer() && is_const && !is_fixed_array(param),
                r#""str" if C reads the text only during the call"#,
            ),
            (
                is_bytes,
                r#""bytes" if the next is its length, and C reads it only during the call"#,
            ),
            (
                is_bytes && !is_const,
                r#""bytes_mut" if C writes to it then"#,
            ),
            (
                is_bytes && has_callback,
                r#""buffer" or "buffer_mut" if C uses it until a one-shot callback"#,
            ),
            (
                is_number && !is_const,
                r#""out" if C writes one number to it"#,
            ),
            (
                tag.is_some() && self.allocates(function),
                "no line, if it is an [object] that you name as `parent`",
            ),
            (true, "a [convert] of yours"),
            (ty.pointee().is_some(), r#""null" if C allows that"#),
        ]);
        Some(about_array(param) + &answers)
    }

    fn callback_questions(
        &self,
        function: &CFunction,
        key: &str,
        param: &Param,
        callback: &Signature,
    ) -> String {
        let mut text = String::from_iter(
            param
                .ty
                .typedef
                .iter()
                .map(|name| format!("# {};\n", callback.declare(name))),
        );
        let mut ask = |fact: &str, question: &str| text += &ask(&format!("{key}.{fact}"), question);
        ask(
            "shots",
            &answers(&[
                (
                    true,
                    r#""once"; "many"; "during" if C calls it only before this returns"#,
                ),
                (
                    self.event_loop.is_some(),
                    r#""close" if it ends the handle"#,
                ),
            ]),
        );
        ask(
            "thread",
            r#""same" if C calls it on the thread that made the object; "other" if not"#,
        );
        let params = &callback.params;
        for (index, param) in params.iter().enumerate() {
            let ty = &param.ty;
            let may_be_length = index > 0 && starts_bytes(params, index - 1);
            let is_open = ty.primitive().is_none()
                && !self.is_one(param)
                && self.request(function, param).is_none();
            let question = answers(&[
                (
                    may_be_status(ty),
                    r#""status" if it tells of failure; "value" if not"#,
                ),
                (
                    may_be_status(ty) && may_be_length,
                    "no line, if it is a length that the last answer covers",
                ),
                (ty.is_void_pointer(), r#""data" if it is the user data"#),
                (
                    ty.is_char_pointer() && !is_fixed_array(param),
                    r#""string" if it is text that C frees"#,
                ),
                (
                    starts_bytes(params, index),
                    r#""slice" or "vec" if the next is its length, and C frees it"#,
                ),
                (
                    is_open,
                    r#"a [convert] of yours, with `free` if the callback must free it; "ignore""#,
                ),
            ]);
            if !question.is_empty() {
                ask(
                    &format!("arg.{}", param.name),
                    &(about_array(param) + &question),
                );
            }
        }
        if callback.returns.shape != Shape::Void {
            if callback.returns.primitive().is_none() {
                ask("returns", "the [convert] of what the closure returns");
            }
            ask(
                "fallback",
                "the number or constant that C gets when the closure panics, is running already or is gone",
            );
        }
        text
    }
}
