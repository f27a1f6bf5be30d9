//! Norms of vectors and matrices.

use std::iter;

use super::band::prefers_rows;
use super::operands::{Piece, Reading, as_column};
use super::reductions::column_dot;
use super::{Number, Source};
use crate::{FlaRef, Operand, Real, Result, Scalar};

/// A matrix norm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Norm {
    /// The largest sum of moduli in a column.
    One,
    /// The largest sum of moduli in a row.
    Infinity,
    /// The square root of the sum of the squared moduli.
    Frobenius,
    /// The largest modulus.
    Max,
}

/// A norm of `a`, without needless overflow or underflow. It is NaN if an entry is, and zero if
/// there are none.
///
/// ```
/// use flame_runtime::kernels::{Norm, norm};
/// use flame_runtime::{Uplo, matrix};
///
/// let a = matrix![1.0, f64::NAN; -2.0, 3.0];
/// assert_eq!(norm(Norm::One, a.symmetric(Uplo::Lower)), Ok(5.0));
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) if `a` is symmetric but not square.
#[inline]
pub fn norm<'a, T: Scalar>(kind: Norm, a: impl Into<Source<'a, T>>) -> Result<T::Real> {
    (T::routines().norm)(kind, a.into())
}

/// The Euclidean norm of `x`, as for [`norm`].
///
/// # Errors
/// [`Error::ShapeMismatch`](crate::Error::ShapeMismatch) unless `x` is a vector.
#[inline]
pub fn nrm2<'x, T: Scalar>(x: impl Into<Operand<'x, T>>) -> Result<T::Real> {
    (T::routines().nrm2)(x.into())
}

pub(super) fn run_nrm2<T: Number>(x: Operand<'_, T>) -> Result<T::Real> {
    let x = as_column(x, "nrm2: x must be a vector")?.view;
    Ok(root(column_dot(x, true, x).re(), x.into()))
}

pub(super) fn run_norm<T: Number>(kind: Norm, a: Source<'_, T>) -> Result<T::Real> {
    let (m, n) = a.shape();
    let a = a.fitted_to((m, n), "")?;
    Ok(match kind {
        _ if m == 0 || n == 0 => T::Real::ZERO,
        Norm::One => largest_sum(a, false),
        Norm::Infinity => largest_sum(a, true),
        Norm::Max => largest(a),
        Norm::Frobenius => {
            let mut squares = 0.0;
            for_each_run(a, &mut |run, reading| {
                squares += match reading {
                    Reading::RealPart => run[(0, 0)].re().abs_sqr(),
                    _ => column_dot(run, true, run).re(),
                }
                .to_f64();
            });
            root(T::Real::from_f64(squares), a)
        }
    })
}

/// Whether a sum of squares has neither overflowed nor lost anything to underflow.
#[inline]
fn is_sound<R: Real>(squares: R) -> bool {
    (R::MIN_POSITIVE / R::EPSILON..=R::MAX).contains(&squares)
}

/// The Frobenius norm of `a`, given its plain sum of squares.
#[inline]
fn root<T: Number>(squares: T::Real, a: Source<'_, T>) -> T::Real {
    if is_sound(squares) {
        squares.sqrt()
    } else {
        scaled_frobenius(a)
    }
}

#[cold]
fn scaled_frobenius<T: Number>(a: Source<'_, T>) -> T::Real {
    let scale = largest(a);
    if scale == T::Real::ZERO || !scale.is_finite() {
        return scale;
    }
    let mut squares = 0.0;
    for_each_run(a, &mut |run, reading| {
        squares += entries(run, reading)
            .map(|entry| entry.div_real(scale).abs_sqr().to_f64())
            .sum::<f64>();
    });
    scale * T::Real::from_f64(squares.sqrt())
}

fn largest<T: Number>(a: Source<'_, T>) -> T::Real {
    let mut peak = T::Real::ZERO;
    for_each_run(a, &mut |run, reading| {
        peak = larger(peak, fold_moduli(run, reading, larger));
    });
    peak
}

