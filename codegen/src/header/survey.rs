//! What bindgen's output loses, read from libclang: which parameters are arrays or formats, and
//! which functions it drops.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use clang_sys as sys;

use super::libclang::{Cursor, File, Type, Unit};
use super::{CFunction, CType, Extent, Format, Header, Include, Param, Shape, declared};

pub(super) struct Survey<'unit> {
    unit: &'unit Unit,
    /// Every path by which a listed header is reached.
    pub(super) listed: BTreeSet<String>,
    /// Each declaration of each function.
    functions: BTreeMap<String, Vec<Cursor<'unit>>>,
    /// Typedefs and structs.
    types: Vec<Cursor<'unit>>,
    macros: Vec<Cursor<'unit>>,
}

impl<'unit> Survey<'unit> {
    /// `unit` includes each of `headers`, and nothing else.
    pub(super) fn new(unit: &'unit Unit, headers: &[Include]) -> Self {
        let (mut functions, mut types) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        let (mut named, mut reached, mut macros) = (Vec::new(), Vec::new(), Vec::new());
        let main = unit.root().name();
        for cursor in unit.root().children() {
            match cursor.kind() {
                sys::CXCursor_FunctionDecl => {
                    functions.entry(cursor.name()).or_default().push(cursor)
                }
                sys::CXCursor_TypedefDecl | sys::CXCursor_StructDecl => types.push(cursor),
                sys::CXCursor_MacroDefinition => macros.push(cursor),
                sys::CXCursor_InclusionDirective => {
                    reached.push(cursor.included());
                    named.extend((cursor.file().name() == main).then(|| cursor.included()));
                }
                _ => {}
            }
        }
        // An installed header may be a front for another of its name, as with `#include_next`.
        let is_namesake = |file: &File<'_>| {
            headers.iter().any(|header| matches!(header, Include::System(name) if file.name().ends_with(&format!("/{name}"))))
        };
        reached.retain(|file| named.contains(file) || is_namesake(file));
        Self {
            unit,
            listed: reached.into_iter().map(File::name).collect(),
            functions,
            types,
            macros,
        }
    }

    /// Each of `texts` that is not one named parameter, and why. Their helpers start at the line
    /// `first`. Nothing is blamed on them if the header has errors of its own.
    pub(super) fn refused(
        &self,
        texts: &BTreeSet<String>,
        first: usize,
    ) -> BTreeMap<String, String> {
        let complaints = self.unit.complaints();
        if complaints.iter().any(|found| found.line < Some(first)) {
            return BTreeMap::new();
        }
        let cause = |index: usize| {
            if let Some(found) = complaints
                .iter()
                .find(|found| found.line == Some(first + index))
            {
                return Some(found.message.clone());
            }
            let helper = self.functions.get(&declared::helper(index));
            let fixed = helper
                .into_iter()
                .flatten()
                .find(|helper| !helper.is_variadic());
            match fixed.map(|helper| helper.params()).as_deref() {
                Some([only]) if only.name().is_empty() => Some("it has no name".to_owned()),
                Some([_]) => None,
                _ => Some("it does not declare exactly one".to_owned()),
            }
        };
        let texts = texts.iter().enumerate();
        texts
            .filter_map(|(index, text)| Some((text.clone(), cause(index)?)))
            .collect()
    }

    /// Adds to what bindgen gave.
    pub(super) fn complete(&self, header: &mut Header) {
        let mut dropped = BTreeMap::from_iter(&self.functions);
        for function in header.functions.values_mut().map(Rc::make_mut) {
            // bindgen numbers a function that is declared again with another symbol.
            let (plain, raw) = (function.name.clone(), function.raw_name.to_string());
            let unnumbered = raw.strip_suffix(|c: char| c.is_ascii_digit());
            let mut names = [&*plain, &raw].into_iter().chain(unnumbered);
            if let Some((name, found)) = names.find_map(|name| self.functions.get_key_value(name)) {
                dropped.remove(name);
                found
                    .iter()
                    .for_each(|written| mark_function(function, *written));
            }
        }
        let is_listed = |cursor: &Cursor<'_>| self.listed.contains(&cursor.file().name());
        for (name, declarations) in dropped
            .into_iter()
            .filter(|(_, all)| all.iter().any(is_listed))
        {
            let reason = why_unlinkable(declarations).to_owned();
            header.unlinkable.insert(name.clone(), reason);
            let ty = declarations[0].ty();
            let types = ty.params().into_iter().chain([ty.returns()]);
            header
                .unlinkable_tags
                .insert(name.clone(), types.filter_map(tag_behind).collect());
        }
        header.macros = self.macros.iter().map(|cursor| cursor.name()).collect();
        for (name, declarations) in &self.functions {
            let file = declarations[0].file().name();
            header.origins.insert(name.clone(), file.into());
        }
        self.mark_types(header);
    }

    fn mark_types(&self, header: &mut Header) {
        for cursor in &self.types {
            let name = cursor.name();
            if let Some(ty) = header.types.get_mut(&name) {
                mark_callbacks(ty, cursor.ty());
            }
            let Some(fields) = header.fields.get_mut(&name) else {
                continue;
            };
            for written in cursor.ty().canonical().declaration().children() {
                let name = written.name();
                if let Some(field) = fields.iter_mut().find(|field| field.name == name) {
                    mark_callbacks(&mut field.ty, written.ty());
                }
            }
        }
    }
}

