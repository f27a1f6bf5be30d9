//! A root that is zero, divisors beyond the range, and a badly scaled small system. All answers are exact.

use flame_runtime::{Complex, Matrix};

use super::extremes::assert_c_gives;
use super::{Subject, matlab};

const DOUBLE: usize = 1;
const DOUBLE_COMPLEX: usize = 3;

type Rows = [f64; 4];

/// A worksheet, its 2 x 2 arguments row by row, and what the last of them become.
fn cases() -> Vec<(String, Vec<Rows>, Vec<Rows>)> {
    let power = |exponent: i32| 2f64.powi(exponent);
    let diagonal = |first: f64| [first, 0.0, 0.0, 1.0];
    let root = "in A : n x n, upper\nout U : n x n, upper, overwrites A\npost U * U = A";
    let stein = "in A : m x m, upper\nin B : n x n, upper\nin C : m x n
        out X : m x n, overwrites C\npost A * X * B + X = C";
    let two_sided = "in L : n x n, lower\nin A : n x n, hermitian lower
        out X : n x n, hermitian lower, overwrites A\npost L * X * L' = A";
    let coupled = "in A, D : m x m, lower\nin B, E : n x n, upper\nin C, F : m x n
        out X : m x n, overwrites C\nout Y : m x n, overwrites F
        post A * X + Y * B = C\npost D * X + Y * E = F\npartition m";
    let multiple = |factor: f64| [factor, 0.0, 0.0, factor];
    let (tiny, huge) = (power(-600), power(600));
    let cases = [
        (root, vec![[4.0, 3.0, 0.0, 0.0]], vec![[2.0, 1.5, 0.0, 0.0]]),
        (
            two_sided,
            vec![diagonal(tiny), diagonal(power(-1000))],
            vec![diagonal(power(200))],
        ),
        (
            two_sided,
            vec![diagonal(huge), diagonal(power(1000))],
            vec![diagonal(power(-200))],
        ),
        (
            two_sided,
            vec![[tiny, 0.0, tiny, tiny], multiple(power(-1000))],
            vec![[1.0, 0.0, -1.0, 2.0].map(|x| x * power(200))],
        ),
        (
            stein,
            vec![diagonal(huge), diagonal(huge), [power(1000), 0.0, 0.0, 2.0]],
            vec![diagonal(power(-200))],
        ),
        (
            coupled,
            [2.0, 1.0, power(60), 1.0, power(60), 2.0]
                .map(multiple)
                .into(),
            vec![multiple(1.0); 2],
        ),
    ];
    cases
        .map(|(text, before, after)| (text.to_owned(), before, after))
        .into()
}

#[test]
fn in_c() {
    for (text, before, result) in cases() {
        let after = [&before[..before.len() - result.len()], &result].concat();
        let typed = |datatype: usize, arguments: &[[f64; 4]]| {
            let matrix =
                |rows: &[f64; 4]| Matrix::from_fn(2, 2, |i, j| Complex::from(rows[2 * i + j]));
            arguments
                .iter()
                .map(|rows| (datatype, matrix(rows)))
                .collect()
        };
        let runs = [DOUBLE, DOUBLE_COMPLEX].map(|own| [typed(own, &before), typed(own, &after)]);
        assert_c_gives(&Subject::new(&text), &runs);
    }
}

#[test]
fn in_octave() {
    for (text, before, result) in cases() {
        let subject = Subject::new(&text);
        (subject
            .sandbox
            .flame("derive sheet.worksheet --format matlab --out generated.m"))
        .success();
        let matrix = |[a, b, c, d]: &[f64; 4]| format!("[ {a:e}, {b:e}; {c:e}, {d:e} ]");
        let arguments = before.iter().map(matrix).collect::<Vec<_>>().join(", ");
        let script = format!(
            "warning( 'off', 'all' );
            functions = struct2cell( generated() );
            given = {{ {arguments}, 2 }};
            results = cell( 1, {} );
            for k = 1:numel( functions )
              [ results{{ : }} ] = functions{{ k }}( given{{ 1:end - mod( k, 2 ) }} );
              printf( '%.17g ', vertcat( results{{ : }} ).' );
            end",
            result.len()
        );
        let printed = matlab::octave(&subject.sandbox, &script).success();
        let found: Vec<f64> = printed
            .split_whitespace()
            .map(|x| x.parse().unwrap())
            .collect();
        assert_eq!(found, result.concat().repeat(subject.functions()), "{text}");
    }
}
