//! Checks that the runtime can compare the parts of each key.

use super::Resolver;
use crate::model::{Arg, Function, Kind, RETURN};

/// Whether the runtime can tell two values of this argument apart.
fn can_be_key(arg: &Arg) -> bool {
    match arg {
        Arg::Input { conversion, .. } => {
            let rust = quote::ToTokens::to_token_stream(&conversion.rust)
                .to_string()
                .replace(' ', "");
            let is_number =
                conversion.identity || conversion.is_into("fit") || conversion.is_into("from_bool");
            conversion.cast
                || is_number && !rust.starts_with('f')
                || ["&str", "&[u8]", "Option<&str>"].contains(&&*rust)
        }
        other => matches!(other, Arg::Object { .. }),
    }
}

impl Resolver<'_> {
    pub(super) fn check_keys(&self, function: &Function) -> Option<()> {
        let removed = function.removals.iter().filter_map(|it| it.key.as_ref());
        for name in function
            .entries()
            .map(|it| &it.key)
            .chain(removed)
            .flatten()
        {
            let is_view = |arg: &Arg| matches!(arg, Arg::Object { ty, .. } if self.model.types[*ty].kind == Kind::View);
            let fits = match function.arg_at(name) {
                None if name == RETURN => {
                    function.c.signature.returns.is_integer() && function.one_shot().is_none()
                }
                None => {
                    return self.report.unknown(
                        function.span,
                        "parameter",
                        name,
                        function.params.iter().map(|it| &*it.name),
                    );
                }
                Some(arg) => can_be_key(arg) && !is_view(arg),
            };
            if !fits {
                let help = "a key is made of integers, enums, text, bytes and objects that the caller gives, or of an integer that C returns";
                return self.report.fail(
                    function.span,
                    format!("`{name}` cannot be part of a key"),
                    help,
                );
            }
        }
        Some(())
    }
}
