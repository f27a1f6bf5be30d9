//! Kernels that treat each entry of a vector or a matrix by itself.

use super::band::{constant, has_dense_columns, prefers_rows, zip};
use super::loops::{Scaling, Term, add_multiple, add_terms, scale};
use super::operands::{Piece, Reading, is_turned};
use super::{Number, Source, Target};
use crate::{Error, FlaObj, Operand, Real, Result, Scalar};

/// `y := x`. A triangular, symmetric or diagonal `x` is written out in full.
///
/// ```
/// use flame_runtime::{Matrix, kernels::copy, matrix};
///
/// let factors = matrix![4.0, 3.0; 0.5, 2.0];
/// let mut l = Matrix::zeros(2, 2);
/// copy(factors.unit_lower(), &mut l)?;
/// assert_eq!(l, matrix![1.0, 0.0; 0.5, 1.0]);
/// # Ok::<(), flame_runtime::Error>(())
/// ```
///
/// # Errors
/// [`Error::ShapeMismatch`] unless the two have one shape, or are vectors of one length.
#[inline]
pub fn copy<'x, 'y, T: Scalar>(
    x: impl Into<Source<'x, T>>,
    y: impl Into<Target<'y, T>>,
) -> Result<()> {
    (T::routines().copy)(x.into(), y.into())
}

pub(super) fn run_copy<T: Number>(x: Source<'_, T>, mut y: Target<'_, T>) -> Result<()> {
    if let Some((x, y)) = x.dense_with(&mut y) {
        y.copy_from_slice(x);
        return Ok(());
    }
    for_each_piece(x, y, "copy: x and y must have one shape", |x, y| {
        match x.reading {
            Reading::Conjugate | Reading::RealPart if T::IS_COMPLEX => {
                zip(x.view, y.view, y.band, |from, to| {
                    *to = x.reading.apply(from)
                })
            }
            _ => zip(x.view, y.view, y.band, |from, to| *to = from),
        }
    })
}

/// Checks the shapes, and pairs each piece of `x` with its part of `y`, to be walked by columns.
#[inline(never)]
fn for_each_piece<T: Number>(
    x: Source<'_, T>,
    y: Target<'_, T>,
    rule: &'static str,
    visit: impl Fn(Piece<'_, T>, Target<'_, T>),
) -> Result<()> {
    let x = x.fitted_to(y.view.shape(), rule)?;
    let (mut y, transposed) = y.by_columns();
    if !y.view.is_empty() {
        x.for_each_piece(&mut |piece| {
            let piece = if transposed { piece.t() } else { piece };
            visit(
                piece,
                Target {
                    view: y.view.rb_mut(),
                    band: y.band.and(piece.band),
                },
            );
        });
    }
    Ok(())
}

/// `y := alpha * x + y`. If `alpha` is zero, `x` is not read.
///
/// # Errors
/// As for [`copy`].
#[inline]
pub fn axpy<'x, 'y, T: Scalar>(
    alpha: T,
    x: impl Into<Source<'x, T>>,
    y: impl Into<Target<'y, T>>,
) -> Result<()> {
    (T::routines().axpy)(alpha, x.into(), y.into())
}

pub(super) fn run_axpy<T: Number>(alpha: T, x: Source<'_, T>, mut y: Target<'_, T>) -> Result<()> {
    if alpha != T::ZERO
        && let Some((x, y)) = x.dense_with(&mut y)
    {
        add_multiple(alpha, x, y);
        return Ok(());
    }
    for_each_piece(
        x,
        y,
        "axpy: x and y must have one shape",
        |x, mut y| match x.reading {
            _ if alpha == T::ZERO => {}
            Reading::Zero => {}
            Reading::Plain | Reading::Conjugate
                if has_dense_columns(x.view) && has_dense_columns(y.view.rb()) =>
            {
                let x = Operand {
                    view: x.view,
                    conj: x.reading == Reading::Conjugate,
                };
                add_terms(
                    &[Term {
                        alpha,
                        x,
                        weights: None,
                    }],
                    &mut y,
                );
            }
            _ => zip(x.view, y.view, y.band, |from, to| {
                *to += alpha * x.reading.apply(from)
            }),
        },
    )
}

/// Exchanges `x` and `y`.
///
/// # Errors
/// As for [`copy`].
#[inline]
pub fn swap<'x, 'y, T: Scalar>(
    x: impl Into<FlaObj<'x, T>>,
    y: impl Into<FlaObj<'y, T>>,
) -> Result<()> {
    (T::routines().swap)(x.into(), y.into())
}

