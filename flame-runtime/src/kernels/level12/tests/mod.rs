//! Every kernel against a naive loop, for each scalar type, instruction set and layout.
//!
//! Entries are small whole numbers, so that every order of summation gives the same result and
//! no tolerance is needed. What a kernel must not touch is NaN, or lies beyond a guard page.

/// Tests that run a body for each scalar type `T` and instruction set, a number of times.
macro_rules! properties {
    ($($name:ident($random:tt, $cases:literal) $body:block)*) => {$(
        #[test]
        fn $name() {
            fn case<T: crate::Scalar>($random: &mut crate::kernels::level12::tests::Random) -> crate::Result<()> {
                $body
                Ok(())
            }
            let types = [case::<f32>, case::<f64>, case::<crate::Complex<f32>>, case::<crate::Complex<f64>>];
            crate::kernels::level12::tests::run_cases(types, $cases);
        }
    )*};
}

pub(crate) use properties;

mod edges;
mod level1;
mod level2;
pub(crate) mod stored;

use crate::{Diag, Isa, Matrix, Result, Scalar, Uplo};
use stored::Stored;

pub(crate) fn run_cases(types: [fn(&mut Random) -> Result<()>; 4], cases: u64) {
    for isa in Isa::available() {
        for (case, name) in types
            .into_iter()
            .zip(["f32", "f64", "complex f32", "complex f64"])
        {
            for seed in 0..cases {
                let passed =
                    std::panic::catch_unwind(|| isa.run(|| case(&mut Random(seed)).unwrap()));
                assert!(passed.is_ok(), "{name} on {isa} with seed {seed}");
            }
        }
    }
}

pub(crate) struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (mixed >> 33) as usize % bound
    }

    pub fn pick<V: Copy, const N: usize>(&mut self, choices: [V; N]) -> V {
        choices[self.below(N)]
    }

    pub fn flag(&mut self) -> bool {
        self.below(2) == 0
    }

    /// Mostly around the widths of registers and panels; now and then beyond the stack's scratch.
    pub fn size(&mut self) -> usize {
        match self.below(40) {
            0 => self.pick([255, 256, 257]),
            1..8 => self.below(3),
            8..28 => self.below(20),
            _ => self.below(70),
        }
    }

    pub fn uplo(&mut self) -> Uplo {
        self.pick([Uplo::Lower, Uplo::Upper])
    }

    pub fn diag(&mut self) -> Diag {
        self.pick([Diag::NonUnit, Diag::Unit])
    }

    pub fn entry<T: Scalar>(&mut self) -> T {
        scalar(self.below(7) as f64 - 3.0, self.below(7) as f64 - 3.0)
    }

    pub fn alpha<T: Scalar>(&mut self) -> T {
        let any = self.entry();
        self.pick([T::ZERO, T::ONE, -T::ONE, any, any, any])
    }

    /// A number by which division is exact.
    pub fn divisor<T: Scalar>(&mut self) -> T {
        let (re, im) = self.pick([(1.0, 0.0), (-2.0, 0.0), (1.0, 1.0), (-2.0, 2.0)]);
        scalar(re, im)
    }

    pub fn matrix<T: Scalar>(&mut self, nrows: usize, ncols: usize) -> Matrix<T> {
        Matrix::from_fn(nrows, ncols, |_, _| self.entry())
    }
}

pub(crate) fn scalar<T: Scalar>(re: f64, im: f64) -> T {
    T::from_parts(T::Real::from_f64(re), T::Real::from_f64(im))
}

pub(crate) fn nan<T: Scalar>() -> T {
    scalar(f64::NAN, f64::NAN)
}

pub(crate) fn map<T: Scalar>(
    a: &Matrix<T>,
    mut entry: impl FnMut(usize, usize, T) -> T,
) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| entry(i, j, a[(i, j)]))
}

pub(crate) fn conj_if<T: Scalar>(conj: bool, x: T) -> T {
    if conj { x.conj() } else { x }
}

pub(crate) fn in_triangle(uplo: Uplo, diag: Diag, i: usize, j: usize) -> bool {
    if i == j {
        diag == Diag::NonUnit
    } else {
        (i > j) == (uplo == Uplo::Lower)
    }
}

/// `a`, or NaN throughout if it is not to be read.
pub(crate) fn poisoned_if<T: Scalar>(unread: bool, a: &Matrix<T>) -> Matrix<T> {
    map(a, |_, _, entry| if unread { nan() } else { entry })
}
