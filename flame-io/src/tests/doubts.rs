//! Files that a careless reading would turn into another matrix, and their harmless neighbours.

use super::{read_named, reads, refuses, shown, warns};

/// The file gives `expected`, and one warning, not a note, holds both `readings`.
#[track_caller]
fn doubts(text: &str, expected: &str, readings: [&str; 2]) {
    let (matrix, remarks) = read_named("input", text.as_bytes()).unwrap();
    assert_eq!(shown(&matrix), expected);
    let mut warnings = remarks.iter().filter(|remark| !remark.is_note());
    assert!(
        warnings.any(|warning| readings.iter().all(|words| warning.cause().contains(words))),
        "{remarks:?}"
    );
}

#[test]
fn grouped_thousands_do_not_pass_for_columns() {
    let both = ["separate", "thousands"];
    doubts("1,500.25\n-4,300.5", "1 500.25; -4 300.5", both);
    doubts("1,500\n2,300", "1 500; 2 300", both);
    doubts("1,234,567\n2,345,678", "1 234 567; 2 345 678", both);
    doubts("Sales\n7,500.25\n4,300.5", "7 500.25; 4 300.5", both);
    doubts("V1\n1,500.25\n2,300.5", "500.25; 300.5", both);
    doubts("1 500.00\n4 000.00", "1 500; 4 0", both);
    doubts("1 234\t2 345", "1 234 2 345", both);
    doubts("x\n1,5\n2,25", "5; 25", ["two columns", "decimal commas"]);
    refuses("1,500.00\n4,000.00", "2 columns or group thousands");
    refuses("x\n1,500.25\n2,300.50", "2 columns or group thousands");
    reads("sep=;\nx\n1,500.25\n4,000.00", "1500.25; 4000");
    reads("sep=,\n1,500.25\n4,300.5", "1 500.25; 4 300.5");
    reads("n,x\n7,500.25\n4,300.5", "7 500.25; 4 300.5");
    reads("1,500.25\n4,30.5", "1 500.25; 4 30.5");
    reads("100,200,300\n400,500,600", "100 200 300; 400 500 600");
    reads("1 500.25\n4 300.5", "1 500.25; 4 300.5");
    reads("1 234,5\t2\n3\t4", "1234.5 2; 3 4");
}

#[test]
fn empty_cells_between_tabs_are_noticed() {
    refuses("1.5\t\t3\n4\t\t6", "line 1: in column 2, the cell is empty");
    refuses("a\tb\tc\td\n1\t2\t\t3\n4\t5\t\t6", "line 2: in column 3");
    doubts("\t2\t3\n\t5\t6", "2 3; 5 6", ["indent", "empty cells"]);
    for (text, note) in [
        ("1.5\t2\n\t\n3\t4", "line 2: this row has only empty cells"),
        ("\t\n1.5\t2\n3\t4", "line 1: this row has only empty cells"),
    ] {
        warns(text, "1.5 2; 3 4", &[note]);
    }
    reads("a\t\tb\n1.5\t\t2\n3\t\t4", "1.5 2; 3 4");
    reads("1\t\t2\t\t3\n4\t\t5\t\t6", "1 2 3; 4 5 6");
    reads("1\t2\t\n3\t4\t", "1 2; 3 4");
    assert!(read_named("input", b"1 2\n3 4\n\t\n").unwrap().1.is_empty());
}

#[test]
fn julias_columns_do_not_pass_for_rows() {
    for text in [
        "[1; 2;; 3; 4]",
        "[1;; 2]",
        "[1 2;;\n3 4]",
        "[[1, 2];; [3, 4]]",
    ] {
        refuses(text, "`;;` starts a column in Julia");
    }
    refuses("[1 2; 3 4;;; 5 6; 7 8]", "third dimension");
    reads("[1.0; 2.0;;]", "1; 2");
    reads("[1 2;; 3 4]", "1 2; 3 4");
    reads("[1;\n;2]", "1; 2");
}

