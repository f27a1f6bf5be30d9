use super::{read_named, reads, refuses, warns};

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
        "| | a | b |\n|--:|:--|---|\n| 0 | 1.5 | -2 |\n| 1 | 3 | 1234.5 |",
        "\t0\t1\n0\t1.5\t-2\n1\t3\t1234.5",
        " 0 1\n0 1.5 -2\n1 3 1234.5",
        "V1 V2\n1 1.5 -2\n2 3 1234.5",
        "V1,V2\n7,1.5,-2\n4,3,1234.5",
        "a;b\n1;1,5;-2\n2;3;1234,5",
        "left right\nr1 1.5 -2\nr2 3 1234.5",
        "n = 2\n[kN] [m]\n1.5 -2\n3 1234.5",
        "x[1],x[2]\n1.5,-2\n3,1234.5",
        "#TODO\n#X Y\n#####\n#NOTE! 2 rows\n1.5 -2\n3 1234.5",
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
    reads("0.0,1,2\n3,4,5", "0 1 2; 3 4 5");
    reads("0 1\n1 0", "0 1; 1 0");
    reads("1,234;2", "1.234 2");
    reads("1.234 2", "1.234 2");
    reads(" (1+2j)  (1e-1-1e+1j)\n3 -4i", "1+2i 0.1-10i; 3+0i 0-4i");
    reads("1.0 + 2.0im\t3.0 - 1.0im", "1+2i 3-1i");
    reads("1 + 2i,3+-1j", "1+2i 3-1i");
}

#[test]
fn a_likely_reading_comes_with_a_warning_that_names_the_other() {
    for (text, expected, remarks) in [
        ("1,2\n3,4", "1 2; 3 4", ["two columns", "decimal commas"]),
        ("1.234;2", "1.234 2", ["decimal point", "thousands"]),
        (
            "1,2;3,4",
            "1.2 3.4",
            ["1 x 2 table with decimal commas", "2 x 2 matrix"],
        ),
        ("1,2;\n3,4;", "1.2; 3.4", ["2 x 1 table", "2 x 2 matrix"]),
        ("1;2;3", "1 2 3", ["1 x 3 table", "3 x 1 matrix"]),
        ("0,1,2\n4,5,6", "0 1 2; 4 5 6", ["read as data", "header"]),
        (
            "0\t1\t2\n4.5\t5\t6",
            "0 1 2; 4.5 5 6",
            ["read as data", "header"],
        ),
        ("id,a\n0,1.5\n1,2", "0 1.5; 1 2", ["read as data", "index"]),
        (
            "mass height\n1 2.5 3\n2 4 5",
            "2.5 3; 4 5",
            ["dropped as row names", "if it is data"],
        ),
        (
            "mass height\n7 2.5 3\n2 4 5",
            "7 2.5 3; 2 4 5",
            ["read as data", "row names"],
        ),
        (
            "Matrix A\n1 2.5 3\n2 4 5",
            "1 2.5 3; 2 4 5",
            ["read as data", "row names"],
        ),
        (
            "2 2 3\n1 1 5\n2 1 6\n2 2 7",
            "2 2 3; 1 1 5; 2 1 6; 2 2 7",
            ["3 columns", "Matrix Market"],
        ),
        (
            "a,b,3\n4,5,6",
            "4 5 6",
            ["as a header", "a row with errors"],
        ),
        ("1\n#NULO\n2", "1; 2", ["line 2: `#NULO`", "spreadsheet"]),
        (",a,b\n0,1.5,\n1,2,", "1.5; 2", ["last column", "left out"]),
        ("1e-400 0e-400", "0 0", ["`1e-400`", "read as 0"]),
    ] {
        println!("{text}");
        warns(text, expected, &remarks);
        let (_, found) = read_named("input", text.as_bytes()).unwrap();
        assert!(found.iter().any(|remark| !remark.is_note()));
    }
}

#[test]
fn a_title_does_not_cost_the_first_column() {
    reads(
        "Stiffness matrix\n4 1 0\n1 4 1\n0 1 4",
        "4 1 0; 1 4 1; 0 1 4",
    );
    reads("A =\n1 2 3\n2 4.5 6", "1 2 3; 2 4.5 6");
    reads("Title\nRun 3\n1 2 3", "1 2 3");
    refuses("a b\nl.5 2 3\n4 5 6", "line 2: `l.5` in column 1");
    refuses(
        "a b\nr 2 3\ns 2 3\n4 5 6",
        "line 4: this row starts with a number",
    );
}

#[test]
fn what_is_skipped_is_listed() {
    warns(
        "Run 3\n,a,b\n0,1.5,2\n#1,2,3\n1,3,4\n,,\n2,5,6\n# no digits\n% 7\n# 8",
        "1.5 2; 3 4; 5 6",
        &[
            "line 1: `Run 3` is skipped as a title or header",
            "line 3: `0` is dropped as the name of its row; likewise on lines 5, 7",
            "line 4: `#1,2,3` is skipped as a comment; likewise on lines 9 to 10",
            "line 6: `,,` has only empty cells",
        ],
    );
    warns(
        "1\n2\n\n3\n4",
        "1; 2; 3; 4",
        &["line 4: the rows before and after the gap"],
    );
    let (_, remarks) = read_named("input", b"Title\n# note\na,b\n1.5,2").unwrap();
    assert!(remarks.is_empty(), "{remarks:?}");
}

#[test]
fn a_spreadsheets_error_is_refused_in_any_language() {
    for error in [
        "#SPILL!",
        "#CALC!",
        "#WERT!",
        "#NV",
        "#ÜBERLAUF!",
        "#¡VALOR!",
        "#¿NOMBRE?",
        "#N/D",
        "#ЗНАЧ!",
        "#Н/Д",
        "#Δ/Υ",
        "#名前?",
        "#GETTING_DATA",
        "Err:502",
        "#ERROR!",
    ] {
        refuses(format!("1,2\n{error},4\n5,6"), "line 2: in column 1");
        refuses(format!("{error};4\n5;6"), "line 1: in column 1");
        refuses(format!("1\t2\n{error}\t{error}"), "line 2: in column 1");
        refuses(format!("{error}\n1\n2"), "line 1: in column 1");
    }
    refuses("1,2\n####,4", "line 2: in column 1");
    refuses("1 2\n#NULO 4", "line 2: in column 1");
    refuses("1\n\"\"\n2", "line 2: in column 1, the cell is empty");
    refuses("\"\"\n2", "line 1: in column 1, the cell is empty");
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
