//! What may go to C.

use super::lengths::{Length, is_argc, is_fixed_array};
use super::tables::{Offers, Table, tag_of};
use super::words::{Answers, about_array, has_word};
use crate::header::{CType, Extent, Param, Signature};

pub(crate) fn is_descriptor(param: &Param) -> bool {
    param.ty.primitive() == Some("i32") && has_word(&param.name, "fd sockfd sock socket")
}

impl Offers<'_> {
    /// What the parameter at `index` of a function may be.
    pub(crate) fn argument(&self, signature: &Signature, index: usize) -> String {
        let params = &signature.params;
        let (param, ty) = (&params[index], &params[index].ty);
        let (to, is_const) = (ty.pointee(), ty.is_const_pointer());
        let length = Length::of(params, index);
        let mut all = Answers::default();
        let sized = |all: &mut Answers, fits: bool, word: &str, case: &str| {
            if let Some(length) = &length {
                all.add(fits, format!("{}{case}", length.spell("as", word)));
            }
        };
        let to_numbers = to.and_then(CType::primitive).is_some();
        if let (Some(Extent::Fixed(count)), true) = (param.array, to_numbers) {
            all.add(!is_const, format!("\"out\" if C writes all {count}"));
            all.add(
                true,
                format!("\"array\" if C reads all {count} during the call"),
            );
        }
        let is_text = ty.is_char_pointer() && is_const && !is_fixed_array(param);
        let is_format = is_text && signature.variadic && index + 1 == params.len();
        all.add(is_format, "\"format\" if it is a printf format");
        all.add(self.is_data(ty), "\"data\" if C only hands it to callbacks");
        all.add(
            is_text && !is_format,
            "\"str\" or \"optional_str\" if C reads the text only during the call",
        );
        let is_bytes = ty.is_byte_pointer();
        let has_callback = params.iter().any(|param| param.ty.signature().is_some());
        sized(
            &mut all,
            is_bytes,
            "bytes",
            ", if C reads it only during the call",
        );
        sized(
            &mut all,
            is_bytes && !is_const,
            "bytes_mut",
            ", if C writes to it then",
        );
        let case = ", or \"buffer_mut\", if C uses it until a one-shot callback";
        sized(&mut all, is_bytes && has_callback, "buffer", case);
        all.add(
            is_text && !is_format || is_bytes && is_const && length.is_some(),
            "{ as = ..., until = \"replaced\" or \"close\" } if C keeps the pointer",
        );
        if to.is_some_and(CType::is_char_pointer) && !is_fixed_array(param) {
            all.add(
                index > 0 && is_argc(params, index - 1),
                "no line, if the count before it is \"argv\"",
            );
            all.add(
                true,
                "\"strs\" or \"str_pairs\" if C reads strings up to a null",
            );
            sized(&mut all, true, "sized_strs", "");
        }
        let tag = tag_of(ty).filter(|_| !is_fixed_array(param));
        let plain = self.name(tag, Table::Struct);
        match (tag, plain.or(self.name(tag, Table::View))) {
            (_, Some(name)) => {
                all.add(true, format!("\"{name}\" if C reads one during the call"));
                sized(
                    &mut all,
                    plain.is_some() && to.is_some(),
                    &format!("{name}[]"),
                    "",
                );
            }
            (Some("timeval"), _) if to.is_some() => {
                all.add(true, "\"timeval\" or \"optional_timeval\" if C reads it");
            }
            (Some("sockaddr"), _) => {
                sized(&mut all, true, "sized_sockaddr", "");
                all.add(true, "\"sockaddr\" if C takes no length");
            }
            (Some(tag), _) if !is_bytes && self.name(Some(tag), Table::Object).is_none() => {
                let has_fields = !self.fields(tag).is_empty();
                all.add(
                    has_fields,
                    format!("\"NAME\" with a [struct] or [view] for `{tag}`"),
                );
                all.add(
                    has_fields,
                    "{ fields = ... } to fill it in from arguments and callbacks",
                );
                all.add(
                    to.is_some(),
                    "\"borrowed\" or \"stored\", once it has an [object]",
                );
            }
            _ => {}
        }
        if let Some(to) = to.filter(|_| !is_const && !is_bytes && param.array.is_none()) {
            let written = self.written(signature, index, to).text();
            all.add(to_numbers, "\"out\" if C writes one number to it");
            all.add(!written.is_empty(), format!("if C writes it, {written}"));
        }
        all.add(
            true,
            if to_numbers && !is_bytes && is_const && !is_fixed_array(param) {
                "no built-in conversion makes an array of numbers, so a [convert] of yours"
            } else {
                "a [convert] of yours"
            },
        );
        all.add(to.is_some(), "\"null\" if C allows that");
        about_array(param) + &all.text()
    }
}
