//! What the tests share: seeded matrices, naive arithmetic, and error bounds.

use flame_runtime::{Complex, FlaObj, FlaRef, Isa, Matrix, Real, Scalar};

use crate::random::Generator;
use crate::tuning::USE_TINY;

/// Calls a generic function for each of the four scalar types.
macro_rules! for_all_types {
    ($function:ident($($argument:expr),*)) => {{
        $function::<f32>($($argument),*);
        $function::<f64>($($argument),*);
        $function::<flame_runtime::Complex<f32>>($($argument),*);
        $function::<flame_runtime::Complex<f64>>($($argument),*);
    }};
}

/// Tests that run a body for each scalar type `T`, on each instruction set.
macro_rules! tests_for_all_types {
    ($(fn $name:ident() $body:block)*) => {$(
        #[test]
        fn $name() {
            fn case<T: flame_runtime::Scalar>() {
                println!("{}", std::any::type_name::<T>());
                $body
            }
            $crate::testing::on_each_isa(|| for_all_types!(case()));
        }
    )*};
}

/// The type that answers are checked in.
pub(crate) type Wide = Complex<f64>;

pub(crate) fn on_each_isa(mut test: impl FnMut()) {
    for isa in Isa::available() {
        println!("{isa}");
        isa.run(&mut test);
    }
}

/// Runs `test` with the real block sizes, and again with tiny ones.
pub(crate) fn with_each_tuning(mut test: impl FnMut()) {
    for tiny in [false, true] {
        println!("tiny blocks: {tiny}");
        USE_TINY.set(tiny);
        test();
    }
    USE_TINY.set(false);
}

pub(crate) fn on_a_small_stack(test: fn()) {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(test).unwrap().join().unwrap();
}

/// Entries whose parts are uniform in [-1, 1).
pub(crate) fn random<T: Scalar>(m: usize, n: usize, seed: u64) -> Matrix<T> {
    let mut generator = Generator::new(seed ^ (m as u64) << 40 ^ (n as u64) << 20);
    let mut next = move || T::Real::from_f64(2.0 * generator.uniform() - 1.0);
    Matrix::from_fn(m, n, |_, _| T::from_parts(next(), next()))
}

/// A Hermitian matrix, positive definite because its diagonal dominates.
pub(crate) fn positive_definite<T: Scalar>(n: usize, seed: u64) -> Matrix<T> {
    let a = random::<T>(n, n, seed);
    Matrix::from_fn(n, n, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Greater => a[(i, j)],
        std::cmp::Ordering::Equal => T::from_f64(1.5 * n as f64) + T::from_real(a[(i, i)].re()),
        std::cmp::Ordering::Less => a[(j, i)].conj(),
    })
}

/// Real entries as those of any type.
pub(crate) fn cast<T: Scalar>(a: &Matrix<f64>) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| T::from_f64(a[(i, j)]))
}

pub(crate) fn nan<T: Scalar>() -> T {
    T::from_parts(T::Real::NAN, T::Real::NAN)
}

pub(crate) fn widen<'a, T: Scalar>(a: impl Into<FlaRef<'a, T>>) -> Matrix<Wide> {
    let a = a.into();
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| {
        Wide::new(a[(i, j)].re().to_f64(), a[(i, j)].im().to_f64())
    })
}

/// A bound on the relative error of `n` operations in a row: `n u / (1 - n u)`. A complex product
/// or quotient counts for more than a real one (Higham, lemma 3.5).
pub(crate) fn gamma<T: Scalar>(n: usize) -> f64 {
    let steps = if T::IS_COMPLEX { 2 * n + 6 } else { n };
    let error = steps as f64 * T::Real::EPSILON.to_f64() / 2.0;
    error / (1.0 - error)
}

/// A sum of products by the naive loop, beside the sum of the moduli of its terms.
pub(crate) struct Sum {
    pub value: Matrix<Wide>,
    moduli: Matrix<f64>,
}

impl Sum {
    pub fn product<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Self {
        let (m, n) = (a.nrows(), b.ncols());
        let zero = Self {
            value: Matrix::zeros(m, n),
            moduli: Matrix::zeros(m, n),
        };
        zero.plus(a, b)
    }