pub(super) fn run_swap<T: Number>(x: FlaObj<'_, T>, y: FlaObj<'_, T>) -> Result<()> {
    let x = if is_turned(x.shape(), y.shape()) {
        x.into_t()
    } else {
        x
    };
    Error::check_shapes(
        x.shape() == y.shape(),
        "swap: x and y must have one shape",
        x.shape(),
        y.shape(),
    )?;
    let (mut x, mut y) = if prefers_rows(y.rb()) {
        (x.into_t(), y.into_t())
    } else {
        (x, y)
    };
    if y.is_empty() {
        return Ok(());
    }
    for j in 0..y.ncols() {
        match (x.col_slice_mut(j), y.col_slice_mut(j)) {
            (Some(x), Some(y)) => x.swap_with_slice(y),
            _ => (0..y.nrows()).for_each(|i| std::mem::swap(&mut x[(i, j)], &mut y[(i, j)])),
        }
    }
    Ok(())
}

/// Sets every entry of `y` to `value`.
#[inline]
pub fn fill<'y, T: Scalar>(value: T, y: impl Into<Target<'y, T>>) {
    (T::routines().fill)(value, y.into());
}

pub(super) fn run_fill<T: Number>(value: T, y: Target<'_, T>) {
    let (mut y, _) = y.by_columns();
    if y.view.is_empty() || !has_dense_columns(y.view.rb()) {
        return update_each(y, |_| value);
    }
    for j in 0..y.view.ncols() {
        y.column(j).dense().unwrap_or_default().fill(value);
    }
}

/// `y := alpha * y`. If `alpha` is zero, so is the result, even where `y` was NaN.
#[inline]
pub fn scal<'y, T: Scalar>(alpha: T, y: impl Into<Target<'y, T>>) {
    (T::routines().scal)(alpha, y.into());
}

#[inline]
pub(super) fn run_scal<T: Number>(alpha: T, y: Target<'_, T>) {
    if alpha == T::ZERO {
        run_fill(alpha, y);
    } else if alpha != T::ONE {
        multiply(alpha, y);
    }
}

/// `y := alpha * y`, in which even zero times NaN is NaN.
#[inline]
pub(super) fn multiply<T: Number>(alpha: T, y: Target<'_, T>) {
    if alpha.im() == T::Real::ZERO {
        apply(Scaling::TimesReal(alpha.re()), y);
    } else {
        apply(Scaling::Times(alpha), y);
    }
}

/// `y := y / alpha`, also where `1 / alpha` would overflow. Dividing by zero gives infinities and
/// NaN: to have an error instead, take `alpha` from [`FlaRef::pivot`](crate::FlaRef::pivot).
#[inline]
pub fn inv_scal<'y, T: Scalar>(alpha: T, y: impl Into<Target<'y, T>>) {
    (T::routines().inv_scal)(alpha, y.into());
}

pub(super) fn run_inv_scal<T: Number>(alpha: T, y: Target<'_, T>) {
    let smallest = T::Real::MIN_POSITIVE / T::Real::EPSILON;
    if alpha.im() == T::Real::ZERO {
        // Unlike a reciprocal, a division keeps `x / x` at exactly one.
        apply(Scaling::OverReal(alpha.re()), y);
    } else if (smallest..T::Real::ONE / smallest).contains(&alpha.abs1()) {
        apply(Scaling::Times(T::ONE.robust_div(alpha)), y);
    } else {
        update_each(y, |entry| entry.robust_div(alpha));
    }
}

#[inline]
fn apply<T: Number>(scaling: Scaling<T>, mut y: Target<'_, T>) {
    match y.dense() {
        Some(entries) => scale(scaling, entries),
        None => apply_by_columns(scaling, y),
    }
}

#[inline(never)]
fn apply_by_columns<T: Number>(scaling: Scaling<T>, y: Target<'_, T>) {
    let (mut y, _) = y.by_columns();
    if !y.view.is_empty() && has_dense_columns(y.view.rb()) {
        for j in 0..y.view.ncols() {
            scale(scaling, y.column(j).dense().unwrap_or_default());
        }
        return;
    }
    update_each(y, |entry| match scaling {
        Scaling::Times(alpha) => entry * alpha,
        Scaling::TimesReal(alpha) => entry.mul_real(alpha),
        Scaling::OverReal(alpha) => entry.div_real(alpha),
    });
}

#[inline]
fn update_each<T: Number>(Target { view, band }: Target<'_, T>, update: impl Fn(T) -> T) {
    zip(constant(&T::ZERO, view.shape()), view, band, |_, entry| {
        *entry = update(*entry)
    });
}
