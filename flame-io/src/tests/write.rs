use std::fs;
use std::io::{self, Write};
use std::mem::discriminant;
use std::path::Path;

use flame_runtime::Matrix;

use super::shown;
use crate::{AnyMatrix, Complex64, Entries, OutputSet, create_file, write_file, write_matrix};

fn read_matrix(path: &Path) -> Result<AnyMatrix, crate::FileError> {
    crate::read_matrix(path, |remark| panic!("{remark}"))
}

fn bits(matrix: AnyMatrix) -> Vec<[u64; 2]> {
    let a = matrix.into_complex();
    let entries = (0..a.nrows()).flat_map(|i| (0..a.ncols()).map(move |j| (i, j)));
    entries
        .map(|at| [a[at].re.to_bits(), a[at].im.to_bits()])
        .collect()
}

fn names(directory: &Path) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(directory)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

fn text(content: &'static str) -> impl FnOnce(&mut dyn Write) -> io::Result<()> {
    move |out| out.write_all(content.as_bytes())
}

fn failing(out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&vec![b'x'; 100_000])?;
    Err(io::Error::other("disk full"))
}

#[test]
fn every_format_reads_back_bit_for_bit() {
    let special = [
        0.0,
        1.0,
        1.234,
        -0.0,
        5e-324,
        f64::MAX,
        f64::NEG_INFINITY,
        1e16,
        0.1 + 0.2,
        -1e-7,
    ];
    // Multiples of a large odd number spread over all exponents.
    let scattered =
        |k: usize| f64::from_bits((k as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) & !(1 << 52));
    let value = |k: usize| special.get(k).copied().unwrap_or_else(|| scattered(k));
    let directory = tempfile::tempdir().unwrap();
    for name in [
        "a.mtx", "a.NPY", "a.csv", "a.tsv", "a.txt", "a.mtx.gz", "a.npy.gz", "a.csv.gz", "a",
    ] {
        let path = directory.path().join(name);
        for (m, n) in [(1, 1), (3, 1), (1, 3), (2, 2), (13, 7)] {
            let real = Matrix::from_fn(m, n, |i, j| value(i * n + j));
            let complex = Matrix::from_fn(m, n, |i, j| {
                Complex64::new(value(i * n + j), value(i * n + j + 1))
            });
            for matrix in [AnyMatrix::Real(real), AnyMatrix::Complex(complex)] {
                write_matrix(&path, matrix.entries()).unwrap();
                let back = read_matrix(&path).unwrap();
                assert_eq!(
                    (back.shape(), discriminant(&back)),
                    ((m, n), discriminant(&matrix)),
                    "{name}"
                );
                assert_eq!(bits(back), bits(matrix), "{name}");
            }
        }
        write_matrix(&path, Entries::Integers(&[3, 1, 2])).unwrap();
        assert_eq!(shown(&read_matrix(&path).unwrap()), "3; 1; 2");
    }
    let pivots = fs::read_to_string(directory.path().join("a.mtx")).unwrap();
    assert_eq!(
        pivots,
        "%%MatrixMarket matrix array integer general\n3 1\n3\n1\n2\n"
    );
}

#[test]
fn a_failed_write_changes_nothing() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name| directory.path().join(name);
    create_file(&path("a"), text("old")).unwrap();
    assert!(
        create_file(&path("a"), text("new"))
            .unwrap_err()
            .cause()
            .contains("exists already")
    );
    assert!(
        write_file(&path("a"), failing)
            .unwrap_err()
            .cause()
            .contains("disk full")
    );
    write_file(&path("b"), failing).unwrap_err();
    write_file(&path("missing/b"), text("new")).unwrap_err();
    write_matrix(&path("b.xlsx"), Entries::Integers(&[1])).unwrap_err();
    write_matrix(&path("b.csv"), Entries::Integers(&[])).unwrap_err();
    assert_eq!(names(directory.path()), ["a"]);
    assert_eq!(fs::read_to_string(path("a")).unwrap(), "old");
}

#[test]
fn a_set_appears_whole_or_not_at_all() {
    let directory = tempfile::tempdir().unwrap();
    let out = directory.path().join("deep/out");
    let start = |content| {
        let mut set = OutputSet::new(&out).unwrap();
        set.add("L", text(content)).unwrap();
        set
    };
    start("lost").add("U", failing).unwrap_err();
    assert!(names(directory.path()).is_empty());
    start("first").commit().unwrap();
    start("second").commit().unwrap();

    let mut set = start("third");
    set.add("P", text("third")).unwrap();
    set.add("U", text("third")).unwrap();
    fs::create_dir(out.join("U")).unwrap();
    set.commit().unwrap_err();
    assert_eq!(names(&out), ["L", "U"]);
    assert_eq!(fs::read_to_string(out.join("L")).unwrap(), "second");
}

#[cfg(unix)]
#[test]
fn links_permissions_and_pipes_are_respected() {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let directory = tempfile::tempdir().unwrap();
    let (file, link) = (directory.path().join("file"), directory.path().join("link"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("file", &link).unwrap();
    write_file(&link, text("new")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&file).unwrap(), "new");
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);

    let (reader, writer) = io::pipe().unwrap();
    let path_of = |descriptor| Path::new("/dev/fd").join(format!("{descriptor}"));
    write_file(&path_of(writer.as_raw_fd()), text("1 2\n3 4\n")).unwrap();
    drop(writer);
    assert_eq!(
        shown(&read_matrix(&path_of(reader.as_raw_fd())).unwrap()),
        "1 2; 3 4"
    );
}
