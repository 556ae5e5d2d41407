//! The rows of the hold and loan tables, each as a piece of C and the facts that are true of it.
//!
//! `$` is a parameter's name, and `@` a place where a random type or conversion goes.

/// Parameters, their facts, and the statements by which C keeps its side of them.
pub(super) type Row = (&'static str, &'static str, &'static str);

pub(super) const HEADER: &str = "
#include <stdbool.h>
#include <stddef.h>
#include <sys/time.h>
enum mode { MODE_LOW, MODE_HIGH };
typedef struct base { void *data; } base_t;
typedef struct thing { base_t base; int size; } thing_t;
typedef struct plain plain_t;
typedef struct child child_t;
typedef struct part part_t;
typedef struct token token_t;
typedef struct engine engine_t;
typedef struct gear { void *data; } gear_t;
typedef struct look { int size; } look_t;
typedef struct pair { int left; const char *right; } pair_t;
typedef struct job { void *data; int result; } job_t;
typedef void (*release_cb)(void *data);
typedef void (*gear_cb)(gear_t *gear);
void base_end(base_t *base);
int thing_init(thing_t *thing);
plain_t *plain_new(void);
void plain_free(plain_t *plain);
const char *plain_error(plain_t *plain);
child_t *child_new(plain_t *plain);
void child_free(child_t *child);
void token_free(token_t *token);
engine_t *engine_new(void);
void engine_free(engine_t *engine);
int gear_init(engine_t *engine, gear_t *gear);
void gear_close(gear_t *gear, gear_cb closed);
void job_clean(job_t *job);
void release(void *memory);
";

pub(super) const SPEC: &str = r#"
format = 1
library = { header = "pairs.h", callbacks = "CALLBACKS" }
errors.failure = "negative"
status.Other = { failure = "nonzero", success = [5], errno = true }
enum.Mode.members = { Low = "MODE_LOW", High = "MODE_HIGH" }
flags.Modes.members = { HIGH = "MODE_HIGH" }
struct.Pair = { c = "pair_t", field = { left = "value", right = "string" } }
convert.owned = { rust = "String", from = "rt::convert::string", free = "release" }
request.Job = { c = "job_t", data = { field = "data" }, cleanup = "job_clean" }
"#;

/// The tables that functions go in: the table, its facts, and the first parameter of its functions.
pub(super) const HOMES: &[(&str, &str, &str)] = &[
    (
        "object.Plain",
        "c = 'plain_t'\ninit = 'plain_new'\nclose = 'plain_free'\nclose_in_loop = true\nstates = ['off', 'on']\nmessage = 'plain_error'",
        "plain_t *plain",
    ),
    (
        "object.Child",
        "c = 'child_t'\nparent = 'Plain'\ninit = 'child_new'\nclose = 'child_free'\nclose_in_loop = true",
        "child_t *child",
    ),
    (
        "object.Base",
        "c = 'base_t'\nany = 'AnyBase'\nclose = 'base_end'\nclose_in_loop = false\ndata = { field = 'data' }",
        "base_t *base",
    ),
    (
        "object.Thing",
        "c = 'thing_t'\nextends = 'Base'\ninit = 'thing_init'",
        "const thing_t *thing",
    ),
    (
        "loop.Engine",
        "c = 'engine_t'\ninit = 'engine_new'\nclose = 'engine_free'",
        "engine_t *engine",
    ),
    (
        "handle.Gear",
        "c = 'gear_t'\nloop = 'Engine'\ninit = 'gear_init'\nclose = 'gear_close'\ndata = { field = 'data' }",
        "gear_t *gear",
    ),
    ("view.Look", "c = 'look_t'", "look_t *look"),
    ("module.free", "", ""),
    ("module.looped", "", "engine_t *engine"),
];

/// Types that C only hands out. The generator refuses them until a function does.
pub(super) const HANDED_OUT: &str = "
[object.Part]
c = 'part_t'
[object.Token]
c = 'token_t'
close = 'token_free'
";

/// Names that generated code would like for itself.
pub(super) const NAMES: &[&str] = &[
    "raw",
    "key",
    "this",
    "closure",
    "staged",
    "parcel",
    "scratch",
    "check",
    "type",
    "value",
    "request",
    "offer",
    "most",
    "cell",
    "subject",
    "c_1",
    "run",
    "start",
    "held",
    "lent",
    "packed",
    "ended",
    "made",
    "outcome",
    "args",
    "future",
    "drop",
    "self",
    "returned",
    "finish",
    "error",
    "message",
    "sys",
    "check_other",
    "raw_plain",
    "buffer",
    "callback",
    "event_loop",
    "on_job",
];

pub(super) const NUMBERS: &[&str] = &[
    "int",
    "unsigned",
    "long",
    "size_t",
    "unsigned char",
    "long long",
    "enum mode",
];
pub(super) const TEXTS: &[&str] = &[
    "const char *",
    "char *",
    "const unsigned char *",
    "const void *",
];

/// What may follow `as = ...` to end a hold.
pub(super) const ENDS: &[&str] = &[
    "",
    "",
    ", until = 'return'",
    ", until = 'callback'",
    ", until = 'replaced'",
    ", until = 'removed'",
    ", until = 'close'",
    ", slot = 'shared', until = 'replaced'",
];

/// What may follow a result's conversion to end a loan.
pub(super) const LOANS: &[&str] = &[
    "",
    ", until = 'call'",
    ", until = 'close'",
    ", until = 'never'",
];

pub(super) const ARGUMENTS: &[Row] = &[
    ("@number $", "", ""),
    ("double $", "", ""),
    ("@number $", "$ = 'u16'", ""),
    ("@number $", "$ = 'bool'", ""),
    ("@number $", "$ = 'Mode'", ""),
    ("@number $", "$ = 'Modes'", ""),
    ("@number $", "$ = { value = -1 }", ""),
    ("@text $", "$ = { as = 'str'@end }", ""),
    ("@text $", "$ = { as = 'optional_str'@end }", ""),
    ("@text $", "$ = 'null'", ""),
    ("@text $, @number $_size", "$ = { as = 'bytes'@end }", ""),
    (
        "@number $_size, @text $",
        "$ = { as = 'sized_str', length = '$_size'@end }",
        "",
    ),
    ("char *$, @number $_size", "$ = 'bytes_mut'", ""),
    ("@text $, @number $_size", "$ = 'buffer'", ""),
    ("const char **$", "$ = { as = 'strs'@end }", ""),
    (
        "const struct timeval *$",
        "$ = { as = 'optional_timeval'@end }",
        "",
    ),
    ("const pair_t *$", "$ = { as = 'Pair'@end }", ""),
    ("pair_t $", "$ = 'Pair'", ""),
    (
        "const pair_t *$, @number $_size",
        "$ = { as = 'Pair[]'@end }",
        "",
    ),
    (
        "pair_t *$",
        "$ = { fields = { left = 'value', right = { as = 'str'@end } }@end }",
        "",
    ),
    ("const int $[3]", "$ = 'array'", ""),
    ("int $", "$ = 'fd'", ""),
    ("int $", "$ = 'stored_fd'", ""),
    ("plain_t *$", "$ = 'borrowed'", ""),
    ("const thing_t *$", "$ = { as = 'stored'@end }", ""),
    ("base_t *$", "$ = { as = 'stored'@end }", ""),
    ("gear_t *$", "$ = { as = 'stored'@end }", ""),
    ("token_t *$", "$ = 'given'", "token_free($);"),
    ("const look_t *$", "$ = 'Look'", ""),
    ("@number *$", "$ = 'out'", ""),
    ("double $[2]", "$ = 'out'", ""),
    ("@number *$", "$ = { out = 'Mode' }", ""),
    ("pair_t *$", "$ = { out = 'Pair' }", ""),
    ("char **$", "$ = { out = 'owned' }", ""),
    ("token_t **$", "$ = { out = 'owned Token' }", ""),
    (
        "const char **$, @number *$_size",
        "$ = { out = 'slice'@loan }",
        "",
    ),
];

/// How a callback's hold ends: its further facts, further parameters with theirs, and what C does.
pub(super) const CALLBACK_ENDS: &[(&str, Row)] = &[
    ("shots = 'during'", ("", "", "CALL;")),
    ("shots = 'during', forbids = 'all'", ("", "", "CALL;")),
    ("shots = 'once'", ("", "", "CALL;")),
    ("shots = 'once', forbids = 'all'", ("", "", "CALL;")),
    ("shots = 'once', until = 'close'", ("", "", "")),
    ("shots = 'once', until = 'replaced'", ("", "", "")),
    ("shots = 'once', thread = 'other'", ("", "", "CALL;")),
    ("shots = 'many'", ("", "", "")),
    (
        "shots = 'many', reentrant = true, forbids = 'all'",
        ("", "", ""),
    ),
    ("shots = 'many', thread = 'other'", ("", "", "")),
    (
        "shots = 'many', until = 'close', reentrant = true",
        ("", "", ""),
    ),
    ("shots = 'many', key = '$_id'", ("@number $_id", "", "")),
    (
        "shots = 'many', key = ['$_id', '$_name'], forbids = 'all'",
        (
            "@number $_id, @text $_name",
            "$_id = 'Mode', $_name = 'str'",
            "",
        ),
    ),
    (
        "shots = 'many', until = 'removed', key = 'return'",
        ("", "", ""),
    ),
    (
        "shots = 'many'",
        ("release_cb $_end", "$_end = 'notify'", "$_end(given);"),
    ),
    (
        "shots = 'many', thread = 'other'",
        ("release_cb $_end", "$_end = 'notify'", "$_end(given);"),
    ),
];

/// A callback's parameters, their facts, and values that C may pass.
pub(super) const CALLBACK_ARGUMENTS: &[Row] = &[
    ("@number $", "", "1"),
    ("int $", "$ = 'status'", "0"),
    ("@number $", "$ = 'Other'", "0"),
    ("@number $", "$ = 'Mode'", "1"),
    ("@number $", "$ = 'usize'", "1"),
    ("const char *$", "$ = 'string'", "0"),
    ("const char *$", "$ = 'ignore'", "0"),
    ("char *$", "$ = 'owned'", "0"),
    (
        "const unsigned char *$, @number $_size",
        "$ = 'slice'",
        "0, 0",
    ),
    (
        "@number $_size, char *$",
        "$ = { as = 'slice_mut', length = '$_size' }",
        "0, 0",
    ),
    ("long *$", "$ = 'out'", "0"),
    ("look_t *$", "$ = 'Look'", "0"),
    ("const look_t *$", "$ = 'Look?'", "0"),
    ("look_t **$, @number $_size", "$ = 'Look[]'", "0, 0"),
    ("const pair_t *$", "$ = 'Pair?'", "0"),
    ("token_t *$", "$ = 'owned Token'", "0"),
];

/// What a callback returns.
pub(super) const ANSWERS: &[(&str, &str)] = &[
    ("void", ""),
    ("void", ""),
    ("@number", ", fallback = -1"),
    ("double", ", fallback = 0"),
    ("bool", ", fallback = false"),
    ("@number", ", returns = 'bool', fallback = true"),
    ("@number", ", returns = 'Mode', fallback = 'MODE_HIGH'"),
];

/// What a function returns.
pub(super) const RESULTS: &[(&str, &str)] = &[
    ("void", ""),
    ("void", ""),
    ("int", ""),
    ("int", ""),
    ("int", ""),
    ("@number", "returns = 'Other'"),
    ("@number", "returns = 'count'"),
    ("@number", "returns = 'value'"),
    ("@number", "returns = 'ignore'"),
    ("@number", "returns = 'bool'"),
    ("@number", "returns = { as = 'Mode', status = true }"),
    ("@text", "returns = 'optional_string'"),
    ("char *", "returns = { as = 'owned', status = true }"),
    ("@text", "returns = 'non_null'"),
    ("look_t *", "returns = { as = 'Look'@loan }"),
    ("const look_t *", "returns = { as = 'Look?'@loan }"),
    ("part_t *", "returns = 'lent Part'"),
    ("token_t *", "returns = 'owned Token'"),
    ("child_t *", "returns = 'owned Child'"),
];

/// Facts about a whole function that C cannot contradict by doing nothing.
pub(super) const RULES: &[&str] = &[
    "",
    "",
    "",
    "",
    "",
    "in_callbacks = false",
    "calls_back = true",
    "calls_back = false",
    "is_loop = true",
    "sets = 'on'",
];
