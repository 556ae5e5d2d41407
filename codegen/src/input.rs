//! Gathers what a spec refers to: the specs that it imports, and its header.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Error, Report, Span};
use crate::header::{Failure, Header, Include, Request};
use crate::installed::{self, Installed};
use crate::spec::{self, Node, Packages, Value};

/// A spec with all that it refers to.
pub(crate) struct Input {
    pub(crate) spec: Node,
    pub(crate) imports: Vec<Node>,
    pub(crate) header: Header,
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) installed: Vec<Installed>,
}

pub(crate) fn read(
    path: &Path,
    more_include_dirs: &[PathBuf],
    report: &Report,
) -> Result<Input, Error> {
    gather(spec::load(path, report)?, path, more_include_dirs, report)
}

/// [`read`] for a spec that is parsed already, and stands or would stand at `path`.
pub(crate) fn gather(
    spec: Node,
    path: &Path,
    more_include_dirs: &[PathBuf],
    report: &Report,
) -> Result<Input, Error> {
    let packages = Packages::around(path);
    let mut imports = Vec::new();
    for node in spec.items("import") {
        let Some(path) = packages.locate(node, report) else {
            continue;
        };
        match spec::load(&path, report) {
            Ok(import) => imports.push(import),
            Err(_) => report.error(
                node.span,
                format!("cannot read the spec {}", path.display()),
                "check the path",
            ),
        }
    }
    for nested in imports.iter().filter_map(|import| import.get("import")) {
        report.error(
            nested.span,
            "an imported spec cannot import another",
            "import only a library's base spec",
        );
    }
    // The rest would only repeat these errors.
    report.finish()?;

    let mut request = Request {
        include_dirs: more_include_dirs.to_vec(),
        ..Request::default()
    };
    let (mut declarations, mut installed) = (Vec::new(), Vec::new());
    for spec in imports.iter().chain([&spec]) {
        add_to_request(&mut request, spec, &packages, report);
        find_declarations(spec, &mut declarations);
        installed.extend(installed::find(spec, report));
    }
    let installed_dirs = installed.iter().flat_map(|it| &it.include_dirs);
    request.include_dirs.extend(installed_dirs.cloned());
    request
        .declarations
        .extend(declarations.iter().map(|&(text, _)| text.to_owned()));
    report.finish()?;
    let span = spec
        .get("library")
        .and_then(|library| library.get("header"))
        .unwrap_or(&spec)
        .span;
    let header = request
        .read()
        .map_err(|failure| report_failure(failure, span, &declarations, report))
        .unwrap_or_default();
    report.finish()?;
    Ok(Input {
        spec,
        imports,
        header,
        include_dirs: request.include_dirs,
        installed,
    })
}

/// Adds the texts under any `variadic` that are C declarations, and not the names of constants.
fn find_declarations<'a>(node: &'a Node, found: &mut Vec<(&'a str, Span)>) {
    let texts = node
        .items("variadic")
        .iter()
        .filter_map(|item| Some((item.as_text()?, item.span)));
    found.extend(texts.filter(|(text, _)| text.contains([' ', '*'])));
    match &node.value {
        Value::List(items) => items.iter().for_each(|item| find_declarations(item, found)),
        Value::Table(entries) => entries
            .iter()
            .for_each(|(_, inner)| find_declarations(inner, found)),
        _ => {}
    }
}

fn report_failure(failure: Failure, header: Span, declarations: &[(&str, Span)], report: &Report) {
    match failure {
        Failure::Header { message, help } => report.error(header, message, help),
        Failure::Declarations(causes) => {
            for (cause, span) in declarations
                .iter()
                .filter_map(|&(text, span)| Some((causes.get(text)?, span)))
            {
                report.error(
                    span,
                    format!("this is not the declaration of a C parameter: {cause}"),
                    "write a type that the header knows and a name, such as \"const char *url\"",
                );
            }
        }
    }
}

fn add_to_request(
    request: &mut Request,
    spec: &Node,
    packages: &Packages,
    report: &Report,
) -> Option<()> {
    let library = spec.require(report, "library", "a table with the `header` to read")?;
    for node in library
        .require(report, "header", "the C header to bind")?
        .list()
    {
        if let Some(name) = node.get("system") {
            node.with_keys(report, &["system"]);
            request.headers.extend(
                name.text(report)
                    .filter(|name| is_includable(name, node, report))
                    .map(|name| Include::System(name.to_owned())),
            );
            continue;
        }
        let Some(path) = packages.locate(node, report) else {
            continue;
        };
        match path.canonicalize() {
            Ok(path) if !path.is_file() => report.error(node.span, format!("{} is not a file", path.display()), "name a C header"),
            Ok(path) if is_includable(&path.to_string_lossy(), node, report) => {
                request.include_dirs.extend(path.parent().map(Path::to_owned));
                request.headers.push(Include::File(path));
            }
            Ok(_) => {}
            Err(error) => report.error(
                node.span,
                format!("cannot find the header {}: {error}", path.display()),
                "a path is relative to the spec; write `{ system = \"name.h\" }` for an installed header",
            ),
        }
    }
    request.include_dirs.extend(
        library
            .items("include_dirs")
            .iter()
            .filter_map(|node| packages.locate(node, report)),
    );
    let defines = library.items("defines").iter().filter_map(|node| {
        node.text(report)
            .filter(|define| is_includable(&define.replace(['"', '>'], ""), node, report))
    });
    request.defines.extend(defines.map(str::to_owned));
    spec.each_text(&mut |text| {
        let in_constant = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
        if !text.is_empty() && text.chars().all(in_constant) {
            request.constants.insert(text.to_owned());
            if library.get("sys").is_none() {
                request.computable.insert(text.to_owned());
            }
        }
    });
    Some(())
}

fn is_includable(name: &str, node: &Node, report: &Report) -> bool {
    let fits = !name.contains(|c: char| c.is_control() || c == '"' || c == '>');
    if !fits {
        report.error(
            node.span,
            "the C preprocessor cannot take this name",
            "it must hold no quote, `>` or control character",
        );
    }
    fits
}
