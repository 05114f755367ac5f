//! Imports run one way. `docs/architecture.md` says what each module holds.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top down.
const FLOORS: [&[&str]; 12] = [
    &["plot", "store"],
    &["fit"],
    &["formula"],
    &["infer", "model"],
    &["posterior"],
    &["design"],
    &["declaration"],
    &["checkpoint", "family", "term"],
    &["algebra", "network", "row_store"],
    &["data", "math"],
    &["disk"],
    &["error", "sorting"],
];

fn floor(module: &str) -> Option<usize> {
    FLOORS.iter().position(|floor| floor.contains(&module))
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

#[test]
fn each_module_imports_only_from_lower_floors() {
    let (root, mut imports) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), 0);
    for file in files(root.clone()).into_iter().filter(|file| !file.ends_with("lib.rs")) {
        let relative = file.strip_prefix(&root).unwrap().with_extension("");
        if relative.iter().any(|part| part == "tests") {
            continue;
        }
        let own = relative.iter().next().unwrap().to_str().unwrap();
        let own_floor = floor(own).unwrap_or_else(|| panic!("`{own}` is on no floor"));
        let text = fs::read_to_string(&file).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        // A macro's `$crate` paths are for its users.
        for line in
            code.filter(|line| !line.trim_start().starts_with("//") && !line.contains("$crate"))
        {
            for path in line.split("crate::").skip(1) {
                let other = path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                assert!(
                    other == own || floor(other) > Some(own_floor),
                    "{}: {line}",
                    file.display()
                );
                imports += 1;
            }
        }
    }
    assert!(imports > 100);
}
