//! Matrices as programs show them on a screen.

use super::{reads, refuses, warns};

#[test]
fn one_matrix_on_many_screens() {
    for text in [
        "A =\n\n Columns 1 and 2:\n\n   1.5   -2\n   4   5\n\n Column 3:\n\n   3\n   6\n",
        ">> A\nA =\n  Columns 1 through 2\n   1.5   -2\n   4   5\n  Column 3\n   3\n   6\n",
        "A =\n\n   1.0e+03 *\n\n   0.0015  -0.0020   0.0030\n   0.0040   0.0050   0.0060",
        "2×3 Matrix{Float64}:\n 1.5  -2.0  3.0\n 4.0   5.0  6.0",
        "     [,1] [,2] [,3]\n[1,]  1.5   -2    3\n[2,]  4.0    5    6",
        "     [,1] [,2]\n[1,]  1.5   -2\n[2,]  4.0    5\n     [,3]\n[1,]    3\n[2,]    6",
        "       a  b c\n[1,] 1.5 -2 3\n[2,] 4.0  5 6",
        "   [,1] [,2] [,3]\nr1  1.5   -2    3\nr2  4.0    5    6",
        "     0  1  2\n0  1.5 -2  3\n1  4.0  5  6",
        "    0  1  2  \n0  1.5 -2  3\n1  4.0  5  6",
        "     a  b c  d\n7  1.5   -2  3\n3  4.0    5  6",
        "      a  b  c\nid           \n10  1.5 -2  3\n20  4.0  5  6",
        "      0  1  2\nid           \n10  1.5 -2  3\n20  4.0  5  6",
        "     0  1  \\\n0  1.5 -2   \n1  4.0  5   \n\n   2  \n0  3  \n1  6  \n\n[2 rows x 3 columns]",
    ] {
        println!("{text}");
        reads(text, "1.5 -2 3; 4 5 6");
    }
}

#[test]
fn vectors_and_special_matrices() {
    reads("[1] 1.5 2.0\n[3] 3.0", "1.5; 2; 3");
    reads("0    1.5\n1    3.0\nName: b, dtype: float64", "1.5; 3");
    reads(
        "D =\n\nDiagonal Matrix\n\n   1   0   0\n   0   2   0\n",
        "1 0 0; 0 2 0",
    );
    reads(
        "2×2 Diagonal{Int64, Vector{Int64}}:\n 1  ⋅\n ⋅  2",
        "1 0; 0 2",
    );
    reads(
        "C =\n\n   1 + 2i   3 - 4i\n   0 +  0i   0 - 1i",
        "1+2i 3-4i; 0+0i 0-1i",
    );
    reads(
        "          0            1\n0  1.0+2.0j  1.50+ 0.25j",
        "1+2i 1.5+0.25i",
    );
    warns(
        "1.0e+03 *\n1.0005",
        "1000.5",
        &["line 1: every entry is multiplied by 1e3"],
    );
}

#[test]
fn a_display_of_less_or_more_than_one_matrix_is_refused() {
    for (text, message) in [
        (
            "A =\n 1 2\nB =\n 3 4",
            "line 3: the file holds the variables `A` and `B`",
        ),
        (
            "ans(:,:,1) =\n 1 2\nans(:,:,2) =\n 3 4",
            "more than 2 dimensions",
        ),
        ("S =\n  (1, 1) -> 1\n  (2, 2) -> 2.5", "sparse"),
        ("   (1,1)        1\n   (2,2)        2", "sparse"),
        (
            "9×9 Matrix{Int64}:\n 1  …  2\n ⋮  ⋱",
            "line 2: `…` stands for",
        ),
        (
            "      0    1\n0   1.0  1.0\n..  ...  ...\n99  1.0  1.0",
            "not printed",
        ),
        ("     0  ...    9\n0  1.0  ...  1.0", "not printed"),
        (
            "     [,1]\n[1,]    1\n [ reached getOption(\"max.print\") -- omitted 5 rows ]",
            "not printed",
        ),
        (
            "[1] 1 2\n[1] 3 4",
            "line 2: this line should start with `[3]`",
        ),
        (
            "Columns 1 through 2\n1 2\nColumn 4\n3",
            "line 3: column 3 should come next",
        ),
        ("Columns 1 through 2\n1 2\n3 4\nColumn 3\n5", "have 2 rows"),
        (
            "     a    b\n0  1.5  2.5\n     3.5  4.5\n2  5.5  6.5",
            "line 4: the line above is like a header",
        ),
    ] {
        println!("{text}");
        refuses(text, message);
    }
}
