//! Imports run one way: between the modules in the order of `src/lib.rs`, and between the files of each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

fn source(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) if path.exists() => std::fs::read_to_string(path).unwrap(),
        Err(_) => source(&path.with_extension("rs")),
    }
}

#[test]
fn each_module_imports_only_from_those_before_it() {
    let root = include_str!("../../src/lib.rs");
    let layers: Vec<&str> = root
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    assert!(layers.contains(&"dpg"));
    for (index, layer) in layers.iter().enumerate() {
        let code = source(&Path::new("src").join(layer));
        for later in &layers[index + 1..] {
            assert!(!code.contains(&format!("crate::{later}")), "{layer} imports from {later}");
        }
    }
}

/// The file of the longest leading part of a path such as `data::model::Model`.
fn file_of(path: &[&str]) -> PathBuf {
    let files = (1..=path.len()).rev().flat_map(|length| {
        let stem = Path::new("src").join(path[..length].join("/"));
        [stem.with_extension("rs"), stem.join("mod.rs")]
    });
    files.into_iter().find(|file| file.exists()).unwrap_or_else(|| "src/lib.rs".into())
}

/// Every `super::…` and `crate::…` of a file, with its braces multiplied out.
fn imports(file: &Path) -> BTreeSet<PathBuf> {
    let stem = file.strip_prefix("src").unwrap().with_extension("");
    let own: Vec<&str> =
        stem.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
    let text = std::fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
    let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
    // A path in a macro is an import of the file that calls it.
    let code = code.replace("$crate::", "");
    let mut files = BTreeSet::new();
    for (root, base) in [("super::", &own[..own.len() - 1]), ("crate::", &[][..])] {
        for rest in code.split(root).skip(1) {
            let (path, rest) =
                rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap());
            let names = rest.strip_prefix('{').map_or("", |names| names.split('}').next().unwrap());
            for name in names.split(',') {
                let path = format!("{path}{}", name.trim());
                files.insert(file_of(&[base, &path.split("::").collect::<Vec<&str>>()].concat()));
            }
        }
    }
    // A folder's own file imports all that it declares.
    for child in text
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'))
    {
        files.insert(file_of(&[&own[..], &[child]].concat()));
    }
    files.remove(file);
    files
}

fn collect(folder: &Path, graph: &mut Graph) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            collect(&path, graph);
        } else if path.extension().is_some_and(|ending| ending == "rs") && !path.ends_with("tests.rs") {
            graph.insert(path.clone(), imports(&path));
        }
    }
}

type Graph = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

/// Walks depth first. `trail` has the files that lead here, and `done` those from which no cycle can be reached.
fn visit<'a>(graph: &'a Graph, file: &'a Path, trail: &mut Vec<&'a Path>, done: &mut BTreeSet<&'a Path>) {
    if let Some(start) = trail.iter().position(|&earlier| earlier == file) {
        panic!("these files import each other: {:?}", &trail[start..]);
    }
    if !done.contains(file) {
        trail.push(file);
        for imported in graph.get(file).into_iter().flatten() {
            visit(graph, imported, trail, done);
        }
        trail.pop();
        done.insert(file);
    }
}

#[test]
fn no_files_import_each_other() {
    let mut graph = Graph::new();
    collect(Path::new("src"), &mut graph);
    assert!(graph[Path::new("src/dpg/local.rs")].contains(Path::new("src/dpg/integrals.rs")));
    let mut done = BTreeSet::new();
    for file in graph.keys() {
        visit(&graph, file, &mut Vec::new(), &mut done);
    }
}
