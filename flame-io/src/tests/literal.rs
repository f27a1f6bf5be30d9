use super::{reads, refuses, warns};

#[test]
fn one_matrix_in_many_languages() {
    for text in [
        "[1.5 -2; 3 4]",
        "A = [1.5, -2; 3, 4];",
        "% size 2\nn = 2;\nA = [ 1.5 -2 % row 1\n 3 4 ];\ndisp(A)",
        "A = [ ...\n1.5 ...\n-2;\n3 4;\n]",
        "[1.5 3; -2 4]'",
        "Float64[1.5 -2; 3 4]",
        "1.5 -2; 3 4",
        "1.5,-2;3,4",
        "1.5 -2;\n3 4;",
        "[[ 1.5 -2. ]\n [ 3.   4. ]]",
        "[[ 1.5\n  -2. ]\n [ 3.\n   4. ]]",
        "array([[ 1.5, -2. ],\n       [ 3. ,  4. ]], dtype=float32)",
        "import numpy as np\nA = np.array([(1.5, 3), (-2, 4)]).T",
        "[[np.float64(1.5), np.int64(-2)], [3, 4]]",
        "[\n  [\n    1.5,\n    -2\n  ],\n  [\n    3,\n    4\n  ]\n]",
        "{\"A\": [[1.5,-2],[3,\"4\"]]}",
        "{\n \"A\": [\n  [1.5,-2],\n  [3,4]\n ]\n}",
        "{{1.5, -2}, {3, 4}}",
        "[1.5, -2]\n[3, 4]",
    ] {
        println!("{text}");
        reads(text, "1.5 -2; 3 4");
    }
}

#[test]
fn vectors_scalars_and_complex_numbers() {
    for text in [
        "b = [1\n2\n3]",
        "b = [\n1\n2\n3\n]",
        "[1 2 3]",
        "[1 2 3]'",
        "[1;2;3]",
        "[1,\n2,\n3]",
        "array([1, 2,\n 3])",
    ] {
        println!("{text}");
        reads(text, "1; 2; 3");
    }
    reads("[1 2 3;]", "1 2 3");
    reads("[1;2;3]'", "1 2 3");
    reads("x = 3.5000", "3.5");
    reads("[[ True False]]", "1 0");
    reads(
        "[[1.   +2.j    3.25-40.j   ]\n [0.   +0.j    1.5  +0.125j]]",
        "1+2i 3.25-40i; 0+0i 1.5+0.125i",
    );
    reads("[(1+2j), 3j]", "1+2i; 0+3i");
    reads("[1 -2j; 3 + 4i 5]", "1+0i 0-2i; 3+4i 5+0i");
    reads("[1+2i; 3]'", "1-2i 3+0i");
    let wrapped = format!("[{}\n 0.5       ]", ["0.14285714"; 6].join(" "));
    reads(wrapped, &format!("{}0.5", "0.14285714; ".repeat(6)));
}

#[test]
fn a_likely_reading_comes_with_a_warning() {
    warns(
        "[1, 2,\n 3, 4]",
        "1; 2; 3; 4",
        &["one column of 4, but may be 2 rows of 2"],
    );
    warns(
        "[1,5 2,5; 3,5 4,5]",
        "1 5 2 5; 3 5 4 5",
        &["decimal commas"],
    );
    warns("[[1,2] [3,4]]", "1 2; 3 4", &["side by side"]);
    warns("[1.5 -2.5j]", "1.5-2.5i", &["one complex number"]);
}

#[test]
fn faults_name_their_line_and_cause() {
    for (text, message) in [
        ("[1 2\n3]", "line 2: this row has a length of 1"),
        ("[[1, 2], [], [3, 4]]", "a length of 0"),
        (
            "b = [1\n2\n3",
            "line 1: the file ends before the closing `]`",
        ),
        ("[1,,2]", "missing before a comma"),
        ("[[1, null]]", "`null` marks a missing value"),
        ("[1 2\n#N/A 4\n5 6]", "line 2: `#N/A`"),
        ("[[[1]]]", "three deep"),
        ("[1, [2]]", "both numbers and lists"),
        ("[[1], 2]", "both numbers and lists"),
        ("[1 - 2]", "`-` is not a number"),
        ("[1 2; 3 4] / 2", "outside the brackets"),
        ("[1 2; 3 4]\n[5 6]", "line 2: a second list"),
        ("A = diag([1 2])", "`diag(` is not evaluated"),
        ("[1, complex(1, 2)]", "not evaluated"),
        ("A = [1 2]\nb = [3 4]", "the variables `A` and `b`"),
        ("{\"A\": [1], \"b\": [2]}", "the variables `A` and `b`"),
        ("{\"0\":{\"0\":1.5}}", "orient"),
        ("[   0    1    2 ... 1997 1998 1999]", "not printed"),
        ("b = [0 1 2 ...\n 7 8 9]", "not printed"),
        ("[[1 2]\n ...\n [3 4]]", "line 2: `...` stands for"),
        ("[]", "no numbers"),
    ] {
        println!("{text}");
        refuses(text, message);
    }
}