    pub fn plus<T: Scalar>(self, a: &Matrix<T>, b: &Matrix<T>) -> Self {
        self.plus_wide(&widen(a), &widen(b))
    }

    fn plus_wide(mut self, a: &Matrix<Wide>, b: &Matrix<Wide>) -> Self {
        assert_eq!(a.ncols(), b.nrows());
        let (m, entries) = (a.nrows(), a.as_slice());
        let sizes: Vec<f64> = entries.iter().map(|x| x.norm()).collect();
        let (value, moduli) = (self.value.as_mut_slice(), self.moduli.as_mut_slice());
        for j in 0..b.ncols() {
            for k in (0..b.nrows()).filter(|&k| b[(k, j)] != Wide::ZERO) {
                let (factor, size, mut i) = (b[(k, j)], b[(k, j)].norm(), 0);
                while i < m {
                    value[j * m + i] += entries[k * m + i] * factor;
                    moduli[j * m + i] += sizes[k * m + i] * size;
                    i += 1;
                }
            }
        }
        self
    }

    /// Entry by entry, `|sum - expected| <= gamma(steps) * (moduli + |expected|)`, allowing for this
    /// sum's own rounding too.
    #[track_caller]
    pub fn assert_near<T: Scalar>(&self, expected: &Matrix<T>, steps: usize) {
        let tolerance = gamma::<T>(steps) + gamma::<Wide>(steps);
        let (expected, (m, n)) = (widen(expected), self.value.shape());
        assert_eq!(expected.shape(), (m, n));
        for place in (0..n).flat_map(|j| (0..m).map(move |i| (i, j))) {
            let error = (self.value[place] - expected[place]).norm();
            let bound = tolerance * (self.moduli[place] + expected[place].norm());
            assert!(
                error <= bound,
                "{place:?} of {m} x {n}: {error:e} > {bound:e}"
            );
        }
    }
}

/// The largest sum of moduli in a column.
pub(crate) fn one_norm<T: Scalar>(a: &Matrix<T>) -> f64 {
    let sum = |j| a.col(j).iter().map(|x| x.abs().to_f64()).sum();
    (0..a.ncols()).map(sum).fold(0.0, f64::max)
}

/// `‖A X - B‖ / (‖A‖ ‖X‖ + ‖B‖)`; infinity if anything is not finite.
pub(crate) fn backward_error<T: Scalar>(a: &Matrix<T>, x: &Matrix<T>, b: &Matrix<T>) -> f64 {
    let (ax, wide) = (Sum::product(a, x).value, widen(b));
    let residual = Matrix::from_fn(b.nrows(), b.ncols(), |i, j| ax[(i, j)] - wide[(i, j)]);
    if !residual.iter().all(|r| r.is_finite()) {
        return f64::INFINITY;
    }
    one_norm(&residual) / (one_norm(a) * one_norm(x) + one_norm(b)).max(f64::MIN_POSITIVE)
}

/// The ways to lay a matrix out in memory.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    Columns,
    Rows,
    Reversed,
    Spaced,
}

impl Layout {
    pub const ALL: [Self; 4] = [Self::Columns, Self::Rows, Self::Reversed, Self::Spaced];

    /// What `work` makes of `a` when it is laid out in this way, with NaN in the gaps.
    pub fn apply<T: Scalar>(self, a: &Matrix<T>, work: impl FnOnce(FlaObj<'_, T>)) -> Matrix<T> {
        let (m, n) = a.shape();
        let mut buffer = vec![nan::<T>(); (2 * m + 3) * (2 * n + 3)];
        let (step, lead) = match self {
            Self::Columns => (1, m + 3),
            Self::Rows => (n + 1, 1),
            Self::Reversed | Self::Spaced => (2, 2 * m + 1),
        };
        let mut view =
            FlaObj::from_strided(&mut buffer, m, n, step as isize, lead as isize).unwrap();
        if let Self::Reversed = self {
            view = view.reverse_rows().reverse_cols();
        }
        view.iter_mut()
            .zip(a.iter())
            .for_each(|(to, from)| *to = *from);
        work(view.rb_mut());
        let result = view.to_matrix();
        view.fill(nan());
        assert!(buffer.iter().all(|x| x.is_nan()), "a gap was written");
        result
    }
}
