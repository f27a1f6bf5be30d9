use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{read_named, reads, refuses};

/// A file from the banner's last words and its lines, which `|` separates.
fn file(text: &str) -> String {
    format!("%%MatrixMarket matrix {}\n", text.replace('|', "\n"))
}

#[test]
fn every_layout_field_and_symmetry() {
    reads(file("array real general|2 3|1|2|3|4|5|6"), "1 3 5; 2 4 6");
    reads(
        file("array integer symmetric|3 3|1|2|3|4|5|6"),
        "1 2 3; 2 4 5; 3 5 6",
    );
    reads(
        file("array real skew-symmetric|3 3|1|2|3"),
        "0 -1 -2; 1 0 -3; 2 3 0",
    );
    reads(file("array real skew-symmetric|1 1"), "0");
    reads(
        file("array complex hermitian|2 2|1 0|2 3|4 0"),
        "1+0i 2-3i; 2+3i 4+0i",
    );
    reads(
        file("array complex symmetric|2 2|1 1|2 3|4 0"),
        "1+1i 2+3i; 2+3i 4+0i",
    );
    reads(
        file("coordinate complex skew-symmetric|2 2 1|2 1 2 3"),
        "0+0i -2-3i; 2+3i 0+0i",
    );
    reads(
        file("coordinate complex hermitian|2 2 1|1 2 2 3"),
        "0+0i 2+3i; 2-3i 0+0i",
    );
    reads(
        file("coordinate pattern symmetric|2 2 2|2 1|2 2"),
        "0 1; 1 1",
    );
    reads(file("coordinate real general|1 2 0"), "0 0");
    reads("%%MatrixMarket vector array real general\n2\n7\n8", "7; 8");
    reads(
        "%%MatrixMarket vector coordinate real general\n3 1\n2 8",
        "0; 8; 0",
    );
    let (empty, _) = read_named("a", file("array real general|0 3").as_bytes()).unwrap();
    assert_eq!(empty.shape(), (0, 3));
}

#[test]
fn files_as_written() {
    reads(
        "\n  %%matrixmarket  MATRIX Array\tReal GENERAL\n\n % c\n 3 1\n\n12.\n-2.8E2 % c\n1.0D+00",
        "12; -280; 1",
    );
    reads(
        file("array real general|3 1|+.5|−2|0.0001+003"),
        "0.5; -2; 0.1",
    );
    reads(
        file("coordinate real general|1\u{a0}1\u{a0}1|1.0 1e0\u{a0}3"),
        "3",
    );
    reads(
        file("coordinate real symmetric|2 2 4|1 1 1|2 1 2|2 1 3|1 1 4"),
        "5 5; 5 0",
    );
    reads(file("array real general|2 1|NaN|-inf"), "NaN; -inf");
}

#[test]
fn faults_name_their_line_and_cause() {
    for (text, message) in [
        (
            "array reel general",
            "line 1: the banner has `reel` where one of real,",
        ),
        (
            "array real",
            "line 1: the banner has the end of the line where one of general,",
        ),
        (
            "array pattern general",
            "line 1: a `pattern` file must be `coordinate`",
        ),
        (
            "array real general|% only",
            "line 2: the file ends before its size line",
        ),
        (
            "array real general|2 2 4",
            "line 2: by the banner, the size line has 2 numbers",
        ),
        (
            "array real general|-2 2",
            "line 2: `-2` is not a number of rows",
        ),
        (
            "array real symmetric|2 3",
            "line 2: a 2 x 3 matrix is not square",
        ),
        (
            "array real general|2 2|1 2|3 4",
            "line 3: by the banner, an entry has 1 number (value), but this line has 2",
        ),
        (
            "array real general|2 1|1",
            "line 3: the file ends after 1 of its 2 entries",
        ),
        (
            "array real general|1 1|1|2",
            "line 4: there are more entries than the 1",
        ),
        (
            "array real general|1 1|1,5",
            "line 3: `1,5` is not a number: Matrix Market uses a decimal point",
        ),
        (
            "array real general|1 1|1e999",
            "line 3: `1e999` is too large",
        ),
        (
            "array integer general|1 1|1.5",
            "line 3: the banner says `integer`",
        ),
        (
            "coordinate real general|2 2 1|0 1 1",
            "line 3: row 0 does not exist",
        ),
        (
            "coordinate real general|2 2 1|1 3 1",
            "line 3: column 3 is beyond the 2",
        ),
        (
            "coordinate real general|2 2 1|1.5 1 1",
            "line 3: `1.5` is not a row index",
        ),
        (
            "coordinate real symmetric|2 2 2|2 1 1|1 2 1",
            "line 4: there are entries on both sides",
        ),
        (
            "coordinate real skew-symmetric|2 2 1|1 1 1",
            "line 3: the diagonal of a skew-symmetric",
        ),
        (
            "coordinate complex hermitian|2 2 1|1 1 1 1",
            "line 3: the diagonal of a Hermitian",
        ),
        (
            "coordinate real general|1000000000 1000000000 1|1 1 1",
            "line 2: a dense 1000000000 x 1000000000 matrix needs 8 EB",
        ),
        (
            "array real general|0 18446744073709551615",
            "needs 147.6 EB",
        ),
    ] {
        refuses(file(text), message);
    }
}

#[test]
fn coordinates_without_a_banner_are_not_taken_for_a_table() {
    for name in ["a.mtx", "a.mm", "a.MM.gz"] {
        let error = read_named(name, b"% c\n2 2 1\n1 1 5\n").unwrap_err();
        assert_eq!(error.line(), Some(2));
        assert!(error.cause().contains("%%MatrixMarket"));
    }
    for banner in [
        "$ cat a.mtx\n%%MatrixMarket",
        "\x1b[1;32m%%MatrixMarket\x1b[0m",
    ] {
        reads(
            format!("{banner} matrix coordinate real general\n2 2 1\n1 1 5"),
            "5 0; 0 0",
        );
    }
    reads(
        "MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5",
        "5 0; 0 0",
    );
}

#[test]
fn gzip_is_recognised_and_checked() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder
        .write_all(file("array real general|2 1|1|2").as_bytes())
        .unwrap();
    let mut packed = encoder.finish().unwrap();
    reads(&packed, "1; 2");
    refuses(
        &packed[..packed.len() - 12],
        "gzip data is damaged or cut short",
    );
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    refuses(&packed, "gzip data is damaged");
}
