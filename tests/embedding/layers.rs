//! In each crate, in the command and in each of the command's folders, the top modules import one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

type Imports = BTreeMap<String, BTreeSet<String>>;

/// Code without its comments, as names and single marks.
fn tokens(code: &str) -> Vec<&str> {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    for mut line in code.lines().filter_map(|line| line.split("//").next()) {
        while let Some(first) = line.chars().next() {
            let name = line.find(|c| !is_name(c)).unwrap_or(line.len());
            let token;
            (token, line) = line.split_at(name.max(first.len_utf8()));
            tokens.extend((!first.is_whitespace()).then_some(token));
        }
    }
    tokens
}

/// The first name of each path that starts at the crate's root, in a module `depth` levels below it.
fn root_names<'a>(tokens: &[&'a str], depth: usize) -> Vec<&'a str> {
    let (supers, mut names) = (["super", ":", ":"].repeat(depth), Vec::new());
    for at in 0..tokens.len() {
        let rest = &tokens[at..];
        match rest.strip_prefix(&["crate", ":", ":"]).or(rest.strip_prefix(&supers[..])) {
            Some(group @ ["{", ..]) => {
                let mut level = 0;
                for pair in group.windows(2) {
                    level += i32::from(pair[0] == "{") - i32::from(pair[0] == "}");
                    match (level, pair[0]) {
                        (0, _) => break,
                        (1, "{" | ",") => names.push(pair[1]),
                        _ => {}
                    }
                }
            }
            Some([name, ..]) => names.push(name),
            _ => {}
        }
    }
    names
}

/// The names that the code at or below a path takes from its root, whose full path is `prefix`.
fn names_under(path: &Path, prefix: &str, depth: usize) -> Vec<String> {
    if path.is_dir() {
        let files = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
        files
            .flat_map(|file| {
                names_under(&file, prefix, depth + usize::from(!file.ends_with("mod.rs")))
            })
            .collect()
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let code = fs::read_to_string(path).unwrap().replace(prefix, "crate::");
        root_names(&tokens(&code), depth).into_iter().map(String::from).collect()
    } else {
        Vec::new()
    }
}

/// What each top module imports, directly or through the root's own `use` lines. The root is that of a
/// crate, or the `mod.rs` of one of a crate's top modules.
fn imports(root: &str) -> Imports {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let prefix = match root.parent().and_then(Path::file_name) {
        Some(folder) if root.ends_with("mod.rs") => format!("crate::{}::", folder.display()),
        _ => "crate::".to_owned(),
    };
    let code = fs::read_to_string(&root).unwrap();
    let tokens = tokens(&code);
    let declared = tokens.windows(3).filter(|three| three[0] == "mod" && three[2] == ";");
    let modules: Vec<&str> = declared.map(|three| three[1]).collect();
    let mut owners: BTreeMap<&str, &str> = modules.iter().map(|&name| (name, name)).collect();
    for statement in tokens.split(|&token| token == ";") {
        let mut path = statement.iter().skip_while(|&&token| token != "use").skip(1);
        if let Some(module) = path.next().filter(|name| modules.contains(name)) {
            path.filter(|name| name.starts_with(char::is_alphabetic))
                .for_each(|name| _ = owners.entry(name).or_insert(module));
        }
    }
    let imports_of = |&module: &&str| {
        let (folder, file) =
            (root.with_file_name(module), root.with_file_name(format!("{module}.rs")));
        let names = [folder, file]
            .into_iter()
            .filter(|path| path.exists())
            .flat_map(|path| names_under(&path, &prefix, 1));
        let others =
            names.filter_map(|name| owners.get(&*name).copied()).filter(|&other| other != module);
        (module.to_owned(), others.map(String::from).collect())
    };
    modules.iter().map(imports_of).collect()
}

/// Takes away the modules that import nothing that is left. What stays is in a circle, or imports one.
fn circles(mut imports: Imports) -> Imports {
    let lowest = |imports: &Imports| {
        imports.iter().find(|(_, others)| others.is_empty()).map(|(name, _)| name.clone())
    };
    while let Some(module) = lowest(&imports) {
        imports.remove(&module);
        imports.values_mut().for_each(|others| _ = others.remove(&module));
    }
    imports
}

#[test]
fn no_top_modules_import_each_other_in_a_circle() {
    // Each root has more imports than its number, so a parser that finds none cannot pass.
    let roots = [
        ("src/lib.rs", 10),
        ("jobs/src/lib.rs", 10),
        ("kernels/src/lib.rs", 10),
        ("src/cli/main.rs", 4),
        ("src/cli/input/mod.rs", 4),
        ("src/cli/commands/mod.rs", 4),
        ("src/cli/output/mod.rs", 4),
    ];
    for (root, fewest) in roots {
        let imports = imports(root);
        assert!(imports.values().flatten().count() > fewest, "{root}: {imports:?}");
        assert_eq!(circles(imports), Imports::new(), "{root}");
    }
}

#[test]
fn sources_and_consumers_do_not_name_each_other() {
    let imports = imports("src/lib.rs");
    assert!(imports["broad"].contains("search") && !imports["broad"].contains("queries"));
    assert!(imports["queries"].contains("search") && !imports["queries"].contains("broad"));
}

#[test]
fn a_circle_is_noticed_however_it_is_spelled() {
    let code =
        "use crate::{a::{X, Y}, B}; // crate::no\nfn f() { super::super::c::g(); super::d() }";
    assert_eq!(root_names(&tokens(code), 2), ["a", "B", "c"]);
    // The detector reaches the settings only through the root's `pub use`.
    let mut imports = imports("src/lib.rs");
    imports.get_mut("settings").unwrap().insert("detector".into());
    assert!(circles(imports).contains_key("settings"));
}

/// The Rust files at or below a path that hold a test.
fn files_with_tests(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries.flat_map(|entry| files_with_tests(&entry.unwrap().path())).collect();
    }
    let has_test = fs::read_to_string(path).is_ok_and(|code| code.contains("#[test]"));
    has_test.then(|| path.to_owned()).into_iter().collect()
}

#[test]
fn no_unit_test_is_in_a_crate_whose_harness_is_off() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut files = ["src", "jobs/src"].map(|folder| files_with_tests(&root.join(folder))).concat();
    files.retain(|file| !file.starts_with(root.join("src/cli")));
    assert!(files.is_empty(), "remove `test = false` from `[lib]`, or these never run: {files:?}");
    assert!(!files_with_tests(&root.join("kernels/src")).is_empty());
}
