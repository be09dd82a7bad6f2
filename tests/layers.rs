//! No module of the library imports from one that is above it, so there is no circle.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

/// The modules, from the bottom up. Each may use those before it.
const LAYERS: &str = "error status scalar linalg likelihood noise problem densities math residuals series \
    constraints models step search supervisor fit solver methods driver priors inference tracking curves sensors";

/// The files of the module at `path`, without its tests.
fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        _ if path.file_stem().is_some_and(|stem| stem == "tests" || stem == "testing") => vec![],
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The first name of each path that follows `prefix` in `code`, so `a` and `c` for `{a::b, c}`.
fn names_after<'a>(prefix: &str, code: &'a str) -> Vec<&'a str> {
    let word = |text: &'a str| text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next();
    let mut names = vec![];
    for rest in code.split(prefix).skip(1) {
        let mut depth = 0;
        names.extend(word(rest));
        for (i, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => names.extend(word(&rest[i + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

#[test]
fn no_import_points_up() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (layers, root): (Vec<_>, _) =
        (LAYERS.split_whitespace().collect(), fs::read_to_string(src.join("lib.rs")).unwrap());
    let mut modules = names_after("mod ", &root);
    modules.retain(|module| *module != "testing" && !layers.contains(module));
    assert_eq!(modules, [""; 0], "these modules need a layer");

    let mut heights = HashMap::new();
    for (height, &module) in layers.iter().enumerate() {
        let exported = names_after(&format!("pub use {module}::"), &root);
        heights.extend(exported.into_iter().chain([module]).map(|name| (name, height)));
    }
    let mut upward = vec![];
    for (height, module) in layers.iter().enumerate() {
        for file in sources(&src.join(module)) {
            let text = fs::read_to_string(&file).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            for name in names_after("crate::", &code) {
                if heights.get(name).is_some_and(|&theirs| theirs > height) {
                    upward.push(format!("{} uses {name}", file.display()));
                }
            }
        }
    }
    assert!(upward.is_empty(), "{upward:#?}");
}
