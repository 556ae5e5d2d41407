//! Reads a crate's source for its public types and functions, and the paths that reach them.

use std::collections::BTreeMap;
use std::path::Path;

use syn::ext::IdentExt;
use syn::{Attribute, Ident, ImplItem, Item, TraitItem, Type, UseTree, Visibility};

/// A path from the crate's root.
type Place = Vec<String>;

/// What a name in a module stands for.
#[derive(Clone, PartialEq)]
enum Target {
    Module(Place),
    Type(Place),
    Function(Place),
}

#[derive(Default)]
struct Module {
    /// Each name, whether it is public, and its target.
    names: Vec<(String, bool, Target)>,
    /// Each `use`: the name that it makes (none for a glob), whether it is public, and its path.
    imports: Vec<(Option<String>, bool, Place)>,
    /// The public methods, each with the path of its type as written.
    methods: Vec<(Place, String)>,
}

/// A crate's public items: for the place where each is defined, the shortest path to it.
#[derive(Default)]
pub(crate) struct Api {
    pub(crate) types: BTreeMap<Place, String>,
    /// Methods count, under their type's place.
    pub(crate) functions: BTreeMap<Place, String>,
}

#[derive(Default)]
struct Crate(BTreeMap<Place, Module>);

/// Reads the crate whose root is `file`.
pub(crate) fn read(file: &Path) -> Api {
    Crate::read(file).api()
}

fn parse(file: &Path) -> Vec<Item> {
    let text = std::fs::read_to_string(file).map_err(|error| error.to_string());
    text.and_then(|text| syn::parse_file(&text).map_err(|error| error.to_string()))
        .unwrap_or_else(|error| panic!("{}: {error}", file.display()))
        .items
}

fn plain(name: &Ident) -> String {
    name.unraw().to_string()
}

fn join(place: &[String], name: &str) -> Place {
    [place, &[name.to_owned()]].concat()
}

fn has(attributes: &[Attribute], name: &str, word: &str) -> bool {
    let mut lists = attributes.iter().flat_map(|it| it.meta.require_list());
    lists.any(|list| list.path.is_ident(name) && list.tokens.to_string() == word)
}

fn is_public(visibility: &Visibility, attributes: &[Attribute]) -> bool {
    matches!(visibility, Visibility::Public(_)) && !has(attributes, "doc", "hidden")
}

impl Module {
    fn import(&mut self, tree: &UseTree, public: bool, path: &[String]) {
        let mut add = |name: Option<&Ident>, path| {
            self.imports.push((name.map(plain), public, path));
        };
        match tree {
            UseTree::Name(it) => add(Some(&it.ident), join(path, &plain(&it.ident))),
            UseTree::Rename(it) => add(Some(&it.rename), join(path, &plain(&it.ident))),
            UseTree::Glob(_) => add(None, path.to_vec()),
            UseTree::Path(it) => self.import(&it.tree, public, &join(path, &plain(&it.ident))),
            UseTree::Group(it) => it.items.iter().for_each(|it| self.import(it, public, path)),
        }
    }
}

impl Crate {
    fn read(file: &Path) -> Self {
        let mut source = Self::default();
        source.add(&[], &parse(file), &file.with_file_name(""));
        while source.follow_imports() {}
        source
    }

