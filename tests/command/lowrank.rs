//! `flame lowrank`: the files that it writes are multiplied out here, by the naive loop.

use flame_derive_cli::files::{Complex64, read_matrix, write_matrix};
use flame_linalg::Matrix;
use flame_linalg::gallery::{devils_stairs, shaw, with_singular_values};

use crate::harness::Sandbox;

const METHODS: [&str; 2] = ["srlu", "crtp"];

fn load(sandbox: &Sandbox, name: &str) -> Matrix<Complex64> {
    read_matrix(&sandbox.path(name)).unwrap().into_complex()
}

fn field<'a>(report: &'a str, name: &str) -> &'a str {
    let mut values = report.lines().filter_map(|line| line.strip_prefix(name));
    values.next().unwrap().trim_start_matches(": ")
}

/// Runs the command on `file`, and checks its report against its files. Returns the rank and the
/// relative error.
#[track_caller]
fn approximate(sandbox: &Sandbox, file: &str, options: &str) -> (usize, f64) {
    let report = (sandbox.flame(&format!("lowrank {file} {options} --out f"))).success();
    let [a, l, u] = [file, "f/L.mtx", "f/U.mtx"].map(|name| load(sandbox, name));
    let ((m, n), rank) = (a.shape(), field(&report, "rank").parse().unwrap());
    assert_eq!((l.shape(), u.shape()), ((m, rank), (rank, n)));
    let residual = Matrix::from_fn(m, n, |i, j| {
        (0..rank).fold(a[(i, j)], |rest, p| rest - l[(i, p)] * u[(p, j)])
    });
    let length = |x: &Matrix<Complex64>| x.iter().fold(0.0, |sum, x| x.norm().hypot(sum));
    let relative = |x: &Matrix<Complex64>| length(x) / length(&a).max(f64::MIN_POSITIVE);
    let rounding = 10.0 * rank as f64 * f64::EPSILON;

    let [rows, cols] = ["f/rows.mtx", "f/columns.mtx"].map(|name| load(sandbox, name));
    assert_eq!((rows.shape(), cols.shape()), ((rank, 1), (rank, 1)));
    for (i, j) in rows.iter().zip(cols.iter()) {
        assert!(relative(&residual.row(i.re as usize - 1).to_matrix()) <= rounding);
        assert!(relative(&residual.col(j.re as usize - 1).to_matrix()) <= rounding);
    }
    let (error, printed) = (relative(&residual), field(&report, "relative error"));
    assert!((printed.parse::<f64>().unwrap() - error).abs() <= 2e-3 * error + rounding);
    (rank, error)
}

/// A real, a wide and a complex matrix, each in another format.
fn samples() -> (Sandbox, [&'static str; 3]) {
    let (sandbox, names) = (Sandbox::new(), ["stairs.mtx", "wide.csv", "complex.npy"]);
    let values = Vec::from_iter((0..30).map(|i| 0.5f64.powi(i)));
    let (stairs, wide) = (devils_stairs::<f64>(70, 1), shaw::<f64>(60));
    let complex = with_singular_values::<Complex64>(45, 30, &values, 2);
    let entries = [
        stairs.view().into(),
        wide.submatrix(..25, ..).into(),
        complex.view().into(),
    ];
    for (name, entries) in names.into_iter().zip(entries) {
        write_matrix(&sandbox.path(name), entries).unwrap();
    }
    (sandbox, names)
}

#[test]
fn the_tolerance_is_a_promise() {
    let (sandbox, files) = samples();
    for (file, method) in files
        .into_iter()
        .flat_map(|file| METHODS.map(|m| (file, m)))
    {
        for tolerance in [0.2, 1e-6, 1e-13] {
            let options = format!("--tolerance {tolerance} --method {method}");
            assert!(approximate(&sandbox, file, &options).1 <= tolerance);
        }
    }
}

#[test]
fn a_rank_gives_nearly_the_best_error() {
    let (sandbox, _) = samples();
    for method in METHODS {
        let (rank, error) = approximate(
            &sandbox,
            "complex.npy",
            &format!("--rank 12 --method {method}"),
        );
        assert!(rank == 12 && (1.0..25.0).contains(&(error / 0.5f64.powi(12))));
        assert!(
            sandbox
                .read("f/L.mtx")
                .starts_with("%%MatrixMarket matrix array complex")
        );
    }
}

#[test]
fn the_report_and_the_files_of_a_small_example() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "0 0 0\n0 0 4\n3 0 0\n");
    let report = sandbox
        .flame("lowrank a.txt --rank 1 --method crtp")
        .success();
    let expected = "matrix: 3 x 3\nmethod: crtp (LU with column and row tournaments)\nrank: 1\n\
                    relative error: 6.000e-1\ntime: ";
    assert!(report.starts_with(expected), "{report}");
    assert_eq!(sandbox.files(), ["a.txt"]);
    assert_eq!(
        approximate(&sandbox, "a.txt", "--tolerance 0.7 --method crtp"),
        (1, 0.6)
    );
    let index = |name| {
        sandbox
            .read(name)
            .replace("%%MatrixMarket matrix array integer general\n", "")
    };
    assert_eq!(
        [index("f/rows.mtx"), index("f/columns.mtx")],
        ["1 1\n2\n", "1 1\n3\n"]
    );
}

