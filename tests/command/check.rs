//! `flame check`.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::harness::{Sandbox, flame};

macro_rules! sample {
    ($folder:literal, $name:literal) => {
        (
            $name,
            include_str!(concat!("../worksheets/", $folder, "/", $name, ".worksheet")),
        )
    };
}

/// The first line of each file says what is wrong with it.
const SAMPLES: [((&str, &str), Option<&str>); 15] = [
    (sample!("right", "respelled"), None),
    (sample!("wrong", "infeasible"), Some("infeasible_invariant")),
    (sample!("wrong", "missing-solve"), Some("missing_update")),
    (sample!("wrong", "order"), Some("wrong_order")),
    (sample!("wrong", "other-variant"), Some("other_invariant")),
    (sample!("wrong", "pme-sign"), Some("wrong_pme")),
    (sample!("wrong", "sizes"), Some("sizes")),
    (sample!("wrong", "circular"), Some("wrong_update")),
    (
        sample!("wrong", "message-missing-swap"),
        Some("missing_update"),
    ),
    (
        sample!("wrong", "message-whole-block"),
        Some("wrong_update"),
    ),
    (sample!("wrong", "pme-restates-post"), Some("wrong_pme")),
    (
        sample!("wrong", "reads-unstored-chol"),
        Some("wrong_update"),
    ),
    (
        sample!("wrong", "reads-unstored-symv"),
        Some("wrong_update"),
    ),
    (sample!("wrong", "small-blocks-only"), Some("wrong_update")),
    (
        sample!("wrong", "transpose-for-adjoint"),
        Some("wrong_update"),
    ),
];

/// Checks all samples in one call, which must fail, and gives its stdout and stderr.
fn check_samples(options: &str) -> (String, String) {
    let sandbox = Sandbox::new();
    let names = SAMPLES.map(|((name, text), _)| {
        sandbox.write(name, text);
        name
    });
    let outcome = sandbox.flame(&format!("check {} {options}", names.join(" ")));
    assert_eq!(outcome.status, 1);
    (outcome.stdout, outcome.stderr)
}

fn worksheets(json: &str) -> Vec<Value> {
    let json: Value = serde_json::from_str(json).unwrap();
    json["worksheets"].as_array().unwrap().clone()
}

#[test]
fn each_sample_gets_its_verdict() {
    let (json, messages) = check_samples("--format json");
    let grades = worksheets(&json);
    assert_eq!((grades.len(), messages.as_str()), (SAMPLES.len(), ""));
    for (grade, ((name, _), fault)) in grades.iter().zip(SAMPLES) {
        let blocks = grade["blocks"].as_array().unwrap().iter();
        let faults: Vec<_> = blocks
            .filter_map(|block| block["mistake"]["fault"].as_str())
            .collect();
        assert_eq!(faults, Vec::from_iter(fault), "{name}");
        assert_eq!(
            (&grade["file"], &grade["right"]),
            (&json!(name), &json!(fault.is_none()))
        );
    }
}

#[test]
fn verdicts_and_mistakes_as_text() {
    let (verdicts, mistakes) = check_samples("");
    assert_snapshot!(format!("{verdicts}\n{mistakes}"));
}

#[test]
fn answers_can_be_withheld() {
    let answers = [
        "A12 := inv(L11) * A12",
        "old(A_BR) - L_BL * U_TR`",
        "a21 - A20 * a01",
    ];
    for format in ["text", "json"] {
        for (option, shown) in [("", true), ("--no-answers", false)] {
            let (stdout, stderr) = check_samples(&format!("--format {format} {option}"));
            let all = stdout + &stderr;
            assert_eq!(
                answers.map(|answer| all.contains(answer)),
                [shown; 3],
                "{all}"
            );
        }
    }
}

#[test]
fn a_file_that_cannot_be_judged_does_not_stop_the_others() {
    let sandbox = Sandbox::new();
    sandbox
        .write("binary", [0, 1, 2, 255])
        .write("broken", "in A : n x\n");
    let outcome = sandbox.flame("check missing binary broken lu --format json");
    let faults: Vec<Value> = (worksheets(&outcome.stdout).iter())
        .map(|grade| json!([grade["right"], grade["errors"][0]["fault"]]))
        .collect();
    let expected = json!([
        [false, "unreadable"],
        [false, "unreadable"],
        [false, "syntax"],
        [true, null]
    ]);
    assert_eq!((outcome.status, json!(faults)), (1, expected));
}

#[test]
fn what_is_assumed_is_noted() {
    let sandbox = Sandbox::new();
    let product = "in A : m x n\nin x : n\nout y : m\npost y = A * x\nvariant v\n";
    sandbox
        .write("setup", format!("{product}update\npsi1 := psi1 + a1t * x"))
        .write("name", format!("{product}update blocked\ny1 := lu(A1, x)"));
    for format in ["text", "json"] {
        let report = sandbox.flame(&format!("check setup name --format {format}"));
        for note in ["`y := 0` before the loop", "states another problem"] {
            assert!(report.stdout.contains(note), "{}", report.stdout);
        }
    }
}

/// The lines of a variant as `derive` prints them.
fn written_back(variant: &Value) -> Vec<String> {
    let texts = |list: &Value, pointer: &str| -> Vec<String> {
        let items = list.as_array().unwrap().iter();
        (items.map(|item| item.pointer(pointer).unwrap().as_str().unwrap().to_owned())).collect()
    };
    [
        vec!["variant mine".to_owned(), "invariant".to_owned()],
        texts(&variant["invariant"], ""),
        vec!["update".to_owned()],
        texts(&variant["unblocked"]["updates"], "/text"),
        vec!["update blocked".to_owned()],
        texts(&variant["blocked"]["updates"], "/text"),
    ]
    .concat()
}

#[test]
fn what_derive_prints_is_right_and_needs_every_statement() {
    for (name, number) in [("lu_piv", 3), ("ldlt", 2), ("lyap", 1)] {
        let json = flame(&format!("derive {name} --variant {number} --format json")).json();
        let (lines, sandbox) = (written_back(&json["variants"][0]), Sandbox::new());
        let head = flame_worksheets::find(name)
            .unwrap()
            .split("\nvariant")
            .next()
            .unwrap();
        let status = |lines: &[String]| {
            sandbox.write("mine", format!("{head}\n{}", lines.join("\n")));
            sandbox.flame("check mine").status
        };
        assert_eq!(status(&lines), 0, "{name}");
        for at in (0..lines.len()).filter(|&at| lines[at].contains(":=")) {
            assert_eq!(
                status(&[&lines[..at], &lines[at + 1..]].concat()),
                1,
                "{}",
                lines[at]
            );
        }
    }
}
