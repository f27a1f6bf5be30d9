//! `flame run` where floating point is not the arithmetic of the worksheet.

use crate::harness::Sandbox;

const LOST: &str = "has lost all its digits";
const ROOT: &str = "in A : n x n, upper\nout U : n x n, upper, overwrites A\npost U * U = A";
const STEIN: &str = "in A : m x m, upper\nin B : n x n, upper\nin C : m x n
    out X : m x n, overwrites C\npost A * X * B - X = C";
const SHIFTED: &str = "in L : n x n, lower\nin sigma : scalar\nin b : n
    out x : n, overwrites b\npost L * x - sigma * x = b";
const GENERAL: &str = "in A : m x m, upper\nin B : n x n, upper\nin C : m x m, upper
    in D : n x n, upper\nin E : m x n\nout X : m x n, overwrites E\npost A * X * B + C * X * D = E";

/// Runs the first two variants in both forms. Each matrix is given by its rows, with `;` between them.
fn runs(worksheet: &str, inputs: &[(&str, &str)]) -> Vec<crate::harness::Outcome> {
    let sandbox = Sandbox::new();
    let mut arguments = if worksheet.contains("post") {
        sandbox.write("own.worksheet", worksheet);
        "run own.worksheet".to_owned()
    } else {
        format!("run {worksheet}")
    };
    for (name, rows) in inputs {
        sandbox.write(&format!("{name}.txt"), rows.replace(';', "\n") + "\n");
        arguments += &format!(" {name}={name}.txt");
    }
    let forms = [
        "1 --unblocked",
        "1 --block 1",
        "2 --unblocked",
        "2 --block 2",
    ];
    (forms.iter())
        .map(|form| sandbox.flame(&format!("{arguments} --variant {form}")))
        .collect()
}

#[track_caller]
fn assert_gives(worksheet: &str, inputs: &[(&str, &str)], result: &str) {
    for outcome in runs(worksheet, inputs) {
        assert!(!outcome.stderr.contains(LOST), "{}", outcome.stderr);
        let printed = outcome.success();
        let words = printed.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(words.ends_with(result), "{printed}");
    }
}

#[track_caller]
fn assert_warns(worksheet: &str, inputs: &[(&str, &str)], culprit: &str) {
    for outcome in runs(worksheet, inputs) {
        let warning = format!("warning: the divisor formed from {culprit} {LOST}");
        assert!(
            outcome.stderr.contains(&warning),
            "{worksheet}: {outcome:?}"
        );
        outcome.success();
    }
}

#[test]
fn a_divisor_that_cancels_is_reported() {
    let (a, ones) = ("0.30000000000000004 0;0 2", "1;1");
    assert_warns(
        "sylv",
        &[("A", a), ("B", "-0.3"), ("C", ones)],
        "A(1, 1) and B(1, 1)",
    );
    assert_warns(
        "sylv",
        &[
            ("A", "2 0;0 0.30000000000000004i"),
            ("B", "-0.3i"),
            ("C", ones),
        ],
        "A(2, 2) and B(1, 1)",
    );
    assert_warns(
        STEIN,
        &[("A", "49 1;0 2"), ("B", "0.02040816326530612"), ("C", ones)],
        "A(1, 1) and B(1, 1)",
    );
    assert_warns(
        SHIFTED,
        &[("L", a), ("sigma", "0.3"), ("b", ones)],
        "L(1, 1) and sigma",
    );
}

#[test]
fn so_is_a_pivot_that_earlier_updates_have_cancelled() {
    assert_warns(
        "lu",
        &[("A", "3 1 0;1 0.33333333333333337 1;0 1 1")],
        "A(2, 2)",
    );
    assert_warns("lu_piv", &[("A", "3 1;1 0.33333333333333337")], "A(2, 2)");
    assert_warns("chol", &[("A", "4 2;2 1.0000000000000002")], "A(2, 2)");
}

#[test]
fn small_divisors_and_tied_pivots_are_not() {
    assert_gives(
        "sylv",
        &[("A", "1e-200"), ("B", "3e-200"), ("C", "8e-200")],
        "X = 2",
    );
    assert_gives(
        "sylv",
        &[("A", "1.0000001"), ("B", "-1"), ("C", "0")],
        "X = 0",
    );
    assert_gives("lu_piv", &[("A", "1 0 1;-1 1 1;-1 -1 1")], "p = [1, 2, 3]");
}

#[test]
fn coupled_equations_may_be_scaled_in_any_way() {
    let names = ["A", "B", "C", "D", "E", "F"];
    for (values, result) in [
        (["2", "2e17", "2e17", "1", "1", "2"], "X = 1 Y = 1"),
        (["1", "1", "2", "2", "2e17", "2e17"], "X = 1 Y = 1"),
        (["1e10", "1", "1", "1e30", "1", "2"], "X = 1e-30 Y = 1"),
    ] {
        assert_gives(
            "coupled_sylv",
            &Vec::from_iter(names.into_iter().zip(values)),
            result,
        );
    }
}

#[test]
fn a_root_can_be_zero_unless_it_is_a_factor_of_a_definite_matrix() {
    assert_gives(ROOT, &[("A", "4 3;0 0")], "U = 2 1.5 0 0");
    assert_gives(ROOT, &[("A", "0 3;0 4")], "U = 0 1.5 0 2");
    assert_gives(ROOT, &[("A", "-4 2i;0 0")], "U = 0+2i 1 0 0");
    let symmetric = "in A : n x n, symmetric lower\nout L : n x n, lower\npost L * L^T = A";
    for (worksheet, a, message) in [
        (ROOT, "4 3;0 -1", "no real solution: the value at index 1"),
        (ROOT, "0 1;0 0", "no unique solution"),
        (symmetric, "4 2;2 1", "not positive definite"),
    ] {
        for outcome in runs(worksheet, &[("A", a)]) {
            let printed = outcome.failure(1);
            assert!(printed.contains(message), "{printed}");
        }
    }
}

#[test]
fn a_divisor_may_leave_the_range_if_the_quotient_does_not() {
    assert_gives(
        "two_sided",
        &[("L", "1e-170 0;0 1"), ("A", "1e-300 0;0 1")],
        "= 1e40 0 0 1",
    );
    assert_gives(
        "two_sided",
        &[("L", "1e170 0;0 1"), ("A", "1e300 0;0 1")],
        "= 1e-40 0 0 1",
    );
    assert_gives(
        STEIN,
        &[("A", "1e200 0;0 0"), ("B", "1e200"), ("C", "1e300;1")],
        "X = 1e-100 -1",
    );
    let tiny = [
        ("A", "1e-170 0;0 1"),
        ("B", "1e-170"),
        ("C", "3e-170 0;0 1"),
        ("D", "1e-170"),
        ("E", "4e-300;0"),
    ];
    assert_gives(GENERAL, &tiny, "X = 1e40 0");
}