fn why_unlinkable(declarations: &[Cursor<'_>]) -> &'static str {
    let is_static = declarations.iter().any(|cursor| cursor.is_static());
    let is_inline = declarations.iter().any(|cursor| cursor.is_inline());
    let is_visible = declarations.iter().all(|cursor| cursor.is_visible());
    match (is_static, is_inline, is_visible) {
        (true, true, _) => "It is `static inline`, so the library has no symbol for it.",
        (true, false, _) => "It is `static`, so the library has no symbol for it.",
        (false, true, _) => "It is `inline`, so the library may have no symbol for it.",
        (false, false, false) => {
            "Its visibility is not the default, so the library may not export it."
        }
        (false, false, true) => "bindgen gives no declaration for it.",
    }
}

/// The tag of the struct that `ty` leads to. One without a tag goes by its typedef, as in bindgen.
fn tag_behind(ty: Type<'_>) -> Option<String> {
    let ty = ty.canonical();
    match ty.kind() {
        sys::CXType_Record => ty.spelling().rsplit(' ').next().map(str::to_owned),
        sys::CXType_Pointer => tag_behind(ty.pointee()),
        _ => extent(ty).and_then(|_| tag_behind(ty.element())),
    }
}

/// libclang does not expose this attribute, but prints it in one way however it was written.
fn format(function: Cursor<'_>) -> Option<Format> {
    const STARTS: [&str; 2] = ["((format(", "::format("];
    let mut text = function.has_attributes().then(|| function.printed())?;
    // A parameter that points at a function may have the attribute too.
    for param in function.params().into_iter().map(Cursor::printed) {
        if STARTS.iter().any(|start| param.contains(start)) {
            text = text.replace(&param, "");
        }
    }
    let (_, rest) = STARTS.iter().find_map(|start| text.split_once(start))?;
    let mut arguments = rest.split(',').map(str::trim);
    let style = arguments.next()?;
    Some(Format {
        index: arguments.next()?.parse::<usize>().ok()?.checked_sub(1)?,
        is_printf: style.contains("printf") || style == "syslog",
    })
}

fn extent(ty: Type<'_>) -> Option<Extent> {
    match ty.kind() {
        // A length of 0 is an old way to give none.
        sys::CXType_ConstantArray => Some(
            ty.length()
                .filter(|length| *length > 0)
                .map_or(Extent::Open, Extent::Fixed),
        ),
        sys::CXType_IncompleteArray | sys::CXType_VariableArray => Some(Extent::Open),
        _ => None,
    }
}

fn mark_function(function: &mut CFunction, written: Cursor<'_>) {
    let signature = &mut function.signature;
    for (param, written) in signature.params.iter_mut().zip(written.params()) {
        mark_param(param, written.ty());
    }
    mark_callbacks(&mut signature.returns, written.ty().returns());
    function.format = function.format.or_else(|| format(written));
}

fn is_va_list(ty: Type<'_>) -> bool {
    match ty.kind() {
        sys::CXType_Elaborated => is_va_list(ty.named()),
        sys::CXType_Typedef => {
            ty.declaration().name() == "__builtin_va_list" || is_va_list(ty.declaration().aliased())
        }
        _ => false,
    }
}

fn mark_param(param: &mut Param, written: Type<'_>) {
    param.is_va_list |= is_va_list(written);
    mark_callbacks(&mut param.ty, written);
    let array = extent(written.canonical());
    // Of several declarations, the one that asks for most room counts.
    let room = |array: Option<Extent>| {
        array.map(|extent| match extent {
            Extent::Fixed(length) => length,
            Extent::Open => 0,
        })
    };
    if room(array) > room(param.array) {
        let spelling = written.spelling();
        // A typedef has no brackets, and the name follows it.
        let (before, after) = spelling.split_at(spelling.find('[').unwrap_or(spelling.len()));
        let before = before.trim_end();
        let gap = if before.ends_with('*') { "" } else { " " };
        param.as_written = Some(format!("{before}{gap}{}{after}", param.name));
        param.array = array;
    }
}

/// Marks the parameters of the function that `ty` leads to, if it leads to one.
fn mark_callbacks(ty: &mut CType, written: Type<'_>) {
    match &mut ty.shape {
        Shape::Pointer(to) => mark_callbacks(Rc::make_mut(to), written),
        Shape::Function(signature) => {
            let Some(written) = function_behind(written) else {
                return;
            };
            let signature = Rc::make_mut(signature);
            for (param, written) in signature.params.iter_mut().zip(written.params()) {
                mark_param(param, written);
            }
            mark_callbacks(&mut signature.returns, written.returns());
        }
        _ => {}
    }
}

/// Peels one layer at a time, since the canonical type would have pointers for arrays.
fn function_behind(ty: Type<'_>) -> Option<Type<'_>> {
    if ty.canonical().kind() == sys::CXType_FunctionProto {
        return Some(ty);
    }
    function_behind(match ty.kind() {
        sys::CXType_Pointer => ty.pointee(),
        sys::CXType_Typedef => ty.declaration().aliased(),
        sys::CXType_Elaborated => ty.named(),
        _ => extent(ty).map(|_| ty.element())?,
    })
}
