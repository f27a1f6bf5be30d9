//! Column-major matrices of the four scalar types, aligned to cache lines.

use num_complex::{Complex, Complex64};

pub trait Number: Copy + Default + 'static {
    const EPSILON: f64;
    /// A real type drops the imaginary part.
    fn narrow(x: Complex64) -> Self;
    fn widen(self) -> Complex64;
}

macro_rules! numbers {
    ($($real:ty),*) => {$(
        impl Number for $real {
            const EPSILON: f64 = <$real>::EPSILON as f64;
            fn narrow(x: Complex64) -> Self {
                x.re as $real
            }
            fn widen(self) -> Complex64 {
                f64::from(self).into()
            }
        }

        impl Number for Complex<$real> {
            const EPSILON: f64 = <$real>::EPSILON as f64;
            fn narrow(x: Complex64) -> Self {
                Self::new(x.re as $real, x.im as $real)
            }
            fn widen(self) -> Complex64 {
                Complex::new(self.re.into(), self.im.into())
            }
        }
    )*};
}

numbers!(f32, f64);

/// Both parts uniform between -1 and 1.
pub fn random(seed: &mut fastrand::Rng) -> Complex64 {
    Complex::new(2.0 * seed.f64() - 1.0, 2.0 * seed.f64() - 1.0)
}

pub struct Dense<T> {
    storage: Vec<T>,
    skipped: usize,
    pub nrows: usize,
    pub ncols: usize,
}

impl<T: Number> Dense<T> {
    pub fn from_fn(
        (nrows, ncols): (usize, usize),
        mut entry: impl FnMut(usize, usize) -> Complex64,
    ) -> Self {
        let storage = vec![T::default(); nrows * ncols + 64];
        let skipped = storage.as_ptr().addr().wrapping_neg() % 64 / size_of::<T>();
        let mut matrix = Self {
            storage,
            skipped,
            nrows,
            ncols,
        };
        for (j, column) in matrix.entries_mut().chunks_mut(nrows.max(1)).enumerate() {
            for (i, slot) in column.iter_mut().enumerate() {
                *slot = T::narrow(entry(i, j));
            }
        }
        matrix
    }

    pub fn entries(&self) -> &[T] {
        &self.storage[self.skipped..][..self.nrows * self.ncols]
    }

    pub fn entries_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.skipped..][..self.nrows * self.ncols]
    }

    pub fn get(&self, i: usize, j: usize) -> Complex64 {
        self.storage[self.skipped + i + j * self.nrows].widen()
    }
}
