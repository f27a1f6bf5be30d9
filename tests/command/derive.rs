//! `flame derive`.

use insta::assert_snapshot;

use crate::harness::{Sandbox, flame};

#[test]
fn a_mistake_shows_its_line_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bad.worksheet",
        "in L : n x n, lowr\nin b : n\nout x : n\npost L * x = b\n",
    );
    assert_snapshot!(
        sandbox
            .flame("derive bad.worksheet --out result")
            .failure(1)
    );
    assert_eq!(sandbox.files(), ["bad.worksheet"]);
}

#[test]
fn text_of_lu() {
    assert_snapshot!(flame("derive lu").success());
}

#[test]
fn text_of_the_eight_steps() {
    assert_snapshot!(flame("derive trmm --variant 1 --blocked --steps").success());
}

#[test]
fn text_of_setup_helpers_and_rejected_candidates() {
    let sandbox = Sandbox::new();
    let worksheet = "in U : n x n, upper\nin a : scalar\nin C : n x n, symmetric upper\n\
                     out X : n x n, symmetric upper\npost U * X + X * U^T = a * C\n";
    sandbox.write("own.worksheet", worksheet);
    let text = sandbox.flame("derive own.worksheet --variant 1 --unblocked --rejected");
    assert_snapshot!(text.success());
}

/// The blocked updates in van de Geijn's notes on LU, in any order.
#[test]
fn json_has_the_published_updates_of_lu() {
    let (factor, diagonal) = ("A11 := lu(A11)", "A11 := A11 - A10 * A01");
    let (above, before) = ("A01 := inv(L00) * A01", "A10 := A10 * inv(U00)");
    let (below, after) = ("A21 := A21 * inv(U11)", "A12 := inv(L11) * A12");
    let (column, row) = ("A21 := A21 - A20 * A01", "A12 := A12 - A10 * A02");
    let published = [
        ("bordered", vec![above, before, diagonal, factor]),
        ("left_looking", vec![above, diagonal, factor, column, below]),
        ("up_looking", vec![before, diagonal, factor, row, after]),
        ("crout", vec![diagonal, factor, column, below, row, after]),
        (
            "right_looking",
            vec![factor, below, after, "A22 := A22 - A21 * A12"],
        ),
    ];
    let json = flame("derive lu --format json").json();
    assert_eq!(json["variants"].as_array().unwrap().len(), 5);
    for (index, (name, mut expected)) in published.into_iter().enumerate() {
        let variant = &json["variants"][index];
        let updates = variant["blocked"]["updates"].as_array().unwrap().iter();
        let mut texts: Vec<_> = updates
            .map(|update| update["text"].as_str().unwrap())
            .collect();
        texts.sort_unstable();
        expected.sort_unstable();
        assert_eq!((variant["name"].as_str(), texts), (Some(name), expected));
        assert_eq!(variant["number"], index + 1);
        assert_eq!(variant["unblocked"]["flops"], "2*n^3/3 - n^2/2 - n/6");
    }
}

#[test]
fn json_with_every_field() {
    let options = "--variant 1 --blocked --steps --rejected --format json";
    assert_snapshot!(flame(&format!("derive trsv {options}")).success());
}

#[test]
fn matlab_of_pivoted_lu() {
    assert_snapshot!(flame("derive lu_piv --variant 4 --blocked --format matlab").success());
}

#[test]
fn c_of_cholesky() {
    assert_snapshot!(flame("derive chol --variant 3 --blocked --format c").success());
}

#[test]
fn code_holds_the_chosen_functions_and_no_steps() {
    for format in ["rust", "matlab", "c"] {
        let code = flame(&format!("derive lu --variant crout --format {format}")).success();
        assert!(
            code.contains("crout") && !code.contains("bordered"),
            "{code}"
        );
        flame(&format!("derive lu --steps --format {format}")).failure(2);
    }
}

#[test]
fn a_title_stays_text() {
    let (sandbox, title) = (Sandbox::new(), "50% {{ x }} */ <b> & $_#");
    let trsv = "in L : n x n, lower\nin b : n\nout x : n\npost L * x = b\n";
    sandbox.write("a.worksheet", format!("operation a \"{title}\"\n{trsv}"));
    assert_eq!(
        sandbox.flame("derive a.worksheet --format json").json()["title"],
        title
    );
    for (format, start) in [("text", "a: "), ("matlab", "% "), ("c", "// ")] {
        let text = sandbox
            .flame(&format!("derive a.worksheet --format {format}"))
            .success();
        let lines: Vec<&str> = text.lines().filter(|line| line.contains(title)).collect();
        assert!(
            matches!(lines[..], [only] if only.starts_with(start)),
            "{text}"
        );
    }
}

#[test]
fn a_worksheet_reads_the_same_however_it_is_saved() {
    let clean = "operation a \"Größe\"\nin L : n x n, lower\nin b : n\nout x : n\npost L * x = b\n";
    let typed = clean
        .replace("n x n, lower", "n\u{a0}×\tn, Lower")
        .replace('\n', "\r\n");
    let marked = format!("\u{feff}{typed}");
    let saved: [Vec<u8>; 5] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        typed.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        typed.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        clean.replace('\n', "\r").into(),
    ];
    let sandbox = Sandbox::new();
    let expected = sandbox.write("a", clean).flame("derive a").success();
    for bytes in saved {
        assert_eq!(
            sandbox.write("a", bytes).flame("derive a").success(),
            expected
        );
    }
}

#[test]
fn the_extension_chooses_the_format_unless_one_is_named() {
    let sandbox = Sandbox::new();
    sandbox.flame("derive trsv --out a.tex").success();
    sandbox
        .flame("derive trsv --format text --out b.tex")
        .success();
    assert!(sandbox.read("a.tex").contains("documentclass"));
    assert!(sandbox.read("b.tex").starts_with("trsv"));
}
