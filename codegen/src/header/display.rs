//! Declarations written as C again, for drafts and error messages.

use std::fmt;

use quote::ToTokens;
use syn::Type;

use super::{CFunction, CType, Param, Shape, Signature};

fn spelling(ty: &Type) -> String {
    let name = match ty {
        Type::Ptr(pointer) => {
            let to = spelling(&pointer.elem);
            return match (to.ends_with('*'), pointer.const_token.is_some()) {
                (true, true) => format!("{to}const *"),
                (true, false) => format!("{to}*"),
                (false, true) => format!("const {to} *"),
                (false, false) => format!("{to} *"),
            };
        }
        Type::Array(array) => return format!("{}[]", spelling(&array.elem)),
        Type::Tuple(_) | Type::Never(_) => return "void".to_owned(),
        Type::Path(path) => path.path.segments.last().map(|last| last.ident.to_string()),
        _ => None,
    };
    let name = name.unwrap_or_else(|| ty.to_token_stream().to_string());
    let is_sized = name.get(1..).is_some_and(|bits| bits.parse::<u8>().is_ok());
    match &*name {
        "c_void" | "c_char" | "c_short" | "c_int" | "c_long" => &name[2..],
        "c_uchar" | "c_ushort" | "c_uint" | "c_ulong" => return format!("unsigned {}", &name[3..]),
        "c_schar" => "signed char",
        "c_longlong" => "long long",
        "c_ulonglong" => "unsigned long long",
        "usize" => "size_t",
        "isize" => "ssize_t",
        "f32" => "float",
        "f64" => "double",
        _ if is_sized && name.starts_with('u') => return format!("uint{}_t", &name[1..]),
        _ if is_sized && name.starts_with('i') => return format!("int{}_t", &name[1..]),
        _ => &name,
    }
    .to_owned()
}

impl CType {
    /// The declaration of `name` with this type.
    fn declare(&self, name: &str) -> String {
        if let (Shape::Function(signature), None) = (&self.shape, &self.typedef) {
            return signature.declare(&format!("(*{name})"));
        }
        let ty = spelling(&self.rust);
        let gap = if ty.ends_with('*') || name.is_empty() {
            ""
        } else {
            " "
        };
        format!("{ty}{gap}{name}")
    }
}

impl Signature {
    pub(crate) fn declare(&self, name: &str) -> String {
        let mut params = Vec::from_iter(self.params.iter().map(Param::to_string));
        params.extend(self.variadic.then(|| "...".to_owned()));
        params.extend(params.is_empty().then(|| "void".to_owned()));
        self.returns
            .declare(&format!("{name}({})", params.join(", ")))
    }
}

impl fmt::Display for CType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.declare(""))
    }
}

impl fmt::Display for Param {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.as_written {
            Some(array) => f.write_str(array),
            None => f.write_str(&self.ty.declare(&self.name)),
        }
    }
}

impl fmt::Display for CFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.signature.declare(&self.name))
    }
}
