//! Seeded random numbers. The generator is fixed here, so that a seed keeps its meaning.

use crate::{Matrix, Result, Scalar};

/// Steele, Lea and Flood's SplitMix64.
#[derive(Clone, Debug)]
pub(crate) struct Generator(u64);

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Two independent standard normal numbers, by Marsaglia's polar method.
    fn normal_pair(&mut self) -> [f64; 2] {
        loop {
            let (x, y) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = x * x + y * y;
            if square < 1.0 && square > 0.0 {
                let factor = (-2.0 * square.ln() / square).sqrt();
                return [x * factor, y * factor];
            }
        }
    }

    /// Independent normal entries, whose squared modulus has mean 1.
    pub fn normal_matrix<T: Scalar>(&mut self, nrows: usize, ncols: usize) -> Result<Matrix<T>> {
        let mut a = Matrix::try_zeros(nrows, ncols)?;
        let per_pair = if T::IS_COMPLEX { 1 } else { 2 };
        for entries in a.as_mut_slice().chunks_mut(per_pair) {
            let pair = self.normal_pair();
            if T::IS_COMPLEX {
                let [re, im] = pair.map(|x| T::Real::from_f64(x * std::f64::consts::FRAC_1_SQRT_2));
                entries[0] = T::from_parts(re, im);
            } else {
                entries
                    .iter_mut()
                    .zip(pair)
                    .for_each(|(entry, x)| *entry = T::from_f64(x));
            }
        }
        Ok(a)
    }
}
