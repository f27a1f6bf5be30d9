//! Each module uses only those that `lib.rs` declares before it.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.with_extension("rs")]
            .into_iter()
            .filter(|file| file.exists())
            .collect(),
    }
}

/// The first name of each path from the crate's root, outside comments.
fn used(source: &str) -> Vec<&str> {
    let code = source.lines().filter_map(|line| line.split("//").next());
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    let names = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(list) => list.split(", ").collect(),
        None => vec![path],
    });
    names
        .filter_map(|name| {
            name.split(|c: char| !c.is_alphanumeric() && c != '_')
                .next()
        })
        .collect()
}

#[test]
fn no_stage_uses_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let library = fs::read_to_string(root.join("lib.rs")).unwrap();
    let declared = library.lines().map(|line| line.trim_start_matches("pub "));
    let stages: Vec<&str> = declared
        .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    assert!(stages.len() > 10);
    let mut backwards = Vec::new();
    for (index, stage) in stages.iter().enumerate() {
        let files = sources(&root.join(stage));
        assert!(!files.is_empty(), "{stage} has no source");
        for file in files {
            let source = fs::read_to_string(&file).unwrap();
            let later = used(&source)
                .into_iter()
                .filter(|name| !stages[..=index].contains(name));
            backwards.extend(later.map(|name| format!("{} uses {name}", file.display())));
        }
    }
    assert_eq!(backwards, [""; 0]);
}
