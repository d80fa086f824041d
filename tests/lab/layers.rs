//! The order of the modules in `src/lib.rs` is the order of the layers.

use std::path::Path;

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
    let layers: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert!(layers.contains(&"dpg"));
    for (index, layer) in layers.iter().enumerate() {
        let code = source(&Path::new("src").join(layer));
        for later in &layers[index + 1..] {
            assert!(!code.contains(&format!("crate::{later}")), "{layer} imports from {later}");
        }
    }
}
