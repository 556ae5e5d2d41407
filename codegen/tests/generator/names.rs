//! Names and text that could break the generated code.

use crate::project::{Project, assert_has};

const HEADER: &str = "
#define type_LOUD 1
enum { match = 2, SAME = 4, Same = 8 };
typedef struct { void *ref; int in; } type;
int type_new(type *self);
void type_free(type *);
int type_match(type *self, int fn, int type, int gen, int crate, int this, int raw);
int type_self(type *, int, const char *, double);
int type_loop(type *, void (*)(type *, int, int move, int callback), int Self);
int type_async(type *, void (*await)(void *, int yield, int outcome), void *);
int type_in(type *self, int *let, int *check);
int type_2d(type *self, int probe, int _, int isOn);
int impl(int dyn, int impl);
int check(int status);
";

const SPEC: &str = r#"
format = 1
library = { header = "odd.h", output = "odd.rs", tests = true }
errors.failure = "negative"

[flags.Mod1]
doc = "Flags */ } \" {"
members.SAME = "SAME"
members.LOUD = { c = "type_LOUD", doc = "Loud */ }\n} \"" }

[enum.Match]
members = { Self = "match", Ok = "type_LOUD", Same = "Same" }
other = "Ok"

[object.Type]
c = "type"
doc = '''Ends */ a comment, "quotes", a \ and a {brace}.
/* Opens one. "] fn injected() {} #[doc = "
__comment!(0);'''
init = "type_new"
close = "type_free"
data = { field = "ref" }

[object.Type.fn]
type_match = { doc = "/ A slash, a bell \u0007, a return \r and a turn \u202E." }
type_self = { arg.arg3 = "str" }
type_loop = { arg.arg2.shots = "many" }
type_async = { arg.await.shots = "once", arg.arg2 = "data" }
type_in = { arg = { let = "out", check = "out" } }
type_2d = {}

[module.use.fn]
impl = {}
check = {}
"#;

const USER: &str = r#"
mod odd { include!("odd.rs"); }
pub use odd::*;

pub fn calls() -> Result<(i32, i32), uv_codegen_runtime::Error> {
    let it = Type::new()?;
    it.r#match(1, 2, 3, 4, 5, 6)?;
    it.self_(1, "text", 0.5)?;
    it.r#loop(1, |_: &Type, _: i32, _: i32, _: i32| {})?;
    it.r#async(|_: Type, _: i32, _: i32| {})?;
    it._2d(1, 2, 3)?;
    r#use::r#impl(1, 2)?;
    r#use::check(1)?;
    let _ = (Mod1::LOUD, Match::Self_, Match::Ok);
    it.r#in()
}
"#;

#[test]
fn keywords_unnamed_parameters_and_odd_docs_compile() {
    let project = Project::new();
    project.write("odd.h", HEADER);
    project.write("odd.toml", SPEC);
    project.write("lib.rs", USER);
    project.run(&["generate", "odd.toml"]);
    project.package("", "odd", "[workspace]\n");
    project.cargo(&["check", "--all-targets"]).unwrap();

    let code = project.read("odd.rs");
    for line in [
        r#"/// Ends */ a comment, "quotes", a \ and a {brace}."#,
        r##"/// /* Opens one. "] fn injected() {} #[doc = ""##,
        "/// __comment!(0);",
        r"/// / A slash, a bell \u{7}, a return \u{d} and a turn \u{202e}.",
        r#"#[doc(alias = "type_match")]"#,
    ] {
        assert_has(&code, &format!("  {line}\n"));
    }
}
