//! What each release promised: its flags, its JSON fields and its variant numbers.
//! `tests/released/README.md` describes the records.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::harness::{Outcome, Sandbox};

/// Requires that `broken` find nothing in the record `name` of any release.
fn assert_kept(name: &str, broken: fn(&Path, &str) -> Vec<String>) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released");
    let entries = fs::read_dir(root)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let releases: Vec<PathBuf> = entries.filter(|path| path.is_dir()).collect();
    assert!(!releases.is_empty());
    for release in releases {
        let record = fs::read_to_string(release.join(name)).unwrap();
        let broken = broken(&release, &record.replace("\r\n", "\n")).join("\n");
        let version = release.file_name().unwrap().display();
        assert!(broken.is_empty(), "release {version} promised:\n{broken}");
    }
}

#[test]
fn released_flags_are_accepted() {
    assert_kept("flags.txt", |_, record| {
        let sandbox = Sandbox::new();
        let is_refused = |line: &&str| sandbox.flame(&format!("{line} --help")).status != 0;
        (record
            .lines()
            .filter(is_refused)
            .map(|line| format!("flame {line}")))
        .collect()
    });
}

#[test]
fn released_json_fields_keep_their_types() {
    assert_kept("json.txt", |release, record| {
        let groups = record.split("\n\n");
        (groups.flat_map(|group| broken_fields(&release.join("inputs"), group))).collect()
    });
}

fn broken_fields(inputs: &Path, record: &str) -> Vec<String> {
    let mut found = Types::new();
    for arguments in record.lines().filter_map(|line| line.strip_prefix("$ ")) {
        let mut command = Sandbox::new().command("flame");
        let outcome = Outcome::of(command.current_dir(inputs).args(arguments.split(' ')));
        let json = serde_json::from_str(&outcome.stdout);
        collect_types(
            "",
            &json.unwrap_or_else(|_| panic!("{arguments}: {outcome:?}")),
            &mut found,
        );
    }
    let at = |path: &str| found.get(path).map_or(&[][..], Vec::as_slice);
    let fields = record.lines().filter(|line| !line.starts_with('$'));
    let broken = fields.filter_map(|line| {
        let words = Vec::from_iter(line.split(' '));
        let (types, promised) = (at(words[0]), &words[2..]);
        // A field that was null in every sample has another type in other output.
        let fits = |own| {
            promised == ["null"]
                || promised.contains(own)
                || *own == "integer" && promised.contains(&"number")
        };
        let parents = at(words[0].rsplit_once('.').unwrap().0).iter();
        let least = match words[1] {
            "always" => parents.filter(|&&parent| parent == "object").count().max(1),
            _ => 1,
        };
        let (count, kinds) = (types.len(), BTreeSet::from_iter(types));
        (count < least || !types.iter().all(fits))
            .then(|| format!("{line}, but it occurs {count} times of {least}, as {kinds:?}"))
    });
    broken.collect()
}

/// For each path, the type of each value that it leads to.
type Types = BTreeMap<String, Vec<&'static str>>;

fn collect_types(path: &str, value: &Value, found: &mut Types) {
    let name = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(items) => {
            let path = format!("{path}[]");
            (items.iter()).for_each(|item| collect_types(&path, item, found));
            "array"
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                collect_types(&format!("{path}.{key}"), field, found);
            }
            "object"
        }
    };
    found.entry(path.to_owned()).or_default().push(name);
}

#[test]
fn released_variants_keep_their_numbers_and_names() {
    assert_kept("variants.txt", |_, record| {
        record.split("\n\n").flat_map(broken_variants).collect()
    });
}

fn broken_variants(record: &str) -> Vec<String> {
    let after = |start| {
        record
            .lines()
            .filter_map(move |line| line.strip_prefix(start))
    };
    let (sandbox, argument) = (Sandbox::new(), after("worksheet ").next().unwrap());
    let text = Vec::from_iter(after("| ")).join("\n");
    if !text.is_empty() {
        sandbox.write(argument, &text);
    }
    let derived = (sandbox.flame(&format!("derive {argument} --format json --unblocked"))).json();
    let equations = BTreeMap::from_iter(after("e").map(|line| line.split_once(' ').unwrap()));
    let variants = (record.lines()).filter(|line| line.starts_with(|c: char| c.is_ascii_digit()));
    let broken = variants.filter_map(|line| {
        let [number, names, partition, direction, invariant] = Vec::from_iter(line.split(';').map(str::trim))[..] else {
            panic!("`{line}` is not a variant");
        };
        let number: usize = number.parse().unwrap();
        let invariant = BTreeSet::from_iter(invariant.split_whitespace().map(|key| equations[&key[1..]]));
        let found = &derived["variants"][number - 1];
        let is_kept = found["number"] == number
            && names.split(' ').next() == found["name"].as_str()
            && (names.split(' ').skip(1)).all(|alias| strings(&found["aliases"]).contains(alias))
            && strings(&found["partition"]) == partition.split(' ').collect()
            && found["direction"] == direction
            && strings(&found["invariant"]) == invariant;
        (!is_kept).then(|| {
            let [name, direction_found, kept] = ["name", "direction", "invariant"].map(|field| &found[field]);
            format!("{argument}, variant {number}: {names} {direction} {invariant:?}\n  but it is {name} {direction_found} {kept}\n{text}")
        })
    });
    broken.collect()
}

fn strings(array: &Value) -> BTreeSet<&str> {
    (array
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str))
    .collect()
}
