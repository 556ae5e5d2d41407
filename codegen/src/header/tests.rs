use quote::ToTokens;

use super::Extent::{Fixed, Open};
use super::{Constant, Extent, Failure, Format, Header, Include, Request, Signature};

fn read_with(source: &str, declarations: &[&str]) -> Result<Header, Failure> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.h");
    std::fs::write(&path, source).unwrap();
    Request {
        headers: vec![Include::File(path)],
        declarations: declarations.iter().map(|&text| text.to_owned()).collect(),
        ..Request::default()
    }
    .read()
}

fn read(source: &str) -> Header {
    read_with(source, &[]).unwrap()
}

fn extents(signature: &Signature) -> Vec<Option<Extent>> {
    signature.params.iter().map(|param| param.array).collect()
}

#[test]
fn an_array_parameter_keeps_its_extent_and_its_spelling() {
    for (declaration, extent) in [
        ("int pair[2]", Some(Fixed(2))),
        ("const int least[static 4]", Some(Fixed(4))),
        ("char *argv[]", Some(Open)),
        ("int some[n]", Some(Open)),
        ("int none[0]", Some(Open)),
        ("id_bytes id", Some(Fixed(16))),
        ("const id_alias id", Some(Fixed(16))),
        ("float grid[3][4]", Some(Fixed(3))),
        ("id_bytes ids[5]", Some(Fixed(5))),
        ("void (*hooks[2])(int)", Some(Fixed(2))),
        ("id_bytes *id", None),
        ("int *one", None),
    ] {
        let header = read(&format!(
            "typedef unsigned char id_bytes[16]; typedef id_bytes id_alias;
             void take(int n, {declaration});"
        ));
        let param = &header.functions["take"].signature.params[1];
        assert_eq!((param.array, &*param.to_string()), (extent, declaration));
        assert!(param.ty.pointee().is_some(), "{declaration}");
    }
}

#[test]
fn of_several_declarations_the_largest_array_counts() {
    let header = read(
        "void take(int *a, int b[3], int c[]);
         void take(int a[2], int *b, int c[4]);
         void take(int a[], int b[1], int *c);",
    );
    let wanted = [2, 3, 4].map(|length| Some(Fixed(length)));
    assert_eq!(extents(&header.functions["take"].signature), wanted);
}