#[test]
fn one_cell_does_not_turn_fractions_into_thousands_in_silence() {
    let point = ["group thousands", "is a decimal point"];
    doubts("1.250\t2.500\n3.125\t4,5", "1250 2500; 3125 4.5", point);
    doubts("4,5;1.250", "4.5 1250", point);
    doubts(
        "4.5\t1,250",
        "4.5 1250",
        ["group thousands", "is a decimal comma"],
    );
    reads("4,5\t1.250\t2.500,5", "4.5 1250 2500.5");
    reads("4.5,\"1,250\"", "4.5 1250");
}

#[test]
fn a_factor_is_not_a_title() {
    for above in [
        "A = 1e-3 * ...",
        "A = 1e-3 * ... in mm",
        "A = -...",
        "A = B + \\",
        "A = 2 .* % scaled",
        "scale 1e3 *",
    ] {
        for matrix in ["[1 2;3 4]", "[[1, 2], [3, 4]]", "5 6 7 8 9 1 2"] {
            refuses(format!("{above}\n{matrix}"), "applies to the matrix below");
        }
    }
    for above in ["A = ...", "Measurements ...", "*** Run 2 ***", "n = 2 * k;"] {
        reads(format!("{above}\n[1 2;3 4]"), "1 2; 3 4");
    }
}

#[test]
fn a_title_costs_no_column_without_a_warning() {
    reads(
        "            Stiffness\n1.5000e+00 2.5000e+00\n3.5000e+00 4.5000e+00",
        "1.5 2.5; 3.5 4.5",
    );
    reads("\tStiffness\n1 2.5\n3.5 4", "1 2.5; 3.5 4");
    let both = ["row names", "data"];
    doubts(
        "     a    b\n0.5  1    2\n1.5  3    4",
        "0.5 1 2; 1.5 3 4",
        both,
    );
    doubts("     A\n1  2.5\n3  4.5", "1 2.5; 3 4.5", both);
    doubts("     x\n7  2.5\n3  4.5", "2.5; 4.5", both);
    doubts("  A\n1 2\n2 5", "2; 5", both);
    doubts("  x y\n4 2 3\n7 5 6", "2 3; 5 6", both);
    doubts("x y\n1 2 3\n2 5 6", "2 3; 5 6", both);
    doubts("my matrix\n1 2 3\n2 5 6", "1 2 3; 2 5 6", both);
    doubts("\tStiffness\n1.5\t2\n3.5\t4", "2; 4", both);
    for text in [
        "   x  y\n0  2  3\n1  5  6",
        "  x y\n1 2 3\n2 5 6",
        "\"x\" \"y\"\n\"1\" 2 3\n\"2\" 5 6",
        "V1 V2\n1 2 3\n2 5 6",
        "\tx\ty\n7\t2\t3\n4\t5\t6",
    ] {
        reads(text, "2 3; 5 6");
    }
    reads("   x\n0  2\n1  5", "2; 5");
}

#[test]
fn a_stated_size_must_be_met() {
    for heading in [
        "M×2 Matrix{Float64}:",
        "M×2 adjoint(::Matrix{Int64}) with eltype Int64:",
        "M×2 single matrix",
        "A = M×2",
        "# A tibble: M x 2",
        "shape: (M, 2)",
        "% Mx2 matrix",
    ] {
        for matrix in [" 1.5  2\n 3.5  4", "[1.5 2; 3.5 4]"] {
            let text = |rows| format!("{}\n{matrix}", heading.replacen("M", rows, 1));
            println!("{}", text("2"));
            reads(text("2"), "1.5 2; 3.5 4");
            refuses(text("3"), "line 1: this line says that the size is 3 x 2");
        }
    }
    let frame = "      a     b\n  <dbl> <dbl>\n1   1.5     2\n2   3       4";
    reads(format!("# A tibble: 2 × 2\n{frame}"), "1.5 2; 3 4");
    refuses(format!("# A tibble: 1,200 × 2\n{frame}"), "1200 x 2");
    refuses(format!("{frame}\n# ℹ 10 more rows"), "not printed");
    refuses("3-element Vector{Int64}:\n 1\n 2", "there are 3 rows");
    reads("2-element Vector{Int64}:\n 1\n 2", "1; 2");
    reads("Laplacian on a 3x3 grid\n1 2\n3 4", "1 2; 3 4");
}
