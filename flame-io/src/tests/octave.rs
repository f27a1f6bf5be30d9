//! The files are as Octave 7 saves them, with `|` for a line break.

use super::{reads, refuses};

fn variable(name: &str, rest: &str) -> String {
    format!("# name: {name}\n# type: {}\n\n\n", rest.replace('|', "\n"))
}

fn file(rest: &str) -> String {
    format!("# Created by Octave 7.3.0\n{}", variable("A", rest))
}

#[test]
fn every_type_of_numbers() {
    for (rest, expected) in [
        ("scalar|2.5", "2.5"),
        ("bool|1", "1"),
        ("uint8 scalar|3", "3"),
        ("complex scalar|(1,2)", "1+2i"),
        ("matrix|# rows: 2|# columns: 2| 1 2| 3 Inf", "1 2; 3 inf"),
        ("matrix|# rows: 0|# columns: 3", ""),
        ("global matrix|# rows: 1|# columns: 2| 1 2", "1 2"),
        (
            "float complex matrix|# rows: 1|# columns: 2| (1,2) (3,0)",
            "1+2i 3+0i",
        ),
        (
            "int32 matrix|# ndims: 2| 2 3| 1| 4| 2| 5| 3| 6",
            "1 2 3; 4 5 6",
        ),
        ("diagonal matrix|# rows: 2|# columns: 3|4|5", "4 0 0; 0 5 0"),
        (
            "complex diagonal matrix|# rows: 2|# columns: 1|(1,2)",
            "1+2i; 0+0i",
        ),
        (
            "sparse matrix|# nnz: 2|# rows: 2|# columns: 3|2 2 3|1 3 2",
            "0 0 2; 0 3 0",
        ),
        (
            "sparse complex matrix|# nnz: 1|# rows: 1|# columns: 2|1 2 (0,1)",
            "0+0i 0+1i",
        ),
        (
            "permutation matrix|# size: 3|# orient: c|2|3|1",
            "0 0 1; 1 0 0; 0 1 0",
        ),
        (
            "permutation matrix|# size: 3|# orient: r|2|3|1",
            "0 1 0; 0 0 1; 1 0 0",
        ),
        (
            "double_range|# base, limit, increment|0 0.29999999999999999 0.10000000000000001",
            "0 0.1 0.2 0.3",
        ),
        ("range|# base, limit, increment|5 0.5 -2", "5 3 1"),
        ("range|# base, length, increment|5 2 0", "5 5"),
        (
            "lazy_index|# name: index_value|# type: matrix|# rows: 1|# columns: 2| 1 3",
            "1 3",
        ),
    ] {
        println!("{rest}");
        reads(file(rest), expected);
    }
    let diagonal = file("diagonal matrix|# rows: 2|# columns: 2|4|5");
    reads(format!("$ cat a.txt\n{diagonal}"), "4 0; 0 5");
    reads(
        "# name: stiffness\n# type: symmetric matrix\n1 2\n2 1",
        "1 2; 2 1",
    );
}

#[test]
fn what_is_not_one_matrix_is_refused() {
    let text = "string|# elements: 1|# length: 4|12 3";
    for (rest, message) in [
        (text, "`A` has the type `string`"),
        (
            "cell|# rows: 1|# columns: 1|# name: <cell-element>|# type: scalar|1",
            "type `cell`",
        ),
        (
            "scalar struct|# ndims: 2| 1 1|# length: 1|# name: a|# type: scalar|1",
            "type `scalar struct`",
        ),
        (
            "matrix|# ndims: 3| 1 1 2| 1| 1",
            "line 5: the array has 3 dimensions",
        ),
        (
            "matrix|# rows: 2|# columns: 1| 1",
            "ends before `A` is complete",
        ),
        (
            "matrix|# rows: 1|# columns: 1| 1| 2",
            "line 7: there are more numbers",
        ),
        (
            "matrix|# rows: 1|# columns: 1| NA",
            "line 6: `NA` marks a missing value",
        ),
        (
            "sparse matrix|# nnz: 1|# rows: 1|# columns: 1|2 1 5",
            "the index 2",
        ),
        ("range|0 Inf 1", "no end"),
        ("range|0 1e18 1", "of memory"),
    ] {
        refuses(file(rest), message);
    }
    for first in ["scalar|1", "matrix|# rows: 0|# columns: 0", text] {
        refuses(
            file(first) + &variable("B", "scalar|2"),
            "the variables `A` and `B`",
        );
    }
    refuses(b"Octave-1-L\0", "binary format");
}
