//! What a C header declares, as bindgen and libclang see it.

mod arguments;
mod clang;
mod computed;
mod declared;
mod display;
mod libclang;
mod parse;
mod survey;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

pub(crate) use clang::{Failure, Include, Request};

/// What a C type is, with its typedefs resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Void,
    /// An integer, by the name of its Rust type.
    Integer(String),
    /// A floating-point number or a `bool`, by the name of its Rust type.
    Scalar(String),
    Pointer(Rc<CType>),
    /// A struct or union, by its tag.
    Record(String),
    Function(Rc<Signature>),
    /// An array, or anything else that a wrapper can only hand on.
    Other,
}

/// A C type.
#[derive(Clone, Debug, Eq)]
pub(crate) struct CType {
    pub(crate) shape: Shape,
    /// The outermost typedef, if the type was written as one.
    pub(crate) typedef: Option<String>,
    /// The type as generated code writes it.
    pub(crate) rust: syn::Type,
    /// Whether it is a pointer to something `const`, also through a typedef.
    points_at_const: bool,
}

impl PartialEq for CType {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape
    }
}

impl CType {
    pub(crate) fn pointee(&self) -> Option<&Self> {
        match &self.shape {
            Shape::Pointer(to) => Some(to),
            _ => None,
        }
    }

