//! The derived form: signatures, block sizes and errors. That each algorithm of each worksheet is
//! right is tested in `tests/generated` at the root of the workspace.

use flame_macros::flame_algorithm;
use flame_runtime::{Complex, Error, FlaObj, FlaRef, Matrix, Real, Result, Scalar, matrix};

pub type Factor<T> = fn(FlaObj<'_, T>) -> Result<()>;

/// Both forms of some variants of a worksheet that has one operand.
macro_rules! forms {
    ($worksheet:literal, $block:expr; $($variant:literal)*) => {[$(
        {
            #[flame_algorithm(worksheet = $worksheet, variant = $variant)]
            fn unblocked<T: Scalar>(a: FlaObj<'_, T>) -> Result<()>;
            unblocked as Factor<_>
        },
        {
            #[flame_algorithm(worksheet = $worksheet, variant = $variant, block = $block)]
            fn blocked<T: Scalar>(a: FlaObj<'_, T>) -> Result<()>;
            blocked as Factor<_>
        },
    )*]};
}

fn lu_forms<T: Scalar>() -> [Factor<T>; 10] {
    forms!("lu", 16; "bordered" "left_looking" 3 "crout" "right_looking")
}

/// Hermitian, with a diagonal that dominates.
pub fn dominant<T: Scalar>(n: usize) -> Matrix<T> {
    Matrix::from_fn(n, n, |i, j| {
        let (x, y) = (i as f64, j as f64);
        let re = (x * y).cos() + if i == j { 2.0 * n as f64 } else { 0.0 };
        T::from_parts(T::Real::from_f64(re), T::Real::from_f64((x - y).sin()))
    })
}

/// |A - LU| <= γ |L| |U| entry by entry (Higham, Accuracy and Stability of Numerical Algorithms,
/// theorem 9.3), with as much again for the product that is formed here.
pub fn assert_factors<T: Scalar>(a: &Matrix<T>, factors: &Matrix<T>) {
    let n = a.nrows();
    let gamma = (n + 2) as f64 * T::Real::EPSILON.to_f64() * if T::IS_COMPLEX { 1.5 } else { 1.0 };
    let (l, u) = (
        factors.unit_lower().t().to_matrix(),
        factors.upper().to_matrix(),
    );
    for (j, column) in u.as_slice().chunks(n.max(1)).enumerate() {
        for (i, row) in l.as_slice().chunks(n).enumerate() {
            let (mut sum, mut size) = (T::ZERO, 0.0);
            for k in 0..=i.min(j) {
                sum += row[k] * column[k];
                size += (row[k] * column[k]).abs().to_f64();
            }
            assert!(
                (a[(i, j)] - sum).abs().to_f64() <= gamma * size,
                "({i}, {j}) of order {n}"
            );
        }
    }
}

fn assert_lu_forms_factor<T: Scalar>(orders: &[usize]) {
    for (lu, &n) in lu_forms::<T>()
        .iter()
        .flat_map(|lu| orders.iter().map(move |n| (lu, n)))
    {
        let a = Matrix::from_fn(n, n, |i, j| T::from_f64(((i + 3 * j) % 7) as f64 / 8.0));
        let shift = dominant::<T>(n);
        let a = Matrix::from_fn(n, n, |i, j| a[(i, j)] + shift[(i, j)]);
        let mut factors = a.clone();
        lu(factors.obj()).unwrap();
        assert_factors(&a, &factors);
    }
}

#[test]
fn all_ten_forms_of_lu_meet_the_entrywise_bound() {
    assert_lu_forms_factor::<f64>(&[0, 1, 2, 37, 257]);
    assert_lu_forms_factor::<Complex<f32>>(&[0, 1, 2, 37]);
}

#[test]
fn every_variant_reports_the_same_index() {
    let roots: [Factor<f64>; 6] = forms!("chol", 16; 1 2 3);
    let rootless: [Factor<f64>; 6] = forms!("ldlt", 16; 1 2 3);
    for index in [0, 15, 16, 21, 36] {
        let mut a = Matrix::identity(37);
        a[(index, index)] = 0.0;
        for factor in lu_forms().iter().chain(&rootless) {
            assert_eq!(factor(a.clone().obj()), Err(Error::ZeroPivot { index }));
        }
        for factor in roots {
            assert_eq!(
                factor(a.clone().obj()),
                Err(Error::NotPositiveDefinite { index })
            );
        }
    }
}

#[test]
fn a_helper_reports_the_index_in_the_whole_matrix() {
    #[flame_algorithm(worksheet = "sylv", variant = 1, block = 2)]
    fn by_rows(a: FlaRef<'_, f64>, b: FlaRef<'_, f64>, c: FlaObj<'_, f64>) -> Result<()>;
    #[flame_algorithm(worksheet = "sylv", variant = 18, block = 2)]
    fn by_both(a: FlaRef<'_, f64>, b: FlaRef<'_, f64>, c: FlaObj<'_, f64>) -> Result<()>;

    for (i, j) in [(5, 3), (1, 4)] {
        let (mut a, mut b) = (Matrix::identity(7), Matrix::identity(6));
        (a[(i, i)], b[(j, j)]) = (3.0, -3.0);
        for solve in [by_rows, by_both] {
            let outcome = solve(a.view(), b.view(), Matrix::zeros(7, 6).obj());
            assert_eq!(outcome, Err(Error::ZeroPivot { index: i.max(j) }));
        }
    }
}

#[test]
fn pivots_are_rows_of_the_whole_matrix() {
    #[flame_algorithm(worksheet = "lu_piv", variant = "left_looking", block = 1)]
    fn lu(matrix: FlaObj<'_, f64>, rows: &mut [usize]) -> Result<()>;

    let (mut a, mut p) = (matrix![1.0, 2.0; 2.0, 2.0; 4.0, 0.0], [9; 2]);
    lu(a.obj(), &mut p).unwrap();
    assert_eq!((&a, p), (&matrix![4.0, 0.0; 0.5, 2.0; 0.25, 1.0], [2, 1]));
    assert_eq!(
        lu(a.obj().into_t(), &mut [0; 3]).unwrap_err().to_string(),
        "sizes 2 x 3 and 3 x 3 do not conform: m must be at least n"
    );
}

#[test]
fn scalars_are_values_and_references() {
    #[flame_algorithm(worksheet = "axpy", variant = 1)]
    fn axpy(scale: f32, from: FlaRef<'_, f32>, to: FlaObj<'_, f32>) -> Result<()>;
    #[flame_algorithm(worksheet = "apdot", variant = "backward", block = 2)]
    fn apdot<S: Scalar>(x: FlaRef<'_, S>, y: FlaRef<'_, S>, sum: &mut S) -> Result<()> {}

    let (x, mut y, mut sum) = (matrix![1.0; 2.0; 3.0], matrix![1.0; 1.0; 1.0], 100.0);
    axpy(2.0, x.view(), y.obj()).unwrap();
    apdot(x.view(), y.view(), &mut sum).unwrap();
    assert_eq!((y, sum), (matrix![3.0; 5.0; 7.0], 134.0));
}

#[test]
fn a_block_size_of_zero_is_an_error() {
    #[flame_algorithm(worksheet = "lu", variant = 5, block = n)]
    fn lu(a: FlaObj<'_, f64>, n: usize) -> Result<()>;

    let mut a = matrix![2.0, 3.0; 4.0, 7.0];
    assert_eq!(lu(a.obj(), 0), Err(Error::ZeroBlockSize));
    assert_eq!(lu(a.obj(), usize::MAX), Ok(()));
    assert_eq!(a, matrix![2.0, 3.0; 2.0, 1.0]);
}

#[test]
fn a_worksheet_of_ones_own_is_read_from_its_file() {
    #[flame_algorithm(worksheet = "tests/macro/weighted.worksheet", variant = 1, block = größe / 4)]
    fn update<T: Scalar>(r#type: T, block: FlaRef<'_, T>, inner: FlaObj<'_, T>) -> Result<()>;

    let complex = |a: Matrix<f64>| Matrix::from_fn(2, a.ncols(), |i, j| Complex::from(a[(i, j)]));
    let (x, mut c) = (complex(matrix![1.0; 2.0]), Matrix::identity(2));
    let refusal = update(Complex::I, x.view(), c.obj()).unwrap_err();
    assert_eq!(refusal.to_string(), "weight must be real");
    update(Complex::from(3.0), x.view(), c.obj()).unwrap();
    assert_eq!(c, complex(matrix![4.0, 0.0; 6.0, 13.0]));
}

#[test]
fn a_worksheet_may_be_in_windows_1252() {
    #[flame_algorithm(worksheet = "tests/macro/windows-1252.worksheet", variant = 1)]
    fn subtract(a: FlaRef<'_, f64>, c: FlaObj<'_, f64>) -> Result<()>;

    let mut c = Matrix::zeros(2, 1);
    subtract(matrix![1.0, 2.0].view(), c.obj()).unwrap();
    assert_eq!(c, matrix![-1.0; -2.0]);
}

mod surroundings {
    use flame_runtime::{Error, matrix};

    // Nothing that the derived code says may resolve to these.
    #[allow(dead_code, non_upper_case_globals)]
    const a22: () = ();
    #[allow(dead_code)]
    struct Ok;
    #[allow(dead_code)]
    fn gemm() {}

    type View<'a> = flame_runtime::FlaObj<'a, f64>;

    #[derive(Debug, PartialEq)]
    struct Failed(Error);

    impl From<Error> for Failed {
        fn from(error: Error) -> Self {
            Self(error)
        }
    }

    struct Solver {
        width: usize,
    }

    impl Solver {
        /// A method, with a type of errors of its own.
        #[flame_macros::flame_algorithm(worksheet = "lu", variant = 5, block = self.width.min(n / 2), inner = Self::lu)]
        #[inline]
        pub(super) fn lu(&self, a: View<'_>) -> Result<(), Failed>;
    }

    #[test]
    fn do_not_matter() {
        let mut a = matrix![1.0, 2.0; 2.0, 4.0];
        let outcome = Solver { width: 8 }.lu(a.obj());
        assert_eq!(outcome, Err(Failed(Error::ZeroPivot { index: 1 })));
    }
}