    fn add(&mut self, place: &[String], items: &[Item], folder: &Path) {
        let mut module = Module::default();
        for item in items {
            let (name, visibility, attributes, kind): (_, _, _, fn(Place) -> Target) = match item {
                Item::Struct(it) => (&it.ident, &it.vis, &it.attrs, Target::Type),
                Item::Enum(it) => (&it.ident, &it.vis, &it.attrs, Target::Type),
                Item::Type(it) => (&it.ident, &it.vis, &it.attrs, Target::Type),
                Item::Fn(it) => (&it.sig.ident, &it.vis, &it.attrs, Target::Function),
                Item::Trait(it) => {
                    for item in &it.items {
                        if let TraitItem::Fn(method) = item
                            && is_public(&it.vis, &method.attrs)
                        {
                            let ty = vec![plain(&it.ident)];
                            module.methods.push((ty, plain(&method.sig.ident)));
                        }
                    }
                    (&it.ident, &it.vis, &it.attrs, Target::Type)
                }
                Item::Mod(it) if !has(&it.attrs, "cfg", "test") => {
                    let folder = folder.join(plain(&it.ident));
                    let items = match (&it.content, folder.with_extension("rs")) {
                        (Some((_, items)), _) => items.clone(),
                        (None, file) if file.exists() => parse(&file),
                        (None, _) => parse(&folder.join("mod.rs")),
                    };
                    self.add(&join(place, &plain(&it.ident)), &items, &folder);
                    (&it.ident, &it.vis, &it.attrs, Target::Module)
                }
                Item::Impl(it) => {
                    for item in &it.items {
                        if let (ImplItem::Fn(method), Type::Path(ty)) = (item, &*it.self_ty)
                            && is_public(&method.vis, &method.attrs)
                        {
                            let ty = ty.path.segments.iter().map(|it| plain(&it.ident));
                            module
                                .methods
                                .push((ty.collect(), plain(&method.sig.ident)));
                        }
                    }
                    continue;
                }
                // The tester runs where these exist.
                Item::Macro(it)
                    if (it.mac.path.segments.last()).is_some_and(|it| it.ident == "unix_only") =>
                {
                    let inside: syn::File = it.mac.parse_body().unwrap();
                    self.add(place, &inside.items, folder);
                    continue;
                }
                Item::Use(it) => {
                    module.import(&it.tree, is_public(&it.vis, &it.attrs), &[]);
                    continue;
                }
                _ => continue,
            };
            let (name, public) = (plain(name), is_public(visibility, attributes));
            let target = kind(join(place, &name));
            module.names.push((name, public, target));
        }
        self.0.insert(place.to_vec(), module);
    }

    /// What `path` stands for in the module at `from`; nothing, if it leads to another crate.
    fn resolve(&self, from: &[String], path: &[String]) -> Vec<Target> {
        let Some((first, rest)) = path.split_first() else {
            return vec![Target::Module(from.to_vec())];
        };
        let follow = |(_, _, target): &(_, _, Target)| match target {
            Target::Module(place) => self.resolve(place, rest),
            _ => Vec::from_iter(rest.is_empty().then(|| target.clone())),
        };
        match &**first {
            "crate" => self.resolve(&[], rest),
            "self" => self.resolve(from, rest),
            "super" => self.resolve(&from[..from.len() - 1], rest),
            _ => {
                let names = self.0[from].names.iter();
                let found = names.filter(|(name, ..)| name == first);
                found.flat_map(follow).collect()
            }
        }
    }

    /// Adds the names that imports make. False once there is none left to add.
    fn follow_imports(&mut self) -> bool {
        let mut found = Vec::new();
        for (place, module) in &self.0 {
            for (name, public, path) in &module.imports {
                for target in self.resolve(place, path) {
                    let names = match (name, target) {
                        (Some(name), target) => vec![(name.clone(), true, target)],
                        (None, Target::Module(source)) => self.0[&source].names.clone(),
                        (None, _) => continue,
                    };
                    let names = names
                        .into_iter()
                        .map(|(name, was_public, target)| (name, *public && was_public, target))
                        .filter(|entry| !module.names.contains(entry));
                    found.extend(names.map(|entry| (place.clone(), entry)));
                }
            }
        }
        let any = !found.is_empty();
        for (place, entry) in found {
            self.0.entry(place).or_default().names.push(entry);
        }
        any
    }

    fn api(&self) -> Api {
        let mut api = Api::default();
        let mut modules = vec![(Place::new(), String::new())];
        let mut next = 0;
        while let Some((place, prefix)) = modules.get(next).cloned() {
            next += 1;
            for (name, _, target) in self.0[&place].names.iter().filter(|it| it.1) {
                let (list, place) = match target {
                    Target::Type(place) => (&mut api.types, place),
                    Target::Function(place) => (&mut api.functions, place),
                    Target::Module(place) => {
                        if modules.iter().all(|(seen, _)| seen != place) {
                            modules.push((place.clone(), format!("{prefix}{name}::")));
                        }
                        continue;
                    }
                };
                list.entry(place.clone())
                    .or_insert(format!("{prefix}{name}"));
            }
        }
        for (place, module) in &self.0 {
            for (ty, method) in &module.methods {
                for target in self.resolve(place, ty) {
                    if let Target::Type(ty) = target
                        && let Some(path) = api.types.get(&ty)
                    {
                        let path = format!("{path}::{method}");
                        api.functions.insert(join(&ty, method), path);
                    }
                }
            }
        }
        api
    }
}