    /// A pointer to this type.
    pub(crate) fn pointer(&self) -> Self {
        let to = &self.rust;
        Self::plain(
            Shape::Pointer(Rc::new(self.clone())),
            syn::parse_quote!(*mut #to),
        )
    }

    /// An array of this type.
    pub(crate) fn array(&self, length: usize) -> Self {
        let (item, length) = (&self.rust, proc_macro2::Literal::usize_unsuffixed(length));
        Self::plain(Shape::Other, syn::parse_quote!([#item; #length]))
    }

    pub(crate) fn void() -> Self {
        Self::plain(Shape::Void, syn::parse_quote!(c_void))
    }

    pub(crate) fn char() -> Self {
        Self::plain(
            Shape::Integer("c_char".to_owned()),
            syn::parse_quote!(c_char),
        )
    }

    pub(crate) fn plain(shape: Shape, rust: syn::Type) -> Self {
        Self {
            shape,
            typedef: None,
            rust,
            points_at_const: false,
        }
    }

    /// The tag of the struct that this points at, or the name that a library gives to `void` or
    /// `void *` to hide one.
    pub(crate) fn points_at(&self) -> Option<&str> {
        let to = self.pointee()?;
        match &to.shape {
            Shape::Record(tag) => Some(tag),
            Shape::Void => to.typedef.as_deref().or(self.typedef.as_deref()),
            _ => None,
        }
    }

    pub(crate) fn is_void_pointer(&self) -> bool {
        self.pointee().is_some_and(|to| to.shape == Shape::Void)
    }

    /// Whether this points at `char`, at another type of one byte, or at `void`.
    pub(crate) fn is_byte_pointer(&self) -> bool {
        self.is_void_pointer()
            || matches!(
                self.pointee().and_then(Self::primitive),
                Some("c_char" | "u8" | "i8")
            )
    }

    pub(crate) fn is_char_pointer(&self) -> bool {
        self.pointee().and_then(Self::primitive) == Some("c_char")
    }

    pub(crate) fn is_const_pointer(&self) -> bool {
        self.points_at_const
    }

    pub(crate) fn is_integer(&self) -> bool {
        matches!(self.shape, Shape::Integer(_))
    }

    /// The Rust type of a number or `bool`, which crosses the boundary as it is.
    pub(crate) fn primitive(&self) -> Option<&str> {
        match &self.shape {
            Shape::Integer(name) | Shape::Scalar(name) => Some(name),
            _ => None,
        }
    }

    pub(crate) fn signature(&self) -> Option<&Signature> {
        match &self.shape {
            Shape::Function(signature) => Some(signature),
            _ => None,
        }
    }
}

/// How many elements an array parameter has. Of several dimensions, this is the outermost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Fixed(usize),
    /// The header gives no number: `a[]` or `a[n]`.
    Open,
}

/// A parameter, or a field of a struct.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Param {
    /// Its C name; `arg1`, `arg2` and so on for those that have none.
    pub(crate) name: String,
    /// Its name in the raw bindings.
    pub(crate) raw_name: syn::Ident,
    /// For an array parameter, the pointer that C passes.
    pub(crate) ty: CType,
    /// Set for a parameter that was declared as an array, also through a typedef.
    pub(crate) array: Option<Extent>,
    /// The declaration of such a parameter, which `ty` cannot tell.
    as_written: Option<String>,
    /// Neither `ty` nor `array` tells this: each target makes a `va_list` of something else.
    pub(crate) is_va_list: bool,
}

impl Param {
    /// Whether it is a struct or union inside another, with no name of its own.
    pub(crate) fn is_anonymous(&self) -> bool {
        self.name.starts_with("__bindgen_anon")
    }

    /// One that the header does not declare as such.
    pub(crate) fn new(name: &str, raw_name: syn::Ident, ty: CType) -> Self {
        Self {
            name: name.to_owned(),
            raw_name,
            ty,
            array: None,
            as_written: None,
            is_va_list: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub(crate) params: Vec<Param>,
    pub(crate) returns: CType,
    pub(crate) variadic: bool,
}

/// What `__attribute__((format(...)))` says of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format {
    /// The parameter that is the format, counted from 0.
    pub(crate) index: usize,
    /// Whether it is in the style of `printf`, and not of `scanf`, `strftime` or another.
    pub(crate) is_printf: bool,
}

/// The value of a macro or enumerator, as the raw bindings have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constant {
    Integer(i128),
    Float,
    Text,
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct CFunction {
    pub(crate) name: String,
    /// Its name in the raw bindings.
    pub(crate) raw_name: syn::Ident,
    pub(crate) signature: Signature,
    /// A function that takes a `va_list` may have one too.
    pub(crate) format: Option<Format>,
}

/// The declarations of the headers that a spec names, and the types that those use.
#[derive(Debug, Default)]
pub(crate) struct Header {
    pub(crate) functions: BTreeMap<String, Rc<CFunction>>,
    /// The functions that the raw bindings lack, each with a sentence that says why.
    pub(crate) unlinkable: BTreeMap<String, String>,
    /// The tags of the structs that each of those takes or returns, through any pointers.
    unlinkable_tags: HashMap<String, Vec<String>>,
    /// The parameters that specs declare under `variadic`, by their exact text.
    pub(crate) declared: HashMap<String, Param>,
    /// Every typedef and struct tag.
    pub(crate) types: HashMap<String, CType>,
    /// The fields of each struct and union. An opaque one has none.
    pub(crate) fields: HashMap<String, Vec<Param>>,
    /// The raw bindings' name for each macro and enumerator.
    pub(crate) constants: HashMap<String, syn::Ident>,
    /// The value of each of those, by its C name.
    pub(crate) constant_values: HashMap<String, Constant>,
    /// bindgen's output, for a binding that has no raw crate.
    pub(crate) raw_items: Vec<syn::Item>,
    /// The file that first declares each function, also where the spec does not list that file.
    pub(crate) origins: BTreeMap<String, PathBuf>,
    /// The name of every macro.
    pub(crate) macros: HashSet<String>,
    /// Every file that was read.
    pub(crate) files: Vec<PathBuf>,
}

impl Header {
    pub(crate) fn is_union(&self, tag: &str) -> bool {
        let mut items = self.raw_items.iter();
        items.any(|item| matches!(item, syn::Item::Union(union) if union.ident == tag))
    }

    /// The part of `unlinkable` that takes or returns the struct `tag`.
    pub(crate) fn unlinkable_of(&self, tag: &str) -> impl Iterator<Item = (&str, &str)> {
        let tag = parse::c_name(&tag);
        self.unlinkable
            .iter()
            .filter(move |(name, _)| {
                self.unlinkable_tags
                    .get(*name)
                    .is_some_and(|tags| tags.contains(&tag))
            })
            .map(|(name, reason)| (&**name, &**reason))
    }

    /// The field `name` of the struct `tag`, and the raw bindings' path to it, which leads through
    /// any anonymous members.
    pub(crate) fn field(&self, tag: &str, name: &str) -> Option<(Vec<syn::Ident>, &Param)> {
        self.fields.get(tag)?.iter().find_map(|field| {
            let (mut path, found) = match &field.ty.shape {
                _ if field.name == name => (Vec::new(), field),
                Shape::Record(inner) if field.is_anonymous() => self.field(inner, name)?,
                _ => return None,
            };
            path.insert(0, field.raw_name.clone());
            Some((path, found))
        })
    }

    /// Whether a pointer to the struct `tag` is also a pointer to the struct `base`: it starts with
    /// such a struct, or with the same fields.
    pub(crate) fn starts_like(&self, tag: &str, base: &str) -> bool {
        let fields = |tag: &str| self.fields.get(tag).map_or(&[][..], Vec::as_slice);
        let (own, wanted) = (fields(tag), fields(base));
        // An anonymous union has another tag in each struct that repeats it.
        let anonymous = |field: &Param| matches!(&field.ty.shape, Shape::Record(tag) if tag.contains("__bindgen_ty"));
        let same = |(a, b): (&Param, &Param)| {
            a.name == b.name && (a.ty == b.ty || anonymous(a) && anonymous(b))
        };
        tag == base
            || !wanted.is_empty() && own.len() >= wanted.len() && own.iter().zip(wanted).all(same)
            || matches!(own.first(), Some(Param { ty: CType { shape: Shape::Record(first), .. }, .. }) if self.starts_like(first, base))
    }
}