#[test]
fn a_function_that_bindgen_renames_keeps_its_arrays() {
    let header = read(
        "void match(int pair[2]);
         void type_(int pair[2]);
         void twice(int pair[2]);
         void twice(int pair[2]) __asm__(\"twice_v2\");",
    );
    assert!(header.functions.len() >= 3 && header.unlinkable.is_empty());
    for function in header.functions.values() {
        assert_eq!(extents(&function.signature), [Some(Fixed(2))], "{function}");
    }
}

#[test]
fn callbacks_keep_their_arrays_wherever_they_are() {
    let header = read(
        "typedef void plain_fn(int n, int pair[2]);
         typedef void (*pointer_cb)(int n, int pair[2]);
         typedef pointer_cb alias_cb;
         typedef struct { void (*field)(int n, int pair[2]); } table;
         alias_cb take(plain_fn *a, plain_fn b, alias_cb c, void (*d)(int n, int pair[2]));
         plain_fn declared_by_typedef;",
    );
    let take = &header.functions["take"].signature;
    let others = [
        &take.returns,
        &header.types["alias_cb"],
        &header.fields["table"][0].ty,
    ];
    let callbacks = take.params.iter().map(|param| &param.ty).chain(others);
    let function = &header.functions["declared_by_typedef"].signature;
    for signature in callbacks
        .map(|ty| ty.signature().unwrap())
        .chain([function])
    {
        assert_eq!(extents(signature), [None, Some(Fixed(2))]);
    }
}

#[test]
fn a_format_is_found_however_its_attribute_is_written() {
    let header = read(
        "#include <stdarg.h>
         #define LIKE(style, at) __attribute__((__nonnull__, __format__(style, at, at + 1)))
         void direct(const char *text, ...) __attribute__((format(printf, 1, 2)));
         LIKE(__printf__, 2) void by_macro(int, const char *text, ...);
         void listed(const char *text, va_list rest) __attribute__((format(printf, 1, 0)));
         void scans(const char *from, const char *text, ...) LIKE(scanf, 2);
         void later(const char *text, ...);
         void later(const char *text, ...) LIKE(printf, 1);
         void later(const char *text, ...);
         void hook(void (*log)(const char *text, ...) LIKE(printf, 1)) __attribute__((cold));
         void bare(const char *text, ...);",
    );
    let at = |index, is_printf| Some(Format { index, is_printf });
    for (name, format) in [
        ("direct", at(0, true)),
        ("by_macro", at(1, true)),
        ("listed", at(0, true)),
        ("scans", at(1, false)),
        ("later", at(0, true)),
        ("hook", None),
        ("bare", None),
    ] {
        assert_eq!(header.functions[name].format, format, "{name}");
    }
}

#[test]
fn constants_have_their_values() {
    let header = read(
        "#define SMALL (1 << 3)
         #define BELOW -2
         #define WIDE 0x100000000
         #define LETTER 'a'
         #define HALF -0.5
         #define NAME \"name\"
         enum side { LEFT = -1, RIGHT };
         enum { LOOSE = 7 };",
    );
    for (name, value) in [
        ("SMALL", Constant::Integer(8)),
        ("BELOW", Constant::Integer(-2)),
        ("WIDE", Constant::Integer(1 << 32)),
        ("LETTER", Constant::Integer(97)),
        ("HALF", Constant::Float),
        ("NAME", Constant::Text),
        ("LEFT", Constant::Integer(-1)),
        ("LOOSE", Constant::Integer(7)),
    ] {
        assert_eq!(header.constant_values[name], value, "{name}");
    }
}

#[test]
fn a_declaration_brings_its_types_and_leaves_no_helper() {
    let texts = [
        "FILE *log",
        "long value",
        "void (*cb)(void *user, int pair[2])",
    ];
    let header = read_with("#include <stdio.h>\n", &texts).unwrap();
    for text in texts {
        assert_eq!(header.declared[text].to_string(), text);
    }
    let items = header.raw_items.iter();
    let raw = String::from_iter(items.map(|item| item.to_token_stream().to_string()));
    assert!(
        raw.contains("pub type FILE") && !raw.contains("extern \"C\" {"),
        "{raw}"
    );
    assert!(header.functions.is_empty() && header.unlinkable.is_empty());
}

#[test]
fn text_that_is_not_one_named_parameter_is_refused_alone() {
    let long = format!("int {}a", "*".repeat(300));
    let bad = [
        ("const char *", "no name"),
        ("unsigned long", "no name"),
        ("missing_t value", "unknown type name"),
        ("const missing_t", "type specifier missing"),
        ("struct missing *it", "will not be visible"),
        ("void value", "void"),
        (" ", "exactly one"),
        ("int a, int b", "more than one"),
        ("int a), other(int b", "brackets"),
        ("int (*a", "brackets"),
        ("int a; int b", "';'"),
        ("int a\n#include <stdio.h>", "'\\n'"),
        ("int a /* b */", "'/'"),
        (&long, "longer than"),
    ];
    let texts = Vec::from_iter(bad.iter().map(|(text, _)| *text).chain(["long good"]));
    let Err(Failure::Declarations(causes)) = read_with("", &texts) else {
        panic!("the declarations should be refused");
    };
    for (text, cause) in bad {
        assert!(
            causes.get(text).is_some_and(|found| found.contains(cause)),
            "{text}: {causes:?}"
        );
    }
    assert_eq!(causes.len(), bad.len());
}

#[test]
fn a_broken_header_is_not_blamed_on_a_declaration() {
    let failure = read_with("typedef missing_t own_t[;", &["own_t value"]).unwrap_err();
    assert!(matches!(failure, Failure::Header { .. }), "{failure:?}");
}
