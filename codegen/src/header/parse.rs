//! Turns bindgen's Rust into declarations.

use std::collections::HashMap;
use std::rc::Rc;

use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ForeignItem, Ident, Item, Lit, ReturnType, Type, parse_quote};

use super::{CFunction, CType, Constant, Header, Param, Shape, Signature};

/// The C names to which bindgen adds an underscore.
const MANGLED: &str = "abstract alignof as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut offsetof \
    override priv proc pub pure ref return Self self sizeof static struct super trait true try type \
    typeof unsafe unsized use virtual where while yield str bool f32 f64 usize isize u128 i128 u64 \
    i64 u32 i32 u16 i16 u8 i8 _";

pub(super) fn c_name(raw: &impl ToString) -> String {
    let name = raw.to_string();
    match name.strip_suffix('_') {
        Some(stem) if MANGLED.split(' ').any(|word| word == stem) => stem.to_owned(),
        _ => name,
    }
}

fn primitive(name: &str) -> Option<Shape> {
    let integer = |name: &str| Shape::Integer(name.to_owned());
    Some(match name {
        "c_void" => Shape::Void,
        "c_schar" => integer("i8"),
        "c_uchar" => integer("u8"),
        "c_short" => integer("i16"),
        "c_ushort" => integer("u16"),
        "c_int" => integer("i32"),
        "c_uint" => integer("u32"),
        "c_longlong" => integer("i64"),
        "c_ulonglong" => integer("u64"),
        "c_char" | "c_long" | "c_ulong" | "isize" | "usize" | "i8" | "u8" | "i16" | "u16"
        | "i32" | "u32" | "i64" | "u64" | "i128" | "u128" => integer(name),
        "f32" | "f64" | "bool" => Shape::Scalar(name.to_owned()),
        _ => return None,
    })
}

/// Rewrites a type for use outside the raw bindings.
struct Qualify;

impl VisitMut for Qualify {
    fn visit_type_path_mut(&mut self, ty: &mut syn::TypePath) {
        visit_mut::visit_type_path_mut(self, ty);
        let Some(last) = ty.path.segments.last().cloned() else {
            return;
        };
        let is_ours = ty.path.segments.len() == 1 && primitive(&last.ident.to_string()).is_none();
        ty.path = if is_ours {
            parse_quote!(sys::#last)
        } else {
            last.into()
        };
    }
}

struct Resolver<'a> {
    aliases: HashMap<String, &'a Type>,
}

impl Resolver<'_> {
    fn ctype(&self, ty: &Type) -> CType {
        let mut rust = ty.clone();
        Qualify.visit_type_mut(&mut rust);
        let name = match ty {
            Type::Path(path) => path.path.get_ident().map(Ident::to_string),
            _ => None,
        };
        CType {
            shape: self.shape(ty),
            typedef: name.filter(|name| self.aliases.contains_key(name)),
            points_at_const: self.points_at_const(ty),
            rust,
        }
    }

    fn points_at_const(&self, ty: &Type) -> bool {
        match ty {
            Type::Ptr(pointer) => pointer.const_token.is_some(),
            Type::Path(path) => (path.path.get_ident())
                .and_then(|name| self.aliases.get(&name.to_string()))
                .is_some_and(|target| self.points_at_const(target)),
            _ => false,
        }
    }

    fn shape(&self, ty: &Type) -> Shape {
        match ty {
            Type::Ptr(pointer) => Shape::Pointer(Rc::new(self.ctype(&pointer.elem))),
            Type::Tuple(_) | Type::Never(_) => Shape::Void,
            Type::BareFn(function) => {
                let params = function
                    .inputs
                    .iter()
                    .filter_map(|arg| Some((&arg.name.as_ref()?.0, &arg.ty)));
                Shape::Function(Rc::new(self.signature(
                    params,
                    &function.output,
                    function.variadic.is_some(),
                )))
            }
            Type::Path(path) => {
                let Some(last) = path.path.segments.last() else {
                    return Shape::Other;
                };
                let name = last.ident.to_string();
                if let syn::PathArguments::AngleBracketed(arguments) = &last.arguments {
                    return match arguments.args.first() {
                        Some(syn::GenericArgument::Type(inner)) if name == "Option" => {
                            self.shape(inner)
                        }
                        _ => Shape::Other,
                    };
                }
                primitive(&name)
                    .or_else(|| self.aliases.get(&name).map(|target| self.shape(target)))
                    .unwrap_or(Shape::Record(name))
            }
            _ => Shape::Other,
        }
    }

    fn param(&self, name: &Ident, ty: &Type) -> Param {
        Param {
            name: c_name(name),
            raw_name: name.clone(),
            ty: self.ctype(ty),
            array: None,
            as_written: None,
            is_va_list: false,
        }
    }

    fn signature<'p>(
        &self,
        params: impl Iterator<Item = (&'p Ident, &'p Type)>,
        output: &ReturnType,
        variadic: bool,
    ) -> Signature {
        let returns = match output {
            ReturnType::Type(_, ty) => self.ctype(ty),
            ReturnType::Default => self.ctype(&parse_quote!(())),
        };
        Signature {
            params: params.map(|(name, ty)| self.param(name, ty)).collect(),
            returns,
            variadic,
        }
    }

    fn function(&self, function: &syn::Signature) -> CFunction {
        let params = function.inputs.iter().filter_map(|input| match input {
            syn::FnArg::Typed(syn::PatType { pat, ty, .. }) => match &**pat {
                syn::Pat::Ident(pattern) => Some((&pattern.ident, &**ty)),
                _ => None,
            },
            syn::FnArg::Receiver(_) => None,
        });
        CFunction {
            name: c_name(&function.ident),
            raw_name: function.ident.clone(),
            signature: self.signature(params, &function.output, function.variadic.is_some()),
            format: None,
        }
    }
}

