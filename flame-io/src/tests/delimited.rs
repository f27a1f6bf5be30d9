use super::{read_named, reads, refuses, shown};

#[test]
fn one_table_in_many_spellings() {
    for text in [
        "1.5,-2\n3,1234.5",
        "1.5, -2,\n\n3, 1234.5,\n,,\n",
        "\"1.5\",\"-2\"\n\"3\",\"1,234.5\"",
        "\"1,5\",-2\n3,\"1234,5\"",
        "1.5;-2\n3;1234.5",
        "1,5;−2\n3;1.234,5",
        "1,5;-2\n3;1\u{a0}234,5",
        "1.5;-2\n3;1'234.5",
        "1,5\t-2\n3\t1\u{202f}234,5",
        "  1,5  -2\n  3  1234,5",
        "1.5\t\t-2\n3\t1234.5",
        "\t1.5 -2\n\t3 1.2345D3",
        "1.5\u{a0}-2\n3\u{a0}\u{a0}1234.5",
        "１.５，-2\n3，1234.5",
        "sep=;\n1,5;-2\n3;1234,5",
        "```csv\n1.5,-2\n3,1234.5\n```",
        "# comment 1 2\n1.5 -2\n% more\n3 1234.5",
        "Stiffness matrix, run 3\n\nx1,x2\n1.5,-2\n3,1234.5",
        "left right\n---- -----\n1.5 -2\n3 1234.5",
        ",0,1\n0,1.5,-2\n1,3,1234.5",
        "\ta\tb\nr1\t1.5\t-2\nr2\t3\t1234.5",
        "\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",3,1234.5",
        "\"V1\" \"V2\"\n\"1\" 1.5 -2\n\"2\" 3 1234.5",
    ] {
        println!("{text}");
        reads(text, "1.5 -2; 3 1234.5");
    }
}

#[test]
fn single_rows_columns_and_complex_cells() {
    reads("7", "7");
    reads("b\n1.5\n2", "1.5; 2");
    reads("sep=;\n1,5\n2,25", "1.5; 2.25");
    reads("sep=,\n1,05\n2,25", "1 5; 2 25");
    reads("0,1,2\n3,4,5", "0 1 2; 3 4 5");
    reads("1,234;2", "1.234 2");
    reads("1.234 2", "1.234 2");
    reads(" (1+2j)  (1e-1-1e+1j)\n3 -4i", "1+2i 0.1-10i; 3+0i 0-4i");
    reads("1.0 + 2.0im\t3.0 - 1.0im", "1+2i 3-1i");
    reads("1 + 2i,3+-1j", "1+2i 3-1i");
}

#[test]
fn a_likely_reading_comes_with_a_remark() {
    for (text, expected, remark) in [
        ("1,2\n3,4", "1 2; 3 4", "two columns"),
        ("1.234;2", "1.234 2", "decimal point"),
    ] {
        let (matrix, remarks) = read_named("a.csv", text.as_bytes()).unwrap();
        assert_eq!(shown(&matrix), expected);
        assert!(remarks[0].cause().contains(remark));
    }
}

#[test]
fn faults_and_ambiguities_name_their_line_and_cause() {
    for (text, message) in [
        ("", "holds no numbers"),
        (
            "dear reader\nhello",
            "line 1: expected Matrix Market, .npy or rows of numbers",
        ),
        (
            "1 2 3\n4 5",
            "line 2: this row, starting with `4`, has 2 cells, but line 1 has 3",
        ),
        ("1,2,3\n4,,6", "line 2: in column 2, the cell is empty"),
        (
            "1\t\t3\n4\t5\t",
            "line 2: this row and line 1 have empty cells in different places",
        ),
        (
            "#DIV/0!,2\n3,4",
            "line 1: in column 1, `#DIV/0!` marks a missing value",
        ),
        ("NA\n3", "line 1: in column 1, `NA` marks a missing value"),
        ("1,2x\n3,4", "line 1: in column 2, `2x` is not a number"),
        ("l.5,2\n3,4", "line 1: `l.5` in column 1 is not a number"),
        (
            "name,a,b\nr1,1,2\nr2,3,4",
            "line 2: `r1` in column 1 is not a number",
        ),
        (
            "1,2\nTotal,2",
            "line 2: in column 1, `Total` is not a number",
        ),
        (
            "1.5;2\n3;4,5",
            "line 2: `1.5` on line 1 has a decimal point, but `4,5` on line 2 has a decimal comma",
        ),
        (
            "1\t2\n1,234\t5",
            "line 2: the comma in `1,234` may be a decimal comma or group thousands",
        ),
        (
            "1,05\n2,25",
            "line 1: the commas may separate two columns or be decimal commas",
        ),
        ("1,5\n2", "if they are decimal commas"),
        ("1\u{a0}234,5", "line 1: the no-break space"),
        ("0,1\n1.5,2.5", "line 1: the first row counts from 0"),
        ("1,1e999", "too large for double precision"),
    ] {
        refuses(text, message);
    }
}
