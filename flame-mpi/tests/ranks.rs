//! The command under `mpirun`, on more ranks than there may be cores.

mod launch;

use std::path::Path;
use std::process::Output;

use flame_io::{AnyMatrix, read_matrix, write_matrix};
use flame_linalg::{Complex, Matrix, Scalar, Stability, gallery, matrix};
use launch::launcher;

fn mpirun(ranks: usize, folder: &Path, arguments: &str) -> Output {
    launcher(ranks)
        .arg(env!("CARGO_BIN_EXE_flame-mpi"))
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()
        .expect("mpirun is installed")
}

fn report(output: Output) -> String {
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn figure(report: &str, label: &str) -> f64 {
    report
        .lines()
        .find_map(|line| line.strip_prefix(label))
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

/// Solves through files, and judges the answer on one machine.
fn assert_solves(a: AnyMatrix, b: Matrix<f64>, (rows, columns): (usize, usize), block: usize) {
    let folder = tempfile::tempdir().unwrap();
    write_matrix(&folder.path().join("A.mtx"), a.entries()).unwrap();
    write_matrix(&folder.path().join("b.npy"), b.view().into()).unwrap();
    report(mpirun(
        rows * columns,
        folder.path(),
        &format!("solve A.mtx b.npy --out x.mtx --grid {rows}x{columns} --block {block}"),
    ));
    let [a, x, b] = [
        a,
        read_matrix(&folder.path().join("x.mtx"), |remark| panic!("{remark}")).unwrap(),
        AnyMatrix::Real(b),
    ]
    .map(AnyMatrix::into_complex);
    let error = Stability::of(&a, &x, &b).unwrap().normwise;
    assert!(error < 1e-14, "{error} on {rows} x {columns}");
}

const GRIDS: [(usize, usize); 8] = [
    (1, 1),
    (1, 2),
    (2, 1),
    (2, 2),
    (2, 3),
    (3, 2),
    (1, 6),
    (6, 1),
];

#[test]
fn orders_that_the_block_size_does_not_divide() {
    for grid in GRIDS {
        assert_solves(
            AnyMatrix::Real(gallery::normal(101, 101, 1)),
            gallery::normal(101, 3, 2),
            grid,
            7,
        );
    }
}

#[test]
fn a_matrix_smaller_than_the_grid() {
    assert_solves(AnyMatrix::Real(matrix![4.0]), matrix![2.0], (2, 3), 128);
    assert_solves(
        AnyMatrix::Real(matrix![0.0, 1.0; 2.0, 3.0]),
        matrix![1.0; 5.0],
        (6, 1),
        1,
    );
}

#[test]
fn a_complex_matrix() {
    let parts: Matrix<f64> = gallery::normal(37, 74, 3);
    let a = Matrix::from_fn(37, 37, |i, j| {
        Complex::from_parts(parts[(i, j)], parts[(i, 37 + j)])
    });
    assert_solves(AnyMatrix::Complex(a), gallery::normal(37, 1, 4), (2, 2), 5);
}

#[test]
fn a_matrix_whose_leaves_are_all_singular() {
    let a = Matrix::from_fn(60, 60, |i, j| {
        if (7 * i + 11) % 60 == j {
            1.0 + i as f64
        } else {
            0.0
        }
    });
    assert_solves(AnyMatrix::Real(a), gallery::normal(60, 1, 5), (3, 2), 8);
}

#[test]
fn a_failure_ends_every_rank_with_one_message() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("b.txt", "1\n2\n3\n"),
        ("good.txt", "2 0 0\n0 2 0\n0 0 2\n"),
        ("singular.txt", "1 1 1\n1 1 2\n1 1 3\n"),
        ("rounded.txt", "0.1 0.2 0.3\n0.4 0.5 0.6\n0.7 0.8 0.9\n"),
        ("nan.txt", "1 0 0\n0 nan 0\n0 0 1\n"),
        ("wide.txt", "1 2 3\n4 5 6\n"),
        (
            "short.mtx",
            "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 1 1\n2 2 x\n",
        ),
    ];
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let cases = [
        (
            "solve singular.txt b.txt --out x.mtx",
            1,
            "column 2 has no pivot",
        ),
        ("solve rounded.txt b.txt --out x.mtx", 1, "singular"),
        ("solve nan.txt b.txt --out x.mtx", 1, "row 2, column 2"),
        ("solve wide.txt b.txt --out x.mtx", 1, "not square"),
        ("solve good.txt wide.txt --out x.mtx", 1, "needs 3 rows"),
        ("solve short.mtx b.txt --out x.mtx", 1, "line 4"),
        ("solve absent.mtx b.txt --out x.mtx", 1, "absent.mtx"),
        ("solve good.txt b.txt --out b.txt/x.mtx", 1, "x.mtx"),
        ("bench --size 1000000000", 1, "too large"),
        ("bench --size 9 --grid 3x2", 1, "does not fit"),
        ("bench --size 0", 2, "--size"),
    ];
    for (arguments, status, says) in cases {
        let output = mpirun(4, folder.path(), &format!("{arguments} --block 1"));
        let messages = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            (output.status.code(), messages.matches("error: ").count()),
            (Some(status), 1),
            "{arguments}: {messages}"
        );
        assert!(messages.contains(says), "{arguments}: {messages}");
        assert_eq!(folder.path().read_dir().unwrap().count(), files.len());
    }
}

#[test]
fn messages_follow_the_number_of_panels() {
    for (rows, columns) in GRIDS {
        let [lr, lc] = [rows, columns].map(|count| f64::from(count.next_power_of_two().ilog2()));
        for (order, block) in [(96, 8), (288, 24)] {
            let report = report(mpirun(
                rows * columns,
                Path::new("."),
                &format!("bench --size {order} --block {block} --grid {rows}x{columns}"),
            ));
            let [n, b, pr, pc] = [order, block, rows, columns].map(|size| size as f64);
            // For each panel: the tournament up and down, a broadcast in each row, an exchange in each column.
            assert_eq!(
                figure(&report, "messages"),
                n / b * (2.0 * (pr - 1.0) + pr * (pc - 1.0) + pr * pc * lr)
            );
            let chain = figure(&report, "longest chain");
            assert!(
                n / b * lr.max(lc.min(1.0)) <= chain && chain <= n / b * (3.0 * lr + lc),
                "{report}"
            );
            // The words of Grigori, Demmel and Xiang are those along one rank's path.
            let words = (n * b + 1.5 * n * n / pc) * lr + n * n / 2.0 / pr * lc;
            assert!(
                figure(&report, "words") <= pr * pc * words * 1.5,
                "{report}"
            );
            // With no refinement, this is the accuracy of the factors themselves.
            assert!(figure(&report, "backward error") < 1e-14, "{report}");
        }
    }
}

#[test]
fn ranks_on_one_machine_count_its_memory_together() {
    let meminfo = std::fs::read_to_string("/proc/meminfo").unwrap();
    // Each of six shares would fit, and all together are more than the machine has.
    let share = 1024.0 * figure(&meminfo, "MemTotal:") / 4.0;
    let order = (6.0 * share / 8.0).sqrt() as usize;
    // The limit on each rank's data keeps the machine safe if the refusal does not come.
    let limited = format!("ulimit -d 500000; exec \"$0\" bench --size {order}");
    let output = launcher(6)
        .args(["sh", "-c", &limited, env!("CARGO_BIN_EXE_flame-mpi")])
        .output()
        .expect("mpirun is installed");
    let messages = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{messages}");
    assert!(messages.contains("the 6 on one machine need"), "{messages}");
}