#[test]
fn a_lower_rank_is_given_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("two.txt", "0.1 0.2 0.3\n0.4 0.5 0.6\n0.7 0.8 0.9\n");
    sandbox.write("zero.txt", "0 0 0\n0 0 0\n0 0 0\n0 0 0\n");
    for (file, rank) in [("two.txt", 2), ("zero.txt", 0)] {
        for method in METHODS {
            for goal in ["--rank 3", "--tolerance 1e-10"] {
                let (found, error) =
                    approximate(&sandbox, file, &format!("{goal} --method {method}"));
                assert!(found == rank && error <= 4.0 * f64::EPSILON);
            }
        }
        let warning = sandbox.flame(&format!("lowrank {file} --rank 3")).stderr;
        assert!(warning.contains(&format!("has rank {rank}, which is less than the 3")));
    }
}

/// Any pivot of this Hadamard matrix leaves six entries of 2 in its remainder.
#[test]
fn an_error_larger_than_the_matrix_is_pointed_out() {
    let sandbox = Sandbox::new();
    sandbox.write("h.txt", "1 1 1 1\n1 -1 1 -1\n1 1 -1 -1\n1 -1 -1 1\n");
    let outcome = sandbox.flame("lowrank h.txt --rank 1");
    assert!(outcome.stderr.contains("the error exceeds A itself"));
    assert_eq!(field(&outcome.success(), "relative error"), "1.225e0");
}

#[test]
fn the_seed_decides_the_result() {
    let (sandbox, _) = samples();
    let columns = |options: &str| {
        approximate(&sandbox, "stairs.mtx", &format!("--rank 10 {options}"));
        sandbox.read("f/columns.mtx")
    };
    assert_eq!(columns(""), columns("--seed 0 --method srlu"));
    assert_ne!(columns(""), columns("--seed 1"));
}

#[test]
fn bad_input_is_named_and_leaves_no_files() {
    let (sandbox, _) = samples();
    sandbox
        .write("nan.txt", "1 2 3\n4 5 nan\n")
        .write("inf.txt", "1 2\n-inf 4\n");
    let before = sandbox.files();
    for (arguments, message) in [
        (
            "wide.csv --rank 26",
            "wide.csv: rank 26 was asked for, but a 25 x 60 matrix has at most rank 25",
        ),
        (
            "nan.txt --rank 1",
            "nan.txt: the entry in row 2, column 3 is NaN",
        ),
        (
            "inf.txt --tolerance 0.1",
            "inf.txt: the entry in row 2, column 1 is infinite",
        ),
        (
            "stairs.mtx --tolerance 1e-20",
            "help: use --tolerance 1e-15",
        ),
        ("absent.mtx --rank 1", "absent.mtx"),
    ] {
        for method in METHODS {
            let command = format!("lowrank {arguments} --method {method} --out f/g");
            let error = sandbox.flame(&command).failure(1);
            assert!(error.contains(message), "{error}");
        }
    }
    let error = sandbox
        .flame("lowrank wide.csv --rank 1 --out nan.txt")
        .failure(1);
    assert!(error.contains("need a directory"), "{error}");
    assert_eq!(sandbox.files(), before);
}

#[test]
fn bad_usage_is_named() {
    for (options, message) in [
        ("", "--rank <K>|--tolerance <T>"),
        ("--rank 1 --tolerance 0.1", "cannot be used with"),
        ("--rank -1", "invalid value '-1'"),
        ("--tolerance -1e-3", "not negative"),
        ("--tolerance nan", "finite"),
        ("--rank 1 --method svd", "srlu, crtp"),
    ] {
        let error = Sandbox::new()
            .flame(&format!("lowrank a.mtx {options}"))
            .failure(2);
        assert!(error.contains(message), "{error}");
    }
}