/// The largest sum of moduli in a column, or in a row.
fn largest_sum<T: Number>(a: Source<'_, T>, of_rows: bool) -> T::Real {
    let mut sums = vec![T::Real::ZERO; if of_rows { a.shape().0 } else { a.shape().1 }];
    for_each_line(a, &mut |piece, transposed, j| {
        let rows = piece.band.rows(j, piece.view.nrows());
        let run = piece.view.submatrix(rows.clone(), j..=j);
        if of_rows == transposed {
            sums[j] += fold_moduli(run, piece.reading, |sum, modulus| sum + modulus);
        } else if let Some(dense) = dense_run(run, piece.reading) {
            iter::zip(&mut sums[rows], dense).for_each(|(sum, &x)| *sum += modulus(x));
        } else {
            let strided = entries(run, piece.reading);
            iter::zip(&mut sums[rows], strided).for_each(|(sum, x)| *sum += modulus(x));
        }
    });
    sums.into_iter().fold(T::Real::ZERO, larger)
}

/// Visits each column of each piece that is not zero, after transposing the piece if that suits
/// its strides, which the visitor is told.
fn for_each_line<T: Number>(a: Source<'_, T>, visit: &mut dyn FnMut(Piece<'_, T>, bool, usize)) {
    a.for_each_piece(&mut |piece| {
        let transposed = prefers_rows(piece.view);
        let piece = if transposed { piece.t() } else { piece };
        if piece.reading != Reading::Zero {
            (0..piece.view.ncols()).for_each(|j| visit(piece, transposed, j));
        }
    });
}

/// Visits columns, none empty, that together hold every entry that may be other than zero.
fn for_each_run<T: Number>(a: Source<'_, T>, visit: &mut dyn FnMut(FlaRef<'_, T>, Reading)) {
    for_each_line(a, &mut |piece, _, j| {
        let rows = piece.band.rows(j, piece.view.nrows());
        if !rows.is_empty() {
            visit(piece.view.submatrix(rows, j..=j), piece.reading);
        }
    });
}

#[inline]
fn entries<T: Number>(column: FlaRef<'_, T>, reading: Reading) -> impl Iterator<Item = T> {
    (0..column.nrows()).map(move |i| reading.apply(column[(i, 0)]))
}

/// A column as a slice whose entries have the right moduli, if it is one.
#[inline]
fn dense_run<T: Number>(column: FlaRef<'_, T>, reading: Reading) -> Option<&[T]> {
    column.col_slice(0).filter(|_| reading != Reading::RealPart)
}

/// Combines the moduli of a column's entries, in any order, starting from zero.
#[inline]
fn fold_moduli<T: Number>(
    column: FlaRef<'_, T>,
    reading: Reading,
    combine: impl Fn(T::Real, T::Real) -> T::Real + Copy,
) -> T::Real {
    let Some(dense) = dense_run(column, reading) else {
        return entries(column, reading)
            .map(modulus)
            .fold(T::Real::ZERO, combine);
    };
    // Results that do not depend on each other, which the compiler keeps in vector registers.
    let mut partial = [T::Real::ZERO; 16];
    let (groups, rest) = dense.as_chunks::<16>();
    for group in groups {
        for k in 0..partial.len() {
            partial[k] = combine(partial[k], modulus(group[k]));
        }
    }
    let mut width = if groups.is_empty() {
        0
    } else {
        partial.len() / 2
    };
    while width > 0 {
        for k in 0..width {
            partial[k] = combine(partial[k], partial[k + width]);
        }
        width /= 2;
    }
    rest.iter().map(|&x| modulus(x)).fold(partial[0], combine)
}

/// `hypot` is slow, and hides a NaN that stands beside an infinity.
#[inline]
fn modulus<T: Number>(x: T) -> T::Real {
    let square = x.abs_sqr();
    if T::IS_COMPLEX && (is_sound(square) || square.is_nan()) {
        square.sqrt()
    } else {
        x.abs()
    }
}

/// The maximum that keeps a NaN.
#[inline]
fn larger<R: Real>(a: R, b: R) -> R {
    if b > a || b.is_nan() { b } else { a }
}