pub(super) fn header(file: syn::File) -> Header {
    // bindgen writes `typedef enum a b` as `pub use self::a as b`.
    let renames: Vec<(Ident, Type)> = file.items.iter().filter_map(renamed).collect();
    let typedefs = file.items.iter().filter_map(|item| match item {
        Item::Type(alias) => Some((&alias.ident, &*alias.ty)),
        _ => None,
    });
    let typedefs: Vec<_> = typedefs
        .chain(renames.iter().map(|(name, ty)| (name, ty)))
        .collect();
    let resolver = Resolver {
        aliases: typedefs
            .iter()
            .map(|&(name, ty)| (name.to_string(), ty))
            .collect(),
    };

    let mut header = Header::default();
    let mut names: Vec<&Ident> = typedefs.iter().map(|&(name, _)| name).collect();
    for item in &file.items {
        match item {
            Item::Struct(record) => {
                let fields = record
                    .fields
                    .iter()
                    .filter_map(|field| Some(resolver.param(field.ident.as_ref()?, &field.ty)));
                header.fields.insert(
                    record.ident.to_string(),
                    fields.filter(|field| field.name != "_unused").collect(),
                );
                names.push(&record.ident);
            }
            Item::Union(record) => {
                let fields = record.fields.named.iter();
                let fields =
                    fields.filter_map(|it| Some(resolver.param(it.ident.as_ref()?, &it.ty)));
                header
                    .fields
                    .insert(record.ident.to_string(), fields.collect());
                names.push(&record.ident);
            }
            Item::Const(constant) => {
                // bindgen puts an enum's name in front of its members.
                let (name, ty) = (c_name(&constant.ident), resolver.ctype(&constant.ty));
                let value = value(&constant.expr, &ty);
                let member = ty
                    .typedef
                    .and_then(|owner| name.strip_prefix(&format!("{owner}_")));
                let name = member.unwrap_or(&name).to_owned();
                header.constant_values.insert(name.clone(), value);
                header.constants.insert(name, constant.ident.clone());
            }
            Item::ForeignMod(block) => {
                for item in &block.items {
                    if let ForeignItem::Fn(function) = item {
                        let function = resolver.function(&function.sig);
                        header
                            .functions
                            .insert(function.name.clone(), Rc::new(function));
                    }
                }
            }
            _ => {}
        }
    }
    header.types = names
        .into_iter()
        .map(|name| (c_name(name), resolver.ctype(&parse_quote!(#name))))
        .collect();
    header.raw_items = file.items;
    header
}

fn renamed(item: &Item) -> Option<(Ident, Type)> {
    let Item::Use(syn::ItemUse {
        tree: syn::UseTree::Path(path),
        ..
    }) = item
    else {
        return None;
    };
    let syn::UseTree::Rename(syn::UseRename { ident, rename, .. }) = &*path.tree else {
        return None;
    };
    Some((rename.clone(), parse_quote!(#ident)))
}

fn value(expr: &Expr, ty: &CType) -> Constant {
    match expr {
        _ if matches!(ty.primitive(), Some("f32" | "f64")) => Constant::Float,
        Expr::Lit(literal) => match &literal.lit {
            Lit::Int(number) => number
                .base10_parse()
                .map_or(Constant::Other, Constant::Integer),
            Lit::ByteStr(_) | Lit::CStr(_) => Constant::Text,
            _ => Constant::Other,
        },
        Expr::Unary(unary) => match (unary.op, value(&unary.expr, ty)) {
            (syn::UnOp::Neg(_), Constant::Integer(number)) => Constant::Integer(-number),
            _ => Constant::Other,
        },
        _ => Constant::Other,
    }
}
