//! Complex numbers modulo 2^31 - 1, which is not the checker's prime, and matrices of them.

use std::ops::{Add, Mul, Neg};

const PRIME: u64 = (1 << 31) - 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Complex(pub u64, pub u64);

pub const ZERO: Complex = Complex(0, 0);
pub const ONE: Complex = Complex(1, 0);

impl Add for Complex {
    type Output = Complex;

    fn add(self, other: Complex) -> Complex {
        Complex((self.0 + other.0) % PRIME, (self.1 + other.1) % PRIME)
    }
}

impl Neg for Complex {
    type Output = Complex;

    fn neg(self) -> Complex {
        Complex((PRIME - self.0) % PRIME, (PRIME - self.1) % PRIME)
    }
}

impl Mul for Complex {
    type Output = Complex;

    fn mul(self, other: Complex) -> Complex {
        let (Complex(a, b), Complex(c, d)) = (self, other);
        Complex((a * c + (PRIME - b) * d) % PRIME, (a * d + b * c) % PRIME)
    }
}

impl Complex {
    pub fn whole(value: i128) -> Complex {
        Complex(value.rem_euclid(PRIME.into()) as u64, 0)
    }

    pub fn conjugate(self) -> Complex {
        Complex(self.0, (-self).1)
    }

    fn power(self, exponent: u64) -> Complex {
        match exponent {
            0 => ONE,
            _ if exponent % 2 == 1 => self * self.power(exponent - 1),
            _ => (self * self).power(exponent / 2),
        }
    }

    pub fn inverse(self) -> Option<Complex> {
        (self != ZERO).then(|| self.conjugate() * (self * self.conjugate()).power(PRIME - 2))
    }

    pub fn root(self) -> Option<Complex> {
        let guess = self.power((PRIME + 1) / 4);
        let error = self.power((PRIME - 1) / 2);
        let roots = [
            guess * (ONE + error).power((PRIME - 1) / 2),
            guess * Complex(0, 1),
        ];
        roots.into_iter().find(|&root| root * root == self)
    }
}

/// A seeded xorshift sequence.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % bound
    }

    pub fn number(&mut self, is_real: bool) -> Complex {
        let [re, im] = [(); 2].map(|()| self.below(PRIME as usize) as u64);
        Complex(re, if is_real { 0 } else { im })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    pub size: (usize, usize),
    pub rows: Vec<Vec<Complex>>,
}

impl Matrix {
    pub fn new(size: (usize, usize), mut entry: impl FnMut(usize, usize) -> Complex) -> Matrix {
        let rows = (0..size.0).map(|i| (0..size.1).map(|j| entry(i, j)).collect());
        Matrix {
            size,
            rows: rows.collect(),
        }
    }

    pub fn identity(size: (usize, usize), times: Complex) -> Matrix {
        Matrix::new(size, |i, j| if i == j { times } else { ZERO })
    }

    pub fn scalar(&self) -> Option<Complex> {
        (self.size == (1, 1)).then(|| self.rows[0][0])
    }

    pub fn map(&self, change: impl Fn(Complex) -> Complex) -> Matrix {
        Matrix::new(self.size, |i, j| change(self.rows[i][j]))
    }

    pub fn transpose(&self) -> Matrix {
        Matrix::new((self.size.1, self.size.0), |i, j| self.rows[j][i])
    }

    pub fn plus(&self, other: &Matrix) -> Option<Matrix> {
        (self.size == other.size)
            .then(|| Matrix::new(self.size, |i, j| self.rows[i][j] + other.rows[i][j]))
    }

    pub fn times(&self, other: &Matrix) -> Option<Matrix> {
        let entry = |i: usize, j: usize| {
            (0..self.size.1).fold(ZERO, |sum, k| sum + self.rows[i][k] * other.rows[k][j])
        };
        match (self.scalar(), other.scalar()) {
            (Some(by), _) => Some(other.map(|entry| entry * by)),
            (_, Some(by)) => Some(self.map(|entry| entry * by)),
            _ => (self.size.1 == other.size.0)
                .then(|| Matrix::new((self.size.0, other.size.1), entry)),
        }
    }

    /// By Gauss-Jordan elimination.
    pub fn inverse(&self) -> Option<Matrix> {
        let order = (self.size.0 == self.size.1).then_some(self.size.0)?;
        let beside = self.rows.iter().zip(Matrix::identity(self.size, ONE).rows);
        let mut rows: Vec<Vec<Complex>> = beside
            .map(|(own, unit)| [own.clone(), unit].concat())
            .collect();
        for step in 0..order {
            let found = (step..order).find(|&row| rows[row][step] != ZERO)?;
            rows.swap(step, found);
            let reciprocal = rows[step][step].inverse()?;
            let pivot_row: Vec<Complex> =
                rows[step].iter().map(|&entry| entry * reciprocal).collect();
            for row in &mut rows {
                let multiple = -row[step];
                row.iter_mut()
                    .zip(&pivot_row)
                    .for_each(|(entry, &other)| *entry = *entry + multiple * other);
            }
            rows[step] = pivot_row;
        }
        Some(Matrix::new(self.size, |i, j| rows[i][order + j]))
    }
}
